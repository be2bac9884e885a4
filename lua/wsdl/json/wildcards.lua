-- The content of wildcards, from JSON to nodes. It is the only place where a caller chooses the names on the wire, so
-- it is held to the schema's namespaces, and to markup that can't point at anything.
local json = require("wsdl.json")

local wildcards = {}

local XSI = "http://www.w3.org/2001/XMLSchema-instance"
local NODE_KEYS = { tag = true, ns = true, attr = true, children = true }
local INCLUDES = { ["http://www.w3.org/2004/08/xop/include"] = true, ["http://www.w3.org/2001/XInclude"] = true }
local REFERENCES = { href = true, ref = true }

--- Takes every namespace.
wildcards.OPEN = { { namespaces = {}, excludes = true } }

---@param allowed table[] as `any` and `any_attributes` of a type
---@param namespace string
---@return boolean
local function allows(allowed, namespace)
  for _, wildcard in ipairs(allowed) do
    local is_listed = false
    for _, listed in ipairs(wildcard.namespaces) do
      is_listed = is_listed or listed == namespace
    end
    if is_listed ~= (wildcard.excludes == true) then
      return true
    end
  end
  return false
end

---@param walk wsdl.Walk
---@param namespace string
---@param local_name string
---@param allowed table[]
---@return string namespace, string local_name
local function check_qname(walk, namespace, local_name, allowed)
  if not local_name:find("^[%a_\128-\255][%w_.\128-\255-]*$") or local_name == "xmlns" then
    walk:refuse("the name is not one that XML allows; a namespace goes in braces, not in a prefix")
  elseif INCLUDES[namespace] then
    walk:refuse("an element that includes other content can't be sent")
  elseif not allows(allowed, namespace) then
    walk:refuse("the schema's wildcard doesn't allow %s", namespace == "" and "a name with no namespace" or namespace)
  end
  return namespace, local_name
end

---@param walk wsdl.Walk
---@param name string "{namespace}local" or "local"
---@param allowed table[]
---@return string namespace, string local_name
function wildcards.check_name(walk, name, allowed)
  local namespace, local_name = name:match("^{(.*)}(.*)")
  return check_qname(walk, namespace or "", local_name or name, allowed)
end

---@param walk wsdl.Walk
---@param attribute { name: string, value: any }
---@param allowed table[]
---@return string
local function read_attribute(walk, attribute, allowed)
  -- A value such as "xs:int" comes with its prefix's namespace under "xmlns:xs".
  local prefix = attribute.name:match("^xmlns:(.*)")
  local namespace, name = wildcards.check_name(walk, prefix or attribute.name, prefix and wildcards.OPEN or allowed)
  if walk.encoded and REFERENCES[name] then
    walk:refuse("a reference to another value can't be sent")
  elseif namespace == XSI and name:find("[sS]chemaLocation$") then
    walk:refuse("the location of a schema can't be sent")
  end
  local value = attribute.value
  local text = type(value) == "string" and value or type(value) == "boolean" and tostring(value)
  return text or json.number_text(value) or walk:refuse("expected a string")
end

---@param walk wsdl.Walk
---@param given any
---@param allowed table[]
---@return table<string, string>
function wildcards.read_attributes(walk, given, allowed)
  if not json.is_object(given) then
    walk:refuse("expected an object of attributes")
  end
  local attributes = {}
  for name, value in pairs(given) do
    attributes[name] = walk:at(name, read_attribute, { name = name, value = value }, allowed)
  end
  return attributes
end

local read_children

---@param walk wsdl.Walk
---@param given any
---@param allowed table[]
---@return table
function wildcards.read_node(walk, given, allowed)
  if not (json.is_object(given) and type(given.tag) == "string" and type(given.ns or "") == "string") then
    walk:refuse('expected an element as { "tag", "ns", "attr", "children" }; XML text is not accepted')
  end
  for key in pairs(given) do
    if not NODE_KEYS[key] then
      walk:at(key, walk.refuse, 'an element has only "tag", "ns", "attr" and "children"')
    end
  end
  local node = given.children ~= nil and walk:at("children", read_children, given.children) or {}
  local namespace, tag = check_qname(walk, given.ns or "", given.tag, allowed)
  node.tag, node.ns = tag, namespace ~= "" and namespace or nil
  node.attr = given.attr ~= nil and walk:at("attr", wildcards.read_attributes, given.attr, wildcards.OPEN) or {}
  return node
end

---@param walk wsdl.Walk
---@param given any
---@param allowed table[]
---@param has_text? boolean strings may stand between the elements
---@return (table|string)[]
function wildcards.read_nodes(walk, given, allowed, has_text)
  if not json.is_array(given) then
    walk:refuse("expected an array of elements")
  end
  local nodes = {}
  for at, item in ipairs(given) do
    nodes[at] = has_text and type(item) == "string" and item or walk:at(at, wildcards.read_node, item, allowed)
  end
  return nodes
end

---@param walk wsdl.Walk
---@param given any
---@return (table|string)[]
function read_children(walk, given)
  return wildcards.read_nodes(walk, given, wildcards.OPEN, true)
end

return wildcards
