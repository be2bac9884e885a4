-- A WS-Addressing endpoint reference (Core, section 2): an address, and the header blocks that a message to it carries.
local envelope = require("wsdl.message.envelope")
local options = require("wsdl.base.options")

--- Version 2004/08 has properties as well as parameters. Both become header blocks.
local HOLDERS = { "ReferenceProperties", "ReferenceParameters" }

local endpoint_reference = {}

--- Whether the option `endpoint` is a reference, and not a URL or a list of them.
---@param endpoint any
---@return boolean
function endpoint_reference.is(endpoint)
  return type(endpoint) == "table" and (endpoint.Address ~= nil or endpoint.tag ~= nil)
end

--- The Address element of a reference that is a node.
---@param reference table
---@return table?
local function address_node(reference)
  for _, child in ipairs(envelope.elements_in(reference)) do
    if child.tag == "Address" then
      return child
    end
  end
end

--- The namespace of a reference's own elements, where its form still has that.
---@param reference table
---@return string?
function endpoint_reference.namespace(reference)
  local holder = getmetatable(reference.ReferenceParameters)
  return (address_node(reference) or type(holder) == "table" and holder.node or reference).ns
end

--- The address of a reference that is a node, or a decoded value in the exact or the plain form.
---@param reference table
---@return string?
function endpoint_reference.address(reference)
  local node = address_node(reference)
  if node then
    return envelope.text_of(node)
  end
  local address = type(reference.Address) == "table" and reference.Address._value or reference.Address
  return type(address) == "string" and envelope.text_of({ address }) or nil
end

--- The nodes in a decoded ReferenceParameters. The plain form has no namespaces, so there the decoder keeps the element
--- in the table's metatable. A table that was made by hand names each parameter as "{namespace}local".
---@param holder table
---@return table[]? nodes, string? key whose namespace is not known
local function nodes_in(holder)
  local kept = getmetatable(holder)
  if type(kept) == "table" and kept.node then
    return envelope.elements_in(kept.node)
  end
  local any, keys = holder._any, {}
  local nodes = envelope.elements_in(any and any.tag and { any } or any)
  for key in pairs(holder) do
    if key ~= "_any" and key ~= "_attrs" and key ~= "_type" then
      keys[#keys + 1] = tostring(key)
    end
  end
  table.sort(keys)
  for _, key in ipairs(keys) do
    local namespace, tag = key:match("^{(.*)}(.+)$")
    if not (namespace and type(holder[key]) == "string") then
      return nil, key
    end
    nodes[#nodes + 1] = { ns = namespace ~= "" and namespace or nil, tag = tag, holder[key] }
  end
  return nodes
end

--- The reference parameters, as nodes.
---@param reference table
---@return table[]? parameters, string? path of one that can't be written
function endpoint_reference.parameters(reference)
  local lists, namespace = {}, endpoint_reference.namespace(reference)
  for _, tag in ipairs(HOLDERS) do
    if reference.Address == nil then
      for _, child in ipairs(envelope.elements_in(reference)) do
        if child.tag == tag and (child.ns == namespace or child.ns == reference.ns) then
          lists[#lists + 1] = envelope.elements_in(child)
        end
      end
    elseif type(reference[tag]) == "table" then
      local nodes, key = nodes_in(reference[tag])
      if not nodes then
        return nil, tag .. "." .. key
      end
      lists[#lists + 1] = nodes
    end
  end
  local parameters = {}
  for _, nodes in ipairs(lists) do
    for _, node in ipairs(nodes) do
      parameters[#parameters + 1] = node
    end
  end
  return parameters
end

--- Adds reference parameters to a message that is yet to be encoded, as header blocks (SOAP Binding, section 3.4).
---@param message wsdl.Message
---@param parameters table[]
---@param version wsdl.AddressingVersion
function endpoint_reference.add_headers(message, parameters, version)
  if not parameters[1] then
    return
  end
  local headers = options.copy(message.context.soap_headers or {})
  for _, parameter in ipairs(parameters) do
    local block = options.copy(parameter)
    if version.marks_parameters then
      block.attr = options.copy(block.attr or {})
      block.attr[("{%s}IsReferenceParameter"):format(version.namespace)] = "true"
    end
    headers[#headers + 1] = block
  end
  message.context.soap_headers = headers
end

return endpoint_reference
