-- The LuaLS classes and aliases for a WSDL's types.
--
-- Encoding accepts more than decoding gives: a date may be a number, and a list one bare item. So a type has a
-- `request` form and a `response` form. Where it is used in both, the second is a subclass, NAME.Result, which lets a
-- program read a result without casts and still send it back.
local lists = require("wsdl_cli.lists")
local schema = require("wsdl_cli.schema")
local syntax = require("wsdl_cli.annotations.syntax")

---@alias wsdl_cli.Direction "request"|"response"

--- The Lua type of each primitive that is not just a string: as it is decoded, and what else encoding takes.
local PRIMITIVES = {
  boolean = { "boolean" },
  integer = { "integer|string" },
  float = { "number" },
  double = { "number" },
  decimal = { "string", "|number" },
  duration = { "string", "|number" },
  dateTime = { "string", "|number|table" },
  date = { "string", "|number|table" },
  time = { "string", "|number|table" },
  base64Binary = { "string", "|wsdl.File" },
  hexBinary = { "string", "|wsdl.File" },
}
local SMALL_INTEGERS =
  { int = true, short = true, byte = true, unsignedInt = true, unsignedShort = true, unsignedByte = true }
--- An array or a wrapper may hold itself.
local MAX_DEPTH = 8

---@class wsdl_cli.ValueAnnotations
---@field types table<string, table>
---@field plain? boolean
---@field names table<wsdl_cli.Direction, table<string, string>> by id, for the types that have a class or an alias
---@field declared { type: table, direction: wsdl_cli.Direction }[]
local Values = {}

---@param type table
---@return boolean
local function is_class(type)
  return type.fields ~= nil and not schema.is_bare(type) and not type.standard
end

---@param type table
---@return string[]?
local function string_enumeration(type)
  return type.primitive == "string" and schema.enumeration(type) or nil
end

--- The table by key that a dictionary can be.
---@param type table
---@param direction wsdl_cli.Direction
---@param depth integer
---@return string
function Values:dictionary(type, direction, depth)
  local entry = self.types[type.fields[1].type].fields
  local value = self:reference(entry[2].type, direction, depth) .. (entry[2].nillable and "|lightuserdata" or "")
  return ("table<%s, %s>"):format(self:reference(entry[1].type, direction, depth), value)
end

--- The Lua type of a value.
---@param id string
---@param direction wsdl_cli.Direction
---@param depth? integer
---@return string
function Values:reference(id, direction, depth)
  local type, name, is_request = self.types[id], self.names[direction][id], direction == "request"
  depth = (depth or 0) + 1
  if depth > MAX_DEPTH or type.kind == "any" then
    return "any"
  elseif is_class(type) then
    local short
    if type.dictionary and (self.plain or is_request) then
      short = self:dictionary(type, direction, depth)
    elseif type.wrapper and (self.plain or is_request) then
      short = self:list_of(type.fields[1], direction, depth)
    elseif type.text and is_request and not lists.only(type.fields, schema.is_required)[1] then
      short = self:reference(type.text, direction, depth)
    end
    return short and (is_request and name .. "|" .. short or short) or name
  end
  return name or self:structure(type, direction, depth)
end

--- The Lua type of a type that is not a class.
---@param type table
---@param direction wsdl_cli.Direction
---@param depth? integer
---@return string
function Values:structure(type, direction, depth)
  if type.text then
    return self:reference(type.text, direction, depth)
  elseif type.item then
    return syntax.list(self:reference(type.item, direction, depth), type.rank)
  end
  local choices = {}
  for at, member in ipairs(type.members or {}) do
    choices[at] = self:reference(member, direction, depth)
  end
  for at, value in ipairs(string_enumeration(type) or {}) do
    choices[at] = syntax.literal(value)
  end
  if choices[1] or type.kind ~= "simple" then
    return choices[1] and table.concat(choices, "|") or "table"
  end
  local forms = SMALL_INTEGERS[type.builtin] and { "integer" } or PRIMITIVES[type.primitive] or { "string" }
  return forms[1] .. (direction == "request" and forms[2] or "")
end

---@param field table one that repeats
---@param direction wsdl_cli.Direction
---@param depth? integer
---@return string
function Values:list_of(field, direction, depth)
  local null = field.nillable and direction == "response" and "|lightuserdata" or ""
  return syntax.list(self:reference(field.type, direction, depth) .. null)
end

--- The Lua type of a field. `wsdl.null` is declared as `any`, so a request needs no mention of it.
---@param field table
---@param direction wsdl_cli.Direction
---@return string type, boolean is_required
function Values:field(field, direction)
  local one = self:reference(field.type, direction)
  if direction == "request" then
    return field.repeats and syntax.list(one) .. "|" .. one or one, schema.is_required(field)
  elseif field.repeats then
    return self:list_of(field, direction), not field.choice
  elseif field.nillable then
    return self.plain and one or one .. "|lightuserdata", field.min > 0 and not self.plain
  end
  return one, field.min > 0
end

--- The base of a complex type, if the type has all of that one's fields.
---@param type table
---@return table?
function Values:parent(type)
  local base = type.base and self.types[type.base]
  local inherited = lists.only(type.fields, function(field)
    return field.inherited
  end)
  return base and is_class(base) and #inherited == #base.fields and base or nil
end

---@param lines string[]
---@param type table
---@param direction wsdl_cli.Direction
function Values:add_class(lines, type, direction)
  local names, parent = self.names[direction], self:parent(type)
  local lenient = direction == "response" and self.names.request[type.id] or nil
  local parents = { lenient }
  parents[#parents + 1] = parent and names[parent.id]
  lines[#lines + 1] = syntax.class(names[type.id], parents)
  for _, field in ipairs(type.fields) do
    -- With two parents it is not defined whose field counts, so those of the other are repeated.
    if lenient or not (parent and field.inherited) then
      local written, is_required = self:field(field, direction)
      syntax.add_documentation(lines, field.documentation)
      lines[#lines + 1] = syntax.field(field.key, is_required, written)
    end
  end
  local function add_reserved(key, written, is_required)
    if written then
      lines[#lines + 1] = syntax.field(key, is_required, written)
    end
  end
  local is_exact = not self.plain or direction == "request"
  add_reserved("_value", type.text and self:reference(type.text, direction), direction == "response")
  add_reserved("_value", type.mixed and not type.text and "string")
  add_reserved("_type", not parent and (type.derived or type.base) and "string")
  add_reserved("_any", is_exact and type.any and (direction == "request" and "table" or "table[]"))
  add_reserved("_attrs", is_exact and type.any_attributes and "table<string, string>")
  add_reserved("_order", is_exact and type.content and "string[]")
  if self.plain and (type.any or type.any_attributes) then
    lines[#lines + 1] = "---@field [string] any"
  end
end

--- The declaration of each type, as one block of lines.
---@return string[]
function Values:blocks()
  local blocks = {}
  for at, each in ipairs(self.declared) do
    local lines, type = {}, each.type
    syntax.add_documentation(lines, type.documentation)
    if is_class(type) then
      self:add_class(lines, type, each.direction)
    else
      local name = self.names[each.direction][type.id]
      lines[#lines + 1] = ("---@alias %s %s"):format(name, self:structure(type, each.direction))
    end
    blocks[at] = table.concat(lines, "\n")
  end
  return blocks
end

--- Names the types that some others lead to.
---@param types table<string, table>
---@param roots table<wsdl_cli.Direction, string[]> ids
---@param new_name fun(wish: string): string
---@param plain? boolean
---@return wsdl_cli.ValueAnnotations
return function(types, roots, new_name, plain)
  local names, declared = { request = {}, response = {} }, {}
  for _, direction in ipairs({ "request", "response" }) do
    local ids = {}
    for at, type in ipairs(schema.reach(types, roots[direction], schema.each_value)) do
      ids[at] = type.id
    end
    -- A base is needed as a parent class, but the other types that derive from it are not.
    local reached = schema.reach(types, ids, function(type, visit)
      schema.each_content(type, visit)
      visit(type.fields and type.base or type.id)
    end)
    for _, type in ipairs(reached) do
      local earlier = names.request[type.id]
      if earlier and string_enumeration(type) then
        names.response[type.id] = earlier
      elseif type.item or type.members or string_enumeration(type) or type.fields and not type.standard then
        names[direction][type.id] = earlier and earlier .. ".Result" or new_name(schema.name(type))
        declared[#declared + 1] = { type = type, direction = direction }
      end
    end
  end
  return setmetatable({ types = types, plain = plain, names = names, declared = declared }, { __index = Values })
end
