-- Which operations a gateway exposes, and under which names. An operation is made when it is first asked for, so a
-- gateway to a service with thousands costs little.
local core = require("wsdl.core")
local operations = require("wsdl.objects.operation")
local ports = require("wsdl.loading.ports")

local paths = {}

--- The rule for the option `operations`.
paths.RULE = { types = "table", each = "string" }

---@class wsdl.Paths
---@field definitions wsdl.Definitions
---@field port wsdl.Port
---@field ids table<string, integer|integer[]> by each name that is exposed: one operation, or its overloads
---@field found table<string, wsdl.Operation[]> those that have been asked for
local Paths = {}
Paths.__index = Paths

--- The operations that a name stands for, without those that can't be called; or nil.
---@param self wsdl.Paths
---@param name string
---@return wsdl.Operation[]?
local function make(self, name)
  local ids, usable = self.ids[name], {}
  for _, id in ipairs(type(ids) == "table" and ids or { ids }) do
    local operation = operations.new(self.definitions, self.port.binding, id)
    usable[#usable + 1] = not operation._info.problem and operation or nil
  end
  return usable[1] and usable
end

---@param name string
---@return wsdl.Operation[]?
function Paths:find(name)
  local found = self.found[name]
  if not found and self.ids[name] then
    found = make(self, name)
    self.found[name] = found
  end
  return found
end

--- All that can be called, in the WSDL's order. The list is the caller's, and nothing of it is kept.
---@return { name: string, operations: wsdl.Operation[] }[]
function Paths:list()
  local _, names, input_names = core.operation_names(self.definitions._model, self.port.binding.index)
  local index, list, is_seen = operations.index(self.definitions, self.port.binding), {}, {}
  local function add(name)
    local found = not is_seen[name] and make(self, name)
    list[#list + 1], is_seen[name] = found and { name = name, operations = found } or nil, true
  end
  for at, name in ipairs(names) do
    add(name)
    if input_names[at] and type(index[name]) == "table" then
      add(input_names[at])
    end
  end
  return list
end

--- The ids by the names that are listed, and by the input names of their overloads.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param listed string[]
---@return table<string, integer|integer[]>?, wsdl.Error?
local function ids_of(definitions, binding, listed)
  local index, ids = operations.index(definitions, binding), {}
  for _, name in pairs(listed) do
    if type(index[name]) == "table" then
      for _, id in ipairs(index[name]) do
        local alias = operations.new(definitions, binding, id)._info.input_name
        if alias and index[alias] == id then
          ids[alias] = id
        end
      end
    else
      local operation, err = operations.find(definitions, binding, name)
      if not operation then
        return nil, err
      end
    end
    ids[name] = index[name]
  end
  return ids
end

---@param definitions wsdl.Definitions
---@param given table options: those that select a port, and `operations`
---@return wsdl.Paths?, wsdl.Error?
function paths.new(definitions, given)
  local port, err = ports.select(definitions, given)
  local ids
  if port and given.operations then
    ids, err = ids_of(definitions, port.binding, given.operations)
  elseif port then
    ids = operations.index(definitions, port.binding)
  end
  if not ids then
    return nil, err
  end
  return setmetatable({ definitions = definitions, port = port, ids = ids, found = {} }, Paths)
end

return paths
