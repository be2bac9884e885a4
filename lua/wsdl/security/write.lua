-- Puts a protection on a message. The Security header follows the Strict layout (WS-SecurityPolicy 1.2, 6.7.1), in
-- which a reader can work from top to bottom:
--
--   Timestamp
--   EncryptedKey      lists what was encrypted after signing
--   tokens
--   signatures
--   ReferenceList     lists what was encrypted before
local core = require("wsdl.core")
local drafts = require("wsdl.security.draft")
local encrypt = require("wsdl.security.encrypt")
local envelope = require("wsdl.message.envelope")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local sign = require("wsdl.security.sign")
local times = require("wsdl.security.times")
local tokens = require("wsdl.security.tokens")

local write = {}

--- What one message is protected with.
---@class wsdl.Writing
---@field protection wsdl.Protection
---@field keyring wsdl.Keyring
---@field recipient? wsdl.Key
---@field confirmed? string[] the values of the request's signatures
---@field draft? wsdl.Draft

---@class wsdl.Message
---@field writing? wsdl.Writing
---@field signature_values? string[] of the signatures that were made

---@param writing wsdl.Writing
local function add_tokens(writing)
  local draft, protection, keyring = writing.draft, writing.protection, writing.keyring
  local given, now = keyring.given, times.now(keyring.given)
  local function add(word, token_with)
    local id = (protection.signatures[1] or word == "confirmation") and draft:new_id(word) or nil
    draft:add_token(word, token_with(id and (' wsu:Id="%s"'):format(id) or ""), id)
  end
  if protection.timestamp then
    add("timestamp", function(attributes)
      return tokens.timestamp(given, now, attributes)
    end)
  end
  if protection.username then
    add("username", function(attributes)
      return tokens.username(given, protection.username, now, attributes)
    end)
  end
  if protection.token then
    draft:add_token("token", (core.literal_text(given.token)))
  end
  local confirmed = writing.confirmed or {}
  for at = 1, protection.confirmation and math.max(#confirmed, 1) or 0 do
    add("confirmation", function(attributes)
      return tokens.confirmation(confirmed[at], attributes)
    end)
  end
  for _, terms in ipairs(protection.signatures) do
    local key = keyring:signer(terms.key)
    if terms.key_reference == "certificate" then
      draft:carry(key, terms, terms.key == "sign" and "certificate" or "supporting_certificate")
    end
  end
  if protection.supporting_certificate then
    draft:carry(keyring:signer("endorse"), protection.supporting_certificate, "supporting_certificate")
  end
end

---@param writing wsdl.Writing
local function place_timestamp(writing)
  local draft = writing.draft
  local timestamp = parts.select({ timestamp = "if_present" }, draft.tokens)[1]
  if timestamp and writing.protection.timestamp_place == "last" then
    table.insert(draft.tokens, table.remove(draft.tokens, draft:position_of(timestamp)))
  end
end

--- Before the message is encoded. Tokens that are neither signed nor encrypted need nothing more.
---@param message wsdl.Message
---@param writing wsdl.Writing
function write.prepare(message, writing)
  local protection, must_understand = writing.protection, writing.keyring.given.must_understand
  local draft = drafts.new(message, must_understand or must_understand == nil and protection.is_policy)
  writing.draft, message.writing = draft, writing
  add_tokens(writing)
  place_timestamp(writing)
  if draft.tokens[1] or protection.signatures[1] or protection.encryption then
    envelope.add_headers(message, draft:security_header())
  end
  -- An MTOM part would travel beside the envelope, in the clear.
  message.keeps_binaries_inline = protection.encryption ~= nil
end

---@param writing wsdl.Writing
---@return string[]
local function add_signatures(writing)
  local values, signatures = {}, writing.protection.signatures
  for at, terms in ipairs(signatures) do
    local id = signatures[at + 1] and writing.draft:new_id("signature")
    values[#values + 1] = sign.add(writing.draft, terms, writing.keyring, id)
  end
  return values
end

--- Tokens are signed as they are, whatever the order (WS-SecurityPolicy 1.2, C.3.2).
---@param writing wsdl.Writing
---@return string[]
local function sign_and_encrypt(writing)
  local draft, terms = writing.draft, writing.protection.encryption
  local encrypter = encrypt.new(draft, terms, writing.recipient)
  local early = terms.before_signing and parts.select(terms.parts, draft.pieces) or {}
  local list_of_early = encrypter:hide_all(early)
  local values, late = add_signatures(writing), {}
  for _, piece in ipairs(draft:select(terms.parts, "encrypt")) do
    late[#late + 1] = (piece.level == "token" or not terms.before_signing) and piece or nil
  end
  local first = draft.tokens[1]
  local follows_timestamp = first and first.words[1] == "timestamp" and not terms.parts.timestamp
  local list_of_late = encrypter:hide_all(late)
  if list_of_early ~= "" or list_of_late ~= "" then
    encrypter:add_key(list_of_late, follows_timestamp and 2 or 1)
  end
  if list_of_early ~= "" then
    draft:add_token(nil, list_of_early)
  end
  return values
end

--- After the message is encoded.
---@param message wsdl.Message
function write.finish(message)
  local writing = message.writing
  local draft, protection = writing.draft, writing.protection
  if not (protection.signatures[1] or protection.encryption) then
    return
  end
  draft:take_envelope()
  message.signature_values = protection.encryption and sign_and_encrypt(writing) or add_signatures(writing)
  place_timestamp(writing)
  local err = envelope.replace(message, draft:text())
  if err then
    refusals.pass_on(err)
  end
end

return write
