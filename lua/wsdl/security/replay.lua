-- Remembers the nonces and signatures that a server has accepted, in the memory of one process.
local replay = {}

--- Of each of the two generations.
replay.CAPACITY = 50000

--- Gives a function like the option `seen`, which also takes the time at which its message says it was made.
---
--- When the young generation is full, the old one is dropped. A message that is no newer than one which was dropped
--- before its time could be a replay that is no longer known, and so counts as seen. Under load the window in which
--- messages are accepted thus shrinks, and no replay gets through.
---@param clock fun(): number
---@param capacity? integer
---@return fun(key: string, seconds: number, created?: number): boolean
function replay.new(clock, capacity)
  local function generation()
    return { keys = {}, count = 0, newest = -math.huge, last_expiry = -math.huge }
  end
  local young, old, forgotten_until = generation(), generation(), -math.huge
  return function(key, seconds, created)
    local now = clock()
    if (young.keys[key] or old.keys[key] or -math.huge) >= now or created and created <= forgotten_until then
      return true
    end
    if young.count >= (capacity or replay.CAPACITY) or old.last_expiry < now and young.count > 0 then
      -- A clock that is ahead must not lock the others out.
      forgotten_until = old.last_expiry >= now and math.max(forgotten_until, old.newest) or forgotten_until
      old, young = young, generation()
    end
    young.keys[key], young.count = now + seconds, young.count + 1
    young.newest, young.last_expiry =
      math.max(young.newest, created or young.newest), math.max(young.last_expiry, now + seconds)
    return false
  end
end

return replay
