-- Encoding the plain form.
local support = require("spec.values.support")
local wsdl = require("wsdl")

local null = wsdl.null
local PLAIN = { plain = true }

local function record(wildcards, attributes)
  return support.root(
    '<element name="Id" type="string" minOccurs="0"/>' .. wildcards,
    attributes,
    [[<element name="When" type="dateTime"/>
      <element name="Sizes"><simpleType><list itemType="int"/></simpleType></element>
      <complexType name="Person"><sequence><element name="Age" type="int"/></sequence></complexType>]]
  )
end

local function any(namespace)
  return ('<any namespace="%s" processContents="lax" minOccurs="0" maxOccurs="unbounded"/>'):format(namespace)
end

describe("with plain, an unknown key", function()
  local own = record(any("##targetNamespace"))

  it("is an element in the wildcard's one namespace, after the declared ones and _any", function()
    own:writes(
      {
        Name = "<A>",
        Id = "1",
        Fax = null,
        Staff = 4,
        Open = true,
        Gone = wsdl.omit,
        _any = { tag = "z", ns = "urn:test" },
      },
      '<t:Id>1</t:Id><t:z/><t:Fax xsi:nil="true"/><t:Name>&lt;A></t:Name>'
        .. '<t:Open xsi:type="xsd:boolean">true</t:Open><t:Staff xsi:type="xsd:int">4</t:Staff>',
      PLAIN
    )
    record(any("##local")):writes({ Name = "A" }, "<Name>A</Name>", PLAIN)
  end)

  it("repeats for a list, and has children for a table", function()
    own:writes(
      { Tag = { "a", null }, Site = { Road = { "x", "y" }, ["@kind"] = "shop", ["{urn:other}Door"] = "2" }, None = {} },
      '<t:None/><t:Site kind="shop"><t:Road>x</t:Road><t:Road>y</t:Road><o:Door>2</o:Door></t:Site>'
        .. '<t:Tag>a</t:Tag><t:Tag xsi:nil="true"/>',
      PLAIN
    )
    own:writes({ Price = { _value = "9.50", currency = "EUR" } }, '<t:Price currency="EUR">9.50</t:Price>', PLAIN)
    own:writes(
      { Site = { _order = { "b", "a" }, a = "1", b = "2" } },
      "<t:Site><t:b>2</t:b><t:a>1</t:a></t:Site>",
      PLAIN
    )
  end)

  it("is typed by its global declaration or its _type", function()
    own:writes(
      { When = 0, Sizes = { 1, 2 }, Owner = { _type = "Person", Age = 40 } },
      '<t:Owner xsi:type="t:Person"><t:Age>40</t:Age></t:Owner><t:Sizes>1 2</t:Sizes>'
        .. "<t:When>1970-01-01T00:00:00Z</t:When>",
      PLAIN
    )
    own:refuses({ When = { 0, "soon" } }, "When[2]", "soon", PLAIN)
    own:refuses({ Site = { Road = { "x", print } } }, "Site.Road[2]", "a function", PLAIN)
  end)

  it("is a second element of a declared name where it is spelt in full beside that", function()
    own:writes({ Id = "1", ["{urn:test}Id"] = "2" }, "<t:Id>1</t:Id><t:Id>2</t:Id>", PLAIN)
    own:writes({ ["{urn:test}Id"] = "2" }, "<t:Id>2</t:Id>", PLAIN)
  end)

  it("must give its namespace where the wildcard leaves that open", function()
    local other = record(any("##other"))
    other:writes({ ["{urn:other}Name"] = "A" }, "<o:Name>A</o:Name>", PLAIN)
    other:refuses({ Name = "A" }, "Name", '"{namespace}local"', PLAIN)
    other:refuses({ When = 0 }, "When", "unknown field", PLAIN)
    record(any("urn:a urn:b")):refuses({ Name = "A" }, "Name", "doesn't settle", PLAIN)
    own:refuses({ ["{urn:other}Name"] = "A" }, "{urn:other}Name", "unknown field", PLAIN)
    own:refuses({ ["a b"] = "A" }, "a b", "unknown field", PLAIN)
  end)

  it("is an attribute under a wildcard for those", function()
    record("", "<anyAttribute/>"):writes({ kind = "a", Id = "1" }, '<t:Root kind="a"><t:Id>1</t:Id></t:Root>', PLAIN)
    record(any("##local"), "<anyAttribute/>"):writes({ ["@k"] = 1, k = "2" }, '<t:Root k="1"><k>2</k></t:Root>', PLAIN)
    own:refuses({ ["@k"] = 1 }, "@k", "unknown field", PLAIN)
  end)

  it("is still an error where there is no wildcard, or without the option", function()
    record(""):refuses({ Name = "A" }, "Name", "unknown field", PLAIN)
    own:refuses({ Name = "A" }, "Name", "goes in _any, or is a key with plain = true")
  end)

  it("can't hold itself", function()
    local site = {}
    site.Next = site
    own:refuses({ Site = site }, "Site.Next", "contains itself", PLAIN)
  end)

  it("may be one of thousands", function()
    local value = {}
    for n = 1, 9000 do
      value["F" .. n] = "v" .. n
    end
    assert.same(value, (own.operation:decode_request(assert(own.operation:encode_request(value, PLAIN)), PLAIN)))
  end)
end)

describe("with plain", function()
  it("a list under anyType repeats its element", function()
    support
      .field("anyType")
      :writes({ v = { a = { "1", "2" }, b = { c = "3" } } }, "<t:v><a>1</a><a>2</a><b><c>3</c></b></t:v>", PLAIN)
  end)

  it("a child named tag makes no node", function()
    local subject = support.field("anyType")
    subject:writes(assert(subject:decode("<t:v><tag>x</tag></t:v>", PLAIN)), "<t:v><tag>x</tag></t:v>", PLAIN)
  end)

  it("a required field of an encoded struct that has no key is nil", function()
    local subject = support.schema("", { style = "rpc", use = "encoded", parts = '<part name="v" type="xs:int"/>' })
    assert.matches('<v xsi:nil="true"/>', assert(subject.operation:encode_request({}, PLAIN)), 1, true)
    subject:refuses({}, "v", "required")
  end)
end)
