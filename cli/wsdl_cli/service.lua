-- A loaded WSDL with its description, and the part of it that the command line asks for.
local exit = require("wsdl_cli.exit")
local lists = require("wsdl_cli.lists")
local names = require("wsdl_cli.names")
local ports = require("wsdl_cli.ports")
local schema = require("wsdl_cli.schema")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local service = {}

---@param args table
---@param location? string in place of the command's first argument
---@return wsdl.Definitions
function service.load(args, location)
  return exit.on_error(exit.LOAD, wsdl.load(location or args.wsdl, settings.loading(args)))
end

---@param definitions wsdl.Definitions
---@return table
function service.describe(definitions)
  return exit.on_error(exit.LOAD, definitions:describe())
end

--- What to try after a word that matches no operation: the library's suggestion on any port, or else a list.
---@param definitions wsdl.Definitions
---@param word string
---@return string
function service.advice(definitions, word)
  local operation, err = definitions:operation(word)
  local place = operation or err.ports and err.ports[1]
  if place then
    return "it is on " .. (place.port and "port " .. place.port or "binding " .. place.binding)
  end
  return err.suggestion and ('did you mean "%s"?'):format(err.suggestion) or "'wsdl describe --names' lists them"
end

--- Makes a test for the operations that any of the words stands for. Each word must find one.
---@param definitions wsdl.Definitions
---@param words string[] none stands for all operations
---@param holders table[] bindings or port types
---@return fun(operation: table): boolean
local function filter(definitions, words, holders)
  local tests = {}
  for at, word in ipairs(words) do
    local found = false
    tests[at] = names.operation_test(word, holders)
    for _, holder in ipairs(holders) do
      found = found or lists.only(holder.operations, tests[at])[1]
    end
    if not found then
      exit.stop(exit.LOAD, 'no operation matches "%s"; %s', word, service.advice(definitions, word))
    end
  end
  return function(operation)
    local is_wanted = not tests[1]
    for _, test in ipairs(tests) do
      is_wanted = is_wanted or test(operation)
    end
    return is_wanted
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
---@return wsdl_cli.Choice[] choices, wsdl_cli.Port port
function service.choose(definitions, description, args)
  local port, choices = ports.choose(definitions, description, args, args.pattern), {}
  local binding = port.binding
  local wanted, keys = filter(definitions, args.pattern, { binding }), names.callable(binding)
  for at, operation in ipairs(definitions:operations(settings.selection(args))) do
    local described = binding.operations[at]
    -- A notification can't be called, and yet has a response to show.
    if wanted(described) and described.problem and not (args.response and described.response) then
      terminal.note(text.line(("wsdl: %s is left out: %s"):format(keys[described], described.problem)))
    elseif wanted(described) then
      choices[#choices + 1] = { key = keys[described], operation = operation, description = described }
    end
  end
  return choices, port
end

--- The ids of the types that a word stands for: those of that name, or else that of a global element of that name. A
--- name may have its namespace, and a `*` in it is any text.
---@param description table
---@param word string
---@return string[] ids, string[] near the names that hold the word, if it stands for none
local function types_named(description, word)
  local ids, near, is_glob = {}, {}, word:find("*", 1, true)
  for id, type in pairs(description.types) do
    local matches = type.name and not type.standard and names.matches(word, type.name)
    if id == word or schema.name(type) == word or (is_glob and matches) then
      ids[#ids + 1] = id
    elseif matches then
      near[#near + 1] = type.name
    end
  end
  for _, element in ipairs(ids[1] and {} or description.elements) do
    ids[#ids + 1] = (element.id == word or element.name == word) and element.type or nil
  end
  table.sort(ids)
  table.sort(near, function(a, b)
    return #a < #b or (#a == #b and a < b)
  end)
  return ids, near
end

--- The ids of the types that some words stand for. Each word must find one.
---@param description table
---@param words string[]
---@return string[]
function service.find_types(description, words)
  local found = {}
  for _, word in ipairs(words) do
    local ids, near = types_named(description, word)
    if not ids[1] then
      local hint = near[1] and "; these have that in their names: " .. text.some(near)
        or "; 'wsdl describe --names --type \"*\"' lists them"
      exit.stop(exit.LOAD, 'no type is named "%s"%s', word, text.line(hint))
    end
    for _, id in ipairs(ids) do
      found[#found + 1] = id
    end
  end
  return found
end

--- Drops the ports that the flags rule out, and the bindings and port types that only those use.
---@param description table
---@param args table
local function narrow_ports(description, args)
  local binding_names, bindings, port_types = {}, {}, {}
  for _, binding in ipairs(description.bindings) do
    binding_names[binding.id] = binding.name
  end
  description.services = lists.only(description.services, function(each)
    each.ports = lists.only(each.ports, function(port)
      local kept = (args.service or each.name) == each.name
        and (args.port or port.name) == port.name
        and (args.binding or binding_names[port.binding]) == binding_names[port.binding]
      bindings[kept and port.binding or ""] = true
      return kept
    end)
    return each.ports[1]
  end)
  description.bindings = lists.only(description.bindings, function(binding)
    local kept = bindings[binding.id] or (binding.name == args.binding and not args.service and not args.port)
    port_types[kept and binding.port_type or ""] = true
    return kept
  end)
  description.port_types = lists.only(description.port_types, function(port_type)
    return port_types[port_type.id]
  end)
end

--- Drops the operations that match no pattern, and the bindings, port types and ports that are left with none.
---@param definitions wsdl.Definitions
---@param description table
---@param words string[]
local function narrow_operations(definitions, description, words)
  local wanted, left = filter(definitions, words, description.port_types), {}
  local function narrow(holder)
    holder.operations = lists.only(holder.operations, wanted)
    return holder.operations[1]
  end
  description.port_types = lists.only(description.port_types, narrow)
  description.bindings = lists.only(description.bindings, narrow)
  for _, binding in ipairs(description.bindings) do
    left[binding.id] = true
  end
  description.services = lists.only(description.services, function(each)
    each.ports = lists.only(each.ports, function(port)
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
    exit.on_error(exit.LOAD, definitions:operations(settings.selection(args)))
    narrow_ports(description, args)
  end
  if args.pattern[1] then
    narrow_operations(definitions, description, args.pattern)
  end
  return selects or args.pattern[1] ~= nil
end

return service
