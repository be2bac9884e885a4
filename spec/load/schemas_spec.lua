local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.load.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local root, schema = build.root, support.schema
local OTHER = { o = "urn:other" }

-- Asserts that a request is written as `body`, and read back as it was.
local function assert_request(definitions, value, body, namespaces)
  local operation = assert(definitions:operation("Echo"))
  local envelope = assert(operation:encode_request(value))
  xml.assert_body(body, envelope, namespaces or OTHER)
  assert.same(value, assert(operation:decode_request(envelope, { strict = true })))
end

local function refusal(definitions, value)
  return support.failure("encode", definitions:operation("Echo"):encode_request(value))
end

local function load_with(documents, content)
  local base = files.tempdir(documents)
  return support.assert_warnings((assert(wsdl.parse(build.wsdl(content), { base = base }))))
end

describe("a schema", function()
  it("may use anything before defining it", function()
    local definitions = support.parse(build.wsdl([[
      <element name="Root" type="t:Derived"/>
      <complexType name="Derived"><complexContent><extension base="t:Base">
        <group ref="t:Group"/><attributeGroup ref="t:Attributes"/></extension></complexContent></complexType>
      <group name="Group"><sequence><element ref="t:member"/></sequence></group>
      <attributeGroup name="Attributes"><attribute ref="t:sizes" use="required"/></attributeGroup>
      <attribute name="sizes"><simpleType><list itemType="t:Size"/></simpleType></attribute>
      <element name="member" substitutionGroup="t:head"/>
      <element name="head" type="t:Size"/>
      <complexType name="Base"><sequence><element name="a" type="xs:int"/></sequence></complexType>
      <simpleType name="Size"><union memberTypes="xs:int xs:token"/></simpleType>]]))
    local body = '<t:Root t:sizes="1 XL"><t:a>1</t:a><t:member>2</t:member></t:Root>'
    assert_request(definitions, { a = 1, member = 2, sizes = { 1, "XL" } }, body)
    support.assert_holds(refusal(definitions, { a = 1, member = 2 }), "sizes")
  end)

  it("may hold a type that extends the one around it, and a group that holds itself through an element", function()
    local definitions = support.parse(build.wsdl([[
      <element name="Root" type="t:Node"/>
      <complexType name="Node"><group ref="t:Children"/></complexType>
      <group name="Children"><sequence><element name="child" minOccurs="0"><complexType><complexContent>
        <extension base="t:Node"><attribute name="n" type="xs:int"/></extension>
      </complexContent></complexType></element></sequence></group>]]))
    local body = '<t:Root><t:child n="1"><t:child n="2"/></t:child></t:Root>'
    assert_request(definitions, { child = { n = 1, child = { n = 2 } } }, body)
  end)

  it("qualifies names by form, then by the schema's defaults", function()
    local text = build.wsdl(
      root(
        '<element name="a" type="xs:int"/><element name="b" type="xs:int" form="unqualified"/>',
        '<attribute name="c" type="xs:int"/><attribute name="d" type="xs:int" form="qualified"/>'
      )
    )
    local value = { a = 1, b = 2, c = 3, d = 4 }
    assert_request(support.parse(text), value, '<t:Root c="3" t:d="4"><t:a>1</t:a><b>2</b></t:Root>')
    text = support.edit(text, "elementFormDefault", "attributeFormDefault")
    assert_request(support.parse(text), value, '<t:Root t:c="3" t:d="4"><a>1</a><b>2</b></t:Root>')
  end)

  it("reads counts of any size, and leaves out what can't occur", function()
    local definitions = support.parse(build.wsdl(root([[
      <element name="many" type="xs:int" minOccurs=" +2 " maxOccurs="99999999999999999999999"/>
      <element name="never" type="xs:int" minOccurs="0" maxOccurs="0"/>]])))
    assert_request(definitions, { many = { 1, 2 } }, "<t:Root><t:many>1</t:many><t:many>2</t:many></t:Root>")
    support.assert_holds(refusal(definitions, { many = { 1 } }), "many")
    support.assert_holds(refusal(definitions, { many = { 1, 2 }, never = 1 }), "never")
  end)

  it("narrows simple content through several steps", function()
    local definitions = support.parse(
      build.wsdl(
        [[
      <element name="Root"><complexType><simpleContent><restriction base="t:Amount">
        <maxInclusive value="9"/><attribute name="note" use="prohibited"/>
      </restriction></simpleContent></complexType></element>
      <complexType name="Amount"><simpleContent><extension base="xs:int">
        <attribute name="unit" type="xs:token"/><attribute name="note"/></extension></simpleContent></complexType>]]
      )
    )
    assert_request(definitions, { _value = 9, unit = "kg" }, '<t:Root unit="kg">9</t:Root>')
    support.assert_holds(refusal(definitions, { _value = 10 }), "9")
    support.assert_holds(refusal(definitions, { _value = 1, note = "x" }), "note")
  end)

  it("reads the QNames in enumerations and fixed values with its own prefixes", function()
    local definitions = support.parse(build.wsdl(root([[
      <element name="code" type="t:Code"/><element name="kind" type="t:Code" fixed="k:b" xmlns:k="urn:other"/>]]) .. [[
      <simpleType name="Code"><restriction base="xs:QName">
        <enumeration value="t:a"/><enumeration value="p:b" xmlns:p="urn:other"/></restriction></simpleType>]]))
    local operation = definitions:operation("Echo")
    local envelope = assert(operation:encode_request({ code = "{urn:test}a" }))
    assert.same({ code = "{urn:test}a", kind = "{urn:other}b" }, (operation:decode_request(envelope)))
    support.assert_holds(refusal(definitions, { code = "{urn:other}a" }), "{urn:other}b")
  end)

  it("keeps documentation, joining its paragraphs", function()
    local note = "<annotation><appinfo>no</appinfo><documentation> One. </documentation><documentation/>"
      .. "<documentation>T<b>w</b>o.</documentation></annotation>"
    local description =
      support.parse(build.wsdl('<element name="Root" type="xs:int">' .. note .. "</element>")):describe()
    assert.equal("One.\n\nTwo.", description.elements[1].documentation)
  end)
end)

describe("a chameleon schema", function()
  it("takes the namespace of each schema that includes it, in its references too", function()
    local definitions = load_with(
      {
        ["item.xsd"] = schema(nil, '<xs:include schemaLocation="size.xsd"/><xs:element name="item" type="Sized"/>'),
        ["size.xsd"] = schema(
          nil,
          '<xs:complexType name="Sized"><xs:sequence><xs:element name="size" type="xs:int"/>'
            .. "</xs:sequence></xs:complexType>"
        ),
        ["other.xsd"] = schema("urn:other", '<xs:include schemaLocation="item.xsd"/>'),
      },
      [[<include schemaLocation="item.xsd"/><import namespace="urn:other" schemaLocation="other.xsd"/>]]
        .. root('<element ref="t:item"/><element ref="o:item" xmlns:o="urn:other"/>')
    )
    assert_request(
      definitions,
      { item = { size = 1 }, ["{urn:other}item"] = { size = 2 } },
      "<t:Root><t:item><t:size>1</t:size></t:item><o:item><o:size>2</o:size></o:item></t:Root>"
    )
  end)
end)

describe("redefine", function()
  local function extension(prefix, field)
    return (
      ([[<X:complexType name="Thing"><X:complexContent><X:extension base="t:Thing"><X:sequence>
        <X:element name="%s" type="xs:int"/></X:sequence></X:extension></X:complexContent></X:complexType>]]):format(
        field
      ):gsub("X:", prefix)
    )
  end
  local FIRST = [[
    <xs:element name="Root" type="t:Thing"/>
    <xs:complexType name="Thing"><xs:group ref="t:Fields"/><xs:attributeGroup ref="t:Marks"/></xs:complexType>
    <xs:group name="Fields"><xs:sequence><xs:element name="a" type="t:Digit"/></xs:sequence></xs:group>
    <xs:attributeGroup name="Marks"><xs:attribute name="x" type="xs:int"/></xs:attributeGroup>
    <xs:simpleType name="Digit">
      <xs:restriction base="xs:int"><xs:minInclusive value="0"/></xs:restriction></xs:simpleType>]]

  it("changes types and groups for all that use them, the redefined schema included", function()
    local definitions = load_with({ ["first.xsd"] = schema("urn:test", FIRST) }, [[
      <redefine schemaLocation="first.xsd">]] .. extension("", "c") .. [[
        <group name="Fields"><sequence><group ref="t:Fields"/><element name="b" type="xs:int"/></sequence></group>
        <attributeGroup name="Marks"><attributeGroup ref="t:Marks"/><attribute name="y" type="xs:int"/></attributeGroup>
        <simpleType name="Digit"><restriction base="t:Digit"><maxInclusive value="9"/></restriction></simpleType>
      </redefine>]])
    local body = '<t:Root x="4" y="5"><t:a>1</t:a><t:b>2</t:b><t:c>3</t:c></t:Root>'
    assert_request(definitions, { a = 1, b = 2, c = 3, x = 4, y = 5 }, body)
    assert.equal("a", refusal(definitions, { a = 10, b = 2, c = 3 }).path)
    assert.equal("a", refusal(definitions, { a = -1, b = 2, c = 3 }).path)
  end)

  it("builds on an earlier redefinition", function()
    local definitions = load_with({
      ["first.xsd"] = schema("urn:test", FIRST),
      ["second.xsd"] = schema(
        "urn:test",
        '<xs:redefine schemaLocation="first.xsd">' .. extension("xs:", "b") .. "</xs:redefine>"
      ),
    }, '<redefine schemaLocation="second.xsd">' .. extension("", "c") .. "</redefine>")
    assert_request(definitions, { a = 1, b = 2, c = 3 }, "<t:Root><t:a>1</t:a><t:b>2</t:b><t:c>3</t:c></t:Root>")
  end)
end)

describe("the built-in schema of", function()
  local function offline(namespace, fields, attributes)
    local import = ('<import namespace="%s" schemaLocation="http://127.0.0.1:1/never.xsd"/>'):format(namespace)
    local text = support.edit(
      build.wsdl(import .. root(fields, attributes)),
      "<schema",
      ('<schema xmlns:o="%s"'):format(namespace)
    )
    return support.assert_warnings((assert(wsdl.parse(text, { offline = true })))), { o = namespace }
  end
  local function case(name, namespace, field, value, content)
    it(name .. " is never fetched", function()
      local definitions, namespaces = offline(namespace, field)
      assert_request(definitions, value, "<t:Root>" .. content .. "</t:Root>", namespaces)
    end)
  end
  local function typed(name)
    return ('<element name="v" type="o:%s"/>'):format(name)
  end

  case("SOAP encoding", xml.namespaces.soapenc, typed("int"), { v = 1 }, "<t:v>1</t:v>")
  case("SOAP 1.2 encoding", xml.namespaces.enc12, '<element ref="o:int"/>', { int = 1 }, "<o:int>1</o:int>")
  case("swaRef", "http://ws-i.org/profiles/basic/1.1/xsd", typed("swaRef"), { v = "cid:a" }, "<t:v>cid:a</t:v>")
  case("Axis's DataHandler", "http://xml.apache.org/xml-soap", typed("DataHandler"), { v = "hi" }, "<t:v>aGk=</t:v>")
  for _, namespace in ipairs({ "http://www.w3.org/2005/05/xmlmime", "http://www.w3.org/2004/11/xmlmime" }) do
    local value = { v = { _value = "hi", contentType = "text/plain" } }
    case(namespace, namespace, typed("base64Binary"), value, '<t:v o:contentType="text/plain">aGk=</t:v>')
  end
  for _, namespace in ipairs({
    "http://www.w3.org/2005/08/addressing",
    "http://schemas.xmlsoap.org/ws/2004/08/addressing",
  }) do
    it(namespace .. " is never fetched", function()
      local definitions, namespaces = offline(namespace, '<element ref="o:ReplyTo"/>')
      local envelope =
        assert(definitions:operation("Echo"):encode_request({ ReplyTo = { Address = { _value = "urn:me" } } }))
      xml.assert_body("<t:Root><o:ReplyTo><o:Address>urn:me</o:Address></o:ReplyTo></t:Root>", envelope, namespaces)
    end)
  end

  it("XOP is never fetched", function()
    local definitions = offline("http://www.w3.org/2004/08/xop/include", '<element ref="o:Include"/>')
    support.assert_holds(refusal(definitions, { Include = {} }), "href")
  end)

  it("Apache's Map is never fetched", function()
    local operation = offline("http://xml.apache.org/xml-soap", typed("Map")):operation("Echo")
    local value = { v = { key = "value" } }
    assert.same(value, (operation:decode_request(assert(operation:encode_request(value)))))
  end)

  it("xml: needs no import", function()
    local definitions = support.parse(build.wsdl(root("", '<attributeGroup ref="xml:specialAttrs"/>')))
    assert_request(definitions, { lang = "en", space = "preserve" }, '<t:Root xml:lang="en" xml:space="preserve"/>')
  end)

  it("a namespace gives way to the WSDL's own", function()
    local namespace = "http://www.w3.org/2005/08/addressing"
    local fields = ('<element ref="o:To" xmlns:o="%s"/>'):format(namespace)
    local own = schema(namespace, '<xs:element name="To" type="xs:int"/>')
    local definitions = support.parse(build.wsdl(root(fields), { schemas = own }))
    assert_request(definitions, { To = 1 }, "<t:Root><o:To>1</o:To></t:Root>", { o = namespace })
  end)
end)

describe("an array type", function()
  local function array(content, base, soap)
    local definition =
      '<complexType name="A"><complexContent><restriction base="%s">%s</restriction></complexContent></complexType>'
    local ints = definition:gsub('"A"', '"Ints"'):format("soapenc:Array", '<attribute wsdl:arrayType="xs:int[]"/>')
    local options = { style = "rpc", use = "encoded", soap = soap, parts = '<part name="v" type="t:A"/>' }
    local types =
      support.parse(build.wsdl(definition:format(base or "soapenc:Array", content) .. ints, options)):describe().types
    local type, ranks = types["{urn:test}A"], {}
    while type.kind == "array" do
      ranks[#ranks + 1], type = type.rank or "?", types[type.item]
    end
    return type.name .. " " .. table.concat(ranks, " of ")
  end
  local function by_attribute(value)
    return ('<attribute ref="soapenc:arrayType" wsdl:arrayType="%s"/>'):format(value)
  end
  local SEQUENCE = '<sequence><element name="x" type="xs:long" minOccurs="0" maxOccurs="unbounded"/></sequence>'

  it("is read from wsdl:arrayType", function()
    assert.equal("int 1", array(by_attribute("xs:int[]")))
    assert.equal("int 1", array(by_attribute(" xs:int[5] ")))
    assert.equal("int 1", array(by_attribute("xs:int")))
    assert.equal("int 1", array('<attribute ref="soapenc:arrayType" arrayType="xs:int[]"/>'))
  end)

  it("may have several dimensions, or be jagged", function()
    assert.equal("int 3", array(by_attribute("xs:int[,,]")))
    assert.equal("int 1 of 1", array(by_attribute("xs:int[][]")))
    assert.equal("int 1 of 2", array(by_attribute("xs:int[,][]")))
    assert.equal("int 1 of 1", array(by_attribute("t:Ints[]")))
  end)

  it("is read from its sequence, where wsdl:arrayType says no more", function()
    assert.equal("long 1", array(SEQUENCE))
    assert.equal("long 1", array(SEQUENCE .. by_attribute("xs:anyType[]")))
    assert.equal("int 1", array(SEQUENCE .. by_attribute("xs:int[]")))
  end)

  it("is read from SOAP 1.2's itemType and arraySize", function()
    local item = '<attribute ref="soapenc:itemType" wsdl:itemType="xs:int"/>'
    assert.equal("int 1", array(item, nil, "1.2"))
    assert.equal("int 2", array('<attribute ref="soapenc:arraySize" wsdl:arraySize="* 3"/>' .. item, nil, "1.2"))
  end)

  it("inherits what it doesn't say", function()
    assert.equal("int 1", array("", "t:Ints"))
    assert.equal("anyType ?", array(""))
  end)
end)
