-- Writes the Timestamp, the UsernameToken and the SignatureConfirmation.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local times = require("wsdl.security.times")

local element, escape = envelope.element, envelope.escape

-- Some servers refuse a longer nonce.
local NONCE_BYTES = 16
--- In seconds, where a policy demands a Timestamp and the options don't say.
local DEFAULT_LIFETIME = 300

local tokens = {}

--- UsernameToken Profile 1.1, section 3.1.
---@param nonce string
---@param created string
---@param secret string
---@return string
function tokens.password_digest(nonce, created, secret)
  return core.sha1(nonce .. created .. secret)
end

---@param given wsdl.SecurityOptions
---@param now number
---@param attributes string
---@return string
function tokens.timestamp(given, now, attributes)
  local expires = now + (given.timestamp or DEFAULT_LIFETIME)
  local content = element("wsu:Created", times.date(now)) .. element("wsu:Expires", times.date(expires))
  return element("wsu:Timestamp", content, attributes)
end

---@param text string
---@param option string
---@return string
local function escaped_option(text, option)
  local err = envelope.refuse_text(text, option)
  return err and refusals.pass_on(err) or escape(text)
end

---@param given wsdl.SecurityOptions
---@param terms wsdl.UsernameTerms
---@param now number
---@param attributes string
---@return string
function tokens.username(given, terms, now, attributes)
  local nonce, created = terms.nonce and core.random(NONCE_BYTES), times.date(now)
  local content = element("wsse:Username", escaped_option(given.username, "security.username"))
  if terms.password ~= "none" then
    local text, kind
    if terms.password == "text" then
      text, kind = escaped_option(given.password, "security.password"), names.PASSWORD_TEXT
    else
      local secret = terms.password == "sha1_password" and core.sha1(given.password) or given.password
      text, kind = core.base64(tokens.password_digest(nonce, created, secret)), names.PASSWORD_DIGEST
    end
    content = content .. element("wsse:Password", text, (' Type="%s"'):format(kind))
  end
  if nonce then
    content = content
      .. element("wsse:Nonce", core.base64(nonce), (' EncodingType="%s"'):format(names.BASE64))
      .. element("wsu:Created", created)
  end
  return element("wsse:UsernameToken", content, attributes)
end

--- SOAP Message Security 1.1, section 8.5.
---@param value? string of the request's signature; none says that it had none
---@param attributes string
---@return string
function tokens.confirmation(value, attributes)
  attributes = (' xmlns:wsse11="%s"%s'):format(names.WSSE11, attributes)
  return element(
    "wsse11:SignatureConfirmation",
    "",
    attributes .. (value and (' Value="%s"'):format(core.base64(value)) or "")
  )
end

return tokens
