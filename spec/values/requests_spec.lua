-- What particular servers need of a request.
local build = require("spec.support.build")
local support = require("spec.values.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local UNCHECKED = { validate = false }

local function sent_by(definitions, value, options)
  local sent
  options.transport = function(request)
    sent = request
    return nil, "stop"
  end
  local _, err = assert(definitions:client(options)):Echo(value)
  return assert(sent, tostring(err))
end

describe("validate = false sends back a date as it came", function()
  for type, text in pairs({
    date = "0000-00-00",
    dateTime = "2024-02-29 10:00",
    time = "&lt;none&gt;",
    duration = "1h",
    gYear = "",
  }) do
    it(type, function()
      local subject = support.root(
        ('<element name="v" type="%s" maxOccurs="2"/>'):format(type),
        ('<attribute name="a" type="%s" use="required"/>'):format(type)
      )
      local content = ('<t:Root a="%s"><t:v>%s</t:v><t:v/></t:Root>'):format(text, text)
      local value = assert(subject:decode(content))
      subject:writes(value, content, UNCHECKED)
      subject:refuses(value, "a", "")
    end)
  end

  it("that is optional too, though the caller's own wsdl.null leaves that out", function()
    local subject =
      support.root('<element name="v" type="date" minOccurs="0"/>', '<attribute name="a" type="dateTime"/>')
    for _, content in ipairs({ "<t:v/>", '<t:Root a=""/>' }) do
      subject:writes(assert(subject:decode(content)), content, UNCHECKED)
      subject:writes(assert(subject:decode(content)), "")
    end
    subject:writes({ v = wsdl.null, a = wsdl.null }, "", UNCHECKED)
  end)

  it("but nil where the element is nillable, or no date", function()
    local subject = support.root('<element name="a" type="date" nillable="true"/><element name="b" type="int"/>')
    subject:writes({ a = wsdl.null, b = wsdl.null }, '<t:a xsi:nil="true"/><t:b xsi:nil="true"/>', UNCHECKED)
  end)
end)

describe("a value of anySimpleType", function()
  it("has the type of its Lua value under SOAP encoding, or its _type", function()
    local parts = '<part name="v" type="xs:anySimpleType"/>'
    local operation = build.operation("", { style = "rpc", use = "encoded", parts = parts })
    for type, value in pairs({
      int = 6,
      boolean = true,
      string = "6",
      unsignedInt = { _type = "unsignedInt", _value = 6 },
    }) do
      local envelope = assert(operation:encode_request({ v = value }))
      assert.matches(('<v xsi:type="xsd:%s">'):format(type), envelope, 1, true)
    end
  end)

  it("needs no type to be text in a literal message, or in an attribute", function()
    local subject = support.root('<element name="v" type="anySimpleType" maxOccurs="2"/>', '<attribute name="a"/>')
    local content = '<t:Root a="true"><t:v>6</t:v><t:v xsi:type="xsd:double">1.5</t:v></t:Root>'
    support.assert_valid(subject.schema, { subject:writes({ a = true, v = { "6", 1.5 } }, content) })
  end)
end)

describe("a request", function()
  it("that is an element with no type needs no arguments, though a field with none does", function()
    support.schema('<element name="Root"/>'):writes({}, "<t:Root/>")
    support.root('<element name="v"/>'):refuses({}, "v", "required")
    local wrapped = build.operation('<element name="Root"/>', { style = "rpc" })
    xml.assert_body("<t:Echo><parameters><t:Root/></parameters></t:Echo>", assert(wrapped:encode_request()))
    local rpc = support.schema("", { style = "rpc", parts = '<part name="v" type="xs:anyType"/>' })
    rpc:refuses({}, "v", "required")
  end)

  it("may have text where a wildcard is declared, as a reply had", function()
    support.root("<any/>"):writes({ _value = "fragile" }, "fragile")
  end)

  it("may have the flat list that an array without sizes was read as", function()
    local schema = [[<complexType name="Grid"><complexContent><restriction base="soapenc:Array">
      <attribute ref="soapenc:arrayType" wsdl:arrayType="xsd:int[,]"/></restriction></complexContent></complexType>]]
    local subject = support.schema(schema, { style = "rpc", use = "encoded", parts = '<part name="v" type="t:Grid"/>' })
    assert.matches('"xsd:int[3]"', assert(subject.operation:encode_request({ v = { 1, 2, 3 } })), 1, true)
    subject:refuses({ v = { 1, { 2 } } }, "v[1]", "expected a list")
  end)

  it("has mustUnderstand as 0 or 1 in SOAP 1.1, by whatever key it is given", function()
    local name = "{" .. xml.namespaces.soap .. "}mustUnderstand"
    local subject = support.root(
      ([[<element name="a"><complexType><attribute xmlns:s="%s" ref="s:mustUnderstand"/></complexType></element>
        <element name="b"><complexType><anyAttribute/></complexType></element><any/>]]):format(
        xml.namespaces.soap
      )
    )
    subject:writes({
      a = { mustUnderstand = true },
      b = { _attrs = { [name] = "false" } },
      _any = { tag = "c", attr = { [name] = true } },
    }, '<t:a soap:mustUnderstand="1"/><t:b soap:mustUnderstand="0"/><c soap:mustUnderstand="1"/>')
  end)

  it("is in the character set of xml.charset", function()
    local subject = support.field("string")
    local envelope = assert(subject.operation:encode_request({ v = "é€" }, { xml = { charset = "ISO-8859-1" } }))
    assert.matches('encoding="ISO%-8859%-1".*>\233&#8364;<', envelope)
    for _, name in ipairs({ "Klingon", "", 'a"b', "ASCII//IGNORE" }) do
      subject:refuses({ v = "é" }, "", "xml.charset", { xml = { charset = name } })
    end
  end)
end)

describe("binary content", function()
  it("of Axis's DataHandler is an attachment, in a struct too, and inline where there is no call", function()
    local operation, definitions = build.operation(
      [[<complexType name="Scan" xmlns:a="http://xml.apache.org/xml-soap"><sequence>
        <element name="page" type="a:DataHandler" maxOccurs="2"/></sequence></complexType>]],
      { style = "rpc", use = "encoded", parts = '<part name="v" type="t:Scan"/>' }
    )
    local body = sent_by(definitions, { v = { page = { "one", "" } } }, {}).body
    local ids = {}
    for id in body:gmatch('<page [^>]*href="cid:([^"]+)"/>') do
      ids[#ids + 1] = id
    end
    assert.matches(("<%s>\r\n\r\none\r\n"):format(ids[1]), body, 1, true)
    assert.matches(("<%s>\r\n\r\n\r\n"):format(ids[2]), body, 1, true)
    assert.matches(">b25l</page>", assert(operation:encode_request({ v = { page = "one" } })), 1, true)
  end)

  it("goes by MTOM as the media type that the schema expects, unless the value has its own", function()
    local _, definitions = build.operation(build.root([[<sequence xmlns:x="http://www.w3.org/2005/05/xmlmime">
      <element name="a" type="base64Binary" x:expectedContentTypes="image/*, image/png"/>
      <element name="b" type="x:base64Binary" x:expectedContentTypes="image/png"/>
      <element name="c" type="base64Binary" x:expectedContentTypes="*/*"/></sequence>]]))
    local value = { a = "A", b = { _value = "B", contentType = "image/gif" }, c = "C" }
    local types = {}
    for type, data in
      sent_by(definitions, value, { mtom = true }).body:gmatch("Type: (%S+)\r\n[^<]*<[^>]*>\r\n\r\n(%u)\r")
    do
      types[data] = type
    end
    assert.same({ A = "image/png", B = "image/gif", C = "application/octet-stream" }, types)
  end)
end)
