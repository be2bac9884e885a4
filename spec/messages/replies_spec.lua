-- Replies that don't keep to their WSDL, and replies as different systems write them.
local build = require("spec.support.build")
local support = require("spec.values.support")
local wsdl = require("wsdl")

local STRICT = { strict = true }

local pair = support.root('<element name="a" type="int"/><element name="b" type="string" minOccurs="0"/>')

local function call(body, content_type, options)
  local _, definitions = build.operation(pair.schema)
  options = options or {}
  options.transport = build.transport(body, { headers = { ["Content-Type"] = content_type } })
  return definitions:client(options):Echo({ a = 1 })
end

local function reply_with(b)
  return build.envelope("<t:Root><t:a>1</t:a><t:b>" .. b .. "</t:b></t:Root>")
end

describe("a reply's children", function()
  it("may be out of order", function()
    pair:reads("<t:b>x</t:b><t:a>1</t:a>", { a = 1, b = "x" })
  end)

  it("may be unqualified where the schema qualifies them, or the reverse", function()
    pair:reads("<a>1</a><b>x</b>", { a = 1, b = "x" })
    support.root('<element name="a" type="int" form="unqualified"/>'):reads("<t:a>1</t:a>", { a = 1 })
  end)

  it("are not matched by local name where that has two meanings", function()
    local subject = support.root('<element name="a" type="int" minOccurs="0"/>')
    subject:reads('<a xmlns="urn:extension">x</a>', { _any = { { tag = "a", ns = "urn:extension", attr = {}, "x" } } })
  end)

  it("that the WSDL lacks are kept in _any, and can be sent back", function()
    local content = '<t:a>1</t:a><t:new kind="k">2</t:new>'
    local value = { a = 1, _any = { { tag = "new", ns = "urn:test", attr = { kind = "k" }, "2" } } }
    pair:reads(content, value)
    pair:writes(value, content)
    pair:rejects(content, "new", "not in the schema", STRICT)
  end)

  it("that come once too often are kept in _any", function()
    pair:reads("<t:a>1</t:a><t:a>2</t:a>", { a = 1, _any = { { tag = "a", ns = "urn:test", attr = {}, "2" } } })
  end)

  it("may be missing, unless the client is strict", function()
    pair:reads("", {})
    pair:rejects("", "a", "required", STRICT)
  end)

  it("may have prefixes that nothing declares", function()
    local body = "<env:Envelope><env:Body><cam:Root><cam:a>1</cam:a></cam:Root></env:Body></env:Envelope>"
    assert.same({ a = 1 }, (call(body)))
    local _, err =
      call(body:gsub("<cam:Root>.*Root>", "<env:Fault><faultcode>ter:NotAuthorized</faultcode></env:Fault>"), nil)
    assert.same({ "fault", "NotAuthorized" }, { err.kind, err.code })
  end)
end)

describe("an unexpected attribute", function()
  it("is kept in _attrs", function()
    pair:reads('<t:a unit="kg">1</t:a>', { a = { _value = 1, _attrs = { unit = "kg" } } })
    pair:rejects('<t:a unit="kg">1</t:a>', "a", "unit", STRICT)
  end)
end)

describe("an rpc reply", function()
  local operation = build.operation("", {
    style = "rpc",
    parts = '<part name="return" type="xsd:int"/><part name="rest" type="xsd:int"/>',
  })

  it("may give its wrapper and accessors other names", function()
    for _, content in ipairs({ "<Result>1</Result><rest>2</rest>", "<x>1</x><y>2</y>", "<rest>2</rest><x>1</x>" }) do
      assert.same(
        { ["return"] = 1, rest = 2 },
        (operation:decode_response(build.envelope("<Other>" .. content .. "</Other>")))
      )
    end
  end)
end)

describe("an ASMX DataSet", function()
  it("has its rows as nodes", function()
    local subject = support.root(
      '<element name="set"><complexType><sequence><element ref="xs:schema"/><any/>'
        .. "</sequence></complexType></element>"
    )
    local result = assert(
      subject:decode(
        '<t:set><xsd:schema id="Set"><xsd:element name="Row" type="xsd:string"/></xsd:schema>'
          .. '<d:diffgram xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1">'
          .. '<Set><Row d:id="Row1"><Id>7</Id></Row></Set>'
          .. "</d:diffgram></t:set>"
      )
    )
    local row = result.set._any[#result.set._any][1][1]
    assert.same({ "Row", "Id", "7" }, { row.tag, row[1].tag, row[1][1] })
  end)
end)

describe("a reply's text", function()
  it("with a character that XML forbids is an error that names the option, which replaces it", function()
    for _, illegal in ipairs({ "&#x1E;", "&#0;", "\30" }) do
      local _, err = call(reply_with("a" .. illegal))
      assert.equal("decode", err.kind)
      assert.matches("replace_illegal", err.message)
      assert.equal("a\239\191\189", call(reply_with("a" .. illegal), nil, { replace_illegal = true }).b)
    end
    assert.equal("&#x1E;", call(reply_with("<![CDATA[&#x1E;]]>"), nil, { replace_illegal = true }).b)
  end)

  it("may be over 10 MB, as text, CDATA or an attribute", function()
    local long = ("0123456789"):rep(1100000)
    assert.is_true(long == call(reply_with(long)).b)
    assert.is_true(long == call(reply_with("<![CDATA[" .. long .. "]]>")).b)
    assert.is_true(long == call(build.envelope('<t:Root long="' .. long .. '"/>'))._attrs.long)
  end)

  it("has its line ends as XML has them", function()
    assert.equal("a\nb\nc\r\n", call(reply_with("a\r\nb\rc&#13;<![CDATA[\r\n]]>")).b)
  end)
end)

describe("a reply's character set", function()
  local function declared(charset, b)
    return ('<?xml version="1.0" encoding="%s"?>'):format(charset) .. reply_with(b)
  end

  for name, case in pairs({
    ["may be in the header alone"] = { reply_with("\233"), "text/xml;charset=ISO-8859-1" },
    ["may be in the declaration alone"] = { declared("windows-1252", "\233"), "text/xml" },
    ["is the header's before the declaration's"] = { declared("UTF-8", "\233"), 'text/xml; charset="latin1"' },
    ["is the byte-order mark's before the header's"] = {
      "\239\187\191" .. reply_with("é"),
      "text/xml; charset=latin1",
    },
    ["may be GBK"] = { declared("GB2312", "\168\166") },
    ["may be UTF-16"] = { "\255\254" .. declared("UTF-16", "\233"):gsub(".", "%0\0"), "text/xml; charset=utf-8" },
    ["is UTF-8 otherwise, after any blank lines and comments"] = { "\r\n" .. declared("UTF-8", "é<!-- x -->") },
  }) do
    it(name, function()
      assert.same({ a = 1, b = "é" }, (assert(call(case[1], case[2]))))
    end)
  end

  it("is named in the error when the bytes aren't of it", function()
    assert.matches("not UTF%-8", select(2, call(reply_with("caf\233 au lait"))).message)
    assert.matches("0x81 is not valid WINDOWS%-1252", select(2, call(declared("windows-1252", "\129"))).message)
  end)
end)

describe("an empty element where a number is declared", function()
  it("is wsdl.null", function()
    pair:reads("<t:a/><t:b/>", { a = wsdl.null, b = "" })
  end)
end)
