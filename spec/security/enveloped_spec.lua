-- wsdl.sign_xml and wsdl.verify_xml. spec/security/wss4j_keys_spec.lua holds them against Java.
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local wsdl = require("wsdl")

local cut, replace = fixture.cut, fixture.replace

local INVOICE = '<t:Invoice Id="a"><t:Total>10</t:Total></t:Invoice>'
local BATCH = '<t:Batch xmlns:t="urn:tax">' .. INVOICE .. '<t:Invoice Id="b"/></t:Batch>'
local SIGNED_INVOICE = replace(INVOICE, " Id", ' xmlns:t="urn:tax" Id')

local function sign(text, options, key)
  return assert(wsdl.sign_xml(text, fixture.sign(key or "curve", options)))
end

local function verify(text, options, key)
  return wsdl.verify_xml(text, fixture.verify(key or "curve", options))
end

describe("an enveloped signature", function()
  it("adds one element and changes no other byte", function()
    local text = "<?xml version='1.0'?>\r\n<!-- c --><a  b = 'c'>\r\n<![CDATA[<]]></a >\n"
    local signed = sign(text)
    assert.equal(text, replace(signed, cut(signed, "Signature"), ""))
    assert.equal('<a b="c">\n&lt;</a>', assert(verify(signed)))
  end)

  it("goes last, first or after, also where the element is empty", function()
    for position, expected in pairs({
      last = "</t:Total><ds:Signature ",
      first = 'Id="a"><ds:Signature ',
      after = "</t:Invoice><ds:Signature ",
    }) do
      local signed = sign(BATCH, { id = "a", position = position })
      assert.matches(expected, signed, 1, true)
      assert.equal(SIGNED_INVOICE, assert(verify(signed)))
      assert.matches('Id="b"></t:Invoice>$', assert(verify(sign(BATCH, { id = "b", position = position }))))
    end
  end)

  it("gives what was signed, and nothing that was put around it", function()
    local signed = sign(BATCH, { id = "a", position = "after" })
    local forged = '<t:Invoice Id="c"><t:Total>90</t:Total></t:Invoice>'
    assert.equal(SIGNED_INVOICE, assert(verify(replace(signed, INVOICE, forged .. "<w>" .. INVOICE .. "</w>"))))
    assert.equal(SIGNED_INVOICE, assert(verify(replace(signed, ">10<", ">1<!-- cut -->0<"))))
    local whole = sign(BATCH)
    local smuggled = replace(whole, "</ds:Signature>", "<ds:Object>" .. forged .. "</ds:Object></ds:Signature>")
    assert.equal(assert(verify(whole)), assert(verify(smuggled)))
    fixture.assert_error("security", "several elements", verify(replace(signed, 'Id="b"', 'Id="a"')))
    fixture.assert_error("security", 'no signature of the id "b"', verify(signed, { id = "b" }))
  end)

  it("is refused if anything that it covers has changed, or the key is another", function()
    fixture.assert_error(
      "security",
      "<Invoice> was changed",
      verify(replace(sign(BATCH, { id = "a" }), ">10<", ">90<"))
    )
    fixture.assert_error("security", "<Batch> was changed", verify(replace(sign(BATCH), 'Id="b"', 'Id="c"')))
    fixture.assert_error("security", "was changed", verify("<?style x?>" .. sign(BATCH)))
    fixture.assert_error("security", "not made with the key", verify(sign(BATCH, nil, "client"), nil, "service"))
    fixture.assert_error("security", "hmac-sha256", verify(replace(sign(BATCH), "ecdsa-sha256", "hmac-sha256")))
    fixture.assert_error("security", "no signature", verify(BATCH))
    local outside = replace(sign(BATCH), 'URI=""', 'URI="file:///dev/null"')
    fixture.assert_error("security", 'only "#id"', verify(outside))
  end)

  it("is chosen by its id among several", function()
    local both = sign(sign(BATCH, { id = "a" }), { id = "b" }, "client")
    fixture.assert_error("security", "several signatures; give verify.id", verify(both))
    assert.equal(SIGNED_INVOICE, assert(verify(both, { id = "a" })))
    assert(verify(both, { id = "b" }, "client"))
    fixture.assert_error("security", "", verify(both, { id = "b" }))
  end)

  it("is trusted through an authority", function()
    local signed, authority = sign(BATCH, nil, "issued"), fixture.path("authority.crt")
    assert(wsdl.verify_xml(signed, { ca_file = authority, subject = "issued" }))
    fixture.assert_error("security", "who is not", wsdl.verify_xml(signed, { ca_file = authority, subject = "other" }))
    fixture.assert_error(
      "security",
      "doesn't vouch",
      wsdl.verify_xml(sign(BATCH), { ca_file = authority, subject = "*" })
    )
  end)

  it("keeps a document's character set, and gives its text in UTF-8", function()
    local text = '<?xml version="1.0" encoding="ISO-8859-1"?><?keep me?><a>se\241or</a>'
    local signed = sign(text)
    assert.equal(text, replace(signed, cut(signed, "Signature"), ""))
    assert.equal("<?keep me?>\n<a>señor</a>", assert(verify(signed)))
  end)

  it("survives in a Body, as a value from wsdl.xml", function()
    local value = { extra = { _any = { wsdl.xml(sign(SIGNED_INVOICE, { id = "a" })) } } }
    assert.equal(SIGNED_INVOICE, assert(verify(fixture.request(nil, value).body, { id = "a" })))
  end)

  it("gives an error for a document or a key that can't be used", function()
    local key = fixture.sign("curve")
    fixture.assert_error("decode", "DOCTYPE", wsdl.sign_xml("<!DOCTYPE a><a/>", key))
    fixture.assert_error("decode", "line 1", wsdl.sign_xml("<a>", key))
    fixture.assert_error("decode", "", verify(""))
    fixture.assert_error("security", 'have the id "c"', wsdl.sign_xml(BATCH, fixture.sign("curve", { id = "c" })))
    local after_root = fixture.sign("curve", { id = "a", position = "after" })
    fixture.assert_error("security", "nothing can follow", wsdl.sign_xml(SIGNED_INVOICE, after_root))
    fixture.assert_error("security", "No such file", wsdl.sign_xml(BATCH, { key_file = files.tempdir() .. "/none" }))
    fixture.assert_error("security", "No such file", verify(BATCH, nil, "none"))
  end)

  it("raises for a mistake in its options", function()
    for words, call in pairs({
      ["sign.key_file is missing"] = { wsdl.sign_xml, BATCH, {} },
      ["sign must be a table"] = { wsdl.sign_xml, BATCH },
      ["needs sign.id"] = { wsdl.sign_xml, BATCH, fixture.sign("curve", { position = "after" }) },
      ["sign.parts"] = { wsdl.sign_xml, BATCH, fixture.sign("curve", { parts = {} }) },
      ["verify.cert_file is missing"] = { wsdl.verify_xml, BATCH, {} },
      ["needs verify.subject"] = { wsdl.verify_xml, BATCH, { ca = "" } },
      ["must be a string"] = { wsdl.verify_xml, {}, fixture.verify("curve") },
    }) do
      assert.matches(words, select(2, pcall(call[1], call[2], call[3])), 1, true)
    end
  end)
end)
