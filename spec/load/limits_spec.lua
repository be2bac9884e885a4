local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.load.support")
local wsdl = require("wsdl")

local SOUND, edit, times = support.SOUND, support.edit, support.times
local assert_holds, assert_typed, failure = support.assert_holds, support.assert_typed, support.failure

local function with_definitions(content)
  return edit(SOUND, "</schema>", content .. "</schema>")
end

-- Each defines D# in terms of D@.
local LINKS = {
  ["complex types"] = '<complexType name="D#"><complexContent><extension base="t:D@"/></complexContent></complexType>',
  ["simple types"] = '<simpleType name="D#"><restriction base="t:D@"/></simpleType>',
  unions = '<simpleType name="D#"><union memberTypes="t:D@"/></simpleType>',
  groups = '<group name="D#"><sequence><group ref="t:D@"/></sequence></group>',
  ["attribute groups"] = '<attributeGroup name="D#"><attributeGroup ref="t:D@"/></attributeGroup>',
  ["substitution groups"] = '<element name="D#" substitutionGroup="t:D@"/>',
}

for name, link in pairs(LINKS) do
  describe("among " .. name, function()
    it("a cycle is broken with a warning", function()
      for _, length in ipairs({ 1, 3 }) do
        local cycle = edit(times(length, link), "t:D" .. length + 1, "t:D1")
        assert_typed(support.parse(with_definitions(cycle), '"D1" is defined in terms of itself'))
      end
    end)

    it("a chain stops at limits.depth, whichever end comes first", function()
      for _, chain in ipairs({ times(600, link), times(600, (link:gsub("[#@]", { ["#"] = "@", ["@"] = "#" }))) }) do
        assert_holds(failure("limit", wsdl.parse(with_definitions(chain))), "(string):", "limits.depth")
        local definitions, err = wsdl.parse(with_definitions(chain), { limits = { depth = 2000 } })
        if name == "unions" then
          assert_holds(failure("limit", definitions, err), "more than 256 steps")
        else
          assert_typed(definitions, err)
        end
      end
    end)
  end)
end

describe("loading", function()
  it("stops where relative imports make each location longer than the last", function()
    local body = support.importer(("a"):rep(1000) .. "/b")
    local transport, requests = build.transport(body)
    assert_holds(failure("limit", wsdl.load("http://127.0.0.1:1/a/b", { transport = transport })), "8000 bytes")
    assert.equal(8, #requests)
  end)

  it("follows a chain of element types of any length", function()
    local link = '<complexType name="D#"><sequence><element name="next" type="t:D@"/></sequence></complexType>'
    assert_typed(support.parse(with_definitions(times(5000, link) .. '<complexType name="D5001"/>')))
  end)

  it("doesn't write out groups or policies that multiply", function()
    local groups = times(60, '<group name="D#"><sequence><group ref="t:D@"/><group ref="t:D@"/></sequence></group>')
    assert_typed(support.parse(with_definitions(groups .. '<group name="D61"/>')))
    local policies =
      times(60, '<Policy xmlns="urn:p" Name="p#"><PolicyReference URI="p@"/><PolicyReference URI="p@"/></Policy>')
    local reference = '<PolicyReference xmlns="urn:p" URI="p1"/>'
    policies = policies .. '<Policy xmlns="urn:p" Name="p61">' .. reference .. "</Policy>"
    assert_typed(support.parse(edit(SOUND, "<types>", policies .. "<types>", "</binding>", reference .. "</binding>")))
  end)

  it("refuses a schema that is included into too many namespaces", function()
    local base = files.tempdir({ ["big.xsd"] = support.schema(nil, (" "):rep(1024 * 1024)) })
    local schemas = times(200, support.schema("urn:#", '<xs:include schemaLocation="big.xsd"/>'))
    assert_holds(
      failure("limit", wsdl.parse(edit(SOUND, "</types>", schemas .. "</types>"), { base = base })),
      "limits.message"
    )
  end)

  it("refuses a huge message that every operation uses #plain", function()
    local text = edit(
      build.wsdl("", { style = "rpc", parts = times(1000, '<part name="p#" type="xs:int"/>') }),
      "</portType>",
      times(1000, '<operation name="o#"><input message="t:In"/></operation>') .. "</portType>",
      "</binding>",
      times(1000, '<operation name="o#"/>') .. "</binding>"
    )
    assert_holds(failure("limit", wsdl.parse(text, { limits = { message = 1e6 } })), "limits.message")
  end)

  it("stops an endless series of imports at limits.documents", function()
    local count = 0
    local function endless()
      count = count + 1
      local body = support.schema("urn:other", ('<xs:include schemaLocation="%d.xsd"/>'):format(count))
      return { status = 200, headers = {}, body = body }
    end
    local err = failure("limit", wsdl.parse(support.importer("http://127.0.0.1:1/0.xsd"), { transport = endless }))
    assert_holds(err, "limits.documents (1000)")
    assert.equal(999, count)
  end)

  it("counts all the documents against limits.message", function()
    local text = support.importer("count.xsd")
    local path = files.tempdir({ ["a.wsdl"] = text, ["count.xsd"] = support.COUNT }) .. "/a.wsdl"
    local total = #text + #support.COUNT
    assert_typed(wsdl.load(path, { limits = { message = total } }))
    assert_holds(failure("limit", wsdl.load(path, { limits = { message = total - 1 } })), "count.xsd", "limits.message")
    assert_holds(failure("limit", wsdl.load(path, { limits = { message = 100 } })), "a.wsdl", "limits.message")
    assert_holds(failure("limit", wsdl.parse(SOUND, { limits = { message = 100 } })), "limits.message")
  end)

  it("lists a thousand warnings at most", function()
    local warnings =
      assert_typed(wsdl.parse(with_definitions(times(1100, '<element name="e#" type="t:T#"/>')))).warnings
    assert.equal(1001, #warnings)
    assert_holds(warnings[1001], "the rest are not listed")
  end)
end)
