-- What a message must carry. The same description guides the side that writes it and the side that reads it, and is
-- filled in here from the settings by hand, or in policy/ from the WSDL.
local errors = require("wsdl.base.errors")

--- The keys are those of `parts` in the options; see parts.lua. A part that is "required" must be in the message.
---@alias wsdl.Parts table<string, "required"|"if_present">

--- How a message names a certificate.
---@class wsdl.CertificateTerms
---@field key_reference? wsdl.KeyReference with "certificate", the message carries it
---@field as_path? boolean it is carried as a PkiPath

--- The token that gives a key:
---
---   sign, endorse     the certificate of that option
---   encrypted_key     a new secret for the call, encrypted for the other side's certificate
---   token             a SAML or other issued token, with its secret or else with the key of `sign`
---   context           a security context token
---@alias wsdl.TokenName "sign"|"endorse"|"encrypted_key"|"token"|"context"

--- The key that is used is derived from the token's secret.
---@class wsdl.DerivationTerms
---@field namespace string of WS-SecureConversation
---@field length integer in bytes

---@class wsdl.SignatureTerms: wsdl.CertificateTerms
---@field parts wsdl.Parts "signature" is the primary one
---@field key? wsdl.TokenName
---@field derived? wsdl.DerivationTerms unless the key is a private one
---@field endorses? boolean it is not the primary signature
---@field protects_token? boolean it covers its own token
---@field hash? string of the signature. A reader takes this one or a stronger; or any, if there is none
---@field digest? string of the parts; likewise

--- How a secret is encrypted for a certificate, and how that is named.
---@class wsdl.KeyTransportTerms: wsdl.CertificateTerms
---@field key_transport? wsdl.KeyTransport
---@field size? integer of the secret, in bytes

---@class wsdl.EncryptionTerms: wsdl.KeyTransportTerms
---@field parts wsdl.Parts
---@field key? wsdl.TokenName by default a new secret for this message alone
---@field derived? wsdl.DerivationTerms
---@field algorithm? wsdl.CipherName a reader takes any, if there is none
---@field before_signing? boolean a reader takes either order, if it is nil

---@class wsdl.UsernameTerms
---@field password "text"|"digest"|"sha1_password"|"none"|"either" the last is for a reader
---@field nonce? boolean
---@field created? boolean by default as `nonce`

---@class wsdl.IssuedTerms
---@field included? boolean false if the message only names the token

--- A reply's terms name the request's tokens in `key`, and it has none of `encrypted_key`, `token` and `context`.
---@class wsdl.Protection
---@field signatures wsdl.SignatureTerms[] the message's own, and then those that endorse it
---@field encryption? wsdl.EncryptionTerms
---@field timestamp? boolean
---@field timestamp_place? "first"|"last" in the Security header
---@field username? wsdl.UsernameTerms
---@field encrypted_key? wsdl.KeyTransportTerms
---@field token? boolean|wsdl.IssuedTerms
---@field context? wsdl.IssuedTerms
---@field supporting_certificate? wsdl.CertificateTerms one that is carried beside any that signs the message
---@field confirmation? boolean it repeats the values of the request's signatures
---@field headers? wsdl.Parts that must be there
---@field min_key_bits? integer of an RSA key
---@field may_be_unsecured? boolean a reply with no Security header is taken as it is
---@field is_policy? boolean

local protection = {}

--- Whether a reader needs a secret that it shares with the writer, and not a certificate.
---@param terms? wsdl.SignatureTerms|wsdl.EncryptionTerms
---@return boolean
function protection.is_shared(terms)
  return terms ~= nil and terms.key ~= nil and terms.key ~= "sign" and terms.key ~= "endorse"
end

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

---@param sign wsdl.SignOptions
---@return wsdl.SignatureTerms
local function signature_terms(sign)
  local by_default = { body = "required", timestamp = "if_present", addressing = "if_present" }
  local form = sign.key_reference
  return {
    key = form == "token" and "token" or "sign",
    parts = sign.parts and required(sign.parts) or by_default,
    hash = sign.algorithm or "sha256",
    digest = sign.algorithm or "sha256",
    key_reference = form ~= "pki_path" and form or "certificate",
    as_path = form == "pki_path",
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
  local signature = given.sign and signature_terms(given.sign)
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
