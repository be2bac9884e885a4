-- JSON text to a tree and back, so that the words of a call can be laid over it. What a value means is the library's
-- to say: a tree keeps each string, number and literal as the text that it was written as.
local exit = require("wsdl_cli.exit")
local text = require("wsdl_cli.text")

local MOST_DEPTH = 1000
local LITERALS = { ["true"] = true, ["false"] = true, null = true }
local UNESCAPED = { b = "\b", f = "\f", n = "\n", r = "\r", t = "\t", ['"'] = '"', ["\\"] = "\\", ["/"] = "/" }
local ESCAPED = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t", ['"'] = '\\"', ["\\"] = "\\\\" }

--- An object is a plain table, an array is a table with this metatable, and anything else is a string of JSON.
---@alias wsdl_cli.Json table|string
local Array = {}

local json = {}

---@param items wsdl_cli.Json[]
---@return table
function json.array(items)
  return setmetatable(items, Array)
end

---@param tree wsdl_cli.Json
---@return boolean
function json.is_array(tree)
  return getmetatable(tree) == Array
end

---@param tree wsdl_cli.Json
---@return boolean
function json.is_object(tree)
  return type(tree) == "table" and not json.is_array(tree)
end

---@param value string
---@return string
function json.string(value)
  local escaped = value:gsub('[%z\1-\31"\\]', function(mark)
    return ESCAPED[mark] or ("\\u%04x"):format(mark:byte())
  end)
  return '"' .. escaped .. '"'
end

--- Escapes the control characters that JSON allows to stand as they are.
---@param written string
---@return string
function json.harmless(written)
  return text.escape(written, function(bytes, code)
    return code and ("\\u%04x"):format(code) or text.hex_escapes(bytes)
  end)
end

---@class wsdl_cli.JsonReader
---@field text string
---@field at integer
---@field source string where the text comes from, for errors

---@param reader wsdl_cli.JsonReader
---@param problem string
local function refuse(reader, problem)
  local _, breaks = reader.text:sub(1, reader.at - 1):gsub("\n", "")
  exit.stop(exit.ARGUMENTS, "%s: invalid JSON at line %d, byte %d: %s", reader.source, breaks + 1, reader.at, problem)
end

--- Moves past white space, and gives the character after it.
---@param reader wsdl_cli.JsonReader
---@return string
local function peek(reader)
  reader.at = reader.text:find("[^ \t\r\n]", reader.at) or #reader.text + 1
  return reader.text:sub(reader.at, reader.at)
end

--- Moves past `mark`, if that comes next.
---@param reader wsdl_cli.JsonReader
---@param mark string
---@return boolean
local function take(reader, mark)
  local is_next = peek(reader) == mark
  reader.at = reader.at + (is_next and 1 or 0)
  return is_next
end

---@param reader wsdl_cli.JsonReader at a quote
---@return string with its quotes and escapes
local function read_string(reader)
  local first, last = reader.at, reader.text:find('["\\]', reader.at + 1)
  while last and reader.text:sub(last, last) == "\\" do
    last = reader.text:find('["\\]', last + 2)
  end
  local written = reader.text:sub(first, last or refuse(reader, "this string has no end"))
  if written:gsub('\\[bfnrt"\\/]', "."):gsub("\\u%x%x%x%x", ""):find("[%z\1-\31\\]") then
    refuse(reader, "this string has a control character or an unknown escape")
  end
  reader.at = last + 1
  return written
end

--- A key is unescaped, since a path must find it however it was spelled.
---@param reader wsdl_cli.JsonReader
---@return string
local function read_key(reader)
  if peek(reader) ~= '"' then
    refuse(reader, "expected a key in double quotes")
  end
  local key = read_string(reader):sub(2, -2):gsub("\\(.)(%x?%x?%x?%x?)", function(letter, digits)
    return letter == "u" and text.character(tonumber(digits, 16)) or UNESCAPED[letter] .. digits
  end)
  -- The halves of a surrogate pair were each written as a character.
  return (
    key:gsub("\237([\160-\175])([\128-\191])\237([\176-\191])([\128-\191])", function(a, b, c, d)
      local high, low = a:byte() % 16 * 64 + b:byte() % 64, c:byte() % 16 * 64 + d:byte() % 64
      return text.character(0x10000 + high * 1024 + low)
    end)
  )
end

---@param reader wsdl_cli.JsonReader
---@return string
local function read_number_or_literal(reader)
  local word = reader.text:match("^[%w.+-]*", reader.at)
  local whole = word:gsub("^%-", ""):gsub("[eE][+-]?%d+$", ""):gsub("%.%d+$", "")
  if not (LITERALS[word] or whole == "0" or whole:find("^[1-9]%d*$")) then
    refuse(reader, "expected a value")
  end
  reader.at = reader.at + #word
  return word
end

---@param reader wsdl_cli.JsonReader
---@param depth integer
---@return wsdl_cli.Json
local function read_value(reader, depth)
  local closing = take(reader, "{") and "}" or take(reader, "[") and "]"
  if not closing then
    return peek(reader) == '"' and read_string(reader) or read_number_or_literal(reader)
  elseif depth > MOST_DEPTH then
    refuse(reader, "it is nested too deeply")
  end
  local tree = closing == "]" and json.array({}) or {}
  if take(reader, closing) then
    return tree
  end
  repeat
    local key = closing == "]" and #tree + 1 or read_key(reader)
    if tree[key] then
      refuse(reader, ('the key "%s" comes twice'):format(key))
    elseif closing == "}" and not take(reader, ":") then
      refuse(reader, "expected a colon")
    end
    tree[key] = read_value(reader, depth + 1)
  until not take(reader, ",")
  return take(reader, closing) and tree or refuse(reader, "expected a comma or " .. closing)
end

---@param written string
---@param source string where it comes from, for the error
---@return wsdl_cli.Json
function json.decode(written, source)
  local reader = { text = written, at = 1, source = source }
  local tree = read_value(reader, 1)
  return peek(reader) == "" and tree or refuse(reader, "expected nothing more")
end

---@param pieces string[]
---@param tree wsdl_cli.Json
---@param margin string a line break and the indent of the line on which the tree starts
local function write(pieces, tree, margin)
  if type(tree) == "string" then
    pieces[#pieces + 1] = tree
    return
  end
  local is_array, keys, inner = json.is_array(tree), {}, margin .. "  "
  for key in pairs(tree) do
    keys[#keys + 1] = key
  end
  table.sort(keys)
  pieces[#pieces + 1] = is_array and "[" or "{"
  for at, key in ipairs(keys) do
    pieces[#pieces + 1] = (at > 1 and "," or "") .. inner .. (is_array and "" or json.string(key) .. ": ")
    write(pieces, tree[key], inner)
  end
  pieces[#pieces + 1] = (keys[1] and margin or "") .. (is_array and "]" or "}")
end

--- Indented, with the keys sorted.
---@param tree wsdl_cli.Json
---@return string
function json.encode(tree)
  local pieces = {}
  write(pieces, tree, "\n")
  return table.concat(pieces)
end

---@param value table|string|integer|boolean
---@return wsdl_cli.Json
local function tree_of(value)
  if type(value) ~= "table" then
    return type(value) == "string" and json.string(value)
      or type(value) == "number" and ("%d"):format(value)
      or tostring(value)
  end
  local tree = (value[1] ~= nil or next(value) == nil) and json.array({}) or {}
  for key, item in pairs(value) do
    tree[key] = tree_of(item)
  end
  return tree
end

--- Plain data, in which an empty table is a list.
---@param value table
---@return string
function json.of_value(value)
  return json.harmless(json.encode(tree_of(value)))
end

---@param description table
---@return string
function json.of_description(description)
  local tree = tree_of(description)
  -- Every other table that may be empty is a list.
  setmetatable(tree.types, nil)
  return json.harmless(json.encode(tree))
end

return json
