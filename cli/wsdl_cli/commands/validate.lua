-- wsdl validate: what is wrong with a message, and the value that would make it.
local envelope = require("wsdl_cli.envelope")
local exit = require("wsdl_cli.exit")
local json = require("wsdl_cli.json")
local lua_source = require("wsdl_cli.lua_source")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local validate = { summary = "List every departure of XML messages from the WSDL's schema, with line and path." }

---@param command table
function validate.declare(command)
  command:argument("file", "An envelope, or only what its Body holds; - is standard input."):args("+")
  command:group(
    "Options",
    command:option("--to", "Print the message's value, and the problems on standard error."):choices({ "lua", "json" }),
    command:flag("--plain", "With --to, print the plain form of the value."),
    command:option("--operation", "The operation that the message is meant for."):argname("<name>"),
    command:option("--message", "Which message it is meant to be."):choices({ "request", "response", "fault" })
  )
  settings.declare_selection(command)
end

---@param path string
---@return string?, string?
local function read(path)
  local file, why = io.stdin, nil
  if path ~= "-" then
    file, why = io.open(path, "rb") --[[@as any]]
  end
  if not file then
    return nil, why
  end
  local content, problem = file:read("*a")
  if file ~= io.stdin then
    file:close()
  end
  return content, not content and ("%s: %s"):format(path, problem) or nil
end

--- A fault as the fields that wsdl.fault takes.
---@param fault wsdl.Error
---@return table
local function fault_fields(fault)
  local fields = {}
  for _, key in ipairs({ "code", "code_namespace", "message", "actor", "name", "detail" }) do
    fields[key] = fault[key]
  end
  fields.subcodes = fault.subcodes and fault.subcodes[1] and fault.subcodes or nil
  return fields
end

--- The value of a header block that stands alone, as the option soap_headers takes it.
---@param operation wsdl.Operation
---@param direction string
---@param xml string
---@param args table
---@return string?, { message: string }?
local function header_value(operation, direction, xml, args)
  if args.to ~= "lua" then
    return nil, { message = "it is a SOAP header block, which only --to lua can print" }
  end
  -- Only a whole message can be decoded, so a sample gives the Body.
  local whole, err = operation["sample_" .. direction](operation)
  if whole then
    whole, err = operation["encode_" .. direction](operation, whole, { addressing = false })
  end
  if not whole then
    return nil, err
  end
  local _, why, decoded =
    operation["decode_" .. direction](operation, envelope.with_header(whole, xml), { plain = args.plain })
  return decoded and not why and lua_source.value(decoded.soap_headers) or nil, why
end

--- The message's value as Lua or JSON. It is read as forgivingly as a reply is, so most problems don't prevent that.
---@param definitions wsdl.Definitions
---@param xml string
---@param report wsdl.Validation
---@param args table
---@return string?, { message: string }?
local function value_of(definitions, xml, report, args)
  local select = { service = report.service, port = report.port, binding = report.binding }
  local operation = exit.on_error(exit.LOAD, definitions:operations(select))[1]
  operation = report.operation and exit.on_error(exit.LOAD, definitions:operation(report.operation, select))
    or operation
  local direction = report.message == "request" and "request" or "response"
  local whole = envelope.around(xml, report.message == "fault")
  -- What is recognised alone, but not in a Body, is a header block.
  select.message = report.message
  if definitions:validate(xml, select) and not definitions:validate(whole, select) then
    return header_value(operation, direction, xml, args)
  end
  local value, err = operation["decode_" .. direction](operation, whole, { plain = args.plain })
  if not value and err.kind ~= "fault" then
    return nil, err
  elseif args.to == "lua" then
    return lua_source.value(value or fault_fields(err))
  end
  local written, why = operation:to_json(value or err, { message = direction, plain = args.plain, indent = true })
  return written and json.harmless(written), why
end

--- Reports on one file, and gives its exit code.
---@param definitions wsdl.Definitions
---@param path string
---@param args table
---@return integer
local function check_file(definitions, path, args)
  local say = args.to and terminal.note or terminal.print
  local xml, why = read(path)
  if not xml then
    terminal.note(text.line("wsdl: " .. why))
    return exit.SYSTEM
  end
  local options = settings.selection(args, { operation = args.operation, message = args.message })
  local report, err = definitions:validate(xml, options)
  if not report then
    ---@cast err wsdl.Error
    if err.kind == "load" then
      exit.fail(exit.LOAD, err, err.message)
    end
    say(text.line(("%s:%d: %s"):format(path, err.line or 1, (err.message:gsub("^line %d+: ", "")))))
    return exit.WARNINGS
  end
  for _, problem in ipairs(report.problems) do
    say(text.line(("%s:%d: %s: %s"):format(path, problem.line, problem.path, problem.message)))
  end
  local what = report.operation and ("the %s of %s"):format(report.message, report.operation) or "a fault"
  terminal.note(text.line(("%s: %s, %s"):format(path, what, text.count(#report.problems, "problem"))))
  if args.to then
    local written, problem = value_of(definitions, xml, report, args)
    if not written then
      terminal.note(text.line(("wsdl: %s has no value: %s"):format(path, assert(problem).message)))
      return exit.WARNINGS
    end
    terminal.print(written)
  end
  return report.problems[1] and exit.WARNINGS or exit.OK
end

---@param args table
---@return integer
function validate.run(args)
  if args.plain and not args.to then
    exit.stop(exit.USAGE, "--plain needs --to")
  end
  local definitions, code = service.load(args), exit.OK
  for _, path in ipairs(args.file) do
    code = math.max(code, check_file(definitions, path, args))
  end
  return code
end

return validate
