-- Reads the assertions of one alternative (WS-SecurityPolicy 1.1 to 1.3) into plain facts.
local is_true = require("wsdl.security.policy.normal").is_true

local assertions = {}

---@class wsdl.TokenFacts
---@field kind "x509"|"username"|"saml"
---@field inclusion string such as "AlwaysToRecipient"
---@field key_reference? wsdl.KeyReference that is demanded where the token is not included
---@field as_path? boolean
---@field password? "none"|"digest"
---@field nonce? boolean

--- One of the eight kinds of supporting tokens (section 8), with its own parts.
---@class wsdl.SupportFacts
---@field tokens wsdl.TokenFacts[]
---@field is_signed boolean
---@field is_encrypted boolean
---@field endorses boolean
---@field signed wsdl.Parts
---@field encrypted wsdl.Parts

---@class wsdl.Facts
---@field is_security? boolean it has some assertion about security
---@field lacks string[] what we can't do
---@field lacks_without_tls string[] what we can't do, but a TransportBinding does
---@field binding? "transport"|"asymmetric"
---@field tokens table<string, wsdl.TokenFacts> of an AsymmetricBinding, by names such as "InitiatorSignature"
---@field supports wsdl.SupportFacts[]
---@field signed wsdl.Parts
---@field encrypted wsdl.Parts
---@field headers wsdl.Parts
---@field suite { algorithm: wsdl.CipherName, key_transport: wsdl.KeyTransport, digest: string }
---@field flags table<string, true> the assertions that only have to be noted, by name

---@param text string
---@return table<string, true>
local function set_of(text)
  local set = {}
  for word in text:gmatch("%S+") do
    set[word] = true
  end
  return set
end

local FEATURES = {
  BinaryEncoding = "binary XML",
  IssuedToken = "tokens from WS-Trust",
  KerberosToken = "Kerberos",
  RequireDerivedKeys = "derived keys",
  RMAssertion = "WS-ReliableMessaging",
  SecureConversationToken = "WS-SecureConversation",
  SecurityContextToken = "WS-SecureConversation",
  SpnegoContextToken = "SPNEGO",
  SslContextToken = "WS-SecureConversation",
  SymmetricBinding = "signing and encrypting with a shared key",
}

local BINDING_FLAGS = set_of([[IncludeTimestamp EncryptBeforeSigning SignBeforeEncrypting EncryptSignature ProtectTokens
  OnlySignEntireHeadersAndBody]])
local LAYOUTS = set_of("Strict Lax LaxTsFirst LaxTsLast LaxTimestampFirst LaxTimestampLast")
local HTTP_SCHEMES = {
  BasicAuthentication = "basic",
  HttpBasicAuthentication = "basic",
  DigestAuthentication = "digest",
  HttpDigestAuthentication = "digest",
  NtlmAuthentication = "ntlm",
  NegotiateAuthentication = "negotiate",
}
--- These ask nothing of this stage. WS-Addressing has its own.
local HARMLESS = set_of([[Addressing UsingAddressing Anonymous Trust10 Trust13 Utf816FFFECharacterEncoding documentation
  Issuer IssuerName Claims STRTransform10 XPath10 XPathFilter20 AbsXPath WssUsernameToken10 WssUsernameToken11
  WssX509V1Token10 WssX509V1Token11 WssX509V3Token10 WssX509V3Token11 WssSamlV10Token10 WssSamlV11Token10
  WssSamlV10Token11 WssSamlV11Token11 WssSamlV20Token11]])
local TOKEN_KINDS = { X509Token = "x509", UsernameToken = "username", SamlToken = "saml" }
--- What an assertion within a token sets, as a field and its value.
local TOKEN_DETAILS = {
  RequireKeyIdentifierReference = { "key_reference", "subject_key_id" },
  RequireIssuerSerialReference = { "key_reference", "issuer_serial" },
  RequireThumbprintReference = { "key_reference", "thumbprint" },
  WssX509PkiPathV1Token10 = { "as_path", true },
  WssX509PkiPathV1Token11 = { "as_path", true },
  NoPassword = { "password", "none" },
  HashPassword = { "password", "digest" },
  Nonce = { "nonce", true },
  Created = { "nonce", true },
}
local SUITE_CIPHERS = { Basic256 = "aes256", Basic192 = "aes192", Basic128 = "aes128", TripleDes = "tripledes" }

--- Notes an assertion that we lack, unless it is harmless.
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
local function unknown(facts, assertion)
  local tag = assertion.tag
  -- Metro marks its own settings as private, and SAP describes its runtime.
  if
    not (HARMLESS[tag] or assertion.attr.visibility == "private" or (assertion.ns or ""):find("^http://www%.sap%.com/"))
  then
    local name = FEATURES[tag] and ("%s (%s)"):format(tag, FEATURES[tag]) or tag
    table.insert(facts.lacks, assertion.problem or name .. ", which this library lacks")
  end
end

---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
---@return wsdl.TokenFacts?
local function read_token(facts, assertion)
  if not TOKEN_KINDS[assertion.tag] then
    return unknown(facts, assertion)
  end
  local token = {
    kind = TOKEN_KINDS[assertion.tag],
    inclusion = (assertion.attr.IncludeToken or "Always"):match("^.*/(.*)") or "Always",
  }
  for _, detail in ipairs(assertion.nested) do
    local setting = TOKEN_DETAILS[detail.tag]
    if setting then
      token[setting[1]] = setting[2]
    else
      unknown(facts, detail)
    end
  end
  return token
end

--- SignedParts, EncryptedParts or RequiredParts (section 4). A header is protected if the message has it.
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
---@param parts wsdl.Parts
local function read_parts(facts, assertion, parts)
  local is_required = assertion.tag == "RequiredParts"
  if not assertion.nested[1] and not is_required then
    parts.body, parts.headers = "required", assertion.tag == "SignedParts" and "if_present" or parts.headers
  end
  for _, part in ipairs(assertion.nested) do
    if part.tag == "Header" then
      parts[("{%s}%s"):format(part.attr.Namespace or "", part.attr.Name or "*")] = is_required and "required"
        or "if_present"
    elseif part.tag == "Body" then
      parts.body = "required"
    else
      table.insert(facts.lacks_without_tls, ("%s in %s, which this library lacks"):format(part.tag, assertion.tag))
    end
  end
end

--- Reads an assertion if it says what is protected.
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
---@param owner wsdl.Facts|wsdl.SupportFacts
---@return boolean
local function read_protection(facts, assertion, owner)
  local tag = assertion.tag
  if tag == "SignedParts" or tag == "EncryptedParts" then
    read_parts(facts, assertion, tag == "SignedParts" and owner.signed or owner.encrypted)
  elseif tag == "SignedElements" or tag == "EncryptedElements" or tag == "ContentEncryptedElements" then
    local lacks = facts.lacks_without_tls
    lacks[#lacks + 1] = assertion.nested[1] and tag .. " (elements chosen by XPath), which this library lacks"
  else
    return false
  end
  return true
end

--- Section 6.1. The suites with GCM are Apache CXF's.
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
local function read_suite(facts, assertion)
  for _, suite in ipairs(assertion.nested) do
    local stem, sha256 = suite.tag:gsub("Sha256", "", 1)
    local rsa15, gcm
    stem, rsa15 = stem:gsub("Rsa15$", "")
    stem, gcm = stem:gsub("^(Basic%d+)GCM$", "%1")
    if SUITE_CIPHERS[stem] then
      facts.suite = {
        algorithm = SUITE_CIPHERS[stem] .. (gcm > 0 and "-gcm" or "-cbc"),
        key_transport = rsa15 > 0 and "rsa-1_5" or "rsa-oaep",
        digest = sha256 > 0 and "sha256" or "sha1",
      }
    else
      unknown(facts, suite)
    end
  end
end

---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
local function read_transport_token(facts, assertion)
  if assertion.tag ~= "HttpsToken" then
    return unknown(facts, assertion)
  end
  facts.flags.https = true
  facts.flags.RequireClientCertificate = is_true(assertion.attr.RequireClientCertificate) or nil
  for _, detail in ipairs(assertion.nested) do
    facts.flags[detail.tag] = true
    facts.http_scheme = HTTP_SCHEMES[detail.tag] or facts.http_scheme
  end
end

--- InitiatorToken, RecipientSignatureToken and the like (section 7.5).
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
---@param party string
---@param use string "" for both
local function read_party_token(facts, assertion, party, use)
  for _, nested in ipairs(assertion.nested) do
    local token = read_token(facts, nested)
    if token and token.kind ~= "x509" then
      table.insert(facts.lacks, ("%s as the %s, which this library lacks"):format(nested.tag, assertion.tag))
    end
    for _, each in ipairs(use == "" and { "Signature", "Encryption" } or { use }) do
      facts.tokens[party .. each] = token
    end
  end
end

---@param facts wsdl.Facts
---@param binding wsdl.Assertion
local function read_binding(facts, binding)
  facts.binding = (binding.tag == "AsymmetricBinding" or facts.binding == "asymmetric") and "asymmetric" or "transport"
  for _, assertion in ipairs(binding.nested) do
    local tag = assertion.tag
    local party, use = tag:match("^(Initiator)(%a*)Token$")
    if not party then
      party, use = tag:match("^(Recipient)(%a*)Token$")
    end
    if party then
      read_party_token(facts, assertion, party, use)
    elseif tag == "AlgorithmSuite" then
      read_suite(facts, assertion)
    elseif tag == "TransportToken" or tag == "Layout" then
      for _, nested in ipairs(assertion.nested) do
        if LAYOUTS[nested.tag] then
          facts.timestamp_place = nested.tag:find("First$") and "first" or nested.tag:find("Last$") and "last" or nil
        else
          read_transport_token(facts, nested)
        end
      end
    elseif BINDING_FLAGS[tag] then
      facts.flags[tag] = true
    else
      unknown(facts, assertion)
    end
  end
end

---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
local function read_support(facts, assertion)
  local tag = assertion.tag
  local support = {
    tokens = {},
    signed = {},
    encrypted = {},
    is_signed = tag:find("^Signed") ~= nil,
    is_encrypted = tag:find("Encrypted") ~= nil,
    endorses = tag:find("Endorsing") ~= nil,
  }
  for _, nested in ipairs(assertion.nested) do
    if nested.tag ~= "AlgorithmSuite" and not read_protection(facts, nested, support) then
      local token = read_token(facts, nested)
      if token and support.endorses and token.kind ~= "x509" then
        table.insert(facts.lacks, ("%s in %s, which this library lacks"):format(nested.tag, tag))
      end
      support.tokens[#support.tokens + 1] = token
    end
  end
  table.insert(facts.supports, support)
end

local SUPPORTS = set_of([[SupportingTokens SignedSupportingTokens EndorsingSupportingTokens EncryptedSupportingTokens
  SignedEndorsingSupportingTokens SignedEncryptedSupportingTokens EndorsingEncryptedSupportingTokens
  SignedEndorsingEncryptedSupportingTokens]])

--- False if the assertion is not about security.
---@param facts wsdl.Facts
---@param assertion wsdl.Assertion
---@return boolean
local function read_assertion(facts, assertion)
  local tag = assertion.tag
  if tag == "TransportBinding" or tag == "AsymmetricBinding" then
    read_binding(facts, assertion)
  elseif SUPPORTS[tag] then
    read_support(facts, assertion)
  elseif TOKEN_KINDS[tag] then
    -- Some WSDLs leave out the SupportingTokens around it.
    read_support(facts, { tag = "SupportingTokens", nested = { assertion } })
  elseif tag == "Wss10" or tag == "Wss11" then
    for _, option in ipairs(assertion.nested) do
      facts.flags[option.tag] = true
    end
  elseif tag == "RequiredParts" then
    read_parts(facts, assertion, facts.headers)
  elseif HTTP_SCHEMES[tag] then
    facts.http_scheme = HTTP_SCHEMES[tag]
  elseif tag == "Https" then
    facts.flags.https = true
  elseif tag == "OptimizedMimeSerialization" or tag == "MTOM" then
    facts.flags.mtom = true
    return false
  elseif not read_protection(facts, assertion, facts) then
    local count = #facts.lacks
    unknown(facts, assertion)
    return #facts.lacks > count and assertions.is_security(assertion) or assertion.problem ~= nil
  end
  return true
end

--- Whether an assertion is of WS-SecurityPolicy, or of an extension of it.
---@param node { ns?: string, tag: string }
---@return boolean
function assertions.is_security(node)
  return (node.ns or ""):lower():find("security%-?policy") ~= nil
    or HTTP_SCHEMES[node.tag] ~= nil
    or node.tag == "PolicyReference"
    or node.tag == "Policy"
end

--- The facts of some alternatives that hold together.
---@param ... wsdl.Alternative
---@return wsdl.Facts
function assertions.read(...)
  local facts = {
    lacks = {},
    lacks_without_tls = {},
    tokens = {},
    supports = {},
    signed = {},
    encrypted = {},
    headers = {},
    flags = {},
  }
  facts.suite = { algorithm = "aes256-cbc", key_transport = "rsa-oaep", digest = "sha1" }
  for _, alternative in ipairs({ ... }) do
    for _, assertion in ipairs(alternative) do
      facts.is_security = read_assertion(facts, assertion) or facts.is_security
    end
  end
  return facts
end

return assertions
