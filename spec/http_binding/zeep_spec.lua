local cjson = require("cjson")
local files = require("spec.support.files")
local http = require("socket.http")
local nginx = require("spec.support.nginx")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local WSDL = files.root .. "/spec/http_binding/atlas.wsdl"
local AWKWARD = "Zürich & co/a+b=c?d#e%20 ~*'(zone)\r\n<"

describe("the HTTP bindings, beside zeep #peer:", function()
  local recorder, endpoint

  lazy_setup(function()
    recorder = process.serve({ process.python, "spec/peers/zeep_http/record.py", "{port}", WSDL })
    endpoint = recorder.url .. "/atlas.asmx"
  end)

  lazy_teardown(function()
    recorder:stop()
  end)

  local function ask(path, body)
    return cjson.decode((assert(http.request(recorder.url .. path, body), recorder:log())))
  end

  local function requests(port, operation, arguments)
    local client = assert(wsdl.client(WSDL, { port = port, endpoint = endpoint }))
    assert(client[operation](client, arguments))
    local ours = ask("/last")
    return ask("/zeep", cjson.encode({ port, operation, arguments })), ours
  end

  it("urlEncoded", function()
    assert.same(requests("Get", "Find", { name = AWKWARD, limit = 3 }))
    assert.same(requests("Get", "Find", { name = "", limit = -1 }))
    assert.same(requests("Get", "Ping", {}))
  end)

  -- zeep escapes neither "/" nor "?" here, so those are left to the other specs.
  it("urlReplacement", function()
    assert.same(requests("Get", "Tile", { layer = "Zürich roads", zone = "a-1" }))
  end)

  it("a form", function()
    assert.same(requests("Post", "Find", { name = AWKWARD, limit = 3 }))
  end)

  it("urlEncoded with POST, whose form zeep labels as XML", function()
    local theirs, ours = requests("Post", "Search", { name = AWKWARD, limit = 3 })
    theirs[4] = "application/x-www-form-urlencoded"
    assert.same(theirs, ours)
  end)

  it("XML", function()
    assert.same(requests("Post", "Add", { name = AWKWARD, height = 408 }))
  end)

  it("GET and POST from inside nginx #luajit", function()
    local host = nginx.start()
    finally(function()
      host:stop()
    end)
    for _, port in ipairs({ "Get", "Post" }) do
      local name = host:run(function(path, options, text)
        return assert(require("wsdl").client(path, options):Find(text, 3)).name
      end, WSDL, { port = port, endpoint = endpoint }, AWKWARD)
      local ours = ask("/last")
      assert.equal(ours[2], name)
      assert.same(ask("/zeep", cjson.encode({ port, "Find", { name = AWKWARD, limit = 3 } })), ours)
    end
  end)
end)
