local assert = require("luassert")

local PASSWORD = "s3cret pass"

return function(case)
  case("Basic and bearer go with the first request", function(t)
    local service = t:serve({ { t.ok() } })
    assert(t:call(service.url, { auth = { user = "ann", password = PASSWORD } }))
    assert(t:call((service.url:gsub("//", "//ann:s3cret%%20pass@"))))
    assert(t:call(service.url, { auth = { bearer = "t0ken" } }))
    assert(t:call(service.url))
    local sent = {}
    for index, request in ipairs(service.requests()) do
      sent[index] = request.headers.authorization or false
    end
    assert.same({ "Basic YW5uOnMzY3JldCBwYXNz", "Basic YW5uOnMzY3JldCBwYXNz", "Bearer t0ken", false }, sent)
  end)

  for _, scheme in ipairs({ "digest", "ntlm" }) do
    local tag = scheme == "ntlm" and " #ntlm" or ""
    local auth = { username = "ann", password = PASSWORD, scheme = scheme }

    case(scheme .. " takes its rounds with keepalive = false" .. tag, function(t)
      local service = t:serve({ { t.ok() }, auth = scheme })
      local client = t:client(service.url, { auth = auth, keepalive = false })
      assert(client:Echo({}))
      assert(client:Echo({}))
      assert.not_equal(service.requests()[1].connection, service.requests()[2].connection)
    end)

    case(scheme .. " returns the cookies that come with the challenge, and keeps them" .. tag, function(t)
      local lines = "Set-Cookie: node=b; Path=/\r\nset-cookie: new=1; Path=/\r\n"
      local service = t:serve({ { t.ok() }, auth = scheme, challenge_lines = lines })
      local client =
        t:client(t:serve({ { t.ok("ok", "Set-Cookie: node=a\r\nSet-Cookie: id=7\r\n") } }).url, { cookies = true })
      assert(client:Echo({}))
      assert(client:Echo({}, { endpoint = service.url, auth = auth }))
      assert.equal("node=a; id=7", service.challenged()[1].headers.cookie)
      assert.equal("id=7; node=b; new=1", service.requests()[1].headers.cookie)
      local later = t:serve({ { t.ok() } })
      assert(client:Echo({}, { endpoint = later.url }))
      assert.equal("id=7; node=b; new=1", later.requests()[1].headers.cookie)
      assert(t:call(service.url, { auth = auth }))
      assert.is_nil(service.requests()[2].headers.cookie)
    end)

    case(scheme .. " answers the challenge, and the service gets each call once" .. tag, function(t)
      local service = t:serve({ { t.ok() }, { t.ok() }, { t.CLOSE }, { t.ok() }, auth = scheme })
      local client = t:client(service.url, { auth = { user = "ann", password = PASSWORD, scheme = scheme } })
      assert(client:Echo({ text = "first" }))
      assert(client:Echo({ text = "second" }))
      t.fails("transport", true, "", client:Echo({ text = "third" }))
      local texts = {}
      for index, request in ipairs(service.requests()) do
        texts[index] = request.body:match("text[^>]*>(%l+)<") or false
      end
      assert.same({ "first", "second", "third" }, texts)
    end)

    case(scheme .. " works where an empty POST is refused, with a challenge or without" .. tag, function(t)
      for _, demanded in ipairs({ false, scheme, false }) do
        local service = t:serve({ { t.ok() }, auth = demanded or nil, refuses_empty = true })
        local texts = { "small", ("large"):rep(2e4), "again" }
        for index, text in ipairs(texts) do
          assert(t:client(service.url, { auth = auth, keepalive = index ~= 2 }):Echo({ text = text }))
        end
        local requests = service.requests()
        assert.equal(#texts, #requests)
        for index, text in ipairs(texts) do
          assert.truthy(requests[index].body:find(">" .. text .. "<", 1, true))
        end
      end
    end)

    case(scheme .. " lends no one else its connection" .. tag, function(t)
      local service = t:serve({ { t.ok() }, auth = scheme })
      assert(t:call(service.url, { auth = { user = "ann", password = PASSWORD, scheme = scheme } }))
      for _, options in ipairs({ { auth = { user = "ann", password = "wrong", scheme = scheme } }, {} }) do
        local _, err = t:call(service.url, options)
        assert.same({ "http", 401 }, { err.kind, err.status })
      end
      assert.equal(1, #service.requests())
    end)
  end

  case("auth.username is auth.user", function(t)
    local service = t:serve({ { t.ok() }, auth = "basic" })
    assert(t:call(service.url, { auth = { username = "ann", password = PASSWORD } }))
    assert.same({}, service.challenged())
  end)

  case("cookies stay with the client that asked for them", function(t)
    local service = t:serve({ { t.ok("ok", "Set-Cookie: id=1; Path=/\r\nSet-Cookie: b=2\r\n") } })
    local keeper, plain = t:client(service.url, { cookies = true }), t:client(service.url)
    assert(keeper:Echo({}))
    assert(keeper:Echo({}, { timeout = 20 }))
    assert(t:call(service.url, { cookies = true }))
    assert(plain:Echo({}))
    assert(plain:Echo({}))
    local sent = {}
    for index, request in ipairs(service.requests()) do
      sent[index] = request.headers.cookie or false
    end
    assert.same({ false, "id=1; b=2", false, false, false }, sent)
  end)

  case("errors show no password", function(t)
    local url = t:url("refusing", "/?token=hunter2"):gsub("//", "//ann:hunter2@")
    for _, options in ipairs({ {}, { proxy = url }, { proxy = "bad scheme://ann:hunter2@" .. t.host } }) do
      assert.not_matches("hunter2", t.fails("transport", false, "***", t:call(url, options)).message)
    end
  end)
end
