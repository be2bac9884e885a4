-- WS-Security for a client, which writes requests and reads replies, and for operation:encode_* and decode_*.
local addressing = require("wsdl.message.addressing")
local confirmation = require("wsdl.security.tokens.confirmation")
local enforce = require("wsdl.security.inbound.enforce")
local errors = require("wsdl.base.errors")
local inbound = require("wsdl.security.inbound")
local messages = require("wsdl.message")
local outbound = require("wsdl.security.outbound")
local outcome = require("wsdl.message.outcome")
local protections = require("wsdl.security.protection")
local receiving = require("wsdl.security.inbound.received")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local timestamp = require("wsdl.security.tokens.timestamp")
local wrapping = require("wsdl.security.inbound.signature_wrapping")

local client = {}

---@class wsdl.Message
---@field alternative? wsdl.PolicyAlternative the alternative of the policy that it follows
---@field received? wsdl.Received
---@field verified? boolean whether a signature covers its Body, where one is demanded. Only a fault may lack that
---@field is_excused? boolean it was let through unprotected, as it seems to be a fault
---@field shortfall? wsdl.Error why it must be refused if it turns out to be no fault

--- A signed reply to another request, played again, is told by its RelatesTo.
---@param received wsdl.Received
---@param message_id? string
local function check_relation(received, message_id)
  local is_other
  for _, block in ipairs(message_id and received:blocks() or {}) do
    if block.tag == "RelatesTo" and addressing.owns(block) then
      if spans.text(block) == message_id then
        return
      end
      is_other = is_other or (spans.attribute(block, "RelationshipType") or "reply"):lower():find("reply$")
    end
  end
  if is_other then
    refusals.raise("InvalidSecurity", "the reply's RelatesTo is not this request's MessageID")
  end
end

--- Both sides sign with a shared key, so our own request would pass for a reply if it were sent back to us. It has the
--- same signature; and an earlier request under the same token has a signed MessageID and no signed RelatesTo.
---@param received wsdl.Received
---@param request wsdl.Message
local function check_reflection(received, request)
  local is_reflected, signed = false, {}
  for _, signature in ipairs(received.signatures) do
    for _, value in ipairs(request.signature_values or {}) do
      is_reflected = is_reflected or value == signature.value
    end
  end
  for _, block in ipairs(received:blocks()) do
    if addressing.owns(block) and spans.within(block, received.signed) then
      signed[block.tag] = true
    end
  end
  if is_reflected or signed.MessageID and signed.ReplyTo and not signed.RelatesTo then
    refusals.raise("InvalidSecurity", "the reply is a request of ours that was sent back")
  end
end

---@param protection wsdl.Protection
---@return boolean
local function demands_something(protection)
  local encryption = protection.encryption
  return (
    protection.signatures[1]
    or protection.timestamp
    or protection.username
    or protection.token
    or protection.confirmation
    or protection.headers
    or protection.supporting_certificate
    or encryption and next(encryption.parts)
  )
      and true
    or false
end

--- The Timestamp, and the request that a reply names.
---@param message wsdl.Message
---@param received wsdl.Received
---@param given wsdl.CommonSecurityOptions
local function check_freshness(message, received, given)
  local request = message.request
  timestamp.check(received, given)
  check_relation(received, request and request.addressing and request.addressing.message_id)
end

--- What is demanded of a message that is no fault.
---@param message wsdl.Message
---@param received wsdl.Received
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
local function check_answer(message, received, keyring, expected)
  received:check_shape()
  local protection = expected[enforce.any(received, expected)]
  if protection.confirmation and message.request then
    confirmation.check(received, message.request.signature_values or {})
  end
  if received.signatures[1] or keyring.given.policy then
    check_freshness(message, received, keyring.given)
  end
end

--- Many services don't protect their faults, and the text of one is worth more than a refusal.
---@param message wsdl.Message
---@param received wsdl.Received
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
local function check_fault(message, received, keyring, expected)
  if received.signatures[1] and not keyring.given.policy then
    enforce.protection(received, { signatures = expected[1].signatures })
  end
  if expected[1].signatures[1] then
    message.verified = spans.within(received.body, received.signed)
  end
  if received.signatures[1] then
    check_freshness(message, received, keyring.given)
  end
  -- An element of the service's own may be called Fault too, which only the decoder can tell.
  message.shortfall = select(2, refusals.catch(check_answer, message, received, keyring, expected))
end

---@param message wsdl.Message
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
---@return wsdl.Reading
local function reading_of(message, keyring, expected)
  local given, tokens = keyring.given, message.request and message.request.tokens
  local reading = { keyring = keyring, verifies = false, accepts_rsa15 = inbound.accepts_rsa15(given, expected) }
  local name = not given.policy and "token"
  for _, protection in ipairs(expected) do
    local signature, encryption = protection.signatures[1], protection.encryption
    reading.verifies = reading.verifies or signature ~= nil
    reading.accepts_hmac = reading.accepts_hmac or protections.is_shared(signature)
    name = protections.is_shared(signature) and signature.key
      or encryption and protections.is_shared(encryption) and encryption.key
      or name
  end
  local token = tokens and tokens[name] or not tokens and name == "token" and { secret = given.token_key }
  reading.shared = token and token.secret and token or nil
  return reading
end

---@param message wsdl.Message
---@param received wsdl.Received
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[] any of which will do
local function accept(message, received, keyring, expected)
  local request, reading = message.request, reading_of(message, keyring, expected)
  inbound.unprotect(message, received, reading)
  message.is_excused = received:is_fault()
  if message.is_excused then
    check_fault(message, received, keyring, expected)
  else
    check_answer(message, received, keyring, expected)
  end
  if reading.accepts_hmac and request then
    check_reflection(received, request)
  end
  inbound.hand_over(message, received, reading)
  wrapping.check_declared(received, message.operation)
end

--- An error page or a passed limit is reported as it would be without this stage.
---@param message wsdl.Message
---@param record table why the envelope can't be read
---@return wsdl.Error
local function unreadable(message, record)
  local err = outcome.unreadable(message.http, record)
  if err.kind == "decode" then
    return errors.new("security", "the message can't be verified: " .. err.message, { status = message.http.status })
  end
  return err
end

---@param message wsdl.Message
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
---@param is_demanding boolean
local function read(message, keyring, expected, is_demanding)
  local received, record = receiving.new(message, keyring.given.actor)
  message.received = received
  if not (received and received.body and received.root.tag == "Envelope") then
    -- The codec says best what is wrong with it.
    record = select(2, messages.outline(message)) or record
  end
  if record and is_demanding then
    refusals.pass_on(unreadable(message, record))
  elseif received and not record and (received.securities[1] or not expected[1].may_be_unsecured) then
    accept(message, received, keyring, expected)
  end
end

---@param message wsdl.Message
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
---@return wsdl.Error?
local function open(message, keyring, expected)
  local is_demanding = true
  for _, protection in ipairs(expected) do
    is_demanding = is_demanding and demands_something(protection)
  end
  local xml = message.xml or ""
  if not xml:find("%S") then
    -- Only a one-way call has no answer to protect.
    message.is_excused = is_demanding and messages.declared(message) ~= nil
    message.shortfall = message.is_excused and errors.new("security", "the message is not signed") or nil
    return nil
  elseif not is_demanding and #expected == 1 and not (xml:find("Encrypted", 1, true) or xml:find("%z")) then
    return nil
  end
  local _, err = refusals.catch(read, message, keyring, expected, is_demanding)
  if message.received and err then
    message.received:close()
  elseif message.received then
    message.received:close_document()
  end
  if err then
    err.status = message.http.status
  end
  return err
end

--- What `open` let through unprotected must have turned out to be a fault.
---@param message wsdl.Message
---@return wsdl.Error?
local function after_decode(message)
  if message.received then
    message.received:close()
  end
  if message.err and message.err.kind == "fault" then
    message.err.verified = message.verified
    if message.request and message.request.kept_tokens then
      require("wsdl.security.trust").note_fault(message.request, message.err)
    end
  elseif message.shortfall and (message.verified == false or not message.err) then
    message.shortfall.status = message.http.status
    return message.shortfall
  end
end

--- The settings by hand, as the alternative that a policy would give.
---@param keyring wsdl.Keyring
---@return fun(message: wsdl.Message, is_written: boolean): wsdl.Protection|wsdl.Protection[]
local function by_hand(keyring)
  local written, expected = protections.to_write(keyring.given), { protections.to_read(keyring.given) }
  return function(message, is_written)
    -- A request whose reply could not be read is better not sent.
    keyring:trust()
    if keyring.given.decrypt or message.pipeline.role == "client" then
      keyring:decrypter()
    end
    return is_written and written or expected
  end
end

---@param _ wsdl.Pipeline
---@param keyring wsdl.Keyring
---@return wsdl.Stage
function client.stage(_, keyring)
  local given = keyring.given
  local protection_of = given.policy and require("wsdl.security.policy").for_client(keyring) or by_hand(keyring)
  local stage = { after_decode = after_decode }
  stage.needs_whole_reply = (given.verify or given.encrypt or given.decrypt or given.policy) and true or false

  local function prepare(message)
    local protection = protection_of(message, true)
    local wraps_key = protection.encrypted_key or protection.encryption and not protection.encryption.key
    local recipient = wraps_key and keyring:recipient() or nil
    outbound.prepare(message, { protection = protection, keyring = keyring, recipient = recipient })
  end

  function stage.before_encode(message)
    return (select(2, refusals.catch_yielding(prepare, message)))
  end

  function stage.after_encode(message)
    return (select(2, refusals.catch_yielding(outbound.finish, message)))
  end

  if stage.needs_whole_reply or given.sign then
    function stage.open(message)
      local expected, err = refusals.catch(protection_of, message, false)
      return err or open(message, keyring, expected --[[@as wsdl.Protection[] ]])
    end
  end

  return stage
end

return client
