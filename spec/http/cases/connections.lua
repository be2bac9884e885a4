local assert = require("luassert")
local files = require("spec.support.files")

local function count_connections(service)
  local seen, count = {}, 0
  for _, request in ipairs(service.requests()) do
    count = count + (seen[request.connection] and 0 or 1)
    seen[request.connection] = true
  end
  return count
end

return function(case)
  case("are kept between calls, and between clients with the same options", function(t)
    for _, port in ipairs({ "plain", "tls" }) do
      local service = t:serve({ { t.ok() }, port = port })
      local client = t:client(service.url)
      assert(client:Echo({}))
      assert(client:Echo({}, { timeout = 20 }))
      assert(t:call(service.url))
      assert.same({ 3, 1 }, { #service.requests(), count_connections(service) })
    end
  end)

  case("are not kept with keepalive = false, or when the server says so", function(t)
    for _, setting in ipairs({
      { options = { keepalive = false } },
      { lines = "Connection: Close\r\n" },
      { lines = "Keep-Alive: timeout=0\r\n" },
    }) do
      local service = t:serve({ { t.ok("ok", setting.lines) } })
      local client = t:client(service.url, setting.options)
      assert(client:Echo({}))
      assert(client:Echo({}))
      assert.equal(2, count_connections(service))
      assert.equal(setting.options and "close", service.requests()[1].headers.connection)
    end
  end)

  case("that the server has left are noticed before sending", function(t)
    local farewell = "HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n"
    for _, port in ipairs({ "plain", "tls" }) do
      for _, ending in ipairs({ { "", t.CLOSE }, { "", t.RESET }, { farewell, t.CLOSE } }) do
        local go, gone = t:flag(), t:flag()
        local first = { t.ok(), { await = go }, ending[1], ending[2], { touch = gone } }
        local service = t:serve({ first, { t.ok("second") }, port = port })
        local client = t:client(service.url)
        assert(client:Echo({}))
        files.write(go, "")
        t:await(gone)
        t.sleep(0.002)
        assert.equal("second", assert(client:Echo({})).text)
        assert.same({ 2, 2 }, { #service.requests(), count_connections(service) })
      end
    end
  end)

  case("that die after the request has left never cause it to be sent again", function(t)
    for _, port in ipairs({ "plain", "tls" }) do
      for _, ending in ipairs({ t.CLOSE, t.RESET }) do
        local service = t:serve({ { t.ok() }, { ending }, { t.ok() }, port = port })
        local client = t:client(service.url)
        assert(client:Echo({}))
        t.fails("transport", true, "", client:Echo({}))
        assert.same({ 2, 1 }, { #service.requests(), count_connections(service) })
        assert(client:Echo({}))
      end
    end
  end)

  case("with an unread reply on them are never used again", function(t)
    local late = t:flag()
    local service =
      t:serve({ { t.HEAD .. "Content-Length: 5000\r\n\r\n", (" "):rep(2000), t.STALL, { touch = late } }, { t.ok() } })
    local client = t:client(service.url, { limits = { message = 1000 } })
    t.fails("limit", nil, "", client:Echo({}))
    t:await(late)
    assert.equal("ok", assert(client:Echo({})).text)
  end)
end
