-- Finds work that grows faster than its input. Such work is too small to see in a short input, and random changes
-- hardly ever make a long one that is regular enough. So an input is stretched: some of its pieces are repeated.
local growth = {}

---@class fuzz.Stretch
---@field at integer the byte before which the copies go
---@field piece string
---@field is_numbered boolean? each copy has its number in it, so that names and keys differ

local function add(list, at, piece)
  list[#list + 1] = { at = at, piece = piece }
  list[#list + 1] = piece:find("%a") and #piece > 1 and { at = at, piece = piece, is_numbered = true } or nil
end

--- The ways to make many things of one: an element, or what runs from a separator to its next use, such as a line,
--- a parameter or a segment of a path.
---@param text string
---@return fuzz.Stretch[]
function growth.multiplied(text)
  local list, open, last_at = {}, {}, {}
  for first, closing, tag, after in text:gmatch("()<(/?)([^<>]*)>()") do
    local is_empty = tag:sub(-1) == "/"
    local start = closing == "/" and table.remove(open) or is_empty and first
    if start then
      add(list, start, text:sub(start, after - 1))
    elseif closing == "" and tag:find("^[%a_]") then
      open[#open + 1] = first
    end
  end
  local is_markup = list[1] ~= nil
  for at, separator in text:gmatch(is_markup and "()([\n;,&])" or "()([\n;,&/.|])") do
    if last_at[separator] then
      add(list, last_at[separator], text:sub(last_at[separator], at - 1))
    end
    last_at[separator] = at
  end
  for first, after in text:gmatch('()"[^"]*": ?[^,{}%[%]]*,()') do
    add(list, first, text:sub(first, after - 1))
  end
  return list
end

--- The ways to make one thing long: at each edge of a word, more of the byte that is there, or of spaces.
---@param text string
---@return fuzz.Stretch[]
function growth.lengthened(text)
  local list = {}
  for at = 1, #text do
    local byte = text:sub(at, at)
    if not text:find("^%w%w", math.max(at - 1, 1)) or byte:find("%d") then
      add(list, at, byte)
      list[#list + 1] = byte ~= " " and { at = at, piece = " " } or nil
    end
  end
  return list
end

-- The last byte of a value, and the place after it.
local VALUES = {
  attributes = '%s[%w:]+="[^"<]*([^"<])()"',
  texts = ">[^<>]*([^<>])()</",
  json = '[:,%[] ?"?[^",:{}%[%]]*([^",:{}%[%]])()"?%f[,}%]]',
}

--- The ways to make a value long that most often keep it valid: spaces after it, or more of its last byte.
---@param text string
---@return fuzz.Stretch[]
function growth.padded(text)
  local list = {}
  for _, pattern in ipairs(text:find("</", 1, true) and { VALUES.attributes, VALUES.texts } or { VALUES.json }) do
    for byte, at in text:gmatch(pattern) do
      add(list, at, " ")
      add(list, at, byte)
    end
  end
  return list
end

--- Spaces after every value of a kind, for use all at once. Namespaces are spared, since spaces would change them.
---@param text string
---@param kind "attributes"|"texts"
---@return fuzz.Stretch[]
function growth.all_padded(text, kind)
  local list = {}
  for first, _, at in text:gmatch("()" .. VALUES[kind]) do
    list[#list + 1] = not text:find("^%sxmlns", first) and { at = at, piece = " " } or nil
  end
  return list
end

---@param stretch fuzz.Stretch
---@param size integer
---@return string
local function copies(stretch, size)
  local count, piece = math.ceil(size / #stretch.piece), stretch.piece
  if not stretch.is_numbered then
    return piece:rep(count)
  end
  -- The number ends the first value, or else the first word.
  local cut = piece:match('^[^"]*"[^"]*()"') or piece:match("^[^>]*>.-[^<>]()</") or piece:match("^%A*%a+()")
  local pieces = {}
  for number = 1, count do
    pieces[number] = piece:sub(1, cut - 1) .. number .. piece:sub(cut)
  end
  return table.concat(pieces)
end

--- The text with about `size` more bytes. Of several stretches, the first has half of those.
---@param text string
---@param stretches fuzz.Stretch[]
---@param size integer
---@return string
function growth.stretch(text, stretches, size)
  local inserted, pieces, from = {}, {}, 1
  for number, stretch in ipairs(stretches) do
    local share = #stretches == 1 and 1 or number == 1 and 0.5 or 0.5 / (#stretches - 1)
    inserted[stretch.at] = (inserted[stretch.at] or "") .. copies(stretch, size * share)
  end
  for at = 1, #text + 1 do
    if inserted[at] then
      pieces[#pieces + 1], from = text:sub(from, at - 1) .. inserted[at], at
    end
  end
  return table.concat(pieces) .. text:sub(from)
end

--- The CPU seconds that a target takes for an input. While that is over `enough`, the least of three tries, since
--- a collection or another process can slow any one.
---@param target fun(input: string): any
---@param input string
---@param enough number
---@return number seconds, any result
function growth.cost(target, input, enough)
  local least, result = math.huge, nil
  for _ = 1, 3 do
    local began = os.clock()
    result = target(input)
    least = math.min(least, os.clock() - began)
    if least <= enough or least > 1 + enough then
      break
    end
  end
  return least, result
end

--- The sizes that are tried. The small one keeps the worst findings from taking minutes.
local SIZES = { 8 * 1024, 128 * 1024 }

--- Judges a stretch that costs more than `seconds_per_byte`: four times the size must not take nine times as long.
--- Gives nothing, or what it found and the input that shows it.
---@param target fun(input: string): any
---@param text string
---@param stretches fuzz.Stretch[]
---@param seconds_per_byte number
---@return string? finding, string? input
function growth.judge(target, text, stretches, seconds_per_byte)
  local bound = SIZES[2] * seconds_per_byte
  for _, size in ipairs(SIZES) do
    local short = growth.stretch(text, stretches, size)
    local cost = growth.cost(target, short, math.huge)
    if cost > bound then
      local long = growth.stretch(text, stretches, 4 * size)
      local long_cost = growth.cost(target, long, 9 * cost)
      if long_cost > 9 * cost then
        local places = {}
        for at, stretch in ipairs({ stretches[1], stretches[2] }) do
          local before = text:sub(math.max(stretch.at - 30, 1), stretch.at - 1)
          places[at] = ("%q after %q"):format(stretch.piece:sub(1, 80), before)
        end
        local finding = "%d bytes take %.3f s, and %d take %.3f s: many of %s"
        return finding:format(#short, cost, #long, long_cost, table.concat(places, " and of ")), long
      end
    end
  end
end

return growth
