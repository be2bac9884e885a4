-- SymmetricBinding, derived keys, and SAML assertions that the caller gives, judged by CXF's policy engine.
local cxf = require("spec.cxf.peer")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")

local asymmetric, symmetric, transport, issued =
  policies.asymmetric, policies.symmetric, policies.transport, policies.issued
local BODY, SIGNED = policies.BODY, policies.signed("Body")
local DERIVED = "X509Token(RequireDerivedKeys RequireThumbprintReference)[Never]"
local WSS11 = "Wss11(MustSupportRefThumbprint MustSupportRefEncryptedKey) "
local CONFIRMATION = " RequireSignatureConfirmation"
local PASSWORD = "(UsernameToken[AlwaysToRecipient])"

describe("CXF, under a SymmetricBinding with #peer", function()
  local function case(name, policy, damages, caller)
    it(name, function()
      local client = cxf.client(cxf.service(policy), policies.client())
      damages = "header body timestamp " .. (damages or "signature")
      assert.matches(caller or "", (cxf.assert_exchange(client, damages, damages)))
    end)
  end

  for keys, token in pairs({ ["one key"] = false, ["derived keys"] = DERIVED }) do
    local function binding(more, suite, options)
      return symmetric({ token = token or nil, more = more, suite = suite }) .. WSS11:gsub("%)", (options or "") .. ")")
    end
    local function with_keys(name, ...)
      case(keys .. ", " .. name, ...)
    end
    with_keys("a signed Body", binding() .. SIGNED)
    with_keys("a signed and encrypted Body", binding() .. BODY)
    with_keys("SOAP 1.2 and version 1.1", { soap = "1.2", version = "1.1", binding = binding() .. BODY })
    for _, suite in ipairs({ "Basic128", "Basic192", "TripleDes", "Basic256Sha256", "Basic128Rsa15" }) do
      with_keys("the suite " .. suite, binding(nil, suite) .. BODY)
    end
    with_keys("EncryptBeforeSigning", binding("EncryptBeforeSigning") .. BODY)
    with_keys("EncryptSignature", binding("EncryptSignature") .. BODY, "")
    with_keys("EncryptBeforeSigning and EncryptSignature", binding("EncryptBeforeSigning EncryptSignature") .. BODY, "")
    with_keys("signature confirmation", binding(nil, nil, CONFIRMATION) .. BODY)
    with_keys("a password", binding() .. BODY .. "SignedEncryptedSupportingTokens" .. PASSWORD, nil, "ada")
    with_keys(
      "WCF's message security with a certificate",
      binding("Layout(Strict) EncryptSignature OnlySignEntireHeadersAndBody", nil, CONFIRMATION)
        .. policies.ADDRESSING
        .. policies.signed("Body wsa")
        .. policies.encrypted("Body")
        .. "EndorsingSupportingTokens(X509Token(RequireThumbprintReference)[AlwaysToRecipient])",
      ""
    )
  end
  for _, reference in ipairs({ "KeyIdentifier", "IssuerSerial" }) do
    case(
      "a reference by " .. reference,
      symmetric({ token = "X509Token(Require" .. reference .. "Reference)[Never]" }) .. BODY
    )
  end
  -- With derived keys too, CXF fails to write its own reply.
  case("ProtectTokens", symmetric({ more = "ProtectTokens" }) .. BODY)
  case("a certificate that is included", symmetric({ token = "X509Token[AlwaysToRecipient]" }) .. BODY)
end)

describe("CXF, given a SAML assertion #peer", function()
  local SECRET = ("0123456789abcdef"):rep(2)

  for version, saml in ipairs({ "1.1", "2.0" }) do
    local saml_token = ("SamlToken(WssSamlV%sToken11)[AlwaysToRecipient]"):format((saml:gsub("%.", "")))
    local function case(name, key, policy, request_damages, reply_damages)
      it(("of version %s %s"):format(saml, name), function()
        local security = { policy = true, token = cxf.assertion(version, key), verify = fixture.verify("service") }
        security.token_key = key == SECRET and key or nil
        security.sign = key == "public" and fixture.sign("client") or nil
        local client = cxf.client(cxf.service(policy), security)
        local caller =
          cxf.assert_exchange(client, "header " .. request_damages, "header " .. (reply_damages or request_damages))
        assert.matches(key == "bearer" and "ada" or "", caller)
      end)
    end
    local function token(key_type, more)
      return issued(key_type, { saml = saml, more = more })
    end
    local function endorsing(assertion)
      return transport() .. "EndorsingSupportingTokens(" .. assertion .. ")"
    end
    local ALL = "body timestamp signature"

    case(
      "for a bearer, over TLS",
      "bearer",
      transport() .. "SignedSupportingTokens(" .. saml_token .. ")",
      "signature",
      ""
    )
    case("that endorses with our key", "public", endorsing(saml_token), "timestamp signature", "")
    case("that endorses with a shared key", SECRET, endorsing(token("SymmetricKey")), "timestamp signature", "")
    case(
      "that endorses with a derived key",
      SECRET,
      endorsing(token("SymmetricKey", "RequireDerivedKeys")),
      "timestamp signature",
      ""
    )
    case("that signs with our key", "public", asymmetric({ initiator = saml_token }) .. SIGNED, ALL)
    case(
      "that signs, and takes an encrypted reply",
      "public",
      asymmetric({ initiator = token("PublicKey") }) .. BODY,
      ALL
    )
    case(
      "that signs itself too",
      "public",
      asymmetric({ initiator = saml_token, more = "ProtectTokens" }) .. SIGNED,
      ALL
    )
    case(
      "that is named twice, as Danish services do",
      "public",
      asymmetric({ initiator = saml_token:gsub("AlwaysToRecipient", "Never") })
        .. SIGNED
        .. "SignedSupportingTokens("
        .. token("PublicKey")
        .. ")",
      ALL
    )
    case("that protects the message", SECRET, symmetric({ token = token("SymmetricKey") }) .. BODY, ALL)
    case(
      "that protects it with derived keys",
      SECRET,
      symmetric({ token = token("SymmetricKey", "RequireDerivedKeys") }) .. BODY,
      ALL
    )
    case(
      "that endorses a SymmetricBinding",
      SECRET,
      symmetric({ token = DERIVED })
        .. WSS11
        .. BODY
        .. "EndorsingSupportingTokens("
        .. token("SymmetricKey", "RequireDerivedKeys")
        .. ")",
      ALL
    )
  end
end)
