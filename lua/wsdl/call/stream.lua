-- The option `stream`: hands a reply's records to the caller one by one, instead of keeping them in the result.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local replies = require("wsdl.call.reply")

-- Records are decoded from this many bytes at a time, however large the pieces that arrive.
local SLICE = 16 * 1024

local stream = {}

---@class wsdl.Delivery
---@field each fun(record: any): boolean?
---@field count integer records handed over
---@field stopped? boolean `each` returned false

---@param delivery wsdl.Delivery
---@param records any[]
local function deliver(delivery, records)
  for at = 1, #records do
    if delivery.stopped then
      return
    end
    delivery.count = delivery.count + 1
    delivery.stopped = delivery.each(records[at]) == false
  end
end

---@param value any
---@return boolean
local function is_list(value)
  return type(value) == "table" and value.tag == nil and (value[1] ~= nil or next(value) == nil)
end

--- Takes the records out of a result that was decoded whole. The items of an encoded array may go by any name.
---@param delivery wsdl.Delivery
---@param holder any
---@param keys string[]
---@param at integer
local function deliver_from(delivery, holder, keys, at)
  local value = type(holder) == "table" and holder[keys[at]]
  if type(holder) ~= "table" or value == nil then
    return
  end
  local ends_at_items = at == #keys - 1 and is_list(value) and keys.last_names_items
  if at == #keys or ends_at_items then
    local repeats = is_list(value)
    holder[keys[at]] = repeats and {} or nil
    deliver(delivery, repeats and value or value ~= core.null and { value } or {})
  else
    for _, item in ipairs(is_list(value) and value or { value }) do
      deliver_from(delivery, item, keys, at + 1)
    end
  end
end

---@param err wsdl.Error
---@param delivery wsdl.Delivery
---@return wsdl.Error
local function with_count(err, delivery)
  err.delivered = delivery.count
  local verb = delivery.count == 1 and "record was" or "records were"
  err.message = ("%s (%d %s delivered)"):format(err.message, delivery.count, verb)
  return err
end

---@param line wsdl.Line
---@return boolean
local function needs_whole_reply(line)
  for _, step in ipairs(line.steps) do
    if step.whole_reply then
      return true
    end
  end
  return line.port.binding.protocol == "http"
end

--- Sends the request, and feeds the reply to `reader` if that is a plain envelope.
---@param call wsdl.Call
---@param reader userdata|false
---@param delivery wsdl.Delivery
---@return table? response, wsdl.Error? err, table? outcome `result` and `extra` from the reader, if it was used
local function receive(call, reader, delivery)
  local content_type, outcome
  local function feed(bytes, last)
    local records, result, extra = reader:feed(bytes, last, content_type)
    outcome.result, outcome.extra = result, extra
    deliver(delivery, records)
    return not (extra or delivery.stopped)
  end
  local function take(chunk)
    outcome.head = outcome.head or chunk:sub(1, SLICE)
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
    outcome = status >= 200 and status < 300 and not is_page and not replies.is_multipart(content_type) and {} or nil
    return outcome and take
  end

  local response, err = call.line.send(call.request, reader and sink or nil)
  if response and outcome and not (outcome.extra or delivery.stopped) then
    feed("", true)
  end
  return response, err, outcome
end

---@param call wsdl.Call
---@param delivery wsdl.Delivery
---@param outcome table
---@return table?, wsdl.Error?, wsdl.Reply
local function conclude(call, delivery, outcome)
  local response = call.response
  if delivery.stopped and not outcome.result then
    return {}, nil, replies.new(response)
  end
  local seen = { status = response.status, body = outcome.head or "" }
  local result, err, soap_headers = replies.judge(call.operation, seen, outcome.result, outcome.extra)
  return result, err, replies.new(response, soap_headers)
end

--- Takes the place of sending and decoding.
---@param call wsdl.Call
---@param decode fun(call: wsdl.Call): table?, wsdl.Error?, wsdl.Reply? reads a reply that was buffered
---@return table?, wsdl.Error?, wsdl.Reply?
function stream.exchange(call, decode)
  local option = call.line.options.stream
  local keys = {}
  for key in option.path:gmatch("[^/]+") do
    keys[#keys + 1] = key
  end
  local reader, detail = call.line.codec:stream(call.operation._id, keys)
  if reader == nil then
    return nil, errors.adopt(detail)
  end
  keys.last_names_items = detail
  local delivery = { each = option.each, count = 0 }
  local response, err, outcome = receive(call, not needs_whole_reply(call.line) and reader, delivery)
  if reader then
    reader:close()
  end
  local result, reply
  call.response = response
  if response and outcome then
    result, err, reply = conclude(call, delivery, outcome)
  elseif response then
    result, err, reply = decode(call)
    deliver_from(delivery, result, keys, 1)
  end
  return result, err and with_count(err, delivery), reply
end

return stream
