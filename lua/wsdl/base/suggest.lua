-- "Did you mean", for a name that is near a known one.
local core = require("wsdl.core")

local suggest = {}

--- The key of `names` that is fewest edits from `name`, if it is near enough to be what was meant.
---@param name any
---@param names table<string, any>
---@return string?
function suggest.nearest(name, names)
  local best, least
  name = tostring(name)
  for candidate in pairs(names) do
    local distance = core.is_near(name, candidate) and core.distance(name, candidate)
    if distance and (not best or distance < least or (distance == least and candidate < best)) then
      best, least = candidate, distance
    end
  end
  return best
end

--- The end of a message about an unknown name: a suggestion, or nothing.
---@param name any
---@param names table<string, any>
---@param prefix? string goes before the name that is suggested
---@return string
function suggest.hint(name, names, prefix)
  local nearest = suggest.nearest(name, names)
  return nearest and ('; did you mean "%s%s"?'):format(prefix or "", nearest) or ""
end

return suggest
