local assert = require("luassert")
local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.attachments.files")
local wsdl = require("wsdl")

local definitions = assert(wsdl.parse(build.wsdl(support.SCHEMA)))
local SIZE = 200001
local MTOM_HEAD = "HTTP/1.1 200 OK\r\nContent-Type: " .. support.MTOM .. "\r\n"

--- No file of these cases fits in memory. Gives the client, and the folder for what it receives.
local function new_client(t, endpoint, options)
  local folder = files.mkdir(t:flag())
  options = t:options(options)
  options.endpoint, options.limits = endpoint, options.limits or { message = 50000 }
  options.files = options.files ~= false and { dir = folder, threshold = 10000 } or nil
  return assert(definitions:client(options)), folder
end

local function new_file(t, bytes)
  return wsdl.file(files.write(t:flag(), bytes))
end

local function open_count(file)
  local count = 0
  for _, name in ipairs(files.list("/proc/self/fd")) do
    count = count + (require("lfs").symlinkattributes("/proc/self/fd/" .. name, "target") == file.path and 1 or 0)
  end
  return count
end

return function(case)
  case("a file goes out inline and as a part, and then a string on the same connection", function(t)
    local service, bytes = t:serve({ { t.ok() } }), support.bytes(SIZE)
    local file, traced = new_file(t, bytes), nil
    local client = new_client(t, service.url, { files = false })
    assert(client:Echo({ blob = file }))
    assert(client:Echo({ blob = file }, {
      mtom = true,
      trace = function(request)
        traced = request.body
      end,
    }))
    assert(client:Echo({ text = "after" }))
    local requests = service.requests()
    assert.truthy(requests[1].body:find(">" .. support.base64(bytes) .. "</", 1, true))
    assert.truthy(requests[2].body:find("\r\n\r\n" .. bytes .. "\r\n--", 1, true))
    assert.truthy(requests[3].body:find("after.*Envelope>$"))
    assert.truthy(traced:find(("[%d bytes of %s]"):format(SIZE, file.path), 1, true))
    assert.same({ requests[1].connection, 0 }, { requests[3].connection, open_count(file) })
  end)

  case("a redirect, a Digest challenge and a retry read the file again", function(t)
    local bytes = support.bytes(70001)
    local file = new_file(t, bytes)
    local target = t:serve({ { t.ok() } })
    assert(new_client(t, t:serve({ { t.redirect(307, target.url) } }).url):Echo({ blob = file }))
    local guarded = t:serve({ { t.ok() }, auth = "digest" })
    local auth = { user = "ann", password = "s3cret pass", scheme = "digest" }
    assert(new_client(t, guarded.url, { auth = auth }):Echo({ blob = file }))
    local shaky = t:serve({ { t.CLOSE }, { t.ok() } })
    assert(new_client(t, shaky.url, { retry = { idempotent = { "Echo" }, delay = 0 } }):Echo({ blob = file }))
    for _, request in ipairs({ target.requests()[1], guarded.requests()[1], shaky.requests()[2] }) do
      assert.truthy(request.body:find(">" .. support.base64(bytes) .. "</", 1, true))
    end
  end)

  case("OAuth2's 401 and renew read the file again", function(t)
    local bytes, replies = support.bytes(70001), {}
    local file, service = new_file(t, bytes), t:serve({ { t.ok() }, accepts = "Bearer second-token" })
    for index, token in ipairs({ "first-token", "second-token" }) do
      replies[index] = { t.page(200, "Content-Type: application/json\r\n", ('{"access_token":"%s"}'):format(token)) }
    end
    local function renew()
      return { auth = { bearer = "second-token" } }
    end
    local oauth2 = { token_url = t:serve(replies).url, client_id = "ann" }
    assert(new_client(t, service.url, { auth = { oauth2 = oauth2 } }):Echo({ blob = file }))
    assert(new_client(t, service.url, { auth = { bearer = "stale-token" }, renew = renew }):Echo({ blob = file }))
    local whole = 0
    for _, request in ipairs(service.requests()) do
      local is_accepted = request.headers.authorization == "Bearer second-token"
      whole = whole + (is_accepted and request.body:find(">" .. support.base64(bytes) .. "</", 1, true) and 1 or 0)
    end
    assert.same({ 2, 0 }, { whole, open_count(file) })
  end)

  case("a request with a file is sent at most once", function(t)
    local service, file = t:serve({ { t.ok() }, { t.CLOSE }, { t.ok() } }), new_file(t, "bytes")
    local client = new_client(t, service.url)
    assert(client:Echo({ blob = file }))
    t.fails("transport", true, "no complete answer", client:Echo({ blob = file }))
    assert.equal(2, #service.requests())
  end)

  case("a file that shrinks, grows or vanishes on the way breaks the request off", function(t)
    for words, change in pairs({
      ["changed its size, which was 5 bytes"] = "abc",
      ["changed its size"] = "abcdefg",
      ["No such file"] = false,
    }) do
      local service, file = t:serve({ { t.ok() } }), new_file(t, "abcde")
      -- The codec looks at the file first. It is changed while the next value is encoded.
      local convert = { int = {} }
      function convert.int.encode(value)
        assert(change and files.write(file.path, change) or os.remove(file.path))
        return value
      end
      local client = new_client(t, service.url, { convert = convert, addressing = true })
      local arguments = { blob = { new_file(t, support.bytes(SIZE)), file }, count = 1 }
      t.fails("file", true, words, client:Echo(arguments))
      for _, request in ipairs(service.requests()) do
        assert.is_true(#request.body < tonumber(request.headers["content-length"]))
      end
      assert.equal(0, open_count(file))
    end
  end)

  case("a server's early refusal ends an upload, and closes the file", function(t)
    local service = t:serve({ deaf = true, early = { t.page(413) } })
    local file = new_file(t, support.bytes(4099):rep(4000))
    local _, err = new_client(t, service.url):Echo({ blob = file })
    assert.same({ "http", 413, 0 }, { err.kind, err.status, open_count(file) })
    os.remove(file.path)
  end)

  case("a file comes in inline, as a part, compressed, and a byte at a time around its boundaries", function(t)
    local block = support.bytes(3 * 4099)
    local first, last = support.around_part()
    local part = { parts = { block }, times = 100 }
    local opening, closing = support.envelope("<t:blob>|</t:blob>"):match("(.*)|(.*)")
    local inline = { parts = { opening, { parts = { support.base64(block) .. "\r\n" }, times = 100 }, closing } }
    local zipped = { parts = { first, part, last }, coding = "gzip" }
    local service = t:serve({
      { { head = t.HEAD, sized = inline } },
      {
        { head = MTOM_HEAD .. "Content-Encoding: gzip\r\n", sized = zipped },
      },
      { MTOM_HEAD .. "\r\n", first, part, { trickle = last, pause = 0.001 }, t.CLOSE },
    })
    local received = {}
    local client, folder = new_client(t, service.url, {
      observe = function(event)
        received[#received + 1] = event.bytes_received
      end,
    })
    for _ = 1, 3 do
      support.assert_file(folder, block:rep(100), assert(client:Echo({})).blob[1])
    end
    assert.equal(#first + 100 * #block + #last, received[3])
  end)

  case("a cut connection, a timeout and a limit leave no file", function(t)
    local start = { parts = { (support.around_part()), { parts = { support.bytes(1000) }, times = 300 } } }
    local head = MTOM_HEAD .. "Content-Length: 999999999\r\n\r\n"
    for _, failure in ipairs({
      { t.CLOSE, "transport", "no complete answer" },
      { t.STALL, "timeout", "timed out", { timeout = 1 } },
      { { endless = support.bytes(1000) }, "limit", "limits.files", { limits = { files = 500000 } } },
    }) do
      local client, folder = new_client(t, t:serve({ { head, start, failure[1] } }).url, failure[4])
      t.fails(failure[2], true, failure[3], client:Echo({}))
      assert.same({}, files.list(folder))
    end
  end)
end
