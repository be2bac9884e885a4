local build = require("spec.support.build")
local shipping = require("spec.gateway.shipping")
local wsdl = require("wsdl")

local gateway, refusal, misuse = shipping.gateway, shipping.refusal, shipping.misuse

local TRACK = { ["GET /shipments/{number}"] = "Track" }
local ORDER = '{"Login":{"Passphrase":"p"},"Request":{"ApiKey":"k"}}'

describe("a gateway's routes", function()
  it("take arguments from the path and the query, typed by the schema", function()
    local request, calls = gateway({ routes = TRACK })
    local query = "full=true&event=a+b&event=%C3%A9%26&proof=AP8%3D&like.weight=1.50&like.weight.unit=kg"
      .. "&like.tags=x&like.tags=y&ship.to=Oslo"
    assert.equal(200, request("GET /shipments/12?" .. query).status)
    assert.same({
      number = 12,
      full = true,
      event = { "a b", "é&" },
      proof = "\0\255",
      like = { weight = { _value = "1.50", unit = "kg" }, tags = { tag = { "x", "y" } } },
      ["ship.to"] = "Oslo",
    }, calls[1].arguments)
    assert.equal(200, request("HEAD /shipments/9223372036854775807?full=0").status)
    assert.matches(">9223372036854775807<.*>false<", calls[2].xml)
  end)

  it("join a body with the parameters, item by item", function()
    local request, calls = gateway({ routes = { ["PUT /payers/{parcel.payer}/{Request.Note}"] = "Ship" } })
    local query = {}
    for at = 11, 1, -1 do
      query[#query + 1] = ("parcel[%d].weight=%d"):format(at, at)
    end
    assert.equal(200, request("PUT /payers/a%2Fb/c+d?" .. table.concat(query, "&"), ORDER).status)
    assert.same(
      { ApiKey = "k", Note = "c+d" },
      { ApiKey = calls[1].arguments.Request.ApiKey, Note = calls[1].arguments.Request.Note }
    )
    assert.same({ payer = "a/b", weight = { _value = "11" } }, calls[1].arguments.parcel[11])
  end)

  it("refuse what is given twice, unknown or ill-typed, and send nothing", function()
    local request, calls = gateway({ routes = { ["GET /s/{number}"] = "Track", ["POST /s/{number}"] = "Track" } })
    for line, message in pairs({
      ["GET /s/1?number=2"] = "number: it is given twice",
      ["GET /s/1?full=true&full=true"] = "full: it is given twice",
      ["GET /s/1?like.weight=1&like.weight._value=2"] = "like.weight._value: it is given twice",
      ["GET /s/1?ful=true"] = 'ful: there is no such field; did you mean "full"?',
      ["GET /s/1?%FF=1"] = "%FF: there is no such field",
      ["GET /s/1?like=1"] = "like: it has fields, so give each of them as a parameter of its own",
      ["GET /s/1?event[2]=a"] = "event[1]: it is required, but missing",
      ["GET /s/1?full[1]=a"] = "full[1]: only a list has numbered items",
      ["GET /s/1?proof=*"] = "proof: the text is not base64",
      ["GET /s/1?" .. ("event=a&"):rep(1001)] = "the query has over 1000 parameters",
    }) do
      assert.same({ 400, message }, refusal(request(line)))
    end
    assert.matches('^number: "x" is not a valid long', refusal(request("GET /s/x"))[2])
    assert.same({ 400, "number: it is given twice" }, refusal(request("POST /s/1", '{"number":1}')))
    assert.same({ 400, "{urn:ship}number: it is given twice" }, refusal(request("POST /s/1", '{"{urn:ship}number":2}')))
    assert.matches("can't have a body", refusal(request("GET /s/1", '{"full":true}'))[2])
    assert.same({}, calls)
  end)

  it("answer with a status and a part of the result, in both forms", function()
    for result, bodies in pairs({
      ["id"] = { '"S\\"1,}"' },
      ["cost"] = { "null" },
      ["parcel[2]"] = { '{"weight":{"unit":"kg","_value":"1.50"}}' },
      ["parcel[3].payer"] = { "null" },
      ["parcel[2].weight._value"] = { '"1.50"' },
      ["parcel[1].tags"] = { '{"tag":["a]","b"]}', '["a]","b"]' },
      ["parcel[1].tags.tag"] = { '["a]","b"]' },
      ["parcel[1].tags[2]"] = { '"b"' },
    }) do
      local request = gateway({ routes = { ["POST /s"] = { operation = "Ship", status = 201.0, result = result } } })
      local exact, plain = request("POST /s", ORDER), request("POST /s", ORDER, nil, { plain = true })
      assert.same({ "201", bodies[1], bodies[2] or bodies[1] }, { tostring(exact.status), exact.body, plain.body })
    end
    local response =
      gateway({ routes = { ["DELETE /s/{id}"] = { operation = "Cancel", status = 204 } } })("DELETE /s/1")
    assert.same({ 204, "" }, { response.status, response.body, response.headers["content-type"] })
  end)

  it("are all that is exposed, beside the names in operations", function()
    local request = gateway({ routes = TRACK, operations = { "Cancel" } })
    assert.equal(200, request("POST /Cancel", '{"id":"1"}').status)
    assert.same({ 404, 'there is no route "/Ship"; openapi.json lists them' }, refusal(request("POST /Ship", ORDER)))
    for _, line in ipairs({
      "POST /Track",
      "POST /x/Cancel",
      "GET /shipments/",
      "GET /shipments/1/",
      "GET /?sample=Ship",
    }) do
      assert.equal(404, request(line, "{}").status, line)
    end
    assert.equal(404, gateway({ routes = {} })("POST /Cancel", '{"id":"1"}').status)
  end)

  it("prefer a literal segment, and list a path's methods", function()
    local request, calls = gateway({
      routes = { ["GET /s/{id}"] = "Cancel", ["GET /s/last"] = "Track", ["DELETE /s/{number}"] = "Track" },
    })
    request("GET /s/last?number=1")
    request("GET /s/other")
    assert.same({ 1, "other" }, { calls[1].arguments.number, calls[2].arguments.id })
    local response = request("PUT /s/1")
    assert.same({ 405, "the method must be DELETE or GET" }, refusal(response))
    assert.equal("DELETE, GET, HEAD", response.headers.allow)
  end)

  it("match no path that nginx would have resolved to another location", function()
    local request, calls = gateway({ routes = { ["DELETE /admin/{id}"] = "Cancel" } })
    for _, id in ipairs({ "..", "%2e%2E", "..%2Fpublic%2Fx", "a%2F.%2Fb" }) do
      assert.equal(404, request("DELETE /admin/" .. id).status)
    end
    assert.same({}, calls)
  end)

  it("start at the prefix, with the page and the document", function()
    local request = gateway({ prefix = "/api/v1/", routes = TRACK, operations = { "Cancel" } })
    local html = { accept = "text/html" }
    for line, status in pairs({
      ["GET http://a.test/api/v1/shipments/1"] = 200,
      ["GET /api/v1/openapi.json"] = 200,
      ["GET /api/v1/"] = 200,
      ["GET /api/v1/Cancel"] = 405,
      ["GET /api/v1"] = 308,
      ["GET /shipments/1"] = 404,
      ["GET /openapi.json"] = 404,
      ["GET /api/v1x/shipments/1"] = 404,
      ["GET /api/"] = 404,
    }) do
      assert.equal(status, request(line, nil, html).status, line)
    end
    assert.equal("/api/v1/", request("GET /api/v1").headers.location)
    assert.matches('data%-method="GET" data%-path="shipments/{number}"', request("GET /api/v1/", nil, html).body)
    assert.equal("{}", request("GET /api/v1/?sample=Track&required").body)
    assert.not_matches("number", request("GET /api/v1/?sample=Track").body)
    assert.equal(200, gateway({ prefix = "/api" })("POST /api/Ship", ORDER).status)
  end)

  it("are checked at the start, with the key of the mistake", function()
    for key, case in pairs({
      ["get /a"] = { "Track", "a key is GET, POST" },
      ["GET a"] = { "Track", "a key is GET, POST" },
      ["GET /a/"] = { "Track", '"" is neither' },
      ["GET /a/{number}.json"] = { "Track", '"{number}.json" is neither' },
      ["GET /a?full=1"] = { "Track", "is neither" },
      ["GET /b"] = { "Trak", 'did you mean "Track"' },
      ["GET /{nunber}"] = { "Track", 'did you mean "number"' },
      ["GET /{like}"] = { "Track", "{like} has fields" },
      ["GET /{number}/{number}"] = { "Track", "comes twice" },
      ["GET /{Login.Meter}"] = { "Track", "is set by fixed_arguments" },
      ["GET /openapi.json"] = { "Track", "OpenAPI document" },
      ["GET /"] = { "Track", "the page" },
      ["POST /Cancel"] = { "Track", "in the option operations" },
      ["PUT /{number}"] = { "Track", 'the same requests as "PUT /{id}"' },
      ["GET /c"] = { { operation = "Track", status = 404 }, "from 200 to 299" },
      ["GET /d"] = { { operation = "Track", status = 200.5 }, "from 200 to 299" },
      ["GET /e"] = { { operation = "Track", result = "ID" }, 'did you mean "id"' },
      ["GET /f"] = { { operation = "Track", result = "parcel.payer" }, "must name an item" },
      ["GET /g"] = { { operation = "Track", result = "id", status = 204 }, "has no body" },
      ["GET /h"] = { { result = "id" }, "operation is missing" },
      ["GET /i"] = { { operation = "Track", reslut = "id" }, "did you mean" },
    }) do
      local message = misuse({
        routes = { [key] = case[1], ["PUT /{id}"] = "Cancel" },
        operations = { "Cancel" },
        fixed_arguments = { Login = { Passphrase = "p" } },
      })
      assert.matches(key, message, 1, true)
      assert.matches(case[2], message, 1, true)
    end
    assert.matches("routes[1]: this option is a table by name", misuse({ routes = { "Track" } }), 1, true)
    for _, prefix in ipairs({ "api", "/a//b", "/{x}", "/a?b" }) do
      assert.matches("^option prefix must be a path", misuse({ prefix = prefix }))
    end
  end)
end)

describe("a gateway's faults", function()
  it("get the status of their subcode, else their name, else their code", function()
    local faults = { EXPIRED = 401, Outer = 403, NotFound = 404.0, Sender = 409, Client = 410, Server = 503 }
    local detail = { key = "1" }
    for _, case in ipairs({
      {
        "Port12",
        401,
        { code = "Sender", subcodes = { "{urn:x}Outer", "{urn:x}EXPIRED" }, name = "NotFound", detail = detail },
      },
      { "Port12", 404, { code = "Sender", subcodes = { "{urn:x}Other" }, name = "NotFound", detail = detail } },
      { "Port12", 409, { code = "Sender" } },
      { "Port12", 502, { code = "Receiver" } },
      { "Port11", 401, { code = "EXPIRED", code_namespace = "urn:x" } },
      { "Port11", 401, { code = "Client.EXPIRED" } },
      { "Port11", 410, { code = "Client.Other" } },
    }) do
      case[3].message = "No"
      local request = gateway({ port = case[1], routes = TRACK, faults = faults }, function()
        return nil, wsdl.fault(case[3])
      end)
      assert.equal(tostring(case[2]), tostring(request("GET /shipments/1").status))
    end
    assert.matches('faults["NotFound"]: the status must be', misuse({ faults = { NotFound = 200 } }), 1, true)
  end)
end)

describe("a gateway's mapped headers", function()
  local MAPPED = { ["X-Session"] = "Session.id", ["X-Depot"] = "session.depot" }

  it("become values of SOAP headers, in the operations that declare those", function()
    local request, calls = gateway({ request_headers = MAPPED })
    local response = request("POST /Track", '{"number":1}', { ["x-session"] = "<s>", ["X-DEPOT"] = "7" })
    request("POST /Track", '{"number":1}')
    request("POST /Cancel", '{"id":"1"}', { ["X-Session"] = "s" })
    assert.same({ id = "<s>", depot = 7 }, calls[1].soap_headers.session)
    assert.equal("X-Depot, X-Session", response.headers.vary)
    assert.not_matches("Header", calls[2].xml .. calls[3].xml)
  end)

  it("join the gateway's own values, which they leave as they were", function()
    for _, key in ipairs({ "session", "Session" }) do
      local request, calls =
        gateway({ request_headers = MAPPED, soap_headers = { [key] = { id = "ours", depot = 1 } } })
      request("POST /Track", '{"number":1}', { ["X-Session"] = "ada" })
      request("POST /Track", '{"number":1}')
      assert.same({ id = "ada", depot = 1 }, calls[1].soap_headers.session)
      assert.same({ id = "ours", depot = 1 }, calls[2].soap_headers.session)
    end
  end)

  it("blame the caller for its own values alone", function()
    local request = gateway({ request_headers = MAPPED, log = function() end })
    local wrong = refusal(request("POST /Track", '{"number":1}', { ["X-Session"] = "s", ["X-Depot"] = "x" }))
    assert.matches('^400 the header X%-Depot: "x" is not a valid int', table.concat(wrong, " "))
    local missing = refusal(request("POST /Track", '{"number":1}', { ["X-Depot"] = "1" }))
    assert.matches("^400 the header X%-Session: it is required", table.concat(missing, " "))
    local ours = { soap_headers = { session = { depot = "secret" } } }
    local response = request("POST /Track", '{"number":1}', { ["X-Session"] = "s" }, ours)
    assert.equal(500, response.status)
    assert.not_matches("secret", response.body)
  end)

  it("keep a caller out of the gateway's cookies", function()
    local cookies = {}
    local function transport(request)
      cookies[#cookies + 1] = request.headers.cookie or false
      return { status = 503, headers = { ["set-cookie"] = "n=" .. #cookies }, body = "" }
    end
    local request = gateway({ request_headers = MAPPED, cookies = true, transport = transport, log = function() end })
    for _, headers in ipairs({ {}, { ["X-Session"] = "ada" }, {} }) do
      request("POST /Track", '{"number":1}', headers)
    end
    assert.same({ false, false, "n=1" }, cookies)
  end)

  it("come from the reply's SOAP headers, also with a fault, and can't split the response", function()
    local header = '<Limits xmlns="urn:ship"><remaining>9</remaining>'
      .. "<notice>a&#13;\nB: é</notice><notice>c</notice></Limits>"
    local fault = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>No</faultstring></soap:Fault>"
    local mapped = { ["X-Remaining"] = "Limits.remaining", ["X-Notice"] = "limits.notice" }
    for status, body in pairs({ [200] = '<Shipment xmlns="urn:ship"><id/></Shipment>', [500] = fault }) do
      local transport = build.transport(build.envelope(body, { header = header }), { status = status })
      local request = gateway({ response_headers = mapped, transport = transport })
      local response = request("POST /Track", '{"number":1}')
      assert.same({ "9", "a%0D%0AB: %C3%A9, c" }, { response.headers["x-remaining"], response.headers["x-notice"] })
      assert.same({ status, 9 }, { response.reply.status, response.reply.soap_headers.limits.remaining })
    end
    local response = gateway({ response_headers = mapped })("POST /Track", '{"number":1}')
    assert.same({ 200 }, { response.status, response.headers["x-remaining"] })
  end)

  it("are checked at the start", function()
    for message, options in pairs({
      ['request_headers["X-A"]: no exposed operation has'] = { request_headers = { ["X-A"] = "Sesion.id" } },
      ['did you mean "depot"'] = { request_headers = { ["X-A"] = "Session.depo" } },
      ['["X-B"]: no exposed'] = { request_headers = { ["X-B"] = "Session.id" }, operations = { "Ship" } },
      ['"Session" must name one simple value'] = { request_headers = { ["X-A"] = "Session" } },
      ['["X A"]: a key must be the name'] = { request_headers = { ["X A"] = "Session.id" } },
      ['["x-a"]: this header comes'] = { request_headers = { ["X-A"] = "Session.id", ["x-a"] = "Session.depot" } },
      ["given by the header X-A already"] = { request_headers = { ["X-A"] = "Session.id", ["X-B"] = "Session.id" } },
      ["SOAP headers of its response"] = { response_headers = { ["X-A"] = "Session.id" } },
      ["sets this header itself"] = { response_headers = { ["Content-Length"] = "Limits.remaining" } },
    }) do
      assert.matches(message, misuse(options), 1, true)
    end
  end)
end)

describe("a gateway's CORS", function()
  local APP = "https://app.example"

  local function with_cors(cors)
    return gateway({
      cors = cors,
      routes = { ["GET /s/{number}"] = "Track", ["DELETE /s/{id}"] = "Cancel", ["POST /s"] = "Ship" },
      request_headers = { ["X-Session"] = "Session.id" },
      response_headers = { ["X-Remaining"] = "Limits.remaining" },
      openapi = { security_schemes = { key = { type = "apiKey", name = "apikey", ["in"] = "header" } } },
      limits = { message = 2000 },
    })
  end

  it("answers a preflight for the origins that are listed, without a call", function()
    local request, calls = with_cors({ origins = { "https://App.example:443" }, credentials = true })
    local response = request("OPTIONS /s/1", nil, { Origin = APP, ["Access-Control-Request-Method"] = "DELETE" })
    assert.equal(204, response.status)
    assert.same({
      ["access-control-allow-origin"] = APP,
      ["access-control-allow-credentials"] = "true",
      ["access-control-allow-methods"] = "DELETE, GET, HEAD",
      ["access-control-allow-headers"] = "Authorization, Content-Type, X-Session, apikey",
      ["access-control-expose-headers"] = "Retry-After, X-Remaining",
      ["access-control-max-age"] = "600",
      ["vary"] = "Origin",
      ["x-content-type-options"] = "nosniff",
    }, response.headers)
    for _, origin in ipairs({ "https://app.example.evil.test", "http://app.example", "null", "*" }) do
      response = request("OPTIONS /s/1", nil, { Origin = origin, ["Access-Control-Request-Method"] = "GET" })
      assert.same({ 403 }, { response.status, response.headers["access-control-allow-origin"] })
    end
    assert.same({}, calls)
  end)

  it("lets those origins read every answer, errors too", function()
    local request = with_cors({ origins = { APP } })
    for status, case in pairs({
      [200] = { "DELETE /s/1" },
      [400] = { "GET /s/x" },
      [404] = { "GET /t" },
      [413] = { "POST /s", (" "):rep(3000) },
      [415] = { "POST /s" },
    }) do
      local response = request(case[1], case[2], { Origin = APP })
      assert.same({ status, APP }, { response.status, response.headers["access-control-allow-origin"] })
      assert.is_nil(response.headers["access-control-allow-credentials"])
    end
    local other = request("GET /s/1", nil, { Origin = "https://other.test" }).headers
    assert.same({ "X-Session, Origin" }, { other.vary, other["access-control-allow-origin"] })
    assert.equal("*", with_cors({ origins = { "*" } })("GET /s/1").headers["access-control-allow-origin"])
    assert.is_nil(with_cors({ origins = {} })("GET /s/1", nil, { Origin = APP }).headers["access-control-allow-origin"])
  end)

  it("is checked at the start", function()
    assert.matches("cors.credentials", misuse({ cors = { origins = { "*" }, credentials = true } }))
    assert.matches("cors.origins[1]", misuse({ cors = { origins = { APP .. "/" } } }), 1, true)
    assert.matches("cors.origins is missing", misuse({ cors = {} }))
  end)
end)
