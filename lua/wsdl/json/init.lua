-- JSON text to a tree and back, with no digit lost.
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

--- Bytes that are written as a string of base64.
---@param bytes string
---@return table
function json.binary(bytes)
  return setmetatable({ bytes }, core.json_binary)
end

---@param value any
---@return boolean
function json.is_array(value)
  return getmetatable(value) == core.json_array
end

---@param value any
---@return boolean
function json.is_object(value)
  return type(value) == "table" and getmetatable(value) == nil
end

--- A number as it was written, or nil for any other value.
---@param value any
---@return string?
function json.number_text(value)
  if type(value) == "number" then
    return core.number_text(value)
  end
  return getmetatable(value) == core.json_number and value[1] or nil
end

--- Refuses repeated keys, invalid UTF-8 and lone surrogates.
---@param text string
---@param limits? table
---@return any tree, wsdl.Error?
function json.decode(text, limits)
  return errors.from_core(core.json_decode(text, limits or options.DEFAULTS.limits))
end

--- Writes a tree or any plain value. Keys are sorted, and INF, -INF and NaN become strings.
---@param value any
---@param how? { indent?: boolean, empty?: "array", limits?: table } `empty` is what an unmarked empty table becomes
---@return string?, wsdl.Error?
function json.encode(value, how)
  how = how or {}
  return errors.from_core(
    core.json_encode(value, how.limits or options.DEFAULTS.limits, how.indent, how.empty == "array")
  )
end

return json
