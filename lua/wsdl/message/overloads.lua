-- The choice among operations of one name, for a proxy's arguments, a server's Body and a gateway's JSON.
local overloads = {}

--- How an overload is listed in an error, such as "pageByName(name, urgent)".
---@param operation wsdl.Operation
---@return string
function overloads.signature(operation)
  local info = operation._info
  return ("%s(%s)"):format(info.input_name or info.name, table.concat(info.parameters or {}, ", "))
end

--- The one operation that the input fits, and what `fit` made of the input for it; or else why there is none.
---@generic T
---@param candidates wsdl.Operation[]
---@param fit fun(operation: wsdl.Operation): T?, wsdl.Error?
---@param wording { none: string, several: string } how the reason starts
---@return wsdl.Operation?, T|string
function overloads.choose(candidates, fit, wording)
  local chosen, fitted, signatures, reasons = nil, nil, {}, {}
  for _, operation in ipairs(candidates) do
    local value, err = fit(operation)
    if err then
      reasons[#reasons + 1] = ("%s: %s"):format(overloads.signature(operation), err.message)
    else
      chosen, fitted, signatures[#signatures + 1] = operation, value, overloads.signature(operation)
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
