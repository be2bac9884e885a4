-- Measures this process's memory, in bytes, on Linux.
local files = require("spec.support.files")

local lua = jit and "luajit" or "5.4"
local heap = assert(package.loadlib(("%s/build/bench/%s/heap.so"):format(files.root, lua), "luaopen_heap"))()

local memory = {}

local function status(field)
  return 1024 * tonumber(files.read("/proc/self/status"):match(field .. ":%s*(%d+)"))
end

-- Finalizers run in the first cycle, and what they let go is freed in the second.
local function collect()
  collectgarbage()
  collectgarbage()
end

--- The most that was ever resident.
function memory.peak()
  return status("VmHWM")
end

--- What is allocated and still reachable. LuaJIT has a heap of its own.
function memory.live()
  collect()
  return heap.in_use() + (jit and 1024 * collectgarbage("count") or 0)
end

--- How far resident memory rises while `work` runs, and its result.
function memory.rise(work)
  collect()
  heap.trim()
  files.write("/proc/self/clear_refs", "5") -- resets the peak
  local before = status("VmRSS")
  local result = work()
  return memory.peak() - before, result
end

return memory
