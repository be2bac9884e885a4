-- A text that is equal for equal values, to serve as a key. Tables are compared by content, and functions by identity.

---@param value any
---@return string
local function fingerprint(value)
  if type(value) == "string" then
    return #value .. ":" .. value
  elseif type(value) ~= "table" or getmetatable(value) then
    return tostring(value)
  end
  local fields = {}
  for key, field in pairs(value) do
    fields[#fields + 1] = fingerprint(key) .. "=" .. fingerprint(field)
  end
  table.sort(fields)
  return "{" .. table.concat(fields, ",") .. "}"
end

return fingerprint
