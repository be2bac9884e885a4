-- Usage: gateways.lua, on LuaJIT. Puts this library in nginx, node-soap and PHP, each as one process, in front of a
-- service that answers from files, and prints the requests a second that wrk gets from each.
local files = require("spec.support.files")
local http = require("socket.http")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local workload = require("bench.workload")

local ORDERS, ROUNDS = 2000, 3
local WSDL, CONTENDERS = files.root .. "/bench/workload/orders.wsdl", files.root .. "/bench/contenders/"

local SERVICE = [[
keepalive_requests 100000000; client_max_body_size 8m; client_body_buffer_size 8m;
location / {
  content_by_lua_block {
    ngx.req.read_body()
    local reply = require("replies")[ngx.var.uri:sub(2)]
    ngx.header.content_type, ngx.header.content_length = "text/xml; charset=utf-8", #reply
    ngx.print(reply)
  }
}]]

local GATEWAY = [[
keepalive_requests 100000000; client_max_body_size 8m; client_body_buffer_size 8m;
location / { content_by_lua_block { require("gateways")[ngx.var.uri:sub(2)]:serve_nginx() } }]]

local GATEWAYS = [[
local definitions, gateways = assert(require("wsdl").load(%q)), {}
for _, name in ipairs({ "Add", "ListOrders", "PutOrders" }) do
  gateways[name] = assert(definitions:gateway({ endpoint = %q .. "/" .. name }))
end
return gateways]]

local function start()
  local replies = ("return { Add = %q, ListOrders = %q, PutOrders = %q }"):format(
    workload.reply("AddResponse", "urn:example:orders", "<sum>42</sum>"),
    workload.orders(ORDERS),
    workload.reply("PutOrdersResponse", "urn:example:orders", "<count>2000</count>")
  )
  local service = nginx.start({ server = SERVICE, files = { ["replies.lua"] = replies } })
  local ours = nginx.start({ server = GATEWAY, files = { ["gateways.lua"] = GATEWAYS:format(WSDL, service.url) } })
  local node = process.serve({ "node", CONTENDERS .. "node-gateway.js", "{port}", WSDL, service.url })
  local php = process.serve(
    { "php", "-q", "-d", "memory_limit=-1", "-S", "127.0.0.1:{port}", CONTENDERS .. "php-gateway.php" },
    { env = { WSDL = WSDL, UPSTREAM = service.url } }
  )
  return { { name = "nginx", url = ours.url }, { name = "node-soap", url = node.url }, { name = "php", url = php.url } }
end

-- Checks one answer, and gives it and a function that measures.
local function prepare(url, body, expected)
  local answer, status = http.request(url, body)
  assert(status == 200 and answer:find(expected, 1, true), url .. " gave a wrong answer")
  local script = files.write(files.tempdir() .. "/post.lua", ("wrk.method, wrk.body = 'POST', %q"):format(body))
  return answer,
    function()
      local report = process.output({ "wrk", "-t1", "-c2", "-d2s", "--timeout", "20s", "-s", script, url })
      assert(not report:find("Non-2xx", 1, true), report)
      return tonumber(report:match("Requests/sec:%s*(%S+)"))
    end
end

local function main()
  local contenders = start()
  for _, each in ipairs(contenders) do
    local orders
    each.measures, each.best = {}, { 0, 0, 0 }
    each.measures[1] = select(2, prepare(each.url .. "/Add", '{"a":20,"b":22}', '"sum":42'))
    orders, each.measures[2] = prepare(each.url .. "/ListOrders", '{"limit":0}', "Customer 2000 & Sons")
    each.measures[3] = select(2, prepare(each.url .. "/PutOrders", orders, '"count":2000'))
  end
  for _ = 1, ROUNDS do
    for _, each in ipairs(contenders) do
      for at, measure in ipairs(each.measures) do
        each.best[at] = math.max(each.best[at], measure())
      end
    end
  end
  print(("  %-10s %14s %14s %14s"):format("", "small", "975 KB reply", "975 KB request"))
  for _, each in ipairs(contenders) do
    print(("  %-10s %14.0f %14.1f %14.1f"):format(each.name, unpack(each.best)))
  end
end

local ok, problem = xpcall(main, debug.traceback)
process.stop_all()
files.remove_temporaries()
assert(ok, problem)
