-- The input is a request: a method and a URL, lines of headers, an empty line, and a body. The URL's start chooses:
--   /strict    the server of fuzz/strict/, where no value may reach a handler that its type forbids
--   /gateway   a gateway to a server that echoes, for which no request may be an internal error
--   all else   that server
-- With "plain" in the URL, the last two have that option.
local checks = require("fuzz.checks")
local service = require("fuzz.strict.service")

local function echo(arguments)
  return arguments
end

local judge = service.judge({ limits = checks.LIMITS })
local servers, gateways = {}, {}
for _, plain in ipairs({ false, true }) do
  local options = { limits = checks.LIMITS, plain = plain }
  servers[plain] = assert(checks.service:server({ Literal = echo, Encoded = echo }, options))
  gateways[plain] =
    assert(checks.service:gateway({ transport = servers[false], limits = checks.LIMITS, plain = plain }))
end

---@param input string
---@return table
local function read_request(input)
  local head_end = input:find("\n\n", 1, true) or #input
  local head = input:sub(1, head_end)
  local method, url = head:match("^([^ \n]*) ?([^\n]*)")
  local request = { method = method, url = url, headers = {}, body = input:sub(head_end + 2) }
  for name, value in head:gmatch("\n([^:\n]+): ?([^\n]*)") do
    request.headers[name] = value
  end
  return request
end

---@param input string
return function(input)
  local request = read_request(input)
  if request.url:find("^/strict") then
    local has_run, place = judge(request)
    assert(not place, ("the handler's %s is not of its type"):format(tostring(place)))
    return has_run
  end
  local plain, is_for_gateway = request.url:find("plain", 1, true) ~= nil, request.url:find("^/gateway")
  local response = (is_for_gateway and gateways or servers)[plain]:handle(request)
  assert(not is_for_gateway or response.status ~= 500, response.error)
  checks.http_headers(response.headers)
  return response.status == 200
end
