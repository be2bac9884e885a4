-- Reads a RequestSecurityTokenResponse: the token, its key, references and lifetime (WS-Trust 1.4, section 4.4).
local core = require("wsdl.core")
local derived_key = require("wsdl.security.tokens.derived_key")
local encrypted_key = require("wsdl.security.tokens.encrypted_key")
local envelope = require("wsdl.message.envelope")
local keys = require("wsdl.security.keys")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")

local child = spans.child

local MIN_KEY_BYTES, MAX_KEY_BYTES = 16, 512
--- In seconds, for a token that doesn't say.
local DEFAULT_LIFETIME = 300
--- A token is replaced when this share of its lifetime is left, or this many seconds if that is less.
local MARGIN_SHARE, MAX_MARGIN = 0.1, 300

local response = {}

--- A token with its times, which are Unix seconds by the other side's clock.
---@class wsdl.KeptToken: wsdl.IssuedToken
---@field expires number
---@field renew_at number

---@param format string
---@param ... any
---@return any
local function refuse(format, ...)
  refusals.raise("InvalidSecurityToken", format, ...)
end

--- An element's bytes, with declarations for the namespaces that it inherits. Exclusive canonicalization leaves those
--- out again, so its signature still holds.
---@param text string
---@param span? wsdl.Span
---@return string?
local function self_contained(text, span)
  if not span then
    return nil
  end
  local declarations, is_declared = {}, {}
  local ancestor = span ---@type wsdl.Span?
  while ancestor do
    for prefix, namespace in pairs(ancestor.xmlns) do
      if ancestor ~= span and not is_declared[prefix] then
        declarations[#declarations + 1] = envelope.attribute(prefix == "" and "xmlns" or "xmlns:" .. prefix, namespace)
      end
      is_declared[prefix] = true
    end
    ancestor = spans.parent(ancestor)
  end
  table.sort(declarations)
  local name_end = span.first + #span.qname
  return text:sub(span.first, name_end) .. table.concat(declarations) .. text:sub(name_end + 1, span.last)
end

--- The secret in an Entropy or a RequestedProofToken: in the clear, or encrypted for our certificate.
---@param holder? wsdl.Span
---@param client wsdl.Client
---@return string?
local function secret_in(holder, client)
  local wrapped, given = child(holder, names.XENC, "EncryptedKey"), client.options.security or {}
  if not wrapped then
    return holder and spans.bytes(child(holder, holder.ns, "BinarySecret"))
  end
  local key = keys.new(given, client.session):decrypter()
    or refuse("the token's key is encrypted, and there is no RSA key in `decrypt` or `sign` to decrypt it with")
  return (encrypted_key.unwrap(wrapped, key, nil, (given.decrypt or {}).key_transport == "rsa-1_5"))
end

--- Section 4.4.3: the key is the issuer's, or ours, or is computed from the entropy of both.
---@param answer wsdl.Span
---@param request wsdl.TokenRequest
---@param entropy? string ours
---@param client wsdl.Client
---@return string
local function proof_key(answer, request, entropy, client)
  local trust = answer.ns
  local proof, size = child(answer, trust, "RequestedProofToken"), child(answer, trust, "KeySize")
  local computed, secret = child(proof, trust, "ComputedKey"), entropy
  if computed then
    local theirs = secret_in(child(answer, trust, "Entropy"), client)
    local bytes = size and (tonumber(spans.text(size):match("^%d+$") or "") or 0) / 8 or assert(request.key_bytes)
    if not spans.text(computed):find("/CK/PSHA1$") then
      refuse("the token's key is computed by %s, which is not supported", refusals.quote(spans.text(computed)))
    elseif not (entropy and theirs) then
      refuse("the token's key is computed from two entropies, and one is missing")
    elseif bytes % 1 ~= 0 or bytes < MIN_KEY_BYTES or bytes > MAX_KEY_BYTES then
      refuse("the token's KeySize is not from %d to %d bits", MIN_KEY_BYTES * 8, MAX_KEY_BYTES * 8)
    end
    secret = derived_key.p_sha1(assert(entropy), assert(theirs), math.floor(bytes))
  elseif proof then
    secret = secret_in(proof, client)
  end
  if not secret or #secret < MIN_KEY_BYTES or #secret > MAX_KEY_BYTES then
    refuse("the token comes with no key of %d to %d bits", MIN_KEY_BYTES * 8, MAX_KEY_BYTES * 8)
  end
  return assert(secret)
end

---@param text? string
---@return number?
local function seconds_of(text)
  return text and text:find("^%d%d%d%d%-%d%d%-%d%dT") and core.epoch(text) or nil
end

--- From the Lifetime, or else from the Conditions of a SAML assertion.
---@param answer wsdl.Span
---@param token wsdl.Span
---@param now number
---@return number expires, number renew_at
local function lifetime_of(answer, token, now)
  local lifetime, conditions = child(answer, answer.ns, "Lifetime"), child(token, token.ns or "", "Conditions")
  local created = seconds_of(spans.text(child(lifetime, names.WSU, "Created"))) or now
  local expires = seconds_of(spans.text(child(lifetime, names.WSU, "Expires")))
    or seconds_of(spans.attribute(conditions, "NotOnOrAfter"))
    or now + DEFAULT_LIFETIME
  return expires, expires - math.max(0, math.min((expires - created) * MARGIN_SHARE, MAX_MARGIN))
end

---@param text string
---@param root wsdl.Span
---@param request wsdl.TokenRequest
---@param entropy? string
---@param client wsdl.Client
---@return wsdl.KeptToken
local function token_in(text, root, request, entropy, client)
  local trust, body = request.version.trust, child(root, root.ns or "", "Body")
  local collection = child(body, trust, "RequestSecurityTokenResponseCollection")
  local answer = child(collection or body, trust, "RequestSecurityTokenResponse")
    or refuse("the reply has no RequestSecurityTokenResponse")
  local element = child(child(answer, trust, "RequestedSecurityToken"))
    or refuse("the reply has no token; if it is a challenge, this library lacks that")
  local function reference(tag)
    return self_contained(text, child(child(answer, trust, tag), names.WSSE, "SecurityTokenReference"))
  end
  local expires, renew_at = lifetime_of(answer, element, times.now(client.options.security or {}))
  return {
    xml = self_contained(text, element),
    secret = request.key_bytes and proof_key(answer, request, entropy, client),
    attached_reference = reference("RequestedAttachedReference"),
    unattached_reference = reference("RequestedUnattachedReference"),
    expires = expires,
    renew_at = renew_at,
  }
end

--- Raises a refusal if the reply has no usable token.
---@param text string the envelope, in UTF-8
---@param request wsdl.TokenRequest
---@param entropy? string that the request had
---@param client wsdl.Client that sent it
---@return wsdl.KeptToken
function response.read(text, request, entropy, client)
  local tree = text ~= "" and refusals.need(nil, spans.tree(text, client.options.limits))
    or refuse("the reply has no RequestSecurityTokenResponse")
  local token, err = refusals.catch(token_in, text, tree.root, request, entropy, client)
  tree:close()
  return token or refusals.pass_on(err)
end

return response
