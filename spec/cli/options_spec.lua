local build = require("spec.support.build")
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local process = require("spec.support.process")

local function assert_has(text, part)
  assert.matches(part, text, 1, true)
end

local SCHEMA = build.root([[<element name="text" type="string" minOccurs="0"/>
  <element name="open" minOccurs="0"><complexType><sequence>
    <any namespace="##targetNamespace" processContents="lax" minOccurs="0" maxOccurs="unbounded"/>
  </sequence></complexType></element>]])

-- The WSDL of `Echo`, with these assertions of WS-SecurityPolicy on its binding.
local function with_policy(assertions)
  local policy = '<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" '
    .. 'xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">%s</wsp:Policy><soap:binding '
  return command.file((build.wsdl(SCHEMA):gsub("<soap:binding ", policy:format(assertions))))
end

local USERNAME = "<sp:SupportingTokens><wsp:Policy><sp:UsernameToken/></wsp:Policy></sp:SupportingTokens>"

-- At /secure it takes only what the client has signed and encrypted, and answers likewise. At /drifted it answers
-- with an element that the WSDL lacks. Elsewhere it echoes.
local SERVER = [[
  local wsdl, path, keys, port = require("wsdl"), ...
  local definitions = assert(wsdl.load(path))
  local handlers = { Echo = function(arguments) return arguments end }
  local secure = assert(definitions:server(handlers, { security = {
    sign = { key_file = keys .. "service.key", cert_file = keys .. "service.crt" },
    decrypt = { required = true },
    verify = { cert_file = keys .. "client.crt" },
    encrypt = { cert_file = keys .. "client.crt" },
  } }))
  local server = assert(definitions:server(handlers))
  local handle = server.handle
  function server:handle(request)
    local response = handle(request.url:find("/secure$") and secure or self, request)
    if request.url:find("/drifted$") then
      response.body = response.body:gsub("</[%w:]*Root>", "<surprise>1</surprise>%0")
    end
    return response
  end
  assert(server:listen({ port = tonumber(port) }))
]]

describe("wsdl call #once", function()
  local path, server

  lazy_setup(function()
    path = command.file(build.wsdl(SCHEMA))
    local script = files.tempdir({ ["server.lua"] = SERVER }) .. "/server.lua"
    server = process.serve({ process.lua, script, path, fixture.path(""), "{port}" })
  end)

  lazy_teardown(function()
    server:stop()
  end)

  local function echo(route, words, env)
    local line = { "call", path, "Echo", "--endpoint", server.url .. route, (table.unpack or unpack)(words) }
    return command.run(line, { env = env })
  end

  it("takes and prints open records with --plain", function()
    local result = echo("/", { "open.Tier=gold", "--plain", "--trace" })
    assert.same({ open = { Tier = "gold" } }, cjson.decode(result.stdout))
    assert.matches("<[%w:]*Tier[^>]*>gold<", result.stderr)
    assert.equal(4, echo("/", { "open.Tier=gold" }).status)
  end)

  it("says where the reply differs from the WSDL, and still succeeds", function()
    local result = echo("/drifted", { "text=a" })
    assert.matches("^wsdl: warning: [^\n]*surprise[^\n]*\n$", result.stderr)
    assert.same({ 0, "a" }, { result.status, cjson.decode(result.stdout).text })
    assert.equal("", echo("/", { "text=a" }).stderr)
  end)

  it("signs, encrypts, verifies and decrypts with the keys that it is given", function()
    local locked = files.tempdir() .. "/locked.key"
    local key, service = fixture.path("client.key"), fixture.path("service.crt")
    process.output({ "openssl", "pkey", "-in", key, "-aes128", "-passout", "pass:sesame", "-out", locked })
    local function call(...)
      local words = { "text=hidden", "--sign-key", locked, "--sign-cert", fixture.path("client.crt"), "--trace", ... }
      return echo("/secure", words, { WSDL_WSS_KEY_PASSWORD = "sesame" })
    end
    local stranger = fixture.path("curve.crt")
    local result = call("--encrypt-cert", service, "--verify-cert", stranger, "--verify-cert", service)
    assert.same({ 0, '{\n  "text": "hidden"\n}\n' }, { result.status, result.stdout })
    assert.not_matches("hidden", result.stderr)
    assert.equal(8, call("--encrypt-cert", service, "--verify-cert", stranger).status)
    assert.equal(5, call("--decrypt-key", key).status)
  end)

  it("ends with 6 if a key can't be used, since nothing was sent", function()
    local result = echo("/secure", { "--sign-key", fixture.path("missing.key") })
    assert_has(result.stderr, "missing.key")
    assert.equal(6, result.status)
    assert.equal(2, echo("/secure", { "--sign-cert", fixture.path("client.crt") }).status)
  end)

  it("follows the policy with --policy, and names a credential that is missing", function()
    local words = { "call", with_policy(USERNAME), "Echo", "--policy", "--dry-run" }
    local env = { WSDL_WSS_USER = "ada", WSDL_WSS_PASSWORD = "secret" }
    assert.matches("Username>ada<", command.output(words, { env = env }))
    local result = command.run(words)
    assert_has(result.stderr, "WSDL_WSS_USER")
    assert.equal(6, result.status)
  end)

  it("departs from the policy with --ignore-assertion and --unsecured-replies", function()
    local stamped = "<sp:TransportBinding><wsp:Policy><sp:IncludeTimestamp/></wsp:Policy></sp:TransportBinding>"
    local odd = with_policy(stamped .. '<v:Odd xmlns:v="urn:vendor"/>')
    local function call(...)
      return command.run({ "call", odd, "Echo", "text=a", "--endpoint", server.url .. "/", ... })
    end
    assert_has(call("--policy").stderr, "--ignore-assertion")
    assert_has(call("--policy", "--ignore-assertion", "{urn:vendor}Odd").stderr, "no Timestamp")
    assert.equal(0, call("--policy", "--ignore-assertion", "{urn:vendor}Odd", "--unsecured-replies").status)
    assert.equal(2, call("--policy", "--ignore-assertion", "Odd").status)
    assert.equal(2, call("--unsecured-replies").status)
  end)
end)

describe("a port's policy #once", function()
  it("is put into words by describe, check and sample", function()
    local path = with_policy(USERNAME)
    assert.matches("\n    policy: [^\n]*user name and password", command.output({ "describe", path }))
    assert.matches("\n%-%-   [^\n]*user name and password", command.output({ "sample", path }))
    local result = command.run({ "check", path })
    assert.matches("^the policy of port TestPort of service TestService:\n.*user name and password", result.stderr)
    assert.same({ 0, "" }, { result.status, result.stdout })
  end)

  it("is a finding of check if the library can't meet it", function()
    local result = command.run({ "check", with_policy("<sp:SymmetricBinding><wsp:Policy/></sp:SymmetricBinding>") })
    assert.matches("\n  [^\n]*SymmetricBinding", result.stderr)
    assert.equal(1, result.status)
  end)
end)
