-- Reads a gateway's options from the JSON file of --config.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local wsdl = require("wsdl")

local config = {}

--- The options that hold values of the service's own types.
local HOLDS_VALUES = { fixed_arguments = true, soap_headers = true }
local LITERALS = { ["true"] = true, ["false"] = false }
--- A whole number with this many digits is exact on every Lua.
local EXACT_DIGITS = 15

--- In a value, a number that Lua could round stays text, which the encoder takes for every numeric type.
---@param tree wsdl_cli.Json
---@param is_value? boolean
---@return any
local function to_lua(tree, is_value)
  if type(tree) == "table" then
    local converted = {}
    for key, item in pairs(tree) do
      converted[key] = to_lua(item, is_value or HOLDS_VALUES[key])
    end
    return converted
  elseif tree:sub(1, 1) == '"' then
    -- The reader unescapes only keys.
    return (
      next(json.decode("{" .. tree .. ":0}", "") --[[@as table]])
    )
  elseif tree == "null" then
    return is_value and wsdl.null or nil
  elseif LITERALS[tree] ~= nil then
    return LITERALS[tree]
  end
  return is_value and (#tree > EXACT_DIGITS or tree:find("[.eE]")) and tree or tonumber(tree)
end

---@param command table
---@return table the option, for a group
function config.declare(command)
  return command:option("-c --config", "Read the gateway's options from this JSON file."):argname("<file>")
end

---@param path? string
---@return table options none if there is no file
function config.read(path)
  if not path then
    return {}
  end
  local file = exit.on_error(exit.SYSTEM, io.open(path, "rb"))
  local text = exit.on_error(exit.SYSTEM, file:read("*a"))
  file:close()
  local is_json, tree = pcall(json.decode, (text:gsub("^\239\187\191", "")), path)
  if not is_json and not exit.is_stop(tree) then
    error(tree, 0)
  elseif not is_json or not json.is_object(tree) then
    exit.stop(exit.USAGE, "%s", not is_json and tree.message or path .. ": expected a JSON object of options")
  end
  return to_lua(tree)
end

--- Calls a method of the definitions with options from the file. The library raises for a mistake in those.
---@param definitions wsdl.Definitions
---@param method "gateway"|"openapi"
---@param options table
---@param path? string
---@return any
function config.apply(definitions, method, options, path)
  local finished, made, err = pcall(definitions[method], definitions, options)
  local mistake = not finished and path and tostring(made):match("^.-wsdl: (.*)")
  if mistake then
    exit.stop(exit.USAGE, "%s: %s", path, mistake)
  elseif not finished then
    error(made, 0)
  end
  return exit.on_error(exit.LOAD, made, err)
end

return config
