-- Compares two simple types: their built-in type and their facets.
local lists = require("wsdl_cli.lists")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local simple = {}

--- The lowest and the highest value of each integer type, as signed numbers of bits.
local RANGES = {
  byte = { -7, 7 },
  short = { -15, 15 },
  int = { -31, 31 },
  long = { -63, 63 },
  integer = { -math.huge, math.huge },
  unsignedByte = { 0, 8 },
  unsignedShort = { 0, 16 },
  unsignedInt = { 0, 32 },
  unsignedLong = { 0, 64 },
  nonNegativeInteger = { 0, math.huge },
  positiveInteger = { 1, math.huge },
  nonPositiveInteger = { -math.huge, 0 },
  negativeInteger = { -math.huge, -1 },
}

--- A request's number may move up this order and still be accepted.
local NUMBERS = { integer = 1, decimal = 2, float = 3, double = 3, string = 4 }

--- Each facet that is a bound, and the sign of a change that allows less.
local BOUNDS = {
  { "length", 0 },
  { "minLength", 1 },
  { "maxLength", -1 },
  { "totalDigits", -1 },
  { "fractionDigits", -1 },
  { "minInclusive", 1 },
  { "minExclusive", 1 },
  { "maxInclusive", -1 },
  { "maxExclusive", -1 },
}

--- Whether every value of the built-in type `inner` is one of `outer`, and has the same form in Lua.
---@param outer table
---@param inner table
---@return boolean
local function includes(outer, inner)
  local wide, narrow = RANGES[outer.builtin], RANGES[inner.builtin]
  if wide and narrow then
    return wide[1] <= narrow[1] and wide[2] >= narrow[2]
  end
  return outer.builtin == "string" and inner.primitive == "string"
    or outer.builtin == "double" and inner.builtin == "float"
end

--- Whom a change of the built-in type breaks.
---@param old table
---@param new table
---@return wsdl_cli.Breaks
function simple.judge_builtin(old, new)
  local from, to = NUMBERS[old.primitive], NUMBERS[new.primitive]
  local is_wider = from and to and from < to and (to < NUMBERS.string or new.builtin == "string")
  local reads_alike = from and from == to and old.primitive ~= "integer"
  return { request = not (is_wider or includes(new, old)), response = not (reads_alike or includes(old, new)) }
end

---@param values string[]
---@return string
local function quoted(values)
  local list = {}
  for at, value in ipairs(values) do
    list[at] = '"' .. value .. '"'
  end
  return text.some(list)
end

--- A number's text without the zeros and the sign that don't count. Any other text stays as it is.
---@param bound string|integer
---@return string
local function canonical(bound)
  local sign, whole, fraction = tostring(bound):match("^([+-]?)0*(%d*)%.?(%d-)0*$")
  return sign and sign:gsub("%+", "") .. whole .. "." .. fraction or tostring(bound)
end

--- Whether a bound allows less than it did. One that can't be compared counts as such.
---@param old? string|integer
---@param new? string|integer
---@param sign integer
---@return boolean
local function is_tighter(old, new, sign)
  if not (old and new) then
    return new ~= nil
  end
  local from, to = tonumber(old) or wsdl.epoch(tostring(old)), tonumber(new) or wsdl.epoch(tostring(new))
  return not (from and to and (to + 0.0 - from) * sign < 0)
end

--- Reports the changes of facets. A client checks facets only when it writes, so none breaks a response.
---@param old table the facets
---@param new table
---@param report fun(change: string, breaks: wsdl_cli.Breaks)
function simple.compare_facets(old, new, report)
  if old.enumeration and new.enumeration then
    local gone = lists.without(old.enumeration, new.enumeration)
    local added = lists.without(new.enumeration, old.enumeration)
    if gone[1] then
      report("enumeration lost " .. quoted(gone), { request = true })
    end
    if added[1] then
      report("enumeration gained " .. quoted(added), {})
    end
  elseif new.enumeration then
    report("is now an enumeration of " .. quoted(new.enumeration), { request = true })
  elseif old.enumeration then
    report("is no longer an enumeration", {})
  end
  local gone = lists.without(old.patterns or {}, new.patterns or {})
  local added = lists.without(new.patterns or {}, old.patterns or {})
  if added[1] then
    report(
      "must now match the pattern " .. quoted(added) .. (gone[1] and ", not " .. quoted(gone) or ""),
      { request = true }
    )
  elseif gone[1] then
    report("need no longer match the pattern " .. quoted(gone), {})
  end
  for _, bound in ipairs(BOUNDS) do
    local from, to = old[bound[1]], new[bound[1]]
    if (from and canonical(from)) ~= (to and canonical(to)) then
      local change = ("%s changed from %s to %s"):format(bound[1], from or "none", to or "none")
      report(change, { request = is_tighter(from, to, bound[2]) })
    end
  end
end

return simple
