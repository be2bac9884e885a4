local build = require("spec.support.build")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local function schema(namespace, content)
  return ('<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="%s">%s</schema>'):format(
    namespace,
    content
  )
end

local function import(namespace, location)
  return ('<import namespace="%s" schemaLocation="%s"/>'):format(namespace, location)
end

local function utf16(ascii)
  return "\255\254" .. ascii:gsub(".", "%0\0")
end

describe("wsdl vendor #peer", function()
  local server

  lazy_setup(function()
    local imports = import("urn:a", "a/types.xsd")
      .. import("urn:b", "b/Types.xsd")
      .. import("urn:c", "c.xsd?xsd=../../-x%20y&amp;token=secret")
    local site = files.tempdir({
      ["Shop.svc"] = build.wsdl(imports .. build.root('<element name="a" xmlns:a="urn:a" type="a:A"/>')),
      ["a/types.xsd"] = schema("urn:a", import("urn:b", "../b/Types.xsd") .. '<complexType name="A"/>'),
      ["b/Types.xsd"] = utf16(schema("urn:b", import("urn:a", "/a/types.xsd") .. '<complexType name="B"/>')),
      ["c.xsd"] = '<?xml version="1.0" encoding="ISO-8859-1"?>' .. schema("urn:c", '<complexType name="Gr\246\223e"/>'),
    })
    server = process.serve({ "php", "-S", "127.0.0.1:{port}", "-t", site })
  end)

  lazy_teardown(function()
    server:stop()
  end)

  it("saves each document under a tame name, and the copy loads offline wherever it is moved", function()
    local url, parent = server.url .. "/Shop.svc?wsdl", files.tempdir()
    local output = command.output({ "vendor", url, "new/é x" }, { cwd = parent })
    assert.equal("new/é x/Shop.wsdl", output:match("[^\n]+"))
    assert(os.rename(parent .. "/new/é x", parent .. "/moved"))
    assert.same({ "Shop.wsdl", "Types-2.xsd", "c-x-20y.xsd", "types.xsd" }, files.list(parent .. "/moved"))
    assert.same(
      wsdl.load(url):describe(),
      assert(wsdl.load(parent .. "/moved/Shop.wsdl", { offline = true })):describe()
    )
    local script = 'echo implode(",", (new SoapClient($argv[1], ["cache_wsdl" => 0]))->__getTypes());'
    assert.matches("Größe", process.output({ "php", "-r", script, parent .. "/moved/Shop.wsdl" }))
  end)

  -- The first release wrote spec/cli/vendored. It is never written again.
  it("still opens a folder that the first release wrote", function()
    local path = "spec/cli/vendored/Shop.wsdl"
    local checked = command.run({ "check", path, "--offline" })
    assert.same({ status = 0, stdout = "", stderr = "5 documents, 1 operation, 0 warnings\n" }, checked)
    local request = command.output({ "call", path, "Buy", "size=groß", "price=0.10", "--offline", "--dry-run" })
    assert.matches("^POST http://127.0.0.1:1/Shop.svc\n.*<size>groß</size><price>0.10</price>", request)
    assert.equal(4, command.run({ "call", path, "Buy", "size=groß", "price=free", "--dry-run" }).status)
  end)

  it("replaces nothing unless it is forced to", function()
    local folder = files.tempdir({ ["types.xsd"] = "mine" })
    local result = command.run({ "vendor", server.url .. "/Shop.svc", folder })
    assert.same(
      { 9, { "types.xsd" }, "mine" },
      { result.status, files.list(folder), files.read(folder .. "/types.xsd") }
    )
    command.output({ "vendor", server.url .. "/Shop.svc", folder, "--force" })
    assert.matches("urn:a", files.read(folder .. "/types.xsd"))
  end)

  it("writes in the imports that --location supplied", function()
    local folder = files.tempdir({
      ["service.wsdl"] = build.wsdl('<import namespace="urn:a"/>' .. build.root("")),
      ["mine.xsd"] = schema("urn:a", '<complexType name="A"/>'),
    })
    command.output({ "vendor", "service.wsdl", "copy", "--location", "urn:a", "mine.xsd" }, { cwd = folder })
    assert.truthy(wsdl.load(folder .. "/copy/service.wsdl"):describe().types["{urn:a}A"])
  end)

  it("writes nothing if an import can't be had, unless that is skipped", function()
    local missing = server.url .. "/missing.xsd"
    local path = command.file(build.wsdl(import("urn:m", missing) .. build.root("")))
    local folder = files.tempdir() .. "/copy"
    assert.same({ 3, false }, { command.run({ "vendor", path, folder }).status, files.exists(folder) })
    assert.equal(folder .. "/service.wsdl\n", command.output({ "vendor", path, folder, "--skip", missing }))
  end)
end)
