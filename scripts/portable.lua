-- Usage: lua5.1 scripts/portable.lua FILE...
--
-- Finds what one of Lua 5.1 to 5.4 and LuaJIT would refuse or, worse, read in another way, and luacheck lets through.
-- Running under Lua 5.1, whose syntax is the smallest, it also compiles each file.
assert(_VERSION == "Lua 5.1" and not jit, "run this with PUC Lua 5.1")

local has_findings = false

local function report(path, source, position, problem)
  has_findings = true
  print(("%s:%d: %s"):format(path, select(2, source:sub(1, position):gsub("\n", "")) + 1, problem))
end

-- Where the short string that opens at `first` ends. Reports the escapes that came after Lua 5.1.
local function end_of_string(path, source, first)
  local quote, position = source:sub(first, first), first + 1
  while true do
    position = source:find("[\\" .. quote .. "]", position)
    if source:sub(position, position) == quote then
      return position
    elseif source:find("^[xzu]", position + 1) then
      report(path, source, position, "Lua 5.1 lacks the escape " .. source:sub(position, position + 1))
    end
    position = position + 2
  end
end

-- The source with comments blanked and the insides of strings made `_`, so that what is left is code, in place.
local function code_of(path, source)
  local pieces, position = {}, 1
  while true do
    local first = source:find("[\"'%[-]", position)
    if not first then
      return table.concat(pieces) .. source:sub(position)
    end
    local is_comment = source:find("^%-%-", first)
    local level = source:match("^%[(=*)%[", is_comment and first + 2 or first)
    local last
    if level then
      last = select(2, source:find("]" .. level .. "]", first, true))
    elseif is_comment then
      last = source:find("\n", first, true) or #source
    elseif source:find("^[\"']", first) then
      last = end_of_string(path, source, first)
    end
    pieces[#pieces + 1] = source:sub(position, last and first - 1 or first)
    pieces[#pieces + 1] = last and (is_comment and " " or "_"):rep(last - first + 1)
    position = (last or first) + 1
  end
end

-- The number of arguments in a parenthesised list.
local function count_arguments(list)
  local flat = list:sub(2, -2):gsub("%f[%w]function%f[%W].*%f[%w]end%f[%W]", ""):gsub("%b()", ""):gsub("%b{}", "")
  return select(2, flat:gsub(",", "")) + 1
end

-- Each has a pattern that captures a position and some text, a test of that text, and what is wrong if it passes.
local RULES = {
  {
    "()%f[%w_.]xpcall(%b())",
    function(list, code)
      return count_arguments(list) > 2 and not code:find("compat%.xpcall")
    end,
    "Lua 5.1's xpcall takes no arguments for the function: use compat.xpcall",
  },
  {
    "():rep(%b())",
    function(list)
      return count_arguments(list) > 1
    end,
    "Lua 5.1's string.rep takes no separator",
  },
  {
    "()(table%.unpack%f[%W] ?%w*)",
    function(text)
      return text ~= "table.unpack or"
    end,
    "Lua 5.1 has no table.unpack: use compat.unpack",
  },
  {
    "()%f[%w_.](__%l+)",
    function(name)
      return name == "__gc" or name == "__len" or name == "__pairs" or name == "__close"
    end,
    "a table can't have this metamethod on Lua 5.1 and LuaJIT",
  },
}

local function check(path)
  local file = assert(io.open(path, "rb"))
  local source = file:read("*a"):gsub("^#", "--")
  file:close()
  local compiled, problem = loadstring(source, "@" .. path) -- luacheck: read globals loadstring
  if not compiled then
    has_findings = true
    return print(problem)
  end
  local code = code_of(path, source)
  for _, rule in ipairs(RULES) do
    for position, text in code:gmatch(rule[1]) do
      if rule[2](text, code) then
        report(path, source, position, rule[3])
      end
    end
  end
  for position, opening in source:gmatch('():read%(("[alLn]")') do
    if code:sub(position, position) == ":" then
      report(path, source, position, "Lua 5.1 and 5.2 need a * in " .. opening)
    end
  end
end

for _, path in ipairs(arg) do
  check(path)
end
os.exit(has_findings and 1 or 0)
