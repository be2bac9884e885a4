-- A token that somebody else has made: a SAML assertion, a security context token, or any other that an issuer gives.
-- It goes into the message byte for byte, and is never given an id, since it may have its issuer's signature.
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local reference = require("wsdl.security.tokens.reference")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local issued = {}

--- Each text declares the namespaces that it uses.
---@class wsdl.IssuedToken
---@field xml string
---@field secret? string the shared key that proves it to be ours
---@field attached_reference? string the SecurityTokenReference for a message that carries it
---@field unattached_reference? string and for one that doesn't

--- How a token can be named.
---@class wsdl.TokenIdentity
---@field tag string
---@field id? string for a reference of the form "#id"
---@field saml? fun(id?: string): string writes the reference to an assertion (SAML Token Profile 1.1, section 3.4)
---@field has_wsu_id? boolean
---@field identifier? string a security context's
---@field value_type? string

---@param xml string
---@return wsdl.TokenIdentity
local function identity_of(xml)
  local token = refusals.need(nil, require("wsdl.core").spans(xml, spans.NO_LIMITS, 2))
  local profile, wsu_id = names.SAML[token.ns], spans.qualified_attribute(token, names.WSU, "Id")
  local assertion_id = profile and spans.attribute(token, profile.id)
  local identity = {
    tag = token.tag,
    has_wsu_id = wsu_id ~= nil,
    id = wsu_id or assertion_id or spans.attribute(token, "Id") or spans.attribute(token, "ID") or spans.attribute(
      token,
      "id"
    ),
    value_type = spans.attribute(token, "ValueType"),
  }
  if assertion_id then
    local value_type = envelope.attribute("ValueType", profile.value_type)
    local identifier = envelope.element("wsse:KeyIdentifier", envelope.escape(assertion_id), value_type)
    function identity.saml(id)
      return reference.write(identifier, id, profile.token_type)
    end
  elseif names.CONVERSATION[token.ns] then
    local identifier = spans.child(token, token.ns, "Identifier")
    identity.identifier, identity.value_type = identifier and spans.text(identifier), token.ns .. "/sct"
  end
  return identity
end

--- The issuer's own reference if it gave one (WS-Trust 1.4, section 4.4.2).
---@param given wsdl.IssuedToken
---@param is_included boolean
---@return string
local function reference_to(given, is_included)
  local own = is_included and given.attached_reference or not is_included and given.unattached_reference
  if own then
    return own
  end
  local identity = identity_of(given.xml)
  if identity.saml then
    return identity.saml()
  end
  local uri = is_included and identity.id and "#" .. identity.id or identity.identifier
  return uri and reference.write(reference.direct(uri, identity.value_type))
    or given.unattached_reference
    or refusals.unusable("security.token: <%s> has no id by which a signature could name it", identity.tag)
end

---@param draft wsdl.Draft
---@param given wsdl.IssuedToken
---@param word string the part that it is
---@param is_included boolean
---@param section integer
---@return wsdl.Token
function issued.add(draft, given, word, is_included, section)
  return {
    secret = given.secret,
    piece = is_included and draft:add_token(section, word, given.xml) or nil,
    section = section,
    reference = function()
      return reference_to(given, is_included)
    end,
  }
end

--- Readies a token's piece to be signed. A SAML assertion is signed through a reference to it (SAML Token Profile 1.1,
--- section 3.4.3), and any other token by the id that it has.
---@param draft wsdl.Draft
---@param piece wsdl.Piece
function issued.identify(draft, piece)
  local identity = identity_of(piece.xml)
  piece.id = identity.id
    or refusals.unusable("security.token: <%s> can't be signed, as it has no wsu:Id or other id", identity.tag)
  if identity.saml and not identity.has_wsu_id then
    piece.reference_id = draft:new_id("reference")
    draft:add_token(draft.TOKENS, nil, identity.saml(piece.reference_id), piece.reference_id)
  end
end

return issued
