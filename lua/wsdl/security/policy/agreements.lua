-- Works out what an operation's policies mean for each of its messages.
local assertions = require("wsdl.security.policy.assertions")
local core = require("wsdl.core")
local normal = require("wsdl.security.policy.normal")

local MOST_AGREEMENTS = 32

local agreements = {}

--- One alternative of an operation's policy: what both sides do in one exchange.
---@class wsdl.Agreement
---@field request wsdl.Protection
---@field responses wsdl.Protection[] a server writes the first, and a client takes any
---@field fault wsdl.Protection
---@field lacks? string[] what it demands that we can't do
---@field is_security? boolean it says something about security
---@field https? boolean
---@field client_certificate? boolean for TLS
---@field http_scheme? string of HTTP authentication
---@field mtom? boolean

---@param parts wsdl.Parts
---@param more wsdl.Parts
local function add_parts(parts, more)
  for part, need in pairs(more) do
    parts[part] = need
  end
end

--- Where a token is not included and the policy names no way to refer to it, one that the other side must know.
---@param facts wsdl.Facts
---@return wsdl.KeyReference
local function usual_reference(facts)
  local flags = facts.flags
  return flags.MustSupportRefThumbprint and "thumbprint"
    or flags.MustSupportRefKeyIdentifier and not flags.MustSupportRefIssuerSerial and "subject_key_id"
    or "issuer_serial"
end

--- How a message names a token's certificate (section 5.1.1). One that it carries is referred to directly, as the
--- Basic Security Profile demands.
---@generic T: table
---@param terms T
---@param facts wsdl.Facts
---@param token wsdl.TokenFacts
---@param is_request boolean
---@return T
local function naming(terms, facts, token, is_request)
  local inclusion = token.inclusion
  local is_included = inclusion == "Always"
    or is_request and (inclusion == "Once" or inclusion == "AlwaysToRecipient")
    or not is_request and inclusion == "AlwaysToInitiator"
  terms.key_reference = is_included and "certificate" or token.key_reference or usual_reference(facts)
  terms.as_path = token.as_path
  return terms
end

--- Every suite signs with RSA and SHA-1, whatever its digest.
---@param facts wsdl.Facts
---@param key "sign"|"endorse"
---@param parts wsdl.Parts
---@return wsdl.SignatureTerms
local function signature_terms(facts, key, parts)
  return { key = key, parts = parts, hash = "sha1", digest = facts.suite.digest }
end

--- A protection while the supporting tokens are added to it.
---@class wsdl.Gathering
---@field protection wsdl.Protection
---@field signed wsdl.Parts by the message's own signature
---@field encrypted wsdl.Parts
---@field endorsement? wsdl.SignatureTerms

---@param gathering wsdl.Gathering
---@param facts wsdl.Facts
---@param support wsdl.SupportFacts
---@param token wsdl.TokenFacts
---@return string the part that the token is
local function add_supporting_token(gathering, facts, support, token)
  local protection = gathering.protection
  if token.kind == "username" then
    protection.username = { password = token.password or "text", nonce = token.nonce or token.password == "digest" }
    return "username"
  elseif token.kind == "saml" then
    protection.token = true
    return "token"
  end
  -- To be signed or encrypted, or to be of any use without a signature, a certificate must be carried.
  local is_carried = not support.endorses
    or facts.binding == "asymmetric" and (support.is_signed or support.is_encrypted)
  if support.endorses then
    gathering.endorsement = naming(gathering.endorsement or signature_terms(facts, "endorse", {}), facts, token, true)
    gathering.endorsement.key_reference = is_carried and "certificate" or gathering.endorsement.key_reference
  else
    protection.supporting_certificate = { key_reference = "certificate", as_path = token.as_path }
  end
  return "supporting_certificate"
end

--- Supporting tokens are the caller's, and so go in requests only.
---@param gathering wsdl.Gathering
---@param facts wsdl.Facts
local function add_supports(gathering, facts)
  for _, support in ipairs(facts.supports) do
    for _, token in ipairs(support.tokens) do
      local part = add_supporting_token(gathering, facts, support, token)
      gathering.signed[part] = support.is_signed and "required" or gathering.signed[part]
      gathering.encrypted[part] = support.is_encrypted and "required" or gathering.encrypted[part]
    end
    add_parts(
      support.endorses and gathering.endorsement and gathering.endorsement.parts or gathering.signed,
      support.signed
    )
    add_parts(gathering.encrypted, support.encrypted)
  end
end

--- Section 7.5: each side signs with its own token, and encrypts for the other's.
---@param gathering wsdl.Gathering
---@param facts wsdl.Facts
---@param is_request boolean
local function add_asymmetric(gathering, facts, is_request)
  local protection, signed, encrypted, flags = gathering.protection, gathering.signed, gathering.encrypted, facts.flags
  local signing_token = facts.tokens[is_request and "InitiatorSignature" or "RecipientSignature"]
  local encrypting_token = facts.tokens[is_request and "RecipientEncryption" or "InitiatorEncryption"]
  signed.timestamp = protection.timestamp and "required" or nil
  signed.confirmation = protection.confirmation and "required" or nil
  if signing_token and next(signed) then
    signed.certificate = flags.ProtectTokens and "if_present" or nil
    protection.signatures[1] = naming(signature_terms(facts, "sign", signed), facts, signing_token, is_request)
    if flags.EncryptSignature then
      encrypted.signature, encrypted.confirmation = "required", signed.confirmation
    end
  end
  if encrypting_token and next(encrypted) then
    protection.encryption = naming({
      parts = encrypted,
      algorithm = facts.suite.algorithm,
      key_transport = facts.suite.key_transport,
      before_signing = flags.EncryptBeforeSigning or false,
    }, facts, encrypting_token, is_request)
  end
  -- A policy may give a token to one side only, and then the other side's messages go without.
  if is_request and (not signing_token and signed.body or not encrypting_token and next(encrypted)) then
    table.insert(facts.lacks, "parts to be signed or encrypted, but names no token to do that with")
  end
end

--- An endorsement signs the message's signature; or where there is none, the Timestamp (section 8.3).
---@param gathering wsdl.Gathering
---@param facts wsdl.Facts
local function add_endorsement(gathering, facts)
  local protection, parts = gathering.protection, gathering.endorsement.parts
  if protection.signatures[1] then
    parts.signature = "required"
  else
    parts.timestamp, protection.timestamp = "required", true
  end
  parts.supporting_certificate = facts.flags.ProtectTokens and "if_present" or nil
  table.insert(protection.signatures, gathering.endorsement)
end

--- Adds to `facts.lacks` what can't be done.
---@param facts wsdl.Facts
---@param is_request boolean
---@return wsdl.Protection
local function protection_of(facts, is_request)
  local protection = {
    is_policy = true,
    signatures = {},
    timestamp = facts.flags.IncludeTimestamp,
    timestamp_place = facts.timestamp_place,
    confirmation = not is_request and facts.flags.RequireSignatureConfirmation or nil,
    headers = is_request and next(facts.headers) and facts.headers or nil,
  }
  local gathering = { protection = protection, signed = facts.signed, encrypted = facts.encrypted }
  if not facts.binding and (next(facts.signed) or next(facts.encrypted)) then
    table.insert(facts.lacks, "SignedParts or EncryptedParts, but has no binding that says how")
  end
  if is_request then
    add_supports(gathering, facts)
  end
  if facts.binding == "asymmetric" then
    add_asymmetric(gathering, facts, is_request)
  elseif not facts.binding and next(gathering.encrypted) then
    -- Only TLS is left to encrypt a token.
    facts.flags.https = true
  end
  if gathering.endorsement then
    add_endorsement(gathering, facts)
  end
  for _, lack in ipairs(facts.binding ~= "transport" and facts.lacks_without_tls or {}) do
    table.insert(facts.lacks, lack)
  end
  return protection
end

--- The protections of a reply that we can meet; or else what the first one lacks.
---@param shared wsdl.Alternative
---@param alternatives wsdl.Alternative[]
---@return wsdl.Protection[], string[]? lacks
local function replies(shared, alternatives)
  local found, lacking, lacks = {}, nil, nil
  for _, alternative in ipairs(alternatives) do
    local facts = assertions.read(shared, alternative)
    local protection = protection_of(facts, false)
    found[#found + 1] = not facts.lacks[1] and protection or nil
    lacking, lacks = lacking or protection, lacks or facts.lacks
  end
  return found[1] and found or { lacking }, not found[1] and lacks or nil
end

---@param shared wsdl.Alternative of the port and the operation
---@param own wsdl.Alternative of the request
---@param responses wsdl.Alternative[]
---@param faults wsdl.Alternative[]
---@return wsdl.Agreement
local function agreement_of(shared, own, responses, faults)
  local facts = assertions.read(shared, own)
  local agreement = { request = protection_of(facts, true) }
  agreement.responses, agreement.lacks = replies(shared, responses)
  agreement.fault = replies(shared, faults)[1]
  agreement.lacks = facts.lacks[1] and facts.lacks or agreement.lacks
  agreement.is_security, agreement.http_scheme = facts.is_security, facts.http_scheme
  agreement.https, agreement.client_certificate = facts.flags.https, facts.flags.RequireClientCertificate
  agreement.mtom = facts.flags.mtom
  return agreement
end

--- A WSDL's policies, with what has been worked out from them. It is made on first use.
---@param definitions wsdl.Definitions
---@return table
local function policies_of(definitions)
  if not definitions._policies then
    local policies = core.policies(definitions._model)
    policies.by_port, policies.known = {}, {}
    for at, port in ipairs(definitions._ports) do
      policies.by_port[port] = policies.ports[at]
    end
    definitions._policies = policies
  end
  return definitions._policies
end

--- Whether a WSDL has any policy.
---@param definitions wsdl.Definitions
---@return boolean
function agreements.exist(definitions)
  return policies_of(definitions).trees[1] ~= nil
end

--- The alternatives for an operation at a port, in the policy's order. They are shared: don't change them.
---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param id integer the operation's
---@return wsdl.Agreement[]
function agreements.of(definitions, port, id)
  local policies = policies_of(definitions)
  local of_port, attached = policies.by_port[port] or {}, policies.operations[id]
  local lists = {
    of_port,
    policies.bindings[port.binding.index],
    attached.operation,
    attached.request,
    attached.response,
    attached.fault,
  }
  local key = {}
  for at, numbers in ipairs(lists) do
    key[at] = table.concat(numbers, ",")
  end
  key = table.concat(key, ";")
  if policies.known[key] then
    return policies.known[key]
  end
  local function alternatives(...)
    return normal.alternatives(policies.trees, { ... }, assertions.is_security)
  end
  local requests, responses = alternatives(attached.request), alternatives(attached.response)
  -- A fault that has no policy of its own is protected as the answer would have been.
  local faults, found = attached.fault[1] and alternatives(attached.fault) or responses, {}
  for _, shared in ipairs(alternatives(lists[1], lists[2], lists[3])) do
    for at = 1, math.min(#requests, MOST_AGREEMENTS - #found) do
      found[#found + 1] = agreement_of(shared, requests[at], responses, faults)
    end
  end
  policies.known[key] = found
  return found
end

return agreements
