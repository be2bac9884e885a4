-- Changes XML by whole elements, attributes and values, since most changes of single bytes only break the markup.
local ENDINGS = require("fuzz.checks").ENDINGS

local random = math.random

--- Spans, as { first, last }, of the text's elements, of its attributes, and of its values.
---@param text string
---@return integer[][][]
local function survey(text)
  local elements, attributes, values, open = {}, {}, {}, {}
  for first, closing, empty, after in text:gmatch("()<(/?)[%a_][^<>]-(/?)>()") do
    local start = closing == "/" and table.remove(open) or empty == "/" and first
    elements[#elements + 1] = start and { start, after - 1 } or nil
    open[#open + 1] = not start and closing == "" and first or nil
  end
  for first, value, after in text:gmatch('() [%w:]+="()[^"<]*"()') do
    attributes[#attributes + 1], values[#values + 1] = { first, after - 1 }, { value, after - 2 }
  end
  for first, after in text:gmatch(">()[^<>]*()</") do
    values[#values + 1] = { first, after - 1 }
  end
  return { elements, attributes, values }
end

--- Removes a piece, or puts another of its kind before it or in its place. Gives nothing for text with no markup.
--- Now and then it changes the options that the text is read with instead.
---@param text string
---@param seed integer
---@return string?
return function(text, seed)
  math.randomseed(seed)
  if random(12) == 1 then
    return text .. ENDINGS[random(#ENDINGS)]
  end
  local spans = survey(text)[random(3)]
  if spans[1] then
    local from, to, way = spans[random(#spans)], spans[random(#spans)], random(3)
    local piece = way == 1 and "" or text:sub(from[1], from[2])
    return text:sub(1, to[1] - 1) .. piece .. text:sub(way == 2 and to[1] or to[2] + 1)
  end
end
