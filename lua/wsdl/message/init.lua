-- The one way to write a message and the one way to read it, for clients, servers and operations alike:
--
--   write:  value -> encode -> address -> sign -> encrypt -> pack (MIME) -> bytes
--   read:   bytes -> unpack -> decrypt -> verify -> address -> decode -> value
--
-- All but the codec is in stages. One that is not wanted is never loaded, and costs nothing.
local core = require("wsdl.core")
local media = require("wsdl.message.media")
local outcome = require("wsdl.message.outcome")

local REQUEST, RESPONSE = 0, 1
local MOST_WARNINGS = 100

local messages = { REQUEST = REQUEST, RESPONSE = RESPONSE }

--- A set of options, digested once for many messages.
---@class wsdl.Pipeline
---@field role "client"|"server"|"offline" the last is for operation:encode_* and decode_*
---@field definitions wsdl.Definitions
---@field port? wsdl.Port none for a server, which has `ports`
---@field binding? wsdl.Binding the port's
---@field ports? wsdl.Port[] those that a server serves, and its bindings that have no port
---@field options table checked and merged
---@field session table what outlives a message, such as cookies and keys
---@field codec userdata
---@field stages wsdl.Stage[] from the value outwards
---@field inner_stage? wsdl.Stage a role's own, next to the codec
---@field outer_stage? wsdl.Stage a role's own, next to the MIME package
---@field problem? wsdl.Error why a stage can't work, which keeps a server from being made
---@field url? string offline, where a request would go
---@field json? boolean the codec's values are in the form for JSON

--- Every hook is optional, and returns an error to end the message. Those for reading run from the outside inwards.
--- A server answers such an error with the fault in its `answer`, or else with a Client fault that has its message,
--- and logs its `cause`.
---@class wsdl.Stage
---@field before_encode? fun(message: wsdl.Message): wsdl.Error? may add to `context`; `is_written` skips the codec
---@field after_encode? fun(message: wsdl.Message): wsdl.Error? may replace `xml`
---@field parse? fun(message: wsdl.Message) sets `parsed` before any stage reads the envelope
---@field open? fun(message: wsdl.Message): wsdl.Error? may replace `xml`; a server doesn't know `operation` yet
---@field before_decode? fun(message: wsdl.Message): wsdl.Error? setting `value` skips the codec
---@field after_decode? fun(message: wsdl.Message): wsdl.Error? with `value` or `err` set
---@field needs_whole_reply? boolean a `stream` must be buffered

--- One message on its way out or in. Stages add fields of their own.
---@class wsdl.Message
---@field pipeline wsdl.Pipeline
---@field direction integer REQUEST or RESPONSE
---@field operation? wsdl.Operation none while a server doesn't know it
---@field request? wsdl.Message the one that a response answers; none offline
---@field version? "1.1"|"1.2" of SOAP
---@field http table `headers` and `body`; a request's `method` and `url`; the `status` of a response that was received
---@field context table for the codec
---@field xml? string the envelope. Each stage hands the next the very text that it has checked
---@field content_type? string of `xml`, when reading
---@field value? table when writing it is the caller's: replace it, never change it
---@field fault? wsdl.Error to be written in place of a value
---@field fixed_paths? wsdl.Path[] of the fixed arguments that have been set in `value`
---@field is_written? boolean a stage has written `http` itself
---@field err? wsdl.Error what decoding gave in place of a value
---@field soap_headers? table that were read
---@field warnings? string[]
---@field security? wsdl.Proof what was proved
---@field parsed? { xml?: string, tree: userdata } an `xml` and its core.span_tree, which the stage that set it closes
---@field outline? table see messages.outline
---@field outline_of? string the `xml` that `outline` is of

---@param pipeline wsdl.Pipeline
---@return boolean
local function has_fixed_arguments(pipeline)
  return next(pipeline.options.fixed_arguments or {}) ~= nil
end

--- The stages that a role's options and binding ask for. Offline there are only those that change the envelope itself,
--- and only where an option asks, so that encoding a value twice gives the same text.
---@param pipeline wsdl.Pipeline
---@return wsdl.Stage[]
function messages.stages(pipeline)
  local role, options, binding, stages = pipeline.role, pipeline.options, pipeline.binding, { pipeline.inner_stage }
  local function add(module, is_wanted)
    stages[#stages + 1] = is_wanted and require(module).stage(pipeline) or nil
  end
  local is_client, is_server = role == "client", role == "server"
  if options.soap_version then
    require("wsdl.message.envelope").expect_soap(pipeline, "soap_version")
  end
  local by_default = is_server or is_client and binding.addressing
  add("wsdl.message.validation", options.strict == "schema")
  add("wsdl.message.fixed_arguments", has_fixed_arguments(pipeline))
  local has_reference = type(options.endpoint) == "table"
    and require("wsdl.message.endpoint_reference").is(options.endpoint)
  add("wsdl.message.addressing", has_reference or options.addressing or options.addressing == nil and by_default)
  add("wsdl.security", options.security)
  add("wsdl.http_binding", is_client and binding.protocol == "http")
  add("wsdl.files.reception", options.files and not pipeline.json)
  stages[#stages + 1] = pipeline.outer_stage
  local may_attach = options.mtom or options.attachments or options.security and options.security.policy
  add("wsdl.attachments", is_server or is_client and (may_attach or binding.mime))
  return stages
end

--- Completes a pipeline with its codec and stages. Each stage checks its own options.
---@generic T: wsdl.Pipeline
---@param pipeline T
---@return T
function messages.pipeline(pipeline)
  pipeline.codec = core.codec(pipeline.definitions._model, pipeline.options)
  pipeline.stages = messages.stages(pipeline)
  if pipeline.role == "client" and has_fixed_arguments(pipeline) then
    require("wsdl.message.fixed_arguments").check_values(pipeline)
  end
  return pipeline
end

---@param pipeline wsdl.Pipeline
---@param direction integer
---@param operation? wsdl.Operation
---@param http table
---@param request? wsdl.Message
---@return wsdl.Message
function messages.new(pipeline, direction, operation, http, request)
  local options = pipeline.options
  return {
    pipeline = pipeline,
    direction = direction,
    operation = operation,
    request = request,
    version = request and request.version or options.soap_version or operation and media.version(operation._binding),
    http = http,
    context = { json = pipeline.json, soap_headers = options.soap_headers, version = options.soap_version },
  }
end

--- What the WSDL says of the message: the `request` or `response` of core.operation. A fault has none.
---@param message wsdl.Message
---@return table?
function messages.declared(message)
  local info = not message.fault and message.operation and message.operation._info
  return info and info[message.direction == REQUEST and "request" or "response"] or nil
end

--- The character set that a message is written in, unless that is UTF-8 by default.
---@param message wsdl.Message
---@return string?
function messages.charset(message)
  return media.charset(message.pipeline.options, message.operation and message.operation._binding)
end

--- The envelope for the codec: the tree that a stage has parsed from it, if that is still current, or else its text.
---@param message wsdl.Message
---@return any
local function source_of(message)
  local parsed = message.parsed
  return parsed and parsed.xml == message.xml and parsed.tree or message.xml
end

--- What codec:peek finds in the envelope as it now stands, which is read once however many stages ask.
---@param message wsdl.Message
---@param is_trusted? boolean `security` has passed the message, so large WS-Addressing headers may be read too
---@return table? outline, table? record
function messages.outline(message, is_trusted)
  if message.outline_of ~= message.xml or is_trusted and message.outline.is_partial then
    local outline, record = message.pipeline.codec:peek(source_of(message), message.content_type, is_trusted)
    if not outline then
      return nil, record
    end
    message.outline, message.outline_of = outline, message.xml
  end
  return message.outline
end

---@param message wsdl.Message
---@param hook string
---@param inwards? boolean
---@return wsdl.Error?
local function run(message, hook, inwards)
  local stages = message.pipeline.stages
  for at = 1, #stages do
    local work = stages[inwards and #stages + 1 - at or at][hook]
    local err = work and work(message)
    if err then
      return err
    end
  end
end

---@param message wsdl.Message
---@return wsdl.Error?
local function encode(message)
  if message.is_written then
    return nil
  end
  local codec, id = message.pipeline.codec, message.operation and message.operation._id
  local record
  if message.fault then
    message.xml, record = codec:encode_fault(id, message.fault, message.context)
  else
    message.xml, record = codec:encode(id, message.direction, message.value, message.context)
  end
  if record and record.draft then
    return require("wsdl.files.sending").take_draft(message, record)
  end
  return record and outcome.misfit(record, message.direction == REQUEST and message.operation or nil)
end

--- Turns `value` or `fault` into `http.body`. The role has set the Content-Type that the envelope would have alone.
---@param message wsdl.Message
---@return wsdl.Error?
function messages.write(message)
  local err = run(message, "before_encode") or encode(message) or run(message, "after_encode")
  if not err and (message.segments or message.inline_files) then
    return require("wsdl.files.sending").finish(message)
  elseif not err then
    message.http.body = message.http.body or message.xml
  elseif message.fixed_paths then
    return require("wsdl.message.fixed_arguments").conceal(message.fixed_paths, err)
  end
  return err
end

--- Notes where a message differed from the WSDL, and what was assumed.
---@param message wsdl.Message
---@param line string starts with the place
function messages.warn(message, line)
  message.warnings = message.warnings or {}
  if #message.warnings < MOST_WARNINGS then
    table.insert(message.warnings, line)
  end
end

--- Sets `value` or `err`, and `soap_headers` and `warnings`, from the envelope and its attachments.
---@param message wsdl.Message
---@param operation wsdl.Operation
---@param codec userdata
function messages.decode(message, operation, codec)
  local id, direction = operation._id, message.direction
  local warnings
  message.operation = operation
  message.value, message.err, message.soap_headers, warnings = outcome.judge(
    operation,
    message.http,
    codec:decode(id, direction, source_of(message), message.content_type, message.context)
  )
  for _, line in ipairs(warnings or {}) do
    messages.warn(message, line)
  end
  if message.value and message.package then
    message.err = require("wsdl.attachments").deliver(message, messages.declared(message))
  end
end

--- Takes the envelope out of a body that is a MIME package.
---@param message wsdl.Message
---@return wsdl.Error?
function messages.unpack(message)
  local is_package = media.is_multipart(message.content_type)
    or message.pipeline.role == "client" and media.is_package(message.content_type, message.http.body)
  return is_package and require("wsdl.attachments").unpack(message) or nil
end

--- Has the stages open the envelope, from the outside inwards.
---@param message wsdl.Message
---@return wsdl.Error?
local function open(message)
  run(message, "parse")
  return run(message, "open", true)
end

---@param message wsdl.Message
---@param is_open? boolean
---@return wsdl.Error?
local function read_envelope(message, is_open)
  local err = not is_open and open(message) or run(message, "before_decode", true)
  if err then
    return err
  elseif not message.value then
    messages.decode(message, message.operation, message.pipeline.codec)
  end
  return run(message, "after_decode", true) or message.err
end

--- Turns `http.body` into `value`, which must not be used if there is an error.
---@param message wsdl.Message
---@return wsdl.Error?
function messages.read(message)
  local http, pipeline = message.http, message.pipeline
  message.xml, message.content_type = http.body, http.headers["content-type"]
  if pipeline.options.files and not pipeline.json then
    message.reception = message.reception or require("wsdl.files.reception").new(pipeline)
    return message.reception:read(message, read_envelope)
  end
  return messages.unpack(message) or read_envelope(message)
end

return messages
