local command = require("spec.cli.command")
local files = require("spec.support.files")
local process = require("spec.support.process")

describe("the session in docs/cli.md #once", function()
  it("prints what it shows", function()
    local calculator = process.serve({ process.lua, "examples/calculator/service.lua", "{port}" })
    finally(function()
      calculator:stop()
    end)
    local function moved(text)
      return (text:gsub("http://127.0.0.1:8080", calculator.url))
    end
    local folder = files.tempdir({ ["calculator.wsdl"] = moved(files.read("examples/calculator/calculator.wsdl")) })
    local session, count = moved(files.read("docs/cli.md"):match("```console\n(.-)```")), 0
    for line, shown in session:gmatch("%$ wsdl ([^\n]*)\n([^$]*)") do
      local words = {}
      for word in line:gmatch("%S+") do
        words[#words + 1] = word
      end
      local output = command.output(words, { cwd = folder })
      assert.equal(shown, shown:find("%.%.%.\n$") and output:sub(1, #shown - 4) .. "...\n" or output)
      count = count + 1
    end
    assert.equal(3, count)
  end)
end)
