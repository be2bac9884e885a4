-- One SOAP exchange, as a server sees it: unpack, dispatch, decode, run the handler, encode.
local call = require("wsdl.call")
local errors = require("wsdl.base.errors")
local handlers = require("wsdl.server.handlers")
local headers = require("wsdl.server.headers")
local host = require("wsdl.server.host")
local incoming = require("wsdl.attachments.incoming")
local media = require("wsdl.attachments.header")
local operations = require("wsdl.objects.operation")
local outgoing = require("wsdl.attachments.outgoing")
local replies = require("wsdl.call.reply")
local routes = require("wsdl.server.routes")

local REQUEST, RESPONSE = operations.REQUEST, operations.RESPONSE
local PROTOCOLS = { ["1.1"] = "soap11", ["1.2"] = "soap12" }

local soap = {}

--- What is known of a request so far.
---@class wsdl.Visit
---@field site wsdl.SoapSite
---@field request wsdl.ServerRequest
---@field version "1.1"|"1.2"
---@field xml string the envelope
---@field content_type? string of `xml`
---@field package? wsdl.Package
---@field addressing? wsdl.Addressing
---@field operation? wsdl.Operation
---@field context? wsdl.Context
---@field fault_headers? string XML that goes with a fault in SOAP 1.2

--- Until the envelope has been read, its media type tells the version.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@return wsdl.Visit
local function new_visit(site, request)
  local content_type = request.headers["content-type"]
  local version = (content_type or ""):lower():find("application/soap+xml", 1, true) and "1.2" or "1.1"
  return { site = site, request = request, version = version, xml = request.body, content_type = content_type }
end

---@param message string
---@return wsdl.Error
local function client_fault(message)
  return errors.new("fault", message, { code = "Client" })
end

--- The envelope's outline, from codec:peek.
---@param visit wsdl.Visit
---@return table?, wsdl.Error?
local function open(visit)
  local codec = visit.site.codec
  if replies.is_multipart(visit.content_type) then
    local package, err = incoming.read(visit.xml, visit.content_type, visit.site.options.limits)
    if not package then
      return nil, client_fault(err.message)
    end
    visit.package, visit.xml, visit.content_type = package, package.xml, package.content_type
  end
  local outline, err = errors.unless(codec:peek(visit.xml, visit.content_type))
  if outline and outline.is_standard then
    visit.version, visit.addressing = outline.version, headers.read_addressing(outline.headers)
    return outline
  end
  local foreign_root = not outline and err.foreign and codec:node(visit.xml, visit.content_type)
  if outline or foreign_root and foreign_root.tag == "Envelope" then
    visit.fault_headers = headers.UPGRADE
    return nil, errors.new("fault", "the Envelope is of neither SOAP 1.1 nor SOAP 1.2", { code = "VersionMismatch" })
  end
  return nil, client_fault(err.message)
end

---@param visit wsdl.Visit
---@return string
local function action_of(visit)
  local action = visit.addressing and visit.addressing.action
    or visit.version == "1.2" and select(2, media.parse(visit.content_type or "")).action
    or visit.request.headers.soapaction
  return (action or ""):match('^%s*"(.*)"%s*$') or action or ""
end

---@param visit wsdl.Visit
---@param operation wsdl.Operation
---@param codec userdata
---@return table? arguments, table|wsdl.Error soap_headers_or_err
local function decode(visit, operation, codec)
  local package = visit.package or operation._binding.mime and incoming.none() or nil
  local context = { version = visit.version, resolve = package and package.resolve }
  local arguments, extra = codec:decode(operation._id, REQUEST, visit.xml, visit.content_type, context)
  if not arguments then
    return nil, errors.adopt(extra)
  end
  local err = package and incoming.fill(package, operation._info.request, arguments, visit.site.options.strict)
  return not err and arguments or nil, err or extra
end

--- Of several operations with one element and action, the one whose input the Body fits.
---@param visit wsdl.Visit
---@param candidates wsdl.Operation[]
---@return wsdl.Operation?, wsdl.Error?
local function choose(visit, candidates)
  local fitting, signatures, reasons = nil, {}, {}
  for _, operation in ipairs(candidates) do
    local arguments, err = decode(visit, operation, visit.site.strict_codec)
    if arguments then
      fitting, signatures[#signatures + 1] = operation, operations.signature(operation)
    else
      reasons[#reasons + 1] = ("%s: %s"):format(operations.signature(operation), err.message)
    end
    if visit.package then
      visit.package.claimed = {}
    end
  end
  if #signatures == 1 then
    return fitting
  elseif fitting then
    return nil,
      client_fault("the Body fits several operations, and the action names none: " .. table.concat(signatures, "; "))
  end
  return nil, client_fault("the Body fits no operation: " .. table.concat(reasons, "; "))
end

--- Sets `visit.operation`, or says why the request can't go on.
---@param visit wsdl.Visit
---@param outline table
---@return wsdl.Error?
local function dispatch(visit, outline)
  local site = visit.site
  local candidates = routes.candidates(site.routes, {
    element = outline.element,
    action = action_of(visit),
    protocol = PROTOCOLS[visit.version],
    path = (host.target(visit.request)),
  })
  local operation, err = candidates[1], nil
  if candidates[2] then
    operation, err = choose(visit, candidates)
  elseif not operation then
    err = client_fault(routes.explain(site.routes, outline.element))
  end
  if operation then
    visit.operation = operation
    err, visit.fault_headers = headers.not_understood(outline.required, operation, site.options.understands)
  end
  return err or visit.addressing and visit.addressing.refusal
end

--- The result of the request, or its fault.
---@param visit wsdl.Visit
---@return table?, wsdl.Error?
local function serve(visit)
  local outline, fault = open(visit)
  fault = fault or dispatch(visit, outline)
  if fault then
    return nil, fault
  end
  local arguments, extra = decode(visit, visit.operation, visit.site.codec)
  if not arguments then
    return nil, client_fault(extra.message)
  end
  local context, package = handlers.context(visit.request, visit.operation), visit.package
  context.soap_headers, context.version = extra, visit.version
  context.attachments = package and package.attachments or context.attachments
  context.reply.mtom = visit.site.options.mtom or package and package.mtom
  visit.context = context
  return handlers.run(visit.site, arguments, context)
end

--- Encodes a result or a fault.
---@param visit wsdl.Visit
---@param result? table
---@param fault? wsdl.Error
---@return wsdl.ServerResponse?, wsdl.Error?
local function write(visit, result, fault)
  local operation, codec, reply = visit.operation, visit.site.codec, visit.context and visit.context.reply or {}
  local parcel, err = outgoing.new(result and operation._info.response, result or {}, reply)
  if not parcel then
    return nil, err
  end
  local raw_headers = (visit.version == "1.2" and visit.fault_headers or "")
    .. (visit.addressing and headers.write_addressing(visit.addressing, operation, fault) or "")
  local context = {
    version = visit.version,
    soap_headers = reply.soap_headers,
    raw_headers = raw_headers ~= "" and raw_headers or nil,
    attach = (reply.mtom or operation and operation._binding.mime) and parcel.attach or nil,
  }
  local xml
  if result then
    xml, err = errors.unless(codec:encode(operation._id, RESPONSE, parcel.value, context))
  else
    xml, err = errors.unless(codec:encode_fault(operation and operation._id, fault, context))
  end
  if not xml then
    return nil, err
  end
  local form = { protocol = PROTOCOLS[visit.version], charset = operation and operation._binding.charset }
  local body, content_type = outgoing.pack(parcel, xml, (call.content_headers(form, "")))
  if not body then
    return nil, content_type
  end
  local status = result and 200 or visit.version == "1.2" and host.blames_sender(fault) and 400 or 500
  return host.response(status, content_type, body)
end

---@param visit wsdl.Visit
---@param result? table
---@param fault? wsdl.Error
---@return wsdl.ServerResponse
local function respond(visit, result, fault)
  if result and not visit.operation._info.response then
    return handlers.add_headers({ status = 202, headers = {}, body = "" }, visit.context)
  elseif fault and fault.cause then
    visit.context = nil
  end
  -- A metamethod in the handler's value may raise.
  local finished, response, err = pcall(write, visit, result, fault)
  if finished and response then
    response.error = fault and fault.cause
    return handlers.add_headers(response, visit.context)
  end
  local cause = ("the %s can't be sent: %s"):format(result and "result" or "fault", tostring(err or response))
  if visit.context then
    return respond(visit, nil, handlers.failure(visit.operation, cause))
  end
  response = host.text(500, "Internal server error")
  response.error = cause
  return response
end

---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
function soap.answer(site, request)
  local visit = new_visit(site, request)
  return respond(visit, serve(visit))
end

--- A Client fault with a status of its own, for a request that is not read.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@param status integer
---@param why string
---@return wsdl.ServerResponse
function soap.refuse(site, request, status, why)
  local response = respond(new_visit(site, request), nil, client_fault(why))
  response.status = status
  return response
end

return soap
