-- HTTP messages for people to read, in curl's manner.
local terminal = require("wsdl_cli.terminal")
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

--- Writes a request and any response to standard error.
---@param request table
---@param response? table
function exchange.trace(request, response)
  terminal.note(exchange.show(request, "> ") .. (response and "\n\n" .. exchange.show(response, "< ") or "") .. "\n\n")
end

return exchange
