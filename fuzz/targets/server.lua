-- The input is a Content-Type, a line feed and a body. JSON goes through a gateway to a server that echoes, and all
-- else to that server itself. No input may be an internal error to the gateway, or raise.
local checks = require("fuzz.checks")

local function echo(arguments)
  return arguments
end

local server = assert(checks.service:server({ Literal = echo, Encoded = echo }, { limits = checks.LIMITS }))
local gateway = assert(checks.service:gateway({ transport = server, limits = checks.LIMITS }))

---@param input string
return function(input)
  local content_type, body = input:match("^([^\n]*)\n?(.*)")
  local request = { url = body:find('"link"', 1, true) and "/Encoded" or "/Literal", body = body }
  request.headers = { ["content-type"] = content_type }
  if content_type:find("json", 1, true) then
    local response = gateway:handle(request)
    assert(response.status ~= 500, response.error)
  else
    assert(server:handle(request).status)
  end
end
