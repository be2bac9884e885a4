-- Usage: scripts/run spec/gateway/sweep.lua FOLDER [--validate]
--
-- For each WSDL that FOLDER/index.json lists, passes the sample of every operation of every binding from a gateway to a
-- mock and back, and checks that both messages arrive unchanged. --validate also holds the JSON of each default port
-- against its OpenAPI document, which takes minutes.
local files = require("spec.support.files")
local json = require("spec.support.json")
local operations = require("wsdl.objects.operation")
local percent = require("wsdl.base.percent")
local ports = require("wsdl.loading.ports")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local REQUEST, RESPONSE = operations.REQUEST, operations.RESPONSE
local folder, validates = assert(arg[1], "usage: sweep.lua FOLDER [--validate]"), arg[2] == "--validate"
local passed, failed = 0, 0

local function must(value, err)
  return value or error(tostring(err), 0)
end

local function count(what, finished, problem)
  if finished then
    passed = passed + 1
  else
    failed = failed + 1
    print(("%s: %s"):format(what, problem:sub(1, 600)))
  end
end

-- Values are compared as the messages that they encode to, since a sample may spell a value otherwise than a decoder.
local function expect_same(operation, direction, sample, arrived)
  local encode = direction == REQUEST and operation.encode_request or operation.encode_response
  local expected, actual = must(encode(operation, sample)), must(encode(operation, arrived))
  must(expected == actual, ("sent %s\nbut got %s"):format(expected, actual))
end

local function pass_through(gateway, operation, name, seen, cases)
  local path, sample = "/" .. percent.encode(name), must(operation:sample_request())
  local body = must(operation:to_json(sample, { message = "request" }))
  local response = support.post(gateway, body, path)
  must(response.status == 200, ("%d %s"):format(response.status, response.error or seen.error or response.body))
  must(seen.operation.name == operation.name, "the mock ran " .. seen.operation.name)
  expect_same(operation, REQUEST, sample, seen.arguments)
  if operation._info.response then
    local result = must(operation:from_json(response.body, { message = "response" }))
    expect_same(operation, RESPONSE, must(operation:sample_response()), result)
  end
  cases[#cases + 1] = { path = path, body = body }
  cases[#cases + 1] = { path = path, status = 200, body = response.body }
end

-- A mock of every port, which notes in `seen` what it is asked.
local function watched_mock(definitions, seen)
  local function note(arguments, context)
    seen.operation, seen.arguments = context.operation, arguments
    return context.operation._info.response and context.operation:sample_response()
  end
  local handlers = setmetatable({}, {
    __index = function()
      return note
    end,
  })
  local function log(line)
    seen.error = line
  end
  return must(definitions:mock(handlers, { log = log }))
end

local function sweep(entry)
  local locations, seen = {}, {}
  for location, path in pairs(entry.locations or {}) do
    locations[location] = folder .. "/" .. path
  end
  local definitions = must(wsdl.load(folder .. "/" .. entry.wsdl, { locations = locations, offline = true }))
  local mock, default = watched_mock(definitions, seen), ports.select(definitions)
  for _, binding in ipairs(definitions._bindings) do
    local gateway = binding.protocol and must(definitions:gateway({ binding = binding.name, transport = mock }))
    local cases, index = {}, operations.index(definitions, binding)
    for _, operation in ipairs(gateway and operations.all(definitions, binding) or {}) do
      local name = type(index[operation.name]) == "table" and operation._info.input_name or operation.name
      seen.error = nil
      count(
        ("%s %s %s"):format(entry.wsdl, binding.name, name),
        pcall(pass_through, gateway, operation, name, seen, cases)
      )
    end
    if binding == default.binding then
      local document = must(definitions:openapi())
      for _, verdict in ipairs(validates and support.verdicts(document, cases) or {}) do
        count(entry.wsdl .. " OpenAPI", verdict == "valid", verdict)
      end
    end
  end
end

for _, entry in ipairs(must(json.decode(files.read(folder .. "/index.json")))) do
  count(entry.wsdl, pcall(sweep, entry))
end
files.remove_temporaries()
print(("%d passed, %d failed"):format(passed, failed))
os.exit(failed == 0, true)
