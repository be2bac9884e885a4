-- An operation of a binding: its messages, without a network.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local overloads = require("wsdl.message.overloads")
local ports = require("wsdl.loading.ports")
local suggest = require("wsdl.base.suggest")

local REQUEST, RESPONSE = messages.REQUEST, messages.RESPONSE
local RULES = options.rules({ "select", "common", "http", "values", "calling" })

---@class wsdl.Operation
---@field name string
---@field style "rpc"|"document"
---@field action string
---@field documentation? string
---@field service? string with `port` and `binding`, the names that choose it; none for a binding that has no port
---@field port? string
---@field binding string
---@field _definitions wsdl.Definitions
---@field _binding wsdl.Binding
---@field _port wsdl.Port
---@field _pipeline? wsdl.Pipeline for when there are no options
---@field _headers? table the HTTP headers of its last request
---@field _labelled? { body: string, content_type: string } see operations.with_label
---@field _id integer
---@field _info table from core.operation
local Operation = {}
local metatable = { __index = Operation }

---@param self wsdl.Operation
---@param direction integer
---@return wsdl.Error? why the operation has no such message
local function problem_with(self, direction)
  if getmetatable(self) ~= metatable then
    errors.misuse("call an operation's methods with a colon, as in operation:encode_request(value)")
  end
  local info = self._info
  local problem = info.problem
  -- A notification can't be called, which is its problem, but it has a response.
  if direction == RESPONSE and info.response then
    problem = nil
  elseif direction == RESPONSE then
    problem = problem or ('operation "%s" is one-way: it has no response'):format(self.name)
  end
  return problem and select(2, ports.refuse(self._definitions, problem)) or nil
end

--- A message of the operation that has no network.
---@param self wsdl.Operation
---@param direction integer
---@param given? wsdl.ClientOptions
---@return wsdl.Message
local function new_message(self, direction, given)
  local pipeline = given == nil and self._pipeline
  if not pipeline then
    options.check(given, RULES)
    local definitions, merged = self._definitions, options.merge(options.DEFAULTS, given)
    pipeline = messages.pipeline({
      role = "offline",
      definitions = definitions,
      port = self._port,
      binding = self._binding,
      options = merged,
      session = {},
      url = ports.endpoints(definitions, self._port, merged)[1] or "",
    })
    self._pipeline = given == nil and pipeline or self._pipeline
  end
  local message = messages.new(pipeline, direction, self, { url = pipeline.url, headers = {} })
  message.context.bare = messages.declared(message).http == "mimeXml"
  return message
end

---@param self wsdl.Operation
---@param err wsdl.Error
---@return nil, wsdl.Error
local function fail(self, err)
  err.operation = self.name
  return nil, err
end

---@param self wsdl.Operation
---@param direction integer
---@param value? table
---@param given? wsdl.ClientOptions
---@return string?, wsdl.Error?
local function encode(self, direction, value, given)
  local err = problem_with(self, direction)
  if err then
    return fail(self, err)
  end
  local message = new_message(self, direction, given)
  message.value = value == nil and {} or value
  err = messages.write(message)
  if err then
    return fail(self, err)
  end
  return message.xml
end

--- What a message holds beside its value.
---@class wsdl.Decoded
---@field soap_headers table
---@field warnings? string[] as in a reply

---@param self wsdl.Operation
---@param direction integer
---@param xml string
---@param given? wsdl.ClientOptions
---@return table?, wsdl.Error?, wsdl.Decoded?
local function decode(self, direction, xml, given)
  local err = problem_with(self, direction)
  if err then
    return fail(self, err)
  elseif type(xml) ~= "string" then
    errors.misuse("the message must be a string, not a %s", type(xml))
  end
  local message, labelled = new_message(self, direction, given), self._labelled
  message.http.body = xml
  message.http.headers["content-type"] = labelled and labelled.body == xml and labelled.content_type or nil
  err = messages.read(message)
  if err then
    return fail(self, err)
  end
  return message.value, nil, { soap_headers = message.soap_headers, warnings = message.warnings }
end

---@param self wsdl.Operation
---@param direction integer
---@param given? wsdl.SampleOptions
---@return table?, wsdl.Error?, table?
local function sample(self, direction, given)
  local err = problem_with(self, direction)
  if err then
    return fail(self, err)
  end
  return require("wsdl.objects.sample").message(self, direction, given)
end

--- The envelope of a request.
---@param value? table the arguments
---@param given? wsdl.ClientOptions
---@return string?, wsdl.Error?
function Operation:encode_request(value, given)
  return encode(self, REQUEST, value, given)
end

--- The envelope of a response.
---@param value? table the result
---@param given? wsdl.ClientOptions
---@return string?, wsdl.Error?
function Operation:encode_response(value, given)
  return encode(self, RESPONSE, value, given)
end

--- The arguments in a request.
---@param xml string
---@param given? wsdl.ClientOptions
---@return table?, wsdl.Error?, wsdl.Decoded?
function Operation:decode_request(xml, given)
  return decode(self, REQUEST, xml, given)
end

--- The result in a response. A fault is an error.
---@param xml string
---@param given? wsdl.ClientOptions
---@return table?, wsdl.Error?, wsdl.Decoded?
function Operation:decode_response(xml, given)
  return decode(self, RESPONSE, xml, given)
end

--- Filled-in arguments that encode to a valid request.
---@param given? wsdl.SampleOptions
---@return table?, wsdl.Error?, table?
function Operation:sample_request(given)
  return sample(self, REQUEST, given)
end

--- A filled-in result that encodes to a valid response.
---@param given? wsdl.SampleOptions
---@return table?, wsdl.Error?, table?
function Operation:sample_response(given)
  return sample(self, RESPONSE, given)
end

--- A result, or an error, as the gateway's JSON.
---@param result table|wsdl.Error
---@param given? wsdl.JsonOptions
---@return string?, wsdl.Error?
function Operation:to_json(result, given)
  return require("wsdl.json.messages").to_json(self, result, given)
end

--- The arguments that the gateway would make of this JSON.
---@param text string
---@param given? wsdl.JsonOptions
---@return table?, wsdl.Error?
function Operation:from_json(text, given)
  return require("wsdl.json.messages").from_json(self, text, given)
end

local operations = { REQUEST = REQUEST, RESPONSE = RESPONSE, problem_with = problem_with }

---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param id integer
---@param port? wsdl.Port the one that was chosen, whose address steps may need
---@return wsdl.Operation
function operations.new(definitions, binding, id, port)
  local info = core.operation(definitions._model, id)
  return setmetatable({
    name = info.name,
    style = info.style,
    action = info.action or "",
    documentation = info.documentation,
    service = port and port.service,
    port = port and port.name,
    binding = binding.name,
    _definitions = definitions,
    _binding = binding,
    _port = port or { binding = binding },
    _id = id,
    _info = info,
  }, metatable)
end

---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param port? wsdl.Port
---@return wsdl.Operation[]
function operations.all(definitions, binding, port)
  local list = core.operation_names(definitions._model, binding.index)
  for index, id in ipairs(list) do
    list[index] = operations.new(definitions, binding, id, port)
  end
  return list
end

--- The ids that each name stands for: one, or a list of overloads, each of which also goes by its input name.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@return table<string, integer|integer[]>
function operations.index(definitions, binding)
  if binding.ids then
    return binding.ids
  end
  local ids, names, input_names = core.operation_names(definitions._model, binding.index)
  local by_name = {}
  for at, name in ipairs(names) do
    local earlier = by_name[name]
    if type(earlier) == "table" then
      earlier[#earlier + 1] = ids[at]
    else
      by_name[name] = earlier and { earlier, ids[at] } or ids[at]
    end
  end
  for at, name in ipairs(names) do
    if type(by_name[name]) == "table" and input_names[at] and not by_name[input_names[at]] then
      by_name[input_names[at]] = ids[at]
    end
  end
  binding.ids = by_name
  return by_name
end

--- A copy of an operation that decodes one body as it is with this Content-Type.
---@param operation wsdl.Operation
---@param body string
---@param content_type string
---@return wsdl.Operation
function operations.with_label(operation, body, content_type)
  local copy = options.copy(operation)
  copy._labelled = { body = body, content_type = content_type }
  return setmetatable(copy, metatable)
end

--- The end of a message about an operation that a binding lacks: the ports that have it, or a near name, or nothing.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param name string
---@return string
function operations.hint(definitions, binding, name)
  local others = {}
  for _, port in ipairs(definitions._ports) do
    local is_there = port.binding and port.binding.protocol and operations.index(definitions, port.binding)[name]
    others[#others + 1] = is_there and port.binding ~= binding and ('"%s"'):format(port.name) or nil
  end
  if others[1] then
    return ("; it is on port %s, which the option port chooses"):format(table.concat(others, " and "))
  end
  return suggest.hint(name, operations.index(definitions, binding))
end

--- The error for an operation that a binding lacks. Its fields tell a tool where else to look.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param name string
---@return nil, wsdl.Error
local function refuse_unknown(definitions, binding, name)
  local hint = operations.hint(definitions, binding, name)
  local _, err = ports.refuse(definitions, ('binding "%s" has no operation "%s"%s'):format(binding.name, name, hint))
  local names, has_port = {}, {}
  local function consider(other, selection)
    for each in pairs(other and other.protocol and operations.index(definitions, other) or {}) do
      names[each] = true
      if each == name then
        table.insert(err.ports, selection)
      end
    end
  end
  err.ports = {}
  for _, port in ipairs(definitions._ports) do
    if not port.problem then
      consider(port.binding, { service = port.service, port = port.name, binding = port.binding.name })
      has_port[port.binding] = true
    end
  end
  for _, other in ipairs(definitions._bindings) do
    consider(not has_port[other] and other, { binding = other.name })
  end
  err.suggestion = not err.ports[1] and suggest.nearest(name, names) or nil
  return nil, err
end

---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param name string
---@param port? wsdl.Port
---@return wsdl.Operation?, wsdl.Error?
function operations.find(definitions, binding, name, port)
  local index = operations.index(definitions, binding)
  local id = index[name]
  if not id then
    return refuse_unknown(definitions, binding, name)
  elseif type(id) == "table" then
    local signatures = {}
    for at, overload in ipairs(id) do
      signatures[at] = overloads.signature(operations.new(definitions, binding, overload))
    end
    local list = table.concat(signatures, ", ")
    return ports.refuse(definitions, ('"%s" is overloaded; ask for one by its input name: %s'):format(name, list))
  end
  local operation = operations.new(definitions, binding, id, port)
  local problem = not operation._info.response and problem_with(operation, REQUEST)
  if problem then
    return nil, problem
  end
  return operation
end

return operations
