local build = require("spec.support.build")
local files = require("spec.support.files")
local support = require("spec.load.support")
local wsdl = require("wsdl")

local COUNT, importer, schema, site = support.COUNT, support.importer, support.schema, support.site
local assert_holds, assert_typed, failure = support.assert_holds, support.assert_typed, support.failure

local URL = "http://127.0.0.1:1/ws/service?wsdl"

local function import(location)
  return ('<xs:import namespace="urn:other" schemaLocation="%s"/>'):format(location)
end

describe("local files", function()
  it("import relative to the importer", function()
    local folder = files.tempdir({
      ["wsdl/a.wsdl"] = importer("../xsd/first.xsd"),
      ["xsd/first.xsd"] = schema("urn:other", '<xs:include schemaLocation="./deep/count.xsd"/>'),
      ["xsd/deep/count.xsd"] = COUNT,
    })
    support.assert_warnings(assert_typed(wsdl.load(folder .. "/wsdl/a.wsdl")))
  end)

  for written, name in pairs({
    ["my types/é.xsd"] = "my types/é.xsd",
    ["my%20types/%C3%A9.xsd"] = "my types/é.xsd",
    ["100%25.xsd"] = "100%.xsd",
    ["kept%20as%20is.xsd"] = "kept%20as%20is.xsd",
    ["types\\count.xsd"] = "types/count.xsd",
    ["service?xsd=1"] = "service?xsd=1",
    ["count.xsd#fragment"] = "count.xsd",
  }) do
    it("find " .. written, function()
      local folder = files.tempdir({ ["año 50%20#1/a.wsdl"] = importer(written), ["año 50%20#1/" .. name] = COUNT })
      assert_typed(wsdl.load(folder .. "/año 50%20#1/a.wsdl"))
    end)
  end

  it("may be named by file: URLs and absolute paths", function()
    local folder = files.tempdir({ ["a b/count.xsd"] = COUNT })
    files.write(folder .. "/a b/url.wsdl", importer("file://" .. folder .. "/a%20b/count.xsd"))
    files.write(folder .. "/path.wsdl", importer(folder .. "/a b/count.xsd"))
    for _, start in ipairs({ "file://", "file:", "FILE://localhost" }) do
      assert_typed(wsdl.load(start .. folder .. "/a%20b/url.wsdl"))
    end
    assert_typed(wsdl.load(folder .. "/path.wsdl"))
  end)

  it("are read once, however they repeat or form a cycle", function()
    local folder = files.tempdir({
      ["a.wsdl"] = support.edit(importer("one.xsd"), "<types>", '<import location="./a.wsdl"/><types>'),
      ["one.xsd"] = schema(
        "urn:other",
        '<xs:include schemaLocation="two.xsd"/><xs:include schemaLocation="count.xsd"/>'
      ),
      ["two.xsd"] = schema("urn:other", '<xs:include schemaLocation="one.xsd"/>' .. import("x/../count.xsd")),
      ["count.xsd"] = COUNT,
    })
    support.assert_warnings(assert_typed(wsdl.load(folder .. "/a.wsdl", { limits = { documents = 4 } })))
  end)

  it("may split a WSDL, and bring in a schema by wsdl:import", function()
    local abstract, concrete = importer():match("^(.*</portType>)(.*)$")
    local head = abstract:match("^(.-)<types>")
    local folder = files.tempdir({
      ["service.wsdl"] = head .. '<import namespace="urn:test" location="abstract.wsdl"/>' .. concrete,
      ["abstract.wsdl"] = abstract .. '<import namespace="urn:other" location="count.xsd"/></definitions>',
      ["count.xsd"] = COUNT,
    })
    support.assert_warnings(assert_typed(wsdl.load(folder .. "/service.wsdl")))
  end)

  it("that can't be read say why", function()
    local folder = files.tempdir({ ["empty.wsdl"] = "" })
    assert_holds(failure("load", wsdl.load(folder .. "/none.wsdl")), "none.wsdl", "No such file")
    assert_holds(failure("load", wsdl.load(folder)), "Is a directory")
    assert_holds(failure("load", wsdl.load(folder .. "/empty.wsdl")), "empty.wsdl")
    assert_holds(failure("load", wsdl.load(folder .. "/empty.wsdl\0.txt")), "zero byte")
    assert_holds(failure("load", wsdl.load("file://127.0.0.1/a.wsdl")), "another host")
    assert_holds(failure("load", wsdl.load("ftp://127.0.0.1:1/a.wsdl")), "only http, https and local files")
    assert_holds(failure("load", wsdl.load(support.SOUND)), "wsdl.parse")
  end)

  it("name the import that is missing, its importer, and locations", function()
    local folder = files.tempdir({ ["a.wsdl"] = importer("gone.xsd") })
    local err = failure("load", wsdl.load(folder .. "/a.wsdl"))
    assert.same({ folder .. "/a.wsdl", 6 }, { err.file, err.line })
    assert_holds(err, folder .. "/gone.xsd", "locations")
  end)

  it("give the file and line of an error or a warning in an import", function()
    local folder = files.tempdir({
      ["a.wsdl"] = importer("broken.xsd"),
      ["broken.xsd"] = schema("urn:other", "\n<xs:element>"),
      ["b.wsdl"] = importer("flawed.xsd"),
      ["flawed.xsd"] = support.edit(COUNT, "xs:int", "o:Missing"),
    })
    local err = failure("load", wsdl.load(folder .. "/a.wsdl"))
    assert.same({ folder .. "/broken.xsd", 3 }, { err.file, err.line })
    assert_holds(err, "a.wsdl:6 imports it")
    support.assert_warnings(assert(wsdl.load(folder .. "/b.wsdl")), folder .. "/flawed.xsd:2: type {urn:other}Missing")
    err = failure("load", wsdl.load(folder .. "/b.wsdl", { strict = true }))
    assert.same({ folder .. "/flawed.xsd", 2 }, { err.file, err.line })
  end)
end)

describe("base", function()
  it("is a folder, a file in it, or a URL", function()
    local folder = files.tempdir({ ["count.xsd"] = COUNT })
    for _, base in ipairs({ folder, folder .. "/", folder .. "/any.wsdl", "file://" .. folder }) do
      assert_typed(wsdl.parse(importer("count.xsd"), { base = base }))
    end
    local transport = site({ ["http://127.0.0.1:1/ws/count.xsd"] = COUNT })
    assert_typed(wsdl.parse(importer("count.xsd"), { base = URL, transport = transport }))
  end)

  it("is needed for text to import a local file", function()
    local path = files.tempdir({ ["count.xsd"] = COUNT }) .. "/count.xsd"
    for _, written in ipairs({ "count.xsd", path, "file://" .. path }) do
      assert_holds(failure("load", wsdl.parse(importer(written))), "base option")
    end
  end)
end)

describe("a fetched WSDL", function()
  it("imports relative to where it was found in the end", function()
    local transport, requests = site({
      [URL] = { status = 302, headers = { Location = "/new/service?wsdl" } },
      ["http://127.0.0.1:1/new/service?wsdl"] = importer("?xsd=1&amp;v=2"),
      ["http://127.0.0.1:1/new/service?xsd=1&v=2"] = COUNT,
    })
    assert_typed(wsdl.load(URL, { transport = transport }))
    assert.equal(3, #requests)
  end)

  it("can't import a local file, unless locations says so", function()
    local path = files.tempdir({ ["count.xsd"] = COUNT }) .. "/count.xsd"
    for _, written in ipairs({ "file://" .. path, "FILE:" .. path }) do
      local options = { transport = site({ [URL] = importer(written) }) }
      assert_holds(failure("load", wsdl.load(URL, options)), "never a local file")
      options.locations = { [written] = path }
      assert_typed(wsdl.load(URL, options))
    end
    local err = failure("load", wsdl.load(URL, { transport = site({ [URL] = importer(path) }) }))
    assert_holds(err, "http://127.0.0.1:1" .. path, "404")
  end)

  it("can't do so when a local file imports it, either", function()
    local folder = files.tempdir({ ["a.wsdl"] = importer(URL), ["count.xsd"] = COUNT })
    local transport = site({ [URL] = schema("urn:other", import("file://" .. folder .. "/count.xsd")) })
    assert_holds(failure("load", wsdl.load(folder .. "/a.wsdl", { transport = transport })), "never a local file")
  end)

  it("names an import that answers 404, its importer, and locations", function()
    local err = failure("load", wsdl.load(URL, { transport = site({ [URL] = importer("sdk.xsd") }) }))
    assert.same({ URL, 6, 404 }, { err.file, err.line, err.status })
    assert_holds(err, "http://127.0.0.1:1/ws/sdk.xsd", "404", "locations")
  end)

  it("that is a help page says so, and suggests ?wsdl", function()
    local plain = "http://127.0.0.1:1/ws/service"
    for _, page in ipairs({
      "<!DOCTYPE html><html><head><title>Calc Web Service</title></head><body><br></body></html>",
      '<html xmlns="http://www.w3.org/1999/xhtml"><head><title>Calc Web Service</title></head></html>',
      { status = 405, body = "<HTML><TITLE>Calc Web Service</TITLE>" },
    }) do
      local err = failure("load", wsdl.load(plain, { transport = site({ [plain] = page }) }))
      assert_holds(err, "HTML", "Calc Web Service", "?wsdl")
    end
  end)

  it("that doesn't arrive gives the transport's error, and a load error for an import", function()
    local function refuse()
      return nil, "no route"
    end
    assert_holds(failure("transport", wsdl.load(URL, { transport = refuse })), "no route")
    assert_holds(failure("load", wsdl.parse(importer(URL), { transport = refuse })), "no route", "locations")
  end)

  it("sends credentials to its own origin alone", function()
    local other = "http://127.0.0.1:2/count.xsd"
    local transport, requests = site({
      [URL] = importer("first.xsd"),
      ["http://127.0.0.1:1/ws/first.xsd"] = schema("urn:other", import(other)),
      [other] = COUNT,
    })
    assert_typed(wsdl.load(URL, { transport = transport, auth = { bearer = "t" }, http_headers = { Key = "k" } }))
    assert.same({ "Bearer t", "k" }, { requests[2].headers.authorization, requests[2].headers.key })
    assert.same({}, { requests[3].headers.authorization, requests[3].headers.key })
  end)

  it("shows no password in an error or a warning", function()
    local address = "http://me:hunter2@127.0.0.1:1/ws?wsdl&password=hunter2"
    local function load_as(body, location)
      return wsdl.load(location or address, {
        transport = function(request)
          return { status = request.url:find("wsdl") and 200 or 404, headers = {}, body = body }
        end,
      })
    end
    local texts = { assert(load_as(importer())).warnings[1] }
    for _, case in ipairs({
      { "<broken" },
      { importer("gone.xsd") },
      { importer("ftp://you:hunter2@127.0.0.1:1/a.xsd") },
      { "", "http://me:hunter2#x@127.0.0.1:1/ws" },
    }) do
      local err = failure("load", load_as(case[1], case[2]))
      texts[#texts + 1] = err.message .. err.file
    end
    assert.equal(5, #texts)
    assert.not_matches("hunter2", table.concat(texts))
  end)

  it("over HTTPS is called over HTTPS, though its address says http on that host", function()
    local function called(address, options)
      local transport, requests =
        site({ ["https://127.0.0.1/ws?wsdl"] = build.wsdl(build.root(""), { address = address }) })
      options.transport = transport
      assert(wsdl.client("https://127.0.0.1/ws?wsdl", options)):Echo({})
      return requests[2].url
    end
    assert.equal("https://127.0.0.1/ws", called("http://127.0.0.1/ws", {}))
    assert.equal("https://127.0.0.1/ws", called("http://127.0.0.1:80/ws", {}))
    assert.equal("http://127.0.0.1:8080/ws", called("http://127.0.0.1:8080/ws", {}))
    assert.equal("http://127.0.0.2/ws", called("http://127.0.0.2/ws", {}))
    assert.equal("http://127.0.0.1/ws", called("http://127.0.0.1/ws", { endpoint = "http://127.0.0.1/ws" }))
  end)
end)

describe("locations", function()
  local path = files.tempdir({ ["count.xsd"] = COUNT }) .. "/count.xsd"

  it("maps an import as written, as resolved, or by namespace", function()
    for _, key in ipairs({ "sdk.xsd", "http://127.0.0.1:1/ws/sdk.xsd", "urn:other" }) do
      local transport, requests = site({ [URL] = importer("sdk.xsd") })
      assert_typed(wsdl.load(URL, { transport = transport, locations = { [key] = path } }))
      assert.equal(1, #requests)
    end
  end)

  it("supplies an import that has only a namespace", function()
    assert_typed(wsdl.parse(importer(), { locations = { ["urn:other"] = path } }))
  end)

  it("skips an import, whose types are then anyType", function()
    local definitions = assert(wsdl.parse(importer(URL), { offline = true, locations = { [URL] = false } }))
    support.assert_warnings(definitions, "{urn:other}Count is not defined; it is treated as anyType")
  end)

  it("maps the WSDL too, whose imports are looked for beside it and then at their URL", function()
    local folder = files.tempdir({
      ["a.wsdl"] = importer("first.xsd"),
      ["first.xsd"] = schema("urn:other", import("count.xsd")),
    })
    local transport, requests = site({ ["http://127.0.0.1:1/ws/count.xsd"] = COUNT })
    assert_typed(wsdl.load(URL, { transport = transport, locations = { [URL] = folder .. "/a.wsdl" } }))
    assert.equal(1, #requests)
  end)

  it("names the mapped file when that is missing", function()
    assert_holds(failure("load", wsdl.parse(importer(URL), { locations = { [URL] = path .. "x" } })), URL, "count.xsdx")
  end)

  it("raises for true", function()
    assert.error_matches(function()
      wsdl.parse(importer(URL), { locations = { [URL] = true } })
    end, "a path or false")
  end)
end)

describe("offline", function()
  it("forbids every fetch", function()
    local transport, requests = site({ [URL] = COUNT })
    assert_holds(failure("load", wsdl.load(URL, { offline = true, transport = transport })), "offline")
    local err = failure("load", wsdl.parse(importer(URL), { offline = true, transport = transport }))
    assert_holds(err, URL, "offline", "locations")
    assert.same({}, requests)
  end)
end)
