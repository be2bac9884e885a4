local files = require("spec.support.files")
local process = require("spec.support.process")
local wsdl = require("wsdl")

describe("SOAP encoding, with a gSOAP server #peer:", function()
  local server, forms

  lazy_setup(function()
    local source, folder = files.root .. "/spec/peers/gsoap", files.tempdir()
    process.output({ "soapcpp2", "-c", "-S", "-L", "-x", "-1", source .. "/forms.h" }, { cwd = folder })
    local compile = "cc -I. %s soapC.c soapServer.c $(pkg-config --cflags --libs gsoap) -o server"
    process.output(compile:format(process.quote(source .. "/server.c")), { cwd = folder })
    server = process.serve({ folder .. "/server", "{port}" })
    forms = assert(wsdl.client(folder .. "/forms.wsdl", { endpoint = server.url }))
  end)

  lazy_teardown(function()
    server:stop()
  end)

  it("shared and cyclic tables are the same pointers there, and come back as multiRefs", function()
    local root = { name = "root" }
    root.left = { name = "child", left = root }
    root.right = root.left
    local result, _, reply = assert(forms:Graph({ value = root }))
    assert.equal("root: shared=1 cyclic=1", result.understood)
    assert.matches("</t:GraphResponse><id id=", reply.body, 1, true)
    assert.equal("child", result.value.left.name)
    assert.equal(result.value.left, result.value.right)
    assert.equal(result.value, result.value.left.left)
  end)

  it("equal tables stay apart", function()
    local result = assert(forms:Graph({ value = { name = "root", left = { name = "a" }, right = { name = "a" } } }))
    assert.equal("root: shared=0 cyclic=0", result.understood)
    assert.not_equal(result.value.left, result.value.right)
  end)

  it("a string by reference", function()
    local result, _, reply = assert(forms:Share("é & co"))
    assert.matches("<first href=", reply.body, 1, true)
    assert.same({ value = { first = "é & co", second = "é & co" } }, result)
  end)

  it("a partial array", function()
    local result, _, reply = assert(forms:Slice({ value = { 10, 20, 30, 40 } }))
    assert.matches('offset="[2]"', reply.body, 1, true)
    assert.same({ wsdl.null, wsdl.null, 30, 40 }, result.value)
  end)

  it("two dimensions", function()
    local result = assert(forms:Transpose({ value = { { 1, 2, 3 }, { 4, 5, 6 } } }))
    assert.same({ { 1, 4 }, { 2, 5 }, { 3, 6 } }, result.value)
  end)

  it("a sparse array", function()
    local slots = { wsdl.null, { name = "a" }, wsdl.null, wsdl.null, { name = "b" } }
    local result, _, reply = assert(forms:Scatter({ value = slots }))
    assert.equal("-x--x", result.understood)
    assert.matches('position="[4]"', reply.body, 1, true)
    assert.same(slots, result.value)
  end)

  it("a fault", function()
    local _, err = forms:Slice({ value = {} })
    assert.same({ "fault", "Client" }, { err.kind, err.code })
    assert.matches("Too short to slice", err.message, 1, true)
  end)
end)
