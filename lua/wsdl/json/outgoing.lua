-- From a decoded Lua value to a JSON tree.
local core = require("wsdl.core")
local json = require("wsdl.json")
local numbers = require("wsdl.json.numbers")
local types = require("wsdl.json.types")

local outgoing = {}

local null = core.null
-- What one entry of a table counts for, in bytes, each time that a shared table is written again.
local ENTRY_COST = 64
local RESERVED_RANKS = { _type = -1, _value = math.huge }
local write

--- A walk that also has `allowance` (bytes), `most_depth`, and `seen`: true for the tables that it is inside, false
--- for those that it has left.
---@alias wsdl.Writing wsdl.Walk

---@param walk wsdl.Writing
---@param cost integer
local function spend(walk, cost)
  walk.allowance = walk.allowance - cost
  if walk.allowance < 0 then
    walk:raise(
      "limit",
      "shared values multiply when they are written out, far beyond the message or past limits.message"
    )
  end
end

--- Calls `visit` for a table, unless it holds itself or has been written too often.
---@param walk wsdl.Writing
---@param visit fun(walk: wsdl.Writing, declared: table, value: table): any
---@param declared any
---@param value table
---@return any
local function enter(walk, visit, declared, value)
  local state = walk.seen[value]
  if state then
    walk:refuse("the value holds itself, which JSON can't express")
  elseif walk.depth > walk.most_depth then
    walk:raise("limit", "the value is nested too deeply (limits.depth)")
  elseif state == false then
    for _ in pairs(value) do
      spend(walk, ENTRY_COST)
    end
  end
  walk.seen[value] = true
  local result = visit(walk, declared, value)
  walk.seen[value] = false
  return result
end

---@param value number
---@return boolean
local function is_wide(value)
  local is_integer = math.type and math.type(value) == "integer"
  return is_integer and (value > types.NARROW.unsignedInt[2] or value < types.NARROW.int[1]) or false
end

---@param walk wsdl.Writing
---@param declared table
---@param value string|number|boolean
---@return any
local function write_scalar(walk, declared, value)
  if declared.kind == "complex" and declared.text then
    local text = write_scalar(walk, walk.types:get(declared.text), value)
    if types.is_bare(declared) then
      return text
    end
    return json.members({ "_value", text })
  end
  local form = declared.kind == "simple" and types.form(declared)
  if type(value) == "string" then
    spend(walk, #value)
    local is_binary = form == "binary" or declared.kind == "union" and walk.types:is_binary_union(declared)
    return is_binary and json.binary(value) or value
  elseif type(value) ~= "number" or form == "integer" or form == "double" then
    return value
  end
  local members = declared.kind == "union" and walk.types:members(declared)
  local is_text = form or is_wide(value)
  if members and (members.wide or members.decimal) and not members.double then
    is_text = not members.integer or math.abs(value) > types.NARROW.int[2]
  end
  return is_text and numbers.decimal(core.number_text(value)) or value
end

---@param walk wsdl.Writing
---@param item table a type
---@param list any[]
---@return table
local function write_items(walk, item, list)
  local array = {}
  for at, value in ipairs(list) do
    array[at] = walk:at(at, write, item, value)
  end
  return json.array(array)
end

local write_nodes

---@param walk wsdl.Writing
---@param _ nil
---@param attributes table<string, string>
---@return table
local function write_attributes(walk, _, attributes)
  local object = {}
  for name, value in pairs(attributes) do
    if type(name) == "string" then
      object[name] = write_scalar(walk, types.STRING, value)
    end
  end
  return object
end

---@param walk wsdl.Writing
---@param _ nil
---@param node table
---@return table
local function write_node(walk, _, node)
  local members = { "tag", node.tag }
  local function add(key, value)
    members[#members + 1], members[#members + 2] = key, value
  end
  if node.ns then
    add("ns", node.ns)
  end
  add("attr", write_attributes(walk, nil, node.attr or {}))
  add("children", write_nodes(walk, nil, node))
  return json.members(members)
end

---@param walk wsdl.Writing
---@param _ nil
---@param child table|string
---@return any
local function write_child(walk, _, child)
  return type(child) == "table" and enter(walk, write_node, nil, child) or write_scalar(walk, types.STRING, child)
end

---@param walk wsdl.Writing
---@param _ nil
---@param nodes (table|string)[]
---@return table
function write_nodes(walk, _, nodes)
  local array = {}
  for at, child in ipairs(nodes) do
    array[at] = walk:at(at, write_child, nil, child)
  end
  return json.array(array)
end

local RESERVED = { _any = write_nodes, _attrs = write_attributes }
local NO_FIELDS = { fields = {}, ranks = {} }

---@param walk wsdl.Writing
---@param field table
---@param value any
---@return any
local function write_field(walk, field, value)
  local declared = walk.types:get(field.type)
  if field.repeats and type(value) == "table" then
    return enter(walk, write_items, declared, value)
  end
  return write(walk, declared, value)
end

--- `_type`, the fields in the schema's order, and then the rest by name.
---@param ranks table<string, integer>
---@param value table
---@return string[]
local function ordered_keys(ranks, value)
  local keys = {}
  for key in pairs(value) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    local first, second = ranks[a] or RESERVED_RANKS[a] or math.huge, ranks[b] or RESERVED_RANKS[b] or math.huge
    return first < second or (first == second and tostring(a) < tostring(b))
  end)
  return keys
end

---@param walk wsdl.Writing
---@param actual table a type
---@param value table
---@return table
local function write_object(walk, actual, value)
  local index = actual.kind == "complex" and walk.types:index(actual) or NO_FIELDS
  local members = {}
  for at, key in ipairs(ordered_keys(index.ranks, value)) do
    local each = value[key]
    local written
    if index.fields[key] then
      written = walk:at(key, write_field, index.fields[key], each)
    elseif RESERVED[key] then
      written = walk:at(key, RESERVED[key], nil, each)
    elseif key == "_value" then
      written = walk:at(key, write, actual.kind == "complex" and walk.types:get(actual.text) or actual, each)
    else
      written = walk:at(key, write, walk.depth == 0 and walk.attachments[key] or types.ANY, each)
    end
    members[2 * at - 1], members[2 * at] = tostring(key), written
  end
  return json.members(members)
end

---@param walk wsdl.Writing
---@param map table
---@return table
local function write_map(walk, map)
  local object = {}
  for key, value in pairs(map) do
    if type(key) == "table" or key == null then
      walk:refuse("a key of the map is neither a string nor a number, which JSON can't express")
    end
    local name = type(key) == "number" and core.number_text(key) or tostring(key)
    if object[name] ~= nil then
      walk:refuse('two keys of the map are both "%s" in JSON', name)
    end
    object[name] = walk:at(name, write, types.ANY, value)
  end
  return object
end

---@param walk wsdl.Writing
---@param declared table
---@return table the type of the items of a value that is a list
local function item_of(walk, declared)
  if declared.kind == "union" then
    declared = walk.types:members(declared).list or declared
  elseif declared.kind == "complex" and declared.text then
    return item_of(walk, walk.types:get(declared.text))
  end
  -- In an array of several dimensions, a row is a list where an item is declared.
  return declared.item and walk.types:get(declared.item) or declared.kind == "array" and types.ANY or declared
end

---@param value table
---@return boolean
local function has_other_keys(value)
  for key in pairs(value) do
    if type(key) ~= "string" then
      return true
    end
  end
  return false
end

---@param walk wsdl.Writing
---@param declared table
---@param value table
---@return any
local function write_table(walk, declared, value)
  local is_typed = declared.kind ~= "map" and type(value._type) == "string"
  local actual = is_typed and walk.types:named(value._type) or declared
  if is_typed and value._value ~= nil and actual.kind ~= "complex" and declared.kind ~= "any" then
    -- A field keeps one form in JSON, whichever kind of its type was sent.
    return write(walk, declared, value._value)
  elseif actual.kind == "map" and not is_typed then
    return write_map(walk, value)
  end
  local is_list = actual.kind == "array" or actual.kind == "list" or actual.kind == "union"
  if
    value[1] ~= nil
    or (is_list and value._value == nil)
    or (actual.text and next(value) == nil and types.is_bare(actual))
  then
    return write_items(walk, item_of(walk, actual), value)
  end
  return has_other_keys(value) and write_map(walk, value) or write_object(walk, actual, value)
end

---@param walk wsdl.Writing
---@param declared table a type
---@param value any
---@return any
function write(walk, declared, value)
  if type(value) == "table" then
    return enter(walk, write_table, declared, value)
  end
  return value == null and null or write_scalar(walk, declared, value)
end

outgoing.value = write

return outgoing
