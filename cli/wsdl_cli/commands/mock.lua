-- wsdl mock: a stand-in for the service, on a loopback port.
local exchange = require("wsdl_cli.exchange")
local exit = require("wsdl_cli.exit")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local DEFAULT_PORT, LAST_PORT = 8080, 65535

local mock = { summary = "Stand in for the service on a loopback port: with samples, handlers or a cassette." }

---@param command table
function mock.declare(command)
  local handlers = command:option("--handlers", "Answer with the table of handlers that this Lua file returns.")
  local cassette = command:option("--cassette", "Answer from this recording.")
  command:mutex(handlers:argname("<file>"), cassette:argname("<file>"))
  command:group(
    "Options",
    command
      :option("-l --listen", ("The TCP port; 0 takes any free one (%d)."):format(DEFAULT_PORT))
      :argname("<number>")
      :convert(settings.whole_number),
    handlers,
    command:flag("--plain", "The handlers take and give the plain form of values."),
    command:flag("--strict-schema", "Refuse a request that 'wsdl validate' would find a problem in."),
    cassette,
    command:option("--ignore", "This argument may differ from the recording."):argname("<path>"):count("*"),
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

---@param path string
---@return table
local function load_handlers(path)
  local file = exit.on_error(exit.SYSTEM, io.open(path, "rb"))
  local source = exit.on_error(exit.SYSTEM, file:read("*a"))
  file:close()
  -- The output of `wsdl sample --response` fills a table `handlers`, and has no return of its own.
  local pieces = { "\nreturn handlers", source }
  local chunk = load(function()
    return table.remove(pieces)
  end, "@" .. path) or exit.on_error(exit.USAGE, loadfile(path))
  local ran, handlers = pcall(chunk)
  if not ran then
    exit.stop(exit.USAGE, "%s", tostring(handlers))
  elseif type(handlers) ~= "table" then
    exit.stop(exit.USAGE, "%s must return a table of handlers, by operation name", path)
  end
  return handlers
end

---@param args table
---@return wsdl.Server|wsdl.Cassette
local function new_server(args)
  local definitions = service.load(args)
  if args.cassette then
    -- A server outlives one run of its client, so a call may come any number of times.
    return exit.on_error(exit.SYSTEM, definitions:cassette(args.cassette, { ignore = args.ignore, reuse = true }))
  end
  local strict = args.strict_schema and "schema" or args.strict
  local options = settings.selection(args, { strict = strict, plain = args.plain, log = terminal.note })
  -- The library raises for a handler that is no function, or that has no operation.
  local made, server, err =
    pcall(definitions.mock, definitions, args.handlers and load_handlers(args.handlers), options)
  if not made then
    exit.stop(exit.USAGE, "%s: %s", args.handlers, tostring(server))
  end
  return exit.on_error(exit.LOAD, server, err)
end

---@param args table
function mock.run(args)
  -- No port of a WSDL has a number for its name, so this can mean only one thing.
  if args.port and args.port:find("^%d+$") and not args.listen then
    args.listen, args.port = tonumber(args.port), nil
  end
  if (args.listen or 0) > LAST_PORT then
    exit.stop(exit.USAGE, "a TCP port is at most %d", LAST_PORT)
  elseif args.ignore[1] and not args.cassette then
    exit.stop(exit.USAGE, "--ignore needs --cassette")
  elseif args.cassette and (args.plain or args.strict_schema or next(settings.selection(args))) then
    exit.stop(
      exit.USAGE,
      "a cassette replays what it has recorded, so it takes no --plain, --strict-schema, --service, --port or --binding"
    )
  end
  exit.on_error(
    exit.SYSTEM,
    new_server(args):listen({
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
