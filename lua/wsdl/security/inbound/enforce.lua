-- Enforces a protection: compares what has been proved of a message with what it must carry.
local parts = require("wsdl.security.parts")
local protections = require("wsdl.security.protection")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local username = require("wsdl.security.tokens.username")

local STRENGTHS = { sha1 = 1, sha256 = 2, sha384 = 3, sha512 = 4 }

local enforce = {}

---@param format string
---@param ... any
local function lacks(format, ...)
  refusals.raise("InvalidSecurity", format, ...)
end

--- The parts of a message, each as a wsdl.Candidate with its span and how an error calls it. Certificates and
--- signatures are not among them: which one is meant depends on the signature.
---@param received wsdl.Received
---@return { words: string[], span: wsdl.Span, label: string }[]
local function parts_of(received)
  local found = { { words = { "body" }, span = received.body, label = "the Body" } }
  for _, block in ipairs(received:blocks()) do
    local words = parts.of_header(block)
    if parts.kind_of(block) == "timestamp" then
      words[#words + 1] = "timestamp"
    end
    found[#found + 1] = { words = words, span = block, label = ("the header <%s>"):format(block.tag) }
  end
  for _, token in ipairs(received.tokens) do
    local kind = parts.kind_of(token)
    if kind and kind ~= "certificate" and kind ~= "signature" then
      found[#found + 1] = { words = { kind }, span = token, label = ('"%s"'):format(kind) }
    end
  end
  return found
end

---@param wanted wsdl.Parts
---@return wsdl.Parts
local function without_certificates(wanted)
  local rest = {}
  for part, need in pairs(wanted) do
    if part ~= "certificate" and part ~= "supporting_certificate" and part ~= "signature" then
      rest[part] = need
    end
  end
  return rest
end

--- The tokens that may carry the certificate that supports a message. One that endorses it is known by its signature.
---@param received wsdl.Received
---@param protection wsdl.Protection
---@return wsdl.Range[]
local function supporting_certificates(received, protection)
  local last = protection.signatures[#protection.signatures]
  if last and last.key == "endorse" then
    local signature = received.signatures[#received.signatures]
    return { signature and signature.token }
  end
  return received:tokens_of("certificate")
end

---@param candidates wsdl.Range[]
---@param ranges wsdl.Range[]
---@return boolean
local function any_within(candidates, ranges)
  for _, candidate in ipairs(candidates) do
    if spans.within(candidate, ranges) then
      return true
    end
  end
  return false
end

--- An HMAC never stands in for a certificate's signature, nor the reverse.
---@param signature wsdl.Verified
---@param terms wsdl.SignatureTerms
---@param min_key_bits? integer
local function check_key(signature, terms, min_key_bits)
  local key, derived = signature.key, terms.derived
  if key and protections.is_shared(terms) then
    refusals.raise(
      "FailedAuthentication",
      "the message is signed with a certificate, and the policy demands a token's key"
    )
  elseif not key and not protections.is_shared(terms) then
    refusals.raise(
      "FailedAuthentication",
      "the message is signed with an HMAC, and a certificate's signature is demanded"
    )
  elseif key and key.algorithm == "rsa" and key.bits < (min_key_bits or 0) then
    local format = "the signer's RSA key has %d bits, and the policy demands at least %d"
    refusals.raise("UnsupportedAlgorithm", format, key.bits, min_key_bits)
  elseif not key and derived and (signature.derived_length or 0) < derived.length then
    lacks("the message is not signed with a derived key of %d bytes, which the policy demands", derived.length)
  end
end

---@param signature wsdl.Verified
---@param terms wsdl.SignatureTerms
local function check_strength(signature, terms)
  local function check(used, least)
    if least and (STRENGTHS[used] or 0) < STRENGTHS[least] then
      refusals.raise("UnsupportedAlgorithm", "the signature uses %s, and the policy demands %s", used, least)
    end
  end
  check(signature.hash, terms.hash)
  for _, digest in ipairs(signature.digests) do
    check(digest, terms.digest)
  end
end

---@param received wsdl.Received
---@param protection wsdl.Protection
---@param terms wsdl.SignatureTerms
---@param signature wsdl.Verified
---@param endorsed? wsdl.Verified the message's own signature
local function check_signature(received, protection, terms, signature, endorsed)
  local function uncovered(label)
    local source = protection.is_policy and "the policy" or "security.verify.parts"
    local reason = (protection.is_policy or label ~= "the Body") and (", which %s demands"):format(source) or ""
    lacks("the %s doesn't cover %s%s", endorsed and "endorsing signature" or "signature", label, reason)
  end
  check_key(signature, terms, protection.min_key_bits)
  local wanted = protection.is_policy and without_certificates(terms.parts) or terms.parts
  local found = parts_of(received)
  if signature.covers_its_token then
    found[#found + 1] = { words = { "certificate" } }
  end
  local chosen, missing = parts.select(wanted, found)
  for _, part in ipairs(chosen) do
    if part.span and not spans.within(part.span, signature.covered) then
      uncovered(part.label)
    end
  end
  local own_certificate = terms.key == "endorse" and "supporting_certificate" or "certificate"
  if missing then
    uncovered(('"%s"'):format(missing))
  elseif not protection.is_policy then
    return
  elseif
    signature.key
    and (terms.protects_token or terms.parts[own_certificate])
    and not signature.covers_its_token
  then
    uncovered("its own certificate")
  elseif terms.protects_token and signature.token and not signature.covers_its_token then
    uncovered("its own token")
  elseif terms.parts.signature and not (endorsed and spans.within(endorsed, signature.covered)) then
    uncovered("the message's signature")
  elseif terms.key == "sign" and terms.parts.supporting_certificate then
    if not any_within(supporting_certificates(received, protection), signature.covered) then
      uncovered("the supporting certificate")
    end
  end
  check_strength(signature, terms)
end

--- Gives the signature that meets the first terms.
---@param received wsdl.Received
---@param protection wsdl.Protection
---@return wsdl.Verified?
local function check_signatures(received, protection)
  local own, used = nil, {}
  for _, terms in ipairs(protection.signatures) do
    local fitting, first_err, first_code
    for _, signature in ipairs(received.signatures) do
      if not used[signature] and not fitting then
        local _, err, code = refusals.catch(check_signature, received, protection, terms, signature, own)
        fitting, first_err, first_code = not err and signature, first_err or err, first_code or code
      end
    end
    if not fitting and first_err then
      refusals.pass_on(first_err, first_code)
    elseif not fitting then
      lacks(own and "the message has no endorsing signature, which the policy demands" or "the message is not signed")
    end
    own, used[assert(fitting)] = own or fitting, true
  end
  return own
end

--- Of the Body, only the content can be encrypted: no element may start outside what was.
---@param received wsdl.Received
---@param span wsdl.Span
---@return boolean
local function was_encrypted(received, span)
  if span ~= received.body or not span.end_tag then
    return span == received.body or spans.within(span, received.decrypted)
  end
  local text = received.text
  local at = text:find("<", span.tag_end, true)
  while at < span.end_tag do
    local after = at + 1
    for _, plain in ipairs(received.decrypted) do
      if plain.first <= at and at <= plain.last then
        after = math.max(after, plain.last + 1)
      end
    end
    if after == at + 1 and not text:find("^<[!?]", at) then
      return false
    end
    at = text:find("<", after, true) or span.end_tag
  end
  return true
end

--- The key and the cipher of something that was decrypted.
---@param plain wsdl.Decrypted
---@param terms wsdl.EncryptionTerms
---@param source string of the demand
local function check_cipher(plain, terms, source)
  if terms.algorithm and plain.cipher.name ~= terms.algorithm then
    local format = "the message is encrypted with %s, and %s demands %s"
    refusals.raise("UnsupportedAlgorithm", format, plain.cipher.name, source, terms.algorithm)
  elseif plain.is_rsa15 and terms.key_transport and terms.key_transport ~= "rsa-1_5" then
    refusals.raise("UnsupportedAlgorithm", "the key is encrypted with RSA 1.5, and the policy demands RSA-OAEP")
  elseif protections.is_shared(terms) and not plain.is_shared then
    lacks("the message is not encrypted with the shared key of the request, which the policy demands")
  elseif terms.derived and not plain.is_derived then
    lacks("the message is not encrypted with a derived key, which the policy demands")
  end
end

---@param received wsdl.Received
---@param protection wsdl.Protection
local function check_encryption(received, protection)
  local terms, source = assert(protection.encryption), protection.is_policy and "the policy" or "security.decrypt"
  local function exposed(label)
    lacks("%s was not encrypted, which %s demands", label, source)
  end
  local wanted = without_certificates(terms.parts)
  for _, part in ipairs(next(wanted) and parts.select(wanted, parts_of(received)) or {}) do
    if not was_encrypted(received, part.span) then
      exposed(part.label)
    end
  end
  for _, signature in ipairs(terms.parts.signature and received.signatures or {}) do
    if signature == received.signatures[1] and not spans.within(signature, received.decrypted) then
      exposed("the signature")
    end
  end
  if
    terms.parts.supporting_certificate
    and not any_within(supporting_certificates(received, protection), received.decrypted)
  then
    exposed("the supporting certificate")
  end
  for _, plain in ipairs(received.decrypted) do
    local is_signed_body = spans.within(plain, { received.body }) and spans.within(plain, received.signed)
    check_cipher(plain, terms, source)
    if is_signed_body and terms.before_signing ~= nil and plain.was_signed ~= terms.before_signing then
      lacks("the Body was encrypted %s it was signed, against the policy", plain.was_signed and "before" or "after")
    end
  end
end

---@param received wsdl.Received
---@param protection wsdl.Protection
local function check_presence(received, protection)
  local tokens = received.tokens
  local expected = protection.timestamp_place and tokens[protection.timestamp_place == "first" and 1 or #tokens]
  if protection.timestamp and not received:tokens_of("timestamp")[1] then
    lacks("the message has no Timestamp, which the policy demands")
  elseif protection.timestamp and expected and parts.kind_of(expected) ~= "timestamp" then
    lacks("the Timestamp is not %s in the Security header, which the policy demands", protection.timestamp_place)
  elseif protection.token and not received:tokens_of("token")[1] then
    lacks("the message has no SAML assertion, which the policy demands")
  elseif protection.supporting_certificate and not received:tokens_of("certificate")[1] then
    lacks("the message carries no certificate, which the policy demands")
  elseif protection.confirmation and not received:tokens_of("confirmation")[1] then
    lacks("the message has no SignatureConfirmation, which the policy demands")
  end
  local _, header = parts.select(protection.headers or {}, protection.headers and parts_of(received) or {})
  if header then
    lacks("the message has no header %s, which the policy demands", header)
  end
end

--- Refuses a message that lacks some of a protection. Gives the signature that proves who sent it, if that is demanded.
---@param received wsdl.Received
---@param protection wsdl.Protection
---@return wsdl.Verified?
function enforce.protection(received, protection)
  check_presence(received, protection)
  local signature = check_signatures(received, protection)
  if protection.encryption then
    check_encryption(received, protection)
  end
  if protection.username then
    username.check_form(received, protection.username)
  end
  return signature
end

--- The position of the first of several protections that a message has, and its signature.
--- If it has none, the first one says why.
---@param received wsdl.Received
---@param alternatives wsdl.Protection[]
---@return integer, wsdl.Verified?
function enforce.any(received, alternatives)
  local first_err, first_code
  for at, protection in ipairs(alternatives) do
    local signature, err, code = refusals.catch(enforce.protection, received, protection)
    if not err then
      return at, signature
    end
    first_err, first_code = first_err or err, first_code or code
  end
  return refusals.pass_on(first_err, first_code)
end

return enforce
