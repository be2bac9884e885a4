-- The same WSDL and schema, as different editors and systems save them.
local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.load.support")
local wsdl = require("wsdl")

local function declaration(charset)
  return ('<?xml version="1.0" encoding="%s"?>\n'):format(charset)
end

local function utf16(text, unit)
  return (text:gsub("é", "\233"):gsub(".", unit))
end

local function with_word(word)
  local enumeration = ('<xs:restriction base="xs:string"><xs:enumeration value="%s"/></xs:restriction>'):format(word)
  return support.edit(
    support.importer("words.xsd"),
    "<input m",
    "<documentation>" .. word .. "</documentation><input m"
  ),
    support.edit(support.COUNT, '<xs:restriction base="xs:int"/>', enumeration)
end

local function assert_word(word, definitions, err)
  local operation = assert(support.assert_warnings((assert(definitions, err))):operation("Echo"))
  assert.equal(word, operation.documentation)
  assert(operation:encode_request({ n = word }))
  support.failure("encode", operation:encode_request({ n = "other" }))
end

local function load_saved(word, save, options)
  local main, schema = with_word(word)
  local folder = files.tempdir({ ["a.wsdl"] = save(main), ["words.xsd"] = save(schema) })
  return wsdl.load(folder .. "/a.wsdl", options)
end

local function prefixed(start)
  return function(text)
    return start .. text
  end
end

describe("files as people save them load alike:", function()
  for name, save in pairs({
    ["a byte-order mark"] = prefixed("\239\187\191" .. declaration("UTF-8")),
    ["blank lines before the declaration"] = prefixed("\r\n \n" .. declaration("UTF-8")),
    ["a DOCTYPE"] = prefixed('<!DOCTYPE any PUBLIC "-//W3C//DTD XMLSCHEMA 200102//EN" "XMLSchema.dtd">'),
    ["a style sheet and comments"] = function(text)
      return '<?xml-stylesheet href="view.xsl"?>' .. text:gsub("><", "><!-- <html><title> --><")
    end,
    ["UTF-16, little-endian"] = function(text)
      return "\255\254" .. utf16(declaration("UTF-16") .. text, "%0\0")
    end,
    ["UTF-16, big-endian"] = function(text)
      return "\254\255" .. utf16(text, "\0%0")
    end,
    ["UTF-16 that still declares UTF-8"] = function(text)
      return "\255\254" .. utf16(declaration("UTF-8") .. text, "%0\0")
    end,
    ["UTF-8 that still declares UTF-16"] = prefixed(declaration("utf-16")),
    CRLF = function(text)
      return (text:gsub("\n", "\r\n"))
    end,
    ["CDATA and character references"] = function(text)
      return (text:gsub(">café<", "><![CDATA[café]]><"):gsub('"café"', '"caf&#xE9;"'))
    end,
    ["other prefixes"] = function(text)
      return (text:gsub("%f[%w]xs([:=])", "schema%1"):gsub("%f[%w]t([:=])", "ns.1%1"))
    end,
    ["spaces around references"] = function(text)
      return (text:gsub('="(%a+:%u%a+)"', '=" %1\t"'))
    end,
  }) do
    it(name, function()
      assert_word("café", load_saved("café", save))
    end)
  end

  for charset, words in pairs({
    ["ISO-8859-1"] = { "café", "caf\233" },
    ["windows-1252"] = { "€5", "\1285" },
    GBK = { "中文", "\214\208\206\196" },
  }) do
    it(charset, function()
      assert_word(words[1], load_saved(words[2], prefixed(declaration(charset))))
    end)
  end

  it("a charset that only the HTTP header gives", function()
    local main, schema = with_word("caf\233")
    local headers = { ["Content-Type"] = 'text/xml; Charset="ISO-8859-1"' }
    local transport = support.site({
      ["http://127.0.0.1:1/a"] = { body = main, headers = headers },
      ["http://127.0.0.1:1/words.xsd"] = { body = declaration("UTF-8") .. schema, headers = headers },
    })
    assert_word("café", wsdl.load("http://127.0.0.1:1/a", { transport = transport }))
  end)
end)

describe("a file that can't be read for sure names the cause:", function()
  it("a code page that nothing declares", function()
    local err = support.failure("load", load_saved("caf\233", prefixed("")))
    support.assert_holds(err, "a.wsdl:12:", "not UTF-8")
  end)

  it("an unknown charset", function()
    support.assert_holds(
      support.failure("load", load_saved("x", prefixed(declaration("x-unheard-of")))),
      "X-UNHEARD-OF"
    )
  end)

  it("a character that XML forbids, unless replace_illegal is set", function()
    support.assert_holds(support.failure("load", load_saved("a&#x1E;", prefixed(""))), "replace_illegal")
    assert_word("a\239\191\189", load_saved("a&#x1E;", prefixed(""), { replace_illegal = true }))
  end)

  it("an entity, which is never expanded", function()
    local secret = files.write(files.tempdir() .. "/secret", "hidden")
    local doctype = ('<!DOCTYPE d [<!ENTITY e SYSTEM "file://%s">]>'):format(secret)
    local text = doctype .. support.edit(support.SOUND, "<types>", "<documentation>&e;</documentation><types>")
    support.assert_holds(support.failure("load", wsdl.parse(text)), "never expanded")
  end)

  it("and counts lines from the top of the file", function()
    local text = "\r\n\r\n"
      .. declaration("UTF-8")
      .. build.wsdl('<element name="Root" type="t:Lost"/>'):gsub("\n", "\r\n")
    support.parse(text, "(string):9: type")
  end)
end)
