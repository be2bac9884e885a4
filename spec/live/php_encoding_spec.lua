local Php = require("spec.peers.php")
local build = require("spec.support.build")
local http = require("socket.http")
local ltn12 = require("ltn12")
local wsdl = require("wsdl")

local null = wsdl.null

local ARRAY = [[
<complexType name="$name"><complexContent><restriction base="soapenc:Array">
  $attributes
</restriction></complexContent></complexType>]]
local ARRAY_ATTRIBUTES = {
  ["1.1"] = '<attribute ref="soapenc:arrayType" wsdl:arrayType="$item$ranks"/>',
  ["1.2"] = '<attribute ref="soapenc:itemType" wsdl:itemType="$item"/>'
    .. '<attribute ref="soapenc:arraySize" wsdl:arraySize="$size"/>',
}

local function array(name, item, ranks, soap)
  local fields = { name = name, item = item, ranks = ranks, size = ranks == "[,]" and "* 3" or "*" }
  return (ARRAY:gsub("%$attributes", ARRAY_ATTRIBUTES[soap]):gsub("%$(%a+)", fields))
end

local function schema(soap)
  return table.concat({
    [[
    <complexType name="Point"><all><element name="x" type="int"/><element name="y" type="int"/></all></complexType>
    <complexType name="Node"><sequence>
      <element name="name" type="string"/>
      <element name="left" type="t:Node" minOccurs="0"/><element name="right" type="t:Node" minOccurs="0"/>
    </sequence></complexType>
    <complexType name="Leaf"><complexContent><extension base="t:Node">
      <sequence><element name="weight" type="double"/></sequence>
    </extension></complexContent></complexType>]],
    array("Ints", "xsd:int", "[]", soap),
    array("Grid", "xsd:int", "[,]", soap),
    array("Rows", "t:Ints", "[]", soap),
    array("Points", "t:Point", "[]", soap),
    array("Things", "xsd:anyType", "[]", soap),
  })
end

-- The type of the one part, a Lua value, and what PHP must make of it.
local VALUES = {
  { "a string", "xsd:string", " <é> & 😀 ", '" <é> & 😀 "' },
  { "an empty string", "xsd:string", "", '""' },
  { "an int", "xsd:int", -2147483648, "-2147483648" },
  { "a double", "xsd:double", 2.5e-10, "2.5e-10" },
  { "a decimal", "xsd:decimal", "0.10000000000000000000001", '"0.10000000000000000000001"' },
  { "false", "xsd:boolean", false, "false" },
  { "base64", "xsd:base64Binary", "\0\1a", '"\\u0000\\u0001a"' },
  { "hex", "xsd:hexBinary", "\0\1a", '"\\u0000\\u0001a"' },
  { "nil", "t:Point", null, "null" },
  { "a struct", "t:Point", { x = 1, y = 2 }, '{"x":1,"y":2}' },
  { "an array", "t:Ints", { 1, 2, 3 }, "[1,2,3]" },
  { "an empty array", "t:Ints", {}, "[]" },
  { "an array with a nil", "t:Ints", { 1, null, 3 }, "[1,null,3]" },
  { "an array of structs", "t:Points", { { x = 1, y = 2 }, { x = 3, y = 4 } }, '[{"x":1,"y":2},{"x":3,"y":4}]' },
  { "two dimensions", "t:Grid", { { 1, 2, 3 }, { 4, 5, 6 } }, "[[1,2,3],[4,5,6]]" },
  { "a jagged array", "t:Rows", { { 1 }, {}, { 2, 3 } }, "[[1],[],[2,3]]" },
  { "an array of mixed types", "t:Things", { 1, "two", 3.5, true }, '[1,"two",3.5,true]' },
  { "anyType", "xsd:anyType", 7, "7" },
  { "a soapenc:string", "soapenc:string", "text", '"text"', only = "1.1" },
  { "a soapenc:int", "soapenc:int", 7, "7", only = "1.1" },
  { "a plain soapenc:Array", "soapenc:Array", { "a", "b" }, '["a","b"]' },
  { "an Apache Map", 'apache:Map" xmlns:apache="http://xml.apache.org/xml-soap', { key = 7 }, '{"key":7}' },
}

-- Bodies in other toolkits' manners, with the part's type, the value that they mean, and what PHP makes of them.
local FORMS = {
  {
    "a multiRef after its use",
    "t:Point",
    '<t:Echo><value href="#p"/></t:Echo>'
      .. '<multiRef id="p" soapenc:root="0" xsi:type="t:Point"><x>1</x><y>2</y></multiRef>',
    { x = 1, y = 2 },
    '{"x":1,"y":2}',
  },
  {
    "scalars by reference",
    "t:Point",
    '<t:Echo soapenc:root="1"><value><x href="#n"/><y href="#n"/></value></t:Echo><soapenc:int id="n">5</soapenc:int>',
    { x = 5, y = 5 },
    '{"x":5,"y":5}',
  },
  {
    "a reference to a later accessor",
    "t:Point",
    '<t:Echo><value><x href="#n"/><y id="n">5</y></value></t:Echo>',
    { x = 5, y = 5 },
    '{"x":5,"y":5}',
  },
  {
    "no xsi:type, and fields in another order",
    "t:Point",
    "<t:Echo><value><y>2</y><x>1</x></value></t:Echo>",
    { x = 1, y = 2 },
    '{"x":1,"y":2}',
  },
  {
    "items named after their types",
    "t:Ints",
    '<t:Echo><value soapenc:arrayType="xsd:int[2]">'
      .. "<soapenc:int>1</soapenc:int><soapenc:int>2</soapenc:int></value></t:Echo>",
    { 1, 2 },
    "[1,2]",
  },
  {
    "an array with no count",
    "t:Ints",
    '<t:Echo><value soapenc:arrayType="xsd:int[]"><a>1</a><b>2</b></value></t:Echo>',
    { 1, 2 },
    "[1,2]",
  },
  {
    "a jagged array of references",
    "t:Rows",
    '<t:Echo><value soapenc:arrayType="xsd:int[][2]"><i href="#a"/><i href="#b"/></value></t:Echo>'
      .. '<soapenc:Array id="a" soapenc:arrayType="xsd:int[1]"><i>1</i></soapenc:Array>'
      .. '<soapenc:Array id="b" soapenc:arrayType="xsd:int[2]"><i>2</i><i>3</i></soapenc:Array>',
    { { 1 }, { 2, 3 } },
    "[[1],[2,3]]",
  },
  {
    "items with positions",
    "t:Ints",
    '<t:Echo><value soapenc:arrayType="xsd:int[2]">'
      .. '<i soapenc:position="[0]">1</i><i soapenc:position="[1]">2</i></value></t:Echo>',
    { 1, 2 },
    "[1,2]",
  },
}

describe("SOAP encoding, echoed by PHP #peer,", function()
  local php

  lazy_setup(function()
    php = Php.start()
  end)

  lazy_teardown(function()
    php:stop()
  end)

  local function publish(type_name, soap)
    local parts = ('<part name="value" type="%s"/>'):format(type_name)
    local options = { style = "rpc", use = "encoded", soap = soap, parts = parts, address = "$address" }
    local address = php:publish(build.wsdl(schema(soap), options))
    return assert(wsdl.load(address .. "?wsdl")), address
  end

  local function echo(type_name, soap, value)
    local result, _, reply = assert(publish(type_name, soap):client():Echo({ value = value }))
    return result.value, reply.body
  end

  local function assert_understood(json)
    assert.equal('{"Echo":[' .. json .. "]}", php:understood())
  end

  for _, soap in ipairs({ "1.1", "1.2" }) do
    describe("in SOAP " .. soap .. ":", function()
      for _, case in ipairs(VALUES) do
        local name, type_name, value, json = case[1], case[2], case[3], case[4]
        if (case.only or soap) == soap then
          it(name, function()
            assert.same(value, (echo(type_name, soap, value)))
            assert_understood(json)
          end)
        end
      end

      it("a derived type", function()
        echo("t:Node", soap, { _type = "Leaf", name = "a", weight = 2 })
        assert_understood('{"name":"a","weight":2.0}')
      end)

      it("a shared table comes back as one table", function()
        local child = { name = "child" }
        local root, body = echo("t:Node", soap, { name = "root", left = child, right = child })
        assert_understood('{"name":"root","left":{"name":"child"},"right":{"name":"child"}}')
        assert.matches('ref="#?ref1"', body)
        assert.same(child, root.left)
        assert.equal(root.left, root.right)
      end)

      it("a cycle comes back as a cycle", function()
        local ring = { name = "a" }
        ring.left = { name = "b", left = ring }
        local first = echo("t:Node", soap, ring)
        -- JSON has null where the cycle closes.
        assert_understood('{"name":"a","left":{"name":"b","left":null}}')
        assert.same({ "a", "b" }, { first.name, first.left.name })
        assert.equal(first, first.left.left)
      end)
    end)
  end

  it("in SOAP 1.2: rpc:result is no field of the result", function()
    local result, _, reply = assert(publish("xsd:int", "1.2"):client():Echo(7))
    assert.matches("<rpc:result>value</rpc:result>", reply.body, 1, true)
    assert.same({ value = 7 }, result)
  end)

  describe("reads as PHP does:", function()
    -- By LuaSocket, since our client writes one form only.
    local function post(address, body)
      local chunks = {}
      local headers = { ["content-type"] = "text/xml; charset=utf-8", ["content-length"] = #body }
      local source, sink = ltn12.source.string(body), ltn12.sink.table(chunks)
      assert(http.request({ method = "POST", url = address, headers = headers, source = source, sink = sink }))
      return table.concat(chunks)
    end

    for _, case in ipairs(FORMS) do
      local name, type_name, request, value, json = case[1], case[2], build.envelope(case[3]), case[4], case[5]
      it(name, function()
        local definitions, address = publish(type_name, "1.1")
        local operation = assert(definitions:operation("Echo"))
        local reply = post(address, request)
        assert_understood(json)
        assert.same({ value = value }, assert(operation:decode_request(request)))
        assert.same({ value = value }, assert(operation:decode_response(reply)))
      end)
    end
  end)
end)
