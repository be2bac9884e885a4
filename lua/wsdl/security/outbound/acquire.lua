-- Gets the tokens that somebody else issues, before a message is written. This may yield.
local core = require("wsdl.core")
local refusals = require("wsdl.security.refusals")

local acquire = {}

---@class wsdl.Message
---@field issued? table<"token"|"context", wsdl.IssuedToken> those that it is to have, where its sender has chosen them

---@param message wsdl.Message
---@param protection wsdl.Protection
---@param keyring wsdl.Keyring
---@return table<"token"|"context", wsdl.IssuedToken>
function acquire.tokens(message, protection, keyring)
  local given, chosen, tokens = keyring.given, message.issued or {}, {}
  if protection.token then
    tokens.token = chosen.token
      or given.token and { xml = (core.literal_text(given.token)), secret = given.token_key }
      or refusals.unusable("the policy demands an issued token, and security.token is missing")
  end
  if protection.context then
    tokens.context = chosen.context or refusals.unusable("the policy demands a security context, and there is none")
  end
  return tokens
end

return acquire
