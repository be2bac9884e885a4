-- JSON Schemas for the values that the gateway takes and gives.
--
-- Objects are open, so that a service which adds an element breaks no client. A type that others derive from has a
-- second component, "NAME.any", for the places where `_type` may choose among them.
local facets = require("wsdl.openapi.facets")
local types = require("wsdl.openapi.types")

local schemas = {}

local PREFIX = "#/components/schemas/"
local NODE_NAME = "wsdl.Node"
local NODE = {
  type = "object",
  description = "An XML element that the schema leaves open.",
  required = { "tag" },
  properties = {
    tag = { type = "string" },
    ns = { type = "string" },
    attr = { type = "object", additionalProperties = { type = "string" } },
    children = { type = "array", items = { anyOf = { { type = "string" }, { ["$ref"] = PREFIX .. NODE_NAME } } } },
  },
}
local NULL = { type = "null" }
local NIL_WITH_ATTRIBUTES = { type = "object", required = { "_value" }, properties = { _value = NULL } }

---@class wsdl.Schemas
---@field types table<string, table> the description's, by id
---@field plain? boolean values are in the plain form
---@field components table<string, table> by name
---@field names table<string, string> by a type's id, and by that with ".any" before it
---@field counts table<string, integer> how many components have wanted each name
---@field pending { name: string, make: function, described: table }[] components that are named and not yet made
local Schemas = {}
Schemas.__index = Schemas

---@param known table<string, table>
---@param components table<string, table> those whose names are taken
---@param plain? boolean
---@return wsdl.Schemas
function schemas.new(known, components, plain)
  components[NODE_NAME] = NODE
  local made = { types = known, plain = plain, components = components, names = {}, counts = {}, pending = {} }
  return setmetatable(made, Schemas)
end

---@param name string
---@return table
function schemas.reference(name)
  return { ["$ref"] = PREFIX .. name }
end

---@param id? string
---@return table
function Schemas:type(id)
  return self.types[id] or types.ANY
end

--- A reference to a component that `make` will fill in later, so that no chain of types nests calls.
---@param self wsdl.Schemas
---@param described table a type
---@param suffix string
---@param make fun(self: wsdl.Schemas, described: table): table
---@return table
local function component(self, described, suffix, make)
  local key = suffix .. " " .. described.id
  if not self.names[key] then
    local stem = (described.name or described.id:sub(2)):gsub("[^%w._-]", "_") .. suffix
    local name = stem
    while self.components[name] do
      self.counts[stem] = (self.counts[stem] or 1) + 1
      name = stem .. "-" .. self.counts[stem]
    end
    self.names[key], self.components[name] = name, {}
    self.pending[#self.pending + 1] = { name = name, make = make, described = described }
  end
  return schemas.reference(self.names[key])
end

---@param self wsdl.Schemas
---@param field table
---@return table
local function field_schema(self, field)
  local schema, described = self:of(field.type), self:type(field.type)
  if field.nillable then
    local has_attributes = described.any_attributes or described.fields and (described.fields[1] or {}).attribute
    schema = { anyOf = { schema, NULL, has_attributes and NIL_WITH_ATTRIBUTES or nil } }
  end
  if field.repeats then
    schema = { type = "array", items = schema, minItems = field.min > 0 and field.min or nil, maxItems = field.max }
  end
  schema.description, schema["x-xsd-fixed"], schema["x-xsd-default"] = field.documentation, field.fixed, field.default
  return schema
end

---@param self wsdl.Schemas
---@param complex table
---@return table
local function object_schema(self, complex)
  local properties, required = {}, {}
  for _, field in ipairs(complex.fields) do
    properties[field.key] = field_schema(self, field)
    required[#required + 1] = field.min > 0 and not (field.fixed or field.nillable) and field.key or nil
  end
  properties._type = complex.name and (complex.base or complex.derived) and { const = complex.id } or nil
  properties._value = complex.text and self:of(complex.text) or complex.mixed and { type = "string" } or nil
  if not self.plain then
    properties._any = complex.any
      and (complex.mixed and NODE.properties.children or { type = "array", items = schemas.reference(NODE_NAME) })
    properties._attrs = complex.any_attributes and NODE.properties.attr
  end
  return { type = "object", properties = properties, required = required[1] and required }
end

--- Whether a value of the type is just the list that it wraps, or a dictionary.
---@param self wsdl.Schemas
---@param described table
---@return boolean
local function is_collection(self, described)
  return self.plain and described.wrapper and not (described.fields[2] or described.any or described.mixed)
end

--- A dictionary is an object, unless a key comes twice.
---@param self wsdl.Schemas
---@param complex table
---@return table
local function collection_schema(self, complex)
  local list = field_schema(self, complex.fields[1])
  if not complex.dictionary then
    return list
  end
  local value = self:of(self:type(complex.fields[1].type).fields[2].type)
  return { anyOf = { { type = "object", additionalProperties = { anyOf = { value, NULL } } }, list } }
end

---@type table<string, fun(self: wsdl.Schemas, described: table): table>
local MAKERS = {}

function MAKERS.simple(_, simple)
  return facets.schema_of(simple)
end

function MAKERS.list(self, list)
  return facets.add({ type = "array", items = self:of(list.item) }, list, "list")
end

function MAKERS.union(self, union)
  local members = {}
  for at, id in ipairs(union.members) do
    members[at] = self:of(id)
  end
  return facets.add({ anyOf = members[1] and members }, union, "union")
end

function MAKERS.array(self, array)
  local schema = { anyOf = { self:of(array.item), NULL, not array.rank and { type = "array" } or nil } }
  for _ = 1, math.min(array.rank or 1, 32) do
    schema = { type = "array", items = schema }
  end
  return schema
end

function MAKERS.map()
  return { type = "object" }
end

function MAKERS.any()
  return {}
end

function MAKERS.complex(self, complex)
  if is_collection(self, complex) then
    return collection_schema(self, complex)
  elseif not types.is_bare(complex) then
    return object_schema(self, complex)
  elseif complex.name and self:type(complex.base).kind == "complex" then
    local typed = object_schema(self, complex)
    typed.required = { "_type", "_value" }
    return { anyOf = { self:of(complex.text), typed } }
  end
  return self:of(complex.text)
end

---@param self wsdl.Schemas
---@param described table
---@return table
local function make_own(self, described)
  local schema = MAKERS[described.kind](self, described)
  schema.description = described.documentation
  return schema
end

---@param self wsdl.Schemas
---@param complex table
---@return table
local function make_family(self, complex)
  local members = { not complex.abstract and component(self, complex, "", make_own) or nil }
  for _, id in ipairs(complex.derived) do
    local member = self:of(id)
    member.required = { "_type" }
    members[#members + 1] = member
  end
  return { anyOf = members }
end

--- A new table, for a place where a type is declared.
---@param id? string
---@return table
function Schemas:of(id)
  local described = self:type(id)
  if described.kind == "any" or (described.kind == "simple" and (described.standard or not described.name)) then
    return MAKERS[described.kind](self, described)
  elseif described.kind == "complex" and described.derived and described.derived[1] then
    return component(self, described, ".any", make_family)
  end
  return component(self, described, "", make_own)
end

--- The schema of a request's or a response's JSON.
---@param message? table from the description; none for the response of a one-way operation
---@return table
function Schemas:message(message)
  if not message then
    return { type = "object" }
  end
  -- A whole message keeps its keys in the plain form too.
  local described = self:type(message.type)
  local schema = is_collection(self, described) and object_schema(self, described) or self:of(message.type)
  for _, attachment in ipairs(message.attachments) do
    schema.properties = schema.properties or {}
    schema.properties[attachment.key] = facets.schema_of(types.BINARY)
  end
  return schema
end

--- Makes every component that has been referred to.
function Schemas:finish()
  for _, job in ipairs(self.pending) do
    self.components[job.name] = job.make(self, job.described)
  end
end

return schemas
