local build = require("spec.support.build")
local cjson = require("cjson")
local wsdl = require("wsdl")

local XS = "{http://www.w3.org/2001/XMLSchema}"

local function described(schema, options)
  return assert(assert(wsdl.parse(build.wsdl(schema, options))):describe())
end

local function types_of(schema)
  return described(schema .. build.root("")).types
end

local function column(list, key)
  local values = {}
  for at, item in ipairs(list) do
    values[at] = item[key] or false
  end
  return values
end

describe("definitions:describe()", function()
  local shop

  lazy_setup(function()
    shop = assert(wsdl.load("spec/cli/shop.wsdl"))
  end)

  it("gives services, bindings, port types, messages and elements", function()
    local description = shop:describe()
    assert.same({ "Shop", "urn:shop" }, { description.name, description.namespace })
    assert.same(
      { name = "Live12", binding = "{urn:shop}OrdersSoap12", address = "http://127.0.0.1:8080/shop12" },
      description.services[1].ports[2]
    )
    assert.same({ "soap11", "soap12" }, column(description.bindings, "protocol"))
    assert.same({
      {
        name = "Order",
        documentation = "Places an order.",
        input = "{urn:shop}OrderIn",
        output = "{urn:shop}OrderOut",
      },
      { name = "CancelOrder", input = "{urn:shop}CancelIn" },
    }, description.port_types[1].operations)
    assert.same({ { name = "body", element = "{urn:shop}Order", type = "#Order" } }, description.messages[1].parts)
    assert.same({ "Order", "Receipt", "Cancel", "Session", "SoldOut" }, column(description.elements, "name"))
  end)

  it("gives an operation's messages, headers and faults", function()
    local order, cancel = (table.unpack or unpack)(shop:describe().bindings[1].operations)
    assert.same({ "document", "urn:shop:Order" }, { order.style, order.action })
    assert.same({ "line", "payment", "tag" }, order.parameters)
    assert.same({
      type = "#Order",
      message = "{urn:shop}OrderIn",
      element = "{urn:shop}Order",
      action = "urn:shop:Order",
      headers = {
        { key = "session", element = "{urn:shop}Session", type = XS .. "string", message = "{urn:shop}SessionHeader" },
      },
      header_faults = {},
      attachments = {},
    }, order.request)
    assert.same({ "SoldOut" }, column(order.faults, "key"))
    assert.is_nil(cancel.response)
  end)

  it("is the caller's own, the same each time, and plain enough for any JSON library", function()
    local first = shop:describe()
    assert.same(first, cjson.decode(cjson.encode(first)))
    first.types["#Order"].fields[1] = nil
    assert.equal("line", shop:describe().types["#Order"].fields[1].key)
    assert.same(shop:describe(), wsdl.load("spec/cli/shop.wsdl"):describe())
  end)

  it("makes up a type whose fields are an rpc message's parts", function()
    local parts = '<part name="a" type="xs:int"/><part name="b" type="soapenc:string"/>'
    local description = described("", { style = "rpc", use = "encoded", parts = parts })
    local request = description.bindings[1].operations[1].request
    assert.same({ "#In.parts", true }, { request.type, request.encoded })
    local fields = description.types[request.type].fields
    assert.same({ "a", "b" }, column(fields, "key"))
    assert.equal("string", description.types[fields[2].type].builtin)
  end)

  it("lists only the built-in types that are referred to", function()
    local types = shop:describe().types
    assert.same({ "simple", "long", "integer", true }, {
      types[XS .. "long"].kind,
      types[XS .. "long"].builtin,
      types[XS .. "long"].primitive,
      types[XS .. "long"].standard,
    })
    assert.is_nil(types[XS .. "float"])
  end)

  it("gives each field's key, occurrence and constraints", function()
    local fields = described(
      build.root(
        [[<element name="id" type="int" nillable="true" default="4">
          <annotation><documentation>Its number.</documentation>
        </annotation></element>
        <sequence minOccurs="2" maxOccurs="3"><element name="_type" type="string" fixed="x" maxOccurs="2"/></sequence>
        <element name="more" type="int" minOccurs="0" maxOccurs="unbounded"/>]],
        '<attribute name="id" type="string" use="required"/>'
      )
    ).types["#Root"].fields
    local int, string, ns = XS .. "int", XS .. "string", "urn:test"
    assert.same({
      { key = "@id", name = "id", type = string, min = 1, max = 1, attribute = true },
      {
        key = "id",
        name = "id",
        namespace = ns,
        type = int,
        min = 1,
        max = 1,
        nillable = true,
        default = "4",
        documentation = "Its number.",
      },
      {
        key = "{urn:test}_type",
        name = "_type",
        namespace = ns,
        type = string,
        min = 2,
        max = 6,
        repeats = true,
        fixed = "x",
      },
      { key = "more", name = "more", namespace = ns, type = int, min = 0, repeats = true },
    }, fields)
  end)

  it("gives derivation, and names an inherited field's anonymous type after its declarer", function()
    local types = types_of([[
      <complexType name="Dog"><complexContent><extension base="t:Animal">
        <sequence><element name="pup" type="t:Dog" minOccurs="0"/></sequence>
      </extension></complexContent></complexType>
      <complexType name="Animal" abstract="true">
        <sequence><element name="home"><complexType/></element></sequence></complexType>]])
    local animal, dog = types["{urn:test}Animal"], types["{urn:test}Dog"]
    assert.same({ true, { dog.id } }, { animal.abstract, animal.derived })
    assert.is_nil(animal.base)
    assert.equal(animal.id, dog.base)
    assert.same({ true, false }, column(dog.fields, "inherited"))
    assert.same({ "#Animal.home", dog.id }, column(dog.fields, "type"))
  end)

  it("keeps apart anonymous types that would have one id", function()
    local types = types_of([[
      <element name="A.b"><complexType><attribute name="first"/></complexType></element>
      <complexType name="A"><sequence>
        <element name="b"><complexType><attribute name="second"/></complexType></element>
      </sequence></complexType>]])
    assert.same({ "first", "second" }, { types["#A.b"].fields[1].key, types["#A.b~2"].fields[1].key })
  end)

  it("gathers facets from each step of a derivation, and loses no digit", function()
    local types = types_of([[
      <simpleType name="Code"><restriction base="token">
        <maxLength value="9"/><minLength value="2"/><pattern value="a+"/><pattern value="b+"/>
      </restriction></simpleType>
      <simpleType name="Short"><restriction base="t:Code">
        <maxLength value="3"/><pattern value=".."/><enumeration value="aa"/><enumeration value="bb"/>
      </restriction></simpleType>
      <simpleType name="Large">
        <restriction base="long"><maxInclusive value="9007199254740993"/></restriction></simpleType>]])
    assert.same({
      id = "{urn:test}Short",
      name = "Short",
      namespace = "urn:test",
      kind = "simple",
      base = "{urn:test}Code",
      builtin = "token",
      primitive = "string",
      facets = { minLength = 2, maxLength = 3, patterns = { "..", "a+|b+" }, enumeration = { "aa", "bb" } },
    }, types["{urn:test}Short"])
    assert.same({ maxInclusive = "9007199254740993" }, types["{urn:test}Large"].facets)
  end)

  it("gives lists, unions and simple content", function()
    local types = types_of([[
      <simpleType name="Sizes"><list><simpleType><union memberTypes="int">
        <simpleType><restriction base="string"><enumeration value="XL"/></restriction></simpleType>
      </union></simpleType></list></simpleType>
      <complexType name="Price"><simpleContent><extension base="decimal">
        <attribute name="currency" type="string"/>
      </extension></simpleContent></complexType>]])
    assert.same({ "list", "#Sizes.item" }, { types["{urn:test}Sizes"].kind, types["{urn:test}Sizes"].item })
    assert.same({ XS .. "int", "#Sizes.item.member" }, types["#Sizes.item"].members)
    assert.same({ "XL" }, types["#Sizes.item.member"].facets.enumeration)
    assert.equal(XS .. "decimal", types["{urn:test}Price"].text)
  end)

  it("gives SOAP-encoded arrays their item and rank", function()
    local types = types_of([=[
      <complexType name="Grid"><complexContent><restriction base="soapenc:Array">
        <attribute ref="soapenc:arrayType" wsdl:arrayType="xs:int[][,]"/>
      </restriction></complexContent></complexType>]=])
    local grid, row = types["{urn:test}Grid"], types["#Grid.item"]
    assert.same({ "array", 2, row.id }, { grid.kind, grid.rank, grid.item })
    assert.same({ "array", 1, XS .. "int" }, { row.kind, row.rank, row.item })
  end)

  it("gives choices, substitution groups and wildcards", function()
    local description = described([[
      <element name="head" type="string" abstract="true"/>
      <element name="member" substitutionGroup="t:head"/>]] .. build.root(
      [[<choice maxOccurs="unbounded"><element name="a" type="int"/><any namespace="##other"/></choice>
        <element ref="t:head"/>]],
      '<anyAttribute namespace="##local"/>'
    ))
    local root = description.types["#Root"]
    local others = root.any[1].namespaces
    assert.same({ "{urn:test}member" }, description.elements[1].substitutes)
    assert.same({ true, true }, column(root.fields, "choice"))
    assert.same({ { namespaces = { "" } } }, root.any_attributes)
    assert.same({ true, 2 }, { root.any[1].excludes, #others })
    assert.same({
      {
        kind = "choice",
        min = 1,
        terms = {
          { kind = "element", key = "a", min = 1, max = 1 },
          { kind = "any", excludes = true, namespaces = others, min = 1, max = 1 },
        },
      },
      { kind = "choice", min = 1, max = 1, terms = { { kind = "element", key = "member", min = 1, max = 1 } } },
    }, root.content.terms)
    assert.is_nil(shop:describe().types["#Order"].content)
  end)

  it("keeps ids short along a chain of thousands of anonymous types", function()
    local groups = { '<group name="g3001"><sequence/></group>', build.root('<group ref="t:g1"/>') }
    for at = 1, 3000 do
      groups[#groups + 1] = ([[<group name="g%d"><sequence><element name="next"><complexType><group ref="t:g%d"/>
        </complexType></element></sequence></group>]]):format(at, at + 1)
    end
    local count, longest = 0, 0
    for id in pairs(described(table.concat(groups)).types) do
      count, longest = count + 1, math.max(longest, #id)
    end
    assert.equal(3001, count)
    assert.is_true(longest < 250)
  end)

  it("gives a limit error for groups that multiply", function()
    local groups = { '<group name="g41"><sequence><element name="x"/></sequence></group>', build.root("") }
    for at = 1, 40 do
      groups[#groups + 1] = ('<group name="g%d"><sequence>%s</sequence></group>'):format(
        at,
        ('<group ref="t:g%d"/>'):format(at + 1):rep(2)
      )
    end
    groups[#groups + 1] = '<complexType name="Huge"><group ref="t:g1"/></complexType>'
    local description, err = assert(wsdl.parse(build.wsdl(table.concat(groups)))):describe()
    assert.is_nil(description)
    assert.equal("limit", err.kind)
    assert.matches("Huge", err.message)
  end)
end)

describe("a type's flag `dictionary`", function()
  it("is set where the one repeating element is a key and a value", function()
    local template = [[<complexType name="%s"><sequence><element name="entry" maxOccurs="unbounded"><complexType>
      <sequence><element name="key" type="string"/><element name="%s" type="int"/></sequence>
      </complexType></element></sequence></complexType>]]
    local types = types_of(template:format("Stock", "value") .. template:format("Locks", "turns"))
    assert.same({ true }, { types["{urn:test}Stock"].dictionary, types["{urn:test}Locks"].dictionary })
  end)
end)
