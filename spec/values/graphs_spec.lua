-- Writing objects that a literal message shares.
local support = require("spec.values.support")
local build = require("spec.support.build")
local xml = require("spec.support.xml")

local WCF = "http://schemas.microsoft.com/2003/10/Serialization/"
local ID, REF = "{" .. WCF .. "}Id", "{" .. WCF .. "}Ref"

local function people(attributes)
  local schema = build.root(
    '<element name="person" type="t:Person" maxOccurs="unbounded"/>'
      .. '<element name="other" type="t:Person" minOccurs="0"/>'
  ) .. ([[<complexType name="Person" xmlns:z="%s"><sequence><element name="name" type="string" minOccurs="0"/>
    <element name="friend" type="t:Person" minOccurs="0" nillable="true"/></sequence>%s</complexType>]]):format(
    WCF,
    attributes or ""
  )
  return support.schema(('<import namespace="%s"/>'):format(WCF) .. schema, {
    schemas = ([[<xs:schema targetNamespace="%s"><xs:attribute name="Id" type="xs:ID"/>
      <xs:attribute name="Ref" type="xs:IDREF"/></xs:schema>]]):format(WCF),
  })
end

--- The ids and references in document order, as "id" and ">id".
local function marks(node, list)
  for _, child in ipairs(node) do
    local reference = child.attr[REF] or child.attr.href
    list[#list + 1] = reference and ">" .. reference or child.attr[ID] or child.attr.id
    marks(child, list)
  end
  return list
end

local function marks_for(subject, value, options)
  local envelope = assert(subject.operation:encode_request(value, options))
  return table.concat(marks(xml.parse(envelope), {}), " "), assert(subject.operation:decode_request(envelope))
end

local declared = people('<attribute ref="z:Id"/><attribute ref="z:Ref"/>')
local undeclared = people()

local FRIENDS = ([[<t:Root xmlns:z="%s">
  <t:person z:Id="i1"><t:name>Ada</t:name>
    <t:friend z:Id="i2"><t:name>Bo</t:name><t:friend z:Ref="i1"/></t:friend></t:person>
  <t:person z:Ref="i2"/></t:Root>]]):format(WCF)

describe("a graph with WCF's references", function()
  for name, case in pairs({
    ["that its types declare"] = { declared, "i2 i1 >i2 >i1" },
    ["that its types declare, in the plain form"] = { declared, "ref1 ref2 >ref1 >ref2", { plain = true } },
    ["that no type declares"] = { undeclared, "ref1 ref2 >ref1 >ref2" },
  }) do
    it(name .. ", can be reordered and sent back", function()
      local list = assert(case[1]:decode(FRIENDS, case[3])).person
      local found, again = marks_for(case[1], { person = { list[2], list[1] } }, case[3])
      assert.equal(case[2], found)
      assert.same({ "Bo", "Ada" }, { again.person[1].name, again.person[2].name })
      assert.equal(again.person[1], again.person[2].friend)
    end)
  end

  it("renumbers objects that came in two replies", function()
    local first, second = assert(declared:decode(FRIENDS)), assert(declared:decode(FRIENDS))
    assert.equal("i1 i2 >i1 ref1 ref2 >ref1", (marks_for(declared, { person = { first.person[1], second.person[1] } })))
  end)

  it("gives an id to a table of the caller's only if it is used twice", function()
    local ada = { name = "Ada" }
    assert.equal("ref1 >ref1", (marks_for(declared, { person = { { name = "Bo" }, ada, ada } })))
    assert.equal("", (marks_for(undeclared, { person = { ada, ada } })))
  end)

  it("writes an object again in another parameter, since WCF reads each by itself", function()
    local ada = { name = "Ada", Id = "a" }
    local found, again = marks_for(declared, { person = { ada, ada }, other = ada })
    assert.same({ "a >a ref1", "Ada" }, { found, again.other.name })
  end)

  it("keeps ids and references that are written by hand", function()
    assert.equal("x >x", (marks_for(declared, { person = { { Id = "x" }, { Ref = "x" } } })))
    declared:refuses({ person = { { Id = "not a name" } } }, "person[1].Id", "not a name")
  end)
end)

describe("what href led to in a literal reply", function()
  it("is written at each use", function()
    local value = assert(undeclared:decode('<t:person id="a"><t:name>Ada</t:name></t:person><t:person href="#a"/>'))
    undeclared:writes(value, ("<t:person><t:name>Ada</t:name></t:person>"):rep(2))
  end)

  it("gets an id where it holds itself", function()
    local content = '<t:person id="a"><t:name>Ada</t:name><t:friend id="b"><t:friend href="#a"/></t:friend></t:person>'
    local list = assert(undeclared:decode(content .. '<t:person href="#b"/>')).person
    local _, again = marks_for(undeclared, { person = { list[2], list[1] } })
    assert.equal("Ada", again.person[1].friend.name)
    assert.equal(again.person[1], again.person[1].friend.friend)
  end)
end)
