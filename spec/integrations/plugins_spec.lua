local cjson = require("cjson")
local files = require("spec.support.files")
local nginx = require("spec.support.nginx")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local CRM = files.root .. "/examples/crm/crm.wsdl"
local SESSION = { ["X-Session"] = "S-7f3a" }

local HTTP = ([[
  lua_shared_dict state 1m;
  lua_check_client_abort on;
  init_by_lua_block {
    package.path = %q .. package.path
    require("spec.integrations.hosts")
  }
]]):format(files.root .. "/integrations/?.lua;")

-- The WSDL's URL counts its fetches, answers only when `held` is unset, and fails while `down` is set.
local SERVER = [[
  location /api/ {
    client_body_buffer_size 1k;
    access_by_lua_block {
      ngx.shared.state:incr("arrived", 1, 0)
      -- As a plugin for API keys does when it hides one.
      ngx.req.set_uri_args(((ngx.var.args or ""):gsub("^apikey=%%w+&?", "")))
      require("spec.integrations.hosts").%s.access()
    }
  }
  location = /crm.wsdl {
    content_by_lua_block {
      local state = ngx.shared.state
      state:incr("fetches", 1, 0)
      state:set("authorization", ngx.var.http_authorization)
      while state:get("held") do ngx.sleep(0.005) end
      if state:get("down") then return ngx.exit(502) end
      ngx.print(require("spec.support.files").read(%q))
    }
  }
]]

for host, reference in pairs({ apisix = "$env://%s", kong = "{vault://env/%s}" }) do
  describe("the plugin for " .. host .. " #luajit #peer", function()
    local server, crm
    lazy_setup(function()
      crm = process.serve({ process.lua, "examples/crm/service.lua", "{port}" })
      server = nginx.start({ http = HTTP, server = SERVER:format(host, CRM) })
    end)
    lazy_teardown(function()
      crm:stop()
      server:stop()
    end)

    local function set(key, value)
      server:run("ngx.shared.state:set(...)", key, value)
    end
    local function get(key)
      return (server:run("return ngx.shared.state:get(...)", key))
    end
    before_each(function()
      server:run("ngx.shared.state:flush_all()")
    end)

    --- Gives the host a configuration, by default the example's, with changes. Returns why it is refused, if it is.
    local function configure(changes, conf)
      conf = conf or cjson.decode(files.read("examples/crm/gateway.json"))
      conf.wsdl, conf.endpoint = CRM, crm.url .. "/crm"
      for key, value in pairs(changes or {}) do
        conf[key] = value or nil
      end
      return server:run(
        'local host, conf = ... return require("spec.integrations.hosts")[host].configure(conf)',
        host,
        conf
      )
    end

    local function set_secrets(secrets)
      server:run(function(name, values)
        local hosts = require("spec.integrations.hosts")
        hosts.secrets = values
        hosts[name].resolve()
      end, host, secrets)
    end

    local function login(body)
      local response = server:request("/api/sessions", { body = body or '{"password": "secret"}' })
      return { response.status, response.body }
    end
    local LOGGED_IN = { 201, '"S-7f3a"' }

    it("serves the CRM to a REST client", function()
      assert.is_nil(configure())
      assert.same(LOGGED_IN, login())
      local invoice = server:request("/api/invoices/1001?apikey=k1", { headers = SESSION })
      assert.same({ 200, "application/json" }, { invoice.status, invoice.headers["content-type"] })
      assert.equal("1259.70", cjson.decode(invoice.body).total._value)
      assert.equal(404, server:request("/api/invoices/7", { headers = SESSION }).status)
      assert.matches("Cedar", server:request("/api/records/Account?apikey=k1&locator=3", { headers = SESSION }).body)
      assert.equal("CRM", cjson.decode(server:request("/api/openapi.json").body).info.title)
    end)

    it("works as the manual configures it", function()
      local shown = cjson.decode(page.split(files.read("docs/integrations.md")).files[host .. ".json"])
      assert.is_nil(configure({}, shown.config or shown.plugins.wsdl))
      set_secrets({ CRM_PASSWORD = "secret", ["crm-password"] = "secret" })
      assert.same(LOGGED_IN, login("{}"))
    end)

    it("takes the WSDL as text, and exposes every operation when no route is set", function()
      assert.is_nil(configure({ wsdl = false, wsdl_text = files.read(CRM), routes = false }))
      assert.equal(200, server:request("/api/login", { body = '{"password": "secret"}' }).status)
    end)

    it("sends the SOAP headers that are given by path", function()
      assert.is_nil(configure({ request_headers = false, soap_headers = { ["Session.id"] = "S-7f3a" } }))
      assert.equal(200, server:request("/api/invoices/1001").status)
    end)

    it("reads a body from nginx's file, up to limits.message", function()
      assert.is_nil(configure({ limits = { message = 9000 } }))
      local body = '{"password": "secret"}'
      assert.same(LOGGED_IN, login(body .. (" "):rep(9000 - #body)))
      assert.equal(413, login(body .. (" "):rep(9001 - #body))[1])
      local chunked = { "curl", "-s", "-HTransfer-Encoding: chunked", "-d@-", server.url .. "/api/sessions" }
      assert.equal("limit", cjson.decode(process.output(chunked, { stdin = (" "):rep(9001) })).error.kind)
    end)

    it("refuses a wrong configuration, and names the key", function()
      local url = server.url .. "/crm.wsdl"
      for message, changes in pairs({
        ['"timout"'] = { timout = 5 },
        ["option timeout"] = { timeout = -1, wsdl = url },
        ['"security.usernam"'] = { security = { usernam = "ada" }, wsdl = url },
        ['faults["NotFound"]'] = { faults = { NotFound = 200 }, wsdl = url },
        ['routes["GET /x"]'] = { routes = { ["GET /x"] = "getInvoic" } },
        ['no operation "logout"'] = { operations = { "logout" } },
        ['fixed_arguments["user"]'] = { fixed_arguments = { user = "ada" } },
        ['soap_headers["a..b"]: expected a path'] = { soap_headers = { ["a..b"] = "1" } },
        ["overlaps another path"] = { soap_headers = { Session = "1", ["Session.id"] = "2" } },
        ["load: option timeout"] = { load = { timeout = -1 } },
        ["give either wsdl"] = { wsdl = false },
        ["or wsdl_text"] = { wsdl_text = "<definitions/>" },
        ["wsdl_text: "] = { wsdl = false, wsdl_text = "<html" },
      }) do
        local why = configure(changes) or "accepted"
        assert.matches(message, why, 1, true)
        assert.not_matches("%.lua:", why)
      end
      assert.is_nil(get("fetches"))
    end)

    it("logs a mistake that only the WSDL from a URL reveals", function()
      assert.is_nil(configure({ wsdl = server.url .. "/crm.wsdl", routes = { ["GET /x"] = "missing" } }))
      local response = server:request("/api/x")
      assert.equal(500, response.status)
      assert.not_matches("missing", response.body)
      assert.matches('the configuration is wrong: option routes["GET /x"]', server:log(), 1, true)
    end)

    it("loads the WSDL once for concurrent requests, though the first is aborted", function()
      assert.is_nil(configure({ wsdl = server.url .. "/crm.wsdl", revision = "concurrent" }))
      set("held", true)
      local connections = {}
      for at = 1, 20 do
        connections[at] = assert(require("socket").connect("127.0.0.1", server.port))
        assert(connections[at]:send("GET /api/openapi.json HTTP/1.0\r\n\r\n"))
        -- The worker answers this while the load is waiting.
        assert(process.wait_until(function()
          return get("arrived") == at
        end))
      end
      table.remove(connections, 1):close()
      set("held", nil)
      for _, connection in ipairs(connections) do
        assert.equal("HTTP/1.1 200 OK", connection:receive())
        connection:close()
      end
      assert.equal(1, get("fetches"))
    end)

    it("follows a changed configuration, and keeps its gateway for an equal one", function()
      local function status_and_fetches(changes)
        changes.wsdl = server.url .. "/crm.wsdl"
        assert.is_nil(configure(changes))
        server:run("collectgarbage() collectgarbage()")
        return { server:request("/api/invoices/7", { headers = SESSION }).status, get("fetches") }
      end
      assert.same({ 404, 1 }, status_and_fetches({}))
      assert.same({ 404, 1 }, status_and_fetches({}))
      assert.same({ 410, 2 }, status_and_fetches({ faults = { NotFound = 410 } }))
      assert.same({ 404, 3 }, status_and_fetches({ revision = "2" }))
    end)

    it("answers 503 while the WSDL can't be loaded, and then recovers", function()
      assert.is_nil(configure({ wsdl = server.url .. "/crm.wsdl", revision = "down" }))
      set("down", true)
      local response = server:request("/api/openapi.json")
      assert.same({ 503, "2" }, { response.status, response.headers["retry-after"] })
      assert.not_matches("127.0.0.1", response.body)
      assert.matches("the WSDL could not be loaded: [^\n]*502", server:log())
      set("down", nil)
      assert(process.wait_until(function()
        return server:request("/api/openapi.json").status == 200
      end))
      assert.equal(2, get("fetches"))
    end)

    it("sends the WSDL's host only the credentials under load", function()
      local url, auth = server.url .. "/crm.wsdl", { bearer = "service" }
      assert.is_nil(configure({ wsdl = url, auth = auth }))
      assert.same({ LOGGED_IN, 1 }, { login(), get("fetches"), get("authorization") })
      assert.is_nil(configure({ wsdl = url, auth = auth, load = { auth = { bearer = "documents" } } }))
      assert.same({ LOGGED_IN, "Bearer documents" }, { login(), get("authorization") })
    end)

    it("follows a rotated secret, and makes no call without one", function()
      local fixed = { username = "ada", password = reference:format("password"), number = reference:format("number") }
      local routes = { ["POST /sessions"] = { operation = "login", status = 201, result = "sessionId" } }
      local auth = { bearer = reference:format("token") }
      assert.is_nil(configure({ fixed_arguments = fixed, auth = auth, routes = routes, operations = { "getInvoice" } }))
      set_secrets({ password = "old", number = "1001", token = "t" })
      assert.equal(422, login("{}")[1])
      set_secrets({ password = "secret", number = "1001", token = "t" })
      assert.same(LOGGED_IN, login("{}"))
      for key, secrets in pairs({
        ["fixed_arguments.password"] = { number = "1001", token = "t" },
        ["auth.bearer"] = { password = "secret", number = "1001" },
      }) do
        set_secrets(secrets)
        assert.equal(500, login("{}")[1])
        assert.matches("the secret that " .. key .. " refers to", server:log(), 1, true)
      end
    end)
  end)
end

describe("the plugins' schemas #luajit #peer", function()
  local kong_fields, encrypted
  lazy_setup(function()
    local server = nginx.start({ http = HTTP })
    kong_fields, encrypted = server:run(function()
      local by_name = {}
      local function walk(fields, prefix)
        for _, entry in ipairs(fields) do
          local name, field = next(entry)
          by_name[prefix .. name] = { type = field.type, is_secret = field.encrypted }
          walk(field.fields or {}, prefix .. name .. ".")
        end
      end
      walk(require("kong.plugins.wsdl.schema").fields[2].config.fields, "")
      return by_name, require("apisix.plugins.wsdl").schema.encrypt_fields
    end)
    server:stop()
  end)

  it("give Kong each of a gateway's options that is plain data", function()
    local LEFT_OUT = "attachments convert decimal files security.token security.token_key stream transport"
    local missing = {}
    local function walk(rules, prefix)
      for key, rule in pairs(rules) do
        local name, field = prefix .. key, kong_fields[prefix .. key]
        if field and field.type == "record" then
          walk(rule.keys or rule.keys_from(), name .. ".")
        elseif not field and (rule.types or rule) ~= "function" then
          missing[#missing + 1] = name
        end
      end
    end
    kong_fields["security.sts.security"].type = "the same as security"
    walk(require("wsdl.gateway.options").FOR_GATEWAY, "")
    table.sort(missing)
    assert.equal(LEFT_OUT, table.concat(missing, " "))
  end)

  it("encrypt in APISIX all that they encrypt in Kong", function()
    local listed, count = " " .. table.concat(encrypted, " ") .. " ", 0
    for name, field in pairs(kong_fields) do
      if field.is_secret then
        assert.matches(" " .. name .. " ", listed, 1, true)
        count = count + 1
      end
    end
    assert.is_true(count > 20)
  end)
end)
