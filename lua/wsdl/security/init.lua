-- The stage for WS-Security.
--
--   protection, policy/     what a message must carry: from the settings by hand, or from the WSDL's policy
--   tokens/                 one file for each kind of token, which writes it, reads it and gives its key
--   trust/                  obtains tokens by WS-Trust: from a token service, or for a secure conversation
--   outbound/               acquires tokens, which may yield, and then signs and encrypts
--   inbound/                decrypts, verifies, and enforces the protection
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
  if given.sts and given.sts.security then
    -- Its keys are read now too, which in nginx may be before the workers lose their rights.
    keys.new(given.sts.security, pipeline.session)
  end
  return role.stage(pipeline, keys.new(given, pipeline.session))
end

return security
