local wsdl = require("wsdl")

local function read_back(value)
  return assert((loadstring or load)("local wsdl = ... return " .. wsdl.dump(value)))(wsdl) -- luacheck: ignore 113
end

describe("wsdl.dump", function()
  it("indents, sorts the keys, and puts the list part last", function()
    local expected = [[
{
  [7] = 7,
  a = {},
  ["end"] = wsdl.null,
  name = "Zoë \"Z\"\n",
  ["{urn:x}y"] = {
    wsdl.cdata("<"),
  },
  "first",
  false,
}]]
    local value = { "first", false, [7] = 7, name = 'Zoë "Z"\n', a = {}, ["{urn:x}y"] = { wsdl.cdata("<") } }
    value["end"] = wsdl.null
    assert.equal(expected, wsdl.dump(value))
  end)

  it("gives source that reads back the same", function()
    local bytes = {}
    for byte = 0, 255 do
      bytes[#bytes + 1] = string.char(byte) .. "1" .. string.char(byte, 128, 191)
    end
    local value = { table.concat(bytes), 0.1, 1 / 3, -1e308, 2 ^ 53, 1e15, math.huge, -math.huge, [true] = wsdl.omit }
    value.integers = { math.maxinteger or 1, math.mininteger or -1 }
    assert.same(value, read_back(value))
    assert.equal(math.type and "float", math.type and math.type(read_back(2.0)))
    assert.is_true(read_back(0 / 0) ~= read_back(0 / 0))
    assert.equal('wsdl.xml("<a/>")', wsdl.dump(read_back(wsdl.xml("<a/>"))))
  end)

  it("writes nothing that a terminal would obey, or that is not UTF-8", function()
    assert.equal([["\027[2J\194\155\255\237\160\128€\128"]], wsdl.dump("\27[2J\194\155\255\237\160\128€\128"))
  end)

  it("names a cycle, and what has no source", function()
    local value = { ["]=]"] = { run = print } }
    value["]=]"].back = value["]=]"]
    assert.matches('back = nil --[=[ a cycle, back to value["] =]"] ]=]', wsdl.dump(value), 1, true)
    assert.same({ ["]=]"] = {} }, read_back(value))
  end)

  it("writes a shared table in each place, but never without end", function()
    local shared = { 1 }
    assert.same({ shared, shared }, read_back({ shared, shared }))
    local deep = {}
    for _ = 1, 60 do
      shared = { shared, shared }
    end
    for _ = 1, 50000 do
      deep = { deep }
    end
    assert.is_true(#wsdl.dump(shared) < 2 ^ 21)
    assert.matches("the same as value[1]", wsdl.dump(shared), 1, true)
    assert.matches("too deep", wsdl.dump(deep))
    assert.is_table(read_back(deep))
  end)
end)
