-- A gateway's answers when there is no result.
local host = require("wsdl.server.host")
local json = require("wsdl.json")
local json_messages = require("wsdl.json.messages")

local failures = {}

--- What the caller learns of a failure behind the gateway. The error itself names addresses, so it goes to the log.
local UPSTREAM = {
  timeout = { status = 504, message = "the service did not answer in time" },
  transport = { status = 502, message = "the service could not be reached, or its answer broke off" },
  http = { status = 502, message = "the service's answer was no SOAP message" },
  decode = { status = 502, message = "the service's answer doesn't fit its WSDL, or has no form in JSON" },
  limit = { status = 502, message = "the service's answer passed one of the gateway's limits" },
  security = { status = 502, message = "the exchange with the service failed a security check" },
}
local MISCONFIGURED = { status = 500, message = "the gateway can't make this call as it is set up" }

--- The encoder's words for Lua values, and JSON's.
local JSON_WORDS = {
  { "wsdl%.null", "null" },
  { "with no nil", "with no null" },
  { ", or wsdl%.xml", "" },
  { "a table of named fields", "an object" },
  { "a table", "an object" },
  { "([ed][dt]) a list", "%1 an array" },
}

---@param status integer
---@param fields table of the error
---@param tree? table the error as JSON, if the fields alone can't give it
---@return wsdl.ServerResponse
local function respond(status, fields, tree)
  local body = json.encode({ error = tree or json_messages.error_tree(fields) })
  if not body then
    -- A message may quote text that was cut in mid-character.
    local safe = { kind = fields.kind, code = fields.code, message = host.excerpt(fields.message), sent = fields.sent }
    body = json.encode({ error = json_messages.error_tree(safe) })
  end
  return host.response(status, "application/json", body)
end

--- Passes on the service's Retry-After, if it looks like seconds or a date (RFC 9110, section 10.2.3).
---@param response wsdl.ServerResponse
---@param reply? wsdl.Reply
---@return wsdl.ServerResponse
local function with_retry_after(response, reply)
  local wait = reply and reply.http_headers["retry-after"]
  if type(wait) == "string" and #wait <= 40 and wait:find("^[A-Za-z0-9][A-Za-z0-9 ,:-]*$") then
    response.headers["retry-after"] = wait
  end
  return response
end

--- For a request that is no call.
---@param status integer
---@param why string
---@return wsdl.ServerResponse
function failures.refusal(status, why)
  return respond(status, { kind = status == 413 and "limit" or "request", message = why, sent = false })
end

--- A message in JSON's words. What it quotes is the caller's or the schema's, and stays.
---@param message string
---@return string
local function in_json_words(message)
  return (
    message:gsub('([^"]*)("?[^"]*"?)', function(own, quoted)
      for _, words in ipairs(JSON_WORDS) do
        own = own:gsub(words[1], words[2])
      end
      return own .. quoted
    end)
  )
end

--- For JSON that is broken, or doesn't fit.
---@param err wsdl.Error
---@return wsdl.ServerResponse
function failures.bad_input(err)
  local kind, path = err.kind == "limit" and "limit" or "encode", err.path or ""
  local message = err.message:sub(1, #path) .. in_json_words(err.message:sub(#path + 1))
  return respond(400, { kind = kind, message = message, path = path, sent = false })
end

--- The status that the option `faults` gives a fault, by its most specific name that is listed.
---@param statuses table<string, integer>
---@param fault wsdl.Error
---@return integer?
local function mapped_status(statuses, fault)
  local subcodes, code = fault.subcodes or {}, fault.code or ""
  for at = #subcodes, 1, -1 do
    local status = statuses[subcodes[at]:match("^.*}(.*)") or subcodes[at]]
    if status then
      return status
    end
  end
  -- SOAP 1.1 writes a subcode after a dot, as in "Client.Authentication" (section 4.4.1).
  return statuses[code:match("^.*%.(.*)")] or statuses[fault.name] or statuses[code] or statuses[code:match("^[^.]*")]
end

---@param client wsdl.Client
---@param operation wsdl.Operation
---@param fault wsdl.Error
---@param reply? wsdl.Reply
---@param statuses table<string, integer> the option `faults`
---@return wsdl.ServerResponse
function failures.fault(client, operation, fault, reply, statuses)
  local tree = json_messages.error_tree(fault, client.codec, operation, {})
  local status = mapped_status(statuses, fault) or host.blames_sender(fault) and 422 or 502
  local response = respond(status, fault, tree)
  response.error = fault.renew_error and ("%s: renew failed: %s"):format(operation.name, fault.renew_error)
  return with_retry_after(response, reply)
end

--- For all that is not the caller's doing.
---@param name string the operation's
---@param err wsdl.Error
---@param reply? wsdl.Reply
---@return wsdl.ServerResponse
function failures.behind(name, err, reply)
  local known = UPSTREAM[err.kind]
  local told = known or MISCONFIGURED
  local response = respond(told.status, {
    kind = err.kind,
    message = told.message,
    path = known and err.path,
    sent = known ~= nil and err.sent ~= false,
    status = reply and reply.status or err.status,
  })
  response.error = ("%s: %s"):format(name, tostring(err))
  return with_retry_after(response, reply)
end

return failures
