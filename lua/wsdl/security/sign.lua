-- Adds a signature to a draft.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local references = require("wsdl.security.references")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local element = envelope.element

-- As many as verification accepts.
local MOST_PREFIXES = 64
--- Where our Security header is in the Envelope, and the reference to the key in a signature.
local HEADER, KEY_INFO = 1, 3

local sign = {}

---@param name string
---@param algorithm string
---@param content? string
---@return string
local function method(name, algorithm, content)
  return element(name, content or "", (' Algorithm="%s"'):format(algorithm))
end

local CANONICALIZATION = method("ds:CanonicalizationMethod", names.EXCLUSIVE)
local STR_TRANSFORM =
  method("ds:Transform", names.STR_TRANSFORM, element("wsse:TransformationParameters", CANONICALIZATION))

--- Exclusive canonical form leaves out the namespaces that it sees no name use, unless they are listed: those of values
--- such as xsi:type, and those of what is encrypted. Anyone could then bind their prefixes anew.
---@param piece wsdl.Piece
---@return string
local function exclusive_transform(piece)
  local list, seen = {}, {}
  local function add(prefix)
    if not seen[prefix] and prefix ~= "http" and #list < MOST_PREFIXES then
      list[#list + 1], seen[prefix] = prefix, true
    end
  end
  for _, prefix in ipairs(piece.hidden_prefixes or {}) do
    add(prefix)
  end
  for prefix in piece.xml:gmatch('ype="([%a_][%w_.-]*):') do
    add(prefix)
  end
  local attributes = (' xmlns:ec="%s" PrefixList="%s"'):format(names.EXCLUSIVE, table.concat(list, " "))
  return method("ds:Transform", names.EXCLUSIVE, list[1] and element("ec:InclusiveNamespaces", "", attributes))
end

---@param id string
---@param transform string
---@param digest string
---@return string
local function reference(id, transform, digest)
  local content = element("ds:Transforms", transform)
    .. method("ds:DigestMethod", names.DIGESTS[digest])
    .. "<ds:DigestValue/>"
  return element("ds:Reference", content, (' URI="#%s"'):format((envelope.escape(id):gsub('"', "&quot;"))))
end

--- A token of the caller's can't be given an id, as it may have a signature of its own. A SAML assertion is signed
--- through a reference to it (SAML Token Profile 1.1, 3.4.3), and any other by the id that it has.
---@param draft wsdl.Draft
---@param piece wsdl.Piece
local function identify_token(draft, piece)
  local token = refusals.need(nil, core.spans(piece.xml, spans.NO_LIMITS, 1))
  local saml = names.SAML[token.ns]
  local assertion_id = saml and spans.attribute(token, saml.id)
  piece.id = spans.qualified_attribute(token, names.WSU, "Id")
  if assertion_id and not piece.id then
    local id = draft:new_id("reference")
    local identifier =
      element("wsse:KeyIdentifier", envelope.escape(assertion_id), (' ValueType="%s"'):format(saml.value_type))
    piece.token_reference =
      draft:add_token(nil, references.wrap(identifier, id, saml.token_type), id, draft:position_of(piece) + 1)
  end
  piece.id = piece.id
    or assertion_id
    or spans.attribute(token, "Id")
    or spans.attribute(token, "ID")
    or spans.attribute(token, "id")
  if not piece.id then
    refusals.unusable("security.token: <%s> can't be signed, as it has no wsu:Id or other id", token.tag)
  end
end

--- The references of a signature, and the pieces that they take in through an STR-Transform.
---@param draft wsdl.Draft
---@param terms wsdl.SignatureTerms
---@return string[] written, wsdl.Piece[] transformed
local function references_to_parts(draft, terms)
  local written, transformed = {}, {}
  for at, piece in ipairs(draft:select(terms.parts, "sign")) do
    if piece.level ~= "token" then
      draft:identify(piece)
    elseif not piece.id then
      identify_token(draft, piece)
    end
    local through = piece.token_reference
    written[at] =
      reference((through or piece).id, through and STR_TRANSFORM or exclusive_transform(piece), terms.digest)
    transformed[#transformed + 1] = through and piece
  end
  return written, transformed
end

---@param text string
---@param key wsdl.Key
---@param place integer[]
---@param tokens table[]
---@return string
local function filled_in(text, key, place, tokens)
  local document, record = require("wsdl.xmlsec").read(text)
  local signature
  if document then
    signature, record = document:sign(key.handle, place, tokens)
    document:close()
  end
  if not signature then
    record.sent = false
  end
  return refusals.need(nil, signature, record)
end

--- A policy's suites with SHA-256 digests sign with SHA-1 by the standard, but with SHA-256 in .NET. Only the user can
--- know which the other side is.
---@param terms wsdl.SignatureTerms
---@param given wsdl.CommonSecurityOptions
---@return string
local function hash_for(terms, given)
  return given.sign and given.sign.algorithm == terms.digest and terms.digest or terms.hash
end

--- Puts the signature last in the Security header. Its certificate is there already, if it is to be carried.
---@param draft wsdl.Draft
---@param terms wsdl.SignatureTerms
---@param keyring wsdl.Keyring
---@param id? string for a signature that another one covers
---@return string? value none if the message has nothing to sign
function sign.add(draft, terms, keyring, id)
  local key, given = keyring:signer(terms.key), keyring.given
  local written, transformed = references_to_parts(draft, terms)
  if not written[1] then
    return nil
  end
  local function place_of(position, ...)
    return { HEADER, draft.position, position, ... }
  end
  local tokens, position = {}, #draft.tokens + 1
  for at, piece in ipairs(transformed) do
    tokens[at] = { place_of(draft:position_of(piece.token_reference)), place_of(draft:position_of(piece)) }
  end
  local carried, reference_id = terms.key_reference == "certificate" and draft.certificates[key.der], nil
  if terms.parts[terms.key == "sign" and "certificate" or "supporting_certificate"] and not carried then
    reference_id = draft:new_id("reference")
    written[#written + 1] = reference(reference_id, STR_TRANSFORM, terms.digest)
    local canonical = references.canonical_token(key, "wsse:SecurityTokenReference")
    tokens[#tokens + 1] = { place_of(position, KEY_INFO, 1), canonical }
  end
  local algorithm = key.algorithm .. "-" .. hash_for(terms, given)
  local signature_method =
    method("ds:SignatureMethod", (algorithm == "rsa-sha1" and names.DS or names.DS_MORE) .. algorithm)
  local content = element("ds:SignedInfo", CANONICALIZATION .. signature_method .. table.concat(written))
    .. "<ds:SignatureValue/>"
    .. element("ds:KeyInfo", references.write(key, terms, carried and carried.id, reference_id))
  local attributes = (' xmlns:ds="%s"'):format(names.DS) .. (id and (' Id="%s"'):format(id) or "")
  local piece = draft:add_token("signature", element("ds:Signature", content, attributes), id)
  piece.xml = filled_in(draft:text_with_parts(), key, place_of(position), tokens)
  local signature = refusals.need(nil, core.spans(piece.xml, spans.NO_LIMITS, 2))
  return spans.bytes(spans.child(signature, names.DS, "SignatureValue"))
end

return sign
