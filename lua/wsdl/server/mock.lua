-- definitions:mock: a server that answers with a sample wherever it has no handler.
local server = require("wsdl.server")

local mock = {}

---@param context wsdl.Context
---@return table?, wsdl.Error?
local function answer_with_sample(_, context)
  if context.operation._info.response then
    return context.operation:sample_response()
  end
end

---@param definitions wsdl.Definitions
---@param handlers? table<string, function>
---@param given? table options
---@return wsdl.Server?, wsdl.Error?
function mock.new(definitions, handlers, given)
  return server.with_fallback(definitions, handlers == nil and {} or handlers, given, answer_with_sample)
end

return mock
