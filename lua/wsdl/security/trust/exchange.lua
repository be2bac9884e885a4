-- Sends one RequestSecurityToken, and gives the token of the reply (WS-Trust 1.4, section 3).
--
-- The exchange is an ordinary call of a small WSDL of our own, so it has the client's transport, traces and limits, and
-- its messages are protected and checked like any others.
local call = require("wsdl.call")
local clients = require("wsdl.call.client")
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local messages = require("wsdl.message")
local options = require("wsdl.base.options")
local refusals = require("wsdl.security.refusals")
local response = require("wsdl.security.trust.response")

local ENTROPY_BYTES = 32
local HTTP_OPTIONS = options.rules({ "common", "http" })
local WSDL = [[
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/$binding/"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="$trust" targetNamespace="$trust">
  <types><xs:schema targetNamespace="$trust"><xs:element name="RequestSecurityToken"><xs:complexType><xs:sequence>
    <xs:any minOccurs="0" maxOccurs="unbounded" processContents="skip"/>
  </xs:sequence></xs:complexType></xs:element></xs:schema></types>
  <message name="Any"><part name="body" element="t:RequestSecurityToken"/></message>
  <portType name="Trust">
    <operation name="RequestSecurityToken"><input message="t:Any"/><output message="t:Any"/></operation>
  </portType>
  <binding name="Trust" type="t:Trust">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="RequestSecurityToken">
      <soap:operation soapAction="$trust$action"/>
      <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output>
    </operation>
  </binding>
</definitions>]]

local exchange = {}

---@class wsdl.TokenRequest
---@field version wsdl.TrustVersion
---@field action string after the namespace of WS-Trust, such as "/RST/Issue"
---@field fields string[] the children of the RequestSecurityToken, from `exchange.field`
---@field key_bytes? integer the size of the shared key that is asked for, if one is
---@field soap_version "1.1"|"1.2"
---@field options table of the client that sends it, from `exchange.options`
---@field alternatives? wsdl.PolicyAlternative[] its policy
---@field issued? table<string, wsdl.IssuedToken> the tokens that it must use

--- Our own WSDLs by their text. There is one for each version of SOAP and of WS-Trust, and each action.
---@type table<string, wsdl.Operation>
local operations = {}

---@param request wsdl.TokenRequest
---@return wsdl.Operation
local function operation_for(request)
  local text = WSDL:gsub("%$(%a+)", {
    binding = request.soap_version == "1.2" and "soap12" or "soap",
    trust = request.version.trust,
    action = request.action,
  })
  operations[text] = operations[text] or assert(assert(require("wsdl").parse(text)):operation("RequestSecurityToken"))
  return operations[text]
end

--- A child of a RequestSecurityToken.
---@param version wsdl.TrustVersion
---@param name string
---@param content string XML, in which the prefix `wst` is declared
---@return string
function exchange.field(version, name, content)
  return envelope.element("wst:" .. name, content, envelope.attribute("xmlns:wst", version.trust))
end

--- The options of a client that concern HTTP and limits, and not its own messages.
---@param merged table
---@return table
function exchange.options(merged)
  local kept = { http_header_names = merged.http_header_names, further_secrets = merged.further_secrets }
  for key in pairs(HTTP_OPTIONS) do
    kept[key] = merged[key]
  end
  -- Our own WSDL doesn't describe the reply, so there is no schema to validate it against.
  kept.strict = merged.strict and true
  return kept
end

--- A stage that takes the reply's envelope as the security stage has checked it, in place of decoding it. The token
--- must keep its bytes, since it may have its issuer's signature.
---@param request wsdl.TokenRequest
---@return wsdl.Stage
local function own_stage(request)
  return {
    before_encode = function(message)
      message.issued = request.issued
    end,
    before_decode = function(message)
      local text = core.to_utf8(message.xml or "", message.content_type)
      -- The codec reports a fault or an error page. Some services send a fault with the status 200.
      local outline = text and message.http.status < 300 and not message.is_excused and messages.outline(message)
      if outline and not outline.is_fault then
        message.value = { text = text }
      end
    end,
  }
end

---@param request wsdl.TokenRequest
---@return string? entropy, userdata[] fields
local function fields_of(request)
  local texts, version, policy = options.copy(request.fields), request.version, (request.alternatives or {})[1]
  local entropy = request.key_bytes and not (policy and policy.refuses_entropy) and core.random(ENTROPY_BYTES) or nil
  if request.key_bytes then
    texts[#texts + 1] = exchange.field(version, "KeySize", ("%d"):format(request.key_bytes * 8))
  end
  if entropy then
    local kind = envelope.attribute("Type", version.trust .. "/Nonce")
    texts[#texts + 1] =
      exchange.field(version, "Entropy", envelope.element("wst:BinarySecret", core.base64(entropy), kind))
    texts[#texts + 1] = exchange.field(version, "ComputedKeyAlgorithm", version.trust .. "/CK/PSHA1")
  end
  local fields = {}
  for at, text in ipairs(texts) do
    fields[at] = refusals.need(nil, core.xml(text))
  end
  return entropy, fields
end

--- The error's `sent` says whether this request left.
---@param request wsdl.TokenRequest
---@param session table of the client that needs the token
---@param deadline number by core.http_now
---@return wsdl.KeptToken?, wsdl.Error?
function exchange.send(request, session, deadline)
  local operation, own = operation_for(request), options.copy(request.options)
  own.timeout = deadline - core.http_now()
  if own.timeout <= 0 then
    return nil, errors.new("timeout", "the time ran out (option timeout)", { sent = false })
  end
  local client = clients.new(operation._definitions, operation._port, own, false, session)
  client.alternatives = request.alternatives
  table.insert(client.stages, 1, own_stage(request))
  local entropy, fields = fields_of(request)
  local result, err = call.run(client, operation, { _any = fields })
  if not result then
    return nil, err
  end
  local token
  token, err = refusals.catch(response.read, result.text or "", request, entropy, client)
  if err then
    err.sent = true
  end
  return token, err
end

return exchange
