-- wsdl check: the WSDL's flaws.
local exit = require("wsdl_cli.exit")
local service = require("wsdl_cli.service")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local check = { summary = "Print every warning, with its file and line, and what each port's policy demands." }

function check.declare() end

--- Says what each port's security policy demands. Standard output has only warnings, since programs read it.
---@param description table
---@return boolean whether the library can meet every one
local function note_policies(description)
  local is_supported = true
  for _, each in ipairs(description.services) do
    for _, port in ipairs(each.ports) do
      if port.security then
        terminal.note(text.line(("the policy of port %s of service %s:"):format(port.name, each.name)))
        for _, demand in ipairs(port.security.demands) do
          terminal.note("  " .. text.line(demand))
        end
        is_supported = is_supported and port.security.supported
      end
    end
  end
  return is_supported
end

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
  local description, operations = service.describe(definitions), 0
  local is_supported = note_policies(description)
  for _, port_type in ipairs(description.port_types) do
    operations = operations + #port_type.operations
  end
  terminal.note(table.concat({
    text.count(#definitions:documents(), "document"),
    text.count(operations, "operation"),
    text.count(#definitions.warnings, "warning"),
  }, ", "))
  return (definitions.warnings[1] or not is_supported) and exit.WARNINGS or exit.OK
end

return check
