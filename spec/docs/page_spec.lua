local page = require("spec.docs.page")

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
    assert.same({ files = { ["a.lua"] = "x\n" }, nginx_code = ("\n"):rep(7) .. "y\n" }, parts)
  end)
end)
