-- What an error says about a name that is wrong.
local support = require("spec.values.support")

local function message_for(subject, value)
  return select(2, subject.operation:encode_request(value)).message
end

local function derived(name, base, field)
  return ([[<complexType name="%s"><complexContent><extension base="t:%s"><sequence>
    <element name="%s" type="int" minOccurs="0"/></sequence></extension></complexContent></complexType>]]):format(
    name,
    base,
    field
  )
end

describe("the error for an unknown key", function()
  local subject = support.root(
    [[<element name="a" type="int" minOccurs="0"/><element name="customerId" type="int" minOccurs="0"/>
      <element name="name" type="string" minOccurs="0"/><element name="pay" type="t:Payment" minOccurs="0"/>]],
    "",
    '<complexType name="Payment"><sequence><element name="amount" type="int" minOccurs="0"/></sequence></complexType>'
      .. (
        derived("Card", "Payment", "number")
        .. derived("GoldCard", "Card", "miles")
        .. derived("Giro", "Payment", "number")
      )
  )

  local slips = { A = "a", customer_id = "customerId", customer = "customerId", nmae = "name", names = "name" }
  for key, near in pairs(slips) do
    it(("suggests %s for %s"):format(near, key), function()
      subject:refuses({ [key] = 1 }, key, ('did you mean "%s"?'):format(near))
    end)
  end

  for _, key in ipairs({ "b", "id", "timeout", "none", "_", ("name"):rep(50) }) do
    it("lists the fields for " .. key:sub(1, 9), function()
      subject:refuses({ [key] = 1 }, key, "; the fields are a, customerId, name, pay")
    end)
  end

  it("names the derived types that have it", function()
    subject:refuses({ pay = { number = 1 } }, "pay.number", 'set _type to "Card", "Giro"')
    subject:refuses({ pay = { _type = "Card", miles = 1 } }, "pay.miles", 'set _type to "GoldCard"')
  end)

  it("names the child that has it", function()
    subject:refuses({ amount = 1 }, "amount", 'it belongs inside "pay"')
  end)

  it("names a wildcard, beside a near field", function()
    local open = support.root('<element name="name" type="string" minOccurs="0"/><any namespace="##other"/>')
    open:refuses({ Name = 1 }, "Name", 'did you mean "name"? If not, an element under the wildcard goes in _any')
    support.root("", "<anyAttribute/>"):refuses({ kind = 1 }, "kind", "goes in _attrs")
  end)

  it("is like that for a _type", function()
    subject:refuses({ pay = { _type = "goldcard" } }, "pay", 'did you mean "GoldCard"?')
    subject:refuses({ pay = { _type = "Cheque" } }, "pay", "_type may be Payment, Card, GoldCard, Giro")
    support.field("anyType"):refuses({ v = { _type = "datetime", _value = 0 } }, "v", 'did you mean "dateTime"?')
  end)
end)

describe("a long list in an error", function()
  local function many(template)
    local pieces = {}
    for n = 100, 299 do
      pieces[#pieces + 1] = template:format("_name" .. n)
    end
    return table.concat(pieces)
  end
  local elements = many('<element name="%s" type="int"/>')
  local values = support.field('<restriction base="string">' .. many('<enumeration value="%s"/>') .. "</restriction>")
  local types = '<complexType name="Base" abstract="true"/>' .. many(derived("%s", "Base", "n"))

  for kind, message in pairs({
    fields = message_for(support.root(elements), { other = 1 }),
    choices = message_for(support.root("<choice>" .. elements .. "</choice>"), {}),
    values = message_for(values, { v = "other" }),
    types = message_for(support.root('<element name="v" type="t:Base"/>', "", types), { v = {} }),
  }) do
    it("of " .. kind .. " has whole names, and counts the rest", function()
      local rest = assert(tonumber(message:match('_name%d%d%d"? or (%d+) more$')), message)
      assert.equal(200, select(2, message:gsub("_name%d%d%d", "")) + rest)
    end)
  end

  it("of values still finds the near one", function()
    values:refuses({ v = "NAME299" }, "v", 'did you mean "_name299"?')
    local numbers = support.field('<restriction base="int"><enumeration value="1000"/></restriction>')
    assert.is_nil(message_for(numbers, { v = 1001 }):find("did you mean"))
  end)
end)
