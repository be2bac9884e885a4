-- The error values that the library returns.
local errors = {}

---@alias wsdl.ErrorKind "load"|"encode"|"transport"|"timeout"|"http"|"fault"|"decode"|"limit"|"security"

---@class wsdl.Error
---@field kind wsdl.ErrorKind
---@field message string
---@field file? string
---@field line? integer
---@field path? string
---@field sent? boolean
---@field status? integer
---@field body? string
---@field [string] any a fault's code, detail and so on
local Error = {}

---@param err wsdl.Error
---@return string
function Error.__tostring(err)
  local kind = err.kind == "fault" and "SOAP fault" .. (err.code and " " .. err.code or "") or err.kind .. " error"
  kind = err.verified == false and kind .. " (unverified)" or kind
  return (("%s: %s"):format(kind, err.message):gsub("%c+", " "))
end

---@return string
function Error.__concat(left, right)
  return tostring(left) .. tostring(right)
end

---@param kind wsdl.ErrorKind
---@param message string
---@param fields? table becomes the error
---@return wsdl.Error
function errors.new(kind, message, fields)
  fields = fields or {}
  fields.kind, fields.message = kind, message
  return setmetatable(fields, Error)
end

--- Makes an error of a record from wsdl.core, and puts its place before its message.
---@param record table
---@return wsdl.Error
function errors.adopt(record)
  if record.file then
    record.message = ("%s%s: %s"):format(record.file, record.line and ":" .. record.line or "", record.message)
  elseif record.path and record.path ~= "" then
    record.message = record.path .. ": " .. record.message
  elseif record.line then
    record.message = ("line %d: %s"):format(record.line, record.message)
  end
  return setmetatable(record, Error)
end

--- Passes on the result of a function of wsdl.core, or adopts its failure.
---@generic T
---@param result T?
---@param record? table
---@return T?, wsdl.Error?
function errors.unless(result, record)
  if result == nil then
    return nil, errors.adopt(record)
  end
  return result
end

---@param value any
---@return boolean
function errors.is(value)
  return getmetatable(value) == Error
end

--- Raises for a misuse of the library, at the first caller outside it.
---@param format string
---@param ... any
function errors.misuse(format, ...)
  local folder = debug.getinfo(1, "S").source:match("^(.*[/\\])base[/\\]") or "="
  local level = 1
  repeat
    level = level + 1
    local caller = debug.getinfo(level, "S")
  until not caller or (caller.what ~= "C" and caller.source:sub(1, #folder) ~= folder)
  error("wsdl: " .. format:format(...), level)
end

return errors
