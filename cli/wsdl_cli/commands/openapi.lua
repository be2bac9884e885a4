-- wsdl openapi: the JSON gateway's OpenAPI document.
local config = require("wsdl_cli.gateway_config")
local json = require("wsdl_cli.json")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")

local openapi = { summary = "Print the OpenAPI document of the JSON gateway." }

---@param command table
function openapi.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    config.declare(command),
    command:option("--url", "Where the gateway is served."):argname("<url>"),
    command:option("--title", "The document's title."):argname("<text>"),
    command:option("--api-version", "The document's version."):argname("<text>")
  )
  settings.declare_selection(command)
end

--- The options of a gateway that its document depends on.
local SHAPING = "operations routes prefix faults request_headers response_headers fixed_arguments plain "
  .. "service port binding"

---@param options table is changed
---@param others table
---@return table options
local function overlay(options, others)
  for key, value in pairs(others) do
    options[key] = value
  end
  return options
end

---@param args table
function openapi.run(args)
  local definitions, given = service.load(args), config.read(args.config)
  if args.config then
    -- A gateway checks the whole file, so a misspelt fixed_arguments can't put those fields into the document.
    config.apply(definitions, "gateway", overlay(given, settings.selection(args)), args.config)
  end
  local options = overlay(given.openapi or {}, { url = args.url, title = args.title, version = args.api_version })
  for key in SHAPING:gmatch("%S+") do
    options[key] = given[key]
  end
  if args.pattern[1] then
    options.operations = {}
    for at, choice in ipairs((service.choose(definitions, service.describe(definitions), args))) do
      options.operations[at] = choice.key
    end
  end
  overlay(options, settings.selection(args))
  terminal.print(json.harmless(config.apply(definitions, "openapi", options, args.config)))
end

return openapi
