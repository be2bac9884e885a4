local assert = require("luassert")
local wsdl = require("wsdl")

local function private(t)
  return t:options({
    auth = { bearer = "t0ken" },
    http_headers = { ["X-Key"] = "k3y" },
    tls = { cert_file = t:file("ann.pem"), key_file = t:file("ann.key") },
  })
end

local function credentials(request)
  return { request.headers.authorization, request.headers["x-key"], request.client or nil }
end

local function importing(t, location)
  return (t.WSDL:gsub('<element name="Root">', '<import namespace="urn:more" schemaLocation="' .. location .. '"/>%0'))
end

local SCHEMA = '<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:more"/>'

return function(case)
  case("a call follows within its origin, as the same POST", function(t)
    for _, status in ipairs({ 301, 302, 307, 308 }) do
      local new = t:serve({ { t.ok("moved") } })
      local old = t:serve({ { t.redirect(status, "x/.." .. new.path) } })
      assert.equal("moved", assert(t:call(old.url, private(t))).text)
      local first, second = old.requests()[1], new.requests()[1]
      assert.same({ "POST", first.body, first.headers }, { second.method, second.body, second.headers })
    end
  end)

  case("a call follows up to HTTPS on the same host", function(t)
    local new = t:serve({ { t.ok() }, port = "tls" })
    assert(t:call(t:serve({ { t.redirect(301, new.url) } }).url, private(t)))
    assert.same({ "Bearer t0ken", "k3y", "ann" }, credentials(new.requests()[1]))
  end)

  case("a call refuses any other, and names the new address", function(t)
    local new = t:serve({ { t.ok() } })
    local other_host = t.host == "localhost" and "127.0.0.1" or "localhost"
    for _, item in ipairs({
      { "plain", 307, t:url("other", new.path) },
      { "plain", 302, (t:url("tls", new.path):gsub(t.host, other_host)) },
      { "tls", 308, new.url },
      { "tls", 301, t:url("other_tls", new.path) },
      { "plain", 303, new.url },
      { "plain", 302, "file://" .. t:file("ports.json") },
    }) do
      local old = t:serve({ { t.redirect(item[2], item[3]) }, port = item[1] })
      assert.equal(item[2], t.fails("http", nil, item[3], t:call(old.url)).status)
    end
    assert.same({}, new.requests())
  end)

  case("a loop ends", function(t)
    local loop = t:serve({ { t.redirect(307, "?again") } })
    t.fails("http", nil, "10 redirects", t:call(loop.url))
    assert.equal(11, #loop.requests())
    assert.matches("10 redirects", select(2, wsdl.load(loop.url)).message)
  end)

  case("a WSDL is followed anywhere, and its imports start from where it ended", function(t)
    local schema = t:serve({ { t.page(200, nil, SCHEMA) } })
    local new = t:serve({ { t.page(200, nil, importing(t, schema.path)) }, port = "other_tls" })
    local old = t:serve({ { t.redirect(303, new.url) }, port = "tls" })
    assert(wsdl.load(old.url, private(t)))
    assert.same({ "Bearer t0ken", "k3y", "ann" }, credentials(old.requests()[1]))
    assert.same({}, credentials(new.requests()[1]))
    assert.same({}, credentials(schema.requests()[1]))
    assert.equal("GET", new.requests()[1].method)
    assert.equal(new.url:match("//([^/]*)"), schema.requests()[1].headers.host)
  end)

  case("an import gets credentials only at the origin that the user named", function(t)
    for port, expected in pairs({ plain = "Basic YW5uOnB3", other = false }) do
      local schema = t:serve({ { t.page(200, nil, SCHEMA) }, port = port })
      local service = t:serve({ { t.page(200, nil, importing(t, schema.url)) } })
      assert(wsdl.load((service.url:gsub("//", "//ann:pw@"))))
      assert.equal(expected, schema.requests()[1].headers.authorization or false)
    end
  end)

  case("a WSDL cannot redirect to a local file", function(t)
    local path = require("spec.support.files").write(t:flag(), t.WSDL)
    local definitions, err = wsdl.load(t:serve({ { t.redirect(302, "file://" .. path) } }).url)
    assert.is_nil(definitions)
    assert.matches("no http or https URL", err.message)
  end)
end
