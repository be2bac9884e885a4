local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.load.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local SOUND, edit, parse, root = support.SOUND, support.edit, support.parse, build.root
local assert_holds, assert_typed, failure = support.assert_holds, support.assert_typed, support.failure

local function assert_body(body, definitions, value)
  xml.assert_body(body, assert(assert(definitions:operation("Echo")):encode_request(value)))
end

describe("a flawed WSDL loads with a warning:", function()
  it("a sound one has none, even under strict", function()
    assert.same({}, assert_typed(wsdl.parse(SOUND, { strict = true })).warnings)
  end)

  local COUNT = '<simpleType name="Count"><restriction base="xs:int"/></simpleType></schema>'
  for name, case in pairs({
    ["definitions in no namespace"] = {
      edit(SOUND, 'xmlns="http://schemas.xmlsoap.org/wsdl/"', ""),
      "(string):3: <definitions> is not in the namespace",
    },
    ["a schema in WSDL's namespace"] = {
      edit(SOUND, '<schema xmlns="http://www.w3.org/2001/XMLSchema"', "<schema"),
      "(string):5: <schema> is not in the namespace",
    },
    ["an unprefixed message"] = {
      edit(SOUND, '"t:In"', '"In"'),
      'message "In" lacks a prefix; {urn:test}In is assumed',
    },
    ["an unprefixed element"] = { edit(SOUND, '"t:Root"', '"Root"'), 'element "Root" lacks a prefix' },
    ["an unprefixed type"] = { edit(SOUND, '"xs:int"', '"Count"', "</schema>", COUNT), 'type "Count" lacks a prefix' },
    ["an undeclared prefix"] = { edit(SOUND, '"xs:int"', '"s:int"'), "undeclared prefix" },
    ["a prefix whose namespace has no schema"] = {
      edit(SOUND, '"t:Root"', '"w:Root" xmlns:w="urn:wsdl"'),
      'element "w:Root" has the wrong prefix',
    },
    ["a port type that doesn't exist"] = { edit(SOUND, "t:TestPortType", "t:Other"), 'the only one, "TestPortType"' },
    ["no soap:binding"] = { SOUND:gsub("<soap:binding.->", ""), "lacks <soap:binding>" },
    ["an unknown style"] = { edit(SOUND, '"document"', '"wrapped"'), 'style="wrapped" is unknown; document' },
    ["an unknown use"] = { edit(SOUND, '"literal"', '"Literal"'), 'use="Literal" is unknown; literal' },
    ["a misspelt parts="] = { edit(SOUND, '"literal"', '"literal" parts="body"'), 'has no part "body"' },
    ["stray text"] = { edit(SOUND, "</portType>", "oops</portType>"), 'stray text "oops" after this <operation>' },
    ["a part twice"] = { edit(SOUND, "</message>", '<part name="parameters"/></message>'), "already" },
    ["a message twice"] = { edit(SOUND, "<portType", '<message name="In"/><portType'), "defined already, at line 9" },
    ["a type twice"] = {
      edit(SOUND, "xs:int", "t:Count", "</schema>", edit(COUNT, "</schema>", (COUNT:gsub("xs:int", "xs:date")))),
      'simpleType "Count" is defined already',
    },
    ["an operation bound twice"] = { edit(SOUND, "</binding>", '<operation name="Echo"/></binding>'), "bound already" },
    ["an output before the input"] = {
      edit(SOUND, '<input message="t:In"/>', "", "</operation>", '<input message="t:In"/></operation>'),
      "its output before its input",
    },
    ["a header that doesn't exist"] = {
      edit(SOUND, "<input><soap", '<input><soap:header message="t:None" part="h"/><soap'),
      "this header is left out",
    },
    ["a fault whose message doesn't exist"] = {
      edit(SOUND, "</operation>", '<fault name="F" message="t:None"/></operation>'),
      '"t:None" is not defined',
    },
    ["type= naming an element"] = { edit(SOUND, 'element="t:Root"', 'type="t:Root"'), "names an element" },
    ["a required extension"] = {
      edit(SOUND, "<types>", '<p:UsingPolicy xmlns:p="urn:policy" wsdl:required="true"/><types>'),
      "required extension {urn:policy}UsingPolicy",
    },
    ["content with no sequence"] = { SOUND:gsub("</?sequence>", ""), "a sequence is assumed" },
    ["an element with no name"] = { edit(SOUND, "</sequence>", "<element/></sequence>"), "<element> has no name" },
    ["a name that is markup"] = {
      edit(SOUND, "</sequence>", '<element name="a&gt;&lt;b"/></sequence>'),
      'the name "a><b" is not allowed in XML',
    },
    ["a bad count"] = { edit(SOUND, 'name="n"', 'name="n" minOccurs="no"'), 'minOccurs="no" is no count' },
    ["an undefined group"] = {
      edit(SOUND, "</sequence>", '<group ref="t:G"/></sequence>'),
      "{urn:test}G is not defined",
    },
  }) do
    it(name, function()
      local warning = case[#case]
      assert_typed(parse(case[1], warning))
      local err = failure("load", wsdl.parse(case[1], { strict = true }))
      assert_holds(err, (warning:gsub("^%b():%d+: ", "")), "strict")
      assert.is_number(err.line)
    end)
  end

  it("https:// in well-known URIs", function()
    local definitions = assert_typed(wsdl.parse((SOUND:gsub('"http://([sw])', '"https://%1'))))
    assert.equal(4, #definitions.warnings)
    assert_holds(table.concat(definitions.warnings), "it is read as http://schemas.xmlsoap.org/wsdl/soap/")
  end)

  it("the 1999 and 2000/10 schema namespaces, with their names and forms", function()
    for _, year in ipairs({ "1999", "2000/10" }) do
      local text = build
        .wsdl([[
        <element name="Root"><complexType>
          <element name="at" type="xs:timeInstant" nullable="true"/><element name="n" type="t:Digit" maxOccurs="*"/>
        </complexType></element>
        <simpleType name="Digit" base="xs:int"><maxInclusive value="9"/></simpleType>]])
        :gsub("2001/", year .. "/")
      local definitions = parse(text, year .. "/XMLSchema is not the standard URI")
      local body = "<t:Root><t:at>1970-01-01T00:00:00Z</t:at><t:n>1</t:n><t:n>2</t:n></t:Root>"
      assert_body(body, definitions, { at = 0, n = { 1, 2 } })
      assert.equal("n[1]", failure("encode", definitions:operation("Echo"):encode_request({ n = { 10 } })).path)
    end
  end)

  it("an imported schema with no namespace, or another", function()
    local base = files.tempdir({
      ["none.xsd"] = edit(support.COUNT, ' targetNamespace="urn:other"', ""),
      ["wrong.xsd"] = edit(support.COUNT, 'targetNamespace="urn:other"', 'targetNamespace="urn:other:v2"'),
    })
    local definitions = assert_typed(wsdl.parse(support.importer("none.xsd"), { base = base }))
    support.assert_warnings(definitions, "no target namespace; urn:other is assumed")
    definitions = assert_typed(wsdl.parse(support.importer("wrong.xsd"), { base = base }))
    support.assert_warnings(definitions, '"urn:other:v2"; that one is used', "{urn:other:v2}Count is assumed")
  end)

  it("a type that is never defined, once however often it is used", function()
    local fields = '<element name="a" type="t:Lost"/><element name="b" type="t:Lost"/>'
    local operation =
      parse(build.wsdl(root(fields)), "(string):6: type {urn:test}Lost is not defined"):operation("Echo")
    assert.same(
      { a = "x", b = "y" },
      (operation:decode_request(assert(operation:encode_request({ a = "x", b = "y" }))))
    )
  end)

  it("an element or a base that is never defined", function()
    local definitions = parse(build.wsdl(""), "element {urn:test}Root is not defined")
    local envelope = assert(definitions:operation("Echo"):encode_request({ parameters = "x" }))
    assert.equal("x", xml.find(envelope, "{urn:test}Root").text)
    local extension = '<complexContent><extension base="t:Lost"><sequence>'
    assert_typed(
      parse(edit(SOUND, "<sequence>", extension, "</sequence>", "</sequence></extension></complexContent>"), "Lost")
    )
  end)

  it("minOccurs above maxOccurs", function()
    local definitions = parse(edit(SOUND, 'name="n"', 'name="n" minOccurs="2"'), "both are taken to be 2")
    assert_body("<t:Root><t:n>1</t:n><t:n>2</t:n></t:Root>", definitions, { n = { 1, 2 } })
  end)
end)

describe("a reference", function()
  it("finds a sibling schema and soapenc: with no import", function()
    assert_typed(
      parse(edit(support.importer(), '<import namespace="urn:other"/>', "", "</types>", support.COUNT .. "</types>"))
    )
    assert_typed(parse(edit(SOUND, "xs:int", "soapenc:int")))
  end)

  it("is not guessed between two meanings, nor against a prefix that leads to a schema", function()
    local twice = support.COUNT .. support.COUNT:gsub('Namespace="urn:other"', 'Namespace="urn:third"') .. "</types>"
    parse(edit(SOUND, "xs:int", "Count", "</types>", twice), "Count is not defined")
    parse(edit(SOUND, "xs:int", "t:Count", "</types>", support.COUNT .. "</types>"), "{urn:test}Count is not defined")
  end)

  it("is not troubled by a schema that is there twice", function()
    assert_typed(parse(edit(support.importer(), "</types>", support.COUNT:rep(2) .. "</types>")))
  end)
end)

describe("a broken operation leaves the others working:", function()
  for why, declared in pairs({
    ['its message "t:None" is not defined'] = '<operation name="Bad"><input message="t:None"/></operation>',
    ["it has no input"] = '<operation name="Bad"/>',
    ['port type "TestPortType" lacks it'] = "",
  }) do
    it(why, function()
      local text =
        edit(SOUND, "</portType>", declared .. "</portType>", "</binding>", '<operation name="Bad"/></binding>')
      local definitions = assert_typed(parse(text, why))
      assert_holds(failure("load", definitions:operation("Bad")), why)
      local transport, requests = build.transport("")
      assert_holds(failure("load", definitions:client({ transport = transport }):Bad({})), why)
      assert.same({}, requests)
    end)
  end

  it("its rpc wrapper's name is markup", function()
    local text = build.wsdl("", { style = "rpc", parts = "" }):gsub('name="Echo"', 'name="a b=&quot;"')
    assert_holds(failure("load", parse(text, "not allowed in XML"):operation('a b="')), "not allowed in XML")
  end)
end)

describe("what is no WSDL 1.1 is named:", function()
  for text, message in pairs({
    [support.COUNT] = "an XML Schema, not a WSDL",
    ['<description xmlns="http://www.w3.org/ns/wsdl"/>'] = "WSDL 2.0",
    [build.envelope("")] = "its root element is {http://schemas.xmlsoap.org/soap/envelope/}Envelope",
    ['{"error": 1}'] = "this is not XML",
    ["<!-- nothing -->"] = "no XML element",
    [SOUND:match("^.*</port>")] = "cut short",
  }) do
    it(message, function()
      assert_holds(failure("load", wsdl.parse(text)), message)
    end)
  end
end)
