-- Writes a SecurityTokenReference (SOAP Message Security 1.1, section 7), and says what every kind of token offers.
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")

local reference = {}

--- A token of a message that is being written, and the key that it stands for.
---@class wsdl.Token
---@field reference fun(id?: string): string the SecurityTokenReference that names it, which may be given a wsu:Id
---@field secret? string a shared key
---@field key? wsdl.Key or else a key pair
---@field piece? wsdl.Piece if the message carries it
---@field section integer of the Security header, where keys that are derived from it go
---@field sha1? string of an EncryptedKey's cipher value, by which a reply names it

---@param content string
---@param id? string
---@param token_type? string
---@return string
function reference.write(content, id, token_type)
  local attributes = (id and (' wsu:Id="%s"'):format(id) or "")
    .. (token_type and (' xmlns:wsse11="%s" wsse11:TokenType="%s"'):format(names.WSSE11, token_type) or "")
  return envelope.element("wsse:SecurityTokenReference", content, attributes)
end

--- The content of a direct reference (section 7.2).
---@param uri string
---@param value_type? string
---@return string
function reference.direct(uri, value_type)
  local attributes = envelope.attribute("URI", uri)
    .. (value_type and envelope.attribute("ValueType", value_type) or "")
  return envelope.element("wsse:Reference", "", attributes)
end

return reference
