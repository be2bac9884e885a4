-- Schemas that XSD forbids, and that have one sensible reading.
local build = require("spec.support.build")
local support = require("spec.load.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local edit, parse, root = support.edit, support.parse, build.root
local N = '<element name="n" type="int"/>'
local PAIR = '<element name="Pair"><complexType><sequence>' .. N .. "</sequence></complexType></element>"

--- The value and the content of t:Root must stand for each other, even under `strict`.
local function assert_both(definitions, value, content, attributes)
  local operation = assert(definitions:operation("Echo"))
  local request = assert(operation:encode_request(value))
  xml.assert_body(("<t:Root%s>%s</t:Root>"):format(attributes or "", content), request)
  assert.same(value, (assert(operation:decode_request(request, { strict = true }))))
end

describe("a reference that finds no type takes", function()
  for written, words in pairs({
    ["xs:Int"] = "{http://www.w3.org/2001/XMLSchema}int is assumed",
    ["t:long"] = "{http://www.w3.org/2001/XMLSchema}long is assumed",
    ["xs:Count"] = "{urn:test}Count is assumed",
    ["t:Number"] = "the type of that element is assumed",
  }) do
    it("the one meaning of " .. written, function()
      local more = '<simpleType name="Count"><restriction base="int"/></simpleType><element name="Number" type="int"/>'
      support.assert_typed(parse(build.wsdl(root(edit(N, '"int"', '"' .. written .. '"')) .. more), words))
    end)
  end

  it("the type of an element for a field, or for a base", function()
    local schema = PAIR
      .. [[<element name="Root"><complexType><complexContent><extension base="t:Pair"><sequence>
        <element name="more" type="t:Pair"/></sequence></extension></complexContent></complexType></element>]]
    local definitions = parse(build.wsdl(schema), "the type of that element")
    assert_both(definitions, { n = 1, more = { n = 2 } }, "<t:n>1</t:n><t:more><t:n>2</t:n></t:more>")
  end)

  it("nothing from the element that it stands in", function()
    parse(build.wsdl('<element name="Root" type="t:Root"/>'), "it is treated as anyType")
  end)

  it("brackets for an array", function()
    local text = build.wsdl("", { style = "rpc", use = "encoded", parts = '<part name="v" type="xs:int[]"/>' })
    local operation = assert(parse(text, "a SOAP-encoded array is assumed"):operation("Echo"))
    local request = assert(operation:encode_request({ v = { "1", "2" } }))
    assert.matches('arrayType="%w+:int%[2%]"', request)
    assert.same({ v = { 1, 2 } }, (operation:decode_request(request)))
  end)
end)

describe("a name", function()
  it("of a type stands for an element where one is needed", function()
    local schema = root('<element ref="t:Count"/>') .. '<simpleType name="Count"><restriction base="int"/></simpleType>'
    assert_both(parse(build.wsdl(schema), "names a type"), { Count = 1 }, "<t:Count>1</t:Count>")
  end)

  it("loses its prefix", function()
    assert_both(parse(build.wsdl(root(edit(N, '"n"', '"t:n"'))), "has a prefix"), { n = 1 }, "<t:n>1</t:n>")
  end)

  it("of a type may be that of a class", function()
    for _, name in ipairs({ "App\\Model\\Pair", "Outer$Pair" }) do
      local schema = ('<complexType name="%s"><sequence>%s</sequence></complexType>'):format(name, N)
      local parts = ('<part name="v" type="t:%s"/>'):format(name)
      local definitions = parse(build.wsdl(schema, { style = "rpc", use = "encoded", parts = parts }), "keeps it")
      local operation = assert(definitions:operation("Echo"))
      local request = assert(operation:encode_request({ v = { n = "1" } }))
      assert.matches(":" .. name .. '"', request, 1, true)
      assert.same({ v = { n = 1 } }, (operation:decode_request(request, { strict = true })))
    end
  end)
end)

describe("what is out of place is read, and a strict load still succeeds:", function()
  local function load(schema, words, options)
    return support.assert_warnings(assert(wsdl.parse(build.wsdl(schema, options), { strict = true })), words)
  end

  it("nillable on a reference, for that use alone", function()
    local schema = root('<element ref="t:n" nillable="true"/><element name="p" type="t:P" minOccurs="0"/>')
      .. '<element name="n" type="int"/><complexType name="P"><sequence><element ref="t:n"/></sequence></complexType>'
    local definitions = load(schema, "nillable is not allowed on a reference")
    assert_both(definitions, { n = wsdl.null }, '<t:n xsi:nil="true"/>')
    assert.is_nil(definitions:operation("Echo"):encode_request({ n = 1, p = { n = wsdl.null } }))
  end)

  it("an attribute in a sequence", function()
    local definitions = load(root(N .. '<attribute name="a" type="int"/>'), "among the elements")
    assert_both(definitions, { n = 1, a = 2 }, "<t:n>1</t:n>", ' a="2"')
  end)

  it("an element's content with no type round it", function()
    assert_both(
      load('<element name="Root"><sequence>' .. N .. "</sequence></element>", "lacks"),
      { n = 1 },
      "<t:n>1</t:n>"
    )
    support.assert_typed(load(root('<element name="n"><restriction base="int"/></element>'), "lacks"))
  end)

  it("fields beside an extension", function()
    local schema = [[<complexType name="Base"><attribute name="a" type="int"/></complexType>
      <element name="Root"><complexType><complexContent><extension base="t:Base"/></complexContent>
      <sequence>]] .. N .. "</sequence></complexType></element>"
    assert_both(load(schema, "stand beside"), { n = 1, a = 2 }, "<t:n>1</t:n>", ' a="2"')
  end)

  it("wsdl:arrayType with no array for a base", function()
    local schema = '<complexType name="A"><attribute ref="soapenc:arrayType" wsdl:arrayType="xs:int[]"/></complexType>'
    local options = { style = "rpc", use = "encoded", parts = '<part name="v" type="t:A"/>' }
    local operation = assert(load(schema, "soapenc:Array is assumed", options):operation("Echo"))
    assert.same({ v = { 1 } }, (operation:decode_request(assert(operation:encode_request({ v = { "1" } })))))
  end)
end)

describe("a notification", function()
  local text = edit(support.SOUND, '<input message="t:In"/>', "")
  local definitions = parse(text, "it has no input")
  local operation = assert(definitions:operation("Echo"))

  it("has a response that can be sampled, written, read and described", function()
    local sample = assert(operation:sample_response())
    assert.same(sample, (assert(operation:decode_response(assert(operation:encode_response(sample))))))
    assert.is_number(sample.n)
    local described = assert(definitions:describe()).bindings[1].operations[1]
    assert.same({ "{urn:test}Root", {} }, { described.response.element, described.parameters })
    assert.is_nil(described.request)
  end)

  it("says that it can't be called before it looks at the arguments", function()
    local transport, requests = build.transport("")
    local client = assert(definitions:client({ transport = transport }))
    for _, err in ipairs({
      (select(2, client:Echo(1, 2, 3))),
      (select(2, client:Echo({ unknown = 1 }))),
      (select(2, operation:encode_request({ unknown = 1 }))),
      (select(2, operation:sample_request())),
    }) do
      support.assert_holds(err, "load error", "it has no input")
    end
    assert.same({}, requests)
  end)
end)

describe("the documents that were loaded", function()
  local transport = support.site({
    ["http://127.0.0.1/a?wsdl"] = edit(
      support.importer("b.xsd"),
      "<types>",
      "<documentation>K\246ln</documentation><types>"
    ),
    ["http://127.0.0.1/b.xsd"] = support.COUNT,
  })
  local definitions =
    assert(wsdl.load("http://me:secret@127.0.0.1/a?wsdl", { transport = transport, replace_illegal = true }))

  it("are listed in UTF-8, with no password", function()
    local first, second = definitions:documents()[1], definitions:documents()[2]
    assert.same({ "wsdl", "schema", 2 }, { first.kind, second.kind, #definitions:documents() })
    assert.not_matches("secret", first.location .. second.location)
    support.assert_holds(first.text, "K\239\191\189ln", 'schemaLocation="b.xsd"')
  end)

  it("get the links that the caller gives, as text", function()
    local list = definitions:documents(function(index)
      return index .. '&".xsd'
    end)
    support.assert_holds(list[1].text, 'schemaLocation="2&amp;&quot;.xsd"')
    assert.error_matches(function()
      definitions:documents(function() end)
    end, "must return a string")
  end)
end)
