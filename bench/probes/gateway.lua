-- Usage: gateway.lua WSDL OPERATION. Prints the bytes that a gateway holds beyond its definitions after a call.
local memory = require("bench.probes.memory")
local wsdl = require("wsdl")

local definitions = assert(wsdl.load(arg[1], { offline = true }))
-- LuaJIT gives back what loading grew, such as its table of strings, a half at each cycle of the collector.
local before
for _ = 1, 10 do
  before = memory.live()
end
local gateway = assert(definitions:gateway({
  transport = function()
    return { status = 503, headers = {}, body = "" }
  end,
  log = function() end,
}))
assert(gateway:handle({ url = "/" .. arg[2], body = "{}" }).status == 502)
local held = memory.live() - before
print(gateway and held)
