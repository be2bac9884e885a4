-- What fussy servers demand of a request.
local build = require("spec.support.build")
local process = require("spec.support.process")
local support = require("spec.values.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local SOAP = xml.namespaces.soap

local text = support.field("string")

local function envelope_of(subject, value, options)
  return (assert(subject.operation:encode_request(value, options)):gsub("^<%?xml.-%?>", ""))
end

describe("a request's namespaces", function()
  it("are all declared on the Envelope, those that only values use too", function()
    local subject = support.root('<element name="name" type="QName"/><element name="any"/>')
    local envelope = envelope_of(subject, { name = "{urn:far}a", any = { _type = "{urn:away}T", _value = "x" } })
    assert.not_matches("xmlns", envelope:match(">(.*)"))
    assert.equal("{urn:far}a", xml.qname(xml.find(envelope, "name")))
    assert.equal("{urn:away}T", xml.find(envelope, "any").attr["{" .. xml.namespaces.xsi .. "}type"])
  end)

  it("may be very many", function()
    local names = {}
    for at = 1, 300 do
      names[at] = ("{urn:example:number:%d}a"):format(at)
    end
    local operation = support.field('<list itemType="QName"/>').operation
    assert.same({ v = names }, (operation:decode_request(assert(operation:encode_request({ v = names })))))
  end)

  it("take the prefixes of xml.prefixes", function()
    local envelope = envelope_of(
      text,
      { v = "a" },
      { xml = { prefixes = { [SOAP] = "SOAP-ENV", ["urn:test"] = "m" } } }
    )
    assert.matches("^<SOAP%-ENV:Envelope [^>]*><SOAP%-ENV:Body><m:Root><m:v>a</m:v></m:Root>", envelope)
    xml.assert_body("<t:Root><t:v>a</t:v></t:Root>", envelope)
  end)

  it("may have a default one, which an unqualified element leaves", function()
    local subject = support.root(
      '<element name="a" type="int"/><element name="b" type="int" form="unqualified"/>'
        .. '<element name="c" type="int" form="unqualified"/><element name="d" type="int"/>'
    )
    local envelope = envelope_of(
      subject,
      { a = 1, b = 2, c = 3, d = 4 },
      { xml = { prefixes = { ["urn:test"] = "" } } }
    )
    assert.matches('<Root><a>1</a><b xmlns="">2</b><c xmlns="">3</c><d>4</d></Root>', envelope, 1, true)
    xml.assert_body("<t:Root><t:a>1</t:a><b>2</b><c>3</c><t:d>4</t:d></t:Root>", envelope)
  end)

  it("can't be given a prefix that is markup, or one that is taken", function()
    text:refuses({ v = "a" }, "", "xml.prefixes", { xml = { prefixes = { ["urn:test"] = "a b" } } })
    text:refuses({ v = "a" }, "", "xml.prefixes", { xml = { prefixes = { ["urn:test"] = "p", [SOAP] = "p" } } })
  end)
end)

describe("a request", function()
  it("has no Header unless there is something in it, or xml.empty_header asks", function()
    assert.not_matches("Header", envelope_of(text, { v = "a" }, { soap_headers = {} }))
    assert.matches("<soap:Header/><soap:Body>", envelope_of(text, { v = "a" }, { xml = { empty_header = true } }))
  end)

  it("has its empty elements self-closed", function()
    assert.matches("<ns1:Root><ns1:v/></ns1:Root>", envelope_of(text, { v = "" }))
    assert.matches("<soap:Body><ns1:Root/></soap:Body>", envelope_of(support.root(""), {}))
  end)

  it("has wsdl.xml byte for byte, as a field's content or as the field", function()
    local signed = "<d:Doc  xmlns:d='urn:d' b='1' a=\"2\"><d:In xmlns:d='urn:d'></d:In>&#65;<!-- c --></d:Doc>"
    assert.matches(
      "<ns1:v>" .. signed .. "</ns1:v>",
      envelope_of(support.field("anyType"), { v = wsdl.xml(signed) }),
      1,
      true
    )
    local holder, whole = support.root('<element name="v"><complexType/></element>'), '<v xmlns="urn:test" ></v>'
    assert.matches("<ns1:Root>" .. whole .. "</ns1:Root>", envelope_of(holder, { v = wsdl.xml(whole) }), 1, true)
  end)

  it("can't be broken out of by wsdl.xml", function()
    for _, bad in ipairs({
      "<a>",
      "</v><a/>",
      "<p:a/>",
      "text",
      "<a>&x;</a>",
      "<!DOCTYPE a><a/>",
      "<a/><!--",
      "<a>\255</a>",
    }) do
      local node, err = wsdl.xml(bad)
      assert.same({ nil, "encode" }, { node, err.kind }, bad)
    end
  end)

  it("has wsdl.cdata as CDATA, whatever the text holds", function()
    assert.matches("<ns1:v><![CDATA[<a>&</a>]]></ns1:v>", envelope_of(text, { v = wsdl.cdata("<a>&</a>") }), 1, true)
    local awkward = "]]>]]]>\r\n"
    assert.equal(awkward, xml.find(envelope_of(text, { v = wsdl.cdata(awkward) }), "v").text)
    text:refuses({ v = wsdl.cdata("\0") }, "v", "U+0000")
  end)

  it("never has a default filled in, nor does a reply", function()
    local subject = support.root(
      '<element name="a" type="int" default="1" minOccurs="0"/>',
      '<attribute name="b" type="int" default="2"/>'
    )
    subject:both({}, "")
  end)

  it("leaves out a required field for wsdl.omit", function()
    local subject = support.root(
      '<element name="a" type="int"/><choice><element name="b" type="int"/><element name="c" type="int"/></choice>'
        .. '<element name="d" type="int" nillable="true"/>',
      '<attribute name="e" type="int" use="required" fixed="1"/>'
    )
    subject:writes({ a = wsdl.omit, b = wsdl.omit, d = wsdl.omit, e = wsdl.omit }, "")
  end)

  it("has a decimal point in any locale #once", function()
    local folder = require("spec.support.files").tempdir({
      ["comma"] = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n',
    })
    -- It complains of the categories that are left out.
    process.run({ "localedef", "--force", "-i", "./comma", "./with-comma" }, { cwd = folder })
    local code = [[
      assert(os.setlocale("with-comma", "numeric"))
      local operation = require("spec.values.support").field('<list itemType="double"/>').operation
      local envelope = operation:encode_request({ v = { 0.5, 1.2345678901234567e-30 } })
      local back = operation:decode_request(envelope).v
      io.write(("%.1f "):format(0.5), envelope:match("v>(.-)<"), " ", tostring(back[2] == 1.2345678901234567e-30))]]
    local output = process.output({ process.lua, "-e", code }, { env = { LOCPATH = folder } })
    assert.equal("0,5 0.5 1.2345678901234567E-30 true", output)
  end)

  it("gives an encoded array its xsi:type and a counted arrayType", function()
    local schema = '<complexType name="Ints"><complexContent><restriction base="soapenc:Array">'
      .. '<attribute ref="soapenc:arrayType" wsdl:arrayType="xsd:int[]"/></restriction></complexContent></complexType>'
    local operation =
      build.operation(schema, { style = "rpc", use = "encoded", parts = '<part name="v" type="t:Ints"/>' })
    xml.assert_same(
      '<v xsi:type="soapenc:Array" soapenc:arrayType="xsd:int[2]">'
        .. '<item xsi:type="xsd:int">1</item><item xsi:type="xsd:int">2</item></v>',
      xml.find(operation:encode_request({ v = { 1, 2 } }), "v")
    )
  end)
end)
