-- A value as a Lua expression, with its fields in the schema's order and a comment on each.
local lua_source = require("wsdl_cli.lua_source")
local schema = require("wsdl_cli.schema")
local text = require("wsdl_cli.text")

local LONGEST_COMMENT = 72

---@param types table<string, table>
---@param field table
---@return string
local function comment_on(types, field)
  local type = types[field.type]
  local values = schema.enumeration(type)
  local label = type.builtin or type.name and schema.label(types, field.type)
  local notes = { label and label .. (field.repeats and "[]" or "") }
  notes[#notes + 1] = not schema.is_required(field) and not (field.choice or field.fixed) and "optional" or nil
  for _, note in ipairs(schema.field_notes(field)) do
    notes[#notes + 1] = note
  end
  notes[#notes + 1] = values and "one of " .. table.concat(values, ", ", 1, math.min(#values, LONGEST_COMMENT))
  return notes[1] and " -- " .. text.shorten(text.line(table.concat(notes, ", ")), LONGEST_COMMENT) or ""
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
---@param declared? table its type, or for a list of a repeating field, that of each item
---@param value any
---@param place { indent: string, head: string, tail: string, comment: string, repeats?: boolean }
local function write(lines, types, declared, value, place)
  if type(value) ~= "table" or next(value) == nil then
    lines[#lines + 1] = place.head
      .. (type(value) == "table" and "{}" or lua_source.scalar(value))
      .. place.tail
      .. place.comment
    return
  end
  local described = not place.repeats and (types[value._type] or declared) or {}
  local keys, fields = keys_of(value, described.fields or {})
  local indent = place.indent .. "  "
  lines[#lines + 1] = place.head .. "{" .. place.comment
  for _, key in ipairs(keys) do
    local field, is_item = fields[key], type(key) == "number"
    write(
      lines,
      types,
      field and types[field.type] or is_item and (place.repeats and declared or types[described.item]) or nil,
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

--- A value of a complex type, or of anything else that has `fields`.
---@param types table<string, table>
---@param declared table
---@param value table
---@param indent string of the line on which it starts
---@return string
return function(types, declared, value, indent)
  local lines = {}
  write(lines, types, declared, value, { indent = indent, head = "", tail = "", comment = "" })
  return table.concat(lines, "\n")
end
