local build = require("spec.support.build")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local post, error_of = support.post, support.error_of

local definitions = assert(wsdl.parse(build.wsdl(support.EVERYTHING)))

--- A gateway whose service gives these responses in turn, and then echoes; and the requests that it has sent.
local function gateway_to(responses, options)
  local sent = {}
  options = options or {}
  options.log = function() end
  function options.transport(request)
    sent[#sent + 1] = request
    local response = responses[#sent] or {}
    return { status = response.status or 200, headers = response.headers or {}, body = response.body or request.body }
  end
  return assert(definitions:gateway(options)), sent
end

local function handle(gateway, options, body)
  return gateway:handle({ url = "/Echo", body = body or "{}" }, options)
end

describe("a gateway's options for one request", function()
  it("hold for that request alone", function()
    local gateway, sent = gateway_to({}, { auth = { bearer = "ours" }, http_headers = { ["X-Shop"] = "1" } })
    handle(gateway, { auth = { bearer = "ada" }, endpoint = "http://127.0.0.1:2/a", http_headers = { ["X-Id"] = "7" } })
    handle(gateway)
    local function told(request)
      return { request.url, request.headers.authorization, request.headers["x-shop"], request.headers["x-id"] }
    end
    assert.same({ "http://127.0.0.1:2/a", "Bearer ada", "1", "7" }, told(sent[1]))
    assert.same({ "http://127.0.0.1:1/test", "Bearer ours", "1" }, told(sent[2]))
  end)

  it("keep a caller's cookies and the gateway's apart", function()
    local function setting(cookie)
      return { headers = { ["set-cookie"] = cookie } }
    end
    local gateway, sent = gateway_to({ setting("session=shared"), setting("session=ada") }, { cookies = true })
    handle(gateway)
    handle(gateway, { auth = { bearer = "ada" } })
    handle(gateway, { http_headers = { Authorization = "Bearer bob" } })
    handle(gateway, { http_headers = { Cookie = "session=eve" } })
    handle(gateway, { timeout = 5 })
    local cookies = {}
    for at, request in ipairs(sent) do
      cookies[at] = request.headers.cookie or false
    end
    assert.same({ false, false, false, "session=eve", "session=shared" }, cookies)
  end)

  it("reach the JSON too", function()
    local gateway = gateway_to({})
    assert.equal('{"names":["a"]}', handle(gateway, { plain = true }, '{"names":["a"]}').body)
    assert.equal('{"names":{"name":["a"]}}', handle(gateway, nil, '{"names":["a"]}').body)
    local status, err = error_of(handle(gateway, { limits = { depth = 2 } }, '{"tree":{"tree":[{}]}}'))
    assert.same({ 400, "limit" }, { status, err.kind })
    assert.equal(413, handle(gateway, { limits = { message = 2 } }, "{ }").status)
  end)

  it("are the operator's to get right", function()
    local gateway = gateway_to({})
    for message, options in pairs({
      ['did you mean "timeout"'] = { timout = 1 },
      ['unknown option "operations"'] = { operations = { "Echo" } },
      ["can't take the option stream"] = { stream = { path = "a", each = print } },
      ["must be a table"] = "fast",
    }) do
      assert.error_matches(function()
        handle(gateway, options)
      end, message)
    end
    assert.equal(500, handle(gateway, { soap_headers = { Unknown = 1 } }).status)
  end)
end)

describe("a gateway's caller", function()
  local BUSY = { status = 503, headers = { ["retry-after"] = "120" }, body = "busy" }
  local FAULT =
    build.envelope("<soap:Fault><faultcode>soap:Server</faultcode><faultstring>No</faultstring></soap:Fault>")

  it("learns the service's status and Retry-After", function()
    local date = "Fri, 31 Dec 2027 23:59:59 GMT"
    for _, case in ipairs({
      { BUSY, 503, "120" },
      { { status = 429, headers = { ["retry-after"] = date }, body = FAULT }, 429, date },
      { { status = 401, headers = { ["retry-after"] = "1\r\nSet-Cookie: a=b" }, body = "" }, 401 },
      { { status = 500, body = FAULT } },
    }) do
      local response = handle((gateway_to({ case[1] })))
      local status, err = error_of(response)
      assert.same({ 502, case[2], case[3] }, { status, err.status, response.headers["retry-after"] })
    end
  end)

  it("has a call repeated only if its operation is named", function()
    local passing = { status = 503, body = "busy" }
    local gateway, sent = gateway_to({ passing, passing }, { retry = { delay = 0.001 } })
    assert.same({ 502, 1 }, { handle(gateway).status, #sent })
    assert.same({ 200, 3 }, { handle(gateway, { retry = { delay = 0.001, idempotent = { "Echo" } } }).status, #sent })
  end)

  it("is observed once for each call, whatever becomes of it", function()
    local events = {}
    local gateway = gateway_to({ BUSY }, {
      observe = function(event)
        events[#events + 1] = ("%s %s %d"):format(event.operation, event.kind or "ok", event.attempts)
      end,
    })
    for _, body in ipairs({ "{}", "{}", "{", '{"code":"x"}' }) do
      handle(gateway, nil, body)
    end
    post(gateway, "{}", "/Unknown")
    assert.same({ "Echo http 1", "Echo ok 1", "Echo encode 0", "Echo encode 0" }, events)
  end)

  it("is told of a near operation, if it is exposed", function()
    local depot = require("spec.server.depot").definitions
    local function message(options, path)
      return select(2, error_of(post(assert(depot:gateway(options)), "{}", path))).message
    end
    assert.equal('there is no operation "ship"; did you mean "Ship"?', message(nil, "/ship"))
    assert.equal('there is no operation "Weigh"; openapi.json lists them', message(nil, "/Weigh"))
    assert.not_matches("Ship", message({ operations = { "Cancel" } }, "/ship"))
  end)

  it("reads messages in JSON's words, around text that stays as it was", function()
    local gateway = gateway_to({})
    local function message(body)
      return select(2, error_of(handle(gateway, nil, body))).message
    end
    assert.equal("pet.legs: it is not nillable, so it can't be null", message('{"pet":{"_type":"Dog","legs":null}}'))
    assert.equal("sizes[1]: expected an integer, got null", message('{"sizes":[null]}'))
    assert.matches('^code: "wsdl.null a table"', message('{"code":"wsdl.null a table"}'))
    assert.matches("^a table: ", message('{"a table":1}'))
  end)

  it("is told when the body is in UTF-16 or UTF-32", function()
    local gateway = gateway_to({})
    for body, name in pairs({
      ["\255\254{\0}\0"] = "UTF-16",
      ["\254\255\0{\0}"] = "UTF-16",
      ["{\0}\0"] = "UTF-16",
      ["\0{\0}"] = "UTF-16",
      ["\255\254\0\0{\0\0\0}\0\0\0"] = "UTF-32",
      ["\0\0\0{\0\0\0}"] = "UTF-32",
    }) do
      local status, err = error_of(handle(gateway, nil, body))
      assert.same({ 400, ("the JSON is in %s; send it in UTF-8"):format(name) }, { status, err.message })
    end
  end)

  -- Each of these would take hours if its cost were quadratic.
  it("can't hold it with a long input of any kind", function()
    local gateway, size = gateway_to({}), 1000000
    local keys = {}
    for at = 1, size / 10 do
      keys[at] = ('"k%d":0'):format(at)
    end
    for _, body in ipairs({
      '{"int":' .. ("1"):rep(size) .. "}",
      '{"int":1.' .. ("0"):rep(size) .. "1}",
      '{"double":1' .. ("0"):rep(size) .. "1e-5}",
      '{"anything":{"' .. ("{"):rep(size) .. '":1}}',
      '{"' .. ('\\"a table'):rep(size / 10) .. '":1}',
      "{" .. table.concat(keys, ",") .. ',"k30":0}',
      (" "):rep(size) .. "x",
    }) do
      assert.equal(400, handle(gateway, nil, body).status)
    end
    local long = ("a"):rep(size)
    for _, url in ipairs({ ("/a"):rep(size), long, "/" .. ("%"):rep(size), "/?sample=" .. long }) do
      assert.equal(404, gateway:handle({ method = "GET", url = url }).status)
    end
    local headers = { origin = "null", ["content-type"] = (" "):rep(size) .. "application/" .. ("jso"):rep(size) }
    assert.equal(415, post(gateway, "{}", "/Echo", headers).status)
  end)
end)
