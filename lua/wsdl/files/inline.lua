-- Takes in an envelope whose base64 may be too large for memory.
--
-- Each long run of base64 is decoded into a file as it arrives, and a placeholder stands for it in the text. When the
-- decoder finds a placeholder in a base64Binary value, it claims the file. A run that nobody claims was something else,
-- such as a string: its text is then restored exactly, and the envelope is decoded again.
local core = require("wsdl.core")
local token = require("wsdl.files.sending").token

--- A shorter run is left in the text, and goes to a file only once it is decoded.
local SHORTEST_RUN = 4096
--- Roughly what one entry of a run's layout takes in memory.
local ENTRY_BYTES = 200

local inline = {}

--- A run's layout, from csrc/files/extractor.h. Its list part has the lines before the last.
---@class wsdl.Run
---@field [integer] { count: integer, digits: integer, gap: string }
---@field length integer of its text
---@field digits integer
---@field tail string the digits of a last group that has fewer than four
---@field file? wsdl.File
---@field bytes? string in place of the file, if they turned out to be fewer than the threshold
---@field is_claimed? boolean

---@class wsdl.InlineEnvelope
---@field spool wsdl.Spool
---@field extractor { feed: fun(self, piece: string, last?: boolean): any[] }
---@field pieces string[]
---@field runs table<string, wsdl.Run> by placeholder, until they are restored
---@field prefix? string of the placeholders. It is random, so the sender can't forge one
---@field file? wsdl.File of the run in hand
local Envelope = {}
Envelope.__index = Envelope

---@param spool wsdl.Spool
---@return wsdl.InlineEnvelope
function inline.new(spool)
  local least = math.max(SHORTEST_RUN, math.min(math.ceil(spool.threshold * 4 / 3), spool.limits.message))
  return setmetatable({ spool = spool, extractor = core.extractor(least), pieces = {}, runs = {} }, Envelope)
end

---@param text string
function Envelope:add_text(text)
  if self.spool:hold(#text) then
    self.pieces[#self.pieces + 1] = text
  end
end

---@param bytes string
function Envelope:add_bytes(bytes)
  self.file = self.file or self.spool:create()
  self.spool:write(self.file, bytes)
end

--- The placeholder has a hyphen, so it is no base64 itself.
---@param run wsdl.Run
function Envelope:add_run(run)
  self.spool:close(self.file, run.digits * 3 / 4)
  self.spool:hold(ENTRY_BYTES * #run)
  self.prefix = self.prefix or ("file-" .. token())
  run.file, self.file = self.file, nil
  local placeholder = ("%s-%d-"):format(self.prefix, #self.pieces)
  self.runs[placeholder] = run
  self:add_text(placeholder)
end

local ADDERS = { text = Envelope.add_text, bytes = Envelope.add_bytes, run = Envelope.add_run }

---@param bytes string
---@param last? boolean
function Envelope:add(bytes, last)
  local events = self.extractor:feed(bytes, last)
  for at = 1, #events, 2 do
    ADDERS[events[at]](self, events[at + 1])
  end
end

---@return string
function Envelope:finish()
  self:add("", true)
  return core.join(self.pieces)
end

--- The value of a base64Binary whose text is a placeholder, with the padding that its run lacks.
---@param text string
---@return string|wsdl.File|nil
function Envelope:claim(text)
  local placeholder, rest = text:match("^(file%-%x+%-%d+%-)([=%s]*)$")
  local run = self.runs[placeholder]
  if not run or #run.tail == 1 or select(2, rest:gsub("=", "")) ~= (4 - #run.tail) % 4 then
    return nil
  end
  if not run.bytes and math.floor(run.digits * 3 / 4) < self.spool.threshold then
    run.bytes = self.spool:load(run.file)
    core.file_discard(run.file)
  end
  run.is_claimed = true
  return run.bytes or run.file
end

function Envelope:forget_claims()
  for _, run in pairs(self.runs) do
    run.is_claimed = false
  end
end

--- The bytes that it would take to restore the runs that are not claimed; nil if all are.
---@return number?
function Envelope:unclaimed_length()
  local length
  for _, run in pairs(self.runs) do
    if not run.is_claimed then
      length = (length or 0) + run.length
    end
  end
  return length
end

---@param run wsdl.Run
---@param bytes string
---@return string
local function text_of(run, bytes)
  local digits = core.base64(bytes):sub(1, run.digits - #run.tail) .. run.tail
  local pieces, copied = {}, 0
  for _, lines in ipairs(run) do
    for _ = 1, lines.count do
      pieces[#pieces + 1] = digits:sub(copied + 1, copied + lines.digits) .. lines.gap
      copied = copied + lines.digits
    end
  end
  pieces[#pieces + 1] = digits:sub(copied + 1)
  return core.join(pieces)
end

--- Puts back the text of each run that is not claimed. If there is no room for that, the spool has the error.
---@param xml string the envelope, or a piece of it
---@return string
function Envelope:restore(xml)
  local spool = self.spool
  local function text_for(placeholder)
    local run = self.runs[placeholder]
    if not run or run.is_claimed or not spool:hold(run.length) then
      return nil
    end
    local bytes = run.bytes
    if not bytes then
      bytes, spool.err = run.file:read()
    end
    core.file_discard(run.file)
    self.runs[placeholder] = nil
    return bytes and text_of(run, bytes)
  end
  return next(self.runs) and xml:gsub(self.prefix:gsub("%-", "%%-") .. "%-%d+%-", text_for) or xml
end

return inline
