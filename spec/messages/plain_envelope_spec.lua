-- The plain form of what travels beside a message's value.
local build = require("spec.support.build")
local edit = require("spec.load.support").edit
local wsdl = require("wsdl")

local PLAIN = { plain = true }

local text = edit(
  build.wsdl(build.root('<element name="n" type="int"/>') .. [[
    <element name="Session" type="int" nillable="true"/><element name="Quota" type="int"/>
    <element name="Problem" type="string"/>]]),
  "<portType",
  [[<message name="H"><part name="session" element="t:Session"/></message>
    <message name="F"><part name="f" element="t:Problem"/></message><portType]],
  '<output message="t:Out"/>',
  '<output message="t:Out"/><fault name="Problem" message="t:F"/>',
  "<output><soap:body",
  '<output><soap:header message="t:H" part="session"/><soap:body'
)
local operation = assert(assert(wsdl.parse(text)):operation("Echo"))
local ROOT = "<t:Root><t:n>1</t:n></t:Root>"

local function headers_of(header)
  return select(3, assert(operation:decode_response(build.envelope(ROOT, { header = header }), PLAIN))).soap_headers
end

describe("in the plain form", function()
  it("undeclared headers have keys, and the types of their global elements", function()
    local header = "<t:Quota>5</t:Quota><t:Hop>a</t:Hop><t:Hop>b</t:Hop><t:Session>7</t:Session>"
    assert.same({ Quota = 5, Hop = { "a", "b" }, session = 7 }, headers_of(header))
  end)

  it("a nil header has no key, and one that doesn't fit its global element is its text", function()
    local headers = headers_of('<t:Session xsi:nil="true"/><t:Quota>many</t:Quota>')
    assert.same({ Quota = "many" }, headers)
    assert.is_nil(headers.Session)
  end)

  it("no other block passes for a declared header", function()
    local headers = headers_of('<session xmlns="urn:evil">x</session><Session xmlns="urn:evil">y</Session>')
    assert.same({ ["{urn:evil}session"] = "x", ["{urn:evil}Session"] = "y" }, headers)
  end)

  it("what else the Body holds has keys, and a warning", function()
    local value, _, extra =
      assert(operation:decode_response(build.envelope(ROOT .. "<n>2</n><t:Quota>5</t:Quota>"), PLAIN))
    assert.same({ n = 1, ["{}n"] = "2", Quota = 5 }, value)
    assert.equal(2, #extra.warnings)
  end)

  it("what stands beside a fault's detail has keys", function()
    local fault = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>no</faultstring>"
      .. "<detail><t:Problem>full</t:Problem><hostname>a</hostname></detail></soap:Fault>"
    local _, err = operation:decode_response(build.envelope(fault), PLAIN)
    assert.same({ "full", { hostname = "a" } }, { err.detail, err.other_detail })
  end)
end)
