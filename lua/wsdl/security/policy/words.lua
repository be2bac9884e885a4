-- Says in plain words what a policy demands.
local agreements = require("wsdl.security.policy.agreements")
local core = require("wsdl.core")
local credentials = require("wsdl.security.policy.credentials")
local envelope = require("wsdl.message.envelope")

local MOST_NAMED = 5

local PARTS = {
  { "body", "the Body" },
  { "headers", "all headers" },
  { "timestamp", "the timestamp" },
  { "username", "the user name" },
  { "token", "the assertion" },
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

local words = {}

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

--- What a message must carry; nil for nothing.
---@param protection wsdl.Protection
---@return string?
local function of_protection(protection)
  local list, encryption = {}, protection.encryption
  list[#list + 1] = protection.timestamp and "a timestamp" or nil
  list[#list + 1] = protection.username and USERNAMES[protection.username.password]
  list[#list + 1] = protection.token and "a SAML assertion" or nil
  list[#list + 1] = protection.supporting_certificate and "a certificate"
  list[#list + 1] = protection.confirmation and "a confirmation of the request's signatures" or nil
  list[#list + 1] = protection.headers and of_parts(protection.headers)
  for _, signature in ipairs(protection.signatures) do
    local kind = signature.key == "endorse" and "an endorsing signature" or "a signature"
    list[#list + 1] = ("%s of %s (X.509, %s)"):format(kind, of_parts(signature.parts), signature.digest)
  end
  list[#list + 1] = encryption
    and ("encryption of %s (%s, %s%s)"):format(
      of_parts(encryption.parts),
      encryption.algorithm,
      encryption.key_transport,
      encryption.before_signing and ", before signing" or ""
    )
  return list[1] and table.concat(list, "; ")
end

---@param agreement wsdl.Agreement
---@return string?
local function of_connection(agreement)
  local list = {}
  list[#list + 1] = agreement.https and (agreement.client_certificate and "HTTPS with a client certificate" or "HTTPS")
    or nil
  list[#list + 1] = agreement.http_scheme and ("HTTP authentication (%s)"):format(agreement.http_scheme)
  list[#list + 1] = agreement.mtom and "MTOM" or nil
  return joined(list)
end

---@param agreement wsdl.Agreement
---@return string?
local function of_options(agreement)
  local list, said = {}, {}
  for _, need in ipairs(credentials.to_read(credentials.to_write({}, agreement.request), agreement.responses[1])) do
    -- The key that signs also decrypts.
    local is_new = not said[need.key]
      and not (need.key == "security.decrypt.key_file" and said["security.sign.key_file"])
    list[#list + 1], said[need.key] = is_new and need.key or nil, true
  end
  list[#list + 1] = agreement.client_certificate and "tls.cert_file" or nil
  list[#list + 1] = agreement.http_scheme and "auth"
  return joined(list)
end

---@param agreement wsdl.Agreement
---@return string[]
local function of_agreement(agreement)
  if agreement.lacks then
    return { "demands " .. agreement.lacks[1] }
  end
  local lines = {}
  local function add(format, text)
    lines[#lines + 1] = text and format:format(text)
  end
  add("calls use %s", of_connection(agreement))
  add("a request has %s", of_protection(agreement.request))
  add("a reply has %s", of_protection(agreement.responses[1]))
  add("give security.policy = true, with %s", of_options(agreement))
  return lines[1] and lines or { "demands nothing" }
end

--- One operation's lines, whether they say anything, and whether we can meet its policy.
---@param alternatives wsdl.Agreement[]
---@return string[] lines, boolean is_security, boolean is_supported
local function of_alternatives(alternatives)
  local lines, is_security, is_supported = {}, false, false
  for at, agreement in ipairs(alternatives) do
    for _, line in ipairs(of_agreement(agreement)) do
      lines[#lines + 1] = alternatives[2] and ("choice %d: %s"):format(at, line) or line
    end
    is_security, is_supported = is_security or agreement.is_security or false, is_supported or not agreement.lacks
  end
  return lines, is_security, is_supported
end

--- What a port's WS-SecurityPolicy demands: `security` of a port in definitions:describe().
---@class wsdl.PortSecurity
---@field demands string[] in plain words. A line that holds for only some operations starts with their names
---@field supported boolean whether security.policy can meet it for every operation

---@param names string[]
---@return string
local function of_operations(names)
  if #names <= MOST_NAMED then
    return table.concat(names, ", ")
  end
  return ("%s and %d more"):format(table.concat(names, ", ", 1, MOST_NAMED), #names - MOST_NAMED)
end

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@return wsdl.PortSecurity?
local function of_port(definitions, port)
  local ids, names = core.operation_names(definitions._model, port.binding.index)
  local order, users, is_any, supported = {}, {}, false, true
  for at, id in ipairs(ids) do
    local lines, is_security, is_supported = of_alternatives(agreements.of(definitions, port, id))
    is_any, supported = is_any or is_security, supported and is_supported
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

--- Gives `security` to each port of a description that has a policy about it.
---@param definitions wsdl.Definitions
---@param description table from core.describe, whose ports are in the order of the definitions' own
function words.add_to(definitions, description)
  local count = 0
  for _, service in ipairs(agreements.exist(definitions) and description.services or {}) do
    for _, described in ipairs(service.ports) do
      count = count + 1
      local port = definitions._ports[count]
      described.security = port.binding and of_port(definitions, port)
    end
  end
end

return words
