-- The attachments of a message that was received: finds the one that a reference or a part of the WSDL means.
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local percent = require("wsdl.base.percent")

--- Stands in an index for parts that have one name and different content.
local SEVERAL = {}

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
  if type(one) == "string" or type(other) == "string" then
    return one == other
  end
  return require("wsdl.files").are_equal(one, other)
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
  local id, plain = header.bare_id(href), header.bare_id(percent.decode(href))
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

--- Adds a part that is not the envelope.
---@param package wsdl.Package
---@param part wsdl.Part
function incoming.add(package, part)
  local attachment = { id = part.id, content_type = part.content_type, filename = part.filename, data = part.data }
  package.attachments[#package.attachments + 1] = attachment
  register(package.by_id, part.raw_id, attachment)
  register(package.by_plain_id, part.id, attachment)
  register(package.by_location, part.location, attachment)
  package.names[attachment] = part.name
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
