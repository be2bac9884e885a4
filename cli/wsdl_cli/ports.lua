-- Which port a command uses: the one that a client would, unless only another has the operations asked for.
local exit = require("wsdl_cli.exit")
local names = require("wsdl_cli.names")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

--- For a binding that no port uses, there is only `binding`.
---@class wsdl_cli.Port
---@field service? string
---@field name? string
---@field binding table as the description has it
---@field address? string

local ports = {}

--- The ports that can be called, and then the bindings that no port uses.
---@param description table
---@return wsdl_cli.Port[]
function ports.all(description)
  local list, bindings, is_used = {}, {}, {}
  for _, binding in ipairs(description.bindings) do
    bindings[binding.id] = binding.protocol and binding
  end
  for _, service in ipairs(description.services) do
    for _, port in ipairs(service.ports) do
      local binding = not port.problem and bindings[port.binding]
      if binding then
        list[#list + 1] = { service = service.name, name = port.name, binding = binding, address = port.address }
        is_used[binding] = true
      end
    end
  end
  for _, binding in ipairs(description.bindings) do
    list[#list + 1] = binding.protocol and not is_used[binding] and { binding = binding } or nil
  end
  return list
end

--- The options that select a port.
---@param port wsdl_cli.Port
---@return { service?: string, port?: string, binding?: string }
function ports.selection(port)
  return { service = port.service, port = port.name, binding = not port.name and port.binding.name or nil }
end

---@param port wsdl_cli.Port
---@param selection table
---@return boolean
local function fits(port, selection)
  return (selection.service or port.service) == port.service
    and (selection.port or port.name) == port.name
    and (selection.binding or port.binding.name) == port.binding.name
end

--- The port that a client with these options would use.
---@param definitions wsdl.Definitions
---@param description table
---@param selection? table
---@return wsdl_cli.Port?, wsdl.Error?
function ports.selected(definitions, description, selection)
  local operations, err = definitions:operations(selection)
  for _, port in ipairs(operations and ports.all(description) or {}) do
    -- Each operation has the names of its port. Where there is no operation, it doesn't matter which port lacks it.
    if operations[1] and fits(port, operations[1]) or not (operations[1] or port.binding.operations[1]) then
      return port
    end
  end
  return nil, err
end

---@param port wsdl_cli.Port
---@param tests (fun(operation: table): boolean)[]
---@return boolean whether each test finds an operation there
local function has_all(port, tests)
  for _, test in ipairs(tests) do
    local found = false
    for _, operation in ipairs(port.binding.operations) do
      found = found or test(operation)
    end
    if not found then
      return false
    end
  end
  return true
end

--- The fewest flags that tell a port from all others.
---@param port wsdl_cli.Port
---@param all wsdl_cli.Port[]
---@return table selection, string flags
local function flags_for(port, all)
  if not port.name then
    return { binding = port.binding.name }, "--binding " .. port.binding.name
  end
  for _, other in ipairs(all) do
    if other.name == port.name and other.service ~= port.service then
      return ports.selection(port), ("--service %s --port %s"):format(port.service, port.name)
    end
  end
  return { port = port.name }, "--port " .. port.name
end

--- Chooses the port for the operations that some words stand for. If that is not the one that the flags lead to, it
--- says so, and sets the flags in `args`. Two ports may be a test and a live system, so it never guesses between them.
---@param definitions wsdl.Definitions
---@param description table
---@param args table
---@param words string[]
---@return wsdl_cli.Port
function ports.choose(definitions, description, args, words)
  local selection, all, tests = settings.selection(args), ports.all(description), {}
  local usual = exit.unless(exit.LOAD, ports.selected(definitions, description, selection))
  local allowed, bindings = {}, {}
  for _, port in ipairs(all) do
    if fits(port, selection) then
      allowed[#allowed + 1], bindings[#bindings + 1] = port, port.binding
    end
  end
  for at, word in ipairs(words) do
    tests[at] = names.operation_test(word, bindings)
  end
  local others, choices = {}, {}
  for _, port in ipairs(has_all(usual, tests) and {} or allowed) do
    if has_all(port, tests) then
      others[#others + 1], choices[#choices + 1] = port, select(2, flags_for(port, all))
    end
  end
  local asked = table.concat(words, ", ")
  if others[2] then
    exit.stop(exit.LOAD, "%s is on several other ports; choose %s", asked, table.concat(choices, " or "))
  elseif others[1] then
    terminal.note(text.line(("wsdl: using %s, which has %s"):format(choices[1], asked)))
    for key, name in pairs((flags_for(others[1], all))) do
      args[key] = name
    end
  end
  return others[1] or usual
end

return ports
