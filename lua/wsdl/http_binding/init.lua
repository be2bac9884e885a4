-- The step of a call for WSDL's HTTP GET and POST bindings, whose messages have no envelope.
local content = require("wsdl.http_binding.content")
local errors = require("wsdl.base.errors")
local form = require("wsdl.http_binding.form")
local header = require("wsdl.attachments.header")
local location = require("wsdl.http_binding.location")
local ports = require("wsdl.loading.ports")
local replies = require("wsdl.call.reply")

local http_binding = {}

--- Puts the arguments into the URL, or into a form.
---@param call wsdl.Call
---@return wsdl.Error?
local function write_pairs(call)
  local request, info = call.request, call.operation._info
  local list, err = form.from_arguments(call.operation, call.arguments, call.line.codec)
  if not list then
    return err
  end
  local relative, query = info.location or "", nil
  request.body, request.headers["content-type"] = "", form.TYPE
  if info.request.http == "urlReplacement" then
    relative, err = location.fill(relative, list, form.names(call.operation))
  elseif request.method == "GET" then
    query = form.write(list)
  else
    request.body = form.write(list)
  end
  request.url = relative and location.join(request.url, relative, query)
  return err
end

--- Makes a part the whole body. XML is left for the codec to write.
---@param call wsdl.Call
---@return wsdl.Error?
local function write_body(call)
  local request, info = call.request, call.operation._info
  if request.method == "GET" then
    local message = 'operation "%s" binds its input to a body, which a GET request does not have'
    return select(2, ports.refuse(call.line.definitions, message:format(info.name)))
  end
  request.url = location.join(request.url, info.location or "")
  if info.request.http == "content" then
    local body, content_type = content.write(info.request, call.arguments, call.line.options.validate)
    if not body then
      return content_type
    end
    request.body, request.headers["content-type"] = body, content_type
  end
end

---@param call wsdl.Call
---@return wsdl.Error?
local function prepare(call)
  local context = call.context
  if context.raw_headers or next(context.soap_headers or {}) then
    local message = "an HTTP GET or POST port has no envelope to carry soap_headers, addressing or security"
    return errors.new("encode", message, { path = "soap_headers" })
  end
  context.bare, call.request.method = true, call.operation._binding.verb or "POST"
  return (form.holds(call.operation._info.request) and write_pairs or write_body)(call)
end

--- Until now an empty body has kept the codec from writing one.
---@param call wsdl.Call
local function seal(call)
  local request = call.request
  if request.method == "GET" then
    request.body, request.headers["content-type"] = nil, nil
  end
end

--- Whether a page from a proxy or a login wall has come in place of the reply.
---@param response table
---@param declared? table the part that is the whole body
---@return boolean
local function is_stray_page(response, declared)
  local is_page = header.parse(response.headers["content-type"]) == "text/html" and (response.body or ""):find("%S")
  return is_page and not (declared and header.is_among("text/html", declared.content_types)) or false
end

--- Reads every reply but XML, which is left for the codec.
---@param call wsdl.Call
---@return wsdl.Error?
local function open(call)
  local response, message = call.response, call.operation._info.response or {}
  local declared = message.http == "content" and message.attachments[1] or nil
  if message.http == "mimeXml" then
    return nil
  elseif response.status < 200 or response.status >= 300 or is_stray_page(response, declared) then
    return replies.http_error(response)
  end
  call.result = declared and content.read(message, response.body) or {}
end

local STEP = { prepare = prepare, seal = seal, open = open }

---@return wsdl.Step
function http_binding.step()
  return STEP
end

return http_binding
