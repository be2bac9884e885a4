local files = require("spec.support.files")
local large = require("spec.attachments.files")
local nginx = require("spec.support.nginx")
local start_gsoap = require("spec.peers.gsoap_mime")
local support = require("spec.attachments.support")

local AWKWARD = support.AWKWARD
local FILE = { _value = AWKWARD:rep(5000), contentType = "application/pdf" }

describe("attachments, with a gSOAP server #peer:", function()
  local server

  lazy_setup(function()
    server = start_gsoap()
  end)

  lazy_teardown(function()
    server:stop()
  end)

  local function client(port)
    return support.client(port, { endpoint = server.url })
  end

  for port, version in pairs({ Swapper11 = "1.1", Swapper12 = "1.2" }) do
    it("MTOM both ways in SOAP " .. version, function()
      local result, _, reply = assert(client(port):Swap({ text = "é", file = FILE }, { mtom = true }))
      assert.equal(("%s urn:test:Swap é, application/pdf %d"):format(version, #FILE._value), result.text)
      assert.matches("application/xop+xml", reply.http_headers["content-type"], 1, true)
      assert.is_true(FILE._value:reverse() == result.file._value)
      assert.equal("application/pdf", result.file.contentType)
    end)

    it("swaRef both ways in SOAP " .. version, function()
      local result = assert(client(port):Swap({ link = AWKWARD }))
      assert.equal(("%s urn:test:Swap -, application/octet-stream %d"):format(version, #AWKWARD), result.text)
      assert.equal(AWKWARD:reverse(), result.link)
    end)
  end

  it("the MIME binding both ways, with a loose part", function()
    local arguments = { text = "a", photo = AWKWARD, notes = { data = "notes", content_type = "text/plain" } }
    local options = { attachments = { { id = "loose", content_type = "text/csv", data = "1,2" } } }
    local result, _, reply = assert(client("Album"):Store(arguments, options))
    assert.equal(("1.1 urn:test:Store a, image/png %d, text/plain 5, text/csv 3"):format(#AWKWARD), result.text)
    assert.same({ AWKWARD:reverse(), "seton" }, { result.photo, result.notes })
    assert.same({ id = "loose", content_type = "text/csv", data = "2,1" }, reply.attachments[3])
  end)

  it("large files both ways, in MTOM, by swaRef and in the MIME binding", function()
    local bytes, folder = large.bytes(3000001), files.tempdir()
    local file, options = large.file(bytes), { files = { dir = folder }, limits = { message = 100000 } }
    large.assert_file(folder, bytes:reverse(), assert(client("Swapper11"):Swap({ link = file }, options)).link)
    large.assert_file(
      folder,
      bytes:reverse(),
      assert(client("Album"):Store({ photo = file, notes = "" }, options)).photo
    )
    large.assert_file(folder, bytes:reverse(), assert(client("Album"):Scan({ title = "a", page = file }, options)).page)
    options.mtom = true
    local result = assert(client("Swapper12"):Swap({ file = { _value = file, contentType = "a/b" } }, options))
    large.assert_file(folder, bytes:reverse(), result.file._value)
  end)

  it("the MIME binding in SOAP encoding", function()
    local result = assert(client("Album"):Scan("Deed", AWKWARD))
    assert.equal(("1.1 urn:test:Scan Deed, image/tiff %d"):format(#AWKWARD), result.title)
    assert.equal(AWKWARD:reverse(), result.page)
  end)

  it("MTOM and the MIME binding from inside nginx #luajit", function()
    local host = nginx.start()
    finally(function()
      host:stop()
    end)
    local file, photo = host:run(function(path, url, data)
      local definitions = assert(require("wsdl").load(path))
      local swapper = definitions:client({ endpoint = url, mtom = true })
      local album = definitions:client({ endpoint = url, port = "Album" })
      return assert(swapper:Swap({ file = { _value = data, contentType = "a/b" } })).file._value,
        assert(album:Store({ photo = data, notes = "" })).photo
    end, support.WSDL, server.url, AWKWARD)
    assert.same({ AWKWARD:reverse(), AWKWARD:reverse() }, { file, photo })
  end)
end)
