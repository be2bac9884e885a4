-- XML for people to read.
local text = require("wsdl_cli.text")

local xml = {}

--- Writes control characters as references, so that the XML still means the same.
---@param source string
---@return string
function xml.harmless(source)
  return text.escape(source:gsub("\r\n?", "\n"), function(bytes, code)
    return code and ("&#x%X;"):format(code) or text.hex_escapes(bytes)
  end)
end

--- Where the tag that starts at `at` ends. A ">" may stand in an attribute's value.
---@param source string
---@param at integer
---@return integer
local function end_of_tag(source, at)
  while true do
    local position, mark = source:match("()([>\"'])", at)
    if mark == ">" or not mark then
      return position or #source
    end
    at = (source:find(mark, position + 1, true) or #source) + 1
  end
end

---@class wsdl_cli.Token
---@field kind "open"|"close"|"leaf"|"text"
---@field text string
---@field has_text? boolean of an open tag: the element holds text, in which white space would count

---@param source string
---@return wsdl_cli.Token[]
local function tokens_of(source)
  local tokens, open, at = {}, {}, 1
  while at <= #source do
    local token = { kind = "text", text = source:match("^[^<]+", at) or source:match("^<!%[CDATA%[.-%]%]>", at) }
    if not token.text then
      token.text = source:sub(at, end_of_tag(source, at))
      token.kind = token.text:find("^</") and "close" or token.text:find("[/?]>$") and "leaf" or "open"
    end
    if token.kind == "open" or token.kind == "close" then
      open[#open + (token.kind == "open" and 1 or 0)] = token.kind == "open" and token or nil
    elseif token.kind == "text" and open[1] then
      open[#open].has_text = true
    end
    tokens[#tokens + 1], at = (token.kind ~= "text" or open[1]) and token or nil, at + #token.text
  end
  return tokens
end

--- Puts each element on a line of its own, except among text.
---@param source string a document that the library wrote
---@return string
function xml.indent(source)
  local pieces, depth, text_depth, previous = {}, 0, nil, nil
  for _, token in ipairs(tokens_of(source)) do
    depth = depth - (token.kind == "close" and 1 or 0)
    local is_empty_pair = token.kind == "close" and previous == "open"
    if previous and not text_depth and not is_empty_pair then
      pieces[#pieces + 1] = "\n" .. ("  "):rep(depth)
    end
    pieces[#pieces + 1], previous = token.text, token.kind
    if token.kind == "open" then
      text_depth, depth = text_depth or (token.has_text and depth), depth + 1
    elseif text_depth == depth then
      text_depth = nil
    end
  end
  return table.concat(pieces)
end

return xml
