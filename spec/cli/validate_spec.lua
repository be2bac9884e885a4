local build = require("spec.support.build")
local command = require("spec.cli.command")
local files = require("spec.support.files")

describe("wsdl validate #once", function()
  local folder = files.tempdir({
    ["service.wsdl"] = build.wsdl(build.root('<element name="a" type="int"/><element name="b" type="string"/>')),
    ["good.xml"] = build.envelope("<t:Root><t:a>1</t:a><t:b>100%s</t:b></t:Root>"),
    ["bare.xml"] = '\239\187\191<?xml version="1.0"?><!-- <Envelope> -->\n'
      .. '<Root xmlns="urn:test">\n<b>100%s</b><a>1</a></Root>',
    ["fault.xml"] = build.envelope(
      "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No</faultstring></soap:Fault>"
    ),
    ["broken.xml"] = "<a>\n</b>",
  })

  local function run(...)
    return command.run({ "validate", "service.wsdl", ... }, { cwd = folder })
  end

  it("prints nothing for a valid message", function()
    local result = run("good.xml")
    assert.same(
      { 0, "", "good.xml: the request of Echo, 0 problems\n" },
      { result.status, result.stdout, result.stderr }
    )
  end)

  it("goes through all the files, and exits with 1", function()
    local result = run("broken.xml", "bare.xml", "good.xml")
    assert.equal(1, result.status)
    assert.matches("^broken.xml:2: [^\n]+\nbare.xml:3: b: the element b is out of order; [^\n]+\n$", result.stdout)
  end)

  it("tells a file that can't be read, and an unknown operation, from a problem", function()
    assert.equal(9, run("absent.xml", "good.xml").status)
    assert.equal(3, run("good.xml", "--operation", "Other").status)
  end)

  it("prints the value alone on standard output, even of a message with problems", function()
    for name, status in pairs({ ["good.xml"] = 0, ["bare.xml"] = 1 }) do
      local result = run(name, "--to", "lua")
      assert.equal(status, result.status)
      assert.same({ a = 1, b = "100%s" }, command.evaluate("return " .. result.stdout, {}))
      assert.equal('{\n  "a": 1,\n  "b": "100%s"\n}\n', run(name, "--to", "json").stdout)
    end
    local fault = command.evaluate("return " .. run("fault.xml", "--to", "lua").stdout, {})
    assert.same({ "Client", "No" }, { fault.code, fault.message })
  end)

  it("prints the value of a bare payload in UTF-16", function()
    local function wide(ascii)
      return (ascii:gsub(".", "%0\0"))
    end
    local start = '<?xml version="1.0" encoding="UTF-16"?><Root xmlns="urn:test"><a>1</a><b>'
    local little = "\255\254" .. wide(start) .. "\233\0\172\32\61\216\0\222" .. wide("</b></Root>")
    for _, content in ipairs({ little, (little:gsub("(.)(.)", "%2%1")) }) do
      local result = run(files.tempdir({ ["wide.xml"] = content }) .. "/wide.xml", "--to", "lua")
      assert.same({ a = 1, b = "é€😀" }, command.evaluate("return " .. result.stdout, {}))
    end
  end)

  it("prints a lone header block as the option soap_headers", function()
    local block = '<Session xmlns="urn:example:crm"><id>S-1</id></Session>'
    local line =
      { "validate", "examples/crm/crm.wsdl", files.tempdir({ ["h.xml"] = block }) .. "/h.xml", "--to", "lua" }
    assert.same({ Session = { id = "S-1" } }, command.evaluate("return " .. command.output(line), {}))
    line[5] = "json"
    local result = command.run(line)
    assert.same({ 1, "" }, { result.status, result.stdout })
    assert.matches("it is a SOAP header block", result.stderr)
  end)

  it("doesn't take a service's own element for SOAP's", function()
    local schema = build.root('<element name="a" type="int"/>')
    local own = command.file((build.wsdl(schema):gsub("Root", "Body")))
    local payload = files.tempdir({ ["own.xml"] = '<Body xmlns="urn:test"><a>1</a></Body>' }) .. "/own.xml"
    assert.equal('{\n  "a": 1\n}\n', command.output({ "validate", own, payload, "--to", "json" }))
  end)
end)
