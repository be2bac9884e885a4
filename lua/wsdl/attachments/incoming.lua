-- Reads a multipart message, for client and server alike: its envelope, and the parts that belong in its value.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local percent = require("wsdl.base.percent")

local XOP = "application/xop+xml"

--- Stands in an index for parts that have one name and different content.
local SEVERAL = {}
local NONE = {}

---@class wsdl.Attachment
---@field data string|wsdl.File
---@field id? string without angle brackets or escapes
---@field content_type? string
---@field filename? string

--- Gives the content that a reference names, or else why there is none. A file is read into memory unless it will do.
---@alias wsdl.Resolve fun(href: string, takes_file?: boolean): string|wsdl.File|nil, string?

---@class wsdl.Package
---@field xml? string the envelope
---@field content_type? string what the envelope's would be, had it come alone
---@field mtom? boolean
---@field attachments wsdl.Attachment[] every part but the envelope
---@field resolve wsdl.Resolve for the codec's context
---@field spool? wsdl.Spool that has its files
---@field by_id table<string, wsdl.Attachment> as sent
---@field by_plain_id table<string, wsdl.Attachment>
---@field by_location table<string, wsdl.Attachment>
---@field names table<wsdl.Attachment, string> the WSDL part that an attachment says it is
---@field claimed table<wsdl.Attachment, true> those that have a place in the value

local incoming = {}

---@param value? string
---@return string?
local function unfold(value)
  return value and (value:gsub("[\r\n]", ""))
end

--- Writers differ on angle brackets, and some put the scheme into the Content-ID too.
---@param id string
---@return string
local function bare_id(id)
  id = header.trim(id)
  id = id:match("^<(.*)>$") or id
  id = id:match("^[Cc][Ii][Dd]:(.*)") or id
  return id:match("^<(.*)>$") or id
end

--- Text from outside, made fit for an error message.
---@param text string
---@return string
local function excerpt(text)
  return (text:sub(1, 120):gsub("[^ -~]", percent.encode))
end

---@param one string|wsdl.File
---@param other string|wsdl.File
---@return boolean
local function have_same_bytes(one, other)
  return one == other or core.is_file(one) and core.is_file(other) and require("wsdl.files").are_equal(one, other)
end

---@param index table<string, wsdl.Attachment>
---@param key? string
---@param attachment wsdl.Attachment
local function register(index, key, attachment)
  local earlier = key and index[key]
  if key and earlier ~= SEVERAL then
    index[key] = earlier and not have_same_bytes(earlier.data, attachment.data) and SEVERAL or attachment
  end
end

--- The attachment that a reference names, or else why there is none. An address outside the message gives neither.
---@param package wsdl.Package
---@param href string
---@return wsdl.Attachment?, string?
local function claim(package, href)
  local id, plain = bare_id(href), bare_id(percent.decode(href))
  local found = package.by_id[plain]
    or package.by_id[id]
    or package.by_plain_id[plain]
    or package.by_location[header.trim(href)]
  if found == SEVERAL then
    return nil, ('the message has several attachments "%s"'):format(excerpt(href))
  elseif found then
    package.claimed[found] = true
    return found
  end
  return nil, href:find("^%s*[Cc][Ii][Dd]:") and ('the message has no attachment "%s"'):format(excerpt(href)) or nil
end

--- The package of a message that is not multipart.
---@return wsdl.Package
function incoming.none()
  local package = { attachments = {}, by_id = {}, by_plain_id = {}, by_location = {}, names = {}, claimed = {} }
  local loaded
  function package.resolve(href, takes_file)
    local attachment, reason = claim(package, href)
    local data = attachment and attachment.data
    if takes_file == true or type(data) ~= "userdata" then
      return data, reason
    end
    loaded = loaded or {}
    loaded[data] = loaded[data] or package.spool:load(data)
    return loaded[data], not loaded[data] and package.spool.err.message or nil
  end
  return package
end

--- A part as it was received.
---@class wsdl.Part: wsdl.Attachment
---@field raw_id? string without angle brackets, but with its escapes
---@field location? string
---@field name? string the WSDL part that it says it is

---@param headers { content_type?: string, id?: string, location?: string, disposition?: string }
---@return wsdl.Part
local function new_part(headers)
  local raw_id = headers.id and bare_id(unfold(headers.id))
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

---@param package wsdl.Package
---@param part wsdl.Part
local function add_attachment(package, part)
  local attachment = { id = part.id, content_type = part.content_type, filename = part.filename, data = part.data }
  package.attachments[#package.attachments + 1] = attachment
  register(package.by_id, part.raw_id, attachment)
  register(package.by_plain_id, part.id, attachment)
  register(package.by_location, part.location, attachment)
  package.names[attachment] = part.name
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

--- Takes in a multipart body: whole, or piece by piece if it has a reception.
---@class wsdl.PackageReader
---@field multipart userdata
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
function incoming.reader(content_type, limits, boundary, reception)
  local _, parameters = header.parse(content_type)
  boundary = boundary or parameters.boundary
  if not boundary then
    return nil, errors.new("decode", "the multipart message's Content-Type names no boundary", { path = "" })
  end
  local multipart, record = core.multipart(boundary, limits)
  if not multipart then
    return nil, unreadable(record)
  end
  return setmetatable({
    multipart = multipart,
    parameters = parameters,
    start = parameters.start and percent.decode(bare_id(parameters.start)),
    parts = {},
    reception = reception,
    overhead = 0,
  }, Reader)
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
  local xml, spool = root.data, self.reception and self.reception.spool
  if spool and type(xml) ~= "string" then
    xml = spool:load(root.data)
    core.file_discard(root.data)
  end
  package.xml, package.spool = xml, spool
  package.content_type, package.mtom = envelope_type(root.content_type, self.parameters)
  for _, part in ipairs(self.parts) do
    if part ~= root then
      add_attachment(package, part)
    end
  end
  return package
end

---@param name string
---@param message string
---@return wsdl.Error
local function misfit(name, message)
  return errors.adopt({ kind = "decode", message = message, path = name })
end

--- Takes out of a value the accessor `<name href="..."/>`, by which Axis and its like point to a part.
---@param value table
---@param name string
---@return string? href
local function take_accessor(value, name)
  for at, node in ipairs(value._any or {}) do
    if node.tag == name and node.attr and node.attr.href then
      table.remove(value._any, at)
      value._any = value._any[1] and value._any or nil
      return node.attr.href
    end
  end
end

---@param package wsdl.Package
---@param fits fun(attachment: wsdl.Attachment): boolean
---@return wsdl.Attachment[]
local function unclaimed(package, fits)
  local list = {}
  for _, attachment in ipairs(package.attachments) do
    if not package.claimed[attachment] and fits(attachment) then
      list[#list + 1] = attachment
    end
  end
  return list
end

--- The attachment that the message itself ties to a WSDL part.
---@param package wsdl.Package
---@param value table
---@param name string
---@return wsdl.Attachment?, string? problem
local function named(package, value, name)
  local href = take_accessor(value, name)
  if href then
    local attachment, reason = claim(package, href)
    return attachment, not attachment and (reason or ('"%s" is outside the message'):format(excerpt(href))) or nil
  end
  local found = unclaimed(package, function(attachment)
    return package.names[attachment] == name
  end)
  return not found[2] and found[1] or nil, found[2] and "several attachments have this name" or nil
end

--- The attachment for a WSDL part that none is named after: the only one that can be meant.
---@param package wsdl.Package
---@param part table
---@param open table[] all such parts
---@return wsdl.Attachment?, string? problem
local function deduced(package, part, open)
  local left = unclaimed(package, function()
    return true
  end)
  if #left == 1 and #open == 1 then
    return left[1]
  end
  local fitting = unclaimed(package, function(attachment)
    return header.is_among(attachment.content_type, part.content_types)
  end)
  -- With no telling type on any of them, the message may well hold the part, though not in a way that can be read.
  local is_ambiguous = #fitting > 1 or (#fitting == 0 and #left >= #open)
  for _, other in ipairs(#fitting == 1 and open or {}) do
    is_ambiguous = is_ambiguous or other ~= part and header.is_among(fitting[1].content_type, other.content_types)
  end
  if is_ambiguous then
    return nil, "neither Content-ID nor Content-Type tells which attachment is this part"
  end
  return fitting[1]
end

--- Gives each part the attachment that `find` has for it, and returns the parts that are left.
---@param package wsdl.Package
---@param parts table[]
---@param value table
---@param find fun(part: table): wsdl.Attachment?, string?
---@return table[]?, wsdl.Error?
local function assign(package, parts, value, find)
  local open = {}
  for _, part in ipairs(parts) do
    local attachment, problem = find(part)
    if problem then
      return nil, misfit(part.name, problem)
    elseif attachment then
      value[part.name], package.claimed[attachment] = attachment.data, true
    else
      open[#open + 1] = part
    end
  end
  return open
end

--- Puts the parts of the MIME binding into a decoded value.
---@param package wsdl.Package
---@param message? table the request or response of core.operation
---@param value table
---@return string[]? missing the names of the parts that the message lacks
---@return wsdl.Error?
function incoming.fill(package, message, value)
  local parts = message and message.http ~= "content" and message.attachments or {}
  if not parts[1] then
    return nil
  end
  local unnamed, err = assign(package, parts, value, function(part)
    return named(package, value, part.name)
  end)
  if not unnamed then
    return nil, err
  end
  local missing
  missing, err = assign(package, unnamed, value, function(part)
    return deduced(package, part, unnamed)
  end)
  for at, part in ipairs(missing or {}) do
    missing[at] = part.name
  end
  return missing, err
end

return incoming
