-- Describes a WSDL's operations and types on demand, in the format of definitions:describe(). A description is kept
-- only while something else refers to it, so a service with thousands of types costs what is used of it.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local catalogs = {}

local ANY = { id = "{http://www.w3.org/2001/XMLSchema}anyType", kind = "any", standard = true }

--- A type's id is valid only in the catalog that gave it out.
---@class wsdl.Catalog
---@field describer table from core.describer
---@field types table<string, table> by id, with weak values
---@field problem? wsdl.Error why something could not be described. It was then given as anyType
local Catalog = {}
Catalog.__index = Catalog

---@param definitions wsdl.Definitions
---@return wsdl.Catalog
function catalogs.new(definitions)
  local types = setmetatable({}, { __mode = "v" })
  return setmetatable({ describer = core.describer(definitions._model), types = types }, Catalog)
end

---@param id? string none stands for anyType
---@return table
function Catalog:type(id)
  local described = not id and ANY or self.types[id]
  if not described then
    local record
    described, record = self.describer:type(id)
    self.types[id or ""], self.problem = described, record and errors.adopt(record) or self.problem
  end
  return described or ANY
end

--- A type as `type` gives it, except that a complex one may lack its content, which is most of the cost.
---@param id? string
---@return table
function Catalog:brief(id)
  local described = not id and ANY or self.types[id] or self.describer:type(id, true) or self:type(id)
  if described.kind ~= "complex" then
    self.types[described.id] = described
  end
  return described
end

---@param id integer an operation's `_id`
---@return table
function Catalog:operation(id)
  local described, record = self.describer:operation(id)
  self.problem = record and errors.adopt(record) or self.problem
  return described or { faults = {} }
end

--- The `name`, `documentation` and `services` of the description.
---@return table
function Catalog:overview()
  return assert(self.describer:overview())
end

return catalogs
