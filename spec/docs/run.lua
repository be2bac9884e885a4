-- Usage: run.lua PATH CALCULATOR [nginx]
--
-- Runs one manual page, in a folder of its own, or one example, in the checkout. CALCULATOR is the origin that stands
-- in for http://127.0.0.1:8080. A set-up file, pages/NAME.lua or examples/NAME.lua, may start servers and return:
--   files     name to text, for the page's folder
--   globals   name to value
--   replace   text to text, swapped in the code and the files
local files = require("spec.support.files")
local lfs = require("lfs")
local page = require("spec.docs.page")
local process = require("spec.support.process")

local path, calculator, is_in_nginx = arg[1], arg[2], arg[3] == "nginx"
local is_page = path:find("%.md$") ~= nil

local function read_setup()
  local setup_path = ("spec/docs/%s/%s.lua"):format(is_page and "pages" or "examples", path:match("([^/]+)%.%a+$"))
  return files.exists(setup_path) and dofile(setup_path) or {}
end

local function replace_all(text, replacements)
  local originals = {}
  for original in pairs(replacements) do
    originals[#originals + 1] = original
  end
  -- The longest first, since one URL may begin with another.
  table.sort(originals, function(a, b)
    return #a > #b
  end)
  for _, original in ipairs(originals) do
    text = text:gsub(original:gsub("%p", "%%%0"), (replacements[original]:gsub("%%", "%%%%")))
  end
  return text
end

local function run_in_nginx(code)
  local server = require("spec.support.nginx").start()
  server:run(function(source, name)
    local globals = { wsdl = require("wsdl") }
    local function say(...)
      globals.print(table.concat({ ... }))
    end
    globals.ngx = setmetatable({ say = say, print = say }, { __index = ngx, __newindex = ngx })
    require("spec.docs.page").run(source, name, globals)
  end, code, path)
  server:stop()
end

local function main()
  local setup = read_setup()
  local replacements, globals = setup.replace or {}, setup.globals or {}
  replacements["http://127.0.0.1:8080/calc"] = replacements["http://127.0.0.1:8080/calc"] or calculator .. "/calc"
  local text = replace_all(files.read(path), replacements)
  globals.arg = { [0] = path }
  if not is_page then
    return page.run(text:gsub("^#![^\n]*", ""), path, globals)
  end

  local parts, folder = page.split(text), files.tempdir()
  local always = { ["calculator.wsdl"] = files.read("examples/calculator/calculator.wsdl") }
  for _, contents in ipairs({ always, setup.files or {}, parts.files }) do
    for name, content in pairs(contents) do
      files.write(folder .. "/" .. name, replace_all(content, replacements))
    end
  end
  assert(lfs.chdir(folder))
  if is_in_nginx then
    return run_in_nginx(parts.nginx_code)
  end
  globals.wsdl = require("wsdl")
  page.run(parts.code, path, globals)
end

local ok, err = xpcall(main, debug.traceback)
process.stop_all()
files.remove_temporaries()
if not ok then
  io.stderr:write(tostring(err), "\n")
end
os.exit(ok, true)
