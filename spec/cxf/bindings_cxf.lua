-- TransportBinding and AsymmetricBinding with passwords and certificates, judged by CXF's policy engine.
local cxf = require("spec.cxf.peer")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")

local asymmetric, transport, BODY = policies.asymmetric, policies.transport, policies.BODY

describe("CXF, under a TransportBinding with #peer", function()
  local function case(name, policy, damages, caller)
    it(name, function()
      local client = cxf.client(cxf.service(policy), policies.client())
      assert.matches(caller or "ada", (cxf.assert_exchange(client, "header " .. damages, "header")))
    end)
  end

  case(
    "a password",
    transport() .. "SignedSupportingTokens(UsernameToken(WssUsernameToken10)[AlwaysToRecipient])",
    "password"
  )
  case(
    "a digest, in version 1.1",
    { version = "1.1", binding = transport() .. "SupportingTokens(UsernameToken(HashPassword)[AlwaysToRecipient])" },
    "password"
  )
  for _, layout in ipairs({ "Strict", "Lax", "LaxTsFirst", "LaxTsLast" }) do
    case(
      "the layout " .. layout,
      transport("IncludeTimestamp Layout(" .. layout .. ")")
        .. "SignedEncryptedSupportingTokens(UsernameToken[AlwaysToRecipient])",
      "password"
    )
  end
  for _, details in ipairs({ "Nonce", "Created", "Created Nonce" }) do
    local nested =
      details:gsub("%a+", '<sp13:%0 xmlns:sp13="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200802"/>')
    case(details, transport() .. "SupportingTokens(UsernameToken(" .. nested .. ")[AlwaysToRecipient])", "password")
  end
  case("WCF's endorsement of the Timestamp and To", {
    soap = "1.2",
    binding = transport()
      .. policies.ADDRESSING
      .. "Wss11(MustSupportRefThumbprint) Trust13(MustSupportIssuedTokens)"
      .. "EndorsingSupportingTokens(X509Token(RequireThumbprintReference)[AlwaysToRecipient] "
      .. policies.signed("To")
      .. ")",
  }, "timestamp signature", "CN=client")
end)

describe("CXF, under an AsymmetricBinding with #peer", function()
  local function case(name, policy, damages)
    it(name, function()
      local client = cxf.client(cxf.service(policy), policies.client({ endorse = fixture.sign("second") }))
      damages = "header body timestamp " .. (damages or "signature")
      cxf.assert_exchange(client, damages, damages)
    end)
  end

  case("a signed Body", asymmetric() .. policies.signed("Body"))
  case("a signed and encrypted Body", asymmetric() .. BODY)
  case(
    "SOAP 1.2 and version 1.1",
    { soap = "1.2", version = "1.1", binding = asymmetric(), input = BODY, output = BODY }
  )
  case(
    "tokens that are always included",
    asymmetric({ initiator = "X509Token", recipient = "X509Token[Always]" }) .. BODY
  )
  case("a PkiPath", asymmetric({ initiator = "X509Token(WssX509PkiPathV1Token11)[AlwaysToRecipient]" }) .. BODY)
  for _, cipher in ipairs({ "Basic256", "Basic192", "Basic128", "TripleDes" }) do
    for _, variant in ipairs({ "", "Sha256", "Rsa15", "Sha256Rsa15" }) do
      case("the suite " .. cipher .. variant, asymmetric({ suite = cipher .. variant }) .. BODY)
    end
  end
  for _, suite in ipairs({ "Basic128GCM", "Basic256GCM" }) do
    local assertion = ('<cxf:%s xmlns:cxf="http://cxf.apache.org/custom/security-policy"/>'):format(suite)
    case("the suite " .. suite, asymmetric({ suite = assertion }) .. BODY)
  end
  for _, reference in ipairs({ "Thumbprint", "KeyIdentifier", "IssuerSerial" }) do
    local token = ("X509Token(Require%sReference)[Never]"):format(reference)
    case("references by " .. reference, asymmetric({ initiator = token, recipient = token }) .. BODY)
  end
  case("ProtectTokens", asymmetric({ recipient = "X509Token[Always]", more = "ProtectTokens" }) .. BODY)
  case("ProtectTokens, and a certificate that the reply only names", asymmetric({ more = "ProtectTokens" }) .. BODY)
  case("EncryptBeforeSigning", asymmetric({ more = "EncryptBeforeSigning" }) .. BODY)
  case("EncryptSignature", asymmetric({ more = "EncryptSignature" }) .. BODY, "")
  case("both", asymmetric({ more = "EncryptBeforeSigning EncryptSignature" }) .. BODY, "")
  case("headers", asymmetric() .. policies.ADDRESSING .. policies.signed("Body wsa") .. policies.encrypted("Body"))
  case("signature confirmation", asymmetric() .. BODY .. "Wss11(RequireSignatureConfirmation)")
  -- CXF wants every certificate in a message to be signed or encrypted as the supporting one is.
  local uncarried = asymmetric({ initiator = "X509Token(RequireThumbprintReference)[Never]" })
  for _, kind in ipairs({ "", "Signed", "Encrypted", "SignedEncrypted" }) do
    case(
      kind .. "SupportingTokens with a password",
      asymmetric() .. BODY .. kind .. "SupportingTokens(UsernameToken[AlwaysToRecipient])"
    )
    case(
      kind .. "SupportingTokens with a certificate",
      uncarried .. BODY .. kind .. "SupportingTokens(X509Token[AlwaysToRecipient])"
    )
  end
  for _, kind in ipairs({ "Endorsing", "SignedEndorsing", "EndorsingEncrypted", "SignedEndorsingEncrypted" }) do
    case(kind .. "SupportingTokens", uncarried .. BODY .. kind .. "SupportingTokens(X509Token[AlwaysToRecipient])")
  end
end)
