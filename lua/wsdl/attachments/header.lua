-- The values of MIME headers, such as `multipart/related; boundary="b"`. Reading one takes linear time.
local header = {}

---@param text string
---@return string
function header.trim(text)
  -- Most text has nothing to trim, and the patterns take several times as long as this.
  if text == "" or text:byte(1) > 32 and text:byte(-1) > 32 then
    return text
  end
  local first = text:find("[^ \t\r\n]")
  return first and text:match("^.*[^ \t\r\n]", first) or ""
end

--- Whether text can stand in a header as it is: printable ASCII, and so no line break.
---@param text string
---@return boolean
function header.is_plain(text)
  return not text:find("[^ -~]")
end

--- Writers differ on angle brackets, and some put the scheme into the Content-ID too.
---@param id string
---@return string
function header.bare_id(id)
  id = header.trim(id)
  id = id:match("^<(.*)>$") or id
  id = id:match("^[Cc][Ii][Dd]:(.*)") or id
  return id:match("^<(.*)>$") or id
end

---@param text string
---@return string
function header.quote(text)
  return '"' .. text:gsub('["\\]', "\\%0") .. '"'
end

--- A backslash before any other character is taken as meant, as in a Windows path.
---@param value string
---@param start integer just after the opening quote
---@return string text, integer after
local function read_quoted(value, start)
  local stop = value:find('["\\]', start)
  while stop and value:sub(stop, stop) == "\\" do
    stop = value:find('["\\]', stop + 2)
  end
  stop = stop or #value + 1
  return value:sub(start, stop - 1):gsub('\\(["\\])', "%1"), stop + 1
end

--- The parameters that anything here reads. Others are not kept, so a long header can't fill a table.
local KNOWN = {}
for name in ("action boundary charset filename filename* name start start-info type"):gmatch("%S+") do
  KNOWN[name] = true
end

--- The value's first word in lower case, and its parameters by lower-case name.
---@param value? string
---@return string, table<string, string>
function header.parse(value)
  if not (value and value:find(";", 1, true)) then
    return header.trim(value or ""):lower(), {}
  end
  local word, at = value:match("^([^;]*)()")
  local parameters = {}
  while at <= #value do
    local name, equals, start = value:match("^;([^;=]*)(=?)[ \t\r\n]*()", at)
    local text
    if value:sub(start, start) == '"' then
      text, start = read_quoted(value, start + 1)
    end
    local bare, after = value:match("^([^;]*)()", math.min(start, #value + 1))
    name, at = header.trim(name):lower(), after
    if KNOWN[name] and equals ~= "" then
      parameters[name] = parameters[name] or text or header.trim(bare)
    end
  end
  return header.trim(word):lower(), parameters
end

--- A header's value from a word and then pairs of name and value. A pair with no value is left out.
---@param word string
---@param ... string?
---@return string
function header.format(word, ...)
  for at = 1, select("#", ...), 2 do
    local name, value = select(at, ...)
    if value then
      word = ("%s; %s="):format(word, name) .. (value:find("^[A-Za-z0-9._-]+$") and value or header.quote(value))
    end
  end
  return word
end

--- Whether a media type is one of those that a WSDL lists, which may hold `*`. An empty list allows all.
---@param content_type? string
---@param allowed? string[]
---@return boolean
function header.is_among(content_type, allowed)
  local media = header.parse(content_type)
  for _, each in ipairs(allowed or {}) do
    local pattern = header.parse(each)
    if pattern == media or pattern == "*/*" or pattern == (media:match("^[^/]*") .. "/*") then
      return true
    end
  end
  return not (allowed and allowed[1])
end

return header
