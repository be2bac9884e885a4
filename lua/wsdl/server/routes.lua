-- Which operations a server offers, and which of them a SOAP request is for.
local host = require("wsdl.server.host")
local operations = require("wsdl.objects.operation")
local ports = require("wsdl.loading.ports")

local routes = {}

---@class wsdl.Routes
---@field ports wsdl.Port[] those that are served
---@field served wsdl.Port[] the same, and the bindings that are served with no port
---@field names table<string, true> that a handler may have
---@field aliases table<wsdl.Operation, string> the input names of overloads
---@field http wsdl.Operation[] of HTTP GET and POST bindings
---@field by_name table<string, wsdl.Operation[]> those of SOAP bindings
---@field by_element table<string, wsdl.Operation[]> by the Body's first child; under "" if that is not fixed
---@field by_tag table<string, string> one such element for each local name
---@field paths table<wsdl.Binding, table<string, true>> of the ports' addresses

---@param self wsdl.Routes
---@param operation wsdl.Operation
local function add_soap(self, operation)
  local element = operation._info.request.element or ""
  self.by_element[element] = self.by_element[element] or {}
  table.insert(self.by_element[element], operation)
  self.by_name[operation.name] = self.by_name[operation.name] or {}
  table.insert(self.by_name[operation.name], operation)
  self.by_tag[element:match("^.*}(.*)") or element] = element
end

---@param self wsdl.Routes
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
local function add_binding(self, definitions, binding)
  if self.paths[binding] then
    return
  end
  self.paths[binding] = {}
  local index = operations.index(definitions, binding)
  for name in pairs(index) do
    self.names[name] = true
  end
  for _, operation in ipairs(operations.all(definitions, binding)) do
    local info = operation._info
    self.aliases[operation] = index[info.input_name] == operation._id and info.input_name or nil
    if not info.problem and binding.protocol == "http" then
      self.http[#self.http + 1] = operation
    elseif not info.problem then
      add_soap(self, operation)
    end
  end
end

--- Every port that `select` allows is served; with no `select`, bindings that have no port are too.
---@param definitions wsdl.Definitions
---@param select wsdl.Select
---@return wsdl.Routes?, wsdl.Error?
function routes.new(definitions, select)
  local first, err = ports.select(definitions, select)
  if not first then
    return nil, err
  end
  local self = {
    ports = {},
    served = {},
    names = {},
    aliases = {},
    http = {},
    by_name = {},
    by_element = {},
    by_tag = {},
    paths = {},
  }
  add_binding(self, definitions, first.binding)
  for _, port in ipairs(definitions._ports) do
    local binding = port.binding
    if
      binding
      and binding.protocol
      and (select.service or port.service) == port.service
      and (select.port or port.name) == port.name
      and (select.binding or binding.name) == binding.name
    then
      self.ports[#self.ports + 1] = port
      add_binding(self, definitions, binding)
      self.paths[binding][(host.target({ url = port.address or "" }))] = true
    end
  end
  for _, binding in ipairs((select.service or select.port or select.binding) and {} or definitions._bindings) do
    if binding.protocol then
      add_binding(self, definitions, binding)
    end
  end
  for at, port in ipairs(self.ports) do
    self.served[at] = port
  end
  for _, binding in ipairs(definitions._bindings) do
    self.served[#self.served + 1] = self.paths[binding] and not next(self.paths[binding]) and { binding = binding }
      or nil
  end
  return self
end

--- Those that pass the test; or all, if none does.
---@param list wsdl.Operation[]
---@param test fun(operation: wsdl.Operation): any
---@return wsdl.Operation[]
local function prefer(list, test)
  local kept = {}
  for _, operation in ipairs(list) do
    kept[#kept + 1] = test(operation) and operation or nil
  end
  return kept[1] and kept or list
end

---@param operation wsdl.Operation
---@param action string
---@return boolean
local function has_action(operation, action)
  return operation.action:gsub('^"(.*)"$', "%1") == action or operation._info.request.action == action
end

---@class wsdl.Clues
---@field element? string the Body's first child
---@field action string
---@field protocol "soap11"|"soap12"
---@field path string

--- The operations, all of one binding, that a request may be for. The Body decides and the action only breaks a tie, so
--- that no header can have one operation's message run another.
---@param self wsdl.Routes
---@param clues wsdl.Clues
---@return wsdl.Operation[]
function routes.candidates(self, clues)
  local function fits_action(operation)
    return has_action(operation, clues.action)
  end
  local list, unfixed = self.by_element[clues.element or ""] or {}, self.by_element[""]
  if unfixed and clues.element then
    local rivals = prefer(unfixed, fits_action)
    local is_named = clues.action ~= "" and fits_action(rivals[1])
    if not list[1] or (is_named and not fits_action(prefer(list, fits_action)[1])) then
      list = rivals
    end
  end
  if not list[2] then
    return list
  end
  list = prefer(prefer(list, fits_action), function(operation)
    return self.paths[operation._binding][clues.path]
  end)
  list = prefer(list, function(operation)
    return operation._binding.protocol == clues.protocol
  end)
  return prefer(list, function(operation)
    return operation._binding == list[1]._binding
  end)
end

--- Why there are no candidates.
---@param self wsdl.Routes
---@param element? string
---@return string
function routes.explain(self, element)
  if not element then
    return "the Body is empty, and no operation takes an empty one"
  end
  local similar = self.by_tag[element:match("^.*}(.*)") or element]
  return ("no operation takes the element %s%s"):format(element, similar and "; one takes " .. similar or "")
end

return routes
