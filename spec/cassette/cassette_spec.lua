local build = require("spec.support.build")
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local SCHEMA = build.root([[
  <element name="text" type="xs:string" minOccurs="0"/>
  <element name="password" type="xs:string" minOccurs="0"/>
  <element name="cursor" type="xs:string" minOccurs="0"/>
  <element name="nextToken" minOccurs="0">
    <simpleType><restriction base="xs:string"><pattern value="[A-Z]{2}\d{4}-[a-z]+"/></restriction></simpleType>
  </element>
  <element name="sessionId" type="xs:int" minOccurs="0"/>
  <element name="sessionKey" type="xs:base64Binary" minOccurs="0"/>
  <element name="signature" minOccurs="0">
    <simpleType><restriction base="xs:string"><enumeration value="ADULT"/></restriction></simpleType>
  </element>
  <element name="rate" type="xs:double" minOccurs="0"/>
  <element name="data" type="xs:base64Binary" minOccurs="0"/>
  <element name="line" minOccurs="0" maxOccurs="unbounded"><complexType><sequence>
    <element name="id" type="xs:long"/><element name="identity" type="xs:string" minOccurs="0"/>
  </sequence></complexType></element>
]])

local function assert_has(text, part)
  assert(text:find(part, 1, true), ("%q is not in: %s"):format(part, text))
end

local function assert_lacks(text, ...)
  for _, part in ipairs({ ... }) do
    assert(not text:find(part, 1, true), ("%q is in: %s"):format(part, text))
  end
end

describe("a cassette", function()
  local definitions, path

  before_each(function()
    definitions = select(2, build.operation(SCHEMA))
    path = files.tempdir() .. "/calls.cassette"
  end)

  local function client(cassette_options, options)
    options = options or {}
    options.transport = wsdl.assert(definitions:cassette(path, cassette_options))
    return wsdl.assert(definitions:client(options))
  end

  -- A client that records a service which gives these results in turn.
  local function recording(results, options, cassette_options)
    cassette_options = cassette_options or {}
    cassette_options.record = true
    cassette_options.transport = definitions:mock({
      Echo = function()
        return table.remove(results, 1) or {}
      end,
    })
    return client(cassette_options, options)
  end

  -- Records one reply as it is given, and gives the file's text.
  local function record_reply(body, headers, options, arguments)
    client({ record = true, transport = (build.transport(body, { headers = headers })) }, options):Echo(arguments or {})
    return files.read(path)
  end

  it("replays equal calls in the order recorded, and different ones in any order", function()
    local live = recording({ { text = "first" }, { text = "other" }, { text = "second" } })
    for _, text in ipairs({ "a", "b", "a" }) do
      assert(live:Echo({ text = text }))
    end
    local replayed = client()
    assert.equal("other", replayed:Echo({ text = "b" }).text)
    assert.equal("first", replayed:Echo({ text = "a" }).text)
    assert.equal("second", replayed:Echo({ text = "a" }).text)
    local _, err = replayed:Echo({ text = "a" })
    assert_has(err.message, "has this call of Echo 2 times")
    replayed = client({ reuse = true })
    for _, text in ipairs({ "first", "second", "second" }) do
      assert.equal(text, replayed:Echo({ text = "a" }).text)
    end
  end)

  it("names the nearest recording and the differing path, but no secret", function()
    local live = recording({})
    assert(live:Echo({ text = "x", line = { { id = 5 } } }))
    assert(live:Echo({ text = "y", line = { { id = 1 }, { id = 2 } } }))
    local _, err = client():Echo({ text = "y", password = "hunter2!", line = { { id = 1 }, { id = 3 } } })
    assert.same({ "transport", false }, { err.kind, err.sent })
    assert_has(err.message, 'line[2].id is "3", but was recorded as "2"; password is "***"')
    assert_lacks(err.message, "hunter2!")
    local before = files.read(path):match("^(.*)\ncall Echo")
    assert_has(err.message, ("at line %d:"):format(select(2, before:gsub("\n", "")) + 2))
  end)

  it("ignores the paths that it is told to, and only those", function()
    assert(recording({}):Echo({ text = "a", line = { { id = 1, identity = "i" }, { id = 2 } } }))
    local function matches(ignore, first, second, identity)
      local line = { { id = first, identity = identity or "i" }, { id = second } }
      return client({ ignore = { ignore } }):Echo({ text = "a", line = line }) ~= nil
    end
    assert.is_true(matches("line", 7, 8, "j"))
    assert.is_true(matches("line.id", 7, 8))
    assert.is_true(matches("line[2].id", 1, 8))
    assert.is_false(matches("line[2].id", 7, 2))
    assert.is_false(matches("line.id", 1, 2, "j"))
    assert.is_false(matches("lin", 7, 2))
    assert.is_false(matches("", 7, 2))
  end)

  it("matches by value, whatever the headers, packaging, charset and address", function()
    local arguments =
      { text = " é\\(any)\r\n", rate = 2, data = ("\0\255"):rep(100), line = { id = "9007199254740993" } }
    local function options(password)
      return { addressing = true, security = { username = "ada", password = password, nonce = true, timestamp = 60 } }
    end
    assert(recording({ { text = "ok" } }, options("real password")):Echo(arguments))
    assert_lacks(files.read(path), "real password")
    for _, other in ipairs({
      options("x"),
      { mtom = true },
      { xml = { charset = "UTF-16" } },
      { endpoint = "http://a" },
    }) do
      assert.equal("ok", wsdl.assert(client(nil, other):Echo(arguments)).text)
    end
    arguments.text = " éx\r\n"
    assert.is_nil((client():Echo(arguments)))
    arguments.text, arguments.data = " é\\(any)\r\n", arguments.data .. "!"
    assert.is_nil((client():Echo(arguments)))
  end)

  it("matches a request that doesn't fit the WSDL by its elements", function()
    local function call(cassette_options, rate)
      local function spoil(request)
        request.body = request.body:gsub(">1<", ">" .. rate .. "<")
      end
      return client(cassette_options, { on_request = spoil }):Echo({ rate = 1 })
    end
    assert(call({ record = true, transport = (build.transport(build.envelope("<t:Root/>"))) }, "many"))
    assert(call(nil, "many"))
    assert.is_nil((call(nil, "few")))
  end)

  it("gives back any body byte for byte, also after Git has changed the line ends", function()
    math.randomseed(7)
    local pieces =
      { "<a>", "</a>", "<b/>", " ", "\n", "\r", "\\", "\0", "\255", "é", "#", "| ", "x", "><", "\t", "\\n" }
    local bodies = {}
    local cassette = definitions:cassette(path, {
      record = true,
      transport = function()
        return { status = 200, headers = {}, body = bodies[#bodies] }
      end,
    })
    local request = { method = "GET", url = "http://127.0.0.1/x", headers = {} }
    for at = 1, 60 do
      bodies[at] = ""
      for _ = 1, at - 1 do
        bodies[at] = bodies[at] .. pieces[math.random(#pieces)]
      end
      assert(cassette:handle(request))
    end
    assert_lacks(files.read(path), " \n", "\r", "\0", "\255")
    files.write(path, (files.read(path):gsub("\n", "\r\n")))
    cassette = wsdl.assert(definitions:cassette(path))
    for _, body in ipairs(bodies) do
      assert.equal(body, cassette:handle(request).body)
    end
  end)

  describe("redacts", function()
    it("a password, also where it is echoed, and replays with any other", function()
      local live = recording({ { text = "welcome, p&ss<w0rd>!" } })
      assert.equal("welcome, p&ss<w0rd>!", live:Echo({ password = "p&ss<w0rd>", text = "a" }).text)
      assert_lacks(files.read(path), "w0rd")
      assert.equal("welcome, redacted-1!", client():Echo({ password = "x", text = "a" }).text)
      assert(client():Echo({ text = "a" }))
    end)

    it("issued tokens, with stand-ins that fit their types and must be sent back", function()
      local issued = { nextToken = "QZ8842-wxyz", sessionId = 2077654321, sessionKey = "\1\2\200 key!!" }
      local live = recording({ issued, { nextToken = "QZ8843-wxyz" }, { text = "last", signature = "ADULT" } })
      local function pages(service)
        local first = wsdl.assert(service:Echo({}))
        local second = wsdl.assert(service:Echo(first))
        assert.are_not.equal(first.nextToken, second.nextToken)
        return wsdl.assert(service:Echo({ cursor = second.nextToken })), first
      end
      pages(live)
      assert_lacks(files.read(path), "8842", "8843", "2077654321", "AQLIIGtleSEh")
      local last, first = pages(client(nil, { strict = true }))
      assert.same({ "last", "ADULT" }, { last.text, last.signature })
      assert.is_nil((client():Echo({ cursor = first.nextToken })))
    end)

    it("a short token only under its own name, since other values may equal it by chance", function()
      local live = recording({ { sessionId = 1001 }, { text = "1001" } })
      assert(live:Echo({ text = "in" }) and live:Echo({ cursor = "1001" }))
      for _, is_token in ipairs({ true, false }) do
        local replayed = client()
        local id = replayed:Echo({ text = "in" }).sessionId
        assert.are_not.equal(1001, id)
        assert.equal("1001", replayed:Echo({ cursor = is_token and id or "1001" }).text)
      end
    end)

    it("a key that travels as a MIME part", function()
      assert(recording({}, { mtom = true }):Echo({ sessionKey = "s3cr3tv4lue" }))
      assert_has(files.read(path), "> sessionKey = \\(any)\n")
    end)

    it("a value that only a later call shows to be a secret", function()
      local live = recording({ { cursor = "ticket-55512" } })
      assert(live:Echo({}, { auth = { bearer = live:Echo({ text = "in" }).cursor } }))
      assert_lacks(files.read(path), "55512")
    end)

    it("the names that the user adds", function()
      assert(recording({ { cursor = "9f8e7d" } }, nil, { secrets = { "Root.cursor", "text" } }):Echo({ text = "pin" }))
      assert_lacks(files.read(path), "9f8e7d", "pin")
      assert(client():Echo({ text = "other" }))
    end)

    it("cookies, credentials in HTTP headers and URLs, and their echoes", function()
      local text = record_reply(
        build.envelope("<t:Root><t:text>basicpass1 keyvalue22 /x;jsessionid=COOKIE333 querytok44</t:text></t:Root>"),
        { ["Set-Cookie"] = "JSESSIONID=COOKIE333; Path=/\nb=tiny5", ["X-Auth-Token"] = "header666" },
        {
          endpoint = "http://127.0.0.1:1/x?token=querytok44",
          auth = { user = "ada", password = "basicpass1" },
          http_headers = { ["X-Api-Key"] = "keyvalue22" },
        }
      )
      assert_lacks(text, "basicpass1", "keyvalue22", "COOKIE333", "querytok44", "tiny5", "header666")
      local _, _, reply = wsdl.assert(client():Echo({}))
      assert.matches("^JSESSIONID=%w+; Path=/\nb=%w+$", reply.http_headers["set-cookie"])
    end)

    it("an OAuth2 client's secret and its token, and replays with no real one", function()
      local function options(secret)
        return {
          auth = { oauth2 = { token_url = "http://127.0.0.1:1/token", client_id = "c", client_secret = secret } },
        }
      end
      local mock = definitions:mock()
      local function service(request)
        local token = '{"access_token":"tok.99887766","token_type":"Bearer","expires_in":3600}'
        return request.url:find("/token$") and { status = 200, headers = {}, body = token } or mock:handle(request)
      end
      assert(client({ record = true, transport = service }, options("s3cr3tv4lue")):Echo({}))
      assert_lacks(files.read(path), "s3cr3tv4lue", "99887766")
      assert(client(nil, options("x")):Echo({}))
    end)

    it("in every place where services put them", function()
      for _, body in ipairs({
        '<a accessToken="s3cr3tv4lue"/>',
        "<token><![CDATA[s3cr3tv4lue]]></token>",
        "<token>s3cr&#51;tv4lue</token>",
        "<a>&lt;b&gt;&lt;pwd&gt;s3cr3tv4lue&lt;/pwd&gt;&lt;/b&gt;</a>",
        "<a><![CDATA[<b><pwd>s3cr3tv4lue</pwd></b>]]></a>",
        '<sessionId href="#id0"/><multiRef id="id0">s3cr3tv4lue</multiRef>',
        "<UserCredential><Key>s3cr3tv4lue</Key></UserCredential>",
        "<Session><id>s3cr3tv4lue</id></Session>",
        "<loginResponse><loginReturn>s3cr3tv4lue</loginReturn></loginResponse>",
        "<loginResponse><return>s3cr3tv4lue</return></loginResponse>",
        "<GetTokenResult>s3cr3tv4lue</GetTokenResult>",
        "<item><key>password</key><value>s3cr3tv4lue</value></item>",
        '<property name="password">s3cr3tv4lue</property>',
        '<property name="password" value="s3cr3tv4lue"/>',
        "<url>https://a.example/?x=1&amp;access_token=s3cr3tv4lue</url>",
        "<unclosed><password>s3cr3tv4lue",
      }) do
        assert_lacks(record_reply(build.envelope(body)), "tv4lue")
      end
      assert_lacks(record_reply('{"access_token": "s3cr3tv4lue", "expires_in": 60}'), "tv4lue")
      local wide = build.envelope("<t:Root><t:password>s3cr3tv4lue</t:password></t:Root>"):gsub(".", "%0\0")
      assert_has(record_reply("\255\254" .. wide, { ["Content-Type"] = "text/xml; charset=utf-16" }), ">redacted-1<")
      assert.equal("redacted-1", client():Echo({}).password)
    end)

    it("a password inside an argument that is itself XML, and matches the rest of it", function()
      local function document(password, id)
        return { text = ("<r><password>%s</password><id>%d</id></r>"):format(password, id) }
      end
      assert(recording({}):Echo(document("s3cr3t", 1)))
      assert_lacks(files.read(path), "s3cr3t")
      assert(client():Echo(document("x", 1)))
      assert.is_nil((client():Echo(document("x", 2))))
    end)

    it("nothing else", function()
      local body = "<useToken>true</useToken><LoginResult>Success</LoginResult><a>secretary</a><key>name</key><b>12</b>"
      local reply = build.envelope("<t:Root>" .. body .. "</t:Root>")
      record_reply(reply, nil, { auth = { bearer = "secret" } }, { password = "12" })
      assert.equal(reply, select(3, client():Echo({})).body)
    end)
  end)

  it("keeps the old file until an answer comes, and when it can't write the new one", function()
    assert(recording({}):Echo({}))
    local old = files.read(path)
    local function down()
      return nil, { message = "no route", sent = false }
    end
    local _, err = client({ record = true, transport = down }):Echo({})
    assert.same({ false, old }, { err.sent, files.read(path) })
    local live = recording({})
    files.write(path .. ".tmp/in the way", "")
    _, err = live:Echo({ text = "new" })
    assert_has(err.message, "the service answered, but " .. path .. ": can't write the cassette")
    assert.same({ true, old }, { err.sent, files.read(path) })
    assert_has(select(2, definitions:cassette(path .. "/no/folder", { record = true })).message, "can't write")
  end)

  it("refuses a file that it can't read, with the line", function()
    assert_has(select(2, definitions:cassette(path)).message, "give record = true")
    for text, expected in pairs({
      ["<xml/>"] = ":1: this is not a cassette",
      ["wsdl cassette 2\n"] = ":1: this cassette has version 2",
      ["wsdl cassette 1\nstatus 200"] = ":2: this line",
      ["wsdl cassette 1\n\ncall Echo\n> text = a"] = ":3: this recording has no status",
      ["wsdl cassette 1\ncall Echo\n<<<<<<< HEAD"] = ":3: this line",
      ["wsdl cassette 1\ncall Echo\nstatus 200\n  \\999"] = ":4: this line",
      ["wsdl cassette 1\ncall Echo\nstatus 200\n  a\\"] = ":4: this line",
    }) do
      local _, err = definitions:cassette(files.write(path, text))
      assert.equal("load", err.kind)
      assert_has(err.message, expected)
    end
  end)

  it("records over the network, and replays a stored file of version 1", function()
    definitions = wsdl.assert(wsdl.load("examples/crm/crm.wsdl"))
    local function session(cassette_options, endpoint, password)
      local crm = client(cassette_options, { endpoint = endpoint, plain = true })
      local login = wsdl.assert(crm:login({ username = "ada", password = password }))
      local options = { endpoint = login.serverUrl, soap_headers = { Session = { id = login.sessionId } } }
      local page = wsdl.assert(crm:query({ type = "Account" }, options))
      return {
        wsdl.assert(crm:query({ type = "Account", locator = page.locator }, options)).records[1].Name,
        select(2, crm:getInvoice({ number = 9 }, options)).name,
        wsdl.assert(crm:attachFile({ name = "é \\ \t ", content = ("\0\255"):rep(99) }, options)).id,
        wsdl.assert(crm:getSales({}, options)).report.Region[2].Name,
      }
    end
    local service = process.serve({ process.lua, "examples/crm/service.lua", "{port}" })
    local expected = session({ record = true }, service.url .. "/crm", "secret")
    service:stop()
    assert.same({ "Cedar Foods", "NotFound", "R4", "South" }, expected)
    assert_lacks(files.read(path), "secret", "S-7f3a")
    assert.same(expected, session(nil, nil, "x"))
    path = "spec/cassette/version1.cassette"
    assert.same(expected, session(nil, nil, "x"))
  end)

  it("replays the HTTP GET binding, SOAP encoding and attachments", function()
    for _, source in ipairs({
      "spec/http_binding/atlas.wsdl",
      "bench/workload/encoded.wsdl",
      "spec/attachments/files.wsdl",
    }) do
      definitions = wsdl.assert(wsdl.load(source))
      local live, results = client({ record = true, transport = definitions:mock() }), {}
      for _, operation in ipairs(definitions:operations()) do
        results[operation] = live[operation.name](live, operation:sample_request())
      end
      assert.is_not_nil(next(results))
      local replayed = client()
      for operation, result in pairs(results) do
        assert_has(files.read(path), "\ncall " .. operation.name .. "\n")
        assert.same(result, (wsdl.assert(replayed[operation.name](replayed, operation:sample_request()))))
      end
    end
  end)

  describe("under WS-Security #once", function()
    local fixture = require("spec.security.fixture")

    local function record(server_security, security)
      local handlers = {
        Echo = function(arguments)
          return { text = "re: " .. arguments.text }
        end,
      }
      local server = wsdl.assert(definitions:server(handlers, { security = server_security }))
      assert(client({ record = true, transport = server }, { security = security }):Echo({ text = "hello" }))
    end

    it("keeps a reply's signature valid, and replays with no keys too", function()
      local security = { sign = fixture.sign("client"), verify = fixture.verify("service"), timestamp = 600 }
      record({ sign = fixture.sign("service"), verify = fixture.verify("client") }, security)
      assert.equal("re: hello", wsdl.assert(client(nil, { security = security }):Echo({ text = "hello" })).text)
      assert.equal("re: hello", wsdl.assert(client():Echo({ text = "hello" })).text)
    end)

    it("matches an encrypted request by its operation, and keeps the reply encrypted", function()
      local security = { encrypt = fixture.encrypt("service"), decrypt = fixture.sign("client") }
      record({ decrypt = fixture.sign("service"), encrypt = fixture.encrypt("client") }, security)
      assert_has(files.read(path), "\ncall Echo\n")
      assert_lacks(files.read(path), "hello")
      assert.equal("re: hello", wsdl.assert(client(nil, { security = security }):Echo({ text = "other" })).text)
    end)
  end)
end)
