-- Replies under a shared key that were damaged, rearranged or forged. Echo's request and reply have one element, so a
-- request that is written without a call serves as a sound reply. spec/security/wss4j_keys_spec.lua has WSS4J's.
local build = require("spec.support.build")
local core = require("wsdl.core")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")

local add_header, cut, replace, without_id = fixture.add_header, fixture.cut, fixture.replace, fixture.without_id

local SECRET = "a shared key of thirty-two bytes"
local ASSERTION = '<a:Assertion xmlns:a="urn:oasis:names:tc:SAML:2.0:assertion" ID="_a1">'
  .. '<d:Signature xmlns:d="http://www.w3.org/2000/09/xmldsig#"><d:SignatureValue>aXNzdWVy</d:SignatureValue>'
  .. "</d:Signature></a:Assertion>"
local SESSION = { tag = "Session", ns = "urn:test", "genuine" }
local DERIVED = policies.symmetric({ token = "SamlToken(RequireDerivedKeys)[Never]" })
local BY_CERTIFICATE = policies.symmetric({ token = "X509Token[Never]" }) .. policies.signed("Body")

local function by_token(more)
  local security = { policy = true, token = wsdl.xml(ASSERTION), token_key = SECRET }
  for key, value in pairs(more or {}) do
    security[key] = value or nil
  end
  return security
end

local function written(policy, security, options)
  options = options or {}
  options.security = security or by_token()
  return assert(policies.definitions(policy):operation("Echo"):encode_request({ text = "paid 10" }, options))
end

-- Calls a service that sends each request back, or else what `answer` makes of it. Gives the requests too.
local function call_mirror(policy, security, answer, options)
  local requests = {}
  options = options or {}
  options.security = security
  function options.transport(request)
    requests[#requests + 1] = request.body
    return { status = 200, headers = {}, body = answer and answer(request.body) or request.body }
  end
  local result, err = policies.definitions(policy):client(options):Echo({ text = "pay 10" })
  return result, err, requests
end

describe("a reply that is signed with a key derived from a token's", function()
  local POLICY = DERIVED .. policies.signed("Body Session")
  local definitions, sound, body, forged

  local function call(reply)
    return select(2, policies.call(definitions, by_token(), nil, reply))
  end

  local function refuses(words, reply)
    fixture.assert_error("security", words, call(reply))
  end

  lazy_setup(function()
    definitions, sound = policies.definitions(POLICY), written(POLICY, nil, { soap_headers = { SESSION } })
    body = cut(sound, "Body")
    forged = replace(body, "paid 10", "paid 90")
  end)

  it("passes, and only with that key", function()
    assert.equal("paid 10", assert(call(sound)).text)
    refuses("not made with the shared key", written(POLICY, by_token({ token_key = SECRET:upper() })))
    refuses("not made with the shared key", (sound:gsub("Nonce>....", "Nonce>AAAA", 1)))
    refuses("<Body> was changed", replace(sound, body, forged))
    refuses("not signed", replace(sound, cut(sound, "Signature"), ""))
  end)

  it("is refused if its signed Body or header is wrapped", function()
    local swapped = replace(sound, body, without_id(forged))
    refuses("doesn't cover the Body", add_header(swapped, "<w>" .. body .. "</w>"))
    refuses("doesn't cover the Body", replace(swapped, "</wsc:DerivedKeyToken>", body .. "</wsc:DerivedKeyToken>"))
    refuses("several elements", add_header(replace(sound, body, forged), "<w>" .. body .. "</w>"))
    refuses("one Body", replace(sound, body, without_id(forged) .. body))
    local session = cut(sound, "Session")
    refuses("<Session>", add_header(sound, replace(without_id(session), "genuine", "forged")))
    refuses("not where it belongs", replace(sound, session, "<w>" .. session .. "</w>"))
  end)

  it("is refused if its HMAC is truncated, whether it says so or not", function()
    local value = sound:match("<ds:SignatureValue>(.-)<")
    local bytes = core.from_base64(value)
    for _, length in ipairs({ 0, 1, 10, #bytes - 1 }) do
      local short = replace(sound, value, core.base64(bytes:sub(1, length)))
      refuses("not made with the shared key", short)
      local stated = ('hmac-sha1"><ds:HMACOutputLength>%d</ds:HMACOutputLength></ds:SignatureMethod>'):format(
        length * 8
      )
      refuses("truncated HMAC", replace(short, 'hmac-sha1"/>', stated))
    end
  end)

  it("may state its derivation in each way that the standard has", function()
    local label = "<wsc:Label>WS-SecureConversationWS-SecureConversation</wsc:Label>"
    for _, offset in ipairs({ "", "<wsc:Generation>0</wsc:Generation>", "<wsc:Offset> 0 </wsc:Offset>" .. label }) do
      assert(call(replace(sound, "<wsc:Offset>0</wsc:Offset>", offset)))
    end
    local token, key_info = cut(sound, "DerivedKeyToken"), cut(sound, "KeyInfo")
    local attributes = (' %s wsc:Length="24" wsc:Nonce="%s"'):format(
      token:match('xmlns:wsc=".-"'),
      token:match("Nonce>(.-)<")
    )
    local implied = replace(cut(token, "SecurityTokenReference"), "Reference", "Reference" .. attributes)
    assert(call(replace(replace(sound, token, ""), key_info, "<ds:KeyInfo>" .. implied .. "</ds:KeyInfo>")))
  end)

  it("is refused if its derivation is out of bounds", function()
    local offset, length = "<wsc:Offset>0</wsc:Offset>", "<wsc:Length>24</wsc:Length>"
    for _, case in ipairs({
      { length, "<wsc:Length>0</wsc:Length>", "from 16 to 64" },
      { length, "<wsc:Length>15</wsc:Length>", "from 16 to 64" },
      { length, "<wsc:Length>65</wsc:Length>", "from 16 to 64" },
      { length, "<wsc:Length>0x18</wsc:Length>", "from 16 to 64" },
      { length, length .. length, "several <Length>" },
      { offset, "<wsc:Offset>257</wsc:Offset>", "from 0 to 256" },
      { offset, "<wsc:Offset>-1</wsc:Offset>", "from 0 to 256" },
      { offset, "<wsc:Offset>99999999999999999999</wsc:Offset>", "from 0 to 256" },
      { offset, "<wsc:Generation>11</wsc:Generation>", "from 0 to 10" },
      { offset, offset .. "<wsc:Generation>0</wsc:Generation>", "both an Offset and a Generation" },
      { offset, "<wsc:Label>" .. ("x"):rep(257) .. "</wsc:Label>", "256 bytes" },
      { cut(sound, "Nonce"), "", "must have a Nonce" },
      { "<wsc:Nonce>", "<wsc:Nonce>" .. ("AAAA"):rep(90), "256 bytes" },
      { "<wsc:DerivedKeyToken", '<wsc:DerivedKeyToken Algorithm="urn:other"', '"urn:other"' },
      { cut(sound, "KeyIdentifier"), sound:match("<wsse:Reference .-/>"), "from another derived key" },
    }) do
      refuses(case[3], replace(sound, case[1], case[2]))
    end
  end)
end)

describe("a reply under a shared key", function()
  it("is not our own request, sent back", function()
    for policy, security in pairs({
      [DERIVED .. policies.BODY] = by_token(),
      [BY_CERTIFICATE] = { policy = true, encrypt = fixture.encrypt("service") },
    }) do
      local result, err, requests = call_mirror(policy, security, nil, { retry = { times = 2 } })
      fixture.assert_error("security", "sent back", result, err)
      assert.equal(1, #requests)
    end
    local addressed = DERIVED .. policies.ADDRESSING .. policies.signed("Body wsa")
    local earlier = select(3, call_mirror(addressed, by_token()))[1]
    fixture.assert_error("security", "sent back", select(2, policies.call(addressed, by_token(), nil, earlier)))
  end)

  it("is not signed or encrypted with a key that a stranger has made for our certificate", function()
    local strangers = written(BY_CERTIFICATE, { policy = true, encrypt = fixture.encrypt("client") })
    local security = policies.client({ username = false, password = false })
    fixture.assert_error(
      "security",
      "not that of the request",
      select(2, policies.call(BY_CERTIFICATE, security, nil, strangers))
    )
    local function renamed(request)
      local sha1 = core.base64(core.sha1(core.from_base64(request:match("CipherValue>(.-)<"))))
      local type = "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKeySHA1"
      local identifier = ('<wsse:KeyIdentifier ValueType="%s">%s</wsse:KeyIdentifier>'):format(type, sha1)
      return replace(strangers, strangers:match("<wsse:Reference .-/>"), identifier)
    end
    fixture.assert_error("security", "not made with the shared key", call_mirror(BY_CERTIFICATE, security, renamed))
  end)

  it("fails in one way, whatever is wrong with its cipher text", function()
    local policy = DERIVED .. policies.BODY
    local sound, messages = written(policy), {}
    assert.equal("paid 10", assert(select(2, policies.call(policy, by_token(), nil, sound))).text)
    local value = sound:match("CipherValue>(.-)<")
    for _, other in ipairs({ "", "AAAA", value:sub(1, 64), "AAAA" .. value:sub(5) }) do
      local _, result, err = policies.call(policy, by_token(), nil, replace(sound, value, other))
      messages[fixture.assert_error("security", "can't be decrypted", result, err).message] = true
    end
    assert.is_nil(next(messages, (next(messages))))
  end)

  it("may be an unsigned fault, which is marked as unverified", function()
    local fault =
      build.envelope("<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No</faultstring></soap:Fault>")
    local _, result, err = policies.call(DERIVED .. policies.BODY, by_token(), nil, fault)
    assert.is_false(fixture.assert_error("fault", "No", result, err).verified)
  end)
end)

describe("an HMAC", function()
  local BY_HAND =
    { token = wsdl.xml(ASSERTION), token_key = SECRET, sign = { key_reference = "token" }, timestamp = 60 }

  it("never stands in for a certificate's signature, even with the request's own key", function()
    local reply = fixture.request({ security = BY_HAND }).body
    local security = by_token({ policy = false, sign = BY_HAND.sign, verify = fixture.verify("service") })
    local _, result, err = policies.call(fixture.definitions(), security, nil, reply)
    fixture.assert_error("security", "a certificate's signature is demanded", result, err)
    local policy = policies.asymmetric() .. policies.signed("Body") .. "EndorsingSupportingTokens(SamlToken)"
    security = by_token({ sign = fixture.sign("client"), verify = fixture.verify("service") })
    _, result, err = policies.call(policy, security, nil, reply)
    fixture.assert_error("security", "a certificate's signature is demanded", result, err)
  end)

  it("is refused by a server, by name, and so is a derived key", function()
    local server, contexts = fixture.server({ verify = fixture.verify("client"), decrypt = fixture.sign("service") })
    local recipient = { policy = true, encrypt = fixture.encrypt("service") }
    for words, body in pairs({
      ["a server lacks shared keys"] = written(BY_CERTIFICATE, recipient),
      ["a server lacks derived keys"] = written(
        policies.symmetric({ token = "X509Token(RequireDerivedKeys)" }) .. policies.BODY,
        recipient
      ),
      ["hmac-sha256"] = fixture.request({ security = BY_HAND }).body,
    }) do
      local response = server:handle({ body = body })
      assert.matches(words, response.error, 1, true)
      assert.matches(":Unsupported", response.body, 1, true)
    end
    assert.same({}, contexts)
  end)
end)

describe("a token's key", function()
  it("reaches no trace, and nor does its assertion's signature", function()
    local traced
    local function trace(request, response)
      traced = request.body .. response.body
    end
    local _, _, requests = call_mirror(policies.symmetric({ token = "SamlToken" }), by_token(), function(request)
      return request .. SECRET .. core.base64(SECRET)
    end, { trace = trace })
    assert.matches(ASSERTION, requests[1], 1, true)
    assert.matches('ID="_a1"', traced, 1, true)
    for _, secret in ipairs({ SECRET, core.base64(SECRET), "aXNzdWVy" }) do
      assert.is_nil(traced:find(secret, 1, true))
    end
  end)

  it("must be long enough, have a token, and fit the cipher", function()
    for words, security in pairs({
      ["at least 16 bytes"] = by_token({ token_key = "short" }),
      ["token_key needs security.token"] = by_token({ token = false }),
      ['token_key needs security.sign.key_reference = "token"'] = by_token({ policy = false }),
      ['"token" needs security.token'] = { sign = fixture.sign("client", { key_reference = "token" }) },
    }) do
      assert.matches(words, select(2, pcall(fixture.request, { security = security })), 1, true)
    end
    local policy = policies.symmetric({ token = "SamlToken", suite = "Basic128" }) .. policies.BODY
    policies.assert_not_sent("has 16 bytes, and the token's key has 32", policy, by_token())
    local nameless = by_token({ policy = false, token = wsdl.xml("<t/>"), sign = { key_reference = "token" } })
    policies.assert_not_sent("<t> has no id", fixture.definitions(), nameless)
  end)
end)
