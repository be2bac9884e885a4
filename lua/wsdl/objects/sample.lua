-- Filled-in values of an operation's messages.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")

---@class wsdl.SampleOptions
---@field required? boolean only what the schema requires, and what leads to `types`
---@field types? string[] derived types to use wherever they fit, each as "{namespace}local" or a unique local name
---@field soap_headers? boolean also give a sample of each declared header, in a third result

local sample = {}

sample.RULES = {
  required = {
    types = "boolean",
    shown_default = "`false`",
    doc = "Fills in only what the schema requires.",
    page = "describe.md#samples",
  },
  types = {
    types = "table",
    each = "string",
    doc = 'Derived types to use wherever they fit, each as `"{namespace}local"` or a unique local name.',
  },
  soap_headers = {
    types = "boolean",
    shown_default = "`false`",
    doc = "Also gives a sample of each declared SOAP header, as `soap_headers` in a third result.",
  },
}

--- The bytes of an attachment that may be sent as the first of its media types.
---@param content_types? string[]
---@return string
local function attachment_for(content_types)
  local media_type = content_types and content_types[1] or ""
  return media_type:find("[/+]xml") and "<sample/>" or media_type:find("[/+]json") and "{}" or "sample"
end

---@param operation wsdl.Operation
---@param direction integer 0 for the request, 1 for the response
---@param given? wsdl.SampleOptions
---@param size? integer about how many values it may have, in place of what is easy to read
---@return table?, wsdl.Error?, { soap_headers: table }?
function sample.message(operation, direction, given, size)
  options.check(given, sample.RULES)
  given = given or {}
  if given.types and next(given.types) ~= nil and not given.types[1] then
    errors.misuse('option types must be a list of names, as in types = { "Customer" }')
  end
  local value, headers = core.sample(operation._definitions._model, operation._id, direction, given, size)
  if not value then
    return nil, errors.adopt(headers)
  end
  local message = direction == 0 and operation._info.request or operation._info.response
  for _, attachment in ipairs(message.attachments or {}) do
    value[attachment.name] = attachment_for(attachment.content_types)
  end
  -- Otherwise there is one result, so that client:Op(operation:sample_request()) has one argument.
  if given.soap_headers then
    return value, nil, { soap_headers = headers }
  end
  return value
end

return sample
