-- Runs the `wsdl` command of this checkout, and reads what it generates.
local files = require("spec.support.files")
local process = require("spec.support.process")

local command = {}

local VARIABLES =
  { "USER", "PASSWORD", "AUTH", "BEARER", "WSS_USER", "WSS_PASSWORD", "KEY_PASSWORD", "WSS_KEY_PASSWORD" }
local LUALS_TYPES = " any boolean integer lightuserdata nil number string table "
  .. "wsdl.CallOptions wsdl.ClientOptions wsdl.Error wsdl.File wsdl.Reply "

function command.line(words)
  return { process.lua, files.root .. "/cli/bin/wsdl", (table.unpack or unpack)(words) }
end

--- Gives `{ status, stdout, stderr }`. No credentials are inherited.
function command.run(words, options)
  options = options or {}
  options.env = options.env or {}
  for _, name in ipairs(VARIABLES) do
    options.env["WSDL_" .. name] = options.env["WSDL_" .. name] or false
  end
  return process.run(command.line(words), options)
end

--- The standard output of a command that must succeed.
function command.output(words, options)
  local result = command.run(words, options)
  if result.status ~= 0 then
    error(("wsdl %s ended with %d: %s"):format(table.concat(words, " "), result.status, result.stderr), 2)
  end
  return result.stdout
end

--- The path of a new file that holds a WSDL.
function command.file(text)
  return files.tempdir({ ["service.wsdl"] = text }) .. "/service.wsdl"
end

--- Runs Lua source with only these globals, and gives what it returns.
function command.evaluate(source, globals)
  return assert(load(source, "=generated", "t", globals))()
end

--- Runs a Lua sample with every client that it makes wired to `transport`, and gives what it prints.
function command.run_sample(source, transport)
  local wsdl = require("wsdl")
  local wired = setmetatable({
    client = function(location, options)
      options = options or {}
      options.transport = transport
      return wsdl.client(location, options)
    end,
  }, { __index = wsdl })
  local function require_wired()
    return wired
  end
  local printed = {}
  local function print(line)
    printed[#printed + 1] = line
  end
  command.evaluate(source, { math = math, os = os, print = print, require = require_wired })
  return table.concat(printed, "\n")
end

--- The keys of the proxy that annotations declare. Raises unless they are inert Lua that defines each type it names.
function command.read_annotations(source)
  local defined, proxy = {}, command.evaluate(source .. "\nreturn proxy", {})
  for tag, name in source:gmatch("\n%-%-%-@(%a+) ([%w_.]+)") do
    if tag == "class" or tag == "alias" then
      assert(not defined[name], name .. " is defined twice")
      defined[name] = true
    end
  end
  for tag, rest in source:gmatch("\n%-%-%-@(%a+) ([^\n]+)") do
    rest = tag == "diagnostic" and "" or rest:gsub('"[^"]*"', ""):gsub("^public ", "")
    rest = tag == "return" and rest:match("^%S+")
      or tag == "overload" and rest:sub(#"fun(")
      or rest:match(" (.*)")
      or ""
    for name in rest:gsub("[%w_]+%??:", ""):gmatch("[%w_.]+") do
      assert(defined[name] or LUALS_TYPES:find(" " .. name .. " ", 1, true), name .. " is not defined")
    end
  end
  return proxy
end

return command
