-- The exit codes, and the way out of a command that can't go on.
local exit = {
  OK = 0,
  WARNINGS = 1,
  USAGE = 2,
  LOAD = 3,
  ARGUMENTS = 4,
  FAULT = 5,
  NOT_SENT = 6,
  NO_ANSWER = 7,
  BAD_ANSWER = 8,
  SYSTEM = 9,
  BUG = 70,
  INTERRUPTED = 130,
}

exit.HELP = [[
Exit codes:
   0  success
   1  check found warnings or a policy that can't be met; validate found a problem; diff found
      a breaking change
   2  the command line is wrong
   3  the WSDL can't be used, or lacks that operation or port
   4  the arguments don't fit; nothing was sent
   5  the service answered with a SOAP fault
   6  the request never left, so it is safe to try again
   7  no complete answer came; the service may have acted
   8  the answer is an HTTP error, or doesn't fit the WSDL
   9  a file or a port of this machine can't be used]]

---@class wsdl_cli.Stop
---@field code integer
---@field message string
---@field cause? wsdl.Error
local Stop = {}

--- Ends the command.
---@param code integer
---@param format string
---@param ... any
function exit.stop(code, format, ...)
  error(setmetatable({ code = code, message = format:format(...) }, Stop))
end

--- Ends the command for an error of the library.
---@param code integer
---@param err wsdl.Error
---@param message string
function exit.fail(code, err, message)
  error(setmetatable({ code = code, message = message, cause = err }, Stop))
end

---@param raised any
---@return boolean
function exit.is_stop(raised)
  return getmetatable(raised) == Stop
end

--- Passes on a result, or ends the command with the error that came in its place.
---@generic T
---@param code integer
---@param result T?
---@param err? any
---@return T
function exit.on_error(code, result, err)
  if not result and type(err) == "table" then
    exit.fail(code, err, err.message)
  elseif not result then
    exit.stop(code, "%s", tostring(err))
  end
  return result
end

return exit
