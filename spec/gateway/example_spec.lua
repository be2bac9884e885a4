local files = require("spec.support.files")
local http = require("socket.http")
local ltn12 = require("ltn12")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")

local function post(url, body, authorization)
  local pieces = {}
  local _, status, headers = http.request({
    url = url,
    method = "POST",
    headers = { ["content-length"] = #body, authorization = authorization, cookie = "mine=1" },
    source = ltn12.source.string(body),
    sink = ltn12.sink.table(pieces),
  })
  return table.concat(pieces), status, headers
end

local function start(endpoint)
  return process.serve({ "examples/gateway/run", "{port}" }, { env = { SOAP_ENDPOINT = endpoint } })
end

local OPERANDS = '{"A": 1, "B": 2}'

describe("examples/gateway #luajit #plain", function()
  it("starts with one command, offers its service as JSON, and counts the calls", function()
    local example = start()
    finally(function()
      assert.not_matches("%[%l+%]", example:stop())
    end)
    assert.equal('{"Result":3}', (post(example.url .. "/api/Add", OPERANDS)))
    assert.equal(400, (select(2, post(example.url .. "/api/Add", "{"))))
    assert.equal(404, (select(2, post(example.url .. "/api/Divide", "{}"))))
    assert.matches('"/Subtract"', (http.request(example.url .. "/api/openapi.json")))
    local metrics = http.request(example.url .. "/metrics")
    for _, line in ipairs({
      'soap_calls_total{operation="Add",outcome="encode"} 1\nsoap_calls_total{operation="Add",outcome="ok"} 1',
      'soap_attempts_total{operation="Add"} 1',
      'soap_call_seconds_bucket{operation="Add",le="+Inf"} 2\nsoap_call_seconds_count{operation="Add"} 2',
    }) do
      assert.matches("\n" .. line .. "\n", metrics, 1, true)
    end
  end)

  it("serves REST routes, caches one for each caller, and passes a tracing header on", function()
    local service = nginx.start({
      server = [[location = /calc { content_by_lua_block {
        ngx.log(ngx.WARN, "saw ", ngx.var.http_x_request_id, ";")
        require("wsdl").load("$prefix/calculator.wsdl"):mock():serve_nginx()
      } }]],
      files = { ["calculator.wsdl"] = files.read("examples/calculator/calculator.wsdl") },
    })
    local example, demo = start(service.url .. "/calc"), start()
    finally(function()
      example:stop()
      demo:stop()
      service:stop()
    end)
    local function get(url, headers)
      local pieces = {}
      local _, status, answered = http.request({ url = url, headers = headers, sink = ltn12.sink.table(pieces) })
      return table.concat(pieces), status, answered
    end
    local states = {}
    for at, caller in ipairs({ "ada", "ada", "bob" }) do
      local headers = { authorization = "Bearer " .. caller, ["x-request-id"] = "trace-" .. at }
      local _, status, answered = get(example.url .. "/api/sum?A=1&B=2", headers)
      assert.same({ 200, "trace-" .. at }, { status, answered["x-request-id"] })
      states[at] = answered["x-cache"]
    end
    assert.same({ "MISS", "HIT", "MISS" }, states)
    local made_up = select(3, post(example.url .. "/api/Add", OPERANDS))["x-request-id"]
    assert.matches("saw trace%-1;.*saw trace%-3;.*saw " .. made_up .. ";", service:log())
    assert.equal("3", (get(demo.url .. "/api/sum?A=1&B=2")))
    assert.equal('{"Result":3}', (get(demo.url .. "/api/quotient/7/2")))
    assert.equal(400, (select(2, get(demo.url .. "/api/quotient/7/0"))))
  end)

  it("starts while the service is down", function()
    local example = start(("http://127.0.0.1:%d/"):format(process.free_port()))
    finally(function()
      assert.matches("wsdl: Add: transport error", example:stop())
    end)
    local body, status = post(example.url .. "/api/Add", OPERANDS)
    assert.equal(502, status)
    assert.matches('"sent":false', body)
    assert.matches('soap_attempts_total{operation="Add"} 3\n', http.request(example.url .. "/metrics"), 1, true)
  end)

  it("passes on each caller's credentials and nothing else, over connections that are kept", function()
    local service = nginx.start({
      server = [[location = /calc { content_by_lua_block {
        ngx.req.read_body()
        ngx.log(ngx.WARN, "saw ", ngx.var.connection, " ", ngx.var.http_authorization, " ", ngx.var.http_cookie, ";")
        ngx.status, ngx.header.set_cookie, ngx.header.content_length = 401, "session=1", 0
      } }]],
    })
    local example = start(service.url .. "/calc")
    finally(function()
      example:stop()
      service:stop()
    end)
    for _, authorization in ipairs({ "Bearer ada", "Bearer bob", false, "Bearer ada" }) do
      local body, status = post(example.url .. "/api/Add", OPERANDS, authorization or nil)
      assert.same({ 502, "401" }, { status, body:match('"status":(%d+)') })
    end
    local seen, connections, count = {}, {}, 0
    for connection, rest in service:log():gmatch("saw (%d+) ([^;]*);") do
      seen[#seen + 1], count = rest, count + (connections[connection] and 0 or 1)
      connections[connection] = true
    end
    assert.same({ "Bearer ada nil", "Bearer bob nil", "nil nil", "Bearer ada nil" }, seen)
    assert.is_true(count <= 2, "one connection for each worker")
  end)
end)
