local files = require("spec.support.files")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local function run(...)
  page.run(page.split(table.concat({ "Text", "```lua", ... }, "\n") .. "\n```").code, "page.md", {})
end

describe("the runner of the manual", function()
  it("carries locals over, and matches what is printed", function()
    run(
      "local a = 1",
      "```",
      "More text",
      "```lua",
      "print(0)",
      "print(a, nil) --> 1 nil",
      'print("x\\ny z")',
      "--> x",
      "--> y ..."
    )
  end)

  it("fails at the page's line", function()
    for _, code in ipairs({ "print(12) --> 2", "local _ = 1 --> 1", "error('no')" }) do
      assert.matches("^page.md:4:", select(2, pcall(run, "", code)))
    end
  end)

  it("fails on an expectation that is not reached", function()
    local _, err = pcall(run, "if false then", "print(1) --> 1", "end")
    assert.equal("page.md:4: this line was never reached", err)
  end)

  it("sets files and nginx's blocks apart", function()
    local parts = page.split("<!-- file: a.lua -->\n```lua\nx\n```\n<!-- in nginx -->\n\n```lua\ny\n```")
    assert.same({ { ["a.lua"] = "x\n" }, ("\n"):rep(7) .. "y\n" }, { parts.files, parts.nginx_code, parts.code })
  end)

  it("refuses a block in a language that it would pass over", function()
    assert.matches("line 1: nothing runs a block of bash", select(2, pcall(page.split, "```bash\nls\n```")))
  end)
end)

-- What the runner says against a page, which is "" if the page passes.
local function complaint(markdown, part)
  local path = files.tempdir({ ["page.md"] = markdown }) .. "/page.md"
  local result = process.run({ process.lua, "spec/docs/run.lua", path, "http://127.0.0.1:1", part })
  assert.equal(result.stderr == "", result.status == 0)
  return result.stderr
end

local function block(language, ...)
  return table.concat({ "```" .. language, ... }, "\n") .. "\n```\n"
end

describe("the runner of the manual's shell blocks #once", function()
  it("runs them in their places among the Lua, with servers in the background", function()
    local markdown = block("sh", "echo one > a.txt")
      .. block("lua", 'print(io.open("a.txt"):read()) --> one')
      .. block("console", "$ export A=two", "$ echo $A \\", "  three", "two ...", "$ false", "$ echo $?", "1")
      .. block("console", "$ wsdl mock calculator.wsdl --listen 8081 &", "http://127.0.0.1:8081/?wsdl", "...")
      .. block("lua", 'print(wsdl.client("http://127.0.0.1:8081/?wsdl"):Add(1, 2).Result) --> 1')
    assert.equal("", complaint(markdown))
  end)

  it("fails on other output, and on a failure that the page doesn't show", function()
    assert.matches("page.md:3: expected\nb\n", complaint(block("console", "$ true", "$ echo a", "b")))
    assert.matches("page.md:2: ended with 1", complaint(block("console", "$ false", "...")))
    assert.matches("page.md:2: ended with 1", complaint(block("sh", "false | true", "true")))
  end)

  it("checks a block that would change the system, and doesn't run it", function()
    assert.equal("", complaint(block("sh", "sudo apt-get install cmake # to build", "scripts/test", "false")))
    assert.matches("cmkae", complaint(block("sh", "sudo apt-get install cmkae")))
    assert.matches("scripts/tset", complaint(block("sh", "scripts/tset")))
    assert.matches("no rockspec", complaint(block("sh", "(cd docs && luarocks make)")))
    assert.matches("syntax error", complaint(block("sh", "(luarocks make")))
  end)
end)

describe("the runner of the manual's nginx blocks #luajit #plain", function()
  local function location(code)
    return block("nginx", "location = /a { content_by_lua_block { " .. code .. " } }")
  end

  it("makes the requests that the page shows", function()
    local request = block("console", "$ curl -s http://127.0.0.1:8090/a", "1")
    assert.equal("", complaint(location("ngx.say(1)") .. request, "configurations"))
    assert.matches("expected", complaint(location("ngx.say(2)") .. request, "configurations"))
  end)

  it("else asks for each location, and fails on a Lua error", function()
    assert.matches("missing", complaint(location('require("missing")'), "configurations"))
  end)
end)
