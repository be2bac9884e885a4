-- Both directions against WSS4J, with the Basic Security Profile on.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local XENC, XENC11 = "http://www.w3.org/2001/04/xmlenc#", "http://www.w3.org/2009/xmlenc11#"
local MORE = "http://www.w3.org/2001/04/xmldsig-more#"
local TEXT = "pay 10 €, é\r\n<&>"
local SESSION = { tag = "Session", ns = "urn:test", "s-1" }
local SESSION_XML = "<t:Session>s-1</t:Session>"
local FAULT = "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No</faultstring></soap:Fault>"
local REFERENCES = { "certificate", "issuer_serial", "thumbprint", "subject_key_id" }
local CIPHERS = { "aes256-gcm", "aes192-gcm", "aes128-gcm", "aes256-cbc", "aes192-cbc", "aes128-cbc", "tripledes-cbc" }
local ASSERTION =
  "<a:Assertion  xmlns:a='urn:oasis:names:tc:SAML:2.0:assertion' ID='_a1'><a:Issuer>me</a:Issuer></a:Assertion >"

local function lines(...)
  return table.concat({ ... }, "\n")
end

local function cipher_uri(name)
  return (name:find("gcm") and XENC11 or XENC) .. name
end

describe("WSS4J #once", function()
  local wss4j, definitions, echo

  lazy_setup(function()
    wss4j, definitions = fixture.wss4j(), fixture.definitions()
    echo = definitions:operation("Echo")
  end)

  lazy_teardown(function()
    wss4j:stop()
  end)

  -- What WSS4J finds in our request, whose text it must read and a stranger must not, if it is encrypted.
  local function found_in(security, options, how)
    options = options or {}
    options.security = security
    local body = fixture.request(options, { text = TEXT }).body
    local report, plain = wss4j:receive(body, how)
    assert.is_nil(report:match("^refused.*"))
    assert.equal(TEXT, xml.find(plain, "text").text)
    assert.equal(report:find("encrypted [%w,]*Body") == nil, body:find("pay 10") ~= nil)
    return report, body
  end

  local function reply(security, ...)
    local envelope = wss4j:run(fixture.reply("paid 10", SESSION_XML), ...)
    return echo:decode_response(envelope, { security = security })
  end

  local function both_keys(more)
    return { sign = fixture.sign("client"), verify = fixture.verify("service", more) }
  end

  describe("and our encryption agree both ways", function()
    for _, cipher in ipairs(CIPHERS) do
      it("on " .. cipher, function()
        local encrypt = fixture.encrypt("service", { algorithm = cipher })
        -- The profile has no AES-192.
        assert.equal(
          "encrypted Body with " .. cipher,
          (found_in({ encrypt = encrypt }, nil, cipher:find("192") and "lax"))
        )
        local decrypt = fixture.sign("client", { required = true, algorithm = cipher })
        assert.equal("paid 10", assert(reply({ decrypt = decrypt }, "encrypt cipher=" .. cipher_uri(cipher))).text)
      end)
    end

    for transport, step in pairs({
      ["rsa-oaep"] = "encrypt",
      ["rsa-oaep-sha256"] = "encrypt digest=" .. XENC .. "sha256",
      ["rsa-1_5"] = "encrypt transport=" .. XENC .. "rsa-1_5",
    }) do
      it("on " .. transport, function()
        found_in({ encrypt = fixture.encrypt("service", { key_transport = transport }) })
        assert(reply({ decrypt = fixture.sign("client", { key_transport = transport }) }, step))
      end)
    end

    for _, reference in ipairs(REFERENCES) do
      it("on a key that is named by " .. reference, function()
        found_in({ encrypt = fixture.encrypt("service", { key_reference = reference }) })
        assert(reply(both_keys(), "sign", "encrypt reference=" .. reference))
      end)
    end

    it("after signing", function()
      local security = { timestamp = 60, sign = fixture.sign("client"), encrypt = fixture.encrypt("service") }
      assert.equal(
        lines("timestamp", "encrypted Body with aes256-gcm", "signed Body,Timestamp with rsa-sha256,sha256 by client"),
        (found_in(security))
      )
      assert(reply(both_keys({ parts = { "timestamp" } }), "timestamp", "sign parts=Body,Timestamp", "encrypt"))
    end)

    it("before signing", function()
      local encrypt = fixture.encrypt("service", { before_signing = true, parts = { "body", "Session" } })
      local security = { sign = fixture.sign("client", { parts = { "body", "Session" } }), encrypt = encrypt }
      assert.equal(
        lines("signed Body,EncryptedHeader with rsa-sha256,sha256 by client", "encrypted Body,Session with aes256-gcm"),
        (found_in(security, { soap_headers = { SESSION } }))
      )
      for _, header in ipairs({ "EncryptedHeader", "EncryptedData" }) do
        local steps = { "encrypt parts=Session", "sign parts=Body," .. header }
        assert(reply(both_keys({ parts = { "Session" } }), steps[1], steps[2]))
      end
      assert(reply(both_keys(), "encrypt", "sign"))
    end)

    it("of headers, tokens and the signature", function()
      local parts = { "body", "Session", "username", "signature", "timestamp" }
      local report, body = found_in({
        username = "ada",
        password = "correct horse",
        timestamp = 60,
        sign = fixture.sign("client", { parts = { "body", "Session", "username" } }),
        encrypt = fixture.encrypt("service", { parts = parts }),
      }, { soap_headers = { SESSION } })
      assert.equal(
        lines(
          "encrypted Body,Session,Signature,Timestamp,UsernameToken with aes256-gcm",
          "timestamp",
          "user ada PasswordText",
          "signed Body,Session,UsernameToken with rsa-sha256,sha256 by client"
        ),
        report
      )
      assert.is_nil(body:find("horse") or body:find(">s-1<", 1, true) or body:find("SignedInfo"))
      local _, _, extra =
        reply(both_keys({ parts = { "Session" } }), "sign parts=Body,Session", "encrypt parts=Body,Session,Signature")
      assert.same({ "Session", "s-1" }, { extra.soap_headers[2].tag, extra.soap_headers[2][1] })
    end)
  end)

  describe("encrypts a reply that we read", function()
    it("with the list apart from the key, or the key within the data", function()
      assert(reply(both_keys(), "sign", "encrypt apart"))
      assert(reply(both_keys(), "sign", "encrypt embedded parts=Body,Session"))
    end)

    it("with one element of the Body encrypted, or the Body twice", function()
      assert.equal("paid 10", assert(reply(both_keys(), "sign", "encrypt parts=text")).text)
      assert.equal("paid 10", assert(reply(both_keys(), "encrypt", "sign", "encrypt")).text)
    end)

    it("as a fault", function()
      local envelope = wss4j:run(build.envelope(FAULT), "sign", "encrypt")
      local client =
        definitions:client({ transport = build.transport(envelope, { status = 500 }), security = both_keys() })
      assert.is_true(fixture.assert_error("fault", "No", client:Echo({})).verified)
    end)

    it("but not with RSA 1.5, unless we ask for it", function()
      local step = "encrypt transport=" .. XENC .. "rsa-1_5"
      fixture.assert_error("security", "RSA 1.5", reply({ decrypt = fixture.sign("client") }, step))
    end)
  end)

  describe("and our signatures agree both ways", function()
    for _, hash in ipairs({ "sha1", "sha256", "sha384", "sha512" }) do
      for key, kind in pairs({ client = "rsa", curve = "ecdsa" }) do
        it(("on %s-%s"):format(kind, hash), function()
          assert.equal(
            ("signed Body with %s-%s,%s by %s"):format(kind, hash, hash, key),
            (found_in({ sign = fixture.sign(key, { algorithm = hash }) }))
          )
          local method = kind .. hash == "rsasha1" and "" or (" method=%s%s-%s"):format(MORE, kind, hash)
          assert(reply({ verify = fixture.verify(key) }, "sign key=" .. key .. method))
        end)
      end
    end

    for _, reference in ipairs(REFERENCES) do
      it("on a key that is named by " .. reference .. ", and signed through an STR-Transform", function()
        found_in({ sign = fixture.sign("client", { key_reference = reference }) })
        local many = {}
        for at, name in ipairs({ "client", "curve", "odd", "issued", "authority", "service" }) do
          many[at] = fixture.path(name .. ".crt")
        end
        local verify = { cert_file = many, parts = { "certificate" } }
        assert(reply({ verify = verify }, "sign parts=Body,STRTransform reference=" .. reference))
        fixture.assert_error("security", '"certificate"', reply({ verify = verify }, "sign reference=" .. reference))
      end)
    end

    it("on an issuer whose name has attributes that RFC 4514 has no keyword for", function()
      local report = found_in({ sign = fixture.sign("odd", { key_reference = "issuer_serial" }) })
      assert.matches("by odd$", report)
    end)

    it("on a certificate that an authority has issued, alone or as a path", function()
      local verify = { ca_file = fixture.path("authority.crt"), subject = "CN=issued,O=Shop" }
      assert(reply({ verify = verify }, "sign key=issued"))
      assert(reply({ verify = verify }, "sign key=issued path"))
      fixture.assert_error("security", "doesn't vouch", reply({ verify = verify }, "sign"))
    end)

    it("on a SAML assertion, which stays byte for byte", function()
      local security = { token = wsdl.xml(ASSERTION), sign = fixture.sign("client", { parts = { "body", "token" } }) }
      local report, body = found_in(security)
      assert.equal("signed Assertion,Body with rsa-sha256,sha256 by client", report)
      assert.matches(ASSERTION, body, 1, true)
      assert.matches("^refused", (wss4j:receive(fixture.replace(body, ">me<", ">you<"))))
    end)
  end)

  describe("as a client of our server", function()
    local server, proofs

    local function answer(...)
      local request = wss4j:run(fixture.reply("pay 10"), ...)
      return server:handle({ headers = { ["content-type"] = "text/xml" }, body = request }), request
    end

    before_each(function()
      local security = policies.server()
      security.policy, security.timestamp, security.encrypt, proofs = nil, 60, {}, {}
      server = assert(definitions:server({
        Echo = function(arguments, context)
          proofs[#proofs + 1] = context.security.username .. " " .. context.security.certificate.subject
          return arguments
        end,
      }, { security = security, log = function() end }))
    end)

    for _, user in ipairs({ "user", "user digest" }) do
      it("gets in once with " .. user .. ", and reads the answer", function()
        local response, request = answer(
          "timestamp",
          user,
          "sign key=client parts=Body,Timestamp",
          "encrypt key=service parts=Body,UsernameToken"
        )
        local report, plain = wss4j:receive(response.body)
        assert.equal(
          lines(
            "timestamp",
            "encrypted Body with aes256-gcm",
            "signed Body,Timestamp with rsa-sha256,sha256 by service"
          ),
          report
        )
        assert.equal("pay 10", xml.find(plain, "text").text)
        assert.matches("used before", server:handle({ body = request }).error)
        assert.same({ "ada CN=client,O=A & B" }, proofs)
      end)
    end

    it("is refused with a wrong password or key", function()
      assert.matches("FailedAuthentication", answer("user digest password=wrong", "sign key=client").body)
      assert.matches("FailedCheck", answer("user", "sign key=service").body)
      assert.same({}, proofs)
    end)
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
        }, { security = policies.server() }))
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
