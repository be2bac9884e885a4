-- Turns a plugin's configuration into a gateway, and checks it before a host stores it.
local wsdl = require("wsdl")

local config = {}

--- A configuration as plain data, without what its host adds. All other keys are the gateway's options.
---@class wsdl_plugin.Config
---@field wsdl? string a path or a URL
---@field wsdl_text? string
---@field load? table the options of `wsdl.load`
---@field revision? string means nothing, so changing it only loads the WSDL again
---@field soap_headers? table<string, string|number|boolean> by path, since hosts find secrets only in flat maps
---@field [string] any

local OWN_KEYS = { wsdl = true, wsdl_text = true, load = true, revision = true }

local NO_BINDING = '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"/>'
local NO_OPERATION = [[
<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:t="urn:t" targetNamespace="urn:t">
  <portType name="Port"/>
  <binding name="Binding" type="t:Port">
    <binding xmlns="http://schemas.xmlsoap.org/wsdl/soap/" transport="http://schemas.xmlsoap.org/soap/http"/>
  </binding>
</definitions>]]

--- Copies data without its nulls, and without the keys for which `keeps` is false.
---@param value any
---@param keeps? fun(key: any, value: any): boolean
---@return any
function config.copy(value, keeps)
  if type(value) ~= "table" then
    return value
  end
  local result = {}
  for key, item in pairs(value) do
    if item ~= ngx.null and (not keeps or keeps(key, item)) then
      result[key] = config.copy(item, keeps)
    end
  end
  return result
end

--- The dotted name of a key, at any depth, for which `matches` is true.
---@param data table
---@param matches fun(parent: table, key: any): boolean
---@return string?
function config.find(data, matches)
  for key, value in pairs(data) do
    if matches(data, key) then
      return tostring(key)
    end
    local rest = type(value) == "table" and config.find(value, matches)
    if rest then
      return tostring(key) .. "." .. rest
    end
  end
end

--- Splits a path such as `Login.role[2]` into its keys.
---@param path any
---@return (string|number)[]?
local function keys_of(path)
  local keys = {}
  for step in (tostring(path) .. "."):gmatch("([^.]*)%.") do
    local name, index = step:match("^(.+)%[([1-9]%d*)%]$")
    if not (name or step):find("^[^%[%]]+$") then
      return nil
    end
    keys[#keys + 1] = name or step
    keys[#keys + 1] = tonumber(index or "")
  end
  return type(path) == "string" and keys or nil
end

---@param by_path any
---@return any
local function nest_headers(by_path)
  if type(by_path) ~= "table" then
    return by_path
  end
  local headers = {}
  for path, value in pairs(by_path) do
    local keys, parent = keys_of(path), headers
    local place = ('option soap_headers["%s"]: '):format(path)
    if not keys or type(value) == "table" then
      error(place .. 'expected a path such as "Session.id", with a simple value', 0)
    end
    for at, key in ipairs(keys) do
      if parent[key] ~= nil and (at == #keys or type(parent[key]) ~= "table") then
        error(place .. "it overlaps another path", 0)
      end
      parent[key] = at < #keys and (parent[key] or {}) or value
      parent = parent[key]
    end
  end
  return headers
end

---@param given wsdl_plugin.Config
---@return table
local function gateway_options(given)
  local options = {}
  for key, value in pairs(given) do
    if not OWN_KEYS[key] then
      options[key] = value
    end
  end
  options.soap_headers = nest_headers(given.soap_headers)
  return options
end

--- What the library has raised, without the place in this file.
---@param raised any
---@return string
local function message_of(raised)
  return (tostring(raised):gsub("^[^\n]-:%d+: wsdl: ", ""):gsub("^wsdl: ", ""))
end

---@param given wsdl_plugin.Config
---@param options? table
---@return wsdl.Definitions?, wsdl.Error?
local function load_wsdl(given, options)
  if (given.wsdl == nil) == (given.wsdl_text == nil) then
    error("give either wsdl, which is a path or a URL, or wsdl_text", 0)
  end
  local ok, definitions, err = pcall(given.wsdl and wsdl.load or wsdl.parse, given.wsdl or given.wsdl_text, options)
  if not ok then
    error("load: " .. message_of(definitions), 0)
  end
  return definitions, err
end

---@param definitions wsdl.Definitions
---@param options table
---@return wsdl.Server
local function new_gateway(definitions, options)
  local gateway, err = definitions:gateway(options)
  return gateway or error(assert(err).message, 0)
end

--- Loads the WSDL, which may yield, and makes the gateway. It never raises.
---@param given wsdl_plugin.Config
---@return wsdl.Server? gateway, string? why, boolean? is_mistake the configuration is at fault, and not the loading
function config.build(given)
  local ok, gateway, why = pcall(function()
    local definitions, err = load_wsdl(given, given.load)
    return definitions and new_gateway(definitions, gateway_options(given)), err and err.message
  end)
  if not ok then
    return nil, message_of(gateway), true
  end
  return gateway, why, false
end

---@param given wsdl_plugin.Config
---@param is_reference fun(value: any): boolean
local function check(given, is_reference)
  local options, loading = gateway_options(given), config.copy(given.load or {})
  -- This raises for a wrong key or type, and only then finds that there is no binding.
  assert(wsdl.parse(NO_BINDING)):gateway(options)

  loading.offline = loading.offline or true
  local definitions, err = load_wsdl(given, loading)
  local needs_more = loading.base or loading.locations or err and err.message:find("offline", 1, true)
  if err and given.wsdl_text and not needs_more and not is_reference(given.wsdl_text) then
    error("wsdl_text: " .. err.message, 0)
  elseif definitions then
    -- A reference stands for a value that is not known yet, so it can't be held against the argument's type.
    options.fixed_arguments = config.copy(options.fixed_arguments, function(_, value)
      return not is_reference(value)
    end)
    new_gateway(definitions, options)
  else
    local independent = { security = given.security, cors = given.cors, prefix = given.prefix, faults = given.faults }
    assert(wsdl.parse(NO_OPERATION)):gateway(independent)
  end
end

--- Checks all that can be checked with no network. A WSDL that can't be read here is no mistake, since a control plane
--- may lack the files that its data planes have.
---@param given wsdl_plugin.Config
---@param is_reference fun(value: any): boolean whether a value is the host's reference to a secret
---@return boolean ok, string? why
function config.check(given, is_reference)
  local ok, raised = pcall(check, given, is_reference)
  return ok, not ok and message_of(raised) or nil
end

return config
