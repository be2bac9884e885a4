-- The plain form drops what only a round trip needs, and never a value. WSDL_SEEDS=N tries more messages.
local build = require("spec.support.build")
local generator = require("spec.values.generator")
local support = require("spec.values.support")
local wsdl = require("wsdl")

local SEEDS = tonumber(os.getenv("WSDL_SEEDS") or 30)
local PLAIN = { plain = true }

local FIELDS = [[
<element name="text" type="string" minOccurs="0" nillable="true"/>
<element name="many" type="string" minOccurs="0" maxOccurs="unbounded" nillable="true"/>
<element name="list" type="t:List" minOccurs="0"/><element name="map" type="t:Dictionary" minOccurs="0"/>
<element name="open" type="t:Open" minOccurs="0" maxOccurs="2"/><element name="prose" type="t:Prose" minOccurs="0"/>
<element name="free" minOccurs="0"/><element name="price" type="t:Price" minOccurs="0" nillable="true"/>]]

local subject = support.root(
  FIELDS,
  "",
  ([[<complexType name="Open"><sequence>%s<any namespace="##other" minOccurs="0" maxOccurs="unbounded"/></sequence>
      <attribute name="text" type="string"/><anyAttribute/></complexType>
    <complexType name="List">
      <sequence><element name="item" type="string" maxOccurs="unbounded"/></sequence></complexType>
    <complexType name="Dictionary"><sequence><element name="entry" maxOccurs="unbounded"><complexType><sequence>
      <element name="key" type="string"/><element name="value"/>
    </sequence></complexType></element></sequence></complexType>
    <complexType name="Prose" mixed="true"><sequence><element name="text" type="string"/></sequence></complexType>
    <complexType name="Price"><simpleContent><extension base="string"><attribute name="key" type="string"/>
      </extension></simpleContent></complexType>
    <element name="item" type="t:List"/>]]):format(FIELDS)
)

-- The children that each element is likely to have. Any other name may come too.
local EXPECTED = {
  Root = { "text", "many", "list", "map", "open", "open", "prose", "free", "price" },
  list = { "item" },
  map = { "entry" },
  prose = { "text" },
}
EXPECTED.open = EXPECTED.Root
local NAMES = { "text", "item", "key", "value", "entry", "other", "other", "_value", "_type", "_any", "_attrs" }
local PREFIXES = { "t:", "t:", "o:", "" }
local LABELS = { "t:Open", "t:List", "t:Dictionary", "t:Price", "xsd:string", "o:Unknown" }

--- A message that often strays from the schema, and the texts in it, each of which is unlike all others.
local function write_message(dice)
  local texts = {}
  local function text()
    texts[#texts + 1] = ("(%d)"):format(#texts + 1)
    return texts[#texts]
  end
  local function sometimes(one_in, make)
    return dice:random(1, one_in) == 1 and make() or ""
  end
  local function element(prefix, name, depth)
    local attributes, used = "", {}
    while dice:random(1, 6) == 1 do
      local attribute = dice:pick(PREFIXES) .. dice:pick(NAMES)
      attributes = attributes .. (used[attribute] and "" or (' %s="%s"'):format(attribute, text()))
      used[attribute] = true
    end
    local content = {}
    if name == "entry" and dice:random(1, 5) > 1 then
      content = { sometimes(4, function()
        return "<t:key>same</t:key>"
      end) }
      content = { content[1] ~= "" and content[1] or element("t:", "key", 0), element("t:", "value", depth - 1) }
    end
    for _ = 1, depth > 0 and (EXPECTED[name] and dice:random(0, 4) or dice:random(-3, 3)) or 0 do
      local is_expected = EXPECTED[name] and dice:random(1, 5) > 1
      local child = dice:pick(is_expected and EXPECTED[name] or NAMES)
      content[#content + 1] = element(is_expected and "t:" or dice:pick(PREFIXES), child, depth - 1)
        .. sometimes(9, text)
    end
    if not content[1] and name ~= "Root" and dice:random(1, 8) == 1 then
      attributes = attributes .. ' xsi:nil="true"'
    elseif not content[1] and not EXPECTED[name] then
      content[1] = text()
    elseif name ~= "Root" and dice:random(1, 10) == 1 then
      attributes = attributes .. (' xsi:type="%s"'):format(dice:pick(LABELS))
    end
    return ("<%s%s%s>%s</%s%s>"):format(prefix, name, attributes, table.concat(content), prefix, name)
  end
  return element("t:", "Root", 4):gsub("^<t:Root", '%0 xmlns:o="urn:other"'), texts
end

--- Counts the strings, numbers and booleans in a value, but not those that only steer its encoding.
local function count_leaves(value, counts, with_keys)
  if type(value) ~= "table" then
    counts[tostring(value)] = value ~= wsdl.null and (counts[tostring(value)] or 0) + 1 or nil
    return counts
  end
  for key, each in pairs(value) do
    if with_keys then
      count_leaves(key, counts)
    end
    if key ~= "_order" or with_keys then
      count_leaves(each, counts, with_keys)
    end
  end
  return counts
end

describe("no text or attribute of a message is missing from its plain value:", function()
  for seed = 1, SEEDS do
    it("messages that stray from their schema, seed " .. seed, function()
      local dice, messages, read = generator.dice(seed), 40, 0
      for _ = 1, messages do
        local content, texts = write_message(dice)
        local value, err = subject:decode(content, PLAIN)
        -- Text where only elements are declared fails in both forms.
        assert(value or not subject:decode(content), tostring(err) .. "\n" .. content)
        local found = {}
        for leaf in pairs(count_leaves(value or {}, {}, true)) do
          for text in leaf:gmatch("%(%d+%)") do
            found[text] = true
          end
        end
        for _, text in ipairs(value and texts or {}) do
          if not found[text] then
            error(("%s is missing\n%s\n%s"):format(text, content, wsdl.dump(value)))
          end
        end
        read = read + (value and 1 or 0)
      end
      assert.is_true(read > messages / 2)
    end)

    it("valid messages of a generated schema, which also go back, seed " .. seed, function()
      local schema, write = generator.new(seed)
      local operation = support.schema(schema).operation
      for _ = 1, 4 do
        local envelope = build.envelope(write())
        local exact, plain =
          assert(operation:decode_request(envelope)), assert(operation:decode_request(envelope, PLAIN))
        assert.same(count_leaves(exact, {}), count_leaves(plain, {}))
        local again = assert(operation:encode_request(plain, { plain = true, validate = false }))
        assert.same(count_leaves(plain, {}), count_leaves(assert(operation:decode_request(again, PLAIN)), {}))
      end
    end)
  end
end)
