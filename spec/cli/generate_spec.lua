local awkward = require("spec.cli.awkward")
local build = require("spec.support.build")
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local SHOP = "spec/cli/shop.wsdl"

local function assert_has(text, part)
  assert.matches(part, text, 1, true)
end

-- The requests that a Lua sample makes.
local function requests_of(source, definitions)
  local mock, requests = definitions:mock(), {}
  command.run_sample(source, function(request)
    requests[#requests + 1] = request
    return mock:handle(request)
  end)
  return requests
end

describe("generating", function()
  local shop, order, awkward_path

  lazy_setup(function()
    shop, awkward_path = assert(wsdl.load(SHOP)), command.file(awkward.WSDL)
    order = shop:operation("Order")
  end)

  describe("wsdl sample", function()
    it("prints a Lua script that makes the call on the chosen port", function()
      local source = command.output({ "sample", SHOP, "Order", "--port", "Live12" })
      assert.matches(
        "\n  line = { %-%- Line%[%]\n.*\n      quantity = %d+, %-%- int\n.*\n  payment = { %-%- Payment, optional",
        source
      )
      assert_has(source, 'local soap_headers = {\n  session = "session", -- string\n}')
      local requests, twin = requests_of(source, shop), shop:operation("Order", { port = "Live12" })
      local expected = twin:encode_request(twin:sample_request(), { soap_headers = { session = "session" } })
      assert.same({ 1, expected }, { #requests, requests[1].body })
    end)

    it("covers every operation when none is named", function()
      assert.equal(2, #requests_of(command.output({ "sample", SHOP }), shop))
      local samples = cjson.decode(command.output({ "sample", SHOP, "-f", "json" }))
      assert.truthy(samples.Order.line and samples.CancelOrder.id)
    end)

    it("prints JSON that wsdl call takes", function()
      local json = command.output({ "sample", SHOP, "Order", "--format", "json" })
      local request = command.output({ "call", SHOP, "Order", "-", "--dry-run" }, { stdin = json })
      assert_has(request, order:encode_request(order:sample_request()))
    end)

    it("prints indented XML that means the same", function()
      local text = command.output({ "sample", SHOP, "Order", "--format", "xml" })
      assert.matches("\n        <[%w:]*quantity>%d+</", text)
      assert.same(order:decode_request(order:encode_request(order:sample_request())), (order:decode_request(text)))
    end)

    it("puts no white space into text", function()
      local indent = wsdl.indent_xml
      assert.equal(
        '<a>\n  <b c=">"></b>\n  <d><e><f/></e>text</d>\n  <g><![CDATA[<h>]]></g>\n</a>',
        indent('<a><b c=">"></b><d><e><f/></e>text</d><g><![CDATA[<h>]]></g></a>')
      )
      local commented = '<?xml version="1.0"?>\n<a>\n  <b><!-- <c> --><c/></b>\n  <d> </d>\n</a>'
      assert.equal(commented, indent('<?xml version="1.0"?><a> <b><!-- <c> --><c/></b>\n<d> </d></a>\n'))
      assert.equal("decode", select(2, indent("<a><b></a>")).kind)
    end)

    it("prints responses, in Lua as a server's handlers", function()
      local source = command.output({ "sample", SHOP, "--response" })
      local handlers = command.evaluate(source .. "return handlers", { require = require })
      assert.same(order:sample_response(), handlers.Order())
      assert.is_nil(handlers.CancelOrder)
      local result = command.run({ "sample", SHOP, "CancelOrder", "--response" })
      assert.equal(3, result.status)
      assert_has(result.stderr, "one-way")
    end)

    it("prints the one message of a notification", function()
      local text = build.wsdl(build.root('<element name="level" type="int"/>'))
      local path = command.file((text:gsub('<input message="t:In"/>', ""):gsub("<input>.-</input>", "")))
      assert.equal('{\n  "level": 1\n}\n', command.output({ "sample", path, "--response", "-f", "json" }))
      assert.equal(3, command.run({ "sample", path }).status)
      assert_has(command.output({ "describe", path, "Echo" }), "Echo can't be called: ")
    end)

    it("loses no digit or byte", function()
      local path = command.file(build.wsdl(build.root([[
        <element name="large"><simpleType><restriction base="long">
          <enumeration value="9007199254740993"/></restriction></simpleType></element>
        <element name="fine"><simpleType><restriction base="double">
          <enumeration value="0.30000000000000004"/></restriction></simpleType></element>
        <element name="bytes"><simpleType><restriction base="hexBinary">
          <enumeration value="00FF31C3"/></restriction></simpleType></element>]])))
      local body = requests_of(awkward.assert_harmless(command.output({ "sample", path })), wsdl.load(path))[1].body
      assert.matches(">9007199254740993<.*>0.30000000000000004<.*>00FF31C3<", body)
      assert_has(command.output({ "sample", path, "-f", "json" }), '"9007199254740993"')
    end)

    it("keeps the WSDL's text as text in each language", function()
      local function sample(format)
        return awkward.assert_harmless(command.output({ "sample", awkward_path, "-f", format }))
      end
      local body = requests_of(sample("lua"), wsdl.load(awkward_path))[1].body
      assert.equal(awkward.VALUE, xml.find(xml.parse(body), "end").text)
      assert.equal(awkward.VALUE, xml.find(xml.parse(sample("xml")), "end").text)
      assert.equal(awkward.VALUE, cjson.decode(sample("json"))["end"])
    end)
  end)

  describe("wsdl openapi", function()
    it("prints the library's document", function()
      assert.same(cjson.decode(shop:openapi()), cjson.decode(command.output({ "openapi", SHOP })))
      awkward.assert_harmless(command.output({ "openapi", awkward_path }))
    end)

    it("takes operations, a URL, a title and a version", function()
      local words = { "openapi", SHOP, "cancel", "--url", "/api", "--title", "Shop API", "--api-version", "2" }
      local document = cjson.decode(command.output(words))
      assert.same({ "/api", "Shop API", "2" }, { document.servers[1].url, document.info.title, document.info.version })
      assert.truthy(document.paths["/CancelOrder"])
      assert.is_nil(document.paths["/Order"])
    end)
  end)

  describe("wsdl types", function()
    it("declares the operations, and a class or alias for each type", function()
      local source = command.output({ "types", SHOP, "--name", "shop" })
      local proxy = command.read_annotations(source)
      assert.truthy(proxy.Order and proxy.CancelOrder)
      for _, part in ipairs({
        "---@class shop.Order\n---@field line shop.Line[]|shop.Line\n---@field payment? shop.Payment\n",
        "--- One product of an order.\n---@class shop.Line\n",
        "---@class shop.Card: shop.Payment\n---@field expires string\n",
        '---@alias shop.Status "open"|"shipped"\n',
        "---@param arguments shop.Order\n---@param options? shop.Order_options\n---@return shop.Receipt? result\n",
        "---@overload fun(self: shop, id: integer|string): ",
      }) do
        assert_has(source, part)
      end
    end)

    it("writes parts that LuaLS can read, and replaces only its own #once", function()
      local path, folder = command.file(require("spec.editor.large")), files.tempdir() .. "/types/deep"
      assert_has(command.run({ "types", path }).stderr, "split it with --output")
      local output = command.output({ "types", path, "--name", "t", "--output", folder })
      assert.equal(("F/t.lua\nF/t-2.lua\n"):gsub("F", folder), output)
      assert.is_true(#files.read(folder .. "/t.lua") < 500000)
      command.output({ "types", SHOP, "--name", "t", "--output", folder })
      assert.same({ "t.lua" }, files.list(folder, "%.lua$"))
      files.write(folder .. "/t.lua", "-- mine")
      assert.equal(9, command.run({ "types", SHOP, "--name", "t", "--output", folder }).status)
      assert.equal("-- mine", files.read(folder .. "/t.lua"))
    end)

    it("declares an overload under both of its names", function()
      local proxy = command.read_annotations(command.output({ "types", "spec/binding/wsdl/overloads.wsdl" }))
      assert.truthy(proxy.page and proxy.pageByName and proxy.pageByNumber)
    end)

    it("lets no text of the WSDL become code or an annotation", function()
      local source = awkward.assert_harmless(command.output({ "types", awkward_path, "--name", "t" }))
      assert.truthy(command.read_annotations(source)["do--it"])
      assert.not_matches("\n%-%-%-%s*@class Injected", source)
      assert_has(source, '---@field ["end"] t.node\n---@field self t.Error_2\n---@field ["a-b.c"] ')
      assert_has(source, "---@field public private integer")
      assert.equal(2, command.run({ "types", SHOP, "--name", "a b" }).status)
    end)
  end)

  describe("wsdl diagram", function()
    -- Each line of text in the picture that Graphviz draws.
    local function drawn(words)
      local result = process.run({ "dot", "-Tjson" }, { stdin = awkward.assert_harmless(command.output(words)) })
      assert.same({ 0, "" }, { result.status, result.stderr })
      local texts = {}
      for _, object in ipairs(cjson.decode(result.stdout).objects) do
        for _, step in ipairs(object._ldraw_ or {}) do
          texts[(step.text or ""):gsub(" $", "")] = true
        end
      end
      return texts
    end

    it("relates services, ports, bindings, port types, messages and types", function()
      local mermaid = command.output({ "diagram", SHOP })
      for _, part in ipairs({
        'classDiagram\n  class portType_Orders["Orders"] {\n    <<portType>>\n    Order(OrderIn) OrderOut\n',
        '  class type_Card["Card"] {\n    <<type>>\n    expires: gYearMonth\n  }\n',
        "service_Shop *-- port_Live\n",
        "port_Live12 --> binding_OrdersSoap12\n",
        "binding_OrdersSoap ..|> portType_Orders\n",
        "binding_OrdersSoap ..> message_SessionHeader : header\n",
        "portType_Orders ..> message_SoldOut : fault\n",
        "message_OrderIn --> type_Order : body\n",
        'type_Order --> "1..*" type_Line : line\n',
        "type_Card --|> abstract_Payment\n",
      }) do
        assert_has(mermaid, part)
      end
    end)

    it("draws only what some operations, a port and a depth lead to", function()
      local texts = drawn({ "diagram", SHOP, "Order", "--port", "Live", "--depth", "1", "-f", "graphviz" })
      assert.truthy(texts["Order(OrderIn): OrderOut"] and texts["line: Line[]"] and texts.Live)
      assert.falsy(texts.CancelIn or texts.Live12 or texts.Line)
    end)

    it("keeps the WSDL's text as text", function()
      local texts = drawn({ "diagram", awkward_path, "-f", "graphviz" })
      assert.truthy(texts['a"]] --> {x} <b>&amp; \\N %%{init}%% `c` (d); #1; \\xC2\\x9B2J\\xE2\\x80\\xAE'])
      assert.truthy(texts["größe-1.0"])
      local mermaid = awkward.assert_harmless(command.output({ "diagram", awkward_path }))
      assert_has(mermaid, "\n    a#34;#93;#93; #45;#45;#62; #123;x#125; #60;b#62;#38;amp#59; #92;N #37;#37;#123;init")
      assert.not_matches("direction TB", mermaid)
      assert.not_matches("hunter2", mermaid)
    end)

    it("is the one that the manual shows", function()
      local picture = files.read("docs/images/crm.svg")
      for text in pairs(drawn({ "diagram", "examples/crm/crm.wsdl", "getInvoice", "-f", "graphviz" })) do
        assert_has(picture, (text:gsub("%-", "&#45;")))
      end
    end)
  end)
end)
