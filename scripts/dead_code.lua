-- Usage: scripts/run scripts/dead_code.lua FILE...
--
-- Given the product's Lua and C files, finds what only a spec could be using: a module that no entry point leads to, a
-- function of a module that no other code names, and a function that the C offers but no Lua calls. It also holds the
-- declarations in types/ against the C modules. It reads names, not values, so it errs towards silence.

--- What users and the plugins' hosts load by name.
local ENTRY_POINTS = {
  wsdl = true,
  ["wsdl_cli.main"] = true,
  ["apisix.plugins.wsdl"] = true,
  ["kong.plugins.wsdl.handler"] = true,
  ["kong.plugins.wsdl.schema"] = true,
}

---@param path string
---@return string
local function read(path)
  local file = assert(io.open(path, "rb"))
  local text = file:read("*a")
  file:close()
  return text
end

local findings = {}

---@param format string
---@param ... string
local function report(format, ...)
  findings[#findings + 1] = format:format(...)
end

---@type table<string, { path: string, code: string }>, table<string, string>, table<string, string>
local modules, c_files, declarations = {}, {}, {}
for _, path in ipairs(arg) do
  local text, folder, name = read(path), path:match("^(%w+)/(.*)%.lua$")
  if folder == "types" then
    declarations[name:gsub("/", ".")] = text
  elseif not name then
    c_files[path] = text
  elseif not text:find("^%-%-%-@meta") then
    local code = ("\n" .. text):gsub("\n%s*%-%-[^\n]*", "")
    modules[name:gsub("/init$", ""):gsub("/", ".")] = { path = path, code = code }
  end
end

local reached = {}

--- A module is reached by its name in a string, or by a string such as "wsdl_cli.commands." that is then completed.
---@param name string
local function reach(name)
  if reached[name] or not modules[name] then
    return
  end
  reached[name] = true
  for text in modules[name].code:gmatch('"([%w_.]*wsdl[%w_.]*)"') do
    reach(text)
    for other in pairs(text:find("%.$") and modules or {}) do
      if other:sub(1, #text) == text then
        reach(other)
      end
    end
  end
end

for name in pairs(ENTRY_POINTS) do
  reach(name)
end

local pieces = {}
for name, module in pairs(modules) do
  if reached[name] then
    pieces[#pieces + 1] = module.code:gsub("\nfunction [%w_.:]+", "\nfunction")
  else
    report("%s: nothing in the product requires %s", module.path, name)
  end
end
local product = table.concat(pieces)

---@param name string
---@return boolean
local function is_named_anywhere(name)
  return product:find('[.:"]' .. name .. "%f[^%w_]") ~= nil
end

--- The keys that are taken from a module by name, and whether it is also passed around whole.
---@param name string
---@return table<string, true> keys, boolean escapes
local function uses_of(name)
  local keys, escapes, literal = {}, false, '"' .. name:gsub("%p", "%%%0") .. '"'
  for user in pairs(reached) do
    local code = modules[user].code
    local aliases = { user == name and code:match("\nreturn ([%w_]+)%s*$") or nil }
    code = code:gsub("\nfunction [%w_.:]+", "\nfunction"):gsub("\nreturn [%w_]+%s*$", "")
    code = code:gsub("local ([%w_]+) = require%(" .. literal .. "%)%f[\n]", function(alias)
      aliases[#aliases + 1] = alias
      return ""
    end)
    code = code:gsub("require%(" .. literal .. "%)%.([%w_]+)", function(key)
      keys[key] = true
      return ""
    end)
    escapes = escapes or code:find(literal) ~= nil or code:find('"' .. name:gsub("[^.]*$", "") .. '"', 1, true) ~= nil
    code = code:gsub('"[^"\n]*"', '""')
    for _, alias in ipairs(aliases) do
      local rest = code:gsub("local " .. alias .. " =", "")
      for after, key in rest:gmatch("%f[%w_.:]" .. alias .. "%f[^%w_](.)([%w_]*)") do
        keys[key], escapes = true, escapes or after ~= "."
      end
    end
  end
  return keys, escapes
end

for name in pairs(reached) do
  local code = modules[name].code
  local exported = not ENTRY_POINTS[name] and code:match("\nreturn ([%w_]+)%s*$")
  if exported then
    local keys, escapes = uses_of(name)
    for key in code:gmatch("\nfunction " .. exported .. "%.([%w_]+)") do
      if not (keys[key] or escapes and is_named_anywhere(key)) then
        report("%s: nothing in the product calls %s.%s", modules[name].path, exported, key)
      end
    end
  end
end

for name, text in pairs(declarations) do
  local declared, keys, escapes = {}, uses_of(name)
  for key, optional in text:gmatch("\n%-%-%-@field ([%w_]+)(%??)") do
    declared[key] = true
    if require(name)[key] == nil and optional == "" then
      report("types/: %s.%s is declared, but the C module lacks it", name, key)
    end
  end
  for key in pairs(require(name)) do
    if not (keys[key] or escapes and is_named_anywhere(key)) then
      report("csrc/: nothing in the product uses %s.%s", name, key)
    elseif not declared[key] then
      report("types/: %s.%s is not declared", name, key)
    end
  end
end

-- Methods of userdata are known only by their rows in a luaL_Reg.
for path, text in pairs(c_files) do
  for list in text:gmatch("luaL_Reg [%w_]+%[%] =%s*(%b{})") do
    for key in list:gmatch('{"(%l[%w_]*)",') do
      if not is_named_anywhere(key) then
        report("%s: nothing in the product calls %s", path, key)
      end
    end
  end
end

table.sort(findings)
for _, finding in ipairs(findings) do
  print(finding)
end
os.exit(findings[1] and 1 or 0)
