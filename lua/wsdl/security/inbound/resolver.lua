-- From a ds:KeyInfo to the key that it means: the one resolver, for signatures and for encryption.
--
-- No signature covers a KeyInfo, so it only says which key to try. What a key proves depends on where we have it from:
-- a certificate must be trusted, a secret must be the request's own, and anyone can make an EncryptedKey.
local core = require("wsdl.core")
local derived_key = require("wsdl.security.tokens.derived_key")
local encrypted_key = require("wsdl.security.tokens.encrypted_key")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local x509 = require("wsdl.security.tokens.x509")

local DS, WSSE, XENC = names.DS, names.WSSE, names.XENC

local IDENTIFIERS = {
  [names.THUMBPRINT] = "thumbprint",
  [names.SUBJECT_KEY_ID] = "subject_key_id",
  [names.X509] = "der",
  [names.ENCRYPTED_KEY_SHA1] = "encrypted_key_sha1",
}

local resolver = {}

--- What a message says of a key.
---@class wsdl.KeyInfo
---@field token? wsdl.Span the token, if the message carries it. For a derived key, the one that it is derived from
---@field derivation? wsdl.Derivation
---@field encrypted_key_sha1? string
---@field der? string a certificate
---@field path? string a PkiPath
---@field thumbprint? string
---@field subject_key_id? string
---@field issuer? string
---@field serial? string

---@param tree wsdl.SpanTree
---@param link? wsdl.Span with a URI
---@return wsdl.Span?
local function target_of(tree, link)
  local id = (spans.attribute(link, "URI") or ""):match("^#(.*)")
  return id and tree:with_id(id)
end

--- What a SecurityTokenReference says, without following a derived key to its base. A ds:KeyInfo may say the same.
---@param holder? wsdl.Span
---@return wsdl.KeyInfo
function resolver.read_reference(holder)
  local info = {}
  if not holder then
    return info
  end
  local tree, identifier = assert(holder.tree), spans.child(holder, WSSE, "KeyIdentifier")
  local field = IDENTIFIERS[spans.attribute(identifier, "ValueType")]
  local data = spans.child(holder, DS, "X509Data")
  info.token = target_of(tree, spans.child(holder, WSSE, "Reference") or spans.child(holder, DS, "RetrievalMethod"))
    or spans.child(spans.child(holder, WSSE, "Embedded"))
    or spans.child(holder, XENC, "EncryptedKey")
    -- Any other identifier is taken for the id of an assertion.
    or identifier and not field and tree:with_id(spans.text(identifier))
    or nil
  if spans.is(info.token, WSSE, "BinarySecurityToken") then
    x509.read_token(info, info.token)
  elseif field then
    info[field] = spans.bytes(identifier) or ""
  elseif data then
    x509.read_data(info, data)
  end
  return info
end

---@param token? wsdl.Span
---@return boolean
local function is_derived_key(token)
  return token ~= nil and token.tag == "DerivedKeyToken" and names.CONVERSATION[token.ns] ~= nil
end

--- What the ds:KeyInfo of a Signature or an EncryptedData says, and the SecurityTokenReference in it.
---@param owner wsdl.Span
---@param reading wsdl.Reading
---@return wsdl.KeyInfo, wsdl.Span?
function resolver.read(owner, reading)
  local key_info = spans.child(owner, DS, "KeyInfo")
  local holder = spans.child(key_info, WSSE, "SecurityTokenReference")
  local info = resolver.read_reference(holder or key_info)
  local derivation = holder and derived_key.read_implied(holder)
  if is_derived_key(info.token) and not derivation then
    derivation = derived_key.read(info.token)
    info = resolver.read_reference(spans.child(info.token, WSSE, "SecurityTokenReference"))
  end
  if derivation and reading.is_server then
    refusals.raise("UnsupportedSecurityToken", "the message has a DerivedKeyToken, and a server lacks derived keys")
  elseif is_derived_key(info.token) then
    refusals.raise("UnsupportedSecurityToken", "a key is derived from another derived key, which is not supported")
  end
  info.derivation = derivation
  return info, holder
end

--- The request's secret, unless the KeyInfo means another key. Services name a token in many ways, and only the secret
--- itself can prove anything, so a name that we don't know is no reason to refuse.
---@param info wsdl.KeyInfo
---@param reading wsdl.Reading
---@return string?
function resolver.shared_secret(info, reading)
  local shared, sha1 = reading.shared, info.encrypted_key_sha1
  if not shared then
    return nil
  elseif spans.is(info.token, XENC, "EncryptedKey") then
    return core.sha1(encrypted_key.cipher_value(info.token) or "") == shared.sha1 and shared.secret or nil
  elseif sha1 and shared.sha1 and sha1 ~= shared.sha1 then
    refusals.raise("SecurityTokenUnavailable", "the reply's EncryptedKeySHA1 is not that of this request's key")
  end
  return shared.secret
end

--- The key that is used: the secret itself, or what is derived from it.
---@param info wsdl.KeyInfo
---@param secret string
---@param default_length integer
---@return string
function resolver.key_from(info, secret, default_length)
  local derivation = info.derivation
  if not derivation then
    return secret
  end
  return derived_key.p_sha1(secret, derivation.seed, derivation.length or default_length, derivation.offset)
end

return resolver
