-- The rows that are no race: memory, how costs grow, and whole gateways. Each is run for one Lua at a time, prints its
-- figures, and may give a line for the table of targets.
local dimensions = require("bench.dimensions")
local files = require("spec.support.files")
local process = require("spec.support.process")
local workload = require("bench.workload")

local ORDERS_WSDL = files.root .. "/bench/workload/orders.wsdl"
local MB = 1000 * 1000
-- Ten times the work costs 10 times as much if it is linear, a few times more once it outgrows a cache, and 100 times
-- as much if it is quadratic.
local MOST_GROWTH = 30

-- Runs a script of bench/probes/ in a process of its own, and gives the numbers that it prints.
local function probe(lua, name, ...)
  local numbers = {}
  local command = { lua.launcher, ("%s/bench/probes/%s.lua"):format(files.root, name), ... }
  for word in process.output(command, { timeout = 1000 }):gmatch("%S+") do
    numbers[#numbers + 1] = assert(tonumber(word))
  end
  return table.unpack(numbers)
end

local function memory(lua)
  local worst = 0
  for _, orders in ipairs({ 2000, 40000 }) do
    local reply = workload.orders(orders)
    local count, rise, result = probe(lua, "decode", ORDERS_WSDL, files.write(files.tempdir() .. "/reply", reply))
    assert(count == orders, "decoded a wrong number of orders")
    local times = (rise - result) / #reply
    local line = "  %-10s reply %6.2f MB, result %6.2f MB, beyond them %6.2f MB: %.2f times the reply"
    print(line:format(lua.name, #reply / MB, result / MB, (rise - result) / MB, times))
    worst = math.max(worst, times)
  end
  return { goal = "under 2 times the reply", figure = ("%.2f"):format(worst), is_met = worst < 2 }
end

local function gateway_memory(lua, options)
  local path = options.corpus .. "/wsdl/economic.wsdl"
  if not files.exists(path) then
    return print("  not run: " .. path .. " is not there; see --corpus")
  end
  local held = probe(lua, "gateway", path, "Disconnect") / MB
  print(("  %-10s %.2f MB"):format(lua.name, held))
  return { goal = "under 1 MB", figure = ("%.2f"):format(held), is_met = held < 1 }
end

local function gateways(lua)
  if lua.name == "luajit" then
    io.write(process.output({ lua.launcher, files.root .. "/bench/probes/gateways.lua" }, { timeout = 1000 }))
  end
end

local function gateway_cpu(lua)
  if lua.name == "luajit" then
    local report = process.output({ lua.launcher, files.root .. "/bench/probes/proxy.lua" }, { timeout = 1000 })
    io.write(report)
    local ratio = report:match("ratio (%S+)")
    return { goal = "at most 2.0", figure = ratio, is_met = tonumber(ratio) <= 2 }
  end
end

local function stream(lua)
  local orders = 2000
  local times = math.ceil(1000 * MB / #workload.each(orders, workload.order))
  local server =
    process.serve({ process.lua, files.root .. "/bench/probes/stream_server.lua", "{port}", orders, times })
  local count, peak, cpu = probe(lua, "stream", ORDERS_WSDL, server.url)
  server:stop()
  assert(count == orders * times, "streamed a wrong number of orders")
  print(
    ("  %-10s %d records, %.1f s of CPU, peak of the whole process %.1f MB"):format(lua.name, count, cpu, peak / MB)
  )
  return { goal = "1 GB in under 32 MB", figure = ("%.1f"):format(peak / MB), is_met = peak < 32 * MB }
end

-- Prints one dimension at 1, 10 and 100 times its base size, and gives the steepest step.
local function scale(lua, name)
  local steepest, previous = 0, nil
  for _, factor in ipairs({ 1, 10, 100 }) do
    local size = dimensions[name].base * factor
    local figures, cells = { probe(lua, "scaling", name, size) }, {}
    for index, figure in ipairs(figures) do
      -- Under a megabyte, a rise in memory is mostly the rounding of pages.
      local step = previous and figure / math.max(previous[index], index == 4 and MB or 0)
      cells[index] = ("%9.3f %-6s"):format(
        index == 4 and figure / MB or figure * 1000,
        step and ("x%.1f"):format(step) or ""
      )
      steepest = math.max(steepest, step or 0)
    end
    print(("  %-12s %9d %s"):format(name, size, table.concat(cells, " ")))
    previous = figures
  end
  return steepest
end

local function scaling(lua)
  local names, steepest = {}, 0
  for name in pairs(dimensions) do
    names[#names + 1] = name
  end
  table.sort(names)
  print(("  %-12s %9s %9s %16s %16s %16s"):format(lua.name, "size", "load ms", "decode ms", "encode ms", "memory MB"))
  for _, name in ipairs(names) do
    steepest = math.max(steepest, scale(lua, name))
  end
  local goal = ("steepest step under x%d"):format(MOST_GROWTH)
  return { goal = goal, figure = ("%.1f"):format(steepest), is_met = steepest < MOST_GROWTH }
end

return {
  { name = "memory", title = "peak memory while decoding, beyond the reply and the result", measure = memory },
  { name = "json-memory", title = "a gateway for economic.wsdl, beyond the definitions", measure = gateway_memory },
  { name = "json-nginx", title = "requests a second through gateways on loopback", measure = gateways },
  { name = "json-proxy", title = "a small gateway call's CPU time in nginx against proxy_pass", measure = gateway_cpu },
  { name = "stream", title = "a reply of 1 GB over loopback, streamed", measure = stream },
  { name = "scaling", title = "each dimension at 1, 10 and 100 times its size", measure = scaling },
}
