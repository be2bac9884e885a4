-- Holds what has been proved of a message against what it must carry.
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local STRENGTHS = { sha1 = 1, sha256 = 2, sha384 = 3, sha512 = 4 }

local judge = {}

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
  for _, block in ipairs(received.header) do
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
    rest[part] = part ~= "certificate" and part ~= "supporting_certificate" and part ~= "signature" and need or nil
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
  local wanted = protection.is_policy and without_certificates(terms.parts) or terms.parts
  local found = parts_of(received)
  found[#found + 1] = signature.covers_its_certificate and { words = { "certificate" } } or nil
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
  elseif terms.parts[own_certificate] and not signature.covers_its_certificate then
    uncovered("its own certificate")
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
  local own
  for _, terms in ipairs(protection.signatures) do
    local fitting, first_err, first_code
    for _, signature in ipairs(received.signatures) do
      if signature ~= own and not fitting then
        local _, err, code = refusals.catch(check_signature, received, protection, terms, signature, own)
        fitting, first_err, first_code = not err and signature, first_err or err, first_code or code
      end
    end
    if not fitting and first_err then
      refusals.pass_on(first_err, first_code)
    elseif not fitting then
      lacks(own and "the message has no endorsing signature, which the policy demands" or "the message is not signed")
    end
    own = own or fitting
  end
  return own
end

--- Of the Body, only the content can be encrypted.
---@param received wsdl.Received
---@param span wsdl.Span
---@return boolean
local function was_encrypted(received, span)
  for _, each in ipairs(span == received.body and span or { span }) do
    if not spans.within(each, received.decrypted) then
      return false
    end
  end
  return true
end

---@param received wsdl.Received
---@param protection wsdl.Protection
local function check_encryption(received, protection)
  local terms, source = protection.encryption, protection.is_policy and "the policy" or "security.decrypt"
  local function exposed(label)
    lacks("%s was not encrypted, which %s demands", label, source)
  end
  for _, part in ipairs((parts.select(without_certificates(terms.parts), parts_of(received)))) do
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
    if terms.algorithm and plain.cipher.name ~= terms.algorithm then
      refusals.raise(
        "UnsupportedAlgorithm",
        "the message is encrypted with %s, and %s demands %s",
        plain.cipher.name,
        source,
        terms.algorithm
      )
    elseif plain.is_rsa15 and terms.key_transport and terms.key_transport ~= "rsa-1_5" then
      refusals.raise("UnsupportedAlgorithm", "the key is encrypted with RSA 1.5, and the policy demands RSA-OAEP")
    elseif is_signed_body and terms.before_signing ~= nil and plain.was_signed ~= terms.before_signing then
      lacks("the Body was encrypted %s it was signed, against the policy", plain.was_signed and "before" or "after")
    end
  end
end

---@param received wsdl.Received
---@param terms wsdl.UsernameTerms
local function check_username(received, terms)
  local token = received:tokens_of("username")[1]
  if not token then
    lacks("the message has no UsernameToken")
  end
  local password = spans.child(token, names.WSSE, "Password")
  local form = not password and "none" or judge.password_type(password) == names.PASSWORD_DIGEST and "digest" or "text"
  if terms.password ~= form and (terms.password ~= "either" or form == "none") then
    local forms =
      { none = "no password", text = "a password as text", digest = "a password's digest", either = "a password" }
    refusals.raise(
      "FailedAuthentication",
      "the UsernameToken has %s, and must have %s",
      forms[form],
      forms[terms.password]
    )
  elseif terms.nonce and not (spans.child(token, names.WSSE, "Nonce") or spans.child(token, names.WSU, "Created")) then
    refusals.raise("InvalidSecurityToken", "the UsernameToken has no Nonce and Created, which the policy demands")
  end
end

--- .NET puts the attribute in the wsse namespace.
---@param password wsdl.Span
---@return string
function judge.password_type(password)
  return spans.attribute(password, "Type")
    or spans.qualified_attribute(password, names.WSSE, "Type")
    or names.PASSWORD_TEXT
end

---@param received wsdl.Received
---@param protection wsdl.Protection
local function check_presence(received, protection)
  local tokens = received.tokens
  local expected = protection.timestamp_place and tokens[protection.timestamp_place == "first" and 1 or #tokens]
  local _, header = parts.select(protection.headers or {}, protection.headers and parts_of(received) or {})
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
  elseif header then
    lacks("the message has no header %s, which the policy demands", header)
  end
end

--- Refuses a message that lacks some of a protection. Gives the signature that proves who sent it, if that is demanded.
---@param received wsdl.Received
---@param protection wsdl.Protection
---@return wsdl.Verified?
function judge.against(received, protection)
  check_presence(received, protection)
  local signature = check_signatures(received, protection)
  if protection.encryption then
    check_encryption(received, protection)
  end
  if protection.username then
    check_username(received, protection.username)
  end
  return signature
end

--- The position of the first of several protections that a message has, and its signature.
--- If it has none, the first one says why.
---@param received wsdl.Received
---@param protections wsdl.Protection[]
---@return integer, wsdl.Verified?
function judge.against_any(received, protections)
  local first_err, first_code
  for at, protection in ipairs(protections) do
    local signature, err, code = refusals.catch(judge.against, received, protection)
    if not err then
      return at, signature
    end
    first_err, first_code = first_err or err, first_code or code
  end
  refusals.pass_on(first_err, first_code)
end

return judge
