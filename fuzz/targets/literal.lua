-- The input is a document/literal reply, which is decoded whole, and then as a stream.
local checks = require("fuzz.checks")

local operation = assert(checks.service:operation("Literal"))
local response = { status = 200 }
local streaming = assert(checks.service:client({
  limits = checks.LIMITS,
  transport = function()
    return response
  end,
  stream = { path = "price", each = assert },
}))

---@param input string
return function(input)
  local options = checks.options(input)
  local value = checks.decode(operation, input, options)
  if value then
    checks.round_trip(operation, value, options)
  end
  response.body = input
  checks.outcome(streaming:Literal({}))
  return value ~= nil
end
