-- Usage: scripts/run [--lua luajit] spec/cli/sweep.lua CORPUS [WORD]
--
-- Runs the commands that generate something on each WSDL that CORPUS/index.json lists, or on those with WORD in their
-- path, and has another program read the output.
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local corpus, word = assert(arg[1], "name the corpus's folder"), arg[2] or ""

local WELL_FORMED = [[
import sys, lxml.etree
for document in sys.stdin.buffer.read().split(b"<?xml")[1:]:
    lxml.etree.fromstring(b"<?xml" + document)
]]

local function assert_ids_resolve(description, value)
  for key, item in pairs(value) do
    if type(item) == "table" then
      assert_ids_resolve(description, item)
    elseif key == "type" or key == "base" or key == "item" or key == "text" then
      assert(description.types[item], item .. " is not described")
    end
  end
end

-- Each check is given a function that runs a command on the WSDL and gives its output, and the loaded WSDL.
local CHECKS = {}
local function check(name, run)
  CHECKS[#CHECKS + 1] = { name = name, run = run }
end

check("describe", function(run, definitions)
  local listing = run("describe", "*", "--depth", "1000")
  for _, operation in ipairs(definitions:operations()) do
    assert(listing:find(operation.name, 1, true), operation.name .. " is not listed")
  end
  assert(run("describe", "--names"):find(definitions:operations()[1].name, 1, true), "--names lacks an operation")
  local description = cjson.decode(run("describe", "--json"))
  assert_ids_resolve(description, description)
end)

check("sample", function(run, definitions)
  local mock, calls = assert(definitions:mock()), 0
  command.run_sample(run("sample"), function(request)
    calls = calls + 1
    return mock:handle(request)
  end)
  assert(calls == #definitions:operations(), "not every operation has a sample")
  command.run_sample(run("sample", "--required"), mock)
  cjson.decode(run("sample", "--format", "json"))
  process.output({ process.python, "-c", WELL_FORMED }, { stdin = run("sample", "--format", "xml") })
end)

check("openapi", function(run)
  assert(next(cjson.decode(run("openapi")).paths), "there are no paths")
end)

check("types", function(run, definitions)
  local declared = command.read_annotations(run("types"))
  for key in pairs(definitions:client()) do
    assert(declared[key], key .. " is not declared")
  end
end)

check("diagram", function(run)
  -- Counting parses the graph without laying it out.
  local nodes = process.output({ "gc", "-n" }, { stdin = run("diagram", "--format", "graphviz") }):match("%d+")
  local _, classes = run("diagram"):gsub("\n  class ", "")
  assert(classes > 0 and tonumber(nodes) == classes, "Graphviz and Mermaid don't have the same classes")
end)

check("vendor", function(run, definitions)
  local copy = assert(wsdl.load(run("vendor", files.tempdir()):match("[^\n]+"), { offline = true }))
  require("luassert").same(definitions:describe().types, copy:describe().types)
end)

local function sweep(entry)
  local path, flags, locations, failures = corpus .. "/" .. entry.wsdl, { "--offline" }, {}, 0
  for import, file in pairs(entry.locations or {}) do
    locations[import] = corpus .. "/" .. file
    flags[#flags + 1], flags[#flags + 2], flags[#flags + 3] = "--location", import, locations[import]
  end
  local function run(name, ...)
    local words = { name, path, ... }
    for _, flag in ipairs(flags) do
      words[#words + 1] = flag
    end
    return command.output(words)
  end
  local definitions = assert(wsdl.load(path, { offline = true, locations = locations }))
  for _, each in ipairs(CHECKS) do
    local passed, why = pcall(each.run, run, definitions)
    if not passed then
      failures = failures + 1
      print(("FAILED %s %s: %s"):format(each.name, entry.wsdl, tostring(why):sub(1, 600)))
    end
  end
  files.remove_temporaries()
  return failures
end

local total, failed = 0, 0
for _, entry in ipairs(cjson.decode(files.read(corpus .. "/index.json"))) do
  if entry.wsdl:find(word, 1, true) then
    total, failed = total + #CHECKS, failed + sweep(entry)
  end
end
print(("%d passed, %d failed"):format(total - failed, failed))
os.exit(total > 0 and failed == 0)
