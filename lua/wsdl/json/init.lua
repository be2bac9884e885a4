-- A tree of Lua values to JSON text, with no digit lost. core.json_decode gives such a tree.
--
-- In a tree, null is wsdl.null, an object is a plain table, and an array is a table that `json.array` has marked. A
-- number is a Lua number if it is a short integer, and else a box that holds its text.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

local json = {}

---@param items any[]
---@return table
function json.array(items)
  return setmetatable(items, core.json_array)
end

--- An object that is written in the order given.
---@param keys_and_values any[] key, value, key, value...
---@return table
function json.members(keys_and_values)
  return setmetatable(keys_and_values, core.json_members)
end

--- JSON that is written as it stands.
---@param text string
---@return table
function json.verbatim(text)
  return setmetatable({ text }, core.json_number)
end

--- Writes a tree or any plain value. Keys are sorted, and INF, -INF and NaN become strings.
---@param value any
---@param how? { indent?: boolean, limits?: table }
---@return string?, wsdl.Error?
function json.encode(value, how)
  how = how or {}
  return errors.from_core(core.json_encode(value, how.limits or options.DEFAULTS.limits, how.indent))
end

return json
