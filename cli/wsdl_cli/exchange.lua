-- HTTP messages for people to read, in curl's manner.
local text = require("wsdl_cli.text")

local exchange = {}

--- A request or a response: its first line, its headers, an empty line and its body.
---@param message table
---@param mark string starts each line of the head
---@return string
function exchange.show(message, mark)
  local lines = {}
  for name, value in pairs(message.headers) do
    lines[#lines + 1] = mark .. text.line(name .. ": " .. value)
  end
  table.sort(lines)
  table.insert(
    lines,
    1,
    mark .. text.line(message.status and ("HTTP %d"):format(message.status) or message.method .. " " .. message.url)
  )
  return table.concat(lines, "\n") .. "\n\n" .. (message.body or "")
end

return exchange
