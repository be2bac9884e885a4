-- Policies fail closed: what a policy or a caller demands is enforced or refused, and never dropped.
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local process = require("spec.support.process")
local random_policies = require("spec.security.random_policies")
local wsdl = require("wsdl")

local asymmetric, transport, BODY = policies.asymmetric, policies.transport, policies.BODY
local call, assert_not_sent = policies.call, policies.assert_not_sent
local PASSWORD = transport("") .. "SupportingTokens(UsernameToken)"
local SIGNED = asymmetric() .. policies.signed("Body")

describe("an unknown assertion", function()
  local UNKNOWN = '<v:Planted xmlns:v="urn:vendor"/>'
  local SAMPLES = {
    {
      binding = "TransportBinding(TransportToken(HttpsToken(HttpBasicAuthentication RequireClientCertificate)) "
        .. "AlgorithmSuite(Basic256 STRTransform10) Layout(Lax) IncludeTimestamp) "
        .. "SignedSupportingTokens(UsernameToken(HashPassword WssUsernameToken10 Nonce) AlgorithmSuite(Basic128)) "
        .. "Wss11(MustSupportRefThumbprint) Trust13(RequireClientEntropy) Addressing(AnonymousResponses) "
        .. policies.MTOM,
      input = policies.signed("Body To")
        .. policies.required("To")
        .. "<sp:EncryptedParts><sp:Attachments/></sp:EncryptedParts>",
    },
    {
      port = asymmetric({ more = "Layout(Strict) ProtectTokens EncryptSignature" }),
      operation = "EndorsingSupportingTokens(X509Token(RequireThumbprintReference) " .. policies.signed("To") .. ")",
      message = "SupportingTokens(SamlToken(WssSamlV20Token11))",
      output = BODY,
    },
    {
      binding = ("SymmetricBinding(SignatureToken(%s) EncryptionToken(%s) IncludeTimestamp)"):format(
        policies.conversation(policies.symmetric() .. BODY, "RequireDerivedKeys"),
        policies.conversation(PASSWORD)
      ),
    },
  }

  --- The WSDL with the assertion in each element of its policies in turn.
  local function plantings(text)
    local list = {}
    text = text:gsub("<([sm]p?:%w+)([^<>]*)/>", "<%1%2></%1>")
    for name, position in text:gmatch("<(%a+:%w+)[^<>]*>()") do
      if name:find("^[sm]p?:") or name:find("^wsp:") then
        list[#list + 1] = text:sub(1, position - 1) .. UNKNOWN .. text:sub(position)
      end
    end
    return list
  end

  it("is named wherever it stands, and nothing is sent", function()
    local security = policies.client({ token = wsdl.xml('<Assertion xmlns="urn:t" ID="a"/>') })
    local ignoring = policies.client({ token = security.token, ignore = { "{urn:vendor}Planted" } })
    for _, sample in ipairs(SAMPLES) do
      local list = plantings(policies.wsdl(sample))
      assert.is_true(#list > 30)
      for _, text in ipairs(list) do
        local definitions = assert(wsdl.parse(text))
        assert_not_sent("Planted", definitions, security)
        assert.is_false(definitions:describe().services[1].ports[1].security.supported)
        assert.equal(1, #call(definitions, ignoring), text)
      end
    end
  end)

  it("is named in the policy of a fault, and of a fault's message", function()
    local text = policies.wsdl(PASSWORD)
    text = fixture.replace(text, "<portType", '<message name="Oops"><!--1--></message><portType')
    text = fixture.replace(text, "</operation>", '<fault name="Oops" message="t:Oops"><!--2--></fault></operation>')
    assert.equal(1, #call(assert(wsdl.parse(text)), policies.client()))
    for _, mark in ipairs({ "<!--1-->", "<!--2-->" }) do
      local planted = fixture.replace(text, mark, "<wsp:Policy>" .. UNKNOWN .. "</wsp:Policy>")
      assert_not_sent("Planted", assert(wsdl.parse(planted)), policies.client())
    end
  end)

  it("of SAP's is passed over only if it describes the runtime", function()
    local sap = '<s:%s xmlns:s="http://www.sap.com/webas/630/soap/features/%s"/>'
    assert.equal(1, #call(sap:format("Session", "session/") .. PASSWORD, policies.client()))
    local sso = sap:format("HTTPSSO2", "security/policy")
    assert_not_sent("HTTPSSO2", sso .. PASSWORD, policies.client())
    assert_not_sent("HTTPSSO2", (PASSWORD:gsub("HttpsToken", "%0(" .. sso .. ")")), policies.client())
  end)
end)

describe("a PolicyAttachment", function()
  local function attached(expression)
    local policy = policies.wsdl(PASSWORD .. policies.ADDRESSING):match("<wsp:Policy>.*</wsp:Policy>")
    local attachment = "<wsp:PolicyAttachment><wsp:AppliesTo>%s</wsp:AppliesTo>%s</wsp:PolicyAttachment><types>"
    return assert(wsdl.parse(fixture.replace(policies.wsdl({}), "<types>", attachment:format(expression, policy))))
  end
  local function uri(text)
    return "<wsp:URI>" .. text .. "</wsp:URI>"
  end

  for _, expression in ipairs({
    uri("urn:test#wsdl11.service(TestService)"),
    uri("urn:test#wsdl11.port(TestService/TestPort)"),
    uri("urn:test#wsdl11.binding(TestBinding)"),
    uri("test.wsdl#wsdl11.bindingOperation(TestBinding/Echo)"),
    uri("#wsdl11.bindingOperation.input(TestBinding/Echo)"),
    uri("urn:test#wsdl11.portType(TestPortType)"),
    uri("urn:test#wsdl11.portTypeOperation.input(TestPortType/Echo)"),
    uri("urn:test#wsdl11.message(In)"),
    '<EndpointReference xmlns="urn:a"><Address>http://127.0.0.1:1/test</Address></EndpointReference>',
  }) do
    it("is followed: " .. expression, function()
      local definitions = attached(expression)
      assert.same({}, definitions.warnings)
      assert.matches("UsernameToken", call(definitions, policies.client())[1].body)
    end)
  end

  it("switches WS-Addressing on, and applies to its subject alone", function()
    assert.matches("MessageID", call(attached(uri("urn:test#wsdl11.binding(TestBinding)")))[1].body)
    assert.is_nil(call(attached(uri("urn:test#wsdl11.message(Out)")), policies.client())[1].body:find("Username"))
  end)

  it("whose subject is not found may apply to any, and so is refused", function()
    local missing = uri("urn:test#wsdl11.binding(Other)")
    for _, expression in ipairs({ "", uri(""), missing, uri("urn:a#wsdl11."), "<All/>" }) do
      local definitions = attached(expression)
      assert.matches("PolicyAttachment", definitions.warnings[1])
      assert_not_sent("PolicyAttachment", definitions, policies.client())
      assert.equal(
        1,
        #call(definitions, { policy = true, ignore = { "{http://www.w3.org/ns/ws-policy}PolicyAttachment" } })
      )
    end
  end)
end)

describe("with policy = true, a caller's own demand", function()
  local SESSION = '<Session xmlns="urn:test">7</Session>'
  local function message(sign, more)
    local security = { timestamp = 60, sign = sign }
    for key, value in pairs(more or {}) do
      security[key] = value
    end
    local options = { security = security, soap_headers = { wsdl.xml(SESSION) } }
    return assert(fixture.definitions():operation("Echo"):encode_response({ text = "paid" }, options))
  end
  local ALL = { parts = { "body", "timestamp", "Session" } }

  for name, policy in pairs({ ["that signs less"] = SIGNED, ["that signs nothing"] = transport() }) do
    it("verify.parts holds under a policy " .. name, function()
      local security = policies.client({ verify = fixture.verify("service", { parts = { "Session" } }) })
      fixture.assert_error(
        "security",
        "Session",
        select(2, call(policy, security, nil, message(fixture.sign("service"))))
      )
      assert.equal("paid", select(2, call(policy, security, nil, message(fixture.sign("service", ALL)))).text)

      local server, contexts = policies.serve(policy, { verify = fixture.verify("client", { parts = { "Session" } }) })
      assert.matches("Session", server:handle({ body = message(fixture.sign("client")) }).error)
      assert.same({}, contexts)
      assert.equal(200, server:handle({ body = message(fixture.sign("client", ALL)) }).status)
    end)
  end

  it("decrypt.required and decrypt.algorithm hold", function()
    local function reply(decrypt, algorithm)
      local text = message(
        fixture.sign("service"),
        { encrypt = algorithm and fixture.encrypt("client", { algorithm = algorithm }) }
      )
      return select(2, call(SIGNED, policies.client({ decrypt = decrypt }), nil, text))
    end
    fixture.assert_error("security", "not encrypted", reply({ required = true }))
    assert.equal("paid", reply({ required = true }, "aes128-cbc").text)
    fixture.assert_error("security", "aes128-cbc", reply({ algorithm = "aes256-gcm" }, "aes128-cbc"))
    local server = policies.serve(SIGNED, { decrypt = { required = true } })
    assert.matches("not encrypted", server:handle({ body = message(fixture.sign("client")) }).error)
  end)

  it("decrypt.algorithm holds for each form that the reply may take", function()
    local policy = { binding = SIGNED, output = "{ | " .. policies.encrypted("Body") .. "}" }
    local function reply(algorithm)
      local text = message(fixture.sign("service"), { encrypt = fixture.encrypt("client", { algorithm = algorithm }) })
      return select(2, call(policy, policies.client({ decrypt = { algorithm = "aes256-gcm" } }), nil, text))
    end
    fixture.assert_error("security", "aes256-cbc", reply("aes256-cbc"))
    assert.equal("paid", reply("aes256-gcm").text)
  end)

  it("is not dropped because `ignore` leaves nothing of the policy", function()
    local policy, ignore = '<v:Odd xmlns:v="urn:vendor/securitypolicy"/>', { "{urn:vendor/securitypolicy}Odd" }
    assert_not_sent("beyond security.ignore", policy, policies.client({ ignore = ignore }))
    assert.equal(1, #call(policy .. SIGNED, policies.client({ ignore = ignore })))
  end)

  it("verify is named when a signed reply comes under unsecured_replies without it", function()
    local security, text =
      policies.client({ verify = false, unsecured_replies = true }), message(fixture.sign("service"))
    fixture.assert_error("security", "security.verify.cert_file", select(2, call(SIGNED, security, nil, text)))
  end)

  it("a server's password holds where the policy asks for none", function()
    local server, contexts = policies.serve(SIGNED, { password = fixture.password })
    assert.matches("no UsernameToken", server:handle({ body = message(fixture.sign("client")) }).error)
    local login = { username = "ada", password = "correct horse" }
    assert.equal(200, server:handle({ body = message(fixture.sign("client"), login) }).status)
    assert.same({ 1, "ada" }, { #contexts, contexts[1].security.username })
  end)

  it("adds to what is signed and encrypted, and to the strength of the hash", function()
    local security = policies.client({
      sign = fixture.sign("client", { parts = { "Session" }, algorithm = "sha512" }),
      encrypt = fixture.encrypt("service", { parts = { "Session" } }),
    })
    local body = call(asymmetric() .. BODY, security, { soap_headers = { wsdl.xml(SESSION) } })[1].body
    assert.same(
      { false, 3, true },
      { body:find(">7<") ~= nil, select(2, body:gsub("#sha512", "")), body:find("rsa%-sha512") ~= nil }
    )
  end)

  it("chooses among the alternatives", function()
    local policy = asymmetric({ suite = "{Basic256 | Basic128GCM}" }) .. BODY
    local security = policies.client({ encrypt = fixture.encrypt("service", { algorithm = "aes128-gcm" }) })
    assert.matches("aes128%-gcm", call(policy, security)[1].body)
  end)

  for words, case in pairs({
    ["security.digest"] = { PASSWORD, { digest = true } },
    ["security.sign.parts"] = { PASSWORD, { sign = fixture.sign("client", { parts = { "body" } }) } },
    ["security.encrypt.parts"] = { SIGNED, { encrypt = fixture.encrypt("service", { parts = { "body" } }) } },
    ["security.encrypt.key_transport"] = {
      asymmetric({ suite = "Basic256Rsa15" }) .. BODY,
      { encrypt = fixture.encrypt("service", { key_transport = "rsa-oaep" }) },
    },
    ["security.decrypt.algorithm"] = { asymmetric() .. BODY, { decrypt = { algorithm = "aes256-gcm" } } },
    ["has no WS-SecurityPolicy"] = { {} },
    ["security.verify would not be used"] = { policies.MTOM, { sign = false } },
  }) do
    it("is refused if the policy rules it out: " .. words, function()
      assert_not_sent(words, case[1], policies.client(case[2]))
    end)
  end
end)

describe("a policy's demand", function()
  for demanded, absent in pairs({ Nonce = "Created", Created = "Nonce" }) do
    it("for " .. demanded .. " holds by itself", function()
      local function policy(name)
        return (PASSWORD:gsub("UsernameToken", "%0(" .. name .. ")"))
      end
      local server = policies.serve(policy(demanded))
      local with, without =
        call(policy(demanded), policies.client())[1].body, call(policy(absent), policies.client())[1].body
      assert.same({ true, false }, { with:find(":" .. demanded) ~= nil, with:find(":" .. absent) ~= nil })
      assert.equal(200, server:handle({ body = with }).status)
      assert.matches(demanded, server:handle({ body = without }).error)
    end)
  end

  it("holds for a result whose element is called Fault, as does the caller's", function()
    local text = policies.wsdl(asymmetric() .. BODY):gsub('"Root"', '"Fault"'):gsub("t:Root", "t:Fault")
    local definitions = assert(wsdl.parse(text))
    local function reply(security, encrypt)
      local options = { security = { timestamp = 60, sign = fixture.sign("service"), encrypt = encrypt } }
      local body = assert(definitions:operation("Echo"):encode_response({ text = "paid" }, options))
      return select(2, call(definitions, security, nil, body))
    end
    local by_hand = { sign = fixture.sign("client"), verify = fixture.verify("service"), decrypt = { required = true } }
    for _, security in ipairs({ policies.client(), by_hand }) do
      fixture.assert_error("security", "not encrypted", reply(security))
      assert.equal("paid", reply(security, fixture.encrypt("client", { algorithm = "aes256-cbc" })).text)
    end
  end)

  it("for a header holds for a reply, if it is attached to the reply", function()
    local required = policies.required("Session")
    local policy, reply = { binding = PASSWORD, output = required }, fixture.reply("ok", "<t:Session>7</t:Session>")
    fixture.assert_error("security", "no header {urn:test}Session", select(2, call(policy, policies.client())))
    assert.equal("ok", select(2, call(policy, policies.client(), nil, reply)).text)
    assert.equal("ok", select(2, call(PASSWORD .. required, policies.client())).text)
  end)

  it("is not replaced by a second one in a place that holds one", function()
    local two_tokens = asymmetric({ initiator = "SamlToken X509Token(WssX509V3Token10)" })
    assert_not_sent("both SamlToken and X509Token in InitiatorToken", two_tokens, policies.client())
    assert_not_sent("both Basic256 and Basic128", asymmetric({ suite = "Basic256 Basic128" }), policies.client())
  end)

  it("for HTTPS is not met by mail", function()
    local options =
      { endpoint = "mailto:pay@bank.example", smtp = { url = "smtp://127.0.0.1:1", from = "a@b.example" } }
    assert_not_sent("HTTPS", PASSWORD, policies.client(), options)
  end)

  it("for keys of at least 1024 bits holds for our key, the recipient's and a signer's", function()
    local make = "openssl req -x509 -nodes -newkey rsa:768 -subj /CN=short -keyout short.key -out short.crt"
    process.output(make, { cwd = fixture.path("") })
    assert_not_sent("1024", SIGNED, policies.client({ sign = fixture.sign("short") }))
    for _, binding in ipairs({ asymmetric(), policies.symmetric() }) do
      assert_not_sent("1024", binding .. BODY, policies.client({ encrypt = fixture.encrypt("short") }))
    end
    local reply = fixture
      .definitions()
      :operation("Echo")
      :encode_response({}, { security = { timestamp = 60, sign = fixture.sign("short") } })
    fixture.assert_error(
      "security",
      "1024",
      select(2, call(SIGNED, policies.client({ verify = fixture.verify("short") }), nil, reply))
    )
  end)
end)

it("no mix of alternatives, credentials and replies raises", function()
  local echo, outcomes = fixture.definitions():operation("Echo"), {}
  local function reply(security)
    return assert(echo:encode_response({ text = "paid" }, { security = security }))
  end
  local replies = {
    reply({}),
    reply({ timestamp = 60 }),
    reply({ timestamp = 60, sign = fixture.sign("service") }),
    reply({
      timestamp = 60,
      sign = fixture.sign("service"),
      encrypt = fixture.encrypt("client", { algorithm = "aes256-cbc" }),
    }),
  }
  local token = wsdl.xml('<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="a"/>')
  for seed = 1, 120 do
    local pick = random_policies.picker(seed)
    local policy = {
      binding = ("{%s | %s}"):format(random_policies.alternative(pick), random_policies.alternative(pick)),
      input = random_policies.parts(pick),
      output = ("{%s | %s}"):format(random_policies.parts(pick), random_policies.parts(pick)),
    }
    local definitions = policies.definitions(policy)
    local function credentials(own, other)
      return {
        policy = true,
        sign = pick(fixture.sign(own), fixture.sign(own), fixture.sign("curve"), { algorithm = "sha256" }, nil),
        verify = pick(fixture.verify(other), fixture.verify(other), { parts = { "timestamp" } }, nil),
        decrypt = pick(nil, nil, nil, { algorithm = "aes256-cbc" }),
      }
    end
    local is_fine, problem = pcall(function()
      local security, of_server = credentials("client", "service"), credentials("service", "client")
      security.username, security.password = pick("ada", "ada", nil), pick("correct horse", "correct horse", nil)
      security.token, security.sts = pick(token, nil), pick({ endpoint = "https://sts.example/" }, nil)
      security.token_key = security.token and pick(("k"):rep(32), nil)
      of_server.password = pick(fixture.password, nil)
      local server = definitions:mock({}, { security = of_server, log = function() end })
      local text = replies[pick(1, 2, 3, 4)]
      local requests, result, err = call(definitions, security, nil, text)
      local outcome = result and "result" or err.sent == false and "unsent" or "refused"
      outcomes[outcome] = true
      assert.is_table(definitions:describe())
      local own = definitions:operation("Echo")
      own:encode_response({}, { security = security })
      own:decode_response(text, { security = security })
      own:decode_request(own:encode_request({}, { security = security }) or text, { security = security })
      local answer = server and server:handle({ body = requests[1] and requests[1].body or text })
      assert.is_nil(answer and (answer.error or ""):match(".*%.lua:%d.*"))
    end)
    assert(is_fine, ("seed %d: %s\n%s"):format(seed, tostring(problem), policy.binding))
  end
  assert.same({ result = true, unsent = true, refused = true }, outcomes)
end)
