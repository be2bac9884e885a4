-- Builds small WSDLs and envelopes around the part that a spec is about. The prefix `t` is "urn:test" throughout.
local xml = require("spec.support.xml")

local build = {}

local WSDL = [[
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:wsdl="http://schemas.xmlsoap.org/wsdl/"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/$binding/" xmlns:soapenc="$encoding" xmlns:t="urn:test"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsd="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:test">
  <types>
    <schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:test" elementFormDefault="$form">
$schema
    </schema>$schemas
  </types>
  <message name="In">$input</message>
  <message name="Out">$output</message>
  <portType name="TestPortType">
    <operation name="Echo"><input message="t:In"/><output message="t:Out"/></operation>
  </portType>
  <binding name="TestBinding" type="t:TestPortType">
    <soap:binding style="$style" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="Echo">
      <soap:operation soapAction="urn:test:Echo"/>
      <input><soap:body $body/></input>
      <output><soap:body $body/></output>
    </operation>
  </binding>
  <service name="TestService">
    <port name="TestPort" binding="t:TestBinding"><soap:address location="$address"/></port>
  </service>
</definitions>
]]

--- A WSDL with one operation, `Echo`, whose request and response are both the element `t:Root`, which `schema`
--- (the content of an xs:schema) declares. Options:
---   style, use      "document" and "literal"; or "rpc", "encoded"
---   parts, output   the <part> elements of both messages; of the response, where they differ
---   soap            "1.1" or "1.2"
---   form            elementFormDefault: "qualified", but "unqualified" when encoded
---   schemas         more xs:schema elements
---   address         the port's
function build.wsdl(schema, options)
  options = options or {}
  local is_12, is_encoded = options.soap == "1.2", options.use == "encoded"
  local encoding = is_12 and xml.namespaces.enc12 or xml.namespaces.soapenc
  local parts = options.parts or '<part name="parameters" element="t:Root"/>'
  local body = is_encoded and ('use="encoded" encodingStyle="%s"'):format(encoding) or 'use="literal"'
  return (
    WSDL:gsub("%$(%a+)", {
      binding = is_12 and "soap12" or "soap",
      encoding = encoding,
      form = options.form or is_encoded and "unqualified" or "qualified",
      schema = schema,
      schemas = options.schemas or "",
      input = parts,
      output = options.output or parts,
      style = options.style or "document",
      body = body .. ((is_encoded or options.style == "rpc") and ' namespace="urn:test"' or ""),
      address = options.address or "http://127.0.0.1:1/test",
    })
  )
end

--- The declaration of `t:Root` as a sequence of `fields`, followed by `attributes`.
function build.root(fields, attributes)
  local template = '<element name="Root"><complexType><sequence>%s</sequence>%s</complexType></element>'
  return template:format(fields, attributes or "")
end

--- The loaded `Echo` operation of `build.wsdl(schema, options)`, and its definitions.
function build.operation(schema, options)
  local definitions = assert(require("wsdl").parse(build.wsdl(schema, options)))
  return assert(definitions:operation("Echo")), definitions
end

--- An envelope that declares `soap`, `soapenc`, `xsd`, `xsi` and `t`. Options: `soap` ("1.2") and `header`.
function build.envelope(body, options)
  options = options or {}
  local uris, is_12 = xml.namespaces, options.soap == "1.2"
  return table.concat({
    ('<soap:Envelope xmlns:soap="%s"'):format(is_12 and uris.soap12 or uris.soap),
    (' xmlns:soapenc="%s"'):format(is_12 and uris.enc12 or uris.soapenc),
    (' xmlns:xsd="%s" xmlns:xsi="%s" xmlns:t="%s">'):format(uris.xsd, uris.xsi, uris.t),
    options.header and "<soap:Header>" .. options.header .. "</soap:Header>" or "",
    "<soap:Body>" .. body .. "</soap:Body></soap:Envelope>",
  })
end

--- A transport that answers every request with `body`, and the list of the requests that it has been given.
--- `response` overrides `status` (200) and `headers`.
function build.transport(body, response)
  response = response or {}
  local requests = {}
  local headers = response.headers or { ["Content-Type"] = "text/xml; charset=utf-8" }
  return function(request)
    requests[#requests + 1] = request
    return { status = response.status or 200, headers = headers, body = body }
  end,
    requests
end

return build
