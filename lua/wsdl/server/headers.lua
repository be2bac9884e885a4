-- The SOAP headers that a server deals with itself: mustUnderstand, and WS-Addressing.
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")

local headers = {}

local ENVELOPE_11, ENVELOPE_12 = "http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope"
local SECURITY = "{" .. require("wsdl.security.names").WSSE .. "}Security"
local MOST_NAMED = 10

--- By namespace: how the address that means "on this connection" ends, and the subcode that refuses any other.
local ADDRESSING = {
  ["http://www.w3.org/2005/08/addressing"] = { anonymous = "/anonymous", refusal = "InvalidAddressingHeader" },
  ["http://schemas.xmlsoap.org/ws/2004/08/addressing"] = {
    anonymous = "/role/anonymous",
    refusal = "InvalidMessageInformationHeader",
  },
}

--- Goes with a VersionMismatch fault.
headers.UPGRADE = (
  '<u:Upgrade xmlns:u="%s" xmlns:v="%s"><u:SupportedEnvelope qname="u:Envelope"/>'
  .. '<u:SupportedEnvelope qname="v:Envelope"/></u:Upgrade>'
):format(ENVELOPE_12, ENVELOPE_11)

---@param name string "{namespace}local"
---@return string namespace, string local_name
local function split(name)
  local namespace, tag = name:match("^{(.*)}(.*)")
  return namespace or "", tag or name
end

---@param list? string[]
---@param name string
---@return boolean
local function holds(list, name)
  for _, item in ipairs(list or {}) do
    if item == name then
      return true
    end
  end
  return false
end

--- The fault for headers that must be understood and are not, and the header blocks that name them in SOAP 1.2.
---@param required string[]
---@param operation wsdl.Operation
---@param understands? string[]
---@return wsdl.Error? fault, string? blocks
function headers.not_understood(required, operation, understands)
  local names, blocks = {}, {}
  for _, name in ipairs(required) do
    local namespace, tag = split(name)
    local is_known = ADDRESSING[namespace] or name == SECURITY or holds(understands, name)
    if not (is_known or holds(operation._info.request.headers, name)) and #names < MOST_NAMED then
      local qname = namespace == "" and 'qname="%s"' or 'qname="h:%s" xmlns:h="%s"'
      qname = qname:format(tag:match("[^:]*$"), (envelope.escape(namespace):gsub('"', "&quot;")))
      names[#names + 1] = name
      blocks[#names] = ('<u:NotUnderstood xmlns:u="%s" %s/>'):format(ENVELOPE_12, qname)
    end
  end
  if names[1] then
    local message = "a mandatory header is not understood: " .. table.concat(names, ", ")
    return errors.new("fault", message, { code = "MustUnderstand" }), table.concat(blocks)
  end
end

---@param node? table
---@return string?
local function text_of(node)
  return node and envelope.text_of(node)
end

---@param reference? table an endpoint reference
---@return string?
local function address_of(reference)
  for _, child in ipairs(reference or {}) do
    if type(child) == "table" and child.tag == "Address" then
      return text_of(child)
    end
  end
end

---@class wsdl.Addressing
---@field namespace string
---@field action? string
---@field message_id? string
---@field refusal? wsdl.Error if the answer is wanted elsewhere

--- What a request's WS-Addressing headers say, if it has any.
---@param nodes table[]
---@return wsdl.Addressing?
function headers.read_addressing(nodes)
  local namespace, by_tag = nil, {}
  for _, node in ipairs(nodes) do
    if ADDRESSING[node.ns] then
      namespace, by_tag[node.tag] = node.ns, node
    end
  end
  if not namespace then
    return nil
  end
  local version = ADDRESSING[namespace]
  local found = { namespace = namespace, action = text_of(by_tag.Action), message_id = text_of(by_tag.MessageID) }
  for _, tag in ipairs({ "FaultTo", "ReplyTo" }) do
    local address = address_of(by_tag[tag])
    if address and address ~= namespace .. version.anonymous and address ~= namespace .. "/none" then
      local fields = { code = "Client", subcodes = { ("{%s}%s"):format(namespace, version.refusal) } }
      found.refusal = errors.new("fault", tag .. " must be anonymous: answers go back on the same connection", fields)
    end
  end
  return found
end

---@param addressing wsdl.Addressing
---@param operation? wsdl.Operation
---@param fault? wsdl.Error
---@return string
local function reply_action(addressing, operation, fault)
  if not fault then
    return operation._info.response.action or (addressing.action or operation.action) .. "Response"
  end
  for _, declared in ipairs(operation and operation._info.faults or {}) do
    if declared.name == fault.name and declared.action then
      return declared.action
    end
  end
  return addressing.namespace .. "/fault"
end

--- The WS-Addressing headers of an answer, as XML.
---@param addressing wsdl.Addressing
---@param operation? wsdl.Operation
---@param fault? wsdl.Error
---@return string
function headers.write_addressing(addressing, operation, fault)
  local namespace = addressing.namespace
  local function block(tag, text)
    return text and envelope.element("wsa:" .. tag, envelope.escape(text), (' xmlns:wsa="%s"'):format(namespace)) or ""
  end
  return block("Action", reply_action(addressing, operation, fault))
    .. block("MessageID", "urn:uuid:" .. envelope.uuid())
    .. block("RelatesTo", addressing.message_id)
    .. block("To", namespace .. ADDRESSING[namespace].anonymous)
end

return headers
