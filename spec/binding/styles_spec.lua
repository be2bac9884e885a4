local build = require("spec.support.build")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local NAMESPACES = { t = "urn:example:styles", m = "urn:example:styles:messages" }
local ENCODING_STYLE = "{" .. xml.namespaces.soap .. "}encodingStyle"
local PAIR = "<t:a>1</t:a><t:b>x</t:b>"
local TYPED_PAIR = '<t:a xsi:type="xsd:int">1</t:a><t:b xsi:type="xsd:string">x</t:b>'

local PAIR_VALUE = { a = 1, b = "x" }
local BOTH = { pair = PAIR_VALUE, count = 2 }

local LITERAL = {
  rpcLiteralTypes = { BOTH, "<m:rpcLiteralTypes><pair>PAIR</pair><count>2</count></m:rpcLiteralTypes>" },
  rpcWriterMakesRight = { BOTH, "<m:rpcWriterMakesRight><pair>PAIR</pair><count>2</count></m:rpcWriterMakesRight>" },
  rpcLiteralElements = {
    BOTH,
    "<m:rpcLiteralElements><pair><t:Pair>PAIR</t:Pair></pair>"
      .. "<count><t:Count>2</t:Count></count></m:rpcLiteralElements>",
  },
  documentLiteralType = { PAIR_VALUE, "PAIR" },
  documentLiteralElements = { BOTH, "<t:Pair>PAIR</t:Pair><t:Count>2</t:Count>" },
}

local ENCODED = {
  rpcEncoded = '<m:rpcEncoded><pair xsi:type="t:PairType">PAIR</pair>'
    .. '<count xsi:type="xsd:int">2</count></m:rpcEncoded>',
  documentEncoded = '<m:pair xsi:type="t:PairType">PAIR</m:pair><m:count xsi:type="xsd:int">2</m:count>',
}

describe("styles and uses:", function()
  local definitions

  lazy_setup(function()
    definitions = assert(wsdl.load("spec/binding/wsdl/styles.wsdl"))
  end)

  local function send(name, arguments, options)
    local transport, requests = build.transport("", { status = 202 })
    local client = assert(definitions:client({ transport = transport }))
    assert.same({}, assert(client[name](client, arguments, options)))
    assert.equal('"' .. name .. '"', requests[1].headers.soapaction)
    return requests[1].body
  end

  local function decode(name, envelope)
    return assert(definitions:operation(name):decode_request(envelope, { strict = true }))
  end

  it("the style is document unless the operation says otherwise", function()
    for _, operation in ipairs(definitions:operations()) do
      assert.equal(operation.name:match("^rpc") or "document", operation.style)
    end
    assert.equal(8, #definitions:operations())
  end)

  it("the binding's style is the default for its operations", function()
    local text = build.wsdl("", { style = "rpc", parts = "" })
    assert.equal("rpc", wsdl.parse(text):operation("Echo").style)
    local overridden = text:gsub("soapAction=", 'style="document" %0')
    assert.equal("document", wsdl.parse(overridden):operation("Echo").style)
  end)

  for name, case in pairs(LITERAL) do
    it(name, function()
      local envelope = send(name, case[1])
      xml.assert_body((case[2]:gsub("PAIR", PAIR)), envelope, NAMESPACES)
      assert.same(case[1], (decode(name, envelope)))
    end)
  end

  for name, expected in pairs(ENCODED) do
    it(name, function()
      local envelope = send(name, BOTH)
      local root = xml.parse(envelope)
      local body = xml.find(root, "Body")
      for _, entry in ipairs(body) do
        local style = entry.attr[ENCODING_STYLE] or body.attr[ENCODING_STYLE] or root.attr[ENCODING_STYLE]
        assert.equal(xml.namespaces.soapenc, style)
        entry.attr[ENCODING_STYLE] = nil
      end
      xml.assert_body(expected:gsub("PAIR", TYPED_PAIR), root, NAMESPACES)
      assert.same(BOTH, (decode(name, envelope)))
    end)
  end

  it("rpc parts by element are also read without their accessors", function()
    local body = '<m:rpcLiteralElements xmlns:m="%s" xmlns:t="%s"><t:Pair>%s</t:Pair><t:Count>2</t:Count>'
      .. "</m:rpcLiteralElements>"
    local envelope = build.envelope(body:format(NAMESPACES.m, NAMESPACES.t, PAIR))
    assert.same(BOTH, assert(definitions:operation("rpcLiteralElements"):decode_request(envelope)))
  end)

  it("a literal message repeats a shared table, whatever its encodingStyle", function()
    local parts = '<part name="first" type="t:Box"/><part name="second" type="t:Box"/>'
    local schema = '<complexType name="Box"><sequence><element name="n" type="int"/></sequence></complexType>'
    local text = build.wsdl(schema, { style = "rpc", parts = parts })
    text = text:gsub('use="literal"', '%0 encodingStyle="' .. xml.namespaces.soapenc .. '"')
    local box = { n = 1 }
    local envelope = assert(wsdl.parse(text):operation("Echo"):encode_request({ first = box, second = box }))
    xml.assert_body("<t:Echo><first><t:n>1</t:n></first><second><t:n>1</t:n></second></t:Echo>", envelope)
  end)

  it("headerAndBody", function()
    local envelope = send("headerAndBody", PAIR_VALUE, { soap_headers = { count = 2 } })
    xml.assert_body("<t:Pair>" .. PAIR .. "</t:Pair>", envelope, NAMESPACES)
    xml.assert_header("<t:Count>2</t:Count>", envelope, NAMESPACES)
    assert.same(PAIR_VALUE, (decode("headerAndBody", envelope)))
  end)
end)
