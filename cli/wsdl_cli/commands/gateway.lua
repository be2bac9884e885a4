-- wsdl gateway: the JSON gateway, on a loopback port.
local config = require("wsdl_cli.gateway_config")
local exchange = require("wsdl_cli.exchange")
local exit = require("wsdl_cli.exit")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local DEFAULT_PORT, LAST_PORT = 8080, 65535

local gateway = { summary = "Serve the service as JSON and REST on a loopback port." }

---@param command table
function gateway.declare(command)
  command:group(
    "Options",
    config.declare(command),
    command:flag("--mock", "Answer with samples, and never call the service."),
    command
      :option("-l --listen", ("The TCP port; 0 takes any free one (%d)."):format(DEFAULT_PORT))
      :argname("<number>")
      :convert(settings.whole_number),
    command:flag("-v --trace", "Print each SOAP exchange, with secrets masked, to standard error.")
  )
  settings.declare_selection(command)
end

--- The file's options, with those of the command line and the environment laid over them.
---@param args table
---@return table
local function options_of(args)
  local options = config.read(args.config)
  for key, value in pairs(settings.selection(args, settings.common(args))) do
    if (key == "http_headers" or key == "tls") and type(options[key]) == "table" then
      for name, item in pairs(value) do
        options[key][name] = item
      end
    elseif key ~= "http_headers" or options[key] == nil then
      options[key] = value
    end
  end
  options.log, options.trace = terminal.note, args.trace and exchange.trace or nil
  return options
end

---@param args table
function gateway.run(args)
  if (args.listen or 0) > LAST_PORT then
    exit.stop(exit.USAGE, "a TCP port is at most %d", LAST_PORT)
  end
  local options, definitions = options_of(args), service.load(args)
  if args.mock then
    options.transport = exit.on_error(exit.LOAD, definitions:mock(nil, { log = terminal.note }))
  end
  exit.on_error(
    exit.SYSTEM,
    config.apply(definitions, "gateway", options, args.config):listen({
      port = args.listen or DEFAULT_PORT,
      trace = function(request, response)
        terminal.note(text.line(("%d %s %s"):format(response.status, request.method, request.url)))
      end,
      on_listen = function(port)
        terminal.print(("http://127.0.0.1:%d%s/"):format(port, (options.prefix or ""):gsub("/$", "")))
        terminal.note("wsdl: serving until Ctrl-C")
      end,
    })
  )
end

return gateway
