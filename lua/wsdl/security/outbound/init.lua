-- Puts a protection on a message: its tokens before the message is encoded, and signatures and encryption afterwards.
-- Both steps may yield.
local acquire = require("wsdl.security.outbound.acquire")
local confirmation = require("wsdl.security.tokens.confirmation")
local drafts = require("wsdl.security.outbound.draft")
local encrypt = require("wsdl.security.outbound.encrypt")
local encrypted_key = require("wsdl.security.tokens.encrypted_key")
local envelope = require("wsdl.message.envelope")
local issued = require("wsdl.security.tokens.issued")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local sign = require("wsdl.security.outbound.sign")
local times = require("wsdl.security.times")
local timestamp = require("wsdl.security.tokens.timestamp")
local username = require("wsdl.security.tokens.username")
local x509 = require("wsdl.security.tokens.x509")

local outbound = {}

--- What one message is protected with.
---@class wsdl.Writing
---@field protection wsdl.Protection
---@field keyring wsdl.Keyring
---@field recipient? wsdl.Key
---@field confirmed? string[] the values of the request's signatures
---@field draft? wsdl.Draft
---@field signers? wsdl.Token[] one for each of the protection's signatures

---@class wsdl.Message
---@field writing? wsdl.Writing
---@field tokens? table<wsdl.TokenName, wsdl.Token> those that it was written with, but for certificates
---@field signature_values? string[] of the signatures that were made

--- The Timestamp, the UsernameToken and the confirmations.
---@param writing wsdl.Writing
local function add_claims(writing)
  local draft, protection, given = assert(writing.draft), writing.protection, writing.keyring.given
  -- One reading of the clock, so that the Timestamp and the UsernameToken agree.
  local now = times.now(given)
  local function add(section, word, write)
    local id = (protection.signatures[1] or word == "confirmation") and draft:new_id(word) or nil
    draft:add_token(section, word, write(id and (' wsu:Id="%s"'):format(id) or ""), id)
  end
  if protection.timestamp then
    local is_encrypted = protection.encryption and protection.encryption.parts.timestamp
    local section = protection.timestamp_place == "last" and draft.LAST or is_encrypted and draft.TOKENS or draft.FIRST
    add(section, "timestamp", function(attributes)
      return timestamp.write(given, now, attributes)
    end)
  end
  if protection.username then
    add(draft.TOKENS, "username", function(attributes)
      return username.write(given --[[@as wsdl.SecurityOptions]], protection.username, now, attributes)
    end)
  end
  local confirmed = writing.confirmed or {}
  for at = 1, protection.confirmation and math.max(#confirmed, 1) or 0 do
    add(draft.TOKENS, "confirmation", function(attributes)
      return confirmation.write(confirmed[at], attributes)
    end)
  end
end

--- The tokens that have a name of their own. One whose key encrypts must come before what it opens.
---@param message wsdl.Message
---@param writing wsdl.Writing
---@return table<wsdl.TokenName, wsdl.Token>
local function add_named_tokens(message, writing)
  local draft, protection, tokens = assert(writing.draft), writing.protection, {}
  local acquired = acquire.tokens(message, protection, writing.keyring)
  if protection.encrypted_key then
    local terms = assert(protection.encrypted_key)
    tokens.encrypted_key = encrypted_key.new(draft, assert(writing.recipient), terms, terms.size)
    tokens.encrypted_key.add("")
  end
  for _, name in ipairs({ "context", "token" }) do
    if acquired[name] then
      local is_included = protection[name] == true or protection[name].included ~= false
      local encrypts = protection.encryption and protection.encryption.key == name
      tokens[name] = issued.add(draft, acquired[name], name, is_included, encrypts and draft.KEYS or draft.TOKENS)
    end
  end
  return tokens
end

--- The token whose key makes a signature.
---@param writing wsdl.Writing
---@param terms wsdl.SignatureTerms
---@param tokens table<wsdl.TokenName, wsdl.Token>
---@return wsdl.Token
local function add_signer(writing, terms, tokens)
  local draft, keyring, token = assert(writing.draft), writing.keyring, tokens[terms.key]
  if terms.key == "sign" or terms.key == "endorse" then
    local word = terms.key == "sign" and "certificate" or "supporting_certificate"
    token = x509.add(draft, keyring:signer(terms.key --[[@as "sign"|"endorse"]]), terms, draft.TOKENS, word)
  elseif not token then
    refusals.unusable("the policy demands a signature with a shared key, which only the request of a call can give")
  elseif not token.secret then
    token.key = keyring:private_key("sign")
  end
  return token
end

--- Before the message is encoded. Tokens that are neither signed nor encrypted need nothing more.
---@param message wsdl.Message
---@param writing wsdl.Writing
function outbound.prepare(message, writing)
  local protection, keyring = writing.protection, writing.keyring
  local must_understand = keyring.given.must_understand
  if must_understand == nil then
    must_understand = protection.is_policy
  end
  local draft = drafts.new(message, must_understand, keyring.given.actor)
  writing.draft, writing.signers, message.writing = draft, {}, writing
  add_claims(writing)
  message.tokens = add_named_tokens(message, writing)
  local keys = { writing.recipient }
  for at, terms in ipairs(protection.signatures) do
    writing.signers[at] = add_signer(writing, terms, message.tokens)
    keys[#keys + 1] = writing.signers[at].key
  end
  for _, key in ipairs(keys) do
    if key.algorithm == "rsa" and key.bits < (protection.min_key_bits or 0) then
      local format = "the policy demands RSA keys of at least %d bits, and that of %s has %d"
      refusals.unusable(format, protection.min_key_bits, key.subject or "security.sign", key.bits)
    end
  end
  if protection.supporting_certificate then
    x509.add(
      draft,
      keyring:signer("endorse"),
      protection.supporting_certificate,
      draft.TOKENS,
      "supporting_certificate"
    )
  end
  if draft.tokens[1] or protection.signatures[1] or protection.encryption then
    envelope.add_headers(message, draft:security_header())
  end
  -- An MTOM part would travel beside the envelope, in the clear.
  message.keeps_binaries_inline = protection.encryption ~= nil
  message.needs_whole_envelope = protection.encryption ~= nil or protection.signatures[1] ~= nil
end

---@param writing wsdl.Writing
---@return string[]
local function add_signatures(writing)
  local values, signatures = {}, writing.protection.signatures
  for at, terms in ipairs(signatures) do
    -- An endorsement, or the list of what is encrypted, may have to name it.
    local id = signatures[at + 1] and writing.draft:new_id("signature")
    values[#values + 1] = sign.add(assert(writing.draft), terms, writing.signers[at], writing.keyring.given.sign, id)
  end
  return values
end

--- Tokens are signed as they are, whatever the order (WS-SecurityPolicy 1.2, C.3.2).
---@param message wsdl.Message
---@param writing wsdl.Writing
---@return string[]
local function sign_and_encrypt(message, writing)
  local draft, terms = assert(writing.draft), assert(writing.protection.encryption)
  local encrypter = encrypt.new(draft, terms, message.tokens, writing.recipient)
  local early = encrypter:encrypt(terms.before_signing and parts.select(terms.parts, draft.pieces) or {})
  local values, late = add_signatures(writing), {}
  for _, piece in ipairs(draft:select(terms.parts, "encrypt")) do
    if piece.level == "token" or not terms.before_signing then
      late[#late + 1] = piece
    end
  end
  encrypter:add_lists(early, encrypter:encrypt(late))
  return values
end

--- After the message is encoded.
---@param message wsdl.Message
function outbound.finish(message)
  local writing = assert(message.writing)
  local draft, protection = assert(writing.draft), writing.protection
  if not (protection.signatures[1] or protection.encryption) then
    return
  end
  draft:take_envelope()
  message.signature_values = protection.encryption and sign_and_encrypt(message, writing) or add_signatures(writing)
  local err = envelope.replace(message, draft:text())
  if err then
    refusals.pass_on(err)
  end
end

return outbound
