-- Runs code in a real nginx, with this build of the library. Specs that use it carry the tag #luajit.
local assert = require("luassert")
local files = require("spec.support.files")
local http = require("socket.http")
local ltn12 = require("ltn12")
local process = require("spec.support.process")
local serialize = require("spec.support.serialize")

local nginx = {}

local CONFIGURATION = [[
load_module /usr/lib/nginx/modules/ndk_http_module.so;
load_module /usr/lib/nginx/modules/ngx_http_lua_module.so;
daemon off;
$main
$user
pid nginx.pid;
error_log error.log warn;
worker_processes $workers;
worker_rlimit_nofile 8192;
events { worker_connections 4096; }
http {
  access_log off;
  client_body_temp_path body;
  proxy_temp_path proxy;
  fastcgi_temp_path fastcgi;
  uwsgi_temp_path uwsgi;
  scgi_temp_path scgi;
  lua_package_path "$root/lua/?.lua;$root/lua/?/init.lua;$root/?.lua;$prefix/?.lua;;";
  lua_package_cpath "$build/?.so;;";
  $http
  server {
    listen 127.0.0.1:$port backlog=4096;
    location = /run {
      client_max_body_size 64m;
      client_body_buffer_size 64m;
      content_by_lua_block {
        ngx.req.read_body()
        local serialize = require("spec.support.serialize")
        local chunk, arguments = assert(loadstring(ngx.req.get_body_data()))()
        local code = assert(loadstring(chunk, "=run"))
        ngx.print(serialize(xpcall(code, debug.traceback, unpack(arguments, 1, arguments.n))))
      }
    }
    $server
  }
}
]]

local Server = {}
Server.__index = Server

--- Makes a request, a GET unless there is a `body`, and gives `{ status, headers, body }`.
function Server:request(path, options)
  options = options or {}
  local pieces, headers = {}, { ["content-length"] = options.body and #options.body }
  for name, value in pairs(options.headers or {}) do
    headers[name] = value
  end
  local ok, status, answered = http.request({
    url = self.url .. path,
    method = options.method or options.body and "POST",
    headers = headers,
    source = options.body and ltn12.source.string(options.body),
    sink = ltn12.sink.table(pieces),
    redirect = false,
  })
  if not ok then
    error(("%s: %s\n%s"):format(path, status, self:log()), 2)
  end
  return { status = status, headers = answered, body = table.concat(pieces) }
end

local function results_of(ok, ...)
  if not ok then
    error("in nginx: " .. tostring((...)), 0)
  end
  return ...
end

--- Runs Lua source, or a function that has no upvalues, in content_by_lua, and gives its returns or raises its error.
--- Arguments and returns are copied, and so must be plain data.
function Server:run(code, ...)
  local chunk = type(code) == "function" and string.dump(code) or code
  local response = self:request("/run", { body = serialize(chunk, { n = select("#", ...), ... }) })
  assert.equal(200, response.status, self:log())
  return results_of(assert(load(response.body))())
end

--- The error log so far, from the level `warn` up.
function Server:log()
  return files.read(self.prefix .. "/error.log")
end

--- Stops it, and fails if it has logged an alert or worse, a Lua error, a write to a global, or a sanitizer's report.
function Server:stop()
  -- nginx logs a TLS alert from the other side as critical, and some specs provoke one.
  local log = (self.child:stop() .. self:log()):gsub("[^\n]*SSL alert number[^\n]*", "")
  for _, sign in ipairs({ "[alert]", "[crit]", "[emerg]", "runtime error", "writing a global", "Sanitizer" }) do
    assert(not log:find(sign, 1, true), "nginx logged:\n" .. log)
  end
end

--- Starts nginx on a free port, and gives a server with `url`, `port`, `prefix` (its folder) and `child`. Options:
---   main, http, server   directives for those three levels, in which `$port` and `$prefix` are replaced
---   env                  as for process.start
---   files                written to its folder, from where `require` finds modules
---   workers              1
function nginx.start(options)
  options = options or {}
  local server = setmetatable({ prefix = files.tempdir(options.files), port = process.free_port() }, Server)
  local values = { root = files.root, build = os.getenv("WSDL_BUILD"), prefix = server.prefix, port = server.port }
  local blocks = { http = options.http or "", server = options.server or "", workers = options.workers or 1 }
  blocks.main = options.main or ""
  local env = { ASAN_OPTIONS = "detect_leaks=0" } -- nginx leaves its own memory to the system when it exits.
  for name, value in pairs(options.env or {}) do
    env[name] = value
  end
  -- Workers would otherwise become `nobody`, who may not be able to read the checkout.
  blocks.user = process.output({ "id", "-u" }) == "0\n" and "user root;" or ""
  files.write(server.prefix .. "/nginx.conf", (CONFIGURATION:gsub("%$(%l+)", blocks):gsub("%$(%l+)%f[^%w_]", values)))
  server.child = process.start(
    { process.host, "/usr/sbin/nginx", "-p", server.prefix, "-c", "nginx.conf", "-e", "error.log" },
    { port = server.port, env = env }
  )
  server.url = server.child.url
  return server
end

return nginx
