-- wsdl diagram: a UML class diagram.
local classes = require("wsdl_cli.diagram.classes")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")

local diagram = { summary = "Print a UML class diagram, for Mermaid or Graphviz." }

---@param command table
function diagram.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("-f --format", "The diagram's language.", "mermaid"):choices({ "mermaid", "graphviz" }),
    command:option("--depth", "Show only this many levels of types."):argname("<n>"):convert(settings.whole_number)
  )
  settings.declare_selection(command)
end

---@param args table
function diagram.run(args)
  local definitions = service.load(args)
  local description = service.describe(definitions)
  service.narrow(definitions, description, args)
  terminal.print(require("wsdl_cli.diagram." .. args.format)(classes(description, args.depth)))
end

return diagram
