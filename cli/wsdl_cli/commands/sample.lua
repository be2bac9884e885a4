-- wsdl sample: calls to paste.
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local library = require("wsdl.json")
local lua_value = require("wsdl_cli.lua_value")
local lua_source = require("wsdl_cli.lua_source")
local mappings = require("wsdl.json.mapping")
local operations = require("wsdl.objects.operation")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local url = require("wsdl.http.url")
local xml = require("wsdl_cli.xml")

---@class wsdl_cli.Sample: wsdl_cli.Choice
---@field direction integer
---@field message table the description of the request or response
---@field value table

local sample = { summary = "Print a call to paste, in Lua, JSON or XML." }

---@param command table
function sample.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("-f --format", "The sample's language.", "lua"):choices({ "lua", "json", "xml" }),
    command:flag("--response", "Print a response, not a request.")
  )
  settings.declare_selection(command)
end

--- The arguments of `wsdl.client` that lead to the same port.
---@param args table
---@return string
local function client_arguments(args)
  local options, locations = {}, {}
  for _, key in ipairs({ "service", "port", "binding" }) do
    options[#options + 1] = args[key] and key .. " = " .. lua_source.string(args[key])
  end
  for import, path in pairs(settings.loading(args).locations) do
    locations[#locations + 1] = ("%s = %s"):format(lua_source.key(import), path and lua_source.string(path) or "false")
  end
  table.sort(locations)
  options[#options + 1] = locations[1] and "locations = { " .. table.concat(locations, ", ") .. " }"
  return lua_source.string(url.mask(args.wsdl)) .. (options[1] and ", { " .. table.concat(options, ", ") .. " }" or "")
end

---@param each wsdl_cli.Sample
---@param types table<string, table>
---@return string
local function lua_call(each, types)
  local lines = {}
  for at, header in ipairs(each.message.headers) do
    lines[at] = text.line(("-- The option soap_headers may hold %s."):format(header.key))
  end
  local method = lua_source.is_name(each.key) and ":" .. each.key .. "("
    or ("[%s](client, "):format(lua_source.string(each.key))
  lines[#lines + 1] = ("local result = assert(client%s%s))"):format(
    method,
    lua_value(types, each.message.type, each.value)
  )
  return table.concat(lines, "\n")
end

---@type table<string, fun(samples: wsdl_cli.Sample[], mapping: table, args: table): string>
local WRITERS = {}

function WRITERS.lua(samples, mapping, args)
  local types, blocks = mapping.description.types, { 'local wsdl = require("wsdl")' }
  if args.response then
    blocks[2] = "local handlers = {}"
    for _, each in ipairs(samples) do
      local head = lua_source.is_name(each.key) and "function handlers." .. each.key .. "()"
        or ("handlers[%s] = function()"):format(lua_source.string(each.key))
      blocks[#blocks + 1] = ("%s\n  return %s\nend"):format(head, lua_value(types, each.message.type, each.value, "  "))
    end
    return table.concat(blocks, "\n\n")
  end
  blocks[2] = ("local client = assert(wsdl.client(%s))"):format(client_arguments(args))
  for _, each in ipairs(samples) do
    -- A chunk may have only 200 locals.
    blocks[#blocks + 1] = samples[2] and "do\n  " .. lua_call(each, types):gsub("\n", "\n  ") .. "\nend"
      or lua_call(each, types)
  end
  return table.concat(blocks, "\n\n")
end

function WRITERS.json(samples, mapping)
  local members = {}
  for _, each in ipairs(samples) do
    members[#members + 1] = each.key
    members[#members + 1] = exit.unless(exit.LOAD, mapping:write(each.operation, each.direction, each.value))
  end
  return json.encode(samples[2] and library.members(members) or members[2])
end

function WRITERS.xml(samples, _, args)
  local blocks = {}
  for at, each in ipairs(samples) do
    local encode = args.response and each.operation.encode_response or each.operation.encode_request
    local title = samples[2]
        and ("<!-- %s -->\n"):format((text.line(each.key):gsub("%-%f[^-]", "- "):gsub("%-%-", "- -")))
      or ""
    blocks[at] = title .. xml.harmless(xml.indent(exit.unless(exit.LOAD, encode(each.operation, each.value))))
  end
  return table.concat(blocks, "\n\n")
end

---@param args table
function sample.run(args)
  local definitions = service.load(args)
  local mapping = exit.unless(exit.LOAD, mappings.of(definitions))
  local choices, samples = service.choose(definitions, mapping.description, args), {}
  for _, each in ipairs(choices) do
    each.direction = args.response and operations.RESPONSE or operations.REQUEST
    each.message = each.description[args.response and "response" or "request"]
    local value, err = (args.response and each.operation.sample_response or each.operation.sample_request)(
      each.operation
    )
    each.value, samples[#samples + 1] = value, value and each
    if not value and not choices[2] then
      exit.stop(exit.LOAD, "%s", err.message)
    elseif not value and each.message then
      terminal.note(text.line(("wsdl: %s is left out: %s"):format(each.key, err.message)))
    end
  end
  if not samples[1] then
    exit.stop(exit.LOAD, "no operation has a %s to show", args.response and "response" or "request")
  end
  terminal.print(WRITERS[args.format](samples, mapping, args))
end

return sample
