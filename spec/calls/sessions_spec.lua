-- Credentials that expire: auth.oauth2, a function for auth.bearer, and renew.
local build = require("spec.support.build")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local socket = require("socket")
local support = require("spec.calls.support")
local wsdl = require("wsdl")

local BANK, ARGUMENTS, PAID = support.BANK, support.ARGUMENTS, support.PAID
local TOKEN_URL = "https://login.test/token"

local function fault(message, detail)
  local text = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>%s</faultstring>%s</soap:Fault>"
  return { status = 500, body = build.envelope(text:format(message, detail or "")) }
end

describe("auth.oauth2", function()
  local asked, sent, token_answers, statuses

  local function transport(request)
    if request.url == TOKEN_URL then
      asked[#asked + 1] = request
      local answer = token_answers[#asked] or ('{"access_token":"token-%d","expires_in":3600}'):format(#asked)
      return type(answer) == "string" and { status = 200, body = answer } or answer
    end
    sent[#sent + 1] = request.headers.authorization
    local status = statuses[#sent] or 200
    return { status = status, body = status == 200 and PAID or "<title>Bad " .. sent[#sent] .. "</title>" }
  end

  local function auth(fields)
    local grant = { token_url = TOKEN_URL, client_id = "ann:1", client_secret = "s3cret pass" }
    for key, value in pairs(fields or {}) do
      grant[key] = value or nil
    end
    return { oauth2 = grant }
  end

  local function client(fields, options)
    options = options or {}
    options.auth, options.transport = auth(fields), transport
    return assert(BANK:client(options))
  end

  before_each(function()
    asked, sent, token_answers, statuses = {}, {}, {}, {}
  end)

  it("asks as RFC 6749 says, without the service's headers, and keeps the token", function()
    local bank = client({ scope = "pay read" }, { http_headers = { ["X-Api-Key"] = "k" } })
    assert(bank:Pay(ARGUMENTS))
    assert(bank:Pay(ARGUMENTS, { connect_timeout = 5, auth = auth({ scope = "pay read" }) }))
    assert.same({ "Bearer token-1", "Bearer token-1" }, sent)
    local headers = asked[1].headers
    assert.same({ "POST", "grant_type=client_credentials&scope=pay%20read" }, { asked[1].method, asked[1].body })
    assert.equal("Basic " .. require("mime").b64("ann%3A1:s3cret%20pass"), headers.authorization)
    assert.same({ "application/x-www-form-urlencoded" }, { headers["content-type"], headers["x-api-key"] })
  end)

  it("can put the credentials and further parameters in the form", function()
    assert(client({ client_auth = "post", parameters = { audience = "a&b" } }):Pay(ARGUMENTS))
    assert(client({ client_secret = false }):Pay(ARGUMENTS))
    local form = "audience=a%26b&client_id=ann%3A1&client_secret=s3cret%20pass&grant_type=client_credentials"
    assert.same({ form, "client_id=ann%3A1&grant_type=client_credentials" }, { asked[1].body, asked[2].body })
    assert.is_nil(asked[1].headers.authorization or asked[2].headers.authorization)
  end)

  it("fetches anew when the token expires, however its lifetime is written", function()
    for index, lifetime in ipairs({ "0", '"0"', "0.000001", "null" }) do
      token_answers[index] = ('{"access_token":"token-%d","expires_in":%s}'):format(index, lifetime)
    end
    local bank = client()
    for _ = 1, 5 do
      assert(bank:Pay(ARGUMENTS))
    end
    assert.same({ "Bearer token-1", "Bearer token-2", "Bearer token-3", "Bearer token-4", "Bearer token-4" }, sent)
  end)

  it("fetches anew once after a 401, and after nothing else", function()
    statuses = { 401, 200, 401, 401, 403, 500 }
    local bank = client()
    assert(bank:Pay(ARGUMENTS))
    for _, status in ipairs({ 401, 403, 500 }) do
      assert.equal(status, select(2, bank:Pay(ARGUMENTS)).status)
    end
    assert.same({ 3, 6, "Bearer token-3" }, { #asked, #sent, sent[6] })
  end)

  it("gives each set of credentials a token of its own, also in a gateway that keeps cookies", function()
    local gateway = assert(BANK:gateway({ auth = auth(), transport = transport, cookies = true }))
    for _, secret in ipairs({ false, "bob's secret", "wrong secret", "bob's secret", false }) do
      local own = secret and { auth = auth({ client_secret = secret }) } or nil
      assert.equal(200, gateway:handle({ url = "/Pay", body = '{"payee":"Ada","amount":1}' }, own).status)
    end
    assert.same({ "Bearer token-1", "Bearer token-2", "Bearer token-3", "Bearer token-2", "Bearer token-1" }, sent)
  end)

  it("sends nothing without a token, and says why", function()
    local cases = {
      { { status = 401, body = '{"error":"invalid_client","error_description":"No"}' }, "401 .*invalid_client: No" },
      { { status = 302, headers = { location = "https://elsewhere.test/" } }, "302 with no access_token" },
      { "<html/>", "200 with no access_token" },
      { '{"access_token":7}', "no access_token" },
      { '{"access_token":"a\\r\\nb: c"}', "can't go in a header" },
      { '{"access_token":"a","token_type":"DPoP"}', "no bearer token" },
      { {}, "no OAuth2 token could be had: .*login.test" },
    }
    for index, case in ipairs(cases) do
      token_answers[index] = case[1]
      local _, err = client():Pay(ARGUMENTS)
      assert.matches(case[2], err.message)
      assert.is_false(err.sent)
    end
    assert.same({ #cases, 0 }, { #asked, #sent })
  end)

  it("keeps the secret and the token out of traces, errors and events", function()
    local shown = {}
    local function show(...)
      shown[#shown + 1] = wsdl.dump({ ... })
    end
    statuses = { 401, 401, 401, 401 }
    for _, way in ipairs({ "basic", "post" }) do
      local bank = client({ client_auth = way }, { trace = show, observe = show })
      show(bank:Pay(ARGUMENTS))
      token_answers[#asked + 1] = { status = 400, body = '{"error":"bad s3cret pass s3cret%20pass"}' }
      show(client({ client_auth = way }, { trace = show }):Pay(ARGUMENTS))
    end
    local all = table.concat(shown)
    assert.matches("login.test/token", all)
    for _, secret in ipairs({ "s3cret", "token%-%d", asked[1].headers.authorization:sub(7, 24) }) do
      assert.not_matches(secret, all)
    end
  end)

  it("authenticates the fetch of a WSDL, but not that of an import from another origin", function()
    local seen = {}
    local documents = {
      ["https://a.test/wsdl"] = build.wsdl(
        '<import namespace="urn:b" schemaLocation="https://b.test/xsd"/>' .. build.root("")
      ),
      ["https://b.test/xsd"] = '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:b"/>',
    }
    assert(wsdl.load("https://a.test/wsdl", {
      auth = auth(),
      transport = function(request)
        seen[request.url] = request.headers.authorization or false
        return documents[request.url] and { status = 200, body = documents[request.url] } or transport(request)
      end,
    }))
    assert.same({ "Bearer token-1", false }, { seen["https://a.test/wsdl"], seen["https://b.test/xsd"] })
  end)

  it("yields to an Authorization header, and refuses a second kind of credentials", function()
    assert(client():Pay(ARGUMENTS, { http_headers = { Authorization = "Other 1" } }))
    assert.same({ {}, { "Other 1" } }, { asked, sent })
    assert.error_matches(function()
      BANK:client({ auth = { user = "ann", oauth2 = auth().oauth2 } })
    end, "can't be combined")
  end)
end)

describe("a function for auth.bearer", function()
  it("gives the token of each request, may yield, and has it masked", function()
    local traced = {}
    local bank, requests = support.client({ PAID, { status = 401, body = "second-token is bad" } }, {
      auth = { bearer = coroutine.yield },
      trace = function(request, response)
        traced[#traced + 1] = request.headers.authorization .. response.body
      end,
    })
    local resume = coroutine.wrap(function()
      assert(bank:Pay(ARGUMENTS))
      return select(2, bank:Pay(ARGUMENTS))
    end)
    resume()
    resume("first-token")
    assert.equal("*** is bad", resume("second-token").body)
    assert.same({ 2, "Bearer first-token" }, { #requests, requests[1].headers.authorization })
    assert.equal("Bearer ****** is bad", traced[2])
  end)

  it("ends the call unsent if it fails", function()
    local failures = {
      ["raised an error: .*vault"] = function()
        error("the vault is down")
      end,
      ["gave no token: locked"] = function()
        return nil, "locked"
      end,
      ["must return a token"] = function()
        return "a\r\nb: c"
      end,
    }
    for words, bearer in pairs(failures) do
      local bank, requests = support.client({ PAID }, { auth = { bearer = bearer }, retry = { delay = 0 } })
      local _, err = bank:Pay(ARGUMENTS)
      assert.matches(words, err.message)
      assert.same({ false, "bearer", 0 }, { err.sent, err.hook, #requests })
    end
  end)
end)

describe("renew", function()
  local valid, seen, logins, refusal

  -- A bank that wants a valid session in the header `credential`, or else as a bearer token.
  local function transport(request)
    local session = (request.headers.authorization or ""):match("Bearer (.*)") or request.body:match("Token>([^<]*)<")
    seen[#seen + 1] = session or false
    return valid[session or false] and { status = 200, body = PAID } or refusal(request)
  end

  local function login()
    logins = logins + 1
    valid["session-" .. logins] = true
    return { soap_headers = { credential = "session-" .. logins } }
  end

  local function client(options)
    options.transport = options.transport or transport
    return assert(BANK:client(options))
  end

  -- Makes the calls so that each has been sent before any is answered.
  local function together(calls, renew)
    local bank = client({
      renew = renew,
      transport = function(request)
        coroutine.yield()
        return transport(request)
      end,
    })
    local functions = {}
    for index, arguments in ipairs(calls) do
      functions[index] = function()
        return bank:Pay(arguments, { http_headers = { ["X-Request-Id"] = index } })
      end
    end
    return wsdl.parallel(functions, { limit = #calls })
  end

  local function many(count)
    local calls = {}
    for index = 1, count do
      calls[index] = ARGUMENTS
    end
    return calls
  end

  before_each(function()
    valid, seen, logins = {}, {}, 0
    function refusal()
      return fault("Session expired")
    end
  end)

  it("has its options kept, and the call sent once more as one event", function()
    local told, events = {}, {}
    local bank = client({
      soap_headers = { Branch = 7 },
      renew = function(err, info)
        told[#told + 1] = { err.message, info.operation, info.renewed }
        return login()
      end,
      observe = function(event)
        events[#events + 1] = event.attempts
      end,
    })
    assert(bank:Pay(ARGUMENTS))
    assert(bank:Pay(ARGUMENTS, { timeout = 5, soap_headers = { RetryAfter = 1 } }))
    valid = {}
    assert(bank:Pay(ARGUMENTS))
    assert.same({ false, "session-1", "session-1", "session-1", "session-2" }, seen)
    assert.same({ { 2, 1, 2 }, { "Session expired", "Pay", false } }, { events, told[2] })
  end)

  it("runs after a fault, 401 or 403 alone, and once for a call", function()
    local answers = { [fault("No")] = 2, [{ status = 401 }] = 2, [{ status = 403, body = "<html/>" }] = 2 }
    answers[{ status = 500 }], answers[{ status = 200, body = "<x" }], answers[false] = 1, 1, 1
    for answer, count in pairs(answers) do
      local bank, requests = support.client({ answer }, { renew = login })
      assert.is_nil((bank:Pay(ARGUMENTS)))
      assert.equal(count, #requests)
    end
    assert.equal(3, logins)
  end)

  it("leaves the error standing if it returns nil or fails, and keeps nothing", function()
    local outcomes = {
      { nil, nil },
      { nil, "locked out", "locked out" },
      { true, nil, "must return a table" },
      { { soap_header = {} }, nil, "unknown option" },
      { { plain = true, soap_headers = { credential = "x" } }, nil, "can't change the option plain" },
    }
    for _, outcome in ipairs(outcomes) do
      local bank = client({
        renew = function()
          return outcome[1], outcome[2]
        end,
      })
      for _ = 1, 2 do
        local _, err = bank:Pay(ARGUMENTS)
        assert.same({ "Session expired", outcome[3] ~= nil }, { err.message, err.renew_error ~= nil })
        assert.truthy(tostring(err):find(outcome[3] or "expired", 1, true))
        assert.is_false(seen[#seen])
      end
    end
    assert.equal(2 * #outcomes, #seen)
  end)

  it("can move the client to another endpoint, and replaces nodes by name and headers by key", function()
    local count = 0
    local bank, requests = support.client({ fault("No"), PAID, fault("No"), PAID }, {
      soap_headers = { { tag = "Ticket", ns = "urn:s", "old" }, { tag = "Tenant", ns = "urn:s", "north" } },
      renew = function()
        count = count + 1
        local ticket = wsdl.xml(('<s:Ticket xmlns:s="urn:s">ticket-%d</s:Ticket>'):format(count))
        local headers = count == 1 and { ["X-Once"] = "1", ["X-Turn"] = "1" } or { ["X-Turn"] = "2" }
        return { soap_headers = { ticket }, http_headers = headers, endpoint = count == 1 and "http://b.test/" or nil }
      end,
    })
    local traced
    assert(bank:Pay(ARGUMENTS))
    assert(bank:Pay(ARGUMENTS, {
      trace = function(request)
        traced = request.body
      end,
    }))
    local last, texts = requests[4], {}
    for text in last.body:match("Header>.*Header>"):gmatch(">([^<]+)<") do
      texts[#texts + 1] = text
    end
    assert.same({ "http://b.test/", { "north", "ticket-2" } }, { last.url, texts })
    assert.same({ "1", "2", "X-Once" }, { last.headers["x-once"], last.headers["x-turn"], last.header_names["x-once"] })
    assert.matches("north.*>%*%*%*<", traced)
  end)

  it("is shared by a thousand calls that fail together, though each fault has its own id and time", function()
    function refusal()
      return fault(("Expired at 12:00:%02d.%d, id %016x"):format(#seen % 60, #seen, #seen))
    end
    local returns = together(many(1000), function()
      coroutine.yield()
      return login()
    end)
    for _, each in ipairs(returns) do
      assert(each[1], each[2])
    end
    assert.same({ 1, 2000 }, { logins, #seen })
  end)

  it("shares a failure too", function()
    local returns = together(many(20), function()
      logins = logins + 1
      coroutine.yield()
      error("the login is down")
    end)
    assert.same({ 1, 20 }, { logins, #seen })
    assert.matches("the login is down", returns[20][2].renew_error)
  end)

  it("vouches for no other fault than the one that it was given", function()
    function refusal(request)
      return fault("Failed", ("<detail><code>%s</code></detail>"):format(request.body:match("payee>(%d+)")))
    end
    local calls, told = {}, {}
    for index, code in ipairs({ "2002", "1001", "2002", "3003", "1001" }) do
      calls[index] = { payee = code, amount = 1 }
    end
    local paid = {}
    local returns = together(calls, function(err, info)
      local code = wsdl.dump(err):match('"(%d00%d)"')
      told[#told + 1] = code .. " " .. tostring(info.renewed)
      coroutine.yield()
      return code == "1001" and login() or nil
    end)
    for index, each in ipairs(returns) do
      paid[index] = each[1] ~= nil
    end
    assert.same({ false, true, false, false, true }, paid)
    assert.same({ 7, 3, 1 }, { #seen, #told, logins })
  end)

  describe("in a gateway", function()
    local function pay(gateway, own)
      local status = gateway:handle({ url = "/Pay", body = '{"payee":"Ada","amount":1}' }, own).status
      return { status, seen[#seen] }
    end

    it("never lends the gateway's session to a caller who has credentials, nor renews it for one", function()
      local gateway = assert(BANK:gateway({ transport = transport, renew = login }))
      assert.same({ 200, "session-1" }, pay(gateway))
      assert.same({ 502, "bob's" }, pay(gateway, { soap_headers = { credential = "bob's" } }))
      assert.same({ 502, "eve's" }, pay(gateway, { auth = { bearer = "eve's" } }))
      assert.same({ 200, "session-1" }, pay(gateway))
    end)

    it("lets no renewed Authorization header hide a caller's auth", function()
      local function renew()
        return { http_headers = { Authorization = "Bearer " .. login().soap_headers.credential } }
      end
      local gateway = assert(BANK:gateway({ transport = transport, renew = renew }))
      assert.same({ 200, "session-1" }, pay(gateway))
      for _ = 1, 2 do
        assert.same({ 502, "eve's" }, pay(gateway, { auth = { bearer = "eve's" } }))
      end
      assert.equal(4, #seen)
    end)

    it("tells callers apart when a request's headers are mapped to SOAP headers too", function()
      local gateway =
        assert(BANK:gateway({ transport = transport, renew = login, request_headers = { ["X-Branch"] = "Branch" } }))
      local request = { url = "/Pay", body = '{"payee":"Ada","amount":1}', headers = { ["x-branch"] = "7" } }
      assert.equal(502, gateway:handle(request, { auth = { bearer = "eve's" } }).status)
      assert.equal(200, gateway:handle(request).status)
      assert.same({ 200, "session-2" }, pay(gateway))
    end)

    it("renews a fixed argument, and keeps it out of the faults that callers get", function()
      local gateway = assert(BANK:gateway({
        fixed_arguments = { payee = "nobody" },
        renew = function(err)
          return err.message == "Who?" and { fixed_arguments = { payee = "secret-payee" } } or nil
        end,
        transport = function(request)
          local is_known = request.body:find("secret-payee", 1, true)
          return is_known and fault("No secret-payee", "<detail><why>secret-payee</why></detail>") or fault("Who?")
        end,
      }))
      for _ = 1, 2 do
        local body = gateway:handle({ url = "/Pay", body = '{"amount":1}' }).body
        assert.matches("No %*%*%*", body)
        assert.not_matches("secret", body)
      end
    end)

    it("logs why renew failed, and doesn't tell the caller", function()
      local logged
      local gateway = assert(BANK:gateway({
        transport = transport,
        renew = function()
          return nil, "locked out"
        end,
        log = function(message)
          logged = message
        end,
      }))
      assert.not_matches("locked", gateway:handle({ url = "/Pay", body = '{"payee":"Ada","amount":1}' }).body)
      assert.equal("Pay: renew failed: locked out", logged)
    end)

    it("keeps what a caller's own function returns for that caller alone", function()
      local gateway = assert(BANK:gateway({ transport = transport, soap_headers = { credential = "own" } }))
      valid.own = true
      local function as(name)
        return { soap_headers = { credential = name }, renew = login }
      end
      assert.same({ 200, "session-1" }, pay(gateway, as("ann")))
      assert.same({ 200, "session-2" }, pay(gateway, as("bob")))
      assert.same({ 200, "session-1" }, pay(gateway, as("ann")))
      assert.same({ 200, "own" }, pay(gateway))
      assert.equal(6, #seen)
    end)
  end)
end)

describe("renew in nginx #luajit #peer", function()
  local SERVICE = [[
    local support = require("spec.calls.support")
    local state = { logins = 0, valid = "none", pause = 0.05 }
    state.gateway = assert(support.BANK:gateway({
      transport = function(request)
        ngx.sleep(0.001)
        return { status = request.headers.authorization == state.valid and 200 or 401, body = support.PAID }
      end,
      renew = function()
        state.logins = state.logins + 1
        ngx.sleep(state.pause)
        state.valid = "Bearer " .. state.logins
        return { auth = { bearer = tostring(state.logins) } }
      end,
      log = function() end,
    }))
    return state]]
  local server

  local function post()
    local connection, body = assert(socket.connect("127.0.0.1", server.port)), '{"payee":"Ada","amount":1}'
    connection:settimeout(50)
    assert(connection:send(("POST /Pay HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s"):format(#body, body)))
    return connection
  end

  local function status_of(connection)
    local line = assert(connection:receive())
    connection:close()
    return line:match(" (%d+)")
  end

  local function logins()
    return server:run('return require("service").logins')
  end

  before_each(function()
    server = nginx.start({
      http = 'init_by_lua_block { require("lfs") require("service") }',
      server = [[location = /Pay {
        lua_check_client_abort on;
        content_by_lua_block { require("service").gateway:serve_nginx() }
      }]],
      files = { ["service.lua"] = SERVICE },
    })
  end)

  after_each(function()
    server:stop()
  end)

  it("is shared by a worker's requests", function()
    local connections = {}
    for index = 1, 500 do
      connections[index] = post()
    end
    for _, connection in ipairs(connections) do
      assert.equal("200", status_of(connection))
    end
    assert.equal(1, logins())
  end)

  it("is taken over when the request that runs it is aborted", function()
    server:run('require("service").pause = 3600')
    local first = post()
    assert(process.wait_until(function()
      return logins() == 1
    end))
    server:run('require("service").pause = 0.001')
    local second = post()
    first:close()
    local third = post()
    assert.same({ "200", "200", 2 }, { status_of(second), status_of(third), logins() })
  end)
end)
