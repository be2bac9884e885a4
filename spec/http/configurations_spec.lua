-- nginx as people configure it.
local files = require("spec.support.files")
local new_context = require("spec.http.support.context")
local nginx = require("spec.support.nginx")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")

local PRELUDE = 'local t = require("spec.http.support.context")(%q, "127.0.0.1", true)\n'

local SERVER = [[
location = /mirrored {
  mirror /copy;
  client_body_buffer_size 1k;
  content_by_lua_block {
    local function echo(arguments)
      return { text = ngx.md5(arguments.text) }
    end
    local build = require("spec.support.build")
    local text = build.wsdl(build.root('<element name="text" type="string"/>'))
    assert(require("wsdl").parse(text):server({ Echo = echo })):serve_nginx()
  }
}
location = /copy { internal; return 204; }
location = /small { client_max_body_size 1k; return 200; }
]]

describe("nginx #luajit", function()
  local t

  local function start(options)
    options.http = 'init_by_lua_block { require("lfs") }' .. (options.http or "")
    return nginx.start(options)
  end

  -- Runs code there with `t` defined.
  local function run(server, code, ...)
    return server:run(PRELUDE:format(t.folder) .. code, ...)
  end

  lazy_setup(function()
    t = new_context(peer.folder(), "127.0.0.1")
  end)

  describe("with a resolver", function()
    local server

    lazy_setup(function()
      local http = "resolver 127.0.0.1:%d ipv6=off; lua_ssl_trusted_certificate %s; lua_socket_log_errors off;"
      server = start({ http = http:format(t.ports.dns, t:file("ca.pem")), server = SERVER })
    end)

    lazy_teardown(function()
      server:stop()
    end)

    it("finds a name that only /etc/hosts has, and checks the certificate against it", function()
      local service = t:serve({ { t.ok() }, port = "tls" })
      run(server, "assert(t:call(...))", (service.url:gsub("127.0.0.1", "localhost")))
      assert.equal("localhost", service.requests()[1].sni)
      run(server, 't.fails("transport", false, "could not be resolved", t:call("http://unknown.test:1/"))')
    end)

    it("tries a name's other address when one refuses or is silent", function()
      local code = [[
        local url, calls = ..., {}
        for index = 1, 12 do
          calls[index] = function() return assert(t:call(url, { keepalive = false, connect_timeout = 30 })).text end
        end
        return require("wsdl").parallel(calls)]]
      for _, name in ipairs({ "refusing.test", "dropping.test" }) do
        local service = t:serve({ { t.ok() } })
        for _, returns in ipairs(run(server, code, (service.url:gsub("127.0.0.1", name)))) do
          assert.same({ "ok" }, returns)
        end
        assert.equal(12, #service.requests())
      end
      run(
        server,
        't.fails("transport", false, "refused", t:call(...))',
        (t:url("plain"):gsub("127.0.0.1", "dead.test"))
      )
    end)

    it("serves a mirrored request whose body was spooled", function()
      local text = ("0123456789"):rep(5000)
      local result = assert(t:client(server.url .. "/mirrored"):Echo({ text = text }))
      assert.equal(server:run("return ngx.md5(...)", text), result.text)
    end)

    describe("under a host that looks names up itself", function()
      -- As APISIX and Kong do. `pick` gives an address, or nil and the host's words for a failure.
      local HOST = [[
        local new_socket, begun, ended, pick = ngx.socket.tcp, 0, 0, nil
        local function call(url, options)
          function ngx.socket.tcp()
            local socket = new_socket()
            local connect = socket.connect
            function socket:connect(_, ...)
              begun = begun + 1
              local address, cause = pick()
              ended = ended + 1
              if not address then
                return nil, cause
              end
              return connect(self, address, ...)
            end
            return socket
          end
          local result, err = t:call(url:gsub("127.0.0.1", "service.test"), options)
          ngx.socket.tcp = new_socket
          return result, err
        end
      ]]

      it("lets a slow lookup finish, and sends nothing once the time is up", function()
        local service = t:serve({ { t.ok() } })
        local code = [[
          function pick() ngx.sleep(0.3) return "127.0.0.1" end
          t.fails("timeout", false, "connect_timeout", call(..., { connect_timeout = 0.05 }))
          assert(call(..., { keepalive = false }))
          return { begun, ended }]]
        assert.same({ 2, 2 }, run(server, HOST .. code, service.url))
        assert.equal(1, #service.requests())
      end)

      it("asks once for an unknown name, however that is worded", function()
        local code = [[
          local url, words = ...
          function pick() return nil, words end
          t.fails("transport", false, words, call(url))
          return begun]]
        for _, words in ipairs({ "failed to parse domain: timeout", "DNS resolution failed: connection refused" }) do
          assert.equal(1, run(server, HOST .. code, t:url("plain"), words))
        end
      end)

      it("tries a name's other address when one refuses", function()
        local code = [[
          function pick() return begun < 3 and "127.0.0.2" or "127.0.0.1" end
          return assert(call(..., { keepalive = false })).text, begun]]
        assert.same({ "ok", 3 }, { run(server, HOST .. code, t:serve({ { t.ok() } }).url) })
      end)
    end)

    it("gets another nginx's 413, on cosockets and on libcurl", function()
      local code = [[
        local _, err = t:client((...)):Echo({ text = ("x"):rep(2e7) })
        return err.status or err.message]]
      assert.equal(413, run(server, code, server.url .. "/small"))
      local _, err = t:client(server.url .. "/small"):Echo({ text = ("x"):rep(2e7) })
      assert.equal(413, err.status, err.message)
    end)

    it("waits in any phase that gives cosockets, whatever its name", function()
      local code = [[
        local get_phase = ngx.get_phase
        ngx.get_phase = function() return "precontent" end
        local result, err = t:call(...)
        ngx.get_phase = get_phase
        return assert(result, err).text]]
      assert.equal("ok", run(server, code, t:serve({ { t.ok() } }).url))
    end)

    it("checks an address against a TLS session that is a userdata, as the stream subsystem's is", function()
      local code = [[
        local ffi, methods = require("ffi"), getmetatable(ngx.socket.tcp()).__index
        local handshake, kept = methods.sslhandshake, {}
        function methods.sslhandshake(...)
          local session, cause = handshake(...)
          local box = require("wsdl.core").http_inflater()
          kept[box], ffi.cast("void **", box)[0] = session, session
          return box, cause
        end
        local good, bad = ...
        local outcomes = { t:call(good, { keepalive = false }), (select(2, t:call(bad))) }
        methods.sslhandshake = handshake
        return outcomes[1].text, outcomes[2].message]]
      local text, message = run(server, code, t:serve({ { t.ok() }, port = "tls" }).url, t:url("misnamed"))
      assert.equal("ok", text)
      assert.matches("host mismatch", message)
    end)
  end)

  it("starts and calls on cosockets where libcurl can't be loaded, and says why a call that needs it fails", function()
    local broken = files.tempdir({ ["libcurl.so.4"] = "not a library" })
    local server = start({ env = { LD_LIBRARY_PATH = broken }, main = "timer_resolution 1h;" })
    finally(function()
      server:stop()
    end)
    local code = [[
      local url = ...
      local _, err = t:call(url, { proxy = t:url("proxy") })
      t.fails("transport", false, "libcurl.so.4", nil, err)
      return assert(t:call(url)).text, err.message]]
    local text, message = run(server, code, t:serve({ { t.ok() } }).url)
    assert.equal("ok", text)
    assert.matches("needs libcurl, which could not be loaded.*proxies", message)
  end)

  -- No timer fires before the hour is out, so a call that needed one would never end.
  it("with timer_resolution waits for no tick, on cosockets or on libcurl", function()
    local server = start({ main = "timer_resolution 1h;" })
    finally(function()
      server:stop()
    end)
    local item = { parts = { "<t:item>0123456789</t:item>" }, times = 5e4 }
    local service =
      t:serve({ { { sleep = 0.01 }, { head = t.HEAD, sized = { parts = { t.OPENING, item, t.CLOSING } } } } })
    local code = [[
      local count = 0
      local stream = { path = "item", each = function() count = count + 1 end }
      assert(t:call(..., { keepalive = false, stream = stream }))
      return count]]
    for _, host in ipairs({ "127.0.0.1", "localhost" }) do
      assert.equal(5e4, run(server, code, (service.url:gsub("127.0.0.1", host))))
    end
  end)

  describe("without a resolver", function()
    it("is not held up by a slow name lookup #plain", function()
      local go = t:flag()
      local server = start({ main = "env SHIM_GO;", env = peer.shim(go) })
      finally(function()
        files.write(go, "")
        server:stop()
      end)
      run(server, 't.fails("timeout", false, "", t:call("http://slow.test:1/", { timeout = 0.02 })) collectgarbage()')
      assert.equal("alive", server:run('return "alive"'))
    end)

    it("has one timer for all its waiting calls, and none once they are over", function()
      local server = start({})
      finally(function()
        server:stop()
      end)
      local go = t:flag()
      local service = t:serve({ { { await = go }, t.ok() } })
      local code = [[
        local url, name, go = ...
        local calls, steps, methods = {}, 0, debug.getmetatable(require("wsdl.curl").transfer({})).__index
        for index = 1, 20 do
          calls[index] = function() return assert(t:call(url)).text end
        end
        calls[21] = function()
          repeat ngx.sleep(0.01) until #t:requests(name) == 20
          ngx.sleep(0.3)
          local step = methods.step
          function methods.step(...) steps = steps + 1 return step(...) end
          ngx.sleep(0.2)
          io.open(go, "w"):close()
          return ngx.timer.running_count(), steps
        end
        return require("wsdl").parallel(calls, { limit = 21 })]]
      local returns = run(server, code, service.url:gsub("127.0.0.1", "localhost"), service.path:sub(2), go)
      assert.same({ { "ok" }, { 1, 0 } }, { returns[20], returns[21] })
      assert(process.wait_until(function()
        return server:run("return ngx.timer.running_count()") == 0
      end))
    end)

    it("still calls when it may start no timer", function()
      local server = start({ http = "lua_max_pending_timers 1;" })
      finally(function()
        server:stop()
      end)
      local url = t:serve({ { { sleep = 0.02 }, t.ok() } }).url:gsub("127.0.0.1", "localhost")
      assert.equal("ok", run(server, "assert(ngx.timer.at(3600, function() end)) return assert(t:call(...)).text", url))
    end)
  end)
end)
