local awkward = require("spec.cli.awkward")
local build = require("spec.support.build")
local cjson = require("cjson")
local command = require("spec.cli.command")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local SHOP = "spec/cli/shop.wsdl"

local function assert_has(text, part)
  assert.matches(part, text, 1, true)
end

local function assert_fails(status, part, words, options)
  local result = command.run(words, options)
  assert_has(result.stderr, part)
  assert.same({ status, "" }, { result.status, result.stdout })
end

describe("wsdl", function()
  it("explains itself, and each command", function()
    local help = command.output({ "--help" })
    assert_has(help, "Exit codes:")
    assert_has(help, "WSDL_PASSWORD")
    for name in ("describe sample call check vendor mock openapi types diagram"):gmatch("%a+") do
      assert_has(help, "\n   " .. name .. " ")
      assert_has(command.output({ name, "--help" }), "Usage: wsdl " .. name .. " [options] <wsdl>")
    end
  end)

  it("ends with 2 for a wrong command line", function()
    assert_fails(2, "Usage: wsdl", {})
    assert_fails(2, "Did you mean 'describe'?", { "descrbe" })
    assert_fails(2, "See 'wsdl diagram --help'", { "diagram", SHOP, "--depth", "-" })
    assert_fails(2, "WSDL_USER is not", { "check", SHOP }, { env = { WSDL_PASSWORD = "x" } })
  end)

  it("ends with 3 for a WSDL, port or operation that isn't there", function()
    assert_fails(3, "no%1B[2Jwhere.wsdl", { "describe", "no\27[2Jwhere.wsdl" })
    assert_fails(3, "choose from Live, Live12", { "diagram", SHOP, "--port", "Test" })
    assert_fails(3, 'did you mean "Order"?', { "describe", SHOP, "Ordre" })
  end)

  it("ends with 9 when its output is lost", function()
    local line = command.line({ "describe", SHOP })
    local result = process.run({ "sh", "-c", 'exec "$@" > /dev/full', "sh", (table.unpack or unpack)(line) })
    assert.equal(9, result.status)
  end)
end)

describe("wsdl describe", function()
  it("lists ports and signatures, and doesn't repeat a binding's twin", function()
    assert.equal(
      [[
service Shop
  port Live (default)
    binding OrdersSoap at http://127.0.0.1:8080/shop
  port Live12
    binding OrdersSoap12 at http://127.0.0.1:8080/shop12

binding OrdersSoap (SOAP 1.1, document/literal)
  Order(line: Line[], payment?: Payment, tag?: string[]) -> { id: long, status: Status }
    -- Places an order.
    header session: string
    fault SoldOut: string
  CancelOrder(id: long) one-way

binding OrdersSoap12 (SOAP 1.2, document/literal)
  the same operations as OrdersSoap
]],
      command.output({ "describe", SHOP })
    )
  end)

  it("filters by a name, by part of one, or by a glob", function()
    local function listed(pattern)
      local output = command.output({ "describe", SHOP, pattern })
      return { output:find("\n  Order(", 1, true) ~= nil, output:find("\n  CancelOrder(", 1, true) ~= nil }
    end
    assert.same({ true, false }, listed("Order"))
    assert.same({ true, true }, listed("order"))
    assert.same({ false, true }, listed("c*r"))
  end)

  it("shows the types of what was picked, to a depth", function()
    local output = command.output({ "describe", SHOP, "Order", "--port", "Live12" })
    assert_has(output, "type Line\n  -- One product of an order.\n  sku: string  (attribute)\n")
    assert_has(output, 'type Status: string, one of "open", "shipped"')
    assert_has(output, "type Card")
    assert.not_matches("SOAP 1.1", output)
    assert.not_matches("type Card", command.output({ "describe", SHOP, "--depth", "1" }))
  end)

  it("shows parameters in their positional order, and overloads by their input names", function()
    local reordered =
      build.wsdl("", { style = "rpc", parts = '<part name="a" type="xs:int"/><part name="b" type="xs:int"/>' })
    reordered = reordered:gsub('<operation name="Echo">', '<operation name="Echo" parameterOrder="b a">', 1)
    assert_has(command.output({ "describe", command.file(reordered) }), "Echo(b: int, a: int) -> { a: int, b: int }")
    local output = command.output({ "describe", "spec/binding/wsdl/overloads.wsdl", "pageByNumber" })
    assert_has(output, "pageByNumber(number: int) one-way\n    overload of page")
    assert.not_matches("pageByName", output)
  end)

  it("prints the model as JSON, whole or in part", function()
    local whole = command.output({ "describe", SHOP, "--json" })
    assert.same(wsdl.load(SHOP):describe(), cjson.decode(whole))
    assert_has(whole, '"faults": []')
    local part = cjson.decode(command.output({ "describe", SHOP, "Cancel", "--json" }))
    assert.same({ 1, 1, 1 }, { #part.bindings[1].operations, #part.messages, #part.elements })
    assert.truthy(part.types["#Cancel"])
    assert.is_nil(part.types["#Order"])
  end)

  it("shows control characters, and no password", function()
    local path = command.file(awkward.WSDL)
    local output = awkward.assert_harmless(command.output({ "describe", path, "*" }))
    assert_has(output, "\\xC2\\x9B2J")
    assert.not_matches("hunter2", output)
    local types = cjson.decode(awkward.assert_harmless(command.output({ "describe", path, "--json" }))).types
    assert.equal(awkward.VALUE, types["{urn:test}node"].facets.enumeration[1])
  end)
end)

describe("wsdl check", function()
  it("ends with 0 for a sound WSDL", function()
    assert.same(
      { status = 0, stdout = "", stderr = "1 document, 2 operations, 0 warnings\n" },
      command.run({ "check", SHOP })
    )
  end)

  it("prints every warning with its file and line, and ends with 1", function()
    local path = "spec/binding/wsdl/quotes.wsdl"
    local result = command.run({ "check", path, "--strict" })
    assert.equal(table.concat(wsdl.load(path).warnings, "\n") .. "\n", result.stdout)
    assert_has(result.stdout, path .. ":19: ")
    assert.equal(1, result.status)
  end)

  it("gives the flag for an option that an error names", function()
    local path =
      command.file(build.wsdl(build.root("") .. "<annotation><documentation>&#x1E;</documentation></annotation>"))
    assert_fails(3, "\nwsdl: on the command line, that is --replace-illegal\n", { "check", path })
    assert.equal("", command.output({ "check", path, "--replace-illegal" }))
    local create = require("wsdl").load("examples/crm/crm.wsdl"):operation("create")
    assert.equal("plain", select(2, create:encode_request({ record = { type = "A", Name = "B" } })).option)
    path = command.file(build.wsdl('<import namespace="urn:x" schemaLocation="gone.xsd"/>' .. build.root("")))
    assert_fails(3, "that is --location or --skip\n", { "check", path })
    path = command.file((build.wsdl(build.root("")):gsub("<service.*</service>", "")))
    assert_fails(3, "that is --endpoint\n", { "call", path, "Echo" })
    assert.not_matches("command line", command.run({ "describe", SHOP, "replace_illegal" }).stderr)
  end)

  it("names the place where a WSDL is broken", function()
    assert_fails(3, "service.wsdl:2: ", { "check", command.file("<definitions>\n</oops>") })
  end)
end)
