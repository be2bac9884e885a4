-- JSON Schemas for the values that the gateway takes and gives.
--
-- Objects are open, so that a service which adds an element breaks no client. A type may have several components:
--
--   NAME.any     for the places where `_type` may choose among the types that derive from it
--   NAME.reply   where requests use it too, and a reply has keys that a request may leave out, such as an empty list
--
-- A request's type that has fields which the gateway fills in gets a component without them.
local facets = require("wsdl.openapi.facets")
local types = require("wsdl.openapi.types")

local schemas = {}

local PREFIX = "#/components/schemas/"
local XSD = "http://www.w3.org/2001/XMLSchema"
local STRING, NULL = { type = "string" }, { type = "null" }
local NIL_WITH_ATTRIBUTES = { type = "object", required = { "_value" }, properties = { _value = NULL } }
local ATTRIBUTES = { type = "object", additionalProperties = STRING }
local CHILDREN = { type = "array", items = { anyOf = { STRING, { ["$ref"] = PREFIX .. "wsdl.Node" } } } }
local NODE = {
  type = "object",
  description = "An XML element that the schema leaves open.",
  required = { "tag" },
  properties = { tag = STRING, ns = STRING, attr = ATTRIBUTES, children = CHILDREN },
}
local TYPED = { type = "object", required = { "_type" }, properties = { _type = STRING } }

--- The fields of a value that the gateway fills in, from a route's path or `fixed_arguments`.
---@class wsdl.Filled
---@field keys table<string, wsdl.Filled|"all"|"some"> "some" is for a field that only some items of a list get
---@field signature string the same for the same paths
---@field is_created? boolean the gateway makes this value if the caller leaves it out

---@class wsdl.Schemas
---@field catalog wsdl.Catalog
---@field plain? boolean values are in the plain form
---@field is_for_page? boolean objects keep the order of their fields, and mark those that are in a choice
---@field is_reply? boolean the schemas that are asked for from now on are of replies
---@field has_bare_lists? boolean a wrapper has been described as just its array
---@field names table<string, string> of the components, by what they describe
---@field taken table<string, "request"|"reply"> the names, by what first used them
---@field counts table<string, integer> how many components have wanted each name
---@field pending ({ name: string, make: fun(): table }|false)[] the components that have a name, in order
---@field made integer how many of those have been made
---@field current? string the name of the component that is being made
---@field users table<string, string[]> the components of requests that refer to each
---@field differing table<string|integer, string|true> those of requests that don't fit replies, as a list and a set
local Schemas = {}
Schemas.__index = Schemas

---@param catalog wsdl.Catalog
---@param plain? boolean
---@param is_for_page? boolean
---@return wsdl.Schemas
function schemas.new(catalog, plain, is_for_page)
  local made = {
    catalog = catalog,
    plain = plain,
    is_for_page = is_for_page,
    made = 0,
    names = {},
    taken = {},
    counts = {},
    pending = {},
    users = {},
    differing = {},
  }
  return setmetatable(made, Schemas)
end

---@param paths wsdl.Path[]
---@return wsdl.Filled?
function schemas.filled(paths)
  local root = paths[1] and { keys = {}, signature = "" }
  for _, path in ipairs(paths) do
    local node, how, is_created = root, "all", true
    for at, step in ipairs(path) do
      how, is_created = step.index and "some" or how, is_created and not step.is_item
      if step.key and type(node) == "table" then
        node.signature = node.signature .. " " .. path.text
        node.is_created = node.is_created or is_created
        node.keys[step.key] = at == #path and how or node.keys[step.key] or { keys = {}, signature = "" }
        node = node.keys[step.key]
      end
    end
  end
  return root
end

--- A reference to a component that `make` will fill in later, so that no chain of types nests calls.
---@param key string says what it describes
---@param stem string its name, unless that is taken
---@param make fun(): table
---@return table
function Schemas:component(key, stem, make)
  local name = self.names[key]
  if self.is_reply and (not name or self.differing[name]) then
    key = "reply " .. key
    name = self.names[key]
  end
  if not name then
    stem = stem:gsub("[^A-Za-z0-9._-]", "_")
    stem = self.is_reply and self.taken[stem] == "request" and stem .. ".reply" or stem
    name = stem
    while self.taken[name] do
      self.counts[stem] = (self.counts[stem] or 1) + 1
      name = stem .. "-" .. self.counts[stem]
    end
    self.names[key], self.taken[name] = name, self.is_reply and "reply" or "request"
    self.pending[#self.pending + 1] = { name = name, make = make }
  end
  if self.current and not self.is_reply then
    self.users[name] = self.users[name] or {}
    table.insert(self.users[name], self.current)
  end
  return { ["$ref"] = PREFIX .. name }
end

--- A reference to one of the gateway's own schemas.
---@param name string
---@param schema table
---@return table
function Schemas:shared(name, schema)
  return self:component(name, name, function()
    return schema
  end)
end

--- Makes one component that has been referred to, if any is left.
---@return string? name, table? schema
function Schemas:next()
  local job = self.pending[self.made + 1]
  if job then
    self.made = self.made + 1
    self.pending[self.made], self.current = false, job.name
    local schema = job.make()
    self.current = nil
    return job.name, schema
  end
end

---@param self wsdl.Schemas
---@param name? string
local function mark_differing(self, name)
  if name and not self.differing[name] then
    self.differing[#self.differing + 1], self.differing[name] = name, true
  end
end

--- Ends the requests, all of whose components must have been made. One that leads to a differing one differs too.
function Schemas:start_replies()
  if not self.is_reply then
    for _, name in ipairs(self.differing) do
      for _, user in ipairs(self.users[name] or {}) do
        mark_differing(self, user)
      end
    end
    self.is_reply, self.users = true, {}
  end
end

--- Whether a caller must give a field.
---@param field table
---@param filled? wsdl.Filled of the value that has the field
---@return boolean
function Schemas:is_required(field, filled)
  local inner, is_declared = filled and filled.keys[field.key], field.min > 0 and not (field.fixed or field.nillable)
  if type(inner) ~= "table" or field.repeats then
    return is_declared and type(inner) ~= "string"
  end
  local described = self.catalog:type(field.type)
  if described.kind ~= "complex" or described.text or described.abstract then
    return is_declared or inner.is_created == true and described.kind == "complex"
  end
  return (is_declared or inner.is_created == true) and self:has_required(described, inner)
end

--- Whether a caller must give any field of a type.
---@param described table
---@param filled? wsdl.Filled
---@return boolean
function Schemas:has_required(described, filled)
  for _, field in ipairs(described.fields or {}) do
    if self:is_required(field, filled) then
      return true
    end
  end
  return false
end

--- The schema of a field's value, or of the value at a path.
---@param field { type: string?, nillable: boolean?, repeats: boolean?, min: integer, [string]: any }
---@param filled? wsdl.Filled of that value
---@return table
function Schemas:field(field, filled)
  local schema = self:of(field.type, filled)
  if field.nillable and not filled then
    local described = self.catalog:type(field.type)
    local has_attributes = described.any_attributes or described.fields and (described.fields[1] or {}).attribute
    schema = { anyOf = { schema, NULL, has_attributes and NIL_WITH_ATTRIBUTES or nil } }
  end
  if field.repeats then
    schema = { type = "array", items = schema, minItems = field.min > 0 and field.min or nil, maxItems = field.max }
  end
  schema.description, schema["x-xsd-fixed"], schema["x-xsd-default"] = field.documentation, field.fixed, field.default
  return schema
end

---@param filled? wsdl.Filled
---@param key string
---@return wsdl.Filled?
local function inside(filled, key)
  local inner = filled and filled.keys[key]
  return type(inner) == "table" and inner or nil
end

---@param self wsdl.Schemas
---@param complex table
---@param filled? wsdl.Filled
---@return table
local function object_schema(self, complex, filled)
  local properties, required, keys = {}, {}, filled and filled.keys or {}
  local is_open = self.plain and (complex.any or complex.any_attributes)
  for at, field in ipairs(complex.fields) do
    -- In the plain form, a .NET DataSet has its tables in place of its xs:schema.
    if keys[field.key] ~= "all" and not (is_open and field.namespace == XSD) then
      local in_request, in_reply = self:is_required(field, filled), field.min > 0 or field.repeats and not field.choice
      properties[field.key] = self:field(field, inside(filled, field.key))
      if self.is_for_page then
        properties[field.key]["x-order"], properties[field.key]["x-choice"] = at, field.choice
      end
      required[#required + 1] = (self.is_reply and in_reply or in_request) and field.key or nil
      if in_reply and not in_request and not self.is_reply then
        mark_differing(self, self.current)
      end
    end
  end
  properties._type = complex.name and (complex.base or complex.derived) and { const = complex.id } or nil
  if complex.text and keys._value ~= "all" then
    properties._value, required[#required + 1] = self:of(complex.text), not keys._value and "_value" or nil
  elseif complex.mixed then
    properties._value = STRING
  end
  if complex.any and not self.plain then
    local node = self:shared("wsdl.Node", NODE)
    properties._any = complex.mixed and CHILDREN or { type = "array", items = node }
  end
  properties._attrs = complex.any_attributes and not self.plain and ATTRIBUTES or nil
  return {
    type = "object",
    properties = properties,
    required = required[1] and required,
    additionalProperties = is_open and true or nil,
  }
end

--- A dictionary is an object, unless a key comes twice.
---@param self wsdl.Schemas
---@param complex table
---@param filled? wsdl.Filled
---@return table
local function collection_schema(self, complex, filled)
  local item = complex.fields[1]
  local list = self:field(item, inside(filled, item.key))
  if not complex.dictionary then
    self.has_bare_lists = true
    return list
  end
  local value = self:of(self.catalog:type(item.type).fields[2].type)
  return { anyOf = { { type = "object", additionalProperties = { anyOf = { value, NULL } } }, list } }
end

---@param self wsdl.Schemas
---@param complex table
---@return boolean
local function has_complex_base(self, complex)
  return self.catalog:brief(complex.base).kind == "complex"
end

---@type table<string, fun(self: wsdl.Schemas, described: table, filled?: wsdl.Filled): table>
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

function MAKERS.array(self, array, filled)
  local schema = { anyOf = { self:of(array.item, filled), NULL, not array.rank and { type = "array" } or nil } }
  for _ = 1, math.min(array.rank or 1, 32) do
    schema = { type = "array", items = schema }
  end
  return schema
end

function MAKERS.map()
  return { type = "object", additionalProperties = true }
end

function MAKERS.any()
  return {}
end

function MAKERS.complex(self, complex, filled)
  if self.plain and types.is_collection(complex) then
    return collection_schema(self, complex, filled)
  elseif not types.is_bare(complex) then
    return object_schema(self, complex, filled)
  elseif complex.name and has_complex_base(self, complex) then
    local typed = object_schema(self, complex)
    typed.required = { "_type", "_value" }
    return { anyOf = { self:of(complex.text), typed } }
  end
  return self:of(complex.text)
end

--- The component of a type alone, or with the suffix ".any" of it and all that derive from it.
---@param self wsdl.Schemas
---@param described table a type
---@param suffix string
---@param filled? wsdl.Filled
---@return table
local function type_component(self, described, suffix, filled)
  local id = described.id
  local key = suffix .. " " .. id .. (filled and filled.signature or "")
  return self:component(key, (described.name or id:sub(2)) .. suffix, function()
    if suffix == "" then
      local own = self.catalog:type(id)
      local schema = MAKERS[own.kind](self, own, filled)
      schema.description = own.documentation
      return schema
    end
    local own = self.catalog:brief(id)
    local members = { not own.abstract and type_component(self, own, "", filled) or nil }
    for _, derived in ipairs(own.derived) do
      members[#members + 1] = { allOf = { self:of(derived, filled), self:shared("wsdl.Typed", TYPED) } }
    end
    return { anyOf = members }
  end)
end

--- A new table, for a place where a type is declared.
---@param id? string
---@param filled? wsdl.Filled
---@return table
function Schemas:of(id, filled)
  local described = self.catalog:brief(id)
  if described.kind == "any" or (described.kind == "simple" and (described.standard or not described.name)) then
    return MAKERS[described.kind](self, described)
  end
  return type_component(self, described, described.kind == "complex" and described.derived and ".any" or "", filled)
end

--- The schema of a request's or a response's JSON.
---@param message? table from the description; none for the response of a one-way operation
---@param filled? wsdl.Filled
---@return table
function Schemas:message(message, filled)
  if not message then
    return { type = "object" }
  end
  -- A whole message keeps its keys in the plain form too.
  local described, attachments = self.catalog:type(message.type), {}
  local keeps_keys = self.plain and types.is_collection(described)
  local schema = keeps_keys and object_schema(self, described, filled) or self:of(message.type, filled)
  for _, attachment in ipairs(message.attachments) do
    attachments[attachment.key] = facets.schema_of(types.BINARY)
  end
  return next(attachments) and { allOf = { schema, { type = "object", properties = attachments } } } or schema
end

return schemas
