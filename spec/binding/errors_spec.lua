local bank = require("spec.binding.bank")
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local FAULTS = {
  ["1.1"] = [[
    <soap:Fault>
      <faultcode>soap:Client</faultcode><faultstring>No money</faultstring><faultactor>urn:test:teller</faultactor>
      <detail>%s</detail>
    </soap:Fault>]],
  ["1.2"] = [[
    <soap:Fault>
      <soap:Code><soap:Value>soap:Sender</soap:Value>
        <soap:Subcode><soap:Value>t:Funds</soap:Value>
          <soap:Subcode><soap:Value>t:Low</soap:Value></soap:Subcode></soap:Subcode>
      </soap:Code>
      <soap:Reason><soap:Text xml:lang="en">No money</soap:Text></soap:Reason>
      <soap:Node>urn:test:teller</soap:Node>
      <soap:Detail>%s</soap:Detail>
    </soap:Fault>]],
}

for version, template in pairs(FAULTS) do
  describe("a SOAP " .. version .. " fault", function()
    local function fault(detail, answer)
      answer = answer or {}
      answer.soap, answer.status, answer.body = version, answer.status or 500, template:format(detail)
      return bank.failure(answer)
    end

    it("has its code, actor and status", function()
      local err = fault("")
      assert.same({ "fault", "urn:test:teller", 500 }, { err.kind, err.actor, err.status })
      assert.equal(version == "1.1" and "Client" or "Sender", err.code)
      assert.equal(version == "1.1" and xml.namespaces.soap or xml.namespaces.soap12, err.code_namespace)
      assert.matches("No money", err.message)
      assert.matches(version == "1.1" and "^$" or "Funds .*Low$", table.concat(err.subcodes, " "))
      assert.is_nil(err.name)
    end)

    it("is told from the others by its detail, which is typed", function()
      local err = fault("<t:Overdrawn><t:days>3</t:days></t:Overdrawn>")
      assert.same({ "OverdrawnFault", { days = 3 } }, { err.name, err.detail })
      err = fault("<t:Frozen><t:forGood>false</t:forGood></t:Frozen>")
      assert.same({ "FrozenFault", { forGood = false } }, { err.name, err.detail })
    end)

    local function holds(value, text)
      for _, item in pairs(type(value) == "table" and value or {}) do
        if holds(item, text) then
          return true
        end
      end
      return value == text
    end

    it("keeps a detail that is not declared, or doesn't fit its type", function()
      for _, detail in ipairs({ "soon", "<why>soon</why>", "<t:Overdrawn><t:days>soon</t:days></t:Overdrawn>" }) do
        local err = fault(detail)
        assert.equal("fault", err.kind)
        assert.is_true(holds(err.detail, "soon"), detail)
      end
    end)

    it("is a fault whatever the status", function()
      for _, status in ipairs({ 200, 400, 501 }) do
        local err = fault("", { status = status })
        assert.same({ "fault", status }, { err.kind, err.status })
      end
    end)

    it("has its header fault and other headers, typed", function()
      local err = fault("", { header = "<t:RetryAfter>30</t:RetryAfter><t:Branch>4</t:Branch>" })
      assert.same({ 30, 4 }, { err.soap_headers.RetryAfter, err.soap_headers.Branch })
    end)

    it("fails a one-way call", function()
      local _, err = bank.client({ soap = version, status = 500, body = template:format("") }):Close(7)
      assert.equal("fault", err.kind)
    end)

    it("is read by decode_response, on a port of either version", function()
      local pay = assert(wsdl.load(bank.WSDL):operation("Pay"))
      local value, err = pay:decode_response(build.envelope(template:format(""), { soap = version }))
      assert.is_nil(value)
      assert.same({ "fault", version == "1.1" and "Client" or "Sender" }, { err.kind, err.code })
    end)
  end)
end

describe("an error", function()
  it("prints and concatenates as one line", function()
    local err = bank.failure({ status = 500, body = FAULTS["1.1"]:gsub("No money", "No\nmoney"):format("") })
    assert.matches("^[^\n]*No money[^\n]*$", tostring(err))
    assert.equal("<" .. tostring(err) .. ">", "<" .. err .. ">")
  end)

  describe("of kind encode has the path, and nothing is sent:", function()
    for name, case in pairs({
      ["a wrong type"] = { { payee = "Ada", amount = "lots" }, "amount", "lots" },
      ["a table for text"] = { { payee = {}, amount = 1 }, "payee", "table" },
      ["a missing field"] = { { payee = "Ada" }, "amount", "required" },
      ["an unknown field"] = { { payee = "Ada", amount = 1, memmo = "x" }, "memmo", "memo" },
    }) do
      it(name, function()
        local client, requests = bank.client()
        local result, err = client:Pay(case[1])
        assert.is_nil(result)
        assert.same({ "encode", case[2] }, { err.kind, err.path })
        assert.matches(case[3], err.message)
        assert.matches(case[2], tostring(err))
        assert.same({}, requests)
      end)
    end
  end)

  it("of kind encode is given for too many positional arguments", function()
    local client, requests = bank.client()
    local _, err = client:Pay("Ada", 1, "rent", "more")
    assert.equal("encode", err.kind)
    assert.same({}, requests)
  end)

  it("of kind decode has the path", function()
    local err = bank.failure({ body = bank.PAID:gsub("</t:entry>", "%0<t:entry><t:id>two</t:id></t:entry>") })
    assert.same({ "decode", "entry[2].id" }, { err.kind, err.path })
    assert.matches("two", err.message)
  end)

  it("is given for a reply that is cut short, empty, or another message", function()
    for _, answer in ipairs({
      { raw = build.envelope(bank.PAID):sub(1, -10) },
      { raw = "" },
      { body = "" },
      { body = "<t:Close>7</t:Close>" },
    }) do
      local kind = bank.failure(answer).kind
      assert.is_true(kind == "decode" or kind == "http", kind)
    end
  end)

  it("of kind http has the status and body", function()
    for _, answer in ipairs({
      { status = 503, raw = "busy" },
      { status = 200, raw = "<html><title>Log in</title></html>" },
    }) do
      local err = bank.failure(answer)
      assert.same({ "http", answer.status, answer.raw }, { err.kind, err.status, err.body })
    end
  end)

  it("of kind http is given for an error status, even with a sound message or for a one-way call", function()
    assert.equal("http", bank.failure({ status = 500 }).kind)
    assert.equal("http", select(2, bank.client({ status = 404, raw = "" }):Close(7)).kind)
  end)

  it("of kind transport carries a transport's message, and may have been sent", function()
    local function transport()
      return nil, "the line is down"
    end
    local _, err = wsdl.client(bank.WSDL, { transport = transport }):Pay(bank.PAYMENT)
    assert.same({ "transport", true }, { err.kind, err.sent })
    assert.matches("the line is down", err.message)
  end)

  it("of kind load has the file and line", function()
    local path = files.tempdir() .. "/broken.wsdl"
    files.write(path, (files.read(bank.WSDL):gsub("</documentation>", "</document>")))
    local definitions, err = wsdl.load(path)
    assert.is_nil(definitions)
    assert.same({ "load", path, 45 }, { err.kind, err.file, err.line })
    assert.matches("broken.wsdl:45", tostring(err), 1, true)
  end)

  it("of kind load names a file that isn't there, or an operation and its nearest", function()
    local _, err = wsdl.load("spec/binding/wsdl/missing.wsdl")
    assert.equal("load", err.kind)
    assert.matches("missing.wsdl", tostring(err), 1, true)
    _, err = wsdl.load(bank.WSDL):operation("Closed")
    assert.equal("load", err.kind)
    assert.matches("Closed.*Close", err.message)
  end)
end)

describe("misuse raises:", function()
  it("an unknown option, with the nearest", function()
    assert.error_matches(function()
      wsdl.client(bank.WSDL, { timout = 5 })
    end, "timout.*timeout")
    assert.error_matches(function()
      bank.client():Pay(bank.PAYMENT, { soap_header = {} })
    end, "soap_header.*soap_headers")
  end)

  it("an option of the wrong type", function()
    assert.error_matches(function()
      wsdl.client(bank.WSDL, { timeout = "soon" })
    end, "timeout")
  end)

  it("a call with a dot for the colon", function()
    local client, requests = bank.client()
    assert.error_matches(function()
      client.Pay(bank.PAYMENT)
    end, ":Pay")
    assert.same({}, requests)
  end)

  it("a location that is no string", function()
    assert.has_error(function()
      wsdl.load(nil)
    end)
  end)
end)
