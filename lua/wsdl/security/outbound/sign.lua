-- Adds a signature to a draft (SOAP Message Security 1.1, section 8).
local derived_key = require("wsdl.security.tokens.derived_key")
local element = require("wsdl.message.envelope").element
local issued = require("wsdl.security.tokens.issued")
local names = require("wsdl.security.names")
local signature = require("wsdl.security.outbound.signature")
local x509 = require("wsdl.security.tokens.x509")

local STR_TRANSFORM = signature.method(
  "ds:Transform",
  names.STR_TRANSFORM,
  element("wsse:TransformationParameters", signature.canonicalization("ds:CanonicalizationMethod", "exclusive"))
)
--- Where the SignedInfo is in what Draft:envelope_around gives.
local SIGNED_INFO = { 1, 1, 1, 1 }

local sign = {}

--- The pieces that a signature covers, each with an id. An endorsement covers only the primary signature.
---@param draft wsdl.Draft
---@param terms wsdl.SignatureTerms
---@param own? wsdl.Piece the signer's token, if that is to be covered too
---@return wsdl.Piece[]
local function pieces_for(draft, terms, own)
  local pieces, has_signature = {}, false
  for _, piece in ipairs(draft:select(terms.parts, "sign")) do
    local is_signature = piece.words[1] == "signature" and piece.level == "token"
    if piece ~= own and not (is_signature and has_signature) then
      pieces[#pieces + 1] = piece
    end
    has_signature = has_signature or is_signature
  end
  if own then
    table.insert(pieces, own)
  end
  for _, piece in ipairs(pieces) do
    if not piece.id and piece.level == "token" then
      issued.identify(draft, piece)
    elseif not piece.id then
      draft:identify(piece)
    end
  end
  return pieces
end

---@param draft wsdl.Draft
---@param pieces wsdl.Piece[]
---@param digest string
---@param inclusive_prefixes? string[] the caller's, in place of those that are found
---@return string[]
local function references_to(draft, pieces, digest, inclusive_prefixes)
  local has_body = false
  for _, piece in ipairs(pieces) do
    has_body = has_body or piece.level == "body"
  end
  return signature.with_document(draft:text_with_parts(not has_body), function(document)
    local references = {}
    for at, piece in ipairs(pieces) do
      local place = draft:place_of(piece)
      if piece.reference_id then
        local canonical = signature.canonical(document, place, "token")
        references[at] = signature.reference("#" .. piece.reference_id, STR_TRANSFORM, digest, canonical)
      else
        -- The exclusive form leaves out a namespace that only a value uses, as xsi:type does, or only encrypted
        -- content, unless its prefix is listed. Anyone could then bind that prefix anew.
        local prefixes = inclusive_prefixes or document:type_prefixes(place, piece.hidden_prefixes or {})
        local transform = signature.canonicalization("ds:Transform", "exclusive", prefixes)
        local canonical = signature.canonical(document, place, "exclusive", prefixes)
        references[at] = signature.reference("#" .. piece.id, transform, digest, canonical)
      end
    end
    return references
  end)
end

--- Puts a signature into the Security header. It may yield.
---@param draft wsdl.Draft
---@param terms wsdl.SignatureTerms
---@param token wsdl.Token whose key makes it
---@param options? wsdl.SignOptions
---@param id? string for a signature that another one covers
---@return string? value none if the message has nothing to sign
function sign.add(draft, terms, token, options, id)
  options = options or {}
  local own_word = terms.key == "sign" and "certificate" or terms.key == "endorse" and "supporting_certificate"
  local protects_token = terms.protects_token or terms.parts[own_word]
  local pieces = pieces_for(draft, terms, terms.protects_token and token.piece or nil)
  if not pieces[1] then
    return nil
  end
  local prefixes, reference_id = options.inclusive_prefixes, nil
  local references = references_to(draft, pieces, terms.digest, prefixes)
  if protects_token and own_word and not token.piece then
    reference_id = draft:new_id("reference")
    local canonical = x509.canonical_token(assert(token.key), "wsse:SecurityTokenReference")
    references[#references + 1] = signature.reference("#" .. reference_id, STR_TRANSFORM, terms.digest, canonical)
  end
  local signer = terms.derived and token.secret and derived_key.add(draft, token, terms.derived) or token
  local hash = assert(terms.hash)
  local canonicalization = signature.canonicalization("ds:CanonicalizationMethod", "exclusive", prefixes)
  local signed_info = signature.signed_info(canonicalization, signer, hash, references)
  local canonical = signature.with_document(draft:envelope_around(signature.write(signed_info)), function(document)
    return signature.canonical(document, SIGNED_INFO, "exclusive", prefixes)
  end)
  local value = signature.value(signer, hash, canonical)
  draft:add_token(
    draft.SIGNATURES,
    "signature",
    signature.write(signed_info, value, signer.reference(reference_id), id),
    id
  )
  return value
end

return sign
