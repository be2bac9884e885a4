-- Policies, in both directions against WSS4J, with the Basic Security Profile on.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")

local XENC, MORE, cipher_uri = fixture.XENC, fixture.MORE, fixture.cipher_uri
local TEXT = "pay 10 €, é\r\n<&>"

describe("WSS4J #once #peer", function()
  local wss4j

  lazy_setup(function()
    wss4j = fixture.wss4j()
  end)

  lazy_teardown(function()
    wss4j:stop()
  end)

  describe("reads the request and the answer that follow a policy, and writes ones that pass it:", function()
    local asymmetric, transport, BODY = policies.asymmetric, policies.transport, policies.BODY
    local SIGNED = "signed Body,Timestamp with rsa-sha1,sha1 by "
    local ENCRYPTED_PASSWORD = "SignedEncryptedSupportingTokens(UsernameToken(Created Nonce))"
    local ENCRYPTED = "encrypted Body with aes256-cbc"

    -- Each case has the policy; what WSS4J finds in our request and in our answer; and its own steps for each.
    local cases = {}
    local function protected(name, policy, changes)
      local case = {
        policy = policy,
        request = { "timestamp", ENCRYPTED, SIGNED .. "client" },
        answer = { "timestamp", ENCRYPTED, SIGNED .. "service" },
        asks = { "timestamp", "sign key=client parts=Body,Timestamp", "encrypt key=service" },
        answers = { "timestamp", "sign parts=Body,Timestamp", "encrypt" },
      }
      for key, value in pairs(changes or {}) do
        case[key] = value
      end
      cases[name] = case
      return case
    end
    local function over_tls(name, policy, request, asks)
      local timestamp = { "timestamp" }
      return protected(name, policy, { request = request, asks = asks, answer = timestamp, answers = timestamp })
    end

    over_tls(
      "a password over TLS",
      transport() .. "SignedSupportingTokens(UsernameToken(WssUsernameToken10))",
      { "timestamp", "user ada PasswordText" },
      { "user", "timestamp" }
    )
    over_tls(
      "a digest, in version 1.1",
      { version = "1.1", binding = transport() .. "SupportingTokens(UsernameToken(HashPassword))" },
      { "timestamp", "user ada PasswordDigest" },
      { "user digest", "timestamp" }
    )
    over_tls(
      "a password that TLS encrypts, before the Timestamp",
      transport("IncludeTimestamp Layout(LaxTsLast)") .. ENCRYPTED_PASSWORD,
      { "user ada PasswordText", "timestamp" },
      false
    )
    over_tls(
      "no password",
      transport() .. "SupportingTokens(UsernameToken(NoPassword))",
      { "timestamp", "user ada none" },
      false
    )
    over_tls(
      "WCF's endorsement of the Timestamp and To",
      {
        soap = "1.2",
        binding = transport()
          .. policies.ADDRESSING
          .. "Wss11(MustSupportRefThumbprint) Trust10(MustSupportIssuedTokens)"
          .. "EndorsingSupportingTokens(X509Token(RequireThumbprintReference)[AlwaysToRecipient] "
          .. policies.signed("To")
          .. ")",
      },
      { "timestamp", "signed Timestamp,To with rsa-sha1,sha1 by client" },
      { "timestamp", "sign key=client parts=Timestamp" }
    )

    protected("signed and encrypted", asymmetric() .. BODY)
    protected(
      "the same in SOAP 1.2 and version 1.1",
      { soap = "1.2", version = "1.1", binding = asymmetric(), input = BODY, output = BODY }
    )
    protected(
      "a request that is only signed",
      { port = asymmetric(), message = policies.signed("Body"), output = BODY },
      { request = { "timestamp", SIGNED .. "client" }, asks = { "timestamp", "sign key=client parts=Body,Timestamp" } }
    )
    protected(
      "tokens that are always included",
      asymmetric({ initiator = "X509Token", recipient = "X509Token[Always]" }) .. BODY
    )
    local as_path = asymmetric({ initiator = "X509Token(WssX509PkiPathV1Token11)[AlwaysToRecipient]" })
    protected("a PkiPath", as_path .. BODY).asks[2] = "sign key=client parts=Body,Timestamp path"

    for suite, cipher in pairs({
      Basic256 = "aes256-cbc",
      Basic192 = "aes192-cbc",
      Basic128 = "aes128-cbc",
      TripleDes = "tripledes-cbc",
      Basic128GCM = "aes128-gcm",
      Basic256GCM = "aes256-gcm",
    }) do
      for _, variant in ipairs({ "", "Sha256", "Rsa15", "Sha256Rsa15" }) do
        local case = protected("the suite " .. suite .. variant, asymmetric({ suite = suite .. variant }) .. BODY)
        local is_sha256, is_rsa15 = variant:find("Sha256"), variant:find("Rsa15")
        for _, found in ipairs({ case.request, case.answer }) do
          found[2], found[3] = "encrypted Body with " .. cipher, found[3]:gsub(",sha1", is_sha256 and ",sha256" or "%0")
        end
        for _, steps in ipairs({ case.asks, case.answers }) do
          steps[2] = steps[2] .. (is_sha256 and " digest=" .. XENC .. "sha256" or "")
          steps[3] = steps[3]
            .. " cipher="
            .. cipher_uri(cipher)
            .. (is_rsa15 and " transport=" .. XENC .. "rsa-1_5" or "")
        end
        case.how, case.holds = cipher:find("192") and "lax", is_rsa15 and "rsa-1_5" or "rsa-oaep-mgf1p"
      end
    end

    for assertion, mark in pairs({
      Thumbprint = "#ThumbprintSHA1",
      KeyIdentifier = "#X509SubjectKeyIdentifier",
      IssuerSerial = "X509IssuerSerial",
    }) do
      local token = ("X509Token(Require%sReference)[Never]"):format(assertion)
      local signed = "signed BinarySecurityToken,Body,Timestamp with rsa-sha1,sha1 by "
      protected(
        "ProtectTokens by " .. assertion,
        asymmetric({ initiator = token, recipient = token, more = "ProtectTokens" }) .. BODY,
        {
          holds = mark,
          request = { "timestamp", ENCRYPTED, signed .. "client" },
          answer = { "timestamp", ENCRYPTED, signed .. "service" },
          asks = {
            "timestamp",
            "sign key=client reference=thumbprint parts=Body,Timestamp,STRTransform",
            "encrypt key=service",
          },
          answers = { "timestamp", "sign parts=Body,Timestamp,Token", "encrypt" },
        }
      )
    end

    protected(
      "encrypted before signing, with the signature encrypted",
      asymmetric({ more = "EncryptBeforeSigning EncryptSignature" }) .. BODY,
      {
        request = { "timestamp", "encrypted Signature with aes256-cbc", SIGNED .. "client", ENCRYPTED },
        answer = { "timestamp", "encrypted Signature with aes256-cbc", SIGNED .. "service", ENCRYPTED },
        asks = {
          "timestamp",
          "encrypt key=service",
          "sign key=client parts=Body,Timestamp",
          "encrypt key=service parts=Signature",
        },
        answers = { "timestamp", "encrypt", "sign parts=Body,Timestamp", "encrypt parts=Signature" },
      }
    )

    protected(
      "headers",
      asymmetric() .. policies.ADDRESSING .. policies.signed("Body wsa") .. policies.encrypted("Body MessageID"),
      {
        request = {
          "timestamp",
          "encrypted Body,MessageID with aes256-cbc",
          "signed Action,Body,MessageID,ReplyTo,Timestamp,To with rsa-sha1,sha1 by client",
        },
        answer = {
          "timestamp",
          "encrypted Body,MessageID with aes256-cbc",
          "signed Action,Body,MessageID,RelatesTo,Timestamp,To with rsa-sha1,sha1 by service",
        },
      }
    )

    protected("signature confirmation", asymmetric() .. BODY .. "Wss11(RequireSignatureConfirmation)", {
      answer = {
        "timestamp",
        ENCRYPTED,
        "confirmation",
        "signed Body,SignatureConfirmation,Timestamp with rsa-sha1,sha1 by service",
      },
      answers = { "timestamp", "confirm value=$value", "sign parts=Body,Timestamp,SignatureConfirmation", "encrypt" },
    })

    for _, kind in ipairs({ "", "Signed", "Encrypted", "SignedEncrypted" }) do
      local signed, encrypted =
        kind:find("Signed") and ",UsernameToken" or "", kind:find("Encrypted") and ",UsernameToken" or ""
      protected(
        kind .. "SupportingTokens with a password",
        asymmetric() .. BODY .. kind .. "SupportingTokens(UsernameToken)",
        {
          request = {
            "timestamp",
            "encrypted Body" .. encrypted .. " with aes256-cbc",
            "user ada PasswordText",
            "signed Body,Timestamp" .. signed .. " with rsa-sha1,sha1 by client",
          },
          asks = {
            "timestamp",
            "user",
            "sign key=client parts=Body,Timestamp" .. signed,
            "encrypt key=service parts=Body" .. encrypted,
          },
        }
      )
      for _, endorsing in ipairs({ "", "Endorsing" }) do
        local name =
          kind:gsub("^Signed", "Signed" .. endorsing):gsub("^Encrypted", endorsing .. "Encrypted"):gsub("^$", endorsing)
        local token = "BinarySecurityToken,"
        protected(
          name .. "SupportingTokens with a certificate",
          asymmetric() .. BODY .. name .. "SupportingTokens(X509Token)",
          {
            request = {
              "timestamp",
              "encrypted " .. (encrypted ~= "" and token or "") .. "Body with aes256-cbc",
              "signed " .. (signed ~= "" and token or "") .. "Body,Timestamp with rsa-sha1,sha1 by client",
              endorsing ~= "" and "signed Signature with ecdsa-sha1,sha1 by curve" or nil,
            },
            endorse = "curve",
            asks = name == "Endorsing" and {
              "timestamp",
              "sign key=client parts=Body,Timestamp",
              "sign key=curve last parts=Signature method=" .. MORE .. "ecdsa-sha1",
              "encrypt key=service",
            },
          }
        )
      end
    end

    for name, case in pairs(cases) do
      it(name, function()
        local described = policies.definitions(case.policy)
        local soap = type(case.policy) == "table" and case.policy.soap or nil
        local unprotected = build.envelope("<t:Root><t:text>from WSS4J</t:text></t:Root>", { soap = soap })
        local server = assert(described:mock({
          Echo = function(arguments)
            return arguments
          end,
        }, { security = policies.server(described) }))
        local security = policies.client({ endorse = case.endorse and fixture.sign(case.endorse) })
        local client = described:client({ security = security })

        assert.equal(
          TEXT,
          assert(client:Echo({ text = TEXT }, {
            transport = function(request)
              local response = server:handle(request)
              assert.equal(table.concat(case.request, "\n"), (wss4j:receive(request.body, case.how)))
              assert.matches(case.holds or "", request.body, 1, true)
              assert.equal(table.concat(case.answer, "\n"), (wss4j:receive(response.body, case.how)), response.error)
              return response
            end,
          })).text
        )

        assert.equal(
          "from WSS4J",
          assert(client:Echo({}, {
            transport = function(request)
              local value = (request.body:match("SignatureValue>([^<]*)") or ""):gsub("%s", "")
              local steps = table.concat(case.answers, "\n"):gsub("%$value", value)
              return { status = 200, headers = {}, body = wss4j:run(unprotected, steps) }
            end,
          })).text
        )

        if case.asks then
          local response = server:handle({ body = wss4j:run(unprotected, table.concat(case.asks, "\n")) })
          assert.equal(200, response.status, response.error)
        end
      end)
    end
  end)
end)
