-- Finds the records that `stream.path` names in a decoded value, and gives the value without them.
local core = require("wsdl.core")

--- What the decoder gives for a run of records that were delivered while the reply arrived.
local PLACEHOLDER = core.omit

local records = {}

--- One step of a path. csrc/lua/codec/stream_path.h says what its fields mean.
---@class wsdl.RecordStep
---@field key? string
---@field repeats? boolean
---@field is_array? boolean
---@field entry? { key: string, value: string }

---@class wsdl.RecordSteps
---@field [integer] wsdl.RecordStep
---@field map_mark table

---@class wsdl.RecordSearch
---@field steps wsdl.RecordSteps
---@field found any[]
---@field placeholders integer

---@param search wsdl.RecordSearch
---@param value any
---@return boolean
local function is_list(search, value)
  if type(value) ~= "table" or getmetatable(value) == search.steps.map_mark then
    return false
  end
  return value.tag == nil and (value[1] ~= nil or next(value) == nil)
end

--- A table may be shared with other places in the value, so it is never changed.
---@param value table
---@param with_items boolean
---@return table
local function copy(value, with_items)
  local result = {}
  for key, each in pairs(value) do
    if with_items or type(key) ~= "number" then
      result[key] = each
    end
  end
  return setmetatable(result, getmetatable(value))
end

--- A plain dictionary as the list of its entries. It has lost the order that they came in, so they are sorted.
---@param dictionary table
---@param names { key: string, value: string }
---@return table[]
local function entries_of(dictionary, names)
  local keys, entries = {}, {}
  for key in pairs(dictionary) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(one, other)
    if type(one) ~= type(other) then
      return type(one) < type(other)
    end
    return type(one) == "number" and one < other or type(one) ~= "number" and tostring(one) < tostring(other)
  end)
  for at, key in ipairs(keys) do
    entries[at] = {}
    for name, value in pairs({ [names.key] = key, [names.value] = dictionary[key] }) do
      if value ~= core.null then
        entries[at][name] = value
      end
    end
  end
  return entries
end

local take

--- Takes the steps from `at` on in each item of a list.
---@param search wsdl.RecordSearch
---@param list table
---@param at integer
---@return table rest
local function take_from_items(search, list, at)
  local rest = copy(list, false)
  for index = 1, #list do
    rest[index] = take(search, list[index], at)
  end
  return rest
end

--- Takes the steps from `at` on.
---@param search wsdl.RecordSearch
---@param value any
---@param at integer
---@return any rest nil if the value is a record
function take(search, value, at)
  local step = search.steps[at]
  if not step and value == PLACEHOLDER then
    search.placeholders = search.placeholders + 1
    return nil
  elseif not step then
    table.insert(search.found, value)
    return nil
  elseif type(value) ~= "table" then
    return value
  elseif not step.key then
    local is_map = getmetatable(value) == search.steps.map_mark
    return take_from_items(search, is_map and step.entry and entries_of(value, step.entry) or value, at + 1)
  end
  local inner = value[step.key]
  if inner == nil then
    -- An array of several dimensions has rows where the schema has items.
    return step.repeats == nil and is_list(search, value) and take_from_items(search, value, at) or value
  elseif inner == core.null and step.is_array then
    return value
  end
  local rest = copy(value, true)
  if type(inner) == "table" and step.repeats or step.repeats == nil and is_list(search, inner) then
    rest[step.key] = take_from_items(search, inner, at + 1)
  else
    rest[step.key] = take(search, inner, at + 1)
  end
  if at == #search.steps and type(value._order) == "table" then
    rest._order = {}
    for _, key in ipairs(value._order) do
      if key ~= step.key then
        table.insert(rest._order, key)
      end
    end
  end
  return rest
end

---@param value table
---@param steps wsdl.RecordSteps
---@return table rest, any[] records, integer placeholders how many stood at the path
function records.take(value, steps)
  local search = { steps = steps, found = {}, placeholders = 0 }
  return take(search, value, 1), search.found, search.placeholders
end

return records
