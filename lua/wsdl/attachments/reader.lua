-- Takes a multipart body apart, for client and server alike: whole, or piece by piece under the option `files`.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local incoming = require("wsdl.attachments.incoming")
local percent = require("wsdl.base.percent")

local XOP = "application/xop+xml"
local NONE = {}

local readers = {}

---@param value? string
---@return string?
local function unfold(value)
  return value and (value:gsub("[\r\n]", ""))
end

--- A part as it was received.
---@class wsdl.Part: wsdl.Attachment
---@field raw_id? string without angle brackets, but with its escapes
---@field location? string
---@field name? string the WSDL part that it says it is

---@param headers { content_type?: string, id?: string, location?: string, disposition?: string }
---@return wsdl.Part
local function new_part(headers)
  local raw_id = headers.id and header.bare_id(unfold(headers.id) or "")
  local id = raw_id and percent.decode(raw_id)
  local disposition = headers.disposition and select(2, header.parse(unfold(headers.disposition))) or NONE
  local escaped_filename = (disposition["filename*"] or ""):match("^[Uu][Tt][Ff]%-8'[^']*'(.*)")
  return {
    data = "",
    id = id,
    content_type = unfold(headers.content_type),
    filename = escaped_filename and percent.decode(escaped_filename) or disposition.filename,
    raw_id = raw_id,
    location = unfold(headers.location),
    -- WS-I's Attachments Profile has the Content-ID begin with "part=".
    name = id and id:match("^([^=]*)=") or disposition.name or id,
  }
end

--- SOAP 1.2's action is found in any of four places, by who wrote the message.
---@param root_type? string
---@param outer table<string, string> the parameters of the whole message's Content-Type
---@return string content_type, boolean is_mtom
local function envelope_type(root_type, outer)
  local media, own = header.parse(root_type or outer.type or "text/xml")
  local start_media, start = header.parse(outer["start-info"])
  local inner_media, inner = header.parse(own.type)
  local is_mtom = media == XOP or header.parse(outer.type) == XOP
  if media == XOP then
    media = own.type and inner_media or outer["start-info"] and start_media or "text/xml"
  end
  local action = own.action or inner.action or start.action or outer.action
  return header.format(media, "charset", own.charset or inner.charset, "action", action), is_mtom
end

---@class wsdl.PackageReader
---@field multipart { feed: fun(self, bytes: string, last?: boolean): any[]?, any }
---@field parameters table<string, string> of the body's Content-Type
---@field start? string the Content-ID of the envelope
---@field parts wsdl.Part[]
---@field root? wsdl.Part the part that `start` names, or the first if there is no `start`
---@field reception? wsdl.Reception
---@field collector? wsdl.Collector|wsdl.InlineEnvelope for the part in hand
---@field is_unlabelled? boolean its boundary was taken from the body
---@field overhead number the bytes so far that were no part's content
local Reader = {}
Reader.__index = Reader

---@param record table from the core's multipart reader
---@return wsdl.Error
local function unreadable(record)
  record.path = record.kind == "decode" and "" or nil
  return errors.adopt(record)
end

---@param content_type? string
---@param limits { parts: number }
---@param boundary? string in place of the one that `content_type` names
---@param reception? wsdl.Reception
---@return wsdl.PackageReader?, wsdl.Error?
function readers.new(content_type, limits, boundary, reception)
  local _, parameters = header.parse(content_type)
  boundary = boundary or parameters.boundary
  if not boundary then
    return nil, errors.new("decode", "the multipart message's Content-Type names no boundary", { path = "" })
  end
  local multipart, record = core.multipart(boundary, limits)
  if not multipart then
    return nil, unreadable(assert(record))
  end
  local reader = {
    multipart = multipart,
    parameters = parameters,
    start = parameters.start and percent.decode(header.bare_id(parameters.start)),
    parts = {},
    reception = reception,
    overhead = 0,
  }
  return setmetatable(reader, Reader), nil
end

function Reader:end_part()
  if self.collector then
    self.parts[#self.parts].data, self.collector = self.collector:finish(), nil
  end
end

---@param headers table
function Reader:begin_part(headers)
  self:end_part()
  local part, reception = new_part(headers), self.reception
  self.parts[#self.parts + 1] = part
  if not self.root and (not self.start or part.id == self.start) then
    self.root, self.collector = part, reception and reception:new_envelope()
  elseif reception then
    self.collector = reception.spool:collector({ content_type = part.content_type, filename = part.filename })
  end
end

---@param bytes string
---@param last? boolean
---@return wsdl.Error?
function Reader:feed(bytes, last)
  local found, overhead = self.multipart:feed(bytes, last)
  if not found then
    return unreadable(overhead)
  end
  if self.reception then
    self.reception.spool:hold(overhead - self.overhead)
    self.overhead = overhead
  end
  for _, item in ipairs(found) do
    if type(item) == "table" then
      self:begin_part(item)
    elseif self.collector then
      self.collector:add(item)
    else
      -- In a whole body, each part's content comes in one piece.
      self.parts[#self.parts].data = item
    end
  end
  if last then
    self:end_part()
  end
end

--- The package, once all of the body has been fed. If `start` names no part, the first is the envelope.
---@return wsdl.Package
function Reader:package()
  local package, root = incoming.none(), self.root or self.parts[1]
  local data, spool = root.data, self.reception and self.reception.spool
  if type(data) == "string" then
    package.xml = data
  elseif spool then
    package.xml = spool:load(data)
    core.file_discard(data)
  end
  package.spool = spool
  package.content_type, package.mtom = envelope_type(root.content_type, self.parameters)
  for _, part in ipairs(self.parts) do
    if part ~= root then
      incoming.add(package, part)
    end
  end
  return package
end

return readers
