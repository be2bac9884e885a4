-- Decrypts what a child of the Security header lists, in place.
--
-- Whether a key unwrapped, a padding held or a plaintext parsed must not be told apart, or a stranger could decrypt a
-- recorded message by trial (XML Encryption 1.1, section 6.1). All of those end in `fail`.
local core = require("wsdl.core")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local DS, XENC, XENC11 = names.DS, names.XENC, names.XENC11
local attribute, child = spans.attribute, spans.child

-- These bound the work that a stranger can ask for.
local MOST_KEYS, MOST_DATA = 8, 64

local CIPHERS, DIGESTS, MASKS = {}, {}, {}
for _, cipher in pairs(names.CIPHERS) do
  CIPHERS[cipher.uri] = cipher
end
for name, uri in pairs(names.DIGESTS) do
  DIGESTS[uri], MASKS[XENC11 .. "mgf1" .. name] = name, name
end
DIGESTS[XENC .. "sha384"] = "sha384"

local decrypt = {}

--- The state of one message's decryption.
---@class wsdl.Decrypter
---@field received wsdl.Received
---@field key wsdl.Key
---@field accepts_rsa15? boolean
---@field secrets table<string, string> by what they were unwrapped from
---@field done table<string, true> the EncryptedData that are gone, by "#id"
---@field key_count integer
---@field data_count integer
local Decrypter = {}
Decrypter.__index = Decrypter

---@param received wsdl.Received
---@param key wsdl.Key
---@param accepts_rsa15? boolean
---@return wsdl.Decrypter
function decrypt.new(received, key, accepts_rsa15)
  return setmetatable({
    received = received,
    key = key,
    accepts_rsa15 = accepts_rsa15,
    secrets = {},
    done = {},
    key_count = 0,
    data_count = 0,
  }, Decrypter)
end

---@param record? table why the plaintext could not be read. A limit is named to the caller; a server names none
local function fail(record)
  if record and record.kind == "limit" then
    refusals.need("FailedCheck", nil, record)
  end
  refusals.raise(
    "FailedCheck",
    "the message can't be decrypted: it is damaged, or is not for the key of security.decrypt"
  )
end

--- What a table has for the Algorithm of an element.
---@generic T
---@param known table<string, T>
---@param method? wsdl.Span
---@return T
local function supported(known, method)
  local uri = attribute(method, "Algorithm")
  return known[uri]
    or refusals.raise("UnsupportedAlgorithm", "the encryption uses %s, which is not supported", refusals.quote(uri))
end

--- A CipherReference would have us fetch something, so only a CipherValue is read.
---@param span wsdl.Span
---@return string
local function cipher_value(span)
  return spans.bytes(child(child(span, XENC, "CipherData"), XENC, "CipherValue")) or fail()
end

local IS_OAEP = { [XENC .. "rsa-oaep-mgf1p"] = "oaep", [XENC11 .. "rsa-oaep"] = "oaep", [XENC .. "rsa-1_5"] = "1.5" }

---@param encrypted_key wsdl.Span
---@param size integer
---@return string secret, boolean is_rsa15
function Decrypter:unwrap(encrypted_key, size)
  local method = child(encrypted_key, XENC, "EncryptionMethod")
  local is_rsa15 = supported(IS_OAEP, method) == "1.5"
  if is_rsa15 and not self.accepts_rsa15 then
    local advice = 'set security.decrypt.key_transport = "rsa-1_5" to accept it'
    refusals.raise("UnsupportedAlgorithm", "the key is encrypted with RSA 1.5, which is weak; %s", advice)
  end
  local source = size .. self.received.text:sub(encrypted_key.first, encrypted_key.last)
  if not self.secrets[source] then
    self.key_count = self.key_count + 1
    if self.key_count > MOST_KEYS then
      refusals.raise("FailedCheck", "the message has over %d encrypted keys", MOST_KEYS)
    end
    local digest_method, mask_method = child(method, DS, "DigestMethod"), child(method, XENC11, "MGF")
    local digest = not is_rsa15 and (digest_method and supported(DIGESTS, digest_method) or "sha1") or nil
    local mask = mask_method and supported(MASKS, mask_method) or "sha1"
    local label = spans.bytes(child(method, XENC, "OAEPparams")) or ""
    local wrapped = cipher_value(encrypted_key)
    self.secrets[source] = require("wsdl.xmlsec").unwrap(self.key.handle, wrapped, size, digest, mask, label) or fail()
  end
  return self.secrets[source], is_rsa15
end

--- The EncryptedKey that an EncryptedData holds or names; or else the one that the Security header has.
---@param data wsdl.Span
---@return wsdl.Span
function Decrypter:key_of(data)
  local received, info = self.received, child(data, DS, "KeyInfo")
  local link = child(child(info, names.WSSE, "SecurityTokenReference"), names.WSSE, "Reference")
    or child(info, DS, "RetrievalMethod")
  local key = child(info, XENC, "EncryptedKey")
    or link and received:find(attribute(link, "URI"))
    or child(received.tokens, XENC, "EncryptedKey")
  if not spans.is(key, XENC, "EncryptedKey") then
    refusals.raise("FailedCheck", "the message is encrypted, but its key is no EncryptedKey in it")
  end
  return key
end

--- A plaintext must be whole elements and text, or it could close the elements around it and open others.
---@param plain string
---@param limits table
---@return string
local function checked_content(plain, limits)
  plain = plain:gsub("^\239\187\191", "", 1):gsub("^<%?xml%s[^>]*>", "", 1)
  local wrapped = "<a>" .. plain .. "</a>"
  local root, record = core.spans(wrapped, limits, 1)
  return root and root.last == #wrapped and plain or fail(record)
end

--- The edit that puts the plaintext in place of an EncryptedData, or of the EncryptedHeader that holds it.
---@param target wsdl.Span either
---@param parent? wsdl.Span
---@param encrypted_key? wsdl.Span
---@return wsdl.Edit|wsdl.Decrypted
function Decrypter:open(target, parent, encrypted_key)
  local received = self.received
  local wrapper = spans.is(parent, names.WSSE11, "EncryptedHeader") and parent or target
  local data = spans.is(target, names.WSSE11, "EncryptedHeader") and target[1] or target
  self.data_count = self.data_count + 1
  if not spans.is(data, XENC, "EncryptedData") or wrapper ~= data and #wrapper > 1 then
    refusals.raise("FailedCheck", "<%s> is listed as encrypted, but is no EncryptedData", target.tag)
  elseif self.data_count > MOST_DATA then
    refusals.raise("FailedCheck", "the message has over %d encrypted parts", MOST_DATA)
  end
  local cipher = supported(CIPHERS, child(data, XENC, "EncryptionMethod"))
  local secret, is_rsa15 = self:unwrap(encrypted_key or self:key_of(data), cipher.key_size)
  local was_signed = spans.within(data, received.signed)
  received.has_malleable = received.has_malleable or not (cipher.detects_changes or was_signed)
  -- A signature of the EncryptedData alone is one of the header that it stands for.
  for _, range in ipairs(received.signed) do
    if range.first == data.first then
      range.first, range.last = wrapper.first, wrapper.last
    end
  end
  local plain = require("wsdl.xmlsec").decrypt(cipher.openssl, secret, cipher_value(data)) or fail()
  self.done["#" .. (attribute(data, "Id") or "")] = true
  return {
    first = wrapper.first,
    last = wrapper.last,
    xml = checked_content(plain, received.limits),
    cipher = cipher,
    is_rsa15 = is_rsa15,
    was_signed = was_signed,
  }
end

---@param token wsdl.Span
---@return wsdl.Edit[]
function Decrypter:edits_for(token)
  if token.tag == "EncryptedData" then
    return { self:open(token) }
  end
  local encrypted_key = token.tag == "EncryptedKey" and token or nil
  local edits = {}
  for _, reference in ipairs(encrypted_key and (child(token, XENC, "ReferenceList") or {}) or token) do
    local uri = attribute(reference, "URI")
    if spans.is(reference, XENC, "DataReference") and not self.done[uri] then
      local target, parent = self.received:find(uri)
      if not target then
        refusals.raise("FailedCheck", "no element, or several, have the encrypted id %s", refusals.quote(uri))
      end
      edits[#edits + 1] = self:open(target, parent, encrypted_key)
    end
  end
  return edits
end

--- Works through an EncryptedKey, a ReferenceList or an EncryptedData. True if the text has changed.
---@param token wsdl.Span
---@return boolean
function Decrypter:process(token)
  local received, edits = self.received, self:edits_for(token)
  table.sort(edits, function(a, b)
    return a.first < b.first
  end)
  for at = 2, #edits do
    if edits[at].first <= edits[at - 1].last then
      refusals.raise("FailedCheck", "one encrypted part lies within another")
    end
  end
  if not edits[1] then
    return false
  end
  local is_read, record = received:edit(edits)
  if not is_read then
    fail(record)
  end
  for _, edit in ipairs(edits) do
    edit.xml = nil
    table.insert(received.decrypted, received:track(edit, edit))
  end
  return true
end

return decrypt
