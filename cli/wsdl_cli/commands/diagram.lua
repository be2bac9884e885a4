-- wsdl diagram: a UML class diagram.
local classes = require("wsdl_cli.diagram.classes")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")

local ADVICE = {
  messages = "there are too many messages to draw; name an operation, or give --depth",
  types = "deeper types are left out; --depth %d draws the next level",
  members = "long boxes are cut short; --depth draws them in full",
}

local diagram = { summary = "Print a UML class diagram, for Mermaid or Graphviz." }

---@param command table
function diagram.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("-f --format", "The diagram's language.", "mermaid"):choices({ "mermaid", "graphviz" }),
    command
      :option("--depth", "Draw this many levels of types, in full (as much as stays readable).")
      :argname("<n>")
      :convert(settings.whole_number)
  )
  settings.declare_selection(command)
end

---@param args table
function diagram.run(args)
  local definitions = service.load(args)
  local description = service.describe(definitions)
  service.narrow(definitions, description, args)
  local drawn = classes(description, args.depth)
  terminal.print(require("wsdl_cli.diagram." .. args.format)(drawn))
  if drawn.left_out then
    terminal.note("wsdl: " .. ADVICE[drawn.left_out]:format((drawn.depth or 0) + 1))
  end
end

return diagram
