-- Reads an envelope in which placeholders stand for runs of base64 that are on disk: see wsdl.files.inline.
local copy = require("wsdl.base.options").copy

local placeholders = {}

--- Puts runs back into the envelope, up to a position. A body that is then as it came is the message's again.
---@param reception wsdl.Reception
---@param envelope wsdl.InlineEnvelope
---@param message wsdl.Message
---@param last integer
local function restore(reception, envelope, message, last)
  local xml = message.xml --[[@as string]]
  message.xml = envelope:restore(xml:sub(1, last)) .. xml:sub(last + 1)
  if xml == reception.xml and not reception.spool.err then
    reception.xml = message.xml
    message.http.body = not next(envelope.runs) and message.xml or nil
  end
end

--- Undoes a decoding. The files that it stored go, since the next one stores them again.
---@param reception wsdl.Reception
---@param envelope wsdl.InlineEnvelope
---@param message wsdl.Message
local function forget_decoding(reception, envelope, message)
  local kept, package = {}, message.package
  for _, run in pairs(envelope.runs) do
    kept[run.file] = true
  end
  for _, attachment in ipairs(package and package.attachments or {}) do
    kept[attachment.data] = true
  end
  reception.spool:discard(kept)
  message.value, message.err, message.warnings = nil, nil, reception.warnings and copy(reception.warnings)
  if package then
    package.claimed = {}
  end
end

--- Reads the envelope, and does so again if a run was not a binary value after all.
---@param reception wsdl.Reception
---@param envelope wsdl.InlineEnvelope
---@param message wsdl.Message
---@param read wsdl.ReadEnvelope
---@return wsdl.Error?
local function read_until_all_claimed(reception, envelope, message, read)
  local spool = reception.spool
  local err = read(message, reception.is_open)
  local length = not spool.err and envelope:unclaimed_length()
  if not length then
    return err
  elseif err and err.kind ~= "fault" and not (spool:has_room(length) or err.message:find(envelope.prefix, 1, true)) then
    -- The reading failed for another reason before it came to the run.
    return err
  end
  restore(reception, envelope, message, #message.xml)
  if spool.err or envelope:unclaimed_length() == length then
    return err
  end
  forget_decoding(reception, envelope, message)
  return read_until_all_claimed(reception, envelope, message, read)
end

---@param reception wsdl.Reception
---@param envelope wsdl.InlineEnvelope
---@param message wsdl.Message
---@param read wsdl.ReadEnvelope
---@return wsdl.Error?
function placeholders.read(reception, envelope, message, read)
  function message.context.claim(text)
    return envelope:claim(text)
  end
  -- The stages must not meet a placeholder: they read the Header, and a signature covers the very text. A message that
  -- hides these names fails its check, since no signature covers a random placeholder.
  local xml = message.xml --[[@as string]]
  local is_protected = message.pipeline.options.security
    and (xml:find("xmldsig", 1, true) or xml:find("xmlenc", 1, true))
  restore(reception, envelope, message, is_protected and #xml or xml:find("[<:]Body[%s/>]") or 0)
  return reception.spool.err or read_until_all_claimed(reception, envelope, message, read)
end

return placeholders
