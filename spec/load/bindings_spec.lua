local build = require("spec.support.build")
local support = require("spec.load.support")
local xml = require("spec.support.xml")

local SOUND, edit, parse = support.SOUND, support.edit, support.parse

local function described(definitions)
  local binding = definitions:describe().bindings[1]
  return binding.operations[1], binding
end

local function keys_of(list)
  local keys = {}
  for at, item in ipairs(list) do
    keys[at] = item.key
  end
  return keys
end

local TWO_ELEMENTS = build.wsdl(
  build.root('<element name="n" type="xs:int"/>')
    .. '<element name="A" type="xs:int"/><element name="B" type="xs:int"/>',
  { parts = '<part name="h" element="t:A"/><part name="parameters" element="t:Root"/>' }
)

describe("a SOAP binding", function()
  it("leaves a header's part out of the body, though parts= is absent", function()
    local text = edit(TWO_ELEMENTS, "</input>", '<soap:header message="t:In" part="h" use="literal"/></input>')
    local envelope = assert(parse(text):operation("Echo"):encode_request({ n = 1 }, { soap_headers = { h = 2 } }))
    xml.assert_body("<t:Root><t:n>1</t:n></t:Root>", envelope)
    xml.assert_header("<t:A>2</t:A>", envelope)
  end)

  it("keys headers by element where their parts share a name, and lists each once", function()
    local headers = ('<soap:header message="t:In" part="h"/>'):rep(2) .. '<soap:header message="t:Other" part="h"/>'
    local message = '<message name="Other"><part name="h" element="t:B"/></message>'
    local text = edit(TWO_ELEMENTS, "</input>", headers .. "</input>", "<portType", message .. "<portType")
    assert.same({ "A", "B" }, keys_of(described(parse(text)).request.headers))
  end)

  it("keeps the message's order of parts, and takes parts='' for none", function()
    local function body(parts, value)
      local text = edit(TWO_ELEMENTS, 'use="literal"', ('use="literal" parts="%s"'):format(parts))
      return assert(parse(text):operation("Echo"):encode_request(value))
    end
    xml.assert_body(
      "<t:A>1</t:A><t:Root><t:n>2</t:n></t:Root>",
      body("parameters h", { h = 1, parameters = { n = 2 } })
    )
    xml.assert_body("", body("", {}))
  end)

  it("puts an rpc wrapper in the target namespace when soap:body names none", function()
    local text = build.wsdl("", { style = "rpc", parts = '<part name="n" type="xs:int"/>' })
    local operation = parse((text:gsub(' namespace="urn:test"', ""))):operation("Echo")
    xml.assert_body("<t:Echo><n>1</n></t:Echo>", assert(operation:encode_request({ n = 1 })))
    xml.assert_body("<t:EchoResponse><n>1</n></t:EchoResponse>", assert(operation:encode_response({ n = 1 })))
  end)

  it("binds overloads that have no input names in their order", function()
    local text = edit(
      TWO_ELEMENTS,
      "<portType",
      '<message name="B"><part name="b" element="t:B"/></message><portType',
      "</portType>",
      '<operation name="Echo"><input message="t:B"/></operation></portType>',
      "</binding>",
      '<operation name="Echo"><soap:operation soapAction="second"/></operation></binding>'
    )
    local operations = select(2, described(parse(text))).operations
    assert.same({ "h", "parameters" }, operations[1].parameters)
    assert.same({ "second", { "b" } }, { operations[2].action, operations[2].parameters })
  end)

  it("has the port type's faults, whether or not it names them", function()
    local faults = '<fault name="One" message="t:In"/><fault name="Two" message="t:Out"/></operation>'
    local bound = '</output><fault name="Two"><soap:fault name="Two" use="encoded"/></fault>'
    local found = described(parse(edit(SOUND, "</operation>", faults, "</output>", bound))).faults
    assert.same({ "One", "Two" }, keys_of(found))
    assert.same({ nil, true }, { found[1].encoded, found[2].encoded })
  end)

  it("knows HTTP and SMTP by any of their URIs, and warns of another transport", function()
    local function transport(uri, ...)
      return select(2, described(parse(edit(SOUND, "http://schemas.xmlsoap.org/soap/http", uri), ...))).transport
    end
    assert.equal("http", transport("http://www.w3.org/2003/05/soap/bindings/HTTP/"))
    assert.equal("smtp", transport("http://schemas.xmlsoap.org/soap/smtp"))
    assert.equal("smtp", transport("http://example.com/smtp"))
    assert.equal("http://www.w3.org/2010/soapjms/", transport("http://www.w3.org/2010/soapjms/", "is not supported"))
  end)

  it("is told from a binding of some other protocol", function()
    local text = SOUND:gsub('xmlns:soap=".-"', 'xmlns:soap="urn:corba"')
    support.assert_holds(
      support.failure("load", parse(text, "neither SOAP nor HTTP"):client()),
      "neither SOAP nor HTTP"
    )
  end)
end)

local MIME = 'xmlns:mime="http://schemas.xmlsoap.org/wsdl/mime/" '

describe("a MIME binding", function()
  local function request(mime_parts, parts_attribute)
    local parts =
      '<part name="n" type="xs:int"/><part name="photo" type="xs:base64Binary"/><part name="note" type="xs:string"/>'
    local body = ('<mime:part><soap:body use="literal" %s/></mime:part>'):format(parts_attribute or "")
    local input = "<input><mime:multipartRelated>" .. body .. mime_parts .. "</mime:multipartRelated></input>"
    local text = build.wsdl("", { style = "rpc", parts = parts }):gsub("<input>.-</input>", input)
    local operation = described(parse(edit(text, "xmlns:t", MIME .. "xmlns:t")))
    return operation.request.attachments, operation.parameters
  end

  it("attaches the parts that it names, with their alternative types", function()
    local attachments, parameters = request(
      '<mime:part><mime:content part="photo" type="image/gif"/>'
        .. '<mime:content part="photo" type="image/png"/></mime:part>'
    )
    assert.same({ { key = "photo", content_types = { "image/gif", "image/png" } } }, attachments)
    assert.same({ "n", "note", "photo" }, parameters)
  end)

  it("attaches the parts that parts= leaves out", function()
    assert.same(
      { { key = "photo", content_types = { "image/gif" } }, { key = "note", content_types = {} } },
      (request('<mime:part><mime:content type="image/gif"/></mime:part>', 'parts="n"'))
    )
  end)
end)

describe("an HTTP binding", function()
  local function http(schema, parts, input, ...)
    local text = build.wsdl(schema, { parts = parts, output = "" })
    text = text:gsub("<soap:binding.-</binding>", function()
      return '<soap:binding verb="get"/><operation name="Echo"><soap:operation location="/echo"/>'
        .. ("<input>%s</input><output/></operation></binding>"):format(input)
    end)
    return parse(edit(text, "wsdl/soap/", "wsdl/http/", "xmlns:t", MIME .. "xmlns:t"), ...)
  end

  it("repeats the parameter of an ASMX array", function()
    local array = [[<complexType name="Words"><complexContent><restriction base="soapenc:Array"><sequence>
      <element name="String" type="xs:string" maxOccurs="unbounded"/></sequence>
      </restriction></complexContent></complexType>]]
    local definitions = http(array, '<part name="word" type="t:Words"/>', "<soap:urlEncoded/>")
    local transport, requests = build.transport("")
    assert(definitions:client({ transport = transport }):Echo({ word = { "a", "b" } }))
    assert.same({ "GET", "http://127.0.0.1:1/test/echo?word=a&word=b" }, { requests[1].method, requests[1].url })
  end)

  it("takes XML content as a document, even where Axis 2 misnames the part", function()
    local root = build.root('<element name="n" type="xs:int"/>')
    for _, input in ipairs({
      '<mime:mimeXml part="parameters"/>',
      '<mime:content type="text/xml; a=b" part="Root"/>',
    }) do
      assert.same({ "n" }, described(http(root, nil, input)).parameters)
    end
  end)

  it("takes other content as bytes", function()
    local operation = described(http("", '<part name="Body"/>', '<mime:content type="text/xml" part="Body"/>'))
    assert.same({ { key = "Body", content_types = { "text/xml" } } }, operation.request.attachments)
  end)

  it("refuses an operation whose parts have no way to travel", function()
    local definitions = http("", '<part name="n" type="xs:int"/>', "", "doesn't say how the parts travel")
    support.failure("load", definitions:operation("Echo"))
  end)
end)

describe("policies", function()
  local DECLARATIONS = [[xmlns:p="http://www.w3.org/ns/ws-policy" xmlns:u="urn:utility" xmlns:sp="urn:securitypolicy"
    xmlns:wsam="http://www.w3.org/2007/05/addressing/metadata" xmlns:wsaw="http://www.w3.org/2006/05/addressing/wsdl"
    xmlns:wsap="http://schemas.xmlsoap.org/ws/2004/08/addressing/policy" xmlns:t]]
  local REFERENCE = '<p:PolicyReference URI="#main"/>'

  local function with_policy(content, place, attachment)
    local policy = '<p:Policy u:Id="main">' .. content .. "</p:Policy></definitions>"
    place = place or "</binding>"
    return edit(SOUND, "xmlns:t", DECLARATIONS, "</definitions>", policy, place, (attachment or REFERENCE) .. place)
  end

  local function addressing(...)
    return select(2, described(parse(with_policy(...)))).addressing
  end

  it("switch WS-Addressing on, attached or referenced, on the binding or the port", function()
    assert.equal("1.0", addressing("<wsam:Addressing><p:Policy/></wsam:Addressing>"))
    assert.equal("1.0", addressing("<p:ExactlyOne><p:All><wsaw:UsingAddressing/></p:All></p:ExactlyOne>", "</port>"))
    assert.equal("1.0", addressing("", "</port>", "<p:Policy><wsam:Addressing/></p:Policy>"))
    assert.equal("1.0", addressing("", "</binding>", '<wsaw:UsingAddressing wsdl:required="true"/>'))
    assert.equal("2004/08", addressing("<wsap:UsingAddressing/>"))
    assert.equal("1.0", addressing("<wsam:Addressing/>", ' type="t:TestPortType"', ' p:PolicyURIs="#main"'))
  end)

  it("leave it off when it is optional, or the policy is not attached", function()
    assert.is_nil(addressing('<wsam:Addressing p:Optional="true"/>'))
    assert.is_nil(addressing("<wsam:Addressing/>", "</binding>", ""))
  end)

  it("give no warning for what the options can meet", function()
    parse(with_policy([[<sp:TransportBinding><p:Policy><sp:TransportToken><p:Policy><sp:HttpsToken/></p:Policy>
      </sp:TransportToken><sp:IncludeTimestamp/></p:Policy></sp:TransportBinding><sp:OptimizedMimeSerialization/>
      <sp:SignedSupportingTokens><p:Policy><sp:UsernameToken/></p:Policy></sp:SignedSupportingTokens>
      <sp:AsymmetricBinding><p:Policy><sp:InitiatorToken><p:Policy><sp:X509Token/></p:Policy></sp:InitiatorToken>
      </p:Policy></sp:AsymmetricBinding><sp:SignedParts><sp:Body/></sp:SignedParts><sp:BasicAuthentication/>]]))
  end)

  it("warn of what they demand in vain, by name", function()
    local nested = "<sp:SupportingTokens><p:Policy><sp:SamlToken/></p:Policy></sp:SupportingTokens>"
    parse(with_policy(nested .. "<sp:RMAssertion/><sp:Telepathy/>"), "SAML", "WS-ReliableMessaging", "Telepathy")
    parse(with_policy("<sp:KerberosToken/>", "</input>"), "Kerberos tokens (KerberosToken)")
    parse(with_policy("", "</binding>", '<p:PolicyReference URI="#lost"/>'), "the policy lost is in no document")
  end)

  it("take the alternative that can be met", function()
    assert.equal("1.0", addressing("<p:ExactlyOne><sp:SymmetricBinding/><wsam:Addressing/></p:ExactlyOne>"))
  end)

  it("give actions: explicit, then soapAction, then by the default pattern", function()
    local function actions(text)
      local operation = described(parse(text))
      return { operation.request.action, operation.response.action }
    end
    local text = with_policy("<wsam:Addressing/>")
    assert.same({ "urn:test:Echo", "urn:test:TestPortType:EchoResponse" }, actions(text))
    assert.same(
      { "in", "out" },
      actions(edit(text, '"t:In"', '"t:In" wsam:Action="in"', '"t:Out"', '"t:Out" wsaw:Action="out"'))
    )
    text = edit(text, "urn:test:Echo", "", '"t:Out"', '"t:Out" name="Answer"'):gsub("urn:test", "http://example.com/")
    assert.same(
      { "http://example.com/TestPortType/EchoRequest", "http://example.com/TestPortType/Answer" },
      actions(text)
    )
  end)
end)
