-- An operation's messages and errors as JSON: for the gateway, and as operation:to_json and operation:from_json.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local json = require("wsdl.json")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")

local messages = {}

--- A client's options may be given too. Of those, `plain` and `limits` have an effect.
---@class wsdl.JsonOptions: wsdl.ClientOptions
---@field message? "request"|"response"|"soap_headers" what the JSON is; the last only for from_json
---@field indent? boolean for to_json

local GROUPS = { "select", "common", "http", "values", "calling" }
messages.TO_RULES = options.rules(GROUPS, {
  message = { types = "string", one_of = { "request", "response" } },
  indent = "boolean",
})
messages.FROM_RULES = options.rules(GROUPS, {
  message = { types = "string", one_of = { "request", "response", "soap_headers" } },
})

local ERROR_KEYS = { "kind", "message", "path", "sent", "code", "code_namespace", "actor", "name" }

--- Whether the service's HTTP status says more than the error's kind does. SOAP gives every fault 500 or 400.
---@param err table
---@return boolean
local function is_telling(err)
  local status = err.status or 200
  return status >= 300 and not (err.kind == "fault" and (status == 500 or status == 400))
end

--- A fault's detail, ready to be a member of its error; or why JSON can't express it.
---@param codec userdata
---@param operation wsdl.Operation
---@param fault wsdl.Error
---@param how { indent?: boolean }
---@return table?, string?
local function detail_of(codec, operation, fault, how)
  -- A gateway's decoder has written the JSON already, by the types that the message told.
  local text, record = fault.json_detail, fault.json_detail_error
  if not (text or record) then
    text, record = core.to_json(codec, operation._id, "detail", fault.detail, how.indent, fault.name)
  end
  if not text then
    return nil, errors.adopt(record).message
  end
  return json.verbatim(how.indent and text:gsub("\n", "\n  ") or text)
end

--- An error as a tree for json.encode.
---@param err table
---@param codec? userdata with `operation`, needed for a fault
---@param operation? wsdl.Operation
---@param how? { indent?: boolean }
---@return table
function messages.error_tree(err, codec, operation, how)
  local members = {}
  local function add(key, value)
    if value ~= nil then
      members[#members + 1], members[#members + 2] = key, value
    end
  end
  for _, key in ipairs(ERROR_KEYS) do
    add(key, err[key])
  end
  add("subcodes", err.subcodes and err.subcodes[1] and err.subcodes)
  if err.detail ~= nil or err.json_detail then
    local detail, problem = detail_of(codec, operation, err, how)
    add("detail", detail)
    add("detail_error", problem)
  end
  add("status", is_telling(err) and err.status or nil)
  return json.members(members)
end

--- The codec for a method of an operation, or why the operation has no such message.
---@param operation wsdl.Operation
---@param is_response boolean
---@param given? wsdl.JsonOptions
---@return userdata?, wsdl.Error?
local function codec_for(operation, is_response, given)
  local problem = operations.problem_with(operation, is_response and operations.RESPONSE or operations.REQUEST)
  if problem then
    return nil, problem
  end
  return core.codec(operation._definitions._model, options.merge(options.DEFAULTS, given))
end

---@param operation any
---@param usage string
local function check_self(operation, usage)
  if type(operation) ~= "table" or not operation._info then
    errors.misuse("call an operation's methods with a colon, as in operation:%s", usage)
  end
end

---@generic T
---@param operation wsdl.Operation
---@param result T?
---@param err? wsdl.Error
---@return T?, wsdl.Error?
local function finish(operation, result, err)
  if result == nil then
    err.operation = operation.name
    return nil, err
  end
  return result
end

---@param operation wsdl.Operation
---@param value table|wsdl.Error
---@param given? wsdl.JsonOptions
---@return string?, wsdl.Error?
function messages.to_json(operation, value, given)
  check_self(operation, "to_json(result)")
  options.check(given, messages.TO_RULES)
  if type(value) ~= "table" then
    errors.misuse("to_json takes a result or an error, which is a table, not a %s", type(value))
  end
  local how = given or {}
  -- A call of a one-way operation has a result too, which is empty.
  local codec, err = codec_for(operation, how.message ~= "request" and operation._info.response ~= nil, given)
  if not codec then
    return finish(operation, nil, err)
  elseif errors.is(value) then
    local tree = messages.error_tree(value, codec, operation, { indent = how.indent })
    return finish(operation, json.encode(tree, { indent = how.indent }))
  end
  local text, record = core.to_json(codec, operation._id, how.message or "response", value, how.indent)
  return finish(operation, errors.from_core(text, record))
end

---@param operation wsdl.Operation
---@param text string
---@param given? wsdl.JsonOptions
---@return table?, wsdl.Error?
function messages.from_json(operation, text, given)
  check_self(operation, "from_json(text)")
  options.check(given, messages.FROM_RULES)
  if type(text) ~= "string" then
    errors.misuse("the JSON must be a string, not a %s", type(text))
  end
  local message = given and given.message or "request"
  local codec, err = codec_for(operation, message == "response", given)
  if not codec then
    return finish(operation, nil, err)
  end
  return finish(operation, errors.from_core(core.from_json(codec, operation._id, message, text)))
end

return messages
