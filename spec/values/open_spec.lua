-- Where a message says more than its schema does: derived types, substitutes, wildcards, anyType and mixed content.
local support = require("spec.values.support")
local wsdl = require("wsdl")

local root = support.root

local ANIMALS = [[
<complexType name="Animal" abstract="true">
  <sequence><element name="name" type="string" minOccurs="0"/></sequence><attribute name="id" type="int"/>
</complexType>
<complexType name="Dog"><complexContent><extension base="t:Animal">
  <sequence><element name="tricks" type="int"/></sequence>
</extension></complexContent></complexType>
<complexType name="Stray"><complexContent><restriction base="t:Animal">
  <sequence/><attribute name="id" use="prohibited"/>
</restriction></complexContent></complexType>
<complexType name="Stone"/>]]

describe("a derived type", function()
  local subject = root('<element name="pet" type="t:Animal"/>', nil, ANIMALS)
  local DOG = '<t:pet xsi:type="t:Dog" id="1"><t:name>Rex</t:name><t:tricks>2</t:tricks></t:pet>'

  it("has _type, and its base's fields first", function()
    subject:both({ pet = { _type = "{urn:test}Dog", id = 1, name = "Rex", tricks = 2 } }, DOG)
    subject:writes({ pet = { _type = "Dog", id = 1, name = "Rex", tricks = 2 } }, DOG)
  end)

  it("lacks what a restriction takes away", function()
    subject:both({ pet = { _type = "{urn:test}Stray" } }, '<t:pet xsi:type="t:Stray"/>')
    subject:refuses({ pet = { _type = "Stray", id = 1 } }, "pet.id", "unknown field")
  end)

  it("is demanded for an abstract one, with the choices", function()
    subject:refuses({ pet = { name = "Rex" } }, "pet", "Dog, Stray")
    subject:refuses({ pet = { _type = "Stone" } }, "pet", "doesn't derive")
  end)

  it("has no _type where it is the declared one", function()
    root('<element name="pet" type="t:Dog"/>', nil, ANIMALS):reads(DOG, { pet = { id = 1, name = "Rex", tricks = 2 } })
  end)

  it("that is unknown is reported before its fields are", function()
    root('<element name="rock" type="t:Stone"/>', nil, ANIMALS):refuses(
      { rock = { _type = "Gem", carats = 1, cut = "oval" } },
      "rock",
      'the type "Gem" is unknown'
    )
  end)

  it("of a simple type has its text in _value", function()
    support
      .field("decimal")
      :both({ v = { _type = "{http://www.w3.org/2001/XMLSchema}int", _value = 3 } }, '<t:v xsi:type="xsd:int">3</t:v>')
  end)

  it("may restrict simple content", function()
    local price = root(
      '<element name="v"><complexType><simpleContent><restriction base="t:Price"><maxInclusive value="9"/>'
        .. "</restriction></simpleContent></complexType></element>",
      nil,
      '<complexType name="Price"><simpleContent><extension base="int"><attribute name="unit" type="string"/>'
        .. "</extension></simpleContent></complexType>"
    )
    price:both({ v = { _value = 9, unit = "kg" } }, '<t:v unit="kg">9</t:v>')
    price:refuses({ v = { _value = 10 } }, "v", "9")
  end)
end)

describe("a substitute", function()
  local HEAD = '<element name="head" type="decimal" abstract="true"/>'
    .. '<element name="a" type="int" substitutionGroup="t:head"/><element name="b" substitutionGroup="t:head"/>'

  it("is keyed by its own name, and has its own type or else its head's", function()
    local subject = root('<element ref="t:head"/>', nil, HEAD)
    subject:both({ a = 1 }, "<t:a>1</t:a>")
    subject:both({ b = "1.5" }, "<t:b>1.5</t:b>")
    subject:refuses({ head = 1 }, "head", "unknown field")
  end)

  it("keeps its place among others", function()
    root('<element ref="t:head" maxOccurs="unbounded"/>', nil, HEAD):both(
      { a = { 2 }, b = { "1" }, _order = { "b", "a" } },
      "<t:b>1</t:b><t:a>2</t:a>"
    )
  end)
end)

describe("a wildcard", function()
  local subject = root(
    '<element name="a" type="int"/><any namespace="##other" processContents="skip" minOccurs="0" maxOccurs="9"/>',
    '<anyAttribute processContents="skip"/>'
  )

  it("holds nodes in _any", function()
    local inner = { tag = "i", ns = "urn:other", attr = {} }
    subject:both(
      { a = 1, _any = { { tag = "note", ns = "urn:other", attr = { n = "1" }, "a<", inner, "b" } } },
      '<t:a>1</t:a><o:note n="1">a&lt;<o:i/>b</o:note>'
    )
  end)

  it("holds attributes in _attrs", function()
    subject:both(
      { a = 1, _attrs = { plain = "x", ["{urn:test}full"] = "y" } },
      '<t:Root plain="x" t:full="y"><t:a>1</t:a></t:Root>'
    )
  end)

  it("refuses a name that would be markup", function()
    subject:refuses({ a = 1, _any = { { tag = "a><b" } } }, "_any[1]", "tag")
    subject:refuses({ a = 1, _attrs = { ['a="" b'] = "" } }, "_attrs", "name")
  end)

  it("keeps the prefix that a node's value uses", function()
    local value = assert(subject:decode('<t:a>1</t:a><n xmlns="urn:n" xmlns:q="urn:q" kind="q:x"/>'))
    local again = assert(subject.operation:decode_request(assert(subject.operation:encode_request(value)), nil))
    assert.same({ kind = "q:x", ["xmlns:q"] = "urn:q" }, again._any[1].attr)
  end)
end)

describe("anyType", function()
  local subject = support.field("anyType")

  it("infers a type from a Lua value, and goes by xsi:type", function()
    subject:both({ v = "a" }, '<t:v xsi:type="xsd:string">a</t:v>')
    subject:both({ v = 1 }, '<t:v xsi:type="xsd:int">1</t:v>')
    subject:both({ v = 1.5 }, '<t:v xsi:type="xsd:double">1.5</t:v>')
    subject:both({ v = false }, '<t:v xsi:type="xsd:boolean">false</t:v>')
  end)

  it("keeps a type that the Lua value wouldn't tell", function()
    subject:both(
      { v = { _type = "{http://www.w3.org/2001/XMLSchema}decimal", _value = "1.10" } },
      '<t:v xsi:type="xsd:decimal">1.10</t:v>'
    )
    root('<element name="v"/>', nil, ANIMALS):both(
      { v = { _type = "{urn:test}Dog", tricks = 1 } },
      '<t:v xsi:type="t:Dog"><t:tricks>1</t:tricks></t:v>'
    )
  end)

  it("is else its text, or a table with _any", function()
    subject:reads("<t:v>007</t:v>", { v = "007" })
    subject:both({ v = { _any = { { tag = "a", attr = {}, "1" } } } }, "<t:v><a>1</a></t:v>")
  end)

  it("takes raw XML, and a table of names", function()
    subject:writes({ v = wsdl.xml("<a><b/></a>") }, "<t:v><a><b/></a></t:v>")
    subject:writes({ v = { b = "x" } }, '<t:v><b xsi:type="xsd:string">x</b></t:v>')
    subject:refuses({ v = print }, "v", "function")
  end)
end)

describe("mixed content", function()
  local subject = support.schema(
    '<element name="Root"><complexType mixed="true"><sequence><element name="b" type="string" minOccurs="0"/>'
      .. "</sequence></complexType></element>"
  )

  it("has its text in _value", function()
    subject:both({ _value = "plain" }, "plain")
    subject:both({ _value = "Dear ", b = "Ada" }, "Dear <t:b>Ada</t:b>")
  end)

  it("has the pieces in _text where text follows a child", function()
    subject:both({ _value = "Dear , hello", _text = { "Dear ", ", hello" }, b = "Ada" }, "Dear <t:b>Ada</t:b>, hello")
    subject:refuses({ _value = "changed", _text = { "a", "b" }, b = "" }, "_text", "don't add up")
  end)
end)
