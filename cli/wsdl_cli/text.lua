-- Makes strangers' text harmless. A WSDL or a reply may hold characters that a terminal obeys, or that reorder a line
-- of source code.
local text = {}

local MOST_LISTED = 20
local LEAST_BY_LENGTH = { 0, 0x80, 0x800, 0x10000 }

---@param code integer
---@return boolean
local function is_control(code)
  return code < 0x20
    or (code >= 0x7F and code <= 0x9F)
    or (code >= 0x2028 and code <= 0x202E) -- line separators and bidirectional overrides
    or (code >= 0x2066 and code <= 0x2069) -- bidirectional isolates
end

--- The code point of one character, or nil if the bytes are not just that in UTF-8.
---@param bytes string
---@return integer?
local function decode(bytes)
  local lead = bytes:byte()
  local length = lead < 0x80 and 1 or lead < 0xC0 and 0 or lead < 0xE0 and 2 or lead < 0xF0 and 3 or lead < 0xF8 and 4
  if length ~= #bytes then
    return nil
  end
  local code = length == 1 and lead or lead % 2 ^ (7 - length)
  for at = 2, length do
    code = code * 64 + bytes:byte(at) % 64
  end
  local is_valid = code >= LEAST_BY_LENGTH[length] and code <= 0x10FFFF and (code < 0xD800 or code > 0xDFFF)
  return is_valid and math.floor(code) or nil
end

--- The UTF-8 of a code point.
---@param code integer
---@return string
function text.character(code)
  if code < 0x80 then
    return string.char(code)
  end
  local tail, room_in_lead = "", 0x40
  while code >= room_in_lead do
    tail = string.char(0x80 + code % 64) .. tail
    code, room_in_lead = math.floor(code / 64), math.floor(room_in_lead / 2)
  end
  return string.char(0x100 - 2 * room_in_lead + code) .. tail
end

--- Replaces each control character but tab and line feed, and all that is not UTF-8, for which `code` is nil.
---@param source string
---@param escape fun(bytes: string, code?: integer): string
---@return string
function text.escape(source, escape)
  local function replace(bytes)
    local code = decode(bytes)
    return (not code or is_control(code)) and escape(bytes, code) or nil
  end
  return (source:gsub("[\128-\255][\128-\191]*", replace):gsub("[%z\1-\8\11-\31\127]", replace))
end

--- Each byte as \xNN.
---@param bytes string
---@return string
function text.hex_escapes(bytes)
  return (bytes:gsub(".", function(byte)
    return ("\\x%02X"):format(byte:byte())
  end))
end

--- For people to read.
---@param source string
---@return string
function text.visible(source)
  return text.escape(source:gsub("\r\n", "\n"), text.hex_escapes)
end

--- For people to read, on one line.
---@param source string
---@return string
function text.line(source)
  return text.visible((source:gsub("[ \t\r\n]+", " "):gsub("^ ", ""):gsub(" $", "")))
end

--- At most about `width` bytes of a line, cut between characters.
---@param line string
---@param width integer
---@return string
function text.shorten(line, width)
  if #line <= width then
    return line
  end
  return line:sub(1, width - 2):gsub("[^\128-\191][\128-\191]*$", "") .. "..."
end

--- Breaks a list of words into lines that start with `first`, and then with `indent`.
---@param words string[]
---@param first string
---@param indent string
---@param width integer
---@return string
function text.wrap(words, first, indent, width)
  local pieces, column = { first }, #first
  for at, word in ipairs(words) do
    if at > 1 and column + 1 + #word > width then
      pieces[#pieces + 1], column = "\n" .. indent, #indent
    elseif at > 1 then
      pieces[#pieces + 1], column = " ", column + 1
    end
    pieces[#pieces + 1], column = word, column + #word
  end
  return table.concat(pieces)
end

--- The words of some prose, made harmless.
---@param source string
---@return string[]
function text.words(source)
  local words = {}
  for word in text.line(source):gmatch("[^ ]+") do
    words[#words + 1] = word
  end
  return words
end

--- Prose, in lines that each start with `indent`.
---@param source string
---@param indent string
---@param width integer
---@return string
function text.paragraph(source, indent, width)
  return text.wrap(text.words(source), indent, indent, width)
end

--- The first few of a list, such as "a, b and 7 more".
---@param items string[]
---@return string
function text.some(items)
  local shown = table.concat(items, ", ", 1, math.min(#items, MOST_LISTED))
  return #items > MOST_LISTED and ("%s and %d more"):format(shown, #items - MOST_LISTED) or shown
end

--- Such as "1 port" or "2 ports".
---@param count integer
---@param noun string
---@return string
function text.count(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

return text
