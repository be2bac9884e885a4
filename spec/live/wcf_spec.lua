local Peer = require("spec.peers.peer")
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

describe("a WCF server, on Mono #once #peer", function()
  local peer, office

  lazy_setup(function()
    local program = files.tempdir() .. "/Office.exe"
    local libraries = "-r:System.ServiceModel,System.Runtime.Serialization,System.Data"
    process.output({ "mcs", libraries, "-out:" .. program, "spec/peers/wcf/Office.cs" })
    peer = Peer.start({ "mono", program })
    -- It never answers a request that comes before it is ready.
    local definitions = process.wait_until(function()
      return wsdl.load(peer.url .. "/office?wsdl", { timeout = 5 })
    end)
    office = assert(assert(definitions, "it gave no WSDL"):client())
  end)

  lazy_teardown(function()
    peer:stop()
  end)

  before_each(function()
    peer:understood()
  end)

  it("makes a derived class of another namespace", function()
    local papers =
      { { Title = "Memo" }, wsdl.null, { _type = "{urn:office:money}Invoice", Title = "Rent", Amount = "9.50" } }
    local result, _, reply = assert(office:File({ papers = papers }))
    assert.equal("Paper Memo, null, Invoice Rent 9.50", peer:understood())
    assert.same(papers, result.FileResult.Paper)
    assert.is_nil(reply.warnings)
  end)

  it("shares objects by z:Id and z:Ref, in a graph that can be reordered and sent back", function()
    local staff = assert(office:Staff()).StaffResult.Person
    local bo, ada, cy = staff[1], staff[2], staff[3]
    assert.same({ "Bo", "Ada", "Cy" }, { bo.Name, ada.Name, cy.Name })
    assert.is_true(bo.Boss == ada and cy.Boss == ada and ada.Boss == ada)
    assert(office:Seat({ staff = { cy, bo, ada } }))
    assert.equal("Cy under 2, Bo under 2, Ada under 2", peer:understood())
  end)

  it("keeps every digit, byte and tick", function()
    local value = {
      Count = "18446744073709551615",
      Exact = "7922816251426433759354395033.5",
      Moment = "2024-02-29T23:59:59.1234567Z",
      Span = "P1DT2H3.5S",
      Id = "0f8fad5b-d9cb-469f-a165-70867728950e",
      Rights = { "Read", "Sign" },
      Bytes = "\0\255",
      Missing = wsdl.null,
    }
    local result = assert(office:Copy({ value = value }))
    assert.equal(
      "18446744073709551615, 7922816251426433759354395033.5, 2024-02-29T23:59:59.1234567Z, 1.02:00:03.5000000, "
        .. "0f8fad5b-d9cb-469f-a165-70867728950e, 5, 00-FF, null",
      peer:understood()
    )
    assert.same(value, result.CopyResult)
  end)

  it("tells a null array, an empty one and a null item apart", function()
    assert.same(wsdl.null, assert(office:Words({ words = wsdl.null })).WordsResult)
    assert.same({ string = {} }, assert(office:Words({ words = {} })).WordsResult)
    assert.same({ string = { "a", wsdl.null } }, assert(office:Words({ words = { "a", wsdl.null } })).WordsResult)
    assert.equal("no array\n\na, null", peer:understood())
  end)

  it("gives an object the class that its value or _type implies", function()
    local values = { 1, 1.5, "1", true, { _type = "{http://www.w3.org/2001/XMLSchema}decimal", _value = "1.10" } }
    assert.same(values, assert(office:Anything({ values = values })).AnythingResult.anyType)
    assert.equal("Int32:1, Double:1.5, String:1, Boolean:True, Decimal:1.10", peer:understood())
  end)

  it("takes and gives a dictionary as its pairs", function()
    local counts = { KeyValueOfstringint = { { Key = "pens", Value = 3 } } }
    assert.same(counts, assert(office:Count({ counts = counts })).CountResult)
    assert.equal("pens=3", peer:understood())
  end)

  it("takes and gives a dictionary as a table", function()
    local counts = { pens = 3, ["red ink"] = 0 }
    assert.same(counts, assert(office:Count({ counts = counts }, { plain = true })).CountResult)
    assert(office:Count({ counts = counts }))
    assert.equal("pens=3, red ink=0\npens=3, red ink=0", peer:understood())
  end)

  it("gives a DataTable as typed rows", function()
    local rooms = { { ["Room No"] = 7, Rent = "120.50", Free = true }, { ["Room No"] = 8, Free = false } }
    assert.same({ Room = rooms }, assert(office:Rooms({}, { plain = true })).RoomsResult)
  end)

  it("takes and gives a header", function()
    local _, _, reply = assert(office:Enter({}, { soap_headers = { { tag = "Badge", ns = "urn:office", "B-1" } } }))
    assert.equal("B-1", peer:understood())
    assert.same({ "Door", "4" }, { reply.soap_headers[1].tag, reply.soap_headers[1][1] })
  end)

  it("throws a fault whose detail its WSDL leaves out", function()
    local _, err = office:Refuse()
    assert.same({ "fault", "A form is missing" }, { err.kind, err.message })
    local paper = err.detail._any[1]
    assert.same({ "Paper", "Form 9" }, { paper.tag, paper[1][1] })
  end)
end)
