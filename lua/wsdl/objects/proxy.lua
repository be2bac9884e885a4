-- The proxy: turns `proxy:Name(...)` into a call of one operation with named arguments.
local call = require("wsdl.call")
local errors = require("wsdl.base.errors")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")

local run, type = call.run, type

local CALL_RULES = options.rules({ "common", "http", "values", "calling" })

---@alias wsdl.Proxy table<string, fun(proxy: wsdl.Proxy, ...): table?, wsdl.Error?, wsdl.Reply?>

--- What a proxy's functions share.
---@class wsdl.Client
---@field proxy wsdl.Proxy
---@field line wsdl.Line for calls with no options of their own

---@param operation wsdl.Operation
---@param ... any
---@return table?, wsdl.Error?
local function name_arguments(operation, ...)
  local parameters, values, named = operation._info.parameters or {}, { ... }, {}
  for at = 1, select("#", ...) do
    if values[at] ~= nil then
      if not parameters[at] then
        local message = ("argument %d is one too many for %s"):format(at, operations.signature(operation))
        return nil, errors.new("encode", message, { path = ("[%d]"):format(at) })
      end
      named[parameters[at]] = values[at]
    end
  end
  return named
end

---@param operation wsdl.Operation
---@param ... any as given to the proxy
---@return table?, wsdl.Error?
local function arguments_for(operation, ...)
  if type((...)) == "table" then
    return (...)
  end
  return name_arguments(operation, ...)
end

---@param client wsdl.Client
---@param arguments any the first thing given to the proxy
---@param given any the second
---@param ... any the rest
---@return wsdl.Line
local function line_for(client, arguments, given, ...)
  local line = client.line
  if type(arguments) ~= "table" or (given == nil and (...) == nil) then
    return line
  elseif (...) ~= nil or type(given) ~= "table" then
    errors.misuse("after a table of named arguments comes only a table of options; to pass a table, name it")
  end
  options.check(given, CALL_RULES)
  return call.line(line.definitions, line.port, options.merge(line.options, given), line.session)
end

--- The one overload whose input the arguments fit.
---@param line wsdl.Line
---@param overloads wsdl.Operation[]
---@param ... any
---@return wsdl.Operation?, wsdl.Error?
local function choose(line, overloads, ...)
  local fitting, signatures, reasons = {}, {}, {}
  for _, operation in ipairs(overloads) do
    local arguments, err = arguments_for(operation, ...)
    err = err or call.misfit(line, operation, arguments)
    if err then
      reasons[#reasons + 1] = ("%s: %s"):format(operations.signature(operation), err.message)
    else
      fitting[#fitting + 1], signatures[#signatures + 1] = operation, operations.signature(operation)
    end
  end
  if #fitting == 1 then
    return fitting[1]
  end
  local message = #fitting == 0 and 'the arguments fit no overload of "%s": %s'
    or 'the arguments fit several overloads of "%s"; call one by its input name: %s'
  local list = table.concat(#fitting == 0 and reasons or signatures, "; ")
  return nil, errors.new("encode", message:format(overloads[1].name, list), { path = "" })
end

---@param line wsdl.Line
---@param overloads wsdl.Operation[]
---@param ... any as given to the proxy
---@return table?, wsdl.Error?, wsdl.Reply?
local function dispatch(line, overloads, ...)
  local operation, arguments, err = overloads[1], nil, nil
  if overloads[2] then
    operation, err = choose(line, overloads, ...)
  end
  if operation then
    arguments, err = arguments_for(operation, ...)
  end
  if not arguments then
    return nil, err
  end
  return run(line, operation, arguments)
end

---@param line wsdl.Line
---@param id integer|integer[]
---@return wsdl.Operation[]
local function operations_of(line, id)
  local found = {}
  for at, each in ipairs(type(id) == "table" and id or { id }) do
    found[at] = operations.new(line.definitions, line.port.binding, each)
  end
  return found
end

---@param client wsdl.Client
---@param name string
---@param id integer|integer[]
---@return function
local function method(client, name, id)
  local overloads, only
  return function(proxy, ...)
    local arguments, given, more = ...
    if proxy ~= client.proxy then
      errors.misuse("call it as proxy:%s(...), with a colon", name)
    elseif only and given == nil and more == nil and type(arguments) == "table" then
      return run(client.line, only, arguments)
    elseif not overloads then
      overloads = operations_of(client.line, id)
      only = not overloads[2] and overloads[1]
    end
    return dispatch(line_for(client, ...), overloads, ...)
  end
end

local client = {}

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param merged table options
---@return wsdl.Proxy
function client.new(definitions, port, merged)
  local shared = { proxy = {}, line = call.line(definitions, port, merged, {}) }
  for name, id in pairs(operations.index(definitions, port.binding)) do
    shared.proxy[name] = method(shared, name, id)
  end
  return shared.proxy
end

return client
