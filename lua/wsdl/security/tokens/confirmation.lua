-- The SignatureConfirmation, by which a reply repeats the signatures of its request (SOAP Message Security 1.1, 8.5).
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local confirmation = {}

---@param value? string of the request's signature; none says that it had none
---@param attributes string
---@return string
function confirmation.write(value, attributes)
  attributes = (' xmlns:wsse11="%s"%s'):format(names.WSSE11, attributes)
  if value then
    attributes = attributes .. envelope.attribute("Value", core.base64(value))
  end
  return envelope.element("wsse11:SignatureConfirmation", "", attributes)
end

--- Refuses a reply that confirms other signatures than those that were sent.
---@param received wsdl.Received
---@param sent string[] the values of the request's signatures
function confirmation.check(received, sent)
  local values, expected = {}, {}
  for _, token in ipairs(received:tokens_of("confirmation")) do
    local value = spans.attribute(token, "Value")
    if value then
      values[#values + 1] = core.base64(core.from_base64(value) or "")
    end
  end
  for at, value in ipairs(sent) do
    expected[at] = core.base64(value)
  end
  table.sort(values)
  table.sort(expected)
  if table.concat(values, " ") ~= table.concat(expected, " ") then
    refusals.raise("InvalidSecurity", "the reply's SignatureConfirmation is not of this request's signatures")
  end
end

return confirmation
