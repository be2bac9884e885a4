local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local large = require("spec.cli.large")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local function assert_has(text, part)
  assert.matches(part, text, 1, true)
end

describe("on a large WSDL,", function()
  local path

  lazy_setup(function()
    path = command.file(large.WSDL)
  end)

  local function run(name, ...)
    return command.run({ name, path, ... })
  end

  local function output(name, ...)
    return command.output({ name, path, ... })
  end

  describe("wsdl describe", function()
    it("lists each name once, of every port or of some", function()
      assert.equal("add\ndig\naddressBook\naddress\naudit\n", output("describe", "--names"))
      assert.equal("addressBook\n", output("describe", "--names", "addr", "--port", "Main"))
      assert.equal("Kind3\nKind30\n", output("describe", "--names", "--type", "kind3*"))
    end)

    it("shows one type, with all that may stand in its place", function()
      assert.equal(
        [[
type Party (abstract)
  id?: string  (attribute)
  name: string
  _type may be Customer
  in the namespace urn:large
  derives from Record
]],
        output("describe", "--type", "Party")
      )
      local record = output("describe", "--type", "{urn:large}Record")
      assert.matches("_type may be Kind1, .*Kind30,%s+Customer\n", record)
      assert.not_matches("type Kind1\n", record)
      assert_has(output("describe", "--type", "Customer", "--depth", "2"), 'type Tier: string, one of "gold"')
      assert_has(output("describe", "--type", "Passport"), "  token: string\n")
      local types = cjson.decode(output("describe", "--type", "Level30", "--json")).types
      assert.same({ "table", "nil" }, { type(types["{urn:large}Level31"]), type(types["{urn:large}Level29"]) })
    end)

    it("offers the names that hold a word which is no type's", function()
      local result = run("describe", "--type", "kind")
      assert.matches("names: Kind1, Kind2, .*, Kind20 and 10 more\n", result.stderr)
      assert.same({ 3, 2 }, { result.status, run("describe", "add", "--type", "Tier").status })
    end)
  end)

  describe("an operation on another port", function()
    it("is found there, though a name on the usual port holds its name", function()
      local result = run("call", "address", "--dry-run")
      assert.equal("wsdl: using --port Extra, which has address\n", result.stderr)
      assert_has(result.stdout, "POST http://127.0.0.1:1/extra\n")
      assert_has(output("sample", "address"), '{ port = "Extra" }')
      assert.truthy(cjson.decode(output("openapi", "address")).paths["/address"])
      assert.truthy(command.read_annotations(output("types", "address")).address)
    end)

    it("is not guessed at among several, nor against a flag, nor from a part of its name", function()
      local result = run("call", "audit")
      assert_has(result.stderr, "choose from --port AuditTest, --port AuditLive")
      assert.equal(3, result.status)
      assert.equal(3, run("call", "address", "--port", "Main", "--dry-run").status)
      assert.equal(3, run("call", "udit", "--dry-run").status)
      assert_has(run("call", "auddit").stderr, 'did you mean "audit"?')
      assert_has(run("sample", "audit", "--port", "Main").stderr, "it is on port AuditTest")
    end)
  end)

  describe("wsdl sample", function()
    it("gives only what is required, with a chosen type and the declared headers", function()
      local received
      local mock = assert(wsdl.load(path)):mock({
        add = function(arguments, context)
          received = { arguments, context.soap_headers }
          return { id = 7 }
        end,
      })
      local printed = command.run_sample(output("sample", "add", "--required", "--type", "Customer"), mock)
      local record = { _type = "{urn:large}Customer", name = "name" }
      assert.same({ { record = record }, { Passport = { token = "token" } } }, received)
      assert_has(printed, "id = 7")
      assert.matches("Header>%s+<[%w:]*Passport>", output("sample", "add", "-f", "xml"))
    end)

    it("says when a type is unknown, or has no place", function()
      assert.equal(3, run("sample", "add", "--type", "Custom").status)
      assert_has(run("sample", "dig", "--type", "Customer").stderr, "no field here takes {urn:large}Customer")
    end)

    it("prints handlers that fill in the response's headers, also one that requires nothing", function()
      local source = output("sample", "--response", "--required")
      local handlers = command.evaluate(source .. "return handlers", { require = require })
      local definitions = assert(wsdl.load(path))
      local _, _, reply = definitions:client({ transport = definitions:server(handlers) }):addressBook({})
      assert.same({ left = 1 }, reply.soap_headers.Quota)
    end)

    it("prints a program that runs as it is against wsdl mock, and holds no password", function()
      local mock = process.serve(command.line({ "mock", path, "--listen", "{port}", "--trace" }))
      finally(function()
        mock:stop()
      end)
      local env = { WSDL_USER = "ada", WSDL_PASSWORD = "hunter2" }
      local source = command.output({ "sample", path, "address", "--endpoint", mock.url, "--offline" }, { env = env })
      assert.not_matches("hunter2", source)
      local script = files.tempdir({ ["call.lua"] = source }) .. "/call.lua"
      assert_has(process.output({ process.lua, script }, { env = env }), "id = 1")
      assert.truthy(process.wait_until(function()
        return mock:log():find("> authorization: Basic %*%*%*.*Passport")
      end, 20))
    end)
  end)

  describe("wsdl diagram", function()
    it("draws as many levels as stay readable, and more on request", function()
      local result = run("diagram", "dig")
      assert_has(result.stdout, "class type_Level16[")
      assert.not_matches("class type_Level17", result.stdout)
      assert_has(result.stderr, "--depth 18 draws the next level")
      assert_has(output("diagram", "dig", "--depth", "18"), "class type_Level17[")
    end)

    it("draws only the headers that the operation has", function()
      local mermaid = output("diagram", "address")
      assert_has(mermaid, "<<message>>\n    Passport: Passport\n    Quota: Quota\n  }")
      assert.not_matches("Unused", mermaid)
    end)

    it("draws no messages for many operations, and not every one of those", function()
      local messages, operations = {}, {}
      for at = 1, 50 do
        messages[at] = ('<w:message name="m%d"/>'):format(at)
        operations[at] = ('<w:operation name="o%d"><w:input message="t:m%d"/></w:operation>'):format(at, at)
      end
      local wide = command.file((large.WSDL:gsub('<w:portType name="Main">', function(tag)
        return table.concat(messages) .. tag .. table.concat(operations)
      end)))
      local result = command.run({ "diagram", wide })
      assert.matches("    53 operations\n.*o40%(m40%)\n  }", result.stdout)
      assert.not_matches("<<message>>", result.stdout)
      assert_has(result.stderr, "name an operation")
      assert_has(command.output({ "diagram", wide, "--depth", "0" }), "class message_m50[")
    end)
  end)
end)
