-- The Kong plugin: answers a route's requests with the JSON gateway.
local gateways = require("wsdl_plugin.gateways")
local host = require("kong.plugins.wsdl.host")

-- It ends the request, so it runs after authentication, rate limits and the plugins that change a request.
local handler = { PRIORITY = 751, VERSION = require("wsdl")._VERSION }

---@param _ table
---@param conf table
function handler.access(_, conf)
  local response = gateways.answer(host, conf)
  return kong.response.exit(response.status, response.body, response.headers)
end

return handler
