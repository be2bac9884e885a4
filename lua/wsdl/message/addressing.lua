-- The stage for WS-Addressing: it writes the headers of a request or an answer, and reads them for a server.
local endpoint_reference = require("wsdl.message.endpoint_reference")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")

local element, escape = envelope.element, envelope.escape

---@class wsdl.AddressingVersion
---@field namespace string
---@field anonymous string the address that means "on this connection"
---@field invalid string the subcode that refuses a header
---@field marks_parameters? boolean

---@type table<string, wsdl.AddressingVersion>
local VERSIONS = {
  ["1.0"] = {
    namespace = "http://www.w3.org/2005/08/addressing",
    anonymous = "http://www.w3.org/2005/08/addressing/anonymous",
    invalid = "InvalidAddressingHeader",
    marks_parameters = true,
  },
  ["2004/08"] = {
    namespace = "http://schemas.xmlsoap.org/ws/2004/08/addressing",
    anonymous = "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous",
    invalid = "InvalidMessageInformationHeader",
  },
}
local BY_NAMESPACE = {}
for _, version in pairs(VERSIONS) do
  BY_NAMESPACE[version.namespace] = version
end

--- In the order in which they are written. `default` is for the reference.
local HEADERS = {
  { key = "action", tag = "Action", binds = true, default = "as the WSDL says" },
  { key = "message_id", tag = "MessageID", default = "a new `urn:uuid:`" },
  { key = "relates_to", tag = "RelatesTo", default = "none" },
  { key = "from", tag = "From", is_endpoint = true, default = "none" },
  { key = "reply_to", tag = "ReplyTo", is_endpoint = true, default = "anonymous" },
  { key = "fault_to", tag = "FaultTo", is_endpoint = true, default = "none" },
  { key = "to", tag = "To", binds = true, default = "the URL that is called" },
}

--- Where the namespaces of SOAP itself and of the WS-* standards begin.
local PROTOCOLS = { "http://schemas.xmlsoap.org/", "http://www.w3.org/200", "http://docs.oasis-open.org/ws" }

--- The headers of one message: each one's text or address by its key in the option `addressing`.
---@class wsdl.Addressing
---@field version wsdl.AddressingVersion
---@field action? string
---@field message_id? string
---@field reply_to? string
---@field fault_to? string
---@field parameters? table<string, table[]> the reference parameters of the endpoints that were read, by key
---@field [integer] string the keys of the headers that were written, in order

---@class wsdl.Message
---@field addressing? wsdl.Addressing what was written, or what a server has read

local addressing = {}

addressing.RULES = {
  version = {
    types = "string",
    one_of = { "1.0", "2004/08" },
    shown_default = 'the WSDL\'s, else `"1.0"`',
    doc = "The version of WS-Addressing.",
  },
  must_understand = {
    types = "boolean",
    shown_default = "`false`",
    doc = "Marks the `Action` and `To` headers with `mustUnderstand`.",
  },
}
for _, header in ipairs(HEADERS) do
  addressing.RULES[header.key] = {
    types = "string|boolean",
    shown_default = header.default,
    doc = ("The %s of the `%s` header. `false` leaves the header out."):format(
      header.is_endpoint and "address" or "text",
      header.tag
    ),
  }
end

--- Whether a node is a header of either version.
---@param node { ns?: string }
---@return boolean
function addressing.owns(node)
  return BY_NAMESPACE[node.ns] ~= nil
end

--- Adds the headers that have a value.
---@param message wsdl.Message
---@param version wsdl.AddressingVersion
---@param values table<string, string|false>
---@param must_understand? boolean
---@return wsdl.Error?
local function write(message, version, values, must_understand)
  local written, blocks = { version = version }, {}
  local declaration = (' xmlns:wsa="%s"'):format(version.namespace)
  local obligation = must_understand and envelope.must_understand(message.version) or ""
  for _, header in ipairs(HEADERS) do
    local key, value = header.key, values[header.key]
    if value then
      local err = envelope.refuse_text(value, "addressing." .. key)
      if err then
        return err
      end
      local content = header.is_endpoint and element("wsa:Address", escape(value)) or escape(value)
      blocks[#blocks + 1] = element("wsa:" .. header.tag, content, declaration .. (header.binds and obligation or ""))
      written[#blocks], written[key] = key, value
    end
  end
  message.addressing = written
  envelope.add_headers(message, table.concat(blocks))
end

---@return string
local function new_message_id()
  return "urn:uuid:" .. envelope.uuid()
end

--- A receiver refuses a message whose HTTP action is neither empty nor its wsa:Action (SOAP Binding, 2.4 and 4.2).
---@param message wsdl.Message
local function align_http_action(message)
  local declared, action, headers = message.operation.action, message.addressing.action, message.http.headers
  if action and declared ~= "" and declared ~= action then
    headers["content-type"], headers.soapaction = media.headers(message.version, messages.charset(message), action)
  end
end

--- Where the caller has written one of these headers too, in soap_headers, theirs stands and ours goes.
---@param message wsdl.Message
---@return wsdl.Error?
local function yield_to_caller(message)
  local layout, err = envelope.layout(message)
  if not layout then
    return err
  end
  local ours, theirs, text = message.addressing, {}, layout.text
  for at = #layout.blocks, 1, -1 do
    local block = layout.blocks[at]
    local name = envelope.name_of(block)
    if at > #ours then
      theirs[name] = envelope.text_of({ block.text })
    elseif theirs[name] and block.tag ~= "RelatesTo" then
      text = text:sub(1, block.first - 1) .. text:sub(block.last + 1)
      ours[ours[at]] = theirs[name]
    end
  end
  return text ~= layout.text and envelope.replace(message, text) or nil
end

---@param given any the option
---@return table
local function checked(given)
  given = type(given) == "table" and given or {}
  options.check(given, addressing.RULES, "addressing.")
  for _, header in ipairs(HEADERS) do
    if given[header.key] == true then
      errors.misuse("option addressing.%s must be a string, or false to leave the header out", header.key)
    end
  end
  return given
end

--- Adds the parameters of the reference that the option `endpoint` is. A reference comes from a service, and what it
--- adds may be signed, so it must not pass for our own addressing or security.
---@param request wsdl.Message
---@param reference table
---@param version wsdl.AddressingVersion
---@return wsdl.Error?
local function add_reference(request, reference, version)
  local function refuse(path, why)
    return errors.adopt({ kind = "encode", path = "endpoint." .. path, message = why })
  end
  local address = endpoint_reference.address(reference)
  for namespace, each in pairs(BY_NAMESPACE) do
    if address == each.anonymous or address == namespace .. "/none" then
      return refuse("Address", ("%s is no address that can be called"):format(address))
    end
  end
  local parameters, path = endpoint_reference.parameters(reference)
  if not parameters then
    return refuse(path or "", 'give this parameter as a node in _any, or as a string under the key "{namespace}local"')
  end
  for _, node in ipairs(parameters) do
    if addressing.owns(node) or (node.ns or ""):find("^http://docs%.oasis%-open%.org/wss/") then
      return refuse("ReferenceParameters", ("<%s> can't be a reference parameter"):format(tostring(node.tag)))
    end
  end
  endpoint_reference.add_headers(request, parameters, version)
end

--- The headers are those of the option, and by default what the WSDL says.
---@param pipeline wsdl.Pipeline
---@return wsdl.Stage
local function stage_by_option(pipeline)
  local given, endpoint = checked(pipeline.options.addressing), pipeline.options.endpoint
  local reference = endpoint_reference.is(endpoint) and endpoint or nil
  envelope.expect_soap(pipeline, reference and "endpoint, as an endpoint reference," or "addressing")
  local own_version = reference
    and (BY_NAMESPACE[endpoint_reference.namespace(reference)] or reference.ReferenceProperties and VERSIONS["2004/08"])
  local version = VERSIONS[given.version or pipeline.binding.addressing] or own_version or VERSIONS["1.0"]
  if pipeline.options.addressing == false then
    return {
      before_encode = function(message)
        return message.direction == messages.REQUEST and add_reference(message, endpoint, version) or nil
      end,
    }
  end
  local stage = {}

  function stage.before_encode(message)
    local url, is_request = message.http.url or "", message.direction == messages.REQUEST
    local defaults = {
      action = messages.declared(message).action,
      message_id = new_message_id(),
      reply_to = is_request and message.operation._info.response and version.anonymous or nil,
      -- A user and password in the URL are for HTTP alone.
      to = is_request and url ~= "" and url:gsub("^([^:/?#]+://)[^/?#]*@", "%1") or version.anonymous,
    }
    return reference and is_request and add_reference(message, reference, version)
      or write(message, version, options.merge(defaults, given), given.must_understand)
  end

  function stage.after_encode(message)
    local err = next(message.context.soap_headers or {}) ~= nil and yield_to_caller(message) or nil
    align_http_action(message)
    return err
  end

  --- A service that is told to reply elsewhere only acknowledges the request.
  function stage.before_decode(message)
    local sent, response = message.request and message.request.addressing, message.http
    local is_elsewhere = sent and sent.reply_to and sent.reply_to ~= version.anonymous
    if is_elsewhere and response.status >= 200 and response.status < 300 and not (response.body or "?"):find("%S") then
      message.value = {}
    end
  end

  return stage
end

--- What the headers that are meant for us say, if there are any.
---@param outline? table
---@return wsdl.Addressing?
local function read(outline)
  local found, by_tag = nil, {}
  for at, node in ipairs(outline and outline.headers or {}) do
    if BY_NAMESPACE[node.ns] and outline.for_us[at] then
      found, by_tag[node.tag] = { version = BY_NAMESPACE[node.ns], parameters = {} }, node
    end
  end
  for _, header in ipairs(found and HEADERS or {}) do
    local key, node = header.key, by_tag[header.tag]
    if node and header.is_endpoint then
      found[key], found.parameters[key] = endpoint_reference.address(node), endpoint_reference.parameters(node)
    elseif node then
      found[key] = envelope.text_of(node)
    end
  end
  return found
end

--- A block that would speak for the server if it were echoed, and perhaps signed (SOAP Binding, 7.2.3).
---@param parameters? table[]
---@param operation wsdl.Operation
---@return table?
local function impostor_in(parameters, operation)
  local own = {}
  for _, name in ipairs(operation._info.response and operation._info.response.headers or {}) do
    own[name], own[select(2, envelope.split_name(name))] = true, true
  end
  for _, node in ipairs(parameters or {}) do
    for _, start in ipairs(PROTOCOLS) do
      if (node.ns or ""):sub(1, #start) == start or own[envelope.name_of(node)] or own[node.tag] and not node.ns then
        return node
      end
    end
  end
end

--- Refuses a request whose answer can't be given as it asks.
---@param request wsdl.Message
---@return wsdl.Error?
local function check_endpoints(request)
  local asked = request.addressing
  for _, header in ipairs(asked and HEADERS or {}) do
    if header.key == "reply_to" or header.key == "fault_to" then
      local version, address = asked.version, asked[header.key]
      local impostor, why = impostor_in(asked.parameters[header.key], request.operation), nil
      if address and address ~= version.anonymous and address ~= version.namespace .. "/none" then
        why = header.tag .. " must be anonymous: answers go back on the same connection"
      elseif impostor then
        why = ("%s has the reference parameter <%s>, which only the server may write"):format(header.tag, impostor.tag)
      end
      if why then
        local fields = { code = "Client", subcodes = { ("{%s}%s"):format(version.namespace, version.invalid) } }
        return errors.new("decode", why, { answer = errors.new("fault", why, fields) })
      end
    end
  end
  request.may_echo = true
end

---@param answer wsdl.Message
---@param asked wsdl.Addressing
---@return string
local function answer_action(answer, asked)
  local operation = answer.operation
  if not answer.fault then
    return operation._info.response.action or (asked.action or operation.action) .. "Response"
  end
  for _, declared in ipairs(operation and operation._info.faults or {}) do
    if declared.name == answer.fault.name and declared.action then
      return declared.action
    end
  end
  return asked.version.namespace .. "/fault"
end

--- An action mostly starts with the service's namespace. A caller whose own starts with an alias expects the same back.
---@param action string
---@param request wsdl.Message
---@param asked wsdl.Addressing
---@return string
local function in_callers_namespace(action, request, asked)
  local longest = ""
  for declared, alias in pairs(request.caller_namespaces or {}) do
    local fits = alias ~= "" and action:sub(1, #declared) == declared and (asked.action or ""):sub(1, #alias) == alias
    longest = fits and #declared > #longest and declared or longest
  end
  return longest == "" and action or request.caller_namespaces[longest] .. action:sub(#longest + 1)
end

--- An answer has the headers if its request had.
---@type wsdl.Stage
local BY_REQUEST = {
  open = function(request)
    request.addressing = read(messages.outline(request, true))
  end,
  before_decode = check_endpoints,
  before_encode = function(answer)
    local request = answer.request
    -- A request that was refused further out is still told which message that was.
    local asked = request.addressing or read(request.outline)
    if not asked then
      return nil
    elseif request.may_echo then
      local parameters = answer.fault and asked.parameters.fault_to or asked.parameters.reply_to
      endpoint_reference.add_headers(answer, parameters or {}, asked.version)
    end
    return write(answer, asked.version, {
      action = in_callers_namespace(answer_action(answer, asked), request, asked),
      message_id = new_message_id(),
      relates_to = asked.message_id,
      to = asked.version.anonymous,
    })
  end,
}

---@param pipeline wsdl.Pipeline
---@return wsdl.Stage
function addressing.stage(pipeline)
  return pipeline.role == "server" and BY_REQUEST or stage_by_option(pipeline)
end

return addressing
