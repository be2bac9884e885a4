-- From a JSON tree to the Lua value that the codec encodes. This checks shapes; the codec checks the values.
local core = require("wsdl.core")
local json = require("wsdl.json")
local numbers = require("wsdl.json.numbers")
local options = require("wsdl.base.options")
local types = require("wsdl.json.types")
local wildcards = require("wsdl.json.wildcards")

local incoming = {}

local null = core.null
local read

---@param walk wsdl.Walk
---@param wanted string
---@param given any
local function expect(walk, wanted, given)
  local found = json.is_array(given) and "an array"
    or json.is_object(given) and "an object"
    or json.number_text(given) and "a number"
    or given == null and "null"
    or "a " .. type(given)
  walk:refuse("expected %s, not %s", wanted, found)
end

---@param walk wsdl.Walk
---@param text string
---@return number
local function read_double(walk, text)
  local value = numbers.double(text)
  return value or walk:refuse("%s is not a number that a double holds exactly", text:sub(1, 60))
end

---@type table<wsdl.Form, fun(walk: wsdl.Walk, text: string): any> for the text of a JSON number
local FROM_NUMBER = {
  double = read_double,
  time = read_double,
  string = function(_, text)
    return text
  end,
  boolean = function(walk, text)
    return (text == "0" or text == "1") and tostring(text == "1") or walk:refuse("expected a boolean, not a number")
  end,
  integer = function(walk, text)
    return numbers.integer(text) or walk:refuse("expected an integer, not %s", text:sub(1, 60))
  end,
  decimal = function(walk, text)
    return numbers.decimal(text) or walk:refuse("the exponent of %s is too large for a decimal", text:sub(1, 60))
  end,
}
FROM_NUMBER.wide = FROM_NUMBER.integer

local WANTED = {
  boolean = "a boolean",
  integer = "an integer",
  wide = "an integer",
  decimal = "a decimal",
  double = "a number",
  binary = "a string of base64",
}

---@param walk wsdl.Walk
---@param simple table
---@param given any
---@return any
local function read_simple(walk, simple, given)
  local form, number = types.form(simple), json.number_text(given)
  if number and FROM_NUMBER[form] then
    return FROM_NUMBER[form](walk, number)
  elseif type(given) ~= "string" and not (form == "boolean" and type(given) == "boolean") then
    expect(walk, WANTED[form] or "a string", given)
  elseif form == "binary" then
    return core.read_base64(given) or walk:refuse("the string is not base64")
  elseif form == "double" and core.read_double(given) then
    return read_double(walk, given)
  end
  return given
end

---@param walk wsdl.Walk
---@param item table a type
---@param given table
---@param nests? boolean an array within is a further dimension
---@return any[]
local function read_items(walk, item, given, nests)
  local list = {}
  for at, each in ipairs(given) do
    local is_row = nests and json.is_array(each)
    list[at] = walk:at(at, read, is_row and { kind = "array", item = item.id } or item, each)
  end
  return list
end

---@param walk wsdl.Walk
---@param declared table a list or an array
---@param given any
---@return any[]
local function read_list(walk, declared, given)
  if not json.is_array(given) then
    expect(walk, "an array", given)
  end
  local item = walk.types:get(declared.item)
  local has_rows = declared.kind == "array" and (declared.rank or 2) > 1
  return read_items(walk, item, given, has_rows and item.kind ~= "array" and item.kind ~= "list")
end

---@param walk wsdl.Walk
---@param union table
---@param given any
---@return any
local function read_union(walk, union, given)
  local members = walk.types:members(union)
  if json.is_array(given) and members.list then
    return read_list(walk, members.list, given)
  elseif json.number_text(given) then
    local whole = numbers.integer(json.number_text(given)) and (members.integer or members.wide)
    return read_simple(walk, whole or members.decimal or members.double or types.STRING, given)
  end
  local member = type(given) == "boolean" and members.boolean or walk.types:is_binary_union(union) and members.binary
  return read_simple(walk, member or types.STRING, given)
end

---@param walk wsdl.Walk
---@param _ table
---@param given any
---@return table
local function read_map(walk, _, given)
  if not json.is_object(given) then
    expect(walk, "an object", given)
  end
  local map = {}
  for key, value in pairs(given) do
    map[key] = walk:at(key, read, types.ANY, value)
  end
  return map
end

---@param walk wsdl.Walk
---@param given any
---@return string[]
local function read_order(walk, given)
  return read_list(walk, { kind = "list" }, given)
end

--- The value of `_any`, `_attrs` or `_order`; nil if the key is none of them, or the type has no use for it.
---@param walk wsdl.Walk
---@param complex table
---@param key string
---@param given any
---@return any
local function read_reserved(walk, complex, key, given)
  if key == "_any" and complex.any then
    return walk:at(key, function()
      return wildcards.read_nodes(walk, given, complex.any, complex.mixed)
    end)
  elseif key == "_attrs" and complex.any_attributes then
    return walk:at(key, wildcards.read_attributes, given, complex.any_attributes)
  elseif key == "_order" then
    return walk:at(key, read_order, given)
  end
end

local ANYTHING = { any = wildcards.OPEN, any_attributes = wildcards.OPEN, mixed = true }

---@param walk wsdl.Walk
---@param _ table
---@param given any
---@return any
local function read_any(walk, _, given)
  if type(given) ~= "table" then
    return given
  elseif json.is_array(given) then
    return read_items(walk, types.ANY, given)
  end
  local number = json.number_text(given)
  if number then
    return number:find("[.eE]") and read_double(walk, number) or { _type = types.INTEGER_ID, _value = number }
  end
  if given.tag ~= nil and (given.attr ~= nil or not walk.encoded) then
    -- The codec takes such a table for a node.
    return wildcards.read_node(walk, given, wildcards.OPEN)
  end
  local struct = {}
  for key, value in pairs(given) do
    struct[key] = read_reserved(walk, ANYTHING, key, value)
    if struct[key] == nil then
      walk:at(key, wildcards.check_name, key, wildcards.OPEN)
      struct[key] = walk:at(key, read, types.ANY, value)
    end
  end
  return struct
end

---@param walk wsdl.Walk
---@param field table
---@param given any
---@return any
local function read_field(walk, field, given)
  local declared = walk.types:get(field.type)
  if field.repeats and json.is_array(given) then
    return read_items(walk, declared, given)
  end
  local value = read(walk, declared, given)
  return field.repeats and value ~= null and { value } or value
end

---@param walk wsdl.Walk
---@param complex table
---@param key string
local function refuse_key(walk, complex, key)
  if key == "_any" or key == "_attrs" then
    walk:refuse("the schema has no wildcard here")
  end
  local keys = walk.types:index(complex).ranks
  local nearest = options.nearest(key, keys)
  walk:refuse("there is no such field%s", nearest and ('; did you mean "%s"?'):format(nearest) or "")
end

---@param walk wsdl.Walk
---@param complex table
---@param given any
---@return any
local function read_complex(walk, complex, given)
  if not json.is_object(given) then
    if complex.text or (complex.mixed and type(given) == "string") then
      local text = read(walk, complex.text and walk.types:get(complex.text) or types.STRING, given)
      if types.is_bare(complex) then
        return text
      end
      return { _value = text }
    elseif not (complex.wrapper and json.is_array(given)) then
      expect(walk, "an object", given)
    end
    local only = complex.fields[#complex.fields]
    return { [only.key] = read_field(walk, only, given) }
  end
  local fields, value = walk.types:index(complex).fields, {}
  for key, each in pairs(given) do
    if fields[key] then
      value[key] = walk:at(key, read_field, fields[key], each)
    elseif key == "_value" and (complex.text or complex.mixed or each == null) then
      value[key] = walk:at(key, read, walk.types:get(complex.text), each)
    elseif key ~= "_type" then
      value[key] = read_reserved(walk, complex, key, each) or walk:at(key, refuse_key, complex, key)
    end
  end
  return value
end

local READERS = {
  simple = read_simple,
  list = read_list,
  array = read_list,
  union = read_union,
  map = read_map,
  any = read_any,
  complex = read_complex,
}

--- An object with `_type`. A value of a type that is not complex stands at `_value`.
---@param walk wsdl.Walk
---@param given table
---@return table
local function read_typed(walk, given)
  local actual = type(given._type) == "string" and walk.types:named(given._type)
  if not actual then
    walk:at("_type", walk.refuse, 'expected the name of a type of this service, as "{namespace}local"')
  end
  local value
  if actual.kind == "complex" or actual.kind == "any" then
    value = READERS[actual.kind](walk, actual, given)
  else
    for key in pairs(given) do
      if key ~= "_type" and key ~= "_value" then
        walk:at(key, walk.refuse, 'a value of this type has only "_type" and "_value"')
      end
    end
    value = { _value = walk:at("_value", read, actual, given._value == nil and null or given._value) }
  end
  value._type = actual.id
  return value
end

---@param walk wsdl.Walk
---@param declared table a type
---@param given any
---@return any
function read(walk, declared, given)
  if given == null then
    return null
  elseif declared.kind ~= "map" and json.is_object(given) and given._type ~= nil then
    return read_typed(walk, given)
  end
  return READERS[declared.kind](walk, declared, given)
end

--- The arguments or the result of a message.
---@param walk wsdl.Walk
---@param message table from the description
---@param given any
---@return table
function incoming.message(walk, message, given)
  if not json.is_object(given) then
    expect(walk, "an object", given)
  end
  local fields, parts = {}, {}
  for key, value in pairs(given) do
    fields[key] = value
  end
  for _, attachment in ipairs(message.attachments) do
    local key = attachment.key
    if given[key] ~= nil then
      parts[key], fields[key] = walk:at(key, read_simple, types.BINARY, given[key]), nil
    end
  end
  local value = read(walk, walk.types:get(message.type), fields)
  for key, bytes in pairs(parts) do
    value[key] = bytes
  end
  return value
end

--- Values for the option soap_headers.
---@param walk wsdl.Walk
---@param message table from the description
---@param given any
---@return table
function incoming.headers(walk, message, given)
  if not json.is_object(given) then
    expect(walk, "an object", given)
  end
  local blocks, headers = {}, {}
  for _, block in ipairs(message.headers) do
    blocks[block.element:match("[^}]*$")], blocks[block.key] = block, block
  end
  for key, value in pairs(given) do
    local block = blocks[key] or walk:at(key, walk.refuse, "the operation has no such header")
    headers[key] = walk:at(key, read, walk.types:get(block.type), value)
  end
  return headers
end

return incoming
