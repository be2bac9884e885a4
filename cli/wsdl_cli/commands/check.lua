-- wsdl check: the WSDL's flaws.
local exit = require("wsdl_cli.exit")
local service = require("wsdl_cli.service")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local check = { summary = "Print every warning, with its file and line." }

function check.declare() end

---@param args table
---@return integer
function check.run(args)
  -- A strict load would end at the first warning.
  args.strict = nil
  local definitions = service.load(args)
  for _, warning in ipairs(definitions.warnings) do
    terminal.print(text.line(warning))
  end
  -- Types are compiled on first use, which this is.
  local operations = 0
  for _, port_type in ipairs(service.describe(definitions).port_types) do
    operations = operations + #port_type.operations
  end
  terminal.note(table.concat({
    text.count(#definitions:documents(), "document"),
    text.count(operations, "operation"),
    text.count(#definitions.warnings, "warning"),
  }, ", "))
  return definitions.warnings[1] and exit.WARNINGS or exit.OK
end

return check
