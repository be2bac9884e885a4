-- Makes a reply stray from its schema, in the ways that services do. The same dice give the same changes on every Lua.
local NAMES = { "item", "key", "value", "entry", "other", "other", "_value", "_type", "_any", "tag", "Zed" }
local LABELS = { "string", "int", "long", "decimal", "double", "base64Binary", "dateTime", "anyType", "Unknown" }
local DECLARED = ' xmlns:zi="http://www.w3.org/2001/XMLSchema-instance" xmlns:zs="http://www.w3.org/2001/XMLSchema"'
  .. ' xmlns:zo="urn:stray"'

-- An element is { name, attributes, piece... }, where a piece is an element or text. `inside` lists those in the Body,
-- each with its parent.
local function parse(xml)
  local open, inside, in_body = { {} }, {}, false
  xml = xml:gsub("<%?.-%?>", ""):gsub("<!%[CDATA%[.-%]%]>", "cdata")
  for text, closing, name, attributes, empty in xml:gmatch("([^<]*)<(/?)([^%s/>]+)(.-)(/?)>") do
    local parent = open[#open]
    parent[#parent + 1] = text ~= "" and text or nil
    local is_body = name:find("Body$") and #open <= 3
    if closing == "/" then
      open[#open], in_body = nil, in_body and not is_body
    else
      local element = { name = name, attributes = attributes, parent = parent }
      parent[#parent + 1] = element
      inside[#inside + 1] = in_body and element or nil
      open[#open + 1], in_body = empty == "" and element or nil, in_body or is_body
    end
  end
  return open[1][#open[1]], inside
end

local function write(element)
  if type(element) == "string" then
    return element
  end
  local pieces = {}
  for at, piece in ipairs(element) do
    pieces[at] = write(piece)
  end
  return ("<%s%s>%s</%s>"):format(element.name, element.attributes, table.concat(pieces), element.name)
end

local function place_of(element)
  for at, piece in ipairs(element.parent) do
    if piece == element then
      return at
    end
  end
end

local function clear(element)
  for at = #element, 1, -1 do
    element[at] = nil
  end
end

local function set_attribute(element, name, value)
  local pattern = ('%%s%s="[^"]*"'):format(name:gsub("^zi:", "%%w+:"))
  element.attributes = element.attributes:gsub(pattern, "") .. (' %s="%s"'):format(name, value)
end

local function insert(dice, parent, piece)
  table.insert(parent, dice:random(1, #parent + 1), piece)
end

local function any_name(dice, near)
  local prefix = dice:pick({ near.name:match("^.*:") or "", near.name:match("^.*:") or "", "zo:" })
  return prefix .. (dice:random(1, 4) == 1 and near.name:match("[^:]*$") or dice:pick(NAMES))
end

-- Each takes the dice, an element, and a text that stands nowhere else.
local CHANGES = {
  function(dice, element, text)
    insert(dice, element.parent, { text, name = any_name(dice, element), attributes = "" })
  end,
  function(dice, element, text)
    local inner = { text, name = any_name(dice, element), attributes = "" }
    insert(dice, element.parent, { inner, inner, name = any_name(dice, element), attributes = ' key="zs:a"' })
  end,
  function(dice, element, text)
    set_attribute(element, dice:pick({ "", "zo:" }) .. dice:pick(NAMES), text)
  end,
  function(dice, element, text)
    insert(dice, element.parent, text)
  end,
  function(dice, element)
    insert(dice, element.parent, write(element))
  end,
  function(dice, element)
    insert(dice, element.parent, table.remove(element.parent, place_of(element)))
  end,
  function(_, element)
    element.parent[place_of(element)] = ""
  end,
  function(_, element)
    clear(element)
  end,
  function(_, element)
    clear(element)
    set_attribute(element, "zi:nil", "true")
  end,
  function(dice, element)
    set_attribute(element, "zi:type", "zs:" .. dice:pick(LABELS))
  end,
  function(dice, element)
    element.name = any_name(dice, element)
  end,
  function(_, element)
    element.name = "zo:" .. element.name:match("[^:]*$")
  end,
  function(_, element)
    for _, child in ipairs(element) do
      if type(child) == "table" then
        child.name = "item"
      end
    end
  end,
}

--- The envelope with so many changes in its Body.
return function(xml, dice, count)
  local root, inside = parse(xml)
  root.attributes = root.attributes .. DECLARED
  for number = 1, inside[1] and count or 0 do
    local element = dice:pick(inside)
    if place_of(element) then
      dice:pick(CHANGES)(dice, element, ("(%d)"):format(number))
    end
  end
  return write(root)
end
