-- Finds the values of `fixed_arguments` where a text quotes them, as a fault or a request's URL may.
local core = require("wsdl.core")
local percent = require("wsdl.base.percent")

--- Shorter values, such as a version's "1", are no secrets, and masking them would garble a message.
local SHORTEST_SECRET = 4

local quotes = { MASK = "***" }

--- Calls `visit` with the text of each string and number in a value, and puts any text that it returns in its place.
---@param value table
---@param visit fun(text: string): string?
---@param seen? table<table, true>
function quotes.each_text(value, visit, seen)
  seen = seen or {}
  seen[value] = true
  for key, item in pairs(value) do
    local text = type(item) == "number" and core.number_text(item) or item
    text = getmetatable(item) == core.json_number and item[1] or text
    if type(text) == "string" then
      value[key] = visit(text) or item
    elseif type(item) == "table" and not seen[item] then
      quotes.each_text(item, visit, seen)
    end
  end
end

---@param value table
---@return string[]
function quotes.texts_in(value)
  local texts = {}
  quotes.each_text(value, function(text)
    texts[#texts + 1] = text
  end)
  return texts
end

--- A pattern that matches a text as a whole word.
---@param text string
---@return string
function quotes.pattern(text)
  return (text:find("^%w") and "%f[%w]" or "") .. text:gsub("%p", "%%%0") .. (text:find("%w$") and "%f[%W]" or "")
end

--- The texts to mask, with the longest first, since one may hold another.
---@param fixed_arguments table
---@return string[]
function quotes.secrets_in(fixed_arguments)
  local secrets = {}
  for _, text in ipairs(quotes.texts_in(fixed_arguments)) do
    -- A pattern of Lua 5.1 ends at a NUL byte.
    secrets[#secrets + 1] = #text >= SHORTEST_SECRET and not text:find("\0", 1, true) and text or nil
  end
  table.sort(secrets, function(a, b)
    return #a > #b
  end)
  return secrets
end

--- A value as it is, as in a URL's path, and as in a query.
---@param text string
---@return string[]
function quotes.spellings(text)
  local encoded = percent.encode(text)
  return { text, encoded, (encoded:gsub("%%20", "+")) }
end

--- A text without the fixed values, in any of their spellings.
---@param text string
---@param fixed_arguments table
---@return string
function quotes.mask(text, fixed_arguments)
  for _, secret in ipairs(quotes.secrets_in(fixed_arguments)) do
    for _, spelling in ipairs(quotes.spellings(secret)) do
      text = text:gsub(quotes.pattern(spelling), quotes.MASK)
    end
  end
  return text
end

return quotes
