-- wsdl call: one call, from JSON to JSON.
local arguments = require("wsdl_cli.arguments")
local exchange = require("wsdl_cli.exchange")
local exit = require("wsdl_cli.exit")
local files = require("wsdl_cli.files")
local json = require("wsdl_cli.json")
local lists = require("wsdl_cli.lists")
local ports = require("wsdl_cli.ports")
local security = require("wsdl_cli.security")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")
local xml = require("wsdl_cli.xml")

local EXIT_CODES = { load = exit.LOAD, encode = exit.ARGUMENTS, fault = exit.FAULT }

local call = { summary = "Call an operation, and print its result as JSON." }

---@param command table
function call.declare(command)
  command:argument("operation", "Its name, or an overload's input name.")
  command
    :argument("argument", "name=text, name:=JSON, a JSON object, @file of JSON, or - for JSON on standard input.")
    :args("*")
  local dry_run = command:flag("-n --dry-run", "Print the request, with secrets masked, and send nothing.")
  local as_xml = command:flag("--xml", "Print the reply's body as it came, not as JSON.")
  local save = command
    :option("--save", "Write the reply's binary values and attachments to files in this folder, and print their paths.")
    :argname("<folder>")
  command:mutex(dry_run, as_xml, save)
  command:group(
    "Options",
    command:option("--endpoint", "Send it here, not to the port's address."):argname("<url>"),
    command
      :option("--soap-header", "Add to the SOAP headers; written as an argument is.")
      :argname("<argument>")
      :count("*"),
    command
      :option("--file", "Send a file as a binary field, or as an attachment of the WSDL.")
      :argname("<name=path>")
      :count("*"),
    save,
    dry_run,
    as_xml,
    command:flag("-v --trace", "Print each HTTP exchange, with secrets masked, to standard error."),
    command:flag("--no-validate", "Don't check facets and required fields."),
    command:flag("--plain", "Take and print the plain form: open records, maps and DataSets as objects."),
    command:flag("--mtom", "Send binary values as XOP parts.")
  )
  security.declare(command)
  command:epilog([[
A name is a path such as order.line[2].id, and one that is given several times makes a list:
   wsdl call calc.wsdl Add A=1 B=2
   wsdl call shop.wsdl Order '{"id": 7}' tag=new tag=gift note:=null

]] .. settings.HELP .. "\n\n" .. exit.HELP)
  settings.declare_selection(command)
end

---@param args table
---@return table
local function client_options(args)
  local options = settings.common(args)
  options.endpoint, options.mtom, options.security = args.endpoint, args.mtom, security.option(args)
  options.plain, options.validate, options.trace = args.plain, not args.no_validate, args.trace and exchange.trace
  options.files = args.save and { dir = args.save, threshold = 1 }
  return options
end

--- Makes the options stop a request where it would leave, and gives a function that tells what it was.
---@param options table
---@return fun(): table?
local function intercept(options)
  local caught
  function options.transport()
    return nil, "dry run"
  end
  function options.trace(request)
    caught = request
  end
  return function()
    return caught
  end
end

---@param err wsdl.Error
---@param reply? table
---@return integer
local function exit_code(err, reply)
  if err.kind == "transport" or err.kind == "timeout" then
    return err.sent == false and exit.NOT_SENT or exit.NO_ANSWER
  elseif err.kind == "security" and err.sent == false then
    return exit.NOT_SENT
  elseif err.kind == "file" then
    return err.sent == false and exit.SYSTEM or exit.NO_ANSWER
  end
  -- A limit may be passed on either side of the exchange. Without a reply, nothing says that the service didn't act.
  return EXIT_CODES[err.kind] or (reply or err.kind == "http") and exit.BAD_ANSWER or exit.NO_ANSWER
end

--- The operation of that very name, on whichever port has it.
---@param definitions wsdl.Definitions
---@param args table
---@return wsdl.Operation
local function find_operation(definitions, args)
  local operation, err = definitions:operation(args.operation, settings.selection(args))
  if not (err and err.ports) then
    return exit.on_error(exit.LOAD, operation, err)
  end
  local others = lists.only(err.ports, function(other)
    return (args.service or other.service) == other.service
      and (args.port or other.port) == other.port
      and (args.binding or other.binding) == other.binding
  end)
  if not others[1] then
    local format = err.ports[1] and 'the chosen port has no operation "%s"; %s' or 'the WSDL has no operation "%s"; %s'
    exit.stop(exit.LOAD, format, args.operation, service.advice(definitions, args.operation))
  end
  -- The library looks a port up by its name, in every service unless one is given.
  local usual = (definitions:operations(settings.selection(args)) or {})[1] or {}
  local needs_service = lists.only(others, function(other)
    return other.service ~= usual.service
  end)[1]
  ports.switch(args, args.operation, others, needs_service ~= nil)
  return exit.on_error(exit.LOAD, definitions:operation(args.operation, settings.selection(args)))
end

---@param args table
function call.run(args)
  local words, put_in_files = files.to_send(args.argument, args.file)
  local argument_json, header_json = arguments.json(words), arguments.json(args.soap_header)
  local options = client_options(args)
  local definitions = service.load(args)
  local operation = find_operation(definitions, args)
  local value = exit.on_error(exit.ARGUMENTS, operation:from_json(argument_json, { plain = args.plain }))
  put_in_files(value)
  options.soap_headers =
    exit.on_error(exit.ARGUMENTS, operation:from_json(header_json, { plain = args.plain, message = "soap_headers" }))

  local intercepted = args.dry_run and intercept(options)
  local proxy = exit.on_error(exit.LOAD, definitions:client(settings.selection(args, options)))
  local result, err, reply = proxy[args.operation](proxy, value)
  if intercepted and intercepted() then
    return terminal.print(exchange.show(intercepted(), ""))
  end
  for _, warning in ipairs(reply and reply.warnings or {}) do
    terminal.note(text.line("wsdl: warning: " .. warning))
  end
  if args.xml and reply then
    terminal.print(xml.harmless(reply.body))
  elseif result or err.kind == "fault" then
    local with_paths = result and args.save and files.save_all(result, reply, args.save)
    -- The call has been made, which the exit code must say if its answer has no JSON.
    local written =
      exit.on_error(exit.BAD_ANSWER, operation:to_json(result or err, { plain = args.plain, indent = true }))
    terminal.print(json.harmless(with_paths and with_paths(written) or written))
  end
  if not result then
    exit.fail(exit_code(err, reply), err, text.line(tostring(err)))
  end
end

return call
