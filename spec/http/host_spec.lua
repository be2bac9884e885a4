-- Living in someone else's process: its environment, coroutines, forks and threads.
local core = require("wsdl.core")
local curl = require("wsdl.curl")
local files = require("spec.support.files")
local new_context = require("spec.http.support.context")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")
local wsdl = require("wsdl")

describe("HTTP in a host program", function()
  local t

  lazy_setup(function()
    t = new_context(peer.folder(), "127.0.0.1")
  end)

  -- Runs code in a process of its own, with `t` and `url` defined, and gives what it prints.
  local function run(code, url, env)
    local prelude = 'local t, url = require("spec.http.support.context")(%q, "127.0.0.1"), %q\n'
    local script = files.write(t:flag(), prelude:format(t.folder, url) .. code)
    local result = process.run({ process.lua, script }, { env = env })
    assert.same({ 0, "" }, { result.status, result.stderr })
    return result.stdout
  end

  it("takes no proxy, nor exemption from one, from the environment", function()
    local service = t:serve({ { t.ok() } })
    local code = 'assert(t:call(url)); assert(t:call(url, { proxy = t:url("proxy") }))'
    run(code, service.url, { http_proxy = t:url("refusing"), all_proxy = t:url("refusing") })
    run(code, service.url, { no_proxy = "*" })
    local requests = service.requests()
    assert.same({ nil, "proxy" }, { requests[3].headers.via, requests[4].headers.via })
  end)

  it("loads libcurl only for a call that needs it #plain", function()
    local code = [[
      local function is_mapped()
        return io.open("/proc/self/maps"):read("*a"):find("libcurl", 1, true) ~= nil
      end
      local replies = { { status = 503 }, { status = 200, body = t.envelope("ok") } }
      local options = { retry = { idempotent = { "Echo" }, delay = 0.001 } }
      function options.transport()
        return table.remove(replies, 1)
      end
      print(require("wsdl").parallel({ function() return t:call(url, options).text end })[1][1], is_mapped())
      print(t:call(url).text, is_mapped())]]
    assert.equal("ok\tfalse\nok\ttrue\n", run(code, t:serve({ { t.ok() } }).url))
  end)

  it("lends no descriptor to the programs that the host starts #plain", function()
    local code = [[
      local function descriptors(pid)
        local listing = io.popen("ls /proc/" .. pid .. "/fd")
        local count = select(2, listing:read("*a"):gsub("\n", ""))
        listing:close()
        return count
      end
      local lent, own = descriptors("self"), descriptors("$PPID")
      assert(t:call(url))
      t.fails("timeout", false, "", t:call(url:gsub("127.0.0.1", "slow.test"), { timeout = 0.02 }))
      local mail = { url = "smtp://slow.test:25", from = "a@a", recipients = { "b@a" }, body = "", timeout = 0.02 }
      t.fails("timeout", false, "", require("wsdl.http.mail")(mail, { connect_timeout = 30 }))
      print(descriptors("self") - lent, descriptors("$PPID") > own)]]
    local url, env = t:serve({ { t.ok() } }).url, peer.shim(t:flag())
    assert.equal("0\ttrue\n", run(code, url, env))
    env.SHIM_CHURN = 1
    assert.matches("^0\t", run(code, url, env))
  end)

  it("gives up on a name lookup in time, and sends nothing when that ends #plain", function()
    local service = t:serve({ { t.ok() } })
    local code = [[
      local slow = url:gsub("127.0.0.1", "slow.test")
      for _, option in ipairs({ "timeout", "connect_timeout" }) do
        t.fails("timeout", false, "option " .. option, t:call(slow, { [option] = 0.02 }))
        t.fails("timeout", false, "option " .. option, t:call(url, { [option] = 0.02, proxy = slow }))
      end
      collectgarbage()
      io.open(os.getenv("SHIM_GO"), "w"):close()
      assert(t:call(slow))]]
    run(code, service.url, peer.shim(t:flag()))
    assert.equal(1, #service.requests())
  end)

  it("sends at most once and survives a reset, on a libcurl that acts as 7.74 #once", function()
    local env = peer.shim(t:flag())
    env.SHIM_OLD_CURL = 1
    local code = [[
      for _, topic in ipairs({ "connections", "credentials", "proxies" }) do
        require("spec.http.cases." .. topic)(function(_, case) case(t) end)
      end]]
    run(code, "", env)
  end)

  it("is not killed by SIGPIPE, and leaves signals as they were #plain", function()
    local env = peer.shim(t:flag())
    env.SHIM_OLD_CURL = 1
    -- LuaSocket ignores SIGPIPE for the whole process, so this does without the context.
    local program = [[
      local function signals()
        return io.open("/proc/self/status"):read("*a"):match("SigPnd.*SigIgn:%s*%x+")
      end
      local before = signals()
      assert(tonumber(before:sub(-4, -4), 16) % 2 == 0, "SIGPIPE is ignored")
      local client = require("wsdl").parse(arg[1]):client({ endpoint = arg[2], tls = { verify = false } })
      for _ = 1, 5 do
        assert(select(2, client:Echo({ text = ("x"):rep(4e6) })).kind == "transport")
      end
      assert(signals() == before)]]
    local service = t:serve({ deaf = true, early = { t.RESET }, port = "tls" })
    local script = files.write(t:flag(), program)
    process.output({ "env", "--default-signal=PIPE", process.lua, script, t.WSDL, service.url }, { env = env })
  end)

  it("hangs up for an abandoned coroutine when that is collected", function()
    local hung_up = t:flag()
    local service =
      t:serve({ { t.HEAD .. "\r\n" .. t.OPENING .. ("<t:item/>"):rep(999), t.STALL, { touch = hung_up } } })
    coroutine.wrap(function()
      t:call(service.url, { stream = { path = "item", each = coroutine.yield } })
    end)()
    collectgarbage()
    t:await(hung_up)
    assert(t:call(t:serve({ { t.ok() } }).url))
  end)

  it("blocks where a function in wsdl.parallel cannot yield", function()
    local url = t:serve({ { t.ok() } }).url
    local function under_c()
      return (("x"):gsub("x", function()
        return assert(t:call(url)).text
      end))
    end
    assert.same({ { "ok" } }, wsdl.parallel({ under_c }))
  end)

  it("gives a forked child its own connection, and leaves the parent's intact #luajit", function()
    local service = t:serve({ { t.ok() }, port = "tls" })
    run(
      [[
        local ffi = require("ffi")
        ffi.cdef("int fork(void); int wait(int *); void _exit(int);")
        local client = t:client(url)
        assert(client:Echo({}))
        if ffi.C.fork() == 0 then
          client:Echo({})
          ffi.C._exit(0)
        end
        ffi.C.wait(nil)
        assert(client:Echo({}))
      ]],
      service.url
    )
    local requests = service.requests()
    assert.not_equal(requests[1].connection, requests[2].connection)
    assert.equal(requests[1].connection, requests[3].connection)
  end)

  it("serves several Lua states in threads at once #luajit", function()
    local service = t:serve({ { t.ok() }, port = "tls" })
    run(
      [=[
        local ffi = require("ffi")
        ffi.cdef([[
          void *luaL_newstate(void); void luaL_openlibs(void *); int luaL_loadstring(void *, const char *);
          int lua_pcall(void *, int, int, int); double lua_tonumber(void *, int); void lua_close(void *);
          int pthread_create(uintptr_t *, void *, uintptr_t, void *); int pthread_join(uintptr_t, void *);
        ]])
        local C, threads, states = ffi.C, ffi.new("uintptr_t[4]"), {}
        for index = 0, 3 do
          local L = C.luaL_newstate()
          C.luaL_openlibs(L)
          assert(0 == C.luaL_loadstring(L, ([[
            local ffi = require("ffi")
            return tonumber(ffi.cast("uintptr_t", ffi.cast("void *(*)(void *)", function()
              local client = require("wsdl").parse(%q):client({ endpoint = %q, tls = { ca_file = %q } })
              for _ = 1, 10 do assert(client:Echo({})) end
              return nil
            end)))
          ]]):format(t.WSDL, url, t:file("ca.pem"))) + C.lua_pcall(L, 0, 1, 0))
          states[index] = L
          assert(0 == C.pthread_create(threads + index, nil, C.lua_tonumber(L, -1), nil))
        end
        for index = 0, 3 do
          C.pthread_join(threads[index], nil)
          C.lua_close(states[index])
        end
      ]=],
      service.url
    )
    assert.equal(40, #service.requests())
  end)

  it("raises for a wrong self, and for use after closing", function()
    local transfer, inflater = assert(curl.transfer({})), core.http_inflater()
    transfer:close()
    transfer:close()
    for method in pairs(debug.getmetatable(transfer).__index) do
      local ok, message = pcall(transfer[method], transfer, 0)
      assert.is_true(ok and method == "close" or message:find("is closed") ~= nil, method)
      assert.matches("wsdl.transfer expected", select(2, pcall(transfer[method], inflater, 0)))
    end
    assert.matches("is closed", select(2, pcall(curl.wait, { transfer }, 0)))
    assert.matches("wsdl.inflater expected", select(2, pcall(inflater.inflate, transfer, "", 0)))
    debug.getmetatable(inflater).__gc(inflater)
    assert.is_nil((inflater:inflate("\31\139", 0)))
  end)
end)
