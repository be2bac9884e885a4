-- The benchmark's command line and its tables. bench/run starts it once everything is built.
local argparse = require("argparse")
local files = require("spec.support.files")
local process = require("spec.support.process")
local race = require("bench.race")

local SOURCES, BUILD = files.root .. "/bench/contenders/", files.root .. "/build/"

local LUAS = { "5.4", "luajit" }

local function on_lua(name, build)
  local launcher = (build or BUILD) .. name .. "-release/lua"
  return { name = name, launcher = launcher, command = { launcher, SOURCES .. "wsdl.lua" } }
end

local CONTENDERS = {
  on_lua("5.4"),
  on_lua("luajit"),
  { name = "gsoap", command = { BUILD .. "bench/gsoap" } },
  { name = "php", command = { "php", "-d", "memory_limit=-1", SOURCES .. "php.php" } },
  { name = "node-soap", command = { "node", SOURCES .. "node-soap.js" } },
  { name = "zeep", command = { process.python, SOURCES .. "with_zeep.py" } },
  { name = "sax", command = { BUILD .. "bench/sax" } },
  { name = "curl", command = { BUILD .. "bench/curl" } },
}

local ROWS = require("bench.rows")
for _, module in ipairs({ "bench.shapes", "bench.security", "bench.growth", "bench.files" }) do
  for _, row in ipairs(require(module)) do
    ROWS[#ROWS + 1] = row
  end
end

local function names_of(list)
  local names = {}
  for index, item in ipairs(list) do
    names[index] = item.name
  end
  return names
end

local function holds(list, wanted)
  for _, item in ipairs(list) do
    if item == wanted then
      return true
    end
  end
  return false
end

local function parse_options()
  local parser = argparse("bench/run", "Runs this library beside other SOAP stacks, and holds it against its targets.")
  parser:help_max_width(100)
  parser
    :argument("rows", "Which to run (all): " .. table.concat(names_of(ROWS), ", "))
    :args("*")
    :choices(names_of(ROWS))
  parser
    :option("--only", "Which contenders to run (all); 5.4 and luajit are this library.")
    :args("+")
    :choices(names_of(CONTENDERS))
  parser:option("--rounds", "Turns for each contender, of which the best counts.", "30"):convert(tonumber)
  parser:option(
    "--corpus",
    "The folder that has wsdl/economic.wsdl and wsdl/workday.wsdl.",
    files.root .. "/../shared/corpus"
  )
  parser:option("--megabytes", "The size of the file in the rows files-*.", "1000"):convert(tonumber)
  parser:option("--baseline", "Another checkout, built with --release for both Luas, to race against.")
  return parser:parse()
end

local function entrants(peers, options)
  local list = {}
  for _, contender in ipairs(CONTENDERS) do
    local can_run = contender.launcher or holds(peers or {}, contender.name)
    if can_run and (not options.only or holds(options.only, contender.name)) then
      list[#list + 1] = contender
    end
  end
  return list
end

-- All who take part in a row's race, each with its work.
local function field_of(row, work, options)
  local field = {}
  local function add(contender, label, its_work)
    local name = label and contender.name .. " " .. label or contender.name
    field[#field + 1] = { name = name, command = contender.command, work = its_work }
  end
  for _, contender in ipairs(entrants(row.peers, options)) do
    add(contender, nil, work)
    if contender.launcher and options.baseline and not row.is_new then
      add(on_lua(contender.name, options.baseline .. "/build/"), "baseline", work)
    end
  end
  local other_work = row.beside and row.beside.prepare(options)
  for _, contender in ipairs(other_work and entrants(row.beside.peers, options) or {}) do
    add(contender, row.beside.name, other_work)
  end
  return field
end

-- How many times as long `one` took as `other`.
local function ratio(results, one, other, clock)
  return results[one] and results[other] and results[one][clock] / results[other][clock]
end

local function print_race(contenders, results, clock)
  print(("  %-16s %12s %12s   times as long as on 5.4, LuaJIT (%s)"):format("", "CPU ms", "wall ms", clock))
  for _, contender in ipairs(contenders) do
    local result, cells = results[contender.name], {}
    for index, lua in ipairs(LUAS) do
      local times = ratio(results, contender.name, lua, clock)
      cells[index] = times and ("%9.2f"):format(times) or ("%9s"):format("-")
    end
    print(
      ("  %-16s %12.4f %12.4f %s"):format(contender.name, result.cpu * 1000, result.wall * 1000, table.concat(cells))
    )
  end
end

local function verdict_on(row, results, lua, clock)
  local faster = row.target and ratio(results, row.target.peer, lua, clock)
  local longer = row.beside and ratio(results, lua, lua .. " " .. row.beside.name, clock)
  if faster then
    local goal = ("%g times as fast as %s"):format(row.target.times, row.target.peer)
    return { goal = goal, figure = ("%.2f"):format(faster), is_met = faster >= row.target.times }
  elseif longer then
    local goal = ("at most %g times %s"):format(row.beside.times, row.beside.name)
    local median = race.median_ratio(results[lua], results[lua .. " " .. row.beside.name])
    return { goal = goal, figure = ("%.2f (%.2f)"):format(longer, median), is_met = longer <= row.beside.times }
  end
end

-- These three give the row's verdicts on its target, by Lua.
local function run_race(row, options)
  local work, reason = row.prepare(options)
  if not work then
    print("  not run: " .. reason)
    return {}
  end
  local contenders, clock, verdicts = field_of(row, work, options), row.clock or "cpu", {}
  local results = race.run(contenders, options.rounds)
  print_race(contenders, results, clock)
  for _, lua in ipairs(LUAS) do
    verdicts[lua] = verdict_on(row, results, lua, clock)
  end
  return verdicts
end

local function run_alone(row, options)
  local verdicts = {}
  for _, lua in ipairs(entrants(nil, options)) do
    verdicts[lua.name] = row.measure(lua, options)
  end
  return verdicts
end

local function run_comparison(row, options)
  return row.compare(entrants(row.peers, options), options)
end

local function target_line(row, verdicts)
  local function cell(verdict)
    return verdict and verdict.figure .. (verdict.is_met and " met" or " MISSED") or "-"
  end
  local goal = (verdicts["5.4"] or verdicts.luajit).goal
  return ("%-14s %-28s %-20s %s"):format(row.name, goal, cell(verdicts["5.4"]), cell(verdicts.luajit))
end

local options, summary, status = parse_options(), {}, 0
io.stdout:setvbuf("line")
for _, row in ipairs(ROWS) do
  if #options.rows == 0 or holds(options.rows, row.name) then
    print(("\n%s: %s"):format(row.name, row.title))
    local ok, verdicts = pcall(row.measure and run_alone or row.compare and run_comparison or run_race, row, options)
    if not ok then
      print("  " .. tostring(verdicts))
      summary[#summary + 1], status = ("%-14s FAILED"):format(row.name), 1
    elseif next(verdicts) then
      summary[#summary + 1] = target_line(row, verdicts)
    end
    process.stop_all()
    files.remove_temporaries()
  end
end
if #summary > 0 then
  print(("\n%-14s %-28s %-20s %s\n%s"):format("row", "target", "Lua 5.4", "LuaJIT", table.concat(summary, "\n")))
  print("A figure compares the best rounds; one in brackets is that of the median round.")
end
os.exit(status)
