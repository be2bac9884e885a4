-- The option security.policy: chooses among a policy's alternatives, by what we can do and the credentials at hand.
local agreements = require("wsdl.security.policy.agreements")
local core = require("wsdl.core")
local credentials = require("wsdl.security.policy.credentials")
local messages = require("wsdl.message")
local refusals = require("wsdl.security.refusals")
local url = require("wsdl.http.url")

local policy = {}

--- The alternatives that can be met; and if there are none, why the nearest can't. One that only misses a credential
--- is nearer than one that we lack a feature for.
---@param alternatives wsdl.Agreement[]
---@param missing_from fun(agreement: wsdl.Agreement): string[]
---@return wsdl.Agreement[] usable, string? problem
local function usable_of(alternatives, missing_from)
  local usable, nearest = {}, nil
  for _, agreement in ipairs(alternatives) do
    local missing = not agreement.lacks and missing_from(agreement)
    if missing and not missing[1] then
      usable[#usable + 1] = agreement
    elseif missing and (not nearest or #missing < #nearest) then
      nearest = missing
    end
  end
  return usable,
    not usable[1] and "the policy demands " .. table.concat(nearest or alternatives[1].lacks, "; and ") or nil
end

--- Traffic to this machine leaves it only through a proxy of the user's own, which may add the TLS.
---@param address? string
---@return boolean
local function is_exposed(address)
  local parsed = address and url.parse(address)
  local host = parsed and parsed.scheme == "http" and parsed.host
  return host and not (host == "localhost" or host == "[::1]" or host:find("^127%.%d+%.%d+%.%d+$")) or false
end

--- Adds what a client's connection is missing. A `transport` has its own certificates and logins.
---@param missing string[]
---@param agreement wsdl.Agreement
---@param client wsdl.Client
local function check_connection(missing, agreement, client)
  local given, has_login = client.options, false
  for _, address in ipairs(client.endpoints) do
    if agreement.https and is_exposed(address) then
      missing[#missing + 1] = ("HTTPS, and the endpoint is %s"):format(url.mask(address))
    end
    has_login = has_login or (url.parse(address) or {}).user ~= nil
  end
  local tls = given.tls or {}
  if agreement.client_certificate and not (given.transport or tls.cert_file or tls.cert) then
    missing[#missing + 1] = "a client certificate for TLS, and tls.cert_file is missing"
  end
  has_login = has_login or given.auth or given.transport or (given.http_headers or {}).authorization
  if agreement.http_scheme and not has_login then
    missing[#missing + 1] = ("HTTP authentication (%s), and auth is missing"):format(agreement.http_scheme)
  end
end

--- Gives the function that gives a message's protection; or when it is read, those of which it must have one.
---@param keyring wsdl.Keyring
---@return fun(message: wsdl.Message, is_written: boolean): wsdl.Protection|wsdl.Protection[]
function policy.for_client(keyring)
  local given = keyring.given

  ---@param message wsdl.Message
  ---@param is_written boolean
  ---@return wsdl.Agreement[]
  local function usable_for(message, is_written)
    local pipeline, is_request = message.pipeline, message.direction == messages.REQUEST
    local alternatives =
      agreements.of(pipeline.definitions, pipeline.port or { binding = pipeline.binding }, message.operation._id)
    local usable, problem = usable_of(alternatives, function(agreement)
      local protection = is_request and agreement.request or agreement.responses[1]
      local needs = is_written and credentials.to_write({}, protection) or credentials.to_read({}, protection)
      if pipeline.role ~= "client" then
        return credentials.missing(needs, given)
      elseif message.operation._info.response then
        credentials.to_read(needs, agreement.responses[1])
      end
      local missing = credentials.missing(needs, given)
      check_connection(missing, agreement, pipeline)
      return missing
    end)
    return problem and refusals.unusable("%s", problem) or usable
  end

  return function(message, is_written)
    local is_request = message.direction == messages.REQUEST
    local usable = message.request and { message.request.agreement } or usable_for(message, is_written)
    local agreement = usable[1]
    if is_written then
      -- A request whose reply could not be read is better not sent.
      local reply = message.pipeline.role == "client" and message.operation._info.response and agreement.responses[1]
      if reply and reply.signatures[1] then
        keyring:trust()
      end
      if reply and reply.encryption and not keyring:decrypter() then
        refusals.unusable("the policy demands that the reply is decrypted, and security.decrypt has no RSA key")
      end
      message.agreement, message.wants_mtom = agreement, agreement.mtom
      return is_request and agreement.request or agreement.responses[1]
    end
    local expected = {}
    for _, each in ipairs(usable) do
      for _, protection in ipairs(is_request and { each.request } or each.responses) do
        expected[#expected + 1] = protection
      end
    end
    return expected
  end
end

--- A text that is equal for equal tables.
---@param value any
---@return string
local function fingerprint(value)
  if type(value) ~= "table" then
    return tostring(value)
  end
  local fields = {}
  for key, field in pairs(value) do
    fields[#fields + 1] = ("%q=%s"):format(key, fingerprint(field))
  end
  table.sort(fields)
  return "{" .. table.concat(fields, ",") .. "}"
end

--- Of the ports that share a request's binding, the one with the request's path, or else the first.
---@param ports wsdl.Port[]
---@param request wsdl.Message
---@return wsdl.Port
local function port_of(ports, request)
  local host, first = require("wsdl.server.host"), nil
  for _, port in ipairs(ports) do
    if port.binding == request.operation._binding then
      if host.target({ url = port.address or "" }) == host.target(request.http) then
        return port
      end
      first = first or port
    end
  end
  return first
end

--- Refuses to make a server that could meet none of its policies, or has none.
---@param pipeline wsdl.Pipeline
---@param keyring wsdl.Keyring
---@return wsdl.Terms
function policy.for_server(pipeline, keyring)
  local definitions, given = pipeline.definitions, keyring.given
  local function usable_at(port, id)
    return usable_of(agreements.of(definitions, port, id), function(agreement)
      local needs = credentials.to_read({}, agreement.request, true)
      return credentials.missing(
        credentials.to_write(needs, agreement.responses[1], agreement.request.signatures[1] ~= nil),
        given
      )
    end)
  end
  local terms, seen, first_problem, is_guarded = { agreements = {} }, {}, nil, false
  for _, port in ipairs(pipeline.ports) do
    for _, id in ipairs((core.operation_names(definitions._model, port.binding.index))) do
      local usable, problem = usable_at(port, id)
      for _, agreement in ipairs(usable) do
        local key = fingerprint(agreement.request)
        terms.agreements[#terms.agreements + 1] = not seen[key] and agreement or nil
        seen[key], is_guarded = true, is_guarded or agreement.is_security
      end
      first_problem = first_problem or problem
    end
  end
  if not is_guarded then
    refusals.unusable("%s", first_problem or "security.policy is set, but what is served has no WS-SecurityPolicy")
  end
  function terms.agreements_of(request)
    local usable, problem = usable_at(port_of(pipeline.ports, request), request.operation._id)
    return problem and refusals.unusable("%s: %s", request.operation.name, problem) or usable
  end
  return terms
end

return policy
