-- wsdl describe: what a service offers.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local lists = require("wsdl_cli.lists")
local names = require("wsdl_cli.names")
local overview = require("wsdl_cli.overview")
local ports = require("wsdl_cli.ports")
local schema = require("wsdl_cli.schema")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local DEPTH_WITH_PATTERN = 2
-- A longer listing comes with a word on how to get a shorter one.
local MANY_OPERATIONS = 30

local describe = { summary = "Show the services, ports and operations, or a type." }

---@param command table
function describe.declare(command)
  settings.declare_patterns(command)
  local help = ("Show this many levels of types (0; 1 with --type; %d with a pattern)."):format(DEPTH_WITH_PATTERN)
  local depth = command:option("--depth", help):argname("<n>"):convert(settings.whole_number)
  local as_json = command:flag("--json", "Print the whole model as JSON.")
  local as_names = command:flag("--names", "Print only the names, one on each line.")
  local type = command:option("--type", "Show this type, and what derives from it; * is any text."):argname("<name>")
  command:mutex(depth, as_json, as_names)
  command:group("Options", as_names, type:count("*"), depth, as_json)
  settings.declare_selection(command)
end

--- Drops the types that these don't lead to.
---@param description table
---@param roots string[]
local function keep_types(description, roots)
  local used = schema.reach(description.types, roots, function(type, visit)
    schema.each_content(type, visit)
    for _, id in ipairs(type.derived or {}) do
      visit(id)
    end
    visit(type.base or type.id)
  end)
  description.types = {}
  for _, type in ipairs(used) do
    description.types[type.id] = type
  end
end

--- Drops the messages, elements and types that no operation of the description leads to.
---@param description table
local function drop_unused(description)
  local messages, elements, roots = {}, {}, {}
  local function use(user)
    messages[user.message or ""], elements[user.element or ""], roots[#roots + 1] = true, true, user.type
  end
  for _, port_type in ipairs(description.port_types) do
    for _, operation in ipairs(port_type.operations) do
      use({ message = operation.input })
      use({ message = operation.output })
    end
  end
  for _, binding in ipairs(description.bindings) do
    for _, operation in ipairs(binding.operations) do
      use(operation.request or {})
      use(operation.response or {})
      schema.each_block(operation, use)
    end
  end
  description.messages = lists.only(description.messages, function(message)
    for _, part in ipairs(messages[message.id] and message.parts or {}) do
      use(part)
    end
    return messages[message.id]
  end)
  description.elements = lists.only(description.elements, function(element)
    roots[#roots + 1] = elements[element.id] and element.type or nil
    return elements[element.id]
  end)
  keep_types(description, roots)
end

--- Each of some names once, in their order.
---@param list string[]
---@return string[]
local function distinct_lines(list)
  local lines, seen = {}, {}
  for _, name in ipairs(list) do
    lines[#lines + 1], seen[name] = not seen[name] and text.line(name) or nil, true
  end
  return lines
end

---@param description table
---@param callable_names table<table, table<table, string>>
---@return string[]
local function operation_names(description, callable_names)
  local list = {}
  for _, holder in ipairs(description.bindings[1] and description.bindings or description.port_types) do
    for _, operation in ipairs(holder.operations) do
      list[#list + 1] = callable_names[holder] and callable_names[holder][operation] or operation.name
    end
  end
  return distinct_lines(list)
end

---@param description table
---@param args table
local function show_types(description, args)
  local ids = service.find_types(description, args.type)
  if args.json then
    keep_types(description, ids)
    return terminal.print(json.of_description({ types = description.types }))
  elseif not args.names then
    return terminal.print(overview.of_types(description.types, ids, args.depth or 1))
  end
  local list = {}
  for at, id in ipairs(ids) do
    list[at] = schema.name(description.types[id])
  end
  terminal.print(table.concat(distinct_lines(list), "\n"))
end

---@param definitions wsdl.Definitions
---@param description table
---@param args table
local function show_operations(definitions, description, args)
  local default_port, callable_names = ports.selected(definitions, description), {}
  for _, binding in ipairs(description.bindings) do
    callable_names[binding] = names.callable(binding)
  end
  local is_narrowed = service.narrow(definitions, description, args)
  if args.json then
    if is_narrowed then
      drop_unused(description)
    end
    return terminal.print(json.of_description(description))
  end
  local listed = operation_names(description, callable_names)
  if args.names then
    return listed[1] and terminal.print(table.concat(listed, "\n"))
  end
  terminal.print(overview.of_services(description, {
    default_port = default_port,
    callable_names = callable_names,
    in_full = args.pattern[1] ~= nil,
    depth = args.depth or (args.pattern[1] and DEPTH_WITH_PATTERN or 0),
  }))
  if #listed > MANY_OPERATIONS then
    terminal.note(("wsdl: %d operations; --names lists them, and a name or a part of one picks some"):format(#listed))
  end
  if definitions.warnings[1] then
    terminal.note(("wsdl: %s; see 'wsdl check'"):format(text.count(#definitions.warnings, "warning")))
  end
end

---@param args table
function describe.run(args)
  if args.type[1] and args.pattern[1] then
    exit.stop(exit.USAGE, "--type shows types, so it can't be used together with an operation's pattern")
  end
  local definitions = service.load(args)
  local description = service.describe(definitions)
  if args.type[1] then
    show_types(description, args)
  else
    show_operations(definitions, description, args)
  end
end

return describe
