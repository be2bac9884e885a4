-- Flaws of real services' WSDLs that change what goes on the wire.
local build = require("spec.support.build")
local support = require("spec.load.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local edit, SOUND = support.edit, support.SOUND

local function echo(text, ...)
  return assert(support.parse(text, ...):operation("Echo"))
end

describe("a part whose type= names an element", function()
  local ELEMENTS = build.root('<element name="n" type="xs:int"/>') .. '<element name="Key" type="xs:int"/>'
  local ROOT, KEY = '<part name="root" type="t:Root"/>', '<part name="key" type="t:Key"/>'
  local WARNING = "names an element"

  it("is that element in document style", function()
    local operation = echo(build.wsdl(ELEMENTS, { parts = ROOT }), WARNING, WARNING)
    local body = "<t:Root><t:n>1</t:n></t:Root>"
    xml.assert_body(body, assert(operation:encode_request({ n = 1 })))
    assert.same({ n = 1 }, (operation:decode_request(build.envelope(body), { strict = true })))
    assert.same({ n = 1 }, (operation:decode_response(build.envelope("<t:n>1</t:n>"))))
    xml.assert_body("<root><t:n>1</t:n></root>", operation:encode_request({ n = 1 }, { xml = { part_names = true } }))
  end)

  it("keeps the part's name as its key among several", function()
    local operation = echo(build.wsdl(ELEMENTS, { parts = ROOT .. KEY, output = "" }), WARNING, WARNING)
    local request = assert(operation:encode_request({ root = { n = 1 }, key = 2 }))
    xml.assert_body("<t:Root><t:n>1</t:n></t:Root><t:Key>2</t:Key>", request)
  end)

  it("is that element in a Header", function()
    local text = build.wsdl(ELEMENTS, { parts = ROOT .. KEY, output = "" })
    text = edit(text, "<input><soap", '<input><soap:header message="t:In" part="key" use="literal"/><soap')
    local request = assert(echo(text, WARNING, WARNING):encode_request({ n = 1 }, { soap_headers = { key = 2 } }))
    local block = assert(wsdl.read_xml(request))[1][1]
    assert.same({ "urn:test", "Key", "2" }, { block.ns, block.tag, block[1] })
  end)

  it("has only the element's type in rpc style", function()
    local operation = echo(build.wsdl(ELEMENTS, { parts = KEY, output = "", style = "rpc" }), WARNING)
    xml.assert_body("<t:Echo><key>2</key></t:Echo>", assert(operation:encode_request({ key = 2 })))
  end)
end)

describe("content that stands directly in an element", function()
  local function decode(content, body, warning)
    local operation = echo(build.wsdl('<element name="Root">' .. content .. "</element>"), warning)
    return (assert(operation:decode_response(build.envelope(body), { strict = true })))
  end

  it("is read as its type", function()
    local fields = '<element name="a" type="xs:int"/><element name="b" type="xs:boolean"/>'
    assert.same({ a = 1, b = true }, decode(fields, "<t:Root><t:a>1</t:a><t:b>1</t:b></t:Root>", "one is assumed"))
    assert.same({ c = 2 }, decode('<attribute name="c" type="xs:int"/>', '<t:Root c="2"/>', "one is assumed"))
  end)

  it("is warned of where it can't be read so", function()
    support.parse(build.wsdl('<element name="Root"><maxLength value="3"/></element>'), "can't stand directly")
  end)
end)

describe("an array in a literal message", function()
  local function request(use, field_type)
    local types = [[
      <complexType name="List"><complexContent><restriction base="soapenc:Array">
        <sequence><element name="n" type="xs:int" maxOccurs="unbounded"/></sequence>
        <attribute ref="soapenc:arrayType" use="%s"/>
      </restriction></complexContent></complexType>
      <complexType name="Derived"><complexContent><extension base="t:List"/></complexContent></complexType>]]
    local operation =
      echo(build.wsdl(types:format(use) .. build.root('<element name="v" type="' .. field_type .. '"/>')))
    local text = assert(operation:encode_request({ v = { 1, 2 } }))
    assert.same({ v = { 1, 2 } }, (operation:decode_request(text, { strict = true })))
    return text:match('arrayType="(.-)"')
  end

  it("has arrayType only if its schema requires that", function()
    assert.equal("xsd:int[2]", request("required", "t:List"))
    assert.equal("xsd:int[2]", request("required", "t:Derived"))
    assert.is_nil(request("optional", "t:List"))
  end)
end)

describe("overloads with no input name of their own", function()
  local function overloaded(...)
    local abstract, bound = {}, {}
    for at, name in ipairs({ ... }) do
      name = name and (' name="%s"'):format(name) or ""
      abstract[at] = ('<operation name="Find"><input%s message="t:In"/></operation>'):format(name)
      bound[at] = ('<operation name="Find"><soap:operation soapAction="%d"/><input%s/></operation>'):format(at, name)
    end
    local text = SOUND:gsub("(<portType.->).-(</portType>)", "%1" .. table.concat(abstract) .. "%2")
    return assert(wsdl.parse((text:gsub('<operation name="Echo">.-</operation>', table.concat(bound)))))
  end

  it("each go by a default one, for a client and a server", function()
    for _, case in ipairs({
      { written = { false, "FindNear" }, "FindRequest", "FindNear" },
      { written = { "Find", "FindNear" }, "FindRequest", "FindNear" },
      { written = { false, "FindRequest" }, "FindRequest1", "FindRequest" },
      { written = { false, false }, "FindRequest", "FindRequest2" },
    }) do
      local definitions, handlers, handled = overloaded(case.written[1], case.written[2]), {}, nil
      for _, name in ipairs(case) do
        handlers[name] = function(_, context)
          handled = name .. " " .. context.operation.action
        end
      end
      local client = assert(definitions:client({ transport = assert(definitions:server(handlers)) }))
      for at, name in ipairs(case) do
        assert(client[name](client, { n = 1 }))
        assert.equal(name .. " " .. at, handled)
        assert.equal(name, definitions:describe().bindings[1].operations[at].input_name)
        support.assert_holds(select(2, client:Find({ n = 1 })), name .. "(n)")
      end
    end
  end)
end)

describe("an id beside SOAP encoding's root, as kSOAP 2 writes it", function()
  local function decode(attributes, body)
    local operation = build.operation(build.root('<element name="n" type="xs:int"/>', attributes))
    return operation:decode_request(build.envelope(body), { strict = true })
  end

  it("is no data in a literal message", function()
    local body = '<t:Root id="o0" soapenc:root="1"><t:n soapenc:root="0" id="o1">1</t:n></t:Root>'
    assert.same({ n = 1 }, (decode("", body)))
    assert.same({ n = 1, id = "o0" }, (decode('<attribute name="id" type="xs:string"/>', body)))
    support.assert_holds(select(2, decode("", '<t:Root id="o0"><t:n>1</t:n></t:Root>')), "id is not in the schema")
  end)
end)

describe("an import of a W3C schema", function()
  local DSIG, XSD_URL = "http://www.w3.org/2000/09/xmldsig#", "http://127.0.0.1:1/dsig.xsd"
  local IMPORT = ('<import namespace="%s" schemaLocation="%s"/>'):format(DSIG, XSD_URL)
  local TEXT = build.wsdl(IMPORT .. IMPORT .. build.root(('<element ref="d:Signature" xmlns:d="%s"/>'):format(DSIG)))

  it("is a warning if it can't be had, and its elements hold nodes", function()
    local missing, requests = support.site({})
    for why, options in pairs({
      ["the offline option"] = { offline = true },
      ["answered 404"] = { transport = missing, timeout = 40 },
      ["an HTML page"] = { transport = support.site({ [XSD_URL] = "<html><title>Blocked</title>" }) },
      ["no route"] = {
        transport = function()
          return nil, "no route"
        end,
      },
    }) do
      local definitions = support.assert_warnings(assert(wsdl.parse(TEXT, options)), why, why, "Signature is not")
      support.assert_holds(definitions.warnings[1], "(string):6: can't import " .. XSD_URL)
      local operation = definitions:operation("Echo")
      local body = ('<t:Root><Signature xmlns="%s" Id="a"><Value>AA==</Value></Signature></t:Root>'):format(DSIG)
      local value = assert(operation:decode_response(build.envelope(body), { strict = true }))
      assert.equal("Value", value.Signature._any[1].tag)
      xml.assert_body(body, assert(operation:encode_request(value)))
    end
    assert.equal(1, #requests)
    assert.is_true(requests[1].timeout <= 10)
  end)

  it("is used if it can be had", function()
    local schema = support.schema(DSIG, '<xs:element name="Signature" type="xs:int"/>')
    assert.same({}, assert(wsdl.parse(TEXT, { transport = support.site({ [XSD_URL] = schema }) })).warnings)
  end)

  it("is an error under strict, where `locations` moved it, and where it is broken", function()
    support.assert_holds(support.failure("load", wsdl.parse(TEXT, { offline = true, strict = true })), XSD_URL)
    support.assert_holds(support.failure("load", wsdl.parse(TEXT, { locations = { [DSIG] = "none.xsd" } })), "none.xsd")
    support.failure("load", wsdl.parse(TEXT, { transport = support.site({ [XSD_URL] = "<schema " }) }))
  end)
end)

describe("a 401 on an import", function()
  local MAIN, OTHER = "http://127.0.0.1:1/a.wsdl", "http://127.0.0.1:2/b.xsd"

  local function message(url, location, options)
    local text = support.importer(location)
    options.transport = function(request)
      local is_main = request.url:find("a.wsdl", 1, true)
      local is_allowed = request.headers.authorization == "Basic Yjpvd24="
      return { status = (is_main or is_allowed) and 200 or 401, headers = {}, body = is_main and text or support.COUNT }
    end
    local definitions, err = wsdl.load(url, options)
    return definitions and "loaded" or err.message
  end

  it("says that credentials were withheld, if there were any", function()
    local WITHHELD = "401; credentials were withheld from http://127.0.0.1:2, since they go only to http://127.0.0.1:1"
    local auth = { user = "a", password = "secret" }
    support.assert_holds(message(MAIN, OTHER, { auth = auth }), WITHHELD)
    support.assert_holds(message(MAIN, OTHER, { http_headers = { ["X-Key"] = "k" } }), WITHHELD)
    support.assert_holds(message("http://a:secret@127.0.0.1:1/a.wsdl", OTHER, {}), WITHHELD)
    assert.not_matches("withheld", message(MAIN, OTHER, {}))
    assert.not_matches("withheld", message(MAIN, "b.xsd", { auth = auth }))
    local locations = { [OTHER] = "http://b:own@127.0.0.1:2/b.xsd" }
    assert.equal("loaded", message(MAIN, OTHER, { auth = auth, locations = locations }))
  end)
end)
