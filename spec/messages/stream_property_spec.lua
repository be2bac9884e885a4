-- Whatever a whole decode finds at a path, `stream` delivers. WSDL_SEEDS=N tries more replies.
local build = require("spec.support.build")
local generator = require("spec.values.generator")
local stray = require("spec.values.stray")
local wsdl = require("wsdl")

local SEEDS = tonumber(os.getenv("WSDL_SEEDS") or 40)

local TYPES = [[
<complexType name="Row"><sequence><element name="n" type="string"/><element name="tags" type="t:Tags" minOccurs="0"/>
  </sequence><attribute name="id" type="string"/></complexType>
<complexType name="Rows"><sequence><element name="row" type="t:Row" minOccurs="0" maxOccurs="unbounded"/></sequence>
  </complexType>
<complexType name="Tags"><sequence>
  <element name="tag1" type="string" minOccurs="0" maxOccurs="unbounded" nillable="true"/></sequence></complexType>
<complexType name="Page"><sequence>
  <element name="rows" type="t:Rows" minOccurs="0" maxOccurs="unbounded"/><element name="tags" type="t:Tags"/>
  <element name="sizes" minOccurs="0"><simpleType><list itemType="int"/></simpleType></element>
  <element name="one" type="string" minOccurs="0" nillable="true"/>
  <element name="counts" maxOccurs="2"><complexType><sequence><element name="entry" maxOccurs="unbounded">
    <complexType><sequence><element name="key" type="string"/><element name="value" type="string"/></sequence>
  </complexType></element></sequence></complexType></element>
  <element name="open" minOccurs="0"><complexType>
    <sequence><any maxOccurs="unbounded" processContents="lax"/></sequence>
  </complexType></element>
</sequence></complexType>]]
local SCHEMA = TYPES .. build.root('<element name="page" type="t:Page"/>')

local PAGE = [[
<rows><row id="r1"><n>a</n><tags><tag1>x</tag1><tag1>y</tag1></tags></row><row id="r2"><n>b</n></row></rows>
<rows><row><n>c</n><tags><tag1>z</tag1></tags></row></rows><tags><tag1>p</tag1><tag1>q</tag1></tags><sizes>1 2</sizes>
<one>o</one><counts><entry><key>k1</key><value>v1</value></entry><entry><key>k2</key><value>v2</value></entry></counts>
<counts><entry><key>k3</key><value>v3</value></entry></counts><open><Name>n1</Name><Name>n2</Name></open>]]

local RPC = { style = "rpc", form = "unqualified", parts = '<part name="page" type="t:Page"/>' }
local STYLES = {
  ["document/literal"] = { {}, '<Root xmlns="urn:test"><page>' .. PAGE .. "</page></Root>" },
  ["rpc/literal"] = { RPC, "<t:EchoResponse><page>" .. PAGE .. "</page></t:EchoResponse>" },
  ["rpc/encoded"] = {
    { style = "rpc", use = "encoded", parts = RPC.parts },
    "<t:EchoResponse><page>" .. PAGE .. "</page></t:EchoResponse>",
  },
}

-- Each path, and where its records are in the exact and in the plain value. A `*` is each item of a list.
local PATHS = {
  { "page/rows", "page rows *", "page rows * *" },
  { "page/rows/row", "page rows * row *", "page rows * *" },
  { "page/rows/row/n", "page rows * row * n", "page rows * * n" },
  { "page/rows/row/id", "page rows * row * id", "page rows * * id" },
  { "page/rows/row/tags/tag1", "page rows * row * tags tag1 *", "page rows * * tags *" },
  { "page/rows/tags", false, "page rows * * tags *" },
  { "page/tags/tag1", "page tags tag1 *", "page tags *" },
  { "page/sizes", "page sizes", "page sizes" },
  { "page/one", "page one", "page one" },
  { "page/counts", "page counts *", "page counts *" },
  { "page/counts/entry", "page counts * entry *", false },
  { "page/counts/k2", false, "page counts * k2" },
  { "page/open/_any", "page open _any *", false },
  { "page", "page", "page" },
}

local function find(value, words, found)
  local word, rest = words:match("(%S+) ?(.*)")
  if not word then
    found[#found + 1] = value
  elseif type(value) == "table" and word == "*" then
    for _, item in ipairs(value) do
      find(item, rest, found)
    end
  elseif type(value) == "table" then
    find(value[word], rest, found)
  end
  return found
end

local function call(definitions, body, plain, path)
  local records = {}
  local function each(record)
    records[#records + 1] = record
  end
  local stream = path and { path = path, each = each }
  local client = definitions:client({ transport = build.transport(body), validate = false, plain = plain })
  return records, client:Echo({}, { stream = stream })
end

describe("stream delivers what a whole decode finds at its path, and leaves the rest:", function()
  for name, style in pairs(STYLES) do
    local _, definitions = build.operation(SCHEMA, style[1])
    for form = 2, 3 do
      it(("%s, %s"):format(name, form == 3 and "plain" or "exact"), function()
        local delivered, refused = 0, 0
        for seed = 0, SEEDS do
          local dice = generator.dice(seed)
          local body = stray(build.envelope(style[2]), dice, seed > 0 and dice:random(1, 5) or 0)
          local _, whole = call(definitions, body, form == 3)
          for _, path in ipairs(whole and PATHS or {}) do
            if path[form] then
              local records, rest, err = call(definitions, body, form == 3, path[1])
              if err and err.message:find("not at stream.path", 1, true) then
                refused = refused + 1
              else
                local context = ("%s\n%s\n%s"):format(path[1], body, tostring(err))
                assert.equal(wsdl.dump(find(whole, path[form], {})), wsdl.dump(records), context)
                assert.same({}, find(assert(rest, context), path[form], {}), context)
                delivered = delivered + #records
              end
            end
          end
        end
        -- An element that is taken for the path's, and that a later one with the exact name displaces, is an error.
        assert.is_true(delivered > 10 * SEEDS and refused <= SEEDS / 20, delivered .. " " .. refused)
      end)
    end
  end
end)

describe("stream", function()
  local _, literal = build.operation(SCHEMA)
  local function reply(content, beside)
    return build.envelope('<Root xmlns="urn:test"><page>' .. content .. "</page></Root>" .. (beside or ""))
  end

  it("gives a plain dictionary's entries, whether or not it must read the reply whole", function()
    for _, style in pairs(STYLES) do
      local _, definitions = build.operation(SCHEMA, style[1])
      local records, rest, _, answer = call(definitions, build.envelope(style[2]), true, "page/counts/entry")
      assert.same({ { key = "k1", value = "v1" }, { key = "k2", value = "v2" }, { key = "k3", value = "v3" } }, records)
      assert.same({ { {}, {} } }, { rest.page.counts, answer.warnings })
    end
  end)

  it("follows a plain path into what only a wildcard allows, but refuses a slip for a declared name", function()
    assert.same({ "n1", "n2" }, (call(literal, reply(PAGE), true, "page/open/Name")))
    local _, open = build.operation(build.root('<element name="total" type="int"/><any maxOccurs="unbounded"/>'))
    assert.matches('did you mean "total"', select(3, call(open, "", true, "totla")).message)
  end)

  it("follows a path into the fields of a derived type", function()
    local _, definitions = build.operation(
      build.root('<element name="v" type="t:Base"/>')
        .. [[
      <complexType name="Base"/><complexType name="More"><complexContent><extension base="t:Base">
        <sequence><element name="n" type="int" maxOccurs="9"/></sequence></extension></complexContent></complexType>]]
    )
    local body = build.envelope('<t:Root><t:v xsi:type="t:More"><t:n>1</t:n><t:n>2</t:n></t:v></t:Root>')
    assert.same({ 1, 2 }, (call(definitions, body, false, "v/n")))
  end)

  it("keeps the order where items of another name come before the usual ones", function()
    local body = reply("<rows><item><n>a</n></item></rows><rows><row><n>b</n></row></rows>")
    assert.same({ "a", "b" }, (call(literal, body, false, "page/rows/row/n")))
  end)

  it("follows the references of Axis 1 in a literal reply", function()
    local body = reply('<rows><row><n>a</n></row><row href="#m"/></rows>', '<multiRef id="m"><t:n>b</t:n></multiRef>')
    assert.same({ { n = "a" }, { id = "m", n = "b" } }, (call(literal, body, false, "page/rows/row")))
  end)

  it("fails if the rest of the reply shows that what it delivered was not at the path", function()
    local body = reply('<tags xmlns=""><tag1>a</tag1></tags><tags><tag1>b</tag1></tags>')
    local _, _, err = call(literal, body, false, "page/tags/tag1")
    assert.same({ "decode", 2 }, { err.kind, err.delivered })
  end)

  it("holds no more than a record of a reply whose elements are in another namespace", function()
    local body = reply('<tags xmlns="">' .. ("<tag1>a</tag1>\n"):rep(5000) .. "</tags>")
    local count = 0
    local function each()
      count = count + 1
    end
    local client = literal:client({ transport = build.transport(body), validate = false, limits = { message = 2000 } })
    assert(client:Echo({}, { stream = { path = "page/tags/tag1", each = each } }))
    assert.equal(5000, count)
  end)
end)
