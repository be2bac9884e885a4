local files = require("spec.support.files")
local process = require("spec.support.process")
local support = require("spec.values.support")

describe("a DataSet that Mono writes #once #peer", function()
  local subject, program = support.root('<element name="Set"/>'), nil

  lazy_setup(function()
    program = files.tempdir() .. "/Sets.exe"
    process.output({ "mcs", "-r:System.Data,System.Xml", "-out:" .. program, "spec/peers/dataset/Sets.cs" })
  end)

  local function set(name)
    return assert(subject:decode(process.output({ "mono", program, name }), { plain = true, strict = true })).Set
  end

  it("gives each error to its own row where two tables use one id", function()
    local ids = set("Ids")
    assert.same({ n = 11, _error = "of T" }, ids.T[10])
    assert.same({ { n = 100, _error = "of T1" } }, ids.T1)
    assert.same({ T = { { n = 2, _error = "deleted" } } }, ids._before)
  end)

  it("has the rows of a nested table in the table's order", function()
    assert.same(
      { { n = 2, at = 1 }, { n = 1, at = 2 }, { at = 3 }, { n = 2, at = 4 }, { n = 1, at = 5 } },
      set("Order").Line
    )
  end)

  it("keeps tables of one name in different namespaces apart", function()
    assert.same(
      { T = { { n = 1 } }, ["{urn:b}T"] = { { n = "01", _error = "of b" } }, ["{urn:set}T"] = {} },
      set("Namespaces")
    )
  end)

  it("types the columns that are declared by reference", function()
    assert.same({ T = { { n = 1, T = true, bin = "\9", at = 2 } } }, set("References"))
  end)

  it("reads SqlTypes as they are written, whatever the schema says", function()
    assert.same({
      Binary = { { n = "\0\16\131" }, { n = "\255" } },
      Byte = { { n = 200 } },
      Money = { { n = "1.5000" } },
      Any = { { n = "\7" }, { n = 4 } },
    }, set("Sql"))
  end)
end)
