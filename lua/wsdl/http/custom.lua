-- One exchange through the user's `transport`.
local body = require("wsdl.http.body")
local core = require("wsdl.core")
local failure = require("wsdl.http.failure")
local secrets = require("wsdl.http.secrets")

local lower_headers, tonumber, type = core.http_lower_headers, tonumber, type

local custom = {}

---@param source { bytes: string }
---@return string, true
local function read_whole(source)
  return source.bytes, true
end

local function do_nothing() end

---@param transport function|table
---@return function
local function as_function(transport)
  if type(transport) == "function" or not transport.handle then
    return transport
  end
  return function(request)
    return transport:handle(request)
  end
end

---@param options table
---@return wsdl.Exchange
function custom.exchange(options)
  local transport, limit = as_function(options.transport), options.limits.message
  return function(request, sink)
    local address = request.url
    local answer, message = transport(request)
    if not answer then
      return failure.transport(address, true, secrets.scrubber(options)(tostring(message or "the transport failed")))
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
    -- Some HTTP libraries decompress and leave the header; others do neither.
    if coding and not bytes:find("^\31\139") then
      response.headers["content-encoding"] = nil
    end
    response.body = nil
    return body.receive({ url = address, bytes = bytes, read = read_whole, close = do_nothing }, response, limit, sink)
  end
end

return custom
