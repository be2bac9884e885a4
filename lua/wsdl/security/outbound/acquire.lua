-- Gets the tokens that somebody else issues, before a message is written. This may yield.
local core = require("wsdl.core")

local acquire = {}

---@class wsdl.Message
---@field issued? table<"token"|"context", wsdl.IssuedToken> those that it is to have, where its sender has chosen them

---@param message wsdl.Message
---@param protection wsdl.Protection
---@param keyring wsdl.Keyring
---@return table<"token"|"context", wsdl.IssuedToken>
function acquire.tokens(message, protection, keyring)
  local given, chosen, tokens = keyring.given, message.issued or {}, {}
  ---@cast given wsdl.SecurityOptions
  if protection.token and given.token then
    tokens.token = { xml = (core.literal_text(given.token)), secret = given.token_key }
  end
  for _, kind in ipairs({ "token", "context" }) do
    if protection[kind] and not tokens[kind] then
      tokens[kind] = chosen[kind] or require("wsdl.security.trust").token(message, kind, protection[kind], given)
    end
  end
  return tokens
end

return acquire
