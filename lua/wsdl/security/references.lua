-- The ways in which a message names a certificate (X.509 Token Profile 1.1, section 3.2), written and read.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local subjects = require("wsdl.security.subjects")

local element = envelope.element
local DS, WSSE = names.DS, names.WSSE
local LONGEST_NAME = 4096

local references = {}

---@param value_type string
---@return string
local function binary_attributes(value_type)
  return (' EncodingType="%s" ValueType="%s"'):format(names.BASE64, value_type)
end

--- A PkiPath of one certificate is a DER sequence that holds it.
---@param der string
---@return string
local function path_of(der)
  local length, rest = "", #der
  while rest > 0 do
    length, rest = string.char(rest % 256) .. length, math.floor(rest / 256)
  end
  return "\48" .. string.char(128 + #length) .. length .. der
end

--- A certificate as a token of the Security header.
---@param key wsdl.Key
---@param terms wsdl.CertificateTerms
---@param id string
---@return string
function references.token(key, terms, id)
  local attributes = binary_attributes(terms.as_path and names.X509_PATH or names.X509) .. (' wsu:Id="%s"'):format(id)
  return element("wsse:BinarySecurityToken", core.base64(terms.as_path and path_of(key.der) or key.der), attributes)
end

--- A SecurityTokenReference.
---@param content string
---@param id? string
---@param token_type? string
---@return string
function references.wrap(content, id, token_type)
  local attributes = (id and (' wsu:Id="%s"'):format(id) or "")
    .. (token_type and (' xmlns:wsse11="%s" wsse11:TokenType="%s"'):format(names.WSSE11, token_type) or "")
  return element("wsse:SecurityTokenReference", content, attributes)
end

--- The SecurityTokenReference that names a certificate.
---@param key wsdl.Key
---@param terms wsdl.CertificateTerms
---@param token_id? string of its token, if the message carries that
---@param id? string
---@return string
function references.write(key, terms, token_id, id)
  local kind = terms.key_reference
  if kind == "certificate" then
    local attributes = (' URI="#%s" ValueType="%s"'):format(token_id, terms.as_path and names.X509_PATH or names.X509)
    return references.wrap(element("wsse:Reference", "", attributes), id, terms.as_path and names.X509_PATH or nil)
  elseif kind == "issuer_serial" then
    local content = element("ds:X509IssuerName", envelope.escape(key.issuer))
      .. element("ds:X509SerialNumber", key.serial)
    return references.wrap(element("ds:X509Data", element("ds:X509IssuerSerial", content)), id)
  elseif kind == "subject_key_id" and key.subject_key_id == "" then
    refusals.unusable("security: the certificate of %s has no subject key identifier to be named by", key.subject)
  end
  local value = kind == "thumbprint" and core.sha1(key.der) or key.subject_key_id
  local attributes = binary_attributes(kind == "thumbprint" and names.THUMBPRINT or names.SUBJECT_KEY_ID)
  return references.wrap(element("wsse:KeyIdentifier", core.base64(value), attributes), id)
end

--- What an STR-Transform digests for a certificate that the message only names (SOAP Message Security 1.1, 8.3).
---@param key wsdl.Key
---@param reference_qname string the token takes the reference's prefix
---@return string
function references.canonical_token(key, reference_qname)
  local prefix = reference_qname:match("^([^:]*):")
  local attributes = (prefix and (' xmlns="" xmlns:%s="%s"'):format(prefix, WSSE) or (' xmlns="%s"'):format(WSSE))
    .. (' ValueType="%s"'):format(names.X509)
  return element((prefix and prefix .. ":" or "") .. "BinarySecurityToken", core.base64(key.der), attributes)
end

--- What a message says of a token. No signature covers it, so it is only a clue to which key to try.
---@class wsdl.Clue
---@field token? wsdl.Span the token, if the message carries it
---@field der? string a certificate
---@field path? string a PkiPath
---@field thumbprint? string
---@field subject_key_id? string
---@field issuer? string
---@field serial? string

local IDENTIFIERS =
  { [names.THUMBPRINT] = "thumbprint", [names.SUBJECT_KEY_ID] = "subject_key_id", [names.X509] = "der" }

---@param token? wsdl.Span
---@return wsdl.Clue
local function clue_of_token(token)
  local clue = { token = token }
  if spans.is(token, WSSE, "BinarySecurityToken") then
    clue[spans.attribute(token, "ValueType") == names.X509_PATH and "path" or "der"] = spans.bytes(token)
  end
  return clue
end

---@param received wsdl.Received
---@param holder? wsdl.Span a SecurityTokenReference, or a KeyInfo that has none
---@return wsdl.Clue
function references.read(received, holder)
  local direct, identifier = spans.child(holder, WSSE, "Reference"), spans.child(holder, WSSE, "KeyIdentifier")
  local embedded, data = spans.child(holder, WSSE, "Embedded"), spans.child(holder, DS, "X509Data")
  if direct or embedded then
    return clue_of_token(direct and received:find(spans.attribute(direct, "URI")) or embedded and embedded[1])
  elseif identifier then
    local field = IDENTIFIERS[spans.attribute(identifier, "ValueType")]
    -- Any other identifier is taken for the id of an assertion.
    return field and { [field] = spans.bytes(identifier) } or { token = received:find("#" .. spans.text(identifier)) }
  end
  local issuer_serial = spans.child(data, DS, "X509IssuerSerial")
  return {
    der = spans.bytes(spans.child(data, DS, "X509Certificate")),
    subject_key_id = spans.bytes(spans.child(data, DS, "X509SKI")),
    issuer = spans.text(spans.child(issuer_serial, DS, "X509IssuerName")):sub(1, LONGEST_NAME),
    serial = issuer_serial and spans.text(spans.child(issuer_serial, DS, "X509SerialNumber")),
  }
end

--- The certificates that a clue may mean, the likeliest first.
---@param clue wsdl.Clue
---@param certificates wsdl.Key[]
---@return wsdl.Key[]
function references.matching(clue, certificates)
  local found = {}
  for _, key in ipairs(certificates) do
    local has_serial = clue.serial == key.serial
    if
      clue.der == key.der
      or clue.path and clue.path:sub(-#key.der) == key.der
      or clue.thumbprint and clue.thumbprint == core.sha1(key.der)
      or clue.subject_key_id == key.subject_key_id
      or has_serial and subjects.same(clue.issuer, key.issuer)
    then
      table.insert(found, 1, key)
    elseif has_serial then
      -- Issuers' names are spelled in many ways.
      found[#found + 1] = key
    end
  end
  return found
end

return references
