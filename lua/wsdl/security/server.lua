-- WS-Security for a server: it checks a request before any handler runs, and protects the answer.
local core = require("wsdl.core")
local enforce = require("wsdl.security.inbound.enforce")
local errors = require("wsdl.base.errors")
local faults = require("wsdl.security.faults")
local inbound = require("wsdl.security.inbound")
local options = require("wsdl.security.options")
local outbound = require("wsdl.security.outbound")
local protected = require("wsdl.base.protected")
local protections = require("wsdl.security.protection")
local receiving = require("wsdl.security.inbound.received")
local refusals = require("wsdl.security.refusals")
local replay = require("wsdl.security.replay")
local times = require("wsdl.security.times")
local timestamp = require("wsdl.security.tokens.timestamp")
local username = require("wsdl.security.tokens.username")
local wrapping = require("wsdl.security.inbound.signature_wrapping")

local has = options.has

local server = {}

--- The certificate whose key signed a request.
---@class wsdl.Certificate
---@field subject string such as "CN=shop,O=Example"
---@field issuer string
---@field serial string in decimal
---@field pem string

--- What a request has proved: `context.security`.
---@class wsdl.Proof
---@field username? string
---@field certificate? wsdl.Certificate

--- What a server demands and answers with, by hand or by its policies.
---@class wsdl.Terms
---@field alternatives wsdl.PolicyAlternative[] one for each protection that some operation takes
---@field alternatives_of? fun(request: wsdl.Message): wsdl.PolicyAlternative[] those of its operation

---@class wsdl.Guard
---@field given wsdl.ServerSecurityOptions
---@field keyring wsdl.Keyring
---@field terms wsdl.Terms
---@field reading wsdl.Reading
---@field remembers fun(key: string, seconds: number, created?: number): boolean?, any

---@class wsdl.Message
---@field claim? wsdl.Claim
---@field signer? wsdl.Key
---@field fault_headers? string
---@field is_admitted? boolean it has passed all the checks that don't depend on its operation

--- Runs a check that may raise a refusal.
---@param request wsdl.Message
---@param check function
---@param guard wsdl.Guard
---@return any, wsdl.Error?
local function checked(request, check, guard)
  local result, err, code = refusals.catch(check, request, guard)
  return result, err and faults.refusal(request, err.message, code)
end

--- Calls a function of the options, which may yield. If it fails, the request is refused as our own fault.
---@param request wsdl.Message
---@param name string
---@param ask function
---@param ... any
---@return any, wsdl.Error?
local function consult(request, name, ask, ...)
  local finished, result, problem = protected.call(ask, ...)
  if not finished or not result and problem ~= nil and name == "seen" then
    return nil, faults.refusal(request, ("security.%s failed: %s"):format(name, errors.text_of(problem or result)))
  end
  return result
end

---@param received wsdl.Received
local function check_single(received)
  if received.securities[2] then
    refusals.raise("InvalidSecurity", "the message has several Security headers for us")
  end
  for kind, tag in pairs({ timestamp = "Timestamp", username = "UsernameToken" }) do
    if received:tokens_of(kind)[2] then
      refusals.raise("InvalidSecurity", "the Security header has more than one %s", tag)
    end
  end
end

---@param alternatives wsdl.PolicyAlternative[]
---@return wsdl.Protection[]
local function requests_of(alternatives)
  local requests = {}
  for at, alternative in ipairs(alternatives) do
    requests[at] = alternative.request
  end
  return requests
end

--- Finds the alternative that a request follows, and who has signed it.
---@param request wsdl.Message
---@param alternatives wsdl.PolicyAlternative[]
local function hold_to(request, alternatives)
  local at, signature = enforce.any(request.received, requests_of(alternatives))
  request.alternative, request.signer = alternatives[at], signature and signature.key
end

---@param request wsdl.Message
local function close(request)
  if request.received then
    request.received:close()
  end
end

--- All that needs neither the operator's functions nor the operation.
---@param request wsdl.Message
---@param guard wsdl.Guard
---@return wsdl.Lifetime? that of a signed Timestamp
local function examine(request, guard)
  local received = request.received
  -- Another stage may have changed the text since it was parsed.
  if not (received and received.source == request.xml) then
    close(request)
    received = refusals.need("InvalidSecurity", receiving.new(request, guard.given.actor))
    request.received = received
  end
  received:check_shape()
  inbound.unprotect(request, received, guard.reading)
  received.is_whole = true
  check_single(received)
  hold_to(request, guard.terms.alternatives)
  local lifetime = timestamp.check(received, guard.given)
  request.claim = guard.given.password and username.claim(received, guard.given)
  inbound.hand_over(request, received, guard.reading)
  return lifetime
end

---@param request wsdl.Message
---@param guard wsdl.Guard
---@return wsdl.Error?
local function authenticate(request, guard)
  local claim = request.claim
  if not (claim and claim.password) then
    return nil
  end
  local secret, err = consult(request, "password", guard.given.password, claim.username)
  if err then
    return err
  elseif secret and type(secret) ~= "string" then
    return faults.refusal(request, ("security.password must give a string or nil, not a %s"):format(type(secret)))
  elseif not username.is_right(claim, secret or nil) then
    local why = secret and "the password of %s is wrong" or "there is no user %s"
    return faults.refusal(request, why:format(refusals.quote(claim.username)), "FailedAuthentication")
  end
end

--- Only what has proved itself is remembered, so a stranger can't fill the store.
---@param request wsdl.Message
---@param guard wsdl.Guard
---@param signed_lifetime? wsdl.Lifetime
---@return wsdl.Error?
local function check_replay(request, guard, signed_lifetime)
  local claim, uses = request.claim, {}
  if claim and claim.password and claim.nonce then
    uses[1] = { what = "nonce", bytes = claim.nonce, lifetime = claim.lifetime }
  end
  -- Not by its value: from one ECDSA signature anyone can make a second that holds too.
  for _, signature in ipairs(request.received.signatures) do
    uses[#uses + 1] =
      { what = "signature", bytes = signature.signed_info .. signature.key.der, lifetime = signed_lifetime }
  end
  for _, use in ipairs(uses) do
    local lifetime = use.lifetime or {}
    local seconds = lifetime.expires and lifetime.expires - times.now(guard.given) or times.tolerance(guard.given)
    local key = use.what .. ":" .. core.base64(core.sha1(use.bytes))
    local is_known, err =
      consult(request, "seen", guard.remembers, key, math.ceil(math.max(seconds, 0)) + 1, lifetime.created)
    if err or is_known then
      return err or faults.refusal(request, ("its %s has been used before"):format(use.what), "InvalidSecurity")
    end
  end
end

--- Holds a request to its own operation's terms.
---@param request wsdl.Message
---@param guard wsdl.Guard
local function admit(request, guard)
  if guard.terms.alternatives_of then
    hold_to(request, guard.terms.alternatives_of(request))
  end
  wrapping.check_declared(request.received, request.operation)
  local alternative, key, claim = assert(request.alternative), request.signer, request.claim
  local is_own = has(guard.given.encrypt, "cert")
  if alternative.responses[1].encryption and not is_own and not (key and key.algorithm == "rsa") then
    refusals.raise(
      "InvalidSecurityToken",
      "the answer must be encrypted, and the request is not signed with an RSA key"
    )
  end
  request.security = {
    username = claim and (claim.password or claim.is_signed) and claim.username or nil,
    certificate = key and { subject = key.subject, issuer = key.issuer, serial = key.serial, pem = key.pem },
  }
end

--- A request that was refused gets a bare fault, so that a stranger can't have us sign anything.
---@param answer wsdl.Message
---@param guard wsdl.Guard
local function prepare(answer, guard)
  local request = assert(answer.request)
  local alternative = request.is_admitted and request.alternative
  if not alternative then
    return
  end
  local protection, recipient = answer.fault and alternative.fault or alternative.responses[1], nil
  if protection.encryption then
    recipient = has(guard.given.encrypt, "cert") and guard.keyring:recipient() or request.signer
  end
  if faults.conceal(answer, recipient ~= nil) or protection.encryption and not recipient then
    return
  end
  local confirmed = {}
  for at, signature in ipairs(request.received.signatures) do
    confirmed[at] = signature.value
  end
  answer.wants_mtom = alternative.mtom
  outbound.prepare(
    answer,
    { protection = protection, keyring = guard.keyring, recipient = recipient, confirmed = confirmed }
  )
end

---@param keyring wsdl.Keyring
---@return wsdl.Terms
local function terms_by_hand(keyring)
  local given = keyring.given
  local request, answer = protections.to_read(given), protections.to_write(given)
  local alternative = { request = request, responses = { answer }, fault = answer }
  return { alternatives = { alternative } }
end

---@param pipeline wsdl.Pipeline
---@param keyring wsdl.Keyring
---@return wsdl.Guard
local function new_guard(pipeline, keyring)
  local given = keyring.given
  local terms = given.policy and require("wsdl.security.policy").for_server(pipeline, keyring) or terms_by_hand(keyring)
  -- A key that can't be used is better found now than by the first request.
  keyring:decrypter()
  if options.can_sign(given.sign) then
    keyring:signer("sign")
  end
  if has(given.encrypt, "cert") then
    keyring:recipient()
  end
  return {
    given = given,
    keyring = keyring,
    terms = terms,
    reading = {
      keyring = keyring,
      is_server = true,
      verifies = keyring:trust() ~= nil,
      accepts_rsa15 = inbound.accepts_rsa15(given, requests_of(terms.alternatives)),
    },
    remembers = given.seen and function(key, seconds)
      return given.seen(key, seconds)
    end or replay.new(function()
      return times.now(given)
    end),
  }
end

--- Sets `pipeline.problem` if a key can't be used, or no policy can be met.
---@param pipeline wsdl.Pipeline
---@param keyring wsdl.Keyring
---@return wsdl.Stage
function server.stage(pipeline, keyring)
  local stage = {}
  local guard, problem = refusals.catch(new_guard, pipeline, keyring)
  pipeline.problem = problem
  if not guard then
    return stage
  end

  -- What is wrong with a request is found again, and reported, when it is opened.
  function stage.parse(request)
    request.received = refusals.catch(receiving.new, request, keyring.given.actor)
    if request.received then
      request.received:share_tree(request)
    end
  end

  function stage.open(request)
    local signed_lifetime, err = checked(request, examine, guard)
    if request.received then
      request.received:close_document()
    end
    err = err or authenticate(request, guard) or check_replay(request, guard, signed_lifetime)
    request.is_admitted = not err
    return err
  end

  function stage.before_decode(request)
    return (select(2, checked(request, admit, guard)))
  end

  function stage.after_decode(request)
    -- A request whose files are still arriving is decoded again.
    if not request.reception then
      close(request)
    end
  end

  function stage.before_encode(answer)
    close(answer.request)
    return (select(2, refusals.catch(prepare, answer, guard)))
  end

  function stage.after_encode(answer)
    return answer.writing and (select(2, refusals.catch_yielding(outbound.finish, answer)))
  end

  return stage
end

return server
