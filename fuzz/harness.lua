-- What libFuzzer runs for each input: the target that WSDL_TARGET names, under bounds on time and memory for each
-- byte.
local growth = require("fuzz.growth")

local name = assert(os.getenv("WSDL_TARGET"))
local peak_memory = require("fuzz.readers").peak_memory
local unbounded = require("fuzz.targets." .. name)

-- The first allows for the modules that are loaded on first use, and for garbage that Lua has yet to collect.
local FREE_BYTES, MOST_BYTES_PER_BYTE = 16 * 2 ^ 20, 200

---@param kind string
---@param input string
---@return string path
local function save(kind, input)
  local path = ("build/fuzz/%s-%s"):format(name, kind)
  local file = assert(io.open(path, "wb"))
  assert(file:write(input) and file:close())
  return path
end

---@param input string
---@return any
local function target(input)
  local peak, result = peak_memory(unbounded, input)
  if peak > FREE_BYTES + MOST_BYTES_PER_BYTE * #input then
    error(("%d bytes take %d bytes of memory\nThe input is in %s"):format(#input, peak, save("memory", input)))
  end
  return result
end

-- Under the sanitizers. No input may pass the first two; a stretched one that passes the third is tried larger.
local MOST_SECONDS, MOST_SECONDS_PER_BYTE, SUSPECT_SECONDS_PER_BYTE = 1, 20e-6, 0.3e-6
-- The share of the fuzzer's time that goes into stretched inputs.
local STRETCHING = 0.4

local stretching_seconds, random = 0, math.random

local function pick(list)
  return list[1] and list[random(#list)]
end

--- One long thing; or many things, alone or beside long ones, as when each reference reads its target again.
---@param input string
---@return fuzz.Stretch[]
local function choose_stretches(input)
  local way = random(6)
  local first = way == 1 and pick(growth.padded(input)) or way > 2 and pick(growth.multiplied(input))
  local stretches = first and way > 3 and growth.all_padded(input, way == 4 and "texts" or "attributes") or {}
  table.insert(stretches, 1, first or pick(growth.lengthened(input)))
  return stretches
end

---@param input string
local function stretch(input)
  local began, stretches = os.clock(), choose_stretches(input)
  local finding, long = growth.judge(target, input, stretches, SUSPECT_SECONDS_PER_BYTE)
  if finding then
    error(finding .. "\nThe stretched input is in " .. save("growth", long))
  end
  stretching_seconds = stretching_seconds + os.clock() - began
end

--- A target gives true for an input that it accepted. Those go deepest, so they are the ones most often stretched.
---@param input string
---@param stop_tracing fun()
return function(input, stop_tracing)
  local bound = MOST_SECONDS + MOST_SECONDS_PER_BYTE * #input
  local seconds, is_accepted = growth.cost(target, input, bound)
  assert(seconds <= bound, ("%d bytes take %.2f s"):format(#input, seconds))
  if #input > 0 and stretching_seconds < STRETCHING * os.clock() and (is_accepted or random(200) == 1) then
    stop_tracing()
    stretch(input)
  end
end
