-- Usage: stream.lua WSDL URL. Prints the orders streamed, the process's peak memory, and the CPU seconds.
local memory = require("bench.probes.memory")
local wsdl = require("wsdl")

local count = 0
local function each(order)
  assert(#order.line == 3)
  count = count + 1
end

local client = assert(wsdl.client(arg[1], { endpoint = arg[2], timeout = 900 }))
assert(client:ListOrders({ limit = 0 }, { stream = { path = "order", each = each } }))
print(count, memory.peak(), os.clock())
