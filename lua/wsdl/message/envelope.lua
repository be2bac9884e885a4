-- Adds header blocks to an envelope, and edits its text after encoding without touching any other byte.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")

local envelope = {}

envelope.NAMESPACES = {
  ["1.1"] = "http://schemas.xmlsoap.org/soap/envelope/",
  ["1.2"] = "http://www.w3.org/2003/05/soap-envelope",
}

local DECLARATION = '<?xml version="1.0" encoding="%s"?>'
local ESCAPES = {
  ["&"] = "&amp;",
  ["<"] = "&lt;",
  [">"] = "&gt;",
  ['"'] = "&quot;",
  ["\t"] = "&#9;",
  ["\n"] = "&#10;",
  ["\r"] = "&#13;",
}
--- The Envelope, its Header and Body, and their children.
local LAYOUT_DEPTH = 3
--- What the codec has written was held to the limits then.
local NO_LIMITS = { message = math.huge, depth = math.huge, attributes = math.huge, names = math.huge }

--- An element and where it stands in a text; see csrc/lua/xml/spans.c. Its children are in the list part.
---@class wsdl.Span
---@field qname string as it is written
---@field ns? string
---@field tag string
---@field first integer its "<"
---@field tag_end integer the ">" of its start tag
---@field end_tag? integer the "<" of its end tag
---@field last integer its last ">"
---@field attr table<string, { ns?: string, tag: string, value: string, first: integer, last: integer }>
---@field xmlns table<string, string>
---@field text? string if it has no child element

--- Where the parts of an encoded envelope stand.
---@class wsdl.Layout
---@field text string in UTF-8; without its declaration if it was converted
---@field root wsdl.Span
---@field blocks wsdl.Span[] the children of the Header
---@field body wsdl.Span without its children

---@param name string
---@param content string XML
---@param attributes? string each with a space before it
---@return string
function envelope.element(name, content, attributes)
  return "<" .. name .. (attributes or "") .. (content == "" and "/>" or ">" .. content .. "</" .. name .. ">")
end

---@param text string
---@return string
function envelope.escape(text)
  return (text:gsub("[&<>\r]", ESCAPES))
end

--- An attribute, with a space before it.
---@param name string
---@param value string
---@return string
function envelope.attribute(name, value)
  return " " .. name .. '="' .. value:gsub('[&<>"\t\n\r]', ESCAPES) .. '"'
end

--- The `encode` error for an option's value that XML can't carry. It doesn't show the value, which may be secret.
---@param text string
---@param option string
---@return wsdl.Error?
function envelope.refuse_text(text, option)
  if text:find("[^ -~]") and not core.xml(envelope.element("a", envelope.escape(text))) then
    return errors.adopt({
      kind = "encode",
      path = option,
      message = "is not UTF-8, or has a character that XML forbids",
    })
  end
end

--- Raises if the port has no envelope for an option to add to.
---@param pipeline wsdl.Pipeline
---@param option string
function envelope.expect_soap(pipeline, option)
  local binding = pipeline.binding
  if binding and not media.version(binding) then
    errors.misuse('option %s needs a SOAP port, and binding "%s" is plain HTTP', option, binding.name)
  end
end

--- The attributes that oblige the receiver to process a header block.
---@param version "1.1"|"1.2"
---@return string
function envelope.must_understand(version)
  return (' xmlns:soap="%s" soap:mustUnderstand="1"'):format(envelope.NAMESPACES[version])
end

--- Adds blocks to the Header of a message that is yet to be encoded. They come before the caller's.
---@param message wsdl.Message
---@param xml string
function envelope.add_headers(message, xml)
  if xml ~= "" then
    message.context.raw_headers = (message.context.raw_headers or "") .. xml
  end
end

--- A random UUID (version 4).
---@return string
function envelope.uuid()
  local bytes = { core.random(16):byte(1, 16) }
  bytes[7], bytes[9] = 0x40 + bytes[7] % 0x10, 0x80 + bytes[9] % 0x40
  for at, byte in ipairs(bytes) do
    bytes[at] = ((at == 5 or at == 7 or at == 9 or at == 11) and "-%02x" or "%02x"):format(byte)
  end
  return table.concat(bytes)
end

--- A node's own text, without the white space around it.
---@param node table
---@return string
function envelope.text_of(node)
  local pieces = {}
  for _, child in ipairs(node) do
    pieces[#pieces + 1] = type(child) == "string" and child or nil
  end
  local text = table.concat(pieces)
  local first = text:find("%S")
  return first and text:match("^.*%S", first) or ""
end

--- A node's children, without its text.
---@param node? table
---@return table[]
function envelope.elements_in(node)
  local list = {}
  for _, child in ipairs(node or {}) do
    list[#list + 1] = type(child) == "table" and child or nil
  end
  return list
end

--- The "{namespace}local" of a node.
---@param node table
---@return string
function envelope.name_of(node)
  return "{" .. (node.ns or "") .. "}" .. node.tag
end

---@param name string "{namespace}local" or "local"
---@return string namespace, string local_name
function envelope.split_name(name)
  local namespace, tag = name:match("^{(.*)}(.*)")
  return namespace or "", tag or name
end

--- The envelope that the codec has written, in UTF-8; without its declaration if it was converted.
---@param message wsdl.Message
---@return string? text, table? record
function envelope.in_utf8(message)
  local charset = messages.charset(message)
  if charset then
    return core.to_utf8(message.xml, "text/xml; charset=" .. charset)
  end
  return message.xml
end

--- The root of an envelope, read without its Body's content, which may be large. Nil where the first text that looks
--- like the Body's start tag turns out not to be it.
---@param text string
---@return wsdl.Span?
local function root_without_content(text)
  local end_tag, qname = text:match("()</([^<>]*Body)>%s*</[^<>]*>%s*$", math.max(#text - 256, 1))
  local first = qname and text:find("<" .. qname, 1, true)
  local tag_end = first and text:find(">", first, true)
  local root = tag_end
    and tag_end < end_tag
    and core.spans(text:sub(1, tag_end) .. text:sub(end_tag), NO_LIMITS, LAYOUT_DEPTH)
  local body = root and root[#root]
  if not (body and body.first == first and body.tag_end == tag_end) then
    return nil
  end
  local skipped = end_tag - body.end_tag
  body.end_tag, body.last = end_tag, body.last + skipped
  root.end_tag, root.last = root.end_tag + skipped, root.last + skipped
  return root
end

--- The layout of the envelope that the codec has written.
---@param message wsdl.Message
---@return wsdl.Layout?, wsdl.Error?
function envelope.layout(message)
  local text, record = envelope.in_utf8(message)
  local root
  root = text and root_without_content(text)
  if text and not root then
    root, record = core.spans(text, NO_LIMITS, LAYOUT_DEPTH)
  end
  if not root then
    return nil, errors.adopt(record)
  end
  return { text = text, root = root, blocks = root[2] and root[1] or {}, body = root[#root] }
end

--- Makes a layout's edited text the message's envelope, in its charset.
---@param message wsdl.Message
---@param text string
---@return wsdl.Error?
function envelope.replace(message, text)
  local charset, err = messages.charset(message), nil
  if charset then
    text, err = errors.from_core(core.from_utf8(DECLARATION:format(charset) .. text, charset))
  end
  message.xml = text
  return err
end

return envelope
