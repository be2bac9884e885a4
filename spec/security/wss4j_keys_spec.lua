-- Shared, derived and issued keys, and the less usual forms of a signature, against WSS4J and the JDK.
local core = require("wsdl.core")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")

local MORE, XENC, replace = fixture.MORE, fixture.XENC, fixture.replace
local SECRET = ("0123456789abcdef"):rep(2)
local ASSERTION =
  "<a:Assertion  xmlns:a='urn:oasis:names:tc:SAML:2.0:assertion' ID='_a1'><a:Issuer>me</a:Issuer></a:Assertion >"

local function lines(...)
  return table.concat({ ... }, "\n")
end

local function symmetric(token, suite, more)
  return policies.symmetric({ token = token, suite = suite, more = "Layout(Strict) " .. (more or "") })
end

describe("WSS4J #once #peer", function()
  local wss4j

  lazy_setup(function()
    wss4j = fixture.wss4j()
  end)

  lazy_teardown(function()
    wss4j:stop()
  end)

  -- Calls a service for which WSS4J reads the request and takes these steps on the reply. Gives its report too.
  local function call(policy, security, steps, change)
    local report
    local function transport(request)
      wss4j:run(fixture.reply(""), "secret value=" .. core.base64(SECRET))
      local clear
      report, clear = wss4j:receive(request.body)
      assert.matches("pay 10", clear, 1, true, report)
      local reply = wss4j:run(fixture.reply("paid"), table.concat(steps, "\n"))
      return { status = 200, headers = { ["content-type"] = "text/xml" }, body = change and change(reply) or reply }
    end
    local result, err =
      policies.definitions(policy):client({ transport = transport, security = security }):Echo({ text = "pay 10" })
    return result, err, report
  end

  describe("reads a request and writes a reply under a shared key:", function()
    local X509, DERIVED = "X509Token(RequireThumbprintReference)[Never]", "X509Token(RequireDerivedKeys)[Never]"
    local ANONYMOUS = { policy = true, encrypt = fixture.encrypt("service") }
    local BY_TOKEN = { policy = true, token = wsdl.xml(ASSERTION), token_key = SECRET }
    local ENCRYPTED, SIGNED = "encrypted Body with aes256-cbc", "signed Body,Timestamp with hmac-sha1,sha1 by "
    local PARTS = "hmac parts=Body,Timestamp "

    for name, case in pairs({
      ["an EncryptedKey, which the reply names by its SHA-1"] = {
        policy = symmetric(X509) .. policies.BODY,
        finds = lines("timestamp", ENCRYPTED, SIGNED .. "the secret"),
        steps = { "timestamp", PARTS, "encrypt-shared" },
      },
      ["keys that are derived as OASIS has it"] = {
        policy = symmetric(DERIVED) .. policies.BODY,
        finds = lines("timestamp", ENCRYPTED, SIGNED .. "24 derived bytes"),
        steps = { "timestamp", PARTS .. "derived=2 length=24", "encrypt-shared derived=2" },
      },
      ["keys that are derived as in 2005, for Triple DES"] = {
        policy = { version = "1.1", binding = symmetric(DERIVED, "TripleDes") .. policies.BODY },
        finds = lines("timestamp", "encrypted Body with tripledes-cbc", SIGNED .. "24 derived bytes"),
        steps = {
          "timestamp",
          PARTS .. "derived=1 length=32",
          "encrypt-shared derived=1 cipher=" .. XENC .. "tripledes-cbc",
        },
      },
      ["encryption before signing, with SHA-256 and AES-128"] = {
        policy = symmetric(DERIVED, "Basic128Sha256", "EncryptBeforeSigning") .. policies.BODY,
        finds = lines(
          "timestamp",
          "signed Body,Timestamp with hmac-sha1,sha256 by 16 derived bytes",
          "encrypted Body with aes128-cbc"
        ),
        steps = {
          "timestamp",
          "encrypt-shared derived=2 cipher=" .. XENC .. "aes128-cbc",
          PARTS .. "derived=2 digest=" .. XENC .. "sha256 method=" .. MORE .. "hmac-sha256",
        },
      },
      ["an encrypted signature and password, a protected token, and a certificate that endorses"] = {
        policy = symmetric(X509, nil, "EncryptSignature ProtectTokens")
          .. policies.BODY
          .. "SignedEncryptedSupportingTokens(UsernameToken) EndorsingSupportingTokens(X509Token[AlwaysToRecipient])",
        security = policies.client(),
        finds = lines(
          "timestamp",
          "encrypted Body,Signature,UsernameToken with aes256-cbc",
          "user ada PasswordText",
          "signed Body,EncryptedKey,Timestamp,UsernameToken with hmac-sha1,sha1 by the secret",
          "signed BinarySecurityToken,Signature with rsa-sha1,sha1 by client"
        ),
        steps = { "timestamp", PARTS, "encrypt-shared parts=Body,Signature" },
      },
      ["keys that are derived from an assertion's"] = {
        policy = symmetric("SamlToken(RequireDerivedKeys)[AlwaysToRecipient]") .. policies.BODY,
        security = BY_TOKEN,
        finds = lines("timestamp", ENCRYPTED, SIGNED .. "24 derived bytes"),
        steps = {
          "timestamp",
          PARTS .. "by=assertion id=_a1 derived=2 length=24",
          "encrypt-shared by=assertion id=_a1 derived=2",
        },
      },
    }) do
      it(name, function()
        local result, err, report = call(case.policy, case.security or ANONYMOUS, case.steps)
        assert.equal(case.finds, report)
        assert.equal("paid", assert(result, err).text)
        result, err = call(case.policy, case.security or ANONYMOUS, case.steps, function(reply)
          return replace(reply, "Created>2", "Created>1")
        end)
        fixture.assert_error("security", "<Timestamp> was changed", result, err)
      end)
    end

    for words, steps in pairs({
      ["is not signed"] = { "timestamp", "encrypt-shared derived=2" },
      ["signed with a certificate"] = { "timestamp", "sign parts=Body,Timestamp", "encrypt-shared derived=2" },
      ["not signed with a derived key"] = { "timestamp", PARTS, "encrypt-shared derived=2" },
      ["derived key of 24 bytes"] = { "timestamp", PARTS .. "derived=2 length=16", "encrypt-shared derived=2" },
      ["must be from 16 to 64"] = { "timestamp", PARTS .. "derived=2 length=1", "encrypt-shared derived=2" },
      ["not encrypted with a derived key"] = { "timestamp", PARTS .. "derived=2 length=24", "encrypt-shared" },
      ["not encrypted with the shared key"] = { "timestamp", PARTS .. "derived=2 length=24", "encrypt" },
      ["the Body was not encrypted"] = { "timestamp", PARTS .. "derived=2 length=24" },
      ["doesn't cover the Body"] = {
        "timestamp",
        "hmac parts=Timestamp derived=2 length=24",
        "encrypt-shared derived=2",
      },
    }) do
      it("but its reply is refused: " .. words, function()
        local result, err = call(symmetric(DERIVED) .. policies.BODY, policies.client(), steps)
        fixture.assert_error("security", words, result, err)
      end)
    end
  end)

  describe("reads a signature", function()
    local function request(security, options)
      options = options or {}
      options.security = security
      return fixture.request(options).body
    end

    it("that names a context token, with its key", function()
      for _, namespace in ipairs({
        "schemas.xmlsoap.org/ws/2005/02/sc",
        "docs.oasis-open.org/ws-sx/ws-secureconversation/200512",
      }) do
        local token = '<c:SecurityContextToken xmlns:c="http://%s" xmlns:u="%s" u:Id="s">'
          .. "<c:Identifier>urn:a</c:Identifier></c:SecurityContextToken>"
        local sign = { key_reference = "token", parts = { "body", "token" } }
        local body =
          request({ token = wsdl.xml(token:format(namespace, fixture.WSU)), token_key = SECRET, sign = sign })
        wss4j:run(fixture.reply(""), "secret value=" .. core.base64(SECRET))
        assert.equal("signed Body,SecurityContextToken with hmac-sha256,sha256 by the secret", (wss4j:receive(body)))
        assert.matches("^refused", (wss4j:receive(replace(body, "pay 10", "pay 90"))))
      end
    end)

    it("that names an assertion, with the holder's own key", function()
      local sign = { key_file = fixture.path("client.key"), key_reference = "token" }
      local body = request({ token = wsdl.xml(ASSERTION), sign = sign, timestamp = 60 })
      assert.matches('#SAMLID">_a1</wsse:KeyIdentifier></wsse:SecurityTokenReference></ds:KeyInfo>', body, 1, true)
      assert.same({ "valid", "invalid" }, { wss4j:validate(body, "client"), wss4j:validate(body, "service") })
    end)

    it("with X509Data, a PkiPath, or a list of prefixes", function()
      local chain = files.read(fixture.path("authority.crt")) .. files.read(fixture.path("issued.crt"))
      for signer, sign in pairs({
        client = fixture.sign("client", { key_reference = "x509_data" }),
        issued = { key_file = fixture.path("issued.key"), cert = chain, key_reference = "pki_path" },
        service = fixture.sign("service", { inclusive_prefixes = { "soap", "wsse", "#default" } }),
      }) do
        local body = request({ sign = sign, timestamp = 60 })
        assert.equal(
          lines("timestamp", "signed Body,Timestamp with rsa-sha256,sha256 by " .. signer),
          (wss4j:receive(body))
        )
        assert.equal(signer == "service" and 3 or 0, select(2, body:gsub('PrefixList="soap wsse #default"', "")))
      end
    end)

    it("in the header for an actor, and writes one that is read there", function()
      for _, soap in ipairs({ "1.1", "1.2" }) do
        local security = { sign = fixture.sign("client"), actor = "urn:gate?a&b", must_understand = soap == "1.2" }
        local body = fixture.request({ security = security }, nil, fixture.definitions({ soap = soap })).body
        assert.equal("", (wss4j:receive(body)))
        assert.equal("signed Body with rsa-sha256,sha256 by client", (wss4j:receive(body, "actor=urn:gate?a&b")))
      end
      local echo = fixture.definitions():operation("Echo")
      local reply = wss4j:run(wss4j:run(fixture.reply("paid"), "sign actor=urn:gate"), "sign key=client")
      local verify = fixture.verify("service")
      assert(echo:decode_response(reply, { security = { verify = verify, actor = "urn:gate" } }))
      fixture.assert_error("security", "not made with", echo:decode_response(reply, { security = { verify = verify } }))
    end)

    it("from a signer", function()
      for name, algorithm in pairs({ client = "rsa", curve = "ecdsa" }) do
        local body = request({ sign = { cert_file = fixture.path(name .. ".crt"), signer = fixture.signer(name) } })
        assert.equal(("signed Body with %s-sha256,sha256 by %s"):format(algorithm, name), (wss4j:receive(body, "lax")))
      end
    end)
  end)

  describe("has the JDK judge enveloped signatures:", function()
    local DOCUMENT = '<?style a?><b:Batch xmlns:b="urn:b" xmlns="urn:default" xmlns:unused="urn:u" xml:lang="hr">\r\n'
      .. '<Invoice Id="a" xmlns:i="urn:i" i:type="unused:T"><!-- c --><Total>10 €</Total></Invoice>'
      .. '<Empty Id="b"/></b:Batch>'

    it("ours, in each form", function()
      for _, canonicalization in ipairs({ "exclusive", "inclusive" }) do
        for _, how in ipairs({
          {},
          { id = "a", algorithm = "sha1", key_reference = "x509_data" },
          { id = "a", position = "after", algorithm = "sha512" },
          { id = "b", position = "first", key_reference = "issuer_serial" },
        }) do
          local key = how.position and "curve" or "client"
          how.canonicalization = canonicalization
          local signed = assert(wsdl.sign_xml(DOCUMENT, fixture.sign(key, how)))
          assert.equal("valid", wss4j:validate(signed, key))
          assert.equal(how.id == "b" and "valid" or "invalid", wss4j:validate(replace(signed, "10 €", "90 €"), key))
        end
      end
    end)

    it("and its own, in each form", function()
      for _, step in ipairs({
        "key=service",
        "key=service inclusive",
        "key=service uri=#a",
        "key=service uri=#a inclusive",
      }) do
        local signed = wss4j:run(DOCUMENT, "envelop " .. step)
        local text = assert(wsdl.verify_xml(signed, fixture.verify("service")))
        assert.matches(step:find("uri") and "^<Invoice .*10 €.*</Invoice>$" or "^<%?style.*10 €.*</b:Batch>$", text)
        assert.is_nil(text:find("Signature"))
        fixture.assert_error(
          "security",
          "was changed",
          wsdl.verify_xml(replace(signed, "10 €", "90 €"), fixture.verify("service"))
        )
      end
    end)
  end)
end)
