local build = require("spec.support.build")
local depot = require("spec.server.depot")
local edit = require("spec.load.support").edit
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local function get(server, url, headers)
  return server:handle({ method = "GET", url = url, headers = headers })
end

local function addresses(response)
  local list = {}
  for at, port in ipairs(xml.find(response.body, "service")) do
    list[at] = port[1].attr.location
  end
  return list
end

describe("a server's ?wsdl", function()
  it("is the WSDL with only its addresses and links changed", function()
    local response = get(depot.server(), "https://api.test:8443/a/b?WSDL")
    local expected = files.read(depot.WSDL):gsub("http://127.0.0.1:9/depot%d*", "https://api.test:8443/a/b")
    assert.equal(expected:gsub("types/parcel.xsd", "https://api.test:8443/a/b?wsdl=2"), response.body)
    assert.same({ 200, "text/xml; charset=utf-8" }, { response.status, response.headers["content-type"] })
  end)

  it("loads, with imports of imports, and is called at its new address", function()
    local server, urls = depot.server(), {}
    local function transport(request)
      urls[#urls + 1] = request.url:gsub("^http://api.test", "")
      return server:handle(request)
    end
    local proxy = assert(wsdl.client("http://api.test/d?wsdl", { transport = transport, strict = true }))
    assert(proxy:Ship({ parcel = depot.parcel() }))
    assert.same({ "/d?wsdl", "/d?wsdl=2", "/d?wsdl=3", "/d" }, urls)
  end)

  it("is suggested to a client that loads the address alone", function()
    local calculator = assert(wsdl.load("examples/calculator/calculator.wsdl"))
    local _, err = wsdl.load("http://127.0.0.1:1/calc", { transport = calculator:mock() })
    assert.matches("405; try adding ?wsdl", err.message, 1, true)
  end)

  it("serves no other document", function()
    assert.equal(404, get(depot.server(), "/?wsdl=4").status)
    assert.equal(404, get(depot.server(), "/?wsdl=0").status)
    assert.equal(405, get(depot.server(), "/?wsdl=types/parcel.xsd").status)
  end)

  it("takes the address from the Host header or from an option, and keeps it text", function()
    local url = "http://a.test/%27'&amp;%22"
    assert.same({ url, url }, addresses(get(depot.server(), "/%27'&amp;\"?wsdl", { Host = "a.test" })))
    assert.equal(400, get(depot.server(), "/?wsdl", { Host = '"><a' }).status)
    assert.equal("https://b.test/", addresses(get(depot.server({ address = "https://b.test/" }), "/?wsdl"))[1])
    assert.equal("http://a.test/", addresses(get(depot.server(), "http://ada:secret@a.test/?wsdl"))[1])
  end)

  it("leaves the address of a port that is not served", function()
    local response = get(depot.server({ port = "Port12" }), "http://a.test/?wsdl")
    assert.same({ "http://127.0.0.1:9/depot", "http://a.test/" }, addresses(response))
  end)

  it("comes in UTF-8 however it was saved, and leaves comments and CDATA alone", function()
    local aside = '<!-- caf\233 <port name="TestPort"><address location="a"/> --><![CDATA[<address location="b"/>]]>'
    local latin = build.wsdl(build.root("")):gsub("<soap:address", "<documentation>" .. aside .. "</documentation>%0")
    local declared = '\r\n<?xml version="1.0" encoding="ISO-8859-1"?>' .. latin
    for _, source in ipairs({ declared, "\255\254" .. latin:gsub(".", "%0\0") }) do
      local body = get(assert(wsdl.parse(source)):mock(), "http://a.test/?wsdl").body
      local expected = latin:gsub("\233", "é"):gsub("http://127.0.0.1:1/test", "http://a.test/")
      assert.equal('<?xml version="1.0" encoding="UTF-8"?>\n' .. expected, body)
    end
  end)

  it("is found among other parameters, which stay in its links and addresses", function()
    local response = get(depot.server(), "http://a.test/index.php?tenant=7&wsdl&x=%26")
    assert.equal("http://a.test/index.php?tenant=7&x=%26", addresses(response)[1])
    local link = xml.find(response.body, "import").attr.schemaLocation
    assert.equal("http://a.test/index.php?tenant=7&x=%26&wsdl=2", link)
    assert(wsdl.load("http://a.test/index.php?tenant=7&wsdl", { transport = depot.server(), strict = true }))
    assert.equal(405, get(depot.server(), "/?nowsdl&a=wsdl").status)
  end)

  it("gives an address to a port that has none", function()
    local address = '<soap:address location="http://127.0.0.1:1/test"/>'
    for _, port in ipairs({ "><soap:address/></port>", '><soap:address location=""/></port>', "></port>", "/>" }) do
      local source = edit(build.wsdl(build.root("")), ">" .. address .. "</port>", port)
      local served = assert(wsdl.parse(get(assert(wsdl.parse(source)):mock(), "http://a.test/s?wsdl").body))
      assert.equal("http://a.test/s", served:describe().services[1].ports[1].address)
    end
  end)

  it("has no link to itself that it doesn't answer", function()
    local links = [[
      <import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="xml.xsd"/>
      <import namespace="http://www.w3.org/2005/08/addressing" schemaLocation="../wsa.xsd"/>
      <import namespace="http://schemas.xmlsoap.org/soap/encoding/" schemaLocation = 'enc.xsd'/>
      <import schemaLocation="sdk.xsd" namespace="urn:sdk"/>
      <include schemaLocation="more.xsd"/>
      <import namespace="urn:far" schemaLocation="http://far.test/far.xsd"/>]]
    local locations = { ["sdk.xsd"] = false, ["more.xsd"] = false, ["urn:far"] = false }
    local server = assert(wsdl.parse(build.wsdl(links .. build.root("")), { locations = locations })):mock()
    local found = {}
    for at, link in ipairs(xml.find(get(server, "http://a.test/?wsdl").body, "schema")) do
      found[at] = link.attr.schemaLocation or link.attr.namespace or link.tag
    end
    assert.same({
      "http://a.test/?wsdl=2",
      "http://a.test/?wsdl=3",
      "http://schemas.xmlsoap.org/soap/encoding/",
      "urn:sdk",
      "http://far.test/far.xsd",
      "element",
    }, found)
    local folder = files.tempdir({
      ["xml.xsd"] = get(server, found[1]).body,
      ["wsa.xsd"] = get(server, found[2]).body,
      ["to.xml"] = '<ReplyTo xmlns="http://www.w3.org/2005/08/addressing"><Address>urn:a</Address></ReplyTo>',
    })
    assert.equal("http://www.w3.org/XML/1998/namespace", xml.parse(get(server, found[1]).body).attr.targetNamespace)
    process.output({ "xmllint", "--nonet", "--noout", "--schema", folder .. "/wsa.xsd", folder .. "/to.xml" })
  end)

  it("has its schemas inside it for ?singleWsdl", function()
    local body = get(depot.server(), "http://a.test/d?singleWsdl").body
    assert.is_nil(body:find("schemaLocation"))
    local single = assert(wsdl.parse(body, { offline = true, strict = true }))
    assert.equal("http://a.test/d", single:describe().services[1].ports[1].address)
    assert.same(depot.definitions:operation("Ship"):sample_request(), (single:operation("Ship"):sample_request()))
    assert(assert(single:client({ transport = depot.server() })):Ship({ parcel = depot.parcel() }))
  end)

  it("keeps its links for ?singleWsdl where an import can't stand inside it", function()
    local folder = files.tempdir({
      ["a.wsdl"] = build.wsdl('<include schemaLocation="b.xsd"/>'),
      ["b.xsd"] = '<schema xmlns="http://www.w3.org/2001/XMLSchema">' .. build.root("") .. "</schema>",
    })
    local server = assert(wsdl.load(folder .. "/a.wsdl")):mock()
    assert.equal(get(server, "/?wsdl").body, get(server, "/?singleWsdl").body)
  end)

  it("links to an import that `locations` supplied by its namespace", function()
    local source = build.wsdl('<import namespace="urn:parcel"/>' .. build.root(""))
    local definitions =
      assert(wsdl.parse(source, { locations = { ["urn:parcel"] = "spec/server/wsdl/types/parcel.xsd" } }))
    local body = get(definitions:mock(), "http://a.test/?wsdl").body
    assert.equal("http://a.test/?wsdl=2", xml.find(body, "import").attr.schemaLocation)
  end)
end)
