-- One call, from arguments to result: encode, send, decode, with the optional steps in between.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local http = require("wsdl.http")
local ports = require("wsdl.loading.ports")
local replies = require("wsdl.call.reply")
local steps = require("wsdl.message.steps")

local REQUEST, RESPONSE = 0, 1

--- A port and a set of options, digested once for many calls.
---@class wsdl.Line
---@field definitions wsdl.Definitions
---@field port wsdl.Port
---@field options table
---@field session table what outlives a call, such as cookies
---@field codec userdata
---@field send fun(request: table, sink?: function, is_checked?: boolean): table?, wsdl.Error?
---@field endpoints string[]
---@field steps wsdl.Step[]
---@field is_plain boolean there is no step, stream or second endpoint, so a call needs no wsdl.Call
---@field context? table for the codec in such a call

--- One attempt at a call, which the steps may change as it passes.
---@class wsdl.Call
---@field line wsdl.Line
---@field direction? integer of the one message, where there is no network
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

local call = {}

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param options table checked and merged
---@param session table
---@param first_step? wsdl.Step runs before those that the options ask for
---@return wsdl.Line
function call.line(definitions, port, options, session, first_step)
  local line = {
    definitions = definitions,
    port = port,
    options = options,
    session = session,
    codec = core.codec(definitions._model, options),
    send = http.sender(options, session),
    endpoints = ports.endpoints(definitions, port, options),
  }
  line.steps = steps.new(line)
  if first_step then
    table.insert(line.steps, 1, first_step)
  end
  line.is_plain = not (line.steps[1] or options.stream or line.endpoints[2])
  line.context = options.soap_headers and { soap_headers = options.soap_headers }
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

---@param operation wsdl.Operation
---@param url string
---@param timeout? number
---@param body? string
---@return table
local function new_request(operation, url, timeout, body)
  local info = operation._info
  if not info.content_type then
    info.content_type, info.soap_action = call.content_headers(operation._binding, operation.action)
    info.has_sound_headers = not http.check_headers({ type = info.content_type, action = info.soap_action })
  end
  local headers = { ["content-type"] = info.content_type, soapaction = info.soap_action }
  return { method = "POST", url = url, headers = headers, timeout = timeout, body = body }
end

---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@param request table
---@return wsdl.Call
local function new_call(line, operation, arguments, request)
  local context = { soap_headers = line.options.soap_headers }
  return { line = line, operation = operation, arguments = arguments, context = context, request = request }
end

--- Why the arguments don't fit the operation, if they don't. Nothing is sent.
---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.Error?
function call.misfit(line, operation, arguments)
  if operation._info.problem then
    return select(2, ports.refuse(line.definitions, operation._info.problem))
  end
  return steps.encode(new_call(line, operation, arguments, new_request(operation, line.endpoints[1] or "")), REQUEST)
end

---@param this wsdl.Call
---@return table?, wsdl.Error?, wsdl.Reply?
local function decode(this)
  local response, operation = this.response, this.operation
  this.xml, this.content_type = response.body, response.headers["content-type"]
  local err = replies.is_multipart(this.content_type) and require("wsdl.attachments").unpack(this) or nil
  err = err or steps.run(this, "open")
  local soap_headers
  if not err then
    if not this.result then
      local result, extra = this.line.codec:decode(operation._id, RESPONSE, this.xml, this.content_type, this.context)
      this.result, this.err, soap_headers = replies.judge(operation, response, result, extra)
    end
    if this.attachments and this.result then
      err = require("wsdl.attachments").deliver(this)
    end
    err = err or steps.run(this, "finish") or this.err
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
    return require("wsdl.call.stream").exchange(this, decode)
  else
    response, err = line.send(this.request)
  end
  if not response then
    return nil, err
  end
  this.response = response
  return decode(this)
end

--- It moves on to the next endpoint only when the request surely never left.
---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@return table?, wsdl.Error?, wsdl.Reply?
local function run_with_steps(line, operation, arguments)
  local endpoints, timeout = line.endpoints, line.options.timeout
  local deadline = http.now() + timeout
  for at = 1, math.huge do
    local this = new_call(line, operation, arguments, new_request(operation, endpoints[at] or "", timeout))
    local err = steps.encode(this, REQUEST)
    if err then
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

---@param line wsdl.Line
---@param operation wsdl.Operation
---@param arguments table
---@return table?, wsdl.Error?, wsdl.Reply?
function call.run(line, operation, arguments)
  local url, info = line.endpoints[1], operation._info
  local problem = info.problem
  if problem or not (url or line.options.transport) then
    return ports.refuse(line.definitions, problem or "there is no address to call; give one as the option endpoint")
  elseif not line.is_plain then
    return run_with_steps(line, operation, arguments)
  end
  local codec, id = line.codec, operation._id
  local body, record = codec:encode(id, REQUEST, arguments, line.context)
  if not body then
    return nil, errors.adopt(record)
  end
  local request = new_request(operation, url or "", line.options.timeout, body)
  local response, err = line.send(request, nil, info.has_sound_headers)
  if not response then
    return nil, err
  end
  local content_type = response.headers["content-type"]
  if replies.is_multipart(content_type) then
    local this = new_call(line, operation, arguments, request)
    this.response = response
    return decode(this)
  end
  local result, soap_headers
  result, err, soap_headers =
    replies.judge(operation, response, codec:decode(id, RESPONSE, response.body, content_type))
  return result, err, replies.new(response, soap_headers)
end

return call
