-- Checks what a user gives as an attachment, so that none of it can break out of a MIME header.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local suggest = require("wsdl.base.suggest")

local KEYS = { data = true, content_type = true, id = true, filename = true }

-- Short enough that each header, escaped, stays within the 998 bytes of a line of mail.
local LONGEST_FIELD = 255

---@class wsdl.Attachment
---@field segment? wsdl.FileSegment for a file that is to be sent

local part = {}

part.DEFAULT_TYPE = "application/octet-stream"

---@param path string
---@param message string
---@return nil, wsdl.Error
function part.refuse(path, message)
  return nil, errors.adopt({ kind = "encode", message = message, path = path })
end

---@param value any
---@return boolean
local function is_content(value)
  return type(value) == "string" or core.is_file(value)
end

---@param key any
---@param value any
---@return string?
local function objection(key, value)
  if not KEYS[key] then
    return "an attachment has no such field, only data, content_type, id and filename" .. suggest.hint(key, KEYS)
  elseif key == "data" and is_content(value) then
    return nil
  elseif type(value) ~= "string" then
    return ("expected a string, got a %s"):format(type(value))
  elseif value == "" or #value > LONGEST_FIELD then
    return ("must have 1 to %d bytes"):format(LONGEST_FIELD)
  elseif value:find("[%z\1-\31\127]") then
    return "must not hold a line break or other control character"
  elseif key == "id" and (not header.is_plain(value) or (value:match("^<(.+)>$") or value):find("[<>]")) then
    return "must be ASCII, with no angle brackets inside"
  elseif key == "content_type" and not (header.is_plain(value) and header.parse(value):find("^[^ /*]+/[^ /*]+$")) then
    return 'must be a media type such as "image/png"'
  end
end

--- A checked copy of an attachment, which is given as its bytes, as a file, or as a table. A file has defaults for it.
---@param given any
---@param path string where the user gave it
---@param content_types? string[] what the WSDL allows; the first with no wildcard is the default
---@return wsdl.Attachment?, wsdl.Error?
function part.check(given, path, content_types)
  if not is_content(given) and (type(given) ~= "table" or given.data == nil) then
    return part.refuse(
      path,
      "an attachment is a string of bytes, or a table that has them as data; a wsdl.file can stand for the bytes"
    )
  end
  local copy = {}
  for key, value in pairs(type(given) == "table" and given or { data = given }) do
    copy[key] = value
  end
  local data = copy.data
  if core.is_file(data) then
    copy.content_type, copy.filename = copy.content_type or data.content_type, copy.filename or data.filename
  end
  for key, value in pairs(copy) do
    local why = objection(key, value)
    if why then
      return part.refuse(path .. "." .. tostring(key), why)
    end
  end
  if core.is_file(data) then
    local reason
    copy.segment, reason = require("wsdl.files").segment(data)
    if reason then
      return part.refuse(path, reason)
    end
  end
  for _, content_type in ipairs(content_types or {}) do
    copy.content_type = copy.content_type or not objection("content_type", content_type) and content_type or nil
  end
  copy.id = copy.id and (copy.id:match("^<(.+)>$") or copy.id)
  return copy
end

--- The attachment that a value holds for a part of the WSDL: false if it is left out.
---@param value table
---@param declared { name: string, content_types?: string[] }
---@param validate? boolean the option
---@return wsdl.Attachment|false|nil, wsdl.Error?
function part.of(value, declared, validate)
  local given, allowed = value[declared.name], declared.content_types
  if given == core.omit or given == core.null or (given == nil and validate == false) then
    return false
  elseif given == nil then
    return part.refuse(declared.name, "this attachment is required; wsdl.omit leaves it out")
  end
  local attachment, err = part.check(given, declared.name, allowed)
  local content_type = attachment and attachment.content_type
  if content_type and validate ~= false and not header.is_among(content_type, allowed) then
    local message = ('"%s" is not allowed; the WSDL allows %s'):format(content_type, table.concat(allowed or {}, ", "))
    return part.refuse(declared.name .. ".content_type", message)
  end
  return attachment, err
end

return part
