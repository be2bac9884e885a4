local Peer = require("spec.peers.peer")
local files = require("spec.support.files")
local java = require("spec.peers.java")
local wsdl = require("wsdl")

local JARS =
  { "axis", "jaxrpc", "saaj", "commons-discovery", "commons-logging", "wsdl4j", "javax.activation", "javax.mail" }

describe("an Axis 1.4 server #once #peer", function()
  local peer, encoded, wrapped

  -- The address in its WSDL has the machine's name.
  local function client(name)
    local endpoint = peer.url .. "/axis/services/" .. name
    return assert(wsdl.client(endpoint .. "?wsdl", { endpoint = endpoint }))
  end

  lazy_setup(function()
    local classes = files.tempdir({ ["services.wsdd"] = files.read("spec/peers/axis/services.wsdd") })
    local class_path = java.class_path(classes, JARS)
    -- Axis reads the parameters' names from the debugging information, of old class files only.
    local sources = { "spec/peers/axis/Depot.java", "spec/peers/axis/TooHeavy.java" }
    java.run("javac", "--release", 8, "-g", "-cp", class_path, "-d", classes, sources[1], sources[2])
    peer = Peer.start(java.command("java", "-cp", class_path, "depot.Depot"))
    encoded, wrapped = client("encoded"), client("wrapped")
  end)

  lazy_teardown(function()
    peer:stop()
  end)

  before_each(function()
    peer:understood()
  end)

  describe("in rpc/encoded", function()
    it("has shared, cyclic and derived objects, which come back as multiRefs", function()
      local express = { _type = "Express", to = "Oslo", hours = 4 }
      express.next = express
      local parcels =
        assert(encoded:parcels({ value = { express, { to = "Rome" }, wsdl.null, express } })).parcelsReturn
      local understood = "[[Express:Oslo in 4, Parcel:Rome, null, Express:Oslo in 4], Boolean:true, Boolean:true]"
      assert.equal(understood, peer:understood())
      assert.same({ "{urn:depot}Express", 4 }, { parcels[1]._type, parcels[1].hours })
      assert.same({ { to = "Rome", next = wsdl.null }, wsdl.null }, { parcels[2], parcels[3] })
      assert.equal(parcels[1], parcels[4])
      assert.equal(parcels[1], parcels[1].next)

      assert(encoded:parcels({ value = parcels }))
      assert.equal(understood, peer:understood())
    end)

    it("takes and gives a Map", function()
      local map = { ["a b"] = 1, list = { "x", true }, none = wsdl.null, [7] = 1.5 }
      assert.same(map, assert(encoded:map({ value = map })).mapReturn)
      assert.equal(
        "{Integer:7=Double:1.5, String:a b=Integer:1, String:list=[String:x, Boolean:true], String:none=null}",
        peer:understood()
      )
    end)

    it("takes Maps in a Map, and gets them again when they are sent back", function()
      local map = { inner = { _type = "Map", n = 1 }, empty = { _type = "Map" } }
      local understood = "{String:empty={}, String:inner={String:n=Integer:1}}"
      local result = assert(encoded:map({ value = map })).mapReturn
      assert.equal(understood, peer:understood())
      assert.equal(1, result.inner.n)
      assert(encoded:map({ value = result }))
      assert.equal(understood, peer:understood())
    end)

    it("takes and gives a Map as an Object, with a null key", function()
      local result = assert(encoded:anything({ value = { _type = "Map", [wsdl.null] = "x" } })).anythingReturn
      assert.equal("{null=String:x}", peer:understood())
      assert.equal("x", result[wsdl.null])
      assert(encoded:anything({ value = result }))
      assert.equal("{null=String:x}", peer:understood())
    end)

    it("takes and gives a Vector", function()
      assert.same({ item = { "a", 2 } }, assert(encoded:vector({ value = { "a", 2 } })).vectorReturn)
      assert.equal("[String:a, Integer:2]", peer:understood())
    end)

    it("gives a Vector as a list", function()
      assert.same({ "a", 2 }, assert(encoded:vector({ value = { "a", 2 } }, { plain = true })).vectorReturn)
      assert.equal("[String:a, Integer:2]", peer:understood())
    end)

    it("takes and gives a jagged array", function()
      local rows = { { "a", wsdl.null }, {}, { "" } }
      assert.same(rows, assert(encoded:rows({ value = rows })).rowsReturn)
      assert.equal("[[String:a, null], [], [String:]]", peer:understood())
    end)

    it("throws a declared exception, and one that is not", function()
      local _, declared = encoded:refuse(31)
      assert.same({ "fault", "TooHeavy", { most = 30 } }, { declared.kind, declared.name, declared.detail })
      local _, undeclared = encoded:refuse(0)
      assert.same({ "fault", "Server.userException" }, { undeclared.kind, undeclared.code })
      assert.matches("NullPointerException", undeclared.message)
    end)

    it("takes and gives a header", function()
      local header = { tag = "Session", ns = "urn:depot", "first" }
      local _, _, reply = assert(encoded:session({}, { soap_headers = { header } }))
      assert.equal("[String:first, Boolean:false]", peer:understood())
      assert.same({ "Session", "next" }, { reply.soap_headers[1].tag, reply.soap_headers[1][1] })
    end)

    it("takes and gives a DataHandler as an attachment", function()
      local result, _, reply = assert(encoded:label("\0\255\r\n"))
      assert.equal("[0, -1, 13, 10]", peer:understood())
      assert.same({ "\0\255\r\n", 1 }, { result.labelReturn, #reply.attachments })
    end)
  end)

  describe("in wrapped document/literal", function()
    it("has derived objects", function()
      local parcels = { { _type = "{urn:depot}Express", to = "Oslo", hours = 4, next = wsdl.null } }
      assert.same(parcels, assert(wrapped:parcels({ value = parcels })).parcelsReturn)
      assert.equal("[[Express:Oslo in 4], Boolean:true, Boolean:false]", peer:understood())
    end)

    it("takes and gives a list", function()
      assert.same({ "a", "é" }, assert(wrapped:words({ value = { "a", "é" } })).wordsReturn)
      assert.equal("[String:a, String:é]", peer:understood())
    end)

    it("gives the items of inner arrays another name than its WSDL does", function()
      local result, _, reply = assert(wrapped:shelves())
      assert.same({ { item = { "a", "b" } } }, result.shelvesReturn)
      assert.matches("shelvesReturn[1].item", reply.warnings[1], 1, true)
    end)

    it("takes and gives a Map", function()
      assert.same({ n = 1 }, assert(wrapped:map({ value = { n = 1 } })).mapReturn)
      assert.equal("{String:n=Integer:1}", peer:understood())
    end)
  end)

  it("keeps digits, bytes and moments in both styles", function()
    for _, depot in ipairs({ encoded, wrapped }) do
      local result = assert(depot:scalars(1709164800.25, math.maxinteger, "0.1000000000000000000001", 0, "\0\255"))
      assert.equal(
        "[2024-02-29T00:00:00.250Z, Long:9223372036854775807, BigDecimal:0.1000000000000000000001, Integer:0, [0, -1]]",
        peer:understood()
      )
      assert.equal(1709164800.25, wsdl.epoch(result.scalarsReturn))
    end
  end)
end)
