-- Reads the assertions of one policy alternative into its properties (WS-SecurityPolicy 1.1 to 1.3; the sections named
-- here are those of 1.2).
--
-- A grammar maps the names of the assertions that may stand in one place to their readers, and a reader gives the
-- grammar of what is nested in its assertion. Whatever a grammar doesn't list is unsupported, and a reader that gives
-- no grammar allows nothing nested, so no assertion can be dropped unnoticed.
local is_true = require("wsdl.security.policy.normalize").is_true
local xpath = require("wsdl.security.policy.xpath")

local assertions = {}

--- A token assertion (section 5).
---@class wsdl.PolicyToken
---@field kind "x509"|"username"|"issued"|"context" a SamlToken is "issued"
---@field assertion wsdl.Assertion
---@field inclusion string such as "AlwaysToRecipient"
---@field flags table<string, wsdl.Assertion> what is nested in it, by name
---@field terms? table in a renewal, those of the old context token, which need not be obtained

--- One of the eight kinds of supporting tokens (section 8), with its own parts.
---@class wsdl.SupportingTokens
---@field tokens wsdl.PolicyToken[]
---@field is_signed? boolean
---@field is_encrypted? boolean
---@field endorses? boolean
---@field signed wsdl.Parts
---@field encrypted wsdl.Parts
---@field suite? wsdl.AlgorithmSuite

--- Section 6.1.
---@class wsdl.AlgorithmSuite
---@field algorithm wsdl.CipherName
---@field key_transport wsdl.KeyTransport
---@field digest string
---@field hash string of a signature
---@field key_bytes integer of a key that encrypts
---@field signature_key_bytes integer of a derived key that signs

---@class wsdl.PolicyProperties
---@field is_security? boolean some assertion is about security
---@field unsupported string[] what we can't do
---@field unsupported_without_tls string[] what we can't do, but a TransportBinding does
---@field bindings table<string, true> of "Transport", "Asymmetric" and "Symmetric"
---@field tokens table<string, wsdl.PolicyToken> of a binding, by names such as "InitiatorSignature" and "Encryption"
---@field supporting wsdl.SupportingTokens[]
---@field signed wsdl.Parts
---@field encrypted wsdl.Parts
---@field required wsdl.Parts
---@field suite wsdl.AlgorithmSuite
---@field http_scheme? string
---@field is_bootstrap? boolean it is that of a BootstrapPolicy
---@field flags table<string, wsdl.Assertion> the assertions that only have to be noted, by name

--- Gives the grammar of the nested assertions, and what their readers fill in if that is not `target` again.
---@alias wsdl.AssertionReader fun(assertion: wsdl.Assertion, target: any, all: wsdl.PolicyProperties): table?, any

--- The grammar of parameters, which are no assertions and so demand nothing.
local PARAMETERS = {}

local FEATURES = {
  BinaryEncoding = "binary XML",
  KerberosToken = "Kerberos",
  RMAssertion = "WS-ReliableMessaging",
  SpnegoContextToken = "SPNEGO",
  SslContextToken = "TLS negotiation in SOAP messages",
}
local HTTP_SCHEMES = {
  BasicAuthentication = "basic",
  HttpBasicAuthentication = "basic",
  DigestAuthentication = "digest",
  HttpDigestAuthentication = "digest",
  NtlmAuthentication = "ntlm",
  NegotiateAuthentication = "negotiate",
}
--- A suite's cipher, the bytes of its key, and the bytes of a derived key that signs.
local SUITES = {
  Basic256 = { "aes256", 32, 24 },
  Basic192 = { "aes192", 24, 24 },
  Basic128 = { "aes128", 16, 16 },
  TripleDes = { "tripledes", 24, 24 },
}

--- Whether an assertion is of WS-SecurityPolicy, or of an extension of it.
---@param node { ns?: string, tag: string }
---@return boolean
function assertions.is_security(node)
  return (node.ns or ""):lower():find("security[-/]?policy") ~= nil or HTTP_SCHEMES[node.tag] ~= nil
end

--- The words for an assertion that we can't follow where it stands.
---@param assertion wsdl.Assertion
---@param place? string
---@return string
function assertions.unsupported(assertion, place)
  local tag = assertion.tag
  local name = FEATURES[tag] and ("%s (%s)"):format(tag, FEATURES[tag]) or tag
  local text = ("%s%s, which this library lacks"):format(name, place and " in " .. place or "")
  if FEATURES[tag] or place then
    return text
  end
  return assertion.problem
    or ('%s (to go without it, put "{%s}%s" in security.ignore)'):format(text, assertion.ns or "", tag)
end

--- Makes a grammar. Each key is a list of names.
---@param readers table<string, wsdl.AssertionReader>
---@return table<string, wsdl.AssertionReader>
local function grammar_of(readers)
  local grammar = {}
  for list, read in pairs(readers) do
    for name in list:gmatch("%S+") do
      grammar[name] = read
    end
  end
  return grammar
end

--- A reader that only notes its assertion.
---@param nested? table its grammar
---@return wsdl.AssertionReader
local function flag(nested)
  return function(assertion, target)
    target.flags[assertion.tag] = assertion
    return nested
  end
end

--- These protect no message, and so are accepted wherever they stand. WS-Addressing has a stage of its own.
local ANYWHERE = grammar_of({
  ["Trust10 Trust13"] = flag(grammar_of({
    [ [[MustSupportClientChallenge MustSupportServerChallenge MustSupportInteractiveChallenge MustSupportIssuedTokens
      RequireClientEntropy RequireServerEntropy RequireAppliesTo RequireRequestSecurityTokenCollection
      ScopePolicy15]] ] = flag(),
  })),
  ["Addressing UsingAddressing"] = flag(grammar_of({ ["AnonymousResponses NonAnonymousResponses"] = flag() })),
  ["Anonymous OptimizedMimeSerialization MTOM Utf816FFFECharacterEncoding"] = flag(),
  [ [[STRTransform10 XPath10 XPathFilter20 AbsXPath WssUsernameToken10 WssUsernameToken11 WssX509V1Token10
    WssX509V1Token11 WssX509V3Token10 WssX509V3Token11]] ] = flag(),
  -- The last three only describe a service. They are from ADFS and Dynamics CRM.
  ["documentation DomainInternet FailoverPolicy AuthenticationPolicy"] = flag(PARAMETERS),
})

---@param nested wsdl.Assertion[]
---@param grammar table<string, wsdl.AssertionReader>
---@param target any
---@param properties wsdl.PolicyProperties
local function read_all(nested, grammar, target, properties)
  for _, assertion in ipairs(grammar ~= PARAMETERS and nested or {}) do
    local read, own_target = grammar[assertion.tag], target
    if not read then
      read, own_target = ANYWHERE[assertion.tag], properties
    end
    if read then
      local inner, inner_target = read(assertion, own_target, properties)
      read_all(assertion.nested, inner or {}, inner_target or own_target, properties)
    elseif assertion.attr.visibility ~= "private" then
      -- Metro marks as private the settings of its own runtime.
      table.insert(properties.unsupported, assertions.unsupported(assertion))
    end
  end
end

-- Section 4: what is protected. The target has `signed` and `encrypted`.

local PARTS = grammar_of({
  Body = function(_, parts)
    parts.body = "required"
  end,
  Header = function(assertion, parts)
    parts[("{%s}%s"):format(assertion.attr.Namespace or "", assertion.attr.Name or "*")] = "if_present"
  end,
  Attachments = function(assertion, _, properties)
    table.insert(
      properties.unsupported_without_tls,
      assertions.unsupported(assertion, "a message that TLS doesn't protect")
    )
    return grammar_of({ ["ContentSignatureTransform AttachmentCompleteSignatureTransform"] = function() end })
  end,
})

---@type wsdl.AssertionReader
local function read_parts(assertion, target)
  local is_signed = assertion.tag == "SignedParts"
  local parts = is_signed and target.signed or target.encrypted
  if not assertion.nested[1] then
    parts.body, parts.headers = "required", is_signed and "if_present" or parts.headers
  end
  return PARTS, parts
end

--- The one part that encrypting an element, or its content, can mean in the form in which we encrypt that part.
local ENCRYPTABLE = { EncryptedElements = "username", ContentEncryptedElements = "body" }

---@type wsdl.AssertionReader
local function read_elements(assertion, target, properties)
  local tag = assertion.tag
  local parts = tag == "RequiredElements" and properties.required
    or ENCRYPTABLE[tag] and target.encrypted
    or target.signed
  local function read_xpath(path)
    local part = xpath.part(path.node)
    if part and part == (ENCRYPTABLE[tag] or part) then
      parts[part] = (part == "body" or parts == properties.required) and "required" or parts[part] or "if_present"
    else
      local list = parts == properties.required and properties.unsupported or properties.unsupported_without_tls
      list[#list + 1] = ("%s with the XPath %s, which this library lacks"):format(tag, path.node.text or '""')
    end
  end
  return { XPath = read_xpath }
end

local REQUIRED_PARTS = grammar_of({
  ["Header Body"] = function(assertion, _, properties)
    local header = ("{%s}%s"):format(assertion.attr.Namespace or "", assertion.attr.Name or "*")
    properties.required[assertion.tag == "Body" and "body" or header] = "required"
  end,
})

-- Section 5: tokens. The target is a function that takes the token.

local ISSUER, DERIVED_KEYS = "Issuer IssuerName Claims", " RequireDerivedKeys RequireExplicitDerivedKeys"
local SAML_VERSIONS = " WssSamlV10Token10 WssSamlV11Token10 WssSamlV10Token11 WssSamlV11Token11 WssSamlV20Token11"

---@param kind string
---@param flags string the assertions that may be nested in it
---@param parameters string
---@param others? table<string, wsdl.AssertionReader>
---@return wsdl.AssertionReader
local function token(kind, flags, parameters, others)
  local readers = others or {}
  readers[flags], readers[parameters] = flag(), flag(PARAMETERS)
  local grammar = grammar_of(readers)
  return function(assertion, take)
    local inclusion = (assertion.attr.IncludeToken or ""):match("^.*/(.*)") or "Always"
    local found = { kind = kind, assertion = assertion, inclusion = inclusion, flags = {} }
    take(found)
    return grammar, found
  end
end

--- A BootstrapPolicy is a policy of its own, whose properties are not those of the policy around it.
---@type wsdl.AssertionReader
local function read_bootstrap(assertion, found, properties)
  found.flags.BootstrapPolicy = assertion
  for _, problem in ipairs(assertions.read(assertion.nested).unsupported) do
    table.insert(properties.unsupported, problem)
  end
  return PARAMETERS
end

local TOKENS = {
  UsernameToken = token("username", "NoPassword HashPassword Nonce Created", ISSUER),
  X509Token = token("x509", [[RequireKeyIdentifierReference RequireIssuerSerialReference RequireThumbprintReference
      WssX509PkiPathV1Token10 WssX509PkiPathV1Token11]] .. DERIVED_KEYS, ISSUER),
  SamlToken = token("issued", "RequireKeyIdentifierReference" .. SAML_VERSIONS .. DERIVED_KEYS, ISSUER),
  IssuedToken = token(
    "issued",
    "RequireInternalReference RequireExternalReference" .. SAML_VERSIONS .. DERIVED_KEYS,
    ISSUER .. " RequestSecurityTokenTemplate"
  ),
  SecureConversationToken = token(
    "context",
    [[RequireExternalUriReference SC10SecurityContextToken SC200502SecurityContextToken SC13SecurityContextToken
      MustNotSendCancel MustNotSendAmend MustNotSendRenew]] .. DERIVED_KEYS,
    "",
    { BootstrapPolicy = read_bootstrap }
  ),
}

-- Sections 6 and 7: bindings.

---@param name string such as "Basic256Sha256Rsa15". The suites with GCM are Apache CXF's
---@return wsdl.AlgorithmSuite?
local function suite_named(name)
  local stem, sha256 = name:gsub("Sha256", "", 1)
  local rsa15, gcm
  stem, rsa15 = stem:gsub("Rsa15$", "")
  stem, gcm = stem:gsub("^(Basic%d+)GCM$", "%1")
  return SUITES[stem]
    and {
      algorithm = SUITES[stem][1] .. (gcm > 0 and "-gcm" or "-cbc"),
      key_transport = rsa15 > 0 and "rsa-1_5" or "rsa-oaep",
      digest = sha256 > 0 and "sha256" or "sha1",
      -- Every suite signs with SHA-1, whatever its digest.
      hash = "sha1",
      key_bytes = SUITES[stem][2],
      signature_key_bytes = SUITES[stem][3],
    }
end

--- Gives a function to call with each assertion that fills a place which holds only one, so that a different second
--- one is refused and doesn't replace the first.
---@param holder wsdl.Assertion
---@param properties wsdl.PolicyProperties
---@return fun(assertion: wsdl.Assertion)
local function only_one_in(holder, properties)
  local first
  return function(assertion)
    first = first or assertion
    if assertion.tag ~= first.tag or assertion ~= first and assertion.nested[1] then
      local problem = ("both %s and %s in %s, which can hold only one"):format(first.tag, assertion.tag, holder.tag)
      table.insert(properties.unsupported, problem)
    end
  end
end

---@type wsdl.AssertionReader
local function read_suite(assertion, target, properties)
  local grammar, note = {}, only_one_in(assertion, properties)
  for _, nested in ipairs(assertion.nested) do
    local suite = suite_named(nested.tag)
    grammar[nested.tag] = suite and function(found)
      note(found)
      target.suite = suite
    end
  end
  return grammar
end

---@type wsdl.AssertionReader
local function read_http_scheme(assertion, _, properties)
  properties.http_scheme = HTTP_SCHEMES[assertion.tag]
end

local HTTPS_TOKEN = { RequireClientCertificate = flag() }
for name in pairs(HTTP_SCHEMES) do
  HTTPS_TOKEN[name] = read_http_scheme
end

--- A WCF service behind a proxy that ends TLS publishes HttpToken, though its callers use HTTPS.
local TRANSPORT_TOKEN = grammar_of({
  ["HttpsToken HttpToken"] = function(assertion, properties)
    properties.flags.Https = assertion
    if is_true(assertion.attr.RequireClientCertificate) then
      properties.flags.RequireClientCertificate = assertion
    end
    return HTTPS_TOKEN
  end,
})

--- InitiatorToken, RecipientSignatureToken, ProtectionToken and the like.
---@type wsdl.AssertionReader
local function read_binding_token(assertion, properties)
  local role = assertion.tag:gsub("Token$", ""):gsub("^Protection$", "")
  local has_one_use = role:find("Signature$") or role:find("Encryption$")
  local note = only_one_in(assertion, properties)
  return TOKENS,
    function(found)
      note(found.assertion)
      for _, use in ipairs(has_one_use and { "" } or { "Signature", "Encryption" }) do
        properties.tokens[role .. use] = found
      end
    end
end

---@param token_names string the assertions that hold its tokens
---@return wsdl.AssertionReader
local function binding(token_names)
  local grammar = grammar_of({
    [token_names] = read_binding_token,
    TransportToken = flag(TRANSPORT_TOKEN),
    AlgorithmSuite = read_suite,
    Layout = flag(grammar_of({ ["Strict Lax LaxTsFirst LaxTsLast LaxTimestampFirst LaxTimestampLast"] = flag() })),
    [ [[IncludeTimestamp EncryptBeforeSigning SignBeforeEncrypting EncryptSignature ProtectTokens
      OnlySignEntireHeadersAndBody]] ] = flag(),
  })
  return function(assertion, properties)
    properties.bindings[assertion.tag:match("^(.*)Binding$")] = true
    return grammar
  end
end

-- Section 8: supporting tokens.

local PROTECTION = {
  ["SignedParts EncryptedParts"] = read_parts,
  ["SignedElements EncryptedElements ContentEncryptedElements"] = read_elements,
}

local SUPPORTING = grammar_of(PROTECTION)
SUPPORTING.AlgorithmSuite = read_suite
for name, read in pairs(TOKENS) do
  SUPPORTING[name] = function(assertion, supporting, properties)
    return read(assertion, function(found)
      table.insert(supporting.tokens, found)
    end, properties)
  end
end

---@param name string
---@param properties wsdl.PolicyProperties
---@return wsdl.SupportingTokens
local function add_supporting(name, properties)
  local supporting = {
    tokens = {},
    signed = {},
    encrypted = {},
    is_signed = name:find("^Signed") ~= nil,
    is_encrypted = name:find("Encrypted") ~= nil,
    endorses = name:find("Endorsing") ~= nil,
  }
  table.insert(properties.supporting, supporting)
  return supporting
end

-- The assertions at the top of a policy.

local SECURITY = grammar_of({
  TransportBinding = binding(""),
  AsymmetricBinding = binding([[InitiatorToken InitiatorSignatureToken InitiatorEncryptionToken RecipientToken
    RecipientSignatureToken RecipientEncryptionToken]]),
  SymmetricBinding = binding("ProtectionToken SignatureToken EncryptionToken"),
  [ [[SupportingTokens SignedSupportingTokens EndorsingSupportingTokens EncryptedSupportingTokens
    SignedEndorsingSupportingTokens SignedEncryptedSupportingTokens EndorsingEncryptedSupportingTokens
    SignedEndorsingEncryptedSupportingTokens]] ] = function(assertion, properties)
    return SUPPORTING, add_supporting(assertion.tag, properties)
  end,
  -- Some WSDLs leave out the SupportingTokens around a token.
  ["UsernameToken X509Token SamlToken IssuedToken"] = function(assertion, properties)
    return SUPPORTING[assertion.tag](assertion, add_supporting("", properties), properties)
  end,
  RequiredParts = flag(REQUIRED_PARTS),
  RequiredElements = read_elements,
  ["Wss10 Wss11"] = flag(grammar_of({
    [ [[MustSupportRefKeyIdentifier MustSupportRefIssuerSerial MustSupportRefExternalURI MustSupportRefEmbeddedToken
      MustSupportRefThumbprint MustSupportRefEncryptedKey RequireSignatureConfirmation]] ] = flag(),
  })),
  Https = flag(),
})
for name, read in pairs(grammar_of(PROTECTION)) do
  SECURITY[name] = read
end
for name in pairs(HTTP_SCHEMES) do
  SECURITY[name] = read_http_scheme
end

--- SAP describes its runtime in assertions of its own, of which only those about security ask anything of a caller.
---@param assertion wsdl.Assertion
---@return boolean
local function is_sap_note(assertion)
  return (assertion.ns or ""):find("^http://www%.sap%.com/") ~= nil and not assertions.is_security(assertion)
end

--- The properties of some lists of assertions that hold together.
---@param ... wsdl.Assertion[]
---@return wsdl.PolicyProperties
function assertions.read(...)
  local properties = {
    unsupported = {},
    unsupported_without_tls = {},
    bindings = {},
    tokens = {},
    supporting = {},
    signed = {},
    encrypted = {},
    required = {},
    flags = {},
    suite = suite_named("Basic256"),
  }
  for _, list in ipairs({ ... }) do
    for _, assertion in ipairs(list) do
      local tag, count = assertion.tag, #properties.unsupported
      if SECURITY[tag] or not is_sap_note(assertion) then
        read_all({ assertion }, SECURITY, properties, properties)
      end
      if
        SECURITY[tag]
        or assertion.problem
        or #properties.unsupported > count and assertions.is_security(assertion)
      then
        properties.is_security = true
      end
    end
  end
  return properties
end

return assertions
