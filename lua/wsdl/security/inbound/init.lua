-- Works through a Security header from top to bottom, which undoes what its writer did from the last step to the
-- first (SOAP Message Security 1.1, section 5).
local decrypt = require("wsdl.security.inbound.decrypt")
local media = require("wsdl.message.media")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local verify = require("wsdl.security.inbound.verify")
local wrapping = require("wsdl.security.inbound.signature_wrapping")

-- Each step may cost a pass over the message.
local MAX_STEPS, MAX_SIGNATURES = 16, 4

local inbound = {}

--- How a role reads.
---@class wsdl.Reading
---@field keyring wsdl.Keyring
---@field verifies boolean
---@field is_server? boolean
---@field accepts_rsa15? boolean
---@field shared? { secret: string, sha1?: string } the token of the request whose secret protects the reply
---@field accepts_hmac? boolean a signature with that secret is demanded

--- Whether the options, or one of some protections, ask for RSA 1.5.
---@param given wsdl.CommonSecurityOptions
---@param protections wsdl.Protection[]
---@return boolean
function inbound.accepts_rsa15(given, protections)
  local sources = given.policy and {} or { given.decrypt or {}, given.encrypt }
  for _, protection in ipairs(protections) do
    sources[#sources + 1] = protection.encryption
  end
  for _, source in ipairs(sources) do
    if source.key_transport == "rsa-1_5" then
      return true
    end
  end
  return false
end

---@param reading wsdl.Reading
---@return boolean
local function can_decrypt(reading)
  return (reading.keyring:decrypter() or reading.shared) ~= nil
end

--- The first child of the Security header that is still to be worked through.
---@param received wsdl.Received
---@param done wsdl.Range[]
---@param reading wsdl.Reading
---@return wsdl.Span?
local function next_step(received, done, reading)
  local decrypts = can_decrypt(reading)
  for _, token in ipairs(received.tokens) do
    local kind = parts.kind_of(token)
    local is_step = reading.verifies and kind == "signature" or decrypts and not kind and token.ns == names.XENC
    if is_step and not spans.within(token, done) then
      return token
    end
  end
end

---@param received wsdl.Received
---@param reading wsdl.Reading
---@param resolve? function
local function work_through(received, reading, resolve)
  local decrypter, done = decrypt.new(received, reading), {}
  local max_signatures = reading.keyring.given.policy and MAX_SIGNATURES or 1
  for step = 1, math.huge do
    local token = next_step(received, done, reading)
    if not token then
      return
    elseif step > MAX_STEPS then
      refusals.raise("InvalidSecurity", "the Security header has over %d signatures, keys and lists", MAX_STEPS)
    end
    -- An EncryptedData gives way to its plaintext, which may be a step itself.
    if token.tag ~= "EncryptedData" then
      done[#done + 1] = received:track(token)
    end
    if token.tag ~= "Signature" then
      if decrypter:process(token) then
        received:check_shape()
        received:inline_parts(resolve)
      end
    elseif #received.signatures == max_signatures then
      refusals.raise("InvalidSecurity", "the message has several signatures")
    else
      verify.signature(received, token, reading)
    end
  end
end

--- Decrypts, and verifies each signature. It is `enforce` that says whether that is enough.
---@param message wsdl.Message
---@param received wsdl.Received
---@param reading wsdl.Reading
function inbound.unprotect(message, received, reading)
  local is_encrypted = false
  for _, token in ipairs(received.tokens) do
    is_encrypted = is_encrypted
      or token.ns == names.XENC and (token.tag == "EncryptedKey" or token.tag == "ReferenceList")
  end
  if is_encrypted and not can_decrypt(reading) and spans.child(received.body, names.XENC, "EncryptedData") then
    refusals.raise("FailedCheck", "the message is encrypted, and security.decrypt has no RSA key for it")
  elseif next_step(received, {}, reading) then
    received:check_shape()
    received:inline_parts(message.context.resolve)
    work_through(received, reading, message.context.resolve)
  end
end

--- Refuses what was rearranged, and leaves for the decoder the very text and tree that were checked.
---@param message wsdl.Message
---@param received wsdl.Received
---@param reading wsdl.Reading
function inbound.hand_over(message, received, reading)
  wrapping.check(received, reading.keyring:decrypter())
  for _, block in
    ipairs(can_decrypt(reading) and spans.children(received.header, names.WSSE11, "EncryptedHeader") or {})
  do
    if received:is_for_us(block) then
      refusals.raise("InvalidSecurity", "a header is encrypted, but the Security header doesn't list it")
    end
  end
  message.xml, message.content_type = received.text, media.UTF8
  received:share_tree(message)
end

return inbound
