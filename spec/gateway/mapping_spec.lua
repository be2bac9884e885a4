local build = require("spec.support.build")
local support = require("spec.gateway.support")
local xml = require("spec.support.xml")

local post, error_of = support.post, support.error_of

describe("a gateway's JSON", function()
  local gateway, sent = support.echo(support.EVERYTHING)

  for _, case in ipairs(support.ROUND_TRIPS) do
    it("passes there and back: " .. case[1], function()
      assert.equal(case[1], post(gateway, case[1]).body)
      if case[2] then
        xml.assert_body("<t:Root>" .. case[2] .. "</t:Root>", sent[#sent].body)
      end
    end)
  end

  for given, meant in pairs({
    [""] = "{}",
    ['{"long":9007199254740993,"huge":1e30}'] = '{"long":"9007199254740993","huge":"1' .. ("0"):rep(30) .. '"}',
    ['{"decimal":0.1000000000000000000010}'] = '{"decimal":"0.1000000000000000000010"}',
    ['{"int":2.0e1,"decimal":15e-3}'] = '{"int":20,"decimal":"0.015"}',
    ['{"text":1.10,"flag":0,"int":"3","double":"2.5"}'] = '{"text":"1.10","flag":false,"int":3,"double":2.5}',
    ['{"when":86400}'] = '{"when":"1970-01-02T00:00:00Z"}',
    ['{"int":null}'] = "{}",
    ['{"price":2}'] = '{"price":{"_value":"2"}}',
    ['{"names":["a"]}'] = '{"names":{"name":["a"]}}',
    ['{"names":{"name":"a"}}'] = '{"names":{"name":["a"]}}',
    ['{"tree":{"tree":{}}}'] = '{"tree":{"tree":[{"tree":[]}]}}',
    ['{"pet":{"_type":"Dog","chip":1,"legs":4}}'] = '{"pet":{"_type":"{urn:test}Dog","legs":4,"chip":"1"}}',
  }) do
    it("may also be " .. given, function()
      assert.equal(meant, post(gateway, given).body)
    end)
  end

  local XOP = "http://www.w3.org/2004/08/xop/include"
  for _, case in ipairs({
    { "[]", "", "expected an object, not an array" },
    { "null", "", "expected an object, not null" },
    { '{"int":1,}', "", "line 1, column 10" },
    { '{"int":1,"int":2}', "", "repeated" },
    { '{"int":1.5}', "int", "expected an integer, not 1.5" },
    { '{"int":2147483648}', "int", "2147483647" },
    { '{"int":true}', "int", "expected an integer, not a boolean" },
    { '{"long":9223372036854775808}', "long", "9223372036854775807" },
    { '{"huge":1e999999999}', "huge", "expected an integer" },
    { '{"decimal":1e999999999}', "decimal", "exponent" },
    { '{"double":9007199254740993}', "double", "holds exactly" },
    { '{"double":"1e400"}', "double", "holds exactly" },
    { '{"anything":0.12345678901234567890}', "anything", "holds exactly" },
    { '{"flag":2}', "flag", "expected a boolean" },
    { '{"bytes":"*"}', "bytes", "not base64" },
    { '{"bytes":1234}', "bytes", "expected a string of base64, not a number" },
    { '{"text":"\\u0000"}', "text", "." },
    { '{"text":{"_value":"a"}}', "text", "expected a string, not an object" },
    { '{"code":"ab"}', "code", "pattern" },
    { '{"sizes":[1,[2]]}', "sizes[2]", "expected an integer, not an array" },
    { '{"tree":{"tree":[{},{"tre":1}]}}', "tree.tree[2].tre", 'did you mean "tree"' },
    { '{"pet":[]}', "pet", "expected an object, not an array" },
    { '{"pet":{"_type":"{urn:test}Cat"}}', "pet._type", "name of a type" },
    { '{"pet":{"_type":"Tree"}}', "pet", "derive" },
    { '{"endpoint":"http://127.0.0.1:1/"}', "endpoint", "no such field" },
    { '{"soap_headers":{}}', "soap_headers", "no such field" },
    { '{"_any":[{"tag":"admin"}]}', "_any", "no wildcard" },
    { '{"_attrs":{"admin":"1"}}', "_attrs", "no wildcard" },
    { '{"open":{"_any":["<admin/>"]}}', "open._any[1]", "XML text is not accepted" },
    { '{"open":{"_any":[{"tag":"admin","ns":"urn:test"}]}}', "open._any[1]", "doesn't allow urn:test" },
    { '{"open":{"_any":[{"tag":"a><b","ns":"urn:x"}]}}', "open._any[1]", "not one that XML allows" },
    { '{"open":{"_any":[{"tag":"{urn:test}a","ns":"urn:x"}]}}', "open._any[1]", "not one that XML allows" },
    { '{"open":{"_any":[{"tag":"Include","ns":"' .. XOP .. '"}]}}', "open._any[1]", "includes other content" },
    { '{"anything":{"tag":"Include","ns":"' .. XOP .. '"}}', "anything", "includes other content" },
  }) do
    it("is refused with its path, and nothing is sent: " .. case[1], function()
      local before = #sent
      local status, err = error_of(post(gateway, case[1]))
      assert.same({ 400, case[2], false, before }, { status, err.path, err.sent, #sent })
      assert.matches(case[3], err.message)
    end)
  end

  it("keeps an element that the WSDL lacks", function()
    local newer = support.echo(build.root(""), nil, "<t:Root><t:new>1</t:new></t:Root>")
    assert.equal('{"_any":[{"tag":"new","ns":"urn:test","attr":{},"children":["1"]}]}', post(newer, "{}").body)
  end)

  it("keeps decimals exact whatever the option decimal says", function()
    local rounding = support.echo(support.EVERYTHING, nil, nil, { decimal = "number" })
    assert.equal('{"decimal":"0.12345678901234567890"}', post(rounding, '{"decimal":0.12345678901234567890}').body)
  end)
end)

describe("a gateway to a SOAP-encoded service", function()
  local SCHEMA = [[
    <import namespace="http://schemas.xmlsoap.org/soap/encoding/"/>
    <complexType name="Node"><sequence>
      <element name="text" type="string" minOccurs="0"/>
      <element name="left" type="t:Node" minOccurs="0"/><element name="right" type="t:Node" minOccurs="0"/>
    </sequence></complexType>
    <complexType name="Grid"><complexContent><restriction base="soapenc:Array">
      <attribute ref="soapenc:arrayType" wsdl:arrayType="xs:long[,]"/>
    </restriction></complexContent></complexType>
    <complexType name="Texts"><complexContent><restriction base="soapenc:Array">
      <attribute ref="soapenc:arrayType" wsdl:arrayType="xs:string[]"/>
    </restriction></complexContent></complexType>]]

  local function echo(type_name, reply)
    local parts = ('<part name="v" type="%s" xmlns:apache="http://xml.apache.org/xml-soap"/>'):format(type_name)
    return (support.echo(SCHEMA, { style = "rpc", use = "encoded", parts = parts }, reply))
  end

  local function answer_to(type_name, accessor, values)
    return post(echo(type_name, "<t:EchoResponse>" .. accessor .. "</t:EchoResponse>" .. values), '{"v":null}')
  end

  for _, case in ipairs({
    { "t:Texts", "[]" },
    { "t:Texts", '["a",null]' },
    { "t:Grid", '[["1","2"],["3","4"]]' },
    { "apache:Map", '{"a b":1,"c":[true,"d"]}' },
    { "apache:Map", "{}" },
    { "xs:anyType", "[]" },
    { "xs:anyType", '[1,{"a":"b"}]' },
  }) do
    it("passes " .. case[2] .. " as " .. case[1], function()
      local body = '{"v":' .. case[2] .. "}"
      assert.equal(body, post(echo(case[1]), body).body)
    end)
  end

  it("writes out a shared value at each use", function()
    local response = answer_to("t:Node", '<v><left href="#a"/><right href="#a"/></v>', '<m id="a"><text>x</text></m>')
    assert.equal('{"v":{"left":{"text":"x"},"right":{"text":"x"}}}', response.body)
  end)

  it("refuses a cycle", function()
    local response = answer_to("t:Node", '<v href="#a"/>', '<m id="a"><left href="#a"/></m>')
    local status, err = error_of(response)
    assert.same({ 502, "v.left", true }, { status, err.path, err.sent })
    assert.matches("holds itself", response.error)
  end)

  it("refuses references that multiply, to tables or to one long text", function()
    local values = { '<m id="n60"/>' }
    for level = 1, 59 do
      values[level + 1] = ('<m id="n%d"><left href="#n%d"/><right href="#n%d"/></m>'):format(
        level,
        level + 1,
        level + 1
      )
    end
    local texts = '<v soapenc:arrayType="xsd:string[2000]">' .. ('<i href="#s"/>'):rep(2000) .. "</v>"
    for _, response in ipairs({
      answer_to("t:Node", '<v href="#n1"/>', table.concat(values)),
      answer_to("t:Texts", texts, '<m id="s">' .. ("x"):rep(50000) .. "</m>"),
    }) do
      local status, err = error_of(response)
      assert.same({ 502, "limit" }, { status, err.kind })
    end
  end)

  it("doesn't let a caller write a reference", function()
    local status, err = error_of(post(echo("xs:anyType"), '{"v":{"_any":[{"tag":"a","attr":{"href":"#a"}}]}}'))
    assert.same({ 400, "v._any[1].attr.href" }, { status, err.path })
  end)
end)
