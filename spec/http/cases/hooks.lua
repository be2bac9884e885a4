local assert = require("luassert")
local wsdl = require("wsdl")

return function(case)
  case("on_request sees the final request, and may wait and change it", function(t)
    local site, seen = t:serve({ { t.ok() } }), nil
    assert(t:call(site.url, {
      auth = { bearer = "token" },
      http_headers = { ["X-Tenant"] = "north" },
      on_request = function(request, info)
        t.sleep(0.002)
        seen = { info.operation, request.headers.authorization, request.headers["x-tenant"] }
        request.body = request.body:gsub("hello", "a longer text")
        request.headers["X-Proof"] = #request.body
      end,
    }))
    local sent = site.requests()[1]
    assert.same({ "Echo", "Bearer token", "north" }, seen)
    assert.truthy(sent.body:find("a longer text</", 1, true))
    assert.equal(tostring(#sent.body), sent.headers["x-proof"])
  end)

  case("on_request may make a call of its own, on the same client too", function(t)
    local site, client = t:serve({ { t.ok("fresh") }, { t.ok("done") } }), nil
    local depth = 0
    client = t:client(site.url, {
      on_request = function(request)
        depth = depth + 1
        request.headers["x-token"] = depth == 1 and assert(client:Echo({})).text or nil
      end,
    })
    assert.equal("done", assert(client:Echo({})).text)
    assert.equal("fresh", site.requests()[2].headers["x-token"])
  end)

  case("on_request ends a call with nothing sent, and no other endpoint or retry is tried", function(t)
    local site, runs = t:serve({ { t.ok() } }), 0
    local function refuse()
      runs = runs + 1
      return nil, "no token"
    end
    local options = { on_request = refuse, retry = { times = 3, delay = 0 } }
    t.fails("transport", false, "no token", t:call({ site.url, site.url .. "?second" }, options))
    assert.same({ 1, 0 }, { runs, #site.requests() })
  end)

  case("on_response may wait, and mend a reply", function(t)
    local site = t:serve({ { t.page(500, "Content-Type: text/html\r\n", "Notice: x\n" .. t.envelope("mended")) } })
    local result, _, reply = t:call(site.url, {
      on_response = function(response, info)
        t.sleep(0.002)
        response.status, response.body = 200, response.body:match("<.*")
        response.headers["Content-Type"], response.headers["X-For"] = "text/xml", info.operation
      end,
    })
    assert.same({ "mended", 200, "text/xml", "Echo" }, {
      result.text,
      reply.status,
      reply.http_headers["content-type"],
      reply.http_headers["x-for"],
    })
  end)

  case("each call in parallel has its own hooks, conversions and event", function(t)
    local site, events, functions = t:serve({ { { sleep = 0.002 }, t.ok("same") } }), {}, {}
    local client = t:client(site.url)
    for index = 1, 4 do
      functions[index] = function()
        return client:Echo({ text = "x" }, {
          on_request = function(request)
            request.headers["x-index"] = index
          end,
          on_response = function(response)
            assert(index ~= 3, "three fails")
            response.body = response.body:gsub("same", "n" .. index)
          end,
          convert = { string = { decode = string.upper } },
          observe = function(event)
            events[index] = { event.kind or "ok", event.status, event.attempts, event.url }
          end,
        })
      end
    end
    local outcomes = wsdl.parallel(functions)
    assert.same({ "N1", "N2", "N4" }, { outcomes[1][1].text, outcomes[2][1].text, outcomes[4][1].text })
    t.fails("decode", true, "three fails", outcomes[3][1], outcomes[3][2])
    assert.same({ { "ok", 200, 1, site.url }, { "decode", 200, 1, site.url } }, { events[4], events[3] })
    assert.equal(4, #site.requests())
  end)

  case("observe counts the bytes of a reply that is streamed", function(t)
    local body, event = t.OPENING .. ("<t:item>x</t:item>"):rep(3000) .. t.CLOSING, nil
    local site = t:serve({ { { head = t.HEAD, sized = body } } })
    assert(t:call(site.url, {
      stream = { path = "item", each = function() end },
      observe = function(given)
        event = given
      end,
    }))
    assert.same({ #site.requests()[1].body, #body }, { event.bytes_sent, event.bytes_received })
  end)
end
