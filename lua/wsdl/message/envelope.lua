-- Adds header blocks to an envelope, and edits its text after encoding without touching any other byte.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local envelope = {}

--- Makes the codec read a text as UTF-8, whatever its declaration says.
envelope.UTF8 = "text/xml; charset=utf-8"

local NAMESPACES = {
  soap11 = "http://schemas.xmlsoap.org/soap/envelope/",
  soap12 = "http://www.w3.org/2003/05/soap-envelope",
}
local DECLARATION = '<?xml version="1.0" encoding="%s"?>'
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ["\r"] = "&#13;" }

--- Where an element stands in a text.
---@class wsdl.Span
---@field qname string
---@field first integer its "<"
---@field tag_end integer the ">" of its start tag
---@field last? integer its last ">"; not sought for the Body
---@field node? table for a header block

--- An encoded envelope.
---@class wsdl.Outline
---@field text string in UTF-8; without its declaration if it was converted
---@field blocks wsdl.Span[] the children of the Header
---@field body wsdl.Span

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
---@param line wsdl.Line
---@param option string
function envelope.expect_soap(line, option)
  local binding = line.port.binding
  if not NAMESPACES[binding.protocol] then
    errors.misuse('option %s needs a SOAP port, and binding "%s" is plain HTTP', option, binding.name)
  end
end

--- The attributes that oblige the receiver to process a header block.
---@param binding wsdl.Binding
---@return string
function envelope.must_understand(binding)
  return (' xmlns:soap="%s" soap:mustUnderstand="1"'):format(NAMESPACES[binding.protocol])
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
  return text:match("%S.*%S") or text:match("%S") or ""
end

--- The "{namespace}local" of a node.
---@param node table
---@return string
function envelope.name_of(node)
  return "{" .. (node.ns or "") .. "}" .. node.tag
end

local SKIPPED = { { "^<!%-%-", "-->" }, { "^<!%[CDATA%[", "]]>" }, { "^<%?", "?>" } }

--- The first and last position of the next start or end tag in well-formed XML.
---@param text string
---@param position integer
---@return integer, integer
local function next_tag(text, position)
  local first = text:find("<", position, true)
  for _, kind in ipairs(SKIPPED) do
    local _, opened = text:find(kind[1], first)
    if opened then
      return next_tag(text, text:find(kind[2], opened + 1, true))
    end
  end
  local last, _, mark = text:find("([\"'>])", first)
  while mark ~= ">" do
    last, _, mark = text:find("([\"'>])", text:find(mark, last + 1, true) + 1)
  end
  return first, last
end

--- Reads as far as the Body's start tag.
---@param text string
---@return wsdl.Span root, wsdl.Span[] blocks, wsdl.Span body
local function scan(text)
  local open, blocks, last = {}, {}, 0
  while true do
    local first
    first, last = next_tag(text, last + 1)
    local qname = text:match("^<([^%s/>]+)", first)
    if qname then
      open[#open + 1] = { qname = qname, first = first, tag_end = last }
      if #open == 2 and qname:match("[^:]*$") == "Body" then
        return open[1], blocks, open[2]
      end
    end
    if not qname or text:sub(last - 1, last) == "/>" then
      local closed = table.remove(open)
      closed.last = last
      blocks[#blocks + 1] = #open == 2 and closed or nil
    end
  end
end

--- The outline of the envelope that the codec has written for a call.
---@param call wsdl.Call
---@return wsdl.Outline?, wsdl.Error?
function envelope.outline(call)
  local text, charset = call.request.body, call.line.port.binding.charset
  local record
  if charset then
    text, record = core.to_utf8(text, "text/xml; charset=" .. charset)
  end
  if not text then
    return errors.unless(nil, record)
  end
  local root, blocks, body = scan(text)
  local without_body = ("%s<%s/></%s>"):format(text:sub(1, body.first - 1), body.qname, root.qname)
  local peeked, err = errors.unless(call.line.codec:peek(without_body, envelope.UTF8))
  if not peeked then
    return nil, err
  end
  for at, block in ipairs(blocks) do
    block.node = peeked.headers[at]
  end
  return { text = text, blocks = blocks, body = body }
end

--- Makes an outline's edited text the call's envelope, in the port's charset.
---@param call wsdl.Call
---@param text string
---@return wsdl.Error?
function envelope.replace(call, text)
  local charset, err = call.line.port.binding.charset, nil
  if charset then
    text, err = errors.unless(core.from_utf8(DECLARATION:format(charset) .. text, charset))
  end
  call.request.body = text
  return err
end

return envelope
