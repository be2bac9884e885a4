local assert = require("luassert")
local http = require("wsdl.http")
local base = require("wsdl.base.options")

return function(case)
  case("sends headers of several kilobytes whole", function(t)
    local service, headers = t:serve({ { t.ok() } }), {}
    for _, letter in ipairs({ "a", "b", "c" }) do
      headers["x-" .. letter] = letter:rep(3000)
    end
    assert(t:call(service.url, { http_headers = headers }))
    for name, value in pairs(headers) do
      assert.equal(value, service.requests()[1].headers[name])
    end
  end)

  case("sends a POST with its headers, and gives the reply's", function(t)
    local lines =
      "X-Twice: a\r\nx-twice: b\r\nX-Folded: one\r\n\t two\r\nX-Empty:\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\n"
    local service = t:serve({ { t.ok("hi", lines) } })
    local headers = { ["X-Trace-Id"] = 7, ["x-blank"] = "", ["User-Agent"] = "mine" }
    local result, _, reply = assert(t:call(service.url .. "/a b/é?q=1#part", { http_headers = headers }))
    assert.equal("hi", result.text)
    local got = reply.http_headers
    assert.same({ 200, "a, b", "one two", "" }, { reply.status, got["x-twice"], got["x-folded"], got["x-empty"] })
    assert.equal("a=1\nb=2", got["set-cookie"])

    local request = service.requests()[1]
    assert.same({ "POST", service.path .. "/a%20b/%C3%A9?q=1" }, { request.method, request.target })
    assert.same({
      host = t.host .. ":" .. ("%d"):format(t.ports.plain),
      accept = "*/*",
      ["accept-encoding"] = "gzip",
      ["content-length"] = tostring(#request.body),
      ["content-type"] = "text/xml; charset=utf-8",
      soapaction = '"urn:test:Echo"',
      ["user-agent"] = "mine",
      ["x-trace-id"] = "7",
      ["x-blank"] = "",
    }, request.headers)
    assert.equal(9, #request.names)
    assert.matches("SOAPAction", table.concat(request.names, " "))
    assert.matches(">hello<", request.body)
  end)

  case("spells header names as the caller did", function(t)
    local service = t:serve({ { t.ok() } })
    local client = t:client(service.url, { http_headers = { ClientID = 1, ["x-low"] = 2, soapaction = "a" } })
    assert(client:Echo({}, { http_headers = { ["USER-AGENT"] = "b" } }))
    assert(client:Echo({}, { http_headers = { clientId = 3 } }))
    local first, second = service.requests()[1].names, service.requests()[2].names
    for _, name in ipairs({ "ClientID", "x-low", "SOAPAction", "USER-AGENT" }) do
      assert.truthy((" " .. table.concat(first, " ") .. " "):find(" " .. name .. " ", 1, true), name)
    end
    assert.matches("clientId", table.concat(second, " "))
  end)

  case("sends each method as it is given, on one connection", function(t)
    local headless = { t.HEAD .. "Content-Length: 5\r\n\r\n" }
    local service = t:serve({ headless, { t.ok() } })
    local send = http.sender(base.merge(base.DEFAULTS, t:options()), {})
    for index, item in ipairs({
      { "HEAD" },
      { "DELETE" },
      { "DELETE", "why", "3" },
      { "GET" },
      { "PUT", "", "0" },
      { "POST", "text", "4" },
    }) do
      assert(send({ method = item[1], url = service.url, headers = {}, body = item[2], timeout = 30 }))
      local request = service.requests()[index]
      assert.same(
        { item[1], item[2] or "", item[3] },
        { request.method, request.body, request.headers["content-length"] }
      )
      assert.equal(service.requests()[1].connection, request.connection)
    end
    local _, err = send({ method = "GET / HTTP/1.1\r\nX:", url = service.url, headers = {}, timeout = 30 })
    assert.same({ "encode", 6 }, { err.kind, #service.requests() })
  end)

  case("takes a refusal that comes before the upload has ended", function(t)
    local text = ("x"):rep(8e6)
    for _, port in ipairs({ "plain", "tls" }) do
      -- libcurl reads no more once a write has met a reset.
      for _, ending in ipairs({ "", t.on_cosockets and t.CLOSE or nil }) do
        local service = t:serve({ deaf = true, early = { t.page(413, nil, "too large"), ending }, port = port })
        local _, err = t:client(service.url):Echo({ text = text })
        assert.same({ "http", 413, "too large" }, { err.kind, err.status, err.body }, err.message)
        assert(t:call(t:serve({ { t.ok() }, port = port }).url))
      end
    end
  end)

  case("lets the Host header differ from the address", function(t)
    local service = t:serve({ { t.ok() } })
    assert(t:call(service.url, { http_headers = { Host = "virtual.test" } }))
    assert.equal("virtual.test", service.requests()[1].headers.host)
  end)

  case("moves megabytes each way, without asking leave to send", function(t)
    local body =
      { parts = { t.OPENING, "<t:text>", { parts = { "0123456789" }, times = 2e5 }, "</t:text>", t.CLOSING } }
    local service = t:serve({ { { head = t.HEAD, sized = body } } })
    local text = ("abcdefghijk"):rep(1e5)
    assert.is_true(assert(t:client(service.url):Echo({ text = text })).text == ("0123456789"):rep(2e5))
    local request = service.requests()[1]
    assert.is_nil(request.headers.expect)
    assert.is_true(request.body:match(">(abc%l*)<") == text)
  end)

  case("reads every framing, whole or trickled", function(t)
    local body = t.envelope("framed")
    local chunks = ("A;note=1\r\n%s\r\n00%x\r\n%s\r\n0\r\n"):format(body:sub(1, 10), #body - 10, body:sub(11))
    local chunked = t.HEAD .. "Transfer-Encoding: chunked\r\n\r\n" .. chunks .. "X-Trailer: 1\r\n\r\n"
    for _, reply in ipairs({
      { chunked },
      { { trickle = chunked, pause = 0 } },
      { t.HEAD .. "\r\n" .. body, t.CLOSE },
      { "HTTP/1.0 200\nContent-Type: text/xml\n\n", { sleep = 0.005 }, body, t.CLOSE },
      { "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nX-Trailer: 1\r\n\r\n", t.ok("framed") },
    }) do
      local result, _, details = assert(t:call(t:serve({ reply }).url))
      assert.equal("framed", result.text)
      assert.is_nil(details.http_headers["x-trailer"])
    end
  end)

  case("expects no body after 204", function(t)
    local _, err = t:call(t:serve({ { "HTTP/1.1 204 No Content\r\n\r\n" } }).url)
    assert.same({ "http", 204 }, { err.kind, err.status })
  end)

  case("gives an error page's status and body", function(t)
    local _, err = t:call(t:serve({ { t.page(503, "Content-Type: text/plain\r\n", "later") } }).url)
    assert.same({ "http", 503, "later" }, { err.kind, err.status, err.body })
  end)

  case("decompresses gzip and both kinds of deflate", function(t)
    local filler = { parts = { "z" }, times = 1e5 }
    local whole = { t.OPENING, "<t:text>", filler, "</t:text>", t.CLOSING }
    local first, second = { whole[1], whole[2], filler }, { whole[4], whole[5] }
    for _, form in ipairs({
      { "gzip", { parts = whole, coding = "gzip" } },
      { "GZIP", { parts = { { parts = first, coding = "gzip" }, { parts = second, coding = "gzip" }, "\0\0" } } },
      { "deflate", { parts = whole, coding = "zlib" } },
      { "deflate", { parts = whole, coding = "raw" } },
      { "utf-8", { parts = whole } },
    }) do
      local service = t:serve({ { { head = t.HEAD .. "Content-Encoding: " .. form[1] .. "\r\n", sized = form[2] } } })
      assert.is_true(assert(t:call(service.url)).text == ("z"):rep(1e5))
    end
    local trickled = { trickle = { parts = { t.envelope("slow") }, coding = "gzip" }, pause = 0 }
    local service = t:serve({ { t.HEAD .. "Content-Encoding: gzip\r\n\r\n", trickled, t.CLOSE } })
    assert.equal("slow", assert(t:call(service.url)).text)
  end)

  case("applies limits.message after decompression, while the body arrives", function(t)
    local options = { limits = { message = 100000 } }
    local bomb = { parts = { " " }, times = 1e6, coding = "gzip" }
    for _, reply in ipairs({
      { t.HEAD .. "\r\n", { endless = (" "):rep(1000) } },
      { t.HEAD .. "Transfer-Encoding: chunked\r\n\r\n", { endless = "100\r\n" .. (" "):rep(256) .. "\r\n" } },
      { t.HEAD .. "Content-Encoding: gzip\r\n\r\n", bomb, t.STALL },
    }) do
      t.fails("limit", nil, "limits.message", t:call(t:serve({ reply }).url, options))
    end
    local service, size = t:serve({ { t.ok(("x"):rep(1000)) } }), #t.envelope(("x"):rep(1000))
    assert(t:call(service.url, { limits = { message = size } }))
    t.fails("limit", nil, "limits.message", t:call(service.url, { limits = { message = size - 1 } }))
  end)

  case("traces each exchange, failed ones too", function(t)
    local seen = {}
    local function trace(request, response, err)
      seen[#seen + 1] =
        { request.method, request.body:match(">(hello)<"), response and response.body, err and err.kind }
    end
    local client = t:client(t:serve({ { t.ok() }, { t.CLOSE } }).url, { trace = trace })
    client:Echo({ text = "hello" })
    client:Echo({ text = "hello" })
    assert.same({ { "POST", "hello", t.envelope("ok") }, { "POST", "hello", nil, "transport" } }, seen)
  end)
end
