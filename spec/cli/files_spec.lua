local build = require("spec.support.build")
local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")
local support = require("spec.attachments.files")

local SERVICE = [[
local _, definitions = require("spec.support.build").operation(require("spec.attachments.files").SCHEMA)
local function echo(arguments, context)
  context.reply.attachments = arguments.text and { { data = "loose", filename = "../" .. arguments.text } } or nil
  return arguments
end
assert(definitions:server({ Echo = echo }):listen({ port = tonumber(arg[1]) }))]]

describe("wsdl call, with files, #once", function()
  local bytes = support.bytes(100001)
  local service, location, path

  lazy_setup(function()
    service = process.serve({ process.lua, files.tempdir({ service = SERVICE }) .. "/service", "{port}" })
    location, path = command.file(build.wsdl(support.SCHEMA, { address = service.url })), support.file(bytes).path
  end)

  lazy_teardown(function()
    service:stop()
  end)

  it("sends them, and saves those that come under names that are free", function()
    local folder = files.tempdir({ ["blob-1"] = "older" })
    for _, flag in ipairs({ "--plain", "--mtom" }) do
      local words =
        { "call", location, "Echo", "--file", "blob=" .. path, "--file", "hex=" .. path, "--save", folder, flag }
      local result = cjson.decode(command.output(words))
      assert.is_true(files.read(result.blob[1]) == bytes and files.read(result.hex) == bytes)
    end
    assert.same({ "blob-1", "blob-1.2", "blob-1.3", "hex", "hex.2" }, files.list(folder))
    assert.equal("older", files.read(folder .. "/blob-1"))
  end)

  it("saves a loose attachment under a name of its own", function()
    local folder = files.tempdir()
    local result = command.run({ "call", location, "Echo", "text=x", "--save", folder })
    assert.matches(("saved ../x as %s/attachment-1"):format(folder), result.stderr, 1, true)
    assert.equal("loose", files.read(folder .. "/attachment-1"))
  end)

  it("says what is wrong, and sends nothing", function()
    for _, case in ipairs({
      { "--file", "blob=/nowhere", 4, "cannot read /nowhere" },
      { "--file", "text=" .. path, 4, "text: --file is for a binary field" },
      { "--file", path, 2, "--file takes name=path" },
      { "--save", "/nowhere", 9, "cannot write a file in /nowhere" },
    }) do
      local result = command.run({ "call", location, "Echo", case[1], case[2] })
      assert.equal(case[3], result.status, result.stderr)
      assert.matches(case[4], result.stderr, 1, true)
    end
  end)
end)
