-- Masks the fixed arguments that a service quotes in a fault, as in "Invalid key abc123".
local core = require("wsdl.core")
local json = require("wsdl.json")
local quotes = require("wsdl.message.quotes")

local UNLIMITED = { message = math.huge, depth = math.huge, attributes = math.huge }

--- A value that the caller has sent itself is left alone, or the mask would confirm a guess.
---@param fault table is changed
---@param fixed_arguments table
---@param arguments table the caller's
local function redact(fault, fixed_arguments, arguments)
  local secrets = quotes.secrets_in(fixed_arguments)
  if not secrets[1] then
    return
  end
  local detail = fault.json_detail and core.json_decode(fault.json_detail, UNLIMITED)
  local shown = { message = fault.message, actor = fault.actor, detail = detail }
  local callers, is_changed = table.concat(quotes.texts_in(arguments), "\n"), false
  for _, secret in ipairs(secrets) do
    local pattern = quotes.pattern(secret)
    if not callers:find(pattern) then
      quotes.each_text(shown, function(text)
        local masked, count = text:gsub(pattern, quotes.MASK)
        is_changed = is_changed or count > 0
        return count > 0 and masked or nil
      end)
    end
  end
  if is_changed then
    fault.message, fault.actor, fault.detail = shown.message, shown.actor, nil
    fault.json_detail = shown.detail ~= nil and json.encode(shown.detail, { limits = UNLIMITED }) or nil
  end
end

return redact
