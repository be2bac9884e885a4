-- Calls the calculator that service.lua serves: scripts/run examples/calculator/client.lua [url]
local wsdl = require("wsdl")

local url = arg[1] or "http://127.0.0.1:8080/calc?wsdl"

print(('local calc = wsdl.client("%s")'):format(url))
local calc = assert(wsdl.client(url))

print("\nA call, with named or positional arguments:")
print("  calc:Add({ A = 1, B = 2 }).Result   " .. assert(calc:Add({ A = 1, B = 2 })).Result)
print("  calc:Multiply(6, 7).Result          " .. assert(calc:Multiply(6, 7)).Result)

print("\nA fault from the service:")
local _, fault = calc:Divide(1, 0)
print("  calc:Divide(1, 0)                   nil, " .. fault)
print(("  err.name, err.detail.Dividend       %s, %d"):format(fault.name, fault.detail.Dividend))

print("\nA mistake, caught before anything is sent:")
local _, mistake = calc:Add({ A = 1, B = "two" })
print('  calc:Add({ A = 1, B = "two" })      nil, ' .. mistake)
