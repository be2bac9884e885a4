-- The stage that sends and receives attachments: the MIME binding, swaRef, MTOM and loose parts.
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local incoming = require("wsdl.attachments.incoming")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local outcome = require("wsdl.message.outcome")
local outgoing = require("wsdl.attachments.outgoing")
local part = require("wsdl.attachments.part")

---@class wsdl.Message
---@field enclosures? { mtom?: boolean, attachments?: table[] } in place of these options, from a server's handler
---@field wants_mtom? boolean a policy demands it
---@field keeps_binaries_inline? boolean MTOM makes no parts, which encryption would leave in the clear
---@field packing? wsdl.Packing
---@field package? wsdl.Package that was read
---@field by_mail? boolean

local attachments = {}

---@param message wsdl.Message
---@return wsdl.Error?
local function gather(message)
  local options, context = message.pipeline.options, message.context
  local enclosures = message.enclosures or options
  if message.is_written then
    local has_loose_parts = enclosures.attachments and next(enclosures.attachments)
    return has_loose_parts and select(2, part.refuse("attachments", "this request has no XML to attach them to")) or nil
  end
  local packing, err = outgoing.new(messages.declared(message), message.value, enclosures, options.validate)
  if packing then
    packing.mtom, packing.keeps_binaries_inline = packing.mtom or message.wants_mtom, message.keeps_binaries_inline
    -- `resolve` lets a signature cover the bytes that were attached.
    message.packing, message.value, context.attach, context.resolve =
      packing, packing.value, packing.attach, packing.resolve
  end
  return err
end

---@param message wsdl.Message
---@return wsdl.Error?
local function pack(message)
  if not message.packing then
    return nil
  end
  local http = message.http
  local body, content_type = outgoing.pack(message.packing, message.xml, http.headers["content-type"], message.by_mail)
  if not body then
    return content_type
  end
  http.body, http.headers["content-type"] = body, content_type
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

--- Takes a multipart message apart.
---@param message wsdl.Message
---@return wsdl.Error?
function attachments.unpack(message)
  local http, declared = message.http, messages.declared(message)
  local body, label = http.body or "", message.content_type
  if not body:find("%S") or (declared and declared.http == "content") then
    return nil
  elseif message.pipeline.role == "server" and could_be_xml(body) then
    -- Whoever else looks at the request, such as a handler that verifies it, must not find another message in it.
    return errors.new("decode", "the request is labelled multipart, but starts like an XML document")
  end
  local is_labelled = media.is_multipart(label) and select(2, header.parse(label)).boundary
  local boundary = not is_labelled and message.pipeline.role == "client" and media.opening_boundary(body) or nil
  local package, err = incoming.read(body, label, message.pipeline.options.limits, boundary)
  if not package then
    return err.kind == "decode" and outcome.is_failure(http) and outcome.http_error(http, err.message) or err
  elseif boundary then
    messages.warn(message, "Content-Type: it names no MIME boundary; that was taken from the body's first line")
  end
  hold(message, package)
  message.xml, message.content_type = package.xml, package.content_type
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
