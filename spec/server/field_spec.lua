-- Servers for callers that break the rules, or that have rules of their own.
local build = require("spec.support.build")
local depot = require("spec.server.depot")
local edit = require("spec.load.support").edit
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function post(server, body, header)
  body = build.envelope(body, { header = header })
  return server:handle({ headers = { ["content-type"] = "text/xml" }, body = body })
end

local function echo(arguments, context)
  context.reply.soap_headers = context.soap_headers
  return arguments
end

describe("a server's namespace_aliases", function()
  local SCHEMA = '<import namespace="urn:types"/>'
    .. build.root(
      '<element name="n" type="xs:int"/><element name="item" type="o:Base" minOccurs="0" xmlns:o="urn:types"/>'
    )
  local TYPES = [[
    <schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:o="urn:types"
        targetNamespace="urn:types" elementFormDefault="qualified">
      <complexType name="Base"><sequence><element name="text" type="xs:string"/></sequence></complexType>
      <complexType name="More"><complexContent><extension base="o:Base"/></complexContent></complexType>
    </schema>]]
  local ALIASES = { ["urn:v2"] = "urn:test", ["urn:v3"] = "urn:test", ["urn:types2"] = "urn:types", [""] = "urn:test" }

  local function server(options, form, handler)
    options = options or {}
    options.namespace_aliases = options.namespace_aliases or ALIASES
    local definitions = assert(wsdl.parse(build.wsdl(SCHEMA, { schemas = TYPES, form = form })))
    return assert(definitions:server({ Echo = handler or echo }, options)), definitions
  end

  local function assert_echoed(subject, body)
    local response = post(subject, body)
    assert.equal(200, response.status, response.body)
    xml.assert_body(body, response.body)
  end

  it("answers each caller in its own namespace, with no warning", function()
    local subject = server({
      observe = function(event)
        assert.equal(0, event.warnings)
      end,
    })
    assert_echoed(subject, '<Root xmlns="urn:v2"><n>1</n></Root>')
    assert_echoed(subject, "<a:Root xmlns:a = 'urn:v&#51;' ><a:n>1</a:n ></a:Root>")
    assert_echoed(subject, "<Root><n>1</n></Root>")
    assert_echoed(subject, "<t:Root><t:n>1</t:n></t:Root>")
  end)

  it("leaves unqualified fields in no namespace", function()
    local warnings = 0
    local function count(event)
      warnings = warnings + event.warnings
    end
    local subject = server({ observe = count }, "unqualified")
    assert_echoed(subject, "<Root><n>1</n></Root>")
    assert_echoed(subject, "<t:Root><n>1</n></t:Root>")
    assert_echoed(subject, '<a:Root xmlns:a="urn:v2"><n>1</n></a:Root>')
    assert.equal(0, warnings)
  end)

  it("renames xsi:type, and changes no text", function()
    local text, got = ' xmlns="urn:v2" <a xmlns:b="urn:test"> caf\195\169', nil
    local subject = server(nil, nil, function(arguments)
      got = arguments.item
      return arguments
    end)
    local item = ('<item xmlns:o="urn:types2" xsi:type="o:More"><o:text><![CDATA[%s]]></o:text></item>'):format(text)
    local body = post(subject, '<Root xmlns="urn:v2"><n>1</n><!-- <n> -->' .. item .. "</Root>").body
    assert.same({ _type = "{urn:types}More", text = text }, got)
    local sent = xml.find(body, "text")
    assert.same({ "urn:types2", text }, { sent.ns, sent.text })
  end)

  it("gives the caller's version of a namespace that only the answer uses", function()
    local subject = server({ xml = { charset = "UTF-16" } }, nil, function()
      return { n = 1, item = { text = "é" } }
    end)
    local function namespace_for(body)
      local root = assert(wsdl.read_xml(post(subject, body).body))
      return root[1][1][2][1].ns
    end
    assert.equal("urn:types2", namespace_for('<Root xmlns="urn:v2"><n>1</n></Root>'))
    assert.equal("urn:types", namespace_for("<t:Root><t:n>1</t:n></t:Root>"))
  end)

  it("answers with the caller's form of the WS-Addressing action", function()
    local action = '<Action xmlns="http://www.w3.org/2005/08/addressing">urn:v2:Echo</Action>'
    local body = post(server(), '<Root xmlns="urn:v2"><n>1</n></Root>', action).body
    assert.equal("urn:v2:TestPortType:EchoResponse", xml.find(body, "Action").text)
  end)

  it("still refuses other namespaces, and requests that don't fit", function()
    assert.matches("no operation takes", post(server(), '<Root xmlns="urn:v4"><n>1</n></Root>').body)
    assert.matches("no operation takes", post(server(), "<Other/>").body)
    assert.matches("no operation takes", post(server(), "").body)
    assert.matches("n: expected an integer", post(server(), '<Root xmlns="urn:v2"><n>x</n></Root>').body)
    assert.matches("malformed namespace declaration", post(server(), '<Root xmlns:="u"/>').body)
    assert.equal(500, post(server(), '<u:Root><n u:a="1">1</n></u:Root><v:More/>').status)
  end)

  it("refuses an alias that hides an operation or leads nowhere", function()
    for _, aliases in ipairs({ { ["urn:test"] = "urn:v2" }, { "urn:test" }, { a = "" }, { a = "b", b = "c" } }) do
      assert.error_matches(function()
        server({ namespace_aliases = aliases })
      end, "namespace_aliases")
    end
  end)

  it("checks and makes signatures on the messages as they travel", function()
    local fixture = require("spec.security.fixture")
    local keys = { sign = fixture.sign("client"), verify = fixture.verify("client") }
    local guarded = server({ security = keys })
    local newer = assert(wsdl.parse((build.wsdl(SCHEMA, { schemas = TYPES }):gsub("urn:test", "urn:v2"))))
    local client = assert(newer:client({ transport = guarded, security = keys }))
    local result, _, reply = assert(client:Echo({ n = 1 }))
    assert.same({ { n = 1 } }, { result, reply.warnings })
  end)
end)

describe("header blocks that a handler gives back", function()
  local text = build.wsdl(build.root("") .. '<element name="a" type="xs:int"/><element name="b" type="xs:int"/>', {
    parts = '<part name="body" element="t:Root"/><part name="a" element="t:a"/><part name="b" element="t:b"/>',
  })
  local declared = '<soap:header message="t:In" part="a"/><soap:header message="t:In" part="b"/>'
  local definitions = assert(wsdl.parse((text:gsub('<soap:body use="literal"', declared .. '%0 parts="body"'))))

  local function order(handler, options)
    local headers = "<t:x>1</t:x><t:b>2</t:b><t:x>3</t:x><t:a>4</t:a>"
    local body = post(assert(definitions:server({ Echo = handler }, options)), "<t:Root/>", headers).body
    local list = {}
    for at, block in ipairs(xml.find(body, "Header")) do
      list[at] = block.tag .. block.text
    end
    return table.concat(list, " ")
  end

  it("leave out the WS-Addressing and Security blocks, which are the server's", function()
    local function password()
      return "hunter2"
    end
    local client = assert(definitions:client({
      transport = assert(definitions:server({ Echo = echo }, { security = { password = password } })),
      security = { username = "ada", password = "hunter2" },
      addressing = true,
      soap_headers = { a = 1, { tag = "own" } },
    }))
    local _, _, reply = assert(client:Echo({}))
    local tags = {}
    for at, block in ipairs(xml.find(reply.body, "Header")) do
      tags[at] = block.tag
    end
    assert.same({ "Action", "MessageID", "RelatesTo", "To", "a", "own" }, tags)
  end)

  it("keep the request's order, declared or not, in a result and in a fault", function()
    assert.equal("x1 b2 x3 a4", order(echo))
    assert.equal(
      "b7 a6 own5",
      order(function(_, context)
        context.reply.soap_headers = { { tag = "own", "5" }, a = 6, b = 7 }
        return nil, wsdl.fault({})
      end)
    )
  end)
end)

describe("a server's faults", function()
  it("all go in MTOM if the option mtom is set", function()
    local parcel = { parcel = depot.parcel("nowhere") }
    local function type_of(server, request)
      return server:handle(request).headers["content-type"]:match("^[^;]*")
    end
    local server, failing = depot.server({ mtom = true, limits = { message = 2000 } }), nil
    assert(depot.definitions:client({
      mtom = true,
      transport = function(request)
        failing = request
        return { status = 202, headers = {}, body = "" }
      end,
    })):Ship(parcel)
    for _, body in ipairs({ "no XML", build.envelope("<t:Other/>"), ("x"):rep(2001) }) do
      assert.equal("multipart/related", type_of(server, { body = body }))
    end
    assert.equal("multipart/related", type_of(depot.server({ mtom = true }), failing))
    assert.equal("text/xml", type_of(depot.server(), failing))
  end)
end)

describe("one handler for the SOAP and HTTP ports of an ASMX service", function()
  local SCHEMA = [[
    <element name="Echo"><complexType><sequence>
      <element name="wsdl" type="xs:string"/></sequence></complexType></element>
    <element name="EchoResponse"><complexType><sequence>
      <element name="EchoResult" type="$" minOccurs="0"/></sequence></complexType></element>
    <element name="bare" type="$" nillable="true"/>
    <complexType name="Pair"><sequence>
      <element name="a" type="xs:int"/><element name="b" type="xs:int"/></sequence></complexType>
    <complexType name="ArrayOfInt"><sequence>
      <element name="int" type="xs:int" maxOccurs="9"/></sequence></complexType>]]
  local HTTP = [[
    <message name="GetIn"><part name="wsdl" type="xs:string"/><part name="more" type="xs:string"/></message>
    <message name="GetOut"><part name="Body" element="t:bare"/></message>
    <portType name="Get">
      <operation name="Echo"><input message="t:GetIn"/><output message="t:GetOut"/></operation></portType>
    <binding name="Get" type="t:Get" xmlns:h="http://schemas.xmlsoap.org/wsdl/http/"><h:binding verb="GET"/>
      <operation name="Echo"><h:operation location="/Echo"/><input><h:urlEncoded/></input>
        <output><mimeXml xmlns="http://schemas.xmlsoap.org/wsdl/mime/" part="Body"/></output></operation></binding>
    <service]]

  local function get(result_type, result, options, element)
    local http = HTTP:gsub("t:bare", element or "t:bare")
    local text = build.wsdl(SCHEMA:gsub("%$", result_type), {
      parts = '<part name="parameters" element="t:Echo"/>',
      output = '<part name="parameters" element="t:EchoResponse"/>',
    })
    local function handler()
      return result
    end
    local server = assert(assert(wsdl.parse(edit(text, "<service", http))):server({ Echo = handler }, options))
    local response = server:handle({ method = "GET", url = "/Echo?wsdl=1&more=2" })
    return response.status == 200 and (response.body:gsub("^.-\n", ""):gsub(' xmlns:%w+=".-"', ""):gsub("ns1:", ""))
      or response.status
  end

  it("keeps the wrapper where the HTTP port has it too, as Axis2's do", function()
    local expected = "<EchoResponse><EchoResult>4</EchoResult></EchoResponse>"
    assert.equal(expected, get("xs:int", { EchoResult = 4 }, nil, "t:EchoResponse"))
  end)

  it("may return the SOAP result, or the HTTP one", function()
    assert.equal("<bare>4</bare>", get("xs:int", { EchoResult = 4 }))
    assert.equal("<bare>false</bare>", get("xs:boolean", { EchoResult = false }))
    assert.equal("<bare>4</bare>", get("xs:int", { Body = 4 }))
    assert.equal('<bare xsi:nil="true"/>', get("xs:int", {}))
    assert.equal("<bare><a>1</a><b>2</b></bare>", get("t:Pair", { EchoResult = { a = 1, b = 2 } }))
    assert.equal("<bare><a>1</a><b>2</b></bare>", get("t:Pair", { a = 1, b = 2 }))
    assert.equal("<bare><int>1</int></bare>", get("t:ArrayOfInt", { EchoResult = { int = { 1 } } }))
    assert.equal("<bare><int>1</int></bare>", get("t:ArrayOfInt", { EchoResult = { 1 } }, { plain = true }))
  end)

  it("fails with a result that is neither", function()
    assert.equal(500, get("xs:int", { Misspelt = 4 }))
  end)
end)

describe("a server's observe and trace", function()
  local function watched(options)
    local events, exchanges = {}, {}
    options = options or {}
    function options.observe(event)
      events[#events + 1] = event
    end
    function options.trace(request, response)
      exchanges[#exchanges + 1] = { request = request, response = response }
    end
    return depot.server(options), events, exchanges
  end

  it("describe each call once, as a client's do", function()
    local server, events, exchanges = watched()
    local sent
    local client = assert(depot.definitions:client({
      transport = server,
      observe = function(event)
        sent = event
      end,
    }))
    assert(client:Ship({ parcel = depot.parcel() }))
    assert.is_true(events[1].seconds >= 0)
    sent.seconds, sent.bytes_sent, sent.bytes_received = events[1].seconds, sent.bytes_received, sent.bytes_sent
    assert.same({ sent }, events)
    assert.same({ 1, "POST", 200 }, { #exchanges, exchanges[1].request.method, exchanges[1].response.status })
    assert.matches("Oslo", exchanges[1].request.body)
  end)

  it("say why a request failed, and count no fetch of the WSDL as a call", function()
    local server, events, exchanges = watched({ limits = { message = 2000 } })
    local client = assert(depot.definitions:client({ transport = server, validate = false }))
    client:Ship({ parcel = depot.parcel("Oslo", "31") })
    client:Ship({ parcel = depot.parcel("nowhere") })
    client:Ship({ parcel = {} })
    server:handle({ body = "no XML" })
    server:handle({ body = ("x"):rep(2001) })
    server:handle({ body = "", headers = { origin = "http://a.test" } })
    server:handle({ method = "GET" })
    server:handle({ method = "GET", url = "/?wsdl" })
    local lines = {}
    for at, event in ipairs(events) do
      lines[at] = ("%s %d %s"):format(event.operation or "-", event.status, event.kind)
    end
    assert.same({
      "Ship 500 fault",
      "Ship 500 fault",
      "Ship 500 decode",
      "- 500 decode",
      "- 413 http",
      "- 415 http",
      "- 405 http",
    }, lines)
    assert.equal(8, #exchanges)
  end)

  it("are given no secret, and don't change what is sent", function()
    local server, events, exchanges = watched({
      security = {
        password = function()
          return "hunter2!"
        end,
      },
    })
    local client = assert(depot.definitions:client({
      transport = server,
      endpoint = "http://ada:hunter2!@a.test/d?api_key=hunter2!",
      http_headers = { Cookie = "id=hunter2!" },
      security = { username = "ada", password = "hunter2!" },
    }))
    assert(client:Ship({ parcel = depot.parcel() }))
    client:Ship({ parcel = depot.parcel("nowhere") })
    local shown = wsdl.dump({ events, exchanges })
    assert.is_nil(shown:find("hunter2", 1, true), shown)
    assert.is_nil(shown:find("YWRhOmh1bnRlcjIh", 1, true), shown)
    assert.equal("http://a.test/d", events[1].url)
  end)

  it("can't fail a call", function()
    local errors, logged = require("wsdl.base.errors"), {}
    local log = errors.log
    finally(function()
      errors.log = log
    end)
    function errors.log(line)
      logged[#logged + 1] = line:match("^%a+")
    end
    local server = depot.server({ observe = error, trace = error })
    assert(assert(depot.definitions:client({ transport = server })):Ship({ parcel = depot.parcel() }))
    assert.same({ "trace", "observe" }, logged)
  end)
end)
