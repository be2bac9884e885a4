-- The types of definitions:describe(), and the form that each takes in JSON. csrc/codec/json/json.h has the same forms.
local types = {}

--- The integer types that every JSON reader holds exactly, with their ranges.
types.NARROW = {
  byte = { -128, 127 },
  short = { -32768, 32767 },
  int = { -2147483648, 2147483647 },
  unsignedByte = { 0, 255 },
  unsignedShort = { 0, 65535 },
  unsignedInt = { 0, 4294967295 },
}

types.BINARY = { kind = "simple", builtin = "base64Binary", primitive = "base64Binary", standard = true }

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

--- Whether a value of the type is, in the plain form, just the list that it wraps or a dictionary.
---@param described table
---@return boolean
function types.is_collection(described)
  return described.wrapper ~= nil and not (described.fields[2] or described.any or described.mixed)
end

return types
