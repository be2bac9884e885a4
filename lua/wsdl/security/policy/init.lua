-- The option security.policy: chooses among the alternatives of a WSDL's policy, by what we can do and the credentials
-- at hand.
--
--   normalize      a policy expression as a list of alternatives
--   assertions     the properties of one alternative, with xpath
--   plan           the protection of each message under those properties
--   alternatives   all of that for an operation at a port
--   demands        adds what the caller's options demand beyond the policy
--   credentials    the options that an alternative needs
--   describe       says all this in words
local alternatives = require("wsdl.security.policy.alternatives")
local content_cache = require("wsdl.base.content_cache")
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local credentials = require("wsdl.security.policy.credentials")
local demands = require("wsdl.security.policy.demands")
local messages = require("wsdl.message")
local refusals = require("wsdl.security.refusals")

--- With any of these the caller expects protected messages, which a WSDL with no policy would not give.
local KEYS = { "sign", "endorse", "verify", "encrypt", "decrypt", "sts" }

local policy = {}

---@class wsdl.Pipeline
---@field alternatives? wsdl.PolicyAlternative[] in place of the WSDL's, for an exchange of WS-Trust

--- The alternatives that can be met; and if there are none, why the nearest can't. One that only misses a credential
--- is nearer than one that we lack a feature for.
---@param planned wsdl.PolicyAlternative[]
---@param given table the option `security`
---@param writes_request boolean
---@param missing_from fun(alternative: wsdl.PolicyAlternative): string[]
---@param only_first? boolean stop at the first that a server can follow too
---@return wsdl.PolicyAlternative[] usable, string? problem
local function select_usable(planned, given, writes_request, missing_from, only_first)
  local usable, nearest, lacking = {}, nil, nil
  for _, each in ipairs(planned) do
    if only_first and usable[1] and not usable[#usable].client_only then
      break
    elseif each.unsupported then
      lacking = lacking or each.unsupported
    elseif each.client_only and not writes_request then
      lacking = lacking or { each.client_only[1] .. ", which this library has only for clients" }
    else
      local alternative, problems = demands.add(each, given, writes_request)
      for _, problem in ipairs(missing_from(alternative)) do
        problems[#problems + 1] = problem
      end
      if not problems[1] then
        usable[#usable + 1] = alternative
      elseif not nearest or #problems < #nearest then
        nearest = problems
      end
    end
  end
  return usable, not usable[1] and "the policy demands " .. table.concat(nearest or lacking or {}, "; and ") or nil
end

---@param pipeline wsdl.Pipeline
---@param port { binding: wsdl.Binding }
---@param given wsdl.SecurityOptions
local function expect_policy(pipeline, port, given)
  for _, key in ipairs(KEYS) do
    if given[key] and not alternatives.has_security(pipeline.definitions, port, given.ignore) then
      refusals.unusable(
        "security.policy is set, but the port has no WS-SecurityPolicy%s, so security.%s would not be used;"
          .. " without security.policy the other keys apply as they are",
        given.ignore and " beyond security.ignore" or "",
        key
      )
    end
  end
end

--- The alternative to write with: the first, unless only our clients can follow it and a later one has the caller's
--- password or certificate. Our own servers take that one, and the first may leave the caller anonymous.
---@param usable wsdl.PolicyAlternative[] of which only the last may be one that a server can follow
---@param given wsdl.SecurityOptions
---@return wsdl.PolicyAlternative
local function preferred(usable, given)
  local last = usable[#usable]
  local names_caller = last.request.username or last.request.signatures[1] or last.request.token
  return names_caller and not (last.client_only or given.sts or given.token_key) and last or usable[1]
end

--- The alternatives under which a client, or operation:encode_* and decode_*, can write or read a message.
---@param message wsdl.Message
---@param is_written boolean
---@param given wsdl.SecurityOptions
---@return wsdl.PolicyAlternative[]
local function usable_for(message, is_written, given)
  local pipeline, operation, is_request = message.pipeline, message.operation, message.direction == messages.REQUEST
  ---@cast operation -?
  local port = pipeline.port or { binding = pipeline.binding }
  local planned = pipeline.alternatives or alternatives.of(pipeline.definitions, port, operation._id, given.ignore)
  local usable, problem = select_usable(planned, given, is_request == is_written, function(alternative)
    local protection = is_request and alternative.request or alternative.responses[1]
    local needs = (is_written and credentials.to_write or credentials.to_read)({}, protection)
    if pipeline.role ~= "client" then
      return credentials.missing(needs, given)
    elseif operation._info.response then
      credentials.to_read(needs, alternative.responses[1])
    end
    local missing = credentials.missing(needs, given)
    ---@cast pipeline wsdl.Client
    credentials.check_connection(missing, alternative, pipeline)
    if alternative.request.context and alternative.request.context.bootstrap and not missing[1] then
      credentials.check_connection(missing, alternative.request.context.bootstrap, pipeline)
    end
    return missing
  end, is_written)
  if problem then
    refusals.unusable("%s", problem)
  elseif not (usable[1].is_security or pipeline.alternatives) then
    expect_policy(pipeline, port, given)
  end
  return usable
end

--- A request whose reply could not be read is better not sent.
---@param reply wsdl.Protection
---@param keyring wsdl.Keyring
local function check_keys_for(reply, keyring)
  if reply.signatures[1] and reply.signatures[1].key == "sign" then
    keyring:trust()
  end
  if reply.encryption and not (reply.encryption.key or reply.may_be_unsecured or keyring:decrypter()) then
    refusals.unusable("the policy demands that the reply is decrypted, and security.decrypt has no RSA key")
  end
end

--- Gives the function that gives a message's protection; or when it is read, those of which it must have one.
---@param keyring wsdl.Keyring
---@return fun(message: wsdl.Message, is_written: boolean): wsdl.Protection|wsdl.Protection[]
function policy.for_client(keyring)
  local given = keyring.given --[[@as wsdl.SecurityOptions]]
  return function(message, is_written)
    local is_request = message.direction == messages.REQUEST
    local usable = message.request and { message.request.alternative } or usable_for(message, is_written, given)
    if is_written then
      local chosen = preferred(usable, given)
      if message.pipeline.role == "client" and message.operation._info.response then
        check_keys_for(chosen.responses[1], keyring)
      end
      message.alternative, message.wants_mtom = chosen, chosen.mtom
      return is_request and chosen.request or chosen.responses[1]
    end
    local expected = {}
    for _, alternative in ipairs(usable) do
      for _, protection in ipairs(is_request and { alternative.request } or alternative.responses) do
        expected[#expected + 1] = protection
      end
    end
    return expected
  end
end

--- Of the ports that share a request's binding, the one with the request's path, or else the first.
---@param ports wsdl.Port[]
---@param request wsdl.Message
---@return wsdl.Port
local function port_of(ports, request)
  local host, first = require("wsdl.server.host"), nil
  for _, port in ipairs(ports) do
    if port.binding == request.operation._binding then
      if
        host.target({ method = "POST", url = port.address or "", headers = {}, body = "" }) == host.target(request.http)
      then
        return port
      end
      first = first or port
    end
  end
  return assert(first)
end

--- A server's `password` is how it checks the passwords that its policies ask for. If they ask for none, it is a demand
--- of its own.
---@param usable wsdl.PolicyAlternative[] of all operations
local function demand_password(usable)
  for _, alternative in ipairs(usable) do
    if alternative.request.username and alternative.request.username.password ~= "none" then
      return
    end
  end
  for _, alternative in ipairs(usable) do
    alternative.request.username = copy(alternative.request.username or {})
    alternative.request.username.password = "either"
  end
end

--- One alternative for each protection of a request. A request is tried against each before its operation is known.
---@param usable wsdl.PolicyAlternative[]
---@return wsdl.PolicyAlternative[]
local function distinct(usable)
  local list, seen = {}, content_cache.new()
  for _, alternative in ipairs(usable) do
    local entry = seen:entry(alternative.request)
    if not entry.is_listed then
      list[#list + 1], entry.is_listed = alternative, true
    end
  end
  return list
end

--- Refuses to make a server that could meet none of its policies, or has none.
---@param pipeline wsdl.Pipeline
---@param keyring wsdl.Keyring
---@return wsdl.Terms
function policy.for_server(pipeline, keyring)
  local definitions, given = pipeline.definitions, keyring.given
  local function missing_from(alternative)
    local needs = credentials.to_read({}, alternative.request, true)
    credentials.to_write(needs, alternative.responses[1], alternative.request.signatures[1] ~= nil)
    return credentials.missing(needs, given)
  end
  -- Operations that share their policies share the list of alternatives, which so serves as a key.
  local outcomes, all, first_problem, is_guarded = {}, {}, nil, false
  for _, port in ipairs(pipeline.ports) do
    for _, id in ipairs((core.operation_names(definitions._model, port.binding.index))) do
      local planned = alternatives.of(definitions, port, id)
      if not outcomes[planned] then
        local usable, problem = select_usable(planned, given, false, missing_from)
        outcomes[planned], first_problem = { usable = usable, problem = problem }, first_problem or problem
        for _, alternative in ipairs(usable) do
          all[#all + 1], is_guarded = alternative, is_guarded or alternative.is_security == true
        end
      end
    end
  end
  if not is_guarded then
    refusals.unusable("%s", first_problem or "security.policy is set, but what is served has no WS-SecurityPolicy")
  elseif given.password then
    demand_password(all)
  end
  local terms = { alternatives = distinct(all) }
  function terms.alternatives_of(request)
    local outcome = outcomes[alternatives.of(definitions, port_of(pipeline.ports, request), request.operation._id)]
    if outcome.problem then
      refusals.unusable("%s: %s", request.operation.name, outcome.problem)
    end
    return outcome.usable
  end
  return terms
end

return policy
