-- The input is a request to examples/bank/, for a client's checks and for servers with and without its policy. All
-- seeds are signed for one payment and one Session header, so nothing else may ever pass as signed.
--
-- Anyone can encrypt, so what stands in <fuzz-plain> is encrypted first, under the key that the seeds carry. The key
-- pair in fuzz/keys/ guards nothing, and is small so that it is fast.
--
-- The seeds named shared-* have an HMAC by that same key, or by one derived from it, and are read under the bank's
-- policy with a SymmetricBinding in its place. They pay someone else, so neither kind of key can pass for the other.
local checks = require("fuzz.checks")
local core = require("wsdl.core")
local wsdl = require("wsdl")
local xmlsec = require("wsdl.xmlsec")

local SECRET = ("k"):rep(32)
local KEY = { key_file = "fuzz/keys/throwaway.der", cert_file = "fuzz/keys/certificate.der" }
local TRUST = { cert_file = KEY.cert_file }

local bank = assert(wsdl.load("examples/bank/bank.wsdl"))
local pay = assert(bank:operation("Pay"))

---@param payment table
---@param soap_headers table
---@param payee? string
local function check_signed(payment, soap_headers, payee)
  assert(payment.to == (payee or "Bob") and payment.amount == "9.90", "another payment passed as signed")
  local sessions = {}
  for _, block in ipairs(soap_headers) do
    sessions[#sessions + 1] = block.tag == "Session" and block.ns == "urn:session" and tostring(block[1]) or nil
  end
  assert(table.concat(sessions, ",") == "genuine", "the signed header was hidden, or another passed for it")
end

local forgery

---@param security table
---@return wsdl.Server
local function server_with(security)
  security.verify, security.sign = TRUST, KEY
  function security.password(username)
    return username == "ada" and "correct horse" or nil
  end
  function security.seen()
    return false
  end
  local function handler(payment, context)
    forgery = select(2, pcall(check_signed, payment, context.soap_headers))
    return { receipt = "paid" }
  end
  return assert(bank:server({ Pay = handler }, { security = security, limits = checks.LIMITS, log = function() end }))
end

local SERVERS = { server_with({}), server_with({ policy = true }) }
local AS_CLIENT = { security = { verify = TRUST, decrypt = KEY }, limits = checks.LIMITS }
local BY_SECRET = {
  security = { policy = true, token = wsdl.xml("<token/>"), token_key = SECRET, decrypt = KEY, verify = TRUST },
  limits = checks.LIMITS,
}

--- Pay under a SymmetricBinding with this token. Only a client has that binding, so its reply is a payment too.
---@param token string
---@return wsdl.Operation
local function symmetric(token)
  local file = assert(io.open("examples/bank/bank.wsdl"))
  local text = file:read("*a")
  file:close()
  local binding = "<sp:SymmetricBinding><wsp:Policy><sp:ProtectionToken><wsp:Policy>%s</wsp:Policy>"
    .. "</sp:ProtectionToken>"
    .. "<sp:AlgorithmSuite><wsp:Policy><sp:Basic256/></wsp:Policy></sp:AlgorithmSuite><sp:IncludeTimestamp/>"
    .. "</wsp:Policy></sp:SymmetricBinding>"
    .. '<sp:SignedParts><sp:Body/><sp:Header Namespace="urn:session"/></sp:SignedParts>'
  text = text:gsub("<sp:AsymmetricBinding>.*</sp:EncryptedParts>", binding:format(token))
  text = text:gsub('output message="bank:PayResponse"', 'output message="bank:Pay"')
  return assert(assert(wsdl.parse(text)):operation("Pay"))
end

local SHARED = {
  symmetric("<sp:SamlToken/>"),
  symmetric("<sp:SamlToken><wsp:Policy><sp:RequireDerivedKeys/></wsp:Policy></sp:SamlToken>"),
}

---@param input string
---@return string
local function encrypted(input)
  local cipher = input:find("aes256-gcm", 1, true) and "aes-256-gcm" or "aes-256-cbc"
  local pieces, at = {}, 1
  while true do
    local start, content = input:find("<fuzz-plain>", at, true)
    local finish, last = input:find("</fuzz-plain>", start or math.max(#input, 1), true)
    if not (start and finish) then
      return table.concat(pieces) .. input:sub(at)
    end
    local bytes = xmlsec.encrypt(cipher, SECRET, input:sub(content + 1, finish - 1))
    pieces[#pieces + 1], at = input:sub(at, start - 1) .. core.base64(bytes), last + 1
  end
end

---@param input string
return function(input)
  local body = encrypted(input)
  local payment, err, extras = pay:decode_request(body, AS_CLIENT)
  if checks.outcome(payment, err) then
    check_signed(payment, extras.soap_headers)
  end
  for _, operation in ipairs(SHARED) do
    local shared_payment, shared_err, shared_extras = operation:decode_response(body, BY_SECRET)
    if checks.outcome(shared_payment, shared_err) then
      check_signed(shared_payment, shared_extras.soap_headers, "Cy")
      payment = shared_payment
    end
  end
  for _, server in ipairs(SERVERS) do
    forgery = nil
    local response = server:handle({ body = body })
    assert(not forgery, forgery)
    assert(not response.body:find("Internal server error", 1, true), response.error)
  end
  return payment ~= nil
end
