-- An operation of a binding: its messages, without a network.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")
local steps = require("wsdl.message.steps")

local REQUEST, RESPONSE = 0, 1
local RULES = options.rules({ "select", "common", "http", "values", "calling" })

---@class wsdl.Operation
---@field name string
---@field style "rpc"|"document"
---@field action string
---@field documentation? string
---@field _definitions wsdl.Definitions
---@field _binding wsdl.Binding
---@field _port wsdl.Port
---@field _line? wsdl.Line for when there are no options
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
  local one_way = direction == RESPONSE and not self._info.response
  local problem = self._info.problem or one_way and ('operation "%s" is one-way: it has no response'):format(self.name)
  return problem and select(2, ports.refuse(self._definitions, problem)) or nil
end

---@param self wsdl.Operation
---@param given? table options
---@return wsdl.Line
local function offline_line(self, given)
  options.check(given, RULES)
  local definitions, merged = self._definitions, options.merge(options.DEFAULTS, given)
  local line = { definitions = definitions, port = self._port, options = merged, session = {} }
  line.codec = core.codec(definitions._model, merged)
  line.endpoints = ports.endpoints(definitions, self._port, merged)
  line.steps = steps.new(line, true)
  return line
end

--- A call that has one message and no network.
---@param self wsdl.Operation
---@param direction integer
---@param given? table options
---@return wsdl.Call
local function new_call(self, direction, given)
  local line = given == nil and self._line or offline_line(self, given)
  if given == nil then
    self._line = line
  end
  local message = direction == REQUEST and self._info.request or self._info.response
  return {
    line = line,
    operation = self,
    direction = direction,
    context = { soap_headers = line.options.soap_headers, bare = message.http == "mimeXml" },
    request = { url = line.endpoints[1] or "", headers = {} },
  }
end

---@param self wsdl.Operation
---@param direction integer
---@param value? table
---@param given? table options
---@return string?, wsdl.Error?
local function encode(self, direction, value, given)
  local problem = problem_with(self, direction)
  if problem then
    return nil, problem
  end
  local call = new_call(self, direction, given)
  call.arguments = value == nil and {} or value
  local err = steps.encode(call, direction)
  if err then
    return nil, err
  end
  return call.request.body
end

---@param self wsdl.Operation
---@param direction integer
---@param xml string
---@param given? table options
---@return table?, wsdl.Error?, { soap_headers: table }?
local function decode(self, direction, xml, given)
  local problem = problem_with(self, direction)
  if problem then
    return nil, problem
  elseif type(xml) ~= "string" then
    errors.misuse("the message must be a string, not a %s", type(xml))
  end
  local call = new_call(self, direction, given)
  call.xml = xml
  local err, extra = steps.run(call, "open"), nil
  if not err then
    call.result, extra = call.line.codec:decode(self._id, direction, call.xml, call.content_type, call.context)
    if not call.result then
      extra.foreign = nil
      call.err = errors.adopt(extra)
    end
    err = steps.run(call, "finish") or call.err
  end
  if err then
    return nil, err
  end
  return call.result, nil, { soap_headers = extra }
end

---@param self wsdl.Operation
---@param direction integer
---@return table?, wsdl.Error?
local function sample(self, direction)
  local problem = problem_with(self, direction)
  if problem then
    return nil, problem
  end
  return require("wsdl.objects.sample").message(self, direction)
end

---@param value? table
---@param given? table options
---@return string?, wsdl.Error?
function Operation:encode_request(value, given)
  return encode(self, REQUEST, value, given)
end

---@param value? table
---@param given? table options
---@return string?, wsdl.Error?
function Operation:encode_response(value, given)
  return encode(self, RESPONSE, value, given)
end

---@param xml string
---@param given? table options
---@return table?, wsdl.Error?, { soap_headers: table }?
function Operation:decode_request(xml, given)
  return decode(self, REQUEST, xml, given)
end

---@param xml string
---@param given? table options
---@return table?, wsdl.Error?, { soap_headers: table }?
function Operation:decode_response(xml, given)
  return decode(self, RESPONSE, xml, given)
end

---@return table?, wsdl.Error?
function Operation:sample_request()
  return sample(self, REQUEST)
end

---@return table?, wsdl.Error?
function Operation:sample_response()
  return sample(self, RESPONSE)
end

local operations = { REQUEST = REQUEST, RESPONSE = RESPONSE }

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

--- How an overload is listed in an error, such as "pageByName(name, urgent)".
---@param operation wsdl.Operation
---@return string
function operations.signature(operation)
  local info = operation._info
  return ("%s(%s)"):format(info.input_name or info.name, table.concat(info.parameters or {}, ", "))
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
    local nearest = options.nearest(name, index)
    local hint = nearest and ('; did you mean "%s"?'):format(nearest) or ""
    return ports.refuse(definitions, ('binding "%s" has no operation "%s"%s'):format(binding.name, name, hint))
  elseif type(id) == "table" then
    local signatures = {}
    for at, overload in ipairs(id) do
      signatures[at] = operations.signature(operations.new(definitions, binding, overload))
    end
    local list = table.concat(signatures, ", ")
    return ports.refuse(definitions, ('"%s" is overloaded; ask for one by its input name: %s'):format(name, list))
  end
  local operation = operations.new(definitions, binding, id, port)
  local problem = problem_with(operation, REQUEST)
  if problem then
    return nil, problem
  end
  return operation
end

return operations
