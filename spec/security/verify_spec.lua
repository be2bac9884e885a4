-- Messages that were signed soundly and then rearranged. None may pass for what it is not.
local build = require("spec.support.build")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local socket = require("socket")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local add_header, cut, replace, without_id = fixture.add_header, fixture.cut, fixture.replace, fixture.without_id
local SESSION = { tag = "Session", ns = "urn:test", "genuine" }
local FAULT = "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No</faultstring></soap:Fault>"

describe("verification", function()
  local definitions, operation, signed, body, forged

  local function respond(security, options, value)
    options = options or {}
    options.security = security
    security.sign = security.sign or fixture.sign("service")
    return assert(operation:encode_response(value or { text = "paid 10" }, options))
  end

  local function decode(text, verify, offset)
    return operation:decode_response(
      text,
      { security = { verify = fixture.verify("service", verify), clock_offset = offset } }
    )
  end

  local function call(reply, response, options)
    local security = { verify = fixture.verify("service") }
    return definitions:client({ transport = build.transport(reply, response), security = security }):Echo({}, options)
  end

  local function refuses(words, ...)
    return fixture.assert_error("security", words, decode(...))
  end

  lazy_setup(function()
    definitions = fixture.definitions()
    operation = definitions:operation("Echo")
    signed = respond({ timestamp = 3600 })
    body = cut(signed, "Body")
    forged = replace(body, "paid 10", "paid 90")
  end)

  it("passes a signed message, also after changes that canonical XML ignores", function()
    assert.equal("paid 10", assert(decode(signed)).text)
    assert.equal("paid 10", assert(decode(replace(signed, "paid 10", "paid<!-- 9 --> <![CDATA[1]]>&#48;"))).text)
  end)

  it("gives the headers, signed or not", function()
    local _, _, extra = decode(add_header(signed, '<h:Note xmlns:h="urn:h">hi</h:Note>'))
    assert.same({ "Security", "Note" }, { extra.soap_headers[1].tag, extra.soap_headers[2].tag })
  end)

  it("trusts no certificate that comes with the message", function()
    refuses("not made with the key", respond({ sign = fixture.sign("client") }))
    refuses("not made with the key", respond({ sign = fixture.sign("curve") }))
  end)

  it("refuses a message with no signature for us, or with two", function()
    local signature = cut(signed, "Signature")
    refuses("not signed", fixture.reply("a"))
    refuses("not signed", replace(signed, signature, ""))
    refuses(
      "not signed",
      replace(signed, "<wsse:Security ", '<wsse:Security xmlns:e="' .. xml.namespaces.soap .. '" e:actor="urn:other" ')
    )
    refuses("several signatures", replace(signed, signature, signature .. signature))
  end)

  it("refuses a signature that leaves out the Body", function()
    refuses(
      "doesn't cover the Body",
      respond({ timestamp = 60, sign = fixture.sign("service", { parts = { "timestamp" } }) })
    )
  end)

  describe("refuses another Body", function()
    local function wrapped(element)
      return '<w:Wrapper xmlns:w="urn:w">' .. element .. "</w:Wrapper>"
    end

    it("when the signed one is moved into the Header or the signature", function()
      local swapped = replace(signed, body, without_id(forged))
      refuses("doesn't cover the Body", add_header(swapped, body))
      refuses("doesn't cover the Body", add_header(swapped, wrapped(body)))
      refuses(
        "doesn't cover the Body",
        replace(swapped, "</ds:Signature>", "<ds:Object>" .. body .. "</ds:Object></ds:Signature>")
      )
    end)

    it("when the signed one is moved into it", function()
      refuses("doesn't cover the Body", replace(signed, body, replace(without_id(forged), "paid 90", wrapped(body))))
    end)

    it("when both have the id, however it is spelled", function()
      for _, spelling in ipairs({ "wsu:Id", "Id", "ID", "id", "xml:id" }) do
        refuses(
          "several elements",
          add_header(replace(signed, body, replace(forged, "wsu:Id", spelling)), wrapped(body))
        )
        refuses(
          "several elements",
          add_header(replace(signed, body, forged), wrapped(replace(body, "wsu:Id", spelling)))
        )
      end
    end)

    it("before or after the signed one, in whatever namespace", function()
      for _, other in ipairs({ without_id(forged), "<Body><Root/></Body>", wrapped("") }) do
        for _, both in ipairs({ other .. body, body .. other }) do
          refuses("one Body", replace(signed, body, both))
        end
      end
    end)
  end)

  it("refuses a signed reference whose target is outside what is signed", function()
    local linked = respond({}, nil, { extra = { _any = { wsdl.xml('<a href="#r"/>') } } })
    assert(decode(add_header(linked, '<h:x xmlns:h="urn:h" id="other"/>')))
    refuses("refers to <x>, which is not signed", add_header(linked, '<h:x xmlns:h="urn:h" id=" r">90</h:x>'))
  end)

  describe("of the Timestamp", function()
    it("refuses one that has expired, by the other side's clock", function()
      local old = respond({ timestamp = 600, clock_offset = -700 })
      refuses("expired", old)
      assert(decode(old, nil, -700))
    end)

    it("allows the sender's clock to be ahead by the tolerance", function()
      assert(decode(respond({ timestamp = 60, clock_offset = 200 })))
      refuses("in the future", respond({ timestamp = 60, clock_offset = 900 }))
      assert(decode(respond({ timestamp = 60, clock_offset = 900 }), { tolerance = 1000 }))
    end)

    it("finds an expired one that is hidden behind a fresh one", function()
      local old = respond({ timestamp = 600, clock_offset = -700 })
      local stale = cut(old, "Timestamp")
      local hidden = ('<w:W xmlns:w="urn:w" xmlns:wsu="%s">%s</w:W>'):format(fixture.WSU, stale)
      refuses("expired", add_header(replace(old, stale, (cut(signed, "Timestamp"))), hidden))
      local nil_attribute = ('xmlns:i="%s" i:nil="true"'):format(xml.namespaces.xsi)
      for _, attribute in ipairs({ "", 'href="#empty"', nil_attribute }) do
        local block = replace(hidden, "<w:W ", "<w:W " .. attribute .. " ") .. '<e id="empty"/>'
        refuses("expired", add_header(replace(old, stale, ""), block))
      end
      local include = hidden:gsub("w:W", "w:Include"):gsub("urn:w", "http://www.w3.org/2004/08/xop/include")
      refuses("expired", add_header(replace(old, stale, ""), "<a>" .. include .. "</a>"))
      refuses("no element has the signed id", replace(old, stale, ""))
    end)

    it("judges one that lacks Expires by its age, and refuses a malformed one", function()
      local function with(content)
        return replace(respond({}), "<ds:Signature ", "<wsu:Timestamp>" .. content .. "</wsu:Timestamp><ds:Signature ")
      end
      local function created(age)
        return os.date("!<wsu:Created>%Y-%m-%dT%H:%M:%SZ</wsu:Created>", os.time() - age)
      end
      assert(decode(with(created(10))))
      refuses("expired", with(created(400)))
      for _, content in ipairs({ "", created(0) .. created(0), "<wsu:Expires>P999Y</wsu:Expires>" }) do
        refuses("no valid Created", with(content))
      end
      refuses('doesn\'t cover "timestamp"', with(created(0)), { parts = { "timestamp" } })
      assert(decode(signed, { parts = { "timestamp" } }))
    end)
  end)

  describe("of headers", function()
    local function with_session(parts)
      return respond({ sign = fixture.sign("service", { parts = parts }) }, { soap_headers = { SESSION } })
    end

    it("demands those in verify.parts", function()
      assert(decode(with_session({ "body", "Session" }), { parts = { "Session", "headers" } }))
      refuses("<Session>", with_session({ "body" }), { parts = { "Session" } })
      refuses("<Session>", with_session({ "body" }), { parts = { "headers" } })
      refuses('"Session"', signed, { parts = { "Session" } })
    end)

    it("refuses one that stands in for a signed one", function()
      local text = with_session({ "body", "Session" })
      local session = text:match("<[%w:]*Session.-Session>")
      local swapped = replace(text, session, replace(without_id(session), "genuine", "forged"))
      refuses(
        "<Session> is not the one that was signed",
        replace(swapped, "</wsse:Security>", session .. "</wsse:Security>")
      )
    end)

    it("refuses the signed reply to another request", function()
      local reply = respond({}, { addressing = { relates_to = "urn:uuid:1" } })
      assert(call(reply, nil, { addressing = { message_id = "urn:uuid:1" } }))
      fixture.assert_error("security", "RelatesTo", call(reply, nil, { addressing = true }))
    end)
  end)

  describe("reads nothing outside the message:", function()
    it("no reference, key or DTD is fetched", function()
      local listener = assert(socket.bind("127.0.0.1", 0))
      finally(function()
        listener:close()
      end)
      local url = "http://127.0.0.1:" .. select(2, listener:getsockname()) .. "/"
      local file = "file://" .. files.write(files.tempdir() .. "/a.xml", body)
      for _, uri in ipairs({ url, file, "", "#", "#xpointer(/)", "#a')|id('b" }) do
        refuses('only "#id"', (signed:gsub('URI="#body[^"]*"', ('URI="%s"'):format(uri))))
      end
      refuses('only "#id"', replace(signed, 'URI="#body', ('xmlns:a="urn:a" a:URI="%s" URI="#body'):format(url)))
      local manifest = ('<ds:Object><ds:Manifest><ds:Reference URI="%s"/></ds:Manifest></ds:Object>'):format(url)
      local outside = ('<ds:RetrievalMethod URI="%s"/></ds:KeyInfo>%s'):format(url, manifest)
      assert(decode(replace(signed, "</ds:KeyInfo>", outside)))
      local doctype = ('<!DOCTYPE a SYSTEM "%s">'):format(url) .. signed:gsub("^<%?.-%?>", "")
      refuses("DOCTYPE", doctype)
      assert.is_nil((require("wsdl.xmlsec").read(doctype)))
      listener:settimeout(0)
      assert.is_nil((listener:accept()))
    end)

    it("no stylesheet or path is run, and no HMAC is taken", function()
      local exclusive = 'Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"'
      for _, algorithm in ipairs({ "REC-xslt-19991116", "REC-xpath-19991116" }) do
        refuses(
          algorithm,
          replace(signed, exclusive, 'Transform Algorithm="http://www.w3.org/TR/1999/' .. algorithm .. '"')
        )
      end
      refuses("hmac-sha256", replace(signed, "rsa-sha256", "hmac-sha256"))
    end)
  end)

  it("bounds the work that a signature can ask for", function()
    local reference, transform = cut(signed, "Reference"), signed:match("<ds:Transform [^>]*/>")
    refuses("over 64 references", replace(signed, reference, reference:rep(65)))
    refuses("over 2 transforms", replace(signed, transform, transform:rep(3)))
    local list = ('><InclusiveNamespaces PrefixList="%s"/></ds:Transform>'):format(("a "):rep(64))
    refuses("over 64 prefixes", replace(signed, transform, replace(transform, "/>", list)))
  end)

  it("refuses a signature with any element missing or empty", function()
    for _, name in ipairs({ "SignedInfo", "Reference", "Transforms", "DigestValue", "SignatureValue" }) do
      local element, qname = cut(signed, name)
      for _, rest in ipairs({ "", "<" .. qname .. "/>" }) do
        refuses("", replace(signed, element, rest))
      end
    end
    refuses("undeclared prefix", add_header(signed, "<camera:Note/>"))
  end)

  it("keeps to the reader's limits, and to no others", function()
    local deep = add_header(signed, ("<a>"):rep(300) .. ("</a>"):rep(300))
    fixture.assert_error("limit", "limits.depth", call(deep))
    assert(call(deep, nil, { limits = { depth = 400 } }))
  end)

  it("passes a text of over 10 MB #once", function()
    local text = ("x"):rep(10500000)
    assert.is_true(assert(decode(respond({}, nil, { text = text }))).text == text)
  end)

  describe("of a call's reply", function()
    it("reports an unsigned fault, marked as unverified", function()
      local err = fixture.assert_error("fault", "No", call(build.envelope(FAULT), { status = 500 }))
      assert.same({ "Client", false }, { err.code, err.verified })
      assert.matches("unverified", tostring(err))
      assert.is_false(select(2, decode(build.envelope(FAULT))).verified)
      local cameras = build.envelope((FAULT:gsub("soap:Fault", "undeclared:Fault")))
      assert.is_false(fixture.assert_error("fault", "No", call(cameras)).verified)
    end)

    it("doesn't take another element called Fault for one", function()
      fixture.assert_error("security", "not signed", call(build.envelope("<t:Fault><t:text>a</t:text></t:Fault>")))
    end)

    it("still reports a proxy's page as an http error", function()
      fixture.assert_error("http", "Bad Gateway", call("<html><title>Bad Gateway</title></html>", { status = 502 }))
      fixture.assert_error("http", "empty body", call("", { status = 200 }))
    end)

    it("takes an empty acknowledgement of a one-way operation", function()
      local text = build.wsdl(fixture.SCHEMA):gsub("<output message[^>]*>", ""):gsub("<output>.-</output>", "")
      local options =
        { transport = build.transport("", { status = 202 }), security = { verify = fixture.verify("service") } }
      assert.same({}, (wsdl.parse(text):client(options):Echo({})))
    end)

    it("streams no record before the whole reply is verified", function()
      local records = {}
      local stream = {
        path = "text",
        each = function(record)
          records[#records + 1] = record
        end,
      }
      fixture.assert_error(
        "security",
        "<Body> was changed",
        call(replace(signed, body, forged), nil, { stream = stream })
      )
      assert.is_nil((call(signed:sub(1, -5), nil, { stream = stream })))
      assert.same({}, records)
      assert(call(signed, nil, { stream = stream }))
      assert.same({ "paid 10" }, records)
    end)
  end)
end)
