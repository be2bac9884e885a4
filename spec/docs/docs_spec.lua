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

-- The tag for a page or an example whose set-up file starts a peer.
local function tag_of(path)
  local set_up = "spec/docs/" .. path:gsub("^docs/", "pages/"):gsub("%.md$", ".lua")
  local text = files.exists(set_up) and files.read(set_up) or ""
  return (text:find("spec.peers", 1, true) or text:find("pages.other-bindings", 1, true)) and " #peer" or ""
end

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
      it(path .. " runs, and prints what it says" .. tag_of(path), runs(path))
    end
    if parts.nginx_code then
      it(path .. " runs in nginx #luajit", runs(path, "nginx"))
    end
    if parts.configurations[1] then
      it(path .. " configures an nginx that answers #luajit #plain", runs(path, "configurations"))
    end
  end

  for _, path in ipairs(paths_in("examples", "%.lua$", {})) do
    it(path .. " runs, and prints what it says" .. tag_of(path), runs(path))
  end
end)

describe("the manual #once", function()
  local function prose_of(path)
    return (files.read(path):gsub("```.-```", ""))
  end

  local function has_heading(path, anchor)
    for heading in ("\n" .. prose_of(path)):gmatch("\n#+ ([^\n]+)") do
      if heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-") == anchor then
        return true
      end
    end
    return false
  end

  it("links only to files and headings that are there", function()
    local broken = {}
    for _, path in ipairs(PAGES) do
      for file, anchor in prose_of(path):gmatch("%]%(([^)#:]*)#?([^):]*)%)") do
        local target = file == "" and path or (path:match("^.*/") or "") .. file
        if not files.exists(target) or (anchor ~= "" and not has_heading(target, anchor)) then
          broken[#broken + 1] = ("%s links to %s#%s"):format(path, file, anchor)
        end
      end
    end
    assert.equal("", table.concat(broken, "\n"))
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
