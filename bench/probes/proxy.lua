-- Usage: proxy.lua, on LuaJIT. Prints the CPU time that an nginx worker takes for a small call through a gateway, and
-- for passing the same call on with proxy_pass. Both keep their connections to one service on loopback.
local files = require("spec.support.files")
local http = require("socket.http")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local workload = require("bench.workload")

local ROUNDS, CONNECTIONS = 7, 16
local WSDL = files.root .. "/bench/workload/orders.wsdl"
local REPLY = workload.reply("AddResponse", "urn:example:orders", "<sum>42</sum>")
local POST = [[wrk.method, wrk.body, wrk.headers["Content-Type"] = "POST", '{"a":20,"b":22}', "application/json"]]

local SERVICE = [[
keepalive_requests 100000000;
location / { default_type "text/xml; charset=utf-8"; return 200 '%s'; }]]

local HTTP = [[
upstream service { server 127.0.0.1:%d; keepalive 64; keepalive_requests 100000000; }
init_by_lua_block {
  package.loaded.gateway = assert(assert(require("wsdl").load(%q)):gateway({ endpoint = %q }))
}]]

local FRONT = [[
keepalive_requests 100000000;
location /proxy/ { proxy_pass http://service; proxy_http_version 1.1; proxy_set_header Connection ""; }
location /gateway/ { content_by_lua_block { require("gateway"):serve_nginx() } }]]

-- User and system time together, as Linux's scheduler counts it.
local function cpu_microseconds(pid)
  return tonumber(files.read(("/proc/%d/schedstat"):format(pid)):match("%d+")) / 1000
end

local function median(values)
  table.sort(values)
  return values[math.ceil(#values / 2)]
end

local function main()
  local service = nginx.start({ server = SERVICE:format(REPLY) })
  local front = nginx.start({ http = HTTP:format(service.port, WSDL, service.url), server = FRONT })
  local worker, script = front:run("return ngx.worker.pid()"), files.write(files.tempdir() .. "/post.lua", POST)
  assert(http.request(front.url .. "/gateway/Add", '{"a":20,"b":22}'):find('"sum":42', 1, true), "a wrong answer")
  assert(http.request(front.url .. "/proxy/Add", "{}") == REPLY, "a wrong answer")

  local function measure(path)
    local before = cpu_microseconds(worker)
    local report = process.output({ "wrk", "-t1", "-c" .. CONNECTIONS, "-d1s", "-s", script, front.url .. path })
    assert(not report:find("Non-2xx", 1, true), report)
    return (cpu_microseconds(worker) - before) / tonumber(report:match("(%d+) requests in"))
  end
  local proxied, called, ratios = {}, {}, {}
  for round = 1, ROUNDS do
    proxied[round], called[round] = measure("/proxy/Add"), measure("/gateway/Add")
    ratios[round] = called[round] / proxied[round]
  end
  print(("  proxy_pass %.1f µs, gateway %.1f µs, ratio %.2f"):format(median(proxied), median(called), median(ratios)))
end

local ok, problem = xpcall(main, debug.traceback)
process.stop_all()
files.remove_temporaries()
assert(ok, problem)
