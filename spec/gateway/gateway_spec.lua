local depot = require("spec.server.depot")
local json = require("spec.support.json")
local process = require("spec.support.process")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local post, error_of = support.post, support.error_of

local function gateway(options)
  options = options or {}
  options.transport = options.transport or not options.endpoint and depot.server() or nil
  return assert(depot.definitions:gateway(options))
end

local function order(to, kilos)
  return json.encode({ parcel = { depot.parcel(to, kilos) } })
end

local function answering(status, body)
  return function()
    return { status = status, headers = {}, body = body }
  end
end

describe("a gateway", function()
  it("makes the call that the last segment of the path names, with its own options", function()
    local options = { port = "Port12", soap_headers = { Account = { number = 7 } } }
    local response = post(gateway(options), order(), "http://a.test/v1/%53hip?Cancel")
    assert.same({ 200, "application/json" }, { response.status, response.headers["content-type"] })
    assert.equal("SOAP 1.2; account 7; 1.50 kg fast to Oslo, 0 bytes", json.decode(response.body).summary)
    assert.equal("{}", post(gateway(), '{"id":1}', "/Cancel").body)
  end)

  it("passes on none of the caller's headers", function()
    local echo, sent = support.echo(support.EVERYTHING, nil, nil, { auth = { bearer = "ours" } })
    post(echo, "{}", "http://evil.test/Echo", { Authorization = "Bearer theirs", Cookie = "a=b", SOAPAction = "urn:x" })
    local headers = sent[1].headers
    assert.same({ "Bearer ours", '"urn:test:Echo"' }, { headers.authorization, headers.soapaction, headers.cookie })
    assert.equal("http://127.0.0.1:1/test", sent[1].url)
  end)

  it("exposes only the operations that are listed", function()
    local narrow = gateway({ operations = { "Cancel" } })
    assert.same({ 200, 404 }, { post(narrow, '{"id":1}', "/Cancel").status, post(narrow, order(), "/Ship").status })
    local document = narrow:handle({ method = "GET", url = "/x/openapi.json" }).body
    assert.equal(depot.definitions:openapi({ operations = { "Cancel" } }), document)
    assert.is_nil(document:find("Ship") or document:find("Parcel"))
    assert.matches('did you mean "Ship"', select(2, depot.definitions:gateway({ operations = { "ship" } })).message)
  end)

  it("has a status for each kind of bad request", function()
    assert.equal(404, (error_of(post(gateway(), "{}", "/%FF\255"))))
    local response = gateway():handle({ method = "GET", url = "/Ship" })
    assert.same({ 405, "POST" }, { response.status, response.headers.allow })
    assert.equal(405, post(gateway(), "{}", "/openapi.json").status)
    assert.equal(413, (error_of(post(gateway({ limits = { message = 10 } }), order(), "/Ship"))))
    local status, err = error_of(post(gateway(), ("["):rep(1000), "/Ship"))
    assert.same({ 400, "limit" }, { status, err.kind })
    status, err = error_of(post(gateway({ limits = { message = 100 } }), order(), "/Ship"))
    assert.same({ 400, "limit", false }, { status, err.kind, err.sent })
    status, err = error_of(post(gateway(), '{"parcel":[{"to":"Oslo","speed":"fast"}]}', "/Ship"))
    assert.same({ 400, "parcel[1].kilos" }, { status, err.path })
  end)

  it("takes from a browser only what no other site could have made it send", function()
    local headers = { Origin = "https://elsewhere.test", ["Content-Type"] = "text/plain" }
    assert.equal(415, post(gateway(), order(), "/Ship", headers).status)
    headers["Content-Type"] = "application/json; charset=utf-8"
    assert.equal(200, post(gateway(), order(), "/Ship", headers).status)
  end)

  it("answers 422 for the caller's fault and 502 for the service's, in both versions of SOAP", function()
    for _, port in ipairs({ "Port11", "Port12" }) do
      local status, err = error_of(post(gateway({ port = port }), order("Oslo", "31"), "/Ship"))
      assert.same({ 422, "fault", "Over 30 kg", "TooHeavy" }, { status, err.kind, err.message, err.name })
      assert.same({ most = "30.0" }, err.detail)
      status, err = error_of(post(gateway({ port = port }), order("nowhere"), "/Ship"))
      assert.same({ 502, "fault" }, { status, err.kind })
    end
  end)

  it("reads a dotted fault code, and passes on a detail that the WSDL lacks", function()
    local fault = "<soap:Fault><faultcode>soap:Client.Auth</faultcode><faultstring>No</faultstring>"
      .. "<detail><why>late</why></detail></soap:Fault>"
    local transport = answering(500, require("spec.support.build").envelope(fault))
    local response = post(gateway({ transport = transport }), order(), "/Ship")
    assert.equal(422, response.status)
    assert.matches('{"tag":"why","attr":{},"children":["late"]}', response.body, 1, true)
  end)

  it("logs a failure behind it, and tells the caller only whether the request was sent", function()
    local silent = assert(require("socket").bind("127.0.0.1", 0))
    local port = select(2, silent:getsockname())
    local cases = {
      { { endpoint = ("http://127.0.0.1:%d/secret"):format(process.free_port()) }, 502, "transport", false },
      { { endpoint = ("http://127.0.0.1:%d/secret"):format(port), timeout = 0.2 }, 504, "timeout" },
      { { transport = answering(503, "<html><title>secret</title></html>") }, 502, "http", true },
      { { transport = depot.server(), soap_headers = { Account = { number = "secret" } } }, 500, "encode", false },
    }
    for _, case in ipairs(cases) do
      local logged
      case[1].log = function(line)
        logged = line
      end
      local response = post(gateway(case[1]), order(), "/Ship")
      local status, err = error_of(response)
      assert.same({ case[2], case[3] }, { status, err.kind })
      assert.is_true(case[4] == nil or case[4] == err.sent)
      assert.is_nil(response.body:find("secret"))
      assert.matches("^Ship: .*secret", logged)
    end
    silent:close()
  end)

  it("picks an overload by the JSON, or by its input name", function()
    local definitions, actions = assert(wsdl.load("spec/binding/wsdl/overloads.wsdl")), {}
    local function transport(request)
      actions[#actions + 1] = request.headers.soapaction:match('(%a+)"$')
      return { status = 202 }
    end
    local pager = definitions:gateway({ transport = transport })
    post(pager, '{"number":7}', "/page")
    post(pager, '{"name":"Ada","urgent":true}', "/page")
    post(pager, '{"number":7}', "/pageByNumber")
    assert.same({ "pageByNumber", "pageByName", "pageByNumber" }, actions)
    assert.matches("fits no overload", post(pager, '{"number":"x"}', "/page").body)
    local narrow = definitions:gateway({ transport = transport, operations = { "pageByName" } })
    assert.same(
      { 404, 400 },
      { post(narrow, '{"number":7}', "/page").status, post(narrow, "{}", "/pageByName").status }
    )
  end)

  it("raises on misuse", function()
    assert.error_matches(function()
      gateway({ stream = { path = "parcel", each = print } })
    end, "can't take the option stream")
    assert.error_matches(function()
      depot.definitions:openapi({ titel = "" })
    end, 'did you mean "title"')
  end)
end)

describe("an OpenAPI document", function()
  it("has the service's name, operations and documentation, and is the same each time", function()
    local text = depot.definitions:openapi({ version = "2.1", url = "https://a.test/v2" })
    local document = json.decode(text)
    assert.same({ "3.1.0", { title = "Depot", version = "2.1" } }, { document.openapi, document.info })
    assert.equal("https://a.test/v2", document.servers[1].url)
    assert.equal('Takes "parcels" & sends them on.', document.paths["/Ship"].post.description)
    assert.same({ "slow", "fast" }, document.components.schemas.Speed.enum)
    assert.equal(text, assert(wsdl.load(depot.WSDL)):openapi({ version = "2.1", url = "https://a.test/v2" }))
  end)

  it("has a pattern only where it means the same in ECMAScript", function()
    local schema_of = require("wsdl.openapi.facets").schema_of
    for pattern, is_kept in pairs({
      ["[^a\\-]+\\.\\d|b"] = true,
      ["\\p{L}"] = false,
      ["[\\w]"] = false,
      ["[a-z-[aeiou]]"] = false,
      ["^a$"] = false,
      ["a\\-b"] = false,
    }) do
      local schema = schema_of({ primitive = "string", builtin = "string", facets = { patterns = { pattern } } })
      assert.same(
        is_kept and { "^(?:" .. pattern .. ")$" } or { nil, { patterns = { pattern } } },
        { schema.pattern, schema["x-xsd-facets"] }
      )
    end
  end)

  it("accepts, in an outside validator, real requests and replies, and not wrong ones", function()
    local echo, _, definitions = support.echo(support.EVERYTHING)
    local cases, expected = {}, {}
    for _, case in ipairs(support.ROUND_TRIPS) do
      local response = post(echo, case[1])
      assert.equal(200, response.status)
      cases[#cases + 1] = { path = "/Echo", status = 200, body = response.body }
      cases[#cases + 1] = { path = "/Echo", body = case[1] }
    end
    local valid = #cases
    for _, wrong in ipairs({
      '{"int":2147483648}',
      '{"long":5}',
      '{"decimal":"1e3"}',
      '{"double":"x"}',
      '{"flag":null}',
      '{"code":"AB1x"}',
      '{"size":true}',
      '{"names":{"name":["a","b","c","d"]}}',
      '{"pet":{"legs":4,"chip":"1"}}',
      '{"pet":{"_type":"{urn:test}Dog","legs":4}}',
      '{"tree":{"tree":[{"tree":{}}]}}',
    }) do
      cases[#cases + 1] = { path = "/Echo", status = 200, body = wrong }
    end
    local verdicts = support.verdicts(definitions:openapi(), cases)
    for at, case in ipairs(cases) do
      expected[at] = at <= valid and "valid" or verdicts[at] ~= "valid" and verdicts[at] or "not " .. case.body
    end
    assert.same(expected, verdicts)
  end)

  it("describes real errors, with each fault's detail #once", function()
    local cases = {}
    for at, body in ipairs({ order(), "{", order("Oslo", "31"), order("nowhere"), (" "):rep(3000) }) do
      local response = post(gateway({ limits = { message = 2000 } }), body, "/Ship")
      assert.equal(({ 200, 400, 422, 502, 413 })[at], response.status)
      cases[at] = { path = "/Ship", status = response.status, body = response.body }
    end
    cases[6] = { path = "/Ship", status = 422, body = cases[3].body:gsub('"30.0"', "true") }
    local verdicts = support.verdicts(depot.definitions:openapi(), cases)
    assert.matches("'most'", table.remove(verdicts, 6))
    assert.same({ "valid", "valid", "valid", "valid", "valid" }, verdicts)
  end)
end)
