-- definitions:gateway: takes JSON, makes the SOAP call, and answers with JSON.
local call = require("wsdl.call")
local clients = require("wsdl.call.client")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failures = require("wsdl.gateway.failures")
local host = require("wsdl.server.host")
local openapi = require("wsdl.openapi")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")
local paths = require("wsdl.gateway.paths")
local percent = require("wsdl.base.percent")
local suggest = require("wsdl.base.suggest")

local gateway = {}

--- All of a client's options apply but `stream`, and `decimal` has no effect.
---@class wsdl.GatewayOptions: wsdl.ClientOptions
---@field operations? string[] the names to expose; by default all of the port's
---@field openapi? wsdl.OpenApiInfo for the document that it serves
---@field page? boolean false turns off the page at its root
---@field log? fun(message: string) for failures behind the gateway; by default nginx's error log

gateway.RULES = options.rules({ "select", "common", "http", "values", "calling" }, {
  operations = paths.RULE,
  openapi = { types = "table", keys = openapi.INFO_RULES },
  page = "boolean",
  log = "function",
})
local REQUEST_RULES = options.rules({ "common", "http", "values", "calling" })

local OVERLOAD_WORDING = {
  none = "the JSON fits no overload",
  several = "the JSON fits several overloads; post to one by its input name",
}

---@class wsdl.GatewaySite: wsdl.Site
---@field paths wsdl.Paths
---@field client wsdl.Client
---@field document? string the OpenAPI document, once it has been asked for

---@param given? table options
local function refuse_stream(given)
  if given and given.stream then
    errors.misuse("a gateway answers with the whole result, so it can't take the option stream")
  end
end

--- The client for a request that has options of its own. One caller's cookies must not go out with another's request.
---@param base wsdl.Client
---@param given wsdl.CallOptions
---@return wsdl.Client
local function client_for(base, given)
  options.check(given, REQUEST_RULES)
  refuse_stream(given)
  local needs_own_jar = (base.options.cookies or given.cookies) and not options.all_are(given, "impersonal")
  return clients.derive(base, given, needs_own_jar and {} or nil)
end

--- Whether an error from a call lies in its arguments, and not in the gateway's options or behind it.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param err wsdl.Error
---@return boolean
local function is_callers(client, operation, arguments, err)
  if err.kind ~= "encode" then
    return err.kind == "limit" and call.misfit(client, operation, arguments) ~= nil
  end
  local key = (err.path or ""):match("^[^.[]*")
  for _, parameter in ipairs(operation._info.parameters) do
    if parameter == key then
      return true
    end
  end
  return gateway.RULES[key] == nil
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.ServerResponse
local function forward(client, operation, arguments)
  local result, err, reply = call.run(client, operation, arguments)
  if result then
    local body, record = core.to_json(client.codec, operation._id, "response", result, #(reply.body or ""))
    return body and host.response(200, "application/json", body)
      or failures.behind(operation.name, errors.adopt(record), reply)
  elseif err.kind == "fault" then
    return failures.fault(client, operation, err, reply)
  elseif not reply and is_callers(client, operation, arguments, err) then
    return failures.bad_input(err)
  end
  return failures.behind(operation.name, err, reply)
end

--- The one operation that the JSON fits, and its arguments; or else the error.
---@param client wsdl.Client
---@param candidates wsdl.Operation[]
---@param text string
---@return wsdl.Operation?, table|wsdl.Error
local function choose(client, candidates, text)
  local arguments, record = core.from_json(client.codec, candidates[1]._id, "request", text)
  local is_json = arguments or record.path
  if not (candidates[2] and is_json) then
    return arguments and candidates[1], arguments or errors.adopt(record)
  end
  local operation, fitted = overloads.choose(candidates, function(each)
    local read, err = errors.from_core(core.from_json(client.codec, each._id, "request", text))
    return read, err or call.misfit(client, each, read)
  end, OVERLOAD_WORDING)
  return operation, operation and fitted or errors.new("encode", fitted)
end

---@param client wsdl.Client
---@param request wsdl.ServerRequest
---@param candidates wsdl.Operation[]
---@return wsdl.ServerResponse
local function answer_call(client, request, candidates)
  -- Any web page can make a browser post a form or plain text here, but not JSON.
  local headers = request.headers
  if headers.origin and not (headers["content-type"] or ""):lower():find("^%s*application/[%w.+-]*json") then
    return failures.refusal(415, "a request from a browser must have the Content-Type application/json")
  end
  local most = client.options.limits.message
  if #request.body > most then
    return failures.refusal(413, ("the request is over %.0f bytes (limits.message)"):format(most))
  end
  local operation, arguments = choose(client, candidates, request.body:find("%S") and request.body or "{}")
  if not operation then
    -- So that `observe` counts it, as it does arguments that the encoder refuses.
    return failures.bad_input((select(2, call.refuse(client, candidates[1].name, arguments))))
  end
  return forward(client, operation, arguments)
end

---@param site wsdl.GatewaySite
---@return wsdl.ServerResponse
local function answer_openapi(site)
  local document, err = site.document, nil
  if not document then
    document, err = openapi.write(site.paths, site.options.openapi or {}, site.options.plain)
    site.document = document
  end
  return document and host.response(200, "application/json", document) or failures.behind("openapi.json", err)
end

---@param allowed string
---@return wsdl.ServerResponse
local function refuse_method(allowed)
  local response = failures.refusal(405, "the method must be " .. allowed:match("%u+"))
  response.headers.allow = allowed
  return response
end

--- A gateway doesn't know where it is mounted, so only the path's last segment counts.
---@param request wsdl.ServerRequest
---@return string name, string query
local function target_of(request)
  local path, query = host.target(request)
  return percent.decode(path:match("^.*/(.*)") or path), query
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param given? wsdl.CallOptions
---@return wsdl.ServerResponse
local function answer(site, request, given)
  local client = given ~= nil and client_for(site.client, given) or site.client
  local name, query = target_of(request)
  local candidates, method = site.paths:find(name), request.method
  local is_get = method == "GET" or method == "HEAD"
  if candidates and method == "POST" then
    return answer_call(client, request, candidates)
  elseif name == "openapi.json" then
    return is_get and answer_openapi(site) or refuse_method("GET, HEAD")
  elseif candidates then
    return refuse_method("POST")
  end
  local has_page = name == "" and is_get and site.options.page ~= false
  local response = has_page and require("wsdl.gateway.page").answer(site, request, query)
  if response then
    return response
  end
  local nearest = suggest.nearest(name, site.paths.ids)
  local hint = nearest and site.paths:find(nearest) and ('did you mean "%s"?'):format(nearest)
  local why = ('there is no operation "%s"; %s'):format(host.excerpt(name), hint or "openapi.json lists them")
  return failures.refusal(404, why)
end

---@param _ wsdl.GatewaySite
---@param status integer
---@param why string
---@return wsdl.ServerResponse
local function refuse(_, _, status, why)
  return failures.refusal(status, why)
end

---@param definitions wsdl.Definitions
---@param given? wsdl.GatewayOptions
---@return wsdl.Server?, wsdl.Error?
function gateway.new(definitions, given)
  options.check(given, gateway.RULES)
  refuse_stream(given)
  local merged = options.merge(options.DEFAULTS, given)
  local exposed, err = paths.new(definitions, merged)
  if not exposed then
    return nil, err
  end
  return host.new({
    options = merged,
    answer = answer,
    refuse = refuse,
    takes_options = true,
    paths = exposed,
    client = clients.new(definitions, exposed.port, merged, true),
  })
end

return gateway
