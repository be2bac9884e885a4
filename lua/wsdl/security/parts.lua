-- The lists that say what is to be signed, or must have been.
local addressing = require("wsdl.message.addressing")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")

local parts = {}

parts.SECURITY = "{" .. names.WSSE .. "}Security"

--- The parts that are no header blocks, each with the name of its element where that is fixed.
parts.FIXED = {
  body = true,
  timestamp = "{" .. names.WSU .. "}Timestamp",
  username = "{" .. names.WSSE .. "}UsernameToken",
  certificate = "{" .. names.WSSE .. "}BinarySecurityToken",
}

--- The list as a set. Raises if it is no list of names.
---@param list string[]
---@param option string
---@return table<string, true>
function parts.set(list, option)
  local set = {}
  for key, part in pairs(list) do
    if type(key) ~= "number" then
      errors.misuse('option security.%s.parts must be a list, such as { "body", "timestamp" }', option)
    end
    set[part] = true
  end
  return set
end

--- Which header blocks a set of parts takes in.
---@param set table<string, true>
---@param nodes table[] the header blocks
---@return table<integer, true> positions
---@return string? missing a part that names no block, "headers" aside
function parts.select(set, nodes)
  local positions, met = {}, { headers = true }
  for at, node in ipairs(nodes) do
    local name = envelope.name_of(node)
    for _, part in ipairs({ name, node.tag, "headers", addressing.owns(node) and "addressing" or nil }) do
      if set[part] and name ~= parts.SECURITY then
        positions[at], met[part] = true, true
      end
    end
  end
  for part in pairs(set) do
    if not (met[part] or parts.FIXED[part]) then
      return positions, part
    end
  end
  return positions
end

return parts
