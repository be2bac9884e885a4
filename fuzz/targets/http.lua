-- The input is an HTTP response. It goes through the reader that cosockets use, and then to a client as the answer to
-- a call, and to a loader as that to a GET. Nothing leaves the process: the transport answers every request with it.
local body = require("wsdl.http.body")
local checks = require("fuzz.checks")
local new_reader = require("wsdl.http.reader")
local wsdl = require("wsdl")

local URL = "http://127.0.0.1:1/a/b?wsdl"

--- The response that `input` holds, when it arrives in pieces of `size` bytes.
---@param input string
---@param size integer
---@return table?
local function receive(input, size)
  local position = 1
  local reader = new_reader(function()
    local piece = input:sub(position, position + size - 1)
    position = position + size
    if piece == "" then
      return nil, "closed"
    end
    return piece
  end)
  local source = { url = URL, close = function() end }
  function source.read()
    return reader:read()
  end
  local response = reader:head()
  return response and (body.receive(source, response, checks.LIMITS.message))
end

---@param input string
return function(input)
  local response, split = receive(input, #input), receive(input, math.floor(#input / 50) + 1)
  assert((response and response.body) == (split and split.body), "the outcome depends on the pieces")
  if not response then
    return
  end
  local options = { limits = checks.LIMITS, cookies = true, auth = { user = "u", password = "secret" } }
  function options.transport(request)
    checks.http_headers(request.headers)
    return { status = response.status, headers = response.headers, body = response.body }
  end
  function options.trace() end
  checks.outcome(wsdl.load(URL, options))
  -- The second call carries the first one's cookies.
  local client = assert(checks.service:client(options))
  checks.outcome(client:Literal({}))
  checks.outcome(client:Literal({}))
  return true
end
