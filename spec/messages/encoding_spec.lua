-- The variations of SOAP encoding that a reader must take. spec/live/ has those that PHP and gSOAP can be made to send.
local build = require("spec.support.build")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local null = wsdl.null

local function array(name, item)
  return ('<complexType name="%s"><complexContent><restriction base="soapenc:Array">'):format(name)
    .. ('<attribute ref="soapenc:arrayType" wsdl:arrayType="%s"/></restriction></complexContent></complexType>'):format(
      item
    )
end

local SCHEMA = array("Ints", "xsd:int[]")
  .. array("Grid", "xsd:int[,]")
  .. array("Rows", "xsd:int[][]")
  .. array("Links", "t:Link[]")
  .. '<complexType name="Link"><sequence><element name="n" type="int"/>'
  .. '<element name="next" type="t:Link" minOccurs="0"/></sequence></complexType>'

local function operation_for(type, soap)
  local parts = ('<part name="v" type="%s" xmlns:apache="http://xml.apache.org/xml-soap"/>'):format(type)
  return (build.operation(SCHEMA, { style = "rpc", use = "encoded", parts = parts, soap = soap }))
end

-- `content` is the accessor, with "|" before what follows the wrapper, and a second before what precedes it.
local function decode(type, content, soap)
  local accessor, after, before = content:match("^([^|]*)|?([^|]*)|?(.*)")
  local body = before .. "<t:EchoResponse>" .. accessor .. "</t:EchoResponse>" .. after
  return operation_for(type, soap):decode_response(build.envelope(body, { soap = soap }))
end

local function ints(attributes, items)
  return ("<v %s>%s</v>"):format(attributes:gsub("(%a+)=", "soapenc:%1="), (items:gsub("%d+", "<i>%0</i>")))
end

describe("SOAP encoding reads", function()
  for name, case in pairs({
    ["a value with no xsi:type"] = { "xsd:int", "<v>1</v>", 1 },
    ["a soapenc: scalar"] = { "xsd:int", '<v xsi:type="soapenc:int">1</v>', 1 },
    ["by the declared type, whatever the label"] = { "xsd:string", '<v xsi:type="xsd:int">01</v>', "01" },
    ["the xsi:null of 1999"] = {
      "xsd:int",
      '<v xmlns:x="http://www.w3.org/1999/XMLSchema-instance" x:null="1"/>',
      null,
    },
    ["a multiRef after its use"] = { "t:Link", '<v href="#a"/>|<m id="a"><n>1</n></m>', { n = 1 } },
    ["a multiRef before its use"] = { "t:Link", '<v href="#a"/>||<m id="a"><n>1</n></m>', { n = 1 } },
    ["soapenc:root"] = { "xsd:int", '<v href="#a"/>||<t:EchoResponse id="a" soapenc:root="0">1</t:EchoResponse>', 1 },
    ["a reference to a reference"] = { "xsd:int", '<v href="#a"/>|<m id="a" href="#b"/><m id="b">1</m>', 1 },
    ["a reference to nil"] = { "t:Link", '<v href="#a"/>|<m id="a" xsi:nil="true"/>', null },
    ["an array that claims no size"] = { "t:Ints", ints('arrayType="xsd:int[]"', "1 2"), { 1, 2 } },
    ["an array with no arrayType"] = { "t:Ints", "<v><a>1</a><b>2</b></v>", { 1, 2 } },
    ["more items than are claimed"] = { "t:Ints", ints('arrayType="xsd:int[1]"', "1 2"), { 1, 2 } },
    ["a partial array"] = { "t:Ints", ints('arrayType="xsd:int[5]" offset="[2]"', "1 2"), { null, null, 1, 2 } },
    ["a sparse array, in any order"] = {
      "t:Ints",
      '<v soapenc:arrayType="xsd:int[9]"><i soapenc:position="[2]">1</i><i soapenc:position="[0]">2</i></v>',
      { 2, null, 1 },
    },
    ["two dimensions"] = { "t:Grid", ints('arrayType="xsd:int[2,2]"', "1 2 3 4"), { { 1, 2 }, { 3, 4 } } },
    ["two sparse dimensions"] = {
      "t:Grid",
      '<v soapenc:arrayType="xsd:int[9,9]"><i soapenc:position="[1,1]">1</i></v>',
      { null, { null, 1 } },
    },
    ["a jagged array, by reference too"] = {
      "t:Rows",
      '<v soapenc:arrayType="xsd:int[][2]"><r href="#a"/><r><i>3</i></r></v>|'
        .. '<soapenc:Array id="a" soapenc:arrayType="xsd:int[2]"><i>1</i><i>2</i></soapenc:Array>',
      { { 1, 2 }, { 3 } },
    },
    ["items typed by the array, or by their names"] = {
      "xsd:anyType",
      '<v soapenc:arrayType="xsd:int[2]"><i>1</i><soapenc:boolean>1</soapenc:boolean></v>',
      { 1, true },
    },
    ["a struct that no schema has"] = {
      "xsd:anyType",
      '<v xsi:type="soapenc:Struct"><a xsi:type="xsd:int">1</a><b>x</b><b>y</b></v>',
      { a = 1, b = { "x", "y" } },
    },
    ["a Map with keys of several types"] = {
      "apache:Map",
      '<v><item><key xsi:type="xsd:int">1</key><value>a</value></item><item><key>k</key><value href="#a"/></item></v>|'
        .. '<m id="a" xsi:type="t:Link"><n>2</n></m>',
      { "a", k = { _type = "{urn:test}Link", n = 2 } },
    },
    ["itemType and arraySize in 1.2"] = {
      "t:Grid",
      ints('itemType="xsd:int" arraySize="* 2"', "1 2 3 4"),
      { { 1, 2 }, { 3, 4 } },
      soap = "1.2",
    },
    ["rpc:result in 1.2"] = {
      "xsd:int",
      '<r:result xmlns:r="http://www.w3.org/2003/05/soap-rpc">t:sum</r:result><t:sum>1</t:sum>',
      1,
      soap = "1.2",
    },
  }) do
    it(name, function()
      local result = assert(decode(case[1], case[2], case.soap))
      assert.same({ v = case[3] }, result)
      local operation = operation_for(case[1], case.soap)
      local again = assert(operation:decode_response(assert(operation:encode_response(result))))
      assert.same(name == "two sparse dimensions" and { { null, null }, { null, 1 } } or case[3], again.v)
    end)
  end
end)

describe("a struct that is used both as its own type and as anyType", function()
  it("has its _type, whichever use comes first", function()
    local schema =
      '<complexType name="Both"><all><element name="own" type="t:Link"/><element name="any"/></all></complexType>'
    local operation =
      build.operation(SCHEMA .. schema, { style = "rpc", use = "encoded", parts = '<part name="v" type="t:Both"/>' })
    for _, uses in ipairs({ '<own href="#a"/><any href="#a"/>', '<any href="#a"/><own href="#a"/>' }) do
      local body = "<t:R><v>" .. uses .. '</v></t:R><m id="a" xsi:type="t:Link"><n>1</n></m>'
      local both = assert(operation:decode_response(build.envelope(body))).v
      assert.equal(both.own, both.any)
      assert.same({ _type = "{urn:test}Link", n = 1 }, both.any)
    end
  end)
end)

describe("SOAP encoding refuses", function()
  for words, case in pairs({
    ["no element has"] = { "t:Link", '<v href="#a"/>' },
    ["several elements have"] = { "t:Link", '<v href="#a"/>|<m id="a"/><m id="a"/>' },
    ["never to a value"] = { "t:Link", '<v href="#a"/>|<m id="a" href="#b"/><m id="b" href="#a"/>' },
    ["two items"] = { "t:Ints", '<v><i soapenc:position="[0]">1</i><i soapenc:position="[0]">2</i></v>' },
    ["is no size"] = { "t:Ints", ints('arrayType="xsd:int[-1]"', "1") },
    ["doesn't fit the array's dimensions"] = { "t:Grid", ints('arrayType="xsd:int[2,2]" offset="[0,2]"', "1") },
    ["a <val> too"] = { "apache:Map", "<v><item><key>k</key><val>1</val></item></v>" },
    ["the same key"] = { "apache:Map", "<v><item><key>k</key></item><item><key>k</key></item></v>" },
  }) do
    it("with the path: " .. words, function()
      local _, err = decode(case[1], case[2])
      assert.same({ "decode", "v" }, { err.kind, err.path:sub(1, 1) })
      assert.matches(words, err.message, 1, true)
    end)
  end
end)

for _, soap in ipairs({ "1.1", "1.2" }) do
  describe("in SOAP " .. soap .. ", a table that is used twice", function()
    it("is written once, and read as one table, cycles too", function()
      local operation, first = operation_for("t:Links", soap), { n = 1 }
      first.next = { n = 2, next = first }
      local envelope = assert(operation:encode_request({ v = { first, first.next, { n = 3 } } }))
      assert(xml.parse(envelope))
      assert.equal(3, select(2, envelope:gsub("<n ", "")))
      local links = assert(operation:decode_request(envelope)).v
      assert.is_true(links[1].next == links[2] and links[2].next == links[1])
      assert.same({ 1, 2, { n = 3 } }, { links[1].n, links[2].n, links[3] })
    end)

    it("gives the path of its first use when it is wrong", function()
      local wrong = { n = "x" }
      assert.equal("v[1].n", select(2, operation_for("t:Links", soap):encode_request({ v = { wrong, wrong } })).path)
    end)
  end)
end
