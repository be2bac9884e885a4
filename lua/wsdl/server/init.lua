-- definitions:server and wsdl.fault: a WSDL's operations, answered by Lua functions.
local dispatch = require("wsdl.server.dispatch")
local documents = require("wsdl.server.documents")
local errors = require("wsdl.base.errors")
local handlers = require("wsdl.server.handlers")
local header = require("wsdl.attachments.header")
local host = require("wsdl.server.host")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")
local routes = require("wsdl.server.routes")
local serving = require("wsdl.http_binding.serving")
local soap = require("wsdl.server.soap")
local suggest = require("wsdl.base.suggest")

local STRINGS = { types = "table", each = "string" }
local RULES = options.rules({ "select", "common", "values" }, {
  address = "string",
  understands = STRINGS,
  log = "function",
  -- Its stage checks its keys.
  security = "table",
})
local DEFAULTS = options.merge(options.DEFAULTS, { strict = true })
--- No web page can make a browser send these to another origin unasked.
local MEDIA_TYPES =
  { ["text/xml"] = true, ["application/soap+xml"] = true, ["application/xml"] = true, ["multipart/related"] = true }
local FAULT_RULES = {
  code = "string",
  code_namespace = "string",
  subcodes = STRINGS,
  message = "string",
  actor = "string",
  name = "string",
  detail = "table|string|number|boolean|userdata",
}

---@class wsdl.SoapSite: wsdl.Site
---@field definitions wsdl.Definitions
---@field routes wsdl.Routes
---@field handlers table<string, function>
---@field fallback? function for the operations that have no handler, in a mock
---@field pipeline wsdl.Pipeline
---@field templates table[] of the documents that have been served

local server = {}

--- The HTTP GET and POST bindings have no faults, so errors are plain text.
---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
local function answer_plain(site, operation, request)
  local arguments, err = serving.read(operation, request, site.pipeline.codec)
  if not arguments then
    return host.text(400, err.message)
  end
  local context = handlers.context(request, operation)
  local result, fault = handlers.run(site, operation, arguments, context)
  if result then
    local finished, body, content_type = protected.call(serving.write, operation, result, site.pipeline.codec)
    if finished and body then
      return handlers.add_headers(host.response(200, content_type, body), context)
    end
    fault = handlers.failure(site, operation, "the result can't be sent: " .. errors.text_of(content_type or body))
  end
  local response = host.text(host.blames_sender(fault) and 400 or 500, fault.message)
  response.error = fault.cause
  return handlers.add_headers(response, not fault.cause and context or nil)
end

---@param request wsdl.ServerRequest
---@return boolean
local function is_soap(request)
  local content_type = (request.headers["content-type"] or ""):lower()
  return request.headers.soapaction ~= nil or content_type:find("application/soap+xml", 1, true) ~= nil
end

--- Whether any web page could have made its visitor's browser post this (Fetch, "CORS-safelisted request-header").
--- Browsers differ in which of several types they go by.
---@param request wsdl.ServerRequest
---@return boolean
local function may_be_forged(request)
  if request.method ~= "POST" or not request.headers.origin then
    return false
  end
  local content_type = request.headers["content-type"] or ""
  return not MEDIA_TYPES[header.parse(content_type)] or content_type:gsub('"[^"]*"', ""):find(",", 1, true) ~= nil
end

---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
local function answer(site, request)
  local is_reading = request.method == "GET" or request.method == "HEAD"
  local document = is_reading and documents.answer(site, request)
  local plain = not (document or is_soap(request)) and serving.route(site.routes.http, request)
  if document then
    return document
  elseif plain and site.options.security then
    return host.text(403, "This service demands WS-Security, which only a SOAP message can carry.")
  elseif may_be_forged(request) then
    return site:refuse(
      request,
      415,
      "a request from a browser must have the Content-Type text/xml or application/soap+xml"
    )
  elseif plain then
    return answer_plain(site, plain, request)
  elseif request.method == "POST" then
    return soap.answer(site, request)
  end
  local response = host.text(405, "This is a SOAP service. POST a message here, or add ?wsdl for its description.")
  response.headers.allow = "POST"
  return response
end

---@param given any
---@param names table<string, true>
local function check_handlers(given, names)
  if type(given) ~= "table" then
    errors.misuse("the handlers must be a table of functions by operation name, not a %s", type(given))
  end
  for name, handler in pairs(given) do
    if not names[name] then
      errors.misuse('there is no operation "%s" to handle%s', tostring(name), suggest.hint(name, names))
    elseif type(handler) ~= "function" and not (type(handler) == "table" and getmetatable(handler)) then
      errors.misuse('the handler of "%s" must be a function, not a %s', name, type(handler))
    end
  end
end

--- A server that gives to `fallback` the operations that have no handler.
---@param definitions wsdl.Definitions
---@param given_handlers table<string, function>
---@param given? table options
---@param fallback? function
---@return wsdl.Server?, wsdl.Error?
function server.with_fallback(definitions, given_handlers, given, fallback)
  options.check(given, RULES)
  local merged = options.merge(DEFAULTS, given)
  local offered, err = routes.new(definitions, merged)
  if not offered then
    return nil, err
  end
  check_handlers(given_handlers, offered.names)
  local pipeline =
    { role = "server", definitions = definitions, ports = offered.served, options = merged, session = {} }
  pipeline.inner_stage, pipeline.outer_stage = dispatch.routing(pipeline, offered), dispatch.VERSION
  if messages.pipeline(pipeline).problem then
    return nil, pipeline.problem
  end
  return host.new({
    options = merged,
    answer = answer,
    refuse = soap.refuse,
    definitions = definitions,
    routes = offered,
    handlers = given_handlers,
    fallback = fallback,
    pipeline = pipeline,
    templates = {},
  })
end

---@param definitions wsdl.Definitions
---@param given_handlers table<string, function>
---@param given? table options
---@return wsdl.Server?, wsdl.Error?
function server.new(definitions, given_handlers, given)
  return server.with_fallback(definitions, given_handlers, given)
end

---@param fields wsdl.FaultFields
---@return wsdl.Error
function server.fault(fields)
  if type(fields) ~= "table" then
    errors.misuse("wsdl.fault takes a table such as { code =, message = }, not a %s", type(fields))
  end
  options.check(fields, FAULT_RULES)
  local fault = options.merge({ code = "Server" }, fields)
  return errors.new("fault", fault.message or fault.name or "The operation failed", fault)
end

return server
