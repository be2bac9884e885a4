-- Replies that have tripped up other SOAP clients.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local TEXT = build.root('<element name="v" type="string" minOccurs="0"/>')
local ANSWER = build.envelope("<t:Root><t:v>é</t:v></t:Root>")

--- What a call gives when it is answered with `body`. `response` is as for `build.transport`.
local function call(schema, options, body, response)
  local _, definitions = build.operation(schema, options)
  return assert(definitions:client({ transport = build.transport(body, response), validate = false })):Echo({})
end

local function read(field, content)
  return call(build.root(field), nil, build.envelope("<t:Root>" .. content .. "</t:Root>"))
end

local function read_encoded(schema, type, accessor)
  local output = ('<part name="v" type="%s"/>'):format(type)
  local options = { style = "rpc", use = "encoded", parts = "", output = output }
  return assert(call(schema, options, build.envelope("<t:EchoResponse>" .. accessor .. "</t:EchoResponse>"))).v
end

local function array(item)
  return '<complexType name="List"><complexContent><restriction base="soapenc:Array">'
    .. ('<attribute ref="soapenc:arrayType" wsdl:arrayType="%s[]"/>'):format(item)
    .. "</restriction></complexContent></complexType>"
end

local function fault(content, soap)
  local envelope = build.envelope("<soap:Fault>" .. content .. "</soap:Fault>", { soap = soap })
  local _, err = call(TEXT, { soap = soap }, envelope)
  return { err.kind, err.code, err.code_namespace, err.message }
end

local function multipart(content_type, parts, status)
  local body = "\r\n--uuid:1+id=2\r\n" .. table.concat(parts, "\r\n--uuid:1+id=2\r\n") .. "\r\n--uuid:1+id=2--"
  return body, { status = status, headers = { ["Content-Type"] = content_type .. ';boundary="uuid:1+id=2"' } }
end

describe("an envelope", function()
  it("has an empty wrapper where the WSDL's output has no part", function()
    local result = assert(call(TEXT, { output = "" }, build.envelope("<t:EchoResponse></t:EchoResponse>")))
    assert.is_nil(result.v)
  end)

  it("is not the WSDL that a server gives in answer to everything", function()
    local result, err = call(TEXT, nil, build.wsdl(TEXT))
    assert.is_nil(result)
    assert.matches("definitions", err.message)
  end)

  it("marks its headers with a prefix that it never declares", function()
    local header = '<t:Station SOAP-ENV:mustUnderstand="true">7</t:Station>'
    local result, _, reply =
      assert(call(TEXT, nil, build.envelope("<t:Root><t:v>a</t:v></t:Root>", { header = header })))
    assert.same({ "a", "7" }, { result.v, reply.soap_headers[1][1] })
  end)

  it("follows two byte-order marks, one from each PHP file", function()
    assert.equal("é", assert(call(TEXT, nil, '\239\187\191\239\187\191<?xml version="1.0"?>' .. ANSWER)).v)
  end)

  it("says that it is UTF-16, but is UTF-8", function()
    for _, content_type in ipairs({ "text/xml", "text/xml; charset=utf-16" }) do
      local response = { headers = { ["Content-Type"] = content_type } }
      assert.equal("é", assert(call(TEXT, nil, '<?xml version="1.0" encoding="utf-16"?>' .. ANSWER, response)).v)
    end
  end)
end)

describe("a fault", function()
  local SOAP = "http://schemas.xmlsoap.org/soap/envelope/"

  it("has its children in the envelope's namespace", function()
    local content = "<soap:faultcode>soap:Client</soap:faultcode><soap:faultstring>No</soap:faultstring>"
    assert.same({ "fault", "Client", SOAP, "No" }, fault(content .. "<soap:detail>Why</soap:detail>"))
  end)

  it("has its faultcode element in the namespace of the code", function()
    local content = '<a:faultcode xmlns:a="urn:a">a:Late</a:faultcode><faultstring>No</faultstring>'
    assert.same({ "fault", "Late", "urn:a", "No" }, fault(content))
  end)

  it("has a code with no prefix", function()
    assert.same(
      { "fault", "Late", nil, "No" },
      fault('<faultcode xmlns="">Late</faultcode><faultstring>No</faultstring>')
    )
  end)

  it("is in the form of SOAP 1.1, inside an envelope of 1.2", function()
    local found = fault("<faultcode>soap:Client</faultcode><faultstring>No</faultstring>", "1.2")
    assert.same({ "fault", "Client", "No" }, { found[1], found[2], found[4] })
  end)

  it("comes in MTOM, with status 500", function()
    local envelope =
      build.envelope("<soap:Fault><faultcode>soap:Server</faultcode><faultstring>No</faultstring></soap:Fault>")
    local root = 'Content-Type: application/xop+xml; type="text/xml";\r\n\r\n' .. envelope
    local _, err = call(TEXT, nil, multipart('Multipart/Related; type="application/xop+xml"', { root }, 500))
    assert.same({ "fault", "No", 500 }, { err.kind, err.message, err.status })
  end)
end)

describe("an attachment", function()
  local BYTES = build.root('<element name="v" type="base64Binary"/>')

  local function including(href)
    local include =
      '<t:Root><t:v>\n <x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="%s"/>\n</t:v></t:Root>'
    return build.envelope(include:format(href))
  end

  it("has a URL for its id, and comes before the root, which `start` names without brackets", function()
    local parts = {
      "Content-ID: <1@http://a.example/>\r\n\r\n\0\255",
      "Content-ID: <http://tempuri.org/0>\r\n\r\n" .. including("cid:1@http%3A%2F%2Fa.example%2F"),
    }
    assert.equal(
      "\0\255",
      assert(call(BYTES, nil, multipart('multipart/related;start="http://tempuri.org/0"', parts))).v
    )
  end)

  it("is named by its Content-Location", function()
    local parts = {
      "Content-Type: text/xml\r\n\r\n" .. build.envelope('<t:Root><t:v href="http://a.example/scan.tif"/></t:Root>'),
      "Content-Location: http://a.example/scan.tif\r\n\r\n\0\255",
    }
    assert.equal("\0\255", assert(call(BYTES, nil, multipart("multipart/related", parts))).v)
  end)
end)

describe("a value", function()
  it("is nil, and of a type that the WSDL lacks", function()
    local content = '<t:v xmlns:n="urn:n" xsi:type="n:ArrayOf_tns7_Pair" xsi:nil="true"/>'
    assert.same({ v = wsdl.null }, (assert(read('<element name="v" type="string" nillable="true"/>', content))))
  end)

  it("has a Java class for its type, under a prefix that is not declared", function()
    local content = '<t:v xsi:type="java:java.lang.String">a</t:v>'
    assert.equal("a", assert(read('<element name="v" type="string"/>', content)).v)
    assert.equal("a", assert(read('<element name="v"/>', content)).v)
  end)

  it("names its derived type with no prefix", function()
    local schema = build.root('<element name="v" type="t:Base"/>')
      .. '<complexType name="Base"/><complexType name="Custom"><complexContent><extension base="t:Base">'
      .. '<sequence><element name="on" type="boolean"/></sequence></extension></complexContent></complexType>'
    local body = build.envelope('<Root xmlns="urn:test"><v xsi:type="Custom"><on>false</on></v></Root>')
    assert.same({ _type = "{urn:test}Custom", on = false }, assert(call(schema, nil, body)).v)
  end)

  it("is a dateTime as SQL writes it", function()
    local moment = assert(read('<element name="v" type="dateTime"/>', "<t:v>2024-02-29 00:00:00</t:v>")).v
    assert.same({ "2024-02-29 00:00:00", 1709164800 }, { moment, (wsdl.epoch(moment)) })
  end)

  it("is the midnight that ends a day, which can be sent back", function()
    local operation = build.operation(build.root('<element name="v" type="time"/>'))
    local value =
      assert(operation:decode_response(build.envelope("<t:Root><t:v>24:00:00</t:v></t:Root>"), { strict = true }))
    assert.matches(">24:00:00<", assert(operation:encode_request(value)))
    assert.equal(1709164800, wsdl.epoch("2024-02-28T24:00:00Z"))
  end)

  it("is a time whose digits are blanks, which doesn't cost the rest of the reply", function()
    local fields = '<element name="v" type="time"/><element name="n" type="int"/>'
    assert.same({ v = ":  :", n = 1 }, (assert(read(fields, "<t:v>  :  :  </t:v><t:n>1</t:n>"))))
  end)

  it("lacks a required field that a newer WSDL added", function()
    local result, _, reply =
      assert(read('<element name="added" type="boolean"/><element name="n" type="int"/>', "<t:n>1</t:n>"))
    assert.same({ n = 1 }, result)
    assert.matches("added", reply.warnings[1])
  end)
end)

describe("an encoded array", function()
  it("holds empty strings among others", function()
    local accessor = '<v soapenc:arrayType="xsd:string[3]"><i>a</i><i/><i>c</i></v>'
    assert.same({ "a", "", "c" }, read_encoded(array("string"), "t:List", accessor))
  end)

  it("holds untyped structs of a type that nothing defines, inside a struct that has no type either", function()
    local accessor = '<v><list soapenc:arrayType="t:anyStruct[1]" xsi:type="soapenc:Array">'
      .. '<item><id xsi:type="xsd:int">7</id></item></list></v>'
    assert.same({ list = { { id = 7 } } }, read_encoded("", "soapenc:Struct", accessor))
  end)
end)
