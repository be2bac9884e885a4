local support = require("spec.values.support")

local function restricted(base, facets)
  local elements = facets:gsub("(%a+)=(%S+)", '<%1 value="%2"/>')
  return support.field(('<restriction base="%s">%s</restriction>'):format(base, elements))
end

describe("a facet", function()
  -- The base, the facets, a value that fits, one that doesn't, and what the error says is allowed.
  for _, case in ipairs({
    { "string", "enumeration=red enumeration=green", "green", "blue", "red" },
    { "decimal", "enumeration=1.50", "1.5", "1.51", "1.50" },
    { "string", "pattern=[A-Z]{2}\\d+", "AB12", "AB12x", "[A-Z]{2}\\d+" },
    { "string", "pattern=a pattern=b", "b", "c", "a" },
    { "string", "pattern=\\p{Lu}[\\i-[:]]*", "École", "école", "\\p{Lu}" },
    { "string", "length=2", "é😀", "abc", "2" },
    { "string", "minLength=1", "a", "", "1" },
    { "token", "maxLength=3", " a  b ", "a bc", "3" },
    { "base64Binary", "maxLength=2", "\0\1", "\0\1\2", "2" },
    { "NMTOKENS", "maxLength=2", { "a", "b" }, { "a", "b", "c" }, "2" },
    { "int", "minInclusive=1 maxExclusive=10", 9, 10, "10" },
    { "int", "minExclusive=1", 2, 1, "1" },
    { "long", "maxInclusive=9007199254740993", "9007199254740993", "9007199254740994", "9007199254740993" },
    { "decimal", "maxInclusive=0.1", "0.100", "0.10000000000000000001", "0.1" },
    { "double", "minInclusive=0", 0, -1e-300, "0" },
    { "decimal", "totalDigits=4", "012.340", "12.345", "4" },
    { "decimal", "fractionDigits=2", 0.25, 0.1 + 0.2, "2" },
    { "date", "minInclusive=2024-01-01", "2024-01-01", "2023-12-31", "2024-01-01" },
    { "dateTime", "maxExclusive=2024-01-01T00:00:00Z", "2024-01-01T00:30:00+01:00", 1704067200, "2024-01-01" },
    { "duration", "maxInclusive=PT1H", "PT60M", "PT61M", "PT1H" },
  }) do
    it(("holds on %s: %s"):format(case[1], case[2]), function()
      local subject = restricted(case[1], case[2])
      local operation = subject.operation
      support.assert_valid(subject.schema, { (assert(operation:encode_request({ v = case[3] }))) })
      subject:refuses({ v = case[4] }, "v", case[5])

      local unchecked = assert(operation:encode_request({ v = case[4] }, { validate = false }))
      assert.has_error(function()
        support.assert_valid(subject.schema, { unchecked })
      end)
      assert(operation:decode_request(unchecked))
      assert.equal("v", select(2, operation:decode_request(unchecked, { strict = true })).path)

      local sample = assert(operation:encode_request((assert(operation:sample_request()))))
      support.assert_valid(subject.schema, { sample })
    end)
  end

  it("in a pattern takes ^ and $ as anchors too, as its author will have meant", function()
    local subject = restricted("string", "pattern=^a+$")
    subject:writes({ v = "aa" }, "<t:v>aa</t:v>")
    subject:writes({ v = "^a$" }, "<t:v>^a$</t:v>")
    subject:refuses({ v = "ab" }, "v", "^a+$")
  end)

  for _, case in ipairs({
    { "boolean", "0|1", true, "1" },
    { "int", "-?0\\d{4}", -42, "-00042" },
    { "double", "\\d{2}\\.\\d{2}", 2.5, "02.50" },
    { "hexBinary", "[0-9a-f]{4}", "\171\1", "ab01" },
  }) do
    it(("in a pattern decides how a %s is spelt"):format(case[1]), function()
      local subject = restricted(case[1], "pattern=" .. case[2])
      subject:both({ v = case[3] }, "<t:v>" .. case[4] .. "</t:v>")
      local sample = assert(subject.operation:sample_request())
      support.assert_valid(subject.schema, { (assert(subject.operation:encode_request(sample))) })
    end)
  end

  it("of a base still holds", function()
    local subject = support.root(
      '<element name="v"><simpleType><restriction base="t:Short"><pattern value="a+"/></restriction></simpleType>'
        .. "</element>",
      '<attribute name="code" type="t:Short"/>',
      '<simpleType name="Short"><restriction base="string"><maxLength value="2"/></restriction></simpleType>'
    )
    subject:both({ v = "aa" }, "<t:v>aa</t:v>")
    subject:refuses({ v = "aaa" }, "v", "2")
    subject:refuses({ v = "b" }, "v", "a+")
    subject:refuses({ v = "a", code = "abc" }, "code", "2")
  end)
end)
