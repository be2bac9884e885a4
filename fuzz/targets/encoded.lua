-- The input is an rpc/encoded reply in either version of SOAP.
local checks = require("fuzz.checks")

local eleven = assert(checks.service:operation("Encoded"))
local twelve = assert(checks.service:operation("Encoded", { port = "Twelve" }))

---@param input string
return function(input)
  local operation, options = input:find("2003/05", 1, true) and twelve or eleven, checks.options(input)
  local value = checks.decode(operation, input, options)
  if value then
    checks.round_trip(operation, value, options)
  end
  return value ~= nil
end
