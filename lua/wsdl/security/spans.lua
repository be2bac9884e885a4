-- Finds things in a tree of wsdl.Span, and edits the text that it is of.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")

local spans = {}

--- For what we have written ourselves.
spans.NO_LIMITS = { message = math.huge, depth = math.huge, attributes = math.huge, names = math.huge }

--- A run of bytes in a text.
---@class wsdl.Range
---@field first integer
---@field last integer

--- What takes the place of a range.
---@class wsdl.Edit: wsdl.Range
---@field xml string

---@param span? wsdl.Span
---@param ns string
---@param tag string
---@return boolean
function spans.is(span, ns, tag)
  return span ~= nil and span.tag == tag and span.ns == ns
end

--- The first child of that name.
---@param span? wsdl.Span
---@param ns string
---@param tag string
---@return wsdl.Span?
function spans.child(span, ns, tag)
  for _, child in ipairs(span or {}) do
    if child.tag == tag and child.ns == ns then
      return child
    end
  end
end

--- The same, where a second would leave doubt which is meant.
---@param span wsdl.Span
---@param ns string
---@param tag string
---@return wsdl.Span?
function spans.only_child(span, ns, tag)
  local found = spans.child(span, ns, tag)
  for _, child in ipairs(span) do
    if child ~= found and spans.is(child, ns, tag) then
      refusals.raise("InvalidSecurityToken", "<%s> has several <%s>", span.tag, tag)
    end
  end
  return found
end

--- The value of the attribute that is written with no prefix.
---@param span? wsdl.Span
---@param name string
---@return string?
function spans.attribute(span, name)
  local attribute = span and span.attr[name]
  return attribute and attribute.value
end

---@param span wsdl.Span
---@param ns string
---@param tag string
---@return string?
function spans.qualified_attribute(span, ns, tag)
  for _, attribute in pairs(span.attr) do
    if attribute.tag == tag and attribute.ns == ns then
      return attribute.value
    end
  end
end

--- Without the white space around it; "" for none.
---@param span? wsdl.Span
---@return string
function spans.text(span)
  return envelope.text_of({ span and span.text })
end

--- The bytes that an element holds in base64.
---@param span? wsdl.Span
---@return string?
function spans.bytes(span)
  return span and span.text and core.from_base64(span.text)
end

--- Calls `visit` for each descendant in document order, with its parent.
---@param span? wsdl.Span
---@param visit fun(span: wsdl.Span, parent: wsdl.Span)
function spans.walk(span, visit)
  for _, child in ipairs(span or {}) do
    visit(child, span)
    spans.walk(child, visit)
  end
end

--- Whether a span lies within one of the ranges.
---@param span wsdl.Range
---@param ranges wsdl.Range[]
---@return boolean
function spans.within(span, ranges)
  for _, range in ipairs(ranges) do
    if range.first <= span.first and span.last <= range.last then
      return true
    end
  end
  return false
end

--- How wsdl.xmlsec names an element: the positions that lead to it from the root.
---@param root wsdl.Span
---@param span wsdl.Span
---@return integer[]
function spans.place_of(root, span)
  local place = {}
  while root.first ~= span.first do
    local position = 1
    while root[position].last < span.first do
      position = position + 1
    end
    place[#place + 1], root = position, root[position]
  end
  return place
end

---@param text string
---@param edits wsdl.Edit[] in order, and none within another
---@return string
function spans.edited(text, edits)
  local pieces, copied = {}, 0
  for at, edit in ipairs(edits) do
    pieces[2 * at - 1], pieces[2 * at] = text:sub(copied + 1, edit.first - 1), edit.xml
    copied = edit.last
  end
  pieces[#pieces + 1] = text:sub(copied + 1)
  return table.concat(pieces)
end

---@param text string
---@param holder wsdl.Span
---@param include wsdl.Span
---@return boolean
local function holds_only(text, holder, include)
  return (text:find("%S", holder.tag_end + 1) == include.first)
    and (text:find("%S", include.last + 1) == holder.end_tag)
end

--- The edits that put each MTOM part into the envelope in base64, which is the form that a signature covers.
---@param text string
---@param root wsdl.Span to its full depth
---@param resolve fun(href: string, kind: string): string?, string?
---@param room number how many bytes may be put in, since many elements may name one part
---@return wsdl.Edit[]
function spans.inlined_parts(text, root, resolve, room)
  local edits = {}
  spans.walk(root, function(span, holder)
    if not spans.is(span, names.XOP, "Include") then
      return
    elseif span[1] or not holds_only(text, holder, span) then
      refusals.raise("InvalidSecurity", "<%s> holds more than its xop:Include", holder.tag)
    end
    local href = spans.attribute(span, "href") or ""
    local bytes, reason = resolve(href, "xop")
    if not bytes then
      refusals.raise("InvalidSecurity", "%s", reason or "no part is " .. refusals.quote(href))
    end
    room = room - #bytes / 3 * 4
    if room < 0 then
      local message = "the message, with its parts in base64, exceeds limits.message"
      refusals.need("InvalidSecurity", nil, { kind = "limit", message = message })
    end
    edits[#edits + 1] = { first = holder.tag_end + 1, last = holder.end_tag - 1, xml = core.base64(bytes) }
  end)
  return edits
end

return spans
