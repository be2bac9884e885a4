local assert = require("luassert")
local files = require("spec.support.files")

local function hosts(t)
  return t.on_cosockets and { t.host, "service.test" } or { t.host }
end

local function at(t, host, url)
  return (url:gsub(t.host, host, 1))
end

return function(case)
  case("verifies the server, and names it unless it is an address", function(t)
    for _, host in ipairs(hosts(t)) do
      local service = t:serve({ { t.ok() }, port = "tls" })
      assert(t:call(at(t, host, service.url)))
      assert.equal(host ~= "127.0.0.1" and host, service.requests()[1].sni)
    end
  end)

  case("refuses an unknown authority and a wrong name, even after an unverified call", function(t)
    for _, host in ipairs(hosts(t)) do
      for _, port in ipairs({ "untrusted", "misnamed" }) do
        local service = t:serve({ { t.ok() }, port = port })
        assert(t:call(at(t, host, service.url), { tls = { verify = false } }))
        t.fails("transport", false, "certificate", t:call(at(t, host, service.url)))
        assert.equal(1, #service.requests())
      end
    end
  end)

  case("ca_file replaces what is trusted", function(t)
    local options = { tls = { ca_file = t:file("untrusted.pem") } }
    assert(t:call(t:serve({ { t.ok() }, port = "untrusted" }).url, options))
    local usual = t:serve({ { t.ok() }, port = "tls" })
    assert(t:call(usual.url))
    t.fails("transport", false, "certificate", t:call(usual.url, options))
    t.fails("transport", false, "missing.pem", t:call(usual.url, { tls = { ca_file = t:file("missing.pem") } }))
  end)

  case("presents each client's own certificate", function(t)
    local service = t:serve({ { t.ok() }, port = "mutual" })
    for index, item in ipairs({
      { "ann", cert_file = "ann.pem", key_file = "ann.key" },
      { "bob", cert_file = "bob.both" },
      { "ann", cert_file = "ann.pem", key_file = "ann.locked", key_password = "key-secret" },
      { "rsa", cert_file = "rsa.pem", key_file = "rsa.locked", key_password = "key-secret" },
      { "ann", cert_file = "ann.p12", key_password = "key-secret", ca_file = "ca.pem" },
    }) do
      local tls = { key_password = item.key_password }
      for _, name in ipairs({ "cert_file", "key_file", "ca_file" }) do
        tls[name] = item[name] and t:file(item[name])
      end
      assert(t:call(service.url, { tls = tls }))
      assert.equal(item[1], service.requests()[index].client)
    end
    assert.equal("transport", select(2, t:call(service.url)).kind)
    assert.equal(5, #service.requests())
  end)

  case("takes the certificate and the key as bytes, and keeps each one's connections apart", function(t)
    local service = t:serve({ { t.ok() }, port = "mutual" })
    local function bytes(name)
      return files.read(t:file(name))
    end
    for index, item in ipairs({
      { "ann", { cert = bytes("ann.pem"), key = bytes("ann.key") } },
      { "bob", { cert = bytes("bob.both") } },
      { "ann", { cert_file = t:file("ann.pem"), key = bytes("ann.locked"), key_password = "key-secret" } },
      { "bob", { cert = bytes("bob.pem"), key_file = t:file("bob.key") } },
      { "ann", { cert = bytes("ann.p12"), key_password = "key-secret", ca_file = t:file("ca.pem") } },
      { "ann", { cert = bytes("ann.pem"), key = bytes("ann.key") } },
    }) do
      assert(t:call(service.url, { tls = item[2] }))
      assert.equal(item[1], service.requests()[index].client)
    end
    assert.equal(service.requests()[1].connection, service.requests()[6].connection)
    for _, tls in ipairs({ { cert = "hunter2" }, { cert = bytes("ann.pem"), key = "hunter2" } }) do
      assert.not_matches("hunter2", t.fails("transport", false, "tls.", t:call(service.url, { tls = tls })).message)
    end
  end)

  case("names the key or certificate that it cannot use", function(t)
    local url, cert_file, locked = t:url("mutual"), t:file("ann.pem"), t:file("ann.locked")
    for _, item in ipairs({
      { "missing.pem", { cert_file = t:file("missing.pem") } },
      { "ann.locked", { cert_file = cert_file, key_file = locked } },
      { "ann.locked", { cert_file = cert_file, key_file = locked, key_password = "hunter2" } },
      { "key", { cert_file = cert_file, key_file = t:file("bob.key") } },
    }) do
      assert.not_matches("hunter2", t.fails("transport", false, item[1], t:call(url, { tls = item[2] })).message)
    end
  end)

  case("ciphers reaches an old server with a small key", function(t)
    local service, ca_file = t:serve({ { t.ok() }, port = "old_tls" }), t:file("ca.pem")
    t.fails("transport", false, "key too weak", t:call(service.url, { tls = { ca_file = ca_file } }))
    assert(t:call(service.url, { tls = { ca_file = ca_file, ciphers = "DEFAULT@SECLEVEL=1" } }))
  end)
end
