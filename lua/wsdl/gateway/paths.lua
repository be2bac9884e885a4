-- Which operations a gateway exposes, and under which names.
local operations = require("wsdl.objects.operation")
local ports = require("wsdl.loading.ports")

local paths = {}

--- The rule for the option `operations`.
paths.RULE = { types = "table", each = "string" }

---@class wsdl.Paths
---@field port wsdl.Port
---@field names string[] in the WSDL's order
---@field targets table<string, wsdl.Operation[]> by name: one operation, or its overloads

---@param self wsdl.Paths
---@param name string
---@param operation wsdl.Operation
local function add(self, name, operation)
  if not self.targets[name] then
    self.names[#self.names + 1], self.targets[name] = name, {}
  end
  table.insert(self.targets[name], operation)
end

--- The names that the option `operations` lists, as a set; or why one of them can't be called.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param names string[]
---@return table<string, true>?, wsdl.Error?
local function listed(definitions, binding, names)
  local index, set = operations.index(definitions, binding), {}
  for _, name in pairs(names) do
    if type(index[name]) ~= "table" then
      local operation, err = operations.find(definitions, binding, name)
      if not operation then
        return nil, err
      end
    end
    set[name] = true
  end
  return set
end

---@param definitions wsdl.Definitions
---@param given table options: those that select a port, and `operations`
---@return wsdl.Paths?, wsdl.Error?
function paths.new(definitions, given)
  local port, err = ports.select(definitions, given)
  local wanted
  if port and given.operations then
    wanted, err = listed(definitions, port.binding, given.operations)
  end
  if err then
    return nil, err
  end
  local self, index = { port = port, names = {}, targets = {} }, operations.index(definitions, port.binding)
  for _, operation in ipairs(operations.all(definitions, port.binding)) do
    local name, alias = operation.name, operation._info.input_name
    local is_wanted = not wanted or wanted[name]
    if not operation._info.problem then
      if is_wanted then
        add(self, name, operation)
      end
      if alias ~= name and index[alias] == operation._id and (is_wanted or wanted[alias]) then
        add(self, alias, operation)
      end
    end
  end
  return self
end

return paths
