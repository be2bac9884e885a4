-- Finds elements in a text, and edits that text.
--
-- The spans of a wsdl.SpanTree are made on demand and don't list their children, so that a message costs no table for
-- an element that nobody looks at. `child` and `children` also take the complete spans that core.spans gives.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")

-- A span weighs about 1 KB. A text may have one for each header that limits.headers allows, and this many more, which
-- come to 1 MB and 8 times its size.
local FREE_SPANS, BYTES_FOR_EACH_SPAN = 1024, 128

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

---@class wsdl.Span: wsdl.Range
---@field tree? wsdl.SpanTree
---@field index? integer in that tree
---@field parent_index? integer

--- A text that has been parsed. Close it soon, since the collector doesn't know its size.
---@class wsdl.SpanTree
---@field handle any from core.span_tree
---@field root wsdl.Span
---@field known table<integer, wsdl.Span>
---@field room number how many more spans may be made
local Tree = {}
Tree.__index = Tree

---@param index? integer
---@return wsdl.Span?
function Tree:span(index)
  local span = self.known[index]
  if index and not span then
    self.room = self.room - 1
    if self.room < 0 then
      local message = "the message has more headers and security tokens than its size allows"
      refusals.need("InvalidSecurity", nil, { kind = "limit", message = message })
    end
    local parent_index
    span, parent_index = self.handle:span(index)
    span.tree, span.index, span.parent_index = self, index, parent_index
    self.known[index] = span
  end
  return span
end

--- The element that has this id. Nil if there is none, or more than one.
---@param id string
---@return wsdl.Span?
function Tree:with_id(id)
  return self:span(self.handle:with_id(id))
end

--- The element at a place; see `spans.place_of`.
---@param place integer[]
---@return wsdl.Span
function Tree:at(place)
  local index = 0
  for _, position in ipairs(place) do
    index = self.handle:child(index, position)
  end
  return assert(self:span(index))
end

function Tree:close()
  self.handle:close()
end

---@param text string in UTF-8
---@param limits table
---@param model? userdata whose codecs may then decode from the tree's handle
---@return wsdl.SpanTree?, table? record
function spans.tree(text, limits, model)
  local handle, record = core.span_tree(text, limits, model)
  if not handle then
    return nil, record
  end
  local room = limits == spans.NO_LIMITS and math.huge or limits.headers + FREE_SPANS + #text / BYTES_FOR_EACH_SPAN
  local tree = setmetatable({ handle = handle, known = {}, room = room }, Tree)
  tree.root = assert(tree:span(0))
  return tree
end

---@param span? wsdl.Span
---@param ns string
---@param tag string
---@return boolean
function spans.is(span, ns, tag)
  return span ~= nil and span.tag == tag and span.ns == ns
end

---@param span? wsdl.Span
---@param is_deep boolean
---@param most number
---@param ns? string
---@param tag? string
---@return wsdl.Span[]
local function find(span, is_deep, most, ns, tag)
  local found, tree, index = {}, span and span.tree, nil
  while span and tree and #found < most do
    index = tree.handle:next(span.index, index, is_deep, ns, tag)
    if not index then
      break
    end
    found[#found + 1] = tree:span(index)
  end
  for _, child in ipairs(span or {}) do
    if not ns or child.ns == ns and child.tag == tag then
      found[#found + 1] = child
    end
  end
  return found
end

--- The children of that name, or all of them.
---@param span? wsdl.Span
---@param ns? string
---@param tag? string
---@return wsdl.Span[]
function spans.children(span, ns, tag)
  return find(span, false, math.huge, ns, tag)
end

--- The first of them.
---@param span? wsdl.Span
---@param ns? string
---@param tag? string
---@return wsdl.Span?
function spans.child(span, ns, tag)
  return find(span, false, 1, ns, tag)[1]
end

--- The same, where a second would leave doubt which is meant.
---@param span wsdl.Span
---@param ns string
---@param tag string
---@return wsdl.Span?
function spans.only_child(span, ns, tag)
  local found = find(span, false, 2, ns, tag)
  if found[2] then
    refusals.raise("InvalidSecurityToken", "<%s> has several <%s>", span.tag, tag)
  end
  return found[1]
end

--- How many children an element of a tree has. The count stops at `most`.
---@param span wsdl.Span
---@param most? integer
---@return integer
function spans.count_children(span, most)
  local handle, count = span.tree.handle, 0
  local index = handle:next(span.index)
  while index and count ~= most do
    index, count = handle:next(span.index, index), count + 1
  end
  return count
end

--- Whether it has more than `count`.
---@param span wsdl.Span
---@param count integer
---@return boolean
function spans.has_over(span, count)
  return spans.count_children(span, count + 1) > count
end

--- The elements of that name at any depth below one of a tree, in document order.
---@param span? wsdl.Span
---@param ns string
---@param tag string
---@return wsdl.Span[]
function spans.descendants(span, ns, tag)
  return find(span, true, math.huge, ns, tag)
end

---@param span wsdl.Span of a tree
---@return wsdl.Span?
function spans.parent(span)
  return span.tree:span(span.parent_index)
end

--- How wsdl.xmlsec names an element: the positions, among child elements, that lead to it from the root.
---@param span wsdl.Span of a tree
---@return integer[]
function spans.place_of(span)
  local parent = spans.parent(span)
  if not parent then
    return {}
  end
  local place = spans.place_of(parent)
  place[#place + 1] = span.tree.handle:position(span.index)
  return place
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

--- Whether an element has nothing but white space around this child.
---@param text string
---@param parent wsdl.Span
---@param child wsdl.Range
---@return boolean
function spans.holds_only(text, parent, child)
  return text:find("%S", parent.tag_end + 1) == child.first and text:find("%S", child.last + 1) == parent.end_tag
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

--- The edits that put each MTOM part into the envelope in base64, which is the form that a signature covers.
---@param text string
---@param tree wsdl.SpanTree
---@param resolve fun(href: string, kind: string): string?, string?
---@param room number how many bytes may be put in, since many elements may name one part
---@return wsdl.Edit[]
function spans.inlined_parts(text, tree, resolve, room)
  local edits, index = {}, tree.handle:next(0, nil, true, names.XOP, "Include")
  while index do
    -- A message may have as many parts as limits.parts allows, however short their elements are.
    tree.room = tree.room + 2
    local include = assert(tree:span(index))
    local holder = assert(spans.parent(include))
    if not include.text or not spans.holds_only(text, holder, include) then
      refusals.raise("InvalidSecurity", "<%s> holds more than its xop:Include", holder.tag)
    end
    local href = spans.attribute(include, "href") or ""
    local bytes, reason = resolve(href, "xop")
    if not bytes then
      return refusals.raise("InvalidSecurity", "%s", reason or ("no part is " .. refusals.quote(href)))
    end
    room = room - #bytes / 3 * 4
    if room < 0 then
      local message = "the message, with its parts in base64, exceeds limits.message"
      refusals.need("InvalidSecurity", nil, { kind = "limit", message = message })
    end
    edits[#edits + 1] = { first = holder.tag_end + 1, last = holder.end_tag - 1, xml = core.base64(bytes) }
    index = tree.handle:next(0, index, true, names.XOP, "Include")
  end
  return edits
end

return spans
