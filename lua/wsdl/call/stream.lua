-- The option `stream`: hands a reply's records to the caller one by one, instead of keeping them in the result.
local errors = require("wsdl.base.errors")
local hooks = require("wsdl.call.hooks")
local media = require("wsdl.message.media")
local outcome = require("wsdl.message.outcome")
local records = require("wsdl.call.records")
local replies = require("wsdl.call.reply")

-- Records are decoded from this many bytes at a time, however large the pieces that arrive.
local SLICE = 16 * 1024

local stream = {}

---@class wsdl.Delivery
---@field each fun(record: any): boolean?
---@field count integer records handed over
---@field stopped? boolean `each` returned false

---@param delivery wsdl.Delivery
---@param list any[]
local function deliver(delivery, list)
  for at = 1, #list do
    if delivery.stopped then
      return
    end
    delivery.count = delivery.count + 1
    delivery.stopped = delivery.each(list[at]) == false
  end
end

--- Delivers the records that a result still holds, and gives it without them.
---@param delivery wsdl.Delivery
---@param result table
---@param steps wsdl.RecordSteps
---@param placeholders integer how many runs of records were delivered while the reply arrived
---@return table?, wsdl.Error?
local function deliver_rest(delivery, result, steps, placeholders)
  local rest, list, found = records.take(result, steps)
  if found < placeholders then
    local message = "the rest of the reply shows that elements which were delivered are not at stream.path"
    return nil, errors.new("decode", message, { path = "" })
  end
  deliver(delivery, list)
  return rest
end

---@param err wsdl.Error
---@param delivery wsdl.Delivery
---@return wsdl.Error
local function with_count(err, delivery)
  err.delivered = delivery.count
  if err.kind == "fault" and delivery.count == 0 then
    -- The message is the service's, and programs compare it, as in `renew`.
    return err
  end
  local verb = delivery.count == 1 and "record was" or "records were"
  err.message = ("%s (%d %s delivered)"):format(err.message, delivery.count, verb)
  return err
end

---@param client wsdl.Client
---@return boolean
local function needs_whole_reply(client)
  for _, stage in ipairs(client.stages) do
    if stage.needs_whole_reply then
      return true
    end
  end
  return false
end

--- What has become of a reply that is taken piece by piece.
---@class wsdl.Intake
---@field head? string its first bytes, for an error page
---@field kept? string[] all its pieces, if it turned out to be no plain envelope
---@field size integer
---@field result? table with `extra` and `warnings`, as codec:decode gives them
---@field extra? table
---@field warnings? string[]

--- Sends the request, and feeds the reply to `reader` if that is a plain envelope.
---@param request wsdl.Message
---@param reader userdata|false
---@param delivery wsdl.Delivery
---@return wsdl.Response?, wsdl.Error?, wsdl.Intake?
local function receive(request, reader, delivery)
  local client = request.pipeline
  local content_type, intake
  local context = request.reception and { store = request.reception.spool:storer() }
  local function feed(bytes, last)
    local list
    list, intake.result, intake.extra, intake.warnings = reader:feed(bytes, last, content_type, context)
    deliver(delivery, list)
    return not (intake.extra or delivery.stopped)
  end
  local function take(chunk)
    intake.size = intake.size + #chunk
    if not intake.head then
      intake.head = chunk:sub(1, SLICE)
      -- A MIME package that lacks its label.
      intake.kept = intake.head:find("^%s*%-") and {}
    end
    if intake.kept then
      table.insert(intake.kept, chunk)
      return intake.size <= client.options.limits.message
    end
    for at = 1, #chunk, SLICE do
      if not feed(#chunk > SLICE and chunk:sub(at, at + SLICE - 1) or chunk, false) then
        return false
      end
    end
    return true
  end
  local function sink(status, headers)
    content_type = headers["content-type"]
    local is_page = (content_type or ""):lower():find("html", 1, true)
    local is_envelope = status >= 200 and status < 300 and not is_page and not media.is_multipart(content_type)
    intake = is_envelope and { size = 0 } or nil
    if intake then
      return take
    elseif request.sink then
      return request.sink(status, headers)
    end
  end

  local amend = hooks.amender(client.options.on_request, request.operation)
  local response, err = client.send(request.http, reader and sink or request.sink, false, amend)
  if response and intake and intake.kept then
    if intake.size > client.options.limits.message then
      return nil, errors.new("limit", "the reply is no plain envelope, and is over limits.message")
    end
    response.body, intake = table.concat(intake.kept), nil
  elseif response and intake and not (intake.extra or delivery.stopped) then
    feed("", true)
  end
  return response, err, intake
end

---@param operation wsdl.Operation
---@param response wsdl.Response
---@param delivery wsdl.Delivery
---@param intake wsdl.Intake
---@return table?, wsdl.Error?, wsdl.Reply
local function conclude(operation, response, delivery, intake)
  if delivery.stopped and not intake.result then
    return {}, nil, replies.new(response)
  end
  local seen = { status = response.status, body = intake.head or "" }
  local result, err, soap_headers, warnings =
    outcome.judge(operation, seen, intake.result, intake.extra, intake.warnings)
  return result, err, replies.new(response, soap_headers, warnings)
end

--- Takes the place of sending and decoding.
---@param request wsdl.Message
---@param read fun(request: wsdl.Message, response: wsdl.Response): table?, wsdl.Error?, wsdl.Reply? for a whole reply
---@param progress wsdl.Progress
---@return table?, wsdl.Error?, wsdl.Reply?
function stream.exchange(request, read, progress)
  local client, operation, keys = request.pipeline, request.operation, {}
  for key in client.options.stream.path:gmatch("[^/]+") do
    keys[#keys + 1] = key
  end
  local reader, detail = client.codec:stream(operation._id, keys)
  if reader == nil then
    detail.sent = false
    return nil, errors.adopt(detail)
  end
  local delivery = { each = client.options.stream.each, count = 0 }
  local response, err, intake = receive(request, not needs_whole_reply(client) and reader, delivery)
  local placeholders = reader and intake and intake.result and reader:placeholders() or 0
  if reader then
    reader:close()
  end
  progress.bytes_received = progress.bytes_received
    + (intake and intake.size or response and #(response.body or "") or 0)
  local result, reply
  if response and intake then
    result, err, reply = conclude(operation, response, delivery, intake)
  elseif response then
    result, err, reply = read(request, response)
  end
  if result then
    result, err = deliver_rest(delivery, result, detail, placeholders)
  end
  return result, err and with_count(err, delivery), reply
end

return stream
