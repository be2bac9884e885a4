-- A message that mime:content binds: its one part is the whole body.
local part = require("wsdl.attachments.part")

local content = {}

---@param message table the request or response of core.operation
---@param value table
---@param validate? boolean the option
---@return string|wsdl.FileSegment|nil body, string|wsdl.Error content_type_or_err
function content.write(message, value, validate)
  local declared = message.attachments[1]
  for key in pairs(value) do
    if key ~= declared.name then
      return part.refuse(tostring(key), ('the message has no such part; its only one is "%s"'):format(declared.name))
    end
  end
  local attachment, err = part.of(value, declared, validate)
  if err then
    return nil, err
  end
  return attachment and (attachment.segment or attachment.data) or "",
    attachment and attachment.content_type or part.DEFAULT_TYPE
end

---@param message table
---@param body? string|wsdl.File
---@return table
function content.read(message, body)
  return { [message.attachments[1].name] = body or "" }
end

return content
