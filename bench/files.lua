-- The rows for large files over loopback: the memory that they take, and MTOM's time beside that of the curl command.
local files = require("spec.support.files")
local process = require("spec.support.process")
local socket = require("socket")

local MB = 1000 * 1000
local MOST_MEMORY, MOST_TIMES, ROUNDS = 40 * MB, 1.5, 3
-- A multiple of 3, so that the base64 of the blocks is that of the file.
local BLOCK_BYTES = 3 * 333334

--- Makes a file of random blocks, and starts a service that answers with the same bytes.
local function prepare(options)
  local folder, times = files.tempdir(), math.ceil(options.megabytes * MB / BLOCK_BYTES)
  local random = assert(io.open("/dev/urandom", "rb"))
  local block = random:read(BLOCK_BYTES)
  random:close()
  local file = assert(io.open(folder .. "/sent", "wb"))
  for _ = 1, times do
    assert(file:write(block))
  end
  assert(file:close())
  local script, block_path = files.root .. "/bench/probes/file_server.py", files.write(folder .. "/block", block)
  local server = process.serve({ process.python, script, "{port}", block_path, times })
  local scene = { folder = folder, url = server.url, size = times * BLOCK_BYTES }
  scene.upload, scene.download = folder .. "/sent", folder .. "/received"
  function scene.stop()
    server:stop()
    files.remove(folder)
  end
  return scene
end

--- Runs a command, and gives its seconds by the clock and its output.
local function timed(scene, command)
  files.remove(scene.download)
  local started = socket.gettime()
  local output = process.output(command, { timeout = 1000 })
  return socket.gettime() - started, output
end

--- One checked transfer by the library. Gives its seconds and its peak memory.
local function transfer(scene, lua, direction, form)
  local probe, wsdl = files.root .. "/bench/probes/file.lua", files.root .. "/bench/workload/files.wsdl"
  local seconds, output = timed(scene, { lua.launcher, probe, wsdl, scene.url, direction, form, scene[direction] })
  local received, peak = output:match("(%d+)%s+(%d+)")
  if direction == "upload" then
    local envelope = tonumber(received) - scene.size * (form == "base64" and 4 / 3 or 1)
    assert(envelope > 0 and envelope < 2000, "the service got a wrong number of bytes")
  else
    process.output({ "cmp", scene.upload, scene.download })
  end
  return seconds, tonumber(peak)
end

local function by_curl(scene, direction)
  local command = { "curl", "--silent", "--fail", "--noproxy", "*", "-X", "POST", "-H", "Expect:" }
  local rest = direction == "upload" and { "-T", scene.upload, scene.url .. "/upload" }
    or { "-o", scene.download, scene.url .. "/mtom" }
  return (timed(scene, table.move(rest, 1, #rest, #command + 1, command)))
end

local function memory(lua, options)
  local scene, worst = prepare(options), 0
  for _, direction in ipairs({ "upload", "download" }) do
    for _, form in ipairs({ "mtom", "base64" }) do
      local seconds, peak = transfer(scene, lua, direction, form)
      local line = "  %-10s %-8s %-6s %5.2f s, peak of the whole process %.1f MB"
      print(line:format(lua.name, direction, form, seconds, peak / MB))
      worst = math.max(worst, peak)
    end
  end
  scene.stop()
  local goal = ("%g GB in at most %.0f MB"):format(options.megabytes / 1000, MOST_MEMORY / MB)
  return { goal = goal, figure = ("%.1f"):format(worst / MB), is_met = worst <= MOST_MEMORY }
end

local function speed(lua, options)
  local scene, worst = prepare(options), 0
  for _, direction in ipairs({ "upload", "download" }) do
    local ours, curls = math.huge, math.huge
    for _ = 1, ROUNDS do
      curls = math.min(curls, by_curl(scene, direction))
      ours = math.min(ours, (transfer(scene, lua, direction, "mtom")))
    end
    print(("  %-10s %-8s %5.2f s, curl %5.2f s"):format(lua.name, direction, ours, curls))
    worst = math.max(worst, ours / curls)
  end
  scene.stop()
  return {
    goal = ("at most %g times curl"):format(MOST_TIMES),
    figure = ("%.2f"):format(worst),
    is_met = worst <= MOST_TIMES,
  }
end

return {
  { name = "files-memory", title = "a large file each way over loopback, in MTOM and in base64", measure = memory },
  { name = "files-speed", title = "a large file each way in MTOM, beside the curl command", measure = speed },
}
