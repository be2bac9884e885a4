-- An operation of a binding: its messages, without a network.
local core = require("wsdl.core")
local errors = require("wsdl.errors")
local options = require("wsdl.options")
local ports = require("wsdl.ports")

local REQUEST, RESPONSE = 0, 1
local RULES = options.rules({ "select", "common", "http", "calling" })

---@class wsdl.Operation
---@field name string
---@field style "rpc"|"document"
---@field action string
---@field documentation? string
---@field _definitions wsdl.Definitions
---@field _binding wsdl.Binding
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
---@return userdata codec, table context
local function codec_for(self, given)
  options.check(given, RULES)
  local merged = options.merge(options.DEFAULTS, given)
  local context = { soap_headers = merged.soap_headers, bare = self._binding.protocol == "http" }
  return core.codec(self._definitions._model, merged), context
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
  local codec, context = codec_for(self, given)
  return errors.unless(codec:encode(self._id, direction, value == nil and {} or value, context))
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
  local codec, context = codec_for(self, given)
  local value, headers_or_record = codec:decode(self._id, direction, xml, nil, context)
  if not value then
    headers_or_record.foreign = nil
    return nil, errors.adopt(headers_or_record)
  end
  return value, nil, { soap_headers = headers_or_record }
end

---@param self wsdl.Operation
---@param direction integer
---@return table?, wsdl.Error?
local function sample(self, direction)
  local problem = problem_with(self, direction)
  if problem then
    return nil, problem
  end
  return require("wsdl.sample").message(self, direction)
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
---@return wsdl.Operation
function operations.new(definitions, binding, id)
  local info = core.operation(definitions._model, id)
  return setmetatable({
    name = info.name,
    style = info.style,
    action = info.action or "",
    documentation = info.documentation,
    _definitions = definitions,
    _binding = binding,
    _id = id,
    _info = info,
  }, metatable)
end

---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@return wsdl.Operation[]
function operations.all(definitions, binding)
  local list = core.operation_names(definitions._model, binding.index)
  for index, id in ipairs(list) do
    list[index] = operations.new(definitions, binding, id)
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
---@return wsdl.Operation?, wsdl.Error?
function operations.find(definitions, binding, name)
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
  local operation = operations.new(definitions, binding, id)
  local problem = problem_with(operation, REQUEST)
  if problem then
    return nil, problem
  end
  return operation
end

return operations
