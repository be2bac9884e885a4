-- One SOAP exchange, as a server sees it: the request through the pipeline, the handler, and the answer through it.
local errors = require("wsdl.base.errors")
local handlers = require("wsdl.server.handlers")
local host = require("wsdl.server.host")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local protected = require("wsdl.base.protected")

local REQUEST, RESPONSE = messages.REQUEST, messages.RESPONSE

local soap = {}

--- Until the envelope has been read, its media type tells the version.
---@param site wsdl.SoapSite
---@param http wsdl.ServerRequest
---@return wsdl.Message
local function new_request(site, http)
  local request = messages.new(site.pipeline, REQUEST, nil, http)
  local is_12 = (http.headers["content-type"] or ""):lower():find("application/soap+xml", 1, true)
  request.version = is_12 and "1.2" or "1.1"
  return request
end

--- The operation as a handler is given it. A handler that checks `request.body` with `decode_request` must get the
--- reading that its arguments came from, and the Content-Type has a say in that.
---@param request wsdl.Message
---@return wsdl.Operation
local function operation_for_handler(request)
  local http = request.http
  local content_type = http.headers["content-type"]
  -- A package is no XML document, so it never passes such a check.
  if not http.body or media.is_multipart(content_type) or media.reads_alike_unlabelled(content_type, http.body) then
    return request.operation
  end
  return require("wsdl.objects.operation").with_label(request.operation, http.body, content_type)
end

---@param request wsdl.Message that has been read
---@return wsdl.Context
local function new_context(request)
  local context, package = handlers.context(request.http, operation_for_handler(request)), request.package
  context.soap_headers, context.version, context.security = request.soap_headers, request.version, request.security
  context.attachments = package.attachments
  context.reply.mtom = request.pipeline.options.mtom or package.mtom
  return context
end

--- Encodes a result or a fault.
---@param request wsdl.Message
---@param reply? table what the handler has filled in
---@param result? table
---@param fault? wsdl.Error
---@return wsdl.ServerResponse?, wsdl.Error?
local function write(request, reply, result, fault)
  local status = result and 200 or request.version == "1.2" and host.blames_sender(fault) and 400 or 500
  local answer = messages.new(request.pipeline, RESPONSE, request.operation, host.response(status), request)
  answer.value, answer.fault, answer.enclosures = result, fault, reply or { mtom = request.pipeline.options.mtom }
  answer.http.headers["content-type"] = media.headers(request.version, messages.charset(answer), "")
  answer.context.version, answer.context.soap_headers = request.version, reply and reply.soap_headers
  local err = messages.write(answer)
  return not err and answer.http or nil, err
end

---@param site wsdl.SoapSite
---@param request wsdl.Message
---@param context? wsdl.Context if a handler has run
---@param result? table
---@param fault? wsdl.Error
---@return wsdl.ServerResponse
local function respond(site, request, context, result, fault)
  if result and not request.operation._info.response then
    return handlers.add_headers({ status = 202, headers = {}, body = "" }, context)
  elseif fault and fault.cause then
    context = nil
  end
  -- A metamethod in the handler's value may raise.
  local finished, response, err = protected.call(write, request, context and context.reply, result, fault)
  if finished and response then
    response.error = fault and fault.cause
    return handlers.add_headers(response, context)
  end
  local cause = ("the %s can't be sent: %s"):format(result and "result" or "fault", errors.text_of(err or response))
  if context then
    return respond(site, request, nil, nil, handlers.failure(site, request.operation, cause))
  end
  response = host.text(500, "Internal server error")
  response.error = cause
  return response
end

---@param message string
---@return wsdl.Error
local function client_fault(message)
  return errors.new("fault", message, { code = "Client" })
end

---@param site wsdl.SoapSite
---@param http wsdl.ServerRequest
---@return wsdl.ServerResponse, wsdl.Handling
function soap.answer(site, http)
  local request = new_request(site, http)
  local reception = site.pipeline.options.files and require("wsdl.files.reception").new(site.pipeline)
  if reception and type(http.body) == "userdata" then
    reception:drain(http)
  end
  request.reception = reception
  local err = messages.read(request)
  local response
  if err and err.kind == "file" then
    response = respond(
      site,
      request,
      nil,
      nil,
      errors.new("fault", "Internal server error", { code = "Server", cause = err.message })
    )
  elseif err then
    response = respond(site, request, nil, nil, err.answer or client_fault(err.message))
    response.error = err.cause or response.error
    response.status = reception and reception.spool.err and 413 or response.status
  else
    local context = new_context(request)
    local result
    result, err = handlers.run(site, request.operation, request.value, context)
    response = respond(site, request, context, result, err)
  end
  -- A result that can't be sent has become a fault.
  err = err or response.status >= 400 and { kind = "fault" } or nil
  -- A fault that is still to be streamed may hold the request's files, which are then left to the collector.
  if err and reception and type(response.body) == "string" then
    reception.spool:discard()
  end
  return response, { operation = request.operation, err = err, warnings = request.warnings }
end

--- A Client fault with a status of its own, for a request that is not read.
---@param site wsdl.SoapSite
---@param http wsdl.ServerRequest
---@param status integer
---@param why string
---@return wsdl.ServerResponse
function soap.refuse(site, http, status, why)
  local response = respond(site, new_request(site, http), nil, nil, client_fault(why))
  response.status = status
  return response
end

return soap
