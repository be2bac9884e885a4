-- All that the command prints passes through here, so no control character gets out. Text in a language that has
-- escapes of its own comes with them already made.
local exit = require("wsdl_cli.exit")
local text = require("wsdl_cli.text")

local terminal = {}

---@param content string
---@return string
local function printable(content)
  return text.visible(content) .. (content:sub(-1) == "\n" and "" or "\n")
end

--- Writes a result to standard output.
---@param content string
function terminal.print(content)
  local output = io.output()
  local written, why = output:write(printable(content))
  if written then
    written, why = output:flush()
  end
  if not written then
    exit.stop(exit.SYSTEM, "can't write the output: %s", why)
  end
end

--- Writes to standard error.
---@param content string
function terminal.note(content)
  io.stderr:write(printable(content))
end

return terminal
