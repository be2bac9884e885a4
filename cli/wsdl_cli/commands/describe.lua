-- wsdl describe: what a service offers.
local json = require("wsdl_cli.json")
local overview = require("wsdl_cli.overview")
local ports = require("wsdl.loading.ports")
local schema = require("wsdl_cli.schema")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local DEPTH_WITH_PATTERN = 2

local describe = { summary = "Show the services, ports and operations." }

---@param command table
function describe.declare(command)
  settings.declare_patterns(command)
  local help = ("Show this many levels of types (0, or %d with a pattern)."):format(DEPTH_WITH_PATTERN)
  local depth = command:option("--depth", help):argname("<n>"):convert(settings.whole_number)
  local as_json = command:flag("--json", "Print the whole model as JSON.")
  command:mutex(depth, as_json)
  command:group("Options", depth, as_json)
  settings.declare_selection(command)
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
  description.messages = service.only(description.messages, function(message)
    for _, part in ipairs(messages[message.id] and message.parts or {}) do
      use(part)
    end
    return messages[message.id]
  end)
  description.elements = service.only(description.elements, function(element)
    roots[#roots + 1] = elements[element.id] and element.type or nil
    return elements[element.id]
  end)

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

---@param args table
function describe.run(args)
  local definitions = service.load(args)
  local description = service.describe(definitions)
  local callable_names = {}
  for _, binding in ipairs(description.bindings) do
    callable_names[binding] = service.callable_names(binding)
  end
  local is_narrowed = service.narrow(definitions, description, args)
  if args.json then
    if is_narrowed then
      drop_unused(description)
    end
    return terminal.print(json.of_description(description))
  end
  terminal.print(overview(description, {
    default_port = ports.select(definitions),
    callable_names = callable_names,
    in_full = args.pattern[1] ~= nil,
    depth = args.depth or (args.pattern[1] and DEPTH_WITH_PATTERN or 0),
  }))
  if definitions.warnings[1] then
    terminal.note(("wsdl: %s; see 'wsdl check'"):format(text.count(#definitions.warnings, "warning")))
  end
end

return describe
