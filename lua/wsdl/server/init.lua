-- definitions:server and wsdl.fault: a WSDL's operations, answered by Lua functions.
local dispatch = require("wsdl.server.dispatch")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local host = require("wsdl.server.host")
local http_binding = require("wsdl.server.http_binding")
local messages = require("wsdl.message")
local monitor = require("wsdl.server.monitor")
local options = require("wsdl.base.options")
local publish = require("wsdl.server.publish")
local routes = require("wsdl.server.routes")
local serving = require("wsdl.http_binding.serving")
local soap = require("wsdl.server.soap")
local suggest = require("wsdl.base.suggest")

local STRINGS = { types = "table", each = "string" }

--- The options that only a server has.
local OWN_RULES = {
  address = {
    types = "string",
    shown_default = "the URL of the request",
    page = "server.md",
    doc = "The URL that the served WSDL gives as the service's address. Set it behind a reverse proxy.",
  },
  understands = {
    types = "table",
    each = "string",
    page = "server.md",
    doc = "The `mustUnderstand` headers that the handlers deal with, each as `{namespace}local`.",
  },
  namespace_aliases = {
    types = "table",
    each = "string",
    annotation = "table<string, string>",
    page = "server.md",
    doc = 'Maps a namespace that callers use, or `""` for none, to one of the WSDL\'s. They are answered in their own.',
  },
  log = {
    types = "function",
    annotation = "fun(message: string)",
    shown_default = "nginx's error log",
    page = "server.md",
    doc = "Is given the cause of each failure that the caller is not told about.",
  },
  observe = {
    types = "function",
    annotation = "fun(event: wsdl.Event)",
    page = "server.md",
    doc = "Runs once after each call that the server answers or refuses, for metrics.",
  },
  trace = {
    types = "function",
    annotation = "fun(request: wsdl.ServerRequest, response: wsdl.ServerResponse)",
    page = "server.md",
    doc = "Is given each request and its response, for logging, with secrets redacted.",
  },
}
-- The stage of `security` checks its keys.
local RULES = options.rules({ "select", "common", "values" }, options.merge(OWN_RULES, { security = "table" }))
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
---@field templates? wsdl.Template[] of the documents, once one has been asked for

local server = { RULES = OWN_RULES }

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
---@return wsdl.ServerResponse, wsdl.Handling?
local function answer(site, request)
  local is_reading = request.method == "GET" or request.method == "HEAD"
  local plain = not is_soap(request) and serving.route(site.routes.http, request) or nil
  local document = is_reading and publish.answer(site, request, plain ~= nil)
  if document then
    return document, { is_document = true }
  elseif plain and site.options.security then
    return host.text(403, "This service demands WS-Security, which only a SOAP message can carry.")
  elseif may_be_forged(request) then
    return soap.refuse(
      site,
      request,
      415,
      "a request from a browser must have the Content-Type text/xml or application/soap+xml"
    )
  elseif plain then
    return http_binding.answer(site, plain, request)
  elseif request.method == "POST" then
    return soap.answer(site, request)
  end
  local response = host.text(405, "This is a SOAP service. POST a message here, or add ?wsdl for its description.")
  response.headers.allow = "POST"
  return response
end

--- Whether a request's body is read piece by piece, under the option `files`.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest without its body
---@return boolean
local function takes_pieces(site, request)
  return request.method == "POST" and (is_soap(request) or not serving.route(site.routes.http, request))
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
    answer = monitor.wrap(answer),
    refuse = monitor.wrap(soap.refuse),
    takes_pieces = merged.files and takes_pieces,
    definitions = definitions,
    routes = offered,
    handlers = given_handlers,
    fallback = fallback,
    pipeline = pipeline,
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
