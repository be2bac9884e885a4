local wsdl = require("wsdl")

describe("wsdl.read_xml", function()
  local TEXT = '<?xml version="1.0" encoding="utf-16"?><q xmlns="urn:q" day="1"><row>é</row><row/><n>2</n></q>'

  it("gives the root as a node, whatever charset a text in UTF-8 declares", function()
    local root = assert(wsdl.read_xml(TEXT))
    assert.same({ "q", "urn:q", "1" }, { root.tag, root.ns, root.attr.day })
    assert.same({ tag = "row", ns = "urn:q", attr = {}, "é" }, root[1])
  end)

  it("gives the root's content with plain", function()
    assert.same({ day = "1", row = { "é", "" }, n = "2" }, wsdl.read_xml(TEXT, { plain = true }))
    local typed = '<a xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:s="http://www.w3.org/2001/XMLSchema" '
    assert.same({ b = false }, wsdl.read_xml(typed .. '><b i:type="s:boolean">0</b></a>', { plain = true }))
  end)

  it("gives an error with the place for what is no XML, or passes a limit", function()
    local _, err = wsdl.read_xml("<a>\n<b></a>")
    assert.same({ "decode", 2 }, { err.kind, err.line, err.foreign })
    assert.equal("decode", select(2, wsdl.read_xml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>')).kind)
    assert.equal("decode", select(2, wsdl.read_xml("")).kind)
    assert.equal("limit", select(2, wsdl.read_xml("<a><b><c/></b></a>", { limits = { depth = 2 } })).kind)
  end)
end)
