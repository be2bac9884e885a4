-- definitions:validate: finds the message that a text is, and lists what is wrong with it.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local operations = require("wsdl.objects.operation")
local option_table = require("wsdl.base.option_table")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")
local suggest = require("wsdl.base.suggest")
local validation = require("wsdl.message.validation")

local validate = {}

---@type table<string, wsdl.Rule>
validate.RULES = {
  operation = {
    types = "string",
    shown_default = "found from the XML",
    page = "testing.md#validating-xml-against-the-wsdl",
    doc = "The operation whose message the XML is meant to be.",
  },
  message = {
    types = "string",
    one_of = { "request", "response", "fault" },
    shown_default = "found from the XML",
    page = "testing.md#validating-xml-against-the-wsdl",
    doc = "Which of an operation's messages the XML is meant to be.",
  },
}

local RULES = options.rules({ "select" }, options.copy(validate.RULES))
RULES.limits = option_table.common.limits

-- A candidate with this `fit` has none of its own names in the XML. See Fit in csrc/soap/validate.h.
local LOOSELY = 1
local KIND_RANKS = { request = 1, response = 2, fault = 3 }

---@class wsdl.ValidateOptions: wsdl.Select
---@field operation? string
---@field message? "request"|"response"|"fault"
---@field limits? wsdl.Limits

---@class wsdl.Validation
---@field operation? string none for a fault that could be any operation's
---@field message "request"|"response"|"fault"
---@field problems wsdl.Problem[] in document order
---@field service? string with `port` and `binding`, the names that choose the operation
---@field port? string
---@field binding string

--- A message that the XML may be.
---@class wsdl.Candidate
---@field binding integer its index
---@field id integer the operation's
---@field message "request"|"response"|"fault"
---@field fit integer higher is better
---@field port wsdl.Port

--- The best port of each binding that the options allow, by the binding's index.
---@param definitions wsdl.Definitions
---@param given wsdl.ValidateOptions
---@return table<integer, wsdl.Port>
local function allowed_ports(definitions, given)
  local allowed = {}
  for index, binding in ipairs(definitions._bindings) do
    local port = (given.binding or binding.name) == binding.name
      and ports.select(definitions, { service = given.service, port = given.port, binding = binding.name })
    -- Two bindings may have one name.
    allowed[index] = port and (port.binding == binding and port or { binding = binding }) or nil
  end
  return allowed
end

--- Those of the candidates that the options allow and that fit best, with the usual port's first.
---@param definitions wsdl.Definitions
---@param found wsdl.Candidate[]
---@param given wsdl.ValidateOptions
---@param usual wsdl.Port
---@return wsdl.Candidate[]
local function best_fitting(definitions, found, given, usual)
  local allowed, kept, has_fault = allowed_ports(definitions, given), {}, {}
  for _, candidate in ipairs(found) do
    local port = allowed[candidate.binding]
    local is_allowed = port and (given.message or candidate.message) == candidate.message
    if is_allowed and given.operation then
      local ids = operations.index(definitions, port.binding)[given.operation]
      is_allowed = ids == candidate.id
      for _, id in ipairs(type(ids) == "table" and ids or {}) do
        is_allowed = is_allowed or id == candidate.id
      end
    end
    if is_allowed and kept[1] and candidate.fit > kept[1].fit then
      kept, has_fault = {}, {}
    end
    -- A fault is the same to all the operations that it fits.
    local is_new = candidate.message ~= "fault" or not has_fault[port]
    if is_allowed and is_new and candidate.fit == (kept[1] or candidate).fit then
      candidate.port, kept[#kept + 1] = port, candidate
      has_fault[port] = has_fault[port] or candidate.message == "fault"
    end
  end
  table.sort(kept, function(one, other)
    if one.binding ~= other.binding then
      local first = usual.binding.index
      return one.binding == first or other.binding ~= first and one.binding < other.binding
    elseif one.message ~= other.message then
      return KIND_RANKS[one.message] < KIND_RANKS[other.message]
    end
    return one.id < other.id
  end)
  return kept
end

--- The text of an envelope's WS-Addressing Action, which tells apart operations whose Bodies are alike.
---@param codec any
---@param xml string
---@return string?
local function action_in(codec, xml)
  for _, block in ipairs((codec:peek(xml) or {}).headers or {}) do
    if block.tag == "Action" and type(block[1]) == "string" then
      return block[1]:match("%S+")
    end
  end
end

--- The candidates that have an action, or all of them if none has it.
---@param definitions wsdl.Definitions
---@param candidates wsdl.Candidate[]
---@param action? string
---@return wsdl.Candidate[]
local function with_action(definitions, candidates, action)
  local kept = {}
  for _, candidate in ipairs(action and candidates or {}) do
    local info = core.operation(definitions._model, candidate.id)
    local has_it = (info[candidate.message] or {}).action == action
      or candidate.message == "request" and info.action == action
    kept[#kept + 1] = has_it and candidate or nil
  end
  return kept[1] and kept or candidates
end

--- The one candidate that the option `operation` names, though the XML has none of its elements.
---@param definitions wsdl.Definitions
---@param given wsdl.ValidateOptions
---@return wsdl.Candidate?, wsdl.Error?
local function named(definitions, given)
  local select = { service = given.service, port = given.port, binding = given.binding }
  local operation, err = definitions:operation(given.operation --[[@as string]], select)
  if not operation then
    return nil, err
  end
  local message = given.message or operation._info.request and "request" or "response"
  local direction = message == "request" and operations.REQUEST or operations.RESPONSE
  err = operations.problem_with(operation, direction)
  if not err and operation._info.problem then
    return ports.refuse(definitions, operation._info.problem)
  end
  local candidate = { id = operation._id, message = message, fit = 0, port = operation._port }
  return not err and candidate or nil, err
end

---@param definitions wsdl.Definitions
---@param element? string the Body's first, as "{namespace}local"
---@param given wsdl.ValidateOptions
---@param port wsdl.Port
---@return nil, wsdl.Error
local function refuse_foreign(definitions, element, given, port)
  local what = given.message or "message"
  if not element then
    return nil, errors.new("decode", ("the Body is empty, which is no operation's %s"):format(what))
  end
  local name = element:match("[^}]*$")
  local near = suggest.nearest((name:gsub("Response$", "")), operations.index(definitions, port.binding))
  local hint = near and ('; is it meant for the operation "%s"?'):format(near) or ""
  local message = ("the element %s is no operation's %s%s"):format(element, what, hint)
  return nil, errors.new("decode", message, { suggestion = near })
end

--- The name by which definitions:operation finds an operation.
---@param operation wsdl.Operation
---@return string
local function name_of(operation)
  local is_overloaded = type(operations.index(operation._definitions, operation._binding)[operation.name]) == "table"
  return is_overloaded and operation._info.input_name or operation.name
end

--- Of the candidates, the first with the fewest problems.
---@param definitions wsdl.Definitions
---@param codec any
---@param xml string
---@param candidates wsdl.Candidate[]
---@param is_named boolean whether the caller has named the operation
---@return wsdl.Validation?, wsdl.Error?
local function best_report(definitions, codec, xml, candidates, is_named)
  local best
  for _, candidate in ipairs(candidates) do
    local operation = operations.new(definitions, candidate.port.binding, candidate.id, candidate.port)
    local problems, record = validation.problems(codec, operation, candidate.message, { xml = xml })
    if not problems then
      return nil, errors.adopt(assert(record))
    elseif not best or #problems < #best.problems then
      local is_anyones = candidate.message == "fault" and candidate.fit == LOOSELY and not is_named
      best = {
        operation = not is_anyones and name_of(operation) or nil,
        message = candidate.message,
        problems = problems,
        service = operation.service,
        port = operation.port,
        binding = operation.binding,
      }
    end
    if not best.problems[1] then
      break
    end
  end
  return best
end

---@param definitions wsdl.Definitions
---@param xml string
---@param given? wsdl.ValidateOptions
---@return wsdl.Validation?, wsdl.Error?
function validate.run(definitions, xml, given)
  if type(xml) ~= "string" then
    errors.misuse("the message must be a string, not a %s", type(xml))
  end
  options.check(given, RULES)
  given = given or {}
  local port, err = ports.select(definitions, given)
  if not port then
    return nil, err
  end
  local codec = core.codec(definitions._model, options.merge(options.DEFAULTS, { limits = given.limits })) --[[@as any]]
  local found, record = codec:identify(xml)
  if not found then
    return nil, errors.adopt(record)
  end
  local candidates = best_fitting(definitions, found, given, port)
  if candidates[2] then
    candidates = with_action(definitions, candidates, action_in(codec, xml))
  elseif not candidates[1] and not given.operation then
    return refuse_foreign(definitions, found.element, given, port)
  elseif not candidates[1] then
    candidates[1], err = named(definitions, given)
  end
  if err then
    return nil, err
  end
  return best_report(definitions, codec, xml, candidates, given.operation ~= nil)
end

return validate
