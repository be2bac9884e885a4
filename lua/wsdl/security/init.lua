-- The stage for WS-Security.
--
--   protection, policy/     what a message must carry: from the settings by hand, or from the WSDL
--   write                   puts that on a message, with draft, tokens, sign and encrypt
--   read                    takes it off, with received, decrypt, verify and places
--   judge                   says whether what was taken off is what had to be there
--   client, server          what differs between the roles
local envelope = require("wsdl.message.envelope")
local keys = require("wsdl.security.keys")
local options = require("wsdl.security.options")

local security = {}

---@param pipeline wsdl.Pipeline
---@return wsdl.Stage
function security.stage(pipeline)
  local is_server = pipeline.role == "server"
  local given = options.checked(pipeline.options.security, is_server)
  envelope.expect_soap(pipeline, "security")
  local role = require(is_server and "wsdl.security.server" or "wsdl.security.client")
  return role.stage(pipeline, keys.new(given, pipeline.session))
end

return security
