-- XML for people to read.
local text = require("wsdl_cli.text")

local xml = {}

--- Writes control characters as references, so that the XML still means the same.
---@param source string
---@return string
function xml.harmless(source)
  return text.escape(source:gsub("\r\n?", "\n"), function(bytes, code)
    return code and ("&#x%X;"):format(code) or text.hex_escapes(bytes)
  end)
end

--- A comment that holds a line of text, in which no two hyphens may stand together.
---@param line string
---@return string
function xml.comment(line)
  return ("<!-- %s -->"):format((text.line(line):gsub("%-%f[^-]", "- "):gsub("%-%-", "- -")))
end

return xml
