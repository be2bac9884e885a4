-- Reads HTTP/1.1 responses or requests (RFC 9112) from a function that gives bytes. It knows nothing of sockets.
local core = require("wsdl.core")

local LONGEST_HEAD = core.http_longest_head
local LONGEST_CHUNK_LINE = 4096
-- More digits would not be exact in a double.
local LONGEST_SIZE = 13

---Methods that fail give nil and the cause, which is `receive`'s own if that failed.
---@class wsdl.Reader
---@field receive fun(source: any): string?, string? some bytes; or nil and the cause, "closed" at the end
---@field source any
---@field buffer string
---@field position integer of the first unread byte in the buffer
---@field allowance integer how many more bytes `line` may take
---@field framing "length"|"chunks"|"close"
---@field left number bytes to come in the body or the current chunk
---@field in_chunk? boolean whether a chunk's closing line break is still to come
---@field is_persistent boolean
---@field is_done boolean
local Reader = {}
Reader.__index = Reader

---@return boolean, string?
function Reader:fill()
  if self.position <= #self.buffer then
    return true
  end
  local bytes, cause = self.receive(self.source)
  self.buffer, self.position = bytes or "", 1
  return bytes ~= nil, cause
end

-- The next line, without its line break, which may be a bare LF (section 2.2).
---@param what string
---@return string?, string?
function Reader:line(what)
  local pieces
  while true do
    local ok, cause = self:fill()
    if not ok then
      return nil, cause
    end
    local stop = self.buffer:find("\n", self.position, true)
    local piece = self.buffer:sub(self.position, stop or -1)
    self.position, self.allowance = self.position + #piece, self.allowance - #piece
    if self.allowance < 0 then
      return nil, what .. " is too long"
    elseif pieces or not stop then
      pieces = pieces or {}
      pieces[#pieces + 1] = piece
    end
    if stop then
      local line = pieces and table.concat(pieces) or piece
      return line:sub(1, line:byte(-2) == 13 and -3 or -2)
    end
  end
end

-- The lines up to an empty one.
---@param what string
---@return table<string, string>?, string?
function Reader:fields(what)
  local lines = {}
  while true do
    local line, cause = self:line(what)
    if not line then
      return nil, cause
    elseif line == "" then
      return core.http_parse_headers(table.concat(lines, "\n"))
    end
    lines[#lines + 1] = line
  end
end

---@param list? string
---@param token string
---@return boolean
local function has_token(list, token)
  if list == nil or list == "keep-alive" or list == "Keep-Alive" then
    return list ~= nil and token == "keep-alive"
  end
  return ("," .. list:lower():gsub("[ \t]", "") .. ","):find("," .. token .. ",", 1, true) ~= nil
end

-- A length may be repeated, but not contradicted (RFC 9110, section 8.6).
---@param text string
---@return number?
local function parse_length(text)
  -- The usual length needs no pattern, which LuaJIT can't compile.
  local length = tonumber(text)
  if length and length >= 0 and length < 2 ^ 31 and ("%d"):format(math.floor(length)) == text then
    return length
  end
  length = nil
  for item in (text .. ","):gmatch("([^,]*),") do
    local digits = item:match("^ *(%d+) *$")
    if not digits or #digits > 2 * LONGEST_SIZE or length and length ~= tonumber(digits) then
      return nil
    end
    length = tonumber(digits)
  end
  return length
end

-- Learns from a head where its body ends (section 6.3) and whether the connection outlives it (section 9.3). Gives the
-- cause of any failure.
---@param minor string the digit after "HTTP/1."
---@param headers table<string, string>
---@param unannounced "none"|"empty"|"close" there is no body at all; or what a body without a length or chunks is
---@return string?
function Reader:choose_framing(minor, headers, unannounced)
  local coding, length, connection = headers["transfer-encoding"], headers["content-length"], headers.connection
  self.is_persistent = not has_token(connection, "close") and (minor == "1" or has_token(connection, "keep-alive"))
  self.framing, self.left, self.is_done = "length", 0, false
  if unannounced == "none" then
    return nil
  elseif coding and coding:lower() ~= "identity" then
    if not coding:lower():find("^chunked") or coding:lower():gsub("chunked", ""):find("[^, ]") then
      return "its Transfer-Encoding is not supported"
    end
    self.framing, self.in_chunk = "chunks", false
    -- Something on the way may have believed the other framing (section 6.1).
    self.is_persistent = self.is_persistent and not length
  elseif length then
    self.left = parse_length(length)
    return not self.left and "its Content-Length is not valid" or nil
  elseif unannounced == "close" then
    self.framing, self.left, self.is_persistent = "close", math.huge, false
  end
end

-- The status, minor version and headers of the final response, read a line at a time. Interim responses are passed over
-- (RFC 9110, section 15.2).
---@return integer? status
---@return string? minor_or_cause
---@return table<string, string>? headers
function Reader:head_by_lines()
  self.allowance = LONGEST_HEAD
  while true do
    local line, cause = self:line("the head")
    if not line then
      return nil, cause
    end
    local status, minor = core.http_parse_response(line .. "\r\n\r\n")
    if not status then
      return nil, "it does not speak HTTP/1"
    end
    local headers
    headers, cause = self:fields("the head")
    if not headers then
      return nil, cause
    elseif status >= 200 then
      return status, minor, headers
    end
  end
end

---Reads the head of the final response. It must be the first thing that is read.
---@param method? string the request's
---@return wsdl.Response? response without a body
---@return string? cause
function Reader:head(method)
  local ok, cause = self:fill()
  if not ok then
    return nil, cause
  end
  -- The first bytes mostly hold the whole head, which one call then parses.
  local status, minor, headers, length = core.http_parse_response(self.buffer)
  if status and status >= 200 then
    self.position = length + 1
  else
    status, minor, headers = self:head_by_lines()
  end
  if not status then
    return nil, minor
  end
  local is_bodiless = status == 204 or status == 304 or method == "HEAD"
  cause = self:choose_framing(minor, headers, is_bodiless and "none" or "close")
  return not cause and { status = status, headers = headers, body = nil } or nil, cause
end

---Whether the next `read` gives all the rest of the body without waiting.
---@return boolean
function Reader:has_whole_body()
  return self.framing == "length" and self.left <= #self.buffer - self.position + 1
end

---Reads the head of the next request. Then `left` is the length that it announces, or 0 if it comes in chunks, and
---`is_persistent` says whether another may follow it.
---@return { method: string, target: string, headers: table<string, string> }? request
---@return string? cause
function Reader:request()
  self.allowance = LONGEST_HEAD
  local line, cause
  -- Old clients end a body with a line break that they don't count (section 2.2).
  repeat
    line, cause = self:line("the head")
  until line ~= ""
  if not line then
    return nil, cause
  end
  local method, target, minor = line:match("^([%w_-]+) ([^%c ]+) HTTP/1%.([01])$")
  if not method then
    return nil, "it does not speak HTTP/1"
  end
  local headers
  headers, cause = self:fields("the head")
  cause = cause or self:choose_framing(minor, headers, "empty")
  return not cause and { method = method, target = target, headers = headers } or nil, cause
end

-- Reads up to the data of the next chunk, or through the trailer (section 7.1). Gives the cause of any failure.
---@return string?
function Reader:next_chunk()
  self.allowance = LONGEST_CHUNK_LINE
  if self.in_chunk then
    local rest, cause = self:line("a chunk")
    if rest ~= "" then
      return cause or "a chunk is too long"
    end
  end
  local line, cause = self:line("a chunk's size")
  local digits = line and (line .. ";"):match("^(%x+)[ \t]*;")
  if not digits or #digits:match("^0*(.*)") > LONGEST_SIZE then
    return cause or "a chunk's size is not valid"
  end
  self.left, self.in_chunk = tonumber("0x" .. digits), true
  if self.left == 0 then
    self.allowance, self.framing = LONGEST_HEAD, "length"
    return select(2, self:fields("the trailer"))
  end
end

---The next bytes of the body, and whether they are the last.
---@return string? bytes
---@return boolean|string is_last_or_cause
function Reader:read()
  local problem = self.framing == "chunks" and self.left == 0 and self:next_chunk()
  if problem then
    return nil, problem
  end
  local piece = ""
  if self.left > 0 then
    local ok, cause = self:fill()
    if ok then
      piece = self.buffer:sub(self.position, math.min(self.position + (self.left - 1.0), #self.buffer))
      self.position, self.left = self.position + #piece, self.left - #piece
    elseif cause == "closed" and self.framing == "close" then
      self.left = 0
    else
      return nil, cause
    end
  end
  self.is_done = self.left == 0 and self.framing ~= "chunks"
  return piece, self.is_done
end

---The rest of the body, unless that is more than `limit` bytes.
---@param limit number
---@return string? body
---@return string? cause
function Reader:body(limit)
  local pieces, size = {}, 0
  repeat
    local piece, cause = self:read()
    if not piece then
      return nil, cause
    end
    pieces[#pieces + 1], size = piece, size + #piece
    if size + (self.framing == "close" and 0 or self.left) > limit then
      return nil, "the body is too large"
    end
  until self.is_done
  return table.concat(pieces)
end

---Whether the connection is left at the start of the next response.
---@return boolean
function Reader:is_reusable()
  return self.is_done and self.is_persistent and self.position > #self.buffer
end

---Forgets all that was received, so that the reader can serve another connection.
function Reader:reset()
  self.buffer, self.position, self.is_done = "", 1, false
end

---@param receive fun(source: any): string?, string?
---@param source? any
---@return wsdl.Reader
return function(receive, source)
  return setmetatable({ receive = receive, source = source, buffer = "", position = 1, is_done = false }, Reader)
end
