-- The `wsdl` command: reads the command line, runs one command, and turns what goes wrong into an exit code.
local argparse = require("argparse")
local exit = require("wsdl_cli.exit")
local hints = require("wsdl_cli.hints")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local wsdl = require("wsdl")

---@class wsdl_cli.Command
---@field summary string
---@field declare fun(command: table) adds its arguments and flags to an argparse command
---@field run fun(args: table): integer? gives the exit code, unless that is 0

local COMMANDS = {
  "describe",
  "sample",
  "call",
  "check",
  "validate",
  "diff",
  "vendor",
  "mock",
  "gateway",
  "openapi",
  "types",
  "diagram",
}

---@param name string
---@return wsdl_cli.Command
local function command_named(name)
  return require("wsdl_cli.commands." .. name)
end

---@return table
local function new_parser()
  local parser = argparse("wsdl", "Look inside a SOAP service, call it, mock it, or generate files from its WSDL.")
    :epilog(("See 'wsdl <command> --help' for more.\n\n%s\n\n%s"):format(settings.HELP, exit.HELP))
    :command_target("command")
    :help_max_width(100)
    :usage_max_width(100)
    :help_description_margin(28)
  parser:flag("--version", "Print the library's version, and exit."):action(function()
    terminal.print("wsdl " .. wsdl._VERSION)
    os.exit(exit.OK)
  end)
  for _, name in ipairs(COMMANDS) do
    local module = command_named(name)
    local command = parser:command(name, module.summary)
    command:argument("wsdl", "The WSDL's URL or path.")
    module.declare(command)
    settings.declare_loading(command)
    -- The usage line names the arguments alone: with every flag it would fill the screen.
    local usage = command:get_usage():gsub("%s+", " "):match(" <wsdl>.*")
    command:usage(("Usage: wsdl %s [options]%s"):format(name, usage))
  end
  return parser
end

---@param argv string[]
---@return integer
local function dispatch(argv)
  local parser = new_parser()
  if not argv[1] then
    terminal.note(parser:get_help())
    return exit.USAGE
  end
  local parsed, args = parser:pparse(argv)
  if not parsed then
    local topic = package.loaded["wsdl_cli.commands." .. argv[1]] and argv[1] .. " " or ""
    exit.stop(exit.USAGE, "%s\nSee 'wsdl %s--help'.", args, topic)
  end
  return command_named(args.command).run(args) or exit.OK
end

---@param raised any
---@return { code: integer, message?: string, cause?: wsdl.Error }
local function explain(raised)
  if exit.is_stop(raised) then
    return raised
  elseif tostring(raised):find("interrupted!$") then
    return { code = exit.INTERRUPTED }
  end
  return { code = exit.BUG, message = debug.traceback("internal error: " .. tostring(raised), 2) }
end

local main = {}

---@param argv string[]
---@return integer the exit code
function main.run(argv)
  local finished, outcome = xpcall(function()
    return dispatch(argv)
  end, explain)
  if finished then
    return outcome
  elseif outcome.message then
    local hint = outcome.cause and hints(outcome.cause)
    terminal.note("wsdl: " .. outcome.message .. (hint and "\nwsdl: " .. hint or ""))
  end
  return outcome.code
end

return main
