local files = require("spec.support.files")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local function paths_in(folder, pattern, paths)
  for _, name in ipairs(files.list(folder, pattern)) do
    paths[#paths + 1] = folder .. "/" .. name
  end
  return paths
end

local PAGES = paths_in("docs", "%.md$", files.list(".", "^README%.md$"))

describe("the code in", function()
  local calculator

  lazy_setup(function()
    calculator = process.serve({ process.lua, "examples/calculator/service.lua", "{port}" })
  end)

  lazy_teardown(function()
    calculator:stop()
  end)

  local function runs(path, where)
    return function()
      local result = process.run({ process.lua, "spec/docs/run.lua", path, calculator.url, where })
      assert(result.status == 0, result.stderr)
    end
  end

  for _, path in ipairs(PAGES) do
    local parts = page.split(files.read(path))
    if parts.code then
      it(path .. " runs, and prints what it says", runs(path))
    end
    if parts.nginx_code then
      it(path .. " runs in nginx #luajit", runs(path, "nginx"))
    end
  end

  for _, path in ipairs(paths_in("examples", "%.lua$", {})) do
    it(path .. " runs, and prints what it says", runs(path))
  end
end)

describe("the manual #once", function()
  it("links only to files that are there", function()
    for _, path in ipairs(PAGES) do
      for target in files.read(path):gsub("```.-```", ""):gmatch("%]%(([^)#:]+)[#)]") do
        assert(files.exists((path:match("^.*/") or "") .. target), path .. " links to " .. target)
      end
    end
  end)

  it("has every page in the README's table", function()
    local readme = files.read("README.md")
    for _, path in ipairs(paths_in("docs", "%.md$", {})) do
      assert(readme:find("(" .. path .. ")", 1, true), "README.md has no link to " .. path)
    end
  end)
end)

describe("scripts/demo #once", function()
  it("shows a call and a fault, and stops its service", function()
    local output = process.output({ "scripts/demo" })
    assert.matches("Multiply%(6, 7%)%.Result +42\n", output)
    assert.matches("Cannot divide by zero.*DivideByZero, 1\n", output)
    local port = output:match("127%.0%.0%.1:(%d+)")
    assert.is_true(process.wait_until(function()
      return not process.is_listening(tonumber(port))
    end, 10))
  end)
end)
