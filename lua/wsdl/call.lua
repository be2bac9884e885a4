-- One call, from arguments to result: encode, send, decode, with the optional steps in between.
local core = require("wsdl.core")
local errors = require("wsdl.errors")
local http = require("wsdl.http")
local ports = require("wsdl.ports")
local replies = require("wsdl.reply")

local REQUEST, RESPONSE = 0, 1

--- A port and a set of options, digested once for many calls.
---@class wsdl.Line
---@field definitions wsdl.Definitions
---@field port wsdl.Port
---@field options table
---@field session table what outlives a call, such as cookies
---@field codec userdata
---@field send fun(request: table, sink?: function): table?, wsdl.Error?
---@field endpoints string[]
---@field steps wsdl.Step[]

--- One attempt at a call, which the steps may change as it passes.
---@class wsdl.Call
---@field line wsdl.Line
---@field operation wsdl.Operation
---@field arguments table the caller's: replace it, never change it
---@field context table for the codec, in both directions
---@field request table `url` and `headers` are set from the start, `body` by encoding
---@field response? table
---@field xml? string the reply's envelope: the response's body, unless a step unpacks it
---@field content_type? string of `xml`
---@field attachments? table for `reply.attachments`
---@field result? table
---@field err? wsdl.Error what decoding gave in place of a result

--- Every hook is optional, and returns an error to end the call. Those for the reply run in reverse order.
---@class wsdl.Step
---@field prepare? fun(call: wsdl.Call): wsdl.Error? before encoding; setting `request.body` takes the place of encoding
---@field seal? fun(call: wsdl.Call): wsdl.Error? after encoding
---@field send? fun(call: wsdl.Call): table?, wsdl.Error? takes the place of HTTP
---@field open? fun(call: wsdl.Call): wsdl.Error? before decoding; setting `result` takes the place of decoding
---@field finish? fun(call: wsdl.Call): wsdl.Error? after decoding, with `result` or `err` set
---@field whole_reply? boolean `open` needs the whole reply, so a `stream` is buffered

--- In order from the envelope outwards. Each module's `step(line)` checks its options and gives a wsdl.Step.
---@type { module: string, wanted: fun(options: table, binding: wsdl.Binding): any }[]
local OPTIONAL_STEPS = {
  {
    module = "wsdl.addressing",
    wanted = function(options, binding)
      return options.addressing or (options.addressing == nil and binding.addressing)
    end,
  },
  {
    module = "wsdl.security",
    wanted = function(options)
      return options.security
    end,
  },
  {
    module = "wsdl.http_binding",
    wanted = function(_, binding)
      return binding.protocol == "http"
    end,
  },
  {
    module = "wsdl.attachments",
    wanted = function(options, binding)
      return options.mtom or options.attachments or binding.mime
    end,
  },
  {
    module = "wsdl.smtp",
    wanted = function(options, binding)
      return options.smtp or binding.transport == "smtp"
    end,
  },
}

local call = {}

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param options table checked and merged
---@param session table
---@return wsdl.Line
function call.line(definitions, port, options, session)
  local line = {
    definitions = definitions,
    port = port,
    options = options,
    session = session,
    codec = core.codec(definitions._model, options),
    send = http.sender(options, session),
    endpoints = ports.endpoints(definitions, port, options),
    steps = {},
  }
  for _, step in ipairs(OPTIONAL_STEPS) do
    if step.wanted(options, port.binding) then
      line.steps[#line.steps + 1] = require(step.module).step(line)
    end
  end
  return line
end

--- The request's Content-Type, and in SOAP 1.1 its SOAPAction. Line breaks are left for the sender to refuse.
---@param binding wsdl.Binding
---@param action string
---@return string content_type, string? soap_action
function call.content_headers(binding, action)
  local charset = "; charset=" .. (binding.charset or "utf-8"):lower()
  local quoted = '"' .. action:gsub('^"(.*)"$', "%1"):gsub('["\\]', "\\%0") .. '"'
  if binding.protocol == "soap12" then
    return "application/soap+xml" .. charset .. (action ~= "" and "; action=" .. quoted or "")
  end
  return "text/xml" .. charset, binding.protocol == "soap11" and quoted or nil
end

---@param this wsdl.Call
---@param hook "prepare"|"seal"|"open"|"finish"
---@param reversed? boolean
---@return wsdl.Error?
local function run_hooks(this, hook, reversed)
  local steps = this.line.steps
  for at = 1, #steps do
    local run = steps[reversed and #steps + 1 - at or at][hook]
    local err = run and run(this)
    if err then
      return err
    end
  end
end

---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@param url? string
---@param timeout? number
---@return wsdl.Call?, wsdl.Error?
local function encode(line, operation, arguments, url, timeout)
  local info = operation._info
  if info.problem then
    return ports.refuse(line.definitions, info.problem)
  elseif not info.content_type then
    info.content_type, info.soap_action = call.content_headers(operation._binding, operation.action)
  end
  local headers = { ["content-type"] = info.content_type, soapaction = info.soap_action }
  local request = { method = "POST", url = url, headers = headers, timeout = timeout }
  local context = { soap_headers = line.options.soap_headers }
  local this = { line = line, operation = operation, arguments = arguments, context = context, request = request }
  local err = run_hooks(this, "prepare")
  if not err and not request.body then
    request.body, err = errors.unless(line.codec:encode(operation._id, REQUEST, this.arguments, context))
  end
  err = err or run_hooks(this, "seal")
  if err then
    return nil, err
  end
  return this
end

--- Why the arguments don't fit the operation, if they don't. Nothing is sent.
---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.Error?
function call.misfit(line, operation, arguments)
  return select(2, encode(line, operation, arguments, line.endpoints[1] or ""))
end

---@param this wsdl.Call
---@return table?, wsdl.Error?, wsdl.Reply?
local function decode(this)
  local response, operation = this.response, this.operation
  this.xml, this.content_type = response.body, response.headers["content-type"]
  local err = replies.is_multipart(this.content_type) and require("wsdl.attachments").unpack(this) or nil
  err = err or run_hooks(this, "open", true)
  local soap_headers
  if not err then
    if not this.result then
      local result, extra = this.line.codec:decode(operation._id, RESPONSE, this.xml, this.content_type, this.context)
      this.result, this.err, soap_headers = replies.judge(operation, response, result, extra)
    end
    if this.attachments and this.result then
      err = require("wsdl.attachments").deliver(this)
    end
    err = err or run_hooks(this, "finish", true) or this.err
  end
  return not err and this.result or nil, err, replies.new(response, soap_headers, this.attachments)
end

---@param this wsdl.Call
---@return table?, wsdl.Error?, wsdl.Reply?
local function exchange(this)
  local line = this.line
  local last = line.steps[#line.steps]
  local response, err
  if last and last.send then
    response, err = last.send(this)
  elseif line.options.stream then
    return require("wsdl.stream").exchange(this, decode)
  else
    response, err = line.send(this.request)
  end
  if not response then
    return nil, err
  end
  this.response = response
  return decode(this)
end

--- Calls an operation. It moves on to the next endpoint only when the request surely never left.
---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@return table?, wsdl.Error?, wsdl.Reply?
function call.run(line, operation, arguments)
  local endpoints, timeout = line.endpoints, line.options.timeout
  if not endpoints[1] and not line.options.transport then
    return ports.refuse(line.definitions, "there is no address to call; give one as the option endpoint")
  end
  local deadline = endpoints[2] and http.now() + timeout
  for at = 1, math.huge do
    local this, err = encode(line, operation, arguments, endpoints[at] or "", timeout)
    if not this then
      return nil, err
    end
    local result, reply
    result, err, reply = exchange(this)
    timeout = endpoints[at + 1] and err and err.sent == false and deadline - http.now()
    if not timeout or timeout <= 0 then
      return result, err, reply
    end
  end
end

return call
