-- The input is a WSDL. If it loads, so must its description, and its samples must encode and decode.
local checks = require("fuzz.checks")
local wsdl = require("wsdl")

local OPTIONS = { limits = checks.LIMITS }

---@param input string
return function(input)
  local definitions = checks.outcome(wsdl.parse(input, { offline = true, limits = checks.LIMITS }))
  if not definitions then
    return
  end
  checks.outcome(definitions:describe())
  for at, operation in ipairs(checks.outcome(definitions:operations()) or {}) do
    local sample = at <= 3 and checks.outcome(operation:sample_request())
    local envelope = sample and checks.outcome(operation:encode_request(sample, OPTIONS))
    if envelope then
      checks.outcome(operation:decode_request(envelope, checks.options(input)))
    end
  end
  return true
end
