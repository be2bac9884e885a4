-- WS-Security for a client, which writes requests and reads replies, and for operation:encode_* and decode_*.
local addressing = require("wsdl.message.addressing")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local judge = require("wsdl.security.judge")
local messages = require("wsdl.message")
local outcome = require("wsdl.message.outcome")
local places = require("wsdl.security.places")
local protections = require("wsdl.security.protection")
local read = require("wsdl.security.read")
local receiving = require("wsdl.security.received")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local write = require("wsdl.security.write")

local client = {}

---@class wsdl.Message
---@field agreement? wsdl.Agreement the alternative of the policy that it follows
---@field received? wsdl.Received
---@field verified? boolean whether a signature covers its Body, where one is demanded. Only a fault may lack that

--- A signed reply to another request, played again, is told by its RelatesTo.
---@param received wsdl.Received
---@param message_id? string
local function check_relation(received, message_id)
  local is_other
  for _, block in ipairs(message_id and received.header or {}) do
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

--- Or by the signatures that it confirms (SOAP Message Security 1.1, 8.5.2).
---@param received wsdl.Received
---@param sent string[] the values of the request's signatures
local function check_confirmations(received, sent)
  local values, expected = {}, {}
  for _, token in ipairs(received:tokens_of("confirmation")) do
    local value = spans.attribute(token, "Value")
    values[#values + 1] = value and core.base64(core.from_base64(value) or "")
  end
  for at, value in ipairs(sent) do
    expected[at] = core.base64(value)
  end
  table.sort(values)
  table.sort(expected)
  if table.concat(values, " ") ~= table.concat(expected, " ") then
    refusals.raise("InvalidSecurity", "the reply's SignatureConfirmation is not of this request's signatures")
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

--- Many services don't protect their faults, and the text of one is worth more than a refusal.
---@param message wsdl.Message
---@param received wsdl.Received
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[]
local function check_fault(message, received, keyring, expected)
  if received.signatures[1] and not keyring.given.policy then
    judge.against(received, { signatures = expected[1].signatures })
  end
  if expected[1].signatures[1] then
    message.verified = spans.within(received.body, received.signed)
  end
end

---@param message wsdl.Message
---@param received wsdl.Received
---@param keyring wsdl.Keyring
---@param expected wsdl.Protection[] any of which will do
local function accept(message, received, keyring, expected)
  local given, request = keyring.given, message.request
  local reading = { keyring = keyring, verifies = false, accepts_rsa15 = read.accepts_rsa15(given, expected) }
  for _, protection in ipairs(expected) do
    reading.verifies = reading.verifies or protection.signatures[1] ~= nil
  end
  read.unprotect(message, received, reading)
  message.is_excused = received:is_fault()
  if message.is_excused then
    check_fault(message, received, keyring, expected)
  else
    received:check_shape()
    local protection = expected[judge.against_any(received, expected)]
    if protection.confirmation and request then
      check_confirmations(received, request.signature_values or {})
    end
  end
  if received.signatures[1] or given.policy and not message.is_excused then
    read.check_timestamps(received, given)
    check_relation(received, request and request.addressing and request.addressing.message_id)
  end
  read.hand_over(message, received, reading)
  places.check_declared(received, message.operation)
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
    return nil
  elseif not is_demanding and #expected == 1 and not (xml:find("Encrypted", 1, true) or xml:find("%z")) then
    return nil
  end
  local outline, record = messages.outline(message)
  local received
  if outline then
    received, record = receiving.new(message)
  end
  if not received then
    return is_demanding and unreadable(message, record) or nil
  end
  local _, err = refusals.catch(accept, message, received, keyring, expected)
  received:close()
  if err then
    err.status = message.http.status
  end
  return err
end

--- What `open` let through unprotected must have turned out to be a fault.
---@param message wsdl.Message
---@return wsdl.Error?
local function after_decode(message)
  if message.err and message.err.kind == "fault" then
    message.err.verified = message.verified
  elseif message.is_excused and not message.verified and (message.verified == false or not message.err) then
    return errors.new("security", "the message is not signed", { status = message.http.status })
  end
end

--- The settings by hand, as the agreement that a policy would give.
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
    local recipient = protection.encryption and keyring:recipient()
    write.prepare(message, { protection = protection, keyring = keyring, recipient = recipient })
  end

  function stage.before_encode(message)
    return (select(2, refusals.catch(prepare, message)))
  end

  function stage.after_encode(message)
    return (select(2, refusals.catch(write.finish, message)))
  end

  if stage.needs_whole_reply or given.sign then
    function stage.open(message)
      local expected, err = refusals.catch(protection_of, message, false)
      return err or open(message, keyring, expected)
    end
  end

  return stage
end

return client
