local assert = require("luassert")
local build = require("spec.support.build")
local wsdl = require("wsdl")

-- Waiting out several timeouts at once keeps the specs quick.
local function all_at_once(items, check)
  local functions = {}
  for index, item in ipairs(items) do
    functions[index] = function()
      check(item)
    end
  end
  for _, returns in ipairs(wsdl.parallel(functions)) do
    assert.same({}, returns)
  end
end

return function(case)
  case("a refusal has sent nothing", function(t)
    t.fails("transport", false, t:url("refusing"), t:call(t:url("refusing")))
  end)

  case("only http and https are spoken", function(t)
    local service = t:serve({ { t.ok() } })
    for _, url in ipairs({
      "file://" .. t:file("ports.json"),
      (service.url:gsub("^http", "gopher")),
      (service.url:gsub("^http", "smtp")),
      (service.url:gsub("^http://", "")),
      service.url .. " HTTP/1.1\r\nX-Smuggled: 1\r\n",
    }) do
      local result, err = t:call(url)
      assert.is_nil(result)
      assert.is_falsy(err.sent)
      assert.not_matches("%c", err.message)
    end
    assert.same({}, service.requests())
  end)

  case("a reply that is cut or is no HTTP is an error, and the request is not repeated", function(t)
    local chunked, body = t.HEAD .. "Transfer-Encoding: chunked\r\n\r\n", t.envelope("ok")
    local gzipped = t.HEAD .. "Content-Encoding: gzip\r\n"
    for _, reply in ipairs({
      { t.CLOSE },
      { t.RESET },
      { "HTTP/1.1 200 OK\r\nContent-Ty", t.CLOSE },
      { "HTTP/1.1 100 Continue\r\n\r\n", t.CLOSE },
      { t.HEAD .. "Content-Length: 9999\r\n\r\n" .. body, t.CLOSE },
      { t.HEAD .. "Content-Length: 9000000000000\r\n\r\n" .. body, t.CLOSE },
      { t.HEAD .. "Content-Length: -1\r\n\r\n" .. body, t.CLOSE },
      { t.HEAD .. "\r\n" .. body, { sleep = 0.01 }, t.RESET },
      { chunked .. ("%x\r\n%s\r\n"):format(#body, body), t.CLOSE },
      { chunked .. "nonsense\r\n", t.STALL },
      { chunked .. "FFFFFFFFFFFFFFFFFF\r\n", t.STALL },
      { { head = gzipped, sized = body } },
      { { head = gzipped, sized = { parts = { body }, coding = "gzip", keep = -4 } } },
      { { head = t.HEAD .. "Content-Encoding: br\r\n", sized = body } },
      { "SSH-2.0-OpenSSH\r\n", t.STALL },
      { t.HEAD, { endless = ("X-Filler: " .. ("x"):rep(90) .. "\r\n"):rep(100) } },
      { t.HEAD .. "X-Long: ", { endless = ("x"):rep(1000) } },
      { { endless = ("HTTP/1.1 100 Continue\r\n\r\n"):rep(100) } },
    }) do
      local service = t:serve({ reply })
      t.fails("transport", true, service.url, t:call(service.url))
      assert.equal(1, #service.requests())
    end
  end)

  case("one deadline covers stalls and trickles", function(t)
    local long = (" "):rep(4000)
    all_at_once({
      { { t.STALL } },
      { { { trickle = t.HEAD .. "X-Slow:" .. long, pause = 0.02 } } },
      { { t.HEAD .. "\r\n", { trickle = long, pause = 0.02 } } },
      { { t.HEAD .. "Content-Length: 10\r\n\r\n<", t.STALL } },
      { { { sleep = 0.1 }, t.redirect(307, "?again") } },
      { { t.ok() }, deaf = true },
    }, function(replies)
      local service = t:serve(replies)
      local text = replies.deaf and ("x"):rep(8e6) or "x"
      local _, err = t:client(service.url, { timeout = 0.3 }):Echo({ text = text })
      assert.equal("timeout", err.kind)
      assert.matches("option timeout", err.message)
      -- On a busy machine the time may be up before the request has left.
      assert.is_true(err.sent or err.sent == false and #service.requests() == 0)
    end)
  end)

  case("connect_timeout covers connecting and the TLS handshake", function(t)
    all_at_once({
      { "unreachable", "connect_timeout" },
      { "mute", "connect_timeout" },
      { "unreachable", "timeout" },
      { "mute", "timeout" },
    }, function(item)
      t.fails("timeout", false, "option " .. item[2], t:call(t:url(item[1]), { [item[2]] = 0.05 }))
    end)
  end)

  case("a list of endpoints moves on only when nothing was sent", function(t)
    local good = t:serve({ { t.ok() } })
    assert(t:call({ t:url("refusing"), t:url("untrusted"), good.url, t:url("refusing") }))
    assert.equal(1, #good.requests())
    for _, reply in ipairs({ { t.CLOSE }, { t.RESET }, { t.page(503) }, { t.redirect(307, t:url("untrusted")) } }) do
      assert.is_nil((t:call({ t:serve({ reply }).url, good.url })))
    end
    assert.equal(1, #good.requests())
    t.fails("transport", false, "", t:call({ t:url("refusing"), t:url("untrusted") }))
  end)

  case("failover tries the binding's other ports, but only when asked", function(t)
    local spare = t:serve({ { t.ok("spare") } })
    local port = ('<port name="Spare" binding="t:TestBinding"><soap:address location="%s"/></port>'):format(spare.url)
    local text = build.wsdl(t.SCHEMA, { address = t:url("refusing") }):gsub("</service>", port .. "%0")
    local client = assert(assert(wsdl.parse(text)):client())
    t.fails("transport", false, "", client:Echo({}))
    assert.same({}, spare.requests())
    assert.equal("spare", assert(client:Echo({}, { failover = true })).text)
  end)
end
