-- wsdl.parallel: runs functions so that their calls overlap, as light threads in nginx and as coroutines elsewhere.
local compat = require("wsdl.base.compat")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")
local wait = require("wsdl.http.wait")

local ngx = package.loaded.ngx
local now = core.http_now
-- Lua's own functions: those that nginx puts in their place fail in the phases where these are needed.
local create = rawget(coroutine, "_create") or coroutine.create
local resume = rawget(coroutine, "_resume") or coroutine.resume
local status = rawget(coroutine, "_status") or coroutine.status
local yield = rawget(coroutine, "_yield") or coroutine.yield

local DEFAULT_LIMIT = 16
local RULES = { limit = { types = "number", positive = true } }

---@class wsdl.Task
---@field thread thread
---@field transfers? userdata[] those that it waits for; none once it has ended
---@field deadline number

---@param work function
---@param count integer
local function run_light_threads(work, count)
  local threads, parent = {}, compat.running()
  local function start()
    wait.parents[compat.running()] = parent
    work()
  end
  for index = 1, count do
    threads[index] = ngx.thread.spawn(start)
  end
  for _, thread in ipairs(threads) do
    assert(ngx.thread.wait(thread))
  end
end

-- Takes what a task has yielded: the transfers that it waits for, and until when.
---@param task wsdl.Task
---@param ok boolean
---@param ... any
local function suspend(task, ok, ...)
  if not ok then
    error((...), 0)
  elseif status(task.thread) == "dead" then
    task.transfers = nil
  elseif ... == wait.tasks then
    task.transfers, task.deadline = select(2, ...)
  elseif compat.can_yield() then
    -- A user's transport has yielded to a scheduler of its own, further out.
    return suspend(task, resume(task.thread, yield(...)))
  else
    task.transfers, task.deadline = {}, 0
  end
end

---@param task wsdl.Task
---@param time number
---@return boolean
local function is_due(task, time)
  for _, transfer in ipairs(task.transfers) do
    if transfer:is_ready() then
      return true
    end
  end
  return task.deadline <= time
end

---@param tasks wsdl.Task[]
---@param mode "block"|"task"
local function wait_for_any(tasks, mode)
  local transfers, deadline = {}, math.huge
  for _, task in ipairs(tasks) do
    deadline = math.min(deadline, task.deadline)
    for _, transfer in ipairs(task.transfers) do
      transfers[#transfers + 1] = transfer
    end
  end
  wait.any(mode, transfers, deadline - now())
end

---@param work function
---@param count integer
---@param mode "block"|"task"
local function run_coroutines(work, count, mode)
  local tasks = {}
  for index = 1, count do
    tasks[index] = { thread = create(work), transfers = {}, deadline = 0 }
    wait.tasks[tasks[index].thread] = true
  end
  while tasks[1] do
    wait_for_any(tasks, mode)
    local time, unfinished = now(), {}
    for _, task in ipairs(tasks) do
      if is_due(task, time) then
        suspend(task, resume(task.thread))
      end
      unfinished[#unfinished + 1] = task.transfers and task
    end
    tasks = unfinished
  end
end

---@param functions any
---@param given any
local function check_arguments(functions, given)
  if type(functions) ~= "table" then
    errors.misuse("parallel takes a list of functions, not a %s", type(functions))
  end
  for key, item in pairs(functions) do
    if type(item) ~= "function" or type(key) ~= "number" or key ~= 1 and not functions[key - 1] then
      errors.misuse("parallel takes a list of functions, and [%s] does not belong in one", tostring(key))
    end
  end
  options.check(given, RULES)
end

---@param ok boolean
---@param ... any
---@return any[]
local function returns_of(ok, ...)
  return ok and { ... } or { nil, (...) }
end

---Runs the functions, at most `given.limit` at a time, and gives each one's returns as a list. One that raises gives
---`{ nil, error }`, so that the outcomes of the others, which may have acted, are not lost.
---@param functions function[]
---@param given? { limit: integer }
---@return any[][]
return function(functions, given)
  check_arguments(functions, given)
  local total = #functions
  local count = math.ceil(math.min(given and given.limit or DEFAULT_LIMIT, total))
  local results, started = {}, 0
  local function work()
    while started < total do
      started = started + 1
      local index = started
      results[index] = returns_of(protected.call(functions[index]))
    end
  end
  local mode = wait.mode()
  if mode == "nginx" then
    run_light_threads(work, count)
  elseif mode then
    run_coroutines(work, count, mode)
  else
    work()
  end
  return results
end
