-- What is special to nginx: its phases, its workers, and never holding one up.
local files = require("spec.support.files")
local new_context = require("spec.http.support.context")
local nginx = require("spec.support.nginx")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")
local socket = require("socket")

-- Loads by URL and calls, one after another and in parallel, wherever it is run.
local EARLY = [[
local wsdl = require("wsdl")
local wsdl_url, url = ...
local client = assert(wsdl.client(wsdl_url, { endpoint = url }))
local function call()
  return assert(client:Echo({})).text
end
return { client = client, texts = { call(), wsdl.parallel({ call, call }) } }
]]

local HTTP = [[
resolver 127.0.0.1:$dns ipv6=off;
init_by_lua_block { require("in_init") }
init_worker_by_lua_block { package.loaded.in_init_worker = dofile("$prefix/in_init_worker.lua") }
lua_shared_dict seen 1m;
]]

local SERVER = [[
location = /phases {
  set_by_lua_block $unused { require("attempt")() }
  rewrite_by_lua_block { require("attempt")() }
  access_by_lua_block { require("attempt")() }
  content_by_lua_block { require("attempt")() ngx.print("done") }
  header_filter_by_lua_block { require("attempt")() require("in_filter") }
  body_filter_by_lua_block { require("attempt")() }
  log_by_lua_block { require("attempt")() ngx.timer.at(0, require("attempt")) }
}
location = /abortable {
  lua_check_client_abort on;
  content_by_lua_block {
    local client, options = require("in_init").client, ngx.req.get_uri_args()
    require("wsdl").parallel({ function() client:Echo({}, options) end })
  }
}
location = /call {
  content_by_lua_block { ngx.print(assert(require("in_init").client:Echo({}, ngx.req.get_uri_args())).text) }
}
]]

local ATTEMPT = [[
return function()
  local result, err = require("in_init").client:Echo({})
  ngx.shared.seen:set(ngx.get_phase(), result and result.text or tostring(err.sent) .. " " .. err.message)
end
]]

describe("in nginx #luajit", function()
  local t, server, service

  local function start(workers)
    local document = t:serve({ { t.page(200, nil, t.WSDL) } })
    local early = ("return (function(...) %s end)(%q, %q)"):format(EARLY, document.url, service.url)
    local modules = { ["attempt.lua"] = ATTEMPT }
    for _, place in ipairs({ "init", "init_worker", "require", "filter" }) do
      modules["in_" .. place .. ".lua"] = early
    end
    local http = HTTP:gsub("%$dns", ("%d"):format(t.ports.dns))
    return nginx.start({ http = http, server = SERVER, files = modules, workers = workers })
  end

  local function begin_request(target, path)
    local connection = assert(socket.connect("127.0.0.1", target.port))
    connection:settimeout(30)
    assert(connection:send("GET " .. path .. " HTTP/1.0\r\n\r\n"))
    return connection
  end

  local function finish_request(connection)
    local answer = assert(connection:receive("*a"))
    connection:close()
    return answer:match("\r\n\r\n(.*)")
  end

  -- The queries that make a call go by cosocket and by libcurl.
  local function both_ways(url)
    return { "?endpoint=" .. url, "?endpoint=" .. url .. "&proxy=" .. t:url("proxy") }
  end

  lazy_setup(function()
    t = new_context(peer.folder(), "127.0.0.1")
    service = t:serve({ { t.ok() } })
    server = start(1)
  end)

  lazy_teardown(function()
    server:stop()
  end)

  it("loads and calls in init, in init_worker and during require", function()
    server:request("/phases")
    for _, place in ipairs({ "init", "init_worker", "require", "filter" }) do
      assert.same({ "ok", { { "ok" }, { "ok" } } }, server:run("return require(...).texts", "in_" .. place))
    end
  end)

  it("calls in each phase that can yield, and elsewhere points to ngx.timer.at", function()
    assert.equal("done", server:request("/phases").body)
    local function seen(phase)
      return server:run("return ngx.shared.seen:get(...)", phase)
    end
    for _, phase in ipairs({ "timer", "rewrite", "access", "content" }) do
      assert.equal(
        "ok",
        process.wait_until(function()
          return seen(phase)
        end)
      )
    end
    for _, phase in ipairs({ "set", "header_filter", "body_filter", "log" }) do
      assert.matches("^false .* " .. phase .. " phase.*ngx%.timer%.at", seen(phase))
    end
    local message = server:run(function()
      return (
        ("x"):gsub("x", function()
          return select(2, require("in_init").client:Echo({})).message
        end)
      )
    end)
    assert.matches("under a C function.*ngx%.timer%.at", message)
  end)

  it("answers other requests while a call waits", function()
    for way = 1, 2 do
      local arrived, go = t:flag(), t:flag()
      local slow = t:serve({ { { touch = arrived }, { await = go }, t.ok("slow") } })
      local waiting = begin_request(server, "/call" .. both_ways(slow.url)[way])
      t:await(arrived)
      assert.equal("ok", server:request("/call").body)
      files.write(go, "")
      assert.equal("slow", finish_request(waiting))
    end
  end)

  it("runs other work while a reply pours in", function()
    local flood = t:serve({ { t.HEAD .. "\r\n" .. t.OPENING, { endless = ("<t:item/>"):rep(50000) } } })
    for _, proxy in ipairs({ false, t:url("proxy") }) do
      local stopped = server:run(function(options)
        local go_on, timer = true, nil
        local function each()
          timer = timer or ngx.timer.at(0.03, function()
            go_on = false
          end)
          return go_on
        end
        options.stream = { path = "item", each = each }
        local result, err = require("in_init").client:Echo({}, options)
        return result or tostring(err)
      end, { endpoint = flood.url, proxy = proxy or nil })
      assert.same({}, stopped)
    end
  end)

  it("hangs up when the request is aborted, and goes on working", function()
    for way = 1, 2 do
      local arrived, hung_up = t:flag(), t:flag()
      local slow = t:serve({ { { touch = arrived }, t.STALL, { touch = hung_up } } })
      local waiting = begin_request(server, "/abortable" .. both_ways(slow.url)[way])
      t:await(arrived)
      waiting:close()
      assert(process.wait_until(function()
        server:run("collectgarbage()")
        return files.exists(hung_up)
      end))
      assert.equal("ok", server:request("/call" .. both_ways(service.url)[way]).body)
    end
  end)

  it("counts a name lookup towards connect_timeout", function()
    local err = server:run(function(url)
      return select(2, require("in_init").client:Echo({}, { endpoint = url, connect_timeout = 0.05 }))
    end, (service.url:gsub("127.0.0.1", "silent.test")))
    t.fails("timeout", false, "connect_timeout", nil, err)
  end)

  it("points to lua_ssl_trusted_certificate when nginx trusts no one", function()
    local err = server:run('return select(2, require("in_init").client:Echo({}, { endpoint = ... }))', t:url("tls"))
    t.fails("transport", false, "lua_ssl_trusted_certificate", nil, err)
  end)

  it("shares a client made before the fork among workers, requests and reloads", function()
    local shared, go, waiting = start(2), t:flag(), {}
    finally(function()
      shared:stop()
    end)
    local function begin(index)
      local arrived = t:flag()
      local own = t:serve({ { { touch = arrived }, { await = go }, t.ok(tostring(index)) } })
      waiting[index] = begin_request(shared, "/call" .. both_ways(own.url)[index % 2 + 1])
      t:await(arrived)
    end
    for index = 1, 8 do
      begin(index)
    end
    local before = #service.requests()
    shared.child:signal("HUP")
    -- The new master and its two workers make three calls each as they start.
    assert(process.wait_until(function()
      return #service.requests() >= before + 9
    end))
    for index = 9, 16 do
      begin(index)
    end
    files.write(go, "")
    for index, connection in ipairs(waiting) do
      assert.equal(tostring(index), finish_request(connection))
    end
    -- The old workers must end by themselves. nginx 1.22 logs an alert if one is stopped while it is ending.
    local children = ("/proc/%d/task/%d/children"):format(shared.child.pid, shared.child.pid)
    assert(process.wait_until(function()
      return select(2, files.read(children):gsub("%d+", "")) == 2
    end))
  end)
end)
