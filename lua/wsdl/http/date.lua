-- Reads an HTTP date in any of its three forms (RFC 9110, section 5.6.7).
local core = require("wsdl.core")

local MONTHS = {}
for number, name in ipairs({ "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec" }) do
  MONTHS[name] = number
end

-- A year of two digits is the one that is at most 50 years ahead.
---@param digits string
---@return number
local function full_year(digits)
  local year = tonumber(digits) or 0
  if #digits > 2 then
    return year
  end
  local latest = tonumber(os.date("!%Y")) + 50
  return latest - (latest - year) % 100
end

---Gives Unix seconds, or nil if the text is no date.
---@param text string
---@return number?
return function(text)
  -- "Sun, 06 Nov 1994 08:49:37 GMT" and "Sunday, 06-Nov-94 08:49:37 GMT"
  local day, month, year, time = text:match("^%s*%a+, (%d%d?)[ -](%a%a%a)[ -](%d%d%d?%d?) (%d%d:%d%d:%d%d) GMT")
  if not day then
    -- "Sun Nov  6 08:49:37 1994"
    month, day, time, year = text:match("^%s*%a+ (%a%a%a) +(%d%d?) (%d%d:%d%d:%d%d) (%d%d%d%d)")
  end
  if not MONTHS[month] then
    return nil
  end
  return (core.epoch(("%04d-%02d-%02dT%sZ"):format(full_year(year), MONTHS[month], tonumber(day), time)))
end
