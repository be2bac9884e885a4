-- Passes requests on, and writes each exchange to the cassette without its secrets.
local core = require("wsdl.core")
local file = require("wsdl.cassette.file")
local http = require("wsdl.http")
local media = require("wsdl.message.media")
local options = require("wsdl.base.options")
local requests = require("wsdl.cassette.request")
local secrets = require("wsdl.cassette.secrets")
local url = require("wsdl.http.url")

--- Response headers that describe one connection or moment, or an encoding that has been undone.
local UNRECORDED = { "connection", "content-encoding", "content-length", "date", "keep-alive", "transfer-encoding" }

local MAX_HEX = 4096

local recorder = {}

--- An exchange as it happened. It stays in memory, since a later one may show that a value in it is a secret.
---@class wsdl.RecordedExchange
---@field call wsdl.CassetteRequest
---@field url string
---@field response { status: integer, headers: table<string, string>, body: string }
---@field sent string the request, to search in
---@field received string the response, to search in

--- A message with any XML in UTF-8, so that it can be read and searched for secrets.
---@param message table
---@return table
local function readable(message)
  local copy = { url = message.url, status = message.status, headers = options.copy(message.headers) }
  local body, content_type = message.body or "", message.headers["content-type"] or ""
  copy.body = body
  local is_xml = content_type:lower():find("^[^;]*xml") and not media.is_package(content_type, body)
  local converted = is_xml and body:find("[%z\128-\255]") and core.to_utf8(body, content_type)
  -- Converting drops the XML declaration. If that is all it does, the body was UTF-8 already.
  if converted and converted ~= body:sub(-#converted) then
    copy.body = converted
    copy.headers["content-type"] = content_type:gsub(";%s*[Cc]harset=[^;]*", "") .. "; charset=utf-8"
  end
  return copy
end

--- Arguments with stand-ins for the secrets that the service issued, and `file.ANY` for the client's own.
---@param arguments wsdl.Argument[]
---@param known wsdl.Secrets
---@return wsdl.Argument[]
function recorder.redact_arguments(arguments, known)
  local replace, redacted = known:replacer(file.ANY), {}
  for at, argument in ipairs(arguments) do
    local value, name = argument.value, argument.name
    local new = secrets.rewrite_value(value, name, "", replace)
    -- A binary secret is known by its text in the XML.
    local bytes = argument.bytes
    if bytes and bytes ~= "" then
      local hex = #bytes <= MAX_HEX and requests.hex(bytes) or ""
      for _, text in ipairs({ core.base64(bytes), hex, hex:upper() }) do
        new = known.by_value[text] and file.ANY or new
      end
    end
    redacted[at] = { path = argument.path, value = new, name = name }
  end
  return redacted
end

---@param exchange wsdl.RecordedExchange
---@param known wsdl.Secrets
---@return string
local function format(exchange, known)
  local headers, body = known:redact(exchange.response)
  local replace = known:replacer()
  return file.format({
    kind = exchange.call.kind,
    name = exchange.call.kind == "call" and exchange.call.name
      or secrets.rewrite_value(exchange.call.name, "", "", replace),
    url = secrets.rewrite_value(url.mask(exchange.url), "", "", replace),
    arguments = recorder.redact_arguments(exchange.call.arguments, known),
    status = exchange.response.status,
    headers = headers,
    body = body,
  })
end

---@param message { url?: string, headers: table<string, string>, body: string }
---@return string
local function searchable(message)
  local pieces = { message.body, message.url or "" }
  for _, value in pairs(message.headers) do
    pieces[#pieces + 1] = value
  end
  return secrets.decode_all(table.concat(pieces, "\n"))
end

--- Makes the function that records.
---@param path string
---@param given wsdl.CassetteOptions
---@param read fun(request: wsdl.ServerRequest): wsdl.CassetteRequest
---@param known wsdl.Secrets
---@return (fun(request: table): table?, any)?, wsdl.Error?
function recorder.new(path, given, read, known)
  local is_writable, problem = file.write(path)
  if not is_writable then
    return nil, problem
  end
  local merged = options.merge(options.DEFAULTS, given)
  local send, exchanges, texts = http.sender(merged, {}), {}, {}

  --- Whether the service was the first to send a value.
  ---@param value string
  local function is_issued(value)
    for _, exchange in ipairs(exchanges) do
      if secrets.occurs(value, exchange.sent) then
        return false
      elseif secrets.occurs(value, exchange.received) then
        return true
      end
    end
    return false
  end

  return function(request)
    local onward = options.copy(request)
    onward.headers, onward.timeout = options.copy(request.headers), request.timeout or merged.timeout
    local response, err = send(onward)
    if not response then
      return nil, err
    end
    local sent, received, first_new = readable(request), readable(response), #known.list + 1
    for _, name in ipairs(UNRECORDED) do
      received.headers[name] = nil
    end
    exchanges[#exchanges + 1] = {
      call = read(request),
      url = request.url,
      response = received,
      sent = searchable(sent),
      received = searchable(received),
    }
    known:learn(sent, is_issued, exchanges[#exchanges].call.arguments)
    known:learn(received, is_issued)
    for at, exchange in ipairs(exchanges) do
      local is_stale = not texts[at]
      for index = first_new, #known.list do
        local value = known.list[index].value
        is_stale = is_stale or secrets.occurs(value, exchange.sent) or secrets.occurs(value, exchange.received)
      end
      if is_stale then
        texts[at] = format(exchange, known)
      end
    end
    local is_written, failure = file.write(path, texts)
    if not is_written then
      return nil, { message = "the service answered, but " .. (failure or {}).message }
    end
    return response
  end
end

return recorder
