-- Which port a command uses: the one that a client would, unless only another has the operations asked for.
local exit = require("wsdl_cli.exit")
local lists = require("wsdl_cli.lists")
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
---@field security? { demands: string[], supported: boolean } what its policy says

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
        list[#list + 1] = {
          service = service.name,
          name = port.name,
          binding = binding,
          address = port.address,
          security = port.security,
        }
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

--- The ports that a selection allows.
---@param description table
---@param selection table
---@return wsdl_cli.Port[]
function ports.allowed(description, selection)
  return lists.only(ports.all(description), function(port)
    return fits(port, selection)
  end)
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

--- The bindings of some ports, each once.
---@param list wsdl_cli.Port[]
---@return table[] bindings, table<table, wsdl_cli.Port> first the first port of each
function ports.bindings(list)
  local bindings, first = {}, {}
  for _, port in ipairs(list) do
    if not first[port.binding] then
      bindings[#bindings + 1], first[port.binding] = port.binding, port
    end
  end
  return bindings, first
end

--- The bindings in which some word finds no operation.
---@param bindings table[]
---@param words string[]
---@return table<table, boolean>
local function lacking(bindings, words)
  local lacks = {}
  for _, word in ipairs(words) do
    local test = names.operation_test(word, bindings)
    for _, binding in ipairs(bindings) do
      lacks[binding] = lacks[binding] or not lists.only(binding.operations, test)[1]
    end
  end
  return lacks
end

--- Sets the flags in `args` to the one other port that has what was asked for, and says so. Two ports may be a test and
--- a live system, so it never guesses between them.
---@param args table
---@param asked string
---@param others wsdl.Select[]
---@param needs_service boolean whether a port's name alone may be ambiguous
function ports.switch(args, asked, others, needs_service)
  local choices = {}
  for at, other in ipairs(others) do
    local service = needs_service and other.port and "--service " .. other.service .. " " or ""
    choices[at] = other.port and service .. "--port " .. other.port or "--binding " .. other.binding
  end
  if others[2] then
    exit.stop(exit.LOAD, "%s is on several other ports; choose from %s", asked, text.some(choices))
  end
  terminal.note(text.line(("wsdl: using %s, which has %s"):format(choices[1], asked)))
  args.service = needs_service and others[1].service or args.service
  args.port, args.binding = others[1].port, not others[1].port and others[1].binding or args.binding
end

--- Chooses the port for the operations that some words stand for. It may switch from the one that the flags lead to.
---@param definitions wsdl.Definitions
---@param description table
---@param args table
---@param words string[]
---@return wsdl_cli.Port
function ports.choose(definitions, description, args, words)
  local selection = settings.selection(args)
  local usual = exit.on_error(exit.LOAD, ports.selected(definitions, description, selection))
  local allowed = ports.allowed(description, selection)
  local lacks = lacking(ports.bindings(allowed), words)
  local others = lists.only(allowed, function(port)
    return not lacks[port.binding]
  end)
  if not (lacks[usual.binding] and others[1]) then
    return usual
  end
  local selections = {}
  for at, port in ipairs(others) do
    selections[at] = ports.selection(port)
  end
  ports.switch(args, table.concat(words, ", "), selections, description.services[2] ~= nil)
  return others[1]
end

return ports
