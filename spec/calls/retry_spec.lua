local http = require("wsdl.http")
local support = require("spec.calls.support")
local xml = require("spec.support.xml")

local ARGUMENTS, PAID = support.ARGUMENTS, support.PAID

describe("retry", function()
  local pauses, real_sleep

  before_each(function()
    pauses, real_sleep = {}, http.sleep
    function http.sleep(seconds)
      pauses[#pauses + 1] = seconds
      return true
    end
  end)

  after_each(function()
    http.sleep = real_sleep
  end)

  local function pay(answers, retry, options)
    options = options or {}
    retry.idempotent, options.retry = retry.idempotent or { "Pay" }, retry
    local client, requests = support.client(answers, options)
    local result, err = client:Pay(ARGUMENTS)
    return requests, result or err
  end

  it("waits longer each time, and not the same in each call", function()
    local firsts = {}
    for _ = 1, 20 do
      pauses = {}
      assert.equal(5, #pay({ false }, { times = 4, delay = 0.5 }))
      for round, seconds in ipairs(pauses) do
        assert.is_true(seconds >= 0.25 * 2 ^ (round - 1) and seconds <= 0.5 * 2 ^ (round - 1))
      end
      firsts[pauses[1]] = true
    end
    assert.truthy(next(firsts, next(firsts)))
  end)

  it("tries twice more by default, and not at all with times = 0", function()
    assert.same({ 3, 1 }, { #pay({ false }, {}), #pay({ false }, { times = 0 }) })
  end)

  it("heeds Retry-After as seconds or as a date, and passes over nonsense", function()
    local function pause_for(value)
      pauses = {}
      pay({ { status = 429, headers = { ["Retry-After"] = value } }, PAID }, { delay = 0 })
      return pauses[1]
    end
    assert.equal(7, pause_for("7"))
    local soon = os.time() + 30
    local asctime = os.date("!%a %b %d %H:%M:%S %Y", soon):gsub("^(%a+ %a+ )0", "%1 ")
    for _, date in ipairs({ os.date("!%a, %d %b %Y %X GMT", soon), os.date("!%A, %d-%b-%y %X GMT", soon), asctime }) do
      assert.near(30, pause_for(date), 10)
    end
    assert.is_nil(pause_for("Sun Nov  6 08:49:37 2994"))
    assert.equal(0, pause_for(("Sunday, 06-Nov-%02d 08:49:37 GMT"):format((tonumber(os.date("!%y")) + 60) % 100)))
    for _, value in ipairs({ "-1", "soon", "1e9", "Mon, 99 Jan 2999 00:00:00 GMT", "Mon, 01 Jan 2001 00:00:00 GMT" }) do
      assert.equal(0, pause_for(value))
    end
  end)

  it("gives up at once when the wait would pass the timeout", function()
    local requests, err = pay({ { status = 503, headers = { ["Retry-After"] = "120" } }, PAID }, {}, { timeout = 60 })
    assert.same({ 1, 0, 503 }, { #requests, #pauses, err.status })
  end)

  it("never follows a fault, another status or a reply that doesn't fit", function()
    for _, answer in ipairs({
      { status = 503, body = support.FAULT },
      { status = 500 },
      { status = 401 },
      (PAID:gsub(">1<", ">x<")),
    }) do
      assert.equal(1, #pay({ answer, PAID }, {}))
    end
  end)

  it("doesn't take one operation's name for another's", function()
    assert.equal(1, #pay({ false, PAID }, { idempotent = { "Close" } }))
  end)

  it("says that a request was sent if any attempt may have been", function()
    local runs = 0
    local _, err = pay({ false }, {}, {
      on_request = function()
        runs = runs + 1
        return runs == 1, "the token has gone"
      end,
    })
    assert.same({ "on_request", true }, { err.hook, err.sent })
  end)

  it("writes each attempt anew, so that no nonce is played again", function()
    local requests = pay({ false, PAID }, {}, { security = { username = "ada", password = "x", digest = true } })
    assert.are_not.equal(xml.find(requests[1].body, "Nonce").text, xml.find(requests[2].body, "Nonce").text)
  end)

  it("raises for options that would go unheeded", function()
    for words, retry in pairs({
      ['no operation "pay"; did you mean "Pay"'] = { idempotent = { "pay" } },
      ["must be a list"] = { idempotent = { Pay = "yes" } },
      ["retry.times must be zero or more"] = { times = -1 },
    }) do
      assert.error_matches(function()
        support.BANK:client({ retry = retry })
      end, words, 1, true)
    end
  end)
end)
