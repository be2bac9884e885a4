-- Types, each written twice: in XML Schema for the library, and as a Lua function that says which decoded values it
-- allows. The functions use nothing of the library's, so they can judge its checks.
local null = require("wsdl").null

---@class fuzz.Type
---@field name string the key of the fields that have it
---@field reference string its name in a schema
---@field schema string its definition, if it has one
---@field allows fun(value: any, seen: table): boolean?
---@field example string a valid element's attributes, ">" and content
---@field is_simple boolean?
---@field is_encoded boolean? only SOAP encoding has it

---@type fuzz.Type[] also by name
local types = {}

local function add(type)
  type.reference = type.reference or "t:" .. type.name
  type.schema = type.schema or ""
  types[#types + 1], types[type.name] = type, type
end

local function is_string(value)
  return type(value) == "string"
end

local function is_table(value)
  return type(value) == "table"
end

local function whole(least, most)
  return function(value)
    return type(value) == "number" and value % 1 == 0 and value >= least and value <= most
  end
end

--- Whether all of a table's keys are among the words of `keys`.
local function has_only(value, keys)
  for key, item in pairs(value) do
    local is_listed = is_string(key) and key:find("^%S+$") and (" " .. keys .. " "):find(" " .. key .. " ", 1, true)
    if not (is_listed or types.declares_prefixes(key, item)) then
      return false
    end
  end
  return true
end

--- Judges a value once, however often it is shared. One that is met again inside itself passes there.
local function once(allows)
  return function(value, seen)
    if not is_table(value) and not is_string(value) then
      return allows(value, seen)
    end
    seen[allows] = seen[allows] or {}
    local verdicts = seen[allows]
    if verdicts[value] == nil then
      verdicts[value] = true
      verdicts[value] = allows(value, seen) or false
    end
    return verdicts[value]
  end
end

local function list_of(allows, least, most)
  return once(function(value, seen)
    if not is_table(value) then
      return false
    end
    local count = 0
    for _ in pairs(value) do
      count = count + 1
      if value[count] == nil or not allows(value[count], seen) then
        return false
      end
    end
    return count >= (least or 0) and count <= (most or math.huge)
  end)
end

local function optional(allows)
  return function(value, seen)
    return value == nil or allows(value, seen)
  end
end

local function nillable(allows)
  return function(value, seen)
    return value == null or allows(value, seen)
  end
end

--- Whether a table's entry holds just the declarations of prefixes that its texts use. Any element may have those.
---@param key any
---@param value any
---@return boolean
function types.declares_prefixes(key, value)
  if key ~= "_attrs" or not is_table(value) then
    return false
  end
  for name, uri in pairs(value) do
    if not (is_string(name) and name:find("^xmlns:[^:]+$") and is_string(uri)) then
      return false
    end
  end
  return true
end

--- A table with these fields and no others.
local function record(fields)
  return once(function(value, seen)
    local fits = is_table(value)
    for key, item in pairs(fits and value or {}) do
      fits = fits and (fields[key] ~= nil or types.declares_prefixes(key, item))
    end
    for key, allows in pairs(fields) do
      fits = fits and allows(value[key], seen)
    end
    return fits
  end)
end

local function is(expected)
  return function(value)
    return value == expected
  end
end

--- `definition` is a built-in type's name, or the content of a simpleType. An xsi:type that derives from the type comes
--- as `_type` beside `_value`. `price`, further down, extends two of them.
local function simple(name, definition, example, allows)
  local is_builtin = not definition:find("<")
  add({
    name = name,
    reference = is_builtin and definition or nil,
    schema = not is_builtin and ('<simpleType name="%s">%s</simpleType>'):format(name, definition) or nil,
    example = ">" .. example,
    is_simple = true,
    allows = once(function(value, seen)
      if is_table(value) and value._type == "{urn:test}price" then
        return (name == "int" or name == "dice") and types.price.allows(value, seen)
      elseif is_table(value) and is_string(value._type) and has_only(value, "_type _value") then
        value = value._value
      end
      return allows(value, seen)
    end),
  })
end

local function restriction(base, facets)
  return ('<restriction base="%s">%s</restriction>'):format(base, (facets:gsub("(%a+)=(%S+) ?", '<%1 value="%2"/>')))
end

local function is_date(value)
  local year, month, day, zone = (is_string(value) and value or ""):match("^%-?(%d%d%d%d+)%-(%d%d)%-(%d%d)(.*)")
  if not year or not (zone == "" or zone == "Z" or zone:find("^[+-][01]%d:[0-5]%d$")) then
    return false
  end
  local february = tonumber(year:sub(-2)) % 4 == 0 and 29 or 28
  local days = ({ 31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 })[tonumber(month)]
  return days and tonumber(day) >= 1 and tonumber(day) <= days
end

--- Whether bytes are text that XML can hold, of at most `most` characters.
local function is_text(value, most)
  if not is_string(value) or value:find("[%z\1-\8\11\12\14-\31\192\193\245-\255]") then
    return false
  end
  local rest, long = value:gsub("[\194-\244][\128-\191]+", "")
  return not rest:find("[\128-\255]") and #rest + long <= most
end

local function is_size(value)
  return value == "S" or value == "L"
end

simple("int", "xs:int", "7", whole(-2 ^ 31, 2 ^ 31 - 1))
simple("byte", "xs:unsignedByte", "7", whole(0, 255))
simple("dice", restriction("int", "minInclusive=1 maxInclusive=6"), "6", whole(1, 6))
simple("flag", "xs:boolean", "true", function(value)
  return type(value) == "boolean"
end)
simple("ratio", restriction("double", "minInclusive=0 maxExclusive=1"), "0.5", function(value)
  return type(value) == "number" and value >= 0 and value < 1
end)
simple("amount", restriction("decimal", "minInclusive=0 fractionDigits=2"), "1.50", function(value)
  local fraction = is_string(value) and value:match("^[+-]?%d*(.*)")
  local has_cents = fraction and (fraction == "" or fraction:find("^%.%d?%d?0*$"))
  return has_cents and value:find("%d") and not (value:find("^%-") and value:find("[1-9]"))
end)
simple("date", "xs:date", "2024-02-29", is_date)
simple("text", "xs:string", "a", function(value)
  return is_text(value, math.huge)
end)
simple("short", restriction("string", "minLength=1 maxLength=2"), "a", function(value)
  return is_text(value, 2) and value ~= ""
end)
simple("size", restriction("string", "enumeration=S enumeration=L"), "S", is_size)
simple("code", restriction("token", "pattern=[A-Z]{2}"), "AB", function(value)
  return is_string(value) and value:find("^[A-Z][A-Z]$")
end)
simple("name", "xs:QName", "a", function(value)
  return is_string(value) and value:match("[^}]*", (value:match("^{.*}()"))):find("^[%a_\128-\255][%w_.\128-\255-]*$")
end)
simple("key", restriction("base64Binary", "length=2"), "AP8=", function(value)
  return is_string(value) and #value == 2
end)
simple("hash", restriction("hexBinary", "length=2"), "00FF", types.key.allows)
simple("dices", '<list itemType="t:dice"/>', "1 6", list_of(whole(1, 6)))
simple("either", '<union memberTypes="t:dice t:size"/>', "L", function(value)
  return whole(1, 6)(value) or is_size(value)
end)

local int, text, dice = types.int.allows, types.text.allows, types.dice.allows

local function complex(name, definition, example, allows, is_encoded)
  local schema = ('<complexType name="%s"%s</complexType>'):format(name, definition)
  add({ name = name, schema = schema, example = example, allows = allows, is_encoded = is_encoded })
end

local function label(name)
  return optional(is("{urn:test}" .. name))
end

complex(
  "note",
  '><sequence><element name="amount" type="string"/></sequence>',
  "><amount>lots</amount>",
  record({ amount = text, _type = label("note") })
)

local payment = record({ amount = int, _type = label("pay") })
local card = record({ amount = int, pin = dice, _type = is("{urn:test}card") })
complex("pay", '><sequence><element name="amount" type="int"/></sequence>', "><amount>7</amount>", function(value, seen)
  return (is_table(value) and value._type == "{urn:test}card" and card or payment)(value, seen)
end)
complex(
  "card",
  '><complexContent><extension base="t:pay"><sequence><element name="pin" type="t:dice"/></sequence></extension>'
    .. "</complexContent>",
  "><amount>7</amount><pin>1</pin>",
  record({ amount = int, pin = dice, _type = label("card") })
)
complex(
  "shape",
  ' abstract="true"/><complexType name="dot"><complexContent><extension base="t:shape"/></complexContent>',
  ' xsi:type="t:dot">',
  record({ _type = is("{urn:test}dot") })
)
complex(
  "price",
  '><simpleContent><extension base="t:dice"><attribute name="unit" type="t:dice" use="required"/>'
    .. '<attribute name="version" type="int" fixed="2"/></extension></simpleContent>',
  ' unit="1">6',
  record({ _value = dice, unit = dice, version = optional(is(2)), _type = label("price") })
)

local throws = record({ n = list_of(dice, 2, 3), _type = label("throws") })
complex(
  "throws",
  '><sequence><element name="n" type="t:dice" minOccurs="2" maxOccurs="3"/></sequence>',
  "><n>1</n><n>2</n>",
  throws
)

local by_number, by_text = record({ n = dice, _type = label("pick") }), record({ s = text, _type = label("pick") })
complex(
  "pick",
  '><choice><element name="n" type="t:dice"/><element name="s" type="string"/></choice>',
  "><n>1</n>",
  function(value, seen)
    return by_number(value, seen) or by_text(value, seen)
  end
)

local function is_foreign(node)
  return is_table(node) and is_string(node.tag) and is_string(node.ns) and node.ns ~= "urn:test"
end
complex(
  "open",
  '><sequence><any namespace="##other" processContents="skip" minOccurs="0"/></sequence>',
  '><o xmlns="urn:other"/>',
  record({ _any = optional(list_of(is_foreign, 0, 1)), _type = label("open") })
)

local link = { n = dice, _type = label("link") }
link.next = optional(nillable(record(link)))
complex(
  "link",
  '><sequence><element name="n" type="t:dice"/><element name="next" type="t:link" minOccurs="0" nillable="true"/>'
    .. "</sequence>",
  "><n>1</n><next><n>2</n></next>",
  record(link)
)

-- No declaration says whether an array's items are nillable, and SOAP 1.1, 5.1, lets any of them be.
local function array(name, item, example, allows)
  local definition = '><complexContent><restriction base="enc:Array">'
    .. '<attribute ref="enc:arrayType" w:arrayType="%s"/></restriction></complexContent>'
  complex(name, definition:format(item), example, list_of(nillable(allows)), true)
end
array("row", "t:dice[]", ' soapenc:arrayType="t:dice[1]"><i>1</i>', dice)
array("words", "xs:string[]", ' soapenc:arrayType="xsd:string[1]"><i>lots</i>', text)
array("grid", "t:dice[,]", ' soapenc:arrayType="t:dice[1,2]"><i>1</i><i>2</i>', list_of(nillable(dice)))
array("pays", "t:pay[]", ' soapenc:arrayType="t:pay[1]"><i><amount>7</amount></i>', types.pay.allows)

add({
  name = "map",
  reference = "apache:Map",
  example = "><item><key>amount</key><value>lots</value></item>",
  allows = is_table,
  is_encoded = true,
})
add({
  name = "anything",
  reference = "xs:anyType",
  example = "><amount>lots</amount>",
  allows = function(value)
    return value ~= nil
  end,
})

return types
