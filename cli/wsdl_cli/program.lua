-- Samples as Lua programs: one that makes the calls, or the handlers of a server that gives the responses.
local lua_source = require("wsdl_cli.lua_source")
local lua_value = require("wsdl_cli.lua_value")
local settings = require("wsdl_cli.settings")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local REQUIRE = 'local wsdl = require("wsdl")'

local program = {}

--- A table constructor on one line, with its keys sorted; nil if it would be empty.
---@param sources table<string, string> each value as Lua source
---@return string?
local function constructor(sources)
  local entries = {}
  for key, source in pairs(sources) do
    entries[#entries + 1] = lua_source.key(key) .. " = " .. source
  end
  table.sort(entries)
  return entries[1] and "{ " .. table.concat(entries, ", ") .. " }"
end

--- Each of some options as Lua source.
---@param options table
---@return table<string, string>
local function sources_of(options)
  local sources = {}
  for key, value in pairs(options) do
    if type(value) == "table" then
      sources[key] = constructor(sources_of(value))
    else
      sources[key] = lua_source.scalar(value)
    end
  end
  return sources
end

--- The arguments of `wsdl.client` that load the WSDL as the command did, and lead to the same port. Credentials stay
--- in the environment.
---@param args table
---@return string
local function client_arguments(args)
  local options = settings.selection(args, settings.loading(args))
  options.endpoint = args.endpoint and wsdl.mask_url(args.endpoint)
  options.proxy = args.proxy and wsdl.mask_url(args.proxy)
  local sources = sources_of(options)
  local function with_variables(group, variables)
    local inner = sources_of(group)
    for key, name in pairs(variables) do
      inner[key] = group[key] and group[key] ~= "" and ('os.getenv("%s")'):format(name) or inner[key]
    end
    return constructor(inner)
  end
  sources.auth = with_variables(options.auth or {}, settings.AUTH_VARIABLES)
  sources.tls = with_variables(options.tls or {}, { key_password = "WSDL_KEY_PASSWORD" })
  local written = constructor(sources)
  return lua_source.string(wsdl.mask_url(args.wsdl)) .. (written and ", " .. written or "")
end

--- A sample's SOAP headers as a table constructor; nil if its message declares none.
---@param sample wsdl_cli.Sample
---@param types table<string, table>
---@param indent string
---@return string?
local function headers_of(sample, types, indent)
  local fields = {}
  for at, header in ipairs(sample.message.headers) do
    fields[at] = { key = header.key, type = header.type, min = 1 }
  end
  return next(sample.soap_headers) and lua_value(types, { fields = fields }, sample.soap_headers, indent)
end

---@param sample wsdl_cli.Sample
---@param types table<string, table>
---@param indent string
---@return string
local function call_of(sample, types, indent)
  local headers = headers_of(sample, types, indent)
  local method = lua_source.is_name(sample.key) and ":" .. sample.key .. "("
    or ("[%s](client, "):format(lua_source.string(sample.key))
  local arguments = lua_value(types, types[sample.message.type], sample.value, indent)
  local statements = { headers and "local soap_headers = " .. headers .. "\n" }
  statements[#statements + 1] = ("local result = wsdl.assert(client%s%s%s))"):format(
    method,
    arguments,
    headers and ", { soap_headers = soap_headers }" or ""
  )
  statements[#statements + 1] = "print(wsdl.dump(result))"
  return indent .. table.concat(statements, "\n" .. indent)
end

--- A program that makes each call, and prints its result.
---@param samples wsdl_cli.Sample[]
---@param types table<string, table>
---@param args table
---@param port wsdl_cli.Port
---@return string
function program.of_calls(samples, types, args, port)
  local lines = { port.security and "-- This port has a security policy, which the option `security` must meet:" }
  for _, demand in ipairs(port.security and port.security.demands or {}) do
    lines[#lines + 1] = "--   " .. text.line(demand)
  end
  lines[#lines + 1] = ("local client = wsdl.assert(wsdl.client(%s))"):format(client_arguments(args))
  local blocks = { REQUIRE, table.concat(lines, "\n") }
  for _, sample in ipairs(samples) do
    -- A chunk may have only 200 locals.
    blocks[#blocks + 1] = samples[2] and "do\n" .. call_of(sample, types, "  ") .. "\nend" or call_of(sample, types, "")
  end
  return table.concat(blocks, "\n\n")
end

--- A table `handlers` for a server or a mock.
---@param samples wsdl_cli.Sample[]
---@param types table<string, table>
---@return string
function program.of_handlers(samples, types)
  local blocks = { REQUIRE, "local handlers = {}" }
  for _, sample in ipairs(samples) do
    local headers = headers_of(sample, types, "  ")
    local head = lua_source.is_name(sample.key) and "function handlers." .. sample.key
      or ("handlers[%s] = function"):format(lua_source.string(sample.key))
    blocks[#blocks + 1] = ("%s%s\n  return %s\nend"):format(
      head,
      headers and "(_, context)\n  context.reply.soap_headers = " .. headers or "()",
      lua_value(types, types[sample.message.type], sample.value, "  ")
    )
  end
  return table.concat(blocks, "\n\n")
end

return program
