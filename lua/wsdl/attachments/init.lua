-- The stage that sends and receives attachments: the MIME binding, swaRef, MTOM and loose parts.
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local incoming = require("wsdl.attachments.incoming")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local outcome = require("wsdl.message.outcome")
local outgoing = require("wsdl.attachments.outgoing")
local part = require("wsdl.attachments.part")
local readers = require("wsdl.attachments.reader")

---@class wsdl.Message
---@field enclosures? table in place of the options `mtom` and `attachments`, from a server's handler
---@field wants_mtom? boolean a policy demands it
---@field keeps_binaries_inline? boolean MTOM makes no parts, which encryption would leave in the clear
---@field packing? wsdl.Packing
---@field public package? wsdl.Package that was read
---@field by_mail? boolean

local attachments = {}

---@param message wsdl.Message
---@return wsdl.Error?
local function gather(message)
  local enclosures, context = message.enclosures or message.pipeline.options, message.context
  if message.is_written then
    local has_loose_parts = enclosures.attachments and next(enclosures.attachments)
    return has_loose_parts and select(2, part.refuse("attachments", "this request has no XML to attach them to")) or nil
  end
  local packing, err = outgoing.new(message, enclosures)
  if packing then
    -- `resolve` lets a signature cover the bytes that were attached.
    message.packing, message.value, context.attach, context.resolve =
      packing, packing.value, packing.attach, packing.resolve
  end
  return err
end

---@param message wsdl.Message
---@return wsdl.Error?
local function pack(message)
  return message.packing and outgoing.pack(message.packing, message)
end

---@param message wsdl.Message
---@param package wsdl.Package
local function hold(message, package)
  message.package, message.context.resolve = package, package.resolve
end

---@type wsdl.Stage
local STAGE = {
  before_encode = gather,
  after_encode = pack,
  -- A message that is not multipart may still point to attachments, or owe some.
  open = function(message)
    hold(message, message.package or incoming.none())
  end,
}

---@return wsdl.Stage
function attachments.stage()
  return STAGE
end

--- Whether what stands before a package's first boundary could be read as the start of XML, in any character set.
---@param body string
---@return boolean
local function could_be_xml(body)
  local first = body:find("%S") or 1
  return body:sub(first, first + 3):find("[^\t\r\n -;=-~]") ~= nil
end

--- A reader for a multipart body.
---@param pipeline wsdl.Pipeline
---@param label? string the body's Content-Type
---@param head string the body, or its start
---@param reception? wsdl.Reception
---@return wsdl.PackageReader?, wsdl.Error?
function attachments.reader(pipeline, label, head, reception)
  if pipeline.role == "server" and could_be_xml(head) then
    -- Whoever else looks at the request, such as a handler that verifies it, must not find another message in it.
    return nil, errors.new("decode", "the request is labelled multipart, but starts like an XML document")
  end
  local is_labelled = media.is_multipart(label) and select(2, header.parse(label)).boundary
  local boundary = not is_labelled and pipeline.role == "client" and media.opening_boundary(head) or nil
  local reader, err = readers.new(label, pipeline.options.limits, boundary, reception)
  if reader then
    reader.is_unlabelled = boundary ~= nil
  end
  return reader, err
end

--- Gives a message the envelope and the attachments that a reader has found.
---@param message wsdl.Message
---@param reader? wsdl.PackageReader
---@param err? wsdl.Error that reading gave
---@return wsdl.Error?
function attachments.take(message, reader, err)
  local http = message.http
  if err or not reader then
    return err and err.kind == "decode" and outcome.is_failure(http) and outcome.http_error(http, err.message) or err
  elseif reader.is_unlabelled then
    messages.warn(message, "Content-Type: it names no MIME boundary; that was taken from the body's first line")
  end
  local package = reader:package()
  hold(message, package)
  message.xml, message.content_type = package.xml, package.content_type
end

--- Takes apart a multipart body that has come whole.
---@param message wsdl.Message
---@return wsdl.Error?
function attachments.unpack(message)
  local body, declared = message.http.body or "", messages.declared(message)
  if not body:find("%S") or (declared and declared.http == "content") then
    return nil
  end
  local reader, err = attachments.reader(message.pipeline, message.content_type, body, message.reception)
  return attachments.take(message, reader, err or reader and reader:feed(body, true))
end

--- Puts the MIME binding's parts into a value that was decoded.
---@param message wsdl.Message
---@param declared? table what the WSDL says of the message
---@return wsdl.Error?
function attachments.deliver(message, declared)
  local missing, err = incoming.fill(message.package, declared, message.value)
  for _, name in ipairs(missing or {}) do
    if message.pipeline.options.strict then
      return errors.adopt({ kind = "decode", message = "the attachment is missing", path = name })
    end
    messages.warn(message, name .. ": the attachment is missing")
  end
  return err
end

return attachments
