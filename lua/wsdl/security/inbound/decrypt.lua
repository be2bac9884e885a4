-- Decrypts what a child of the Security header lists, in place.
--
-- Whether a key unwrapped, a padding held or a plaintext parsed must not be told apart, or a stranger could decrypt a
-- recorded message by trial (XML Encryption 1.1, section 6.1). All of those end in `fail`.
local core = require("wsdl.core")
local encrypted_key = require("wsdl.security.tokens.encrypted_key")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local resolver = require("wsdl.security.inbound.resolver")
local spans = require("wsdl.security.spans")

local XENC = names.XENC
local attribute, child = spans.attribute, spans.child

-- These bound the work that a stranger can ask for.
local MAX_KEYS, MAX_DATA = 8, 64

local CIPHERS = {}
for _, cipher in pairs(names.CIPHERS) do
  CIPHERS[cipher.uri] = cipher
end

local decrypt = {}

--- The state of one message's decryption.
---@class wsdl.Decrypter
---@field received wsdl.Received
---@field reading wsdl.Reading
---@field unwrapped table<string, { secret: string, is_rsa15: boolean }> by the size and text of their EncryptedKey
---@field done table<string, true> the EncryptedData that are gone, by "#id"
---@field key_count integer
---@field data_count integer
local Decrypter = {}
Decrypter.__index = Decrypter

---@param received wsdl.Received
---@param reading wsdl.Reading
---@return wsdl.Decrypter
function decrypt.new(received, reading)
  local decrypter = { received = received, reading = reading, unwrapped = {}, done = {}, key_count = 0, data_count = 0 }
  return setmetatable(decrypter, Decrypter)
end

---@param record? table why the plaintext could not be read. A limit is named to the caller; a server names none
---@return any
function Decrypter:fail(record)
  if record and record.kind == "limit" then
    refusals.need("FailedCheck", nil, record)
  end
  local key = self.reading.shared and "the shared key of the request" or "the key of security.decrypt"
  refusals.raise("FailedCheck", "the message can't be decrypted: it is damaged, or is not for %s", key)
end

---@param token wsdl.Span an EncryptedKey
---@param size? integer
---@return string secret, boolean is_rsa15
function Decrypter:unwrap(token, size)
  local source = (size or "") .. self.received.text:sub(token.first, token.last)
  if not self.unwrapped[source] then
    self.key_count = self.key_count + 1
    if self.key_count > MAX_KEYS then
      refusals.raise("FailedCheck", "the message has over %d encrypted keys", MAX_KEYS)
    end
    local key = self.reading.keyring:decrypter() or self:fail()
    local secret, is_rsa15 = encrypted_key.unwrap(token, key, size, self.reading.accepts_rsa15)
    self.unwrapped[source] = { secret = secret or self:fail(), is_rsa15 = is_rsa15 }
  end
  return self.unwrapped[source].secret, self.unwrapped[source].is_rsa15
end

--- The key of an EncryptedData, and what is known of it.
---@param data wsdl.Span
---@param lister? wsdl.Span the EncryptedKey that lists it
---@param size integer
---@return string, wsdl.Decrypted
function Decrypter:key_of(data, lister, size)
  local reading = self.reading
  -- One that names no token is for the EncryptedKey that the Security header has.
  local only_key = child(self.received.securities[1], XENC, "EncryptedKey")
  local info = not lister and child(data, names.DS, "KeyInfo") and resolver.read(data, reading)
    or { token = lister or only_key }
  local secret, is_rsa15 = resolver.shared_secret(info, reading), false
  local is_shared = secret ~= nil
  if not secret then
    local token = info.token or only_key
    if not (token and spans.is(token, XENC, "EncryptedKey")) then
      local why = reading.is_server and ", and a server lacks shared keys" or ""
      refusals.raise("FailedCheck", "the message is encrypted, but its key is no EncryptedKey in it%s", why)
    end
    secret, is_rsa15 = self:unwrap(assert(token), not info.derivation and size or nil)
  end
  local facts = { is_shared = is_shared, is_derived = info.derivation ~= nil, is_rsa15 = is_rsa15 }
  return resolver.key_from(info, secret, size), facts
end

--- A plaintext without the byte-order mark or XML declaration that some writers put before it.
---@param plain string
---@return string
local function bare(plain)
  local start = plain:sub(1, 3) == "\239\187\191" and 4 or 1
  start = plain:match("^<%?xml%s[^>]*>()", start) or start
  return start == 1 and plain or plain:sub(start)
end

--- A plaintext must be whole elements and text, or it could close the elements around it and open others.
---@param plain string
function Decrypter:check_balanced(plain)
  local wrapped = "<a>" .. plain .. "</a>"
  local root, record = core.spans(wrapped, self.received.limits, 1)
  if not (root and root.last == #wrapped) then
    self:fail(record)
  end
end

--- The edit that puts the plaintext in place of an EncryptedData, or of the EncryptedHeader that holds it.
---@param target wsdl.Span either
---@param lister? wsdl.Span the EncryptedKey that lists it
---@return wsdl.Decrypted
function Decrypter:open(target, lister)
  local received, parent = self.received, spans.parent(target)
  local wrapper = parent and spans.is(parent, names.WSSE11, "EncryptedHeader") and parent or target
  local data = spans.is(target, names.WSSE11, "EncryptedHeader") and child(target) or target
  self.data_count = self.data_count + 1
  if not spans.is(data, XENC, "EncryptedData") or wrapper ~= data and spans.has_over(wrapper, 1) then
    refusals.raise("FailedCheck", "<%s> is listed as encrypted, but is no EncryptedData", target.tag)
  elseif self.data_count > MAX_DATA then
    refusals.raise("FailedCheck", "the message has over %d encrypted parts", MAX_DATA)
  end
  local cipher = encrypted_key.supported(CIPHERS, child(data, XENC, "EncryptionMethod"))
  local key, edit = self:key_of(data, lister, cipher.key_size)
  edit.first, edit.last, edit.cipher = wrapper.first, wrapper.last, cipher
  edit.was_signed = spans.within(data, received.signed)
  received.has_malleable = received.has_malleable or not (cipher.detects_changes or edit.was_signed)
  -- A signature of the EncryptedData alone is one of the header that it stands for.
  for _, range in ipairs(received.signed) do
    if range.first == data.first then
      range.first, range.last = wrapper.first, wrapper.last
    end
  end
  local bytes = encrypted_key.cipher_value(data) or self:fail()
  edit.xml = bare(require("wsdl.xmlsec").decrypt(cipher.openssl, key, bytes) or self:fail())
  self.done["#" .. (attribute(data, "Id") or "")] = true
  return edit
end

---@param token wsdl.Span
---@return wsdl.Decrypted[] in the order of the text
function Decrypter:edits_for(token)
  if token.tag == "EncryptedData" then
    return { self:open(token) }
  end
  local lister, edits = token.tag == "EncryptedKey" and token or nil, {}
  local list = not lister and token or child(lister, XENC, "ReferenceList")
  for _, reference in ipairs(spans.children(list, XENC, "DataReference")) do
    local uri = attribute(reference, "URI") or ""
    if not self.done[uri] then
      local target = uri:sub(1, 1) == "#" and self.received.tree:with_id(uri:sub(2))
        or refusals.raise("FailedCheck", "no element, or several, have the encrypted id %s", refusals.quote(uri))
      edits[#edits + 1] = self:open(target, lister)
    end
  end
  table.sort(edits, function(a, b)
    return a.first < b.first
  end)
  for at = 2, #edits do
    if edits[at].first <= edits[at - 1].last then
      refusals.raise("FailedCheck", "one encrypted part lies within another")
    end
  end
  return edits
end

--- Works through an EncryptedKey, a ReferenceList or an EncryptedData. True if the text has changed.
---@param token wsdl.Span
---@return boolean
function Decrypter:process(token)
  local received, edits = self.received, self:edits_for(token)
  if not edits[1] then
    return false
  end
  -- A plaintext that is all of the Body's content is parsed only once, in its place. It is balanced if the Body then
  -- starts and ends where it did.
  local body = assert(received.body)
  local old_body = received:track(body)
  for _, edit in ipairs(edits) do
    if not spans.holds_only(received.text, body, edit) then
      self:check_balanced(edit.xml)
    end
  end
  local is_read, record = received:edit(edits)
  if
    not (is_read and received.body and received.body.first == old_body.first and received.body.last == old_body.last)
  then
    self:fail(record)
  end
  for _, edit in ipairs(edits) do
    edit.xml = nil
    table.insert(received.decrypted, received:track(edit, edit))
  end
  return true
end

return decrypt
