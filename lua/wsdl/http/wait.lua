-- How the running code may wait: by blocking, by yielding to `wsdl.parallel`, or by yielding to nginx.
local compat = require("wsdl.base.compat")
local core = require("wsdl.core")

local ngx = package.loaded.ngx
local poller = ngx and require("wsdl.http.poller")
local now, can_yield = core.http_now, compat.can_yield
local running = compat.running
-- nginx replaces Lua's coroutine functions with ones that work only in some phases, and keeps Lua's under these names.
local yield = rawget(coroutine, "_yield") or coroutine.yield

-- nginx gains phases from version to version, so it is asked: it gives a cosocket in just those that can yield.
local YIELDING_PHASES = setmetatable({}, {
  __index = function(known, phase)
    known[phase] = pcall(ngx.socket.tcp)
    return known[phase]
  end,
})
local PHASES_WITHOUT_REQUESTS = { init = true, init_worker = true, exit_worker = true }

-- nginx's timers count milliseconds, and a sleep of 0 is logged as a warning.
local SHORTEST_SLEEP = 0.001
local LONGEST_SLEEP = 0.02
local LONGEST_TURN = 0.005
local LONGEST_TIMER = 2 ^ 31 - 1

local wait = {}

---The coroutines that `wsdl.parallel` schedules. They yield this table, a list of transfers and a deadline.
wait.tasks = setmetatable({}, { __mode = "k" })

---For each light thread of `wsdl.parallel`, the coroutine that waits for it.
---@type table<thread, thread>
wait.parents = setmetatable({}, { __mode = "kv" })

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
  if PHASES_WITHOUT_REQUESTS[phase] then
    return "block"
  elseif YIELDING_PHASES[phase] and can_yield() then
    return "nginx"
  elseif is_inside_require() then
    return "block"
  end
  local place = YIELDING_PHASES[phase] and "under a C function" or "in the " .. phase .. " phase"
  return nil, "nginx cannot wait " .. place .. "; do this in a function given to ngx.timer.at"
end

---For a cosocket's timeout, where 0 would mean nginx's default.
---@param seconds number
---@return integer
function wait.milliseconds(seconds)
  return math.max(1, math.min(math.ceil(seconds * 1000), LONGEST_TIMER))
end

---Waits until one of libcurl's transfers has work to do, or for `seconds` at most.
---@param mode "block"|"task"
---@param transfers userdata[]
---@param seconds number
function wait.any(mode, transfers, seconds)
  if mode == "task" then
    yield(wait.tasks, transfers, now() + seconds)
  elseif transfers[1] then
    require("wsdl.curl").wait(transfers, seconds)
  else
    core.http_sleep(seconds)
  end
end

---@param mode wsdl.WaitMode
---@param seconds number
function wait.sleep(mode, seconds)
  local deadline = now() + seconds
  -- A signal ends a sleep early, and so does a stale clock in nginx.
  repeat
    if mode == "nginx" then
      ngx.sleep(wait.milliseconds(seconds) / 1000)
    else
      wait.any(mode, {}, seconds)
    end
    seconds = deadline - now()
  until seconds <= 0
end

-- The pause between two looks at something that gives no event: the longer it has been quiet, the longer.
---@param quiet_since number
---@return number
local function pause_after(quiet_since)
  return math.min(SHORTEST_SLEEP + (now() - quiet_since) / 16, LONGEST_SLEEP)
end

---@param mode wsdl.WaitMode
---@param quiet_since number
function wait.back_off(mode, quiet_since)
  wait.sleep(mode, pause_after(quiet_since))
end

---In nginx, waits until one of libcurl's transfers may have work to do, or for `seconds` at most.
---@param transfer userdata
---@param seconds number
---@param quiet_since number
function wait.in_nginx(transfer, seconds, quiet_since)
  if poller then
    poller.await_transfer(transfer, seconds, pause_after(quiet_since))
  else
    wait.back_off("nginx", quiet_since)
  end
end

---Lets nginx attend to its other connections if it has not for a while. Its clock stands still while Lua runs; with
---`timer_resolution` it does so in between too, and then only the poller knows when it last did.
function wait.give_way()
  local time = core.wall_clock()
  if time - ngx.now() <= LONGEST_TURN then
    return
  elseif not poller then
    ngx.sleep(SHORTEST_SLEEP)
  elseif time - poller.woken > LONGEST_TURN then
    poller.await_turn()
  end
end

return wait
