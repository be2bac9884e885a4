-- Usage: scaling.lua DIMENSION SIZE. Prints the best CPU seconds to load, decode and encode, and the rise in memory.
local dimensions = require("bench.dimensions")
local memory = require("bench.probes.memory")
local wsdl = require("wsdl")

local TURNS, TURN_SECONDS = 5, 0.05

local function best_seconds(work)
  local best = math.huge
  for _ = 1, TURNS do
    collectgarbage()
    local start, count = os.clock(), 0
    repeat
      work()
      count = count + 1
    until os.clock() - start > TURN_SECONDS
    best = math.min(best, (os.clock() - start) / count)
  end
  return best
end

local size = tonumber(arg[2])
local case = dimensions[arg[1]].make(size)
local operation, value

-- Types compile on first use, so loading takes in a first small message.
local function load()
  local definitions = assert(wsdl.parse(case.wsdl))
  assert(definitions:client())
  operation = assert(definitions:operation(case.operation or "Echo"))
  assert(operation:decode_response(case.least))
end

local function decode()
  value = assert(operation:decode_response(case.reply))
end

local function encode()
  return assert(operation:encode_response(value))
end

local rise, encoded = memory.rise(function()
  load()
  decode()
  return encode()
end)
assert(case.count(value) == size, "decoded a wrong value")
-- Every namespace is declared on the Envelope.
local roomy = { limits = { attributes = math.huge } }
assert(case.count(assert(operation:decode_response(encoded, roomy))) == size, "encoded a wrong value")
print(best_seconds(load), best_seconds(decode), best_seconds(encode), rise)
