-- XML signature wrapping: refuses a message whose signed elements were moved, wrapped or doubled. Its signature still
-- holds then, but a reader would take something unsigned for what was signed, or miss something that was.
local addressing = require("wsdl.message.addressing")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

-- As many as wsdl.xmlsec takes.
local MAX_COVERED = 64

local wrapping = {}

--- Whether an element is where a reader looks for it: in the Body, among the headers, or among our tokens. A signature
--- may also cover its own KeyInfo and properties.
---@param received wsdl.Received
---@param span wsdl.Span
---@param signature wsdl.Span that covers it
---@return boolean
function wrapping.is_at_expected_position(received, span, signature)
  local header, parent = received.header, spans.parent(span)
  if span == header or parent == header or not spans.within(span, { header }) then
    return true
  elseif parent and spans.parent(parent) == header then
    for _, security in ipairs(received.securities) do
      if parent == security then
        return true
      end
    end
    return spans.is(parent, names.WSSE11, "EncryptedHeader") and spans.is(span, names.XENC, "EncryptedData")
  end
  local is_property = span.ns == names.DS
    or span.tag == "SecurityTokenReference"
    or span.tag == "SignedProperties"
    or spans.is(span, names.WSSE, "BinarySecurityToken")
  return is_property and spans.within(span, { signature })
end

--- Whether a reader could take one for the other. It forgives a missing namespace, and reads either WS-Addressing.
---@param a wsdl.Span
---@param b wsdl.Span of the same local name
---@return boolean
local function may_pass_for(a, b)
  return a.ns == b.ns or not a.ns or not b.ns or addressing.owns(a) and addressing.owns(b)
end

--- The signed header blocks and tokens by local name: one for each namespace.
---@param received wsdl.Received
---@return table<string, table<string, wsdl.Span>>
local function signed_by_tag(received)
  local by_tag = {}
  for _, list in ipairs({ received:blocks(), received.tokens }) do
    for _, span in ipairs(list) do
      if spans.within(span, received.signed) then
        by_tag[span.tag] = by_tag[span.tag] or {}
        by_tag[span.tag][span.ns or ""] = span
      end
    end
  end
  return by_tag
end

--- Whether a token is there for a signature or an EncryptedKey to use, and says nothing itself.
---@param received wsdl.Received
---@param token wsdl.Span
---@param own_key? wsdl.Key
---@return boolean
local function is_key_material(received, token, own_key)
  local kind = parts.kind_of(token)
  local bytes = kind == "certificate" and spans.bytes(token)
  for _, signature in ipairs(received.signatures) do
    if bytes and signature.key and bytes:sub(-#signature.key.der) == signature.key.der then
      return true
    end
  end
  return not kind
    or kind == "signature"
    or bytes and own_key and own_key.der and bytes:sub(-#own_key.der) == own_key.der
    or false
end

---@param received wsdl.Received
---@param own_key? wsdl.Key
local function check_doubles(received, own_key)
  local by_tag = signed_by_tag(received)
  local function check(span, what)
    if by_tag[span.tag] and not spans.within(span, received.signed) then
      for _, signed in pairs(by_tag[span.tag]) do
        if may_pass_for(span, signed) then
          refusals.raise("InvalidSecurity", "the %s <%s> is not the one that was signed", what, span.tag)
        end
      end
    end
  end
  for _, block in ipairs(received:blocks()) do
    check(block, "header")
    -- A program that reads the Security header itself may not heed to whom it is addressed.
    for _, token in ipairs(parts.is_security(block) and spans.children(block) or {}) do
      if not (by_tag[token.tag] and is_key_material(received, token, own_key)) then
        check(token, "token")
      end
    end
  end
end

---@param tag string
local function refuse_moved(tag)
  refusals.raise("InvalidSecurity", "the signed <%s> is not where it belongs, and would not be read there", tag)
end

---@param received wsdl.Received
local function check_moves(received)
  local expected = {}
  for _, range in ipairs(received.signed) do
    if not range.is_hidden then
      expected[#expected + 1] = range
    end
  end
  for _, range in ipairs(received.signed) do
    if not spans.within(range, expected) then
      refuse_moved(range.tag)
    end
  end
  for _, token in ipairs(received.tokens) do
    local is_header = addressing.owns(token)
      or token.ns == received.root.ns
      or parts.kind_of(token) == "token" and spans.qualified_attribute(token, received.root.ns, "mustUnderstand")
    if is_header and spans.within(token, received.signed) then
      refuse_moved(token.tag)
    end
  end
  for _, block in ipairs(received:blocks()) do
    local kind = parts.kind_of(block)
    -- Some services send their Timestamp as a header of its own.
    local is_token = kind ~= "token" and kind ~= "timestamp" and block.ns ~= names.XENC
    if (is_token or block.ns == received.root.ns) and spans.within(block, received.signed) then
      refuse_moved(block.tag)
    end
  end
end

--- In SOAP encoding an element can stand for another, anywhere in the envelope.
---@param received wsdl.Received
local function check_links(received)
  local covered = { spans.within(received.body, received.signed) and spans.place_of(received.body) or nil }
  for at, block in ipairs(received:blocks()) do
    if #covered < MAX_COVERED and not parts.is_security(block) and spans.within(block, received.signed) then
      covered[#covered + 1] = { 1, at }
    end
  end
  refusals.need("InvalidSecurity", received:document():check_links(covered))
end

--- Once all signatures are verified and all is decrypted.
---@param received wsdl.Received
---@param own_key? wsdl.Key that decrypts
function wrapping.check(received, own_key)
  if received.signatures[1] then
    check_doubles(received, own_key)
    check_moves(received)
    check_links(received)
  end
end

--- Once the operation is known. The headers that it declares may be read by their local names alone.
---@param received wsdl.Received
---@param operation wsdl.Operation
function wrapping.check_declared(received, operation)
  local declared, info = {}, operation._info
  for _, layout in ipairs(received.signatures[1] and { info.request or {}, info.response } or {}) do
    for _, name in ipairs(layout.headers or {}) do
      declared[select(2, envelope.split_name(name))] = layout.encoded and "by local name" or "by name"
    end
  end
  if not next(declared) then
    return
  end
  for _, token in ipairs(received.tokens) do
    if declared[token.tag] and parts.kind_of(token) == "token" and spans.within(token, received.signed) then
      refuse_moved(token.tag)
    end
  end
  local by_tag = signed_by_tag(received)
  for _, block in ipairs(received:blocks()) do
    if declared[block.tag] == "by local name" and by_tag[block.tag] and not spans.within(block, received.signed) then
      refusals.raise("InvalidSecurity", "the header <%s> is not the one that was signed", block.tag)
    end
  end
end

return wrapping
