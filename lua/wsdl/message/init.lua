-- The optional steps of a call. One that is not wanted is never loaded, and costs nothing.
local errors = require("wsdl.base.errors")

local steps = {}

--- Every hook is optional, and returns an error to end the call. Those for the reply run in reverse order.
---@class wsdl.Step
---@field prepare? fun(call: wsdl.Call): wsdl.Error? before encoding; setting `request.body` takes the place of encoding
---@field seal? fun(call: wsdl.Call): wsdl.Error? after encoding
---@field send? fun(call: wsdl.Call): table?, wsdl.Error? takes the place of HTTP
---@field open? fun(call: wsdl.Call): wsdl.Error? before decoding; setting `result` takes the place of decoding
---@field finish? fun(call: wsdl.Call): wsdl.Error? after decoding, with `result` or `err` set
---@field whole_reply? boolean `open` needs the whole reply, so a `stream` is buffered

--- The modules that are wanted, from the envelope outwards. Without a network there are only those that change the
--- envelope itself, and only where an option asks, so that encoding a value twice gives the same text.
---@param options table
---@param binding wsdl.Binding
---@param offline? boolean
---@return (string|false|nil)[], integer
local function wanted(options, binding, offline)
  local addressing = options.addressing or (options.addressing == nil and not offline and binding.addressing)
  return {
    addressing and "wsdl.message.addressing",
    options.security and "wsdl.security",
    binding.protocol == "http" and "wsdl.http_binding",
    (options.mtom or options.attachments or binding.mime) and "wsdl.attachments",
    (options.smtp or binding.transport == "smtp") and "wsdl.call.smtp",
  },
    offline and 2 or 5
end

--- Each module's `step(line)` checks its own options.
---@param line wsdl.Line
---@param offline? boolean
---@return wsdl.Step[]
function steps.new(line, offline)
  local list = {}
  local modules, count = wanted(line.options, line.port.binding, offline)
  for at = 1, count do
    list[#list + 1] = modules[at] and require(modules[at]).step(line) or nil
  end
  return list
end

---@param call wsdl.Call
---@param hook "prepare"|"seal"|"open"|"finish"
---@return wsdl.Error?
function steps.run(call, hook)
  local list = call.line.steps
  local reversed = hook == "open" or hook == "finish"
  for at = 1, #list do
    local run = list[reversed and #list + 1 - at or at][hook]
    local err = run and run(call)
    if err then
      return err
    end
  end
end

--- Sets the request's body, with the hooks before and after.
---@param call wsdl.Call
---@param direction integer
---@return wsdl.Error?
function steps.encode(call, direction)
  local request, err = call.request, steps.run(call, "prepare")
  if not err and not request.body then
    request.body, err =
      errors.unless(call.line.codec:encode(call.operation._id, direction, call.arguments, call.context))
  end
  return err or steps.run(call, "seal")
end

return steps
