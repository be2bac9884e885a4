-- How tokens from WS-Trust are asked for, kept and given up, against a scripted other side. That the messages are right
-- is for CXF to judge, in spec/cxf/.
local build = require("spec.support.build")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local TLS = policies.transport("")
local PASSWORD = TLS .. "SignedSupportingTokens(UsernameToken)"
local LOGIN = { username = "ada", password = "correct horse" }
local STS = "https://sts.example/issue"
local SECRET, SECRET_TEXT = ("k"):rep(24), ("a2tr"):rep(8)
local PROOF = "<w:RequestedProofToken><w:BinarySecret>" .. SECRET_TEXT .. "</w:BinarySecret></w:RequestedProofToken>"

local function endorsing(token)
  return TLS .. "EndorsingSupportingTokens(" .. token .. ")"
end

local CONVERSATION, ISSUED = endorsing(policies.conversation(PASSWORD)), endorsing(policies.issued("SymmetricKey"))

--- A Lifetime from `created` to `expires`, in seconds from now.
local function lifetime(created, expires)
  local function date(seconds)
    return os.date("!%Y-%m-%dT%H:%M:%SZ", os.time() + seconds)
  end
  local template = "<w:Lifetime><u:Created>%s</u:Created><u:Expires>%s</u:Expires></w:Lifetime>"
  return template:format(date(created), date(expires))
end

local function fault(namespace, code)
  local template = '<soap:Fault><faultcode xmlns:f="%s">f:%s</faultcode><faultstring>no</faultstring></soap:Fault>'
  return { status = 500, headers = {}, body = build.envelope(template:format(namespace, code)) }
end

--- A transport that issues tokens and echoes. `requests` has each request, and `log()` what each was for. A test may
--- set `content` (beside the token), `token`, and `answers`, which are given in turn in place of the usual.
local function other_side()
  local side = { requests = {}, content = PROOF, answers = {} }
  local kinds = {}
  function side.log()
    return table.concat(kinds, " ")
  end
  function side.transport(request)
    local trust, kind = request.body:match(">(http[^<]*)/RST/[^<]-(%w+)<")
    side.requests[#kinds + 1], kinds[#kinds + 1] = request, kind or "Echo"
    local answer = table.remove(side.answers, 1)
    if answer then
      return answer.status and answer or nil, "unreachable"
    elseif not trust then
      return { status = 200, headers = {}, body = fixture.reply("ok") }
    end
    local template = '<w:RequestSecurityTokenResponse xmlns:w="%s" xmlns:u="%s" xmlns:v="urn:tokens">'
      .. "<w:RequestedSecurityToken>%s</w:RequestedSecurityToken>%s</w:RequestSecurityTokenResponse>"
    local token = side.token or ('<v:Token u:Id="token%d"/>'):format(#kinds)
    return {
      status = 200,
      headers = {},
      body = build.envelope(template:format(trust, fixture.WSU, token, side.content)),
    }
  end
  return side
end

local function client_of(policy, security, options)
  local side = other_side()
  options = options or {}
  options.transport, options.security = side.transport, security
  return assert(policies.definitions(policy):client(options)), side
end

local function conversing(options, policy)
  return client_of(policy or CONVERSATION, policies.client({ sign = false, verify = false }), options)
end

local function with_sts(policy, sts, options)
  return client_of(policy or ISSUED, { policy = true, sts = sts or { endpoint = STS, security = LOGIN } }, options)
end

local function token_in(request)
  return request.body:match('Id="(token%d+)"')
end

describe("a secure conversation", function()
  it("is opened once, and the password goes only into that exchange", function()
    local client, side = conversing()
    assert(client:Echo({}))
    assert(client:Echo({}, { timeout = 5, http_headers = { ["X-Request-Id"] = "1" } }))
    assert.equal("SCT Echo Echo", side.log())
    assert.matches("correct horse", side.requests[1].body)
    assert.same({ "token1" }, { token_in(side.requests[3]), (side.requests[3].body:find("correct horse")) })
  end)

  it("takes its token from an MTOM package, as a WCF service with MTOM sends", function()
    local client, side = conversing()
    local body = other_side().transport({ body = ">" .. policies.TRUST["1.3"] .. "/RST/SCT<" }).body
    local part = 'Content-Type: application/xop+xml; type="text/xml"\r\n\r\n' .. body
    local headers = { ["content-type"] = 'multipart/related; type="application/xop+xml"; boundary=b' }
    side.answers = { { status = 200, headers = headers, body = "--b\r\n" .. part .. "\r\n--b--\r\n" } }
    assert(client:Echo({}))
    assert.equal("token1", token_in(side.requests[2]))
  end)

  it('is opened in the client\'s soap_version, and under strict = "schema"', function()
    local client, side = conversing({ soap_version = "1.2" })
    assert(client:Echo({}))
    assert.matches("^application/soap%+xml", side.requests[1].headers["content-type"])
    assert.matches("/2003/05/soap-envelope", side.requests[1].body, 1, true)
    assert(conversing({ strict = "schema" }):Echo({}))
  end)

  it("is opened with an endpoint reference's parameters, and is not shared between two references", function()
    local client, side = conversing()
    for _, tenant in ipairs({ "north", "south", "north" }) do
      local reference = { Address = "https://other.example/", ReferenceParameters = { ["{urn:a}Tenant"] = tenant } }
      assert(client:Echo({}, { endpoint = reference }))
    end
    assert.equal("SCT Echo SCT Echo Echo", side.log())
    assert.matches(">south<", side.requests[3].body)
  end)

  it("is opened after renew, with the renewed headers masked in its trace", function()
    local traced = {}
    local client, side = conversing({
      renew = function()
        return { http_headers = { ["X-Pass"] = "from-login" } }
      end,
      trace = function(request)
        traced[#traced + 1] = request.headers["x-pass"]
      end,
    })
    side.answers = { { status = 401, headers = {}, body = "" } }
    assert(client:Echo({}))
    assert.same({ "SCT SCT Echo", { "***", "***" } }, { side.log(), traced })
  end)

  it("is not opened to choose among overloads, so that its failure is not the arguments'", function()
    local function twice(operation)
      return operation .. operation:gsub("<input", '%0 name="Other"'):gsub("t:In", "t:Empty")
    end
    local text = policies.wsdl(CONVERSATION):gsub('<operation name="Echo">.-</operation>', twice)
    local definitions = assert(wsdl.parse((text:gsub("<portType ", '<message name="Empty"/>%0'))))
    local side = other_side()
    side.answers = { {} }
    local security = policies.client({ sign = false, verify = false })
    local _, err = definitions:client({ transport = side.transport, security = security }):Echo({ text = "a" })
    assert.same({ "transport", "SCT" }, { err.kind, side.log() })
  end)

  it("is never shared between two identities or endpoints", function()
    local client, side = conversing()
    local function login(username)
      return { security = { policy = true, username = username, password = "secret" } }
    end
    local callers = {
      login("ada"),
      login("bob"),
      { auth = { user = "ada", password = "secret" } },
      { http_headers = { Authorization = "Bearer 1" } },
      { tls = { cert_file = fixture.path("client.crt") } },
      { endpoint = "https://other.example/" },
    }
    for round = 1, 2 do
      for at, options in ipairs(callers) do
        assert(client:Echo({}, round == 2 and at == 1 and login("ada") or options))
        assert.equal("token" .. 2 * at - 1, token_in(side.requests[#side.requests]))
      end
    end
  end)

  it("that names nobody is not shared between calls with different HTTP headers", function()
    local client, side = conversing(nil, endorsing(policies.conversation(TLS)))
    for _, user in ipairs({ "ada", "bob", "ada" }) do
      assert(client:Echo({}, { http_headers = { ["X-User"] = user } }))
    end
    assert.equal("SCT Echo SCT Echo Echo", side.log())
  end)

  it("is not shared with a forked child #luajit", function()
    local ffi = require("ffi")
    ffi.cdef("int fork(void); int waitpid(int, int *, int); void _exit(int);")
    local client, side = conversing()
    local path = files.tempdir() .. "/log"
    assert(client:Echo({}))
    local child = ffi.C.fork()
    if child == 0 then
      pcall(function()
        files.write(path, client:Echo({}) and side.log())
      end)
      ffi.C._exit(0)
    end
    ffi.C.waitpid(child, nil, 0)
    assert(client:Echo({}))
    assert.same({ "SCT Echo SCT Echo", "SCT Echo Echo" }, { files.read(path), side.log() })
  end)

  for expected, case in pairs({
    ["SCT Echo Echo"] = { lifetime(0, 3600) },
    ["SCT Echo Renew Echo"] = { lifetime(-3600, 200) },
    ["SCT Echo Renew SCT Echo"] = { lifetime(-3600, 200), answers = { fault("urn:a", "UnableToRenew") } },
    ["SCT Echo SCT Echo"] = { lifetime(-3600, -1) },
    ["SCT Echo SCT Echo "] = { lifetime(-3600, 200), more = "MustNotSendRenew" },
  }) do
    it("follows its lifetime: " .. expected, function()
      local client, side = conversing(nil, endorsing(policies.conversation(PASSWORD, case.more)))
      side.content = PROOF .. case[1]
      assert(client:Echo({}))
      side.answers = case.answers or {}
      assert(client:Echo({}))
      assert.equal(expected:gsub(" $", ""), side.log())
    end)
  end

  it("goes on with a context that can't be replaced, for as long as it lasts", function()
    local client, side = conversing()
    side.content = PROOF .. lifetime(-3600, 200)
    assert(client:Echo({}))
    side.answers = { {}, {} }
    assert(client:Echo({}))
    assert.same({ "SCT Echo Renew SCT Echo", "token1" }, { side.log(), token_in(side.requests[5]) })
  end)

  it("is given up after a fault about security, and the call is not sent again", function()
    local client, side = conversing({ retry = {} })
    assert(client:Echo({}))
    side.answers =
      { fault("urn:test", "NoFunds"), fault("http://schemas.xmlsoap.org/ws/2005/02/sc", "BadContextToken") }
    assert.equal("NoFunds", select(2, client:Echo({})).code)
    assert.equal("BadContextToken", select(2, client:Echo({})).code)
    assert(client:Echo({}))
    assert.equal("SCT Echo Echo Echo SCT Echo", side.log())
  end)

  it("that can't be opened leaves the call unsent, so that the next endpoint is tried", function()
    local client, side = conversing({ endpoint = { "https://a.example/", "https://b.example/" } })
    side.answers = { {} }
    assert(client:Echo({}))
    assert.same({ "SCT SCT Echo", "https://b.example/" }, { side.log(), side.requests[3].url })
  end)

  it("is opened only where its secret is encrypted, and only by a client", function()
    local policy = policies.symmetric({ token = policies.conversation("SupportingTokens(UsernameToken)") })
    policies.assert_not_sent("HTTPS", policy, policies.client(), { endpoint = "http://bank.example/" })
    local echo = policies.definitions(CONVERSATION):operation("Echo")
    fixture.assert_error("security", "only a client", echo:encode_request({}, { security = policies.client() }))
    local options = { security = policies.server() }
    fixture.assert_error("security", "SecureConversationToken", policies.definitions(CONVERSATION):server({}, options))
  end)

  it("names the credentials that opening it takes", function()
    policies.assert_not_sent("security.password is missing", CONVERSATION, policies.client({ password = false }))
    assert.same({
      "calls use HTTPS",
      "a secure conversation is opened with a user name and password",
      "a request has a timestamp; the token of a secure conversation; an endorsing signature of the timestamp "
        .. "(the conversation's key, sha1)",
      "give security.policy = true, with security.username and security.password",
    }, policies.definitions(CONVERSATION):describe().services[1].ports[1].security.demands)
  end)
end)

describe("security.sts", function()
  it("is asked once, with its own credentials and none of the service's", function()
    local options = { auth = { user = "a", password = "basic" }, http_headers = { ["X-Api-Key"] = "1" } }
    function options.on_request(request)
      request.headers["x-hook"] = "1"
    end
    local client, side = with_sts(nil, nil, options)
    assert(client:Echo({}))
    assert(client:Echo({}))
    local asked, headers = side.requests[1], side.requests[1].headers
    assert.same({ "Issue Echo Echo", STS }, { side.log(), asked.url })
    assert.same({}, { headers.authorization, headers["x-api-key"], headers["X-Api-Key"], headers["x-hook"] })
    assert.matches("correct horse.*Address>http://127.0.0.1:1/test<", asked.body)
    assert.is_nil(side.requests[2].body:find("correct horse"))
  end)

  it("gives no token that one transport got to a call with another", function()
    local client, side = with_sts(nil, { endpoint = STS })
    local other = other_side()
    for _ = 1, 2 do
      assert(client:Echo({}))
      assert(client:Echo({}, { transport = other.transport }))
    end
    assert.same({ "Issue Echo Echo", "Issue Echo Echo" }, { side.log(), other.log() })
  end)

  it("whose port has no policy gives an error for settings that need one", function()
    local definitions = assert(wsdl.parse(policies.token_service({})))
    for words, security in pairs({
      ["security.sts.security.unsecured_replies needs"] = { unsecured_replies = true },
      ["security.sts.security.sign.key_file is missing"] = { sign = { algorithm = "sha256" } },
      ['sign.parts has "timestamp"'] = { sign = fixture.sign("client", { parts = { "timestamp" } }) },
    }) do
      local client, side = with_sts(nil, { wsdl = definitions, security = security })
      assert.same({ false, "" }, { fixture.assert_error("security", words, client:Echo({})).sent, side.log() })
    end
  end)

  it("that has no WSDL is asked in the client's soap_version", function()
    local client, side = with_sts(nil, nil, { soap_version = "1.2" })
    assert(client:Echo({}))
    assert.matches("/2003/05/soap-envelope", side.requests[1].body, 1, true)
  end)

  it("is not asked if `token` gives one, and the policy's issuer is never asked", function()
    local issuer = "<sp:Issuer><Address>`https://issuer.example/`</Address></sp:Issuer>"
    local policy = endorsing(policies.issued("SymmetricKey", { more = issuer }))
    policies.assert_not_sent("security.token is missing", policy, { policy = true })
    local client, side = client_of(
      policy,
      { policy = true, token = wsdl.xml('<T Id="a"/>'), token_key = SECRET, sts = { endpoint = STS } }
    )
    assert(client:Echo({}))
    assert.equal("Echo", side.log())
  end)

  it("is asked again when the token expires, by its Lifetime or its Conditions", function()
    local client, side = with_sts()
    side.content = PROOF .. lifetime(-3600, 200)
    assert(client:Echo({}))
    side.content, side.token = PROOF, '<v:A u:Id="a"><v:Conditions NotOnOrAfter="2001-01-01T00:00:00Z"/></v:A>'
    assert(client:Echo({}))
    side.token = nil
    assert(client:Echo({}))
    assert(client:Echo({}))
    assert.equal("Issue Echo Issue Echo Issue Echo Echo", side.log())
  end)

  it("passes the token on byte for byte, with the namespaces that it inherits", function()
    local client, side = with_sts()
    local rest = " u:Id='a' >\n  <v:Name  b = 'v:c'>&#x41;<![CDATA[<]]></v:Name>\n</v:Token>"
    side.token = "<v:Token" .. rest
    assert(client:Echo({}))
    assert.matches(rest, side.requests[2].body, 1, true)
    assert.equal("{urn:tokens}Name", xml.find(side.requests[2].body, "Token")[1].name)
  end)

  describe("with a WSDL", function()
    local CLAIMS =
      '<wst:Claims Dialect="urn:d"><c:Claim xmlns:c="urn:c" c:kind="a&amp;b">`t:name`</c:Claim></wst:Claims>'
    local function two_ports(trust, first)
      local text = policies.token_service({ trust = trust, port = first or endorsing("KerberosToken") })
      local second =
        policies.wsdl({ port = PASSWORD, address = STS }):match("<port .*</port>"):gsub("TestPort", "Second")
      return fixture.replace(text, "</service>", second .. "</service>")
    end

    for trust, place in pairs({ ["1.3"] = "SecondaryParameters", ["2005"] = "RequestSecurityToken" }) do
      it("of WS-Trust " .. trust .. " calls the first port that it can, with the policy's template", function()
        local path = files.write(files.tempdir() .. "/sts.wsdl", two_ports(trust))
        local policy = endorsing(policies.issued("SymmetricKey", { template = CLAIMS }))
        local client, side = with_sts(policy, { wsdl = path, security = LOGIN, applies_to = "urn:a&b" })
        assert(client:Echo({}))
        local body, names = side.requests[1].body, {}
        for _, child in ipairs(xml.find(body, place)) do
          names[child.name] = true
        end
        assert.same({ STS, true }, { side.requests[1].url, names["{" .. policies.TRUST[trust] .. "}Claims"] })
        assert.matches('Claim [^>]*kind="a&amp;b"[^>]*xmlns:t="urn:test"[^>]*>t:name<', body)
        assert.matches("KeyType[^>]*>" .. policies.TRUST[trust]:gsub("%p", "%%%0") .. "/SymmetricKey<", body)
        assert.matches("Address>urn:a&amp;b<", body)
      end)
    end

    it("prefers a port that has a use for sts.security to one that authenticates by HTTP", function()
      local text = two_ports(nil, TLS .. "NegotiateAuthentication")
      local client, side = with_sts(nil, { wsdl = wsdl.parse(text), security = LOGIN })
      assert(client:Echo({}))
      assert.equal(STS, side.requests[1].url)
    end)

    it("says why it can't be used, and sends nothing", function()
      for words, sts in pairs({
        Kerberos = { wsdl = wsdl.parse(two_ports()), port = "TestPort", security = LOGIN },
        ["security.username is missing"] = { wsdl = wsdl.parse(two_ports()), port = "Second" },
        HTTPS = { wsdl = wsdl.parse(two_ports()), port = "Second", endpoint = "http://sts.example/", security = LOGIN },
        Third = { wsdl = wsdl.parse(two_ports()), port = "Third" },
        ["no operation with WS-Trust's action"] = { wsdl = fixture.definitions() },
        ["missing.wsdl"] = { wsdl = "missing.wsdl" },
      }) do
        policies.assert_not_sent(words, ISSUED, { policy = true, sts = sts })
      end
    end)
  end)

  it("has its options checked when the client is made", function()
    for words, security in pairs({
      ["sts needs security.policy"] = { sts = { endpoint = STS } },
      ["needs security.sts.wsdl or"] = { policy = true, sts = {} },
      ["security.sts.security.pasword"] = { policy = true, sts = { endpoint = STS, security = { pasword = "a" } } },
      ["wsdl must be a URL"] = { policy = true, sts = { wsdl = {} } },
    }) do
      assert.error_matches(function()
        client_of(ISSUED, security)
      end, words, 1, true)
    end
  end)

  describe("takes the token's key", function()
    local function openssl(command, input)
      return (process.output("openssl " .. command .. " | openssl base64 -A", { stdin = input }):gsub("%s", ""))
    end
    --- Whether the request's signature is the HMAC that the secret gives when it is the caller's own.
    local function is_signed_with(request, secret)
      local info = fixture
        .cut(request.body, "SignedInfo")
        :gsub("<ds:SignedInfo", '%0 xmlns:ds="http://www.w3.org/2000/09/xmldsig#"')
      local canonical = process.output({ "xmllint", "--exc-c14n", "-" }, { stdin = info })
      return request.body:find(openssl("dgst -sha1 -binary -hmac " .. secret, canonical), 1, true) ~= nil
    end

    it("from a BinarySecret, which no trace shows", function()
      local traced = {}
      local client, side = with_sts(nil, nil, {
        trace = function(request, response)
          traced[#traced + 1] = request.body .. response.body
        end,
      })
      assert(client:Echo({}))
      assert.is_true(is_signed_with(side.requests[2], SECRET))
      local entropy = side.requests[1].body:match("BinarySecret[^>]*>([^<]+)")
      assert.equal(2, #traced)
      for _, secret in ipairs({ SECRET_TEXT, entropy, "correct horse" }) do
        assert.is_nil(table.concat(traced):find(secret, 1, true))
      end
    end)

    it("from an EncryptedKey", function()
      local wrap = "pkeyutl -encrypt -pkeyopt rsa_padding_mode:oaep -certin -inkey " .. fixture.path("client.crt")
      local template = '<w:RequestedProofToken><EncryptedKey xmlns="%s">'
        .. '<EncryptionMethod Algorithm="%srsa-oaep-mgf1p"/>'
        .. "<CipherData><CipherValue>%s</CipherValue></CipherData></EncryptedKey></w:RequestedProofToken>"
      local client, side = with_sts(nil, { endpoint = STS, security = { sign = fixture.sign("client") } })
      side.content = template:format(fixture.XENC, fixture.XENC, openssl(wrap, SECRET))
      assert(client:Echo({}))
      assert.is_true(is_signed_with(side.requests[2], SECRET))
    end)
  end)

  local function computed(algorithm, more)
    return ("<w:RequestedProofToken><w:ComputedKey>%s</w:ComputedKey></w:RequestedProofToken>%s"):format(
      algorithm,
      more or ""
    )
  end
  local ENTROPY = PROOF:gsub("RequestedProofToken", "Entropy")
  for words, case in pairs({
    ["comes with no key"] = { content = PROOF:gsub(SECRET_TEXT, "a2tr") },
    ["which is not supported"] = { content = computed("urn:other", ENTROPY) },
    ["one is missing"] = { content = computed("/CK/PSHA1") },
    ["KeySize is not from"] = { content = computed("/CK/PSHA1", ENTROPY .. "<w:KeySize>8000000000</w:KeySize>") },
    ["has no token"] = { token = "" },
    ["has no RequestSecurityTokenResponse"] = {
      answers = { { status = 200, headers = {}, body = fixture.reply("a") } },
    },
    ["SOAP fault FailedAuthentication"] = { answers = { fault(fixture.WSSE, "FailedAuthentication") } },
    ["503"] = { answers = { { status = 503, headers = {}, body = "busy" } } },
  }) do
    it("leaves the call unsent, and keeps nothing, if its reply won't do: " .. words, function()
      local client, side = with_sts()
      side.content, side.token, side.answers = case.content or PROOF, case.token, case.answers or {}
      local err = fixture.assert_error("security", words, client:Echo({}))
      assert.same({ false, "Echo", "Issue" }, { err.sent, err.operation, side.log() })
      side.content, side.token = PROOF, nil
      assert(client:Echo({}))
    end)
  end
end)
