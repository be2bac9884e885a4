-- A large message takes other paths than a small one: libxml2's pull parser, and loops over many bytes at a time.
local build = require("spec.support.build")
local generator = require("spec.values.generator")
local times = require("spec.load.support").times

local operation, definitions = build.operation(build.root([[
  <element name="s" minOccurs="0" maxOccurs="unbounded"><complexType><simpleContent><extension base="string">
    <attribute name="a" type="string"/></extension></simpleContent></complexType></element>
  <element name="b" type="base64Binary" minOccurs="0" maxOccurs="unbounded"/>]]))

local function reply(content)
  return build.envelope("<t:Root>" .. content .. "</t:Root>")
end

local function json_of(body)
  local gateway = assert(definitions:gateway({ transport = build.transport(body), log = function() end }))
  local response = gateway:handle({ url = "/Echo" })
  return response.status == 200 and response.body or nil
end

describe("a large message", function()
  local PIECES = {
    { "\r\n", "\n" },
    { "\r", "\n" },
    { "&#13;\n", "\r\n" },
    { "&lt;&gt;&quot;&amp;lt;", '<>"&lt;' },
    { "é", "é" },
    { "😀", "😀" },
    { "]] >", "]] >" },
    { "word ", "word " },
  }

  for name, template in pairs({ text = "%s", CDATA = "<![CDATA[%s]]>" }) do
    it("has the same " .. name .. " wherever the parser's buffers end", function()
      for seed = 1, 12 do
        local dice, written, meant = generator.dice(seed), {}, {}
        for at = 1, 12000 do
          local piece = dice:pick(PIECES)
          -- A long run of ASCII keeps libxml2 in another loop.
          piece = seed % 3 == 0 and dice:random(1, 40) > 1 and PIECES[dice:random(0, 1) * 7 + 1] or piece
          written[at] = piece[1] .. "x"
          meant[at] = (name == "CDATA" and piece[1]:find("&") and piece[1] or piece[2]) .. "x"
        end
        local text = template:format(table.concat(written))
        local value = assert(operation:decode_response(reply("<t:s>" .. text .. "</t:s>")))
        assert.is_true(table.concat(meant) == value.s[1]._value, seed)
      end
    end)
  end

  local many = times(3000, '<t:s a="v#&amp;&lt;&quot;">#</t:s>')

  it("has every attribute", function()
    for at, each in ipairs(assert(operation:decode_response(reply(many))).s) do
      assert(each.a == ('v%d&<"'):format(at) and each._value == tostring(at), at)
    end
  end)

  it("gives the errors and warnings that a small one does", function()
    for _, damage in ipairs({
      { "</t:Root>.*", "" },
      { "</t:Root>", "\n</t:Other>" },
      { "</t:Root>", "<t:s>\255</t:s>%0" },
      { "</t:Root>", "<t:s>&nbsp;</t:s>%0" },
      { "</t:Root>", "<t:s>]]></t:s>%0" },
      { "</t:Root>", ("<a>"):rep(300) },
      { "$", "<br>junk" },
      { "$", "\0<a/>" },
      { "$", "<!-- end -->\n" },
      { "^", "<!DOCTYPE a>" },
    }) do
      local outcomes = {}
      for at, content in ipairs({ "", many }) do
        local _, err, extras = operation:decode_response((reply(content):gsub(damage[1], damage[2], 1)))
        outcomes[at] = { tostring(err), extras and extras.warnings }
      end
      assert.same(outcomes[1], outcomes[2])
    end
  end)
end)

describe("base64", function()
  local bytes = ""
  for byte = 0, 255 do
    bytes = bytes .. string.char(byte * 167 % 256)
  end
  local function in_base64(data)
    return assert(operation:encode_response({ b = { data } })):match(":b>(.-)</") or ""
  end

  it("of any length, with white space at any place, gives its bytes, and the same text in JSON", function()
    local data, texts, elements = {}, {}, {}
    for length = 1, 256, 5 do
      local text = in_base64(bytes:sub(1, length))
      for at = 0, #text, 7 do
        data[#data + 1], texts[#texts + 1] = bytes:sub(1, length), '"' .. text .. '"'
        elements[#data] = ("<t:b>%s&#13;\n %s</t:b>"):format(text:sub(1, at), text:sub(at + 1))
      end
    end
    local body = reply(table.concat(elements))
    assert.same(data, assert(operation:decode_response(body)).b)
    assert.equal('{"s":[],"b":[' .. table.concat(texts, ",") .. "]}", json_of(body))
  end)

  it("loses its stray bits in JSON", function()
    assert.equal('{"s":[],"b":["QQ==","QUI="]}', json_of(reply("<t:b>QR==</t:b><t:b>QUL=</t:b>")))
  end)

  it("is refused for any other character at any place, and for wrong padding", function()
    local texts = { "QQ", "QQ=", "Q===", "QUJD=", "QQ==QQ==" }
    for at, wrong in ("*,-.:@[`{_é"):gmatch("()(.[\128-\191]*)") do
      texts[#texts + 1] = ("A"):rep(at * 3) .. wrong .. ("A"):rep(48 - at * 3 - #wrong)
    end
    for _, text in ipairs(texts) do
      local body = reply("<t:b>" .. text .. "</t:b>")
      assert.matches("expected base64", select(2, operation:decode_response(body)).message)
      assert.is_nil(json_of(body))
    end
  end)
end)
