-- wsdl openapi: the JSON gateway's OpenAPI document.
local exit = require("wsdl_cli.exit")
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
    command:option("--url", "Where the gateway is served."):argname("<url>"),
    command:option("--title", "The document's title."):argname("<text>"),
    command:option("--api-version", "The document's version."):argname("<text>")
  )
  settings.declare_selection(command)
end

---@param args table
function openapi.run(args)
  local definitions = service.load(args)
  local options = { url = args.url, title = args.title, version = args.api_version }
  if args.pattern[1] then
    options.operations = {}
    for at, choice in ipairs((service.choose(definitions, service.describe(definitions), args))) do
      options.operations[at] = choice.key
    end
  end
  settings.selection(args, options)
  terminal.print(json.harmless(exit.on_error(exit.LOAD, definitions:openapi(options))))
end

return openapi
