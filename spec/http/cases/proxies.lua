local assert = require("luassert")

local function with_credentials(url, password)
  return (url:gsub("//", { ["//"] = "//ann:" .. (password or "s3cret%20pass") .. "@" }))
end

return function(case)
  case("carry calls, and TLS through a tunnel", function(t)
    local options, seen = { proxy = t:url("proxy"), tls = { ca_file = t:file("ca.pem") } }, t:watch_proxy("proxy")
    local plain, secure = t:serve({ { t.ok() } }), t:serve({ { t.ok() }, port = "tls" })
    assert(t:call(secure.url, options))
    local _, _, reply = assert(t:call(secure.url, options))
    assert.is_nil(reply.http_headers["x-proxy"])
    assert.equal("CONNECT", seen()[1].method)
    assert.is_nil(seen()[1].headers.soapaction)
    assert(t:call(plain.url, options))
    assert.equal("proxy", plain.requests()[1].headers.via)
    t.fails("transport", false, "", t:call(plain.url, { proxy = t:url("refusing") }))
  end)

  for _, scheme in ipairs({ "basic", "digest", "ntlm" }) do
    local tag = scheme == "ntlm" and " #ntlm" or ""
    case("that want " .. scheme .. " get the password in no weaker form" .. tag, function(t)
      local port = scheme .. "_proxy"
      local options = { proxy = with_credentials(t:url(port)), tls = { ca_file = t:file("ca.pem") }, keepalive = false }
      for _, service in ipairs({ t:serve({ { t.ok() } }), t:serve({ { t.ok() }, port = "tls" }) }) do
        local seen = t:watch_proxy(port)
        assert(t:call(service.url, options))
        assert.equal(1, #service.requests())
        assert.matches(">hello<", service.requests()[1].body)
        assert.is_nil(service.url:find("^https") and service.requests()[1].headers["proxy-authorization"])
        assert.is_nil(seen()[1].headers["proxy-authorization"])
        assert.is_true(#seen() > 1)
        for index = 2, #seen() do
          assert.equal(scheme, seen()[index].headers["proxy-authorization"]:match("^%a+"):lower())
        end
      end
      options.proxy = with_credentials(t:url(port), "wrong")
      t.fails("transport", false, "", t:call(t:url("tls"), options))
      assert.equal(407, select(2, t:call(t:url("plain"), options)).status)
    end)
  end

  case("that speak TLS are held to the option tls", function(t)
    local service, ca_file = t:serve({ { t.ok() }, port = "tls" }), t:file("ca.pem")
    assert(t:call(service.url, { proxy = t:url("tls_proxy"), tls = { ca_file = ca_file } }))
    local untrusted = t:url("untrusted_proxy")
    t.fails("transport", false, "certificate", t:call(service.url, { proxy = untrusted, tls = { ca_file = ca_file } }))
    assert(t:call(service.url, { proxy = untrusted, tls = { verify = false } }))
    local known = { ca_file = ca_file, cert_file = t:file("bob.both") }
    assert(t:call(service.url, { proxy = t:url("mutual_proxy"), tls = known }))
    assert.equal(3, #service.requests())
  end)
end
