-- The types of definitions:describe(), indexed for the JSON mapping, and the form that each takes in JSON.
local types = {}

local XSD = "{http://www.w3.org/2001/XMLSchema}"

--- The integer types that every JSON reader holds exactly, with their ranges.
types.NARROW = {
  byte = { -128, 127 },
  short = { -32768, 32767 },
  int = { -2147483648, 2147483647 },
  unsignedByte = { 0, 255 },
  unsignedShort = { 0, 65535 },
  unsignedInt = { 0, 4294967295 },
}

types.ANY = { id = XSD .. "anyType", kind = "any", standard = true }
types.BINARY = { kind = "simple", builtin = "base64Binary", primitive = "base64Binary", standard = true }
types.STRING = { kind = "simple", builtin = "string", primitive = "string", standard = true }
types.INTEGER_ID = XSD .. "integer"

---@alias wsdl.Form "string"|"boolean"|"integer"|"wide"|"decimal"|"double"|"binary"|"time"

local FORMS = {
  string = "string",
  QName = "string",
  boolean = "boolean",
  decimal = "decimal",
  float = "double",
  double = "double",
  base64Binary = "binary",
  hexBinary = "binary",
}

---@param simple table a type of the kind "simple"
---@return wsdl.Form
function types.form(simple)
  if simple.attachment then
    return "binary"
  elseif simple.primitive == "integer" then
    return types.NARROW[simple.builtin] and "integer" or "wide"
  end
  return FORMS[simple.primitive] or "time"
end

--- Whether a complex type's value is just its text.
---@param complex table
---@return boolean
function types.is_bare(complex)
  return complex.text ~= nil and not complex.fields[1] and not complex.any_attributes
end

---@class wsdl.Types
---@field by_id table<string, table>
---@field by_name table<string, table|false> false where several share a local name
---@field indexes table<table, wsdl.FieldIndex>
---@field unions table<table, table>
local Types = {}
Types.__index = Types

---@param by_id table<string, table>
---@return wsdl.Types
function types.new(by_id)
  local by_name = {}
  for _, each in pairs(by_id) do
    if each.name and not each.standard then
      by_name[each.name] = by_name[each.name] == nil and each
    end
  end
  return setmetatable({ by_id = by_id, by_name = by_name, indexes = {}, unions = {} }, Types)
end

local PRIMITIVES = { long = "integer", unsignedLong = "integer" }
for name in ("integer positiveInteger negativeInteger nonPositiveInteger nonNegativeInteger"):gmatch("%S+") do
  PRIMITIVES[name] = "integer"
end
for name in pairs(types.NARROW) do
  PRIMITIVES[name] = "integer"
end

--- A standard type that the WSDL never refers to, so that the description lacks it.
---@param name string
---@return table?
local function standard(name)
  local namespace, builtin = name:match("^{(.*)}(.*)")
  builtin = builtin or name
  if builtin == "Map" or builtin == "Array" or builtin == "Struct" or builtin == "anyType" then
    return { id = name, kind = builtin == "Map" and "map" or builtin == "Array" and "array" or "any" }
  elseif not namespace or namespace:find("XMLSchema$") or namespace:find("encoding/?$") then
    builtin = builtin == "base64" and "base64Binary" or builtin
    local primitive = PRIMITIVES[builtin] or FORMS[builtin] and builtin or "string"
    return { id = name, kind = "simple", builtin = builtin, primitive = primitive }
  end
end

--- The type that a `_type` names, by its id or by a unique local name.
---@param name string
---@return table?
function Types:named(name)
  local found = self.by_id[name]
  return found and found.name and found or self.by_name[name] or standard(name)
end

---@param id? string
---@return table
function Types:get(id)
  return self.by_id[id] or types.ANY
end

---@class wsdl.FieldIndex
---@field fields table<string, table> by key
---@field ranks table<string, integer> the place of each key

---@param complex table
---@return wsdl.FieldIndex
function Types:index(complex)
  local index = self.indexes[complex]
  if not index then
    index = { fields = {}, ranks = {} }
    for rank, field in ipairs(complex.fields) do
      index.fields[field.key], index.ranks[field.key] = field, rank
      if field.attribute and not field.key:find("^@") then
        index.fields["@" .. field.key] = field
      end
    end
    self.indexes[complex] = index
  end
  return index
end

--- A member of a union for each form that it has, and under "list" one that is a list.
---@param union table
---@return table<string, table>
function Types:members(union)
  local members = self.unions[union]
  if not members then
    members = {}
    self.unions[union] = members
    for _, id in ipairs(union.members) do
      local member = self:get(id)
      local own = member.kind == "union" and self:members(member)
        or { [member.kind == "simple" and types.form(member) or member.kind] = member }
      for form, each in pairs(own) do
        members[form] = members[form] or each
      end
    end
  end
  return members
end

--- Whether a string that is a value of this union can only be bytes.
---@param union table
---@return boolean
function Types:is_binary_union(union)
  local members = self:members(union)
  return members.binary ~= nil and not (members.string or members.time or members.decimal or members.wide)
end

return types
