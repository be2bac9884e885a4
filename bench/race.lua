-- Times the contenders at their work, taking turns, and checks what each made of it.
--
-- A contender is a program that is started as `PROGRAM TASK WSDL INPUT...`. For each line on its standard input, which
-- holds a count, it does the task so many times and prints the CPU seconds and the wall-clock seconds that this took.
-- At the end of its input it prints a report on its last result.
local files = require("spec.support.files")
local process = require("spec.support.process")

local race = {}

---@alias wsdl_bench.Work { arguments: string[], check: fun(report: string, name: string): boolean }

-- Long enough to include a fair share of garbage collection, and short enough to fall between a machine's bad moments.
local TURN_SECONDS = 0.15

local Runner = {}
Runner.__index = Runner

local function start(contender, arguments)
  local fifo = files.tempdir() .. "/turns"
  process.output({ "mkfifo", fifo })
  local words = {}
  for _, list in ipairs({ contender.command, arguments }) do
    for _, word in ipairs(list) do
      words[#words + 1] = process.quote(word)
    end
  end
  -- cat holds the other end, since later contenders would inherit a file opened here and keep it from closing.
  return setmetatable({
    name = contender.name,
    output = assert(io.popen(("exec %s < %s"):format(table.concat(words, " "), fifo))),
    input = assert(io.popen("exec cat > " .. fifo, "w")),
    cpu = math.huge,
    wall = math.huge,
    turns = {},
  }, Runner)
end

function Runner:turn(count)
  self.input:write(count, "\n")
  self.input:flush()
  local cpu, wall = (self.output:read("*l") or ""):match("^(%S+) (%S+)$")
  if not tonumber(cpu or "") then
    error(self.name .. " did not finish its turn", 0)
  end
  return tonumber(cpu) / count, tonumber(wall) / count
end

-- Finds how many times the work fits in a turn, which also warms the contender up.
function Runner:calibrate(seconds)
  local count = 1
  repeat
    local _, wall = self:turn(count)
    local elapsed = wall * count
    count = math.ceil(math.min(seconds / wall, count * 50))
  until elapsed > seconds / 3
  self.count = count
end

function Runner:finish()
  self.input:close()
  local report = self.output:read("*a")
  self.output:close()
  return report
end

--- How many times as long `one` took as `other` in the median round, which one lucky turn can't move.
---@param one { turns: number[] }
---@param other { turns: number[] }
---@return number
function race.median_ratio(one, other)
  local ratios = {}
  for round, seconds in ipairs(one.turns) do
    ratios[round] = seconds / other.turns[round]
  end
  table.sort(ratios)
  return ratios[math.ceil(#ratios / 2)]
end

--- Gives, by contender's name, its best `cpu` and `wall` seconds for the work, and the CPU seconds of all its `turns`.
--- Raises if a result is wrong.
---@param contenders { name: string, command: string[], work: wsdl_bench.Work }[]
---@param rounds integer
---@param turn_seconds? number
function race.run(contenders, rounds, turn_seconds)
  local runners, results = {}, {}
  for index, contender in ipairs(contenders) do
    runners[index] = start(contender, contender.work.arguments)
    runners[index]:calibrate(turn_seconds or TURN_SECONDS)
  end
  for round = 1, rounds do
    for _, runner in ipairs(runners) do
      local cpu, wall = runner:turn(runner.count)
      runner.cpu, runner.wall = math.min(runner.cpu, cpu), math.min(runner.wall, wall)
      runner.turns[round] = cpu
    end
  end
  for _, runner in ipairs(runners) do
    results[runner.name] = { cpu = runner.cpu, wall = runner.wall, turns = runner.turns, report = runner:finish() }
  end
  for _, contender in ipairs(contenders) do
    local name, result = contender.name, results[contender.name]
    if not contender.work.check(result.report, name) then
      error(("%s gave a wrong result: %q"):format(name, result.report:sub(1, 600)), 0)
    end
  end
  return results
end

return race
