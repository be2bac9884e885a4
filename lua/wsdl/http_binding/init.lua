-- A client's stage for WSDL's HTTP GET and POST bindings, whose messages have no envelope.
local content = require("wsdl.http_binding.content")
local errors = require("wsdl.base.errors")
local form = require("wsdl.http_binding.form")
local header = require("wsdl.attachments.header")
local location = require("wsdl.http_binding.location")
local outcome = require("wsdl.message.outcome")
local ports = require("wsdl.loading.ports")

local http_binding = {}

--- Puts the arguments into the URL, or into a form.
---@param message wsdl.Message
---@return wsdl.Error?
local function write_pairs(message)
  local request, info = message.http, message.operation._info
  local list, err = form.from_arguments(message.operation, message.value, message.pipeline)
  if not list then
    return err
  end
  local relative, query = info.location or "", nil
  message.is_written = true
  if request.method == "GET" then
    request.headers["content-type"] = nil
  else
    request.body, request.headers["content-type"] = "", form.TYPE
  end
  if info.request.http == "urlReplacement" then
    relative, err = location.fill(relative, list, form.names(message.operation))
  elseif request.method == "GET" then
    query = form.write(list)
  else
    request.body = form.write(list)
  end
  request.url = relative and location.join(request.url, relative, query)
  return err
end

--- Makes a part the whole body. XML is left for the codec to write.
---@param message wsdl.Message
---@return wsdl.Error?
local function write_body(message)
  local request, info = message.http, message.operation._info
  if request.method == "GET" then
    local why = 'operation "%s" binds its input to a body, which a GET request does not have'
    return select(2, ports.refuse(message.pipeline.definitions, why:format(info.name)))
  end
  request.url = location.join(request.url, info.location or "")
  if info.request.http == "content" then
    local body, content_type = content.write(info.request, message.value, message.pipeline.options.validate)
    if not body then
      return content_type
    end
    message.is_written, message.segments, request.headers["content-type"] = true, { body }, content_type
  end
end

---@param message wsdl.Message
---@return wsdl.Error?
local function write_request(message)
  local context = message.context
  if context.raw_headers or next(context.soap_headers or {}) then
    local why = "an HTTP GET or POST port has no envelope to carry soap_headers, addressing or security"
    return errors.new("encode", why, { path = "soap_headers" })
  end
  context.bare, message.http.method = true, message.operation._binding.verb or "POST"
  return (form.holds(message.operation._info.request) and write_pairs or write_body)(message)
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
---@param message wsdl.Message
---@return wsdl.Error?
local function read_body(message)
  local response, output = message.http, message.operation._info.response or {}
  local declared = output.http == "content" and output.attachments[1] or nil
  message.context.bare = true
  if output.http == "mimeXml" then
    return nil
  elseif outcome.is_failure(response) or is_stray_page(response, declared) then
    return outcome.http_error(response)
  end
  local data, reception = response.body, message.reception
  if declared and reception then
    data = reception.content or reception.spool:store(data or "")
  end
  message.value = declared and content.read(output, data) or {}
end

---@type wsdl.Stage
local STAGE = { before_encode = write_request, before_decode = read_body, needs_whole_reply = true }

---@return wsdl.Stage
function http_binding.stage()
  return STAGE
end

return http_binding
