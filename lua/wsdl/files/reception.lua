-- Receives one message under the option `files`, for client and server alike.
--
-- A body that comes in pieces goes to a multipart reader or to wsdl.files.inline, which write large bytes to disk as
-- they arrive. What is left of it then takes the usual way through the pipeline. Bytes that had to be in memory, as in
-- a signed message, go to disk when they are decoded. So a value's size alone decides whether it is a file.
local attachments = require("wsdl.attachments")
local compat = require("wsdl.base.compat")
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local files = require("wsdl.files")
local inline = require("wsdl.files.inline")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local outcome = require("wsdl.message.outcome")
local placeholders = require("wsdl.files.placeholders")
local spools = require("wsdl.files.spool")

--- So many bytes, after any white space, tell what a body is.
local HEAD = 400

local receptions = {}

---@class wsdl.Message
---@field reception? wsdl.Reception under the option `files`. A client's request has the one for its response
---@field sink? wsdl.Sink on a client's request, where the body of its response goes

--- Takes an envelope through the stages and the codec; or, if it is open, through what comes after that.
---@alias wsdl.ReadEnvelope fun(message: wsdl.Message, is_open?: boolean): wsdl.Error?

---@class wsdl.Reception
---@field pipeline wsdl.Pipeline
---@field declared? table what the WSDL says of the message, if that is known
---@field spool wsdl.Spool
---@field size integer the bytes of the body so far
---@field http? table the message whose body is coming
---@field raw? string[] the pieces as they came, for as long as `http.body` is to be made of them
---@field head_size integer the bytes so far, after any white space at the start
---@field reader? wsdl.PackageReader for a multipart body
---@field envelope? wsdl.InlineEnvelope the body, or its root part
---@field collector? wsdl.Collector for a body that is one attachment, under mime:content
---@field xml? string the finished envelope
---@field content? string|wsdl.File the finished attachment
---@field err? wsdl.Error what is wrong with the multipart body
---@field is_open? boolean the stages have opened the message, which they must not do twice: a nonce can be used once
---@field warnings? string[] that the message had then
local Reception = {}
Reception.__index = Reception

---@param pipeline wsdl.Pipeline
---@param declared? table
---@return wsdl.Reception
function receptions.new(pipeline, declared)
  local spool = spools.new(pipeline.options)
  return setmetatable({ pipeline = pipeline, declared = declared, spool = spool, size = 0, head_size = 0 }, Reception)
end

---@return wsdl.InlineEnvelope
function Reception:new_envelope()
  self.envelope = inline.new(self.spool)
  return self.envelope
end

--- Decides where the body goes.
---@param head string its start
function Reception:begin(head)
  local http = self.http --[[@as table]]
  local label = http.headers["content-type"]
  if self.declared and self.declared.http == "content" then
    local is_page = outcome.is_failure(http) or outcome.html_title(head)
    self.collector = not is_page and self.spool:collector({ content_type = label }) or nil
  elseif media.is_multipart(label) or self.pipeline.role == "client" and media.is_package(label, head) then
    self.reader, self.err = attachments.reader(self.pipeline, label, head, self)
  else
    self:new_envelope()
    self.raw = nil
  end
end

---@param bytes string
---@param last? boolean
function Reception:pass_on(bytes, last)
  local taker = self.collector or self.envelope
  if self.reader then
    self.err = self.reader:feed(bytes, last)
  elseif taker then
    taker:add(bytes)
  elseif not self.err then
    self.spool:hold(#bytes)
  end
  if self.spool.has_files or self.size > self.spool.limits.message then
    self.raw = nil
  end
end

---@return boolean
function Reception:is_sound()
  return not (self.err or self.spool.err)
end

--- Takes the next piece of the body. It may be a buffer that is used again, so whoever keeps it makes a string of it.
---@param piece string
---@return boolean wants_more
function Reception:add(piece)
  self.size = self.size + #piece
  if self.raw then
    piece = tostring(piece)
    table.insert(self.raw, piece)
  end
  if self.head_size >= HEAD then
    self:pass_on(piece)
    return self:is_sound()
  end
  local blanks = self.head_size == 0 and #piece:match("^%s*") or 0
  self.head_size = self.head_size + #piece - blanks
  if self.head_size >= HEAD then
    local head = core.join(self.raw)
    self:begin(head)
    self:pass_on(head)
  elseif not self.spool:has_room(self.size) then
    self.spool:hold(self.size)
  end
  return self:is_sound()
end

--- Ends the body. The message gets it as a string too, unless some of it went to disk.
---@param http table
function Reception:finish(http)
  if self.reader and self:is_sound() then
    self:pass_on("", true)
  elseif self.collector then
    self.content = self.collector:finish()
  elseif self.envelope and not self.reader then
    self.xml = self.envelope:finish()
  end
  local is_whole = not self.spool.has_files and not self.spool.err
  http.body = is_whole and (self.raw and core.join(self.raw) or self.xml) or nil
  self.raw = nil
end

--- For a client's transport.
---@return wsdl.Sink
function Reception:sink()
  return function(status, headers)
    local is_framed = not (headers["content-encoding"] or headers["transfer-encoding"])
    local length = is_framed and tonumber(headers["content-length"] or "") or math.huge
    -- After a 401 the request may be sent again, with new credentials.
    if status == 401 or length < self.spool.threshold and self.spool:has_room(length) then
      return nil
    end
    self.http, self.raw = { status = status, headers = headers }, {}
    local buffer = core.piece()
    local function consume(piece)
      return self:add(piece)
    end
    local function finish(response)
      buffer:free()
      self:finish(response)
    end
    return consume, finish, buffer
  end
end

--- For a server, whose host has the whole body on disk.
---@param http wsdl.ServerRequest
function Reception:drain(http)
  local body = http.body --[[@as wsdl.Body]]
  self.http, self.raw = http, {}
  local reason = files.each_piece(body, function(piece)
    return not self:add(piece) or nil
  end)
  if type(reason) == "string" then
    self.spool:fail("file", reason)
  end
  self:finish(http)
  http._size = #body
end

--- Replaces the files in a fault's detail by their bytes, as far as there is room, since the files are about to go.
---@param value table
---@param seen table<table, true>
function Reception:keep_in_memory(value, seen)
  seen[value] = true
  for key, item in pairs(value) do
    if core.is_file(item) and self.spool:has_room(item.size or math.huge) then
      value[key] = self.spool:load(item) or item
    elseif type(item) == "table" and not seen[item] then
      self:keep_in_memory(item, seen)
    end
  end
end

--- Takes the place of unpacking and reading a message. If that fails, its files are removed.
---@param message wsdl.Message
---@param read wsdl.ReadEnvelope
---@return wsdl.Error?
function Reception:read(message, read)
  local err = self.spool.err
  if not err and (self.reader or self.err) then
    err = attachments.take(message, self.reader, self.err)
  elseif not err then
    err = messages.unpack(message)
    message.xml = self.xml or message.xml
  end
  local envelope = not err and self.envelope
  if envelope and next(envelope.runs) then
    err = placeholders.read(self, envelope, message, read)
  else
    err = err or self.spool.err or read(message)
  end
  err = self.spool.err or err
  if err and err.kind == "fault" then
    self:keep_in_memory(err, {})
  end
  if err then
    self.spool:discard()
  end
  -- LuaJIT's traces keep some closures alive for good, and so this object, which must therefore let go of the files.
  self.reader, self.envelope, self.collector, self.content = nil, nil, nil, nil
  return err
end

--- Runs one attempt of a client's call, and removes its files if it fails or raises, as it does for Ctrl-C.
---@param exchange fun(request: wsdl.Message, progress: wsdl.Progress): table?, wsdl.Error?, wsdl.Reply?
---@param request wsdl.Message
---@param progress wsdl.Progress
---@return table?, wsdl.Error?, wsdl.Reply?
function receptions.around(exchange, request, progress)
  local reception = receptions.new(request.pipeline, request.operation._info.response)
  local spool = reception.spool
  -- A call whose reply would have nowhere to go is never sent.
  if not spool:try_folder() then
    spool.err.sent = false
    return nil, spool.err
  end
  request.reception, request.sink = reception, not request.pipeline.options.on_response and reception:sink() or nil
  local finished, result, err, reply = compat.pcall(exchange, request, progress)
  if not finished or err or spool.err then
    spool:discard()
  end
  if not finished then
    error(result, 0)
  elseif not (reply and reply.body) then
    progress.bytes_received = progress.bytes_received + reception.size
  end
  if spool.err then
    spool.err.sent, spool.err.delivered = true, err and err.delivered
    return nil, spool.err, reply
  end
  return result, err, reply
end

---@type wsdl.Stage
local STAGE = {
  -- Until now, a server has only tried out operations. This is the reading that counts.
  before_decode = function(message)
    local reception = message.reception --[[@as wsdl.Reception]]
    message.context.store = reception.spool:storer()
    reception.is_open, reception.warnings = true, message.warnings and copy(message.warnings)
    if reception.envelope then
      reception.envelope:forget_claims()
    end
  end,
}

---@return wsdl.Stage
function receptions.stage()
  return STAGE
end

return receptions
