-- Choosing by a policy, and holding messages to it. wss4j_spec has what each policy puts on the wire.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local asymmetric, transport, BODY = policies.asymmetric, policies.transport, policies.BODY
local PASSWORD = transport("") .. "SupportingTokens(UsernameToken)"
local SYMMETRIC = "SymmetricBinding(ProtectionToken(X509Token) AlgorithmSuite(Basic256))"

local call, is_not_sent = policies.call, policies.assert_not_sent

describe("a policy", function()
  it("changes nothing without policy = true", function()
    local requests, result = call(asymmetric() .. BODY)
    assert.same({ "ok", fixture.request({}).body }, { result.text, requests[1].body })
  end)

  it("has only the credentials sent that it has a use for", function()
    local body = call(PASSWORD, policies.client({ timestamp = 60, encrypt = fixture.encrypt("service") }))[1].body
    assert.same(
      { 1, "UsernameToken" },
      { #xml.find(body, "Security"), xml.find(body, "Security")[1].name:match("%a+$") }
    )
    assert.is_nil(call(asymmetric() .. policies.signed("Body"), policies.client())[1].body:find("Username"))
    local only_password = policies.client({ sign = false, verify = false })
    assert.is_nil(call(fixture.definitions(), only_password)[1].body:find("Security"))
  end)

  for key, case in pairs({
    ["security.username"] = { PASSWORD, { username = false, password = false } },
    ["security.password"] = { PASSWORD, { password = false } },
    ["security.sign.key_file"] = { asymmetric() .. BODY, { sign = false } },
    ["security.verify.cert_file"] = { asymmetric() .. policies.signed("Body"), { verify = false } },
    ["security.encrypt.cert_file"] = { asymmetric() .. BODY, { verify = { ca_file = "a.pem", subject = "a" } } },
    ["security.token_key"] = {
      policies.symmetric({ token = policies.issued("SymmetricKey") }),
      { token = wsdl.xml('<Token Id="a"/>') },
    },
    ["security.token"] = { transport() .. "SignedSupportingTokens(SamlToken(WssSamlV20Token11))" },
  }) do
    it("names " .. key .. " if that is missing", function()
      is_not_sent(key .. " is missing", case[1], policies.client(case[2]))
    end)
  end

  for assertion, policy in pairs({
    KerberosToken = policies.symmetric({ token = "KerberosToken" }),
    SpnegoContextToken = transport() .. "EndorsingSupportingTokens(" .. policies.conversation(
      policies.symmetric({ token = "SpnegoContextToken" })
    ) .. ")",
    RMAssertion = PASSWORD .. '<rm:RMAssertion xmlns:rm="http://docs.oasis-open.org/ws-rx/wsrmp/200702"/>',
    RequireImpliedDerivedKeys = policies.symmetric({ token = "X509Token(RequireImpliedDerivedKeys)" }),
    SecureConversationToken = transport() .. "EndorsingSupportingTokens(SecureConversationToken)",
    RequireDerivedKeys = asymmetric({ initiator = "X509Token(RequireDerivedKeys)" }) .. BODY,
    Basic512 = asymmetric({ suite = "Basic512" }) .. BODY,
    SignedElements = asymmetric() .. "<sp:SignedElements><sp:XPath/></sp:SignedElements>",
    elsewhere = '<wsp:PolicyReference URI="#elsewhere"/>',
  }) do
    it("names " .. assertion .. ", which we lack", function()
      is_not_sent(assertion, policy, policies.client())
      assert.is_false(policies.definitions(policy):describe().services[1].ports[1].security.supported)
    end)
  end

  it("keeps a password that TLS is to protect from going to another machine without it", function()
    is_not_sent("HTTPS", PASSWORD, policies.client(), { endpoint = "http://bank.example/" })
    assert.equal(1, #call(PASSWORD, policies.client(), { endpoint = "https://bank.example/" }))
  end)

  it("is met by its first alternative that we can meet with what we were given", function()
    local choice = ("{%s | %s | %s}"):format(
      policies.symmetric({ token = "KerberosToken" }),
      asymmetric() .. policies.signed("Body"),
      PASSWORD
    )
    assert.matches("SignatureValue", call(choice, policies.client())[1].body)
    assert.matches("UsernameToken", call(choice, policies.client({ sign = false }))[1].body)
    is_not_sent("security.sign.key_file", choice, policies.client({ sign = false, username = false, password = false }))
  end)

  it(
    "is met without shared keys where another alternative takes the caller's credentials, as a server needs",
    function()
      local shared = policies.symmetric() .. BODY
      for _, other in ipairs({ asymmetric() .. BODY, PASSWORD }) do
        local choice = ("{%s | %s}"):format(shared, other)
        local server, contexts = policies.serve(choice)
        assert(policies.definitions(choice):client({ transport = server, security = policies.client() }):Echo({}))
        assert.is_truthy(contexts[1].security.certificate or contexts[1].security.username)
      end
      assert.matches("hmac%-sha1", call(("{%s | %s}"):format(shared, transport()), policies.client())[1].body)
    end
  )

  it("leaves out an optional token that we lack, as WCF's are", function()
    local policy = transport() .. "EndorsingSupportingTokens(X509Token[AlwaysToRecipient] KeyValueToken?)"
    assert.matches("SignatureValue", call(policy, policies.client())[1].body)
  end)

  it("is found on the port, the binding, the operation and the message, and by reference", function()
    for _, place in ipairs({ "port", "binding", "operation", "input", "message" }) do
      assert.matches("UsernameToken", call({ [place] = PASSWORD }, policies.client())[1].body)
    end
    local text = policies.wsdl(PASSWORD)
    local policy = text:match("<wsp:Policy>.*</wsp:Policy>")
    local named = policy:gsub("^<wsp:Policy", ('%%0 xmlns:wsu="%s" wsu:Id="P"'):format(fixture.WSU))
    text =
      fixture.replace(fixture.replace(text, policy, '<wsp:PolicyReference URI="#P"/>'), "<types>", named .. "<types>")
    assert.matches("UsernameToken", call(assert(wsdl.parse(text)), policies.client())[1].body)
  end)

  it("that refers to itself ends in an error", function()
    local looping = '<wsp:Policy xmlns:wsu="%s" wsu:Id="P"><wsp:PolicyReference URI="#P"/>SupportingTokens</wsp:Policy>'
    is_not_sent("refers to itself", looping:format(fixture.WSU), policies.client())
  end)

  it("switches MTOM on", function()
    assert.matches("^multipart/related", call(PASSWORD .. policies.MTOM, policies.client())[1].headers["content-type"])
  end)

  it("that demands only MTOM is mentioned in the description, unless that is optional", function()
    local function described(policy)
      return policies.definitions(policy):describe().services[1].ports[1].security
    end
    local demands = { "calls use MTOM", "give mtom = true, or security.policy = true" }
    assert.same({ supported = true, demands = demands }, described(policies.MTOM))
    assert.is_nil(described((policies.MTOM:gsub("/>", ' wsp:Optional="true"/>'))))
  end)

  it("with an HttpToken, which WCF publishes behind a proxy that ends TLS, needs HTTPS all the same", function()
    local policy = PASSWORD:gsub("HttpsToken", "HttpToken")
    assert.matches("UsernameToken", call(policy, policies.client(), { endpoint = "https://bank.example/" })[1].body)
    is_not_sent("HTTPS", policy, policies.client(), { endpoint = "http://bank.example/" })
  end)

  it("leaves parts to TLS only where there is TLS", function()
    local policy = "TransportBinding(AlgorithmSuite(Basic256)) " .. BODY
    is_not_sent("HTTPS", policy, policies.client(), { endpoint = "http://bank.example/" })
  end)

  it("passes over what only describes the service, and what security.ignore names", function()
    local note = '<DomainInternet xmlns="http://schemas.microsoft.com/ws/2009/12/identityserver/"/>'
    assert.same({}, policies.definitions(note .. PASSWORD).warnings)
    assert.equal(1, #call(note .. PASSWORD, policies.client()))
    local definitions = policies.definitions((PASSWORD:gsub("UsernameToken", '%0(<v:Ticket xmlns:v="urn:v"/>)')))
    is_not_sent('put "{urn:v}Ticket" in security.ignore', definitions, policies.client())
    assert.matches("UsernameToken", call(definitions, policies.client({ ignore = { "{urn:v}Ticket" } }))[1].body)
    is_not_sent("Ticket", definitions, policies.client({ ignore = { "{urn:other}Ticket" } }))
    assert.error_matches(function()
      call(definitions, policies.client({ ignore = { "Ticket" } }))
    end, "ignore must be a list such as")
  end)

  describe("with an XPath", function()
    local function elements(kind, path)
      local prefixes = ('xmlns:s="%s" xmlns:o="%s" xmlns:u="%s"'):format(xml.namespaces.soap, fixture.WSSE, fixture.WSU)
      return ("<sp:%sElements %s><sp:XPath>`%s`</sp:XPath></sp:%sElements>"):format(kind, prefixes, path, kind)
    end
    local function step(namespace, name)
      return ("/*[namespace-uri()='%s' and local-name()='%s']"):format(namespace, name)
    end
    local header = step(xml.namespaces.soap12, "Envelope") .. step(xml.namespaces.soap12, "Header")
    local function request(policy)
      local session = wsdl.xml('<Session xmlns="urn:test">7</Session>')
      return call(asymmetric() .. policy, policies.client(), { soap_headers = { session } })[1].body
    end

    for path, signed in pairs({
      [header .. step(fixture.WSSE, "Security") .. step(fixture.WSU, "Timestamp")] = "Timestamp",
      ["/s:Envelope/s:Header/o:Security/u:Timestamp"] = "Timestamp",
      ["//u:Timestamp"] = "Timestamp",
      ["/s:Envelope/s:Body"] = "Body Timestamp",
      ["//s:Header/t:Session"] = "Session Timestamp",
      [header .. '/*[local-name(.) = "Session" and namespace-uri(.) = "urn:test"]'] = "Session Timestamp",
    }) do
      it("signs the part that it names: " .. path, function()
        local body, found = request(elements("Signed", path)), {}
        for id in body:gmatch('<ds:Reference URI="#(.-)"') do
          found[#found + 1] = body:sub(1, (body:find('Id="' .. id, 1, true))):match(".*<[%w]-:?(%u%a+) ")
        end
        table.sort(found)
        assert.equal(signed, table.concat(found, " "))
      end)
    end

    it("encrypts the Body's content, and demands a header", function()
      assert.is_nil(request(elements("ContentEncrypted", "/s:Envelope/s:Body")):find("pay 10"))
      local server = policies.serve(transport("") .. elements("Required", "/s:Envelope/s:Header/t:Session"))
      assert.matches("no header {urn:test}Session", server:handle({ body = fixture.reply("a") }).error)
    end)

    it("is refused if it names anything else", function()
      for _, path in ipairs({
        "/s:Envelope/s:Body/t:Root",
        "//t:Session",
        "/s:Body",
        "/s:Envelope/s:Header/x:Undeclared",
        "/s:Envelope/s:Header/t:Session[2]",
        "/s:Envelope/s:Header/o:Security",
        "/s:Envelope/s:Body | //t:text",
        header .. "/*[local-name()='a' or namespace-uri()='b']",
      }) do
        is_not_sent(
          "SignedElements with the XPath " .. path,
          asymmetric() .. elements("Signed", path),
          policies.client()
        )
      end
      is_not_sent("EncryptedElements", asymmetric() .. elements("Encrypted", "/s:Envelope/s:Body"), policies.client())
    end)
  end)

  it("is put into words", function()
    assert.same(
      {
        supported = true,
        demands = {
          "a request has a timestamp; a signature of the Body and the timestamp (X.509, sha256); "
            .. "encryption of the Body (aes128-cbc, rsa-oaep)",
          "a reply has a timestamp; a signature of the timestamp (X.509, sha256)",
          "give security.policy = true, with security.sign.key_file, security.encrypt.cert_file and "
            .. "security.verify.cert_file",
        },
      },
      policies
        .definitions({ binding = asymmetric({ suite = "Basic128Sha256" }), input = BODY })
        :describe().services[1].ports[1].security
    )
    assert.is_nil(fixture.definitions():describe().services[1].ports[1].security)
  end)
end)

describe("a message is held to its policy:", function()
  local POLICY = asymmetric({ suite = "Basic256Sha256" }) .. BODY

  local function by_hand(key, other, changes)
    local security = {
      timestamp = 60,
      sign = fixture.sign(key, changes.sign),
      encrypt = fixture.encrypt(other, changes.encrypt or { algorithm = "aes256-cbc" }),
    }
    security[changes.without or ""] = nil
    return fixture.definitions():operation("Echo"):encode_response({ text = "paid" }, { security = security })
  end

  it("one that follows it passes, in both roles", function()
    assert.equal("paid", select(2, call(POLICY, policies.client(), nil, by_hand("service", "client", {}))).text)
    local server = policies.serve(POLICY)
    assert.equal(200, server:handle({ body = by_hand("client", "service", {}) }).status)
  end)

  for words, changes in pairs({
    ["no Timestamp"] = { without = "timestamp" },
    ["not signed"] = { without = "sign" },
    ["Body was not encrypted"] = { without = "encrypt" },
    ['doesn\'t cover "timestamp"'] = { sign = { parts = { "body" } } },
    ["uses sha1"] = { sign = { algorithm = "sha1" } },
    ["encrypted with aes128-cbc"] = { encrypt = { algorithm = "aes128-cbc" } },
    ["RSA 1.5"] = { encrypt = { algorithm = "aes256-cbc", key_transport = "rsa-1_5" } },
    ["encrypted before it was signed"] = { encrypt = { algorithm = "aes256-cbc", before_signing = true } },
  }) do
    it(words, function()
      fixture.assert_error(
        "security",
        words,
        select(2, call(POLICY, policies.client(), nil, by_hand("service", "client", changes)))
      )
      local server, contexts = policies.serve(POLICY)
      assert.matches(words, server:handle({ body = by_hand("client", "service", changes) }).error, 1, true)
      assert.same({}, contexts)
    end)
  end

  it("a reply confirms this request's signature, and no other's", function()
    local definitions = policies.definitions(asymmetric() .. BODY .. "Wss11(RequireSignatureConfirmation)")
    local client = definitions:client({
      security = policies.client(),
      transport = (fixture.server(policies.server(definitions), definitions)),
    })
    local _, _, first = assert(client:Echo({}))
    fixture.assert_error(
      "security",
      "not of this request",
      client:Echo({}, { transport = (build.transport(first.body)) })
    )
  end)

  it("a server is not made if it has no policy to follow, or can't", function()
    local options = { security = { policy = true } }
    fixture.assert_error("security", "has no WS-SecurityPolicy", fixture.definitions():server({}, options))
    fixture.assert_error("security", "security.password is missing", policies.definitions(PASSWORD):server({}, options))
    fixture.assert_error("security", "SymmetricBinding", policies.definitions(SYMMETRIC):server({}, options))
  end)
end)
