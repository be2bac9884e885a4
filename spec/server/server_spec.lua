local build = require("spec.support.build")
local depot = require("spec.server.depot")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local BANK = assert(wsdl.load("spec/binding/wsdl/bank.wsdl"))
local PAY = "<t:Pay><t:payee>Ada</t:payee><t:amount>9.90</t:amount></t:Pay>"
local PAID = { entry = { { id = 1 } } }
local MEDIA = { ["1.1"] = "text/xml; charset=utf-8", ["1.2"] = "application/soap+xml; charset=utf-8" }

local function post(server, body, options)
  options = options or {}
  local headers = options.headers or { ["Content-Type"] = MEDIA[options.soap or "1.1"], SOAPAction = options.action }
  return server:handle({
    method = "POST",
    url = "/",
    headers = headers,
    body = options.raw or build.envelope(body, options),
  })
end

-- The status, the fault's code, and its message.
local function fault_of(response)
  local code = xml.find(response.body, "faultcode") or xml.find(response.body, "Value")
  local message = xml.find(response.body, "faultstring") or xml.find(response.body, "Text")
  return { response.status, xml.qname(code):match("[^}]*$") }, message.text
end

-- A bank, and the list of { arguments, context } that Pay has been given.
local function bank(pay, options)
  local calls = {}
  local function record(arguments, context)
    calls[#calls + 1] = { arguments = arguments, context = context }
    if pay then
      return pay(arguments, context)
    end
    return PAID
  end
  return assert(BANK:server({ Pay = record }, options)), calls
end

describe("a server", function()
  for version, namespace in pairs({ ["1.1"] = xml.namespaces.soap, ["1.2"] = xml.namespaces.soap12 }) do
    it("answers SOAP " .. version .. " in kind", function()
      local server, calls = bank()
      local response = post(server, PAY, { soap = version, header = "<t:Branch>4</t:Branch>" })
      assert.same({ 200, MEDIA[version] }, { response.status, response.headers["content-type"] })
      assert.equal(namespace, xml.parse(response.body).ns)
      xml.assert_body("<t:PayResponse><t:entry><t:id>1</t:id></t:entry></t:PayResponse>", response.body)
      local context = calls[1].context
      assert.same({ payee = "Ada", amount = "9.90" }, calls[1].arguments)
      assert.same({ "Pay", version, { Branch = 4 } }, { context.operation.name, context.version, context.soap_headers })
      assert.equal(MEDIA[version], context.http_headers["content-type"])
    end)
  end

  it("goes by the envelope's version, whatever the media type and the bindings say", function()
    local response =
      post(bank(nil, { port = "Live11" }), PAY, { soap = "1.2", headers = { ["content-type"] = "text/xml" } })
    assert.same({ 200, MEDIA["1.2"] }, { response.status, response.headers["content-type"] })
    assert.equal(xml.namespaces.soap12, xml.parse(response.body).ns)
  end)

  it("answers a one-way operation with 202 and no body", function()
    local closed
    local function close(arguments)
      closed = arguments.account
    end
    local response = post(BANK:server({ Close = close }), "<t:Close>5</t:Close>")
    assert.same({ 202, "", 5 }, { response.status, response.body, closed })
  end)

  it("sends the headers that a handler asks for", function()
    local server = bank(function(_, context)
      context.reply.soap_headers.Branch, context.reply.http_headers["X-Trace"] = 9, 12
      return PAID
    end)
    local _, _, reply = BANK:client({ transport = server }):Pay("Ada", 1)
    assert.same({ { Branch = 9 }, "12" }, { reply.soap_headers, reply.http_headers["x-trace"] })
  end)

  it("lets a handler yield", function()
    local server = bank(function()
      return { entry = { { id = coroutine.yield("waiting") } } }
    end)
    local resume = coroutine.wrap(post)
    assert.equal("waiting", resume(server, PAY))
    assert.equal("8", xml.find(resume(8).body, "id").text)
  end)

  it("takes and gives MTOM and loose attachments", function()
    local server = depot.definitions:server({
      Ship = function(arguments, context)
        context.reply.attachments[1] = { id = "receipt@test", data = context.attachments[1].data:upper() }
        return depot.handlers.Ship(arguments, context)
      end,
    })
    local options = { transport = server, mtom = true, attachments = { { id = "note@test", data = "fragile" } } }
    local result, err, reply = depot.definitions:client(options):Ship({ parcel = depot.parcel(nil, nil, "\0\255\r\n") })
    assert.equal("\0\255\r\n", assert(result, err).parcel[1].label)
    assert.matches("application/xop+xml", reply.http_headers["content-type"], 1, true)
    assert.same({ "receipt@test", "FRAGILE" }, { reply.attachments[1].id, reply.attachments[1].data })
  end)

  it("has 405 for other methods, and 415 for a compressed request", function()
    local response = bank():handle({ method = "GET", url = "/bank" })
    assert.same({ 405, "POST" }, { response.status, response.headers.allow })
    assert.matches("?wsdl", response.body, 1, true)
    assert.same({ 415, "Client" }, (fault_of(post(bank(), PAY, { headers = { ["Content-Encoding"] = "gzip" } }))))
  end)

  describe("dispatches", function()
    local function pager(source)
      local seen = {}
      local handlers = {
        page = function(arguments)
          seen[#seen + 1] = "page " .. tostring(arguments.name)
        end,
        pageByNumber = function(arguments)
          seen[#seen + 1] = "pageByNumber " .. arguments.number
        end,
      }
      return assert(wsdl.parse(source)):server(handlers), seen
    end
    local OVERLOADS = files.read("spec/binding/wsdl/overloads.wsdl")
    local PAGE = '<m:page xmlns:m="urn:example:overloads:messages">%s</m:page>'

    it("by the Body, even if the action names another operation", function()
      local server, calls = bank()
      assert.equal(202, post(BANK:mock(), "<t:Close>5</t:Close>", { action = '"urn:test:Pay"' }).status)
      assert.equal(200, post(server, PAY, { action = "urn:other" }).status)
      assert.equal(1, #calls)
    end)

    it("overloads by action, to the handler of the input name if there is one", function()
      local server, seen =
        pager(OVERLOADS:gsub('name="name" type', 'name="number" type'):gsub('<part name="urgent".-/>', ""))
      local body = PAGE:format("<number>7</number>")
      post(server, body, { action = '"urn:example:overloads:pageByNumber"' })
      local media = 'application/soap+xml; action="urn:example:overloads:pageByName"'
      post(server, body, { soap = "1.2", headers = { ["content-type"] = media } })
      local _, message = fault_of(post(server, body))
      assert.matches("fits several operations.*pageByName%(number%); pageByNumber%(number%)", message)
      assert.same({ "pageByNumber 7", "page nil" }, seen)
    end)

    it("overloads with no action by what the Body fits", function()
      local server, seen = pager(OVERLOADS)
      post(server, PAGE:format("<number>7</number>"))
      post(server, PAGE:format("<name>Ada</name><urgent>true</urgent>"))
      assert.matches("fits no operation", select(2, fault_of(post(server, PAGE:format("<number>x</number>")))))
      assert.same({ "pageByNumber 7", "page Ada" }, seen)
    end)

    it("every style of message", function()
      local definitions = assert(wsdl.load("spec/binding/wsdl/styles.wsdl"))
      for _, operation in ipairs(definitions:operations()) do
        local sample, got = operation:sample_request(), nil
        local function handler(arguments)
          got = arguments
          return {}
        end
        local proxy = definitions:client({ transport = definitions:server({ [operation.name] = handler }) })
        assert(proxy[operation.name](proxy, sample))
        assert.same(sample, got)
      end
    end)
  end)

  describe("refuses, and runs no handler for,", function()
    local CASES = {
      { "an unknown element", "<t:Steal/>", "no operation takes the element {urn:test}Steal$" },
      { "a wrong namespace", '<Pay xmlns="urn:other"/>', "{urn:other}Pay; one takes {urn:test}Pay" },
      { "an empty Body", "", "the Body is empty" },
      { "a wrong value", (PAY:gsub("9.90", "much")), 'amount: .*"much"' },
      { "a missing field", "<t:Pay><t:payee>Ada</t:payee></t:Pay>", "amount" },
      { "an unknown field", (PAY:gsub("</t:Pay>", "<t:tip>1</t:tip>%0")), "tip" },
      { "broken XML", "<t:Pay>", "line 1" },
    }
    for _, case in ipairs(CASES) do
      it(case[1], function()
        local server, calls = bank()
        local outcome, message = fault_of(post(server, case[2]))
        assert.same({ 500, "Client" }, outcome)
        assert.matches(case[3], message)
        assert.same({ 400, "Sender" }, (fault_of(post(server, case[2], { soap = "1.2" }))))
        assert.same({}, calls)
      end)
    end

    it("what is no envelope", function()
      local server, calls = bank()
      local doctype = '<!DOCTYPE a [<!ENTITY e "x">]>' .. build.envelope(PAY)
      for _, raw in ipairs({ "", "\255\0", "{}", "<html/>", doctype }) do
        assert.same({ 500, "Client" }, (fault_of(post(server, nil, { raw = raw }))))
      end
      local multipart = { ["content-type"] = "multipart/related; boundary=x" }
      assert.same({ 500, "Client" }, (fault_of(post(server, PAY, { headers = multipart }))))
      assert.same({}, calls)
    end)

    it("another version of SOAP", function()
      local raw = '<Envelope xmlns="http://www.w3.org/2001/12/soap-envelope"><Body/></Envelope>'
      assert.same({ 500, "VersionMismatch" }, (fault_of(post(bank(), nil, { raw = raw }))))
      assert.equal(2, #xml.find(post(bank(), nil, { raw = raw, soap = "1.2" }).body, "Upgrade"))
    end)

    it("a request over a limit", function()
      local server, calls = bank(nil, { limits = { message = 1000, depth = 8 } })
      local outcome, message = fault_of(post(server, PAY .. (" "):rep(1000)))
      assert.same({ 413, "Client" }, outcome)
      assert.matches("limits.message", message)
      assert.matches("limits.depth", select(2, fault_of(post(server, ("<a>"):rep(9) .. ("</a>"):rep(9)))))
      assert.same({}, calls)
    end)
  end)

  it("keeps unknown fields with strict = false", function()
    local server, calls = bank(nil, { strict = false })
    assert.equal(200, post(server, (PAY:gsub("</t:Pay>", "<t:tip>1</t:tip>%0"))).status)
    assert.equal("tip", calls[1].arguments._any[1].tag)
  end)

  describe("and mustUnderstand", function()
    local UNKNOWN = '<x:Tx xmlns:x="urn:x?a&amp;b" soap:mustUnderstand="1"%s/>'

    it("faults on an unknown header before it looks at the arguments", function()
      local server, calls = bank()
      assert.same({ 500, "MustUnderstand" }, (fault_of(post(server, "<t:Pay/>", { header = UNKNOWN:format("") }))))
      local response = post(server, PAY, { soap = "1.2", header = UNKNOWN:format("") })
      assert.same({ 500, "MustUnderstand" }, (fault_of(response)))
      local block = xml.find(response.body, "NotUnderstood")
      assert.equal("{urn:x?a&b}Tx", xml.qname({ text = block.attr.qname, scope = block.scope }))
      assert.same({}, calls)
    end)

    it("passes headers that are declared, listed, optional or for another actor", function()
      assert.equal(200, post(bank(), PAY, { header = '<t:Token soap:mustUnderstand="1">a</t:Token>' }).status)
      assert.equal(200, post(bank(), PAY, { header = UNKNOWN:format(' soap:actor="urn:next-door"') }).status)
      assert.equal(200, post(bank(), PAY, { header = UNKNOWN:format(""):gsub('"1"', '"0"') }).status)
      local server, calls = bank(nil, { understands = { "{urn:x?a&b}Tx" } })
      assert.equal(200, post(server, PAY, { header = UNKNOWN:format("") }).status)
      assert.equal("Tx", calls[1].context.soap_headers[1].tag)
    end)

    it("gives a WS-Security header to the handler", function()
      local server, calls = bank()
      assert(BANK:client({ transport = server, security = { username = "ada", must_understand = true } }):Pay("Ada", 1))
      assert.equal("Security", calls[1].context.soap_headers[1].tag)
    end)
  end)

  describe("and WS-Addressing", function()
    for _, version in ipairs({ "1.0", "2004/08" }) do
      it("relates its answer to a request of " .. version, function()
        local addressing = { version = version, message_id = "urn:id:<1>", must_understand = true }
        local _, _, reply =
          assert(BANK:client({ transport = bank(), addressing = addressing }):Pay({ payee = "A", amount = 1 }))
        assert.equal("urn:id:<1>", xml.find(reply.body, "RelatesTo").text)
        assert.matches("PayResponse$", xml.find(reply.body, "Action").text)
      end)
    end

    it("refuses to answer elsewhere", function()
      local server, calls = bank()
      local _, err = BANK:client({ transport = server, addressing = { reply_to = "urn:elsewhere" } }):Pay("Ada", 1)
      assert.matches("ReplyTo must be anonymous", err.message)
      assert.same({}, calls)
    end)
  end)

  describe("sends a handler's fault", function()
    local function failure(handler, port)
      return select(2, BANK:client({ transport = bank(handler), port = port }):Pay("Ada", 1))
    end
    local function overdrawn()
      local fields = { code = "Client", message = "No <funds>", actor = "urn:bank" }
      fields.name, fields.detail = "OverdrawnFault", { days = 3 }
      return nil, wsdl.fault(fields)
    end

    it("with its typed detail, in either version", function()
      for port, expected in pairs({ Live11 = { "Client", 500 }, Live12 = { "Sender", 400 } }) do
        local err = failure(overdrawn, port)
        assert.same(expected, { err.code, err.status })
        assert.same(
          { "No <funds>", "urn:bank", "OverdrawnFault", { days = 3 } },
          { err.message, err.actor, err.name, err.detail }
        )
      end
    end)

    it("when it is raised, and blames the server by default", function()
      local err = failure(function()
        error(wsdl.fault({ message = "Closed" }))
      end, "Live12")
      assert.same({ "Receiver", "Closed", 500 }, { err.code, err.message, err.status })
    end)

    it("that it had from another service", function()
      local err = failure(function()
        return nil, failure(overdrawn, "Live12")
      end)
      assert.same({ "Client", "OverdrawnFault", { days = 3 } }, { err.code, err.name, err.detail })
    end)

    it("with a header fault", function()
      local err = failure(function(_, context)
        context.reply.soap_headers.RetryAfter = 30
        return nil, wsdl.fault({ message = "Busy" })
      end)
      assert.same({ RetryAfter = 30 }, err.soap_headers)
    end)

    it("or one of its own, if there is no handler", function()
      local outcome, message = fault_of(post(bank(), "<t:Close>5</t:Close>"))
      assert.same({ { 500, "Server" }, "the operation Close is not implemented" }, { outcome, message })
    end)
  end)

  describe("logs, and reveals nothing of,", function()
    local MISTAKES = {
      ["a Lua error"] = function()
        error("hunter2")
      end,
      ["an error that is a table"] = function()
        error(setmetatable({}, {
          __tostring = function()
            return "hunter2"
          end,
        }))
      end,
      ["nil and a message"] = function()
        return nil, "hunter2"
      end,
      ["a result that doesn't fit"] = function()
        return { entry = { { id = "hunter2" } } }
      end,
      ["a detail that doesn't fit"] = function()
        return nil, wsdl.fault({ name = "OverdrawnFault", detail = { days = "hunter2" } })
      end,
      ["a line break in an HTTP header"] = function(_, context)
        context.reply.http_headers.hunter2 = "a\r\nb: c"
        return PAID
      end,
      ["an unknown key of the reply"] = function(_, context)
        context.reply.hunter2 = true
        return PAID
      end,
    }
    for name, handler in pairs(MISTAKES) do
      it(name, function()
        local log = {}
        local function keep(line)
          log[#log + 1] = line
        end
        local response = post(bank(handler, { log = keep }), PAY)
        assert.same({ { 500, "Server" }, "Internal server error" }, { fault_of(response) })
        assert.is_nil(response.body:find("hunter2") or response.headers.hunter2)
        assert.same({ response.error }, log)
        assert.matches("^Pay: .*hunter2", log[1])
      end)
    end

    it("a result that is no table", function()
      assert.matches(
        "must return a table.*a number",
        post(
          bank(function()
            return 3
          end),
          PAY
        ).error
      )
    end)
  end)

  it("raises on misuse", function()
    local function raises(pattern, ...)
      local finished, message = pcall(...)
      assert.is_false(finished)
      assert.matches(pattern, message)
    end
    raises('no operation "pay".*did you mean "Pay"', BANK.server, BANK, { pay = print })
    raises("must be a function, not a number", BANK.server, BANK, { Pay = 1 })
    raises("handlers must be a table", BANK.server, BANK)
    raises('did you mean "address"', BANK.server, BANK, {}, { adress = "" })
    raises('did you mean "message"', wsdl.fault, { mesage = "" })
    raises("takes a table", wsdl.fault, "Closed")
    raises("with a colon", bank().handle, {})
    raises("must be strings", bank().handle, bank(), { body = {} })
    raises("only inside nginx", bank().serve_nginx, (bank()))
    assert.equal("load", select(2, BANK:server({}, { port = "None" })).kind)
  end)
end)

describe("a mock", function()
  it("answers with a sample where it has no handler, on every port", function()
    for _, port in ipairs({ "Live11", "Live12", "Sandbox12" }) do
      local proxy = BANK:client({ transport = BANK:mock(), port = port, strict = true })
      assert.same(BANK:operation("Pay"):sample_response(), assert(proxy:Pay("Ada", 1)))
      assert.same({}, assert(proxy:Close(1)))
    end
  end)

  it("prefers a handler, and checks requests as a server does", function()
    local proxy = depot.definitions:client({ transport = depot.definitions:mock({ Ship = depot.handlers.Ship }) })
    assert.equal("SOAP 1.1; 1.50 kg fast to Oslo, 0 bytes", proxy:Ship({ parcel = depot.parcel() }).summary)
    local _, err = proxy:Ship({ parcel = { to = "Oslo", kilos = 1, speed = "warp" } }, { validate = false })
    assert.matches("parcel%[1%]%.speed: .*warp", err.message)
  end)
end)
