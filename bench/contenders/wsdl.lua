-- This library, through its public interface with default options. bench/race.lua describes the protocol.
local files = require("spec.support.files")
local socket = require("socket")
local wsdl = require("wsdl")

local task, wsdl_path, input = arg[1], arg[2], arg[3]
local response = { status = 200, headers = { ["content-type"] = "text/xml; charset=utf-8" } }
local last_request

local function transport(request)
  last_request = request.body
  return response
end

local function canned_client(reply_path, plain)
  response.body = files.read(reply_path)
  return assert(wsdl.client(wsdl_path, { transport = transport, plain = plain }))
end

-- Gives a function that posts JSON to an operation, and gives the JSON of the answer.
local function canned_gateway(reply_path, name, plain)
  response.body = files.read(reply_path)
  local gateway = assert(assert(wsdl.load(wsdl_path)):gateway({ transport = transport, plain = plain }))
  local url = "/api/" .. name
  return function(body)
    local answer = gateway:handle({ url = url, body = body })
    return answer.status == 200 and answer.body or nil, answer.body
  end
end

local function lines(list, line)
  local result = {}
  for index, item in ipairs(list) do
    result[index] = line(item) .. "\n"
  end
  return table.concat(result)
end

local function report_request()
  return last_request
end

local function report_sum(result)
  return tostring(result.sum)
end

local function report_orders(result)
  return lines(result.order, function(order)
    return ("%d %s %s %d"):format(order.id, order.customer, order.address.city, order.line[3].quantity)
  end)
end

local function report_strings(result)
  local strings = {}
  local function gather(value)
    for _, inner in pairs(type(value) == "table" and value or {}) do
      gather(inner)
    end
    strings[#strings + 1] = type(value) == "string" and value or nil
  end
  gather(result)
  return table.concat(strings, "\n")
end

local function adding(client)
  return function()
    return client:Add({ a = 20, b = 22 })
  end, report_sum
end

-- Each gives the work to time, and a function that reports on its result.
local tasks = {}

function tasks.decode(plain)
  local client = canned_client(input, plain)
  return function()
    return client:ListOrders({ limit = 0 })
  end, report_orders
end

function tasks.encode(plain)
  local orders = assert(canned_client(input, plain):ListOrders({ limit = 0 }))
  local client = canned_client(arg[4], plain)
  return function()
    return client:PutOrders(orders)
  end, report_request
end

function tasks.plain_decode()
  return tasks.decode(true)
end

function tasks.plain_encode()
  return tasks.encode(true)
end

function tasks.floor()
  local path = ("%s/build/bench/%s/floor.so"):format(files.root, jit and "luajit" or "5.4")
  local floor = assert(package.loadlib(path, "luaopen_floor"))()
  local keys = floor.record((assert(canned_client(input):ListOrders({ limit = 0 }))))
  return function()
    return floor.run(response.body, keys)
  end, report_orders
end

function tasks.to_json()
  local post = canned_gateway(input, "ListOrders")
  return function()
    return post('{"limit":0}')
  end, function(json)
    return report_orders(require("cjson").decode(json))
  end
end

function tasks.from_json()
  local json = assert(canned_gateway(input, "ListOrders")('{"limit":0}'))
  local post = canned_gateway(arg[4], "PutOrders")
  return function()
    return post(json)
  end, report_request
end

function tasks.small_json()
  local post = canned_gateway(input, "Add")
  return function()
    return post('{"a":20,"b":22}')
  end, function(json)
    return json:match('^{"sum":(%d+)}$')
  end
end

function tasks.own_timeout()
  local client = canned_client(input)
  return function()
    return client:Add({ a = 20, b = 22 }, { timeout = 5 })
  end, report_sum
end

function tasks.own_header()
  local client = canned_client(input)
  return function()
    return client:Add({ a = 20, b = 22 }, { http_headers = { ["X-Request-Id"] = "7" } })
  end,
    report_sum
end

function tasks.small()
  return adding(canned_client(input))
end

function tasks.loopback()
  return adding(assert(wsdl.client(wsdl_path, { endpoint = input })))
end

function tasks.load()
  return function()
    return wsdl.client(wsdl_path)
  end, function(client)
    local names = {}
    for name in pairs(client) do
      names[#names + 1] = name
    end
    return table.concat(names, "\n")
  end
end

function tasks.multiref()
  local client = canned_client(input)
  return function()
    return client:ListTickets({ limit = 0 })
  end, function(result)
    return lines(result.tickets, function(ticket)
      return ("%d %s"):format(ticket.number, ticket.owner.name)
    end)
  end
end

function tasks.download()
  local client = canned_client(input)
  return function()
    return client:Swap({ data = "" })
  end, function(result)
    return result.data
  end
end

function tasks.upload()
  local arguments, client = { data = files.read(input) }, canned_client(arg[4])
  return function()
    return client:Swap(arguments)
  end, report_request
end

function tasks.shape_decode(plain)
  local client = canned_client(input, plain)
  return function()
    return client:Get({})
  end, report_strings
end

function tasks.shape_to_json(plain)
  local post = canned_gateway(input, "Get", plain)
  return function()
    return post("{}")
  end, function(json)
    return report_strings(require("cjson").decode(json))
  end
end

function tasks.shape_plain_decode()
  return tasks.shape_decode(true)
end

function tasks.shape_plain_to_json()
  return tasks.shape_to_json(true)
end

function tasks.shape_encode()
  local value = assert(canned_client(input):Get({}))
  local client = canned_client(arg[4])
  return function()
    return client:Put(value)
  end, report_request
end

function tasks.shape_from_json()
  local json = assert(canned_gateway(input, "Get")("{}"))
  local post = canned_gateway(arg[4], "Put")
  return function()
    return post(json)
  end, report_request
end

for _, step in ipairs({ "sign", "verify", "encrypt", "decrypt" }) do
  tasks[step] = function()
    return require("bench.contenders.security")(task, wsdl_path, input, arg[4])
  end
  tasks[step .. "_floor"] = tasks[step]
end

local work, report = tasks[task]()
local result
for count in io.lines() do
  local cpu, wall = os.clock(), socket.gettime()
  for _ = 1, tonumber(count) do
    result = nil -- luacheck: ignore 311 (as gSOAP frees its last result before the next call)
    result = assert(work())
  end
  io.write(os.clock() - cpu, " ", socket.gettime() - wall, "\n")
  io.flush()
end
io.write(report(result))
