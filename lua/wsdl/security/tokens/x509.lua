-- Certificates as tokens, and the ways in which a message names one (X.509 Token Profile 1.1, section 3).
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local reference = require("wsdl.security.tokens.reference")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local subjects = require("wsdl.security.subjects")

local element = envelope.element
local DS, WSSE = names.DS, names.WSSE

-- These bound the work for a stranger's certificate. Each key that is tried costs a pass over the message.
local MAX_NAME_BYTES, MAX_CERTIFICATE_BYTES, MAX_TRIED = 4096, 32768, 4

local x509 = {}

---@param value_type string
---@return string
local function binary_attributes(value_type)
  return (' EncodingType="%s" ValueType="%s"'):format(names.BASE64, value_type)
end

--- A PkiPath is a DER sequence of certificates, from the root down.
---@param leaf_first string[]
---@return string
local function path_of(leaf_first)
  local content, length = "", ""
  for _, der in ipairs(leaf_first) do
    content = der .. content
  end
  local rest = #content
  while rest > 0 do
    length, rest = string.char(rest % 256) .. length, math.floor(rest / 256)
  end
  return "\48" .. string.char(128 + #length) .. length .. content
end

---@param key wsdl.Key
---@return string[]
local function chain_of(key)
  local chain = { key.der }
  for at, der in ipairs(key.issuers) do
    chain[at + 1] = der
  end
  return chain
end

--- Adds the BinarySecurityToken of a certificate. Each is carried once, whatever it is used for.
---@param draft wsdl.Draft
---@param key wsdl.Key
---@param as_path? boolean
---@param section integer
---@return wsdl.Piece
local function carry(draft, key, as_path, section)
  local name = (as_path and "path:" or "certificate:") .. section .. key.der
  if not draft.certificates[name] then
    local id = draft:new_id("certificate")
    local attributes = binary_attributes(as_path and names.X509_PATH or names.X509) .. (' wsu:Id="%s"'):format(id)
    local bytes = as_path and path_of(chain_of(key)) or key.der
    draft.certificates[name] =
      draft:add_token(section, nil, element("wsse:BinarySecurityToken", core.base64(bytes), attributes), id)
  end
  return draft.certificates[name]
end

--- The ds:X509Data that has a certificate's issuer and serial number, or the certificate itself, or both.
---@param key wsdl.Key
---@param form string "issuer_serial", "certificate", or "x509_data" for both
---@return string
function x509.data(key, form)
  local name = element("ds:X509IssuerName", envelope.escape(key.issuer)) .. element("ds:X509SerialNumber", key.serial)
  return element(
    "ds:X509Data",
    (form ~= "certificate" and element("ds:X509IssuerSerial", name) or "")
      .. (form ~= "issuer_serial" and element("ds:X509Certificate", core.base64(key.der)) or "")
  )
end

---@param key wsdl.Key
---@param form string
---@return string
local function identifier_of(key, form)
  if form == "issuer_serial" or form == "x509_data" then
    return x509.data(key, form)
  elseif form == "thumbprint" then
    return element("wsse:KeyIdentifier", core.base64(core.sha1(key.der)), binary_attributes(names.THUMBPRINT))
  elseif key.subject_key_id == "" then
    refusals.unusable("security: the certificate of %s has no subject key identifier to be named by", key.subject)
  end
  return element("wsse:KeyIdentifier", core.base64(key.subject_key_id), binary_attributes(names.SUBJECT_KEY_ID))
end

--- Makes a certificate a token of the draft, which carries it if the terms say so.
---@param draft wsdl.Draft
---@param key wsdl.Key
---@param terms wsdl.CertificateTerms
---@param section integer
---@param word? string the part that it is
---@return wsdl.Token
function x509.add(draft, key, terms, section, word)
  local form = assert(terms.key_reference)
  local piece = form == "certificate" and carry(draft, key, terms.as_path, section) or nil
  local path_type = piece and terms.as_path and names.X509_PATH or nil
  local content = piece and reference.direct("#" .. piece.id, path_type or names.X509) or identifier_of(key, form)
  if piece then
    piece.words[#piece.words + 1] = word
  end
  return {
    key = key,
    piece = piece,
    section = section,
    reference = function(id)
      return reference.write(content, id, path_type)
    end,
  }
end

--- What an STR-Transform digests for a certificate that the message only names (SOAP Message Security 1.1, 8.3).
---@param key wsdl.Key
---@param reference_qname string the token takes the reference's prefix
---@return string
function x509.canonical_token(key, reference_qname)
  local prefix = reference_qname:match("^([^:]*):")
  local attributes = (prefix and (' xmlns="" xmlns:%s="%s"'):format(prefix, WSSE) or (' xmlns="%s"'):format(WSSE))
    .. (' ValueType="%s"'):format(names.X509)
  return element((prefix and prefix .. ":" or "") .. "BinarySecurityToken", core.base64(key.der), attributes)
end

--- Notes in `info` what a BinarySecurityToken holds.
---@param info wsdl.KeyInfo
---@param token wsdl.Span
function x509.read_token(info, token)
  info[spans.attribute(token, "ValueType") == names.X509_PATH and "path" or "der"] = spans.bytes(token)
end

--- Notes in `info` what a ds:X509Data says.
---@param info wsdl.KeyInfo
---@param data wsdl.Span
function x509.read_data(info, data)
  local issuer_serial, chain = spans.child(data, DS, "X509IssuerSerial"), {}
  for _, certificate in ipairs(spans.children(data, DS, "X509Certificate")) do
    if #chain < names.MAX_PATH_LENGTH then
      chain[#chain + 1] = spans.bytes(certificate)
    end
  end
  info.der, info.path = chain[1], chain[2] and path_of(chain)
  info.subject_key_id = spans.bytes(spans.child(data, DS, "X509SKI"))
  info.issuer = spans.text(spans.child(issuer_serial, DS, "X509IssuerName")):sub(1, MAX_NAME_BYTES)
  info.serial = issuer_serial and spans.text(spans.child(issuer_serial, DS, "X509SerialNumber"))
end

--- The certificates that a KeyInfo may mean, the likeliest first.
---@param info wsdl.KeyInfo
---@param certificates wsdl.Key[]
---@return wsdl.Key[]
function x509.matching(info, certificates)
  local found = {}
  for _, key in ipairs(certificates) do
    local has_serial = info.serial == key.serial
    if
      info.der == key.der
      or info.path and info.path:sub(-#key.der) == key.der
      or info.thumbprint and info.thumbprint == core.sha1(key.der)
      or info.subject_key_id == key.subject_key_id
      or has_serial and subjects.same(info.issuer, key.issuer)
    then
      table.insert(found, 1, key)
    elseif has_serial then
      -- Issuers' names are spelled in many ways.
      found[#found + 1] = key
    end
  end
  return found
end

--- The message's own certificate, if the authority has issued it to the right subject.
---@param info wsdl.KeyInfo
---@param trust wsdl.Trust
---@param now number
---@return wsdl.Key
local function vouched_for(info, trust, now)
  local xmlsec = require("wsdl.xmlsec")
  if not (info.der or info.path) then
    refusals.raise(
      "SecurityTokenUnavailable",
      "the message doesn't carry its signer's certificate, which security.verify.ca_file needs"
    )
  end
  local key = info.path and xmlsec.path(info.path)
    or info.der and #info.der <= MAX_CERTIFICATE_BYTES and xmlsec.key(info.der)
    or refusals.raise(
      "InvalidSecurityToken",
      "the signer's certificate can't be read, or its key is neither RSA nor ECDSA"
    )
  local subject = refusals.quote(key.subject)
  local is_issued, record = key.handle:check(trust.authority, now)
  if not is_issued then
    local format = "security.verify.ca_file doesn't vouch for the certificate of %s: %s"
    refusals.raise("FailedAuthentication", format, subject, record.message)
  end
  for _, wanted in ipairs(trust.subjects) do
    if subjects.matches(key, wanted) then
      return key
    end
  end
  return refusals.raise(
    "FailedAuthentication",
    "the message is signed by %s, who is not security.verify.subject",
    subject
  )
end

--- The trusted keys that may have made a signature. A few are tried whatever the KeyInfo says, since a certificate may
--- have been renewed with the same key.
---@param info wsdl.KeyInfo
---@param trust wsdl.Trust
---@param now number
---@return wsdl.Key[]
function x509.candidates(info, trust, now)
  local found = x509.matching(info, trust.certificates)
  if not found[1] and trust.authority and (info.der or info.path or not trust.certificates[1]) then
    return { vouched_for(info, trust, now) }
  elseif not found[1] and #trust.leaves > MAX_TRIED then
    refusals.raise("FailedAuthentication", "the signature names no certificate that security.verify trusts")
  end
  local tried = {}
  for at = 1, MAX_TRIED do
    tried[at] = (found[1] and found or trust.certificates)[at]
  end
  return tried
end

return x509
