-- definitions:gateway: takes JSON, makes the SOAP call, and answers with JSON.
local call = require("wsdl.call")
local clients = require("wsdl.call.client")
local errors = require("wsdl.base.errors")
local host = require("wsdl.server.host")
local json = require("wsdl.json")
local mappings = require("wsdl.json.mapping")
local openapi = require("wsdl.openapi")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")
local paths = require("wsdl.gateway.paths")
local percent = require("wsdl.base.percent")

local REQUEST, RESPONSE = operations.REQUEST, operations.RESPONSE
local JSON = "application/json"
local RULES = options.rules({ "select", "common", "http", "values", "calling" }, {
  operations = paths.RULE,
  openapi = { types = "table", keys = openapi.INFO_RULES },
  log = "function",
})

--- What the caller learns of a failure behind the gateway. The error itself names addresses, so it goes to the log.
local UPSTREAM = {
  timeout = { 504, "the service did not answer in time" },
  transport = { 502, "the service could not be reached, or its answer broke off" },
  http = { 502, "the service's answer was no SOAP message" },
  decode = { 502, "the service's answer doesn't fit its WSDL, or has no form in JSON" },
  limit = { 502, "the service's answer passed one of the gateway's limits" },
  security = { 502, "the exchange with the service failed a security check" },
}
local MISCONFIGURED = { 500, "the gateway can't make this call as it is set up" }

---@class wsdl.GatewaySite: wsdl.Site
---@field mapping wsdl.Mapping
---@field paths wsdl.Paths
---@field client wsdl.Client
---@field document? string the OpenAPI document, once it has been asked for

local gateway = {}

---@param site wsdl.GatewaySite
---@param status integer
---@param err table
---@param operation? wsdl.Operation
---@param size? integer of the reply that a fault came in
---@return wsdl.ServerResponse
local function error_response(site, status, err, operation, size)
  local function write(fields)
    return json.encode({ error = site.mapping:write_error(operation, fields, size, site.options.limits) })
  end
  -- A message may quote text that was cut in mid-character, and a detail may be too deep.
  local body = write(err) or write({ kind = err.kind, code = err.code, message = host.excerpt(err.message) })
  return host.response(status, JSON, body)
end

---@param site wsdl.GatewaySite
---@param _ wsdl.ServerRequest
---@param status integer
---@param why string
---@return wsdl.ServerResponse
local function refuse(site, _, status, why)
  return error_response(site, status, { kind = status == 413 and "limit" or "request", message = why, sent = false })
end

---@param site wsdl.GatewaySite
---@param err wsdl.Error
---@return wsdl.ServerResponse
local function bad_input(site, err)
  local kind = err.kind == "limit" and "limit" or "encode"
  return error_response(site, 400, { kind = kind, message = err.message, path = err.path or "", sent = false })
end

---@param site wsdl.GatewaySite
---@param operation wsdl.Operation
---@param err wsdl.Error
---@return wsdl.ServerResponse
local function failure(site, operation, err)
  local known = UPSTREAM[err.kind]
  local status, message = (known or MISCONFIGURED)[1], (known or MISCONFIGURED)[2]
  local sent = known ~= nil and err.sent ~= false
  local response =
    error_response(site, status, { kind = err.kind, message = message, path = known and err.path, sent = sent })
  response.error = ("%s: %s"):format(operation.name, tostring(err))
  return response
end

--- Whether an error from a call lies in its arguments, and not in the gateway's options or behind it.
---@param site wsdl.GatewaySite
---@param operation wsdl.Operation
---@param arguments table
---@param err wsdl.Error
---@return boolean
local function is_callers(site, operation, arguments, err)
  if err.kind ~= "encode" then
    return err.kind == "limit" and call.misfit(site.client, operation, arguments) ~= nil
  end
  local key = (err.path or ""):match("^[^.[]*")
  for _, parameter in ipairs(operation._info.parameters) do
    if parameter == key then
      return true
    end
  end
  return RULES[key] == nil
end

---@param site wsdl.GatewaySite
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.ServerResponse
local function forward(site, operation, arguments)
  local result, err, reply = call.run(site.client, operation, arguments)
  local size, limits = reply and reply.body and #reply.body, site.options.limits
  if result then
    local tree, body
    tree, err = site.mapping:write(operation, RESPONSE, result, size, limits)
    if tree then
      body, err = json.encode(tree, { limits = { message = limits.message, depth = 2 * limits.depth + 2 } })
    end
    return body and host.response(200, JSON, body)
      or failure(site, operation, err.kind == "encode" and errors.new("decode", err.message) or err)
  elseif err.kind == "fault" then
    return error_response(site, host.blames_sender(err) and 422 or 502, err, operation, size)
  end
  return not reply and is_callers(site, operation, arguments, err) and bad_input(site, err)
    or failure(site, operation, err)
end

--- The one operation that the JSON fits, and its arguments.
---@param site wsdl.GatewaySite
---@param candidates wsdl.Operation[]
---@param tree any
---@return wsdl.Operation?, table|wsdl.Error arguments_or_err
local function choose(site, candidates, tree)
  if not candidates[2] then
    local arguments, err = site.mapping:read(candidates[1], REQUEST, tree)
    return arguments and candidates[1], arguments or err
  end
  local operation, arguments = overloads.choose(
    candidates,
    function(each)
      local read, err = site.mapping:read(each, REQUEST, tree)
      return read, err or call.misfit(site.client, each, read)
    end,
    { none = "the JSON fits no overload", several = "the JSON fits several overloads; post to one by its input name" }
  )
  return operation, operation and arguments or errors.new("encode", arguments)
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param candidates wsdl.Operation[]
---@return wsdl.ServerResponse
local function answer_call(site, request, candidates)
  -- Any web page can make a browser post a form or plain text here, but not JSON.
  if
    request.headers.origin and not (request.headers["content-type"] or ""):lower():find("^%s*application/[%w.+-]*json")
  then
    return refuse(site, request, 415, "a request from a browser must have the Content-Type application/json")
  end
  local tree, err = json.decode(request.body:find("%S") and request.body or "{}", site.options.limits)
  if err then
    return bad_input(site, err)
  end
  local operation, arguments = choose(site, candidates, tree)
  return operation and forward(site, operation, arguments) or bad_input(site, arguments)
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
local function answer(site, request)
  local name = percent.decode(("/" .. host.target(request)):match("^.*/(.*)"))
  local candidates, allowed = site.paths.targets[name], "POST"
  if candidates and request.method == "POST" then
    return answer_call(site, request, candidates)
  elseif name == "openapi.json" and (request.method == "GET" or request.method == "HEAD") then
    site.document = site.document or openapi.write(site.mapping, site.paths, site.options.openapi or {})
    return host.response(200, JSON, site.document)
  elseif name == "openapi.json" then
    allowed = "GET, HEAD"
  elseif not candidates then
    return refuse(
      site,
      request,
      404,
      ('there is no operation "%s"; openapi.json lists them'):format(host.excerpt(name))
    )
  end
  local response = refuse(site, request, 405, "the method must be " .. allowed:match("%u+"))
  response.headers.allow = allowed
  return response
end

---@param definitions wsdl.Definitions
---@param given? table options
---@return wsdl.Server?, wsdl.Error?
function gateway.new(definitions, given)
  options.check(given, RULES)
  local merged = options.merge(options.DEFAULTS, given)
  if merged.stream then
    errors.misuse("a gateway answers with the whole result, so it can't take the option stream")
  end
  merged.decimal = nil
  local exposed, err = paths.new(definitions, merged)
  local mapping
  if exposed then
    mapping, err = mappings.of(definitions)
  end
  if not mapping then
    return nil, err
  end
  return host.new({
    options = merged,
    answer = answer,
    refuse = refuse,
    mapping = mapping,
    paths = exposed,
    client = clients.new(definitions, exposed.port, merged, true),
  })
end

return gateway
