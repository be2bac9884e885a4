local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")

local ORDER = files.read("spec/validate/order.xml")
local ORDERS = files.read("spec/validate/orders.xsd"):match("^<schema.->(.*)</schema>")
local T = ' xmlns:t="urn:test" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'

local function definitions_of(schema, options)
  return (select(2, build.operation(schema, options)))
end

local function lines_of(problems)
  local lines = {}
  for at, problem in ipairs(problems) do
    lines[at] = ("%d %s: %s"):format(problem.line, problem.path, problem.message)
  end
  return lines
end

local function problems(definitions, xml, options)
  return lines_of(assert(definitions:validate(xml, options)).problems)
end

--- The text with some plain replacements, each of which must apply.
local function edited(text, ...)
  local edits = { ... }
  for at = 1, #edits, 2 do
    local first, last = assert(text:find(edits[at], 1, true))
    text = text:sub(1, first - 1) .. edits[at + 1] .. text:sub(last + 1)
  end
  return text
end

describe("definitions:validate", function()
  local orders = definitions_of(ORDERS)

  it("takes an envelope or a bare payload, and names the message", function()
    local expected = {
      operation = "Echo",
      message = "request",
      problems = {},
      service = "TestService",
      port = "TestPort",
      binding = "TestBinding",
    }
    assert.same(expected, orders:validate(ORDER))
    assert.same(expected, orders:validate('<?xml version="1.0"?>' .. build.envelope(ORDER)))
    assert.equal("response", orders:validate(ORDER, { message = "response" }).message)
  end)

  it("lists several mistakes once each, in document order", function()
    -- stylua: ignore
    local xml = edited(ORDER,
      'channel="web"', 'channel="wed" colour="red"',
      "AB12", "ab12",
      "<t:placed>2024-05-01T10:00:00Z</t:placed>", "",
      "<local>here</local>", "<t:local>here</t:local>",
      "<t:extension>12</t:extension>", "<t:extention>12</t:extention>",
      "1990-12-10", "1990-02-30",
      "<t:quantity>2</t:quantity>", "",
      "<t:at>10:00:00</t:at>", "<t:at>10:00:00</t:at><t:quantity>x</t:quantity>",
      '<t:amount currency="EUR">1<', "<t:amount>1<")
    assert.same({
      '1 channel: "wed" is not one of "web", "shop"; did you mean "web"?',
      "1 colour: the attribute colour is not in the schema; expected channel, revision, trace",
      '2 id: "ab12" does not match the pattern "[A-Z]{2}[0-9]*"',
      "4 placed: it is required, but missing before due",
      "7 local: the element local is in the namespace urn:test; expected no namespace",
      "9 extention: the element extention is not in the schema; did you mean extension?",
      '10 party[1].born: "1990-02-30" is not a valid date: expected a date such as 2024-12-31',
      "13 line[2].quantity: the element quantity is out of order; expected it first",
      '13 line[2].quantity: expected an integer, got "x"',
      "15 card[1].amount.currency: it is required, but missing",
    }, problems(orders, xml))
  end)

  -- stylua: ignore
  for _, case in ipairs({
    { "<t:phone>", "<t:email/><t:phone>",
      "8 email: the element email can't stand beside phone; expected only one of the choice" },
    { "<t:phone>555</t:phone>\n  <t:extension>12</t:extension>", "\n",
      "10 Body: a required element is missing before party; expected one of email, phone" },
    { "<t:phone>555</t:phone>", "<t:fax/>",
      "8 fax: the element {urn:test}fax is not in the schema; expected email, phone" },
    { "<t:priority/>", "<t:priority/><t:priority/>",
      "6 priority: the element priority comes more often than the schema allows; expected at most 1" },
    { ORDER:match("<t:line>.-</t:line>"), "", "14 line: fewer came than the schema requires; expected at least 2" },
    { "<t:city>Oslo</t:city>", "", "16 address.city: it is required, but missing" },
    { "<t:key>b</t:key>", "", "22 key: it is required, but missing before value" },
    { ' xsi:type="t:Person"', "",
      "10 party[1]: the type {urn:test}Party is abstract, and no xsi:type names another" },
    { "t:Person", "t:Persn", "10 party[1]: its xsi:type {urn:test}Persn is unknown; expected Person, Company" },
    { "t:Person", "Person", '10 party[1]: its xsi:type "Person" is in no namespace; expected {urn:test}Person' },
    { "<t:exact>", '<t:exact xsi:type="t:TaggedAddress">',
      "26 exact: its xsi:type {urn:test}TaggedAddress is derived in a way that the schema blocks here" },
    { "<t:priority/>", '<t:priority xsi:nil="true"/>',
      "6 priority: it is nil, but the schema doesn't make it nillable" },
    { "<t:br/>", "<t:br> </t:br>", "17 note.br[1]: it has white space in it, but its type is empty" },
    { "<t:id>AB12</t:id>", "<u:id>AB12</u:id>", "2 id: the prefix of the element id is not declared" },
    { "<t:count>1<", "<t:other/><t:count>1<",
      "23 strict.other: no schema declares the element {urn:test}other, as its strict wildcard demands" },
    { "<t:count>3<", "<t:count>x<", '22 value[2].free.count: expected an integer, got "x"' },
  }) do
    it("says " .. case[3], function()
      assert.same({ case[3] }, problems(orders, edited(ORDER, case[1], case[2])))
    end)
  end

  it("lists a namespace that is wrong throughout once, and still checks what is inside", function()
    local definitions = definitions_of(build.root('<element name="a" type="int"/><element name="b" type="int"/>'))
    assert.same({
      "1 Body: the element Root is in the namespace urn:test:v2; expected the namespace urn:test",
      '3 b: expected an integer, got "x"',
    }, problems(definitions, '<Root xmlns="urn:test:v2">\n<a>1</a>\n<b>x</b></Root>'))
  end)

  it("compares a fixed value by its value", function()
    local definitions = definitions_of(build.root('<element name="a" type="decimal" fixed="1.0"/>'))
    assert.same({}, problems(definitions, '<Root xmlns="urn:test"><a>1.00</a></Root>'))
    assert.equal(1, #problems(definitions, '<Root xmlns="urn:test"><a>1.01</a></Root>'))
  end)

  it("shares children among counts within counts", function()
    local definitions = definitions_of(
      build.root('<sequence minOccurs="2" maxOccurs="2"><element name="a" minOccurs="2" maxOccurs="3"/></sequence>')
    )
    for count = 0, 8 do
      local found = problems(definitions, '<Root xmlns="urn:test">' .. ("<a/>"):rep(count) .. "</Root>")
      assert.equal(count >= 4 and count <= 6, not found[1])
    end
  end)

  it("gives the first 1,000 problems of the document", function()
    local definitions = definitions_of(build.root('<element name="a" type="int" maxOccurs="unbounded"/>'))
    local xml = '<Root xmlns="urn:test">' .. ("<a>x</a>\n<stray/>\n"):rep(3000) .. "</Root>"
    local found = definitions:validate(xml).problems
    assert.equal(1000, #found)
    for line, problem in ipairs(found) do
      assert.equal(line, problem.line)
    end
  end)

  it("gives an error only for what is no XML, or no operation's", function()
    local function refusal(xml, options)
      local report, err = orders:validate(xml, options)
      assert.is_nil(report)
      return err.kind .. " " .. err.message
    end
    assert.matches("^decode line 2: ", refusal("<a>\n</b>"))
    assert.matches("^decode .*DOCTYPE", refusal("<!DOCTYPE a []>" .. ORDER))
    assert.equal("decode the element {urn:x}Other is no operation's message", refusal('<Other xmlns="urn:x"/>'))
    assert.equal("decode the Body is empty, which is no operation's message", refusal(build.envelope("")))
    assert.matches("^limit ", refusal(ORDER, { limits = { message = 100 } }))
    assert.matches('^load .*no operation "Eco"; did you mean "Echo"', refusal(ORDER, { operation = "Eco" }))
    assert.same(
      { "1 Body: expected the element {urn:test}Root, got Other" },
      problems(orders, "<Other/>", { operation = "Echo" })
    )
    assert.error_matches(function()
      orders:validate({})
    end, "must be a string")
  end)

  it("checks the envelope", function()
    local definitions = definitions_of(build.root(""))
    assert.same(
      { "1 Envelope: it is a SOAP 1.2 envelope; expected SOAP 1.1" },
      problems(definitions, build.envelope("<t:Root/>", { soap = "1.2" }))
    )
    assert.same({
      "2 Extra: the element {urn:test}Extra is not part of the message",
      "3 soap_headers: the Header is out of order; expected it before the Body",
    }, problems(definitions, edited(build.envelope("<t:Root/>\n<t:Extra/>"), "Body></", "Body>\n<soap:Header/></")))
  end)

  it("takes a value that is in an attachment on trust", function()
    local definitions = definitions_of(build.root('<element name="a" type="base64Binary"/>'))
    local include = '<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:1"/>'
    assert.same({}, problems(definitions, '<Root xmlns="urn:test"><a>' .. include .. "</a></Root>"))
  end)

  it("checks the rest of a message whose WSDL lacks a type", function()
    local schema = build.root('<element name="a" type="t:Missing"/><element name="b" type="int"/>')
    local definitions = assert(wsdl.parse(build.wsdl(schema)))
    assert.equal(1, #definitions.warnings)
    assert.same(
      { '2 b: expected an integer, got "x"' },
      problems(definitions, '<Root xmlns="urn:test"><a><any/></a>\n<b>x</b></Root>')
    )
  end)
end)

describe("validating headers and faults", function()
  local function service(soap)
    local schema = build.root("")
      .. '<element name="Session" type="int"/>'
      .. '<element name="Refusal"><complexType><sequence>'
      .. '<element name="code" type="int"/></sequence></complexType></element>'
    -- stylua: ignore
    return assert(wsdl.parse(edited(build.wsdl(schema, { soap = soap }),
      "<portType", '<message name="H"><part name="session" element="t:Session"/></message>'
        .. '<message name="F"><part name="f" element="t:Refusal"/></message><portType',
      '<output message="t:Out"/>', '<output message="t:Out"/><fault name="Refused" message="t:F"/>',
      "<input><soap:body", '<input><soap:header message="t:H" part="session" use="literal"/><soap:body',
      "</output>", '</output><fault name="Refused"><soap:fault name="Refused" use="literal"/></fault>')))
  end
  local definitions = service()

  it("checks the declared headers, in an envelope or alone", function()
    local function with(header)
      return problems(definitions, build.envelope("<t:Root/>", { header = header }), { message = "request" })
    end
    local wrong = { '1 soap_headers.session: expected an integer, got "x"' }
    assert.same({}, with('<t:Session soap:mustUnderstand="1">1</t:Session><o:Trace xmlns:o="urn:o"/>'))
    assert.same(wrong, with("<t:Session>x</t:Session>"))
    assert.same(wrong, problems(definitions, "<t:Session" .. T .. ">x</t:Session>"))
    assert.same(
      { "1 soap_headers.session: the element Session is in the namespace urn:o; expected the namespace urn:test" },
      with('<Session xmlns="urn:o">1</Session>')
    )
  end)

  it("checks a fault's parts and its detail, and finds its operation by that", function()
    local detail = "<t:Refusal" .. T .. "><t:code>x</t:code></t:Refusal>"
    local fault = "<soap:Fault><faultcode>x:Bad</faultcode>\n<detail>" .. detail .. "</detail></soap:Fault>"
    local report = definitions:validate(build.envelope(fault))
    assert.same({ "Echo", "fault" }, { report.operation, report.message })
    assert.same({
      "1 Fault.faultstring: it is required, but missing",
      '1 Fault.faultcode: the prefix of "x:Bad" is not declared',
      '2 detail.Refused.code: expected an integer, got "x"',
    }, lines_of(report.problems))
    assert.same({ '1 detail.Refused.code: expected an integer, got "x"' }, problems(definitions, detail))
  end)

  it("accepts the faults that a server writes, in both versions", function()
    for _, soap in ipairs({ "1.1", "1.2" }) do
      local each = service(soap)
      local server = each:server({
        Echo = function()
          return nil, wsdl.fault({ code = "Client", subcodes = { "{urn:test}No" }, message = "No", actor = "urn:me" })
        end,
      })
      local _, _, reply = each:client({ transport = server }):Echo({})
      local report = each:validate(reply.body)
      assert.same({ "fault", {} }, { report.message, report.problems })
      assert.is_nil(report.operation)
      if soap == "1.2" then
        assert.same(
          { "Fault.Reason.Text", "its xml:lang is required, but missing" },
          { problems(each, (reply.body:gsub(' xml:lang="en"', "")))[1]:match("^%d+ (.-): (.*)") }
        )
      end
    end
  end)
end)

describe("validating rpc messages", function()
  local TYPES = [[
    <complexType name="Item"><sequence>
      <element name="id" type="int"/><element name="name" type="string"/>
      <element name="next" type="t:Item" minOccurs="0"/>
    </sequence></complexType>
    <complexType name="Items"><complexContent><restriction base="soapenc:Array">
      <attribute ref="soapenc:arrayType" wsdl:arrayType="t:Item[]"/>
    </restriction></complexContent></complexType>]]

  it("holds literal parts to their order, names and namespaces", function()
    local definitions =
      definitions_of("", { style = "rpc", parts = '<part name="a" type="xsd:int"/><part name="b" type="xsd:int"/>' })
    assert.same({}, problems(definitions, "<t:Echo" .. T .. "><a>1</a><b>2</b></t:Echo>"))
    assert.equal("response", definitions:validate("<t:EchoResponse" .. T .. "/>").message)
    assert.same({
      "1 Body: the element Echo is in the namespace urn:o; expected the namespace urn:test",
      "2 b: the element b is out of order; expected it after a",
    }, problems(definitions, '<o:Echo xmlns:o="urn:o">\n<b>2</b>\n<a>1</a></o:Echo>'))
    assert.same(
      { "1 arg0: the element arg0 is not in the schema; did you mean a?" },
      problems(definitions, "<t:Echo" .. T .. "><arg0>1</arg0><b>2</b></t:Echo>")
    )
  end)

  it("follows the references of an encoded one, and lists a shared value's problem once, at its own line", function()
    local definitions =
      definitions_of(TYPES, { style = "rpc", use = "encoded", parts = '<part name="items" type="t:Items"/>' })
    local message = build.envelope([[<t:Echo><items soapenc:arrayType="t:Item[3]">
      <item href="#1"/><item href="#1"/>
      <item><name xsi:type="xsd:string">second</name><id>2</id></item></items></t:Echo>
      <multiRef id="1" soapenc:root="0" xsi:type="t:Item"><name>first</name><next href="#1"/>
        <id>1</id></multiRef>]])
    assert.same({}, problems(definitions, message))
    assert.same({
      "1 items: the array has 3 items, but gives its size as 2",
      "3 items[3].id: it is required, but missing",
      '5 items[1].id: expected an integer, got "one"',
    }, problems(definitions, edited(message, "[3]", "[2]", "<id>2</id>", "", "<id>1<", "<id>one<")))
    assert.same(
      { '2 items[1]: it refers to the id "9", which no element has' },
      problems(definitions, edited(message, "#1", "#9"))
    )
  end)
end)

describe('strict = "schema"', function()
  local definitions = definitions_of(build.root([[
    <element name="a" type="int"/><element name="b" type="int" maxOccurs="unbounded"/>
    <element name="data" minOccurs="0"><simpleType>
      <restriction base="base64Binary"><minLength value="2"/></restriction>
    </simpleType></element>]]))
  local swapped = build.envelope("<t:Root>\n<t:b>2</t:b>\n<t:a>1</t:a>\n<b>3</b></t:Root>")

  local function post(server, body)
    return server:handle({ method = "POST", url = "/test", headers = { ["Content-Type"] = "text/xml" }, body = body })
  end

  it("keeps from a handler what `strict` alone lets pass", function()
    local calls = 0
    local handlers = {
      Echo = function(arguments)
        calls = calls + 1
        return arguments
      end,
    }
    assert.equal(200, post(definitions:server(handlers), swapped).status)
    for _, kind in ipairs({ "server", "mock" }) do
      local response = post(definitions[kind](definitions, handlers, { strict = "schema" }), swapped)
      assert.equal(500, response.status)
      assert.matches("Client</faultcode>.*out of order.*and 1 more problem%)", response.body)
    end
    assert.equal(1, calls)
  end)

  it("gives a client an error with all the problems, for one call or all", function()
    local client = definitions:client({ transport = build.transport(swapped) })
    assert.same({ a = 1, b = { 2, 3 } }, (client:Echo({ a = 1, b = { 1 } }, { strict = true })))
    local result, err = client:Echo({ a = 1, b = { 1 } }, { strict = "schema" })
    assert.is_nil(result)
    assert.same({ "decode", "Echo", 2, "b[1]" }, { err.kind, err.operation, err.line, err.path })
    assert.same(definitions:validate(swapped, { message = "response" }).problems, err.problems)
    assert.same(
      err.problems,
      select(2, definitions:operation("Echo"):decode_response(swapped, { strict = "schema" })).problems
    )
  end)

  it("delivers no record of a streamed reply that is invalid", function()
    local client, records = definitions:client({ transport = build.transport(swapped), strict = "schema" }), 0
    local function count()
      records = records + 1
    end
    local _, err = client:Echo({ a = 1, b = { 1 } }, { stream = { path = "b", each = count } })
    assert.same({ 2, 0 }, { #err.problems, records })
  end)

  it("passes valid messages as they are, in any form and with attachments or files", function()
    local function echo(arguments)
      return arguments
    end
    local value = { a = 1, b = { 2 }, data = ("bytes"):rep(1000) }
    for _, options in ipairs({
      {},
      { plain = true },
      { mtom = true },
      { files = { dir = files.tempdir({}), threshold = 100 } },
    }) do
      options.strict = "schema"
      options.transport = definitions:server({ Echo = echo }, { strict = "schema" })
      local result = assert(definitions:client(options):Echo(value))
      result.data = options.files and result.data:read() or result.data
      assert.same(value, result)
    end
  end)

  it("leaves a fault a fault, and an error page an error page", function()
    local odd = build.envelope("<soap:Fault><faultstring>No</faultstring></soap:Fault>")
    for body, kind in pairs({ [odd] = "fault", ["<html><title>Down</title></html>"] = "http" }) do
      local client = definitions:client({ transport = build.transport(body, { status = 500 }), strict = "schema" })
      assert.equal(kind, select(2, client:Echo({ a = 1, b = { 1 } })).kind)
    end
  end)
end)
