local support = require("spec.values.support")
local wsdl = require("wsdl")

local field, null = support.field, wsdl.null

local function v(text)
  return "<t:v>" .. text .. "</t:v>"
end

-- Beyond 2^53, only Lua 5.4 has a number for a 64-bit integer.
local function wide(digits)
  return math.tointeger and tonumber(digits) or digits
end

describe("a built-in type", function()
  for _, case in ipairs({
    { "string", " a <&> é😀 ", " a &lt;&amp;&gt; é😀 " },
    { "string", "", "" },
    { "string", "\r\n\t]]>", "&#13;\n\t]]&gt;" },
    { "anyURI", "http://example.org/?a=1&b=2", "http://example.org/?a=1&amp;b=2" },
    { "boolean", true, "true" },
    { "boolean", false, "false" },
    { "byte", -128, "-128" },
    { "int", 0, "0" },
    { "unsignedInt", 4294967295, "4294967295" },
    { "long", 9007199254740992, "9007199254740992" },
    { "long", wide("9007199254740993"), "9007199254740993" },
    { "long", wide("-9223372036854775807"), "-9223372036854775807" },
    { "unsignedLong", "18446744073709551615", "18446744073709551615" },
    { "integer", "-123456789012345678901234", "-123456789012345678901234" },
    { "decimal", "0.10", "0.10" },
    { "decimal", "12345678901234567890.123", "12345678901234567890.123" },
    { "double", 0.1 + 0.2, "0.30000000000000004" },
    { "double", 1.7976931348623157e308, "1.7976931348623157E308" },
    { "double", 5e-324, "5E-324" },
    { "double", math.huge, "INF" },
    { "float", -math.huge, "-INF" },
    { "float", 12.375, "12.375" },
    { "dateTime", "2024-02-29T23:59:59.123456789+05:30", "2024-02-29T23:59:59.123456789+05:30" },
    { "date", "-0044-03-15", "-0044-03-15" },
    { "time", "24:00:00", "24:00:00" },
    { "gMonthDay", "--02-29", "--02-29" },
    { "duration", "-P1Y2M3DT4H5M6.7S", "-P1Y2M3DT4H5M6.7S" },
    { "base64Binary", "\0\255\254 ", "AP/+IA==" },
    { "base64Binary", "", "" },
    { "hexBinary", "\0\171", "00AB" },
    { "NMTOKENS", { "a", "b-c" }, "a b-c" },
  }) do
    it(("%s passes %q both ways"):format(case[1], case[3]), function()
      field(case[1]):both({ v = case[2] }, v(case[3]))
    end)
  end

  for _, case in ipairs({
    { "string", 12, "12" },
    { "string", 1e21, "1000000000000000000000" },
    { "boolean", "true", "true" },
    { "boolean", 0, "false" },
    { "int", 3.0, "3" },
    { "long", 2 ^ 53, "9007199254740992" },
    { "int", "42", "42" },
    { "decimal", 1e-7, "0.0000001" },
    { "decimal", 5, "5" },
    { "double", "1.5e3", "1.5e3" },
    { "double", 7, "7" },
    { "double", 0 / 0, "NaN" },
    { "dateTime", 1709164800, "2024-02-29T00:00:00Z" },
    { "dateTime", -0.5, "1969-12-31T23:59:59.5Z" },
    { "dateTime", os.date("!*t", 1709210096), "2024-02-29T12:34:56Z" },
    { "date", { year = 2024, month = 2, day = 29 }, "2024-02-29" },
    { "NMTOKENS", "one", "one" },
  }) do
    it(("%s also takes a %s, as %s"):format(case[1], type(case[2]), case[3]), function()
      field(case[1]):writes({ v = case[2] }, v(case[3]))
    end)
  end

  for _, case in ipairs({
    { "normalizedString", " a\tb\n", " a b " },
    { "token", "  a \n b ", "a b" },
    { "boolean", " 1 ", true },
    { "boolean", "False", false },
    { "int", "\n+007\n", 7 },
    { "decimal", "1.5E-7", "0.00000015" },
    { "double", "-1e3", -1000 },
    { "base64Binary", "AP/+\r\n IA==", "\0\255\254 " },
    { "hexBinary", "0aFf", "\10\255" },
    { "string", "a<![CDATA[<b>]]><!-- no -->&#x63;", "a<b>c" },
    { "int", "", null },
    { "dateTime", " ", null },
  }) do
    it(("%s reads %q"):format(case[1], case[2]), function()
      field(case[1]):reads(v(case[2]), { v = case[3] })
    end)
  end

  for _, case in ipairs({
    { "string", true, "expected a string" },
    { "string", {}, "expected a string" },
    { "string", "caf\233", "not UTF-8: byte 4" },
    { "string", "0123456789\237\160\128", "not UTF-8: byte 11" },
    { "string", ("x"):rep(2000) .. "\0", "U+0000" },
    { "string", "\239\191\190", "U+FFFE" },
    { "string", null, "not nillable" },
    { "boolean", "yes", "expected a boolean" },
    { "int", 1.5, "expected an integer" },
    { "int", 2 ^ 31, "to 2147483647" },
    { "int", "1.0", "a whole number" },
    { "int", true, "expected an integer" },
    { "unsignedByte", -1, "from 0 to 255" },
    { "long", 2 ^ 62, "give them as a string" },
    { "long", "9223372036854775808", "9223372036854775807" },
    { "decimal", "1,5", "12.50" },
    { "decimal", "1e3", "no exponent" },
    { "decimal", math.huge, "finite" },
    { "double", "Infinity", "INF" },
    { "dateTime", "2023-02-29T00:00:00", "2024-12-31T23:59:00Z" },
    { "date", { year = 2023, month = 2, day = 29 }, "no day 29" },
    { "duration", "2024-01-01", "P1Y2M3D" },
    { "base64Binary", 5, "bytes" },
    { "NCName", "a:b", "NCName" },
    { "QName", "t:a", "{namespace}local" },
  }) do
    it(("%s refuses a %s: %s"):format(case[1], type(case[2]), case[3]), function()
      field(case[1]):refuses({ v = case[2] }, "v", case[3])
      local is_calendar_text = type(case[2]) == "string" and (case[1] == "dateTime" or case[1] == "duration")
      if not is_calendar_text then
        field(case[1]):refuses({ v = case[2] }, "v", case[2] == null and "" or case[3], { validate = case[2] == null })
      end
    end)
  end

  for type, text in pairs({
    int = "12abc",
    long = "1.5",
    boolean = "maybe",
    decimal = "1,5",
    double = "0x10",
    base64Binary = "a*b=",
    hexBinary = "abc",
  }) do
    it(("%s never reads %q as nil or 0"):format(type, text), function()
      field(type):rejects(v(text), "v", text)
    end)
  end

  it("string is escaped wherever the character stands", function()
    local subject = field("string")
    for length = 1, 20 do
      for at = 1, length do
        local before, after = ("x"):rep(at - 1), ("y"):rep(length - at)
        subject:writes({ v = before .. "<" .. after }, v(before .. "&lt;" .. after))
        subject:refuses({ v = before .. "\1" .. after }, "v", "byte " .. at .. " ")
      end
    end
  end)

  it("integer and double give Lua's own kinds of number #lua54", function()
    assert.equal("integer", math.type(field("long"):decode(v("3")).v))
    assert.equal("float", math.type(field("double"):decode(v("3")).v))
    field("long"):both({ v = math.mininteger }, v("-9223372036854775808"))
  end)

  it("integer takes 64-bit cdata #luajit", function()
    field("unsignedLong"):writes({ v = load("return 18446744073709551615ULL")() }, v("18446744073709551615"))
    field("long"):writes({ v = load("return -9007199254740993LL")() }, v("-9007199254740993"))
  end)

  it("double reads back as the same number", function()
    local subject, value = field("double"), 1.234e-300
    while value < 1e300 do
      assert.equal(value, subject.operation:decode_request(subject.operation:encode_request({ v = value })).v)
      value = value * 1.7182818
    end
    local nan = subject:decode(v("NaN")).v
    assert.is_true(nan ~= nan)
  end)

  it("decimal is a number on request", function()
    field("decimal"):reads(v("2.50"), { v = 2.5 }, { decimal = "number" })
  end)

  it("QName declares and resolves its prefix", function()
    local subject = field("QName")
    local envelope = assert(subject.operation:encode_request({ v = "{urn:other}name" }))
    support.assert_valid(subject.schema, { envelope })
    assert.same({ v = "{urn:other}name" }, (subject.operation:decode_request(envelope)))
    subject:reads('<t:v xmlns="urn:near">name</t:v>', { v = "{urn:near}name" })
  end)
end)

describe("a list", function()
  local sizes = field('<list itemType="int"/>')

  it("is a Lua list of its items", function()
    sizes:both({ v = { 1, -2, 3 } }, v("1 -2 3"))
    sizes:both({ v = {} }, v(""))
    sizes:reads(v("\n 1\t2 "), { v = { 1, 2 } })
  end)

  it("gives the path of a bad item", function()
    sizes:refuses({ v = { 1, "x" } }, "v[2]", "whole number")
    sizes:rejects(v("1 2 x"), "v[3]", "integer")
    field('<list itemType="string"/>'):refuses({ v = { "a b" } }, "v[1]", "white space")
  end)
end)

describe("a union", function()
  local union = field('<union memberTypes="int boolean date"/>')

  it("takes the first member that accepts the text", function()
    union:both({ v = 1 }, v("1"))
    union:both({ v = true }, v("true"))
    union:both({ v = "2024-01-31" }, v("2024-01-31"))
  end)

  it("refuses what no member accepts", function()
    union:refuses({ v = "soon" }, "v", "none of the union's types")
    union:rejects(v("soon"), "v", "soon")
  end)
end)

describe("wsdl.epoch", function()
  it("gives the seconds of a date, a time with its zone, or a duration", function()
    assert.equal(1709164800, wsdl.epoch("2024-02-29"))
    assert.equal(1709164800.25, wsdl.epoch("2024-02-29T05:30:00.25+05:30"))
    assert.equal(-93784, wsdl.epoch("-P1DT2H3M4S"))
  end)

  it("gives an error for other text", function()
    local seconds, err = wsdl.epoch("2024-02-30")
    assert.is_nil(seconds)
    assert.matches("2024-02-30", err.message, 1, true)
  end)
end)
