-- The input's lines are a built-in type, a text, and then facets as `name=value`.
local build = require("spec.support.build")
local checks = require("fuzz.checks")
local wsdl = require("wsdl")

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", ['"'] = "&quot;" }

---@param input string
return function(input)
  local base, text, lines = input:gsub('[&<"]', ESCAPES):match("^(%w+)\n([^\n]*)(.*)")
  if not base then
    return
  end
  checks.outcome(wsdl.epoch(text))
  local facets = {}
  for name, value in lines:gmatch("\n(%a+)=([^\n]*)") do
    facets[#facets + 1] = ('<%s value="%s"/>'):format(name, value)
  end
  local type = ('<simpleType><restriction base="%s">%s</restriction></simpleType>'):format(base, table.concat(facets))
  local definitions = checks.outcome(wsdl.parse(build.wsdl(build.root('<element name="v">' .. type .. "</element>"))))
  local operation = definitions and assert(definitions:operation("Echo"))
  if not operation then
    return
  end
  -- The search for a sample can take a thousand times as long as all the rest.
  local sample = #input < 100 and checks.outcome(operation:sample_request())
  assert(not sample or assert(operation:encode_request(sample)))
  checks.outcome(operation:encode_request({ v = text }))
  checks.outcome(operation:encode_request({ v = tonumber(text) }))
  local options = checks.options(input)
  local value =
    checks.outcome(operation:decode_response(build.envelope("<t:Root><t:v>" .. text .. "</t:v></t:Root>"), options))
  if value then
    checks.round_trip(operation, value, options)
  end
  return true
end
