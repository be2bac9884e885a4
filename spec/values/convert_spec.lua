-- The `encode` functions of the option `convert`.
local support = require("spec.values.support")
local wsdl = require("wsdl")

local subject = support.root(
  [[<element name="sum" type="decimal" minOccurs="0" maxOccurs="unbounded" nillable="true"/>
    <element name="fee" type="t:Fee" minOccurs="0"/><element name="all" type="t:Sums" minOccurs="0"/>
    <element name="either" type="t:Either" minOccurs="0"/><element name="note" type="string" minOccurs="0"/>
    <element name="price" minOccurs="0"><complexType><simpleContent><extension base="decimal">
      <attribute name="tax" type="decimal"/></extension></simpleContent></complexType></element>]],
  "",
  [[<simpleType name="Fee"><restriction base="decimal"><maxInclusive value="5"/></restriction></simpleType>
    <simpleType name="Sums"><list itemType="decimal"/></simpleType>
    <simpleType name="Either"><union memberTypes="boolean decimal"/></simpleType>]]
)

local Money = {}

local function money(cents)
  return setmetatable({ _value = cents }, Money)
end

local function with(encode, type)
  return { convert = { [type or "decimal"] = { encode = encode } } }
end

local MONEY = with(function(sum)
  return ("%d.%02d"):format(math.floor(sum._value / 100), sum._value % 100)
end)

describe("convert's encode", function()
  it("is given each value of its type or a derived one, wherever that stands, but no wsdl.null", function()
    subject:writes(
      {
        sum = { money(105), wsdl.null },
        fee = money(200),
        all = { money(1), money(2) },
        either = money(3),
        note = "1",
        price = { _value = money(950), tax = money(19) },
      },
      '<t:sum>1.05</t:sum><t:sum xsi:nil="true"/><t:fee>2.00</t:fee><t:all>0.01 0.02</t:all><t:either>0.03</t:either>'
        .. '<t:note>1</t:note><t:price tax="0.19">9.50</t:price>',
      MONEY
    )
    subject:writes({ sum = money(7) }, "<t:sum>0.07</t:sum>", MONEY)
  end)

  it("is given ordinary values too", function()
    subject:writes({ sum = "1", note = "a" }, "<t:sum>1</t:sum><t:note>A</t:note>", with(string.upper, "string"))
  end)

  it("is not given the values of a derived type that has an entry of its own", function()
    local convert = { decimal = MONEY.convert.decimal, Fee = {} }
    subject:writes({ sum = money(7), fee = "2" }, "<t:sum>0.07</t:sum><t:fee>2</t:fee>", { convert = convert })
  end)

  it("gives a value that is checked as any other", function()
    subject:refuses({ fee = money(501) }, "fee", "out of range", MONEY)
  end)

  for words, encode in pairs({
    ["no cents"] = function()
      error("no cents")
    end,
    ["too dear"] = function()
      return nil, "too dear"
    end,
    ["no value"] = function() end,
    ["got a function"] = function()
      return print
    end,
    ["got a table"] = function()
      return {}
    end,
    yield = coroutine.yield,
  }) do
    it("that fails is an error with the path: " .. words, function()
      coroutine.wrap(function()
        subject:refuses({ sum = { wsdl.null, 2 } }, "sum[2]", words, with(encode))
        subject:refuses({ all = { 2 } }, "all[1]", words, with(encode))
      end)()
      subject:writes({ sum = 1 }, "<t:sum>1</t:sum>")
    end)
  end

  it("may encode another message, and may change the table that is being written", function()
    local value = { sum = { 1, 2 }, all = { 3, 4 }, note = "kept" }
    local options = with(function(number)
      value.note = nil
      collectgarbage()
      return assert(subject.operation:encode_request({ all = { number * 10 } })):match("all>(%d+)")
    end)
    subject:writes(value, "<t:sum>10</t:sum><t:sum>20</t:sum><t:all>30 40</t:all><t:note>kept</t:note>", options)
  end)
end)
