local build = require("spec.support.build")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local start_relay = require("spec.peers.aiosmtpd")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local AWKWARD = require("spec.attachments.support").AWKWARD
local FIELDS = '<element name="text" type="string"/><element name="data" type="base64Binary" minOccurs="0"/>'

local function two_way(soap)
  local text = build.wsdl(build.root(FIELDS), { address = "mailto:orders@example.org", soap = soap })
  return (text:gsub("soap/http", "soap/smtp"))
end

local function one_way(soap)
  return (two_way(soap):gsub("<output [^>]*/>", ""):gsub("<output>.-</output>", ""))
end

describe("SOAP over SMTP, with aiosmtpd #peer:", function()
  local relay, smtp, client

  lazy_setup(function()
    relay = start_relay()
    smtp = { url = relay.url, from = "shop@example.com" }
    client = assert(wsdl.parse(one_way())):client({ smtp = smtp })
  end)

  lazy_teardown(function()
    relay:stop()
  end)

  local function count()
    return relay.last() and relay.last().count or 0
  end

  local function delivered(arguments, options, sender)
    local result, _, reply = assert((sender or client):Echo(arguments, options))
    assert.same({ {}, 250 }, { result, reply.status })
    local message = relay.last()
    assert.same({ true, {} }, { message.is_ascii, message.defects })
    return message
  end

  local function refusal(options, sender)
    local before = count()
    local result, err = (sender or client):Echo({ text = "" }, options)
    assert.same({ nil, before }, { result, count() })
    return err
  end

  it("a one-way message arrives whole", function()
    local text = "é\n.\n" .. ("long "):rep(1000)
    local message = delivered({ text = text })
    assert.same({ "shop@example.com", { "orders@example.org" } }, { message.from, message.to })
    local headers = message.headers
    assert.same({ "shop@example.com", "orders@example.org", "Echo" }, { headers.From, headers.To, headers.Subject })
    assert.equal('"urn:test:Echo"', headers.SOAPAction)
    assert.matches("^<%x+@example.com>$", headers["Message-ID"])
    assert.matches("^%a+, %d+ %a+ %d+ [%d:]+ %+0000$", headers.Date)
    assert.equal("text/xml", message.parts[1].type)
    assert.equal(text, xml.find(message.parts[1].data, "text").text)
  end)

  it("refuses the tokens that only HTTP can carry", function()
    local oauth2 = { token_url = "http://127.0.0.1:1/token", client_id = "shop" }
    assert.matches("auth.oauth2 is not supported for mail", refusal({ auth = { oauth2 = oauth2 } }).message, 1, true)
    assert.matches("auth.bearer is not supported for mail", refusal({ auth = { bearer = error } }).message, 1, true)
  end)

  it("in SOAP 1.2", function()
    local message = delivered({ text = "" }, nil, wsdl.parse(one_way("1.2")):client({ smtp = smtp }))
    assert.matches('^application/soap%+xml;.* action="urn:test:Echo"', message.headers["Content-Type"])
  end)

  it("with attachments", function()
    local attachments = { { content_type = "text/plain", data = "\r\n.\r\n" } }
    local parts = delivered({ text = "", data = AWKWARD }, { mtom = true, attachments = attachments }).parts
    assert.is_table(xml.find(parts[1].data, "Include"))
    assert.same({ "\r\n.\r\n", AWKWARD }, { parts[2].data, parts[3].data })
  end)

  it("with a file, inline and as a part", function()
    local support = require("spec.attachments.files")
    local file = support.file(AWKWARD)
    assert.equal(AWKWARD, delivered({ text = "", data = file }, { mtom = true }).parts[2].data)
    assert.matches(support.base64(AWKWARD), delivered({ text = "", data = file }).parts[1].data, 1, true)
  end)

  it("the address may name several recipients, a subject and X- headers", function()
    local endpoint = "MAILTO:a@example.org,b%2Bc@example.org?cc=d@example.org&X-Path=/a&Subject=x" .. ("%C3%A9"):rep(99)
    local message = delivered({ text = "" }, { endpoint = endpoint })
    assert.same({ "a@example.org", "b+c@example.org", "d@example.org" }, message.to)
    local headers = message.headers
    assert.same({ "x" .. ("é"):rep(99), "d@example.org", "/a" }, { headers.Subject, headers.Cc, headers["X-Path"] })
  end)

  it("no text breaks out of a header or a command", function()
    for _, endpoint in ipairs({
      "mailto:a@example.org%0D%0ARCPT TO:<b@example.org>",
      "mailto:a@example.org?subject=a%0ABcc: b@example.org",
      "mailto:a@example.org?content-type=text/html",
      "mailto:a@example.org?x-a%0Ab=c",
      "mailto:a@example.org> NOTIFY=NEVER",
      "mailto:",
    }) do
      assert.equal("endpoint", refusal({ endpoint = endpoint }).path)
    end
    assert.equal("smtp.from", refusal({ smtp = { url = relay.url, from = "a@example.com\r\nBcc: b" } }).path)
    for _, soap in ipairs({ "1.1", "1.2" }) do
      local broken = wsdl.parse((one_way(soap):gsub("urn:test:Echo", "a&#10;Bcc: b"))):client({ smtp = smtp })
      assert.equal("encode", refusal(nil, broken).kind)
      assert.equal("encode", refusal({ mtom = true }, broken).kind)
    end
  end)

  it("an operation with a response, or a client with no relay, is told why not", function()
    assert.matches("only one-way", refusal(nil, wsdl.parse(two_way()):client({ smtp = smtp })).message, 1, true)
    assert.matches("option smtp", refusal(nil, wsdl.parse(one_way()):client()).message)
  end)

  it("a refusal was not sent, and the next endpoint is tried", function()
    local closed = { url = "smtp://127.0.0.1:" .. process.free_port(), from = smtp.from }
    for _, options in ipairs({ { endpoint = "mailto:nobody@example.org" }, { smtp = closed } }) do
      local err = refusal(options)
      assert.same({ "transport", false }, { err.kind, err.sent })
    end
    local endpoint = { "mailto:nobody@example.org", "mailto:b@example.org" }
    assert.same({ "b@example.org" }, delivered({ text = "" }, { endpoint = endpoint }).to)
  end)

  it("a message that may have arrived is not sent again", function()
    local before = count()
    local _, err = client:Echo({ text = "" }, { endpoint = { "mailto:drop@example.org", "mailto:b@example.org" } })
    assert.same({ "transport", true, before + 1 }, { err.kind, err.sent, count() })
  end)

  it("a trace shows the envelope, with its password masked", function()
    local shown
    local function trace(request)
      shown = request
    end
    delivered({ text = "visible" }, { trace = trace, mtom = true, security = { username = "a", password = "hunter2" } })
    assert.equal("mailto:orders@example.org", shown.url)
    assert.matches("visible", shown.body)
    assert.not_matches("hunter2", shown.body)
  end)

  it("with no relay a transport stands in, and an HTTP endpoint is called over HTTP", function()
    local transport, requests = build.transport("", { status = 202 })
    assert(wsdl.parse(one_way()):client({ transport = transport }):Echo({ text = "" }))
    local endpoint = { "mailto:nobody@example.org", "http://127.0.0.1:1/" }
    assert(client:Echo({ text = "" }, { transport = transport, endpoint = endpoint }))
    assert.same({ "mailto:orders@example.org", "http://127.0.0.1:1/" }, { requests[1].url, requests[2].url })
  end)

  it("from inside nginx #luajit", function()
    local host = nginx.start()
    finally(function()
      host:stop()
    end)
    host:run(function(text, options)
      assert(require("wsdl").parse(text):client(options):Echo({ text = "from nginx" }))
    end, one_way(), { smtp = smtp })
    assert.equal("from nginx", xml.find(relay.last().parts[1].data, "text").text)
  end)
end)
