-- Settings by hand, in both directions against WSS4J, with the Basic Security Profile on.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local XENC, MORE, cipher_uri = fixture.XENC, fixture.MORE, fixture.cipher_uri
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

describe("WSS4J #once #peer", function()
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
end)
