-- A loaded WSDL, and all that can be made from one.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")
local proxies = require("wsdl.objects.proxy")

local SELECT_RULES = options.rules({ "select" })
local CLIENT_RULES = options.rules({ "select", "common", "http", "values", "calling" })

---@class wsdl.Definitions
---@field warnings string[]
---@field _model userdata
---@field _url? string where the first document came from
---@field _documents table[]
---@field _bindings wsdl.Binding[]
---@field _ports wsdl.Port[]
local Definitions = {}
local metatable = { __index = Definitions }

---@param self any
---@param method string
local function check_self(self, method)
  if getmetatable(self) ~= metatable then
    errors.misuse("call it as definitions:%s(...), with a colon", method)
  end
end

--- A proxy for one port, whose keys are its operations.
---@param given? wsdl.ClientOptions
---@return wsdl.Proxy?, wsdl.Error?
function Definitions:client(given)
  check_self(self, "client")
  options.check(given, CLIENT_RULES)
  local port, err = ports.select(self, given)
  if not port then
    return nil, err
  end
  return proxies.new(self, port, options.merge(options.DEFAULTS, given))
end

---@param name string an operation's name, or an overload's input name
---@param select? wsdl.Select
---@return wsdl.Operation?, wsdl.Error?
function Definitions:operation(name, select)
  check_self(self, "operation")
  if type(name) ~= "string" then
    errors.misuse("the operation's name must be a string, not a %s", type(name))
  end
  options.check(select, SELECT_RULES)
  local port, err = ports.select(self, select)
  if not port then
    return nil, err
  end
  return operations.find(self, port.binding, name, port)
end

--- The operations of one port, in the WSDL's order.
---@param select? wsdl.Select
---@return wsdl.Operation[]?, wsdl.Error?
function Definitions:operations(select)
  check_self(self, "operations")
  options.check(select, SELECT_RULES)
  local port, err = ports.select(self, select)
  if not port then
    return nil, err
  end
  return operations.all(self, port.binding, port)
end

--- The whole model as plain tables, which are the caller's.
---@return table?, wsdl.Error?
function Definitions:describe()
  check_self(self, "describe")
  local description, err = errors.from_core(core.describe(self._model))
  if not description then
    return nil, err
  end
  require("wsdl.security.policy.describe").add_to(self, description)
  return description
end

--- Lists every departure of a message from the schema. It may be an envelope, or only what the Body holds.
---@param xml string
---@param given? wsdl.ValidateOptions
---@return wsdl.Validation?, wsdl.Error?
function Definitions:validate(xml, given)
  check_self(self, "validate")
  return require("wsdl.objects.validate").run(self, xml, given)
end

--- The WSDL and all that it imports, each with its links to the others rewritten.
---@param link? fun(index: integer): string where the document at this place in the list is to be found
---@return wsdl.LoadedDocument[]
function Definitions:documents(link)
  check_self(self, "documents")
  return require("wsdl.server.documents").list(self, link)
end

--- A server that answers the WSDL's operations with Lua functions.
---@param handlers table<string, wsdl.Handler> by operation
---@param given? wsdl.ServerOptions
---@return wsdl.Server?, wsdl.Error?
function Definitions:server(handlers, given)
  check_self(self, "server")
  return require("wsdl.server").new(self, handlers, given)
end

--- A server for tests, which answers with a sample wherever it has no handler.
---@param handlers? table<string, wsdl.Handler> by operation
---@param given? wsdl.ServerOptions
---@return wsdl.Server?, wsdl.Error?
function Definitions:mock(handlers, given)
  check_self(self, "mock")
  return require("wsdl.server.mock").new(self, handlers, given)
end

--- A `transport` that records calls to a file, or replays them from it.
---@param path string
---@param given? wsdl.CassetteOptions
---@return wsdl.Cassette?, wsdl.Error?
function Definitions:cassette(path, given)
  check_self(self, "cassette")
  return require("wsdl.cassette").new(self, path, given)
end

--- A server that takes JSON, makes the SOAP call, and answers with JSON.
---@param given? wsdl.GatewayOptions
---@return wsdl.Server?, wsdl.Error?
function Definitions:gateway(given)
  check_self(self, "gateway")
  return require("wsdl.gateway").new(self, given)
end

--- The OpenAPI document of such a gateway, as JSON.
---@param given? wsdl.OpenApiOptions
---@return string?, wsdl.Error?
function Definitions:openapi(given)
  check_self(self, "openapi")
  return require("wsdl.openapi").new(self, given)
end

local definitions = {}

---@param loaded table from the module wsdl.loading
---@return wsdl.Definitions
function definitions.new(loaded)
  local outline = core.outline(loaded.model)
  for index, binding in ipairs(outline.bindings) do
    binding.index = index
  end
  for _, port in ipairs(outline.ports) do
    port.binding = outline.bindings[port.binding]
  end
  return setmetatable({
    warnings = loaded.warnings,
    _model = loaded.model,
    _url = loaded.url,
    _documents = loaded.documents,
    _bindings = outline.bindings,
    _ports = outline.ports,
  }, metatable)
end

return definitions
