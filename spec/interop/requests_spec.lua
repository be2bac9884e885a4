-- WSDLs for which other SOAP clients have written the wrong request, or none.
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function assert_writes(expected, schema, value, options)
  local envelope = assert(build.operation(schema, options):encode_request(value))
  xml.assert_body(expected, envelope, { o = "urn:other" })
end

local function other_schema(content)
  return ('<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:other">%s</schema>'):format(content)
end

local function request_for(text, arguments, options)
  local transport, requests = build.transport("")
  assert(assert(wsdl.parse(text)):client({ transport = transport })):Echo(arguments, options)
  return assert(requests[1], "nothing was sent")
end

describe("a schema", function()
  it("qualifies an attribute by a reference inside an attribute group", function()
    local schema = build.root("", '<attributeGroup ref="t:Group"/>')
      .. '<attribute name="global" type="int"/><attributeGroup name="Group">'
      .. '<attribute ref="t:global"/><attribute name="own" type="int"/></attributeGroup>'
    assert_writes('<t:Root t:global="0" own="1"/>', schema, { global = 0, own = 1 })
  end)

  it("refers to xml:lang, with neither an import nor a prefix for it", function()
    local envelope =
      assert(build.operation(build.root("", '<attribute ref="xml:lang"/>')):encode_request({ lang = "nb" }))
    assert.matches(' xml:lang="nb"', envelope, 1, true)
  end)

  it("makes an element nillable where it refers to it", function()
    local schema = build.root('<element ref="t:note" nillable="true"/>') .. '<element name="note" type="string"/>'
    assert_writes('<t:Root><t:note xsi:nil="true"/></t:Root>', schema, { note = wsdl.null })
  end)

  it("is one of two inline ones for the same namespace", function()
    local schemas = other_schema('<element name="a" type="int"/>') .. other_schema('<element name="b" type="int"/>')
    local schema = build.root('<element xmlns:o="urn:other" ref="o:a"/><element xmlns:o="urn:other" ref="o:b"/>')
    assert_writes("<t:Root><o:a>1</o:a><o:b>2</o:b></t:Root>", schema, { a = 1, b = 2 }, { schemas = schemas })
  end)

  it("is imported from two places, and redefined by restriction", function()
    local base = other_schema(
      '<complexType name="Seal"><sequence><element name="a" type="int"/><element name="b" type="int" minOccurs="0"/>'
        .. "</sequence></complexType>"
    )
    local imports = '<import namespace="urn:other" schemaLocation="%s.xsd"/>'
    local folder = files.tempdir({
      ["base.xsd"] = base,
      ["copy/base.xsd"] = base,
      ["narrow.xsd"] = other_schema(
        '<redefine schemaLocation="base.xsd"><complexType name="Seal"><complexContent>'
          .. '<restriction xmlns:o="urn:other" base="o:Seal"><sequence><element name="a" type="int"/></sequence>'
          .. "</restriction></complexContent></complexType></redefine>"
      ),
    })
    for first, second in pairs({ base = "copy/base", narrow = "narrow" }) do
      local schema = imports:format(first) .. imports:format(second)
      schema = schema .. '<element name="Root" xmlns:o="urn:other" type="o:Seal"/>'
      local operation =
        assert(assert(wsdl.load(files.write(folder .. "/a.wsdl", build.wsdl(schema)))):operation("Echo"))
      xml.assert_body("<t:Root><a>1</a></t:Root>", assert(operation:encode_request({ a = 1 })))
      assert.equal(first == "base", operation:encode_request({ a = 1, b = 2 }) ~= nil)
    end
  end)

  it("has a pattern with an empty branch, and one with a range beyond ASCII", function()
    for pattern, texts in pairs({
      ["|\\+[1-9][0-9]{2}"] = { "", "+123" },
      ["[!-ÿ]{1}[ -ÿ]{0,}[!-ÿ]{1}|[!-ÿ]{1}"] = { "CX", "é" },
    }) do
      local type = ('<simpleType><restriction base="string"><pattern value="%s"/></restriction></simpleType>'):format(
        pattern
      )
      local operation = build.operation(build.root('<element name="v">' .. type .. "</element>"))
      assert(operation:encode_request({ v = texts[1] }))
      assert(operation:encode_request({ v = texts[2] }))
      assert.is_nil(operation:encode_request({ v = " 1" }))
    end
  end)
end)

describe("content", function()
  it("repeats a choice of elements that repeat", function()
    local schema = build.root(
      '<sequence maxOccurs="2"><choice><element name="a" type="int" maxOccurs="2"/>'
        .. '<element name="b" type="int" maxOccurs="2"/></choice></sequence>'
    )
    assert_writes("<t:Root><t:a>1</t:a><t:a>2</t:a><t:a>3</t:a></t:Root>", schema, { a = { 1, 2, 3 } })
    assert.is_nil(build.operation(schema):encode_request({ a = { 1, 2, 3 }, b = { 4 } }))
  end)

  it("has the same element in both branches of a choice", function()
    local schema = build.root(
      '<choice><sequence><element name="least" type="int"/><element name="most" type="int" minOccurs="0"/></sequence>'
        .. '<element name="most" type="int"/></choice><element name="last" type="int"/>'
    )
    assert_writes("<t:Root><t:most>9</t:most><t:last>0</t:last></t:Root>", schema, { most = 9, last = 0 })
  end)

  it("has an optional group of required elements, which is left out", function()
    local schema = build.root('<group ref="t:Card" minOccurs="0"/><element name="n" type="int"/>')
      .. '<group name="Card"><sequence><element name="pan" type="string"/></sequence></group>'
    assert_writes("<t:Root><t:n>1</t:n></t:Root>", schema, { n = 1 })
  end)

  it("is given a field of a derived type without _type, and the error names that type", function()
    local schema = build.root('<element name="v" type="t:Version"/>')
      .. '<complexType name="Version"/><complexType name="AsOf"><complexContent><extension base="t:Version">'
      .. '<sequence><element name="day" type="date"/></sequence></extension></complexContent></complexType>'
    local _, err = build.operation(schema):encode_request({ v = { day = "2024-02-29" } })
    assert.matches("_type", err.message)
    assert.matches("AsOf", err.message)
  end)
end)

describe("a binding", function()
  local SCHEMA = build.root('<element name="n" type="int"/>') .. '<element name="Key" type="string"/>'

  local function with_header(parts, header)
    return (build.wsdl(SCHEMA, { parts = parts }):gsub("<input><soap:body", "<input>" .. header .. "<soap:body"))
  end

  it("takes a header from the body's own message, where it is the first part, and lists no parts", function()
    local parts = '<part name="key" element="t:Key"/><part name="body" element="t:Root"/>'
    local text = with_header(parts, '<soap:header message="t:In" part="key" use="literal"/>')
    local request = request_for(text, { n = 1 }, { soap_headers = { key = "k" } })
    xml.assert_header("<t:Key>k</t:Key>", request.body)
    xml.assert_body("<t:Root><t:n>1</t:n></t:Root>", request.body)
  end)

  it("names a header's message that is not there", function()
    local text = with_header(nil, '<soap:header message="t:Lost" part="key" use="literal"/>')
    xml.assert_body("<t:Root><t:n>1</t:n></t:Root>", request_for(text, { n = 1 }).body)
  end)

  it("has a document with no part", function()
    assert.matches("<soap:Body/>", request_for(build.wsdl(SCHEMA, { parts = "" }), {}).body, 1, true)
  end)

  it("has an empty action in SOAP 1.2, which is then not sent at all", function()
    local headers = request_for((build.wsdl(SCHEMA, { soap = "1.2" }):gsub("urn:test:Echo", "")), { n = 1 }).headers
    for name, value in pairs(headers) do
      assert.not_matches("action", (name .. value):lower())
    end
    assert.truthy(next(headers))
  end)
end)
