-- definitions:openapi: the gateway's OpenAPI 3.1 document.
--
-- A writer makes one operation or schema in each step and keeps only its text, so that the memory it takes is about the
-- size of the document, and a server can do other work between the steps.
local catalogs = require("wsdl.schema.catalog")
local gateway_options = require("wsdl.gateway.options")
local json = require("wsdl.json")
local operations = require("wsdl.openapi.operations")
local options = require("wsdl.base.options")
local rest = require("wsdl.gateway.rest")
local route_tables = require("wsdl.gateway.routes")
local schemas = require("wsdl.openapi.schemas")

local openapi = {}

local UNLIMITED = { message = math.huge, depth = math.huge, attributes = math.huge }
--- With more routes than this, each operation and schema is one line, which makes the document less than half as large.
local MAX_INDENTED_ROUTES = 100
--- The schemas describe a service that keeps to its WSDL. To allow for this in them would burden each use of a list.
local LISTS_WITH_EXTRAS = "If the service sends a list with attributes, elements or text that its WSDL lacks, "
  .. "the answer has an object in place of that array, with the items under their own name and the extras beside them."

---@class wsdl.OpenApiWriter
---@field routes wsdl.Routes
---@field info wsdl.OpenApiInfo
---@field list wsdl.Route[]
---@field schemas wsdl.Schemas
---@field operations wsdl.OpenApiOperations
---@field requests table[] what `operations:request` gave for each route so far
---@field written integer how many routes are in `paths`
---@field paths table the paths in order, and under each the texts of its operations by method
---@field components table<string, table<string, string>> the texts of the schemas and the responses, by name
---@field text? string the document, once it is finished
---@field err? wsdl.Error why there is none
local Writer = {}
Writer.__index = Writer

--- A value as JSON, for a place at this depth of the document.
---@param self wsdl.OpenApiWriter
---@param value any
---@param depth integer
---@return string
local function encode(self, value, depth)
  local indent = #self.list <= MAX_INDENTED_ROUTES
  local text, err = json.encode(value, { indent = indent, limits = UNLIMITED })
  self.err = self.err or err
  return text and (indent and text:gsub("\n", "\n" .. ("  "):rep(depth)) or text) or "null"
end

--- Appends an object at this depth. Each of its values is JSON text, or such an object itself.
---@param pieces string[]
---@param members table by key. The keys are written in the order of its list part, or else sorted
---@param depth integer
local function append_object(pieces, members, depth)
  local keys, margin = members[1] and members or gateway_options.names("", members), "\n" .. ("  "):rep(depth)
  for at, key in ipairs(keys) do
    pieces[#pieces + 1] = ("%s%s  %s: "):format(at == 1 and "{" or ",", margin, json.encode(key))
    if type(members[key]) == "table" then
      append_object(pieces, members[key], depth + 1)
    else
      pieces[#pieces + 1] = members[key]
    end
  end
  pieces[#pieces + 1] = keys[1] and margin .. "}" or "{}"
end

---@param self wsdl.OpenApiWriter
---@return table
local function info_object(self)
  local overview, port = self.schemas.catalog:overview(), self.routes.port
  local documentation = overview.documentation
  for _, service in ipairs(overview.services) do
    documentation = service.name == port.service and service.documentation or documentation
  end
  if self.schemas.has_bare_lists then
    documentation = (documentation and documentation .. "\n\n" or "") .. LISTS_WITH_EXTRAS
  end
  local title = self.info.title or port.service or overview.name or port.binding.name
  return { title = title, version = self.info.version or "1", description = documentation }
end

---@param self wsdl.OpenApiWriter
---@return string
local function assemble(self)
  local prefix, schemes, security = self.routes.prefix or {}, self.info.security_schemes, json.array({})
  for at, name in ipairs(gateway_options.names("security_schemes", schemes)) do
    security[at] = { [name] = json.array({}) }
  end
  local components = options.copy(self.components)
  components.securitySchemes = security[1] and encode(self, schemes, 2)
  for name, response in pairs(self.operations.responses) do
    components.responses[name] = encode(self, response, 3)
  end
  local url = self.info.url or prefix[1] and rest.path_of(prefix) or "."
  local document, pieces = { "openapi", "info", "servers", "security", "paths", "components" }, {}
  document.openapi, document.info = '"3.1.0"', encode(self, info_object(self), 1)
  document.servers, document.security = encode(self, { { url = url } }, 1), encode(self, security, 1)
  document.paths, document.components = self.paths, components
  append_object(pieces, document, 0)
  return table.concat(pieces)
end

---@param self wsdl.OpenApiWriter
local function write_next_route(self)
  local at = self.written + 1
  local route = self.list[at]
  local path, operation = self.operations:complete(route, self.requests[at])
  if not self.paths[path] then
    self.paths[#self.paths + 1], self.paths[path] = path, {}
  end
  self.paths[path][route.method:lower()], self.written = encode(self, operation, 3), at
end

--- Does a little of the work. All requests come before the replies, as wsdl.openapi.schemas needs it.
---@return boolean is_finished `text` or `err` is set
function Writer:step()
  if self.text or self.err then
    return true
  end
  local name, schema = self.schemas:next()
  if name then
    self.components.schemas[name] = encode(self, schema, 3)
  elseif #self.requests < #self.list then
    table.insert(self.requests, self.operations:request(self.list[#self.requests + 1]))
  elseif self.written < #self.list then
    self.schemas:start_replies()
    write_next_route(self)
  else
    local text = assemble(self)
    local err = self.err or self.schemas.catalog.problem
    for key in pairs(self) do
      self[key] = nil
    end
    self.text, self.err = not err and text or nil, err
  end
  return self.text ~= nil or self.err ~= nil
end

---@param routes wsdl.Routes
---@param info wsdl.OpenApiInfo
---@param only? wsdl.Route the one route to describe, as the gateway's page needs it
---@return wsdl.OpenApiWriter
function openapi.writer(routes, info, only)
  -- In a catalog of its own, the names of anonymous types don't depend on the requests that a gateway has served.
  local made = schemas.new(catalogs.new(routes.definitions), routes.options.plain, only ~= nil)
  local list = only and { only } or routes:list()
  return setmetatable({
    routes = routes,
    info = info,
    list = list,
    schemas = made,
    operations = operations.new(routes, list, made, info),
    requests = {},
    written = 0,
    paths = {},
    components = { schemas = {}, responses = {} },
  }, Writer)
end

---@param definitions wsdl.Definitions
---@param given? wsdl.OpenApiOptions
---@return string?, wsdl.Error?
function openapi.new(definitions, given)
  options.check(given, gateway_options.FOR_OPENAPI)
  given = given or {}
  gateway_options.check_schemes("security_schemes", given.security_schemes)
  -- There is no page here, so no route can be in its way.
  local routes, err = route_tables.new(definitions, options.merge({ page = false }, given))
  if not routes then
    return nil, err
  end
  local writer = openapi.writer(routes, given)
  repeat
    local is_finished = writer:step()
  until is_finished
  if not writer.text then
    return nil, writer.err
  end
  return writer.text
end

return openapi
