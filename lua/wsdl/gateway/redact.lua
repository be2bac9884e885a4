-- Masks the fixed arguments that a service quotes in a fault, as in "Invalid key abc123".
local core = require("wsdl.core")
local json = require("wsdl.json")

--- Shorter values, such as a version's "1", are no secrets, and masking them would garble a fault.
local SHORTEST_SECRET = 4
local UNLIMITED = { message = math.huge, depth = math.huge, attributes = math.huge }

--- Calls `visit` with the text of each string and number in a value, and puts any text that it returns in its place.
---@param value table
---@param visit fun(text: string): string?
---@param seen table<table, true>
local function each_text(value, visit, seen)
  seen[value] = true
  for key, item in pairs(value) do
    local text = type(item) == "number" and core.number_text(item) or item
    text = getmetatable(item) == core.json_number and item[1] or text
    if type(text) == "string" then
      value[key] = visit(text) or item
    elseif type(item) == "table" and not seen[item] then
      each_text(item, visit, seen)
    end
  end
end

---@param value table
---@return string[]
local function texts_in(value)
  local texts = {}
  each_text(value, function(text)
    texts[#texts + 1] = text
  end, {})
  return texts
end

--- A value that the caller has sent itself is left alone, or the mask would confirm a guess.
---@param fault table is changed
---@param fixed_arguments table
---@param arguments table the caller's
local function redact(fault, fixed_arguments, arguments)
  local secrets = texts_in(fixed_arguments)
  if not secrets[1] then
    return
  end
  table.sort(secrets, function(a, b)
    return #a > #b
  end)
  local detail = fault.json_detail and core.json_decode(fault.json_detail, UNLIMITED)
  local shown = { message = fault.message, actor = fault.actor, detail = detail }
  local callers, is_changed = table.concat(texts_in(arguments), "\n"), false
  for _, secret in ipairs(secrets) do
    local pattern = (secret:find("^%w") and "%f[%w]" or "") .. secret:gsub("%p", "%%%0")
    pattern = pattern .. (secret:find("%w$") and "%f[%W]" or "")
    if #secret >= SHORTEST_SECRET and not callers:find(pattern) then
      each_text(shown, function(text)
        local masked, count = text:gsub(pattern, "***")
        is_changed = is_changed or count > 0
        return count > 0 and masked or nil
      end, {})
    end
  end
  if is_changed then
    fault.message, fault.actor, fault.detail = shown.message, shown.actor, nil
    fault.json_detail = shown.detail ~= nil and json.encode(shown.detail, { limits = UNLIMITED }) or nil
  end
end

return redact
