-- wsdl mock: a stand-in for the service, on a loopback port.
local exchange = require("wsdl_cli.exchange")
local exit = require("wsdl_cli.exit")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local DEFAULT_PORT, LAST_PORT = 8080, 65535

local mock = { summary = "Answer every operation with a sample, on a loopback port." }

---@param command table
function mock.declare(command)
  command:group(
    "Options",
    command
      :option("-l --listen", ("The TCP port; 0 takes any free one (%d)."):format(DEFAULT_PORT))
      :argname("<number>")
      :convert(settings.whole_number),
    command:flag("-v --trace", "Print each exchange, with secrets masked, to standard error.")
  )
  settings.declare_selection(command)
end

---@param args table
---@return fun(request: table, response: table)
local function logger(args)
  return function(request, response)
    if args.trace then
      return exchange.trace(request, response)
    end
    local action = request.headers.soapaction or (request.headers["content-type"] or ""):match("action=([^;]*)")
    terminal.note(text.line(("%d %s %s %s"):format(response.status, request.method, request.url, action or "")))
  end
end

---@param args table
function mock.run(args)
  -- No port of a WSDL has a number for its name, so this can mean only one thing.
  if args.port and args.port:find("^%d+$") and not args.listen then
    args.listen, args.port = tonumber(args.port), nil
  end
  if (args.listen or 0) > LAST_PORT then
    exit.stop(exit.USAGE, "a TCP port is at most %d", LAST_PORT)
  end
  local options = settings.selection(args, { strict = args.strict, log = terminal.note })
  local server = exit.on_error(exit.LOAD, service.load(args):mock(nil, options))
  exit.on_error(
    exit.SYSTEM,
    server:listen({
      port = args.listen or DEFAULT_PORT,
      trace = logger(args),
      on_listen = function(port)
        terminal.print(("http://127.0.0.1:%d/?wsdl"):format(port))
        terminal.note("wsdl: serving until Ctrl-C")
      end,
    })
  )
end

return mock
