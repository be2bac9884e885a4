-- The row for messages in the shapes of real services. It gives only ratios, each that of the median round, since the
-- two sides of a ratio take their turns one after the other.
local files = require("spec.support.files")
local mime = require("mime")
local race = require("bench.race")
local shapes = require("bench.workload.shapes")

local SIZE, MOST_ROUNDS, TURN_SECONDS = 500 * 1000, 9, 0.025

-- Each divides the time of `task` by that of another task, of PHP, or of the orders.
local COLUMNS = {
  { heading = "JSON/tables", task = "to_json", other = "decode", most = 1.15 },
  { heading = "the same, plain", task = "plain_to_json", other = "plain_decode", most = 1.15 },
  { heading = "tables/PHP", task = "decode", is_against_php = true, most = 1 },
  { heading = "JSON/PHP", task = "to_json", is_against_php = true, most = 1 },
  { heading = "JSON in/orders", task = "from_json", is_against_orders = true, most = 2.5 },
  { heading = "encode/orders", task = "encode", is_against_orders = true, most = 2.5 },
}

local ENTITIES = { lt = "<", gt = ">", amp = "&", quot = '"' }

local function occurrences(text, wanted)
  local count, _, last = 0, text:find(wanted, 1, true)
  while last do
    count, _, last = count + 1, text:find(wanted, last + 1, true)
  end
  return count
end

-- A report is a request, or all the strings of a result. It must have each record's mark once, and its text.
local function is_complete(report, shape, count)
  report = report:find("^<%?xml") and report:gsub("&(%l+);", ENTITIES) or report
  local seen, marks = {}, 0
  for number in report:gmatch("ref%-(%d+)") do
    if seen[number] or tonumber(number) > count then
      return false
    end
    seen[number], marks = true, marks + 1
  end
  local texts = shape.text and occurrences(report, shape.text) + occurrences(report, (mime.b64(shape.text)))
  return marks == count and (texts or count) == count
end

-- Writes the shape's files, and gives the size of its reply and a function that makes the work for a task.
local function prepare(shape)
  local made, folder, paths = shapes.make(shape, SIZE), files.tempdir(), {}
  for _, name in ipairs({ "wsdl", "reply", "receipt" }) do
    paths[name] = files.write(folder .. "/" .. name, made[name])
  end
  local function check(report)
    return is_complete(report, shape, made.count)
  end
  local function work(task)
    return { arguments = { "shape_" .. task, paths.wsdl, paths.reply, paths.receipt }, check = check }
  end
  return { name = shape.name, size = #made.reply, work = work, is_reply_only = shape.is_reply_only }
end

-- Gives the ratios of one shape, by column and Lua.
local function measure(case, orders, luas, php, rounds)
  local field, entered, pairings = {}, {}, {}
  local function enter(contender, its_case, task)
    local name = ("%s at %s on %s"):format(contender.name, task, its_case.name)
    if not entered[name] then
      entered[name], field[#field + 1] = true, { name = name, command = contender.command, work = its_case.work(task) }
    end
    return name
  end
  for _, lua in ipairs(luas) do
    for _, column in ipairs(COLUMNS) do
      local rival = not column.is_against_php and lua or php
      local rival_case = column.is_against_orders and orders or case
      if rival and not (column.is_against_orders and case.is_reply_only) then
        pairings[#pairings + 1] = {
          cell = column.heading .. lua.name,
          one = enter(lua, case, column.task),
          other = enter(rival, rival_case, column.other or column.task),
          scale = rival_case.size / case.size,
        }
      end
    end
  end
  local results, ratios = race.run(field, rounds, TURN_SECONDS), {}
  for _, pairing in ipairs(pairings) do
    ratios[pairing.cell] = race.median_ratio(results[pairing.one], results[pairing.other]) * pairing.scale
  end
  return ratios
end

local function print_line(first, cell_of)
  local cells = {}
  for index, column in ipairs(COLUMNS) do
    cells[index] = ("%17s"):format(cell_of(column))
  end
  print(("  %-10s%s"):format(first, table.concat(cells)))
end

local function compare(entrants, options)
  local luas, php, verdicts = {}, nil, {}
  for _, contender in ipairs(entrants) do
    if contender.launcher then
      luas[#luas + 1] = contender
      verdicts[contender.name] = { goal = "no ratio over its limit", figure = "0 over", is_met = true, misses = 0 }
    else
      php = contender
    end
  end
  print_line("", function(column)
    return column.heading
  end)
  print_line("at most", function(column)
    return ("%.2f "):format(column.most)
  end)
  local orders = prepare(shapes.list[1])
  for _, shape in ipairs(shapes.list) do
    local ratios = measure(prepare(shape), orders, luas, php, math.min(options.rounds, MOST_ROUNDS))
    print_line(shape.name, function(column)
      local cell = ""
      for _, lua in ipairs(luas) do
        local ratio, verdict = ratios[column.heading .. lua.name], verdicts[lua.name]
        local is_over = ratio and ratio > column.most
        if is_over then
          verdict.misses = verdict.misses + 1
          verdict.figure, verdict.is_met = verdict.misses .. " over", false
        end
        cell = cell .. (ratio and ("%5.2f"):format(ratio) or "    -") .. (is_over and "!" or " ")
      end
      return cell
    end)
  end
  print("  Each cell has Lua 5.4, then LuaJIT. The last two columns are for each byte of XML. The shapes are:")
  for _, shape in ipairs(shapes.list) do
    print(("  %-10s %s"):format(shape.name, shape.title))
  end
  return verdicts
end

return {
  {
    name = "shapes",
    title = "messages of 500 KB in the shapes of real services",
    peers = { "php" },
    compare = compare,
  },
}
