local cjson = require("cjson")
local files = require("spec.support.files")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")

local GATEWAYS = [[
init_by_lua_block {
  local wsdl = require("wsdl")
  local options = require("cjson").decode(io.open("$prefix/gateway.json"):read("*a"))
  package.loaded.crm = wsdl.assert(wsdl.load("$prefix/crm.wsdl"):gateway(options))
  package.loaded.vendor = wsdl.assert(wsdl.parse(require("spec.gateway.vendor")):gateway())
}]]

describe("a gateway in nginx #luajit #peer", function()
  local service, server

  lazy_setup(function()
    service = process.serve({ process.lua, "examples/crm/service.lua", "{port}" })
    local options = cjson.decode(files.read("examples/crm/gateway.json"))
    options.endpoint = service.url .. "/crm"
    server = nginx.start({
      files = { ["gateway.json"] = cjson.encode(options), ["crm.wsdl"] = files.read("examples/crm/crm.wsdl") },
      http = GATEWAYS,
      server = [[location /api/ { content_by_lua_block { require("crm"):serve_nginx() } }]],
    })
  end)

  lazy_teardown(function()
    service:stop()
    server:stop()
  end)

  it("serves the CRM to a REST client, from a file of options alone", function()
    local login = server:request("/api/sessions", { body = '{"password":"secret"}' })
    assert.equal(201, login.status)
    local function request(path, body)
      local response =
        server:request("/api" .. path, { body = body, headers = { ["x-session"] = cjson.decode(login.body) } })
      return response.status, cjson.decode(response.body)
    end
    assert.same({ _value = "1259.70", currency = "EUR" }, select(2, request("/invoices/1001")).total)
    local status, missing = request("/invoices/7")
    assert.same({ 404, { key = "7" } }, { status, missing.error.detail })
    assert.same({ 201, { id = "R4" } }, { request("/records/Lead", '{"record":{"Name":"Dune"}}') })
    assert.same({ { type = "Lead", Id = "R4", Name = "Dune" } }, select(2, request("/records/Lead")).records)
    assert.equal("Oslo", select(2, request("/records/Account?locator=3")).records[1].City)
    assert.equal(422, server:request("/api/invoices/1001").status)
    local asking = { origin = "https://app.example", ["access-control-request-method"] = "GET" }
    local preflight = server:request("/api/invoices/1001", { method = "OPTIONS", headers = asking })
    assert.same({ 204, "https://app.example" }, { preflight.status, preflight.headers["access-control-allow-origin"] })
  end)

  it("serves the page with its style and script, and what it asks about a route", function()
    local page = server:request("/api/", { headers = { accept = "text/html" } }).body
    assert.matches("<style.*color%-scheme.*GET /invoices/{number}.*<script.*AbortController", page)
    local described = cjson.decode(server:request("/api/?describe=getInvoice").body)
    assert.equal("/invoices/{number}", (next(described.paths)))
  end)

  it("lets other work run while it writes a large OpenAPI document, which concurrent requests share", function()
    local turns, are_same = server:run(function()
      local gateway, count, bodies = require("vendor"), 0, {}
      local function fetch(at)
        bodies[at] = gateway:handle({ method = "GET", url = "/openapi.json" }).body
      end
      -- nginx's clock stands still while Lua runs, so this makes its turn seem long on any machine.
      local now = ngx.now
      rawset(ngx, "now", function()
        return now() - (count < 5 and 60 or 0)
      end)
      local threads = { ngx.thread.spawn(fetch, 1), ngx.thread.spawn(fetch, 2) }
      while not (bodies[1] and bodies[2]) do
        count = count + 1
        ngx.sleep(0.001)
      end
      rawset(ngx, "now", now)
      ngx.thread.wait(threads[1])
      ngx.thread.wait(threads[2])
      local whole = require("wsdl").parse(require("spec.gateway.vendor")):openapi()
      return count, bodies[1] == whole and bodies[2] == whole
    end)
    assert.is_true(turns > 0)
    assert.is_true(are_same)
  end)
end)
