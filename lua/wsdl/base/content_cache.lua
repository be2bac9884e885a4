-- A bounded cache whose keys are compared by content, so that equal options in different tables find the same entry.
local core = require("wsdl.core")

-- The cache holds at most twice this many entries.
local GENERATION_SIZE = 1000

local content_cache = {}

-- Numbers for the values that have no content to compare. Unlike an address, a number is never used again.
local numbers, last_number = setmetatable({}, { __mode = "k" }), 0

---Text that is equal for two values only if they are.
---@param value any
---@param enclosing table<table, true>
---@return string
local function spell(value, enclosing)
  local kind = type(value)
  if kind == "userdata" then
    local text, literal = core.literal_text(value)
    if text then
      return literal .. spell(text, enclosing)
    end
  end
  if kind == "string" then
    return #value .. ":" .. value
  elseif kind == "number" then
    return ("n%s/%.17g;"):format(tostring(value), value)
  elseif kind == "boolean" or kind == "nil" then
    return tostring(value)
  elseif kind ~= "table" or enclosing[value] or getmetatable(value) then
    if not numbers[value] then
      last_number = last_number + 1
      numbers[value] = last_number
    end
    return "#" .. numbers[value] .. ";"
  end
  local entries = {}
  enclosing[value] = true
  for key, item in pairs(value) do
    entries[#entries + 1] = spell(key, enclosing) .. spell(item, enclosing)
  end
  enclosing[value] = nil
  table.sort(entries)
  return "{" .. table.concat(entries) .. "}"
end

---@class wsdl.ContentCache
---@field recent table<string, table>
---@field older table<string, table> dropped when `recent` is full
---@field count integer of `recent`
local Cache = {}
Cache.__index = Cache

---@return wsdl.ContentCache
function content_cache.new()
  return setmetatable({ recent = {}, older = {}, count = 0 }, Cache)
end

---The entry for a key: an empty table the first time, which is the caller's to fill.
---@param key any
---@return table
function Cache:entry(key)
  local text = spell(key, {})
  local entry = self.recent[text]
  if not entry then
    entry = self.older[text] or {}
    if self.count == GENERATION_SIZE then
      self.recent, self.older, self.count = {}, self.recent, 0
    end
    self.recent[text], self.count = entry, self.count + 1
  end
  return entry
end

return content_cache
