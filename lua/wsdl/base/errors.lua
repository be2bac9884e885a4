-- The error values that the library returns.
local as_text = require("wsdl.base.as_text")

local errors = {}

---@alias wsdl.ErrorKind "load"|"encode"|"transport"|"timeout"|"http"|"fault"|"decode"|"limit"|"file"|"security"

---@class wsdl.Error
---@field kind wsdl.ErrorKind
---@field message string
---@field file? string
---@field line? integer
---@field path? string
---@field problems? wsdl.Problem[] all that strict = "schema" has found
---@field option? string the option that the message advises
---@field ports? wsdl.Select[] for an unknown operation, the ports that do have it
---@field suggestion? string for an unknown operation, a near name
---@field sent? boolean
---@field status? integer
---@field body? string
---@field operation? string the name of the one that failed
---@field hook? "on_request"|"on_response"|"bearer" the one that ended the call
---@field renew_error? string why `renew` failed, so that this error stands
---@field delivered? integer the records that a stream had handed over
---@field code? string a fault's, with `code_namespace`, `subcodes`, `actor`, `name`, `detail` and `other_detail`
---@field code_namespace? string
---@field subcodes? string[]
---@field actor? string
---@field name? string
---@field detail? any
---@field other_detail? wsdl.Node[]
---@field soap_headers? table a fault's
---@field verified? boolean whether a fault was signed, under security.verify
local Error = {}

---@param err wsdl.Error
---@return string
function Error.__tostring(err)
  local kind = err.kind == "fault" and "SOAP fault" .. (err.code and " " .. err.code or "") or err.kind .. " error"
  kind = err.verified == false and kind .. " (unverified)" or kind
  local renewal = err.renew_error and (" (renew failed: %s)"):format(err.renew_error) or ""
  return (("%s: %s%s"):format(kind, err.message, renewal):gsub("%c+", " "))
end

---@return string
function Error.__concat(left, right)
  return tostring(left) .. tostring(right)
end

---@param stand_in table
---@return string
local function print_stood_for(stand_in)
  return tostring(getmetatable(stand_in).__index)
end

---@param kind wsdl.ErrorKind
---@param message string it may quote bytes from outside; a fault's is data, and stays as it is
---@param fields? table becomes the error
---@return wsdl.Error
function errors.new(kind, message, fields)
  fields = fields or {}
  fields.kind, fields.message = kind, kind == "fault" and message or as_text(message)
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
  return errors.new(record.kind, record.message, record)
end

--- Passes on the result of a function of wsdl.core, or adopts its failure.
---@generic T
---@param result T?
---@param record? table
---@return T?, wsdl.Error?
function errors.from_core(result, record)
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

--- Makes a table print, concatenate and index as an error, where it has no such key itself.
---@generic T: table
---@param other T
---@param err wsdl.Error
---@return T
function errors.stand_in(other, err)
  return setmetatable(other, { __index = err, __tostring = print_stood_for, __concat = Error.__concat })
end

--- The error that a value is, or stands in for.
---@param value any
---@return wsdl.Error?
function errors.of(value)
  local metatable = getmetatable(value)
  if type(metatable) == "table" and metatable.__tostring == print_stood_for then
    return metatable.__index
  end
  return metatable == Error and value or nil
end

--- Text for whatever the user's code has raised or returned, even if its __tostring fails.
---@param value any
---@return string
function errors.text_of(value)
  local finished, text = pcall(tostring, value)
  return finished and type(text) == "string" and text or ("a %s that can't be printed"):format(type(value))
end

--- Reports a failure that has no caller to go to: in nginx's error log, or else on standard error.
---@param message string
function errors.log(message)
  if ngx and ngx.log then
    ngx.log(ngx.ERR, "wsdl: ", message)
  else
    io.stderr:write("wsdl: ", message, "\n")
  end
end

--- Raises a text at the first caller outside the library.
---@param text string
function errors.raise(text)
  local folder = debug.getinfo(1, "S").source:match("^(.*[/\\])base[/\\]") or "="
  local level = 1
  repeat
    level = level + 1
    local caller = debug.getinfo(level, "S")
  until not caller or (caller.what ~= "C" and caller.what ~= "tail" and caller.source:sub(1, #folder) ~= folder)
  error(text, level)
end

--- Raises for a misuse of the library.
---@param format string
---@param ... any
function errors.misuse(format, ...)
  errors.raise("wsdl: " .. format:format(...))
end

return errors
