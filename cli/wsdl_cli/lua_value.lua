-- A value as a Lua expression, with its fields in the schema's order and a comment on each.
local lua_source = require("wsdl_cli.lua_source")
local schema = require("wsdl_cli.schema")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local LONGEST_COMMENT = 72

---@param types table<string, table>
---@param field table
---@return string
local function comment_on(types, field)
  local type = types[field.type]
  local values = schema.enumeration(type)
  local label = type.builtin or type.name and schema.label(types, field.type)
  local notes = { label and label .. (field.repeats and "[]" or "") }
  notes[#notes + 1] = not schema.is_required(field) and not field.choice and "optional" or nil
  for _, note in ipairs(schema.field_notes(field)) do
    notes[#notes + 1] = note
  end
  notes[#notes + 1] = values and "one of " .. table.concat(values, ", ", 1, math.min(#values, LONGEST_COMMENT))
  return notes[1] and " -- " .. text.shorten(text.line(table.concat(notes, ", ")), LONGEST_COMMENT) or ""
end

---@param value any not a table
---@return string
local function scalar(value)
  if type(value) == "string" then
    return lua_source.string(value)
  elseif type(value) == "number" then
    return lua_source.number(value)
  end
  return value == wsdl.null and "wsdl.null" or value == wsdl.omit and "wsdl.omit" or tostring(value)
end

--- A table's keys: `_type`, the fields, any others, and then the positions.
---@param value table
---@param fields table[]
---@return any[] keys, table<string, table> fields by key
local function keys_of(value, fields)
  local keys, by_key, others = { value._type and "_type" }, {}, {}
  for _, field in ipairs(fields) do
    keys[#keys + 1], by_key[field.key] = value[field.key] ~= nil and field.key or nil, field
  end
  for key in pairs(value) do
    others[#others + 1] = type(key) == "string" and key ~= "_type" and not by_key[key] and key or nil
  end
  table.sort(others)
  for at = 1, #others + #value do
    keys[#keys + 1] = others[at] or at - #others
  end
  return keys, by_key
end

--- Appends the lines of a value, of which the first goes on from `head` and ends with `comment`.
---@param lines string[]
---@param types table<string, table>
---@param id? string its type's, or for a list of a repeating field, that of each item
---@param value any
---@param place { indent: string, head: string, tail: string, comment: string, repeats?: boolean }
local function write(lines, types, id, value, place)
  if type(value) ~= "table" or next(value) == nil then
    lines[#lines + 1] = place.head .. (type(value) == "table" and "{}" or scalar(value)) .. place.tail .. place.comment
    return
  end
  local described = not place.repeats and (types[value._type] or types[id]) or {}
  local keys, fields = keys_of(value, described.fields or {})
  local indent = place.indent .. "  "
  lines[#lines + 1] = place.head .. "{" .. place.comment
  for _, key in ipairs(keys) do
    local field, is_item = fields[key], type(key) == "number"
    write(
      lines,
      types,
      field and field.type or is_item and (place.repeats and id or described.item) or nil,
      value[key],
      {
        indent = indent,
        head = is_item and indent or indent .. lua_source.key(key) .. " = ",
        tail = ",",
        comment = field and comment_on(types, field) or "",
        repeats = field and field.repeats or is_item and not place.repeats and (described.rank or 1) > 1,
      }
    )
  end
  lines[#lines + 1] = place.indent .. "}" .. place.tail
end

---@param types table<string, table>
---@param id string
---@param value table
---@param indent? string of the line on which it starts
---@return string
return function(types, id, value, indent)
  local lines = {}
  write(lines, types, id, value, { indent = indent or "", head = "", tail = "", comment = "" })
  return table.concat(lines, "\n")
end
