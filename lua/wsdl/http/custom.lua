-- One exchange through the user's `transport`.
local body = require("wsdl.http.body")
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local secrets = require("wsdl.http.secrets")
local url = require("wsdl.http.url")

local lower_headers, tonumber, type = core.http_lower_headers, tonumber, type

local custom = {}

---@param source { bytes: string }
---@return string, true
local function read_whole(source)
  return source.bytes, true
end

local function do_nothing() end

-- A transport fails with a message, or with a table that may also have `sent = false` and `kind = "timeout"`.
---@param address string
---@param reason any
---@param options table
---@return nil, wsdl.Error
local function fail(address, reason, options)
  local facts = type(reason) == "table" and reason or {}
  local message = secrets.scrubber(options)(tostring(facts.message or reason or "the transport failed"))
  local _, err = failure.transport(address, facts.sent ~= false, message)
  err.kind = facts.kind == "timeout" and "timeout" or err.kind
  return nil, err
end

-- Some HTTP libraries decompress and leave the header; others do neither. Raw deflate has no mark to tell it by, so a
-- body counts as that if all of it inflates: text does not.
---@param bytes string
---@param coding string
---@param limit number
---@return boolean
local function is_still_compressed(bytes, coding, limit)
  local first, second = bytes:byte(1, 2)
  if first == 31 and second == 139 then
    return true
  elseif not second or coding:lower() ~= "deflate" then
    return false
  elseif first == 0x78 and (first * 256 + second) % 31 == 0 then
    return true -- zlib's usual header (RFC 1950, section 2.2)
  end
  local inflater, offset, size = core.http_inflater(true), 0, 0
  repeat
    local piece, is_drained
    piece, offset, is_drained = inflater:inflate(bytes, offset, true)
    if not piece then
      return false
    end
    size = size + #piece
  until is_drained or size > limit
  return size > 0
end

---@type wsdl.Exchange
function custom.exchange(route, request, sink)
  local options, address = route.options, request.url
  local transport, limit = options.transport, options.limits.message
  -- Credentials are in the headers by now. In the URL they would end up in logs, or be refused.
  if address ~= route.bare_url then
    request = copy(request)
    request.url = url.without_credentials(address)
  end
  local answer, reason
  if type(transport) == "function" or not transport.handle then
    answer, reason = transport(request)
  else
    answer, reason = transport:handle(request)
  end
  if not answer then
    return fail(address, reason, options)
  end
  local status = type(answer) == "table" and tonumber(answer.status)
  local bytes = status and (answer.body or "")
  if type(bytes) ~= "string" then
    return failure.transport(address, true, "the transport must return { status = number, headers =, body = string }")
  end
  local response = { status = status, headers = lower_headers(answer.headers), body = bytes }
  local coding = response.headers["content-encoding"]
  if not (sink or coding) and #bytes <= limit then
    return response
  end
  if coding and not is_still_compressed(bytes, coding, limit) then
    response.headers["content-encoding"] = nil
  end
  response.body = nil
  return body.receive({ url = address, bytes = bytes, read = read_whole, close = do_nothing }, response, limit, sink)
end

return custom
