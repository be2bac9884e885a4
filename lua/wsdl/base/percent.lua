-- Percent-encoding (RFC 3986), for values in URLs, forms, Content-IDs and file names.
local percent = {}

local ESCAPES = {}
for byte = 0, 255 do
  ESCAPES[string.char(byte)] = ("%%%02X"):format(byte)
end

---@param digits string
---@return string
local function byte_of(digits)
  return string.char(tonumber(digits, 16))
end

--- Escapes all but the unreserved characters, which are spelled out because %w follows the locale.
---@param text string
---@return string
function percent.encode(text)
  return (text:gsub("[^A-Za-z0-9._~-]", ESCAPES))
end

---@param text string
---@return string
function percent.decode(text)
  if not text:find("%", 1, true) then
    return text
  end
  return (text:gsub("%%(%x%x)", byte_of))
end

return percent
