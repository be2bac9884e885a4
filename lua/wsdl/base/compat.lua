-- The differences between Lua 5.1 to 5.4 and LuaJIT that Lua code meets. On 5.3, 5.4 and LuaJIT each of these is the
-- built-in function.
local core = require("wsdl.core")

local IS_PUC_51 = _VERSION == "Lua 5.1" and not jit

local compat = { pcall = pcall, xpcall = xpcall, running = coroutine.running, unpack = table.unpack or unpack }

-- Lua 5.1 can't yield out of a C function, an iterator or a metamethod. A metamethod shows only as a function that Lua
-- code has called by no name, so any such function counts as one.
---@param frame table from debug.getinfo
---@param caller? table
---@return boolean
local function bars_yield(frame, caller)
  if frame.what == "C" then
    return IS_PUC_51 or (frame.func ~= pcall and frame.func ~= xpcall)
  elseif not IS_PUC_51 or frame.what == "tail" then
    return false
  end
  return frame.name == "(for generator)" or (frame.namewhat == "" and caller ~= nil and caller.what ~= "tail")
end

---@return boolean
local function stack_allows_yield()
  local thread, is_main = coroutine.running()
  if not thread or is_main then
    return false
  end
  local frame = debug.getinfo(2, "Snf")
  for level = 3, math.huge do
    if not frame then
      return true
    end
    local caller = debug.getinfo(level, "Snf")
    if bars_yield(frame, caller) then
      return false
    end
    frame = caller
  end
end

---Whether the running code may yield.
---@type fun(): boolean
compat.can_yield = core.can_yield or stack_allows_yield

if not IS_PUC_51 then
  return compat
end

-- Lua 5.1 can't yield across `pcall`. Where a yield is possible, the function therefore runs in a coroutine of its own,
-- whose yields are passed on. This maps each such coroutine to the one that it stands in for.
local callers = setmetatable({}, { __mode = "kv" })

---The running coroutine, as if `compat.pcall` made none.
---@return thread?
function compat.running()
  local thread = coroutine.running()
  return thread and callers[thread] or thread
end

---@param thread thread
---@param handler? function
---@param ok boolean
---@param ... any
---@return boolean, any ...
local function relay(thread, handler, ok, ...)
  if not ok and handler then
    return false, select(2, pcall(handler, (...)))
  elseif coroutine.status(thread) == "dead" then
    return ok, ...
  end
  return relay(thread, handler, coroutine.resume(thread, coroutine.yield(...)))
end

---As Lua 5.2's: it takes arguments, and the function may yield. In a coroutine the handler runs only after the stack
---has unwound.
---@param func function
---@param handler? function
---@param ... any
---@return boolean, any ...
function compat.xpcall(func, handler, ...)
  local arguments, count = { ... }, select("#", ...)
  local function run()
    return func(unpack(arguments, 1, count))
  end
  if stack_allows_yield() then
    local thread = coroutine.create(run)
    callers[thread] = compat.running()
    return relay(thread, handler, coroutine.resume(thread))
  elseif handler then
    return xpcall(run, handler)
  end
  return pcall(func, ...)
end

---As Lua 5.2's: the function may yield.
---@param func function
---@param ... any
---@return boolean, any ...
function compat.pcall(func, ...)
  return compat.xpcall(func, nil, ...)
end

return compat
