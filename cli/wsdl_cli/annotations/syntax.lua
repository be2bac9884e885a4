-- Pieces of LuaLS annotations, written so that no text from a WSDL can become code or an annotation.
local lua_source = require("wsdl_cli.lua_source")
local text = require("wsdl_cli.text")

local syntax = {}

local WIDTH, MAX_RANK = 120, 32
--- LuaLS reads these as a field's visibility, unless one is given.
local VISIBILITIES = { public = true, private = true, protected = true, package = true }

--- Adds prose as a comment, if there is any.
---@param lines string[]
---@param documentation? string
function syntax.add_documentation(lines, documentation)
  if documentation and documentation:find("%S") then
    -- At the start of a line these two would make an annotation of the text. The backslash is Markdown's.
    lines[#lines + 1] = text.paragraph(documentation, "--- ", WIDTH):gsub("%f[^\n%z]%-%-%- ([@|])", "--- \\%1")
  end
end

--- A string as a literal type, or "string" if it would need an escape, which annotations lack.
---@param value string
---@return string
function syntax.literal(value)
  local quoted = lua_source.string(value)
  return quoted:find("\\", 1, true) and "string" or quoted
end

---@param item string
---@param rank? integer
---@return string
function syntax.list(item, rank)
  return (item:find("|", 1, true) and "(" .. item .. ")" or item) .. ("[]"):rep(math.min(rank or 1, MAX_RANK))
end

---@param key string
---@param is_required any
---@param type string
---@return string
function syntax.field(key, is_required, type)
  if lua_source.is_name(key) then
    return ("---@field %s%s%s %s"):format(VISIBILITIES[key] and "public " or "", key, is_required and "" or "?", type)
  end
  return ("---@field [%s] %s%s"):format(syntax.literal(key), type, is_required and "" or "|nil")
end

---@param name string
---@param parents string[]
---@return string
function syntax.class(name, parents)
  return "---@class " .. name .. (parents[1] and ": " .. table.concat(parents, ", ") or "")
end

return syntax
