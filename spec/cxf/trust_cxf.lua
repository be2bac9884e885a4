-- Secure conversation and security token services, judged by CXF.
local cxf = require("spec.cxf.peer")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local wsdl = require("wsdl")

local asymmetric, symmetric, transport = policies.asymmetric, policies.symmetric, policies.transport
local ADDRESSING, BODY = policies.ADDRESSING, policies.signed("Body wsa") .. policies.encrypted("Body")
local PASSWORD = "SignedSupportingTokens(UsernameToken[AlwaysToRecipient])"
local CERTIFICATE = "EndorsingSupportingTokens(X509Token[AlwaysToRecipient] " .. policies.signed("To") .. ")"
local DERIVED = "X509Token(RequireDerivedKeys RequireThumbprintReference)[Never]"
local SIZE = "<wst:KeySize>`192`</wst:KeySize>"
local ALL = "header body timestamp signature"

local function trust(version, entropy)
  local name = version == "1.1" and "Trust10" or "Trust13"
  return (" %s(MustSupportIssuedTokens %s) "):format(name, entropy or "RequireClientEntropy RequireServerEntropy")
end

--- A client, and the last step of each action that it has sent, such as "SCT" or "Renew".
local function watched(definitions, security, options)
  local actions = {}
  options = options or {}
  function options.trace(request)
    actions[#actions + 1] = request.body and (request.body:match(":Action[^>]*>[^<]-(%w+)<") or "Echo")
  end
  return cxf.client(definitions, security, options), actions
end

for _, version in ipairs({ "1.1", "1.2" }) do
  describe("a secure conversation with CXF, in WS-SecurityPolicy " .. version .. " #peer", function()
    local TRUST = trust(version)
    local function over_tls(bootstrap, more)
      local token = policies.conversation(transport() .. bootstrap, more)
      return {
        version = version,
        soap = "1.2",
        binding = transport() .. ADDRESSING .. TRUST .. "EndorsingSupportingTokens(" .. token .. ")",
      }
    end
    local function in_messages(bootstrap, more, binding)
      local token = policies.conversation(bootstrap .. BODY .. TRUST, more)
      return {
        version = version,
        binding = symmetric({ token = token, more = binding }) .. ADDRESSING .. TRUST,
        input = BODY,
        output = BODY,
      }
    end
    local function case(name, policy, request_damages, reply_damages, caller)
      it(name, function()
        local client, actions = watched(cxf.service(policy), policies.client())
        assert.matches(caller, (cxf.assert_exchange(client, "", reply_damages)))
        assert.same({ "SCT", "Echo", "Echo" }, { actions[1], actions[2], actions[3] })
        assert.equal(1, select(2, table.concat(actions):gsub("SCT", "")))
        for damage in request_damages:gmatch("%S+") do
          cxf.assert_exchange(client, damage, "")
        end
      end)
    end

    case("over TLS, opened with a password", over_tls(PASSWORD .. TRUST), "header timestamp signature", "header", "ada")
    case(
      "over TLS with derived keys, opened with a certificate as Altinn's is",
      over_tls(BODY .. CERTIFICATE .. TRUST, "RequireDerivedKeys"),
      "header timestamp signature",
      "header",
      "CN=client"
    )
    case(
      "with the service's entropy alone",
      over_tls(PASSWORD .. trust(version, "RequireServerEntropy")),
      "signature",
      "header",
      "ada"
    )
    case("in messages, opened under an AsymmetricBinding", in_messages(asymmetric()), ALL, ALL, "CN=client")
    case(
      "in messages, as WCF's wsHttpBinding has it with a password",
      in_messages(
        symmetric({ token = DERIVED, more = "EncryptSignature" }) .. PASSWORD,
        "RequireDerivedKeys",
        "EncryptSignature"
      ),
      "header body timestamp",
      "header body timestamp",
      "ada"
    )

    it("is not opened with a wrong password, and the call is not sent", function()
      local client, actions = watched(cxf.service(over_tls(PASSWORD .. TRUST)), policies.client({ password = "wrong" }))
      local err =
        fixture.assert_error("security", "no secure conversation could be opened: SOAP fault", client:Echo({}))
      assert.same({ false, { "SCT" } }, { err.sent, actions })
    end)

    -- A context that seems to be long in use is near its end.
    local function aged(response)
      response.body = response.body:gsub("(Lifetime.-Created>)2", "%11")
    end

    it("is renewed before it expires", function()
      local definitions = cxf.service(over_tls(PASSWORD .. TRUST, "RequireDerivedKeys"), "lifetime=200")
      local client, actions = watched(definitions, policies.client(), { on_response = aged })
      for _ = 1, 3 do
        assert.equal("ada", (cxf.assert_exchange(client, "", "")))
      end
      assert.same({ "SCT", "Echo", "Renew", "Echo", "Renew", "Echo" }, actions)
    end)

    it("is opened anew after the service has lost it", function()
      local policy = over_tls(PASSWORD .. TRUST)
      local first, second = cxf.service(policy), cxf.service(policy)
      local address = second:describe().services[1].ports[1].address
      local client, actions = watched(first, policies.client())
      assert(client:Echo({}))
      local function to_second(request)
        request.url = address
      end
      assert.equal("fault", select(2, client:Echo({}, { on_request = to_second })).kind)
      assert(client:Echo({}))
      assert.same({ "SCT", "Echo", "Echo", "SCT", "Echo" }, actions)
    end)

    it("is shared by concurrent calls, but not between callers", function()
      local client, actions = watched(cxf.service(over_tls(PASSWORD .. TRUST)), policies.client())
      local calls, bob = {}, policies.client({ username = "bob", password = "battery" })
      for at = 1, 8 do
        calls[at] = function()
          return select(3, assert(client:Echo({}, { security = at % 2 == 0 and bob or nil }))).http_headers["x-caller"]
        end
      end
      for at, results in ipairs(wsdl.parallel(calls)) do
        assert.same({ at % 2 == 0 and "bob" or "ada" }, results)
      end
      assert.equal(2, select(2, table.concat(actions):gsub("SCT", "")))
    end)
  end)
end

for _, version in ipairs({ "2005", "1.3" }) do
  describe("a token from CXF's token service, by WS-Trust " .. version .. " #peer", function()
    local LOGIN = { username = "ada", password = "correct horse" }
    local function token_service(policy, options)
      return cxf.token_service({ trust = version, binding = policy or transport() .. ADDRESSING .. PASSWORD }, options)
    end
    local function endorsing(token)
      return transport() .. "EndorsingSupportingTokens(" .. token .. ")"
    end
    local function case(name, policy, request_damages, reply_damages, sts)
      it(name, function()
        sts = sts or {}
        local security =
          policies.client({ sts = { wsdl = token_service(sts.policy, sts.options), security = sts.security or LOGIN } })
        local client, actions = watched(cxf.service(policy), security)
        cxf.assert_exchange(client, "", reply_damages)
        assert.same({ "Issue", "Echo", "Echo" }, { actions[1], actions[2], actions[3] })
        for damage in request_damages:gmatch("%S+") do
          cxf.assert_exchange(client, damage, "")
        end
      end)
    end
    local issued, OVER_TLS = policies.issued, "header timestamp signature"

    if version == "1.3" then
      case(
        "for a bearer",
        transport() .. "SignedSupportingTokens(" .. issued("Bearer") .. ")",
        "header signature",
        "header"
      )
    end
    case("with a shared key", endorsing(issued("SymmetricKey", { saml = "1.1" })), OVER_TLS, "header")
    case(
      "with a shared key of 192 bits",
      endorsing(issued("SymmetricKey", { template = SIZE })):gsub("Basic256", "TripleDes"),
      OVER_TLS,
      "header"
    )
    case(
      "that is encrypted for the service",
      endorsing(issued("SymmetricKey")),
      OVER_TLS,
      "header",
      { options = "encrypted" }
    )
    case("for our own key", endorsing("SamlToken(WssSamlV20Token11)[AlwaysToRecipient]"), OVER_TLS, "header")
    case(
      "that signs under an AsymmetricBinding",
      asymmetric({ initiator = issued("PublicKey") }) .. ADDRESSING .. BODY,
      ALL,
      ALL,
      {
        policy = asymmetric() .. ADDRESSING .. BODY,
        security = { sign = fixture.sign("client"), verify = fixture.verify("sts") },
      }
    )
    case(
      "that protects a SymmetricBinding",
      symmetric({ token = issued("SymmetricKey", { more = "RequireDerivedKeys" }) }) .. ADDRESSING .. BODY,
      ALL,
      ALL,
      {
        policy = symmetric({ token = DERIVED }) .. ADDRESSING .. BODY .. PASSWORD,
        security = { username = "ada", password = "correct horse", encrypt = fixture.encrypt("sts") },
      }
    )

    it("opens a secure conversation, as WCF's federation binding has it", function()
      local token = policies.conversation(endorsing(issued("SymmetricKey")) .. trust("1.2"))
      local definitions = cxf.service(endorsing(token) .. ADDRESSING .. trust("1.2"))
      local client, actions =
        watched(definitions, { policy = true, sts = { wsdl = token_service(), security = LOGIN } })
      cxf.assert_exchange(client, "signature", "")
      assert.same({ "Issue", "SCT", "Echo", "Echo" }, actions)
    end)

    it("is not had with a wrong password, and the call is not sent", function()
      local sts = { wsdl = token_service(), security = { username = "ada", password = "wrong" } }
      local client, actions = watched(cxf.service(endorsing(issued("SymmetricKey"))), { policy = true, sts = sts })
      local err =
        fixture.assert_error("security", "no token could be had from security.sts: SOAP fault", client:Echo({}))
      assert.same({ false, { "Issue" } }, { err.sent, actions })
    end)
  end)
end
