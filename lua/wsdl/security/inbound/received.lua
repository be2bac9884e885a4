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
---@field key? wsdl.Key the signer's certificate. An HMAC has none: it was made with the secret of the request
---@field derived_length? integer of the key of an HMAC, if that was derived
---@field covered wsdl.Range[]
---@field covers_its_token boolean
---@field token? wsdl.Range the signer's, if the message carries it
---@field value string
---@field signed_info string in canonical form
---@field hash string
---@field digests string[]

---@class wsdl.SignedRange: wsdl.Range
---@field tag string
---@field is_hidden boolean it is not where a reader would look for it

--- What took the place of an EncryptedData.
---@class wsdl.Decrypted: wsdl.Edit
---@field cipher wsdl.Cipher
---@field is_shared boolean its key was the secret of the request, and not one that anyone could have made
---@field is_derived boolean
---@field is_rsa15 boolean
---@field was_signed boolean while it was encrypted

---@class wsdl.Received
---@field model userdata
---@field shared? { xml?: string, tree: userdata }
---@field source string the message's `xml` as it came
---@field text string in UTF-8
---@field limits table
---@field actor? string ours
---@field tree wsdl.SpanTree
---@field dom? any the same text as xmlsec reads it
---@field root wsdl.Span
---@field header? wsdl.Span
---@field body? wsdl.Span
---@field securities wsdl.Span[] the Security headers that are meant for us
---@field tokens wsdl.Span[] their children
---@field signatures wsdl.Verified[]
---@field signed wsdl.SignedRange[] all that they cover
---@field decrypted wsdl.Decrypted[]
---@field has_malleable? boolean something was tried with a cipher that doesn't detect changes
---@field is_whole? boolean all of its Security header has been worked through
---@field ranges wsdl.Range[] all that move with the text
local Received = {}
Received.__index = Received

--- The actor or role that a header block is addressed to; "" for the message's receiver.
---@param block wsdl.Span
---@return string
function Received:target_of(block)
  local rule = ADDRESSING[self.root.ns]
  local target = rule and envelope.text_of({ spans.qualified_attribute(block, self.root.ns, rule.attribute) }) or ""
  return (target == self.actor or not (rule and rule[target] == true)) and target or ""
end

---@param block wsdl.Span
---@return boolean
function Received:is_for_us(block)
  local target = self:target_of(block)
  return target == "" or target == self.actor
end

--- The Security headers for our actor; or if there is none, those for the message's receiver.
---@return wsdl.Span[]
function Received:find_securities()
  local ours, unaddressed = {}, {}
  for _, block in ipairs(spans.children(self.header, names.WSSE, "Security")) do
    if self:is_for_us(block) then
      table.insert(self:target_of(block) == "" and unaddressed or ours, block)
    end
  end
  return ours[1] and ours or unaddressed
end

---@param text string
---@return true?, table? record
function Received:take(text)
  self:close()
  local tree, record = spans.tree(text, self.limits, self.model)
  if not tree then
    return nil, record
  end
  local root, first = tree.root, spans.child(tree.root)
  self.text, self.tree, self.root = text, tree, root
  self.header = spans.is(first, root.ns, "Header") and first or nil
  self.body = spans.child(root, root.ns or "", "Body")
  self.securities, self.tokens = self:find_securities(), {}
  for _, block in ipairs(self.securities) do
    for _, token in ipairs(spans.children(block)) do
      table.insert(self.tokens, token)
    end
  end
  return true
end

--- Leaves no doubt which are the Header and the Body.
function Received:check_shape()
  if not self.body or spans.has_over(self.root, self.header and 2 or 1) then
    refusals.raise("InvalidSecurity", "a protected Envelope must hold one Header, one Body and nothing else")
  end
end

--- All the header blocks. A stranger may send very many, so ask for them only once a signature holds.
---@return wsdl.Span[]
function Received:blocks()
  return spans.children(self.header)
end

--- The children of our Security header that are this part.
---@param kind string
---@return wsdl.Span[]
function Received:tokens_of(kind)
  local found = {}
  for _, token in ipairs(self.tokens) do
    if parts.kind_of(token) == kind then
      found[#found + 1] = token
    end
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
  local edits = resolve and spans.inlined_parts(self.text, self.tree, resolve, self.limits.message - #self.text) or {}
  for _, edit in ipairs(edits) do
    if spans.within(edit, self.signed) then
      refusals.raise("FailedCheck", "the signature doesn't cover an MTOM part that the encrypted content names")
    end
  end
  if edits[1] then
    refusals.need("InvalidSecurity", self:edit(edits))
  end
end

--- The text as xmlsec reads it. The limits have been applied to it by then.
---@return any
function Received:document()
  self.dom = self.dom or refusals.need("FailedCheck", require("wsdl.xmlsec").read(self.text))
  return self.dom
end

--- Frees the DOM at once, since the collector doesn't know its size.
function Received:close_document()
  if self.dom then
    self.dom:close()
    self.dom = nil
  end
end

--- Frees the tree too. Only the ranges may be used afterwards.
function Received:close()
  self:close_document()
  if self.tree then
    self.tree:close()
  end
  if self.shared then
    self.shared.xml = nil
  end
end

--- Lets the codec read the tree in place of the message's present `xml`, which the tree must stand for.
---@param message wsdl.Message
function Received:share_tree(message)
  self.shared = self.shared or {}
  self.shared.xml, self.shared.tree, message.parsed = message.xml, self.tree.handle, self.shared
end

---@return boolean
function Received:is_fault()
  local first = spans.child(self.body)
  return first ~= nil and first.tag == "Fault" and (first.ns == self.root.ns or not spans.has_over(self.body, 1))
end

---@param message wsdl.Message
---@param actor? string
---@return wsdl.Received?, table? record
function received.new(message, actor)
  local text, record = core.to_utf8(message.xml, message.content_type)
  if not text then
    return nil, record
  end
  local self = setmetatable({
    limits = message.pipeline.options.limits,
    model = message.pipeline.definitions._model,
    source = message.xml,
    actor = actor,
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
