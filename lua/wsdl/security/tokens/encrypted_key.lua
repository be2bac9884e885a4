-- The EncryptedKey: a new secret, encrypted for a certificate (SOAP Message Security 1.1, sections 7.7 and 9.2).
local core = require("wsdl.core")
local element = require("wsdl.message.envelope").element
local names = require("wsdl.security.names")
local reference = require("wsdl.security.tokens.reference")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local x509 = require("wsdl.security.tokens.x509")

local DS, XENC, XENC11 = names.DS, names.XENC, names.XENC11

local PADDINGS = { [XENC .. "rsa-oaep-mgf1p"] = "oaep", [XENC11 .. "rsa-oaep"] = "oaep", [XENC .. "rsa-1_5"] = "1.5" }
local DIGESTS, MASKS = { [XENC .. "sha384"] = "sha384" }, {}
for name, uri in pairs(names.DIGESTS) do
  DIGESTS[uri], MASKS[XENC11 .. "mgf1" .. name] = name, name
end

local encrypted_key = {}

--- A secret whose EncryptedKey is not yet in the message.
---@class wsdl.NewSecret: wsdl.Token
---@field add fun(list: string) puts it there, with the ReferenceList that it holds, or ""

---@param draft wsdl.Draft
---@param recipient wsdl.Key
---@param terms wsdl.KeyTransportTerms
---@param size integer in bytes
---@return wsdl.NewSecret
function encrypted_key.new(draft, recipient, terms, size)
  local id, secret, transport = draft:new_id("key"), core.random(size), names.KEY_TRANSPORTS[terms.key_transport]
  local wrapped = require("wsdl.xmlsec").wrap(recipient.handle, secret, transport.digest, "sha1", "")
    or refusals.unusable(
      "security.encrypt: the key of %s can't be used with %s",
      recipient.subject,
      terms.key_transport
    )
  local token = { secret = secret, sha1 = core.sha1(wrapped), section = draft.KEYS }

  function token.reference()
    return reference.write(reference.direct("#" .. id, names.ENCRYPTED_KEY), nil, names.ENCRYPTED_KEY)
  end

  function token.add(list)
    local certificate = x509.add(draft, recipient, terms, draft.KEYS)
    local digest = transport.digest and (' Algorithm="%s"'):format(names.DIGESTS[transport.digest])
    local method = digest and element("ds:DigestMethod", "", digest) or ""
    local content = element("xenc:EncryptionMethod", method, (' Algorithm="%s"'):format(transport.uri))
      .. element("ds:KeyInfo", certificate.reference())
      .. element("xenc:CipherData", element("xenc:CipherValue", core.base64(wrapped)))
      .. list
    local attributes = (' xmlns:xenc="%s" xmlns:ds="%s" Id="%s"'):format(XENC, DS, id)
    token.piece = draft:add_token(draft.KEYS, nil, element("xenc:EncryptedKey", content, attributes), id)
  end

  return token
end

--- What a table has for the Algorithm of an element. Refuses one that it lacks.
---@generic T
---@param known table<string, T>
---@param method? wsdl.Span
---@return T
function encrypted_key.supported(known, method)
  local uri = spans.attribute(method, "Algorithm")
  return known[uri]
    or refusals.raise("UnsupportedAlgorithm", "the encryption uses %s, which is not supported", refusals.quote(uri))
end

--- The bytes of an EncryptedKey or EncryptedData. A CipherReference would have us fetch something, so it gives none.
---@param span wsdl.Span
---@return string?
function encrypted_key.cipher_value(span)
  return spans.bytes(spans.child(spans.child(span, XENC, "CipherData"), XENC, "CipherValue"))
end

--- The secret of an EncryptedKey. One that doesn't unwrap gives random bytes, so that nothing tells it from a damaged
--- text (XML Encryption 1.1, section 6.1.2).
---@param span wsdl.Span
---@param key wsdl.Key ours, with RSA
---@param size? integer in bytes; by default any from 16 to 64
---@param accepts_rsa15? boolean
---@return string? secret, boolean is_rsa15
function encrypted_key.unwrap(span, key, size, accepts_rsa15)
  local supported, method = encrypted_key.supported, spans.child(span, XENC, "EncryptionMethod")
  local is_rsa15 = supported(PADDINGS, method) == "1.5"
  if is_rsa15 and not accepts_rsa15 then
    local advice = 'set security.decrypt.key_transport = "rsa-1_5" to accept it'
    refusals.raise("UnsupportedAlgorithm", "the key is encrypted with RSA 1.5, which is weak; %s", advice)
  end
  local digest_method, mask_method = spans.child(method, DS, "DigestMethod"), spans.child(method, XENC11, "MGF")
  local digest = not is_rsa15 and (digest_method and supported(DIGESTS, digest_method) or "sha1") or nil
  local mask = mask_method and supported(MASKS, mask_method) or "sha1"
  local label, wrapped = spans.bytes(spans.child(method, XENC, "OAEPparams")) or "", encrypted_key.cipher_value(span)
  return wrapped and require("wsdl.xmlsec").unwrap(key.handle, wrapped, size or 0, digest, mask, label), is_rsa15
end

return encrypted_key
