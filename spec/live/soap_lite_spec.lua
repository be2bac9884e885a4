local Peer = require("spec.peers.peer")
local wsdl = require("wsdl")

describe("a SOAP::Lite server #once #peer", function()
  local peer, registry

  lazy_setup(function()
    peer = Peer.start({ "perl", "spec/peers/soap_lite/server.pl" })
    registry = assert(wsdl.client("spec/peers/soap_lite/service.wsdl", { endpoint = peer.url }))
  end)

  lazy_teardown(function()
    peer:stop()
  end)

  before_each(function()
    peer:understood()
  end)

  it("sees arrays as arrays, of no item or one too", function()
    for _, words in ipairs({ {}, { "a" }, { "a", wsdl.null, "007" } }) do
      assert.same(words, assert(registry:words({ value = words })).value)
    end
    assert.equal("[]\n['a']\n['a',undef,'007']", peer:understood())
  end)

  it("has shared and derived objects, whose types come back in a namespace of its own", function()
    local officer = { _type = "Officer", name = "Ada", office = "Chair" }
    local members = assert(registry:members({ value = { officer, { name = "Bo", sponsor = officer } } })).value
    assert.equal(
      "[bless( {name => 'Ada',office => 'Chair'}, 'Officer' ),bless( {name => 'Bo',sponsor => $VAR1->[0]}, 'Member' )]",
      peer:understood()
    )
    assert.same({ "Ada", "Chair" }, { members[1].name, members[1].office })
    assert.equal(members[1], members[2].sponsor)
  end)

  it("types values by their look, and sends text that is not ASCII as base64", function()
    local member = { name = "Zoë", code = "007", joined = "2024-02-29T12:00:00Z", score = 7.0, sponsor = wsdl.null }
    assert.same(member, assert(registry:member()).value)
  end)

  it("takes a Map, and gives a Map or a struct as its keys allow", function()
    for _, map in ipairs({ { ["a b"] = 1 }, { plain = "x" }, {} }) do
      assert.same(map, assert(registry:settings({ value = map })).value)
    end
    assert.equal("{'a b' => '1'}\n{plain => 'x'}\n{}", peer:understood())
  end)

  it("takes and gives nested values with no declared type", function()
    local value = { list = { 1, "two" }, inner = { ratio = 1.5 } }
    local result = assert(registry:echo({ value = value })).value
    assert.same({ { 1, "two" }, 1.5 }, { result.list, result.inner.ratio })
    assert.equal(
      "bless( {inner => bless( {ratio => '1.5'}, 'Struct' ),list => ['1','two']}, 'Struct' )",
      peer:understood()
    )
  end)

  it("gives several results under names that it makes up", function()
    assert.same({ quotient = 3, rest = 2 }, assert(registry:divide(17, 5)))
    assert.equal("['17','5']", peer:understood())
  end)

  it("dies with a fault", function()
    local _, err = registry:divide(17, 0)
    assert.same({ "fault", "Client.Zero", "Cannot divide" }, { err.kind, err.code, err.message })
    local dividend = err.detail._any[1][1]
    assert.same({ "dividend", "17" }, { dividend.tag, dividend[1] })
  end)

  it("takes and gives a header", function()
    local _, _, reply = assert(registry:session({}, { soap_headers = { Session = "first" } }))
    assert.equal("'first'", peer:understood())
    assert.equal("next", reply.soap_headers.Session)
  end)
end)
