local build = require("spec.support.build")
local support = require("spec.gateway.support")
local xml = require("spec.support.xml")

local post, error_of = support.post, support.error_of

local function dictionary(name, key, value)
  return ([[<element name="%s" minOccurs="0"><complexType><sequence>
    <element name="entry" minOccurs="0" maxOccurs="unbounded"><complexType><sequence>
      <element name="key" type="%s"/><element name="value" type="%s" minOccurs="0"/>
    </sequence></complexType></element></sequence></complexType></element>]]):format(name, key, value)
end

local SCHEMA = build.root(table.concat({
  '<element name="note" type="string" minOccurs="0" nillable="true"/>',
  '<element name="ids" type="t:Ids" minOccurs="0"/>',
  dictionary("stock", "string", "long"),
  dictionary("photos", "int", "base64Binary"),
  dictionary("hashes", "hexBinary", "t:Ids"),
  '<element name="record" type="t:Record" minOccurs="0"/>',
  '<element name="anything" minOccurs="0"/>',
})) .. [[
  <complexType name="Ids">
    <sequence><element name="id" type="long" minOccurs="0" maxOccurs="unbounded"/></sequence></complexType>
  <complexType name="Record"><sequence>
    <element name="id" type="int"/><any namespace="##targetNamespace" minOccurs="0" maxOccurs="unbounded"/>
  </sequence></complexType>
  <element name="Scan" type="base64Binary"/><element name="Serial" type="long"/>]]

local ROUND_TRIPS = {
  { '{"note":null}', '<t:note xsi:nil="true"/>' },
  { '{"ids":[]}', "<t:ids/>" },
  { '{"ids":["1","2"]}', "<t:ids><t:id>1</t:id><t:id>2</t:id></t:ids>" },
  { '{"stock":{}}', "<t:stock/>" },
  { '{"stock":{"_type":"1","entry":"2"}}' },
  { '{"stock":{"a":null}}', "<t:stock><t:entry><t:key>a</t:key></t:entry></t:stock>" },
  { '{"stock":[{"key":"a","value":"1"},{"key":"a","value":"2"}]}' },
  { '{"photos":{"1":"AP8="}}', "<t:photos><t:entry><t:key>1</t:key><t:value>AP8=</t:value></t:entry></t:photos>" },
  { '{"hashes":{"AP8=":[]}}', "<t:hashes><t:entry><t:key>00FF</t:key><t:value/></t:entry></t:hashes>" },
  {
    '{"record":{"id":1,"Name":["a","b"],"Scan":"AP8=","Serial":"5"}}',
    "<t:record><t:id>1</t:id><t:Name>a</t:Name><t:Name>b</t:Name><t:Scan>AP8=</t:Scan>"
      .. "<t:Serial>5</t:Serial></t:record>",
  },
  {
    '{"record":{"id":1,"Owner":{"name":"Ada","tag":"new"}}}',
    "<t:record><t:id>1</t:id><t:Owner><t:name>Ada</t:name><t:tag>new</t:tag></t:Owner></t:record>",
  },
  { '{"anything":7}' },
}

describe("a gateway with plain = true", function()
  local gateway, sent, definitions = support.echo(SCHEMA, nil, nil, { plain = true })
  local echo = assert(definitions:operation("Echo"))

  for _, case in ipairs(ROUND_TRIPS) do
    it("passes there and back: " .. case[1], function()
      assert.equal(case[1], post(gateway, case[1]).body)
      if case[2] then
        xml.assert_body("<t:Root>" .. case[2] .. "</t:Root>", sent[#sent].body)
      end
      local value = assert(echo:from_json(case[1], { plain = true }))
      assert.equal(sent[#sent].body, echo:encode_request(value, { plain = true }))
      assert.equal(case[1], echo:to_json(value, { plain = true }))
    end)
  end

  for _, case in ipairs({
    { '{"admin":1}', "admin", "no such field" },
    { '{"record":{"id":1,"{urn:other}a":1}}', "record.{urn:other}a", "unknown field" },
    { '{"record":{"id":1,"a":{"{http://www.w3.org/2001/XInclude}include":{}}}}', nil, "includes other content" },
    { '{"anything":{"@{http://www.w3.org/2001/XMLSchema-instance}schemaLocation":"a"}}', nil, "location of a schema" },
    { '{"record":{"id":1,"a><b":1}}', "record.a><b", "not one that XML allows" },
    { '{"photos":{"one":"AP8="}}', "photos.one", "not a valid int" },
    { '{"hashes":{"AP8=":[],"AP8= ":[]}}', "hashes.AP8= ", "the same value" },
  }) do
    it("refuses " .. case[1], function()
      local status, err = error_of(post(gateway, case[1]))
      assert.same({ 400, case[2] or err.path }, { status, err.path })
      assert.matches(case[3], err.message)
    end)
  end

  it("has samples in that form, which it takes", function()
    local sample = gateway:handle({ method = "GET", url = "/?sample=Echo" }).body
    assert.matches('"ids": %[', sample)
    assert.equal(200, post(gateway, sample).status)
  end)

  it("is described by its OpenAPI document #once", function()
    local cases, expected = {}, {}
    for at, case in ipairs(ROUND_TRIPS) do
      cases[at], expected[at] = { path = "/Echo", status = 200, body = case[1] }, "valid"
    end
    cases[#cases + 1] = { path = "/Echo", status = 200, body = '{"ids":{"id":[]}}' }
    cases[#cases + 1] = { path = "/Echo", status = 200, body = '{"stock":{"a":true}}' }
    local document = gateway:handle({ method = "GET", url = "/openapi.json" }).body
    assert.equal(definitions:openapi({ plain = true }), document)
    local verdicts = support.verdicts(document, cases)
    assert.not_equal("valid", table.remove(verdicts))
    assert.not_equal("valid", table.remove(verdicts))
    assert.same(expected, verdicts)
  end)

  it("gives a DataSet as arrays of typed rows", function()
    local reply = [[<t:Root><t:anything><xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" id="Set" xmlns=""
      xmlns:msdata="urn:schemas-microsoft-com:xml-msdata"><xs:element name="Set" msdata:IsDataSet="true">
      <xs:complexType><xs:choice maxOccurs="unbounded">
        <xs:element name="City"><xs:complexType><xs:sequence>
          <xs:element name="Id" type="xs:long"/><xs:element name="Flag" type="xs:base64Binary"/>
        </xs:sequence></xs:complexType></xs:element>
        <xs:element name="Port"><xs:complexType><xs:sequence/></xs:complexType></xs:element>
      </xs:choice></xs:complexType></xs:element></xs:schema>
      <d:diffgram xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1">
        <Set><City><Id>1</Id><Flag>AP8=</Flag></City></Set></d:diffgram></t:anything></t:Root>]]
    local tables = support.echo(SCHEMA, nil, reply, { plain = true })
    assert.equal('{"anything":{"City":[{"Flag":"AP8=","Id":"1"}],"Port":[]}}', post(tables, "{}").body)
    local without_bytes = build.envelope((reply:gsub("<Flag>AP8=</Flag>", "")))
    local value = assert(echo:decode_response(without_bytes, { plain = true }))
    assert.equal('{"anything":{"City":[{"Id":1}],"Port":[]}}', echo:to_json(value, { plain = true }))
  end)
end)
