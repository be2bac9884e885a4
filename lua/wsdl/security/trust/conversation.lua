-- Opens and renews a secure conversation with the service itself (WS-SecureConversation 1.3, sections 3 and 5).
local copy = require("wsdl.base.options").copy
local endpoint_reference = require("wsdl.message.endpoint_reference")
local exchange = require("wsdl.security.trust.exchange")

local conversation = {}

--- Where a request goes. The parameters of an endpoint reference are part of that, as a router may go by them.
---@param message wsdl.Message
---@return string|table
local function endpoint_of(message)
  local given = message.pipeline.options.endpoint
  return endpoint_reference.is(given) and given or message.http.url
end

--- The option `security` without what it demands of the service's own messages, whose parts this exchange doesn't have.
---@param given wsdl.SecurityOptions
---@param bootstrap wsdl.PolicyAlternative
---@return wsdl.SecurityOptions
local function security_for(given, bootstrap)
  given = copy(given)
  for _, key in ipairs({ "sign", "verify", "encrypt", "decrypt" }) do
    if given[key] then
      given[key] = copy(given[key])
      given[key].parts, given[key].required = nil, nil
    end
  end
  -- Without TLS, whoever wrote an unsecured reply would choose the key that our requests are then encrypted with.
  given.unsecured_replies = bootstrap.https and given.unsecured_replies or nil
  return given
end

---@param message wsdl.Message the request that needs the context
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param old? wsdl.KeptToken to renew
---@return wsdl.TokenRequest
local function request_for(message, terms, given, old)
  local client, version, policy = message.pipeline, terms.version, assert(old and terms.renewal or terms.bootstrap)
  local own, addressing = exchange.options(client.options), client.options.addressing
  addressing = type(addressing) == "table" and addressing or {}
  own.endpoint, own.security = endpoint_of(message), security_for(given, policy)
  own.on_request, own.on_response = client.options.on_request, client.options.on_response
  own.addressing = {
    version = addressing.version or client.binding.addressing,
    to = addressing.to,
    must_understand = addressing.must_understand,
  }
  local fields = {
    exchange.field(version, "TokenType", version.conversation .. "/sct"),
    exchange.field(version, "RequestType", version.trust .. (old and "/Renew" or "/Issue")),
    old and exchange.field(version, "RenewTarget", old.unattached_reference or old.xml),
  }
  return {
    version = version,
    action = old and "/RST/SCT/Renew" or "/RST/SCT",
    fields = fields,
    key_bytes = terms.suite.key_bytes,
    soap_version = assert(message.version),
    options = own,
    alternatives = { policy },
    issued = { context = old },
  }
end

--- Renewing keeps the session that a WCF service ties to the context. If that is refused, a new one is opened.
---@param message wsdl.Message
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param deadline number
---@param old? wsdl.KeptToken one that has not yet expired
---@return wsdl.KeptToken?, wsdl.Error?
function conversation.fetch(message, terms, given, deadline, old)
  local session = message.pipeline.session
  local renewed = old and terms.renewal and exchange.send(request_for(message, terms, given, old), session, deadline)
  if renewed then
    return renewed
  end
  return exchange.send(request_for(message, terms, given), session, deadline)
end

--- What else says who opens the conversation. If its first message names nobody, anything about the HTTP request may.
---@param message wsdl.Message
---@param terms wsdl.IssuedTerms
---@return table
function conversation.identity(message, terms)
  local options, first = message.pipeline.options, assert(terms.bootstrap).request
  local headers, last_signature = options.http_headers or {}, first.signatures[#first.signatures]
  local identity = { auth = options.auth, authorization = headers.authorization, cookie = headers.cookie }
  identity.reference = endpoint_reference.is(options.endpoint) and endpoint_reference.parameters(options.endpoint)
    or nil
  if not (first.username or first.token or last_signature and last_signature.key ~= "encrypted_key") then
    identity.headers, identity.hook = headers, options.on_request
  end
  return identity
end

conversation.FAILURE = "no secure conversation could be opened"

return conversation
