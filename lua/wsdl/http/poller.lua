-- Wakes the calls that wait in an nginx worker for something that nginx can't watch. While there are any, one timer
-- reads the tickets that a watcher (csrc/http/watcher.h) writes, and posts the semaphore of each. Timers would not do
-- for this: a thousand of them that fire every few milliseconds fill the worker, and `timer_resolution` holds them up.
local core = require("wsdl.core")

local has_semaphores, semaphores = pcall(require, "ngx.semaphore")
local now, wall_clock = core.http_now, core.wall_clock

-- nginx's timers count milliseconds.
local SHORTEST_WAIT = 0.001
local LONGEST_WAIT = 60
-- nginx drops a timer without telling us when too many are running.
local TIME_TO_START = 1
local LAST_TICKET = 2 ^ 31 - 1
local NO_TICKET = 0
local DAY = 86400

local poller = {}

---When, by the wall clock, nginx last came to the poller from its other events.
poller.woken = 0

local watcher, exit_timer
local asked_at, last_ticket = -math.huge, 0
-- Semaphores by ticket. That of an aborted request is left to the collector.
local waiting = setmetatable({}, { __mode = "v" })

---@param ticket integer
local function wake(ticket)
  local semaphore = waiting[ticket]
  if semaphore then
    waiting[ticket] = nil
    semaphore:post(1)
  end
end

local function wake_all()
  for ticket in pairs(waiting) do
    wake(ticket)
  end
end

---@return boolean
local function is_needed()
  for _, semaphore in pairs(waiting) do
    if semaphore:count() < 0 then
      return true
    end
  end
  return false
end

-- Ends, if nobody waits, at the empty line that comes after a quiet second; or at once in a worker that wants to exit.
---@param line table a cosocket
local function pass_on_tickets(line)
  repeat
    local tickets = line:receive()
    poller.woken = wall_clock()
    for digits in (tickets or ""):gmatch("%d+") do
      wake(tonumber(digits))
    end
    if tickets and tickets:sub(-1) == "?" then
      tickets = line:send("!") and tickets
    end
  until not tickets or ((tickets == "" or ngx.worker.exiting()) and not is_needed())
end

-- nginx runs a pending timer early when the worker is told to exit.
local function on_exit()
  if watcher then
    watcher:ring(NO_TICKET)
  end
end

local function run()
  if watcher then
    return
  end
  local opened, path = core.http_watcher()
  local line = ngx.socket.tcp()
  line:settimeout(LONGEST_WAIT * 1000)
  local ok, problem = true, nil
  if opened and line:connect("unix:" .. path) and opened:start() then
    watcher, exit_timer = opened, exit_timer or ngx.timer.every(DAY, on_exit)
    -- Those who came before the watcher are not yet watched, and those who outlast it no longer are.
    wake_all()
    ok, problem = pcall(pass_on_tickets, line)
    watcher, asked_at = nil, -math.huge
    wake_all()
  end
  line:close()
  if opened then
    opened:close()
  end
  assert(ok, problem)
end

---@return integer
local function new_ticket()
  -- ngx_lua logs an alert at exit if a worker's first timer was made after it had been told to exit.
  if not watcher and now() > asked_at + TIME_TO_START and (exit_timer or not ngx.worker.exiting()) then
    asked_at = now()
    ngx.timer.at(0, run)
  end
  last_ticket = last_ticket % LAST_TICKET + 1
  return last_ticket
end

---@param ticket integer
---@param seconds number
local function await(ticket, seconds)
  local semaphore = assert(semaphores.new())
  waiting[ticket] = semaphore
  semaphore:wait(math.max(SHORTEST_WAIT, math.min(seconds, LONGEST_WAIT)))
  waiting[ticket] = nil
end

---Waits until the transfer has work to do, for `seconds` at most. Until there is a watcher, it waits for `pause`.
---@param transfer userdata
---@param seconds number
---@param pause number
function poller.await_transfer(transfer, seconds, pause)
  local ticket = new_ticket()
  local patience = watcher and watcher:watch(ticket, transfer:sockets()) and transfer:patience() or pause
  if patience > 0 then
    await(ticket, math.min(seconds, patience))
  end
end

---Waits until nginx has attended to its other events.
function poller.await_turn()
  local ticket = new_ticket()
  await(ticket, watcher and watcher:ring(ticket) and LONGEST_WAIT or SHORTEST_WAIT)
end

return has_semaphores and core.http_watcher ~= nil and poller
