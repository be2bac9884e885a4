-- An envelope that has come, and what has been proved of it.
--
-- All that is proved is held as ranges of its text, never by name. When decryption changes the text, the ranges move
-- with it. So an element counts as signed only if its own bytes are the ones that a signature covered, and the text
-- that is left at the end is the one that is decoded.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

--- The Envelope, its Header and Body, and their children.
local SHALLOW = 3

--- By the envelope's namespace: the attribute that addresses a block, and the values of it that mean us.
local ADDRESSING = {
  [envelope.NAMESPACES["1.1"]] = { attribute = "actor", ["http://schemas.xmlsoap.org/soap/actor/next"] = true },
  [envelope.NAMESPACES["1.2"]] = {
    attribute = "role",
    ["http://www.w3.org/2003/05/soap-envelope/role/next"] = true,
    ["http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver"] = true,
  },
}

local received = {}

--- A signature that holds, with the range of its element.
---@class wsdl.Verified: wsdl.Range
---@field key wsdl.Key
---@field covered wsdl.Range[]
---@field covers_its_certificate boolean
---@field token? wsdl.Range the one that carries its certificate
---@field value string
---@field signed_info string in canonical form
---@field hash string
---@field digests string[]

--- What took the place of an EncryptedData.
---@class wsdl.Decrypted: wsdl.Range
---@field cipher wsdl.Cipher
---@field is_rsa15 boolean
---@field was_signed boolean while it was encrypted

---@class wsdl.Received
---@field text string in UTF-8
---@field limits table
---@field root wsdl.Span
---@field header wsdl.Span an empty list if there is none. It is read to its full depth
---@field body? wsdl.Span
---@field securities wsdl.Span[] the Security headers that are meant for us
---@field tokens wsdl.Span[] their children
---@field signatures wsdl.Verified[]
---@field signed wsdl.Range[] all that they cover
---@field decrypted wsdl.Decrypted[]
---@field has_malleable? boolean something was tried with a cipher that doesn't detect changes
---@field ranges wsdl.Range[] all that move with the text
local Received = {}
Received.__index = Received

---@param block wsdl.Span
---@return boolean
function Received:is_for_us(block)
  local rule = ADDRESSING[self.root.ns]
  local target = rule and envelope.text_of({ spans.qualified_attribute(block, self.root.ns, rule.attribute) }) or ""
  return target == "" or rule[target] == true
end

--- The Body may be large, so it is read below its children only if it may hold something for us.
---@return wsdl.Span?, table? record
function Received:read_root()
  local text = self.text
  if text:find("EncryptedData", 1, true) or self.has_parts and text:find("Include", 1, true) then
    return core.spans(text, self.limits, math.huge)
  end
  local root, record = core.spans(text, self.limits, SHALLOW)
  if root and root[2] and root[1].tag == "Header" then
    local head
    head, record = core.spans(text:sub(1, root[1].last) .. "</" .. root.qname .. ">", self.limits, math.huge)
    root[1] = head and head[1]
    return head and root, record
  end
  return root, record
end

---@param text string
---@return true?, table? record
function Received:take(text)
  self:close()
  self.text, self.ids = text, nil
  local root, record = self:read_root()
  if not root then
    return nil, record
  end
  self.root, self.securities, self.tokens = root, {}, {}
  self.header = spans.is(root[1], root.ns, "Header") and root[1] or {}
  self.body = spans.child(root, root.ns, "Body")
  for _, block in ipairs(self.header) do
    if parts.is_security(block) and self:is_for_us(block) then
      table.insert(self.securities, block)
      for _, token in ipairs(block) do
        table.insert(self.tokens, token)
      end
    end
  end
  return true
end

--- Leaves no doubt which are the Header and the Body.
function Received:check_shape()
  if not self.body or #self.root ~= (self.header.tag and 2 or 1) then
    refusals.raise("InvalidSecurity", "a protected Envelope must hold one Header, one Body and nothing else")
  end
end

--- The element that "#id" names. Nil if there is none, or more than one.
---@param uri? string
---@return wsdl.Span?, wsdl.Span? parent
function Received:find(uri)
  if not self.ids then
    self.ids = {}
    spans.walk(self.root, function(span, parent)
      for _, attribute in pairs(span.attr) do
        if attribute.tag:lower() == "id" or attribute.tag == "AssertionID" then
          local known = self.ids["#" .. attribute.value]
          self.ids["#" .. attribute.value] = (not known or known[1] == span) and { span, parent } or {}
        end
      end
    end)
  end
  local found = self.ids[uri] or {}
  return found[1], found[2]
end

--- The children of our Security header that are this part.
---@param kind string
---@return wsdl.Span[]
function Received:tokens_of(kind)
  local found = {}
  for _, token in ipairs(self.tokens) do
    found[#found + 1] = parts.kind_of(token) == kind and token or nil
  end
  return found
end

--- Gives `range` the bounds of a span, and keeps them up to date.
---@generic T: table
---@param span wsdl.Range
---@param range? T
---@return T
function Received:track(span, range)
  range = range or {}
  range.first, range.last = span.first, span.last
  table.insert(self.ranges, range)
  return range
end

--- Where a range stands after the edits. One that an edit cuts into is gone, and covers nothing.
---@param range wsdl.Range
---@param edits wsdl.Edit[]
local function move(range, edits)
  local first, last = range.first, range.last
  for _, edit in ipairs(edits) do
    local growth = #edit.xml - (edit.last - edit.first + 1)
    if edit.last < range.first then
      first, last = first + growth, last + growth
    elseif range.first <= edit.first and edit.last <= range.last then
      last = last + growth
    elseif edit.first <= range.last then
      first, last = 0, -1
      break
    end
  end
  range.first, range.last = first, last
end

--- Changes the text. Each edit's bounds are then those of what it put in.
---@param edits wsdl.Edit[] in order, and none within another
---@return true?, table? record
function Received:edit(edits)
  local text, shift = spans.edited(self.text, edits), 0
  for _, range in ipairs(self.ranges) do
    move(range, edits)
  end
  for _, edit in ipairs(edits) do
    local first = edit.first + shift
    shift = shift + #edit.xml - (edit.last - edit.first + 1)
    edit.first, edit.last = first, first + #edit.xml - 1
  end
  return self:take(text)
end

--- Puts the MTOM parts into the text. One that comes to light in what is already verified is not covered.
---@param resolve? fun(href: string, kind: string): string?, string?
function Received:inline_parts(resolve)
  local edits = resolve and spans.inlined_parts(self.text, self.root, resolve, self.limits.message - #self.text) or {}
  for _, edit in ipairs(edits) do
    if spans.within(edit, self.signed) then
      refusals.raise("FailedCheck", "the signature doesn't cover an MTOM part that the encrypted content names")
    end
  end
  if edits[1] then
    refusals.need("InvalidSecurity", self:edit(edits))
  end
end

--- The text as xmlsec reads it.
---@return userdata
function Received:document()
  self.tree = self.tree or refusals.need("FailedCheck", require("wsdl.xmlsec").read(self.text))
  return self.tree
end

--- Frees that at once, since the collector doesn't know its size.
function Received:close()
  if self.tree then
    self.tree:close()
    self.tree = nil
  end
end

---@return boolean
function Received:is_fault()
  local first = self.body and self.body[1]
  return first ~= nil and first.tag == "Fault" and (first.ns == self.root.ns or #self.body == 1)
end

---@return boolean
function Received:has_encrypted_body()
  return spans.child(self.body, names.XENC, "EncryptedData") ~= nil
end

---@param message wsdl.Message
---@return wsdl.Received?, table? record
function received.new(message)
  local text, record = core.to_utf8(message.xml, message.content_type)
  if not text then
    return nil, record
  end
  local self = setmetatable({
    limits = message.pipeline.options.limits,
    has_parts = message.context.resolve ~= nil,
    signatures = {},
    signed = {},
    decrypted = {},
    ranges = {},
  }, Received)
  local is_read
  is_read, record = self:take(text)
  return is_read and self, record
end

return received
