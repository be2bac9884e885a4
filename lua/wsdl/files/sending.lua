-- Makes the body of a message that has files or MIME parts: a list of segments, which is read while it is sent.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local files = require("wsdl.files")
local messages = require("wsdl.message")

--- Strings of up to this many bytes in all are quicker to join than to send one by one.
local MOST_JOINED = 256 * 1024
--- How the codec marks a file's place in a draft.
local MARK = "%z(%d+)%z"

---@class wsdl.Message
---@field needs_whole_envelope? boolean it will be signed or encrypted, so its files must be in its text by then
---@field segments? (string|wsdl.FileSegment)[] the body, if it is more than `xml`
---@field inline_files? wsdl.FileSegment[] those that `xml` has a placeholder for
---@field placeholder? string what each of those starts with

local sending = {}

--- 32 random hexadecimal digits.
---@return string
function sending.token()
  return ("%02x"):rep(16):format(core.random(16):byte(1, -1))
end

---@param size number
---@param limits { message: number }
---@return wsdl.Error?
local function refuse_whole(size, limits)
  if size > limits.message then
    local text = "this message must be held in memory whole, and with its files it is larger than limits.message "
      .. "(%.0f bytes)"
    return errors.new("limit", text:format(limits.message), { sent = false })
  end
end

--- Segments as one string, within limits.message.
---@param segments (string|wsdl.FileSegment)[]
---@param limits { message: number }
---@param beside? number how many bytes of the message are in memory already
---@return string?, wsdl.Error?
function sending.whole(segments, limits, beside)
  local err = refuse_whole(#core.body(segments) + (beside or 0), limits)
  if err then
    return nil, err
  end
  local bytes, reason = files.read(segments)
  return bytes, not bytes and errors.new("encode", tostring(reason), { path = "", sent = false }) or nil
end

--- Appends the segments of a text, with a file in place of each match of a pattern that captures the file's number.
---@param segments (string|wsdl.FileSegment)[]
---@param text string
---@param pattern string
---@param inline_files wsdl.FileSegment[]
---@return (string|wsdl.FileSegment)[]
local function split(segments, text, pattern, inline_files)
  local copied = 0
  for first, number, after in text:gmatch("()" .. pattern .. "()") do
    segments[#segments + 1] = text:sub(copied + 1, first - 1)
    segments[#segments + 1] = inline_files[tonumber(number)]
    copied = after - 1
  end
  segments[#segments + 1] = text:sub(copied + 1)
  return segments
end

--- The text of a draft in UTF-8, with its files' bytes in their places.
---@param record { draft: string, files: wsdl.FileSegment[] }
---@param limits { message: number }
---@return string?, wsdl.Error?
function sending.fill(record, limits)
  return sending.whole(split({}, record.draft, MARK, record.files), limits)
end

--- Whether base64 has other bytes in a character set than in ASCII, as in UTF-16.
---@param charset? string
---@return boolean
local function differs_from_ascii(charset)
  return charset ~= nil and core.from_utf8("Az09+/=", charset) ~= "Az09+/="
end

--- Whether whoever takes the message can read a body piece by piece. A user's function is always given a string.
---@param message wsdl.Message
---@return boolean
local function can_stream(message)
  local role, options = message.pipeline.role, message.pipeline.options
  if role == "server" then
    return message.request.http._streams == true
  end
  return role == "client" and not (options.transport or options.on_request or message.by_mail)
end

--- Sets `xml` from a text whose files the codec has only marked. It is well-formed, so that stages can still edit it.
---@param message wsdl.Message
---@param record { draft: string, files: wsdl.FileSegment[] }
---@return wsdl.Error?
function sending.take_draft(message, record)
  local charset, limits = messages.charset(message), message.pipeline.options.limits
  local err
  if differs_from_ascii(charset) then
    local text = assert(core.to_utf8(record.draft, "text/xml; charset=" .. charset))
    local declaration = ('<?xml version="1.0" encoding="%s"?>'):format(charset)
    message.xml, err = sending.whole(split({ declaration }, text, MARK, record.files), limits)
    if message.xml then
      message.xml, err = errors.from_core(core.from_utf8(message.xml, charset))
    end
  elseif message.needs_whole_envelope or not can_stream(message) then
    message.xml, err = sending.fill(record, limits)
  else
    message.placeholder, message.inline_files = sending.token(), record.files
    message.xml = record.draft:gsub(MARK, message.placeholder .. "_%1_")
  end
  return err
end

--- The message's segments, with the envelope split at its placeholders.
---@param message wsdl.Message
---@return (string|wsdl.FileSegment)[]?, wsdl.Error?
local function final_segments(message)
  local given, inline_files = message.segments or { message.xml }, message.inline_files
  if not inline_files then
    return given
  end
  local segments = {}
  for _, segment in ipairs(given) do
    if segment == message.xml then
      split(segments, message.xml, message.placeholder .. "_(%d+)_", inline_files)
    else
      segments[#segments + 1] = segment
    end
  end
  if #segments ~= #given + 2 * #inline_files then
    return nil, errors.new("encode", "a wsdl.file has lost its place in the envelope", { path = "" })
  end
  return segments
end

--- Sets `http.body`, once every stage has run.
---@param message wsdl.Message
---@return wsdl.Error?
function sending.finish(message)
  local segments, err = final_segments(message)
  if not segments then
    return err
  end
  local size, has_files = 0, false
  for _, segment in ipairs(segments) do
    if type(segment) == "string" then
      size = size + #segment
    else
      has_files = true
    end
  end
  if (has_files or size > MOST_JOINED) and can_stream(message) then
    message.http.body = core.body(segments)
  elseif has_files then
    message.http.body, err = sending.whole(segments, message.pipeline.options.limits)
  else
    message.http.body = core.join(segments)
  end
  return err
end

--- A body as a trace shows it, with a note in place of each file.
---@param body wsdl.Body
---@return string
function sending.describe(body)
  local pieces = {}
  for at, segment in ipairs(body:segments()) do
    pieces[at] = type(segment) == "string" and segment or ("[%.0f bytes of %s]"):format(segment.size, segment.path)
  end
  return core.join(pieces)
end

return sending
