-- One call, from arguments to result: a request through the pipeline, the network, and the response through it.
local failure = require("wsdl.http.failure")
local hooks = require("wsdl.call.hooks")
local http = require("wsdl.http")
local media = require("wsdl.message.media")
local messages = require("wsdl.message")
local outcome = require("wsdl.message.outcome")
local ports = require("wsdl.loading.ports")
local replies = require("wsdl.call.reply")

local REQUEST, RESPONSE = messages.REQUEST, messages.RESPONSE
local now = http.now

local call = {}

--- What is known of a call so far, for `retry` and `observe`.
---@class wsdl.Progress
---@field started number
---@field attempts integer
---@field url? string the endpoint that was tried last
---@field bytes_sent integer
---@field bytes_received integer

---@return wsdl.Progress
local function new_progress()
  return { started = now(), attempts = 0, bytes_sent = 0, bytes_received = 0 }
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param url string
---@param timeout? number
---@param body? string
---@return wsdl.Request, boolean? is_checked its headers are known to be fit for sending
local function new_request(client, operation, url, timeout, body)
  local charset, version, known = client.charset, client.options.soap_version, operation._headers
  if not known or known.charset ~= charset or known.version ~= version then
    local content_type, action = media.headers(version or media.version(client.binding), charset, operation.action)
    local is_checked = not http.check_headers({ type = content_type, action = action })
    known =
      { charset = charset, version = version, content_type = content_type, action = action, is_checked = is_checked }
    operation._headers = known
  end
  -- The nil fields make room for what is added on the way, which spares the table two rehashes.
  local headers =
    { ["content-type"] = known.content_type, soapaction = known.action, accept = nil, cookie = nil, host = nil }
  return { method = "POST", url = url, headers = headers, timeout = timeout, body = body }, known.is_checked
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param url? string
---@param timeout? number
---@return wsdl.Message, wsdl.Error?
local function write(client, operation, arguments, url, timeout)
  local request = messages.new(client, REQUEST, operation, (new_request(client, operation, url or "", timeout)))
  request.value, request.by_mail = arguments, client.mailer and client.mailer.carries(client, request.http.url)
  return request, messages.write(request)
end

---@param request wsdl.Message
---@param response wsdl.Response whole
---@return table?, wsdl.Error?, wsdl.Reply
local function read(request, response)
  local client, operation = request.pipeline, request.operation
  local hook = client.options.on_response
  local err = hook and not request.by_mail and hooks.on_response(hook, operation, response)
  if err then
    return nil, err, replies.new(response)
  end
  local message = messages.new(client, RESPONSE, operation, response, request)
  message.reception = request.reception
  err = messages.read(message)
  local attachments = message.package and message.package.attachments
  return not err and message.value or nil,
    err,
    replies.new(response, message.soap_headers, message.warnings, attachments)
end

--- Why the arguments don't fit the operation, if they don't. Nothing is sent.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@return wsdl.Error?
function call.misfit(client, operation, arguments)
  if operation._info.problem then
    return select(2, ports.refuse(client.definitions, operation._info.problem))
  end
  if client.options.security then
    -- It would ask a token service or a signer, whose failure says nothing of the arguments.
    client = require("wsdl.call.client").derive(client, { security = false })
  end
  return select(2, write(client, operation, arguments, client.endpoints[1]))
end

--- Sends a request that has been written, and reads its response.
---@param request wsdl.Message
---@param progress wsdl.Progress
---@return table?, wsdl.Error?, wsdl.Reply?
local function exchange(request, progress)
  local client, operation = request.pipeline, request.operation
  progress.attempts = progress.attempts + 1
  local result, err, response, reply
  if request.by_mail then
    response, err = client.mailer.send(request)
  elseif client.options.stream then
    result, err, reply = require("wsdl.call.stream").exchange(request, read, progress)
  else
    response, err = client.send(request.http, request.sink, false, hooks.amender(client.options.on_request, operation))
  end
  if not err or err.sent ~= false then
    progress.bytes_sent = progress.bytes_sent + #(request.http.body or "")
  end
  if not response then
    return result, err, reply
  end
  progress.bytes_received = progress.bytes_received + #(response.body or "")
  return read(request, response)
end

--- One attempt, with a request that is written anew, so that it has a nonce and timestamp of its own.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param progress wsdl.Progress
---@param timeout number
---@return table?, wsdl.Error?, wsdl.Reply?
local function attempt(client, operation, arguments, progress, timeout)
  local request, err = write(client, operation, arguments, progress.url, timeout)
  local result, reply
  if err then
    return nil, err
  elseif client.options.files and not client.json then
    result, err, reply = require("wsdl.files.reception").around(exchange, request, progress)
  else
    result, err, reply = exchange(request, progress)
  end
  if err and request.fixed_paths and err.kind ~= "fault" then
    -- An HTTP binding has them in the URL, and a cassette or an error page may quote them.
    err.message = require("wsdl.message.quotes").mask(err.message, client.options.fixed_arguments)
  end
  return result, err, reply
end

--- Whether another endpoint may be tried: the request surely never left, and the network was the cause.
---@param err? wsdl.Error
---@return boolean
local function is_unsent(err)
  return err ~= nil and err.sent == false and (err.kind == "transport" or err.kind == "timeout") and not err.hook
end

--- Tries each endpoint in turn, and then all again for as long as `retry` allows.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param progress wsdl.Progress
---@param timeout number
---@return table?, wsdl.Error?, wsdl.Reply?
local function send_with_retries(client, operation, arguments, progress, timeout)
  local endpoints, options = client.endpoints, client.options
  local at, round, has_left, deadline = 1, 1, false, now() + timeout
  while true do
    progress.url = endpoints[at]
    local result, err, reply = attempt(client, operation, arguments, progress, timeout)
    local goes_on = is_unsent(err) and endpoints[at + 1]
    if goes_on then
      at = at + 1
    elseif err and options.retry then
      local retry = require("wsdl.call.retry")
      goes_on = (is_unsent(err) or retry.may_repeat(options.retry, operation, err, reply))
        and retry.pause(options.retry, round, reply, deadline)
      has_left = has_left or not is_unsent(err) and goes_on
      at, round = 1, round + 1
    end
    timeout = goes_on and deadline - now() or 0
    if timeout <= 0 then
      if err and has_left then
        err.sent = true
      end
      return result, err, reply
    end
  end
end

--- Ends a call that failed before any attempt.
---@param client wsdl.Client
---@param name string the operation's
---@param err wsdl.Error
---@return nil, wsdl.Error
function call.refuse(client, name, err)
  if client.options.observe then
    hooks.observe(client.options.observe, name, new_progress(), err)
  end
  return replies.conclude(name, nil, err)
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@return table?, wsdl.Error?, wsdl.Reply?
local function run_in_stages(client, operation, arguments)
  local problem = operation._info.problem
  local placeholder = not (problem or client.endpoints[1]) and client.endpoints.placeholder
  if placeholder then
    local why = "the WSDL has this placeholder in place of an address; give the real one as the option endpoint"
    return call.refuse(client, operation.name, select(2, failure.transport(placeholder, false, why)))
  elseif problem or not (client.endpoints[1] or client.options.transport) then
    local _, err =
      ports.refuse(client.definitions, problem or "there is no address to call; give one as the option endpoint")
    err.option = not problem and "endpoint" or nil
    return call.refuse(client, operation.name, err)
  end
  local progress = new_progress()
  local result, err, reply
  if client.options.renew then
    result, err, reply = require("wsdl.call.renew").run(client, operation, arguments, progress, send_with_retries)
  else
    result, err, reply = send_with_retries(client, operation, arguments, progress, client.options.timeout)
  end
  if client.options.observe then
    hooks.observe(client.options.observe, operation.name, progress, err, reply)
  end
  return replies.conclude(operation.name, result, err, reply)
end

--- With no stage, the pipeline is the codec alone, so a direct call that goes well needs no wsdl.Message.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param own? table the call's options, if `clients.can_serve` has passed them
---@return table?, wsdl.Error?, wsdl.Reply?
function call.run(client, operation, arguments, own)
  local url = client.direct_url
  if not url or operation._info.problem then
    return run_in_stages(client, operation, arguments)
  end
  local codec, id, context = client.codec, operation._id, client.context
  local body, record = codec:encode(id, REQUEST, arguments, context)
  if not body and record.draft then
    -- The arguments hold a file.
    return run_in_stages(own and require("wsdl.call.client").derive(client, own) or client, operation, arguments)
  elseif not body then
    return replies.conclude(operation.name, nil, outcome.misfit(record, operation))
  end
  local request, is_checked = new_request(client, operation, url, own and own.timeout or client.options.timeout, body)
  local response, err = client.send(request, nil, is_checked, nil, own and own.http_headers)
  if not response then
    return replies.conclude(operation.name, nil, err)
  end
  local content_type, status = response.headers["content-type"], response.status
  if status == 200 and not media.is_multipart(content_type) then
    local result, soap_headers, warnings = codec:decode(id, RESPONSE, response.body, content_type, context)
    if result then
      return result, nil, replies.new(response, soap_headers, warnings)
    elseif not media.is_package(content_type, response.body) then
      result, err, soap_headers, warnings = outcome.judge(operation, response, nil, soap_headers, warnings)
      return replies.conclude(operation.name, result, err, replies.new(response, soap_headers, warnings))
    end
  end
  return replies.conclude(operation.name, read(messages.new(client, REQUEST, operation, request), response))
end

return call
