local build = require("spec.support.build")
local files = require("spec.support.files")
local nginx = require("spec.support.nginx")
local support = require("spec.calls.support")
local wsdl = require("wsdl")

local ARGUMENTS, BANK = support.ARGUMENTS, support.BANK
local CLOSED = { status = 500, body = support.FAULT }

describe("an error's message", function()
  it("is UTF-8, whatever bytes it quotes", function()
    for expected, answer in pairs({
      ['"Caf\\233 é"'] = { status = 503, body = "<html><title>Caf\233 é</title>" },
      ["://a\\255/"] = { status = 307, headers = { location = "ftp://a\255/" } },
    }) do
      local _, err = support.client({ answer }):Pay(ARGUMENTS)
      assert.matches(expected, err.message, 1, true)
      _, err = wsdl.load("http://127.0.0.1:1/", { transport = build.transport(answer.body or "", answer) })
      assert.matches(expected, err.message, 1, true)
    end
  end)
end)

describe("wsdl.assert", function()
  it("gives back all that it is given", function()
    assert.same({ 4, 1, nil, 3 }, { select("#", wsdl.assert(1, nil, 3, nil)), wsdl.assert(1, nil, 3) })
  end)

  it("raises a string with the caller's line, the operation and the error", function()
    local line
    local _, raised = pcall(function()
      line = debug.getinfo(1, "l").currentline + 1
      wsdl.assert(support.client({ CLOSED }):Pay(ARGUMENTS))
    end)
    assert.equal(("spec/calls/errors_spec.lua:%d: Pay: SOAP fault Server: Closed"):format(line), raised)
  end)

  it("takes any other failure", function()
    assert.matches(": load error: .*nowhere.wsdl", select(2, pcall(wsdl.assert, wsdl.load("nowhere.wsdl"))))
    assert.matches(": gone$", select(2, pcall(wsdl.assert, false, "gone")))
    assert.matches(": assertion failed!$", select(2, pcall(wsdl.assert, nil)))
  end)
end)

describe("a failed call", function()
  it("has a reply that stands in for its error", function()
    local _, err, reply = support.client({ CLOSED }):Pay(ARGUMENTS)
    assert.same({ tostring(err), "a " .. err, err .. "!" }, { tostring(reply), "a " .. reply, reply .. "!" })
    assert.same({ "fault", "Server", "Pay", 500 }, { reply.kind, reply.code, reply.operation, reply.status })
    assert.equal(support.FAULT, reply.body)
    assert.is_nil(select(3, support.client({ support.PAID }):Pay(ARGUMENTS)).kind)
  end)

  it("ends in its error or a stand-in, as LuaJIT's assert raises its last argument", function()
    local stream = { stream = { path = "entry", each = print } }
    for _, options in ipairs({ {}, { addressing = true }, stream }) do
      for kind, answer in pairs({ fault = CLOSED, transport = false, http = { status = 404 } }) do
        local returned = select("#", support.client({ answer }):Pay(ARGUMENTS, options))
        local last = select(returned, support.client({ answer }):Pay(ARGUMENTS, options))
        assert.same({ kind, "Pay" }, { last.kind, last.operation })
      end
    end
  end)

  it("names its operation without a network too", function()
    local pay = BANK:operation("Pay")
    assert.equal("Pay", select(2, pay:encode_request({})).operation)
    assert.equal("Pay", select(2, pay:decode_response("<a/>")).operation)
  end)

  it("in a handler is passed on as the fault that it is, if the reply is raised", function()
    local server = BANK:server({
      Pay = function()
        error((select(3, support.client({ CLOSED }):Pay(ARGUMENTS))))
      end,
    })
    assert.equal("Closed", select(2, BANK:client({ transport = server }):Pay(ARGUMENTS)).message)
  end)
end)

describe("a mock's fault", function()
  local function message_from(make, handler)
    return select(2, BANK:client({ transport = BANK[make](BANK, { Pay = handler }) }):Pay(ARGUMENTS)).message
  end

  it("gives the cause, which a server's keeps to itself", function()
    local function raise()
      error("no row \255 17")
    end
    local function misfit()
      return { entry = { { id = "one" } } }
    end
    assert.matches("^Pay: spec/calls/errors_spec.lua:%d+: no row %%FF 17$", message_from("mock", raise))
    assert.matches("the result can't be sent: .*entry%[1%].id", message_from("mock", misfit))
    assert.equal("Internal server error", message_from("server", raise))
    assert.equal("Internal server error", message_from("server", misfit))
  end)
end)

describe("an unknown name", function()
  local function raised_by(options, method)
    return select(2, pcall(BANK[method or "client"], BANK, options)):match("wsdl: (.*)")
  end

  it("gets a suggestion only if one is near", function()
    assert.equal('unknown option "timeuot"; did you mean "timeout"?', raised_by({ timeuot = 1 }))
    assert.equal('unknown option "tls.cafile"; did you mean "tls.ca_file"?', raised_by({ tls = { cafile = "" } }))
    assert.equal('unknown option "colour"', raised_by({ colour = 1 }))
    assert.matches('no operation "pay"; did you mean "Pay"%?$', select(2, BANK:operation("pay")).message)
    assert.matches('no operation "Transfer"$', select(2, BANK:operation("Transfer")).message)
  end)

  it("is told where it belongs among the options", function()
    assert.matches('one level down, as "auth.password" or "security.password"$', raised_by({ password = "" }))
    assert.matches('one level down, as "xml.prefixes"$', raised_by({ prefixes = {} }))
    assert.matches("it is for wsdl.load", raised_by({ offline = true }))
    assert.matches("at the top of the options$", raised_by({ tls = { timeout = 1 } }))
    local _, err = support.client({ support.PAID }):Pay({ payee = "Ada", amount = 1, timeout = 5 })
    assert.matches('"timeout" is an option, and goes in a second table', err.message, 1, true)
    assert.is_nil(err.unknown_key)
  end)

  it("is told that it is a SOAP header, or a field of one", function()
    local client = support.client({ support.PAID })
    for _, key in ipairs({ "credential", "Token" }) do
      local _, err = client:Pay({ payee = "Ada", amount = 1, [key] = "x" })
      assert.matches(('"%s" is a SOAP header, and goes in the option soap_headers$'):format(key), err.message)
    end
    local _, err = client:Pay(ARGUMENTS, { soap_headers = { Ticket = "x" } })
    assert.matches("no such header.* declares here: credential, Branch$", err.message)

    local crm = assert(wsdl.client("examples/crm/crm.wsdl", { transport = error }))
    _, err = crm:getInvoice({ number = 1 }, { soap_headers = { id = "x" } })
    assert.equal('soap_headers.id: unknown header "id"; it belongs inside "Session"', err.message)
  end)

  it("is told the port that has the operation", function()
    local text = files.read("spec/binding/wsdl/bank.wsdl")
    local without_close = text:gsub('<operation name="Close"><input><soap:body use="literal"/></input></operation>', "")
    local _, err = wsdl.parse(without_close):operation("Close")
    assert.matches('it is on port "Live12" and "Sandbox12"', err.message, 1, true)
  end)
end)

describe("an operation that can't be used", function()
  it("says so before its arguments are judged", function()
    local definitions = assert(wsdl.parse((build.wsdl(build.root("")):gsub('"t:In"', '"t:Missing"'))))
    local _, err = definitions:client():Echo(1, 2, 3)
    assert.same({ "load", "Echo" }, { err.kind, err.operation })
  end)
end)

describe("in nginx's error log #luajit", function()
  local CALL = [[
    local support = require("spec.calls.support")
    require("wsdl").assert(support.client({ { status = 500, body = support.FAULT } }):Pay("Ada", 1))]]

  it("wsdl.assert tells why a request failed", function()
    local server = nginx.start({ server = "location = /pay { content_by_lua_block {\n" .. CALL .. "\n} }" })
    finally(function()
      server.child:stop()
    end)
    assert.equal(500, server:request("/pay").status)
    assert.matches("content_by_lua%(nginx.conf:%d+%):3: Pay: SOAP fault Server: Closed", server:log())
  end)

  it("wsdl.assert tells why nginx didn't start", function()
    local started, log = pcall(nginx.start, { http = "init_by_lua_block {\n" .. CALL .. "\n}" })
    assert.is_false(started)
    assert.matches("init_by_lua error: .*:3: Pay: SOAP fault Server: Closed", log)
  end)

  it("a failing observe is reported, and the call goes on", function()
    local server = nginx.start()
    finally(function()
      server:stop()
    end)
    assert.equal(
      1,
      server:run(
        [[
      local support = require("spec.calls.support")
      return support.client({ support.PAID }, { observe = function() error("full") end }):Pay("Ada", 1).entry[1].id]]
      )
    )
    assert.matches("wsdl: observe raised an error: .*full", server:log())
  end)
end)
