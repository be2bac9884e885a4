-- Writes a multipart message, for client and server alike: gathers its parts while it is encoded, then packs them.
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local header = require("wsdl.attachments.header")
local messages = require("wsdl.message")
local part = require("wsdl.attachments.part")
local percent = require("wsdl.base.percent")
local sending = require("wsdl.files.sending")

local XOP = "application/xop+xml"

-- Content-IDs have the form of mail addresses. Ours need no escaping in a cid: URL.
local DOMAIN = "@wsdl.invalid"

---@class wsdl.Packing
---@field value table what is left for the codec to encode
---@field attach fun(data: string|wsdl.File, kind: string, label?: any, expected?: string): string? for the codec
---@field resolve fun(href: string): string? the bytes behind what `attach` gave
---@field parts wsdl.Attachment[]
---@field by_href table<string, wsdl.Attachment>
---@field message wsdl.Message
---@field mtom? boolean
---@field threshold number the size from which MTOM makes a value a part
---@field loaded number the bytes of files that have been read into memory
---@field unique? string what this message's Content-IDs share
---@field err? wsdl.Error from `attach`, which can't return one

local outgoing = {}

---@param packing wsdl.Packing
---@param label string|integer
---@return string
local function new_id(packing, label)
  packing.unique = packing.unique or sending.token() .. DOMAIN
  return label .. "." .. packing.unique
end

---@param id string
---@return string
local function href_of(id)
  return "cid:" .. id:gsub("[^@=]+", percent.encode)
end

--- Reads an attachment's file into memory, if it has one.
---@param packing wsdl.Packing
---@param attachment wsdl.Attachment
---@return wsdl.Error?
local function load(packing, attachment)
  local segment = attachment.segment
  if not segment then
    return nil
  end
  local bytes, err = sending.whole({ segment }, packing.message.pipeline.options.limits, packing.loaded)
  packing.loaded = packing.loaded + segment.size
  attachment.data, attachment.segment = bytes or "", nil
  return err
end

---@param packing wsdl.Packing
---@param attachment wsdl.Attachment
---@param path? string where the user gave it
---@return string? href, wsdl.Error?
local function add(packing, attachment, path)
  attachment.id = attachment.id or new_id(packing, #packing.parts + 1)
  local href = href_of(attachment.id)
  if packing.by_href[href] then
    return part.refuse(path .. ".id", ('another attachment has the id "%s"'):format(attachment.id))
  end
  packing.parts[#packing.parts + 1], packing.by_href[href] = attachment, attachment
  return href
end

--- Moves one part of the MIME binding from the packing's value to its attachments.
---@param packing wsdl.Packing
---@param declared table
---@param encoded? boolean
---@param validate? boolean
---@return wsdl.Error?
local function add_declared(packing, declared, encoded, validate)
  local name, value = declared.name, packing.value
  local attachment, err = part.of(value, declared, validate)
  value[name] = nil
  if not attachment then
    return err
  end
  -- WS-I's Attachments Profile has the Content-ID name the part.
  attachment.id = attachment.id or new_id(packing, percent.encode(name) .. "=" .. #packing.parts + 1)
  local href
  href, err = add(packing, attachment, name)
  if href and encoded and (value._any == nil or type(value._any) == "table") then
    -- SOAP encoding came before that profile: its readers find a part by an accessor that points to it.
    value._any = copy(value._any or {})
    value._any[#value._any + 1] = { tag = name, attr = { href = href } }
  end
  return err
end

---@param packing wsdl.Packing
---@param data string|wsdl.File
---@param kind "xop"|"swaref"|"href"
---@param label? any the element's xmime:contentType
---@param expected? string the media type that the schema expects
---@return string? href
local function attach(packing, data, kind, label, expected)
  local is_string = type(data) == "string"
  if kind == "xop" and (is_string and #data or data.size or 0) < packing.threshold then
    return nil
  elseif kind == "swaref" and type(data) == "string" and data:sub(1, 4) == "cid:" then
    -- The caller points to a loose part, so as to choose its id and type.
    local href = packing.by_href[data] and data or href_of(data:sub(5))
    if packing.by_href[href] then
      return href
    end
  end
  if label == nil then
    label = not is_string and data.content_type or expected
  end
  local attachment, err =
    part.check({ data = data, content_type = label }, is_string and "xmime:contentType" or "wsdl.file")
  packing.err = packing.err or err
  return attachment and (add(packing, attachment))
end

--- The size from which a base64Binary value becomes a part. An empty one never does.
---@param message wsdl.Message
---@param mtom? boolean|{ threshold?: number }
---@return number
local function threshold_of(message, mtom)
  if not mtom or message.keeps_binaries_inline then
    return math.huge
  end
  return math.max(1, type(mtom) == "table" and mtom.threshold or 1)
end

--- Starts a message, whose value is not changed.
---@param message wsdl.Message
---@param options table with `mtom` and `attachments`
---@return wsdl.Packing?, wsdl.Error?
function outgoing.new(message, options)
  local value, layout, mtom = message.value, messages.declared(message), options.mtom or message.wants_mtom
  local declared = type(value) == "table" and layout and layout.attachments or {}
  local packing = {
    message = message,
    value = declared[1] and copy(value or {}) or value,
    parts = {},
    by_href = {},
    mtom = mtom and true,
    threshold = threshold_of(message, mtom),
    loaded = 0,
  }
  for _, each in ipairs(declared) do
    local err = add_declared(packing, each, layout and layout.encoded, message.pipeline.options.validate)
    if err then
      return nil, err
    end
  end
  local loose, count = options.attachments or {}, 0
  for _ in pairs(loose) do
    count = count + 1
    local path = ("attachments[%d]"):format(count)
    if loose[count] == nil then
      return part.refuse("attachments", "must be a list")
    end
    local attachment, err = part.check(loose[count], path)
    if attachment then
      err = select(2, add(packing, attachment, path))
    end
    if err then
      return nil, err
    end
  end
  function packing.attach(data, kind, label, expected)
    return attach(packing, data, kind, label, expected)
  end
  -- A signature covers what this gives, so a file is read once, and those very bytes are sent.
  function packing.resolve(href)
    local attachment = packing.by_href[href]
    packing.err = packing.err or attachment and load(packing, attachment)
    return attachment and attachment.data
  end
  return packing
end

---@param filename string
---@return string
local function disposition(filename)
  if header.is_plain(filename) then
    return "attachment; filename=" .. header.quote(filename)
  end
  return "attachment; filename*=utf-8''" .. percent.encode(filename)
end

---@param attachment wsdl.Attachment
---@param encoding string
---@return string
local function headers_of(attachment, encoding)
  return ("\r\nContent-Type: %s\r\nContent-Transfer-Encoding: %s\r\nContent-ID: <%s>\r\n%s\r\n"):format(
    attachment.content_type or part.DEFAULT_TYPE,
    encoding,
    attachment.id,
    attachment.filename and "Content-Disposition: " .. disposition(attachment.filename) .. "\r\n" or ""
  )
end

--- A boundary that is in none of the parts. Files are not searched: 128 random bits can't be in one by chance.
---@param parts wsdl.Attachment[]
---@return string
local function boundary_for(parts)
  local boundary = "MIME_" .. sending.token()
  for _, attachment in ipairs(parts) do
    local data = attachment.data
    if type(data) == "string" and data:find(boundary, 1, true) then
      return boundary_for(parts)
    end
  end
  return boundary
end

---@param parts wsdl.Attachment[]
---@param boundary string
---@param for_mail? boolean
---@return (string|wsdl.FileSegment)[]
local function segments_of(parts, boundary, for_mail)
  local pieces = {}
  for at, attachment in ipairs(parts) do
    local delimiter = (at == 1 and "--" or "\r\n--") .. boundary
    pieces[#pieces + 1] = delimiter .. headers_of(attachment, for_mail and "base64" or "binary")
    local data = attachment.data --[[@as string]]
    pieces[#pieces + 1] = attachment.segment or for_mail and core.base64_lines(data) or data
  end
  pieces[#pieces + 1] = "\r\n--" .. boundary .. "--\r\n"
  return pieces
end

--- Sets a message's segments and Content-Type, if there is a reason for a package. In mail, each part is in base64.
---@param packing wsdl.Packing
---@param message wsdl.Message
---@return wsdl.Error?
function outgoing.pack(packing, message)
  local headers = message.http.headers
  local content_type = headers["content-type"]
  for _, attachment in ipairs(message.by_mail and packing.parts or {}) do
    packing.err = packing.err or load(packing, attachment)
  end
  if packing.err or not (packing.mtom or packing.parts[1]) then
    return packing.err
  elseif content_type:find("[%z\r\n]") then
    return select(2, part.refuse("", "the action holds a line break"))
  end
  local media, parameters = header.parse(content_type)
  local start_info = packing.mtom and header.format(media, "action", parameters.action) or nil
  local root = { id = new_id(packing, "root"), data = message.xml, content_type = content_type }
  if packing.mtom then
    root.content_type = header.format(XOP, "charset", parameters.charset, "type", start_info)
  end
  local parts = { root }
  for at, attachment in ipairs(packing.parts) do
    parts[at + 1] = attachment
  end
  local boundary = boundary_for(parts)
  local outer =
    header.format("multipart/related", "type", packing.mtom and XOP or media, "start", "<" .. root.id .. ">")
  -- MTOM puts SOAP 1.2's action inside start-info, but many servers look for it beside that.
  outer = header.format(outer, "start-info", start_info, "action", parameters.action)
  headers["content-type"] = outer .. "; boundary=" .. header.quote(boundary)
  message.segments = segments_of(parts, boundary, message.by_mail)
end

return outgoing
