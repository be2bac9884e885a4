-- Strings, keys and numbers as Lua source, for generated programs. `wsdl.dump` does the spelling.
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local lua_source = {}

--- Also escapes the characters that would reorder a line in an editor, which `wsdl.dump` leaves.
---@param source string
---@return string
local function harmless(source)
  return text.escape(source, function(bytes)
    return (bytes:gsub(".", function(byte)
      return ("\\%03d"):format(byte:byte())
    end))
  end)
end

---@param value string
---@return string
function lua_source.string(value)
  return harmless(wsdl.dump(value))
end

--- A table, as `wsdl.dump` lays it out.
---@param value table
---@return string
function lua_source.value(value)
  return (wsdl.dump(value):gsub("[^\n]+", harmless))
end

--- A key in a table constructor.
---@param key string
---@return string
function lua_source.key(key)
  return harmless(wsdl.dump({ [key] = true }):match("^{%s*(.*) = true,%s*}$"))
end

--- Whether a word can be written after a dot or a colon.
---@param word string
---@return boolean
function lua_source.is_name(word)
  return lua_source.key(word) == word
end

---@param value any not a table
---@return string
function lua_source.scalar(value)
  if math.type and math.type(value) == "integer" and (value > 2 ^ 53 or value < -2 ^ 53) then
    -- Every integer type takes digits, and LuaJIT would round the number.
    value = ("%d"):format(value)
  end
  return harmless(wsdl.dump(value))
end

return lua_source
