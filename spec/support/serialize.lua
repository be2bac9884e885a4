-- Plain data as Lua source, to carry it between processes.
local function literal(value)
  if type(value) == "table" then
    local entries = {}
    for key, item in pairs(value) do
      entries[#entries + 1] = ("[%s]=%s"):format(literal(key), literal(item))
    end
    return "{" .. table.concat(entries, ",") .. "}"
  elseif type(value) == "number" then
    return (("%.17g"):format(value):gsub("inf", "1/0"):gsub("nan", "0/0"))
  elseif type(value) == "userdata" then
    return 'require("wsdl.core").null'
  end
  return (value == nil or type(value) == "boolean") and tostring(value) or ("%q"):format(tostring(value))
end

--- A chunk that returns copies of the values, without their metatables. Any userdata is taken for `wsdl.null`.
return function(...)
  local literals = {}
  for index = 1, select("#", ...) do
    literals[index] = literal((select(index, ...)))
  end
  return "return " .. table.concat(literals, ",")
end
