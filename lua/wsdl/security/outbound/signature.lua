-- Writes the elements of an XML Signature (XML Signature 1.1, section 4).
--
-- xmlsec can't wait for a signer that yields, so a signature is put together here. libxml2 gives the canonical forms,
-- and OpenSSL the digests and the value.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local protected = require("wsdl.base.protected")
local refusals = require("wsdl.security.refusals")

local element = envelope.element

local signature = {}

--- The result of a function of wsdl.xmlsec, while nothing has been sent.
---@generic T
---@param result T?
---@param record? table
---@return T
local function need(result, record)
  if record then
    record.sent = false
  end
  return refusals.need(nil, result, record)
end

--- Runs `work` on the DOM of a text, which is then freed. It must not yield.
---@generic T
---@param text string
---@param work fun(document: any): T
---@return T
function signature.with_document(text, work)
  local document = need(require("wsdl.xmlsec").read(text))
  local result, err = refusals.catch(work, document)
  document:close()
  return err and refusals.pass_on(err) or result
end

---@param document any
---@param place? integer[] by default the whole document
---@param form "exclusive"|"inclusive"|"token"
---@param prefixes? string[]
---@return string
function signature.canonical(document, place, form, prefixes)
  return need(document:canonical(place, form, prefixes or {}))
end

--- An element that names an algorithm.
---@param name string
---@param algorithm string
---@param content? string
---@return string
function signature.method(name, algorithm, content)
  return element(name, content or "", (' Algorithm="%s"'):format(algorithm))
end

--- A ds:Transform or ds:CanonicalizationMethod.
---@param name string
---@param form "exclusive"|"inclusive"
---@param prefixes? string[]
---@return string
function signature.canonicalization(name, form, prefixes)
  if form == "inclusive" then
    return signature.method(name, names.INCLUSIVE)
  end
  local list = table.concat(prefixes or {}, " ")
  local attributes = (' xmlns:ec="%s" PrefixList="%s"'):format(names.EXCLUSIVE, list)
  return signature.method(
    name,
    names.EXCLUSIVE,
    list ~= "" and element("ec:InclusiveNamespaces", "", attributes) or nil
  )
end

---@param uri string
---@param transforms string
---@param digest string such as "sha256"
---@param canonical string the bytes that those transforms give
---@return string
function signature.reference(uri, transforms, digest, canonical)
  local value = require("wsdl.xmlsec").digest(digest, canonical) or refusals.unusable("OpenSSL has no %s", digest)
  local content = element("ds:Transforms", transforms)
    .. signature.method("ds:DigestMethod", names.DIGESTS[digest])
    .. element("ds:DigestValue", core.base64(value))
  return element("ds:Reference", content, envelope.attribute("URI", uri))
end

--- The key that makes a signature: a shared secret for an HMAC, or else a key pair.
---@alias wsdl.SigningKey { secret?: string, key?: wsdl.Key }

---@param signer wsdl.SigningKey
---@param hash string
---@return string
local function algorithm_of(signer, hash)
  return (signer.secret and "hmac" or signer.key.algorithm) .. "-" .. hash
end

---@param canonicalization string the ds:CanonicalizationMethod
---@param signer wsdl.SigningKey
---@param hash string
---@param references string[]
---@return string
function signature.signed_info(canonicalization, signer, hash, references)
  local algorithm = algorithm_of(signer, hash)
  local namespace = (algorithm == "rsa-sha1" or algorithm == "hmac-sha1") and names.DS or names.DS_MORE
  local method = signature.method("ds:SignatureMethod", namespace .. algorithm)
  return element("ds:SignedInfo", canonicalization .. method .. table.concat(references))
end

--- The signature of security.sign.signer, which is checked here, since a service would only say that it is wrong.
---@param key wsdl.Key
---@param hash string
---@param bytes string
---@return string
local function ask_signer(key, hash, bytes)
  local finished, value, problem = protected.call(key.signer, bytes, algorithm_of({ key = key }, hash))
  if not finished or not value then
    refusals.unusable("security.sign.signer failed: %s", errors.text_of(problem or value or "it gave no signature"))
  end
  return type(value) == "string" and require("wsdl.xmlsec").sign(key.handle, hash, bytes, value)
    or refusals.unusable(
      "security.sign.signer must give the bytes of an %s signature by the key of %s, and gave something else",
      algorithm_of({ key = key }, hash),
      key.subject
    )
end

--- The bytes of the SignatureValue. It may yield.
---@param signer wsdl.SigningKey
---@param hash string
---@param signed_info string in canonical form
---@return string
function signature.value(signer, hash, signed_info)
  local xmlsec, key = require("wsdl.xmlsec"), signer.key
  local value
  if signer.secret then
    value = xmlsec.digest(hash, signed_info, signer.secret)
  elseif key and key.signer then
    value = ask_signer(key, hash, signed_info)
  elseif key then
    value = xmlsec.sign(key.handle, hash, signed_info)
  end
  return value or refusals.unusable("OpenSSL could not sign with this key and %s", algorithm_of(signer, hash))
end

--- A ds:Signature. With only the first argument it is what the canonical form of the SignedInfo is taken from.
---@param signed_info string
---@param value? string
---@param key_info? string
---@param id? string
---@return string
function signature.write(signed_info, value, key_info, id)
  local rest = value and element("ds:SignatureValue", core.base64(value)) .. element("ds:KeyInfo", key_info or "") or ""
  local attributes = (' xmlns:ds="%s"'):format(names.DS) .. (id and (' Id="%s"'):format(id) or "")
  return element("ds:Signature", signed_info .. rest, attributes)
end

return signature
