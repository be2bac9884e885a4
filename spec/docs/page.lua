-- Splits a manual page into what there is to run, and holds what Lua prints against its `--> text` comments.
--
-- A page's ```lua blocks are one chunk, so locals carry over, and its ```sh and ```console blocks run in their places
-- between them. A comment on the line before a block changes its use:
--   <!-- file: NAME -->   the block is a file that the code reads
--   <!-- in nginx -->     the block belongs to a second chunk, which runs in nginx
-- `--> text` must match the end of what was printed since the last such comment. It may go on over several lines, runs
-- of white space count as one space, and `...` matches anything.
local page = {}

local function lines_of(text)
  local lines = {}
  for line in (text .. "\n"):gmatch("(.-)\r?\n") do
    lines[#lines + 1] = line
  end
  return lines
end

-- Calls visit(language, marker, number of the first line, lines) for each fenced block.
local function each_block(markdown, visit)
  local open, previous
  for number, line in ipairs(lines_of(markdown)) do
    local indent, language = line:match("^(%s*)```(%w*)%s*$")
    if open and language == "" then
      visit(open.language, open.marker, open.first, open)
      open = nil
    elseif open then
      open[#open + 1] = line:sub(open.indent + 1)
    elseif language then
      local marker = previous and previous:match("^%s*<!%-%- (.-) %-%->%s*$")
      open = { language = language, marker = marker or "", first = number + 1, indent = #indent }
    end
    previous = line:find("%S") and line or previous
  end
  assert(not open, "a fenced block is not closed")
end

--- The port at which a page's shell commands reach its last ```nginx block.
page.NGINX_PORT = 8090

local SHELLS = { sh = true, console = true }
local INERT = { [""] = true, text = true, xml = true, json = true, c = true }

local function append_code(parts, key, first, text)
  local code = parts[key] or ""
  parts[key] = code .. ("\n"):rep(first - #lines_of(code)) .. text
end

--- Gives a page's parts. Code keeps its line numbers, and is nil where there is none.
---   code, nginx_code   the two chunks. The first calls `__shell(line)` where a shell block stands
---   files              name to text
---   shells             by line, each `{ language, line, text }`
---   configurations     the nginx blocks, each with `requests`: the shell blocks after it that name `nginx_port`
function page.split(markdown, nginx_port)
  local parts = { files = {}, shells = {}, configurations = {} }
  each_block(markdown, function(language, marker, first, lines)
    local name, text = marker:match("^file: (.+)$"), table.concat(lines, "\n") .. "\n"
    local block, last = { language = language, line = first, text = text }, parts.configurations[#parts.configurations]
    if name then
      parts.files[name] = text
    elseif language == "lua" then
      append_code(parts, marker == "in nginx" and "nginx_code" or "code", first, text)
    elseif language == "nginx" then
      block.requests = {}
      table.insert(parts.configurations, block)
    elseif SHELLS[language] and last and text:find(":" .. (nginx_port or page.NGINX_PORT), 1, true) then
      table.insert(last.requests, block)
    elseif SHELLS[language] then
      parts.shells[first] = block
      append_code(parts, "code", first, ("__shell(%d)\n"):format(first))
    else
      assert(INERT[language], ("line %d: nothing runs a block of %s"):format(first - 1, language))
    end
  end)
  return parts
end

-- Turns each `-->` comment into a call of __expect(line), and gives the texts expected, by line.
local function instrument(code)
  local lines, expected, current = lines_of(code), {}, nil
  for number, line in ipairs(lines) do
    local before, text = (" " .. line):match("^(.-%s)%-%->(.*)$")
    if not before or before:find("<!--", 1, true) then
      current = nil
    elseif current and not before:find("%S") then
      expected[current] = expected[current] .. text
    else
      current, expected[number] = number, text
      lines[number] = ("%s __expect(%d)"):format(before, number)
    end
  end
  return table.concat(lines, "\n"), expected
end

local function collapse(text)
  return (text:gsub("%s+", " "):gsub("^ ", ""):gsub(" $", ""))
end

--- Whether `output` is the text expected, in which `...` matches anything. White space counts as one space.
function page.matches(output, expected)
  local pattern = "^" .. collapse(expected):gsub("%p", "%%%0"):gsub(" ?%%%.%%%.%%%. ?", ".-") .. "$"
  return collapse(output):find(pattern) ~= nil
end

local function ends_with_lines(output, expected)
  for start in output:gmatch("()[^\n]*\n") do
    if page.matches(output:sub(start), expected) then
      return true
    end
  end
  return false
end

--- Runs code with `globals` added to the usual ones. Raises if it does, or if an expectation is unmet or not reached.
function page.run(code, name, globals)
  local instrumented, expected = instrument(code)
  local output, reached = "", {}
  local environment = setmetatable(globals, { __index = _G })

  function environment.print(...)
    local words = { ... }
    for index = 1, select("#", ...) do
      words[index] = tostring(words[index])
    end
    output = output .. table.concat(words, "\t") .. "\n"
  end

  function environment.__expect(line)
    if not ends_with_lines(output, expected[line]) then
      error(("%s:%d: expected\n%s\nbut it printed\n%s"):format(name, line, collapse(expected[line]), output), 0)
    end
    output, reached[line] = "", true
  end

  assert(load(instrumented, "@" .. name, "t", environment))()
  for line in pairs(expected) do
    if not reached[line] then
      error(("%s:%d: this line was never reached"):format(name, line), 0)
    end
  end
end

return page
