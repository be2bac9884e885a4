-- The UsernameToken (UsernameToken Profile 1.1, section 3.1): a client writes it, and a server checks it.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")

local element = envelope.element
local WSSE = names.WSSE

-- Some servers refuse a longer nonce.
local NONCE_BYTES = 16
local FORMS =
  { none = "no password", text = "a password as text", digest = "a password's digest", either = "a password" }

local username = {}

---@param nonce string
---@param created string
---@param secret string
---@return string
local function password_digest(nonce, created, secret)
  return core.sha1(nonce .. created .. secret)
end

---@param text string
---@param option string
---@return string
local function escaped_option(text, option)
  local err = envelope.refuse_text(text, option)
  return err and refusals.pass_on(err) or envelope.escape(text)
end

---@param terms wsdl.UsernameTerms
---@return boolean?
local function wants_created(terms)
  return terms.created or terms.created == nil and terms.nonce
end

---@param given wsdl.SecurityOptions
---@param terms wsdl.UsernameTerms
---@param now number
---@param attributes string
---@return string
function username.write(given, terms, now, attributes)
  local nonce = terms.nonce and core.random(NONCE_BYTES) or ""
  local created = wants_created(terms) and times.date(now) or ""
  local content = element("wsse:Username", escaped_option(given.username, "security.username"))
  if terms.password ~= "none" then
    local text, kind
    if terms.password == "text" then
      text, kind = escaped_option(given.password, "security.password"), names.PASSWORD_TEXT
    else
      local secret = terms.password == "sha1_password" and core.sha1(given.password) or given.password
      text, kind = core.base64(password_digest(nonce, created, assert(secret))), names.PASSWORD_DIGEST
    end
    content = content .. element("wsse:Password", text, (' Type="%s"'):format(kind))
  end
  if nonce ~= "" then
    content = content .. element("wsse:Nonce", core.base64(nonce), (' EncodingType="%s"'):format(names.BASE64))
  end
  if created ~= "" then
    content = content .. element("wsu:Created", created)
  end
  return element("wsse:UsernameToken", content, attributes)
end

--- .NET puts the attribute in the wsse namespace.
---@param password wsdl.Span
---@return string
local function password_type(password)
  return spans.attribute(password, "Type") or spans.qualified_attribute(password, WSSE, "Type") or names.PASSWORD_TEXT
end

--- Refuses a message whose token is missing, or is not of the form that is demanded.
---@param received wsdl.Received
---@param terms wsdl.UsernameTerms
function username.check_form(received, terms)
  local token = received:tokens_of("username")[1]
    or refusals.raise("InvalidSecurity", "the message has no UsernameToken")
  local password = spans.child(token, WSSE, "Password")
  local form = password and (password_type(password) == names.PASSWORD_DIGEST and "digest" or "text") or "none"
  if terms.password ~= form and (terms.password ~= "either" or form == "none") then
    local format = "the UsernameToken has %s, and must have %s"
    refusals.raise("FailedAuthentication", format, FORMS[form], FORMS[terms.password])
  end
  local missing = {}
  if terms.nonce and not spans.child(token, WSSE, "Nonce") then
    missing[1] = "Nonce"
  end
  if wants_created(terms) and not spans.child(token, names.WSU, "Created") then
    missing[#missing + 1] = "Created"
  end
  if missing[1] then
    local format = "the UsernameToken has no %s, which the policy demands"
    refusals.raise("InvalidSecurityToken", format, table.concat(missing, " and "))
  end
end

--- What a UsernameToken claims.
---@class wsdl.Claim
---@field username string
---@field password? string the text, or the bytes of the digest
---@field is_digest? boolean
---@field nonce? string
---@field created? string as it was written
---@field lifetime? wsdl.Lifetime
---@field is_signed boolean

---@param format string
---@param ... any
local function invalid(format, ...)
  refusals.raise("InvalidSecurityToken", "the UsernameToken " .. format, ...)
end

--- Reads the message's token, if it has one, and refuses one that is malformed or too old.
---@param received wsdl.Received
---@param given wsdl.ServerSecurityOptions
---@return wsdl.Claim?
function username.claim(received, given)
  local token = received:tokens_of("username")[1]
  if not token then
    return nil
  end
  local name, password = spans.only_child(token, WSSE, "Username"), spans.only_child(token, WSSE, "Password")
  local nonce, created = spans.only_child(token, WSSE, "Nonce"), spans.only_child(token, names.WSU, "Created")
  local claim = {
    username = name and name.text or invalid("has no Username"),
    nonce = nonce and (spans.bytes(nonce) or invalid("has a Nonce that is not in base64")),
    created = created and spans.text(created),
    lifetime = created and times.check(token, given),
    is_signed = spans.within(token, received.signed),
  }
  local kind = password and password_type(password)
  if kind == names.PASSWORD_DIGEST then
    -- Without both, the digest is as good as the password to whoever records it.
    if (claim.nonce or "") == "" or not created then
      invalid("has a digest without a Nonce and Created")
    end
    claim.password, claim.is_digest = spans.bytes(password) or invalid("has a digest that is not in base64"), true
  elseif kind == names.PASSWORD_TEXT then
    claim.password = password and password.text or invalid("has a Password that is no text")
  elseif kind then
    refusals.raise(
      "UnsupportedSecurityToken",
      "the Password is of the type %s, which is not supported",
      refusals.quote(kind)
    )
  end
  return claim
end

--- An unknown user costs the same work as a wrong password.
---@param claim wsdl.Claim
---@param secret? string
---@return boolean
function username.is_right(claim, secret)
  local expected = secret or ""
  if claim.is_digest then
    expected = password_digest(claim.nonce, claim.created, expected)
  end
  return core.same_secret(claim.password, expected) and secret ~= nil
end

return username
