-- A server's option `security`.
local build = require("spec.support.build")
local fixture = require("spec.security.fixture")
local nginx = require("spec.support.nginx")
local replay = require("wsdl.security.replay")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local add_header, cut, replace, without_id = fixture.add_header, fixture.cut, fixture.replace, fixture.without_id

local function login(more)
  local security = { username = "ada", password = "correct horse" }
  for key, value in pairs(more or {}) do
    security[key] = value
  end
  return security
end

local function request(security, options)
  options = options or {}
  options.security = security
  return fixture.request(options, { text = "pay 10", data = "\0\1\2" })
end

local function refused(code, cause, response)
  assert.equal(500, response.status)
  assert.matches(":" .. code .. "$", xml.find(response.body, "faultcode").text)
  assert.matches(cause, response.error, 1, true)
  assert.is_nil(response.body:find(cause, 1, true))
  return response
end

describe("a server that checks passwords", function()
  local server, contexts

  before_each(function()
    server, contexts = fixture.server({ password = fixture.password })
  end)

  it("takes one as text or as a digest, and says whose it was", function()
    assert.equal(200, server:handle(request(login())).status)
    assert.equal(200, server:handle(request(login({ digest = true, must_understand = true }))).status)
    assert.same({ { username = "ada" }, { username = "ada" } }, { contexts[1].security, contexts[2].security })
  end)

  it("answers a wrong user just as it answers a wrong password", function()
    for _, digest in ipairs({ false, true }) do
      local wrong_user = server:handle(request(login({ username = "bob", digest = digest })))
      local wrong_password = server:handle(request(login({ password = "correct hors", digest = digest })))
      refused("FailedAuthentication", 'no user "bob"', wrong_user)
      refused("FailedAuthentication", 'password of "ada" is wrong', wrong_password)
      assert.same({ wrong_user.headers, wrong_user.body }, { wrong_password.headers, wrong_password.body })
    end
    assert.same({}, contexts)
  end)

  it("takes no empty password for a user that it doesn't know, and no token without one", function()
    refused("FailedAuthentication", "no user", server:handle(request({ username = "bob", password = "" })))
    refused("FailedAuthentication", "no password", server:handle(request({ username = "ada" })))
    refused("InvalidSecurity", "no UsernameToken", server:handle(request(nil)))
    assert.same({}, contexts)
  end)

  it("leaves no doubt which token, name or password is meant", function()
    local body = request(login()).body
    for name, code in pairs({
      Security = "InvalidSecurity",
      UsernameToken = "InvalidSecurity",
      Username = "InvalidSecurityToken",
      Password = "InvalidSecurityToken",
    }) do
      local element = cut(body, name)
      local doubled = replace(body, element, element:gsub(">ada<", ">root<") .. element)
      assert.matches(":" .. code .. "$", xml.find(server:handle({ body = doubled }).body, "faultcode").text)
    end
    assert.same({}, contexts)
  end)

  it("refuses a nonce the second time, and a digest that could be used for ever", function()
    local once = request(login({ digest = true }))
    assert.equal(200, server:handle(once).status)
    refused("InvalidSecurity", "nonce has been used before", server:handle(once))
    for _, name in ipairs({ "Nonce", "Created" }) do
      local body = replace(once.body, (cut(once.body, name)), "")
      refused("InvalidSecurityToken", "without a Nonce and Created", server:handle({ body = body }))
    end
    refused("MessageExpired", "s ago", server:handle(request(login({ digest = true, clock_offset = -400 }))))
  end)

  it("refuses a Timestamp that has expired, or comes from the future", function()
    refused("MessageExpired", "s ago", server:handle(request(login({ timestamp = 60, clock_offset = -100 }))))
    refused("MessageExpired", "in the future", server:handle(request(login({ timestamp = 60, clock_offset = 400 }))))
  end)

  it("refuses in SOAP 1.2 with a Sender fault that has the code as its subcode", function()
    local definitions = fixture.definitions({ soap = "1.2" })
    local guarded = fixture.server({ password = fixture.password }, definitions)
    local _, err = definitions:client({ transport = guarded, security = login({ password = "x" }) }):Echo({})
    assert.same(
      { 400, "Sender", { "{" .. fixture.WSSE .. "}FailedAuthentication" } },
      { err.status, err.code, err.subcodes }
    )
  end)

  it("tells a stranger nothing of its operations or types", function()
    for _, content in ipairs({ "<t:Other/>", "<t:Root><t:nothing/></t:Root>" }) do
      refused("InvalidSecurity", "no UsernameToken", server:handle({ body = build.envelope(content) }))
    end
  end)

  it("lets `password` yield, and takes its failure for the server's own", function()
    local waiting = fixture.server({ password = coroutine.yield })
    local handle = coroutine.wrap(waiting.handle)
    assert.equal("ada", handle(waiting, request(login())))
    assert.equal(200, handle("correct horse").status)
    refused("Server", "security.password failed", fixture.server({ password = error }):handle(request(login())))
    local odd = fixture.server({
      password = function()
        return true
      end,
    })
    refused("Server", "must give a string", odd:handle(request(login())))
  end)

  it("gives `seen` only what has proved itself, and refuses if that knows it or fails", function()
    local asked, answer = {}, {}
    local function seen(key, seconds)
      asked[#asked + 1] = { key, seconds }
      return answer[1], answer[2]
    end
    server = fixture.server({ password = fixture.password, seen = seen })
    server:handle(request(login({ digest = true, password = "wrong" })))
    assert.same({}, asked)
    assert.equal(200, server:handle(request(login({ digest = true }))).status)
    assert.is_true(#asked[1][1] < 64 and asked[1][2] >= 300 and asked[1][2] <= 302)
    answer = { true }
    refused("InvalidSecurity", "used before", server:handle(request(login({ digest = true }))))
    answer = { nil, "the store is full" }
    refused("Server", "the store is full", server:handle(request(login({ digest = true }))))
  end)
end)

describe("a server that checks signatures", function()
  local server, contexts

  local function signed(parts, more, options)
    more = more or {}
    more.sign = fixture.sign("client", { parts = parts })
    return request(more, options)
  end

  before_each(function()
    local verify = { cert_file = { fixture.path("curve.crt"), fixture.path("client.crt") } }
    server, contexts = fixture.server({ verify = verify, sign = fixture.sign("service"), timestamp = 60 })
  end)

  it("says whose certificate it was, and believes no user name that nothing proves", function()
    assert.equal(200, server:handle(signed(nil, login())).status)
    local proof = contexts[1].security
    assert.same(
      { nil, "CN=client,O=A & B", "4660" },
      { proof.username, proof.certificate.subject, proof.certificate.serial }
    )
    assert.matches("^%-+BEGIN CERTIFICATE", proof.certificate.pem)
  end)

  it("refuses what is unsigned, changed, signed by another or played again, and signs no refusal", function()
    local honest = signed()
    for cause, case in pairs({
      ["not signed"] = { "InvalidSecurity", request(nil).body },
      ["was changed"] = { "FailedCheck", replace(honest.body, "pay 10", "pay 90") },
      ["not made with the key"] = { "FailedCheck", request({ sign = fixture.sign("service") }).body },
    }) do
      assert.is_nil(refused(case[1], cause, server:handle({ body = case[2] })).body:find("Signature"))
    end
    assert.same({}, contexts)
    assert.equal(200, server:handle(honest).status)
    refused("InvalidSecurity", "used before", server:handle({ body = add_header(honest.body, "<other/>") }))
  end)

  it("covers the parts of an MTOM request", function()
    local honest = signed(nil, nil, { mtom = true })
    local forged = { headers = honest.headers, body = replace(honest.body, "\0\1\2", "\0\1\3") }
    refused("FailedCheck", "was changed", server:handle(forged))
    assert.equal(200, server:handle(honest).status)
    assert.equal(1, #contexts)
  end)

  it("signs its answers, in MTOM too, and its handlers' faults", function()
    local definitions = fixture.definitions()
    local security = { sign = fixture.sign("client"), verify = fixture.verify("service", { parts = { "timestamp" } }) }
    local client = definitions:client({ transport = server, security = security })
    assert.equal("\0\1", assert(client:Echo({ data = "\0\1" }, { mtom = true })).data)
    local function decline()
      return nil, wsdl.fault({ message = "No" })
    end
    local declining = definitions:server(
      { Echo = decline },
      { security = { sign = fixture.sign("service"), timestamp = 9 } }
    )
    assert.is_true(fixture.assert_error("fault", "No", client:Echo({}, { transport = declining })).verified)
  end)

  it("takes no other token for one that was signed, wherever that one is put", function()
    local body = signed({ "body", "username" }, { username = "ada" }).body
    local token = cut(body, "UsernameToken")
    local swapped = replace(body, token, replace(without_id(token), ">ada<", ">root<"))
    local declarations = ('xmlns:wsse="%s" xmlns:wsu="%s"'):format(fixture.WSSE, fixture.WSU)
    for _, forged in ipairs({
      replace(swapped, "</wsse:Security>", token .. "</wsse:Security>"),
      replace(swapped, "</wsse:Security>", "<wrapper>" .. token .. "</wrapper></wsse:Security>"),
      replace(swapped, "</ds:Signature>", "<ds:Object>" .. token .. "</ds:Object></ds:Signature>"),
      add_header(swapped, ("<wrapper %s>%s</wrapper>"):format(declarations, token)),
      add_header(swapped, ('<wsse:Security %s soap:actor="urn:other">%s</wsse:Security>'):format(declarations, token)),
    }) do
      assert.matches(":InvalidSecurity$", xml.find(server:handle({ body = forged }).body, "faultcode").text)
    end
    assert.same({}, contexts)
    assert.equal(200, server:handle({ body = body }).status)
    assert.equal("ada", contexts[1].soap_headers[1][1][1][1])
  end)

  it("lets no signed header be hidden from the handler", function()
    local limit = { tag = "Limit", ns = "urn:test", "100" }
    local body = signed({ "body", "Limit" }, nil, { soap_headers = { limit } }).body
    local header = cut(body, "Limit")
    refused(
      "InvalidSecurity",
      "not where it belongs",
      server:handle({ body = replace(body, header, "<a>" .. header .. "</a>") })
    )
  end)

  it("is not made with a key that can't be used, or with a client's settings", function()
    local definitions = fixture.definitions()
    fixture.assert_error(
      "security",
      "No such file",
      definitions:server({}, { security = { verify = fixture.verify("none") } })
    )
    assert.error_matches(function()
      definitions:server({}, { security = { password = "correct horse" } })
    end, "security.password must be a function")
  end)
end)

describe("a stranger's request with very many elements", function()
  it("is refused without a table for each", function()
    local server = fixture.server({ password = fixture.password, verify = fixture.verify("client") })
    local many, security = ("<a/>"):rep(50000), ('<o:Security xmlns:o="%s">%%s</o:Security>'):format(fixture.WSSE)
    for _, body in ipairs({
      fixture.reply("a", "<h>" .. many .. "</h>"),
      fixture.reply("a", security:format(many)),
      fixture.reply("a", security:format("<o:UsernameToken>" .. many .. "</o:UsernameToken>")),
      build.envelope(many .. "<EncryptedData/>"),
    }) do
      collectgarbage()
      collectgarbage("stop")
      local before = collectgarbage("count")
      local status = server:handle({ body = body }).status
      local bytes = (collectgarbage("count") - before) * 1024
      collectgarbage("restart")
      assert.equal(500, status)
      assert.is_true(bytes < 40 * #body, ("it took %.0f times its size"):format(bytes / #body))
    end
  end)
end)

describe("the replay store in memory", function()
  it("forgets a key when its time is over, and when it is full refuses what it may have forgotten", function()
    local now = 1000
    local seen = replay.new(function()
      return now
    end, 2)
    assert.same({ false, true }, { seen("a", 10, 990), seen("a", 10, 990) })
    now = 1011
    assert.is_false(seen("a", 300, 1001))
    for at = 2, 9 do
      assert.is_false(seen("key " .. at, 300, 1000 + at))
    end
    assert.is_true(seen("a", 300, 1001))
  end)

  it("lets a fast clock lock nobody else out, and lets none of its messages be replayed", function()
    local now = 1000
    local seen = replay.new(function()
      return now
    end, 4)
    for at = 1, 9 do
      assert.equal(at > 4, seen("early " .. at, 500, 1200))
    end
    for at = 1, 400 do
      now = now + 1
      assert.is_false(seen("key " .. at, 300, now))
      assert.is_true(seen("early 1", 500, 1200))
    end
    assert.is_false(seen("early again", 500, now + 200))
  end)
end)

describe("`seen` on a shared dictionary #luajit", function()
  it("keeps one server from taking what another has", function()
    local init = [[
      local definitions = require("wsdl").load("$prefix/echo.wsdl")
      local security = {
        password = function() ngx.sleep(0.001) return "correct horse" end,
        seen = function(key, seconds)
          local is_new, problem = ngx.shared.seen:safe_add(key, true, seconds)
          if is_new or problem == "exists" then return not is_new end
          return nil, problem
        end,
      }
      local handlers = { Echo = function(arguments) return arguments end }
      for _, name in ipairs({ "a", "b" }) do
        package.loaded[name] = assert(definitions:server(handlers, { security = security }))
      end]]
    local server = nginx.start({
      files = { ["echo.wsdl"] = build.wsdl(fixture.SCHEMA) },
      http = ("lua_shared_dict seen 1m; init_by_lua_block { %s }"):format(init),
      server = "location = /soap { content_by_lua_block { require(ngx.var.args):serve_nginx() } }",
    })
    finally(function()
      server:stop()
    end)
    local once = { body = request(login({ digest = true })).body }
    assert.same({ 200, 500 }, { server:request("/soap?a", once).status, server:request("/soap?b", once).status })
    assert.matches("nonce has been used before", server:log())
  end)
end)

describe("a declared header that is signed", function()
  local ARGUMENTS = { payee = "Ada", amount = 1 }
  local bank = assert(wsdl.load("spec/binding/wsdl/bank.wsdl"))

  -- What the handler got, and the reply. Each side signs its headers, and so gives them a wsu:Id.
  local function exchange(options)
    local seen
    local server = assert(bank:server({
      Pay = function(_, context)
        seen, context.reply.soap_headers.Branch = context.soap_headers, 8
        return { entry = { id = 1 } }
      end,
    }, {
      security = {
        verify = fixture.verify("client", { parts = { "Branch" } }),
        sign = fixture.sign("service", { parts = { "body", "headers" } }),
      },
    }))
    options.transport, options.soap_headers = server, { credential = "c", Branch = 7 }
    options.security =
      { sign = fixture.sign("client", { parts = { "body", "headers" } }), verify = fixture.verify("service") }
    local _, _, reply = assert(assert(bank:client(options)):Pay(ARGUMENTS))
    return seen, reply
  end

  it("is its bare value under strict, and in the plain form", function()
    for _, options in ipairs({ { strict = true }, { plain = true } }) do
      local seen, reply = exchange(options)
      assert.same({ "c", 7, 8 }, { seen.credential, seen.Branch, reply.soap_headers.Branch })
      assert.is_nil(reply.warnings)
    end
  end)

  it("keeps its id in the exact form, with no warning", function()
    local _, reply = exchange({})
    assert.equal(8, reply.soap_headers.Branch._value)
    assert.is_string(reply.soap_headers.Branch._attrs["{" .. fixture.WSU .. "}Id"])
    assert.is_nil(reply.warnings)
  end)
end)
