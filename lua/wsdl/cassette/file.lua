-- Reads and writes the cassette file. It is a stored format, which docs/testing.md specifies: every later release must
-- read what this one writes.
local as_text = require("wsdl.base.as_text")
local errors = require("wsdl.base.errors")
local sorted_keys = require("wsdl.base.sorted_keys")

local file = {}

local VERSION = 1
local MAX_INDENT = 40
local ESCAPES = { ["\\"] = "\\\\", ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t" }
local UNESCAPES = { ["\\"] = "\\", n = "\n", r = "\r", t = "\t" }

--- An argument's text has no control characters, so these two can mark what is not literal: a place where any text
--- matches, and the start of a whole value that only describes the argument, such as "nil".
file.ANY, file.DESCRIPTION = "\0", "\1"

--- One request and its response.
---@class wsdl.Recording
---@field kind "call"|"request" a call of one of the WSDL's operations, or any other HTTP request
---@field name string the operation; for another request, its method, path and action
---@field url? string
---@field arguments { path: string, value: string }[]
---@field status integer
---@field headers table<string, string> of the response
---@field body string of the response
---@field line? integer where it starts in the file

---@param byte string
---@return string
local function escape_byte(byte)
  return ESCAPES[byte] or ("\\%03d"):format(byte:byte())
end

--- Text for one line. A space at its end is escaped, since editors and Git hooks remove it.
---@param text string
---@return string
local function escape(text)
  return (as_text((text:gsub("[%z\1-\31\127\\]", escape_byte))):gsub(" $", escape_byte))
end

---@param text string
---@param is_argument? boolean
---@return string? text nil if an escape is unknown
local function unescape(text, is_argument)
  local pieces, from = {}, 1
  while true do
    local at = text:find("\\", from, true)
    if not at then
      return table.concat(pieces) .. text:sub(from)
    end
    local code = text:match("^%d%d%d", at + 1)
      or is_argument and text:match("^%b()", at + 1)
      or text:sub(at + 1, at + 1)
    local meaning = UNESCAPES[code]
    if code:find("^%(.") then
      meaning = code == "(any)" and file.ANY or file.DESCRIPTION .. code:sub(2, -2)
    elseif #code == 3 and tonumber(code) < 256 then
      meaning = string.char(tonumber(code, 10))
    end
    if not meaning then
      return nil
    end
    pieces[#pieces + 1], from = text:sub(from, at - 1) .. meaning, at + 1 + #code
  end
end

--- An argument's value as the file has it.
---@param value string
---@return string
function file.show_value(value)
  if value:sub(1, 1) == file.DESCRIPTION then
    return "\\(" .. value:sub(2) .. ")"
  end
  return (value:gsub("[^%z]+", escape):gsub("%z", "\\(any)"))
end

--- Adds a body's lines. A line break of its own starts a line with "|". The break between two adjacent tags is only
--- layout, so the bytes come back exactly and signatures stay valid.
---@param lines string[]
---@param body string
local function add_body(lines, body)
  local depth, is_first = 0, true
  for line in (body .. "\n"):gmatch("([^\n]*)\n") do
    local mark, from = not is_first and "| ", 1
    repeat
      local last = line:find("><", from, true) or #line
      -- An empty element stays on one line.
      while line:find("^></", last) and not line:sub(from, last):find("/") do
        last = line:find("><", last + 1, true) or #line
      end
      local piece = line:sub(from, last)
      local closes = piece:find("^</") and 1 or 0
      local indent = ("  "):rep(1 + math.min(math.max(depth - closes, 0), MAX_INDENT))
      if mark then
        lines[#lines + 1] = piece == "" and "|" or mark .. escape(piece)
      elseif piece ~= "" then
        lines[#lines + 1] = indent .. escape(piece):gsub("^ ", escape_byte)
      end
      local _, opened = piece:gsub("<[%a_]", "")
      depth = depth + opened - select(2, piece:gsub("</", "")) - select(2, piece:gsub("/>", ""))
      mark, from = false, last + 1
    until from > #line
    is_first = false
  end
end

--- The text of one recording.
---@param recording wsdl.Recording
---@return string
function file.format(recording)
  local lines = { "", recording.kind .. " " .. escape(recording.name) }
  if recording.url and recording.url ~= "" then
    lines[#lines + 1] = "url " .. escape(recording.url)
  end
  for _, argument in ipairs(recording.arguments) do
    local path, value = escape(argument.path):gsub(" ", escape_byte), file.show_value(argument.value)
    lines[#lines + 1] = "> " .. path .. (value == "" and " =" or " = " .. value)
  end
  lines[#lines + 1] = ("status %d"):format(recording.status)
  for _, name in ipairs(sorted_keys(recording.headers)) do
    for value in recording.headers[name]:gmatch("[^\n]+") do
      lines[#lines + 1] = "< " .. escape(name .. ": " .. value)
    end
  end
  add_body(lines, recording.body)
  return table.concat(lines, "\n") .. "\n"
end

---@param path string
---@param message string
---@param line? integer
---@return nil, wsdl.Error
local function refuse(path, message, line)
  return nil, errors.adopt({ kind = "load", file = path, line = line, message = message })
end

--- What each kind of line adds to its recording. Each gives true if the rest of the line is well-formed.
---@type table<string, fun(recording: wsdl.Recording, rest: string, body: string[]): any>
local READERS = {
  url = function(recording, rest)
    recording.url = unescape(rest)
    return recording.url
  end,
  [">"] = function(recording, rest)
    local path, value = rest:match("^(%S+) = ?(.*)")
    local argument = { path = path and unescape(path), value = value and unescape(value, true) }
    table.insert(recording.arguments, argument)
    return argument.path and argument.value
  end,
  status = function(recording, rest)
    recording.status = tonumber(rest:match("^%d%d%d$") or "") --[[@as integer]]
    return recording.status
  end,
  ["<"] = function(recording, rest)
    local name, value = (unescape(rest) or ""):match("^([^%s:]+): ?([^\r\n]*)$")
    if name then
      local earlier = recording.headers[name:lower()]
      recording.headers[name:lower()] = earlier and earlier .. "\n" .. value or value
    end
    return name
  end,
  ["|"] = function(_, rest, body)
    local text = unescape(rest)
    body[#body + 1] = text and "\n" .. text
    return text
  end,
  [""] = function(_, rest, body)
    local text = unescape(rest:match("^ *(.*)"))
    body[#body + 1] = text
    return text
  end,
}

---@param text string
---@param path string
---@return wsdl.Recording[]?, wsdl.Error?
local function parse(text, path)
  local version, start = text:gsub("^\239\187\191", ""):match("^wsdl cassette (%d+)\r?\n()")
  if not version then
    return refuse(path, ('this is not a cassette: its first line must be "wsdl cassette %d"'):format(VERSION), 1)
  elseif tonumber(version) ~= VERSION then
    return refuse(path, ("this cassette has version %s, and this release reads version %d"):format(version, VERSION), 1)
  end
  local recordings, bodies, number = {}, {}, 1
  for line in (text:gsub("^\239\187\191", ""):sub(start) .. "\n"):gmatch("([^\n]*)\n") do
    number = number + 1
    local word, rest = line:gsub("\r$", ""):match("^([^ ]*) ?(.*)")
    local name = (word == "call" or word == "request") and rest ~= "" and unescape(rest)
    if name then
      recordings[#recordings + 1] = { kind = word, name = name, arguments = {}, headers = {}, line = number }
      bodies[#recordings] = {}
    elseif line:find("%S") and not line:find("^#") then
      local read = recordings[1] and READERS[word]
      if not (read and read(recordings[#recordings], rest, bodies[#recordings])) then
        return refuse(path, "this line is not part of the cassette format, or has an unknown escape", number)
      end
    end
  end
  for at, recording in ipairs(recordings) do
    if not recording.status then
      return refuse(path, "this recording has no status line", recording.line)
    end
    recording.body = table.concat(bodies[at])
  end
  return recordings
end

--- The system's reason, without the path that Lua puts before it.
---@param reason? string
---@return string
local function cause(reason)
  return (tostring(reason):gsub("^.*: ", ""))
end

---@param path string
---@return wsdl.Recording[]?, wsdl.Error?
function file.read(path)
  local handle, reason = io.open(path, "rb")
  local text
  if handle then
    text, reason = handle:read("*a")
    handle:close()
  end
  if not text then
    return refuse(path, ("can't read the cassette: %s; to make one, give record = true"):format(cause(reason)))
  end
  return parse(text, path)
end

--- Replaces the file in one step, by renaming a finished copy, so that it is never half written.
---@param path string
---@param texts? string[] from `file.format`; nil only checks that the folder can be written to
---@return true?, wsdl.Error?
function file.write(path, texts)
  local temporary = path .. ".tmp"
  local handle, reason = io.open(temporary, "wb")
  local done
  if handle then
    done, reason = handle:write(("wsdl cassette %d\n"):format(VERSION), table.concat(texts or {}))
    local closed, close_reason = handle:close()
    done, reason = done and closed, reason or close_reason
  end
  if done and texts then
    done, reason = os.rename(temporary, path)
  end
  os.remove(temporary)
  if not done then
    return refuse(path, "can't write the cassette: " .. cause(reason))
  end
  return true
end

return file
