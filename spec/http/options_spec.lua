-- What holds for every transport, shown through a user's own.
local build = require("spec.support.build")
local http = require("wsdl.http")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local SCHEMA = build.root('<element name="text" type="string" minOccurs="0"/><any minOccurs="0"/>')
local REPLY = build.envelope("<t:Root><t:text>ok</t:text></t:Root>")

local function client(options)
  return assert(assert(wsdl.parse(build.wsdl(SCHEMA))):client(options))
end

describe("a user's transport", function()
  it("gets lower-case headers with the credentials, and nothing that is HTTP's own business", function()
    local transport, requests = build.transport(REPLY)
    local options =
      { transport = transport, http_headers = { SOAPAction = "mine" }, auth = { bearer = "t" }, timeout = 5 }
    assert(client(options):Echo({}))
    assert.same(
      { soapaction = "mine", ["content-type"] = "text/xml; charset=utf-8", authorization = "Bearer t" },
      requests[1].headers
    )
    assert.same({ "POST", "http://127.0.0.1:1/test", 5 }, { requests[1].method, requests[1].url, requests[1].timeout })
  end)

  it("may give headers in any case, as numbers or lists, or none", function()
    local given =
      { ["X-N"] = 1, ["Set-Cookie"] = { "a=1", "b=2" }, Via = { "a", "b" }, [("L"):rep(99)] = "long", "odd" }
    local _, _, reply = assert(client({ transport = build.transport(REPLY, { headers = given }) }):Echo({}))
    assert.same(
      { ["x-n"] = "1", ["set-cookie"] = "a=1\nb=2", via = "a, b", [("l"):rep(99)] = "long" },
      reply.http_headers
    )
    assert(client({
      transport = function()
        return { status = 200, body = REPLY }
      end,
    }):Echo({}))
  end)

  it("may be an object, and may yield, also inside wsdl.parallel", function()
    local object = { body = REPLY }
    function object:handle()
      return { status = coroutine.yield("waiting"), body = self.body }
    end
    local function call()
      return client({ transport = object }):Echo({}).text
    end
    local resume = coroutine.wrap(function()
      return wsdl.parallel({ call })[1][1]
    end)
    assert.same({ "waiting", "ok" }, { resume(), resume(200) })
  end)

  it("may have sent the request when it fails or gives nonsense", function()
    for words, answer in pairs({
      ["no route"] = {},
      ["must return"] = { "text" },
      ["body = string"] = { { status = 200, body = {} } },
    }) do
      local _, err = client({
        transport = function()
          return answer[1], "no route"
        end,
      }):Echo({})
      assert.same({ "transport", true }, { err.kind, err.sent })
      assert.matches(words, err.message)
    end
  end)

  it("may say that nothing was sent, or that it timed out", function()
    local good, requests = build.transport(REPLY)
    local function transport(request)
      if request.url:find("down") then
        return nil, { message = "no route", sent = false }
      elseif request.url:find("slow") then
        return nil, { message = "too slow", kind = "timeout" }
      end
      return good(request)
    end
    local proxy = client({ transport = transport })
    local _, err = proxy:Echo({}, { endpoint = "http://down/" })
    assert.same({ "transport", false }, { err.kind, err.sent })
    assert.matches("nothing was sent to http://down/: no route", err.message)
    _, err = proxy:Echo({}, { endpoint = { "http://slow/", "http://up/" } })
    assert.same({ "timeout", true, 0 }, { err.kind, err.sent, #requests })
    assert(proxy:Echo({}, { endpoint = { "http://down/", "http://up/" } }))
  end)

  it("gets a URL's credentials as a header, and the caller's spelling of names", function()
    local transport, requests = build.transport(REPLY)
    local options = { transport = transport, endpoint = "http://ann:p%40w@a.test/x@y", http_headers = { ClientID = 7 } }
    assert(client(options):Echo({}))
    local request = requests[1]
    assert.same({ "http://a.test/x@y", "Basic YW5uOnBAdw==" }, { request.url, request.headers.authorization })
    assert.same({ "ClientID", "SOAPAction" }, { request.header_names.clientid, request.header_names.soapaction })
  end)

  it("may leave deflate as it came, with zlib's wrapper or without, or undo it", function()
    local script = "import sys, zlib; sys.stdout.buffer.write(zlib.compress(sys.stdin.buffer.read()))"
    local wrapped = process.output({ process.python, "-c", script }, { stdin = REPLY })
    for _, body in ipairs({ wrapped, wrapped:sub(3, -5), REPLY, "\n" .. REPLY, "\239\187\191" .. REPLY }) do
      local transport = build.transport(body, { headers = { ["Content-Encoding"] = "Deflate" } })
      assert.equal("ok", assert(client({ transport = transport }):Echo({})).text)
    end
  end)

  it("is held to limits.message", function()
    local _, err = client({ transport = build.transport(REPLY), limits = { message = #REPLY - 1 } }):Echo({})
    assert.equal("limit", err.kind)
  end)

  it("may leave Content-Encoding on a body that it has decompressed", function()
    assert(client({ transport = build.transport(REPLY, { headers = { ["Content-Encoding"] = "gzip" } }) }):Echo({}))
  end)
end)

-- With `observe` a call takes the long way, through a client of its own.
for way, further in pairs({ alone = {}, ["among others"] = { observe = function() end } }) do
  describe("a call's own headers and timeout, " .. way, function()
    local function own(options)
      options.observe = further.observe
      return options
    end

    it("are laid over the client's, for that call alone", function()
      local transport, requests = build.transport(REPLY)
      local proxy = client({ transport = transport, auth = { bearer = "t" }, http_headers = { Aa = 1, Bb = 2 } })
      assert(proxy:Echo({}, own({ timeout = 3, http_headers = { BB = 5, authorization = "Mine", Cc = "x" } })))
      assert(proxy:Echo({}))
      local seen = {}
      for index, request in ipairs(requests) do
        local fields, names = request.headers, request.header_names
        seen[index] = { request.timeout, fields.aa, fields.bb, fields.authorization, fields.cc }
        seen[index].names = { names.aa, names.bb, names.authorization, names.cc }
      end
      assert.same({ 3, "1", "5", "Mine", "x", names = { "Aa", "BB", "Authorization", "Cc" } }, seen[1])
      assert.same({ 60, "1", "2", "Bearer t", names = { "Aa", "Bb", "Authorization" } }, seen[2])
    end)

    it("are checked", function()
      local transport, requests = build.transport(REPLY)
      for _, given in ipairs({ { A = "1\r\nB: 2" }, { ["A b"] = "1" }, { ["Content-Length"] = 1 } }) do
        local _, err = client({ transport = transport }):Echo({}, own({ http_headers = given }))
        assert.equal("encode", err.kind)
      end
      assert.equal(0, #requests)
    end)

    it("show no secret in an error or a trace", function()
      local traced
      local function transport(request)
        return nil, "refused " .. request.headers["x-api-key"]
      end
      local function trace(_, _, err)
        traced = err.message
      end
      for _, options in ipairs({ { transport = transport }, { transport = transport, trace = trace } }) do
        local _, err = client(options):Echo({}, own({ http_headers = { ["X-Api-Key"] = "hunter2hunter2" } }))
        assert.matches("refused %*%*%*$", err.message)
      end
      assert.matches("refused %*%*%*$", traced)
    end)
  end)
end

describe("a header that could be taken for two", function()
  it("is refused before any transport sees it, and its value is not shown", function()
    local transport, requests = build.transport(REPLY)
    for _, options in ipairs({
      { http_headers = { a = "hunter2\r\nB: 1" } },
      { http_headers = { a = "hunter2\n" } },
      { http_headers = { a = "hunter2\0" } },
      { http_headers = { ["a\r\nb"] = "1" } },
      { http_headers = { ["Authorization: hunter2"] = "" } },
      { http_headers = { [""] = "1" } },
      { http_headers = { ["Content-Length"] = 1 } },
      { http_headers = { ["Transfer-Encoding"] = "chunked" } },
      { auth = { bearer = "hunter2\r" } },
    }) do
      options.transport = transport
      local _, err = client(options):Echo({})
      assert.equal("encode", err.kind)
      assert.not_matches("hunter2", err.message .. err.path)
      assert.is_nil((wsdl.load("http://127.0.0.1:1/?wsdl", options)))
    end
    local definitions = assert(wsdl.parse((build.wsdl(SCHEMA):gsub("urn:test:Echo", "a&#13;&#10;B: 1"))))
    assert.equal("encode", select(2, definitions:client({ transport = transport }):Echo({})).kind)
    assert.same({}, requests)
  end)
end)

describe("a sender", function()
  local function send(given, amend)
    local base = require("wsdl.base.options")
    local request = { method = "POST", url = "http://a.test/", headers = {}, body = "text", timeout = 30 }
    return http.sender(base.merge(base.DEFAULTS, given), {})(request, nil, false, amend)
  end

  it("gives each call an error of its own", function()
    local proxy = client({ transport = error, http_headers = { ["Content-Length"] = 1 } })
    local first, second = select(2, proxy:Echo({})), select(2, proxy:Echo({}))
    assert.is_false(rawequal(first, second))
    assert.equal(first.message, second.message)
  end)

  it("lets a hook change each request afresh, redirects included", function()
    local requests = {}
    local function transport(request)
      requests[#requests + 1] = request
      return { status = requests[2] and 200 or 307, headers = { Location = "/b", ["Set-Cookie"] = "id=1" } }
    end
    assert(send({ transport = transport, cookies = true, auth = { bearer = "t" } }, function(request)
      request.headers.Authorization = request.headers.authorization .. " for " .. (request.headers.cookie or "nobody")
      request.headers["X-Length"], request.body = #request.body, request.body .. "!"
    end))
    assert.same({ authorization = "Bearer t for nobody", ["x-length"] = "4" }, requests[1].headers)
    assert.same({ authorization = "Bearer t for id=1", ["x-length"] = "4", cookie = "id=1" }, requests[2].headers)
    assert.same({ "text!", "X-Length" }, { requests[2].body, requests[2].header_names["x-length"] })
  end)

  it("sends nothing that a hook has spoiled", function()
    for key, value in pairs({ method = "A B", url = 1, body = {}, timeout = "1", headers = { a = "\n" } }) do
      local _, err = send({ transport = error }, function(request)
        request[key] = value
      end)
      assert.same({ "encode", false }, { err.kind, err.sent }, key)
    end
  end)

  it("joins a header that comes again and again without copying it each time", function()
    local head = ("a:b\n"):rep(20000)
    collectgarbage("stop")
    local before = collectgarbage("count")
    local value = require("wsdl.core").http_parse_headers(head).a
    local kib = collectgarbage("count") - before
    collectgarbage("restart")
    assert.same({ 59998, true }, { #value, kib < 5000 })
  end)
end)

describe("a trace", function()
  local function trace_of(options, arguments, response)
    local traced, requests
    options.transport, requests = build.transport(response and response.body or REPLY, response)
    function options.trace(...)
      traced = { ... }
    end
    client(options):Echo(arguments or {})
    return traced[1], traced[2], requests[1]
  end

  it("masks credentials in headers and URLs, and leaves what is sent alone", function()
    local request, response, sent = trace_of({
      endpoint = "http://ann:pw@127.0.0.1:1/?token=t&n=1",
      auth = { user = "ann", password = "pw" },
      http_headers = { Cookie = "id=1", ["X-Api-Key"] = "k", ["X-Plain"] = "shown" },
    }, nil, { headers = { ["Set-Cookie"] = "id=2", ["WWW-Authenticate"] = "Negotiate YII=, Basic realm=x" } })
    local headers = request.headers
    assert.equal("http://***@127.0.0.1:1/?token=***&n=1", request.url)
    assert.same(
      { "Basic ***", "***", "***", "shown" },
      { headers.authorization, headers.cookie, headers["x-api-key"], headers["x-plain"] }
    )
    assert.same({ ["set-cookie"] = "***", ["www-authenticate"] = "Negotiate ***, Basic realm=x" }, response.headers)
    assert.same({ "Basic YW5uOnB3", request.body }, { sent.headers.authorization, sent.body })
  end)

  it("masks passwords and tokens in bodies, whatever their form", function()
    for body, expected in pairs({
      ['<w:Password Type="a">p</w:Password><User>u</User>'] = '<w:Password Type="a">***</w:Password><User>u</User>',
      ["<new_password>a<![CDATA[<b>]]>c</new_password>"] = "<new_password>***</new_password>",
      ["<AToken> <sessionId>1</sessionId></AToken>"] = "<AToken> <sessionId>***</sessionId></AToken>",
      ["<Login user='u' password='p'/><Token/>text"] = "<Login user='u' password='***'/><Token/>text",
      ["<Login password='a>b'/>"] = "<Login password='***'/>",
      ["<a><![CDATA[<pwd>p</pwd>]]></a>"] = "<a><![CDATA[<pwd>***</pwd>]]></a>",
      ["<a>&lt;pwd&gt;p&amp;q&lt;/pwd&gt;</a>"] = "<a>&lt;pwd&gt;***&lt;/pwd&gt;</a>",
      ["<consumerKey>c</consumerKey><signature a='1'>s</signature><Key>k</Key>"] = "<consumerKey>***</consumerKey>"
        .. "<signature a='1'>***</signature><Key>k</Key>",
      ["<Password>cut off"] = "<Password>***",
      ["no such password: 100%-hunter2."] = "no such password: ***.",
    }) do
      local _, response = trace_of({ auth = { user = "ann", password = "100%-hunter2" } }, nil, { body = body })
      assert.equal(expected, response.body)
    end
  end)

  it("sees into UTF-16, bare or in a MIME package", function()
    for form, letter in pairs({ ["%0\0"] = "\60\4", ["\0%0"] = "\4\60" }) do
      local wide = ("<Envelope><a>#</a><Password>#p</Password></Envelope>"):gsub(".", form)
      wide = wide:gsub(form == "%0\0" and "#%z" or "%z#", letter)
      for _, frame in ipairs({ "%s", "--b\r\n\r\n%s\r\n--b--" }) do
        local _, response = trace_of({}, nil, { body = frame:gsub("%%s", { ["%s"] = wide }) })
        assert.equal(frame:format("<Envelope><a>&#x43C;</a><Password>***</Password></Envelope>"), response.body)
      end
    end
  end)
end)

describe("cookies", function()
  -- The Cookie header for `to`, after `from` has set `lines`.
  local function returned(lines, from, to)
    local transport, requests = build.transport(REPLY, { headers = { ["Set-Cookie"] = lines } })
    local proxy = client({ transport = transport, cookies = true })
    assert(proxy:Echo({}, { endpoint = from }))
    assert(proxy:Echo({}, { endpoint = to or from }))
    return requests[2].headers.cookie
  end

  it("go only to their host or domain", function()
    local lines = { "host=1", "domain=1; Domain=.A.test", "other=1; Domain=b.test", "all=1; Domain=test" }
    assert.equal("host=1; domain=1", returned(lines, "http://www.a.test/"))
    assert.equal("domain=1", returned(lines, "http://www.a.test/", "http://x.www.a.test/"))
    assert.is_nil(returned(lines, "http://www.a.test/", "http://wwwa.test/"))
    assert.is_nil(returned(lines, "http://www.a.test/", "http://b.test/"))
    assert.is_nil(returned("a=1; Domain=0.0.1", "http://127.0.0.1/"))
  end)

  it("go only to their path, the longest first, and secure ones only over HTTPS", function()
    local lines = { "root=1; Path=/", "folder=1", "deep=1; path=/a/b; SECURE" }
    assert.equal("deep=1; folder=1; root=1", returned(lines, "https://a.test/a/b"))
    assert.equal("folder=1; root=1", returned(lines, "https://a.test/a/b", "http://a.test/a/b"))
    assert.equal("root=1", returned(lines, "https://a.test/a/b", "https://a.test/ab"))
  end)

  it("are replaced, and expire", function()
    local function at(offset)
      return os.date("!; Expires=%a, %d %b %Y %H:%M:%S GMT", os.time() + offset)
    end
    local lines =
      { "a=1", "a=2", "b=1", "b=; Max-Age=0", "c=1" .. at(-5), "d=1" .. at(600), "e=1; Max-Age=600" .. at(-5) }
    lines[#lines + 1] = "f=1; expires=Thu, 01-Jan-70 00:00:01 GMT"
    assert.equal("a=2; d=1; e=1", returned(lines, "http://a.test/"))
  end)

  it("are bounded, and never break a header", function()
    local lines = { "bad=1\rX: 2", "long=" .. ("x"):rep(9000), "=1", "bare" }
    assert.is_nil(returned(lines, "http://a.test/"))
    for index = 1, 200 do
      lines[index] = "c" .. index .. "=1"
    end
    assert.matches("^c51=1; .*; c200=1$", returned(lines, "http://a.test/"))
  end)
end)

describe("wsdl.parallel", function()
  it("takes an empty list, and raises on anything but a list of functions", function()
    assert.same({}, wsdl.parallel({}))
    for _, functions in ipairs({ print, { print, 1 }, { named = print }, { [2] = print } }) do
      assert.error_matches(function()
        wsdl.parallel(functions)
      end, "list of functions")
    end
    for _, options in ipairs({ { limt = 1 }, { limit = 0 } }) do
      assert.error_matches(function()
        wsdl.parallel({}, options)
      end, "limit")
    end
  end)
end)
