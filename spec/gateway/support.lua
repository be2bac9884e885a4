-- Gateways in front of small services, and an outside judge of their OpenAPI documents.
local build = require("spec.support.build")
local json = require("spec.support.json")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local support = {}

function support.post(gateway, body, path, headers)
  return gateway:handle({ method = "POST", url = path or "/api/Echo", headers = headers, body = body })
end

--- The `error` of a response, after its status.
function support.error_of(response)
  return response.status, assert(json.decode(response.body)).error
end

--- A gateway whose service sends back the Body that it is sent, or always `reply`; then the list of the requests that
--- it has sent, and the definitions.
function support.echo(schema, wsdl_options, reply, options)
  local definitions, sent = assert(wsdl.parse(build.wsdl(schema, wsdl_options))), {}
  options = options or {}
  function options.transport(request)
    sent[#sent + 1] = request
    local body = reply and build.envelope(reply) or request.body
    return { status = 200, headers = { ["content-type"] = "text/xml" }, body = body }
  end
  return assert(definitions:gateway(options)), sent, definitions
end

--- What validate.py says of each case.
function support.verdicts(document, cases)
  local stdin = ('{"document":%s,"cases":%s}'):format(document, json.encode(json.array(cases)))
  local options = { stdin = stdin, env = { PYTHONUTF8 = 1 }, timeout = 600 }
  local verdicts = {}
  for line in process.output({ process.python, "spec/gateway/validate.py" }, options):gmatch("[^\n]+") do
    verdicts[#verdicts + 1] = line
  end
  return verdicts
end

--- A schema with one optional field for each thing that the mapping knows.
support.EVERYTHING = build.root(
  [[
  <element name="text" type="string" minOccurs="0" nillable="true"/>
  <element name="flag" type="boolean" minOccurs="0"/>
  <element name="int" type="int" minOccurs="0"/>
  <element name="long" type="long" minOccurs="0"/>
  <element name="huge" type="integer" minOccurs="0"/>
  <element name="decimal" type="decimal" minOccurs="0"/>
  <element name="double" type="double" minOccurs="0"/>
  <element name="when" type="dateTime" minOccurs="0"/>
  <element name="bytes" type="base64Binary" minOccurs="0"/>
  <element name="hex" type="hexBinary" minOccurs="0"/>
  <element name="name" type="QName" minOccurs="0"/>
  <element name="code" type="t:Code" minOccurs="0"/>
  <element name="sizes" type="t:Sizes" minOccurs="0"/>
  <element name="size" type="t:Size" minOccurs="0"/>
  <element name="price" type="t:Price" minOccurs="0" nillable="true"/>
  <element name="names" type="t:Names" minOccurs="0"/>
  <element name="pet" type="t:Pet" minOccurs="0"/>
  <element name="open" type="t:Open" minOccurs="0"/>
  <element name="prose" type="t:Prose" minOccurs="0"/>
  <element name="anything" type="anyType" minOccurs="0"/>
  <element name="tree" type="t:Tree" minOccurs="0"/>]],
  '<attribute name="int" type="short"/>'
) .. [[
  <simpleType name="Code"><restriction base="string"><pattern value="[A-Z]{2}\d"/></restriction></simpleType>
  <simpleType name="Sizes"><list itemType="long"/></simpleType>
  <simpleType name="Size"><union memberTypes="int t:Code"/></simpleType>
  <complexType name="Price"><simpleContent>
    <extension base="decimal"><attribute name="currency" type="string"/></extension>
  </simpleContent></complexType>
  <complexType name="Names"><sequence>
    <element name="name" type="string" minOccurs="0" maxOccurs="3" nillable="true"/>
  </sequence></complexType>
  <complexType name="Pet" abstract="true"><sequence><element name="legs" type="byte"/></sequence></complexType>
  <complexType name="Dog"><complexContent>
    <extension base="t:Pet"><sequence><element name="chip" type="long"/></sequence></extension>
  </complexContent></complexType>
  <complexType name="Open">
    <sequence><any namespace="##other" processContents="lax" minOccurs="0" maxOccurs="unbounded"/></sequence>
    <anyAttribute namespace="##other" processContents="lax"/>
  </complexType>
  <complexType name="Prose" mixed="true">
    <sequence><element name="b" type="string" minOccurs="0"/></sequence></complexType>
  <complexType name="Tree"><sequence>
    <element name="tree" type="t:Tree" minOccurs="0" maxOccurs="unbounded"/>
  </sequence></complexType>]]

--- JSON that comes back as it went in, each with the XML that it stands for.
support.ROUND_TRIPS = {
  { "{}", "" },
  { '{"text":"<a> & \\"é\\"\\r\\n😀"}', '<t:text>&lt;a&gt; &amp; "é"&#13;\n😀</t:text>' },
  { '{"text":null}', '<t:text xsi:nil="true"/>' },
  { '{"flag":false,"int":-2147483648}', "<t:flag>false</t:flag><t:int>-2147483648</t:int>" },
  { '{"long":"5"}', "<t:long>5</t:long>" },
  { '{"long":"1000000000000000"}', "<t:long>1000000000000000</t:long>" },
  { '{"long":"9223372036854775807"}', "<t:long>9223372036854775807</t:long>" },
  { '{"huge":"-123456789012345678901234567890"}', "<t:huge>-123456789012345678901234567890</t:huge>" },
  { '{"decimal":"0.100000000000000000010"}', "<t:decimal>0.100000000000000000010</t:decimal>" },
  { '{"double":0.30000000000000004}', "<t:double>0.30000000000000004</t:double>" },
  { '{"double":"-INF"}', "<t:double>-INF</t:double>" },
  { '{"when":"2024-02-29T12:00:00"}', "<t:when>2024-02-29T12:00:00</t:when>" },
  { '{"bytes":"AP8=","hex":"AP8="}', "<t:bytes>AP8=</t:bytes><t:hex>00FF</t:hex>" },
  { '{"name":"{urn:x}y"}' },
  { '{"@int":1,"int":2}' },
  { '{"sizes":[]}', "<t:sizes/>" },
  { '{"code":"AB1","sizes":["1","2"],"size":3}', "<t:code>AB1</t:code><t:sizes>1 2</t:sizes><t:size>3</t:size>" },
  { '{"size":"XL2"}', "<t:size>XL2</t:size>" },
  { '{"price":{"currency":"EUR","_value":"1.50"}}', '<t:price currency="EUR">1.50</t:price>' },
  { '{"price":{"currency":"EUR","_value":null}}', '<t:price currency="EUR" xsi:nil="true"/>' },
  { '{"names":{"name":[]}}', "<t:names/>" },
  { '{"names":{"name":["a",null]}}', '<t:names><t:name>a</t:name><t:name xsi:nil="true"/></t:names>' },
  {
    '{"pet":{"_type":"{urn:test}Dog","legs":4,"chip":"7"}}',
    '<t:pet xsi:type="t:Dog"><t:legs>4</t:legs><t:chip>7</t:chip></t:pet>',
  },
  {
    '{"open":{"_any":[{"tag":"a","ns":"urn:x","attr":{"b":"1"},"children":["<",{"tag":"c","attr":{},"children":[]}]}],'
      .. '"_attrs":{"{urn:x}d":"2"}}}',
    '<t:open xmlns:x="urn:x" x:d="2"><x:a b="1">&lt;<c/></x:a></t:open>',
  },
  { '{"prose":{"b":"bold","_value":"plain"}}' },
  { '{"anything":"text"}', '<t:anything xsi:type="xs:string">text</t:anything>' },
  { '{"anything":7}', '<t:anything xsi:type="xs:int">7</t:anything>' },
  { '{"anything":{"_type":"{http://www.w3.org/2001/XMLSchema}base64Binary","_value":"AP8="}}' },
  { '{"anything":{"_type":"{urn:test}Dog","legs":3,"chip":"1"}}' },
  { '{"tree":{"tree":[{"tree":[]}]}}', "<t:tree><t:tree/></t:tree>" },
}

return support
