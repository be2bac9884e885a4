local bank = require("spec.binding.bank")
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local PAY = "<t:Pay><t:payee>Ada</t:payee><t:amount>9.99</t:amount></t:Pay>"

local function sent(client_options, call_options, answer)
  local client, requests = bank.client(answer, client_options)
  assert(client:Pay(bank.PAYMENT, call_options))
  return requests[1]
end

describe("a request", function()
  it("in SOAP 1.1 has a quoted SOAPAction", function()
    local request = sent()
    assert.same(
      { "POST", "http://127.0.0.1:9/live11", 60 },
      { request.method, request.url, math.ceil(request.timeout) }
    )
    assert.equal('"urn:test:Pay"', request.headers.soapaction)
    assert.equal("text/xml; charset=utf-8", request.headers["content-type"]:lower())
    xml.assert_same("<soap:Envelope><soap:Body>" .. PAY .. "</soap:Body></soap:Envelope>", request.body)
  end)

  it("in SOAP 1.2 has the action in its media type", function()
    local request = sent(nil, nil, { soap = "1.2" })
    assert.is_nil(request.headers.soapaction)
    assert.matches('^application/soap%+xml;.* action="urn:test:Pay"', request.headers["content-type"])
    xml.assert_same("<soap12:Envelope><soap12:Body>" .. PAY .. "</soap12:Body></soap12:Envelope>", request.body)
  end)

  it("with no action has an empty SOAPAction in 1.1, and no parameter in 1.2", function()
    local client, requests = bank.client({ raw = "", status = 202 })
    assert(client:Close(7))
    assert.equal('""', requests[1].headers.soapaction)
    client, requests = bank.client({ raw = "", status = 202, soap = "1.2" })
    assert(client:Close(7))
    assert.not_matches("action", requests[1].headers["content-type"])
  end)

  it("takes positional arguments in schema order", function()
    local client, requests = bank.client()
    assert(client:Pay("Ada", "9.99"))
    xml.assert_body(PAY, requests[1].body)
  end)

  it("keys a part of simple type by the part's name", function()
    local client, requests = bank.client({ raw = "", status = 202 })
    assert(client:Close({ account = 7 }))
    xml.assert_body("<t:Close>7</t:Close>", requests[1].body)
  end)

  it("merges the call's HTTP headers with the client's, and keeps none for the next call", function()
    local client, requests = bank.client(nil, { http_headers = { ["X-A"] = "client", ["X-B"] = "client" } })
    assert(client:Pay(bank.PAYMENT, { http_headers = { ["x-b"] = "call" }, endpoint = "http://127.0.0.1:9/other" }))
    assert(client:Pay(bank.PAYMENT))
    local first, second = requests[1], requests[2]
    assert.same(
      { "client", "call", "http://127.0.0.1:9/other" },
      { first.headers["x-a"], first.headers["x-b"], first.url }
    )
    assert.same({ "client", "http://127.0.0.1:9/live11" }, { second.headers["x-b"], second.url })
  end)

  it("is traced with its response", function()
    local exchanges = {}
    local request = sent({
      trace = function(request, response)
        exchanges[#exchanges + 1] = { request.body, response.status, response.body }
      end,
    })
    assert.same({ { request.body, 200, build.envelope(bank.PAID) } }, exchanges)
  end)

  it("goes through a transport that yields", function()
    local client = assert(wsdl.client(bank.WSDL, { transport = coroutine.yield }))
    local resume = coroutine.wrap(client.Pay)
    xml.assert_body(PAY, resume(client, bank.PAYMENT).body)
    assert.same({ entry = { { id = 1 } } }, (resume({ status = 200, headers = {}, body = build.envelope(bank.PAID) })))
  end)
end)

describe("SOAP headers", function()
  it("are given by part name or element name, and written in the binding's order", function()
    for _, key in ipairs({ "credential", "Token" }) do
      local request = sent({ soap_headers = { Branch = 4, [key] = "abc" } })
      xml.assert_header("<t:Token>abc</t:Token><t:Branch>4</t:Branch>", request.body)
    end
  end)

  it("of a call merge with the client's", function()
    local request = sent({ soap_headers = { Token = "abc", Branch = 4 } }, { soap_headers = { Branch = 5 } })
    xml.assert_header("<t:Token>abc</t:Token><t:Branch>5</t:Branch>", request.body)
  end)

  it("of the client don't break an operation that declares none", function()
    local client = bank.client({ raw = "", status = 202 }, { soap_headers = { Token = "abc" } })
    assert.same({}, assert(client:Close(7)))
  end)

  it("may be raw nodes", function()
    local node = { tag = "Trace", ns = "urn:other", attr = { level = "2" }, "<on>" }
    local request = sent({ soap_headers = { node, wsdl.xml('<p:Raw xmlns:p="urn:other"/>') } })
    xml.assert_header('<o:Trace level="2">&lt;on></o:Trace><o:Raw/>', request.body, { o = "urn:other" })
  end)

  it("are checked before anything is sent", function()
    for expected, headers in pairs({ Branch = { Branch = "north" }, Token = { Tokn = "abc" } }) do
      local client, requests = bank.client()
      local _, err = client:Pay(bank.PAYMENT, { soap_headers = headers })
      assert.equal("encode", err.kind)
      assert.matches(expected, tostring(err))
      assert.same({}, requests)
    end
  end)

  it("of a reply are typed where declared, and nodes where not", function()
    local answer = { header = '<t:Branch soap:mustUnderstand="0">4</t:Branch><o:Hop xmlns:o="urn:other">one</o:Hop>' }
    local _, _, reply = assert(bank.client(answer):Pay(bank.PAYMENT))
    assert.equal(4, reply.soap_headers.Branch)
    local node = reply.soap_headers[1]
    assert.same({ "Hop", "urn:other", "one" }, { node.tag, node.ns, node[1] })
  end)

  it("come back from decode_request", function()
    local pay = assert(wsdl.load(bank.WSDL):operation("Pay"))
    local envelope = assert(pay:encode_request(bank.PAYMENT, { soap_headers = { Branch = 4 } }))
    local value, err, extra = pay:decode_request(envelope)
    assert.same({ bank.PAYMENT, nil, 4 }, { value, err, extra.soap_headers.Branch })
  end)
end)

describe("a reply", function()
  it("has its status, headers and body", function()
    local answer = { headers = { ["Content-Type"] = "text/xml", ["X-Request-ID"] = "17" } }
    local result, err, reply = bank.client(answer):Pay(bank.PAYMENT)
    assert.is_nil(err)
    assert.same({ entry = { { id = 1 } } }, result)
    assert.same(
      { 200, "17", build.envelope(bank.PAID) },
      { reply.status, reply.http_headers["x-request-id"], reply.body }
    )
    assert.same({}, reply.soap_headers)
  end)

  it("to a one-way call may be an empty envelope", function()
    assert.same({}, assert(bank.client({ body = "" }):Close(7)))
  end)
end)

describe("the choice of a port", function()
  local function address(text, options)
    local transport, requests = build.transport("", { status = 202 })
    options.transport = transport
    assert(assert(assert(wsdl.parse(text)):client(options)):Close(7))
    return requests[1].url:match("%w+$"), xml.parse(requests[1].body).ns == xml.namespaces.soap12 and "1.2" or "1.1"
  end

  local text = files.read(bank.WSDL)

  it("is the first for SOAP 1.1, else the first for 1.2, else the first binding", function()
    assert.same({ "live11", "1.1" }, { address(text, {}) })
    assert.same({ "live12", "1.2" }, { address(text:gsub('<port name="Live11".-</port>', ""), {}) })
    local options = { endpoint = "http://127.0.0.1:9/given" }
    assert.same({ "given", "1.2" }, { address(text:gsub("<service.*</service>", ""), options) })
  end)

  it("follows service, port and binding", function()
    assert.same({ "sandbox12", "1.2" }, { address(text, { service = "Sandbox" }) })
    assert.same({ "sandbox12", "1.2" }, { address(text, { port = "Sandbox12" }) })
    assert.same({ "live12", "1.2" }, { address(text, { binding = "Bank12" }) })
  end)

  it("lists what there is when a name is unknown", function()
    for key, known in pairs({ service = "Sandbox", port = "Live11", binding = "Bank12" }) do
      local client, err = wsdl.client(bank.WSDL, { [key] = "Missing" })
      assert.is_nil(client)
      assert.equal("load", err.kind)
      assert.matches("Missing.*" .. known, err.message)
    end
  end)

  it("asks for an endpoint when there is no address", function()
    local client, err = assert(wsdl.parse((text:gsub("<service.*</service>", "")))):client()
    if client then
      err = select(2, client:Close(7))
    end
    assert.matches("endpoint", err.message)
  end)
end)

describe("operations", function()
  it("are listed in the WSDL's order, with what it says of them", function()
    local list = assert(wsdl.load(bank.WSDL)):operations()
    assert.same({ 2, "Pay", "Close" }, { #list, list[1].name, list[2].name })
    assert.same(
      { "document", "urn:test:Pay", "Moves money." },
      { list[1].style, list[1].action, list[1].documentation }
    )
  end)

  it("are a proxy's only keys", function()
    local names = {}
    for name in pairs((bank.client())) do
      names[name] = true
    end
    assert.same({ Pay = true, Close = true }, names)
  end)

  it("encode and decode responses in the selected version", function()
    local pay = assert(wsdl.load(bank.WSDL):operation("Pay", { port = "Live12" }))
    local envelope = assert(pay:encode_response({ entry = { id = 1 } }))
    xml.assert_same("<soap12:Envelope><soap12:Body>" .. bank.PAID .. "</soap12:Body></soap12:Envelope>", envelope)
    assert.same({ entry = { { id = 1 } } }, assert(pay:decode_response(envelope)))
  end)

  it("may have no parts", function()
    for style, body in pairs({ rpc = "<t:Echo/>", document = "" }) do
      local echo = build.operation("", { style = style, parts = "" })
      xml.assert_body(body, assert(echo:encode_request({})))
      assert.same({}, assert(echo:decode_response(assert(echo:encode_response({})))))
    end
  end)
end)
