-- Works through a Security header from top to bottom, which undoes what its writer did from the last step to the
-- first (SOAP Message Security 1.1, section 5).
local decrypt = require("wsdl.security.decrypt")
local media = require("wsdl.message.media")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local places = require("wsdl.security.places")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")
local verify = require("wsdl.security.verify")

-- Each step may cost a pass over the message.
local MOST_STEPS, MOST_SIGNATURES = 16, 4

local read = {}

--- How a role reads.
---@class wsdl.Reading
---@field keyring wsdl.Keyring
---@field verifies boolean
---@field accepts_rsa15? boolean

--- Whether the options, or one of some protections, ask for RSA 1.5.
---@param given wsdl.CommonSecurityOptions
---@param protections wsdl.Protection[]
---@return boolean
function read.accepts_rsa15(given, protections)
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

--- The first child of the Security header that is still to be worked through.
---@param received wsdl.Received
---@param done wsdl.Range[]
---@param verifies boolean
---@param decrypts boolean
---@return wsdl.Span?
local function next_step(received, done, verifies, decrypts)
  for _, token in ipairs(received.tokens) do
    local kind = parts.kind_of(token)
    local is_step = verifies and kind == "signature" or decrypts and not kind and token.ns == names.XENC
    if is_step and not spans.within(token, done) then
      return token
    end
  end
end

---@param received wsdl.Received
---@param reading wsdl.Reading
---@param key? wsdl.Key
---@param resolve? function
local function work_through(received, reading, key, resolve)
  local decrypter, done = key and decrypt.new(received, key, reading.accepts_rsa15), {}
  local most_signatures = reading.keyring.given.policy and MOST_SIGNATURES or 1
  for step = 1, math.huge do
    local token = next_step(received, done, reading.verifies, key ~= nil)
    if not token then
      return
    elseif step > MOST_STEPS then
      refusals.raise("InvalidSecurity", "the Security header has over %d signatures, keys and lists", MOST_STEPS)
    end
    -- An EncryptedData gives way to its plaintext, which may be a step itself.
    done[#done + 1] = token.tag ~= "EncryptedData" and received:track(token) or nil
    if token.tag ~= "Signature" then
      if decrypter:process(token) then
        received:check_shape()
        received:inline_parts(resolve)
      end
    elseif #received.signatures == most_signatures then
      refusals.raise("InvalidSecurity", "the message has several signatures")
    else
      verify.signature(received, token, reading.keyring)
    end
  end
end

--- Decrypts, and verifies each signature. It is `judge` that says whether that is enough.
---@param message wsdl.Message
---@param received wsdl.Received
---@param reading wsdl.Reading
function read.unprotect(message, received, reading)
  local key = reading.keyring:decrypter()
  local is_encrypted = spans.child(received.tokens, names.XENC, "EncryptedKey")
    or spans.child(received.tokens, names.XENC, "ReferenceList")
  if is_encrypted and not key and received:has_encrypted_body() then
    refusals.raise("FailedCheck", "the message is encrypted, and security.decrypt has no RSA key for it")
  elseif next_step(received, {}, reading.verifies, key ~= nil) then
    received:check_shape()
    received:inline_parts(message.context.resolve)
    work_through(received, reading, key, message.context.resolve)
  end
end

--- Refuses a Timestamp that has expired. It looks at every depth, so that none can be hidden behind a fresh one.
---@param received wsdl.Received
---@param given wsdl.CommonSecurityOptions
---@return wsdl.Lifetime? that of one that is signed
function read.check_timestamps(received, given)
  local signed
  spans.walk(received.header, function(span)
    if spans.is(span, names.WSU, "Timestamp") then
      local lifetime = times.judge(span, given)
      signed = signed or spans.within(span, received.signed) and lifetime or nil
    end
  end)
  return signed
end

--- Refuses what was rearranged, and leaves for the decoder the very text that was checked.
---@param message wsdl.Message
---@param received wsdl.Received
---@param reading wsdl.Reading
function read.hand_over(message, received, reading)
  local key = reading.keyring:decrypter()
  places.check(received, key)
  for _, block in ipairs(key and received.header or {}) do
    if spans.is(block, names.WSSE11, "EncryptedHeader") and received:is_for_us(block) then
      refusals.raise("InvalidSecurity", "a header is encrypted, but the Security header doesn't list it")
    end
  end
  message.xml, message.content_type = received.text, media.UTF8
end

return read
