-- Usage: decode.lua WSDL REPLY. Prints the orders decoded, the rise in resident memory, and the result's size.
local files = require("spec.support.files")
local memory = require("bench.probes.memory")
local workload = require("bench.workload")
local wsdl = require("wsdl")

local operation = assert(assert(wsdl.load(arg[1])):operation("ListOrders"))
-- Brings in the code's pages, which are resident but no part of the work.
assert(operation:decode_response(workload.orders(4)))
local reply = files.read(arg[2])

local kept = {}
local rise = memory.rise(function()
  kept.result = assert(operation:decode_response(reply))
end)
local count, with_result = #kept.result.order, memory.live()
kept.result = nil
print(count, rise, with_result - memory.live())
