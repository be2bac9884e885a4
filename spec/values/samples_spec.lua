local build = require("spec.support.build")
local support = require("spec.values.support")

local function valid_sample(subject)
  local sample = assert(subject.operation:sample_request())
  assert.same(sample, subject.operation:sample_response())
  support.assert_valid(subject.schema, { (assert(subject.operation:encode_request(sample))) })
  return sample
end

local function problem_with(schema)
  local sample, err = build.operation(schema):sample_request()
  assert.is_nil(sample)
  return err
end

describe("a sample", function()
  it("is valid for every built-in type", function()
    local names = [[string normalizedString token language Name NCName NMTOKEN NMTOKENS ID anyURI QName boolean decimal
      integer nonPositiveInteger negativeInteger nonNegativeInteger positiveInteger long int short byte unsignedLong
      unsignedInt unsignedShort unsignedByte float double duration dateTime date time gYearMonth gYear gMonthDay gDay
      gMonth hexBinary base64Binary anySimpleType anyType]]
    local sample = valid_sample(support.root((names:gsub("%w+", '<element name="%0" type="%0"/>'))))
    for name in names:gmatch("%w+") do
      assert.is_not_nil(sample[name], name)
    end
  end)

  for _, facets in ipairs({
    '<pattern value="[A-Z]{2}[0-9]{2}[a-zA-Z0-9]{11,30}"/>',
    '<pattern value="(\\+|00)\\d{1,3}( \\d+)+"/><minLength value="12"/>',
    '<pattern value="[^@\\s]+@[\\w-[\\d]]+\\.(com|org)"/><maxLength value="8"/>',
    '<pattern value="\\p{IsGreek}+\\P{L}"/><length value="5"/>',
    '<pattern value="b.*"/><enumeration value="ant"/><enumeration value="bee"/>',
  }) do
    it("meets " .. facets, function()
      valid_sample(support.field('<restriction base="string">' .. facets .. "</restriction>"))
    end)
  end

  for base, pattern in pairs({ int = "\\+\\d", double = "\\d\\.\\dE0", hexBinary = "[0-9a-fA-F]{8}" }) do
    it(("of a %s is spelt as its pattern wants"):format(base), function()
      valid_sample(support.field(('<restriction base="%s"><pattern value="%s"/></restriction>'):format(base, pattern)))
    end)
  end

  it("finds a number between close bounds", function()
    valid_sample(
      support.field(
        '<restriction base="decimal"><minExclusive value="0.001"/><maxExclusive value="0.002"/></restriction>'
      )
    )
  end)

  it("fills optional fields, takes one branch, and has enough of what repeats", function()
    local sample = valid_sample(
      support.root(
        '<element name="a" type="int" minOccurs="0"/><element name="b" type="int" minOccurs="3" maxOccurs="5"/>'
          .. '<choice><element name="c" type="int"/><element name="d" type="int"/></choice>'
      )
    )
    assert.same({ "number", 3, "number", "nil" }, { type(sample.a), #sample.b, type(sample.c), type(sample.d) })
  end)

  it("picks a concrete type for an abstract one", function()
    local sample = valid_sample(
      support.root(
        '<element name="v" type="t:Base"/>',
        nil,
        '<complexType name="Base" abstract="true"/>'
          .. '<complexType name="Real"><complexContent><extension base="t:Base"/></complexContent></complexType>'
      )
    )
    assert.equal("{urn:test}Real", sample.v._type)
  end)

  it("ends on a recursive type, by the branch that can", function()
    valid_sample(
      support.root(
        '<element name="v" type="t:Sum"/>',
        nil,
        '<complexType name="Sum"><choice><element name="part" type="t:Sum" minOccurs="2" maxOccurs="2"/>'
          .. '<element name="n" type="int"/></choice></complexType>'
      )
    )
  end)

  it("is an error with a path where no value fits", function()
    local impossible = '<restriction base="string"><pattern value="a"/><minLength value="2"/></restriction>'
    assert.equal(
      "v",
      problem_with(build.root('<element name="v"><simpleType>' .. impossible .. "</simpleType></element>")).path
    )
    assert.matches(
      "^v",
      problem_with(
        build.root('<element name="v" type="t:Loop"/>')
          .. '<complexType name="Loop"><sequence><element name="v" type="t:Loop"/></sequence></complexType>'
      ).path
    )
  end)
end)
