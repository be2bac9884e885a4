-- Obtains the tokens that WS-Trust issues, and keeps each until it expires.
--
--   sts            asks a security token service for an issued token
--   conversation   asks the service itself for a security context token
--   exchange       sends either request, and response reads the reply
--
-- A token belongs to one client, endpoint, identity and process. Concurrent calls share one request for it.
local content_cache = require("wsdl.base.content_cache")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local renewals = require("wsdl.http.renewal")
local times = require("wsdl.security.times")
local versions = require("wsdl.security.trust.versions")

local now = core.http_now

local ISSUERS = { token = "wsdl.security.trust.sts", context = "wsdl.security.trust.conversation" }
--- The namespaces of the faults by which a service refuses a token, such as wsc:BadContextToken. The second is WSS4J's.
local REFUSALS = { [names.WSSE] = true, ["http://ws.apache.org/wss4j"] = true }
for _, version in pairs(versions) do
  REFUSALS[version.trust], REFUSALS[version.conversation] = true, true
end

local trust = {}

---@class wsdl.TokenSlot
---@field token? wsdl.KeptToken
---@field renewal wsdl.Renewal

---@class wsdl.Message
---@field kept_tokens? table<wsdl.TokenSlot, wsdl.KeptToken> those that a request has taken

--- The call itself was not sent, whatever became of the request for its token. An error of the network keeps its kind,
--- so that `retry` and `failover` apply. The reply is left out, as it may hold a key.
---@param what string
---@param cause wsdl.Error
---@return wsdl.Error
local function failure(what, cause)
  local is_network = cause.kind == "transport" or cause.kind == "timeout"
  local text = cause.kind == "fault" and tostring(cause) or cause.message
  local fields = { sent = false, status = cause.status, hook = cause.hook }
  return errors.new(is_network and cause.kind or "security", what .. ": " .. text, fields)
end

---@param slot wsdl.TokenSlot
---@param issuer table
---@param message wsdl.Message
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param deadline number
---@return wsdl.KeptToken?, wsdl.Error?
local function replace(slot, issuer, message, terms, given, deadline)
  local old = slot.token and times.now(given) < slot.token.expires and slot.token or nil
  local token, err = refusals.catch_yielding(function()
    local fetched, problem = issuer.fetch(message, terms, given, deadline, old)
    return fetched or refusals.pass_on(problem)
  end)
  -- While the issuer is out of reach, the old token serves for as long as it lasts.
  slot.token = token or old
  return slot.token, not slot.token and failure(issuer.FAILURE, assert(err)) or nil
end

--- The token for a request. This may yield, and raises a refusal if there is none to be had.
---@param message wsdl.Message
---@param kind "token"|"context"
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@return wsdl.KeptToken
function trust.token(message, kind, terms, given)
  local client, issuer = message.pipeline, require(ISSUERS[kind])
  if client.role ~= "client" then
    refusals.unusable("%s: only a client's call can ask for one", issuer.FAILURE)
  end
  local lasting = client.session.parent or client.session
  lasting.trust = lasting.trust or content_cache.new()
  local slot = lasting.trust:entry({
    security = given,
    -- A transport has its own certificates and logins.
    connection = { tls = client.options.tls, transport = client.options.transport },
    identity = issuer.identity and issuer.identity(message, terms),
    assertion = tostring(terms.node),
    proof = terms.proof,
    url = message.http.url,
    process = core.process_id(),
  })
  slot.renewal = slot.renewal or renewals.new()
  local token, err = slot.token, nil
  if not token or times.now(given) >= token.renew_at then
    local deadline = now() + (message.http.timeout or client.options.timeout)
    token, err = slot.renewal:run(now(), deadline, replace, slot, issuer, message, terms, given, deadline)
    message.http.timeout = deadline - now()
    if token and message.http.timeout <= 0 then
      err = errors.new("timeout", "the time ran out while a token was obtained (option timeout)", { sent = false })
    end
  end
  if err then
    refusals.pass_on(err)
  end
  ---@cast token -?
  message.kept_tokens = message.kept_tokens or {}
  message.kept_tokens[slot] = token
  return token
end

--- Forgets a request's tokens if its fault is about security, so that the next call gets new ones. The call itself is
--- not sent again.
---@param request wsdl.Message
---@param fault wsdl.Error
function trust.note_fault(request, fault)
  local is_refused = REFUSALS[fault.code_namespace]
  for _, subcode in ipairs(fault.subcodes or {}) do
    is_refused = is_refused or REFUSALS[subcode:match("^{(.*)}")]
  end
  for slot, token in pairs(is_refused and request.kept_tokens or {}) do
    if slot.token == token then
      slot.token = nil
    end
  end
end

return trust
