-- What a server owes to SOAP's rules, and must deny to a stranger.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local BANK = assert(wsdl.load("spec/binding/wsdl/bank.wsdl"))
local PAY = "<t:Pay><t:payee>Ada</t:payee><t:amount>1</t:amount></t:Pay>"
local WSA, WSA_2004 = "http://www.w3.org/2005/08/addressing", "http://schemas.xmlsoap.org/ws/2004/08/addressing"

-- The response, and whether the handler ran.
local function post(request, fault, options)
  local ran = false
  local function pay()
    ran = true
    return not fault and { entry = { { id = 1 } } } or nil, fault
  end
  return BANK:server({ Pay = pay }, options):handle(request), ran
end

describe("a handler that verifies request.body itself", function()
  local definitions = fixture.definitions()
  local echo = definitions:operation("Echo")

  -- The text that the handler acted on, if it did.
  local function acted_on(body, content_type)
    local text
    local function handler(arguments, context)
      local trust = { security = { verify = fixture.verify("client") } }
      text = context.operation:decode_request(context.request.body, trust) and arguments.text
      return {}
    end
    definitions:server({ Echo = handler }):handle({ headers = { ["content-type"] = content_type }, body = body })
    return text
  end

  local function signed(text, charset)
    return assert(
      echo:encode_request(
        { text = text },
        { security = { sign = fixture.sign("client") }, xml = { charset = charset } }
      )
    )
  end

  it("takes an honest request, however it is labelled", function()
    assert.equal("é", acted_on(signed("é")))
    assert.equal("é", acted_on(signed("é"), 'text/xml; charset="UTF-8"'))
    assert.equal("é", acted_on(signed("é", "ISO-8859-1"), "text/xml; charset=iso-8859-1"))
    assert.equal("é", acted_on(signed("é", "UTF-16"), "text/xml; charset=utf-16"))
  end)

  it("is not fooled by a body that is a signed envelope and a MIME package at once", function()
    local package = "\r\n--b\r\nContent-Type: text/xml\r\n\r\n" .. fixture.reply("forged") .. "\r\n--b--\r\n"
    local bare = signed("honest"):gsub("^<%?xml.-%?>%s*", "")
    for _, body in ipairs({
      signed("honest") .. "<?x " .. package .. "?>",
      signed("honest") .. package,
      "<?x " .. package .. "?>" .. bare,
      "\r\n  <?x " .. package .. "?>" .. bare,
      "\239\187\191<?x " .. package .. "?>" .. bare,
      signed("honest", "UTF-16") .. package,
    }) do
      assert.are_not.equal("forged", acted_on(body, "multipart/related; boundary=b"))
    end
  end)

  it("is not fooled by a label that gives the signed bytes another reading", function()
    assert.is_nil(acted_on(signed("é"), "text/xml; charset=iso-8859-1"))
    assert.is_nil(acted_on(signed("Ã©", "ISO-8859-1"), "text/xml; charset=utf-8"))
    assert.are_not.equal("Ã©", acted_on(signed("é"), 'text/xml; x="charset=utf-8"; charset=iso-8859-1'))
  end)
end)

describe("a request from a browser", function()
  local function from_browser(content_type)
    local headers = { Origin = "https://elsewhere.example", ["Content-Type"] = content_type, SOAPAction = "" }
    local response, ran = post({ headers = headers, body = build.envelope(PAY) })
    return { response.status, ran }
  end

  it("runs nothing unless it has a type that no page can send unasked", function()
    for _, simple in ipairs({
      "text/plain",
      "text/plain; x=application/soap+xml",
      "text/xml, text/plain",
      "text/xml;, text/plain",
      "application/x-www-form-urlencoded",
      "multipart/form-data; boundary=b",
    }) do
      assert.same({ 415, false }, from_browser(simple), simple)
    end
    assert.same({ 415, false }, from_browser(nil))
    assert.same({ 200, true }, from_browser("Text/XML; charset=utf-8"))
    assert.same({ 200, true }, from_browser("application/soap+xml"))
  end)

  it("is told by its Origin: other clients may send any type", function()
    assert.is_true(select(2, post({ headers = { ["Content-Type"] = "text/plain" }, body = build.envelope(PAY) })))
  end)
end)

describe("a header's target", function()
  it("is named by actor in SOAP 1.1 alone, and by role in 1.2 alone", function()
    for version, own in pairs({ ["1.1"] = "actor", ["1.2"] = "role" }) do
      for _, attribute in ipairs({ "actor", "role" }) do
        local header = ('<t:Audit soap:mustUnderstand="1" soap:%s="urn:other"/>'):format(attribute)
        local _, ran = post({ body = build.envelope(PAY, { soap = version, header = header }) })
        assert.equal(attribute == own, ran)
      end
    end
  end)

  it("keeps another node's WS-Addressing headers from being answered", function()
    local header = ('<a:ReplyTo xmlns:a="%s" soap:actor="urn:other"><a:Address>urn:far</a:Address></a:ReplyTo>'):format(
      WSA
    )
    local response, ran = post({ body = build.envelope(PAY, { header = header }) })
    assert.same({ true }, { ran, xml.find(response.body, "Action") })
  end)
end)

describe("reference parameters", function()
  local function endpoint(tag, parameters, namespace)
    local template = '<a:%s xmlns:a="%s"><a:Address>%s</a:Address>%s</a:%s>'
    local anonymous = namespace and namespace .. "/role/anonymous" or WSA .. "/anonymous"
    return template:format(tag, namespace or WSA, anonymous, parameters, tag)
  end

  local function parameters(content)
    return "<a:ReferenceParameters>" .. content .. "</a:ReferenceParameters>"
  end

  local function answer_to(header, fault)
    return post({ body = build.envelope(PAY, { header = header }) }, fault)
  end

  it("of a ReplyTo come back as marked header blocks", function()
    local response =
      answer_to(endpoint("ReplyTo", parameters('<t:Cart n="&quot;"><t:id>7 &amp; 8</t:id></t:Cart><t:Tab/>')))
    local header = xml.find(response.body, "Header")
    local expected = '<t:Cart n="&quot;" a:IsReferenceParameter="true"><t:id>7 &amp; 8</t:id></t:Cart>'
    xml.assert_same(expected, xml.find(header, "Cart"), { a = WSA })
    assert.truthy(xml.find(header, "Tab"))
  end)

  it("of 2004/08 come back unmarked, with its reference properties", function()
    local both = "<a:ReferenceProperties><t:Tab>1</t:Tab></a:ReferenceProperties>" .. parameters("<t:Cart>2</t:Cart>")
    local response = answer_to(endpoint("ReplyTo", both, WSA_2004))
    xml.assert_same("<t:Tab>1</t:Tab>", xml.find(response.body, "Tab"))
    xml.assert_same("<t:Cart>2</t:Cart>", xml.find(response.body, "Cart"))
  end)

  it("of a fault are the FaultTo's, or else the ReplyTo's", function()
    local reply_to, fault = endpoint("ReplyTo", parameters("<t:Cart/>")), wsdl.fault({ message = "No" })
    assert.truthy(xml.find(answer_to(reply_to, fault).body, "Cart"))
    local both = reply_to .. endpoint("FaultTo", parameters("<t:Desk/>"))
    assert.same(
      { true, false },
      { answer_to(both, fault).body:find("Desk") ~= nil, answer_to(both, fault).body:find("Cart") ~= nil }
    )
    assert.is_nil(xml.find(answer_to(both).body, "Desk"))
  end)

  it("can't put words into the server's mouth", function()
    for _, block in ipairs({
      "<a:Action>urn:x</a:Action>",
      ('<Security xmlns="%s"/>'):format(fixture.WSSE),
      "<t:Branch>1</t:Branch>",
      "<Branch>1</Branch>",
    }) do
      local response, ran = answer_to(endpoint("ReplyTo", parameters(block)))
      assert.same({ 500, false }, { response.status, ran }, block)
      assert.matches("only the server may write", response.body)
      assert.falsy(response.body:find("IsReferenceParameter"))
    end
  end)
end)
