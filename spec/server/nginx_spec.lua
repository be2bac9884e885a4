local depot = require("spec.server.depot")
local nginx = require("spec.support.nginx")
local wsdl = require("wsdl")

describe("serve_nginx #luajit", function()
  local server, proxy

  lazy_setup(function()
    server = nginx.start({
      http = [[
        client_body_buffer_size 8k;
        client_max_body_size 0;
        init_by_lua_block {
          local depot = require("spec.server.depot")
          package.loaded.sites = {
            depot = depot.server({ limits = { message = 1000000 } }),
            api = depot.definitions:gateway({ endpoint = "http://127.0.0.1:$port/depot" }),
            stalled = depot.definitions:gateway({ endpoint = "http://127.0.0.1:$port/stall", timeout = 0.05 }),
          }
        }]],
      server = [[
        location = /depot { content_by_lua_block { require("sites").depot:serve_nginx() } }
        location /api/ { content_by_lua_block { require("sites").api:serve_nginx() } }
        location /stalled/ { content_by_lua_block { require("sites").stalled:serve_nginx() } }
        location = /stall { lua_check_client_abort on; content_by_lua_block { ngx.req.read_body() ngx.sleep(60) } }]],
    })
    proxy = assert(wsdl.client(server.url .. "/depot?wsdl"))
  end)

  lazy_teardown(function()
    server:stop()
  end)

  it("serves the WSDL, calls, one-way calls and faults", function()
    assert.equal("SOAP 1.1; 1.50 kg fast to Oslo, 0 bytes", assert(proxy:Ship({ parcel = depot.parcel() })).summary)
    assert.equal(202, select(3, proxy:Cancel(1)).status)
    local _, err = proxy:Ship({ parcel = depot.parcel("Oslo", 31) })
    assert.same({ 500, { most = "30.0" } }, { err.status, err.detail })
  end)

  it("reads a body that nginx has spooled to disk", function()
    local label = ("\0\1\254\255"):rep(100000)
    for _, mtom in ipairs({ false, true }) do
      local result = assert(proxy:Ship({ parcel = depot.parcel(nil, nil, label) }, { mtom = mtom }))
      assert.is_true(label == result.parcel[1].label)
    end
    assert.matches("buffered to a temporary file", server:log())
  end)

  it("refuses a body over the limit, by its Content-Length or by its size", function()
    local body = (" "):rep(1000001)
    assert.equal(413, server:request("/depot", { body = body }).status)
    local connection = assert(require("socket").connect("127.0.0.1", server.port))
    local head = "POST /depot HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"
    assert(connection:send(("%s%x\r\n%s\r\n0\r\n\r\n"):format(head, #body, body)))
    assert.matches("^HTTP/1.1 413", connection:receive("*l"))
    connection:close()
  end)

  it("writes a handler's error to nginx's log, and not to the client", function()
    local _, err = proxy:Ship({ parcel = depot.parcel("nowhere") })
    assert.equal("Internal server error", err.message)
    assert.matches("%[error%].*wsdl: Ship: .*hunter2", server:log())
  end)

  it("runs a gateway, which calls without blocking the one worker", function()
    local label = ("AAEC"):rep(10000)
    local parcel = '{"to":"Oslo","kilos":"0.10","speed":"slow","label":"' .. label .. '"}'
    local response = server:request("/api/Ship", { body = '{"parcel":[' .. parcel .. "]}" })
    assert.same({ 200, "application/json" }, { response.status, response.headers["content-type"] })
    assert.equal('{"summary":"SOAP 1.1; 0.10 kg slow to Oslo, 30000 bytes","parcel":[' .. parcel .. "]}", response.body)
    assert.equal(depot.definitions:openapi(), server:request("/api/openapi.json").body)
    assert.equal(504, server:request("/stalled/Cancel", { body = '{"id":1}' }).status)
  end)
end)
