-- Files with several certificates, and a signer in place of a private key.
local core = require("wsdl.core")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local policies = require("spec.security.policies")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function pem(...)
  local texts = {}
  for at, name in ipairs({ ... }) do
    texts[at] = files.read(fixture.path(name .. ".crt"))
  end
  return table.concat(texts)
end

local function der(name)
  return core.from_base64((pem(name):gsub("%-%-%-%-%-.-%-%-%-%-%-", "")))
end

local function encode(security)
  return fixture.definitions():operation("Echo"):encode_request({ text = "a" }, { security = security })
end

local function decode(text, security)
  return fixture.definitions():operation("Echo"):decode_request(text, { security = security })
end

describe("a PEM file with several certificates", function()
  it("trusts each of them, however the signature names it", function()
    local verify = { cert = pem("authority", "odd", "issued", "service", "curve", "client") }
    for _, name in ipairs({ "service", "curve", "client" }) do
      for _, key_reference in ipairs({ "certificate", "thumbprint", "subject_key_id", "x509_data", "pki_path" }) do
        assert(decode(encode({ sign = fixture.sign(name, { key_reference = key_reference }) }), { verify = verify }))
      end
    end
    local signed = encode({ sign = fixture.sign("service") })
    fixture.assert_error("security", "not made with", decode(signed, { verify = { cert = pem("client", "curve") } }))
  end)

  it("is encrypted for its leaf, wherever that stands", function()
    for _, cert in ipairs({ pem("authority", "issued"), pem("issued", "authority") }) do
      assert(
        decode(assert(encode({ encrypt = { cert = cert } })), { decrypt = fixture.sign("issued", { required = true }) })
      )
    end
  end)

  it("gives a PkiPath the signer's chain from the root down, and no stranger, also from PKCS #12", function()
    local command = "openssl pkcs12 -export -inkey issued.key -in issued.crt -certfile authority.crt -passout pass:x"
    for _, sign in ipairs({
      { key_file = fixture.path("issued.key"), cert = pem("service", "issued", "authority") },
      { key = files.read(fixture.path("issued.key")) .. pem("authority", "issued") },
      { key = process.output(command, { cwd = fixture.path("") }), key_password = "x" },
    }) do
      sign.key_reference = "pki_path"
      local signed = assert(encode({ sign = sign }))
      assert.equal(
        der("authority") .. der("issued"),
        core.from_base64(xml.find(signed, "BinarySecurityToken").text):sub(5)
      )
      assert(decode(signed, { verify = { ca = pem("authority"), subject = "issued" } }))
    end
  end)
end)

describe("sign.signer", function()
  local function signing(name, signer)
    return { sign = { cert_file = fixture.path(name .. ".crt"), signer = signer } }
  end

  it("is given the canonical SignedInfo and the algorithm, and may yield", function()
    local sign = coroutine.wrap(function()
      return encode(signing("client", coroutine.yield))
    end)
    local bytes, algorithm = sign()
    assert.matches("^<ds:SignedInfo xmlns:ds=.*</ds:SignedInfo>$", bytes)
    assert.equal("rsa-sha256", algorithm)
    assert(decode(sign(fixture.signer("client")(bytes, algorithm)), { verify = fixture.verify("client") }))
  end)

  it("may give an ECDSA signature in DER, or as two numbers", function()
    local function as_numbers(bytes, algorithm)
      local signature = fixture.signer("curve")(bytes, algorithm)
      local r_end = 4 + signature:byte(4)
      local zeros = ("\0"):rep(32)
      return (zeros .. signature:sub(5, r_end)):sub(-32) .. (zeros .. signature:sub(r_end + 3)):sub(-32)
    end
    for _, signer in ipairs({ fixture.signer("curve"), as_numbers }) do
      assert(decode(assert(encode(signing("curve", signer))), { verify = fixture.verify("curve") }))
    end
  end)

  it("signs under a policy, for a server, and for wsdl.sign_xml", function()
    local policy = policies.asymmetric() .. policies.signed("Body")
    local server = policies.serve(policy, signing("service", fixture.signer("service")))
    local security = policies.client(signing("client", fixture.signer("client")))
    assert(policies.definitions(policy):client({ transport = server, security = security }):Echo({}))
    local signed = assert(wsdl.sign_xml("<a/>", signing("client", fixture.signer("client")).sign))
    assert.equal("<a></a>", wsdl.verify_xml(signed, fixture.verify("client")))
  end)

  it("keeps a call from being sent if it fails, or signs with another key", function()
    for words, signer in pairs({
      ["failed: the vault is sealed"] = function()
        return nil, "the vault is sealed"
      end,
      ["failed: no slot"] = function()
        error("no slot", 0)
      end,
      ["failed: it gave no signature"] = function() end,
      ["must give the bytes of an rsa-sha256 signature"] = fixture.signer("service"),
      ["gave something else"] = function()
        return {}
      end,
    }) do
      policies.assert_not_sent(words, fixture.definitions(), signing("client", signer))
    end
  end)

  it("needs a certificate, and no key", function()
    assert.matches("signer needs security.sign.cert_file", select(2, pcall(encode, { sign = { signer = print } })))
    assert.matches(
      "both a signer and a key",
      select(2, pcall(encode, { sign = fixture.sign("client", { signer = print }) }))
    )
  end)
end)

describe("sign.inclusive_prefixes", function()
  it("replaces the prefixes that values use, and must be a list of prefixes", function()
    local function list(prefixes)
      local value = { extra = { _any = { wsdl.xml('<a xmlns:p="urn:p" type="p:T" mimeType="http://a"/>') } } }
      local body =
        fixture.request({ security = { sign = fixture.sign("curve", { inclusive_prefixes = prefixes }) } }, value).body
      assert(decode(body, { verify = fixture.verify("curve") }))
      return body:match('PrefixList="(.-)"')
    end
    assert.same({ "p", "soap" }, { list(nil), list({ "soap" }), list({}) })
    for _, prefixes in ipairs({ { 'a"' }, { "a b" }, { "" }, { soap = "a" } }) do
      assert.matches("must be a list of up to 64 prefixes", select(2, pcall(list, prefixes)))
    end
  end)
end)
