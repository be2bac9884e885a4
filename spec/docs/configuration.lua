-- Runs a manual page's ```nginx block in a real nginx, in the current folder.
--
-- The block may be a whole configuration, the inside of `http`, or the inside of `server`. Its first server listens on
-- loopback, whatever it says. The page's requests are then made; if it shows none, each location gets a GET. No Lua
-- error may reach the log.
local files = require("spec.support.files")
local lfs = require("lfs")
local process = require("spec.support.process")

local configuration = {}

local MODULES = [[
load_module /usr/lib/nginx/modules/ndk_http_module.so;
load_module /usr/lib/nginx/modules/ngx_http_lua_module.so;
]]

local TEMPORARY_PATHS = "access_log off; client_body_temp_path body; proxy_temp_path proxy; "
  .. "fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;"

-- What belongs to the machine that the reader deploys on.
local DROPPED = { "listen", "user", "pid", "daemon", "worker_processes", "error_log", "access_log" }

local function has_block(text, name)
  return text:find("%f[%w_]" .. name .. "%s*{") ~= nil
end

local function complete(text, port)
  for _, directive in ipairs(DROPPED) do
    text = ("\n" .. text):gsub("([\n{;] *)" .. directive .. " +[^%s=][^;\n]*;", "%1")
  end
  if not has_block(text, "http") then
    if not has_block(text, "server") then
      text = text:find("%f[%w_]location ") and "server {\n" .. text .. "}\n" or text .. "server {}\n"
    end
    text = "http {\n" .. text .. "}\n"
  end
  local servers = 0
  text = text:gsub("%f[%w_]http%s*{", "%0 " .. TEMPORARY_PATHS, 1):gsub("%f[%w_]server%s*{", function(opening)
    servers = servers + 1
    return ("%s listen 127.0.0.1:%d;"):format(opening, servers == 1 and port or process.free_port())
  end)
  return table.concat({
    text:find("load_module", 1, true) and "" or MODULES,
    text,
    has_block(text, "events") and "" or "events {}\n",
    "daemon off; pid nginx.pid; error_log error.log warn;\n",
    -- Root's workers would become `nobody`, who may not be able to read the checkout.
    process.output({ "id", "-u" }) == "0\n" and "user root;\n" or "",
  })
end

-- Puts this build where LuaRocks installs for LuaJIT, and the page's folder where nginx keeps its own files.
local function move_paths(text, folder)
  local places = {
    ["/usr/local/share/lua/5%.1/"] = files.root .. "/lua/",
    ["/usr/local/lib/lua/5%.1/"] = os.getenv("WSDL_BUILD") .. "/",
    ["/etc/nginx/"] = folder .. "/",
  }
  for pattern, place in pairs(places) do
    text = text:gsub(pattern, (place:gsub("%%", "%%%%")))
  end
  return text
end

--- Starts nginx with a block of `page.split`, makes its requests in the page's shell, and stops it.
function configuration.run(block, port, session)
  local folder = lfs.currentdir()
  files.write("nginx.conf", move_paths(complete(block.text, port), folder))
  files.write("error.log", "")
  -- A block that sets the search paths must find the library by them alone.
  local env = block.text:find("lua_package_path", 1, true) and { LUA_PATH = false, LUA_CPATH = false } or {}
  local command = { "/usr/sbin/nginx", "-p", folder, "-c", "nginx.conf", "-e", "error.log" }
  local passed, why = pcall(function()
    local child = process.start(command, { port = port, env = env })
    for _, request in ipairs(block.requests) do
      session:run(request)
    end
    for location in (block.requests[1] and "" or block.text):gmatch("%f[%w_]location [= ]*(/[^%s{]*)") do
      process.output({ "curl", "--silent", "--show-error", child.url .. location })
    end
    child:stop()
  end)
  local log = files.read("error.log")
  if not passed or log:find("runtime error") or log:find("failed to load") or log:find("%[emerg%]") then
    error(("%s:%d: %s\nnginx logged:\n%s"):format(session.path, block.line, why or "", log), 0)
  end
end

return configuration
