-- Lets concurrent callers share one renewal of a credential, such as a token or a session ("single flight"). The first
-- caller runs the work in its own coroutine, and the others wait for its outcome, in nginx or in `wsdl.parallel`.
--
--   local renewal = renewals.new()
--   local token, err = renewal:run(since, deadline, fetch_token, ...)
--
-- The caller keeps the credential and decides when it is stale. All times are `http.now()`'s.
local compat = require("wsdl.base.compat")
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local wait = require("wsdl.http.wait")

local ngx = package.loaded.ngx
local now = core.http_now
local status = rawget(coroutine, "_status") or coroutine.status
local has_semaphores, semaphores = false, nil
if ngx then
  has_semaphores, semaphores = pcall(require, "ngx.semaphore")
end

-- The seconds after which waiters first check that the request which is doing the work still exists.
local FIRST_CHECK = 1
-- A coroutine whose status is "normal" has resumed the running one, except in Tarantool, where a waiting fiber has it.
local HAS_FIBERS = rawget(_G, "_TARANTOOL") ~= nil
local WEAK_KEYS, WEAK_VALUES = { __mode = "k" }, { __mode = "v" }

local renewals = {}

---Who is doing the work. Only that coroutine's stack refers to this, so it is collected if the coroutine is abandoned.
---@class wsdl.RenewalOwner
---@field thread? thread none for the main thread
---@field request? table nginx's `ngx.ctx`, since nginx gives an aborted request's coroutine to a later request

---One run of the work.
---@class wsdl.RenewalRun
---@field weak { owner?: wsdl.RenewalOwner }
---@field started number
---@field deadline number
---@field next_check number
---@field semaphore? table
---@field ended? number
---@field value? any
---@field err? wsdl.Error

---@class wsdl.Renewal
---@field owners table<wsdl.RenewalOwner, true> of the runs in progress, in all the renewals of its family
---@field current? wsdl.RenewalRun
---@field last? wsdl.RenewalRun
local Renewal = {}
Renewal.__index = Renewal

---@param family? wsdl.Renewal one whose work counts as the new one's for `is_nested`
---@return wsdl.Renewal
function renewals.new(family)
  return setmetatable({ owners = family and family.owners or setmetatable({}, WEAK_KEYS) }, Renewal)
end

---@param owner wsdl.RenewalOwner
---@return boolean
local function is_ancestor(owner)
  if not owner.request then
    local state = owner.thread and status(owner.thread) or "running"
    return state == "running" or state == "normal" and not HAS_FIBERS
  end
  local thread = wait.mode() == "nginx" and owner.request == ngx.ctx and compat.running()
  while thread and thread ~= owner.thread do
    thread = wait.parents[thread]
  end
  return thread == owner.thread
end

---Whether the running code was called by the work, so that waiting for the work would never end.
---@return boolean
function Renewal:is_nested()
  for owner in pairs(self.owners) do
    if is_ancestor(owner) then
      return true
    end
  end
  return false
end

---@param run wsdl.RenewalRun
---@param mode wsdl.WaitMode
---@param deadline number
local function pause(run, mode, deadline)
  local time = now()
  if time >= run.next_check then
    -- nginx drops an aborted request's coroutine without running any more of it. Only the collector can tell.
    run.next_check = time + (time - run.started)
    collectgarbage()
  elseif mode == "nginx" and has_semaphores and semaphores then
    run.semaphore = run.semaphore or assert(semaphores.new())
    run.semaphore:wait(wait.milliseconds(math.min(deadline, run.deadline, run.next_check) - time) / 1000)
  else
    wait.back_off(mode, run.started)
  end
end

---Waits until no run is in progress, and gives false if the deadline comes first. A run that was abandoned, or is past
---its own deadline, isn't waited for. Nor is any where waiting would block, as under another library's scheduler.
---@param deadline number
---@return boolean
function Renewal:await(deadline)
  local run, mode = self.current, wait.mode()
  while run and run.weak.owner and now() < run.deadline and (mode == "nginx" or mode == "task") do
    if now() >= deadline then
      return false
    end
    pause(run, mode, deadline)
    run = self.current
  end
  return true
end

---Runs the work now, for others to wait for. What it raises is raised again.
---@generic T
---@param deadline number
---@param work fun(...): T?, wsdl.Error?
---@param ... any
---@return wsdl.RenewalRun
function Renewal:perform(deadline, work, ...)
  local started, owner = now(), { thread = compat.running(), request = wait.mode() == "nginx" and ngx.ctx or nil }
  local weak = setmetatable({ owner = owner }, WEAK_VALUES)
  local next_check = owner.request and started + FIRST_CHECK or math.huge
  local run = { weak = weak, started = started, deadline = deadline, next_check = next_check }
  self.current, self.owners[owner] = run, true
  local finished, value, err = compat.pcall(work, ...)
  self.owners[owner] = nil
  if self.current == run then
    self.current = nil
  end
  if run.semaphore and run.semaphore:count() < 0 then
    run.semaphore:post(-run.semaphore:count())
  end
  if not finished then
    error(value, 0)
  end
  run.ended, run.value, run.err, self.last = now(), value, err, run
  return run
end

---Whether a run's outcome holds for another caller. One that ran out of time doesn't for a caller who has more.
---@param run? wsdl.RenewalRun
---@param since number
---@param deadline number
---@return boolean
local function is_usable(run, since, deadline)
  if not run or run.ended <= since then
    return false
  end
  return run.value ~= nil or run.ended < run.deadline or deadline - now() <= run.deadline - run.started
end

---Gives the outcome of a run that has ended after `since`: an earlier one, the one in progress, or else a new one. A
---failure is shared as a success is, and each caller gets a copy of the error, which it may change.
---@generic T
---@param since number when the caller last took the credential that it now finds stale; `http.now()` if it has none
---@param deadline number
---@param work fun(...): T?, wsdl.Error? may yield
---@param ... any its arguments
---@return T? value
---@return wsdl.Error? err
function Renewal:run(since, deadline, work, ...)
  if self:is_nested() then
    return nil, errors.new("transport", "renewing the credentials needs those same credentials", { sent = false })
  end
  local run = self.last
  if not is_usable(run, since, deadline) then
    if not self:await(deadline) then
      local message = "timed out while waiting for the credentials to be renewed (option timeout)"
      return nil, errors.new("timeout", message, { sent = false })
    end
    run = is_usable(self.last, since, deadline) and self.last or self:perform(deadline, work, ...)
  end
  ---@cast run wsdl.RenewalRun
  return run.value, run.err and setmetatable(copy(run.err), getmetatable(run.err))
end

return renewals
