local support = require("spec.values.support")
local wsdl = require("wsdl")

local root, null = support.root, wsdl.null

-- "a b? c*" as elements of type int.
local function ints(names)
  local occurs = { [""] = "", ["?"] = ' minOccurs="0"', ["*"] = ' minOccurs="0" maxOccurs="unbounded"' }
  return (
    names:gsub("(%a+)([?*]?)", function(name, mark)
      return ('<element name="%s" type="int"%s/>'):format(name, occurs[mark])
    end)
  )
end

-- "a1 b2" as <t:a>1</t:a><t:b>2</t:b>.
local function tags(text)
  return (text:gsub("(%a+)(%d+) ?", "<t:%1>%2</t:%1>"))
end

describe("a sequence", function()
  local subject = root(ints("a b? c*"))

  it("has no key for what is absent, and a list for what may repeat", function()
    subject:both({ a = 1, b = 2, c = { 3, 4 } }, tags("a1 b2 c3 c4"))
    subject:both({ a = 1, c = {} }, tags("a1"))
    subject:both({ a = 1, c = { 3 } }, tags("a1 c3"))
  end)

  it("takes a bare value for a list, and wsdl.null for what is optional", function()
    subject:writes({ a = 1, b = null, c = 3 }, tags("a1 c3"))
  end)

  it("refuses a missing field unless checks are off", function()
    subject:refuses({ b = 2 }, "a", "required")
    subject:writes({ b = 2 }, tags("b2"), { validate = false })
  end)

  it("refuses a key that it lacks, with the nearest", function()
    root(ints("quantity price")):refuses({ quantiy = 1, price = 2 }, "quantiy", 'did you mean "quantity"')
  end)

  it("refuses a list that would lose items", function()
    subject:refuses({ a = 1, c = { 1, nil, 3 } }, "c", "gap at [2]")
    subject:refuses({ a = 1, c = { 1, n = 1 } }, "c", '"n"')
  end)

  it("counts occurrences", function()
    local pair = root('<element name="a" type="int" minOccurs="2" maxOccurs="3"/>')
    pair:refuses({ a = { 1 } }, "a", "at least 2, but has 1")
    pair:refuses({ a = {} }, "a", "at least 2, but has 0")
    pair:refuses({ a = { 1, 2, 3, 4 } }, "a", "at most 3, but has 4")
  end)

  it("takes fields from an object's __index", function()
    subject:writes(setmetatable({ b = 2 }, { __index = { a = 1, other = "ignored" } }), tags("a1 b2"))
  end)

  it("may name one element twice", function()
    root(ints("a b a")):both({ a = { 1, 3 }, b = 2 }, tags("a1 b2 a3"))
  end)

  it("leaves enough of an element for its later place", function()
    local notes = root(ints("a*") .. '<sequence minOccurs="0" maxOccurs="unbounded">' .. ints("b a") .. "</sequence>")
    notes:both({ a = { 1, 3, 5 }, b = { 2, 4 } }, tags("a1 b2 a3 b4 a5"))
  end)

  it("may be ambiguous, as XML Schema forbids", function()
    local ambiguous = root('<choice maxOccurs="unbounded">' .. ints("a b") .. "</choice>" .. ints("a"))
    local value = { a = { 1, 3 }, b = { 2 }, _order = { "a", "b", "a" } }
    ambiguous:reads(tags("a1 b2 a3"), value, { strict = true })
    ambiguous:writes(value, tags("a1 b2 a3"))
    ambiguous:refuses({ a = { 1 }, b = { 2 }, _order = { "a", "b" } }, "_order", "needs more")
  end)

  it("may be optional as a whole", function()
    local optional = root('<sequence minOccurs="0">' .. ints("a b") .. "</sequence>")
    optional:both({}, "")
    optional:refuses({ a = 1 }, "b", "required")
  end)

  it("may repeat, with _order only where the fields would give another", function()
    local pairs_of = root('<sequence maxOccurs="unbounded">' .. ints("a b?") .. "</sequence>")
    pairs_of:both({ a = { 1, 3 }, b = { 2, 4 } }, tags("a1 b2 a3 b4"))
    pairs_of:both({ a = { 1, 2 }, b = { 3 }, _order = { "a", "a", "b" } }, tags("a1 a2 b3"))
    pairs_of:refuses({ a = { 1 }, b = { 2 }, _order = { "b", "a" } }, "_order[1]", "doesn't allow")
    pairs_of:refuses({ a = { 1, 2 }, _order = { "a" } }, "_order", 'lacks 1 of "a"')
  end)
end)

describe("nested counts", function()
  local subject = root(
    '<choice minOccurs="2" maxOccurs="2"><element name="a" type="int" minOccurs="2" maxOccurs="3"/>'
      .. ints("b")
      .. "</choice>"
  )

  it("share the values among the rounds", function()
    subject:both({ a = { 1, 2, 3, 4 } }, tags("a1 a2 a3 a4"))
    subject:both({ a = { 2, 3 }, b = { 1 }, _order = { "b", "a", "a" } }, tags("b1 a2 a3"))
  end)

  it("refuse what no sharing fits", function()
    subject:refuses({ a = { 1, 2, 3 } }, "", "a choice is required")
    subject:refuses({ a = { 1, 2, 3 }, _order = { "a", "a", "a" } }, "_order", "needs more")
    subject:rejects(tags("a1 a2 a3"), "", "required choice", { strict = true })
  end)
end)

describe("a choice", function()
  local subject = root("<choice>" .. ints("a b*") .. "<sequence>" .. ints("c d") .. "</sequence></choice>")

  it("has the keys of one branch", function()
    subject:both({ a = 1 }, tags("a1"))
    subject:both({ b = { 1, 2 } }, tags("b1 b2"))
    subject:both({ c = 1, d = 2 }, tags("c1 d2"))
  end)

  it("refuses two branches, and none", function()
    subject:refuses({ a = 1, c = 2, d = 3 }, "c", "a, c, d")
    root("<choice>" .. ints("a b") .. "</choice>"):refuses({}, "", "a choice is required among: a, b")
  end)

  it("keeps its order when it repeats", function()
    local repeated = root('<choice maxOccurs="unbounded">' .. ints("a b") .. "</choice>")
    repeated:both({ a = { 2 }, b = { 1, 3 }, _order = { "b", "a", "b" } }, tags("b1 a2 b3"))
    repeated:both({ a = { 1, 2 }, b = { 3 } }, tags("a1 a2 b3"))
  end)
end)

describe("all", function()
  it("is read in any order", function()
    local subject =
      support.schema('<element name="Root"><complexType><all>' .. ints("a b?") .. "</all></complexType></element>")
    subject:both({ a = 1, b = 2 }, tags("a1 b2"))
    subject:reads(tags("b2 a1"), { a = 1, b = 2 }, { strict = true })
  end)
end)

describe("groups, attribute groups and references", function()
  it("give their fields to the type", function()
    root(
      '<group ref="t:Pair"/><element ref="t:note"/>',
      '<attributeGroup ref="t:Common"/><attribute ref="t:lang"/>',
      ('<group name="Pair"><sequence>%s</sequence></group>'):format(ints("a b"))
        .. '<element name="note" type="string"/><attribute name="lang" type="language"/>'
        .. '<attributeGroup name="Common"><attribute name="id" type="int" use="required"/></attributeGroup>'
    ):both(
      { a = 1, b = 2, note = "n", id = 3, lang = "en" },
      '<t:Root id="3" t:lang="en">' .. tags("a1 b2") .. "<t:note>n</t:note></t:Root>"
    )
  end)
end)

describe("an attribute", function()
  local subject =
    root(ints("id"), '<attribute name="id" type="string" use="required"/><attribute name="n" type="int"/>')

  it("is keyed @name where an element has its name, and may always be", function()
    subject:both(
      { id = 1, ["@id"] = 'a"\n\t<', n = 2 },
      '<t:Root id="a&quot;&#10;&#9;&lt;" n="2"><t:id>1</t:id></t:Root>'
    )
    subject:writes({ id = 1, ["@id"] = "a", ["@n"] = 2 }, '<t:Root id="a" n="2"><t:id>1</t:id></t:Root>')
    subject:refuses({ id = 1, ["@id"] = "a", n = 1, ["@n"] = 2 }, "n", "twice")
  end)

  it("may be required", function()
    subject:refuses({ id = 1 }, "@id", "required")
  end)

  it("stands beside simple content, which is then _value", function()
    local price = root(
      '<element name="price" nillable="true"><complexType><simpleContent><extension base="decimal">'
        .. '<attribute name="currency" type="string"/></extension></simpleContent></complexType></element>'
    )
    price:both({ price = { _value = "9.50", currency = "EUR" } }, '<t:price currency="EUR">9.50</t:price>')
    price:both({ price = { _value = "1" } }, "<t:price>1</t:price>")
    price:both({ price = { _value = null, currency = "EUR" } }, '<t:price currency="EUR" xsi:nil="true"/>')
    price:writes({ price = 2 }, "<t:price>2</t:price>")
    price:refuses({ price = { currency = "EUR" } }, "price._value", "required")
  end)
end)

describe("a nillable element", function()
  local subject = root(
    '<element name="a" type="int" nillable="true"/><element name="b" type="int" nillable="true"'
      .. ' minOccurs="0" maxOccurs="2"/>'
  )

  it("is wsdl.null, which is cjson's null", function()
    subject:both({ a = null, b = { null, 1 } }, '<t:a xsi:nil="true"/><t:b xsi:nil="true"/><t:b>1</t:b>')
    assert.equal(require("cjson").null, null)
  end)

  it("is nil when it is required and has no key", function()
    subject:writes({}, '<t:a xsi:nil="true"/>')
  end)
end)

describe("a fixed value", function()
  local subject = root(
    '<element name="a" type="int" fixed="7"/><element name="b" type="int" fixed="8" minOccurs="0"/>',
    '<attribute name="version" type="string" fixed="2.0" use="required"/>'
  )

  it("is written for the caller where it is required", function()
    subject:writes({}, '<t:Root version="2.0"><t:a>7</t:a></t:Root>')
  end)

  it("is the only one allowed", function()
    subject:refuses({ b = 9 }, "b", 'fixed at "8"')
    subject:refuses({ version = "1.0" }, "version", 'fixed at "2.0"')
  end)
end)

describe("a wrapper such as ArrayOfInt", function()
  it("takes a bare list", function()
    local subject =
      root('<element name="list"><complexType><sequence>' .. ints("int*") .. "</sequence></complexType></element>")
    subject:both({ list = { int = { 1, 2 } } }, "<t:list>" .. tags("int1 int2") .. "</t:list>")
    subject:writes({ list = { 1, 2 } }, "<t:list>" .. tags("int1 int2") .. "</t:list>")
    subject:writes({ list = {} }, "<t:list/>")
  end)
end)

describe("a recursive type", function()
  local subject = root(
    '<element name="tree" type="t:Tree"/>',
    nil,
    ('<complexType name="Tree"><sequence>%s<element name="tree" type="t:Tree" minOccurs="0" maxOccurs="2"/>'):format(
      ints("n")
    ) .. "</sequence></complexType>"
  )

  it("nests, and an error has the whole path", function()
    local leaf = { n = 2, tree = {} }
    local inner = "<t:tree><t:n>2</t:n></t:tree>"
    subject:both({ tree = { n = 1, tree = { leaf, leaf } } }, "<t:tree><t:n>1</t:n>" .. inner:rep(2) .. "</t:tree>")
    subject:refuses({ tree = { n = 1, tree = { leaf, { n = "x" } } } }, "tree.tree[2].n", "whole number")
  end)

  it("can't hold a cycle in a literal message", function()
    local tree = { n = 1 }
    tree.tree = { tree }
    subject:refuses({ tree = tree }, "tree.tree[1]", "contains itself")
  end)
end)

describe("a name", function()
  it("is qualified or not by its form", function()
    root('<element name="a" type="int" form="unqualified"/>', '<attribute name="b" type="int" form="qualified"/>'):both(
      { a = 1, b = 2 },
      '<t:Root t:b="2"><a>1</a></t:Root>'
    )
  end)

  it("has its namespace in the key after a namesake, or where it is reserved", function()
    local other = '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:other">'
      .. '<element name="a" type="string"/></schema>'
    local fields = ints("a") .. '<element ref="o:a" xmlns:o="urn:other"/><element name="_type" type="int"/>'
    support
      .schema(require("spec.support.build").root(fields), { schemas = other })
      :both({ a = 1, ["{urn:other}a"] = "x", ["{urn:test}_type"] = 2 }, "<t:a>1</t:a><o:a>x</o:a><t:_type>2</t:_type>")
  end)
end)
