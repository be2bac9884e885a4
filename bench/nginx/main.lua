-- See bench/nginx/run. Ends with status 1 if a call failed, fewer than 1,000 overlapped, or memory grew.
local files = require("spec.support.files")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local socket = require("socket")

local CONCURRENCY = 1000
local SAMPLES = 10
local ALLOWED_GROWTH = 1.1
-- A host name and no resolver send the calls through libcurl.
local HOSTS = { cosockets = "127.0.0.1", libcurl = "localhost" }

local transport, wanted = arg[1] or "cosockets", tonumber(arg[2] or 200000)
assert(HOSTS[transport] and wanted, "usage: bench/nginx/run [cosockets|libcurl] [calls]")

local SERVICE = [[
keepalive_requests 1000000;
location = /calc {
  content_by_lua_block {
    ngx.req.read_body()
    ngx.sleep(0.2)
    ngx.header.content_type, ngx.header.content_length = "text/xml", #require("reply")
    ngx.print(require("reply"))
  }
}
]]

local CALLER = [[
keepalive_requests 1000000;
lua_socket_pool_size 1000;
location = /ping { content_by_lua_block { ngx.print("pong") } }
location = /call {
  content_by_lua_block {
    local state = require("state")
    local counts = state.counts
    counts.running = counts.running + 1
    counts.most = math.max(counts.most, counts.running)
    local result, err = state.calc:Add(40, 2)
    counts.running, counts.calls = counts.running - 1, counts.calls + 1
    if not (result and result.Result == 42) then
      counts.errors, counts.last_error = counts.errors + 1, tostring(err)
    end
    ngx.print("done")
  }
}
]]

local STATE = [[
return {
  calc = assert(require("wsdl").client(%q, { endpoint = %q })),
  counts = { running = 0, most = 0, calls = 0, errors = 0 },
}
]]

local function start()
  local path = files.root .. "/examples/calculator/calculator.wsdl"
  local reply = assert(require("wsdl").load(path)):operation("Add"):encode_response({ Result = 42 })
  local service = nginx.start({ server = SERVICE, files = { ["reply.lua"] = ("return %q"):format(reply) } })
  local endpoint = ("http://%s:%d/calc"):format(HOSTS[transport], service.port)
  local modules = { ["state.lua"] = STATE:format(path, endpoint) }
  return service, nginx.start({ http = 'init_by_lua_block { require("state") }', server = CALLER, files = modules })
end

local function resident_mib(pid)
  return files.read("/proc/" .. pid .. "/status"):match("VmRSS:%s*(%d+)") / 1024
end

-- Times other requests to the same worker for half a second.
local function ping(caller, milliseconds)
  for _ = 1, 50 do
    local started = socket.gettime()
    assert(caller:request("/ping").body == "pong")
    milliseconds[#milliseconds + 1] = (socket.gettime() - started) * 1000
    socket.sleep(0.01)
  end
end

local function measure(caller)
  local worker, started = caller:run("return ngx.worker.pid()"), socket.gettime()
  local load = process.start({ "wrk", "-t1", "-c" .. CONCURRENCY, "-d1h", "--timeout", "60s", caller.url .. "/call" })
  local pings, memory, counts = {}, {}
  repeat
    assert(load:is_running(), load:log())
    ping(caller, pings)
    counts = caller:run('return require("state").counts')
    if counts.calls >= wanted * (#memory + 1) / SAMPLES then
      memory[#memory + 1] = resident_mib(worker)
      print(("%8d calls  %6.1f MiB"):format(counts.calls, memory[#memory]))
    end
  until #memory == SAMPLES
  counts.rate = counts.calls / (socket.gettime() - started)
  load:stop()
  table.sort(pings)
  return counts, pings, memory
end

local function main()
  local service, caller = start()
  local counts, pings, memory = measure(caller)
  caller:stop()
  service:stop()
  -- The collector's cycle makes single samples swing, so the halves' peaks are compared.
  local early, late = math.max(unpack(memory, 1, SAMPLES / 2)), math.max(unpack(memory, SAMPLES / 2 + 1))
  print(("%s: %d calls, %.0f a second, %d at once"):format(transport, counts.calls, counts.rate, counts.most))
  print(("errors: %d %s"):format(counts.errors, counts.last_error or ""))
  local median, slow = pings[math.ceil(#pings * 0.5)], pings[math.ceil(#pings * 0.99)]
  print(("other requests: median %.1f ms, 99th percentile %.1f ms"):format(median, slow))
  print(("worker's memory: %.1f MiB in the first half, %.1f MiB in the second"):format(early, late))
  return counts.errors == 0 and counts.most >= CONCURRENCY and late <= early * ALLOWED_GROWTH
end

local ok, passed = xpcall(main, debug.traceback)
process.stop_all()
files.remove_temporaries()
os.exit(assert(ok, passed) and passed)
