-- A request's parts as name=value pairs, and back. Both ways pass through the codec, so that every check applies.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local percent = require("wsdl.base.percent")
local suggest = require("wsdl.base.suggest")

local elements_in = require("wsdl.message.envelope").elements_in

local REQUEST = 0
local SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
local ENVELOPE, BODY = { tag = "Envelope", ns = SOAP }, { tag = "Body", ns = SOAP }
local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["\r"] = "&#13;" }

---@alias wsdl.Pair { name: string, text: string }

local form = {}

form.TYPE = "application/x-www-form-urlencoded"

--- Whether a request travels as pairs, as one that the binding says nothing about does.
---@param message table the request of core.operation
---@return boolean
function form.holds(message)
  return message.http ~= "mimeXml" and message.http ~= "content"
end

---@param operation wsdl.Operation
---@return table?, wsdl.Error? see csrc/lua/model/form.c
local function outline_of(operation)
  local info, err = operation._info, nil
  if not info.form then
    info.form, err = errors.from_core(core.form_outline(operation._definitions._model, operation._id))
  end
  return info.form, err
end

--- A sole part with fields is a wrapper, whose fields are the pairs.
---@param outline table
---@return boolean
local function is_wrapped(outline)
  return #outline == 1 and outline[1][1] ~= nil
end

--- The names that a request's pairs may have.
---@param operation wsdl.Operation
---@return string[]
function form.names(operation)
  local outline, names = outline_of(operation) or {}, {}
  for at, element in ipairs(is_wrapped(outline) and outline[1] or outline) do
    names[at] = element.name or element.tag
  end
  return names
end

--- Whether a node says no more than its text, and whether it is nil.
---@param node table
---@return boolean is_text, boolean is_nil
local function inspect(node)
  local is_text, is_nil = not elements_in(node)[1], false
  for name in pairs(node.attr or {}) do
    -- Those in a namespace of the W3C or of SOAP are the codec's own, such as xsi:type.
    is_text = is_text and (name:find("^{http://www%.w3%.org/") or name:find("^{http://schemas%.xmlsoap%.org/")) ~= nil
    is_nil = is_nil or name:find("}nil$") ~= nil
  end
  return is_text, is_nil
end

--- Adds the pairs of one part.
---@param list wsdl.Pair[]
---@param part table from the outline
---@param node table
---@param wrapped boolean
---@return wsdl.Error?
local function add_pairs(list, part, node, wrapped)
  node = part.wraps and elements_in(node)[1] or node
  for _, leaf in ipairs((wrapped or part.item) and elements_in(node) or { node }) do
    local is_text, is_nil = inspect(leaf)
    local path = wrapped and part.name .. "." .. leaf.tag or part.name
    if not is_text or (is_nil and part.item) then
      local message = "a URL or form can hold only simple values, and lists of them with no nil"
      return errors.adopt({ kind = "encode", message = message, path = path })
    elseif not is_nil then
      list[#list + 1] = { name = wrapped and leaf.tag or part.name, text = table.concat(leaf) }
    end
  end
end

--- What codec:encode gave, as one text that holds any files' bytes.
---@param pipeline wsdl.Pipeline
---@param xml? string
---@param record? table
---@return string?, wsdl.Error?
function form.whole(pipeline, xml, record)
  if record and record.draft then
    return require("wsdl.files.sending").fill(record, pipeline.options.limits)
  end
  return errors.from_core(xml, record)
end

--- The pairs for a request's arguments, in the message's order.
---@param operation wsdl.Operation
---@param arguments table
---@param pipeline wsdl.Pipeline
---@return wsdl.Pair[]?, wsdl.Error?
function form.from_arguments(operation, arguments, pipeline)
  local outline, err = outline_of(operation)
  if not outline then
    return nil, err
  end
  local codec = pipeline.codec
  local xml, envelope
  xml, err = form.whole(pipeline, codec:encode(operation._id, REQUEST, arguments, { version = "1.1" }))
  if xml then
    envelope, err = errors.from_core(codec:node(xml))
  end
  if not envelope then
    return nil, err
  end
  local body = table.remove(elements_in(envelope))
  local list, at = {}, 1
  for _, node in ipairs(elements_in(outline.root and elements_in(body)[1] or body)) do
    while outline[at] and outline[at].tag ~= node.tag do
      at = at + 1
    end
    err = add_pairs(list, outline[at] or { name = node.tag }, node, is_wrapped(outline))
    if err then
      return nil, err
    end
    at = at + 1
  end
  return list
end

---@param element? table from the outline
---@param content string
---@return string
local function wrap(element, content)
  if not element then
    return content
  end
  local start = ('<%s xmlns="%s">'):format(element.tag, ((element.ns or ""):gsub('[&<"]', ENTITIES)))
  return start .. content .. "</" .. element.tag .. ">"
end

---@param element table
---@param texts string[]
---@return string
local function repeated(element, texts)
  local pieces = {}
  for at, text in ipairs(texts) do
    pieces[at] = wrap(element, (text:gsub("[&<>\r]", ENTITIES)))
  end
  return table.concat(pieces)
end

---@param part table from the outline
---@param texts table<string, string[]> by name
---@param wrapped boolean
---@return string
local function part_xml(part, texts, wrapped)
  local holder, pieces = part.wraps or part, {}
  if wrapped then
    for at, field in ipairs(part) do
      pieces[at] = repeated(field, texts[field.tag])
    end
  elseif part.item then
    pieces[1] = repeated(part.item, texts[part.name])
  else
    local xml = repeated(holder, texts[part.name])
    return wrap(xml ~= "" and part.wraps and part or nil, xml)
  end
  return wrap(part.wraps and part, wrap(holder, table.concat(pieces)))
end

--- The arguments that a request's pairs stand for.
---@param operation wsdl.Operation
---@param list wsdl.Pair[]
---@param codec userdata
---@param store? fun(bytes: string): string|wsdl.File
---@return table?, wsdl.Error?
function form.to_arguments(operation, list, codec, store)
  local outline, err = outline_of(operation)
  if not outline then
    return nil, err
  end
  local wrapped, texts = is_wrapped(outline), {}
  for _, name in ipairs(form.names(operation)) do
    texts[name] = {}
  end
  for _, pair in ipairs(list) do
    if not texts[pair.name] then
      local message = "the operation has no such parameter" .. suggest.hint(pair.name, texts)
      return nil, errors.adopt({ kind = "decode", message = message, path = percent.encode(pair.name:sub(1, 120)) })
    end
    table.insert(texts[pair.name], pair.text)
  end
  local pieces = {}
  for at, part in ipairs(outline) do
    pieces[at] = part_xml(part, texts, wrapped)
  end
  local xml = wrap(ENVELOPE, wrap(BODY, wrap(outline.root, table.concat(pieces))))
  return errors.from_core(codec:decode(operation._id, REQUEST, xml, nil, { version = "1.1", store = store }))
end

---@param text string
---@return string
local function escape(text)
  return (percent.encode(text):gsub("%%20", "+"))
end

---@param text string
---@return string
local function unescape(text)
  return percent.decode((text:gsub("%+", " ")))
end

--- Pairs as a query or a form's body.
---@param list wsdl.Pair[]
---@return string
function form.write(list)
  local pieces = {}
  for at, pair in ipairs(list) do
    pieces[at] = escape(pair.name) .. "=" .. escape(pair.text)
  end
  return table.concat(pieces, "&")
end

---@param text string a query or a form's body
---@return wsdl.Pair[]
function form.read(text)
  local list = {}
  for piece in text:gmatch("[^&]+") do
    local name, value = piece:match("^([^=]*)=?(.*)")
    list[#list + 1] = { name = unescape(name), text = unescape(value) }
  end
  return list
end

return form
