-- Writing Apache's Map, and the dictionaries of WCF and JAXB.
local build = require("spec.support.build")
local support = require("spec.values.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local null = wsdl.null
local APACHE = "http://xml.apache.org/xml-soap"
local MAP, ARRAY = "{" .. APACHE .. "}Map", "{" .. xml.namespaces.soapenc .. "}Array"
local LABEL = "{" .. xml.namespaces.xsi .. "}type"

local INTS = [[<complexType name="Ints"><complexContent><restriction base="soapenc:Array">
  <attribute ref="soapenc:arrayType" wsdl:arrayType="xsd:int[]"/></restriction></complexContent></complexType>]]

local function operation_for(type, use)
  local parts = ('<part name="v" type="%s" xmlns:a="%s"/>'):format(type, APACHE)
  return (build.operation(INTS, { style = "rpc", use = use or "encoded", parts = parts }))
end

local function written(operation, value)
  return xml.find(assert(operation:encode_request({ v = value })), "v")
end

local function keys_of(map)
  local keys = {}
  for at, item in ipairs(map) do
    keys[at] = item[1].text
  end
  return keys
end

local function item(key, value)
  return ('<item><key xsi:type="xsd:string">%s</key>%s</item>'):format(
    key,
    value or '<value xsi:type="xsd:int">1</value>'
  )
end

local function decoded(operation, items)
  local accessor = ('<v xmlns:a="%s" xsi:type="a:Map">%s</v>'):format(APACHE, items)
  return assert(operation:decode_request(build.envelope("<t:Echo>" .. accessor .. "</t:Echo>"))).v
end

describe("a Map", function()
  for _, use in ipairs({ "encoded", "literal" }) do
    for _, type in ipairs({ "xsd:anyType", "soapenc:Array", "t:Ints" }) do
      it(("that was decoded goes back as one where %s is declared, %s"):format(type, use), function()
        local operation = operation_for(type, use)
        for _, items in ipairs({ "", item("a"), item("tag") .. item("_value"), item("_type") .. item("a b") }) do
          local value = decoded(operation, items)
          local again = written(operation, value)
          assert.same({ MAP, select(2, items:gsub("<item>", "")) }, { again.attr[LABEL], #again })
          assert.same(value, assert(operation:decode_request(assert(operation:encode_request({ v = value })))).v)
        end
      end)
    end
  end

  it("that was decoded is no list, even with the keys 1 and 2", function()
    local operation = operation_for("xsd:anyType")
    local items = (item("1") .. item("2")):gsub('key xsi:type="xsd:string"', 'key xsi:type="xsd:int"')
    assert.equal(MAP, written(operation, decoded(operation, items)).attr[LABEL])
  end)

  it("makes a Map of each table of names inside it, shared or in a list", function()
    local shared = { b = 1 }
    local envelope =
      assert(operation_for("a:Map"):encode_request({ v = { a = { { tag = "x" } }, b = shared, c = shared } }))
    assert.is_nil(envelope:find("Struct"))
    assert.equal(MAP, xml.find(envelope, "v")[1][2][1].attr[LABEL])
    assert.equal(MAP, xml.find(envelope, "multiRef").attr[LABEL])
  end)

  it("keeps a list inside it a list in a literal message", function()
    local operation, value = operation_for("a:Map", "literal"), { v = { a = { 1, "x" }, b = {} } }
    assert.same(value, (operation:decode_request(assert(operation:encode_request(value)))))
  end)

  it("may hold a struct that is asked for, and leaves its neighbours structs", function()
    local operation = operation_for("xsd:anyType")
    local list = written(operation, { { _type = "Map", a = { _type = "Struct", b = 1 } }, { b = 1 } })
    assert.matches("}Struct", list[1][1][2].attr[LABEL])
    assert.matches("}Struct", list[2].attr[LABEL])
  end)

  it("gives back the structs that it came with, however they look", function()
    local operation = operation_for("a:Map")
    for _, content in ipairs({ "", "<tag>x</tag><attr><a>1</a></attr>", '<a xmlns:p="urn:p">p:x</a>' }) do
      local value = decoded(operation, item("k", '<value xsi:type="soapenc:Struct">' .. content .. "</value>"))
      assert.matches("}Struct", written(operation, value)[1][2].attr[LABEL])
    end
  end)

  it("is what a table of names is where any array is declared, and what _type asks for where a typed one is", function()
    assert.equal(MAP, written(operation_for("soapenc:Array"), { a = 1 }).attr[LABEL])
    assert.equal(ARRAY, written(operation_for("soapenc:Array"), {}).attr[LABEL])
    assert.equal(MAP, written(operation_for("t:Ints"), { _type = "Map", a = 1 }).attr[LABEL])
    assert.equal(ARRAY, written(operation_for("a:Map"), { _type = ARRAY, 7 }).attr[LABEL])
    local _, err = operation_for("t:Ints"):encode_request({ v = { a = 1 } })
    assert.matches('_type = "Map"', err.message)
  end)

  it("may have a null key, and leaves out wsdl.omit", function()
    local map = written(operation_for("a:Map"), { [null] = "x", a = null, b = wsdl.omit })
    assert.same({ "", "a" }, keys_of(map))
    assert.equal("true", map[1][1].attr["{" .. xml.namespaces.xsi .. "}nil"])
  end)

  it("is steered by reserved keys, which are never sent", function()
    local operation = operation_for("xsd:anyType")
    local map = written(operation, { _type = "Map", _order = { "z", 1, "a" }, _attrs = { k = "v" }, a = 1, z = 2, 3 })
    assert.same({ { "z", "1", "a" }, "v" }, { keys_of(map), map.attr.k })
    assert.same({}, keys_of(written(operation, { _type = "Map" })))
    assert.same({ "a" }, keys_of(written(operation, { _type = "Map", _value = { a = 1 } })))
    assert.same({ "_any" }, keys_of(written(operation, { _type = "Map", ["{}_any"] = 1 })))
    local struct = written(operation, { _order = { "z", "a", "{}_type" }, a = 1, z = 2, ["{}_type"] = 3 })
    assert.same({ "z", "a", "_type" }, { struct[1].tag, struct[2].tag, struct[3].tag, struct[4] })
  end)

  for path, value in pairs({
    ["v._any"] = { _any = 1 },
    ["v._order"] = { _order = { "a" }, a = 1, b = 2 },
    ["v._order[2]"] = { _order = { "a", "a" }, a = 1 },
    ["v._order[1]"] = { _order = { "b" }, a = 1 },
  }) do
    it("refuses a reserved key that it can't follow: " .. path, function()
      assert.equal(path, select(2, operation_for("a:Map"):encode_request({ v = value })).path)
    end)
  end
end)

describe("a dictionary", function()
  local function dictionary(entry, fields, annotation)
    return support.root(([[<element name="d"><complexType>%s<sequence>
      <element name="%s" minOccurs="0" maxOccurs="unbounded">
        <complexType><sequence>%s</sequence></complexType></element>
    </sequence></complexType></element>]]):format(annotation or "", entry, fields))
  end
  local jaxb = dictionary(
    "entry",
    '<element name="key" type="string" minOccurs="0"/><element name="value" type="int" minOccurs="0"/>'
  )
  local wcf = dictionary(
    "Stock",
    [[<element name="Shelf" type="int"/><element name="Goods" nillable="true"><complexType><sequence>
      <element name="Name" type="string"/></sequence></complexType></element>]],
    [[<annotation><appinfo><IsDictionary xmlns="http://schemas.microsoft.com/2003/10/Serialization/">true</IsDictionary>
      </appinfo></annotation>]]
  )
  local function entry(key, value)
    return ("<t:entry><t:key>%s</t:key><t:value>%s</t:value></t:entry>"):format(key, value)
  end

  it("of JAXB takes a table, whatever its keys", function()
    local envelope = jaxb:writes(
      { d = { b = 2, entry = 3, ["a b"] = null, [null] = 4 } },
      "<t:d><t:entry><t:value>4</t:value></t:entry><t:entry><t:key>a b</t:key></t:entry>"
        .. (entry("b", 2) .. entry("entry", 3) .. "</t:d>")
    )
    support.assert_valid(jaxb.schema, { envelope })
    jaxb:writes({ d = { 7, 8 } }, "<t:d>" .. entry(1, 7) .. entry(2, 8) .. "</t:d>")
    jaxb:writes({ d = {} }, "<t:d/>")
  end)

  it("of WCF takes one under any names", function()
    local envelope = wcf:writes(
      { d = { { Name = "tea" }, null } },
      "<t:d><t:Stock><t:Shelf>1</t:Shelf><t:Goods><t:Name>tea</t:Name></t:Goods></t:Stock>"
        .. '<t:Stock><t:Shelf>2</t:Shelf><t:Goods xsi:nil="true"/></t:Stock></t:d>'
    )
    support.assert_valid(wcf.schema, { envelope })
  end)

  it("still takes its entries", function()
    local one = { key = "a", value = 1 }
    for _, value in ipairs({ { entry = { one } }, { entry = one }, { one } }) do
      jaxb:writes({ d = value }, "<t:d>" .. entry("a", 1) .. "</t:d>")
    end
    jaxb:writes({ d = { entry = {} } }, "<t:d/>")
    jaxb:writes({ d = { {} } }, "<t:d><t:entry/></t:d>")
    jaxb:writes({ d = { _any = { tag = "x" } } }, "<t:d><x/></t:d>")
    jaxb:writes({ d = { entry = { null } } }, '<t:d><t:entry xsi:nil="true"/></t:d>', { validate = false })
    wcf:writes({ d = { { Shelf = 5 } } }, '<t:d><t:Stock><t:Shelf>5</t:Shelf><t:Goods xsi:nil="true"/></t:Stock></t:d>')
  end)

  it("names the key whose value is wrong", function()
    jaxb:refuses({ d = { a = "x" } }, "d.a", "")
    jaxb:refuses({ d = { { kee = "a" } } }, "d.entry[1].kee", "")
    wcf:refuses({ d = { top = { Name = "tea" } } }, "d.top", '"top"')
  end)

  it("goes back from the plain form", function()
    local content = "<t:d>" .. entry("_type", 1) .. entry("entry", 2) .. "</t:d>"
    jaxb:writes(assert(jaxb:decode(content, { plain = true })), content, { plain = true, validate = false })
  end)
end)
