-- What `stream` delivers. spec/http/cases/stream.lua has how it behaves on a connection.
local build = require("spec.support.build")
local core = require("wsdl.core")
local options = require("wsdl.base.options")

local ORDERS = build.root(
  '<element name="total" type="int" minOccurs="0"/><element name="orders" maxOccurs="unbounded"><complexType><sequence>'
    .. '<element name="order" maxOccurs="unbounded"><complexType><sequence><element name="kind" type="QName"/>'
    .. '<element name="note" type="string" minOccurs="0"/></sequence><attribute name="id" type="int"/></complexType>'
    .. '</element></sequence></complexType></element><element name="next" type="string" minOccurs="0"/>'
)

local function orders(first, last)
  local list = {}
  for id = first, last do
    list[#list + 1] = ('\n <t:order id="%d"><t:kind>t:k</t:kind><t:note>é&amp;%d</t:note></t:order>'):format(id, id)
  end
  return "<t:orders>" .. table.concat(list) .. "</t:orders>"
end

local function reply(content)
  return build.envelope("<t:Root>" .. content .. "</t:Root>", { header = "<t:Page>2</t:Page>" })
end

-- Gives the records, and then what the call gave.
local function stream(definitions, body, path, given, response)
  local records = {}
  given = given or {}
  given.transport, given.validate = build.transport(body, response), false
  given.stream = {
    path = path,
    each = function(record)
      records[#records + 1] = record
      return #records ~= (response or {}).stop_at
    end,
  }
  return records, definitions:client(given):Echo({})
end

describe("stream", function()
  local operation, definitions = build.operation(ORDERS)

  it("delivers the records in order, and keeps the rest of the reply", function()
    local body = reply("<t:total>900</t:total>" .. orders(1, 600) .. orders(601, 900) .. "<t:next>n</t:next>")
    local records, result, _, answer = stream(definitions, body, "orders/order", { strict = true })
    assert.equal(900, #records)
    for id, record in ipairs(records) do
      assert.same({ id = id, kind = "{urn:test}k", note = "é&" .. id }, record)
    end
    assert.same({ total = 900, orders = { { order = {} }, { order = {} } }, next = "n" }, result)
    assert.equal("Page", answer.soap_headers[1].tag)
  end)

  it("gives the same records wherever the bytes are cut, in any character set", function()
    local body = '<?xml version="1.0"?>' .. reply(orders(1, 3):gsub("é&amp;2", "<![CDATA[a\r\nb]]>"), nil)
    local expected = operation:decode_response(body).orders[1].order
    for _, bytes in ipairs({ body, "\255\254" .. body:gsub("é", "\233"):gsub(".", "%0\0") }) do
      for size = 1, 9 do
        local codec =
          core.codec(definitions._model, options.merge(options.DEFAULTS, { replace_illegal = size % 2 == 0 }))
        local reader, records = codec:stream(operation._id, { "orders", "order" }), {}
        for at = 1, #bytes, size do
          for _, record in ipairs((reader:feed(bytes:sub(at, at + size - 1), at + size > #bytes))) do
            records[#records + 1] = record
          end
        end
        assert.same(expected, records)
      end
    end
  end)

  it("stops when `each` returns false", function()
    local records, result = stream(definitions, reply(orders(1, 900)), "orders/order", nil, { stop_at = 2 })
    assert.same({ 2, "table" }, { #records, type(result) })
  end)

  it("holds limits.message against each record, not the whole", function()
    local limits = { message = 1000 }
    assert.equal(900, #stream(definitions, reply(orders(1, 900)), "orders/order", { limits = limits }))
    local body = reply(orders(1, 3):gsub("&amp;3", ("x"):rep(1000)), nil)
    local _, _, err = stream(definitions, body, "orders/order", { limits = limits })
    assert.same({ "limit", 2 }, { err.kind, err.delivered })
  end)

  it("says how many records came before a bad one, a cut or a fault", function()
    local whole = reply(orders(1, 3))
    local fault = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>Out of disk</faultstring></soap:Fault>"
    for kind, body in pairs({
      ["decode orders.order[3].id"] = whole:gsub('"3"', '"x"'),
      ["decode "] = whole:match('^.*id="3"'),
      ["fault "] = reply(orders(1, 2)):gsub("</soap:Body>", fault .. "%0"),
    }) do
      local records, result, err = stream(definitions, body, "orders/order")
      assert.same({ kind, 2, 2 }, { err.kind .. " " .. (err.path or ""), #records, err.delivered, result })
      assert.matches("2 records were delivered", err.message)
    end
  end)

  it("refuses a path that leads nowhere, before sending", function()
    local _, _, err = stream(definitions, "", "orders/ordre")
    assert.equal("encode", err.kind)
    assert.matches('did you mean "order"', err.message)
  end)

  it("buffers an encoded reply, and then delivers its items", function()
    local schema = '<complexType name="Row"><sequence><element name="n" type="int"/></sequence></complexType>'
      .. '<complexType name="Rows"><complexContent><restriction base="soapenc:Array">'
      .. '<attribute ref="soapenc:arrayType" wsdl:arrayType="t:Row[]"/></restriction></complexContent></complexType>'
    local _, encoded =
      build.operation(schema, { style = "rpc", use = "encoded", parts = '<part name="rows" type="t:Rows"/>' })
    local body = build.envelope('<t:R><rows><item href="#a"/><item><n>2</n></item></rows></t:R><m id="a"><n>1</n></m>')
    for _, path in ipairs({ "rows", "rows/item" }) do
      local records, result = stream(encoded, body, path)
      assert.same({ { { n = 1 }, { n = 2 } }, { rows = {} } }, { records, result })
    end
  end)
end)

describe("stream, with references that the WSDL doesn't declare,", function()
  local _, definitions = build.operation(
    build.root(
      '<element name="row" type="t:Row" maxOccurs="unbounded"/><element name="last" type="string" minOccurs="0"/>'
    )
      .. '<complexType name="Row"><sequence><element name="a" type="string"/><element name="b" type="string"/>'
      .. '<element name="open" minOccurs="0"><complexType><sequence><element name="n" type="int" minOccurs="0"/>'
      .. '</sequence><anyAttribute processContents="lax"/></complexType></element>'
      .. '<element name="owner" type="t:Row" minOccurs="0"/></sequence></complexType>'
  )
  local ROOT = '<Root xmlns="urn:test" xmlns:z="http://schemas.microsoft.com/2003/10/Serialization/">%s</Root>%s'
  local FIRST = '<row z:Id="1"><a z:Id="2">x</a><b z:Ref="2" xsi:nil="true"/></row>'

  local function rows(content, after, plain)
    return stream(definitions, build.envelope(ROOT:format(content, after or "")), "row", { plain = plain })
  end

  it("follows those that stay inside a record", function()
    for _, plain in ipairs({ false, true }) do
      local linked = '<row><a href="#i"/><b id="i">y</b></row>'
      local own = '<row z:Id="3"><a>p</a><b>q</b><owner z:Ref="3"/></row>'
      local records, result = rows(FIRST .. linked .. own .. '<last z:Id="4">z</last>', nil, plain)
      assert.same({ { a = "x", b = "x" }, { a = "y", b = "y" }, "z" }, { records[1], records[2], result.last })
      assert.equal(records[3], records[3].owner)
    end
  end)

  it("fails before it delivers a record that refers to something outside it", function()
    for _, case in ipairs({
      { '<row><a>y</a><b z:Ref="2" xsi:nil="true"/></row>', "", "row[2].b" },
      { '<row z:Ref="1" xsi:nil="true"/>', "", "row[2]" },
      { '<row><a href="#m"/><b/></row>', '<multiRef id="m">y</multiRef>', "row[2].a" },
      { '<last z:Ref="2" xsi:nil="true"/>', "", "last" },
    }) do
      local records, result, err = rows(FIRST .. case[1], case[2])
      assert.same({ { { a = "x", b = "x" } }, nil, "decode", case[3] }, { records, result, err.kind, err.path })
      assert.matches("without stream", err.message)
    end
  end)

  it("fails at a reference to an element whose records are gone", function()
    local body = build.envelope(ROOT:format('<row id="r"><a>x</a><b/></row><row href="#r"/>', ""))
    local records, result, err = stream(definitions, body, "row/a")
    assert.same({ { "x" }, nil, "row[2]" }, { records, result, err.path })
    assert.matches("without stream", err.message)
  end)

  it("takes an href under a wildcard for data, unless a multiRef follows", function()
    local row = '<row><a/><b/><open href="#m"/></row>'
    local records, result = rows(row)
    assert.same({ { _attrs = { href = "#m" } }, { row = {} } }, { records[1].open, result })
    local _, _, err = rows(row, '<multiRef id="m"><t:n>1</t:n></multiRef>')
    assert.matches("multiRef.*without stream", err.message)
  end)
end)
