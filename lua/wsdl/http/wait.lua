-- How the running code may wait: by blocking, by yielding to `wsdl.parallel`, or by yielding to nginx.
local compat = require("wsdl.base.compat")
local core = require("wsdl.core")

local ngx = package.loaded.ngx
local now, can_yield = core.http_now, compat.can_yield
local running = compat.running
-- nginx replaces Lua's coroutine functions with ones that work only in some phases, and keeps Lua's under these names.
local yield = rawget(coroutine, "_yield") or coroutine.yield

local YIELDING_PHASES = {
  server_rewrite = true,
  rewrite = true,
  access = true,
  preread = true,
  content = true,
  timer = true,
  ssl_client_hello = true,
  ssl_cert = true,
  ssl_session_fetch = true,
}
local PHASES_WITHOUT_REQUESTS = { init = true, init_worker = true, exit_worker = true }

-- nginx's timers count milliseconds, and a sleep of 0 is logged as a warning.
local SHORTEST_SLEEP = 0.001
local LONGEST_SLEEP = 0.02
local LONGEST_TURN = 0.005

local wait = {}

---The coroutines that `wsdl.parallel` schedules. They yield this table, a list of transfers and a deadline.
wait.tasks = setmetatable({}, { __mode = "k" })

-- lua-resty-core wraps `require` in a function that ends in a tail call, and so leaves no frame of its own.
---@param func function
---@return boolean
local function is_require(func)
  for index = 1, math.huge do
    local name, wrapped = debug.getupvalue(require, index)
    if not name or wrapped == func then
      return name ~= nil or func == require
    end
  end
end

---@return boolean
local function is_inside_require()
  for level = 3, math.huge do
    local frame = debug.getinfo(level, "f")
    if not frame or is_require(frame.func) then
      return frame ~= nil
    end
  end
end

---@alias wsdl.WaitMode "block"|"task"|"nginx"

---The way to wait here, or nil and the reason where any wait would stall an nginx worker's requests.
---@return wsdl.WaitMode? mode
---@return string? reason
function wait.mode()
  if wait.tasks[running() or false] then
    return can_yield() and "task" or "block"
  elseif not ngx then
    return "block"
  end
  local phase = ngx.get_phase()
  if YIELDING_PHASES[phase] and can_yield() then
    return "nginx"
  elseif PHASES_WITHOUT_REQUESTS[phase] or is_inside_require() then
    return "block"
  end
  local place = YIELDING_PHASES[phase] and "under a C function" or "in the " .. phase .. " phase"
  return nil, "nginx cannot wait " .. place .. "; do this in a function given to ngx.timer.at"
end

---Waits until one of libcurl's transfers has work to do, or for `seconds` at most.
---@param mode "block"|"task"
---@param transfers userdata[]
---@param seconds number
function wait.any(mode, transfers, seconds)
  if mode == "task" then
    yield(wait.tasks, transfers, now() + seconds)
  else
    core.http_wait(transfers, seconds)
  end
end

---@param mode wsdl.WaitMode
---@param seconds number
function wait.sleep(mode, seconds)
  local deadline = now() + seconds
  -- A signal ends a sleep early, and so does a stale clock in nginx.
  repeat
    if mode == "nginx" then
      ngx.sleep(math.max(seconds, SHORTEST_SLEEP))
    else
      wait.any(mode, {}, seconds)
    end
    seconds = deadline - now()
  until seconds <= 0
end

---Sleeps between two looks at something that gives no event: the longer it has been quiet, the longer.
---@param mode wsdl.WaitMode
---@param quiet_since number
function wait.back_off(mode, quiet_since)
  wait.sleep(mode, math.min(SHORTEST_SLEEP + (now() - quiet_since) / 16, LONGEST_SLEEP))
end

---Lets nginx attend to its other connections if it has not for a while. Its clock stands still while Lua runs.
function wait.give_way()
  if core.wall_clock() - ngx.now() > LONGEST_TURN then
    ngx.sleep(SHORTEST_SLEEP)
  end
end

return wait
