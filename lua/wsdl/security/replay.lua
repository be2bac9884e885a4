-- The replay cache: remembers the nonces and signatures that a server has accepted, in the memory of one process.
local replay = {}

--- Of each of the two generations, and of the keys that are ahead of our clock.
replay.CAPACITY = 50000

---@return table
local function generation()
  return { keys = {}, count = 0, newest = -math.huge, last_expiry = -math.huge }
end

--- Gives a function like the option `seen`, which also takes the time at which its message says it was made.
---
--- When the young generation is full, the old one is dropped. A message that is no newer than one which was dropped
--- before its time could be a replay that is no longer known, and so counts as seen. Under load the window in which
--- messages are accepted thus shrinks, and no replay gets through.
---
--- A key from a clock that is ahead of ours joins a generation only once its time has come. Otherwise, dropping it
--- would lock out all the callers whose clocks are right. If there is no room for it to wait, it alone is refused.
---@param clock fun(): number
---@param capacity? integer
---@return fun(key: string, seconds: number, created?: number): boolean
function replay.new(clock, capacity)
  local young, old, forgotten_until = generation(), generation(), -math.huge
  local ahead, ahead_count, next_sweep = {}, 0, -math.huge

  ---@param key string
  ---@param expiry number
  ---@param created? number
  ---@param now number
  local function remember(key, expiry, created, now)
    if young.count >= (capacity or replay.CAPACITY) or old.last_expiry < now and young.count > 0 then
      forgotten_until = old.last_expiry >= now and math.max(forgotten_until, old.newest) or forgotten_until
      old, young = young, generation()
    end
    young.keys[key], young.count = expiry, young.count + 1
    young.newest, young.last_expiry =
      math.max(young.newest, created or young.newest), math.max(young.last_expiry, expiry)
  end

  --- It takes a pass over those that wait, and so runs at most once in a second.
  ---@param now number
  local function sweep(now)
    next_sweep = now + 1
    for key, entry in pairs(ahead) do
      if entry.created <= now then
        ahead[key], ahead_count = nil, ahead_count - 1
        remember(key, entry.expiry, entry.created, now)
      end
    end
  end

  return function(key, seconds, created)
    local now = clock()
    if now >= next_sweep then
      sweep(now)
    end
    local expiry = young.keys[key] or old.keys[key]
    if ahead[key] or expiry and expiry >= now or created and created <= forgotten_until then
      return true
    elseif not created or created <= now then
      remember(key, now + seconds, created, now)
    elseif ahead_count < (capacity or replay.CAPACITY) then
      ahead[key], ahead_count = { created = created, expiry = now + seconds }, ahead_count + 1
    else
      return true
    end
    return false
  end
end

return replay
