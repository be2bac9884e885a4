-- Finds the effective policy of an operation at a port (WS-Policy Attachment 1.5, section 4.1), and plans its
-- alternatives.
local assertions = require("wsdl.security.policy.assertions")
local core = require("wsdl.core")
local normalize = require("wsdl.security.policy.normalize")
local plan = require("wsdl.security.policy.plan")

local MAX_ALTERNATIVES = 32

local alternatives = {}

---@class wsdl.Definitions
---@field _policies? table

--- A WSDL's policies, with what has been worked out from them. It is made on first use.
---@param definitions wsdl.Definitions
---@return table
local function policies_of(definitions)
  if not definitions._policies then
    local policies = core.policies(definitions._model)
    policies.by_port, policies.planned, policies.has_security = {}, {}, setmetatable({}, { __mode = "k" })
    for at, port in ipairs(definitions._ports) do
      policies.by_port[port] = policies.ports[at]
    end
    definitions._policies = policies
  end
  return definitions._policies
end

--- Whether a WSDL has any policy.
---@param definitions wsdl.Definitions
---@return boolean
function alternatives.exist(definitions)
  local policies = policies_of(definitions)
  return policies.trees[1] ~= nil or policies.unplaced_attachment ~= nil
end

--- An optional assertion is kept only if it is about security, so that an optional MTOM, say, stays off.
---@param ignored table<string, true>
---@return fun(node: wsdl.PolicyNode, is_optional: boolean): boolean
local function dropping(ignored)
  return function(node, is_optional)
    local is_kept = assertions.is_security(node) or node.tag == "PolicyReference" or node.tag == "Policy"
    return ignored[("{%s}%s"):format(node.ns or "", node.tag)] or is_optional and not is_kept
  end
end

---@param shared wsdl.Assertion[]
---@param choices wsdl.Assertion[][]
---@return wsdl.PolicyProperties[]
local function read_each(shared, choices)
  local list = {}
  for at, choice in ipairs(choices) do
    list[at] = assertions.read(shared, choice)
    -- The headers that a port or an operation requires are the caller's to send, so only the message's own count.
    list[at].required = assertions.read(choice).required
  end
  return list
end

---@param policies table
---@param subjects table<string, integer[]> the numbers of the trees that are attached to each subject
---@param ignore string[]
---@return wsdl.PolicyAlternative[]
local function plan_all(policies, subjects, ignore)
  local ignored, planned = {}, {}
  for _, name in ipairs(ignore) do
    ignored[name] = true
  end
  local function normal_form(...)
    local roots = {}
    for _, subject in ipairs({ ... }) do
      for _, number in ipairs(subjects[subject]) do
        roots[#roots + 1] = policies.trees[number]
      end
    end
    return normalize.alternatives(policies.trees, roots, dropping(ignored))
  end
  local requests, responses = normal_form("request"), normal_form("response")
  -- A fault that has no policy of its own is protected as the answer would have been.
  local faults = subjects.fault[1] and normal_form("fault") or responses
  local unplaced = policies.unplaced_attachment and ("{%s}PolicyAttachment"):format(policies.unplaced_attachment)
  for _, shared in ipairs(normal_form("port", "binding", "operation")) do
    if unplaced and not ignored[unplaced] then
      local problem = 'a PolicyAttachment whose subject is not found (to go without it, put "%s" in security.ignore)'
      table.insert(shared, normalize.unreadable(problem:format(unplaced)))
    end
    for at = 1, math.min(#requests, MAX_ALTERNATIVES - #planned) do
      local request = assertions.read(shared, requests[at])
      planned[#planned + 1] = plan.alternative(request, read_each(shared, responses), read_each(shared, faults))
    end
  end
  return planned
end

--- The alternatives for an operation at a port, in the policy's order. They are shared: don't change them.
---@param definitions wsdl.Definitions
---@param port { binding: wsdl.Binding }
---@param id integer the operation's
---@param ignore? string[] the option security.ignore
---@return wsdl.PolicyAlternative[]
function alternatives.of(definitions, port, id, ignore)
  local policies = policies_of(definitions)
  local attached = policies.operations[id]
  local subjects = {
    port = policies.by_port[port] or {},
    binding = policies.bindings[port.binding.index],
    operation = attached.operation,
    request = attached.request,
    response = attached.response,
    fault = attached.fault,
  }
  local key = { table.concat(ignore or {}, " ") }
  for at, subject in ipairs({ "port", "binding", "operation", "request", "response", "fault" }) do
    key[at + 1] = table.concat(subjects[subject], ",")
  end
  local text = table.concat(key, ";")
  policies.planned[text] = policies.planned[text] or plan_all(policies, subjects, ignore or {})
  return policies.planned[text]
end

--- Whether some operation of a port has a policy that is about security.
---@param definitions wsdl.Definitions
---@param port { binding: wsdl.Binding }
---@param ignore? string[] the option security.ignore
---@return boolean
function alternatives.has_security(definitions, port, ignore)
  local by_port, key = policies_of(definitions).has_security, table.concat(ignore or {}, " ")
  by_port[port] = by_port[port] or {}
  local known = by_port[port]
  if known[key] == nil then
    known[key] = false
    for _, id in ipairs((core.operation_names(definitions._model, port.binding.index))) do
      for _, alternative in ipairs(alternatives.of(definitions, port, id, ignore)) do
        known[key] = known[key] or alternative.is_security or false
      end
    end
  end
  return known[key]
end

return alternatives
