-- Takes the text of a JSON number as a decimal, an integer or a double: exactly, or not at all.
local core = require("wsdl.core")

local numbers = {}

-- Past every double, and small enough that a short number can't stand for a long text.
local LARGEST_EXPONENT = 400
-- What string.format can print.
local MOST_DIGITS = 99

--- The same number with no exponent, or nil if that is absurdly long.
---@param text string
---@return string?
function numbers.decimal(text)
  local sign, whole, fraction, exponent = text:match("^(-?)(%d+)%f[%D]%.?(%d*)[eE]([+-]?%d+)$")
  if not sign then
    return text
  end
  exponent = tonumber(exponent)
  if exponent > LARGEST_EXPONENT or exponent < -LARGEST_EXPONENT then
    return nil
  end
  local point = #whole + exponent
  local digits = ("0"):rep(1 - point) .. whole .. fraction .. ("0"):rep(exponent - #fraction)
  point = math.max(point, 1)
  whole, fraction = digits:sub(1, point):match("[1-9].*") or "0", digits:sub(point + 1)
  return sign .. whole .. (fraction ~= "" and "." .. fraction or "")
end

--- The digits of a whole number, however it is written; or nil.
---@param text string
---@return string?
function numbers.integer(text)
  local whole, fraction = (numbers.decimal(text) or ""):match("^(-?%d+)%f[%D]%.?(%d*)$")
  if whole and not fraction:find("[1-9]") then
    return whole == "-0" and "0" or whole
  end
end

--- The digits from the first to the last that is not zero.
---@param text string
---@return string
local function significant(text)
  return text:match("^[^eE]*"):gsub("%D", ""):match("[1-9].*[1-9]") or text:match("^[^eE1-9]*([1-9]?)")
end

--- The double that a text stands for, provided that it prints as the same digits: 0.1 does, 9007199254740993 doesn't.
---@param text string
---@return number?
function numbers.double(text)
  local value = core.read_double(text)
  if not value or not text:find("%d") then
    return value
  end
  local digits = significant(text)
  if digits == significant(core.number_text(value)) then
    return value
  end
  local is_printable = digits ~= "" and #digits <= MOST_DIGITS and value ~= 0 and math.abs(value) ~= math.huge
  return is_printable and significant(("%." .. #digits - 1 .. "e"):format(value)) == digits and value or nil
end

return numbers
