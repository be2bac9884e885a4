local build = require("spec.support.build")
local process = require("spec.support.process")
local support = require("spec.calls.support")

local ARGUMENTS, PAID = support.ARGUMENTS, support.PAID

local function set(key, value)
  return function(message)
    message[key] = value
  end
end

local function giving(...)
  local first, second = ...
  return function()
    return first, second
  end
end

local function raising(value)
  return function()
    error(value)
  end
end

local UNPRINTABLE = setmetatable({}, { __tostring = raising("no") })

describe("a hook that goes wrong", function()
  for words, hook in pairs({
    ["raised an error: .*boom"] = raising("boom"),
    ["a table that can't be printed"] = raising(UNPRINTABLE),
    ["returned a string"] = giving("<new/>"),
    ["returned a table"] = giving({}),
    ["ended the call: why"] = giving(nil, "why"),
    ["ended the call$"] = giving(false),
    ["body"] = set("body", 7),
    ["headers"] = set("headers", "none"),
  }) do
    it("is told so: " .. words, function()
      local client, requests = support.client({ PAID })
      local result, err = client:Pay(ARGUMENTS, { on_request = hook })
      assert.same({ false, "Pay", 0 }, { result or err.sent, err.operation, #requests })
      assert.matches("on_request.*" .. words, err.message)

      local reply
      result, err, reply = client:Pay(ARGUMENTS, { on_response = hook })
      assert.same({ nil, "decode", true, "on_response" }, { result, err.kind, err.sent, err.hook })
      assert.matches("on_response.*" .. words, err.message)
      assert.same({ 200, PAID }, { reply.status, reply.body })
      assert(client:Pay(ARGUMENTS))
    end)
  end

  it("can't put a line break into a header", function()
    local client, requests = support.client({ PAID })
    local _, err = client:Pay(ARGUMENTS, {
      on_request = function(request)
        request.headers["x-a"] = "1\r\nX-B: 2"
      end,
    })
    assert.same({ false, 0 }, { err.sent, #requests })
  end)

  it("and calls itself for ever gives an error", function()
    local client, requests
    client, requests = support.client({ PAID }, {
      on_request = function()
        return client:Pay(ARGUMENTS)
      end,
    })
    local result, err = client:Pay(ARGUMENTS)
    assert.same({ false, 0 }, { result or err.sent, #requests })
    assert.matches("on_request", err.message)
    assert.is_true(#err.message < 1000)
  end)
end)

describe("on_request and on_response", function()
  it("may return what they were given", function()
    local function same(message)
      return message
    end
    assert(support.client({ PAID }, { on_request = same, on_response = same }):Pay(ARGUMENTS))
  end)

  it("change one call alone", function()
    local client, requests = support.client({ PAID }, { http_headers = { ["X-A"] = "1" } })
    assert(client:Pay(ARGUMENTS, {
      on_request = function(request)
        request.headers["x-a"], request.headers.soapaction = "2", nil
      end,
    }))
    assert(client:Pay(ARGUMENTS))
    assert.same({ "2" }, { requests[1].headers["x-a"], requests[1].headers.soapaction })
    assert.same({ "1", '"urn:test:Pay"' }, { requests[2].headers["x-a"], requests[2].headers.soapaction })
  end)

  it("come after signing and packing, and before unpacking", function()
    local seen = {}
    local client = support.BANK:client({
      transport = support.BANK:mock(),
      mtom = true,
      security = { username = "ada" },
      on_request = function(request)
        seen[1] = request.body:find("^%-%-MIME.*UsernameToken")
      end,
      on_response = function(response)
        seen[2] = response.body:find("^%-%-MIME")
      end,
    })
    assert(client:Pay(ARGUMENTS))
    assert.same({ 1, 1 }, seen)
  end)
end)

describe("observe", function()
  local function observed(answers, options, ...)
    local events = {}
    function options.observe(event)
      assert.is_true(event.seconds >= 0)
      event.seconds = nil
      events[#events + 1] = event
    end
    local client, requests = support.client(answers, options)
    client:Pay(...)
    assert.equal(1, #events)
    return events[1], requests
  end

  it("is told of a call, and of no secret", function()
    local odd = build.envelope("<t:PayResponse><t:entry><t:id>1</t:id></t:entry><t:new/></t:PayResponse>")
    local event, requests = observed({ odd }, { endpoint = "http://ann:secret@127.0.0.1:9/pay?k=secret#x" }, ARGUMENTS)
    assert.same({
      operation = "Pay",
      url = "http://127.0.0.1:9/pay",
      attempts = 1,
      status = 200,
      bytes_sent = #requests[1].body,
      bytes_received = #odd,
      warnings = 1,
    }, event)
  end)

  it("is told once of each way to fail", function()
    local function outcome(...)
      local event = observed(...)
      return { event.kind, event.attempts, event.status }
    end
    assert.same({ "fault", 1, 500 }, outcome({ { status = 500, body = support.FAULT } }, {}, ARGUMENTS))
    assert.same(
      { "http", 3, 503 },
      outcome({ { status = 503 } }, { retry = { delay = 0, idempotent = { "Pay" } } }, ARGUMENTS)
    )
    assert.same({ "transport", 1 }, outcome({ false }, {}, ARGUMENTS))
    assert.same({ "encode", 0 }, outcome({ PAID }, {}, { payee = {} }))
    assert.same({ "encode", 0 }, outcome({ PAID }, {}, 1, 2, 3, 4))
  end)

  it("fails no call when it raises, which goes to standard error", function()
    local script = [[
      local support = require("spec.calls.support")
      print(support.client({ support.PAID }, { observe = function() error("full") end }):Pay("Ada", 1).entry[1].id)]]
    local ran = process.run({ process.lua, "-e", script })
    assert.same({ 0, "1\n" }, { ran.status, ran.stdout })
    assert.matches("^wsdl: observe raised an error: .*full\n$", ran.stderr)
  end)
end)
