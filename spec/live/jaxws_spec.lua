local Peer = require("spec.peers.peer")
local files = require("spec.support.files")
local java = require("spec.peers.java")
local wsdl = require("wsdl")

describe("a JAX-WS server #once #peer", function()
  local peer, zoo

  local function client(path, options)
    return assert(wsdl.client(peer.url .. path .. "?wsdl", options))
  end

  lazy_setup(function()
    local classes = files.tempdir()
    local class_path = java.class_path(classes, { "jaxws-rt" })
    java.run("javac", "-proc:none", "-cp", class_path, "-d", classes, "spec/peers/jaxws/Zoo.java")
    java.run("wsgen", "-extension", "-cp", classes, "-d", classes, "zoo.Zoo")
    peer = Peer.start(java.command("java", "-cp", class_path, "zoo.Zoo"))
    zoo = client("/soap11", { strict = true })
  end)

  lazy_teardown(function()
    peer:stop()
  end)

  before_each(function()
    peer:understood()
  end)

  it("makes the derived classes, and links objects by their IDs", function()
    local animals = {
      { _type = "{urn:zoo}bird", name = "Pip", songs = { "la", "li" } },
      { _type = "{urn:zoo}cat", name = "Tom", friend = "Pip", lives = 9 },
    }
    local result, _, reply = assert(zoo:herd({ animal = animals }))
    assert.equal("[Bird Pip [la, li], Cat Tom 9 likes Pip]", peer:understood())
    assert.same(animals, result["return"])
    assert.is_nil(reply.warnings)
  end)

  it("keeps every digit, byte and moment", function()
    local value = {
      count = math.mininteger,
      huge = "123456789012345678901234567890",
      exact = "0.1000000000000000000001",
      ratio = -math.huge,
      text = " é\t<&> 😀",
      moment = "2024-02-29T01:00:00.25+01:00",
      day = "2024-02-29-05:00",
      span = "P1Y2DT3.5S",
      name = "{urn:other}local",
      bytes = "\0\255\r",
    }
    local result = assert(zoo:scalars({ value = value }))["return"]
    assert.equal(
      "[-9223372036854775808, 123456789012345678901234567890, 0.1000000000000000000001, -Infinity,  é\t<&> 😀, "
        .. "2024-02-29T00:00:00.250Z, 2024-02-29-05:00, P1Y2DT3.5S, {urn:other}local, [0, -1, 13]]",
      peer:understood()
    )
    -- The server writes the moment in its own time zone.
    assert.equal(1709164800.25, wsdl.epoch(result.moment))
    result.moment = value.moment
    assert.same(value, result)
  end)

  it("tells absent, null and empty apart", function()
    local value = { nillable = wsdl.null, empty = "", items = { "a", wsdl.null, "" } }
    assert.same(value, assert(zoo:gaps({ value = value }))["return"])
    assert.equal("[null, null, , [a, null, ]]", peer:understood())
  end)

  it("takes a map as its entries", function()
    local value = { counts = { entry = { { key = "hay", value = 3 }, { key = "seed" } } } }
    assert.same(value, assert(zoo:stock({ value = value }))["return"])
    assert.equal("[{hay=3, seed=null}]", peer:understood())
  end)

  it("gives an Object the class that its value or _type implies", function()
    local values = {
      1,
      1.5,
      "1",
      true,
      { _type = "{http://www.w3.org/2001/XMLSchema}decimal", _value = "1.10" },
      { _type = "{urn:zoo}cat", name = "Tom", lives = 9 },
    }
    assert.same(values, assert(zoo:anything({ value = values }))["return"])
    assert.equal("[Integer:1, Double:1.5, String:1, Boolean:true, BigDecimal:1.10, Cat:Cat Tom 9]", peer:understood())
  end)

  for path, code in pairs({ ["/soap11"] = "Server", ["/soap12"] = "Receiver" }) do
    it("takes and gives a header, and throws, at " .. path, function()
      -- The service in SOAP 1.2 refuses a request without WS-Addressing, which its WSDL asks for.
      local gate = client(path, { soap_headers = { Ticket = "T-1" } })
      local _, _, reply = assert(gate:enter({ hour = 10 }))
      assert.equal("[10, T-1]", peer:understood())
      assert.equal("T-1 (used)", reply.soap_headers.Ticket)

      local _, declared = gate:enter({ hour = 20 })
      assert.same({ "fault", code, "Closed" }, { declared.kind, declared.code, declared.name })
      assert.same({ message = "Closed for the night", opensAt = 9 }, declared.detail)
      local _, undeclared = gate:enter({ hour = 25 })
      assert.same({ "fault", code, "No such hour" }, { undeclared.kind, undeclared.code, undeclared.message })
      assert.is_nil(undeclared.name)
    end)
  end

  it("takes and gives MTOM", function()
    local result, _, reply = assert(client("/mtom", { mtom = true }):photo({ image = "\137PNG\r\n--" }))
    assert.matches("89504e470d0a2d2d]", peer:understood(), 1, true)
    assert.same({ "\137PNG\r\n--", 1 }, { result["return"], #reply.attachments })
  end)

  it("takes and gives a large file, inline and in MTOM", function()
    local support = require("spec.attachments.files")
    local bytes, folder = support.bytes(2000001), files.tempdir()
    for path, mtom in pairs({ ["/soap11"] = false, ["/mtom"] = true }) do
      local options = { mtom = mtom, files = { dir = folder }, limits = { message = 100000 } }
      local result = assert(client(path, options):photo({ image = support.file(bytes) }))
      support.assert_file(folder, bytes, result["return"])
    end
  end)

  it("is told an attachment's type from expectedContentTypes", function()
    assert(client("/mtom", { mtom = true }):photo({ image = "\137" }))
    assert.equal("[image/png, 89]", peer:understood())
  end)

  it("answers in rpc/literal with an array and an out parameter", function()
    assert.same({ ["return"] = { item = { "a", "é" } }, count = 2 }, assert(client("/rpc"):split("a é")))
    assert.equal("[a é]", peer:understood())
  end)

  it("takes and gives a map as a table", function()
    local value = { counts = { hay = 3, seed = 0 } }
    assert.same(value, assert(zoo:stock({ value = value }, { plain = true }))["return"])
    assert.equal("[{hay=3, seed=0}]", peer:understood())
  end)
end)
