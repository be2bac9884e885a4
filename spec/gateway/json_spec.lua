local build = require("spec.support.build")
local files = require("spec.support.files")
local json = require("spec.support.json")
local process = require("spec.support.process")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local function limits(message, depth)
  return { message = message, depth = depth }
end

describe("the JSON reader", function()
  it("tells arrays from objects, and keeps the text of numbers", function()
    local tree = json.decode('\239\187\191 {"a":[],"o":{},"n":[1,-0,1.10,1E400,9007199254740993],"z":null,"f":false}\n')
    assert.equal("[[],{},null,false]", json.encode({ tree.a, tree.o, tree.z, tree.f }))
    assert.equal("[1,-0,1.10,1E400,9007199254740993]", json.encode(tree.n))
  end)

  it("undoes every escape", function()
    assert.equal(
      '"\\/\b\f\n\r\t\0Aé€😀 end',
      json.decode([["\"\\\/\b\f\n\r\t\u0000\u0041\u00e9\u20AC\ud83d\ude00 end"]])
    )
  end)

  local REFUSED = {
    ["expected a value"] = { "", "[1,]", "nul", "+1", ".5", "NaN", "'a'", "\0", "/**/1" },
    ["nothing after the value"] = { "01", "1 2", "{}}", "truex", "0x10" },
    ["expected a digit"] = { "-", "1.", "1e", "1e+", "-.5" },
    ["a key in double quotes"] = { "{a:1}", '{"a":1,}', "{" },
    ["expected ':'"] = { '{"a" 1}' },
    ["expected ','"] = { "[1}", '{"a":1]', "[1" },
    ["closing quote"] = { '"a', '"a\nb"', '"\0"' },
    ["no valid escape"] = { '"\\x"', '"\\u12"', '"\\u12G4"', '"\\', '"\\\0"' },
    ["surrogate"] = { '"\\ud800"', '"\\udc00\\udc00"', '"\\ud800\\u0041"', '"\\ud800\\ud800"' },
    ["valid UTF%-8"] = { '"\255"', '"\192\128"', '"\237\160\128"', '"\244\144\128\128"', '"\\n\195"', '{"\128":1}' },
    ['the key "a" is repeated'] = { '{"a":null,"\\u0061":2}', '{"a":false,"a":false}' },
  }
  for message, texts in pairs(REFUSED) do
    it("refuses with: " .. message, function()
      for _, text in ipairs(texts) do
        local tree, err = json.decode(text)
        assert.is_nil(tree, text)
        assert.matches(message, err.message)
      end
    end)
  end

  it("finds a repeated key at any place in an object of any size", function()
    for size = 1, 40 do
      local members = {}
      for at = 1, size do
        members[at] = ('"k%d":{"k%d":[0]}'):format(at, size)
      end
      local text = "{" .. table.concat(members, ",")
      assert(json.decode("[" .. text .. "}," .. text .. "}]"))
      for at = 1, size do
        assert.matches("is repeated", select(2, json.decode(('%s,"k%d":0}'):format(text, at))).message)
      end
    end
  end)

  it("names the line, and the column in characters", function()
    assert.matches("line 2, column 6", select(2, json.decode('[\n"é", ?]')).message)
  end)

  it("has limits, which hold however high they are set", function()
    assert(json.decode("[[1]]", limits(5, 2)))
    assert.matches("^limit error.*limits.depth", tostring(select(2, json.decode("[[1]]", limits(5, 1)))))
    assert.matches("^limit error.*limits.message", tostring(select(2, json.decode("[[1]]", limits(4, 2)))))
    assert.equal("limit", select(2, json.decode(('[{"a":'):rep(100000), limits(math.huge, math.huge))).kind)
  end)

  it("agrees with Python on which seeds of the fuzzer are JSON, and on what they hold", function()
    local same = "import json, sys; print(json.load(open(sys.argv[1], encoding='utf-8-sig')) == json.load(sys.stdin))"
    for _, name in ipairs({ "order", "spaced", "strings" }) do
      local path = ("fuzz/seeds/json/%s.json"):format(name)
      local options =
        { stdin = json.encode(json.decode(files.read(path)), { indent = true }), env = { PYTHONUTF8 = 1 } }
      assert.equal("True\n", process.output({ process.python, "-Sc", same, path }, options))
    end
  end)
end)

describe("the JSON writer", function()
  it("sorts keys, escapes, and keeps every digit", function()
    local value = { b = { 0.1, 1 / 3, 5e-324, 1 / 0, 0 / 0 }, ab = '"\\\n\1é', a = "AP8=", c = wsdl.null }
    local expected = [[{"a":"AP8=","ab":"\"\\\n\u0001é","b":[0.1,0.3333333333333333,5e-324,"INF","NaN"],"c":null}]]
    assert.equal(expected, (json.encode(value):gsub("5E", "5e")))
  end)

  it("indents, and keeps a given order", function()
    local tree = json.members({ "z", { 1, {} }, "a", json.array({}) })
    assert.equal('{\n  "z": [\n    1,\n    {}\n  ],\n  "a": []\n}', json.encode(tree, { indent = true }))
  end)

  it("refuses what JSON can't hold", function()
    for _, value in ipairs({ "\255", { ["\255"] = 1 }, { 1, a = 2 }, { [2] = 1 }, { print }, wsdl.parse }) do
      assert.matches("no form in JSON", select(2, json.encode(value)).message)
    end
    local cycle = {}
    cycle.next = cycle
    assert.matches("limits.depth", select(2, json.encode(cycle)).message)
    assert.matches("limits.message", select(2, json.encode("abcdefgh", { limits = limits(9, 1) })).message)
  end)
end)

describe("a JSON number", function()
  local echo = assert(assert(wsdl.parse(build.wsdl(support.EVERYTHING))):operation("Echo"))
  local function taken_as(field, text)
    return (echo:from_json(('{"%s":%s}'):format(field, text)) or {})[field]
  end

  it("is a decimal with the same digits and no exponent", function()
    local cases =
      { ["1.10"] = "1.10", ["1e3"] = "1000", ["-1.50E-3"] = "-0.00150", ["0.012e2"] = "1.2", ["15e-1"] = "1.5" }
    cases["5e-1"], cases["0e5"], cases["1e401"], cases["1e-99999999999999999999"] = "0.5", "0", false, false
    for text, expected in pairs(cases) do
      assert.equal(expected, taken_as("decimal", text) or false)
    end
  end)

  it("is an integer only if it is whole", function()
    local cases = { ["1.0"] = 1, ["1.5e1"] = 15, ["-0"] = 0, ["1.000000000000000000001"] = false }
    for text, expected in pairs(cases) do
      assert.equal(expected, taken_as("huge", text) or false)
    end
  end)

  it("is a double only if that prints as the same digits", function()
    for _, text in ipairs({ "0.1", "0.10000000000000001", "1e23", "5e-324", "0.000", "9007199254740992", "100e-2" }) do
      assert.equal(tonumber(text), taken_as("double", text))
    end
    for _, text in ipairs({ "9007199254740993", "1e400", "1e-400", "3e-324", "3.14159265358979323846" }) do
      assert.is_nil(taken_as("double", text), text)
    end
  end)
end)
