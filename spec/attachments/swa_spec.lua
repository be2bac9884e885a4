local build = require("spec.support.build")
local support = require("spec.attachments.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local package, AWKWARD = support.package, support.AWKWARD
local STORED = support.root("<t:StoreResponse><t:text>ok</t:text></t:StoreResponse>")
local SWAPPED = support.root("<t:SwapResponse/>")

local function store(arguments, options)
  local client, requests = support.answered("Album", package(STORED), options)
  local _, err = client:Store(arguments)
  return requests[1], err
end

local function swap(arguments, options)
  local client, requests = support.answered("Swapper11", package(SWAPPED), options)
  local _, err = client:Swap(arguments)
  return requests[1], err
end

local function assert_refused(path, text, request, err)
  assert.is_nil(request)
  assert.same({ "encode", path }, { err.kind, err.path })
  assert.matches(text, err.message, 1, true)
end

describe("a request of the MIME binding", function()
  it("carries the parts that the Body leaves out, under their names", function()
    local arguments = { text = "a", photo = AWKWARD, notes = { data = "hi", content_type = "text/csv" } }
    local request = store(arguments)
    local parts = support.split(request)
    assert.matches('^multipart/related; type="text/xml"; start="<root', request.headers["content-type"])
    assert.equal("text/xml; charset=utf-8", parts[1].headers["Content-Type"])
    xml.assert_body("<t:Store><t:text>a</t:text></t:Store>", parts[1].content)
    assert.same({ AWKWARD, "image/png" }, { parts[2].content, parts[2].headers["Content-Type"] })
    assert.same({ "hi", "text/csv" }, { parts[3].content, parts[3].headers["Content-Type"] })
    assert.matches("^<photo=[%w.]+@[%w.]+>$", parts[2].headers["Content-ID"])
    assert.equal(AWKWARD, arguments.photo)
  end)

  it("takes them by position, and points to them in SOAP encoding", function()
    local client, requests = support.answered("Album", package(support.root("<t:ScanResponse/>")))
    assert(client:Scan("Deed", "II*"))
    local parts = support.split(requests[1])
    assert.equal("II*", parts[2].content)
    assert.equal("cid:" .. parts[2].headers["Content-ID"]:sub(2, -2), xml.find(parts[1].content, "page").attr.href)
  end)

  it("is plain when all of them are left out", function()
    for _, request in ipairs({ store({ photo = wsdl.omit, notes = wsdl.null }), (store({}, { validate = false })) }) do
      xml.assert_body("<t:Store/>", request.body)
    end
  end)

  it("is not sent with a part that is missing or unfit", function()
    assert_refused("photo", "required", store({ notes = "" }))
    assert_refused("photo", "a string of bytes", store({ photo = 1, notes = "" }))
    assert_refused("photo.type", "no such field", store({ photo = { data = "", type = "image/png" }, notes = "" }))
    local jpeg = { data = "", content_type = "image/jpeg" }
    assert_refused("photo.content_type", "allows image/png, image/gif", store({ photo = jpeg, notes = "" }))
    assert(store({ photo = jpeg }, { validate = false }))
  end)
end)

describe("a reply of the MIME binding", function()
  local function stored(body, options, response)
    return support.answered("Album", body, options, response):Store({ photo = "", notes = "" })
  end

  local function assert_found(...)
    local result = assert(stored(package(STORED, ...)))
    assert.same({ text = "ok", blob = {}, photo = "P", notes = "N" }, result)
  end

  it("has parts that are known by Content-ID, in any order", function()
    assert_found({ "Content-ID: <notes=1@x>", "N" }, { "loose" }, { "Content-ID: <photo%3D2@x>", "P" })
    assert_found({ "Content-ID: notes", "N" }, { 'Content-Disposition: attachment; name="photo"', "P" })
  end)

  it("or by their types, or as the one that is left", function()
    assert_found({ "Content-Type: TEXT/plain", "N" }, { "Content-Type: image/gif; a=b", "P" })
    assert_found({ "Content-ID: <notes=1@x>", "N" }, { "Content-Type: application/octet-stream", "P" })
  end)

  it("or by an accessor that points to them", function()
    local root = support.root('<t:ScanResponse><title>a</title><page href="cid:2"/></t:ScanResponse>')
    local body = package(root, { "Content-ID: <1>", "other" }, { "Content-ID: <2>", "page" })
    assert.same({ title = "a", page = "page" }, support.answered("Album", body, { strict = true }):Scan("", ""))
    local _, err = support.answered("Album", package(root)):Scan("", "")
    assert.same({ "decode", "page" }, { err.kind, err.path })
  end)

  it("is an error where it would take a guess, and the parts are still there", function()
    local png = { "Content-Type: image/png", "" }
    local _, err, reply = stored(package(STORED, png, png))
    assert.same({ "decode", "photo", 2 }, { err.kind, err.path, #reply.attachments })
  end)

  it("is an error too if nothing says what its parts are", function()
    local _, err = stored(package(STORED, { "P" }, { "N" }))
    assert.matches("neither Content-ID nor Content-Type", err.message, 1, true)
  end)

  it("may lack parts, unless strict", function()
    local plain = { headers = { ["Content-Type"] = "text/xml" } }
    assert.same({ text = "ok", blob = {} }, stored(STORED[2], nil, plain))
    assert.equal("photo: the attachment is missing", select(2, stored(STORED[2], { strict = true }, plain)).message)
  end)
end)

describe("swaRef", function()
  local function link(text, ...)
    local root = support.root("<t:SwapResponse><t:link>" .. text .. "</t:link></t:SwapResponse>")
    local result, err = support.answered("Swapper11", package(root, ...)):Swap({})
    return result and result.link, err
  end

  it("sends its value as a part", function()
    local parts = support.split(swap({ link = AWKWARD }))
    assert.equal(AWKWARD, parts[2].content)
    assert.equal("cid:" .. parts[2].headers["Content-ID"]:sub(2, -2), xml.find(parts[1].content, "link").text)
  end)

  it("may point to a loose part", function()
    local parts = support.split(swap({ link = "cid:my file" }, { attachments = { { id = "my file", data = "x" } } }))
    assert.equal(2, #parts)
    assert.equal("cid:my%20file", xml.find(parts[1].content, "link").text)
  end)

  it("is read as the bytes that it names", function()
    assert.equal(AWKWARD, link("cid:a", { "Content-ID: <a>", AWKWARD }))
    assert.equal("x", link("scans/1.tif", { "Content-Location: scans/1.tif", "x" }))
    assert.equal("link", select(2, link("cid:a")).path)
  end)

  it("stays a URI if it points outside the message", function()
    assert.equal("http://example.org/a", link("http://example.org/a"))
  end)
end)

describe("loose attachments", function()
  it("go with any operation, and a reply's can be sent on", function()
    local given = {
      { id = "<a@x>", content_type = "text/plain; charset=utf-8", data = "one", filename = 'a "b".txt' },
      { data = AWKWARD, filename = "é;.bin" },
    }
    local function echo(request)
      return { status = 200, headers = request.headers, body = request.body }
    end
    local client = assert(wsdl.parse(build.wsdl(build.root("")))):client({ transport = echo })
    local _, _, reply = assert(client:Echo({}, { attachments = given }))
    assert.matches("filename*=utf-8''%C3%A9%3B.bin\r\n", reply.body, 1, true)
    given[1].id, given[2].id, given[2].content_type = "a@x", reply.attachments[2].id, "application/octet-stream"
    assert.same(given, reply.attachments)
    assert.same(given, select(3, client:Echo({}, { attachments = reply.attachments })).attachments)
  end)

  it("can't break out of their headers", function()
    for _, key in ipairs({ "id", "content_type", "filename" }) do
      for _, text in ipairs({ "a/b\r\nX: 1", "a/b\nX: 1", "a/b\0" }) do
        local attachments = { { data = "", [key] = text } }
        assert_refused("attachments[1]." .. key, "control character", swap({}, { attachments = attachments }))
      end
    end
    assert_refused("attachments[1].id", "angle brackets", swap({}, { attachments = { { data = "", id = "a> <b" } } }))
  end)

  it("must be a list, with no id twice", function()
    local part = { id = "a", data = "" }
    assert_refused("attachments[2].id", "another attachment", swap({}, { attachments = { part, part } }))
    assert_refused("attachments", "must be a list", swap({}, { attachments = { a = part } }))
  end)
end)
