-- The proxy: turns `proxy:Name(...)` into a call of one operation with named arguments.
local call = require("wsdl.call")
local clients = require("wsdl.call.client")
local errors = require("wsdl.base.errors")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")

local run, type = call.run, type

local CALL_RULES = options.rules({ "common", "http", "values", "calling" })

--- An operation as a function: it takes a table of named arguments and perhaps options, or positional arguments.
--- The error and the reply are declared as present, so that editors accept `if not result then print(err.kind) end`.
---@alias wsdl.Method
---| fun(proxy: wsdl.Proxy, arguments?: table, options?: wsdl.CallOptions): table?, wsdl.Error, wsdl.Reply
---| fun(proxy: wsdl.Proxy, ...: any): table?, wsdl.Error, wsdl.Reply

---@alias wsdl.Proxy table<string, wsdl.Method>

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param ... any
---@return table?, wsdl.Error?
local function name_arguments(client, operation, ...)
  local parameters, values, named = operation._info.parameters or {}, { ... }, {}
  for at = 1, select("#", ...) do
    if values[at] ~= nil then
      if not parameters[at] then
        local message = ("argument %d is one too many for %s"):format(at, overloads.signature(operation, client))
        return nil, errors.new("encode", message, { path = ("[%d]"):format(at) })
      end
      named[parameters[at]] = values[at]
    end
  end
  return named
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param ... any as given to the proxy
---@return table?, wsdl.Error?
local function arguments_for(client, operation, ...)
  if type((...)) == "table" then
    return (...)
  end
  return name_arguments(client, operation, ...)
end

--- The client for a call, with any options that follow its named arguments.
---@param client wsdl.Client
---@param arguments any the first thing given to the proxy
---@param given any the second
---@param ... any the rest
---@return wsdl.Client, table? own the options, if they are left to `call.run`
local function client_for(client, arguments, given, ...)
  if type(arguments) ~= "table" or (given == nil and (...) == nil) then
    return client
  elseif (...) ~= nil or type(given) ~= "table" then
    errors.misuse("after a table of named arguments comes only a table of options; to pass a table, name it")
  end
  options.check(given, CALL_RULES)
  if clients.can_serve(client, given) then
    return client, given
  end
  return clients.derive(client, given)
end

--- The one overload whose input the arguments fit, and their named form.
---@param client wsdl.Client
---@param candidates wsdl.Operation[]
---@param ... any
---@return wsdl.Operation?, table|wsdl.Error
local function choose(client, candidates, ...)
  local name, named, misfits = candidates[1].name, {}, {}
  for _, operation in ipairs(candidates) do
    named[operation], misfits[operation] = arguments_for(client, operation, ...)
  end
  local operation, arguments = overloads.choose(candidates, function(each)
    return named[each], misfits[each] or call.misfit(client, each, named[each])
  end, {
    none = ('the arguments fit no overload of "%s"'):format(name),
    several = ('the arguments fit several overloads of "%s"; call one by its input name'):format(name),
  }, client)
  return operation, operation and arguments or errors.new("encode", arguments, { path = "" })
end

---@param client wsdl.Client
---@param own? table
---@param candidates wsdl.Operation[]
---@param ... any as given to the proxy
---@return table?, wsdl.Error?, wsdl.Reply?
local function dispatch(client, own, candidates, ...)
  local operation, arguments, err = candidates[1], {}, nil
  if candidates[2] then
    operation, arguments = choose(client, candidates, ...)
    err = not operation and arguments
  elseif not operation._info.problem then
    arguments, err = arguments_for(client, operation, ...)
  end
  if err then
    return call.refuse(client, candidates[1].name, err)
  end
  return run(client, operation, arguments, own)
end

---@param proxy wsdl.Proxy
---@param client wsdl.Client
---@param name string
---@param id integer|integer[]
---@return wsdl.Method
local function method(proxy, client, name, id)
  local candidates, only
  return function(self, ...)
    local arguments, given, more = ...
    if self ~= proxy then
      errors.misuse("call it as proxy:%s(...), with a colon", name)
    elseif only and given == nil and more == nil and type(arguments) == "table" then
      return run(client, only, arguments)
    elseif not candidates then
      local list = {}
      for at, each in ipairs(type(id) == "table" and id or { id }) do
        list[at] = operations.new(client.definitions, client.binding, each)
      end
      candidates, only = list, not list[2] and list[1]
    end
    local serving, own = client_for(client, ...)
    if only and type(arguments) == "table" then
      return run(serving, only, arguments, own)
    end
    return dispatch(serving, own, candidates, ...)
  end
end

local proxies = {}

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param merged table options
---@return wsdl.Proxy
function proxies.new(definitions, port, merged)
  local proxy, client = {}, clients.new(definitions, port, merged)
  for name, id in pairs(operations.index(definitions, port.binding)) do
    proxy[name] = method(proxy, client, name, id)
  end
  return proxy
end

return proxies
