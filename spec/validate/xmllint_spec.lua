-- The verdict of definitions:validate against xmllint's, on messages that are spoilt at random.
-- WSDL_SEEDS=N tries more.
local build = require("spec.support.build")
local files = require("spec.support.files")
local generator = require("spec.values.generator")
local spoil = require("spec.support.spoil")
local xml = require("spec.support.xml")

local SEEDS = tonumber(os.getenv("WSDL_SEEDS") or 20)
local SCHEMA = '<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:test" targetNamespace="urn:test"'
  .. ' elementFormDefault="qualified">%s</schema>'

local function random_of(seed)
  local dice = generator.dice(seed)
  return function(most)
    return dice:random(1, most)
  end
end

--- Whether libxml2 is wrong to accept a message: it skips the characters that base64 doesn't have.
local function is_excused(problems)
  return #problems == 1 and problems[1].message:find('^expected base64, got ".*[^%w+/= ].*"') ~= nil
end

--- Asserts that the verdicts agree, and gives how many of the texts are valid.
local function compare(definitions, schema_path, texts)
  local valid, differences, example = 0, {}, nil
  for at, complaint in ipairs(spoil.judge(schema_path, texts)) do
    local problems = assert(definitions:validate(texts[at])).problems
    local first = problems[1]
    if not first ~= not complaint and not is_excused(problems) then
      local ours = first and ("%d: %s: %s"):format(first.line, first.path, first.message)
      differences[#differences + 1] = ("xmllint: %s; validate: %s"):format(complaint or "valid", ours or "valid")
      example = example or texts[at]
    end
    valid = valid + (first and 0 or 1)
  end
  assert(not example, ("%s\n%s"):format(table.concat(differences, "\n"), example))
  return valid
end

describe("validate agrees with xmllint #once", function()
  it("on an order that uses most of XML Schema", function()
    local path = files.root .. "/spec/validate/orders.xsd"
    local _, definitions = build.operation(files.read(path):match("^<schema.->(.*)</schema>"))
    local order, random, texts = xml.parse(files.read("spec/validate/order.xml")), random_of(7), {}
    local known = { types = {}, elements = {}, attributes = { "{urn:test}trace", "listed", "currency", "revision" } }
    for kind, name in files.read(path):gmatch('<(%a+) name="(%a+)"') do
      table.insert(
        kind:find("Type$") and known.types or kind == "element" and known.elements or {},
        "{urn:test}" .. name
      )
    end
    for at = 1, 75 * SEEDS do
      local message = spoil.copy(order)
      for _ = 1, at % 10 == 0 and 2 or 1 do
        spoil.once(message, random, known)
      end
      texts[at] = spoil.write(message)
    end
    local valid = compare(definitions, path, texts)
    assert.is_true(valid > #texts / 10 and valid < #texts / 2)
  end)

  it("on generated content models", function()
    local valid, count = 0, 0
    for seed = 1, SEEDS do
      local schema, write = generator.new(seed)
      local _, definitions = build.operation(schema)
      local random, texts = random_of(seed), {}
      for at = 1, 30 do
        local message = spoil.copy(xml.find(build.envelope(write()), "Root"))
        if at > 3 then
          spoil.once(message, random)
        end
        texts[at] = spoil.write(message)
      end
      local path = files.tempdir({ ["test.xsd"] = SCHEMA:format(schema) }) .. "/test.xsd"
      valid, count = valid + compare(definitions, path, texts), count + #texts
    end
    assert.is_true(valid > count / 10 and valid < count / 2)
  end)
end)
