local build = require("spec.support.build")
local depot = require("spec.server.depot")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local echo = assert(assert(wsdl.parse(build.wsdl(support.EVERYTHING))):operation("Echo"))
local ship = assert(depot.definitions:operation("Ship"))

describe("operation:to_json and from_json", function()
  it("are the gateway's JSON, through XML and back", function()
    for _, case in ipairs(support.ROUND_TRIPS) do
      local envelope = assert(echo:encode_request((assert(echo:from_json(case[1])))))
      assert.equal(case[1], echo:to_json((assert(echo:decode_response(envelope)))))
    end
  end)

  it("give the values that decoding gives", function()
    local value = assert(echo:from_json('{"int":"3","long":"5","huge":1e30,"flag":1,"bytes":"AP8=","text":null}'))
    local huge = "1" .. ("0"):rep(30)
    assert.same({ int = 3, long = 5, huge = huge, flag = true, bytes = "\0\255", text = wsdl.null }, value)
    assert.equal('{"long":"5","decimal":"0.0000001"}', echo:to_json({ long = 5, decimal = 1e-7 }))
  end)

  it("leave out the prefix of a text, as the gateway does", function()
    local value = assert(echo:decode_response(build.envelope("<t:Root><t:text>t:a</t:text></t:Root>")))
    assert.same({ '{"text":"t:a"}', "urn:test" }, { echo:to_json(value), value._attrs["xmlns:t"] })
  end)

  it("take either message, the SOAP headers, and an error", function()
    local text = assert(ship:to_json({ parcel = depot.parcel(nil, nil, "\255") }, { message = "request" }))
    assert.matches('^{"parcel":{.*"label":"/w=="', text)
    assert.same({ summary = "s" }, ship:from_json('{"summary":"s"}', { message = "response" }))
    assert.same({ Account = { number = 7 } }, ship:from_json('{"Account":{"number":7}}', { message = "soap_headers" }))
    assert.matches(
      "no such header; it has Account",
      select(2, ship:from_json('{"A":1}', { message = "soap_headers" })).message
    )
    local client = assert(depot.definitions:client({ transport = depot.server() }))
    local _, fault = client:Ship({ parcel = depot.parcel("Oslo", "31") })
    local expected = '\n  "name": "TooHeavy",\n  "detail": {\n    "most": "30.0"\n  }\n}'
    assert.equal(expected, assert(ship:to_json(fault, { indent = true })):sub(-#expected))
  end)

  it("give errors with the path and the operation", function()
    local cycle = { tree = {} }
    cycle.tree[1] = cycle
    for _, case in ipairs({
      { "encode", "int", "expected an integer", echo:from_json('{"int":1.5}') },
      { "encode", false, "line 1, column 2", echo:from_json("{") },
      { "limit", false, "limits.message", echo:from_json("{ }", { limits = { message = 2 } }) },
      { "decode", "tree.tree[1]", "holds itself", echo:to_json({ tree = cycle }) },
      { "decode", "text", "not UTF%-8", echo:to_json({ text = "\255" }) },
      { "decode", "names.name[1]", "a function has no form", echo:to_json({ names = { name = { print } } }) },
      {
        "limit",
        "tree.tree[1]",
        "limits.depth",
        echo:to_json({ tree = { tree = { {} } } }, { limits = { depth = 1 } }),
      },
    }) do
      local err = case[5]
      assert.same({ case[1], case[2], "Echo" }, { err.kind, err.path or false, err.operation })
      assert.matches(case[3], err.message)
    end
    local cancel = assert(depot.definitions:operation("Cancel"))
    assert.equal("{}", cancel:to_json({}))
    assert.matches("one%-way", select(2, cancel:from_json("{}", { message = "response" })).message)
  end)

  it("raise on misuse", function()
    for message, misuse in pairs({
      ["with a colon"] = { echo.from_json, "{}" },
      ["must be a string"] = { echo.from_json, echo, {} },
      ["not a nil"] = { echo.to_json, echo },
      ['did you mean "indent"'] = { echo.to_json, echo, {}, { ident = true } },
      ["must be one of"] = { echo.to_json, echo, {}, { message = "soap_headers" } },
    }) do
      assert.error_matches(function()
        misuse[1](misuse[2], misuse[3], misuse[4])
      end, message)
    end
  end)
end)

-- The gateway writes regular elements straight from the XML, and the rest from values as to_json does.
describe("the gateway's short way to JSON", function()
  local SCHEMA = build.root('<element name="row" type="t:Row" maxOccurs="unbounded"/>')
    .. [[
    <complexType name="Row"><sequence>
      <element name="s" type="token" nillable="true"/><element name="i" type="byte" minOccurs="0" maxOccurs="2"/>
      <element name="l" type="long" minOccurs="0"/><element name="d" type="double" minOccurs="0"/>
      <element name="m" type="t:Money" minOccurs="0"/><element name="b" type="boolean" minOccurs="0" fixed="true"/>
      <element name="t" type="date" minOccurs="0"/><element name="e" type="t:Colour" minOccurs="0"/>
      <element name="row" type="t:Row" minOccurs="0"/>
    </sequence><attribute name="id" type="int"/><attribute name="href" type="string"/>
    <anyAttribute namespace="urn:other"/></complexType>
    <simpleType name="Colour"><restriction base="string"><enumeration value="red"/></restriction></simpleType>
    <complexType name="Money"><simpleContent>
      <extension base="decimal"><attribute name="in" type="string" use="required"/></extension>
    </simpleContent></complexType>]]
  -- stylua: ignore
  local PIECES = {
    { "<s> a  é\"\\ </s>", "<s/>", '<s xsi:nil="true"/>', "", '<s xsi:type="xsd:NCName">a</s>', '<s x="1">a</s>' },
    { "", "<i>+07</i><i> -1 </i>", "<i>300</i>", "<i>1</i><i>2</i><i>3</i>", "<i/>", "<i>x</i>", "text" },
    { "", "<l>9007199254740993</l>", "<l>99999999999999999999</l>", '<l xsi:nil="true"/>', "\n  " },
    { "", "<d>1.50</d>", "<d>INF</d>", "<d>-0</d>", "<d>1E21</d>", "<new/>", '<d xmlns="">1</d>' },
    { "", '<m in="EUR">1.10</m>', "<m>1</m>", '<m in="">1E2</m>', "<i>4</i>" },
    { "", "<b>1</b>", "<b>True</b>", "<b>0</b>", "<t> 2024-02-29 </t>", "<t>soon</t>", "<e>red</e>", "<e>xsd:a</e>" },
  }
  local ATTRIBUTES = { "", "", ' id="1"', ' id="x"', ' other="1"', ' href="a"' }

  it("gives the same JSON, warnings and failures as decoding does", function()
    local state = 1
    local function pick(list, is_usual)
      state = state * 16807 % 2147483647
      return list[math.floor(state / 7) % (is_usual and 2 or #list) + 1]
    end
    local function row(depth)
      local pieces = {}
      for at, choices in ipairs(PIECES) do
        pieces[at] = pick(choices, pick({ true, true, true, false }))
      end
      local inner = depth > 0 and row(depth - 1) or ""
      return ("<row%s>%s%s</row>"):format(pick(ATTRIBUTES, pick({ true, false })), table.concat(pieces), inner)
    end
    local definitions, reply, warnings, passed = assert(wsdl.parse(build.wsdl(SCHEMA))), nil, nil, 0
    local operation = assert(definitions:operation("Echo"))
    local gateway = assert(definitions:gateway({
      transport = function()
        return { status = 200, headers = {}, body = reply }
      end,
      observe = function(event)
        warnings = event.warnings
      end,
      log = function() end,
    }))
    for round = 1, 1500 do
      reply = build.envelope('<Root xmlns="urn:test">' .. row(round % 3) .. row(0) .. "</Root>")
      local response = support.post(gateway, '{"row":{"s":"a"}}')
      local value, err, extra = operation:decode_response(reply)
      if value then
        assert.same({ operation:to_json(value), #(extra.warnings or {}) }, { response.body, warnings }, reply)
        passed = passed + 1
      else
        assert.same({ 502, err.path }, { response.status, select(2, support.error_of(response)).path }, reply)
      end
    end
    assert.is_true(passed > 750 and passed < 1500)
  end)
end)
