-- Says in plain words what a policy demands.
local alternatives = require("wsdl.security.policy.alternatives")
local core = require("wsdl.core")
local credentials = require("wsdl.security.policy.credentials")
local envelope = require("wsdl.message.envelope")

local MAX_NAMED = 5

local PARTS = {
  { "body", "the Body" },
  { "headers", "all headers" },
  { "timestamp", "the timestamp" },
  { "username", "the user name" },
  { "token", "the assertion" },
  { "context", "the context token" },
  { "certificate", "its own certificate" },
  { "supporting_certificate", "the supporting certificate" },
  { "confirmation", "the confirmation" },
  { "signature", "the signature" },
}
local USERNAMES = {
  none = "a user name with no password",
  text = "a user name and password",
  digest = "a user name and a password's digest",
}

local KEYS = {
  sign = "X.509",
  endorse = "X.509",
  encrypted_key = "a shared key",
  token = "the token's key",
  context = "the conversation's key",
}

local describe = {}

---@param list string[]
---@return string
local function joined(list)
  return #list > 1 and table.concat(list, ", ", 1, #list - 1) .. " and " .. list[#list] or list[1]
end

---@param parts wsdl.Parts
---@return string
local function of_parts(parts)
  local list, headers = {}, {}
  for _, part in ipairs(PARTS) do
    list[#list + 1] = parts[part[1]] and part[2]
  end
  for part in pairs(parts) do
    local namespace, tag = envelope.split_name(part)
    headers[#headers + 1] = tag ~= part and (tag == "*" and "of " .. namespace or tag) or nil
  end
  table.sort(headers)
  list[#list + 1] = headers[1]
    and ("the header%s (%s)"):format((headers[2] or headers[1]:find(" ")) and "s" or "", table.concat(headers, ", "))
  return joined(list)
end

--- A list to which only what is not nil or false is added.
---@return string[] list, fun(text: string|false|nil) add
local function new_list()
  local list = {}
  return list, function(text)
    list[#list + 1] = text or nil
  end
end

---@param terms wsdl.SignatureTerms|wsdl.EncryptionTerms
---@return string
local function of_key(terms)
  return (terms.derived and "derived from " or "") .. KEYS[terms.key]
end

--- What a message must carry; nil for nothing.
---@param protection wsdl.Protection
---@return string?
local function of_protection(protection)
  local encryption, token = protection.encryption, protection.token
  local list, add = new_list()
  add(protection.timestamp and "a timestamp")
  add(protection.username and USERNAMES[protection.username.password])
  add(token and (token.node.tag == "SamlToken" and "a SAML assertion" or "an issued token"))
  add(protection.context and "the token of a secure conversation")
  add(protection.supporting_certificate and "a certificate")
  add(protection.confirmation and "a confirmation of the request's signatures")
  add(protection.headers and of_parts(protection.headers))
  for _, signature in ipairs(protection.signatures) do
    local kind = signature.endorses and "an endorsing signature" or "a signature"
    add(("%s of %s (%s, %s)"):format(kind, of_parts(signature.parts), of_key(signature), signature.digest))
  end
  if encryption then
    local key = encryption.key and of_key(encryption) or encryption.key_transport
    local order = encryption.before_signing and ", before signing" or ""
    add(("encryption of %s (%s, %s%s)"):format(of_parts(encryption.parts), encryption.algorithm, key, order))
  end
  return list[1] and table.concat(list, "; ")
end

---@param alternative wsdl.PolicyAlternative
---@return string?
local function of_connection(alternative)
  local list, add = new_list()
  add(alternative.https and (alternative.client_certificate and "HTTPS with a client certificate" or "HTTPS"))
  add(alternative.http_scheme and ("HTTP authentication (%s)"):format(alternative.http_scheme))
  add(alternative.mtom and "MTOM")
  return joined(list)
end

---@param alternative wsdl.PolicyAlternative
---@return string?
local function of_options(alternative)
  local list, add = new_list()
  local is_listed = {}
  for _, need in ipairs(credentials.to_read(credentials.to_write({}, alternative.request), alternative.responses[1])) do
    -- The key that signs also decrypts.
    local option = need.option == "security.decrypt.key_file" and is_listed["security.sign.key_file"] or need.option
    add(not is_listed[option] and (need.shown or option))
    is_listed[option] = option
  end
  add(alternative.client_certificate and "tls.cert_file")
  add(alternative.http_scheme and "auth")
  add(alternative.reply_to and "addressing.reply_to")
  return joined(list)
end

---@param alternative wsdl.PolicyAlternative
---@return string[]
local function of_alternative(alternative)
  if alternative.unsupported then
    return { "demands " .. alternative.unsupported[1] }
  end
  local lines, context, options = {}, alternative.request.context, of_options(alternative)
  local function add(format, text)
    lines[#lines + 1] = text and format:format(text) or nil
  end
  add("calls use %s", of_connection(alternative))
  add("a secure conversation is opened with %s", context and of_protection(context.bootstrap.request))
  add("a request has %s", of_protection(alternative.request))
  add("a reply has %s", of_protection(alternative.responses[1]))
  add("give security.policy = true, with %s", options)
  add("give %s", alternative.mtom and not options and "mtom = true, or security.policy = true")
  return lines[1] and lines or { "demands nothing" }
end

--- One operation's lines, whether they are worth showing, and whether we can meet its policy.
---@param planned wsdl.PolicyAlternative[]
---@return string[] lines, boolean is_notable, boolean is_supported
local function of_alternatives(planned)
  local lines, is_notable, is_supported = {}, false, false
  for at, alternative in ipairs(planned) do
    for _, line in ipairs(of_alternative(alternative)) do
      lines[#lines + 1] = planned[2] and ("choice %d: %s"):format(at, line) or line
    end
    is_notable = is_notable or alternative.is_security or alternative.mtom or false
    is_supported = is_supported or not alternative.unsupported
  end
  return lines, is_notable, is_supported
end

--- What a port's policy demands: `security` of a port in definitions:describe().
---@class wsdl.PortSecurity
---@field demands string[] in plain words. A line that holds for only some operations starts with their names
---@field supported boolean whether security.policy can meet it for every operation

---@param names string[]
---@return string
local function of_operations(names)
  if #names <= MAX_NAMED then
    return table.concat(names, ", ")
  end
  return ("%s and %d more"):format(table.concat(names, ", ", 1, MAX_NAMED), #names - MAX_NAMED)
end

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@return wsdl.PortSecurity?
local function of_port(definitions, port)
  local ids, names = core.operation_names(definitions._model, port.binding.index)
  local order, users, is_any, supported = {}, {}, false, true
  for at, id in ipairs(ids) do
    local lines, is_notable, is_supported = of_alternatives(alternatives.of(definitions, port, id))
    is_any, supported = is_any or is_notable, supported and is_supported
    for _, line in ipairs(lines) do
      order[#order + 1] = not users[line] and line or nil
      users[line] = users[line] or {}
      table.insert(users[line], names[at])
    end
  end
  for at, line in ipairs(order) do
    order[at] = #users[line] < #ids and ("%s: %s"):format(of_operations(users[line]), line) or line
  end
  return is_any and { demands = order, supported = supported } or nil
end

--- Gives `security` to each port of a description whose policy is about security, or demands MTOM.
---@param definitions wsdl.Definitions
---@param description table from core.describe, whose ports are in the order of the definitions' own
function describe.add_to(definitions, description)
  local count = 0
  for _, service in ipairs(alternatives.exist(definitions) and description.services or {}) do
    for _, described in ipairs(service.ports) do
      count = count + 1
      local port = definitions._ports[count]
      described.security = port.binding and of_port(definitions, port)
    end
  end
end

return describe
