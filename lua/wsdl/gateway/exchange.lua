-- One call through a gateway: from a request that has a route, to the SOAP service, and back to a response.
local call = require("wsdl.call")
local clients = require("wsdl.call.client")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failures = require("wsdl.gateway.failures")
local fixed = require("wsdl.message.fixed_arguments")
local gateway_options = require("wsdl.gateway.options")
local host = require("wsdl.server.host")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")
local parameters = require("wsdl.gateway.parameters")
local redact = require("wsdl.gateway.redact")

local exchange = {}

local NONE = {}
local OPENING_BRACE = ("{"):byte()
local OVERLOAD_WORDING = {
  none = "the JSON fits no overload",
  several = "the JSON fits several overloads; post to one by its input name",
}

--- The client for a request that has options of its own. One caller's cookies must not go out with another's request.
---@param base wsdl.Client
---@param given table options that have been checked
---@return wsdl.Client
function exchange.client_for(base, given)
  -- What `renew` returns may turn cookies on later.
  local may_keep_cookies = base.options.cookies or given.cookies or base.options.renew or given.renew
  local needs_own_jar = may_keep_cookies and not options.all_are(given, "impersonal")
  return clients.derive(base, given, needs_own_jar and {} or nil)
end

--- Refuses a request whose body can't be taken.
---@param client wsdl.Client
---@param request wsdl.ServerRequest
---@param route wsdl.Route
---@return wsdl.ServerResponse?
local function refuse_body(client, request, route)
  local headers, most = request.headers, client.options.limits.message
  -- Any web page can make a browser post a form or plain text here, but not JSON.
  local needs_label = headers.origin and (route.method == "POST" or request.body ~= "")
  if needs_label and not (headers["content-type"] or ""):lower():find("^%s*application/[%w.+-]*json") then
    return failures.refusal(415, "a request from a browser must have the Content-Type application/json")
  elseif #request.body > most then
    return failures.refusal(413, ("the request is over %.0f bytes (limits.message)"):format(most))
  elseif route.method == "GET" and request.body:find("%S") then
    -- A cache would give its answer to those who ask for the URL alone.
    return failures.refusal(400, "a GET request can't have a body; give the arguments in the query")
  end
end

--- An error in what the caller has given, with nothing in it about the fixed arguments.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param err wsdl.Error
---@return wsdl.Error
local function for_caller(client, operation, err)
  return fixed.callers_error(fixed.paths_in(client, fixed.keys(client), operation._id), err)
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param text string
---@return table?, wsdl.Error?
local function read_json(client, operation, text)
  local arguments, record = core.from_json(client.codec, operation._id, "request", text)
  return arguments, not arguments and for_caller(client, operation, errors.adopt(assert(record))) or nil
end

---@param client wsdl.Client
---@param candidates wsdl.Operation[]
---@param text string
---@return wsdl.Operation, table?, wsdl.Error?
local function choose_overload(client, candidates, text)
  local operation, fitted = overloads.choose(candidates, function(each)
    local read, misfit = read_json(client, each, text)
    return read, misfit or call.misfit(client, each, assert(read))
  end, OVERLOAD_WORDING, client)
  if not operation then
    return candidates[1], nil, errors.new("encode", tostring(fitted))
  end
  return operation, fitted --[[@as table]]
end

--- The one operation that the JSON fits, and its arguments.
---@param client wsdl.Client
---@param candidates wsdl.Operation[]
---@param text string
---@return wsdl.Operation, table?, wsdl.Error?
local function choose(client, candidates, text)
  local arguments, err = read_json(client, candidates[1], text)
  if not candidates[2] or err and not err.path then
    return candidates[1], arguments, err
  end
  return choose_overload(client, candidates, text)
end

--- Whether an error from a call lies in its arguments, and not in the gateway's options or behind it.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param err wsdl.Error
---@return boolean
local function lies_in_arguments(client, operation, arguments, err)
  if err.kind ~= "encode" then
    return err.kind == "limit" and call.misfit(client, operation, arguments) ~= nil
  end
  local key = (err.path or ""):match("^[^.[]*")
  for _, parameter in ipairs(operation._info.parameters) do
    if parameter == key then
      return true
    end
  end
  return gateway_options.FOR_GATEWAY[key] == nil
end

---@param client wsdl.Client
---@param route wsdl.Route
---@param operation wsdl.Operation
---@param result table
---@param reply wsdl.Reply
---@return wsdl.ServerResponse
local function answer_result(client, route, operation, result, reply)
  if route.status == 204 or route.status == 205 then
    return host.response(route.status, nil, "")
  end
  local body, record = core.to_json(client.codec, operation._id, "response", result)
  if not body then
    return failures.behind(operation.name, errors.adopt(assert(record)), reply)
  elseif route.result then
    body = core.json_part(body, route.result_steps[client.options.plain or false]) or "null"
  end
  return host.response(route.status, "application/json", body)
end

---@param routes wsdl.Routes
---@param client wsdl.Client
---@param request wsdl.ServerRequest
---@param route wsdl.Route
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.ServerResponse
local function forward(routes, client, request, route, operation, arguments)
  local result, err, reply = call.run(client, operation, arguments)
  local response
  if not err then
    response = answer_result(client, route, operation, assert(result), assert(reply))
  elseif err.kind == "fault" then
    redact(err, client.options.fixed_arguments or NONE, arguments)
    response = failures.fault(client, operation, err, reply, routes.statuses)
  else
    local callers = not reply
      and (
        lies_in_arguments(client, operation, arguments, err) and err
        or routes.headers:callers_error(operation, request.headers, err)
      )
    response = callers and failures.bad_input(callers) or failures.behind(operation.name, err, reply)
  end
  if reply then
    response.reply = reply
    routes.headers:from_soap(operation, reply, response)
  end
  return response
end

---@param routes wsdl.Routes
---@param client wsdl.Client
---@param request wsdl.ServerRequest
---@param target wsdl.Target with a route
---@param query string
---@return wsdl.ServerResponse
function exchange.answer(routes, client, request, target, query)
  local route = assert(target.route)
  local refusal = refuse_body(client, request, route)
  if refusal then
    return refusal
  end
  local is_blank = request.body:byte() ~= OPENING_BRACE and not request.body:find("%S")
  local operation, arguments, err = choose(client, route.operations, is_blank and "{}" or request.body)
  local soap_headers
  if arguments and route.segments then
    arguments, err = parameters.add(routes, target, query, arguments, client.options.plain)
    err = err and for_caller(client, operation, err)
  end
  local mapped = routes.headers.names.request
  if arguments and mapped[1] then
    soap_headers, err = routes.headers:to_soap(operation, request.headers, client.options.soap_headers or NONE)
  end
  if err then
    -- So that `observe` counts it, as it does arguments that the encoder refuses.
    call.refuse(client, operation.name, err)
    return failures.bad_input(err)
  elseif soap_headers then
    client = exchange.client_for(client, { soap_headers = soap_headers })
  end
  local response = forward(routes, client, request, route, operation, assert(arguments))
  if mapped[1] then
    response.headers.vary = table.concat(mapped, ", ")
  end
  return response
end

return exchange
