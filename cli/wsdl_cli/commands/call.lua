-- wsdl call: one call, from JSON to JSON.
local arguments = require("wsdl_cli.arguments")
local exchange = require("wsdl_cli.exchange")
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local mappings = require("wsdl.json.mapping")
local operations = require("wsdl.objects.operation")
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
  command:mutex(dry_run, as_xml)
  command:group(
    "Options",
    command:option("--endpoint", "Send it here, not to the port's address."):argname("<url>"),
    command
      :option("--soap-header", "Add to the SOAP headers; written as an argument is.")
      :argname("<argument>")
      :count("*"),
    dry_run,
    as_xml,
    command:flag("-v --trace", "Print each HTTP exchange, with secrets masked, to standard error."),
    command:flag("--no-validate", "Don't check facets and required fields."),
    command:flag("--mtom", "Send binary values as XOP parts."),
    command:flag("--wss-digest", "Send WSDL_WSS_PASSWORD as a digest."),
    command
      :option("--wss-timestamp", "Add a WS-Security timestamp that holds this long.")
      :argname("<seconds>")
      :convert(settings.seconds)
  )
  command:epilog([[
A name is a path such as order.line[2].id, and one that is given several times makes a list:
   wsdl call calc.wsdl Add A=1 B=2
   wsdl call shop.wsdl Order '{"id": 7}' tag=new tag=gift note:=null

]] .. settings.HELP .. "\n\n" .. exit.HELP)
  settings.declare_selection(command)
end

---@param request table
---@param response? table
local function trace(request, response)
  terminal.note(exchange.show(request, "> ") .. (response and "\n\n" .. exchange.show(response, "< ") or "") .. "\n\n")
end

---@param args table
---@return table
local function client_options(args)
  local options = settings.selection(args, settings.common(args))
  options.endpoint, options.mtom, options.security = args.endpoint, args.mtom, settings.security(args)
  options.validate, options.trace = not args.no_validate, args.trace and trace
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
  end
  -- A limit may be passed on either side of the exchange. Without a reply, nothing says that the service didn't act.
  return EXIT_CODES[err.kind] or (reply or err.kind == "http") and exit.BAD_ANSWER or exit.NO_ANSWER
end

--- Passes on a part of the answer as JSON. The call has been made, which the exit code must say.
---@param tree any
---@param err? wsdl.Error
local function print_tree(tree, err)
  terminal.print(json.encode(exit.unless(exit.BAD_ANSWER, tree, err)))
end

---@param args table
function call.run(args)
  local tree, header_tree = arguments.tree(args.argument), arguments.tree(args.soap_header)
  local options = client_options(args)
  local definitions = service.load(args)
  local operation = exit.unless(exit.LOAD, definitions:operation(args.operation, settings.selection(args)))
  local mapping = exit.unless(exit.LOAD, mappings.of(definitions))
  local value = exit.unless(exit.ARGUMENTS, mapping:read(operation, operations.REQUEST, tree))
  options.soap_headers = exit.unless(exit.ARGUMENTS, mapping:read_headers(operation, header_tree))

  local intercepted = args.dry_run and intercept(options)
  local proxy = exit.unless(exit.LOAD, definitions:client(options))
  local result, err, reply = proxy[args.operation](proxy, value)
  if intercepted and intercepted() then
    return terminal.print(exchange.show(intercepted(), ""))
  elseif args.xml and reply then
    terminal.print(xml.harmless(reply.body))
  elseif result then
    print_tree(mapping:write(operation, operations.RESPONSE, result, #reply.body))
  elseif err.kind == "fault" then
    print_tree(mapping:write_error(operation, err))
  end
  if not result then
    exit.stop(exit_code(err, reply), "%s", text.line(tostring(err)))
  end
end

return call
