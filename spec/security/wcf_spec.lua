-- SymmetricBinding against .NET's message security, as Mono has it.
local Peer = require("spec.peers.peer")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local BINDING = [[SymmetricBinding(ProtectionToken(X509Token(%s RequireThumbprintReference WssX509V3Token10)[Never])
  AlgorithmSuite(Basic256) Layout(Strict) IncludeTimestamp EncryptSignature OnlySignEntireHeadersAndBody)
  Wss11(MustSupportRefThumbprint MustSupportRefEncryptedKey RequireSignatureConfirmation)]]
local ENDORSEMENT = "EndorsingSupportingTokens(X509Token(RequireThumbprintReference)[AlwaysToRecipient])"
local RESPONSE = '<element name="RootResponse"><complexType><sequence><element name="text" type="xs:string"/>'
  .. "</sequence></complexType></element>"

describe("WCF, on Mono #once #peer", function()
  local peer

  lazy_setup(function()
    local program, keys = files.tempdir() .. "/Vault.exe", fixture.path("")
    local legacy = "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 -passout pass:store"
    process.output(
      "openssl pkcs12 -export -inkey service.key -in service.crt -out service.p12 " .. legacy,
      { cwd = keys }
    )
    process.output({
      "mcs",
      "-r:System.ServiceModel,System.IdentityModel",
      "-out:" .. program,
      "spec/peers/wcf/Vault.cs",
    })
    peer = Peer.start({ "mono", program, keys })
  end)

  lazy_teardown(function()
    peer:stop()
  end)

  for path, policy in pairs({
    anonymous = BINDING:format("RequireDerivedKeys"),
    underived = BINDING:format(""),
    mutual = BINDING:format("RequireDerivedKeys") .. ENDORSEMENT,
  }) do
    it("completes a call under the binding " .. path, function()
      -- Mono rewrites a request's Body and addressing headers with its own prefixes before it checks their digests,
      -- so of a request it can verify only what is in the Security header.
      local text = policies.wsdl({
        version = "1.1",
        soap = "1.2",
        binding = policy .. policies.ADDRESSING,
        input = policies.encrypted("Body"),
        output = policies.BODY,
      })
      text = fixture.replace(text, '<element name="Root"', RESPONSE .. '<element name="Root"')
      text = text:gsub("<output message=[^>]*>", '<output message="t:Answer"/>')
      text = fixture.replace(
        text,
        "<portType",
        '<message name="Answer"><part name="p" element="t:RootResponse"/></message><portType'
      )
      local client = assert(assert(wsdl.parse(text)):client({
        endpoint = peer.url .. "/" .. path,
        security = policies.client({ username = false, password = false }),
        timeout = 5,
      }))
      -- It never answers a request that comes before it is ready.
      local result, err
      process.wait_until(function()
        result, err = client:Echo({ text = "pay 10" })
        return result or err.kind ~= "timeout"
      end)
      assert.equal("PAY 10", assert(result, tostring(err) .. peer.child:log()).text)
      assert.matches("pay 10", peer:understood())
    end)
  end
end)
