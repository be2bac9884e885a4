-- One exchange of an HTTP GET or POST binding, as a server sees it. These have no faults, so errors are plain text.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local form = require("wsdl.http_binding.form")
local handlers = require("wsdl.server.handlers")
local host = require("wsdl.server.host")
local messages = require("wsdl.message")
local protected = require("wsdl.base.protected")
local serving = require("wsdl.http_binding.serving")

---@class wsdl.Error
---@field cause? string of a server's fault that reveals nothing, for its log

local http_binding = {}

--- An ASMX service offers each operation over SOAP and over HTTP, and one handler serves both. Over SOAP the return
--- value is the one field of a wrapper, such as `{ AddResult = 3 }`, and over HTTP it is the whole body.
---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param result table
---@return table? unwrapped if the result is that of a SOAP operation of the same name
local function unwrap(site, operation, result)
  local declared, key, value = operation._info.response, next(result)
  if not (declared and declared.part) or key ~= nil and next(result, key) ~= nil then
    return nil
  end
  local codec = site.pipeline.codec --[[@as any]]
  for _, twin in ipairs(site.routes.by_name[operation.name] or {}) do
    if twin._info.response and form.whole(site.pipeline, codec:encode(twin._id, messages.RESPONSE, result, {})) then
      if declared.by_part or declared.http == "content" then
        return { [declared.part] = key == nil and core.null or value }
      end
      return type(value) == "table" and value or {}
    end
  end
end

--- A result that fits the binding is sent as it is: Axis2's HTTP ports keep the wrapper.
---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param result table
---@return string? body, string|wsdl.Error content_type_or_err
local function write(site, operation, result)
  local body, content_type = serving.write(operation, result, site.pipeline)
  local unwrapped = not body and unwrap(site, operation, result)
  if unwrapped then
    return serving.write(operation, unwrapped, site.pipeline)
  end
  return body, content_type
end

--- These requests pass through no stage, so the options `files` and strict = "schema" are applied here.
---@param pipeline wsdl.Pipeline
---@param operation wsdl.Operation
---@param request wsdl.ServerRequest
---@param spool? wsdl.Spool
---@return table? arguments, wsdl.Error?
local function read(pipeline, operation, request, spool)
  local arguments, err = serving.read(operation, request, pipeline.codec, spool and spool:storer())
  if pipeline.options.strict == "schema" then
    local message = messages.new(pipeline, messages.REQUEST, operation, request)
    message.xml, message.content_type, message.err = request.body, request.headers["content-type"], err
    err = require("wsdl.message.validation").stage().after_decode(message) or err
  end
  return arguments, spool and spool.err or err
end

---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param request wsdl.ServerRequest
---@param spool? wsdl.Spool
---@return wsdl.ServerResponse, wsdl.Handling
local function answer(site, operation, request, spool)
  local arguments, err = read(site.pipeline, operation, request, spool)
  if err and err.kind == "file" then
    local response = host.text(500, "Internal server error")
    response.error = err.message
    return response, { operation = operation, err = err }
  elseif err then
    return host.text(spool and spool.err and 413 or 400, err.message), { operation = operation, err = err }
  end
  ---@cast arguments table
  local context = handlers.context(request, operation)
  local result, fault = handlers.run(site, operation, arguments, context)
  if result then
    local finished, body, content_type = protected.call(write, site, operation, result)
    if finished and body then
      return handlers.add_headers(host.response(200, content_type, body), context), { operation = operation }
    end
    fault = handlers.failure(site, operation, "the result can't be sent: " .. errors.text_of(content_type or body))
  end
  ---@cast fault wsdl.Error
  local response = host.text(host.blames_sender(fault) and 400 or 500, fault.message)
  response.error = fault.cause
  return handlers.add_headers(response, not fault.cause and context or nil), { operation = operation, err = fault }
end

---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse, wsdl.Handling
function http_binding.answer(site, operation, request)
  local merged = site.pipeline.options
  local spool = merged.files and require("wsdl.files.spool").new(merged)
  local response, handling = answer(site, operation, request, spool)
  if spool and handling.err then
    spool:discard()
  end
  return response, handling
end

return http_binding
