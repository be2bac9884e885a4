local build = require("spec.support.build")
local core = require("wsdl.core")
local files = require("spec.support.files")
local location = require("wsdl.http_binding.location")
local options = require("wsdl.base.options")
local serving = require("wsdl.http_binding.serving")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local ADDRESS = "http://127.0.0.1:1/atlas.asmx"
local PLACE = '<Place xmlns="urn:test"><name>Bern</name><height>540</height></Place>'
local TYPED = { tags = { "a b", "c" }, open = true, since = "1970-01-01T00:00:00Z", key = "\251\255" }

local definitions = assert(wsdl.load(files.root .. "/spec/http_binding/atlas.wsdl"))

local function call(port, operation, arguments, body, response, given)
  local transport, requests = build.transport(body or "", response)
  local client = assert(definitions:client({ port = port, transport = transport }))
  local result, err = client[operation](client, arguments, given)
  return result, err, requests[1]
end

local function request_of(port, operation, arguments)
  local _, err, request = call(port, operation, arguments)
  return assert(request, err)
end

local function target_of(operation, arguments)
  return request_of("Get", operation, arguments).url:sub(#ADDRESS + 1)
end

local function assert_refused(path, text, operation, arguments, given)
  local _, err, request = call("Get", operation, arguments, nil, nil, given)
  assert.is_nil(request)
  assert.same({ "encode", path }, { err.kind, err.path })
  assert.matches(text, err.message, 1, true)
end

describe("a request of an HTTP binding", function()
  it("has no body and no SOAP headers with GET", function()
    local request = request_of("Get", "Find", { name = "a", limit = 1 })
    assert.same({ "GET", ADDRESS .. "/Find?name=a&limit=1" }, { request.method, request.url })
    assert.same({}, { request.body, request.headers["content-type"], request.headers.soapaction })
  end)

  it("writes values by their types, and repeats the name for a list", function()
    local arguments = { tags = TYPED.tags, open = true, since = 0, key = TYPED.key }
    local expected = "/Count?v=2&tags=a+b&tags=c&open=true&since=1970-01-01T00%3A00%3A00Z&key=%2B%2F8%3D"
    assert.equal(expected, target_of("Count", arguments))
  end)

  it("leaves out what is omitted", function()
    assert.equal("/Find?limit=1", target_of("Find", { name = wsdl.omit, limit = 1 }))
    assert.equal("/tiles/a/z.png", target_of("Tile", { layer = "a", zone = wsdl.omit }))
  end)

  it("takes the fields of a sole wrapper as its parameters", function()
    assert.equal("/Lookup?name=a&height=2", target_of("Lookup", { Body = { name = "a", height = 2 } }))
  end)

  it("keeps a value within its place in the path", function()
    assert.equal("/tiles/..%2F%28zone%29/z%3Fa%23%251.png", target_of("Tile", { layer = "../(zone)", zone = "?a#%1" }))
    assert.equal("/tiles/a/z...png", target_of("Tile", { layer = "a", zone = ".." }))
    assert_refused("layer", "another resource", "Tile", { layer = "..", zone = "" })
  end)

  it("is checked as any other", function()
    assert_refused("limit", "many", "Find", { name = "a", limit = "many" })
    assert_refused("limit", "required", "Find", { name = "a" })
    assert_refused("limt", "limit", "Find", { name = "a", limit = 1, limt = 1 })
  end)

  it("refuses what it has no room for", function()
    assert_refused("point", "only simple values", "Near", { point = { x = 1 }, limit = 1 })
    assert_refused("attachments", "no XML", "Ping", {}, { attachments = { { data = "" } } })
    assert_refused("soap_headers", "no envelope", "Ping", {}, { soap_headers = { wsdl.xml("<a/>") } })
    assert.matches("no place", select(2, location.fill("/(a)", { { name = "b", text = "" } }, {})).message)
  end)

  it("may be an XML document, or any bytes", function()
    local request = request_of("Post", "Add", { name = "Bern", height = 540 })
    xml.assert_same(PLACE, request.body)
    assert.equal("text/xml; charset=utf-8", request.headers["content-type"])
    request = request_of("Post", "Paint", { image = "\137PNG\0" })
    assert.same({ "\137PNG\0", "image/png" }, { request.body, request.headers["content-type"] })
    assert.equal("imag", select(2, call("Post", "Paint", { imag = "" })).path)
  end)

  it("joins the address and the location with one slash, and stays on the host", function()
    for expected, given in pairs({
      ["http://h/a/b"] = { "http://h/a/", "/b" },
      ["http://h/a/c"] = { "http://h/a", "c" },
      ["http://h/s/Bank/get"] = { "http://h/s/Bank", "Bank/get" },
      ["http://h/h/get"] = { "http://h", "h/get" },
      ["http://h/@evil"] = { "http://h", "@evil" },
      ["http://h/a/b?k=1&v=2&q=3"] = { "http://h/a?k=1", "b?v=2", "q=3" },
      ["http://h/a?v=2"] = { "http://h/a", "?v=2", "" },
    }) do
      assert.equal(expected, location.join(given[1], given[2], given[3]))
    end
  end)
end)

describe("a reply of an HTTP binding", function()
  local FIND, TILE = { name = "", limit = 1 }, { layer = "a", zone = "b" }
  local PAGE, HTML = "<html><title>Sign in</title></html>", { headers = { ["Content-Type"] = "text/html" } }

  it("is decoded by its element", function()
    assert.same({ name = "Bern", height = 540 }, (call("Get", "Find", FIND, PLACE)))
    assert.same({ Body = 7 }, (call("Get", "Count", TYPED, '<int xmlns="urn:test">7</int>')))
    local _, err = call("Get", "Find", FIND, (PLACE:gsub("540", "high")))
    assert.same({ "decode", "height" }, { err.kind, err.path })
  end)

  it("is the bytes that came, for mime:content", function()
    for _, content_type in ipairs({ "image/png", "multipart/mixed; boundary=b" }) do
      local response = { headers = { ["Content-Type"] = content_type } }
      assert.same({ image = "\137PNG\0" }, (call("Get", "Tile", TILE, "\137PNG\0", response)))
    end
  end)

  it("may be empty", function()
    assert.same({}, (call("Get", "Ping", {})))
  end)

  it("is an http error with a bad status, or when it is a stray page", function()
    for operation, arguments in pairs({ Find = FIND, Tile = TILE, Ping = {} }) do
      local _, err = call("Get", operation, arguments, "Missing parameter: name.", { status = 500 })
      assert.same({ "http", 500, "Missing parameter: name." }, { err.kind, err.status, err.body })
      _, err = call("Get", operation, arguments, PAGE, HTML)
      assert.matches('HTML page "Sign in"', err.message)
    end
  end)
end)

describe("serving an HTTP binding", function()
  local codec = core.codec(definitions._model, options.DEFAULTS)
  local operations = definitions:operations({ port = "Get" })
  for _, operation in ipairs(definitions:operations({ port = "Post" })) do
    operations[#operations + 1] = operation
  end

  local function read(target)
    local request = { method = "GET", url = target, headers = {} }
    return serving.read(assert(serving.route(operations, request)), request, codec)
  end

  it("reads every form of request back into its arguments", function()
    local text = "é &<+/%41\r\n]]>"
    for _, case in ipairs({
      { "Get", "Find", { name = text, limit = 3 } },
      { "Get", "Tile", { layer = text, zone = "z.png" } },
      { "Get", "Count", TYPED },
      { "Get", "Lookup", { Body = { name = text, height = 1 } } },
      { "Get", "Ping", {} },
      { "Post", "Find", { name = text, limit = 3 } },
      { "Post", "Add", { name = text } },
      { "Post", "Paint", { image = "\0\255" } },
    }) do
      local request = request_of(case[1], case[2], case[3])
      local operation = assert(serving.route(operations, request))
      assert.same({ case[1], case[2] }, { operation._binding.name, operation.name })
      assert.same(case[3], assert(serving.read(operation, request, codec)))
    end
  end)

  it("routes nothing else", function()
    for _, url in ipairs({ "/atlas.asmx", "/NotFind", "/Add", "/tiles/a/b.png", "/tiles/a/z.gif" }) do
      assert.is_nil(serving.route(operations, { method = "GET", url = url }))
    end
  end)

  it("names a parameter that doesn't fit", function()
    assert.equal("limit", select(2, read("/Find?name=a&limit=x")).path)
    assert.matches('did you mean "limit"', select(2, read("/Find?name=a&limt=1")).message)
    assert.equal("decode", select(2, read("/Find?name=%00&limit=1")).kind)
  end)

  it("writes XML, bytes or nothing", function()
    local function write(name, result)
      return serving.write(definitions:operation(name, { port = "Get" }), result, { codec = codec })
    end
    xml.assert_same(PLACE, (write("Find", { name = "Bern", height = 540 })))
    assert.same({ "PNG", "image/png" }, { write("Tile", { image = "PNG" }) })
    assert.equal("", write("Ping", {}))
  end)
end)

describe("without a network, a message of an HTTP binding", function()
  it("is its XML document, or else is well-formed and decodes again", function()
    local find = definitions:operation("Find", { port = "Get" })
    xml.assert_same(PLACE, (find:encode_response({ name = "Bern", height = 540 }):gsub("^<%?.-%?>", "")))
    for _, operation in ipairs({ find, definitions:operation("Ping", { port = "Get" }) }) do
      local sample = operation:sample_request()
      assert.same(sample, (operation:decode_request((assert(operation:encode_request(sample))))))
    end
  end)
end)
