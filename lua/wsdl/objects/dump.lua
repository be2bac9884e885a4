-- wsdl.dump: a value as Lua source that every Lua reads back the same.
local as_text = require("wsdl.base.as_text")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local RESERVED = "and break do else elseif end false for function goto if in local nil not or repeat return then true"
  .. " until while"
local KEYWORDS = {}
for word in RESERVED:gmatch("%a+") do
  KEYWORDS[word] = true
end

local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t" }
local KEY_RANKS = { number = 1, string = 2, boolean = 3 }

-- Lua reads no deeper a constructor.
local DEEPEST = 180
-- A table that has several places is written in each, until this many bytes went to that: a few references to
-- references can stand for more than memory holds.
local MOST_REPEATED = 2 ^ 20

---@param byte string
---@return string
local function escape_byte(byte)
  return ESCAPES[byte] or ("\\%03d"):format(byte:byte())
end

---@param text string
---@return string
local function quote(text)
  return '"' .. as_text((text:gsub('[%z\1-\31\127"\\]', escape_byte))) .. '"'
end

---@param value number
---@return string
local function spell_number(value)
  if value ~= value then
    return "0 / 0"
  elseif value == math.huge or value == -math.huge then
    return value > 0 and "math.huge" or "-math.huge"
  elseif math.type and math.type(value) == "integer" then
    return value == math.mininteger and "math.mininteger" or ("%d"):format(value)
  end
  local text
  for digits = 15, 17 do
    text = text and tonumber(text) == value and text or ("%." .. digits .. "g"):format(value)
  end
  -- The locale may have put a comma there.
  text = text:gsub("[^%de+-]+", ".")
  return math.type and not text:find("[.e]") and text .. ".0" or text
end

--- What stands for a value that has no source.
---@param what string
---@return string
local function gap(what)
  return ("nil --[=[ %s ]=]"):format((what:gsub("%]=", "] =")))
end

---@param value any not a table
---@return string
local function spell(value)
  local kind = type(value)
  if kind == "string" then
    return quote(value)
  elseif kind == "number" then
    return spell_number(value)
  elseif kind == "boolean" or kind == "nil" then
    return tostring(value)
  elseif value == core.null or value == core.omit then
    return value == core.null and "wsdl.null" or "wsdl.omit"
  elseif core.is_file(value) then
    return ("wsdl.file(%s)"):format(quote(value.path))
  end
  local text, maker = core.literal_text(value)
  return text and ("wsdl.%s(%s)"):format(maker, quote(text)) or gap("a " .. kind)
end

---@param left any
---@param right any
---@return boolean
local function key_order(left, right)
  local left_rank, right_rank = KEY_RANKS[type(left)] or 4, KEY_RANKS[type(right)] or 4
  if left_rank ~= right_rank then
    return left_rank < right_rank
  elseif left_rank <= 2 then
    return left < right
  end
  return errors.text_of(left) < errors.text_of(right)
end

--- The length of a table's list part, and its other keys in order.
---@param value table
---@return integer, any[]
local function keys_of(value)
  local length, keys = 0, {}
  while rawget(value, length + 1) ~= nil do
    length = length + 1
  end
  for key in next, value do
    if not (type(key) == "number" and key >= 1 and key <= length and key % 1 == 0) then
      keys[#keys + 1] = key
    end
  end
  table.sort(keys, key_order)
  return length, keys
end

--- How a key starts its entry, and how it goes on a path.
---@param key any
---@return string head, string step
local function spell_key(key)
  if type(key) == "string" and key:find("^[A-Za-z_][A-Za-z0-9_]*$") and not KEYWORDS[key] then
    return key .. " = ", "." .. key
  end
  local has_source = KEY_RANKS[type(key)] or key == core.null
  local bracketed = "[" .. (has_source and spell(key) or quote(errors.text_of(key))) .. "]"
  return bracketed .. " = ", bracketed
end

---@class wsdl.Dumping
---@field pieces string[]
---@field paths table<table, string> where each table was first met
---@field open table<table, true> those that are being written
---@field repeated integer bytes of tables that were written again

---@param state wsdl.Dumping
---@param value any
---@param path string
---@param depth integer
---@param is_repeat? boolean
local function write(state, value, path, depth, is_repeat)
  local pieces, first_path = state.pieces, state.paths[value]
  local function add(text)
    pieces[#pieces + 1] = text
    state.repeated = state.repeated + (is_repeat and #text or 0)
  end
  if type(value) ~= "table" then
    return add(spell(value))
  elseif next(value) == nil then
    return add("{}")
  elseif state.open[value] or first_path and state.repeated > MOST_REPEATED then
    return add(gap((state.open[value] and "a cycle, back to " or "the same as ") .. first_path))
  elseif depth > DEEPEST then
    return add(gap("too deep"))
  end
  state.paths[value], state.open[value], is_repeat = first_path or path, true, first_path ~= nil
  local indent, length, keys = ("  "):rep(depth), keys_of(value)
  add("{\n")
  for at = 1, #keys + length do
    local key, head = keys[at], ""
    local step
    if key == nil then
      key, step = at - #keys, ("[%d]"):format(at - #keys)
    else
      head, step = spell_key(key)
    end
    add(indent .. head)
    write(state, rawget(value, key), path .. step, depth + 1, is_repeat)
    add(",\n")
  end
  add(indent:sub(3) .. "}")
  state.open[value] = nil
end

---@param value any
---@return string
return function(value)
  local state = { pieces = {}, paths = {}, open = {}, repeated = 0 }
  write(state, value, "value", 1)
  return table.concat(state.pieces)
end
