-- Runs the user's handler for a request, and keeps its mistakes from the client.
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local host = require("wsdl.server.host")
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")

local handlers = {}

local REPLY_RULES = {
  soap_headers = "table",
  http_headers = { types = "table", each = "string|number" },
  attachments = "table",
  mtom = options.rules({ "values" }).mtom,
}

--- What a handler gets after its arguments.
---@class wsdl.Context
---@field operation wsdl.Operation
---@field request wsdl.ServerRequest
---@field http_headers table<string, string>
---@field soap_headers table
---@field attachments table[]
---@field version? "1.1"|"1.2"
---@field security? wsdl.Proof what the option `security` has proved
---@field reply { soap_headers: table, http_headers: table, attachments: table[], mtom?: any } for it to fill in

---@param request wsdl.ServerRequest
---@param operation wsdl.Operation
---@return wsdl.Context
function handlers.context(request, operation)
  return {
    operation = operation,
    request = request,
    http_headers = request.headers,
    soap_headers = {},
    attachments = {},
    reply = { soap_headers = {}, http_headers = {}, attachments = {} },
  }
end

--- A fault that reveals nothing; its `cause` is for the log. A mock is for tests, so there the fault has the cause.
---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param cause any
---@return wsdl.Error
function handlers.failure(site, operation, cause)
  cause = ("%s: %s"):format(operation.name, errors.text_of(cause))
  local message = "Internal server error"
  if site.fallback then
    message = cause:sub(1, (cause:find("\nstack traceback:", 1, true) or 0) - 1)
    message = envelope.refuse_text(message, "") and host.excerpt(message) or message
  end
  return errors.new("fault", message, { code = "Server", cause = cause })
end

--- The fault that a value is, or stands in for as the reply of a failed call does.
---@param value any
---@return wsdl.Error?
local function fault_of(value)
  local err = errors.of(value)
  return err and err.kind == "fault" and err or nil
end

---@param raised any
---@return string|wsdl.Error
local function with_traceback(raised)
  return fault_of(raised) or debug.traceback(errors.text_of(raised), 2)
end

local call_with_traceback = protected.with_handler(with_traceback)

---@param reply any
local function check_reply(reply)
  options.check(reply or false, REPLY_RULES, "context.reply.")
  for name, value in pairs(reply.http_headers or {}) do
    if not tostring(name):find("^[%w!#$%%&'*+.^_`|~-]+$") or tostring(value):find("[%z\r\n]") then
      errors.misuse("context.reply.http_headers: %q is no valid header, or has a line break in its value", name)
    end
  end
end

--- The handler's result, or the fault to answer with.
---@param site wsdl.SoapSite
---@param operation wsdl.Operation
---@param arguments table
---@param context wsdl.Context
---@return table?, wsdl.Error?
function handlers.run(site, operation, arguments, context)
  local alias = site.routes.aliases[operation]
  local handler = alias and site.handlers[alias] or site.handlers[operation.name] or site.fallback
  if not handler then
    return nil, errors.new("fault", ("the operation %s is not implemented"):format(operation.name), { code = "Server" })
  end
  local finished, result, err = call_with_traceback(handler, arguments, context)
  if not finished then
    result, err = nil, result
  end
  local is_sound, problem = protected.call(check_reply, context.reply)
  if not is_sound then
    context.reply = {}
    return nil, handlers.failure(site, operation, problem)
  elseif not result and err ~= nil then
    return nil, fault_of(err) or handlers.failure(site, operation, err)
  elseif result == nil or not operation._info.response then
    return {}
  elseif type(result) ~= "table" or errors.is(result) then
    local cause = ("the handler must return a table, or nil and a fault; it returned %s"):format(
      errors.is(result) and "an error with no nil before it" or "a " .. type(result)
    )
    return nil, handlers.failure(site, operation, cause)
  end
  return result
end

--- Adds the HTTP headers that the handler asked for. Those that frame the body stay ours.
---@param response wsdl.ServerResponse
---@param context? wsdl.Context
---@return wsdl.ServerResponse
function handlers.add_headers(response, context)
  for key, value in pairs(context and context.reply.http_headers or {}) do
    local name = tostring(key):lower()
    if name ~= "content-length" and name ~= "transfer-encoding" then
      response.headers[name] = tostring(value)
    end
  end
  return response
end

return handlers
