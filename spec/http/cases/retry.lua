local assert = require("luassert")
local wsdl = require("wsdl")

local ANY, NAMED = { times = 2, delay = 0.001 }, { times = 2, delay = 0.001, idempotent = { "Echo" } }

return function(case)
  case("a request that never left is tried again, at each endpoint", function(t)
    local event
    local function observe(given)
      event = given
    end
    local endpoints = { t:url("refusing", "/a"), t:url("refusing", "/b") }
    t.fails("transport", false, "/b", t:call(endpoints, { retry = ANY, observe = observe }))
    assert.same({ 6, 0, endpoints[2] }, { event.attempts, event.bytes_sent, event.url })
  end)

  case("an operation that isn't named reaches the service once, whatever happens", function(t)
    local cut = { t.HEAD .. "Content-Length: 500\r\n\r\n<a>", t.CLOSE }
    for _, reply in ipairs({ { t.CLOSE }, { t.RESET }, cut, { t.page(503, "Retry-After: 0\r\n") }, { t.page(429) } }) do
      local site = t:serve({ reply, { t.ok() } })
      assert.is_nil((t:call({ site.url, site.url .. "?second" }, { retry = ANY })))
      assert.equal(1, #site.requests())
    end
  end)

  case("one that is named is sent again after a lost answer or a passing status", function(t)
    for _, reply in ipairs({ { t.RESET }, { t.page(429) }, { t.page(502) }, { t.page(503) }, { t.page(504) } }) do
      local site = t:serve({ reply, reply, { t.ok("third") } })
      assert.equal("third", assert(t:call(site.url, { retry = NAMED })).text)
      assert.equal(3, #site.requests())
    end
  end)

  case("nor is that sent again once a record has been delivered", function(t)
    local start = t.OPENING .. ("<t:item>x</t:item>"):rep(2000)
    local site = t:serve({ { t.HEAD .. "Content-Length: 900000\r\n\r\n" .. start, t.CLOSE }, { t.ok() } })
    local _, err = t:call(site.url, { retry = NAMED, stream = { path = "item", each = function() end } })
    assert.same({ "transport", true, 1 }, { err.kind, err.delivered > 0, #site.requests() })
  end)

  case("a pause holds up no other call", function(t)
    local slow = t:serve({ { t.page(503, "Retry-After: 1\r\n") }, { t.ok("slow") } })
    local quick, order = t:serve({ { t.ok("quick") } }), {}
    wsdl.parallel({
      function()
        table.insert(order, assert(t:call(slow.url, { retry = NAMED })).text)
      end,
      function()
        while not slow.requests()[1] do
          assert(t:call(quick.url))
        end
        table.insert(order, assert(t:call(quick.url)).text)
      end,
    })
    assert.same({ "quick", "slow" }, order)
  end)
end
