-- Usage: run.lua PATH CALCULATOR [nginx|configurations]
--
-- Runs one manual page, in a folder of its own, or one example, in the checkout. CALCULATOR is the origin that stands
-- in for http://127.0.0.1:8080, and free ports stand in for 8081 to 8090. With "nginx", it runs the page's Lua that
-- belongs there. With "configurations", the page's nginx blocks follow the rest, whose servers and files they may need.
-- A set-up file, pages/NAME.lua or examples/NAME.lua, may start servers and return:
--   files     name to text, for the page's folder
--   globals   name to value
--   replace   text to text, swapped in the code and the files
local configuration = require("spec.docs.configuration")
local files = require("spec.support.files")
local lfs = require("lfs")
local page = require("spec.docs.page")
local process = require("spec.support.process")
local shell = require("spec.docs.shell")

local FIRST_PORT = 8081

local path, calculator, part = arg[1], arg[2], arg[3]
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

-- A different free port for each that a page may name, both as text.
local function choose_ports()
  local ports, taken = {}, {}
  for written = FIRST_PORT, page.NGINX_PORT do
    local port
    repeat
      port = process.free_port()
    until not taken[port]
    ports[tostring(written)], taken[port] = tostring(port), true
  end
  return ports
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
  local ports = choose_ports()
  local function localize(text)
    return (replace_all(text, replacements):gsub("%f[%w.]%d+%f[%W]", ports))
  end
  local text = localize(files.read(path))
  globals.arg = { [0] = path }
  if not is_page then
    return page.run(text:gsub("^#![^\n]*", ""), path, globals)
  end

  local nginx_port = tonumber(ports[tostring(page.NGINX_PORT)])
  local parts, folder = page.split(text, nginx_port), files.tempdir()
  local always = { ["calculator.wsdl"] = files.read("examples/calculator/calculator.wsdl") }
  for name in process.output({ "find", "examples", "-type", "f" }):gmatch("[^\n]+") do
    always[name] = files.read(name)
  end
  for _, contents in ipairs({ always, setup.files or {} }) do
    for name, content in pairs(contents) do
      files.write(folder .. "/" .. name, localize(content))
    end
  end
  for name, content in pairs(parts.files) do
    files.write(folder .. "/" .. name, content)
  end
  assert(lfs.chdir(folder))

  local session = shell.session(path, ports)
  if part == "nginx" then
    return run_in_nginx(parts.nginx_code)
  end
  globals.wsdl = require("wsdl")
  function globals.__shell(line)
    session:run(parts.shells[line])
  end
  package.path = folder .. "/?.lua;" .. package.path
  page.run(parts.code or "", path, globals)
  for _, block in ipairs(part == "configurations" and parts.configurations or {}) do
    configuration.run(block, nginx_port, session)
  end
end

local ok, err = xpcall(main, debug.traceback)
process.stop_all()
files.remove_temporaries()
if not ok then
  io.stderr:write(tostring(err), "\n")
end
os.exit(ok, true)
