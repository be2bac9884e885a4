-- replies/dataset.xml is what Mono's XmlSerializer wrote for a DataSet with every kind of column and of change.
local files = require("spec.support.files")
local support = require("spec.values.support")

local PLAIN = { plain = true }
local DIFFGRAM = 'xmlns:d="urn:schemas-microsoft-com:xml-diffgram-v1"'

-- As ASMX declares a DataSet, as WCF does, and with no type at all.
local DECLARATIONS = {
  '<element name="Set"><complexType><sequence><element ref="xs:schema"/><any/></sequence></complexType></element>',
  [[<element name="Set"><complexType><sequence>
    <any namespace="http://www.w3.org/2001/XMLSchema" minOccurs="0" maxOccurs="unbounded" processContents="lax"/>
    <any namespace="urn:schemas-microsoft-com:xml-diffgram-v1" processContents="lax"/>
  </sequence></complexType></element>]],
  '<element name="Set"/>',
}

local function set_of(schema, diffgram)
  local inline = '<xsd:schema xmlns:m="urn:schemas-microsoft-com:xml-msdata">' .. schema .. "</xsd:schema>"
  return ("<t:Set>%s<d:diffgram %s>%s</d:diffgram></t:Set>"):format(schema ~= "" and inline or "", DIFFGRAM, diffgram)
end

local function root_of(tables)
  return '<xsd:element name="S" m:IsDataSet="true"><xsd:complexType><xsd:choice>'
    .. tables
    .. "</xsd:choice></xsd:complexType></xsd:element>"
end

describe("a .NET DataSet", function()
  local recorded = files.read("spec/values/replies/dataset.xml")
  local subject = support.root(DECLARATIONS[3])

  for at, declaration in ipairs(DECLARATIONS) do
    it("is its tables of typed rows in the plain form, under declaration " .. at, function()
      support.root(declaration):reads(recorded, {
        Set = {
          ["Order Head"] = {
            {
              Id = 1,
              ["Total €"] = "19.90",
              Big = math.type and 9007199254740993 or "9007199254740993",
              Code = " ",
              At = "2024-02-29T00:00:00Z",
              Blob = "\0\255",
              Any = 7,
              Paid = true,
            },
            {
              Id = 2,
              ["Total €"] = "5",
              Code = "",
              Any = "seven",
              _error = "Late",
              _errors = { ["Total €"] = "Too low" },
            },
          },
          Line = { { ["1st"] = 1.5, Owner = 1 }, { ["1st"] = 2.5, Owner = 2 } },
          Note = { { Stars = 4 } },
          Empty = {},
          _before = { ["Order Head"] = { { Id = 2, Code = "", Any = "seven" }, { Id = 3 } } },
        },
      }, PLAIN)
    end)

    it("goes back in the exact form only, under declaration " .. at, function()
      local each = support.root(declaration)
      each:writes(assert(each:decode(recorded)), recorded)
      each:refuses(assert(each:decode(recorded, PLAIN)), "Set", "only in its exact form", PLAIN)
    end)
  end

  it("finds tables by reference and by a named type, and columns by a named simple type", function()
    local schema = root_of('<xsd:element ref="A"/><xsd:element name="B" type="Row"/>')
      .. '<xsd:element name="A" type="Row"/>'
      .. '<xsd:complexType name="Row"><xsd:sequence><xsd:element name="n" type="Count"/>'
      .. '<xsd:element name="loop" type="Loop"/><xsd:element ref="A"/></xsd:sequence></xsd:complexType>'
      .. '<xsd:simpleType name="Count"><xsd:restriction base="xsd:int"/></xsd:simpleType>'
      .. '<xsd:simpleType name="Loop"><xsd:restriction base="Loop"/></xsd:simpleType>'
    subject:reads(
      set_of(schema, '<S><A><n>1</n><loop>1</loop><A><n>2</n></A></A><B><n xsi:nil="true"/></B></S>'),
      { Set = { A = { { n = 1, loop = "1" }, { n = 2 } }, B = { {} } } },
      PLAIN
    )
  end)

  it("has text for the cells that no schema describes", function()
    subject:reads(
      set_of("", '<S><T k="v"><n>1</n><x><y>2</y></x><U d:id="U1"><m>3</m></U></T></S>'),
      { Set = { T = { { k = "v", n = "1", x = { y = "2" } } }, U = { { m = "3" } } } },
      PLAIN
    )
  end)

  it("sorts rows by msdata:rowOrder, with those that have none last", function()
    local rows = '<T n="c"/><T n="b" m:rowOrder="10"/><T n="d" m:rowOrder="x"/><T n="a" m:rowOrder="9"/>'
    subject:reads(
      set_of("", '<S xmlns:m="urn:schemas-microsoft-com:xml-msdata">' .. rows .. "</S>"),
      { Set = { T = { { n = "a" }, { n = "b" }, { n = "c" }, { n = "d" } } } },
      PLAIN
    )
  end)

  it("keys a table by its namespace too where its name is taken", function()
    local rows = '<S xmlns="urn:a"><T n="1"/><T xmlns="urn:b" n="2"/><_before n="3"/></S>'
    subject:reads(set_of("", rows .. '<d:before><T n="4"/></d:before>'), {
      Set = {
        T = { { n = "1" } },
        ["{urn:b}T"] = { { n = "2" } },
        ["{urn:a}_before"] = { { n = "3" } },
        _before = { T = { { n = "4" } } },
      },
    }, PLAIN)
  end)

  it("unescapes only what .NET escapes", function()
    local cells = "<_x0001F600_>a</_x0001F600_><_x005F_x0020_>b</_x005F_x0020_><_x20_>c</_x20_><_xD800_>d</_xD800_>"
    subject:reads(
      set_of("", "<S><T>" .. cells .. "</T></S>"),
      { Set = { T = { { ["😀"] = "a", _x0020_ = "b", _x20_ = "c", _xD800_ = "d" } } } },
      PLAIN
    )
  end)

  it("passes its cells through convert", function()
    local options = { plain = true, convert = { dateTime = { decode = require("wsdl").epoch } } }
    assert.equal(1709164800, assert(subject:decode(recorded, options)).Set["Order Head"][1].At)
  end)

  it("names the cell that can't be read, and loses none", function()
    subject:rejects(recorded:gsub("<Id>2<", "<Id>two<", 1), "Set.Order Head[2].Id", "expected an integer", PLAIN)
    subject:rejects(set_of("", "<S><T><n>1</n><n>2</n></T></S>"), "Set.T[1].n", "this column twice", PLAIN)
    subject:rejects(set_of("", "<S><T>x<n>1</n></T></S>"), "Set.T[1]", "text between", PLAIN)
    subject:rejects(set_of("", '<d:errors><T d:id="T9" d:Error="x"/></d:errors>'), "Set", "no such row", PLAIN)
    local note = '<T d:id="T1" d:Error="x"/>'
    local rows = '<S><T d:id="T1" _error="own"/></S><d:errors>%s</d:errors>'
    subject:rejects(set_of("", rows:format(note)), "Set.T[1]._error", "this column twice", PLAIN)
    subject:rejects(set_of("", rows:format(note .. note)), "Set", 'a row "T1" twice', PLAIN)
    subject:rejects(set_of("", "<S><T/><_x0054_/></S>"), "Set", 'two tables named "T"', PLAIN)
  end)

  it("is ordinary open content where something else stands beside the diffgram", function()
    local content = ("<t:Set><d:diffgram %s/><more>1</more></t:Set>"):format(DIFFGRAM)
    assert.equal("1", assert(subject:decode(content, PLAIN)).Set.more)
  end)
end)
