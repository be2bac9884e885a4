-- Makes a random schema from a seed, and random valid XML for it. It writes XML itself, without the library.
local generator = {}

-- A type, and texts in the form that the library writes.
local LEAVES = {
  { "string", "", "a", " two  words ", "&lt;&amp;&gt;", "é😀", "line&#13;\nbreak" },
  { "int", "0", "-1", "2147483647" },
  { "long", "9007199254740993", "-9223372036854775808" },
  { "decimal", "0.10", "-12345678901234567890.5" },
  { "double", "0.30000000000000004", "-1.5E300", "INF", "2" },
  { "boolean", "true", "false" },
  { "dateTime", "2024-02-29T10:00:00Z", "1999-12-31T23:59:59.999-08:00" },
  { "base64Binary", "", "AP8=" },
  { "t:Colour", "red", "green" },
  { "t:Sizes", "", "1", "1 2 3" },
  { "t:Limit", "5", "red" },
}

local SIMPLE_TYPES = [[
<simpleType name="Colour">
  <restriction base="string"><enumeration value="red"/><enumeration value="green"/></restriction>
</simpleType>
<simpleType name="Sizes"><list itemType="int"/></simpleType>
<simpleType name="Limit"><union memberTypes="int t:Colour"/></simpleType>]]

local OCCURS = { { 1, 1 }, { 1, 1 }, { 1, 1 }, { 0, 1 }, { 0, 1 }, { 0, 3 }, { 1, 2 }, { 2, 3 } }

local Maker = {}
Maker.__index = Maker

-- The same numbers on both Luas.
function Maker:random(least, most)
  self.state = self.state * 16807 % 2147483647
  return least + math.floor(self.state / 64) % (most - least + 1)
end

function Maker:pick(list, first)
  return list[self:random(first or 1, #list)]
end

-- Every name is new, which keeps each content model deterministic, as XML Schema demands.
function Maker:name(stem)
  self.names = self.names + 1
  return stem .. self.names
end

function Maker:particle(depth, nesting)
  local occurs = self:pick(OCCURS)
  local particle = { least = occurs[1], most = occurs[2] }
  if nesting > 0 and self:random(1, 3) == 1 then
    particle.group = self:pick({ "sequence", "choice" })
    for at = 1, self:random(1, 3) do
      particle[at] = self:particle(depth, nesting - 1)
    end
  else
    particle.name, particle.nillable = self:name("e"), self:random(1, 5) == 1
    particle.qualified = self:random(1, 4) > 1
    particle.type = depth > 0 and self:random(1, 3) == 1 and self:complex(depth - 1) or self:pick(LEAVES)
  end
  return particle
end

function Maker:complex(depth, base)
  local type = { name = self:name("T"), base = base, attributes = {} }
  for at = 1, self:random(0, 2) do
    type.attributes[at] = { name = self:name("a"), type = self:pick(LEAVES), required = self:random(0, 1) == 1 }
  end
  if not base and depth < 2 and self:random(1, 6) == 1 then
    type.text = self:pick(LEAVES)
  else
    type.content = { group = "sequence", least = 1, most = 1 }
    for at = 1, self:random(1, 4) do
      type.content[at] = self:particle(depth, 2)
    end
    type.derived = not base and depth < 2 and self:random(1, 3) == 1 and self:complex(0, type) or nil
  end
  self.types[#self.types + 1] = type
  return type
end

local function type_name(type)
  return type.name and "t:" .. type.name or type[1]
end

local function declare_particle(particle)
  local occurs = ('minOccurs="%d" maxOccurs="%d"'):format(particle.least, particle.most)
  if not particle.group then
    local form = particle.qualified and "qualified" or "unqualified"
    local template = '<element name="%s" type="%s" nillable="%s" form="%s" %s/>'
    return template:format(particle.name, type_name(particle.type), tostring(particle.nillable), form, occurs)
  end
  local inner = {}
  for at, each in ipairs(particle) do
    inner[at] = declare_particle(each)
  end
  return ("<%s %s>%s</%s>"):format(particle.group, occurs, table.concat(inner), particle.group)
end

local function declare_type(type)
  local body = type.content and declare_particle(type.content) or ""
  for _, attribute in ipairs(type.attributes) do
    local use = attribute.required and "required" or "optional"
    body = body .. ('<attribute name="%s" type="%s" use="%s"/>'):format(attribute.name, attribute.type[1], use)
  end
  if type.base or type.text then
    local kind = type.text and "simpleContent" or "complexContent"
    body = ('<%s><extension base="%s">%s</extension></%s>'):format(kind, type_name(type.base or type.text), body, kind)
  end
  return ('<complexType name="%s">%s</complexType>\n'):format(type.name, body)
end

function Maker:write_attributes(type)
  local text = type.base and self:write_attributes(type.base) or ""
  for _, attribute in ipairs(type.attributes or {}) do
    if attribute.required or self:random(0, 1) == 1 then
      text = text .. (' %s="%s"'):format(attribute.name, (self:pick(attribute.type, 2):gsub("\n", "&#10;")))
    end
  end
  return text
end

function Maker:write_content(type)
  if not type.content then
    return self:pick(type.text or type, 2)
  end
  return (type.base and self:write_content(type.base) or "") .. self:write_particle(type.content)
end

function Maker:write_element(element)
  local tag, type = (element.qualified and "t:" or "") .. element.name, element.type
  if element.nillable and self:random(1, 3) == 1 then
    return ('<%s xsi:nil="true"%s/>'):format(tag, self:write_attributes(type))
  end
  local label = ""
  if type.derived and self:random(0, 1) == 1 then
    type, label = type.derived, (' xsi:type="%s"'):format(type_name(type.derived))
  end
  return ("<%s%s%s>%s</%s>"):format(tag, label, self:write_attributes(type), self:write_content(type), tag)
end

function Maker:write_particle(particle)
  local pieces = {}
  for _ = 1, self:random(particle.least, particle.most) do
    pieces[#pieces + 1] = not particle.group and self:write_element(particle) or nil
    for _, each in ipairs(particle.group == "choice" and { self:pick(particle) } or particle) do
      pieces[#pieces + 1] = self:write_particle(each)
    end
  end
  return table.concat(pieces)
end

--- Numbers from a seed, by `random(least, most)` and `pick(list)`.
function generator.dice(seed)
  return setmetatable({ state = seed * 7919 + 12345, names = 0, types = {} }, Maker)
end

--- The content of a schema that declares t:Root, and a function that writes another such element on each call.
function generator.new(seed)
  local maker = generator.dice(seed)
  local root = { name = "Root", qualified = true, type = maker:complex(2) }
  local pieces = { SIMPLE_TYPES, ('<element name="Root" type="%s"/>'):format(type_name(root.type)) }
  for _, type in ipairs(maker.types) do
    pieces[#pieces + 1] = declare_type(type)
  end
  return table.concat(pieces), function()
    return maker:write_element(root)
  end
end

return generator
