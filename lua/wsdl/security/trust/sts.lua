-- Gets an issued token from the security token service that the option security.sts names (WS-Trust 1.4, section 4).
local alternatives = require("wsdl.security.policy.alternatives")
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local exchange = require("wsdl.security.trust.exchange")
local keys = require("wsdl.security.keys")
local media = require("wsdl.message.media")
local names = require("wsdl.security.names")
local operations = require("wsdl.objects.operation")
local options = require("wsdl.base.options")
local ports = require("wsdl.loading.ports")
local protections = require("wsdl.security.protection")
local refusals = require("wsdl.security.refusals")
local security_options = require("wsdl.security.options")
local versions = require("wsdl.security.trust.versions")

local attribute, element, escape = envelope.attribute, envelope.element, envelope.escape

local ACTION = "/RST/Issue"
local APPLIES_TO = '<wsp:AppliesTo xmlns:wsp="http://schemas.xmlsoap.org/ws/2004/09/policy">'
  .. '<wsa:EndpointReference xmlns:wsa="http://www.w3.org/2005/08/addressing"><wsa:Address>%s</wsa:Address>'
  .. "</wsa:EndpointReference></wsp:AppliesTo>"
local SAML_1, SAML_2 = "urn:oasis:names:tc:SAML:1.0:assertion", "urn:oasis:names:tc:SAML:2.0:assertion"
local KEY_TYPES = { SymmetricKey = "symmetric", PublicKey = "public", Bearer = "bearer", NoProofKey = "bearer" }
--- The fields of a template that we write ourselves, since we must know what they say. They are known by their local
--- names, as hand-written policies have them in the wrong namespace.
local OWN_FIELDS = { TokenType = true, RequestType = true, KeyType = true, KeySize = true }

local sts = {}

---@param namespace? string
---@return boolean
local function is_trust(namespace)
  return namespace == versions["2005"].trust or namespace == versions["1.3"].trust
end

--- An element of a policy as XML. One of WS-Trust gets the namespace of the version that the token service speaks.
---@param node wsdl.PolicyNode
---@param version wsdl.TrustVersion
---@return string
local function serialize(node, version)
  local attributes, content = { attribute("xmlns", is_trust(node.ns) and version.trust or node.ns or "") }, {}
  for prefix, namespace in pairs(node.prefixes) do
    attributes[#attributes + 1] = attribute("xmlns:" .. prefix, namespace)
  end
  for name, value in pairs(node.attr) do
    local namespace = node.attr_ns[name]
    local prefix = namespace == "http://www.w3.org/XML/1998/namespace" and "xml" or "of-" .. name
    if namespace and prefix ~= "xml" then
      attributes[#attributes + 1] = attribute("xmlns:" .. prefix, namespace)
    end
    attributes[#attributes + 1] = attribute(namespace and prefix .. ":" .. name or name, value)
  end
  table.sort(attributes)
  for at, child in ipairs(node) do
    content[at] = serialize(child, version)
  end
  return element(node.tag, escape(node.text or "") .. table.concat(content), table.concat(attributes))
end

--- The policy's RequestSecurityTokenTemplate: the text of its own fields by name, and the others as XML.
---@param terms wsdl.IssuedTerms
---@param version wsdl.TrustVersion
---@return table<string, string> own, string[] others
local function read_template(terms, version)
  local template, own, others = terms.flags.RequestSecurityTokenTemplate, {}, {}
  for _, node in ipairs(template and template.node or {}) do
    own[node.tag] = node.text or ""
    if not OWN_FIELDS[node.tag] then
      others[#others + 1] = serialize(node, version)
    end
  end
  if terms.flags.Claims and not own.Claims then
    others[#others + 1] = serialize(terms.flags.Claims.node, version)
  end
  return own, others
end

---@param terms wsdl.IssuedTerms
---@return string?
local function saml_type(terms)
  for name in pairs(terms.flags) do
    if name:find("^WssSamlV") then
      return names.SAML[name:find("^WssSamlV2") and SAML_2 or SAML_1].token_type
    end
  end
  return terms.node.tag == "SamlToken" and names.SAML[SAML_2].token_type or nil
end

--- The binding's need comes first, and then the template's wish.
---@param terms wsdl.IssuedTerms
---@param wished? string the template's KeyType
---@param given wsdl.SecurityOptions
---@return string "public", "symmetric" or "bearer"
local function key_type_of(terms, wished, given)
  local key_type = KEY_TYPES[(wished or ""):match("%a*$")]
  if terms.proof ~= "either" then
    return terms.proof or key_type or "bearer"
  elseif key_type and key_type ~= "bearer" then
    return key_type
  end
  return security_options.can_sign(given.sign) and "public" or "symmetric"
end

---@param message wsdl.Message the request that needs the token
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param version wsdl.TrustVersion
---@return string[] fields, integer? key_bytes
local function fields_for(message, terms, given, version)
  local own, others = read_template(terms, version)
  local key_type, token_type = key_type_of(terms, own.KeyType, given), own.TokenType or saml_type(terms)
  -- A user and password in the URL are for HTTP alone.
  local address = given.sts.applies_to or message.http.url:gsub("^([^:/?#]+://)[^/?#]*@", "%1")
  local fields = { APPLIES_TO:format(escape(address)) }
  local function add(name, content)
    fields[#fields + 1] = exchange.field(version, name, content)
  end
  add("RequestType", version.trust .. "/Issue")
  add(
    "KeyType",
    key_type == "bearer" and version.bearer
      or version.trust .. (key_type == "public" and "/PublicKey" or "/SymmetricKey")
  )
  if token_type then
    add("TokenType", escape(token_type))
  end
  if key_type == "public" then
    if not security_options.can_sign(given.sign) then
      refusals.unusable("the policy demands a token for a key of the caller's, and security.sign.key_file is missing")
    end
    local der = keys.new(given, message.pipeline.session):signer("sign").der
    local data = element("ds:X509Data", element("ds:X509Certificate", core.base64(der)))
    add("UseKey", element("ds:KeyInfo", data, attribute("xmlns:ds", names.DS)))
  end
  if version == versions["1.3"] and others[1] then
    add("SecondaryParameters", table.concat(others))
  else
    for _, text in ipairs(others) do
      fields[#fields + 1] = text
    end
  end
  local bits = tonumber((own.KeySize or ""):match("^%d%d%d%d?$") or "")
  return fields, key_type == "symmetric" and (bits and math.ceil(bits / 8) or terms.suite.key_bytes) or nil
end

--- The service's credentials are not the token service's: it gets no `auth`, HTTP headers or hooks.
---@param merged table
---@return table
local function options_for_sts(merged)
  local own = options.keeping_http(exchange.options(merged), "any_origin")
  own.tls, own.http_header_names = merged.tls, nil
  return own
end

--- The token service's WSDL, which is loaded once for a client.
---@param client wsdl.Pipeline
---@param source string|wsdl.Definitions
---@param deadline number
---@return wsdl.Definitions
local function definitions_of(client, source, deadline)
  if type(source) ~= "string" then
    return source
  end
  local lasting = client.session.parent or client.session
  lasting.token_services = lasting.token_services or {}
  if not lasting.token_services[source] then
    local own = options_for_sts(client.options)
    own.timeout, own.strict = math.max(deadline - core.http_now(), 0.001), nil
    local definitions, err = require("wsdl").load(source, own)
    lasting.token_services[source] = definitions or refusals.pass_on(err)
  end
  return lasting.token_services[source]
end

--- A port of the token service, with what it takes to call its Issue operation.
---@class wsdl.IssuingPort
---@field version wsdl.TrustVersion
---@field soap_version "1.1"|"1.2"
---@field addressing? string the version of WS-Addressing, if the binding names one
---@field endpoint? string
---@field alternatives? wsdl.PolicyAlternative[]

--- A port as one that issues tokens, if it has WS-Trust's Issue operation.
---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param settings wsdl.StsOptions
---@return wsdl.IssuingPort?
local function as_issuing(definitions, port, settings)
  local soap_version = port.binding and media.version(port.binding)
  for _, operation in ipairs(soap_version and operations.all(definitions, port.binding, port) or {}) do
    local action = operation._info.request and operation._info.request.action or operation.action
    for _, version in pairs(versions) do
      if action == version.trust .. ACTION then
        local planned = alternatives.of(definitions, port, operation._id, (settings.security or {}).ignore)
        return {
          version = version,
          soap_version = soap_version,
          addressing = port.binding.addressing,
          endpoint = ports.endpoints(definitions, port, settings)[1],
          alternatives = alternatives.has_security(definitions, port) and planned or nil,
        }
      end
    end
  end
end

--- The ports that issue tokens, in the order in which to try them. Those that authenticate by HTTP or TLS come last, as
--- they would leave `sts.security` unused. Otherwise the policy's version of WS-Trust comes first.
---@param definitions wsdl.Definitions
---@param settings wsdl.StsOptions
---@param preferred wsdl.TrustVersion
---@return wsdl.IssuingPort[]
local function issuing_ports(definitions, settings, preferred)
  local candidates, found, ranks = definitions._ports, {}, {}
  if settings.port or not candidates[1] then
    local port, err = ports.select(definitions, { port = settings.port })
    candidates = { port or refusals.pass_on(err) }
  end
  for at, candidate in ipairs(candidates) do
    local port = as_issuing(definitions, candidate, settings)
    if port then
      local first = port.alternatives and port.alternatives[1]
      local by_connection = first and (first.http_scheme or first.client_certificate)
      found[#found + 1] = port
      ranks[port] = ((by_connection and 2 or 0) + (port.version == preferred and 0 or 1)) * #candidates + at
    end
  end
  table.sort(found, function(a, b)
    return ranks[a] < ranks[b]
  end)
  return found
end

--- Why `sts.security` can't be followed by hand. Only the token service's WSDL shows that it must be, so this is an
--- error of the call, and is not raised.
---@param security wsdl.SecurityOptions
---@return wsdl.Error?
local function refuse_by_hand(security)
  local is_complete, problem = pcall(function()
    return protections.to_write(security_options.checked(security, false))
  end)
  if not is_complete then
    local text = tostring(problem):gsub("^.-wsdl: option security", "security.sts.security")
    return errors.new("security", "it is called without a policy, and " .. text, { sent = false })
  end
end

---@param message wsdl.Message
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param port wsdl.IssuingPort
---@return wsdl.TokenRequest
local function request_for(message, terms, given, port)
  local own, security = options_for_sts(message.pipeline.options), options.copy(given.sts.security or {})
  if security.policy == nil then
    security.policy = port.alternatives ~= nil
  end
  own.endpoint, own.security, own.addressing = port.endpoint, security, { version = port.addressing }
  local fields, key_bytes = fields_for(message, terms, given, port.version)
  return {
    version = port.version,
    action = ACTION,
    fields = fields,
    key_bytes = key_bytes,
    soap_version = port.soap_version,
    options = own,
    alternatives = port.alternatives,
  }
end

--- Calls the first port whose policy can be met. With no WSDL, the token service is taken to speak as the service does.
---@param message wsdl.Message
---@param terms wsdl.IssuedTerms
---@param given wsdl.SecurityOptions
---@param deadline number
---@return wsdl.KeptToken?, wsdl.Error?
function sts.fetch(message, terms, given, deadline)
  local client, settings, first_err = message.pipeline, assert(given.sts), nil
  local candidates = settings.wsdl
      and issuing_ports(definitions_of(client, settings.wsdl, deadline), settings, terms.version)
    or {
      {
        version = terms.version,
        soap_version = message.version,
        addressing = client.binding.addressing,
        endpoint = settings.endpoint,
      },
    }
  for _, port in ipairs(candidates) do
    local request, token = request_for(message, terms, given, port), nil
    local err = not request.options.security.policy and refuse_by_hand(request.options.security) or nil
    if not err then
      token, err = exchange.send(request, client.session, deadline)
    end
    if not (err and err.kind == "security" and err.sent == false) then
      return token, err
    end
    first_err = first_err or err
  end
  return nil, first_err or errors.new("security", "its WSDL has no operation with WS-Trust's action " .. ACTION)
end

sts.FAILURE = "no token could be had from security.sts"

return sts
