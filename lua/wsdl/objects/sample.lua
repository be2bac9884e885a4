-- Filled-in values of an operation's messages.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local sample = {}

--- The bytes of an attachment that may be sent as the first of its media types.
---@param content_types? string[]
---@return string
local function attachment_for(content_types)
  local media_type = content_types and content_types[1] or ""
  return media_type:find("[/+]xml") and "<sample/>" or media_type:find("[/+]json") and "{}" or "sample"
end

---@param operation wsdl.Operation
---@param direction integer 0 for the request, 1 for the response
---@return table?, wsdl.Error?
function sample.message(operation, direction)
  local value, record = core.sample(operation._definitions._model, operation._id, direction)
  if not value then
    return nil, errors.adopt(record)
  end
  local message = direction == 0 and operation._info.request or operation._info.response
  for _, attachment in ipairs(message.attachments or {}) do
    value[attachment.name] = attachment_for(attachment.content_types)
  end
  return value
end

return sample
