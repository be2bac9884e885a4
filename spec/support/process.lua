-- Other programs: run to their end, or started as servers on loopback.
--
-- A command is a list of words, or a string for the shell. Options: `cwd`, `env` (name to value, or to false to unset
-- it), `stdin` (text) and `timeout` (seconds).
local files = require("spec.support.files")
local socket = require("socket")

local process = {}

local build = os.getenv("WSDL_BUILD") or files.root .. "/build/5.4"

--- The Lua that runs these specs, with the same build of the library.
process.lua = build .. "/lua"
--- Put before any other program that loads the library: `{ process.host, "nginx", ... }`.
process.host = build .. "/host"
process.sanitized = os.getenv("WSDL_VARIANT") == "sanitize"
--- Debian's Python modules are installed for this one alone.
process.python = "/usr/bin/python3"

local DEFAULT_TIMEOUT = 120
local STOP_TIMEOUT = 20
local POLL_INTERVAL = 0.01

local running = {}

function process.quote(word)
  return "'" .. tostring(word):gsub("'", [['\'']]) .. "'"
end

local function command_line(command)
  local words = {}
  for index, word in ipairs(type(command) == "table" and command or { "sh", "-c", command }) do
    words[index] = process.quote(word)
  end
  return table.concat(words, " ")
end

-- What `scripts/test --quick` doesn't install.
local PEERS = { "java", "javac", "mono", "mcs", "php", "perl", "wsdl2h", "soapcpp2", "node", "nginx", "chromium" }

-- Keeps the tag #peer true on a machine that does have every peer.
local function refuse_peers(line)
  for _, name in ipairs(os.getenv("WSDL_WITHOUT_PEERS") and PEERS or {}) do
    if line:find("['/]" .. name .. "'") or line:find(process.python .. "' '[^']*spec/peers/") then
      error("this spec needs the tag #peer, since it runs " .. line, 0)
    end
  end
end

-- A script that replaces its shell with the command, which so keeps the shell's process id.
local function script(line, options, folder)
  refuse_peers(line)
  local steps = { "export PYTHONDONTWRITEBYTECODE=1" }
  for name, value in pairs(options.env or {}) do
    steps[#steps + 1] = value and ("export %s=%s"):format(name, process.quote(value)) or "unset " .. name
  end
  steps[#steps + 1] = "cd " .. process.quote(options.cwd or ".")
  steps[#steps + 1] = ("exec %s <%s"):format(line, process.quote(files.write(folder .. "/in", options.stdin or "")))
  return table.concat(steps, " && ")
end

--- Runs a command to its end, and gives `{ status, stdout, stderr }`. The status is 124 after a timeout.
function process.run(command, options)
  options = options or {}
  local folder = files.tempdir()
  local line = ("timeout -k 5 %s %s"):format(options.timeout or DEFAULT_TIMEOUT, command_line(command))
  local shell =
    assert(io.popen(("(%s) >%s/out 2>%s/err; echo $?"):format(script(line, options, folder), folder, folder)))
  local result = { status = tonumber(shell:read("*a")) }
  shell:close()
  result.stdout, result.stderr = files.read(folder .. "/out"), files.read(folder .. "/err")
  files.remove(folder)
  return result
end

--- Runs a command that must succeed, and gives its standard output.
function process.output(command, options)
  local result = process.run(command, options)
  if result.status ~= 0 then
    error(("%s ended with %s:\n%s%s"):format(command_line(command), result.status, result.stdout, result.stderr), 2)
  end
  return result.stdout
end

function process.free_port()
  local listener = assert(socket.bind("127.0.0.1", 0))
  local _, port = listener:getsockname()
  listener:close()
  return tonumber(port)
end

--- Polls until `condition()` gives a true value and returns it, or returns nil after `timeout` seconds.
function process.wait_until(condition, timeout)
  local deadline = socket.gettime() + (timeout or DEFAULT_TIMEOUT)
  repeat
    local value = condition()
    if value then
      return value
    end
    socket.sleep(POLL_INTERVAL)
  until socket.gettime() > deadline
end

--- Asks the kernel, so that the server sees no connection but the spec's own.
function process.is_listening(port)
  return files.read("/proc/net/tcp"):find((":%04X 00000000:0000 0A"):format(port), 1, true) ~= nil
end

local Child = {}
Child.__index = Child

--- All that it has written so far, to standard output and standard error.
function Child:log()
  return files.read(self.log_path)
end

function Child:is_running()
  if not running[self] then
    return false
  end
  -- It stays in /proc, as a zombie, until `stop` collects it.
  return files.read("/proc/" .. self.pid .. "/stat"):match(".*%) (%a)") ~= "Z"
end

function Child:signal(name)
  if self:is_running() then
    os.execute(("kill -s %s %d"):format(name, self.pid))
  end
end

--- Ends it with a signal (TERM), waits for it, and gives its log. Stopping twice is harmless.
function Child:stop(signal)
  if running[self] then
    self:signal(signal or "TERM")
    process.wait_until(function()
      return not self:is_running()
    end, STOP_TIMEOUT)
    self:signal("KILL")
    self.pipe:close()
    running[self] = nil
  end
  return self:log()
end

--- Starts a command in the background. With `options.port`, waits until it listens there, and the child has `url`.
function process.start(command, options)
  options = options or {}
  local folder = files.tempdir({ log = "" })
  local child = setmetatable({ port = options.port, log_path = folder .. "/log" }, Child)
  local line = script(command_line(command), options, folder)
  child.pipe = assert(io.popen(("echo $$; exec >>%s 2>&1; %s"):format(child.log_path, line)))
  child.pid = assert(tonumber(child.pipe:read("*l")))
  running[child] = true
  if child.port then
    child.url = "http://127.0.0.1:" .. child.port
    process.wait_until(function()
      return process.is_listening(child.port) or not child:is_running()
    end, options.timeout)
    if not (process.is_listening(child.port) and child:is_running()) then
      error(("%s did not listen on port %d:\n%s"):format(command_line(command), child.port, child:stop()), 2)
    end
  end
  return child
end

--- Starts a server on a free port, which replaces `{port}` in the command's words, and waits until it listens.
function process.serve(command, options)
  local settings = setmetatable({ port = process.free_port() }, { __index = options })
  local words = {}
  for index, word in ipairs(command) do
    words[index] = tostring(word):gsub("{port}", settings.port)
  end
  return process.start(words, settings)
end

function process.stop_all()
  for child in pairs(running) do
    child:stop()
  end
end

return process
