-- The encoder and the JSON reader have short ways. Each is held against a plain way on generated input.
-- WSDL_SEEDS=N tries more.
local build = require("spec.support.build")
local cjson = require("cjson")
local generator = require("spec.values.generator")
local json = require("spec.support.json")
local mime = require("mime")
local support = require("spec.values.support")
local wsdl = require("wsdl")

local SEEDS = tonumber(os.getenv("WSDL_SEEDS") or 150)

local CHARACTERS =
  { "&", "<", ">", '"', "\t", "\n", "\r", "]]", "\\", "/", "\127", "é", "я", "荷", "！", "�", "📦" }
local FORBIDDEN = { "\0", "\31", "\239\191\190", "\239\191\191", "\237\160\128", "\192\175", "\226\130", "\255" }

-- Runs of letters between other characters, so that those fall at every place in a word, a vector and a piece.
local function random_text(dice)
  local pieces, longest_run = {}, dice:pick({ 0, 3, 20, 70 })
  for index = 1, dice:random(1, dice:pick({ 3, 30, 3000 })) do
    pieces[index] = ("x"):rep(dice:random(0, longest_run)) .. dice:pick(CHARACTERS)
  end
  return table.concat(pieces) .. ("y"):rep(dice:random(0, 20))
end

describe("text is escaped as a byte at a time would be:", function()
  local operation = support.root('<element name="v" type="string"/>', '<attribute name="a" type="string"/>').operation
  local IN_TEXT = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ["\r"] = "&#13;" }
  local IN_ATTRIBUTE = { ['"'] = "&quot;", ["\t"] = "&#9;", ["\n"] = "&#10;" }

  it("in an element, an attribute and CDATA", function()
    for seed = 1, SEEDS do
      local text = random_text(generator.dice(seed))
      local request, escaped = assert(operation:encode_request({ v = text, a = text })), text:gsub(".", IN_TEXT)
      assert.equal(escaped, request:match(":v>([^<]*)<"))
      assert.equal(escaped:gsub(".", IN_ATTRIBUTE), request:match(' a="([^"]*)"'))
      assert.equal(text, operation:decode_request(assert(operation:encode_request({ v = wsdl.cdata(text) }))).v)
    end
  end)

  it("in JSON", function()
    local IN_JSON =
      { ['"'] = '\\"', ["\\"] = "\\\\", ["\t"] = "\\t", ["\n"] = "\\n", ["\r"] = "\\r", ["\1"] = "\\u0001" }
    for seed = 1, SEEDS do
      local text = random_text(generator.dice(seed)):gsub("/", "\1")
      assert.equal('{"v":"' .. text:gsub(".", IN_JSON) .. '"}', assert(operation:to_json({ v = text })))
    end
  end)

  it("up to the first byte that XML can't hold, which the error names", function()
    for seed = 1, SEEDS do
      local dice = generator.dice(seed)
      local before = random_text(dice)
      local text = before .. dice:pick(FORBIDDEN) .. dice:pick({ "", random_text(dice) })
      for _, value in ipairs({ { v = text }, { v = "", a = text }, { v = wsdl.cdata(text) } }) do
        assert.equal(#before + 1, tonumber(select(2, operation:encode_request(value)).message:match("byte (%d+)")))
      end
    end
  end)
end)

describe("base64", function()
  it("is LuaSocket's, for bytes of every length", function()
    local operation, dice, bytes = support.field("base64Binary").operation, generator.dice(1), ""
    for _ = 1, 300 do
      bytes = string.char(dice:random(0, 255)) .. bytes
      assert.equal(mime.b64(bytes), assert(operation:encode_request({ v = bytes })):match(":v>([^<]*)<"))
    end
  end)
end)

describe("a request", function()
  -- With any converter, even one that no value needs, every value goes the long way.
  local LONG_WAY = { convert = { NOTATION = { encode = error } } }

  it("is the same whether or not its simple values take the short way", function()
    for seed = 1, SEEDS / 5 do
      local schema, write = generator.new(seed)
      local operation = build.operation(schema)
      for _ = 1, 5 do
        local value = assert(operation:decode_request(build.envelope(write())))
        assert.equal(assert(operation:encode_request(value, LONG_WAY)), (operation:encode_request(value)))
      end
    end
  end)

  it("has each field that is given, however many a wide type has", function()
    local declarations = {}
    for index = 1, 500 do
      declarations[index] = ('<element name="f%d" type="int" minOccurs="0"/>'):format(index)
    end
    local operation = support.root(table.concat(declarations)).operation
    for _, step in ipairs({ 499, 50, 3, 2, 1 }) do
      local value = {}
      for index = 1, 500, step do
        value["f" .. index] = index
      end
      assert.same(value, (operation:decode_request(assert(operation:encode_request(value)), { strict = true })))
    end
  end)

  it("has a node's attributes in order, however many they are, from a table and from JSON", function()
    local operation = support.root('<any processContents="lax" maxOccurs="unbounded"/>').operation
    local namespace = "urn:" .. ("long"):rep(12)
    for _, count in ipairs({ 1, 2, 32, 33, 200 }) do
      local attributes, written = {}, {}
      for index = 1, count do
        attributes[("{%s}a%03d"):format(namespace, index)] = tostring(index)
        written[index] = (' ns2:a%03d="%d"'):format(index, index)
      end
      local node = { tag = "n", ns = namespace, attr = attributes, "text" }
      local value = { _any = { node, node } }
      local request = assert(operation:encode_request(value))
      assert.matches(("<ns2:n%s>text</ns2:n>"):format(table.concat(written)):rep(2), request, 1, true)
      local text = assert(operation:to_json(value, { message = "request" }))
      assert.same(value, (operation:from_json(text, { message = "request" })))
    end
  end)

  it("refuses a node whose children have a gap", function()
    local subject = support.root('<any processContents="lax"/>')
    for _, node in ipairs({ { tag = "n", [2] = "b" }, { tag = "n", "a", [3] = "c" }, { tag = "n", [1.5] = "a" } }) do
      subject:refuses({ _any = { node } }, "_any[1]", "has a gap")
    end
  end)
end)

describe("JSON is read as cjson reads it,", function()
  it("with any text in its keys and strings, and keys that differ in one byte", function()
    for seed = 1, SEEDS do
      local dice, records = generator.dice(seed), {}
      local stem = ("k"):rep(dice:random(1, 20))
      for index = 1, #stem do
        local key = stem:sub(1, index - 1) .. "q" .. stem:sub(index + 1)
        records[index] = { [stem] = "a", [key] = "b" }
      end
      records[#records + 1] = { [random_text(dice)] = random_text(dice) }
      local text = cjson.encode(records)
      assert.same(cjson.decode(text), (json.decode(text)))
    end
  end)
end)
