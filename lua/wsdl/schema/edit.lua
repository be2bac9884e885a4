-- Sets, reads and removes the value at a path (wsdl.schema.path) in arguments and SOAP headers.
--
-- The encoder takes one field under several spellings: "name", "@name", "{namespace}name", a node in `_any` or a key
-- of `_attrs`. `edit.set` refuses all of those along its path, so that the value which it sets is the only one there.
local core = require("wsdl.core")
local options = require("wsdl.base.options")

local edit = {}

--- Why a value could not be set.
---@class wsdl.Conflict
---@field place string the path of what is in the way, as it was spelled
---@field problem? string none if the value itself is given already

---@class wsdl.Setting
---@field path wsdl.Path
---@field value any
---@field replaces? boolean a value that is there already gives way
---@field fills_lists? boolean an optional list that is absent gets an item to hold the value

--- The local name in a key, a node or a raw node. It is in lower case, since some services ignore case.
---@param spelled any
---@return string?
local function local_name(spelled)
  local raw, kind = core.literal_text(spelled)
  local name = raw and kind == "xml" and raw:match("<([^%s/>!?][^%s/>]*)")
    or type(spelled) == "table" and spelled.tag
    or spelled
  return type(name) == "string" and (name:match("^.*[}:@](.*)") or name):lower() or nil
end

---@param owner table a type
---@param key string
---@return integer?
local function position_of(owner, key)
  for at, field in ipairs(owner.fields) do
    if field.key == key then
      return at
    end
  end
end

--- The key under which a table has the step's field in another spelling, if it does.
---@param fields table
---@param step wsdl.PathStep
---@return string?
local function other_spelling(fields, step)
  local name = step.name:lower()
  for key in pairs(fields) do
    if key ~= step.key and local_name(key) == name and not position_of(step.owner, key) then
      return key
    end
  end
  for key in pairs(type(fields._attrs) == "table" and fields._attrs or {}) do
    if local_name(key) == name and not key:find("^xmlns:") then
      return "_attrs"
    end
  end
  local nodes = fields._any
  for _, node in pairs(type(nodes) == "table" and not nodes.tag and nodes or { nodes }) do
    if type(node) ~= "string" and local_name(node) == name then
      return "_any"
    end
  end
end

--- A copy of `_order` with the step's key before the first key that follows it in the schema.
---@param order table
---@param step wsdl.PathStep
---@return table
local function order_with(order, step)
  local own, place = position_of(step.owner, step.key), #order + 1
  if not own or step.owner.fields[own].attribute then
    return order
  end
  for at = #order, 1, -1 do
    if order[at] == step.key then
      return order
    end
    place = (position_of(step.owner, order[at]) or 0) > own and at or place
  end
  order = options.copy(order)
  table.insert(order, place, step.key)
  return order
end

--- A copy of a value as a table of named fields; nil if it is none. The encoder's short forms are written out.
---@param value any
---@param owner table its type
---@return table?
local function as_fields(value, owner)
  if type(value) ~= "table" then
    local is_text = owner.text and (type(value) ~= "userdata" or select(2, core.literal_text(value)) == "cdata")
    return (value == nil or is_text) and { _value = value } or nil
  elseif owner.wrapper and value[1] ~= nil then
    return { [owner.fields[#owner.fields].key] = value }
  end
  for key in pairs(value) do
    if type(key) ~= "string" then
      return nil
    end
  end
  -- An object may leave fields to its __index.
  return setmetatable(options.copy(value), getmetatable(value) ~= nil and { __index = value } or nil)
end

--- A copy of a value as a list; nil if it is none.
---@param value any
---@param step wsdl.PathStep
---@return table?
local function as_list(value, step)
  if value == nil then
    return {}
  elseif type(value) == "table" and (value[1] ~= nil or next(value) == nil and getmetatable(value) == nil) then
    return rawget(value, 1) == value[1] and options.copy(value) or nil
  end
  return not step.is_array and { value } or nil
end

local set

---@param value any
---@param setting wsdl.Setting
---@param at integer
---@param place string
---@return any, wsdl.Conflict?
local function set_in_fields(value, setting, at, place)
  local step = setting.path[at]
  local fields, inner = as_fields(value, step.owner), place == "" and "" or place .. "."
  if not fields then
    return nil, { place = place, problem = "expected a table of named fields" }
  end
  local other = other_spelling(fields, step)
  if other then
    local problem = setting.path[at + 1] and ('give it under the key "%s"'):format(step.key) or nil
    return nil, { place = inner .. other, problem = problem }
  end
  local child, conflict = set(fields[step.key], setting, at + 1, inner .. step.key)
  if child == nil then
    return value, conflict
  elseif type(fields._order) == "table" then
    fields._order = order_with(fields._order, step)
  end
  fields[step.key] = child
  return fields
end

---@param value any
---@param setting wsdl.Setting
---@param at integer
---@param place string
---@return any, wsdl.Conflict?
local function set_in_list(value, setting, at, place)
  local step = setting.path[at]
  local items = as_list(value, step)
  if not items then
    return nil, { place = place, problem = "expected a list" }
  elseif step.index and step.index > #items + 1 then
    return nil, { place = ("%s[%d]"):format(place, #items + 1), problem = "it is required, but missing" }
  end
  local fewest = (step.is_required or setting.fills_lists) and 1 or 0
  for index = step.index or 1, step.index or math.max(#items, fewest) do
    local item, conflict = set(items[index], setting, at + 1, ("%s[%d]"):format(place, index))
    if conflict then
      return nil, conflict
    end
    items[index] = item
  end
  return items[1] ~= nil and items or value
end

---@param value any
---@param setting wsdl.Setting
---@param at integer the step that leads into `value`
---@param place string the path of `value`
---@return any, wsdl.Conflict?
function set(value, setting, at, place)
  local step = setting.path[at]
  if step then
    local changed, conflict = (step.key and set_in_fields or set_in_list)(value, setting, at, place)
    return not conflict and changed or nil, conflict
  elseif value ~= nil and not setting.replaces then
    return nil, { place = place }
  end
  return setting.value
end

--- A value with one more value set in it. The original is never changed, and shares all that is off the path.
---@param value any
---@param setting wsdl.Setting
---@param first? integer the step that leads into `value`; by default 1
---@return any, wsdl.Conflict?
function edit.set(value, setting, first)
  return set(value, setting, first or 1, "")
end

--- The value at a path that is not plural, in a decoded value of either form.
---@param value any
---@param path wsdl.Path
---@return any
function edit.get(value, path)
  for _, step in ipairs(path) do
    if type(value) ~= "table" then
      return nil
    elseif not (step.key and step.owner.wrapper and value[1] ~= nil) then
      value = value[step.key or step.index]
    end
  end
  return value
end

--- Removes the values at a path from a sample, in place.
---@param sample any in the exact form
---@param path wsdl.Path
---@param first? integer
function edit.remove(sample, path, first)
  local at = first or 1
  local step = path[at]
  if type(sample) ~= "table" then
    return
  elseif not path[at + 1] then
    sample[step.key or step.index] = nil
    for index = step.key and #(sample._order or {}) or 0, 1, -1 do
      if sample._order[index] == step.key then
        table.remove(sample._order, index)
      end
    end
  elseif step.key or step.index then
    edit.remove(sample[step.key or step.index], path, at + 1)
  else
    for _, item in ipairs(sample) do
      edit.remove(item, path, at + 1)
    end
  end
end

return edit
