local build = require("spec.support.build")
local edit = require("spec.load.support").edit
local sorted_keys = require("spec.support.keys")
local support = require("spec.values.support")
local wsdl = require("wsdl")

local function derived(name, base, fields)
  local template = '<complexType name="%s"><complexContent><extension base="t:%s"><sequence>%s</sequence>'
    .. "</extension></complexContent></complexType>"
  return template:format(name, base, fields or "")
end

local RECORDS = [[
  <complexType name="Record"><sequence><element name="id" type="int" minOccurs="0"/></sequence></complexType>
  <complexType name="Custom" abstract="true"><attribute name="key" type="string" use="required"/></complexType>
  <simpleType name="Code"><restriction base="int"/></simpleType>]] .. derived("Party", "Record") .. derived(
  "Customer",
  "Party",
  '<element name="name" type="string"/><element name="custom" type="t:Custom" minOccurs="0"/>'
) .. derived("Invoice", "Record", '<element name="total" type="int"/>') .. derived(
  "Bundle",
  "Record",
  '<element name="inner" type="t:Record"/>'
) .. derived("Flag", "Custom") .. derived("Memo", "Custom", '<element name="memo" type="string"/>')

--- The sample, which the outside validator must accept.
local function sample_of(subject, options)
  local sample = assert(subject.operation:sample_request(options))
  assert.same(sample, subject.operation:sample_response(options))
  support.assert_valid(subject.schema, { (assert(subject.operation:encode_request(sample))) })
  return sample
end

describe("a sample with `required`", function()
  it("has no optional element, attribute or list, at any level", function()
    local sample = sample_of(
      support.root(
        [[<element name="a" type="t:Customer"/><element name="b" type="int" minOccurs="0"/>
          <element name="c" type="int" minOccurs="0" maxOccurs="9"/>
          <element name="d" type="int" minOccurs="2" maxOccurs="9"/>
          <choice><element name="e" type="t:Bundle"/><element name="f" type="int"/></choice>]],
        '<attribute name="g" type="int"/><attribute name="h" type="int" use="required"/>',
        RECORDS
      ),
      { required = true }
    )
    assert.same({ "a", "d", "f", "h" }, sorted_keys(sample))
    assert.same({ { "name" }, 2 }, { sorted_keys(sample.a), #sample.d })
  end)
end)

describe("a sample with `types`", function()
  local subject = support.root(
    [[<element name="note" type="string" minOccurs="0"/>
      <element name="batch" minOccurs="0" nillable="true"><complexType><choice>
        <element name="none" type="boolean"/><element name="record" type="t:Record" maxOccurs="unbounded"/>
      </choice></complexType></element>]],
    "",
    RECORDS
  )

  it("leads to each through what is optional, and lists all that fit", function()
    local sample = sample_of(subject, { required = true, types = { "Customer", "{urn:test}Invoice", "Memo" } })
    assert.same({ "batch" }, sorted_keys(sample))
    local first, second = sample.batch.record[1], sample.batch.record[2]
    assert.same({ "{urn:test}Customer", "{urn:test}Memo" }, { first._type, first.custom._type })
    assert.same(
      { "{urn:test}Invoice", { "_type", "total" }, 2 },
      { second._type, sorted_keys(second), #sample.batch.record }
    )
  end)

  it("uses one wherever it fits, but not inside itself", function()
    local two = support.root('<element name="a" type="t:Record"/><element name="b" type="t:Record"/>', "", RECORDS)
    local sample = sample_of(two, { types = { "Bundle" } })
    assert.same({ "{urn:test}Bundle", "{urn:test}Bundle" }, { sample.a._type, sample.b._type })
    assert.is_nil(sample.a.inner._type)
  end)

  it("fills an encoded array, and anyType where nothing else fits", function()
    local operation =
      build.operation(RECORDS .. [[<complexType name="Records"><complexContent><restriction base="soapenc:Array">
          <attribute ref="soapenc:arrayType" wsdl:arrayType="t:Record[]"/>
        </restriction></complexContent></complexType>]], {
        style = "rpc",
        use = "encoded",
        parts = '<part name="all" type="t:Records"/><part name="any" type="xs:anyType"/>',
      })
    local sample = assert(operation:sample_request({ required = true, types = { "Party", "Invoice", "Flag" } }))
    local back = assert(operation:decode_request(assert(operation:encode_request(sample)), { strict = true }))
    assert.same(
      { "{urn:test}Party", "{urn:test}Invoice", "{urn:test}Flag" },
      { back.all[1]._type, back.all[2]._type, back.any._type }
    )
  end)

  it("explains a name that gives no type with fields", function()
    local operation = build.operation(build.root("") .. RECORDS, {
      schemas = '<xs:schema targetNamespace="urn:other"><xs:complexType name="Memo"/></xs:schema>',
    })
    for name, words in pairs({
      Custmer = 'no type "Custmer"; did you mean "{urn:test}Customer"?',
      ["{urn:wrong}Invoice"] = 'did you mean "{urn:test}Invoice"?',
      Memo = '"{namespace}Memo", with one of urn:test, urn:other',
      Code = "is not a type with fields",
    }) do
      local sample, err = operation:sample_request({ types = { name } })
      assert.is_nil(sample)
      assert.matches(words, err.message, 1, true)
    end
    assert.not_matches("did you mean", select(2, operation:sample_request({ types = { "Zeppelin" } })).message)
    for _, options in ipairs({ { types = "Memo" }, { types = { Memo = "Memo" } }, { requierd = true } }) do
      assert.error_matches(function()
        operation:sample_request(options)
      end, "wsdl: .*option")
    end
  end)
end)

describe("samples of headers", function()
  local text = edit(
    build.wsdl(build.root("") .. [[
      <element name="Trace" type="int"/>
      <element name="Login"><complexType><sequence>
        <element name="user" type="string"/><element name="locale" type="string" minOccurs="0"/>
      </sequence><attribute ref="e:actor" xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"/>
      </complexType></element>]]),
    "<portType",
    '<message name="H"><part name="login" element="t:Login"/><part name="trace" element="t:Trace"/></message><portType',
    "<input><soap:body",
    '<input><soap:header message="t:H" part="login"/><soap:header message="t:H" part="trace"/><soap:body'
  )
  local operation = assert(assert(wsdl.parse(text)):operation("Echo"))

  it("come only when asked for, as decoding gives them", function()
    assert.equal(1, select("#", operation:sample_request()))
    local value, _, extra = operation:sample_request({ soap_headers = true })
    assert.same({ "locale", "user" }, sorted_keys(extra.soap_headers.login))
    local xml = assert(operation:encode_request(value, extra))
    assert.same(extra.soap_headers, select(3, operation:decode_request(xml, { strict = true })).soap_headers)
    extra = select(3, operation:sample_request({ soap_headers = true, required = true }))
    assert.same({ { "user" }, "number" }, { sorted_keys(extra.soap_headers.login), type(extra.soap_headers.trace) })
    assert.same({}, select(3, operation:sample_response({ soap_headers = true })).soap_headers)
  end)
end)

describe("a sample for a strict wildcard", function()
  for name, globals in pairs({
    ["required children and attributes"] = [[<element name="G"><complexType><sequence>
        <element name="n" type="t:Code" minOccurs="2" maxOccurs="2"/>
        <choice><element ref="t:G"/><element name="when" type="date"/></choice>
      </sequence><attribute name="id" type="ID" use="required"/></complexType></element>]],
    ["an abstract type"] = '<element name="G" type="t:Custom"/>',
    ["a constrained text"] = '<element name="G" type="language"/>',
    ["a wildcard of its own"] = [[<element name="F"><complexType><sequence><any/></sequence></complexType></element>
      <element name="G" type="t:Invoice"/>]],
  }) do
    it("is a global element with " .. name, function()
      local sample = sample_of(support.root('<any minOccurs="2" maxOccurs="2"/>', "", globals .. RECORDS))
      assert.same({ "G", "G" }, { sample._any[1].tag, sample._any[2].tag })
    end)
  end
end)
