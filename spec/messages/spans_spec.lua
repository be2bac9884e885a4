local core = require("wsdl.core")
local LIMITS = require("wsdl.base.options").DEFAULTS.limits

describe("the places of elements in a text", function()
  local function cut(text, span)
    return text:sub(span.first, span.last)
  end

  it("are found past a prolog, comments, CDATA and quoted brackets", function()
    local first = '<p:a x = "1>2" xmlns:q="urn:q"\r\n q:y=\'é&amp;"\' ><![CDATA[<b>]]></p:a\n>'
    local text = '\239\187\191 <?xml version="1.0" encoding="ISO-8859-1"?><!-- <no> --><r xmlns:p="urn:p">'
      .. first
      .. "<!-- <c/> --><?pi <d>?><e z='' /><f/></r>\n"
    local root = assert(core.spans(text, LIMITS, 2))
    assert.same({ first, "<e z='' />", "<f/>" }, { cut(text, root[1]), cut(text, root[2]), cut(text, root[3]) })
    local a = root[1]
    assert.same({ "p:a", "urn:p", "a", "<b>", { q = "urn:q" } }, { a.qname, a.ns, a.tag, a.text, a.xmlns })
    assert.equal("<![CDATA[<b>]]>", text:sub(a.tag_end + 1, a.end_tag - 1))
    assert.same({ "1>2", 'é&amp;"' }, { cut(text, a.attr.x), cut(text, a.attr["q:y"]) })
    assert.same({ "urn:q", "y", 'é&"' }, { a.attr["q:y"].ns, a.attr["q:y"].tag, a.attr["q:y"].value })
    assert.same({ root[3].last, "f", "" }, { root[3].tag_end, root[3].qname, cut(text, root[2].attr.z) })
    assert.is_nil(root[3].end_tag)
    assert.equal(#text - 1, root.last)
  end)

  it("hold throughout a text that is parsed in many slices", function()
    local items = {}
    for at = 1, 3000 do
      local filling = ("é\r\n"):rep(at % 500 == 0 and 9000 or at % 17)
      items[at] = at % 2 == 0 and ('<i n="%s">%s<j/></i>'):format(filling, filling) or ("<k n='%d'/>"):format(at)
    end
    local text = "<r>" .. table.concat(items, "\r\n") .. "</r>"
    local root = assert(core.spans(text, LIMITS, 2))
    assert.equal(#items, #root)
    for at, span in ipairs(root) do
      assert(cut(text, span) == items[at] and not span[1], at)
    end
  end)

  it("are refused for what is not XML, passes a limit, or has a DOCTYPE and is no document", function()
    for _, text in ipairs({ "", "<a><b></a>", "<\0a\0/\0>\0", "<!DOCTYPE a><a/>", "<a>\255</a>" }) do
      assert.equal("decode", select(2, core.spans(text, LIMITS, 1)).kind)
    end
    assert.equal("limit", select(2, core.spans(("<a>"):rep(300), LIMITS, 1)).kind)
    assert.equal(13, core.spans("<!DOCTYPE a><a/>", LIMITS, 1, true).first)
  end)
end)
