-- Runs a manual page's ```sh and ```console blocks in the current folder, with this build's `lua`, `wsdl` and `busted`.
--
-- An sh block must succeed. In a console block, each `$ command` must print the lines that follow it, as `page.matches`
-- compares them, and must succeed unless the next command is `echo $?`. A command that ends in `&` is a server: it
-- runs until the page ends, and the page goes on once it listens on the port that it names.
local files = require("spec.support.files")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local shell = {}

-- These change the system, or belong to a checkout and would run the specs from within the specs.
local NOT_RUN = { "sudo", "apt%-get", "apk", "dnf", "brew", "luarocks", "docker", "cmake", "git" }
local CHECKOUT_PROGRAMS = { "scripts/[%w_-]+", "bench/[%w/_-]+", "%.ci/run", "examples/[%w_-]+/run" }

local function words_matching(text, patterns)
  local found = {}
  for _, pattern in ipairs(patterns) do
    for word in (" " .. text):gmatch("[%s(](" .. pattern .. ")%f[%s)]") do
      found[#found + 1] = word
    end
  end
  return found
end

-- Holds one line of a block that is not run against what the other specs have run.
local function check_line(line)
  for name in (line:match("apt%-get install([^&|;]*)") or ""):gmatch(" (%w%S*)") do
    local is_tested = files.read(files.root .. "/scripts/setup"):find("[%s(]" .. name:gsub("%p", "%%%0") .. "[%s)]")
    assert(is_tested, name .. " is not among the packages of scripts/setup, with which the specs run")
  end
  for _, program in ipairs(words_matching(line .. "\n", CHECKOUT_PROGRAMS)) do
    assert(files.exists(files.root .. "/" .. program), program .. " is not there")
  end
  if line:find("luarocks.* make") then
    local folder = files.root .. "/" .. (line:match("cd (%S+) &&") or "")
    assert(files.list(folder, "%.rockspec$")[1], folder .. " has no rockspec")
  end
  local headers = line:match("LUA_INCDIR=(/usr/include/%S+)")
  assert(not headers or files.exists(headers .. "/lua.h"), "LUA_INCDIR has no lua.h")
end

local function check_without_running(script)
  process.output({ "bash", "-n" }, { stdin = script })
  for line in script:gsub("\\\n", " "):gmatch("[^\n]+") do
    check_line((line:gsub("#.*", "")))
  end
end

-- A block's commands, each `{ line, script, expected }`. An sh block is one, and expects no particular output.
local function commands_of(block)
  if block.language == "sh" then
    return { { line = block.line, script = block.text } }
  end
  local commands, number = {}, block.line
  for line in block.text:gmatch("[^\n]*\n") do
    local last = commands[#commands]
    if line:find("^%$ ") then
      commands[#commands + 1] = { line = number, script = line:sub(#"$ " + 1), expected = "" }
    elseif assert(last, "a console block starts with a command").script:find("\\\n$") then
      last.script = last.script .. line
    else
      last.expected = last.expected .. line
    end
    number = number + 1
  end
  return commands
end

local function make_programs()
  local folder, lua = files.tempdir(), process.quote(process.lua)
  local scripts = { lua = "", wsdl = files.root .. "/cli/bin/wsdl", busted = files.root .. "/spec/support/busted.lua" }
  for name, script in pairs(scripts) do
    local line = ('#!/bin/sh\nexec %s %s "$@"\n'):format(lua, script ~= "" and process.quote(script) or "")
    files.write(folder .. "/" .. name, line)
  end
  process.output("chmod +x *", { cwd = folder })
  return folder
end

local Session = {}
Session.__index = Session

function Session:bash(script)
  self.programs = self.programs or make_programs()
  local prelude = ("PATH=%s:$PATH\n%sexec 2>&1\nset -eo pipefail\n"):format(process.quote(self.programs), self.exports)
  return { "bash", "-c", prelude .. script }
end

function Session:start_server(command)
  local port
  for _, candidate in pairs(self.ports) do
    port = command.script:find(candidate, 1, true) and tonumber(candidate) or port
  end
  assert(port, "a server must name its port, one of 8081 to 8089")
  local child = process.start(self:bash("exec env " .. command.script:gsub("&\n$", "")), { port = port })
  process.wait_until(function()
    return page.matches(child:log(), command.expected or "...")
  end, 20)
  return { status = 0, stdout = child:log() }
end

function Session:run_command(command, following)
  local result
  if command.script == "echo $?\n" then
    result = { status = 0, stdout = tostring(self.status) }
  elseif command.script:find(" &\n$") then
    result = self:start_server(command)
  else
    result = process.run(self:bash(command.script))
  end
  self.status = result.status
  self.exports = self.exports .. (command.script:match("^export [^\n]*\n") or "")
  if result.status ~= 0 and not (following and following.script == "echo $?\n") then
    error(("ended with %s:\n%s"):format(result.status, result.stdout), 0)
  elseif not page.matches(result.stdout, command.expected or "...") then
    error(("expected\n%sbut it printed\n%s"):format(command.expected, result.stdout), 0)
  end
end

--- Runs a block, or only checks it if it would install something or needs the checkout. Raises at the page's line.
function Session:run(block)
  local commands, is_runnable = commands_of(block), true
  for _, command in ipairs(commands) do
    local script = command.script:gsub(" #[^\n]*", "")
    if words_matching(script, NOT_RUN)[1] or words_matching(script, CHECKOUT_PROGRAMS)[1] then
      is_runnable = false
    end
  end
  for at, command in ipairs(commands) do
    local passed, why
    if is_runnable then
      passed, why = pcall(self.run_command, self, command, commands[at + 1])
    else
      passed, why = pcall(check_without_running, command.script)
    end
    if not passed then
      error(("%s:%d: %s"):format(self.path, command.line, why), 0)
    end
  end
end

--- The shell of one page, in which `export` carries over. `ports` has the free ports that the page may name.
function shell.session(path, ports)
  return setmetatable({ path = path, ports = ports, exports = "" }, Session)
end

return shell
