-- Messages to and from JSON trees, as the schema says. docs/gateway.md has the rules.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local incoming = require("wsdl.json.incoming")
local json = require("wsdl.json")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")
local outgoing = require("wsdl.json.outgoing")
local types = require("wsdl.json.types")
local walks = require("wsdl.json.walk")

-- How far shared values may make the JSON outgrow the message that they came in.
local FREE_BYTES, MOST_GROWTH = 1024 * 1024, 100
local ERROR_KEYS = { "kind", "message", "path", "sent", "code", "code_namespace", "actor", "name" }

---@class wsdl.Mapping
---@field description table
---@field operations table<integer, table> the description's, by id
---@field types wsdl.Types
local Mapping = {}
Mapping.__index = Mapping

---@param operation wsdl.Operation
---@param direction integer
---@return table? as the description has it
function Mapping:message(operation, direction)
  return self.operations[operation._id][direction == operations.REQUEST and "request" or "response"]
end

---@param operation wsdl.Operation
---@param direction integer
---@param tree any
---@return table?, wsdl.Error?
function Mapping:read(operation, direction, tree)
  local message = self:message(operation, direction)
  return walks.run({ types = self.types, kind = "encode", encoded = message.encoded }, incoming.message, message, tree)
end

---@param operation wsdl.Operation
---@param tree any
---@return table? soap_headers, wsdl.Error?
function Mapping:read_headers(operation, tree)
  local message = self:message(operation, operations.REQUEST)
  return walks.run({ types = self.types, kind = "encode" }, incoming.headers, message, tree)
end

---@param self wsdl.Mapping
---@param size? integer of the message that the value came in
---@param limits? table
---@return table
local function writing(self, size, limits)
  limits = limits or options.DEFAULTS.limits
  return {
    types = self.types,
    kind = "decode",
    allowance = math.min(limits.message, FREE_BYTES + MOST_GROWTH * (size or math.huge)),
    -- An element that repeats is two steps of a path.
    most_depth = 2 * math.min(limits.depth, 1000),
    seen = {},
    attachments = {},
  }
end

---@param operation wsdl.Operation
---@param direction integer
---@param value table
---@param size? integer of the message that it came in
---@param limits? table
---@return any tree, wsdl.Error?
function Mapping:write(operation, direction, value, size, limits)
  local message, walk = self:message(operation, direction), writing(self, size, limits)
  for _, attachment in ipairs(message and message.attachments or {}) do
    walk.attachments[attachment.key] = types.BINARY
  end
  return walks.run(walk, outgoing.value, self.types:get(message and message.type), value)
end

--- An error as an object. A fault's detail is left out if JSON can't express it, and `detail_error` says why.
---@param operation? wsdl.Operation
---@param err table
---@param size? integer of the message that it came in
---@param limits? table
---@return table tree
function Mapping:write_error(operation, err, size, limits)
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
  if err.detail ~= nil then
    local declared
    for _, fault in ipairs(self.operations[operation._id].faults) do
      declared = fault.key == err.name and fault.type or declared
    end
    local detail, problem = walks.run(writing(self, size, limits), outgoing.value, self.types:get(declared), err.detail)
    add("detail", detail)
    add("detail_error", problem and problem.message)
  end
  return json.members(members)
end

local mappings = setmetatable({}, { __mode = "k" })

local mapping = {}

--- The mapping of a WSDL, which is made once.
---@param definitions wsdl.Definitions
---@return wsdl.Mapping?, wsdl.Error?
function mapping.of(definitions)
  if not mappings[definitions] then
    local description, by_id = core.describe(definitions._model)
    if not description then
      return nil, errors.adopt(by_id)
    end
    local made = { description = description, operations = by_id, types = types.new(description.types) }
    mappings[definitions] = setmetatable(made, Mapping)
  end
  return mappings[definitions]
end

return mapping
