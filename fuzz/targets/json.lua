-- The input is JSON: arguments of the fuzzers' service. Whatever is taken must encode, or be refused properly.
local checks = require("fuzz.checks")

local operations = { assert(checks.service:operation("Literal")), assert(checks.service:operation("Encoded")) }

---@param input string
return function(input)
  checks.read_bare_bytes("json", input)
  local operation = operations[input:find('"link"', 1, true) and 2 or 1]
  local options = { limits = checks.LIMITS, plain = checks.options(input).plain }
  local arguments = checks.outcome(operation:from_json(input, options))
  if arguments then
    assert(checks.is_utf8(input), "what is not UTF-8 is taken for JSON")
    local envelope = checks.outcome(operation:encode_response(arguments, options))
    return envelope and checks.decode(operation, envelope, options) ~= nil
  end
end
