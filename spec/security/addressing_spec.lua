local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local WSA, WSA_2004 = fixture.WSA, "http://schemas.xmlsoap.org/ws/2004/08/addressing"
local WSAW = "http://www.w3.org/2006/05/addressing/wsdl"
local WSAM = "http://www.w3.org/2007/05/addressing/metadata"
local WSP = "http://www.w3.org/ns/ws-policy"
local USING = ('<a:UsingAddressing xmlns:a="%s"/>'):format(WSAW)

-- The test WSDL, with `extension` in its binding and further replacements in pairs.
local function described(extension, edits, options)
  local text = fixture.replace(build.wsdl(fixture.SCHEMA, options), "<soap:binding ", extension .. "<soap:binding ")
  for at = 1, #(edits or {}), 2 do
    text = fixture.replace(text, edits[at], edits[at + 1])
  end
  return assert(wsdl.parse(text))
end

local function policy(assertion)
  return ('<p:Policy xmlns:p="%s"><p:ExactlyOne><p:All>%s</p:All></p:ExactlyOne></p:Policy>'):format(WSP, assertion)
end

local function header(request, name, namespace)
  local node = xml.find(request.body, ("{%s}%s"):format(namespace or WSA, name))
  return node and (node[1] or node).text
end

describe("WS-Addressing", function()
  it("is off unless the WSDL or the caller asks", function()
    assert.is_nil(xml.find(fixture.request().body, "Header"))
    assert.is_nil(xml.find(fixture.request({ addressing = false }, nil, described(USING)).body, "Header"))
  end)

  it("sends the action, a message id, the reply address and the destination", function()
    local request = fixture.request({ addressing = true })
    local expected = [[
      <a:Action>urn:test:Echo</a:Action> <a:MessageID>%s</a:MessageID>
      <a:ReplyTo><a:Address>http://www.w3.org/2005/08/addressing/anonymous</a:Address></a:ReplyTo>
      <a:To>http://127.0.0.1:1/test</a:To>]]
    xml.assert_header(expected:format(header(request, "MessageID")), request.body, { a = WSA })
    assert.equal('"urn:test:Echo"', request.headers.soapaction)
  end)

  it("gives each message a random UUID", function()
    local operation, seen = fixture.definitions():operation("Echo"), {}
    for _ = 1, 50 do
      local id = header({ body = operation:encode_request({}, { addressing = true }) }, "MessageID")
      assert.matches(
        "^urn:uuid:" .. ("%x"):rep(8) .. "%-%x%x%x%x%-4%x%x%x%-[89ab]%x%x%x%-" .. ("%x"):rep(12) .. "$",
        id
      )
      assert.is_nil(seen[id])
      seen[id] = true
    end
  end)

  for name, case in pairs({
    UsingAddressing = { USING, WSA },
    ["a policy's Addressing"] = { policy(('<m:Addressing xmlns:m="%s"><p:Policy/></m:Addressing>'):format(WSAM)), WSA },
    ["a policy's UsingAddressing"] = { policy(USING), WSA },
    ["a 2004/08 policy"] = { policy(('<o:UsingAddressing xmlns:o="%s/policy"/>'):format(WSA_2004)), WSA_2004 },
  }) do
    it("is switched on by " .. name, function()
      local definitions = described(case[1])
      assert.same({}, definitions.warnings)
      assert.equal("urn:test:Echo", header(fixture.request(nil, nil, definitions), "Action", case[2]))
    end)
  end

  it("is switched on by a policy that the binding refers to", function()
    local named = policy(USING):gsub("<p:Policy ", ('%%0xmlns:u="%s" u:Id="P" '):format(fixture.WSU))
    local reference = ('<p:PolicyReference xmlns:p="%s" URI="#P"/>'):format(WSP)
    local definitions = described(reference, { "<types>", named .. "<types>" })
    assert.equal("urn:test:Echo", header(fixture.request(nil, nil, definitions), "Action"))
  end)

  it("warns of a policy that demands what is lacking, by name", function()
    local demand = '<sp:SymmetricBinding xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702"/>'
    local definitions = described(policy(demand .. USING))
    assert.matches("SymmetricBinding", table.concat(definitions.warnings))
    assert.equal("urn:test:Echo", header(fixture.request(nil, nil, definitions), "Action"))
  end)

  it("speaks 2004/08 on request", function()
    local request = fixture.request({ addressing = { version = "2004/08" } }, nil, described(USING))
    assert.equal(WSA_2004 .. "/role/anonymous", header(request, "ReplyTo", WSA_2004))
    assert.is_nil(header(request, "Action"))
  end)

  describe("takes the action", function()
    local explicit = { '<input message="t:In"', ('<input xmlns:m="%s" m:Action="urn:go" message="t:In"'):format(WSAM) }
    local no_soap_action = { 'soapAction="urn:test:Echo"', 'soapAction=""' }

    it("from the port type first, and makes the HTTP action agree", function()
      local request = fixture.request(nil, nil, described(USING, explicit))
      assert.same({ "urn:go", '"urn:go"' }, { header(request, "Action"), request.headers.soapaction })
      local operation = described(USING, explicit, { soap = "1.2" })
      local transport, requests = build.transport(build.envelope("<t:Root/>", { soap = "1.2" }))
      assert(operation:client({ transport = transport }):Echo({}))
      assert.matches('action="urn:go"$', requests[1].headers["content-type"])
    end)

    it("from the default pattern where there is no other", function()
      local definitions = described(USING, no_soap_action)
      local request = fixture.request(nil, nil, definitions)
      assert.same(
        { "urn:test:TestPortType:EchoRequest", '""' },
        { header(request, "Action"), request.headers.soapaction }
      )
      local response = definitions:operation("Echo"):encode_response({}, { addressing = { relates_to = "urn:1" } })
      assert.equal("urn:test:TestPortType:EchoResponse", header({ body = response }, "Action"))
      assert.equal("urn:1", header({ body = response }, "RelatesTo"))
      assert.is_nil(header({ body = response }, "ReplyTo"))
    end)

    it("from the option", function()
      local request = fixture.request({ addressing = { action = "urn:other" } })
      assert.same({ "urn:other", '"urn:other"' }, { header(request, "Action"), request.headers.soapaction })
    end)
  end)

  it("names another destination than the URL, for a gateway", function()
    local request = fixture.request({ addressing = { to = "urn:behind?a=1&b=<2>" } })
    assert.same({ "urn:behind?a=1&b=<2>", "http://127.0.0.1:1/test" }, { header(request, "To"), request.url })
  end)

  it("keeps a URL's user and password out of the message", function()
    local request = fixture.request({ addressing = true, endpoint = "http://me:hunter2@127.0.0.1:1/a@b" })
    assert.equal("http://127.0.0.1:1/a@b", header(request, "To"))
  end)

  it("names the endpoint that is tried after one that refused", function()
    local server = process.serve({ process.lua, "examples/calculator/service.lua", "{port}" })
    finally(function()
      server:stop()
    end)
    local sent = {}
    local endpoints = { "http://127.0.0.1:" .. process.free_port() .. "/calc", server.url .. "/calc" }
    local calc = wsdl.client("examples/calculator/calculator.wsdl", {
      addressing = true,
      endpoint = endpoints,
      trace = function(request)
        sent[#sent + 1] = header(request, "To")
      end,
    })
    assert.equal(3, assert(calc:Add(1, 2)).Result)
    assert.equal(endpoints[2], sent[#sent])
  end)

  it("writes, leaves out and marks headers as the options say", function()
    local given = { message_id = false, reply_to = false, from = "urn:me", fault_to = "urn:f", must_understand = true }
    local expected = [[
      <a:Action soap:mustUnderstand="1">urn:test:Echo</a:Action> <a:From><a:Address>urn:me</a:Address></a:From>
      <a:FaultTo><a:Address>urn:f</a:Address></a:FaultTo> <a:To soap:mustUnderstand="1">http://127.0.0.1:1/test</a:To>]]
    xml.assert_header(expected, fixture.request({ addressing = given }).body, { a = WSA })
  end)

  it("doesn't repeat a header that the caller wrote", function()
    local own = {
      { tag = "To", ns = WSA, "urn:mine" },
      wsdl.xml(('<Action xmlns="%s" note="a > b"><!-- <x> --><![CDATA[urn:act]]></Action>'):format(WSA)),
      { tag = "MessageID", ns = "urn:test", "another header" },
    }
    local request = fixture.request({ addressing = true, soap_headers = own })
    local names = {}
    for at, block in ipairs(xml.find(request.body, "Header")) do
      names[at] = block.tag
    end
    assert.same({ "MessageID", "ReplyTo", "To", "Action", "MessageID" }, names)
    assert.same({ "urn:mine", '"urn:act"' }, { header(request, "To"), request.headers.soapaction })
  end)

  it("takes an empty 202 as success only when the reply goes elsewhere", function()
    local client = fixture.definitions():client({ transport = build.transport("", { status = 202 }) })
    assert.same({}, (client:Echo({}, { addressing = { reply_to = "http://127.0.0.1:1/replies" } })))
    fixture.assert_error("http", "202", client:Echo({}, { addressing = true }))
  end)

  it("refuses a value that XML can't carry, and options that make no sense", function()
    local operation = fixture.definitions():operation("Echo")
    local err = fixture.assert_error("encode", "UTF-8", operation:encode_request({}, { addressing = { to = "\255" } }))
    assert.equal("addressing.to", err.path)
    for words, given in pairs({
      ['did you mean "addressing.reply_to"'] = { replyto = "urn:x" },
      ["addressing.to must be a string, or false"] = { to = true },
      ["addressing.version must be one of"] = { version = "2" },
    }) do
      assert.error_matches(function()
        operation:encode_request({}, { addressing = given })
      end, words, 1, true)
    end
  end)
end)
