-- The choice among operations of one name, for a proxy's arguments, a server's Body and a gateway's JSON.
local overloads = {}

--- How an overload is listed in an error, such as "pageByName(name, urgent)".
---@param operation wsdl.Operation
---@param client? wsdl.Client whose fixed arguments are left out
---@return string
function overloads.signature(operation, client)
  local info, is_fixed, shown = operation._info, {}, {}
  if client and client.options.fixed_arguments then
    local fixed = require("wsdl.message.fixed_arguments")
    for _, path in ipairs((fixed.paths_in(client, fixed.keys(client), operation._id))) do
      if not path[2] then
        is_fixed[path[1].key] = true
      end
    end
  end
  for _, parameter in ipairs(info.parameters or {}) do
    shown[#shown + 1] = not is_fixed[parameter] and parameter or nil
  end
  return ("%s(%s)"):format(info.input_name or info.name, table.concat(shown, ", "))
end

--- The one operation that the input fits, and what `fit` made of the input for it; or else why there is none.
---@generic T
---@param candidates wsdl.Operation[]
---@param fit fun(operation: wsdl.Operation): T?, wsdl.Error?
---@param wording { none: string, several: string } how the reason starts
---@param client? wsdl.Client whose fixed arguments the reason must not name
---@return wsdl.Operation?, T|string
function overloads.choose(candidates, fit, wording, client)
  local chosen, fitted, signatures, reasons = nil, nil, {}, {}
  for _, operation in ipairs(candidates) do
    local value, err = fit(operation)
    if err then
      reasons[#reasons + 1] = ("%s: %s"):format(overloads.signature(operation, client), err.message)
    else
      chosen, fitted, signatures[#signatures + 1] = operation, value, overloads.signature(operation, client)
    end
  end
  if #signatures == 1 then
    return chosen, fitted
  elseif chosen then
    return nil, wording.several .. ": " .. table.concat(signatures, "; ")
  end
  return nil, wording.none .. ": " .. table.concat(reasons, "; ")
end

return overloads
