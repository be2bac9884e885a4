-- Whatever is in a reply's Lua value is in its JSON, both as a gateway's decoder writes it and as `to_json` does.
-- WSDL_SEEDS=N tries more replies.
local build = require("spec.support.build")
local cjson = require("cjson")
local files = require("spec.support.files")
local generator = require("spec.values.generator")
local stray = require("spec.values.stray")
local wsdl = require("wsdl")

local SEEDS = tonumber(os.getenv("WSDL_SEEDS") or 20)
local MAP = ' xmlns:m="http://xml.apache.org/xml-soap" xsi:type="m:Map"'

--- Gives a function that takes a reply, and gives its value, the gateway's JSON and that of `to_json`.
local function reader(definitions, name, plain)
  local operation, response = assert(definitions:operation(name)), { status = 200, headers = {} }
  local gateway = assert(definitions:gateway({
    plain = plain,
    validate = false,
    log = function() end,
    transport = function()
      return response
    end,
  }))
  return function(body)
    response.body = body
    local value, answer = operation:decode_response(body, { plain = plain }), gateway:handle({ url = "/" .. name })
    local json = answer.status == 200 and answer.body or nil
    return value, json, value and operation:to_json(value, { plain = plain }), answer.error
  end
end

--- The texts in a value, as keys or as values. JSON may spell a number or bytes otherwise, so those are left out.
local function texts_in(value, texts, seen)
  if type(value) == "string" and (value == "{}_type" or value:find("^[%a(_][ -~]*$")) then
    texts[value:gsub("^{}", "")] = true
  elseif type(value) == "table" and not seen[value] then
    seen[value] = true
    for key, each in pairs(value) do
      -- JSON leaves out the declarations of prefixes, and a label that doesn't change how its value is written.
      local is_label = key == "_type" and tostring(each):find("^{")
      if not (is_label or tostring(key):find("^xmlns:")) then
        texts_in(key ~= "_attrs" and key ~= "_value" and key, texts, seen)
        texts_in(each, texts, seen)
      end
    end
  end
  return texts
end

local function assert_holds(value, json, body, except)
  local found = texts_in(cjson.decode(json), {}, {})
  for text in pairs(texts_in(value, {}, {})) do
    if not (found[text] or text == except) then
      error(("%s is missing from\n%s\n%s"):format(text, json, body))
    end
  end
end

for _, plain in ipairs({ false, true }) do
  describe(("the JSON of a reply in the %s form"):format(plain and "plain" or "exact"), function()
    it("is the same both ways, for valid replies of generated schemas, and has all of those that stray", function()
      local read_in_all = 0
      for seed = 1, SEEDS do
        local schema, write = generator.new(seed)
        local read, dice = reader(select(2, build.operation(schema)), "Echo", plain), generator.dice(seed)
        local body = build.envelope(write())
        local _, direct, by_value = read(body)
        assert(direct, body)
        -- The plain value has no key for a nil field.
        if not (plain and direct:find(":null")) then
          assert.equal(by_value, direct, body)
        end
        for _ = 1, 6 do
          local odd = stray(body, dice, dice:random(1, 4))
          local value, json, written, problem = read(odd)
          if value then
            assert_holds(value, assert(json, problem), odd)
            -- A plain value no longer knows that the message typed some bytes as such.
            assert_holds(value, written or plain and json, odd)
            read_in_all = read_in_all + 1
          end
        end
      end
      assert.is_true(read_in_all > 3 * SEEDS)
    end)

    it("has all of replies that stray and hold wrappers, dictionaries, DataSets, Maps and arrays", function()
      local definitions, read_in_all = assert(wsdl.load("fuzz/service.wsdl")), 0
      for path, name in pairs({
        ["literal/everything"] = "Literal",
        ["literal/drift"] = "Literal",
        ["literal/data-set"] = "Literal",
        ["encoded/maps"] = "Encoded",
      }) do
        local read = reader(definitions, name, plain)
        -- JSON has no form for a nil key.
        local body = files.read(("fuzz/seeds/%s.xml"):format(path)):gsub('<key i:nil="true"/>', "<key>z</key>")
        for seed = 1, 2 * SEEDS do
          local dice = generator.dice(seed)
          local odd = stray(body, dice, dice:random(0, 3))
          local value, json, written, problem = read(odd)
          if value and json then
            assert_holds(value, json, odd, "abc") -- which came as base64
            assert_holds(value, written or json, odd)
            read_in_all = read_in_all + 1
          elseif value then
            assert.matches("JSON", problem)
          end
        end
      end
      assert.is_true(read_in_all > 4 * SEEDS)
    end)
  end)
end

describe("a plain list that came with more than its items", function()
  local operation, definitions = build.operation(build.root([[<element name="l"><complexType><sequence>
    <element name="o" type="int" minOccurs="0" maxOccurs="unbounded"/></sequence></complexType></element>]]))
  local read = reader(definitions, "Echo", true)

  for content, json in pairs({
    ["<t:l><t:o>1</t:o></t:l>"] = "[1]",
    ["<t:l/>"] = "[]",
    ['<t:l next="p2"><t:o>1</t:o><t:gift>7</t:gift><t:o>2</t:o></t:l>'] = '{"o":[1,2],"gift":"7","next":"p2"}',
    ['<t:l next="p2"/>'] = '{"o":[],"next":"p2"}',
    ["<t:l><t:o>1</t:o>note</t:l>"] = '{"o":[1],"_value":"note"}',
  }) do
    it("is " .. json, function()
      local _, direct, by_value = read(build.envelope("<t:Root>" .. content .. "</t:Root>"))
      assert.same({ '{"l":' .. json .. "}", direct }, { direct, by_value })
    end)
  end

  it("has its items under _items where to_json knows no type for it", function()
    assert.equal('{"x":{"_items":[1],"a":"b"}}', operation:to_json({ x = { 1, a = "b" } }, { plain = true }))
  end)
end)

describe("a Map's keys that look reserved", function()
  local function subject(type)
    local parts = ('<part name="v" type="%s" xmlns:m="http://xml.apache.org/xml-soap"/>'):format(type)
    return build.operation("", { style = "rpc", use = "encoded", parts = parts })
  end

  for _, type in ipairs({ "xsd:anyType", "m:Map" }) do
    for _, plain in ipairs({ false, true }) do
      it(("go to JSON and back under %s, with plain = %s"):format(type, tostring(plain)), function()
        local operation, definitions = subject(type)
        for _, entries in ipairs({
          { _type = "gold", a = "b" },
          { _type = "Map" },
          { _value = "x" },
        }) do
          local items = {}
          for key, value in pairs(entries) do
            items[#items + 1] = ("<item><key>%s</key><value>%s</value></item>"):format(key, value)
          end
          local body = build.envelope(("<t:EchoResponse><v%s>%s</v></t:EchoResponse>"):format(MAP, table.concat(items)))
          local value, direct, by_value = reader(definitions, "Echo", plain)(body)
          assert.same(entries, value.v)
          for _, json in ipairs({ direct, by_value }) do
            local back = assert(operation:from_json(json, { message = "response", plain = plain }))
            local again = assert(operation:encode_response(back, { plain = plain }))
            assert.same(entries, assert(operation:decode_response(again, { plain = plain })).v, json .. again)
          end
        end
      end)
    end
  end
end)

describe("a gateway's JSON", function()
  it("has a DataSet's original rows", function()
    local _, definitions = build.operation(build.root([[<element name="Set"><complexType><sequence>
      <any maxOccurs="2" processContents="lax"/></sequence></complexType></element>]]))
    local _, direct, by_value = reader(definitions, "Echo", true)(build.envelope([[<t:Root><t:Set>
      <d:diffgram xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1"><S><T d:id="T2"><A>new</A></T></S>
      <d:before><T d:id="T1"><A>old</A></T></d:before></d:diffgram></t:Set></t:Root>]]))
    assert.same({ '{"Set":{"T":[{"A":"new"}],"_before":{"T":[{"A":"old"}]}}}', direct }, { direct, by_value })
  end)

  it("has each double as to_json writes it", function()
    local _, definitions = build.operation(build.root('<element name="d" type="double" maxOccurs="unbounded"/>'))
    local texts, dice = {}, generator.dice(1)
    for text in ("0 -0 -0.0 0. .5 +1 007 1e3 100 1.50 0.000001 0.00000099 0.30000000000000004 INF"):gmatch("%S+") do
      texts[#texts + 1] = text
    end
    local function digits(most)
      return (
        ("x"):rep(dice:random(1, most)):gsub(".", function()
          return math.max(0, dice:random(-6, 9))
        end)
      )
    end
    for _ = 1, 3000 do
      texts[#texts + 1] = dice:pick({ "", "-" }) .. dice:pick({ "0", digits(18) }) .. "." .. digits(18)
    end
    local body = build.envelope("<t:Root><t:d>" .. table.concat(texts, "</t:d><t:d>") .. "</t:d></t:Root>")
    local _, direct, by_value = reader(definitions, "Echo")(body)
    assert.equal(by_value, assert(direct))
  end)

  it("escapes a special character, and passes one beyond ASCII, at any place in a text of any length", function()
    local read =
      reader(select(2, build.operation(build.root('<element name="s" type="string" maxOccurs="unbounded"/>'))), "Echo")
    local texts, elements = {}, {}
    for _, special in ipairs({ '"', "\\", "\n", "\t", "é", "€", "😀", "\127" }) do
      for before = 0, 34 do
        for _, after in ipairs({ 0, 1, 7, 8, 17 }) do
          texts[#texts + 1] = ("a"):rep(before) .. special .. ("b"):rep(after)
          elements[#texts] = "<t:s>" .. texts[#texts] .. "</t:s>"
        end
      end
    end
    local _, direct, by_value = read(build.envelope("<t:Root>" .. table.concat(elements) .. "</t:Root>"))
    assert.same(texts, cjson.decode(direct).s)
    assert.is_nil(direct:find("[\n\t]"))
    assert.equal(direct, by_value)
  end)
end)

describe("to_json", function()
  local operation = build.operation(build.root('<element name="s" type="string"/>'))

  it("takes just what is UTF-8, wherever it stands in a string", function()
    local valid = { "\194\128", "\223\191", "\224\160\128", "\237\159\191", "\238\128\128", "\240\144\128\128" }
    valid[#valid + 1] = "\244\143\191\191"
    local invalid = { "\128", "\193\191", "\194", "\224\159\191", "\237\160\128", "\226\130", "\194\128\128" }
    for _, bytes in ipairs({ "\240\143\191\191", "\244\144\128\128", "\245\128\128\128", "\240\159\152", "\255" }) do
      invalid[#invalid + 1] = bytes
    end
    for is_valid, sequences in pairs({ [true] = valid, [false] = invalid }) do
      for _, bytes in ipairs(sequences) do
        for place = 0, 71 do
          local text = ("a"):rep(place % 36) .. bytes .. ("b"):rep(place < 36 and 0 or 20)
          assert.equal(is_valid and '{"s":"' .. text .. '"}' or nil, (operation:to_json({ s = text })))
        end
      end
    end
  end)

  it("escapes every control character", function()
    local text = ""
    for byte = 0, 127 do
      text = text .. string.char(byte)
    end
    local json = assert(operation:to_json({ s = text:rep(70) }))
    assert.is_nil(json:find("[%z\1-\31]"))
    assert.equal(text:rep(70), cjson.decode(json).s)
  end)
end)
