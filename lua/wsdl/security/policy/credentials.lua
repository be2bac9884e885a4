-- Which options a policy alternative needs, and which of those are missing.
local security_options = require("wsdl.security.options")
local url = require("wsdl.http.url")

local has = security_options.has

local credentials = {}

--- An option, and what it is needed for.
---@class wsdl.Need
---@field option string
---@field purpose string
---@field shown? string in a description, where another option will do as well
---@field is_met fun(given: table): any takes the option `security`

---@param key string
---@param purpose string
---@param is_met? fun(given: table): any by default the key must be there
---@return wsdl.Need
local function need(key, purpose, is_met)
  return {
    option = "security." .. key,
    purpose = purpose,
    is_met = is_met or function(given)
      return given[key]
    end,
  }
end

---@param given table
---@return boolean
local function can_sign(given)
  return security_options.can_sign(given.sign)
end

local USERNAME, PASSWORD = need("username", "a user name"), need("password", "a password")
local SIGN = need("sign.key_file", "a signature", can_sign)
local ENDORSE = need("sign.key_file", "a certificate of the caller's", function(given)
  return can_sign(given) or security_options.can_sign(given.endorse)
end)
local TOKEN = need("token", "a SAML assertion or another issued token, which security.sts can also get", function(given)
  return given.token or given.sts
end)
local TOKEN_KEY = need("token_key", "the token's secret key", function(given)
  return given.token_key or not given.token
end)
local PROOF_KEY = need(
  "sign.key_file",
  "a signature with the token's key, which may also be security.token_key",
  function(given)
    return can_sign(given) or TOKEN_KEY.is_met(given)
  end
)
local ENCRYPT = need("encrypt.cert_file", "encryption for the other side's certificate", function(given)
  local named = given.verify and (given.verify.cert_file or given.verify.cert)
  return has(given.encrypt, "cert")
    or named and (type(named) == "string" or #named == 1) and not has(given.verify, "ca")
end)
local VERIFY = need("verify.cert_file", "that the other side's signature is verified", function(given)
  return has(given.verify, "cert") or has(given.verify, "ca") or has(given.encrypt, "cert")
end)
local DECRYPT = need("decrypt.key_file", "that the other side's messages are decrypted", function(given)
  return has(given.decrypt, "key") or has(given.sign, "key")
end)
TOKEN.shown = "security.token (or security.sts)"
TOKEN_KEY.shown = "security.token_key (unless the token is from security.sts)"
PROOF_KEY.shown = "the token's key (security.sign.key_file or security.token_key)"
local SIGNING_KEYS = { sign = SIGN, endorse = ENDORSE }
local PROOF_KEYS = { public = SIGN, symmetric = TOKEN_KEY, either = PROOF_KEY }

--- Adds what it takes to write a message.
---@param needs wsdl.Need[]
---@param protection wsdl.Protection
---@param knows_recipient? boolean from the request's signature
---@return wsdl.Need[]
function credentials.to_write(needs, protection, knows_recipient)
  local function add(each, is_needed)
    if each and is_needed then
      needs[#needs + 1] = each
    end
  end
  local username, token, encryption = protection.username, protection.token, protection.encryption
  local bootstrap = protection.context and protection.context.bootstrap
  if bootstrap then
    credentials.to_read(credentials.to_write(needs, bootstrap.request), bootstrap.responses[1])
  end
  add(USERNAME, username)
  add(PASSWORD, username and username.password ~= "none")
  add(TOKEN, token)
  add(token and PROOF_KEYS[token.proof], true)
  for _, signature in ipairs(protection.signatures) do
    add(SIGNING_KEYS[signature.key], true)
  end
  add(ENDORSE, protection.supporting_certificate)
  add(ENCRYPT, protection.encrypted_key or encryption and not encryption.key and not knows_recipient)
  return needs
end

--- Adds what it takes to read one. A key that the request has shared with the service needs no option.
---@param needs wsdl.Need[]
---@param protection wsdl.Protection
---@param checks_password? boolean
---@return wsdl.Need[]
function credentials.to_read(needs, protection, checks_password)
  local username, signature, encryption = protection.username, protection.signatures[1], protection.encryption
  if checks_password and username and username.password ~= "none" then
    needs[#needs + 1] = PASSWORD
  end
  if signature and SIGNING_KEYS[signature.key] and not protection.may_be_unsecured then
    needs[#needs + 1] = VERIFY
  end
  if encryption and not encryption.key and not protection.may_be_unsecured then
    needs[#needs + 1] = DECRYPT
  end
  return needs
end

--- What is missing from the option `security`, in words.
---@param needs wsdl.Need[]
---@param given table
---@return string[]
function credentials.missing(needs, given)
  local missing, is_listed = {}, {}
  for _, each in ipairs(needs) do
    if not (is_listed[each.option] or each.is_met(given)) then
      missing[#missing + 1], is_listed[each.option] = ("%s, and %s is missing"):format(each.purpose, each.option), true
    end
  end
  return missing
end

--- Traffic to loopback leaves this machine only through a proxy of the user's own, which may add the TLS.
---@param address string
---@return boolean
local function is_cleartext(address)
  local parsed = url.parse(address)
  local host = parsed and parsed.scheme == "http" and parsed.host
  return host and not (host == "localhost" or host == "[::1]" or host:find("^127%.%d+%.%d+%.%d+$")) or false
end

--- Adds what a client's other options are missing. A `transport` has its own certificates and logins.
---@param missing string[]
---@param alternative wsdl.PolicyAlternative
---@param client wsdl.Client
function credentials.check_connection(missing, alternative, client)
  local options = client.options
  local tls, has_login =
    options.tls or {}, options.auth or options.transport or (options.http_headers or {}).authorization
  for _, address in ipairs(client.endpoints) do
    if alternative.https and (is_cleartext(address) or client.mailer and client.mailer.carries(client, address)) then
      missing[#missing + 1] = ("HTTPS, and the endpoint is %s"):format(url.mask(address))
    end
    has_login = has_login or (url.parse(address) or {}).user
  end
  if alternative.client_certificate and not (options.transport or tls.cert_file or tls.cert) then
    missing[#missing + 1] = "a client certificate for TLS, and tls.cert_file is missing"
  end
  if alternative.http_scheme and not has_login then
    missing[#missing + 1] = ("HTTP authentication (%s), and auth is missing"):format(alternative.http_scheme)
  end
  if alternative.reply_to and not (type(options.addressing) == "table" and options.addressing.reply_to) then
    missing[#missing + 1] = "NonAnonymousResponses, and addressing.reply_to is missing"
  end
end

return credentials
