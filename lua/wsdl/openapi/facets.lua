-- The JSON Schema of a simple type: its form, and its facets as far as JSON Schema can say them.
local core = require("wsdl.core")
local json = require("wsdl.json")
local types = require("wsdl.openapi.types")

local facets = {}

local BOUNDS = {
  minInclusive = "minimum",
  maxInclusive = "maximum",
  minExclusive = "exclusiveMinimum",
  maxExclusive = "exclusiveMaximum",
}

--- Whether an XML Schema pattern means the same in ECMAScript, once it is anchored.
---@param pattern string
---@return boolean
local function is_portable(pattern)
  local plain = pattern:gsub("\\[nrtdDsS\\|.?*+(){}^%[%]]", "x")
  plain = plain:gsub("%[[^%[%]]*%]", function(class)
    return class:gsub("\\%-", "x"):find("\\", 1, true) and "\\" or "x"
  end)
  return not plain:find("[\\^$%[%]]")
end

---@param text string
---@return number?
local function finite_number(text)
  local value = core.read_double(text)
  return value and value - value == 0 and (tonumber(text:match("^[+-]?%d+$") or "") or value) or nil
end

--- Each moves a facet into the schema, and says whether it could.
---@type table<string, fun(schema: table, name: string, value: any): any>
local TRANSLATORS = {}

function TRANSLATORS.string(schema, name, value)
  if name == "enumeration" then
    schema.enum = value
  elseif name == "patterns" and not value[2] and is_portable(value[1]) then
    schema.pattern = "^(?:" .. value[1] .. ")$"
  elseif name == "length" then
    schema.minLength, schema.maxLength = value, value
  elseif name == "minLength" or name == "maxLength" then
    schema[name] = value
  else
    return false
  end
  return true
end

function TRANSLATORS.double(schema, name, value)
  local bound = BOUNDS[name] and finite_number(value)
  if bound then
    schema[BOUNDS[name]] = bound
  end
  return bound
end

function TRANSLATORS.integer(schema, name, value)
  if name ~= "enumeration" then
    return TRANSLATORS.double(schema, name, value)
  end
  schema.enum = json.array({})
  for _, text in ipairs(value) do
    schema.enum[#schema.enum + 1] = finite_number(text)
  end
  return true
end

function TRANSLATORS.list(schema, name, value)
  schema.minItems = (name == "length" or name == "minLength") and value or schema.minItems
  schema.maxItems = (name == "length" or name == "maxLength") and value or schema.maxItems
  return name:find("[lL]ength$")
end

--- Adds a type's facets to its schema. Those that JSON Schema can't say go under "x-xsd-facets".
---@param schema table
---@param described table a type
---@param form string
---@return table schema
function facets.add(schema, described, form)
  local translate, rest = described.primitive ~= "QName" and TRANSLATORS[form], {}
  for name, value in pairs(described.facets or {}) do
    rest[name] = name ~= "whiteSpace" and not (translate and translate(schema, name, value)) and value or nil
  end
  schema["x-xsd-facets"] = next(rest) and rest or nil
  return schema
end

---@param simple table a type of the kind "simple"
---@return table
function facets.schema_of(simple)
  local form, builtin = types.form(simple), simple.builtin
  local schema = { type = "string", format = builtin ~= "string" and "xs:" .. builtin or nil }
  if form == "boolean" then
    schema = { type = "boolean" }
  elseif form == "integer" then
    local range = types.NARROW[builtin]
    local format = builtin == "unsignedInt" and "int64" or "int32"
    schema = { type = "integer", format = format, minimum = range[1], maximum = range[2] }
  elseif form == "double" then
    schema = { type = { "number", "string" }, format = simple.primitive, pattern = "^(?:-?INF|NaN)$" }
  elseif form == "binary" then
    schema = { type = "string", contentEncoding = "base64" }
  elseif form == "wide" then
    schema.format, schema.pattern = builtin == "long" and "int64" or schema.format, "^[+-]?[0-9]+$"
  elseif form == "decimal" then
    schema.format, schema.pattern = "decimal", "^[+-]?(?:[0-9]+\\.?[0-9]*|\\.[0-9]+)$"
  end
  return facets.add(schema, simple, form)
end

return facets
