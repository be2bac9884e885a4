-- Writes WS-SecurityPolicy for the specs, in short: `A(B C)` is the assertion A with a nested policy of B and C,
-- `A(B)[Never]` a token with its inclusion, and `{A | B C}` a choice. XML may stand among them, and text
-- between backquotes.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local wsdl = require("wsdl")

local policies = {}

local VERSIONS = {
  ["1.1"] = { "http://schemas.xmlsoap.org/ws/2004/09/policy", "http://schemas.xmlsoap.org/ws/2005/07/securitypolicy" },
  ["1.2"] = { "http://www.w3.org/ns/ws-policy", "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702" },
}

local function expand(short, namespace)
  local pieces, at = {}, 1
  while short:find("%S", at) do
    at = short:find("%S", at)
    local text = short:match("^%b<>", at)
      or short:match("^%b{}", at)
      or short:match("^|", at)
      or short:match("^`.-`", at)
    local xml = text == "|" and "</wsp:All><wsp:All>" or text and text:gsub("^`(.*)`$", "%1")
    if not text then
      local name = assert(short:match("^%w+%??", at), short:sub(at))
      local nested = short:match("^%b()", at + #name) or ""
      local inclusion = short:match("^%b[]", at + #name + #nested) or ""
      local attributes = (name:find("?", 1, true) and ' wsp:Optional="true"' or "")
        .. inclusion:gsub("%[(.*)%]", ' sp:IncludeToken="' .. namespace .. '/IncludeToken/%1"')
      local content = ""
      if nested ~= "" or name:find("Token%??$") then
        content = "<wsp:Policy>" .. expand(nested:sub(2, -2), namespace) .. "</wsp:Policy>"
        -- A template is a parameter, which stands before the nested policy.
        content =
          content:gsub("^(<wsp:Policy>)(<sp:RequestSecurityTokenTemplate.-</sp:RequestSecurityTokenTemplate>)", "%2%1")
      end
      text, name = name .. nested .. inclusion, name:match("%w+")
      xml = ("<sp:%s%s>%s</sp:%s>"):format(name, attributes, content, name)
    elseif text:find("^{") then
      xml = "<wsp:ExactlyOne><wsp:All>" .. expand(text:sub(2, -2), namespace) .. "</wsp:All></wsp:ExactlyOne>"
    end
    pieces[#pieces + 1], at = xml, at + #text
  end
  return table.concat(pieces)
end

--- Before what each place's policy is put in the WSDL.
local PLACES = {
  binding = "<soap:binding ",
  port = "<soap:address ",
  operation = "<soap:operation ",
  input = "</input>",
  output = "</output>",
  message = "</message>",
}

--- The WSDL of `Echo` with policies. `given` is the binding's, or a table of them by place, with `version` ("1.1") and
--- the options of build.wsdl.
function policies.wsdl(given)
  given = type(given) == "string" and { binding = given } or given
  local version = VERSIONS[given.version or "1.2"]
  local text = build.wsdl(fixture.SCHEMA, { soap = given.soap, address = given.address })
  text = fixture.replace(text, "xmlns:t=", ('xmlns:wsp="%s" xmlns:sp="%s" xmlns:t='):format(version[1], version[2]))
  for place, mark in pairs(PLACES) do
    if given[place] then
      text = fixture.replace(text, mark, "<wsp:Policy>" .. expand(given[place], version[2]) .. "</wsp:Policy>" .. mark)
    end
  end
  return text
end

function policies.definitions(given)
  return assert(wsdl.parse(policies.wsdl(given)))
end

policies.TRUST = {
  ["2005"] = "http://schemas.xmlsoap.org/ws/2005/02/trust",
  ["1.3"] = "http://docs.oasis-open.org/ws-sx/ws-trust/200512",
}

--- The WSDL of a security token service, under policies that are given as above. `trust` is "2005" or "1.3".
function policies.token_service(given)
  local trust = policies.TRUST[given.trust or "1.3"]
  local any = '<complexType><sequence><any minOccurs="0" maxOccurs="unbounded"/></sequence></complexType>'
  local reply = "RequestSecurityTokenResponse" .. (given.trust == "2005" and "" or "Collection")
  local schema = ('<element name="RequestSecurityToken">%s</element><element name="%s">%s</element>'):format(
    any,
    reply,
    any
  )
  local text = fixture.replace(policies.wsdl(given), fixture.SCHEMA, schema)
  text = fixture.replace(fixture.replace(text, "t:Root", "t:RequestSecurityToken"), "t:Root", "t:" .. reply)
  return (text:gsub("urn:test:Echo", trust .. "/RST/Issue"):gsub("urn:test", trust):gsub('"Echo"', '"Issue"'))
end

local function parts(kind, names)
  local list = {}
  for name in names:gmatch("%S+") do
    local namespace = name == "Session" and "urn:test" or fixture.WSA
    list[#list + 1] = name == "Body" and "<sp:Body/>"
      or ('<sp:Header %s Namespace="%s"/>'):format(name == "wsa" and "" or 'Name="' .. name .. '"', namespace)
  end
  return ("<sp:%sParts>%s</sp:%sParts>"):format(kind, table.concat(list), kind)
end

--- Each takes names such as "Body To Session", and "wsa" for all of WS-Addressing.
function policies.signed(names)
  return parts("Signed", names)
end

function policies.encrypted(names)
  return parts("Encrypted", names)
end

function policies.required(names)
  return parts("Required", names)
end

policies.ADDRESSING = '<wsaw:UsingAddressing xmlns:wsaw="http://www.w3.org/2006/05/addressing/wsdl"/>'
policies.MTOM =
  '<m:OptimizedMimeSerialization xmlns:m="http://schemas.xmlsoap.org/ws/2004/09/policy/optimizedmimeserialization"/>'
policies.BODY = policies.signed("Body") .. policies.encrypted("Body")

function policies.transport(more)
  return ("TransportBinding(TransportToken(HttpsToken) AlgorithmSuite(Basic256) %s) "):format(
    more or "IncludeTimestamp"
  )
end

--- An AsymmetricBinding with a Timestamp. Options: `suite`, `initiator` and `recipient` (tokens), and `more`.
function policies.asymmetric(options)
  options = options or {}
  return ("AsymmetricBinding(InitiatorToken(%s) RecipientToken(%s) AlgorithmSuite(%s) IncludeTimestamp %s) "):format(
    options.initiator or "X509Token(WssX509V3Token10)[AlwaysToRecipient]",
    options.recipient or "X509Token(WssX509V3Token10)[Never]",
    options.suite or "Basic256",
    options.more or "Layout(Strict) OnlySignEntireHeadersAndBody"
  )
end

--- A SymmetricBinding with a Timestamp. Options: `token`, `suite` and `more`.
function policies.symmetric(options)
  options = options or {}
  return ("SymmetricBinding(ProtectionToken(%s) AlgorithmSuite(%s) IncludeTimestamp %s) "):format(
    options.token or "X509Token(RequireThumbprintReference WssX509V3Token10)[Never]",
    options.suite or "Basic256",
    options.more or "Layout(Strict) OnlySignEntireHeadersAndBody"
  )
end

--- An IssuedToken for SAML. `key_type` is "PublicKey", "SymmetricKey" or "Bearer". Options: `saml` ("1.1"), `more`
--- (what is nested in it), `template` (more of that) and `inclusion`.
function policies.issued(key_type, options)
  options = options or {}
  local token_type = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV" .. (options.saml or "2.0")
  local trust = policies.TRUST["1.3"]
  local template = ('<sp:RequestSecurityTokenTemplate xmlns:wst="%s"><wst:TokenType>`%s`</wst:TokenType>'):format(
    trust,
    token_type
  ) .. ("<wst:KeyType>`%s/%s`</wst:KeyType>%s</sp:RequestSecurityTokenTemplate>"):format(
    trust,
    key_type,
    options.template or ""
  )
  return ("IssuedToken(%s RequireInternalReference %s)[%s]"):format(
    template,
    options.more or "",
    options.inclusion or "AlwaysToRecipient"
  )
end

--- A SecureConversationToken that is opened under the policy `bootstrap`.
function policies.conversation(bootstrap, more)
  return ("SecureConversationToken(%s BootstrapPolicy(%s))[AlwaysToRecipient]"):format(more or "", bootstrap)
end

--- All the credentials that a client may need, with `more` laid over them; false takes one away.
function policies.client(more)
  local security = {
    policy = true,
    username = "ada",
    password = "correct horse",
    sign = fixture.sign("client"),
    verify = fixture.verify("service"),
  }
  for key, value in pairs(more or {}) do
    security[key] = value or nil
  end
  return security
end

--- The same for a server under a policy. A `password` that the policy had no use for would be a demand of its own.
function policies.server(definitions)
  local demands = definitions and table.concat(definitions:describe().services[1].ports[1].security.demands)
  return {
    policy = true,
    password = (not demands or demands:find("security.password")) and fixture.password or nil,
    sign = fixture.sign("service"),
    verify = { cert_file = { fixture.path("client.crt"), fixture.path("curve.crt") } },
  }
end

--- A server of `Echo` that follows a policy, with `more` laid over its credentials, and its handler's contexts.
function policies.serve(policy, more)
  local definitions = policies.definitions(policy)
  local security = policies.server(definitions)
  for key, value in pairs(more or {}) do
    security[key] = value
  end
  return fixture.server(security, definitions)
end

--- Calls `Echo` under a policy, or under definitions, through a transport that gives `reply`. Gives the requests that
--- were sent, and what the call gave.
function policies.call(policy, security, options, reply)
  local send, requests = build.transport(reply or fixture.reply("ok"))
  options = options or {}
  options.transport, options.security = send, security
  local definitions = type(policy) == "table" and policy.client and policy or policies.definitions(policy)
  return requests, definitions:client(options):Echo({ text = "pay 10" })
end

--- Asserts that such a call gives a `security` error with these words, and sends nothing.
function policies.assert_not_sent(words, ...)
  local requests, result, err = policies.call(...)
  assert(#requests == 0, "the request was sent")
  assert(fixture.assert_error("security", words, result, err).sent == false)
end

return policies
