-- What a message must carry. The same description guides the side that writes it and the side that reads it, and is
-- filled in here from the settings by hand, or in policy/ from the WSDL.
local errors = require("wsdl.base.errors")

--- The keys are those of `parts` in the options; see parts.lua. A part that is "required" must be in the message.
---@alias wsdl.Parts table<string, "required"|"if_present">

--- How a message names a certificate.
---@class wsdl.CertificateTerms
---@field key_reference? wsdl.KeyReference with "certificate", the message carries it
---@field as_path? boolean it is carried as a PkiPath

---@class wsdl.SignatureTerms: wsdl.CertificateTerms
---@field parts wsdl.Parts
---@field key? "sign"|"endorse" the option whose key makes it
---@field hash? string of the signature. A reader takes this one or a stronger; or any, if there is none
---@field digest? string of the parts; likewise

---@class wsdl.EncryptionTerms: wsdl.CertificateTerms
---@field parts wsdl.Parts
---@field algorithm? wsdl.CipherName a reader takes any, if there is none
---@field key_transport? wsdl.KeyTransport
---@field before_signing? boolean a reader takes either order, if it is nil

---@class wsdl.UsernameTerms
---@field password "text"|"digest"|"sha1_password"|"none"|"either" the last is for a reader
---@field nonce? boolean with Nonce and Created

---@class wsdl.Protection
---@field signatures wsdl.SignatureTerms[] the message's own, and then the one that endorses it
---@field encryption? wsdl.EncryptionTerms
---@field timestamp? boolean
---@field timestamp_place? "first"|"last" in the Security header
---@field username? wsdl.UsernameTerms
---@field token? boolean that of security.token
---@field supporting_certificate? wsdl.CertificateTerms one that is carried beside any that signs the message
---@field confirmation? boolean it repeats the values of the request's signatures
---@field headers? wsdl.Parts that must be there
---@field is_policy? boolean

local protection = {}

---@param list string[]
---@return wsdl.Parts
local function required(list)
  local parts = {}
  for _, part in ipairs(list) do
    parts[part] = "required"
  end
  return parts
end

---@param parts wsdl.Parts
---@param option string
---@param absent table<string, boolean>
local function check_parts(parts, option, absent)
  if not next(parts) then
    errors.misuse("option security.%s.parts is empty", option)
  end
  for part, is_absent in pairs(absent) do
    if parts[part] and is_absent then
      errors.misuse('option security.%s.parts has "%s", but these options put none in the message', option, part)
    end
  end
end

---@param given wsdl.SecurityOptions
---@return wsdl.SignatureTerms
local function signature_terms(given)
  local sign = given.sign
  local by_default = { body = "required", timestamp = "if_present", addressing = "if_present" }
  return {
    key = "sign",
    parts = sign.parts and required(sign.parts) or by_default,
    hash = sign.algorithm or "sha256",
    digest = sign.algorithm or "sha256",
    key_reference = sign.key_reference or "certificate",
  }
end

---@param encrypt wsdl.EncryptOptions
---@return wsdl.EncryptionTerms
local function encryption_terms(encrypt)
  return {
    parts = required(encrypt.parts or { "body" }),
    algorithm = encrypt.algorithm or "aes256-gcm",
    key_transport = encrypt.key_transport or "rsa-oaep",
    key_reference = encrypt.key_reference or "issuer_serial",
    before_signing = encrypt.before_signing,
  }
end

--- What these settings put on a message that is written. Raises if they name a part that they don't make.
---@param given wsdl.SecurityOptions|wsdl.ServerSecurityOptions
---@return wsdl.Protection
function protection.to_write(given)
  local password = not given.password and "none" or given.digest == true and "digest" or given.digest or "text"
  local signature = given.sign and signature_terms(given)
  local terms = {
    timestamp = given.timestamp ~= nil,
    username = given.username and { password = password, nonce = given.nonce or given.digest and true },
    token = given.token ~= nil,
    signatures = { signature },
    encryption = given.encrypt and encryption_terms(given.encrypt),
  }
  local absent = {
    timestamp = not terms.timestamp,
    username = not terms.username,
    certificate = not signature or signature.key_reference ~= "certificate",
  }
  if signature and given.sign.parts then
    check_parts(signature.parts, "sign", absent)
  end
  if terms.encryption then
    absent.signature = not signature
    check_parts(terms.encryption.parts, "encrypt", absent)
  end
  return terms
end

--- What these settings demand of a message that is read.
---@param given wsdl.SecurityOptions|wsdl.ServerSecurityOptions
---@return wsdl.Protection
function protection.to_read(given)
  local terms, decrypt = { signatures = {} }, given.decrypt or {}
  if given.verify then
    terms.signatures[1] = { parts = required(given.verify.parts or {}) }
    terms.signatures[1].parts.body = "required"
  end
  if type(given.password) == "function" then
    terms.username = { password = "either" }
  end
  terms.encryption = { parts = required({ decrypt.required and "body" or nil }), algorithm = decrypt.algorithm }
  return terms
end

return protection
