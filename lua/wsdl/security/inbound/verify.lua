-- Verifies one signature: whose it is, that it holds, and which bytes it covers.
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local resolver = require("wsdl.security.inbound.resolver")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")
local wrapping = require("wsdl.security.inbound.signature_wrapping")
local x509 = require("wsdl.security.tokens.x509")

local DS, WSSE = names.DS, names.WSSE
local child = spans.child

-- As many as wsdl.xmlsec takes.
local MAX_TOKENS = 8

local verify = {}

--- What each SecurityTokenReference names, in case the signature covers that through an STR-Transform.
---@param received wsdl.Received
---@param own? wsdl.Span the one in its KeyInfo
---@param key? wsdl.Key
---@return table[]
local function tokens_named(received, own, key)
  local holders, tokens = { own }, {}
  for _, token in ipairs(received.tokens) do
    if #holders < MAX_TOKENS and spans.is(token, WSSE, "SecurityTokenReference") then
      holders[#holders + 1] = token
    end
  end
  for _, holder in ipairs(holders) do
    local info = resolver.read_reference(holder)
    if info.token then
      tokens[#tokens + 1] = { spans.place_of(holder), spans.place_of(info.token) }
    elseif key and (holder == own or x509.matching(info, { key })[1]) then
      tokens[#tokens + 1] = { spans.place_of(holder), x509.canonical_token(key, holder.qname) }
    end
  end
  return tokens
end

--- The first of some keys for which `attempt` succeeds, and what it gave. Refuses with the first key's failure.
---@generic K
---@param keys K[]
---@param attempt fun(key: K): table?, table?
---@return K, table
function verify.with_any(keys, attempt)
  local first_record
  for _, key in ipairs(keys) do
    local places, record = attempt(key)
    if places then
      return key, places
    end
    first_record = first_record or record
  end
  local is_algorithm = assert(first_record).message:find("is not supported$")
  return refusals.need(is_algorithm and "UnsupportedAlgorithm" or "FailedCheck", nil, first_record), {}
end

--- The keys to try, each a certificate or the secret of an HMAC. Only the request's own secret can make an HMAC that
--- proves anything, and only where one is demanded.
---@param info wsdl.KeyInfo
---@param algorithm string
---@param reading wsdl.Reading
---@return (wsdl.Key|string)[]
local function keys_for(info, algorithm, reading)
  if not algorithm:find("#hmac-", 1, true) then
    local why = reading.accepts_hmac and "not signed with the shared key of the request"
      or "signed, and security.verify.cert_file is missing"
    local trust = reading.keyring:trust() or refusals.raise("FailedAuthentication", "the message is %s", why)
    return x509.candidates(info, trust, times.now(reading.keyring.given))
  elseif not reading.accepts_hmac then
    local why = reading.is_server and "a server lacks shared keys" or "a certificate's signature is demanded"
    refusals.raise("UnsupportedAlgorithm", "the signature uses %s, and %s", refusals.quote(algorithm), why)
  end
  local secret = resolver.shared_secret(info, reading)
    or refusals.raise("FailedAuthentication", "the message is signed with a key that is not that of the request")
  return { resolver.key_from(info, secret, names.DEFAULT_DERIVED_LENGTH) }
end

---@param method? wsdl.Span
---@return string such as "sha256"
local function hash_of(method)
  return (spans.attribute(method, "Algorithm") or ""):sub(-8):match("sha%d+$") or "sha1"
end

--- Notes the elements that a signature covers.
---@param received wsdl.Received
---@param verified wsdl.Verified
---@param signature wsdl.Span
---@param token? wsdl.Span the signer's
---@param places integer[][]
local function note_coverage(received, verified, signature, token, places)
  for _, place in ipairs(places) do
    local span = received.tree:at(place)
    local is_hidden = not wrapping.is_at_expected_position(received, span, signature)
    local range = received:track(span, { tag = span.tag, is_hidden = is_hidden })
    table.insert(verified.covered, range)
    table.insert(received.signed, range)
    if not verified.key then
      verified.covers_its_token = verified.covers_its_token or span == token
    elseif spans.is(span, WSSE, "BinarySecurityToken") and (span == token or spans.bytes(span) == verified.key.der) then
      verified.covers_its_token = true
    end
  end
end

--- Adds a signature to what is proved of the message, or refuses the message.
---@param received wsdl.Received
---@param signature wsdl.Span
---@param reading wsdl.Reading
function verify.signature(received, signature, reading)
  local signed_info = child(signature)
  local method = child(signed_info, DS, "SignatureMethod")
  local info, own = resolver.read(signature, reading)
  local keys = keys_for(info, spans.attribute(method, "Algorithm") or "", reading)
  local document, place = received:document(), spans.place_of(signature)
  local has_transform = received.text:sub(signature.first, signature.last):find(names.STR_TRANSFORM, 1, true)
  local key, places = verify.with_any(keys, function(key)
    local certificate = type(key) == "table" and key or nil
    local tokens = has_transform and tokens_named(received, own, certificate) or {}
    return document:verify(certificate and certificate.handle or key, place, tokens)
  end)
  local certificate = type(key) == "table" and key or nil
  local is_carried = info.token and (not certificate or x509.matching(info, { certificate })[1])
  local verified = received:track(signature, {
    key = certificate,
    derived_length = not certificate and info.derivation and #key or nil,
    covered = {},
    covers_its_token = places.covers_absent_token or false,
    token = is_carried and received:track(assert(info.token)) or nil,
    value = spans.bytes(child(signature, DS, "SignatureValue")) or "",
    signed_info = places.signed_info,
    hash = hash_of(method),
    digests = {},
  })
  for at, reference in ipairs(spans.children(signed_info, DS, "Reference")) do
    verified.digests[at] = hash_of(child(reference, DS, "DigestMethod"))
  end
  note_coverage(received, verified, signature, info.token, places)
  table.insert(received.signatures, verified)
end

return verify
