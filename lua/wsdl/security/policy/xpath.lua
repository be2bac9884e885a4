-- Reads the XPaths of SignedElements and its like, where they name something that is a message part anyway: the Body,
-- a header block, the Timestamp or the UsernameToken. No XPath is evaluated.
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")

local SECURITY = ("{%s}Security"):format(names.WSSE)
local TOKENS = {
  [("{%s}Timestamp"):format(names.WSU)] = "timestamp",
  [("{%s}UsernameToken"):format(names.WSSE)] = "username",
}

local xpath = {}

--- The "{namespace}local" that a step such as `wsu:Timestamp` or `*[local-name()='a' and namespace-uri()='b']` selects.
---@param step string
---@param prefixes table<string, string>
---@return string?
local function name_of(step, prefixes)
  local prefix, tag = step:match("^([%w_.-]+):([%w_.-]+)$")
  local namespace = prefixes[prefix]
  if step:find("^%*%b[]$") then
    local tests = {}
    local rest = step:sub(3, -2):gsub("([%l-]+)%(%.?%)%s*=%s*(['\"])(.-)%2", function(test, _, value)
      tests[test] = value
      return "test"
    end)
    if rest:find("^%s*test%s+and%s+test%s*$") then
      namespace, tag = tests["namespace-uri"], tests["local-name"]
    end
  end
  return namespace and tag and ("{%s}%s"):format(namespace, tag)
end

--- The names along an absolute location path, or nil if it has any other kind of step.
---@param path string
---@param prefixes table<string, string>
---@return string[]?
local function steps_of(path, prefixes)
  local steps, position = {}, 1
  while position <= #path do
    local step, after = path:match("^/%s*(%*%b[])%s*()", position)
    if not step then
      step, after = path:match("^/%s*([^/%s]+)%s*()", position)
    end
    local name = step and name_of(step, prefixes)
    if not name then
      return nil
    end
    steps[#steps + 1], position = name, after
  end
  return steps
end

---@param name? string
---@param tag string
---@return boolean
local function is_soap(name, tag)
  local namespace, found = envelope.split_name(name or "")
  return found == tag and (namespace == envelope.NAMESPACES["1.1"] or namespace == envelope.NAMESPACES["1.2"])
end

--- The message part that an sp:XPath selects, in the words of parts.lua; nil if it selects anything else.
---@param node wsdl.PolicyNode
---@return string?
function xpath.part(node)
  local path = node.text or ""
  local is_anywhere = path:find("^//") ~= nil
  local steps = steps_of(is_anywhere and path:sub(2) or path, node.prefixes) or {}
  if is_anywhere and #steps == 1 and TOKENS[steps[1]] then
    return TOKENS[steps[1]]
  elseif is_soap(steps[1], "Envelope") then
    table.remove(steps, 1)
  elseif not is_anywhere then
    return nil
  end
  if #steps == 1 and is_soap(steps[1], "Body") then
    return "body"
  elseif is_soap(steps[1], "Header") and steps[2] == SECURITY then
    return #steps == 3 and TOKENS[steps[3]] or nil
  end
  return is_soap(steps[1], "Header") and #steps == 2 and steps[2] or nil
end

return xpath
