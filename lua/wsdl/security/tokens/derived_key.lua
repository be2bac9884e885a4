-- The DerivedKeyToken (WS-SecureConversation 1.4, section 7), in that version's namespace and in that of February 2005.
local core = require("wsdl.core")
local element = require("wsdl.message.envelope").element
local names = require("wsdl.security.names")
local reference = require("wsdl.security.tokens.reference")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

--- The client's label and then the service's, which are the same unless a token says otherwise.
local DEFAULT_LABEL = "WS-SecureConversationWS-SecureConversation"
local NONCE_BYTES = 16
--- In bytes. A shorter key could be guessed, and the other bounds limit the work that a message can ask for.
local MIN_LENGTH, MAX_LENGTH, MAX_OFFSET, MAX_SEED_PART = 16, 64, 256, 256

local derived_key = {}

--- How a key is derived from a secret.
---@class wsdl.Derivation
---@field seed string the label and the nonce
---@field offset integer
---@field length? integer

--- P_SHA1 of TLS 1.0 (RFC 2246, section 5): `length` bytes of its output, from `offset` on.
---@param secret string
---@param seed string
---@param length integer
---@param offset? integer
---@return string
function derived_key.p_sha1(secret, seed, length, offset)
  local function hmac(bytes)
    return require("wsdl.xmlsec").digest("sha1", bytes, secret) or refusals.unusable("OpenSSL has no HMAC-SHA1")
  end
  local skipped, output, chain = offset or 0, "", seed
  while #output < skipped + length do
    chain = hmac(chain)
    output = output .. hmac(chain .. seed)
  end
  return output:sub(skipped + 1, skipped + length)
end

--- Adds a token with a new key that is derived from the secret of `base`.
---@param draft wsdl.Draft
---@param base wsdl.Token
---@param terms wsdl.DerivationTerms
---@return wsdl.Token
function derived_key.add(draft, base, terms)
  local id, nonce = draft:new_id("derived"), core.random(NONCE_BYTES)
  local content = base.reference()
    .. element("wsc:Offset", "0")
    .. element("wsc:Length", ("%d"):format(terms.length))
    .. element("wsc:Nonce", core.base64(nonce))
  local xml = element("wsc:DerivedKeyToken", content, (' xmlns:wsc="%s" wsu:Id="%s"'):format(terms.namespace, id))
  -- The ValueType is optional, and Mono refuses that of 2005.
  local value_type = terms.namespace ~= names.CONVERSATION_2005 and terms.namespace .. "/dk" or nil
  return {
    secret = derived_key.p_sha1(base.secret, DEFAULT_LABEL .. nonce, terms.length),
    piece = draft:add_token(base.section, nil, xml, id),
    section = base.section,
    reference = function()
      return reference.write(reference.direct("#" .. id, value_type))
    end,
  }
end

---@param format string
---@param ... any
local function invalid(format, ...)
  refusals.raise("InvalidSecurityToken", "the derived key " .. format, ...)
end

---@param text? string
---@param name string
---@param least integer
---@param most integer
---@return integer?
local function bounded(text, name, least, most)
  local number = text and text:find("^%+?%d%d?%d?%d?%d?%d?$") and tonumber(text) --[[@as integer?]]
  if text and not (number and number >= least and number <= most) then
    invalid("has the %s %s, which must be from %d to %d", name, refusals.quote(text), least, most)
  end
  return number or nil
end

---@param fields table<string, string?> by the names of a token's children
---@return wsdl.Derivation
local function derivation_of(fields)
  local nonce, label = core.from_base64(fields.Nonce or "") or "", fields.Label or DEFAULT_LABEL
  if nonce == "" or #nonce > MAX_SEED_PART or #label > MAX_SEED_PART then
    invalid("must have a Nonce in base64, and neither that nor its Label may exceed %d bytes", MAX_SEED_PART)
  elseif fields.Offset and fields.Generation then
    invalid("has both an Offset and a Generation")
  end
  local length = bounded(fields.Length, "Length", MIN_LENGTH, MAX_LENGTH)
  local step = length or names.DEFAULT_DERIVED_LENGTH
  local generation = bounded(fields.Generation, "Generation", 0, math.floor(MAX_OFFSET / step))
  local offset = generation and generation * step or bounded(fields.Offset, "Offset", 0, MAX_OFFSET) or 0
  return { seed = label .. nonce, offset = offset, length = length }
end

---@param token wsdl.Span a DerivedKeyToken
---@return wsdl.Derivation
function derived_key.read(token)
  local algorithm, fields = spans.attribute(token, "Algorithm"), {}
  if algorithm and not names.CONVERSATION[algorithm:match("^(.*)/dk/p_sha1$")] then
    refusals.raise(
      "UnsupportedAlgorithm",
      "the key is derived by %s, which is not supported",
      refusals.quote(algorithm)
    )
  end
  for _, name in ipairs({ "Generation", "Offset", "Length", "Label", "Nonce" }) do
    local child = spans.only_child(token, token.ns, name)
    fields[name] = child and (name == "Label" and child.text or spans.text(child))
  end
  return derivation_of(fields)
end

--- The implied derived key of a SecurityTokenReference, if it has one (section 7.3).
---@param holder wsdl.Span
---@return wsdl.Derivation?
function derived_key.read_implied(holder)
  for namespace in pairs(names.CONVERSATION) do
    local nonce = spans.qualified_attribute(holder, namespace, "Nonce")
    if nonce then
      return derivation_of({ Nonce = nonce, Length = spans.qualified_attribute(holder, namespace, "Length") })
    end
  end
end

return derived_key
