local build = require("spec.support.build")
local core = require("wsdl.core")
local fixture = require("spec.security.fixture")
local mime = require("mime")
local process = require("spec.support.process")
local socket = require("socket")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local PROFILE = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#"
local PREFIXES = { wsse = fixture.WSSE, wsu = fixture.WSU }

local function sent(security)
  return fixture.request({ security = security }).body
end

local function children(envelope)
  local tags = {}
  for at, child in ipairs(xml.find(envelope, "Security")) do
    tags[at] = child.tag
  end
  return tags
end

describe("SHA-1", function()
  it("agrees with Python's at every length around a block's end", function()
    local script =
      "import hashlib\nfor n in range(200): print(hashlib.sha1(bytes(range(255, 255 - n, -1))).hexdigest())"
    local bytes, ours = "", {}
    for length = 0, 199 do
      ours[#ours + 1] = ("%02x"):rep(20):format(core.sha1(bytes):byte(1, -1)) .. "\n"
      bytes = bytes .. string.char(255 - length)
    end
    assert.equal(process.output({ process.python, "-c", script }), table.concat(ours))
  end)
end)

describe("a UsernameToken", function()
  it("carries the password as text, whatever it holds, and nothing that was not asked for", function()
    local expected = [=[<wsse:Security><wsse:UsernameToken><wsse:Username>Zoë &amp; co</wsse:Username>
      <wsse:Password Type="%sPasswordText"> &lt;/a>]]&gt;&#13;%%1 </wsse:Password>
      </wsse:UsernameToken></wsse:Security>]=]
    xml.assert_header(expected:format(PROFILE), sent({ username = "Zoë & co", password = " </a>]]>\r%1 " }), PREFIXES)
  end)

  it("may have no password, or a nonce beside a text one", function()
    assert.equal(1, #xml.find(sent({ username = "me" }), "UsernameToken"))
    local token = xml.find(sent({ username = "me", password = "pw", nonce = true }), "UsernameToken")
    assert.same({ "pw", "Nonce", "Created" }, { token[2].text, token[3].tag, token[4].tag })
  end)

  it("has a new nonce of 16 bytes for each call, and a time in UTC to the millisecond", function()
    local transport, requests = build.transport(fixture.reply("ok"))
    local security = { username = "me", password = "hunter2", digest = true }
    local client, seen = fixture.definitions():client({ transport = transport, security = security }), {}
    for at = 1, 20 do
      assert(client:Echo({}))
      local body = requests[at].body
      local nonce = mime.unb64(xml.find(body, "Nonce").text)
      assert.same({ 16 }, { #nonce, seen[nonce] })
      seen[nonce] = true
      assert.matches("^%d%d%d%d%-%d%d%-%d%dT%d%d:%d%d:%d%d%.%d%d%dZ$", xml.find(body, "Created").text)
      assert.equal(PROFILE .. "PasswordDigest", xml.find(body, "Password").attr.Type)
      assert.is_nil(body:find("hunter2"))
    end
  end)

  it("is written in the binding's charset", function()
    local options = { security = { username = "Zoë €" } }
    local body = fixture.request(options, nil, fixture.definitions({ charset = "ISO-8859-1" })).body
    assert.matches(">Zo\235 &#x?%w+;<", body)
  end)

  it("is refused, without showing the password, if XML can't carry it", function()
    local operation = fixture.definitions():operation("Echo")
    for _, password in ipairs({ "hunter2\255", "hunter2\1" }) do
      local given = { security = { username = "me", password = password } }
      local err = fixture.assert_error("encode", "security.password", operation:encode_request({}, given))
      assert.is_nil(tostring(err):find("hunter2"))
      given.security.digest = true
      assert(operation:encode_request({}, given))
    end
  end)

  for _, case in ipairs({
    { "as text", {}, {} },
    { "as a digest", { digest = true }, {} },
    { "in UTF-16", {}, { charset = "UTF-16" } },
    { "in an MTOM package", {}, {}, true },
  }) do
    it("shows no password in a trace, " .. case[1], function()
      local transport, requests = build.transport(fixture.reply("ok"))
      local traced
      local client = fixture.definitions(case[3]):client({
        transport = transport,
        mtom = case[4],
        security = { username = "me", password = "p<w", digest = case[2].digest },
        trace = function(request)
          traced = request.body
        end,
      })
      assert(client:Echo({ data = ("x"):rep(2000) }))
      local secret = requests[1].body:gsub("%z", ""):match("Password Type[^>]*>([^<]+)")
      assert.matches("Username>me<", traced)
      assert.is_nil(traced:find(secret, 1, true))
    end)
  end
end)

describe("a Timestamp", function()
  it("comes first, and only when asked for", function()
    assert.same({ "UsernameToken" }, children(sent({ username = "me", password = "pw", digest = true })))
    assert.same({ "Timestamp", "UsernameToken" }, children(sent({ username = "me", timestamp = 60 })))
    assert.is_nil(xml.find(sent({}), "Header"))
  end)

  for _, offset in ipairs({ 0, 20, -86400.5 }) do
    it("runs from now, by a clock that is " .. offset .. " s off", function()
      local before = socket.gettime()
      local body = sent({ timestamp = 90, clock_offset = offset, username = "me", password = "pw", digest = true })
      local timestamp = xml.find(body, "Timestamp")
      local created = wsdl.epoch(timestamp[1].text)
      assert.is_true(created - offset > before - 0.002 and created - offset <= socket.gettime())
      assert.near(90, wsdl.epoch(timestamp[2].text) - created, 0.002)
      assert.equal(timestamp[1].text, xml.find(body, "UsernameToken")[4].text)
    end)
  end
end)

describe("the option security", function()
  it("marks its header for the receiver on request, in the binding's SOAP version", function()
    for soap, namespace in pairs({ ["1.1"] = xml.namespaces.soap, ["1.2"] = xml.namespaces.soap12 }) do
      local operation = fixture.definitions({ soap = soap }):operation("Echo")
      local envelope = operation:encode_request({}, { security = { timestamp = 5, must_understand = true } })
      assert.same({ ["{" .. namespace .. "}mustUnderstand"] = "1" }, xml.find(envelope, "Security").attr)
    end
  end)

  for words, given in pairs({
    ['did you mean "security.username"'] = { user_name = "me" },
    ["security.password needs security.username"] = { password = "hunter2" },
    ["security.digest needs security.password"] = { username = "me", digest = true },
    ["security.digest must be true, false or"] = { username = "me", password = "hunter2", digest = "md5" },
    ["security.timestamp must be above zero"] = { timestamp = 0 },
    ["security.timestamp must be a number of seconds"] = { timestamp = math.huge },
    ["security.clock_offset must be a number of seconds"] = { clock_offset = 0 / 0 },
    ["security.sign.key_file is missing"] = { sign = {} },
    ["security.verify.cert_file is missing"] = { verify = {} },
    ["security.sign.parts is empty"] = { sign = { key_file = "k", parts = {} } },
    ["security.sign.parts must be a list"] = { sign = { key_file = "k", parts = { body = "yes" } } },
    ['security.sign.parts has "timestamp"'] = { sign = { key_file = "k", parts = { "timestamp" } } },
  }) do
    it("raises when the client is made: " .. words, function()
      assert.error_matches(function()
        fixture.definitions():client({ security = given })
      end, words, 1, true)
    end)
  end

  it("is not ignored on a port that has no envelope", function()
    local text = build.wsdl(fixture.SCHEMA):gsub("wsdl/soap/", "wsdl/http/"):gsub("<soap:binding ", '%0verb="POST" ')
    for option, given in pairs({ security = { username = "me" }, addressing = true }) do
      assert.error_matches(function()
        assert(wsdl.parse(text)):client({ [option] = given })
      end, option .. " needs a SOAP port")
    end
  end)
end)
