-- Writes a multipart message, for client and server alike: gathers its parts while it is encoded, then packs them.
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local header = require("wsdl.attachments.header")
local part = require("wsdl.attachments.part")
local percent = require("wsdl.base.percent")

local XOP = "application/xop+xml"

-- Content-IDs have the form of mail addresses. Ours need no escaping in a cid: URL.
local DOMAIN = "@wsdl.invalid"

---@class wsdl.Packing
---@field value table what is left for the codec to encode
---@field attach fun(bytes: string, kind: string, content_type?: string): string? for the codec's context
---@field resolve fun(href: string): string? the bytes behind what `attach` gave
---@field parts wsdl.Attachment[]
---@field by_href table<string, wsdl.Attachment>
---@field mtom? boolean
---@field keeps_binaries_inline? boolean
---@field unique? string what this message's Content-IDs share
---@field err? wsdl.Error from `attach`, which can't return one

local outgoing = {}

--- 32 random hexadecimal digits.
---@return string
function outgoing.token()
  return ("%02x"):rep(16):format(core.random(16):byte(1, -1))
end

---@param packing wsdl.Packing
---@param label string|integer
---@return string
local function new_id(packing, label)
  packing.unique = packing.unique or outgoing.token() .. DOMAIN
  return label .. "." .. packing.unique
end

---@param id string
---@return string
local function href_of(id)
  return "cid:" .. id:gsub("[^@=]+", percent.encode)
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
---@param bytes string
---@param kind "xop"|"swaref"|"href"
---@param content_type? any the element's xmime:contentType
---@return string? href
local function attach(packing, bytes, kind, content_type)
  if kind == "xop" and (not packing.mtom or packing.keeps_binaries_inline or bytes == "") then
    return nil
  elseif kind == "swaref" and bytes:sub(1, 4) == "cid:" then
    -- The caller points to a loose part, so as to choose its id and type.
    local href = packing.by_href[bytes] and bytes or href_of(bytes:sub(5))
    if packing.by_href[href] then
      return href
    end
  end
  local attachment, err = part.check({ data = bytes, content_type = content_type }, "xmime:contentType")
  packing.err = packing.err or err
  return attachment and (add(packing, attachment))
end

--- Starts a message. `value` is not changed.
---@param message? table the request or response of core.operation; none for a fault
---@param value? table
---@param options { mtom?: boolean, attachments?: table[] }
---@param validate? boolean the option
---@return wsdl.Packing?, wsdl.Error?
function outgoing.new(message, value, options, validate)
  local declared = type(value) == "table" and message and message.attachments or {}
  local packing = { value = declared[1] and copy(value) or value, parts = {}, by_href = {}, mtom = options.mtom }
  for _, each in ipairs(declared) do
    local err = add_declared(packing, each, message.encoded, validate)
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
    err = err or select(2, add(packing, attachment, path))
    if err then
      return nil, err
    end
  end
  function packing.attach(bytes, kind, content_type)
    return attach(packing, bytes, kind, content_type)
  end
  function packing.resolve(href)
    return packing.by_href[href] and packing.by_href[href].data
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

--- A boundary that is in none of the parts.
---@param parts wsdl.Attachment[]
---@return string
local function boundary_for(parts)
  local boundary = "MIME_" .. outgoing.token()
  for _, attachment in ipairs(parts) do
    if attachment.data:find(boundary, 1, true) then
      return boundary_for(parts)
    end
  end
  return boundary
end

---@param parts wsdl.Attachment[]
---@param boundary string
---@param for_mail? boolean
---@return string
local function join(parts, boundary, for_mail)
  local pieces = {}
  for at, attachment in ipairs(parts) do
    local delimiter = (at == 1 and "--" or "\r\n--") .. boundary
    pieces[#pieces + 1] = delimiter .. headers_of(attachment, for_mail and "base64" or "binary")
    pieces[#pieces + 1] = for_mail and core.base64_lines(attachment.data) or attachment.data
  end
  pieces[#pieces + 1] = "\r\n--" .. boundary .. "--\r\n"
  return core.join(pieces)
end

--- The body and its Content-Type: those given, if there is no reason for a package.
---@param packing wsdl.Packing
---@param xml string
---@param content_type string the envelope's
---@param for_mail? boolean every part is written in base64
---@return string? body, string|wsdl.Error content_type_or_err
function outgoing.pack(packing, xml, content_type, for_mail)
  if packing.err then
    return nil, packing.err
  elseif not (packing.mtom or packing.parts[1]) then
    return xml, content_type
  elseif content_type:find("[%z\r\n]") then
    return part.refuse("", "the action holds a line break")
  end
  local media, parameters = header.parse(content_type)
  local start_info = packing.mtom and header.format(media, "action", parameters.action) or nil
  local root = { id = new_id(packing, "root"), data = xml, content_type = content_type }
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
  return join(parts, boundary, for_mail), outer .. "; boundary=" .. header.quote(boundary)
end

return outgoing
