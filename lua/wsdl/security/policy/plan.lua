-- Turns the properties of a policy alternative into the protection of each message (WS-SecurityPolicy 1.2, appendix C).
local assertions = require("wsdl.security.policy.assertions")
local copy = require("wsdl.base.options").copy
local versions = require("wsdl.security.trust.versions")

--- The least size of an RSA key, which is the same in every algorithm suite (section 6.1).
local MIN_KEY_BITS = 1024
local KEY_REFERENCES = {
  RequireKeyIdentifierReference = "subject_key_id",
  RequireIssuerSerialReference = "issuer_serial",
  RequireThumbprintReference = "thumbprint",
}
--- By a token's kind, the `key` of a signature that it makes. It is also its field in a protection, and its part.
local TOKEN_KEYS = { issued = "token", context = "context" }

local plan = {}

--- One alternative of an operation's policy: what both sides do in one exchange.
---@class wsdl.PolicyAlternative
---@field request wsdl.Protection
---@field responses wsdl.Protection[] a server writes the first, and a client takes any
---@field fault wsdl.Protection
---@field unsupported? string[] what it demands that we can't do
---@field client_only? string[] what it demands that only our client can do
---@field is_security? boolean it says something about security
---@field https? boolean
---@field client_certificate? boolean for TLS
---@field http_scheme? string of HTTP authentication
---@field reply_to? boolean replies must go to an address of the caller's
---@field refuses_entropy? boolean a request for a token must leave the key to its issuer
---@field mtom? boolean

--- How a SAML or issued token, or a security context token, is obtained and sent: `token` or `context` of a protection.
---@class wsdl.IssuedTerms
---@field node wsdl.PolicyNode its assertion, which is the same table for all the operations that share it
---@field version wsdl.TrustVersion
---@field suite wsdl.AlgorithmSuite
---@field flags table<string, wsdl.Assertion> what is nested in its assertion, by name
---@field proof? "public"|"symmetric"|"either" the kind of key with which the request proves that it holds the token
---@field bootstrap? wsdl.PolicyAlternative of the exchange that opens a secure conversation
---@field renewal? wsdl.PolicyAlternative of the exchange that renews it

--- A protection while it is put together.
---@class wsdl.Planning
---@field properties wsdl.PolicyProperties
---@field is_request boolean
---@field protection wsdl.Protection
---@field signed wsdl.Parts by the primary signature
---@field encrypted wsdl.Parts
---@field endorsements wsdl.SignatureTerms[]
---@field unsupported string[]
---@field client_only string[]

---@param parts wsdl.Parts
---@param more wsdl.Parts
local function add_parts(parts, more)
  for part, need in pairs(more) do
    parts[part] = parts[part] == "required" and "required" or need
  end
end

---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param place string
local function refuse(planning, token, place)
  table.insert(planning.unsupported, assertions.unsupported(token.assertion, place))
end

--- Section 5.1.1.
---@param token wsdl.PolicyToken
---@param is_request boolean
---@return boolean
local function is_included(token, is_request)
  local inclusion = token.inclusion
  if is_request then
    return inclusion == "Always" or inclusion == "Once" or inclusion == "AlwaysToRecipient"
  end
  return inclusion == "Always" or inclusion == "AlwaysToInitiator"
end

--- Adds how a message refers to a token's certificate. One that it carries is referred to directly, as the Basic
--- Security Profile demands. Where the policy names no form, one is taken that the other side must support.
---@param terms table
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@return table terms
local function with_certificate(terms, planning, token)
  local flags, reference = planning.properties.flags, "issuer_serial"
  if flags.MustSupportRefThumbprint then
    reference = "thumbprint"
  elseif flags.MustSupportRefKeyIdentifier and not flags.MustSupportRefIssuerSerial then
    reference = "subject_key_id"
  end
  for _, nested in ipairs(token.assertion.nested) do
    reference = KEY_REFERENCES[nested.tag] or reference
  end
  terms.key_reference = is_included(token, planning.is_request) and "certificate" or reference
  terms.as_path = (token.flags.WssX509PkiPathV1Token10 or token.flags.WssX509PkiPathV1Token11) and true
  return terms
end

--- The generation of WS-Trust and WS-SecureConversation that goes with a token.
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@return wsdl.TrustVersion
local function version_of(planning, token)
  local flags = planning.properties.flags
  if token.flags.SC10SecurityContextToken or token.flags.SC200502SecurityContextToken then
    return versions["2005"]
  elseif token.flags.SC13SecurityContextToken or flags.Trust13 then
    return versions["1.3"]
  end
  return (flags.Trust10 or (token.assertion.ns or ""):find("/2005/07/")) and versions["2005"] or versions["1.3"]
end

--- The `derived` of a signature or an encryption, if the token demands derived keys.
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param length integer
---@return table?
local function derived_key(planning, token, length)
  if token.flags.RequireDerivedKeys or token.flags.RequireExplicitDerivedKeys then
    return { namespace = version_of(planning, token).conversation, length = length }
  end
end

--- A certificate's own key is used as it is, so nothing can be derived from it.
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
local function refuse_derived_keys(planning, token)
  local demand = token.flags.RequireDerivedKeys or token.flags.RequireExplicitDerivedKeys
  if demand then
    table.insert(planning.unsupported, assertions.unsupported(demand, "an X509Token that is no ProtectionToken"))
  end
end

--- Plans the exchanges that open and renew a secure conversation (WS-SecureConversation 1.3, sections 3 and 5).
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param terms wsdl.IssuedTerms
local function add_bootstrap(planning, token, terms)
  local policy, flags = token.flags.BootstrapPolicy, planning.properties.flags
  if not policy or planning.properties.is_bootstrap then
    return refuse(planning, token, policy and "a BootstrapPolicy" or "a policy that gives it no BootstrapPolicy")
  elseif flags.RequireRequestSecurityTokenCollection then
    table.insert(planning.unsupported, assertions.unsupported(flags.RequireRequestSecurityTokenCollection))
  end
  local function exchange(old_token)
    local request, response = assertions.read(policy.nested), assertions.read(policy.nested)
    request.is_bootstrap, response.required = true, {}
    -- The request holds our half of the context's secret, so it must be encrypted one way or the other.
    if request.bindings.Asymmetric or request.bindings.Symmetric then
      request.signed.body, request.encrypted.body = "required", "required"
    else
      request.flags.Https = policy
    end
    if old_token then
      table.insert(request.supporting, { tokens = { old_token }, endorses = true, signed = {}, encrypted = {} })
    end
    return plan.alternative(request, { response }, { response })
  end
  terms.bootstrap = exchange()
  if not token.flags.MustNotSendRenew then
    local old_token = copy(token)
    old_token.inclusion, old_token.terms = "Always", { included = true }
    terms.renewal = exchange(old_token)
  end
  planning.unsupported[1] = planning.unsupported[1] or (terms.bootstrap.unsupported or {})[1]
end

--- Puts an issued token or a context token into a request, and gives its key. A request has one token of each kind:
--- real policies name the same one twice, once to sign with and once to have it carried.
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param proof? "public"|"symmetric"|"either"
---@return "token"|"context"
local function add_token(planning, token, proof)
  local key, protection = TOKEN_KEYS[token.kind], planning.protection
  if proof or token.assertion.tag ~= "SamlToken" then
    table.insert(planning.client_only, token.assertion.tag .. (proof and " as a key" or ""))
  end
  if not planning.is_request then
    return key
  end
  local terms = protection[key] or token.terms
  if not terms then
    terms = {
      node = token.assertion.node,
      version = version_of(planning, token),
      suite = planning.properties.suite,
      flags = {},
    }
    if key == "context" then
      add_bootstrap(planning, token, terms)
    end
  end
  for name, nested in pairs(terms.flags and token.flags or {}) do
    terms.flags[name] = terms.flags[name] or nested
  end
  terms.included, terms.proof = terms.included or is_included(token, true), terms.proof or proof
  protection[key] = terms
  return key
end

---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param key string
---@param parts wsdl.Parts
---@param suite wsdl.AlgorithmSuite
---@return wsdl.SignatureTerms
local function signature_terms(planning, token, key, parts, suite)
  local terms = { key = key, parts = parts, hash = suite.hash, digest = suite.digest }
  local protects_token = planning.properties.flags.ProtectTokens
  if key == "sign" or key == "endorse" then
    refuse_derived_keys(planning, token)
    parts[key == "sign" and "certificate" or "supporting_certificate"] = protects_token and "if_present"
    return with_certificate(terms, planning, token)
  end
  terms.derived = derived_key(planning, token, suite.signature_key_bytes)
  -- A reply is held to the very secret of its request, so there is no token in it to replace.
  terms.protects_token = protects_token and planning.is_request or nil
  return terms
end

---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
local function add_username(planning, token)
  local flags, earlier = token.flags, planning.protection.username or {}
  local password = flags.NoPassword and "none" or flags.HashPassword and "digest" or "text"
  if password ~= (earlier.password or password) then
    refuse(planning, token, "two forms at once")
  end
  planning.protection.username = {
    password = password,
    nonce = earlier.nonce or password == "digest" or flags.Nonce ~= nil,
    created = earlier.created or password == "digest" or flags.Created ~= nil,
  }
  -- WCF and CXF always encrypt a password under a SymmetricBinding, and WCF refuses one that isn't.
  if planning.properties.bindings.Symmetric and password ~= "none" then
    planning.encrypted.username = "required"
  end
end

--- There is one endorsing signature for each key, however many assertions ask for it.
---@param planning wsdl.Planning
---@param supporting wsdl.SupportingTokens
---@param token wsdl.PolicyToken
---@param key string
---@return wsdl.SignatureTerms
local function add_endorsement(planning, supporting, token, key)
  local parts, position = copy(supporting.signed), #planning.endorsements + 1
  for at, earlier in ipairs(planning.endorsements) do
    if earlier.key == key then
      position = at
      add_parts(parts, earlier.parts)
    end
  end
  local terms = signature_terms(planning, token, key, parts, supporting.suite or planning.properties.suite)
  terms.endorses, planning.endorsements[position] = true, terms
  return terms
end

--- Gives the part that the token is.
---@param planning wsdl.Planning
---@param supporting wsdl.SupportingTokens
---@param token wsdl.PolicyToken
---@return string
local function add_supporting_token(planning, supporting, token)
  local bindings = planning.properties.bindings
  -- A token must be carried to be signed or encrypted, and to be of any use without a signature.
  local is_carried = not supporting.endorses
    or (bindings.Asymmetric or bindings.Symmetric) and (supporting.is_signed or supporting.is_encrypted)
  if is_carried then
    token = copy(token)
    token.inclusion = "Always"
  end
  if token.kind == "username" then
    if supporting.endorses then
      refuse(planning, token, "EndorsingSupportingTokens")
    end
    add_username(planning, token)
    return "username"
  elseif token.kind ~= "x509" then
    local key = add_token(planning, token, supporting.endorses and "either" or nil)
    if supporting.endorses then
      add_endorsement(planning, supporting, token, key)
    end
    return key
  elseif supporting.endorses then
    add_endorsement(planning, supporting, token, "endorse")
  else
    refuse_derived_keys(planning, token)
    planning.protection.supporting_certificate = with_certificate({}, planning, token)
  end
  return "supporting_certificate"
end

--- Section 8. Supporting tokens are the caller's, and so go in requests only.
---@param planning wsdl.Planning
local function add_supporting_tokens(planning)
  for _, supporting in ipairs(planning.properties.supporting) do
    for _, token in ipairs(supporting.tokens) do
      local part = add_supporting_token(planning, supporting, token)
      if supporting.is_signed then
        planning.signed[part] = "required"
      end
      if supporting.is_encrypted then
        planning.encrypted[part] = "required"
      end
    end
    if not (supporting.endorses and supporting.tokens[1]) then
      add_parts(planning.signed, supporting.signed)
    end
    add_parts(planning.encrypted, supporting.encrypted)
  end
end

--- The key that a token of an AsymmetricBinding gives (section 7.5), if it is not a certificate's.
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@param is_initiator boolean
---@return string?
local function asymmetric_key(planning, token, is_initiator)
  if token.kind == "issued" and is_initiator then
    local key = add_token(planning, token, "public")
    -- A reply is encrypted for the token's public key, which is the caller's own.
    return planning.is_request and key or nil
  elseif token.kind ~= "x509" then
    refuse(planning, token, is_initiator and "InitiatorToken" or "RecipientToken")
  end
end

--- The key that a token of a SymmetricBinding gives, which both sides use (section 7.4).
---@param planning wsdl.Planning
---@param token wsdl.PolicyToken
---@return string
local function symmetric_key(planning, token)
  local suite = planning.properties.suite
  if token.kind == "username" then
    refuse(planning, token, "SymmetricBinding")
  elseif token.kind ~= "x509" then
    return add_token(planning, token, "symmetric")
  elseif planning.is_request then
    planning.protection.encrypted_key =
      with_certificate({ key_transport = suite.key_transport, size = suite.key_bytes }, planning, token)
  end
  return "encrypted_key"
end

--- Adds the primary signature and the encryption.
---@param planning wsdl.Planning
local function add_message_binding(planning)
  local properties, protection, is_request = planning.properties, planning.protection, planning.is_request
  local signed, encrypted, flags, suite = planning.signed, planning.encrypted, properties.flags, properties.suite
  local is_symmetric, tokens = properties.bindings.Symmetric, properties.tokens
  local signer = tokens[is_symmetric and "Signature" or is_request and "InitiatorSignature" or "RecipientSignature"]
  local receiver =
    tokens[is_symmetric and "Encryption" or is_request and "RecipientEncryption" or "InitiatorEncryption"]
  for _, part in ipairs({ "timestamp", "confirmation" }) do
    if protection[part] then
      signed[part] = "required"
    end
  end
  if signer and next(signed) then
    local key = is_symmetric and symmetric_key(planning, signer) or asymmetric_key(planning, signer, is_request)
    protection.signatures[1] = signature_terms(planning, signer, key or "sign", signed, suite)
    if flags.EncryptSignature then
      encrypted.signature, encrypted.confirmation = "required", signed.confirmation
    end
  end
  if receiver and next(encrypted) then
    local terms = {
      key = is_symmetric and symmetric_key(planning, receiver) or asymmetric_key(planning, receiver, not is_request),
      parts = encrypted,
      algorithm = suite.algorithm,
      key_transport = suite.key_transport,
      before_signing = flags.EncryptBeforeSigning ~= nil,
    }
    if is_symmetric then
      terms.derived = derived_key(planning, receiver, suite.key_bytes)
    elseif receiver.kind == "x509" then
      refuse_derived_keys(planning, receiver)
    end
    protection.encryption = with_certificate(terms, planning, receiver)
  end
  -- A policy may give a token to one side only, and then the other side's messages go without.
  local signs_parts = signed.body or signed.headers
  if (is_request or is_symmetric) and (not signer and signs_parts or not receiver and next(encrypted)) then
    table.insert(planning.unsupported, "parts to be signed or encrypted, but names no token to do that with")
  end
end

--- An endorsement signs the primary signature; or where there is none, the Timestamp (section 8.3).
---@param planning wsdl.Planning
local function add_endorsements(planning)
  local protection = planning.protection
  local has_primary = protection.signatures[1] ~= nil
  for _, terms in ipairs(planning.endorsements) do
    terms.parts[has_primary and "signature" or "timestamp"] = "required"
    protection.timestamp = protection.timestamp or not has_primary
    table.insert(protection.signatures, terms)
  end
end

---@param properties wsdl.PolicyProperties
---@param is_request boolean
---@return wsdl.Planning
local function plan_message(properties, is_request)
  local flags, bindings = properties.flags, properties.bindings
  local is_first, is_last = flags.LaxTsFirst or flags.LaxTimestampFirst, flags.LaxTsLast or flags.LaxTimestampLast
  local planning = {
    properties = properties,
    is_request = is_request,
    signed = copy(properties.signed),
    encrypted = copy(properties.encrypted),
    endorsements = {},
    unsupported = copy(properties.unsupported),
    client_only = { bindings.Symmetric and "SymmetricBinding" },
    protection = {
      is_policy = true,
      signatures = {},
      min_key_bits = MIN_KEY_BITS,
      timestamp = flags.IncludeTimestamp ~= nil,
      timestamp_place = is_first and "first" or is_last and "last" or nil,
      confirmation = not is_request and flags.RequireSignatureConfirmation ~= nil,
      headers = next(properties.required) and properties.required or nil,
    },
  }
  local is_message_level = bindings.Asymmetric or bindings.Symmetric
  if not next(bindings) and (next(planning.signed) or next(planning.encrypted)) then
    table.insert(planning.unsupported, "SignedParts or EncryptedParts, but has no binding that says how")
  elseif bindings.Symmetric and not next(properties.tokens) then
    table.insert(planning.unsupported, "a SymmetricBinding, but names no token for it")
  elseif bindings.Asymmetric and bindings.Symmetric then
    table.insert(planning.unsupported, "both an AsymmetricBinding and a SymmetricBinding")
  end
  if is_request then
    add_supporting_tokens(planning)
  end
  if is_message_level then
    add_message_binding(planning)
  end
  add_endorsements(planning)
  for _, problem in ipairs((is_message_level or not bindings.Transport) and properties.unsupported_without_tls or {}) do
    table.insert(planning.unsupported, problem)
  end
  return planning
end

--- CXF doesn't sign a certificate that its reply only refers to, though ProtectTokens demands that. Such a certificate
--- is one that the caller gave, so nobody can have replaced it.
---@param protection wsdl.Protection
---@return wsdl.Protection?
local function without_absent_certificate(protection)
  local signature = protection.signatures[1]
  if signature and signature.parts.certificate and signature.key_reference ~= "certificate" then
    signature, protection = copy(signature), copy(protection)
    signature.parts, protection.signatures = copy(signature.parts), { signature }
    signature.parts.certificate = nil
    return protection
  end
end

--- The protections of a reply that we can meet; or else the first, and what it demands that we can't do.
---@param choices wsdl.PolicyProperties[]
---@return wsdl.Protection[], string[]? unsupported
local function plan_replies(choices)
  local usable, first = {}, nil
  for _, properties in ipairs(choices) do
    local planning = plan_message(properties, false)
    first = first or planning
    if not planning.unsupported[1] then
      table.insert(usable, planning.protection)
      usable[#usable + 1] = without_absent_certificate(planning.protection)
    end
  end
  return usable[1] and usable or { first.protection }, not usable[1] and first.unsupported or nil
end

--- One alternative of a request's policy, with all those of its reply's and of its fault's.
---@param request wsdl.PolicyProperties
---@param responses wsdl.PolicyProperties[]
---@param faults wsdl.PolicyProperties[]
---@return wsdl.PolicyAlternative
function plan.alternative(request, responses, faults)
  local of_request, flags = plan_message(request, true), request.flags
  local of_responses, unsupported_in_response = plan_replies(responses)
  local of_faults, unsupported_in_fault = plan_replies(faults)
  -- Without a binding that protects the message, only TLS is left to do that.
  local relies_on_tls = not (request.bindings.Asymmetric or request.bindings.Symmetric)
    and (next(of_request.encrypted) or next(request.signed) or request.unsupported_without_tls[1])
  return {
    request = of_request.protection,
    responses = of_responses,
    fault = of_faults[1],
    unsupported = of_request.unsupported[1] and of_request.unsupported
      or unsupported_in_response
      or unsupported_in_fault,
    client_only = of_request.client_only[1] and of_request.client_only,
    is_security = request.is_security or responses[1].is_security,
    https = (flags.Https or relies_on_tls) and true,
    client_certificate = flags.RequireClientCertificate and true,
    http_scheme = request.http_scheme,
    reply_to = flags.NonAnonymousResponses and not flags.AnonymousResponses,
    refuses_entropy = flags.RequireServerEntropy and not flags.RequireClientEntropy,
    mtom = (flags.OptimizedMimeSerialization or flags.MTOM) and true,
  }
end

return plan
