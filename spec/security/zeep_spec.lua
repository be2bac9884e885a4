-- Both directions against zeep with python-xmlsec.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local mime = require("mime")
local nginx = require("spec.support.nginx")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function timestamp(created, expires)
  local function date(offset)
    return os.date("!%Y-%m-%dT%H:%M:%S.250000+00:00", os.time() + offset)
  end
  local template =
    '<s:Security xmlns:s="%s" xmlns:u="%s"><u:Timestamp><u:Created>%s</u:Created><u:Expires>%s</u:Expires>'
  return template:format(fixture.WSSE, fixture.WSU, date(created), date(expires)) .. "</u:Timestamp></s:Security>"
end

local function receive(body, response, verify)
  local options =
    { transport = build.transport(body, response), security = { verify = verify or fixture.verify("service") } }
  return fixture.definitions():client(options):Echo({})
end

describe("#zeep #peer", function()
  local zeep

  lazy_setup(function()
    zeep = fixture.zeep()
  end)

  lazy_teardown(function()
    zeep:stop()
  end)

  describe("makes the same password digest", function()
    for digest, query in pairs({ [true] = "", sha1_password = "&hashed=1" }) do
      it("for digest = " .. tostring(digest), function()
        local body = fixture.request({ security = { username = "me", password = "pä ss", digest = digest } }).body
        assert.equal("verified", zeep:ask("digest?password=p%C3%A4+ss" .. query, body))
        assert.equal("refused", zeep:ask("digest?password=other" .. query, body))
        assert.equal(
          "refused",
          zeep:ask("digest?password=p%C3%A4+ss" .. query, fixture.replace(body, "Created>2", "Created>3"))
        )
      end)
    end
  end)

  describe("verifies our signature, and refuses it once the Body is changed,", function()
    for name, case in pairs({
      ["by default"] = {},
      ["with SHA-1"] = { sign = { algorithm = "sha1" } },
      ["with SHA-384"] = { sign = { algorithm = "sha384" } },
      ["with SHA-512"] = { sign = { algorithm = "sha512" } },
      ["with ECDSA"] = { key = "curve" },
      ["naming the issuer"] = { sign = { key_reference = "issuer_serial" } },
      ["naming the thumbprint"] = { sign = { key_reference = "thumbprint" } },
      ["in SOAP 1.2"] = { wsdl = { soap = "1.2" } },
      ["in rpc/encoded"] = {
        wsdl = { style = "rpc", use = "encoded", parts = '<part name="text" type="xs:string"/>' },
      },
      ["in ISO-8859-1"] = { wsdl = { charset = "ISO-8859-1" } },
      ["in Shift_JIS"] = { wsdl = { charset = "Shift_JIS" } },
      ["in UTF-16"] = { wsdl = { charset = "UTF-16" }, change = { "1\0" .. "0\0 ", "9\0" .. "0\0 " } },
    }) do
      it(name, function()
        local key, operation = case.key or "client", fixture.definitions(case.wsdl):operation("Echo")
        local security = { username = "Zoë", timestamp = 60, sign = fixture.sign(key, case.sign) }
        local body = assert(operation:encode_request({ text = "pay 10 €, é ゾ\r\n<&>" }, { security = security }))
        local change = case.change or { "pay 10", "pay 90" }
        assert.equal("verified", zeep:ask("verify?key=" .. key, body))
        assert.equal("refused", zeep:ask("verify?key=" .. key, fixture.replace(body, change[1], change[2])))
        assert.equal("refused", zeep:ask("verify?key=service", body))
        local decoded = assert(operation:decode_request(body, { security = { verify = fixture.verify(key) } }))
        assert.equal("pay 10 €, é ゾ\r\n<&>", decoded.text)
      end)
    end
  end)

  it("refuses a change to each part that the caller chose to sign, and to no other", function()
    local changes = { username = "alice", timestamp = "Expires>2", addressing = "urn:test:Echo<", Session = "s-1" }
    for chosen in pairs(changes) do
      local body = fixture.request({
        addressing = true,
        soap_headers = { { tag = "Session", ns = "urn:test", "s-1" } },
        security = {
          username = "alice",
          timestamp = 60,
          sign = fixture.sign("client", { parts = { "body", chosen } }),
        },
      }).body
      for part, text in pairs(changes) do
        local changed = fixture.replace(body, text, text:gsub("^(.*)(.)$", "%10%2"))
        assert.equal(part == chosen and "refused" or "verified", zeep:ask("verify", changed), chosen .. ", " .. part)
      end
    end
  end)

  it("verifies a message whose raw XML is kept byte for byte", function()
    local raw = "<d:Doc  xmlns:d='urn:d' xmlns:wsu='urn:not-wsu' b = '>' a='&#65;'><e xmlns:d='urn:d'></e>"
      .. "<!-- <Body> --><![CDATA[</wsse:Security>]]></d:Doc >"
    local options = {
      soap_headers = { wsdl.xml(raw) },
      security = { sign = fixture.sign("client", { parts = { "body", "headers" } }) },
    }
    local body = fixture.request(options, { extra = { _any = { wsdl.xml(raw) } } }).body
    assert.matches(raw, body:match("Body.*"), 1, true)
    assert.matches(raw:sub(#"<d:Doc" + 1), body:match("^.*Header>"), 1, true)
    assert.equal("verified", zeep:ask("verify", body))
    assert.equal("refused", zeep:ask("verify", fixture.replace(body, "&#65;", "B")))
  end)

  it("refuses a change to the namespace of an xsi:type", function()
    local body = fixture.request({ security = { sign = fixture.sign("client") } }, { extra = 5 }).body
    assert.equal("verified", zeep:ask("verify", body))
    assert.equal("refused", zeep:ask("verify", fixture.replace(body, '2001/XMLSchema"', '2001/Other"')))
  end)

  it("verifies a signed MTOM request, and refuses it once a part is changed", function()
    local data = ("\0\255 bytes"):rep(500)
    local request = fixture.request({ mtom = true, security = { sign = fixture.sign("client") } }, { data = data })
    assert.matches(data, request.body, 1, true)
    assert.equal("verified", zeep:ask("verify", request.body, request.headers["content-type"]))
    local changed = fixture.replace(request.body, "\255 bytes", "\255 bites")
    assert.equal("refused", zeep:ask("verify", changed, request.headers["content-type"]))
  end)

  describe("signs a reply that we verify, and refuse once it is changed,", function()
    for name, case in pairs({
      ["with SHA-256 and a token"] = { "" },
      ["with its defaults"] = { "form=plain&method=RSA_SHA1&digest=SHA1" },
      ["with ECDSA"] = { "key=curve&method=ECDSA_SHA256", "curve" },
    }) do
      it(name, function()
        local signed, verify =
          zeep:ask("sign?" .. case[1], fixture.reply("paid 10", timestamp(0, 600))),
          fixture.verify(case[2] or "service")
        assert.equal("paid 10", assert(receive(signed, nil, verify)).text)
        fixture.assert_error(
          "security",
          "<Body> was changed",
          receive(fixture.replace(signed, "paid 10", "paid 90"), nil, verify)
        )
        fixture.assert_error(
          "security",
          "<Timestamp> was changed",
          receive(fixture.replace(signed, "Expires>2", "Expires>3"), nil, verify)
        )
        fixture.assert_error("security", "not made with the key", receive(signed, nil, fixture.verify("client")))
      end)
    end
  end)

  it("signs a fault that we mark as verified, and refuse once it is changed", function()
    local fault = "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No</faultstring></soap:Fault>"
    local signed, response = zeep:ask("sign", build.envelope(fault)), { status = 500 }
    assert.is_true(fixture.assert_error("fault", "No", receive(signed, response)).verified)
    local changed = fixture.replace(signed, ">No<", ">Yes<")
    assert.equal(500, fixture.assert_error("security", "<Body> was changed", receive(changed, response)).status)
  end)

  it("signs a reply whose Timestamp we hold against the clock", function()
    fixture.assert_error("security", "expired", receive(zeep:ask("sign", fixture.reply("a", timestamp(-60, -5)))))
    fixture.assert_error("security", "future", receive(zeep:ask("sign", fixture.reply("a", timestamp(3600, 4000)))))
  end)

  it("signs a reply whose charset is only in the HTTP header, or disagrees with the declaration", function()
    local signed = zeep:ask("sign?charset=iso-8859-1", fixture.reply("é"))
    local response = { headers = { ["Content-Type"] = "text/xml; charset=ISO-8859-1" } }
    assert.matches("\233", signed)
    assert.equal("é", assert(receive(signed, response)).text)
    assert.equal("é", assert(receive('\n<?xml version="1.0" encoding="UTF-8"?>' .. signed, response)).text)
    response.headers["Content-Type"] = "text/xml; charset=ISO-8859-5"
    fixture.assert_error("security", "<Body> was changed", receive(signed, response))
  end)

  describe("signs a reply that travels as MTOM:", function()
    local DATA = ("\0\255 bytes"):rep(50)
    local INCLUDE = '<x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:part"/>'
    local RESPONSE = { headers = { ["Content-Type"] = 'multipart/related; boundary=B; type="application/xop+xml"' } }

    local function package(field, content, data)
      local signed =
        zeep:ask("sign", build.envelope(("<t:Root><t:%s>%s</t:%s></t:Root>"):format(field, mime.b64(DATA), field)))
      return "--B\r\nContent-Type: application/xop+xml; charset=utf-8\r\n\r\n"
        .. fixture.replace(signed, (mime.b64(DATA)), content)
        .. "\r\n--B\r\nContent-ID: <part>\r\n\r\n"
        .. (data or DATA)
        .. "\r\n--B--\r\n"
    end

    it("its parts are covered", function()
      assert.equal(DATA, assert(receive(package("data", INCLUDE), RESPONSE)).data)
      fixture.assert_error("security", "<Body> was changed", receive(package("data", INCLUDE, DATA .. "!"), RESPONSE))
    end)

    it("a string that was moved into a part is still the string that was signed", function()
      assert.equal(mime.b64(DATA), assert(receive(package("text", INCLUDE), RESPONSE)).text)
    end)

    it("a part can't stand for half of a value, or be missing", function()
      local half = package("data", mime.b64(DATA:sub(1, 3)) .. INCLUDE, DATA:sub(4))
      fixture.assert_error("security", "more than its xop:Include", receive(half, RESPONSE))
      fixture.assert_error("security", "other", receive(package("data", (INCLUDE:gsub("part", "other"))), RESPONSE))
    end)

    it("a part that is named many times counts against limits.message each time", function()
      local body = package("data", ("<a>" .. INCLUDE .. "</a>"):rep(20), ("x"):rep(10000))
      local options = { transport = build.transport(body, RESPONSE), security = { verify = fixture.verify("service") } }
      local client = fixture.definitions():client(options)
      fixture.assert_error("limit", "limits.message", client:Echo({}, { limits = { message = 100000 } }))
    end)
  end)

  it("takes a signed call over HTTP, and signs the answer", function()
    local security = {
      timestamp = 600,
      sign = fixture.sign("client"),
      verify = fixture.verify("service", { parts = { "timestamp" } }),
    }
    local client = fixture.definitions():client({ endpoint = zeep.url .. "/echo", security = security })
    assert.equal("héllo", assert(client:Echo({ text = "héllo" })).text)
  end)

  describe("as a client of our server", function()
    local function send(server, query)
      local body = zeep:ask("log_in?" .. query, fixture.reply("pay 10"))
      return server:handle({ body = body }), body
    end

    it("gets in with the right password, as text or as a digest that counts once", function()
      local server, contexts = fixture.server({ password = fixture.password })
      assert.equal(200, send(server, "password=correct+horse").status)
      local response, body = send(server, "password=correct+horse&digest=1")
      assert.same({ 200, 500 }, { response.status, server:handle({ body = body }).status })
      assert.matches("FailedAuthentication", send(server, "password=wrong&digest=1").body)
      assert.same({ 2, "ada" }, { #contexts, contexts[2].security.username })
    end)

    it("gets in with the right key, and verifies the answer", function()
      local server, contexts = fixture.server({
        password = fixture.password,
        verify = fixture.verify("client"),
        sign = fixture.sign("service"),
      })
      assert.equal("verified", zeep:ask("verify?key=service", send(server, "password=correct+horse&key=client").body))
      assert.matches("FailedCheck", send(server, "password=correct+horse&key=service").body)
      assert.same({ 1, "CN=client,O=A & B" }, { #contexts, contexts[1].security.certificate.subject })
    end)
  end)

  describe("inside nginx #luajit", function()
    local server

    lazy_setup(function()
      local init = [[
        local definitions = assert(require("wsdl").load("$prefix/echo.wsdl"))
        local security = { username = "me", password = "hunter2", digest = true, timestamp = 600,
          sign = { key_file = %q, cert_file = %q }, verify = { cert_file = %q } }
        package.loaded.shared = definitions:client({ endpoint = %q, addressing = true, security = security })
        package.loaded.echo = definitions:operation("Echo")]]
      init = init:format(
        fixture.path("client.key"),
        fixture.path("client.crt"),
        fixture.path("service.crt"),
        zeep.url .. "/echo"
      )
      local first_message = [[
        local options = { addressing = true, security = { username = "me", nonce = true } }
        ngx.shared.first:set(ngx.worker.id(), package.loaded.echo:encode_request({}, options))]]
      server = nginx.start({
        workers = 2,
        files = { ["echo.wsdl"] = build.wsdl(fixture.SCHEMA) },
        http = ("lua_shared_dict first 1m; init_by_lua_block { %s } init_worker_by_lua_block { %s }"):format(
          init,
          first_message
        ),
      })
    end)

    lazy_teardown(function()
      server:stop()
    end)

    it("agrees with a client that was made before the fork", function()
      local text, body, refusal = server:run(function(other_certificate)
        local client, sent = require("shared"), nil
        local result = assert(client:Echo({ text = "héllo" }))
        local _, err = client:Echo({}, {
          security = {
            username = "me",
            password = "hunter2",
            digest = true,
            verify = { cert_file = other_certificate },
          },
          transport = function(request)
            sent = request.body
            return { status = 200, headers = {}, body = select(3, client:Echo({})).body }
          end,
        })
        return result.text, sent, err.kind
      end, fixture.path("curve.crt"))
      assert.same({ "héllo", "security" }, { text, refusal })
      assert.equal("verified", zeep:ask("digest?password=hunter2", body))
      assert.equal(zeep.url .. "/echo", xml.find(body, "To").text)
    end)

    it("sees other nonces and message ids from each worker", function()
      local first, second = server:run(function()
        while not (ngx.shared.first:get(0) and ngx.shared.first:get(1)) do
          ngx.sleep(0.01)
        end
        return ngx.shared.first:get(0), (ngx.shared.first:get(1))
      end)
      for _, name in ipairs({ "Nonce", "MessageID" }) do
        assert.are_not.equal(xml.find(first, name).text, xml.find(second, name).text)
      end
    end)
  end)
end)
