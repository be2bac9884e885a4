local build = require("spec.support.build")
local depot = require("spec.server.depot")
local files = require("spec.support.files")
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

  it("links to an import that `locations` supplied by its namespace", function()
    local source = build.wsdl('<import namespace="urn:parcel"/>' .. build.root(""))
    local definitions =
      assert(wsdl.parse(source, { locations = { ["urn:parcel"] = "spec/server/wsdl/types/parcel.xsd" } }))
    local body = get(definitions:mock(), "http://a.test/?wsdl").body
    assert.equal("http://a.test/?wsdl=2", xml.find(body, "import").attr.schemaLocation)
  end)
end)
