-- Checks one signature: whose it is, that it holds, and which bytes it covers.
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local references = require("wsdl.security.references")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local subjects = require("wsdl.security.subjects")
local times = require("wsdl.security.times")

local DS, WSSE = names.DS, names.WSSE
local child = spans.child

-- Each key that is tried costs a pass over the message.
local MOST_TRIED = 4
-- As many as wsdl.xmlsec takes.
local MOST_TOKENS = 8

local verify = {}

--- The message's own certificate, if the authority has issued it to the right subject.
---@param clue wsdl.Clue
---@param trust wsdl.Trust
---@param now number
---@return wsdl.Key
local function vouched_for(clue, trust, now)
  local xmlsec = require("wsdl.xmlsec")
  if not (clue.der or clue.path) then
    refusals.raise(
      "SecurityTokenUnavailable",
      "the message doesn't carry its signer's certificate, which security.verify.ca_file needs"
    )
  end
  local key = clue.path and xmlsec.path(clue.path) or clue.der and xmlsec.key(clue.der)
  if not key then
    refusals.raise(
      "InvalidSecurityToken",
      "the signer's certificate can't be read, or its key is neither RSA nor ECDSA"
    )
  end
  local subject = refusals.quote(key.subject)
  local is_issued, record = key.handle:check(trust.authority, now)
  if not is_issued then
    refusals.raise(
      "FailedAuthentication",
      "security.verify.ca_file doesn't vouch for the certificate of %s: %s",
      subject,
      record.message
    )
  end
  for _, wanted in ipairs(trust.subjects) do
    if subjects.matches(key, wanted) then
      return key
    end
  end
  refusals.raise("FailedAuthentication", "the message is signed by %s, who is not security.verify.subject", subject)
end

--- The trusted keys that may have made a signature. A few are tried whatever the clue says, since a certificate may
--- have been renewed with the same key.
---@param clue wsdl.Clue
---@param trust wsdl.Trust
---@param now number
---@return wsdl.Key[]
local function candidates(clue, trust, now)
  local named = references.matching(clue, trust.certificates)
  if named[1] then
    return named
  elseif trust.authority and (clue.der or clue.path or not trust.certificates[1]) then
    return { vouched_for(clue, trust, now) }
  elseif #trust.certificates > MOST_TRIED then
    refusals.raise("FailedAuthentication", "the signature names no certificate that security.verify trusts")
  end
  return trust.certificates
end

--- What each SecurityTokenReference names, in case the signature covers that through an STR-Transform.
---@param received wsdl.Received
---@param own? wsdl.Span the one in its KeyInfo
---@param key wsdl.Key
---@return table[]
local function tokens_named(received, own, key)
  local holders, tokens = { own }, {}
  for _, token in ipairs(received.tokens) do
    holders[#holders + 1] = #holders < MOST_TOKENS and spans.is(token, WSSE, "SecurityTokenReference") and token or nil
  end
  for _, holder in ipairs(holders) do
    local clue, place = references.read(received, holder), spans.place_of(received.root, holder)
    if clue.token then
      tokens[#tokens + 1] = { place, spans.place_of(received.root, clue.token) }
    elseif holder == own or references.matching(clue, { key })[1] then
      tokens[#tokens + 1] = { place, references.canonical_token(key, holder.qname) }
    end
  end
  return tokens
end

--- The first of the keys with which the signature holds, and the places that it covers.
---@param received wsdl.Received
---@param signature wsdl.Span
---@param own? wsdl.Span
---@param keys wsdl.Key[]
---@return wsdl.Key, table places
local function check(received, signature, own, keys)
  local document, place = received:document(), spans.place_of(received.root, signature)
  local has_transform = received.text:sub(signature.first, signature.last):find(names.STR_TRANSFORM, 1, true)
  local first_record
  for at = 1, math.min(#keys, MOST_TRIED) do
    local tokens = has_transform and tokens_named(received, own, keys[at]) or {}
    local places, record = document:verify(keys[at].handle, place, tokens)
    if places then
      return keys[at], places
    end
    first_record = first_record or record
  end
  local is_algorithm = first_record.message:find("is not supported$")
  refusals.need(is_algorithm and "UnsupportedAlgorithm" or "FailedCheck", nil, first_record)
end

--- The span at a place, or nil for one that lies deeper in the Body than that was read.
---@param received wsdl.Received
---@param place integer[]
---@return wsdl.Span?
local function span_at(received, place)
  local span = received.root
  for _, position in ipairs(place) do
    span = span and span[position]
  end
  return span
end

--- Whether a place is one where a reader looks for an element: in the Body, among the headers, or among our tokens.
--- A signature may also cover its own KeyInfo and properties.
---@param received wsdl.Received
---@param place integer[]
---@param span wsdl.Span
---@param signature wsdl.Span
---@return boolean
local function is_in_sight(received, place, span, signature)
  local block = place[1] == 1 and place[2] and received.header[place[2]]
  if
    not block
    or #place == 2
    or spans.is(block, names.WSSE11, "EncryptedHeader") and spans.is(span, names.XENC, "EncryptedData")
  then
    return true
  elseif #place == 3 then
    return parts.is_security(block) and received:is_for_us(block)
  end
  local is_property = span.ns == DS
    or span.tag == "SecurityTokenReference"
    or span.tag == "SignedProperties"
    or spans.is(span, WSSE, "BinarySecurityToken")
  return is_property and spans.within(span, { signature })
end

---@param method? wsdl.Span
---@return string such as "sha256"
local function hash_of(method)
  return (spans.attribute(method, "Algorithm") or ""):sub(-8):match("sha%d+$") or "sha1"
end

--- Adds a signature to what is proved of the message, or refuses the message.
---@param received wsdl.Received
---@param signature wsdl.Span
---@param keyring wsdl.Keyring
function verify.signature(received, signature, keyring)
  local info = child(signature, DS, "KeyInfo")
  local own = child(info, WSSE, "SecurityTokenReference")
  local clue = references.read(received, own or info)
  local key, places = check(received, signature, own, candidates(clue, keyring:trust(), times.now(keyring.given)))
  local verified = received:track(signature, {
    key = key,
    covered = {},
    covers_its_certificate = places.covers_absent_token or false,
    token = clue.token and references.matching(clue, { key })[1] and received:track(clue.token),
    value = spans.bytes(child(signature, DS, "SignatureValue")) or "",
    signed_info = places.signed_info,
    hash = hash_of(child(signature[1], DS, "SignatureMethod")),
    digests = {},
  })
  for _, reference in ipairs(signature[1]) do
    verified.digests[#verified.digests + 1] = reference.tag == "Reference"
        and hash_of(child(reference, DS, "DigestMethod"))
      or nil
  end
  for _, place in ipairs(places) do
    local span = span_at(received, place)
    if span then
      local range =
        received:track(span, { tag = span.tag, is_hidden = not is_in_sight(received, place, span, signature) })
      table.insert(verified.covered, range)
      table.insert(received.signed, range)
      local is_certificate = spans.is(span, WSSE, "BinarySecurityToken")
        and (span == clue.token or spans.bytes(span) == key.der)
      verified.covers_its_certificate = verified.covers_its_certificate or is_certificate
    end
  end
  table.insert(received.signatures, verified)
end

return verify
