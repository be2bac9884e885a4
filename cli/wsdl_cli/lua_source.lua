-- Strings, keys and numbers as Lua source that both Lua 5.4 and LuaJIT read back exactly.
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local lua_source = {}

local KEYWORDS = " and break do else elseif end false for function goto if in local nil not or repeat return then true"
  .. " until while "

local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t" }

---@param word string
---@return boolean
function lua_source.is_name(word)
  return word:find("^[A-Za-z_][A-Za-z0-9_]*$") ~= nil and not KEYWORDS:find(" " .. word .. " ", 1, true)
end

---@param value string
---@return string
function lua_source.string(value)
  return '"' .. text.escape(value:gsub('["\\\n\r\t]', ESCAPES), text.hex_escapes) .. '"'
end

--- A key in a table constructor.
---@param key string
---@return string
function lua_source.key(key)
  return lua_source.is_name(key) and key or "[" .. lua_source.string(key) .. "]"
end

---@param value number
---@return string
local function number(value)
  if value ~= value then
    return "0 / 0"
  elseif value == math.huge or value == -math.huge then
    return value > 0 and "math.huge" or "-math.huge"
  elseif math.type and math.type(value) == "integer" then
    -- Every integer type takes digits, and LuaJIT would round the number.
    return (value > 2 ^ 53 or value < -2 ^ 53) and ('"%d"'):format(value) or ("%d"):format(value)
  end
  local short = ("%.15g"):format(value)
  return tonumber(short) == value and short or ("%.17g"):format(value)
end

---@param value any not a table
---@return string
function lua_source.scalar(value)
  if type(value) == "string" then
    return lua_source.string(value)
  elseif type(value) == "number" then
    return number(value)
  end
  return value == wsdl.null and "wsdl.null" or value == wsdl.omit and "wsdl.omit" or tostring(value)
end

return lua_source
