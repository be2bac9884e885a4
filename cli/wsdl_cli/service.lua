-- A loaded WSDL with its description, and the part of it that the command line asks for.
local exit = require("wsdl_cli.exit")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local service = {}

---@param args table
---@return wsdl.Definitions
function service.load(args)
  return exit.unless(exit.LOAD, wsdl.load(args.wsdl, settings.loading(args)))
end

---@param definitions wsdl.Definitions
---@return table
function service.describe(definitions)
  return exit.unless(exit.LOAD, definitions:describe())
end

--- The description of the binding that a client would use.
---@param definitions wsdl.Definitions
---@param description table
---@param args table
---@return table
local function chosen_binding(definitions, description, args)
  local port = exit.unless(exit.LOAD, ports.select(definitions, settings.selection(args)))
  return description.bindings[port.binding.index]
end

--- The key under which each of a binding's operations is reached alone: its name, or an overload's input name.
---@param binding table
---@return table<table, string>
function service.callable_names(binding)
  local uses, names = {}, {}
  for _, operation in ipairs(binding.operations) do
    uses[operation.name] = (uses[operation.name] or 0) + 1
  end
  for _, operation in ipairs(binding.operations) do
    names[operation] = uses[operation.name] > 1 and operation.input_name or operation.name
  end
  return names
end

---@param word string
---@param name string
---@return boolean
local function matches(word, name)
  local pattern = word:lower():gsub("%*+", "*"):gsub("%p", function(mark)
    return mark == "*" and ".*" or "%" .. mark
  end)
  return name:lower():find(word:find("*", 1, true) and "^" .. pattern .. "$" or pattern) ~= nil
end

--- Makes a test for operations. A word that is an operation's name stands for that one alone. Any other is looked for
--- in the names, in any case; if it has a `*`, it must match a whole name.
---@param words string[] none stands for all operations
---@param holders table[] bindings or port types
---@return fun(operation: table): boolean
local function filter(words, holders)
  local names, input_names, wanted = {}, {}, {}
  for _, holder in ipairs(holders) do
    for _, operation in ipairs(holder.operations) do
      names[operation.name], input_names[operation.input_name or operation.name] = true, true
    end
  end
  for _, word in ipairs(words) do
    local is_name = names[word] or input_names[word]
    local found = is_name
    wanted[word] = is_name and (names[word] and "name" or "input_name") or nil
    for name in pairs(is_name and {} or names) do
      if matches(word, name) then
        wanted[name], found = "name", true
      end
    end
    if not found then
      local nearest = options.nearest(word, names)
      exit.stop(
        exit.LOAD,
        'no operation matches "%s"%s',
        word,
        nearest and ('; did you mean "%s"?'):format(nearest) or ""
      )
    end
  end
  return function(operation)
    return #words == 0 or wanted[operation.name] == "name" or wanted[operation.input_name] == "input_name"
  end
end

---@class wsdl_cli.Choice
---@field key string on the proxy
---@field operation wsdl.Operation
---@field description table

--- The operations of the chosen port that match the patterns. Those that can't be called are noted and left out.
---@param definitions wsdl.Definitions
---@param description table
---@param args table
---@return wsdl_cli.Choice[] choices, table binding
function service.choose(definitions, description, args)
  local binding, choices = chosen_binding(definitions, description, args), {}
  local wanted, keys = filter(args.pattern, { binding }), service.callable_names(binding)
  for at, operation in ipairs(definitions:operations(settings.selection(args))) do
    local described = binding.operations[at]
    if wanted(described) and described.problem then
      terminal.note(text.line(("wsdl: %s is left out: %s"):format(keys[described], described.problem)))
    elseif wanted(described) then
      choices[#choices + 1] = { key = keys[described], operation = operation, description = described }
    end
  end
  return choices, binding
end

---@generic T
---@param list T[]
---@param keep fun(item: T): any
---@return T[]
function service.only(list, keep)
  local kept = {}
  for _, item in ipairs(list) do
    kept[#kept + 1] = keep(item) and item or nil
  end
  return kept
end

--- Drops the ports that the flags rule out, and the bindings and port types that only those use.
---@param description table
---@param args table
local function narrow_ports(description, args)
  local names, bindings, port_types = {}, {}, {}
  for _, binding in ipairs(description.bindings) do
    names[binding.id] = binding.name
  end
  description.services = service.only(description.services, function(each)
    each.ports = service.only(each.ports, function(port)
      local kept = (args.service or each.name) == each.name
        and (args.port or port.name) == port.name
        and (args.binding or names[port.binding]) == names[port.binding]
      bindings[kept and port.binding or ""] = true
      return kept
    end)
    return each.ports[1]
  end)
  description.bindings = service.only(description.bindings, function(binding)
    local kept = bindings[binding.id] or (binding.name == args.binding and not args.service and not args.port)
    port_types[kept and binding.port_type or ""] = true
    return kept
  end)
  description.port_types = service.only(description.port_types, function(port_type)
    return port_types[port_type.id]
  end)
end

--- Drops the operations that match no pattern, and the bindings, port types and ports that are left with none.
---@param description table
---@param words string[]
local function narrow_operations(description, words)
  local wanted, left = filter(words, description.port_types), {}
  local function narrow(holder)
    holder.operations = service.only(holder.operations, wanted)
    return holder.operations[1]
  end
  description.port_types = service.only(description.port_types, narrow)
  description.bindings = service.only(description.bindings, narrow)
  for _, binding in ipairs(description.bindings) do
    left[binding.id] = true
  end
  description.services = service.only(description.services, function(each)
    each.ports = service.only(each.ports, function(port)
      return left[port.binding]
    end)
    return each.ports[1]
  end)
end

--- Cuts a description's services, bindings and port types down to what the flags and patterns ask for.
---@param definitions wsdl.Definitions
---@param description table
---@param args table
---@return boolean whether anything was asked for
function service.narrow(definitions, description, args)
  local selects = next(settings.selection(args)) ~= nil
  if selects then
    -- For its error, which lists the names that there are.
    chosen_binding(definitions, description, args)
    narrow_ports(description, args)
  end
  if args.pattern[1] then
    narrow_operations(description, args.pattern)
  end
  return selects or args.pattern[1] ~= nil
end

return service
