-- The option `retry`: whether a call may be sent again, and the pause before that.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local http = require("wsdl.http")
local operations = require("wsdl.objects.operation")
local parse_date = require("wsdl.http.date")

local DEFAULT_TIMES, DEFAULT_DELAY = 2, 0.1
local PASSING_STATUSES = { [429] = true, [502] = true, [503] = true, [504] = true }

local retry = {}

--- Raises for a name that is no operation's, as a slip there would go unseen until the service is down.
---@param client wsdl.Client
function retry.check(client)
  local index = operations.index(client.definitions, client.binding)
  for key, name in pairs(client.options.retry.idempotent or {}) do
    if type(key) ~= "number" then
      errors.misuse('option retry.idempotent must be a list of names, such as { "GetQuote" }')
    elseif not index[name] then
      errors.misuse(
        'option retry.idempotent: there is no operation "%s"%s',
        name,
        operations.hint(client.definitions, client.binding, name)
      )
    end
  end
end

--- Whether a request that may have reached the service can be sent again.
---@param given wsdl.RetryOptions
---@param operation wsdl.Operation
---@param err wsdl.Error
---@param reply? wsdl.Reply
---@return boolean
function retry.may_repeat(given, operation, err, reply)
  local is_lost = err.kind == "transport" or err.kind == "timeout"
  local is_passing = reply ~= nil and PASSING_STATUSES[reply.status] and err.kind ~= "fault"
  if not (is_lost or is_passing) or err.hook or (err.delivered or 0) > 0 then
    return false
  end
  local index = operations.index(operation._definitions, operation._binding)
  for _, name in pairs(given.idempotent or {}) do
    if name == operation.name or index[name] == operation._id then
      return true
    end
  end
  return false
end

--- The seconds that a Retry-After header asks for, as a number or a date (RFC 9110, 10.2.3).
---@param value? string
---@return number
local function seconds_asked(value)
  value = (value or ""):sub(1, 64)
  local moment = parse_date(value)
  return moment and moment - core.wall_clock() or tonumber(value:match("^%s*(%d+)%s*$") or 0)
end

--- From a half to one. It leaves math.random's sequence alone, which is also the same in every forked worker.
---@return number
local function jitter()
  return 0.5 + core.random(1):byte() / 510
end

--- Waits before the next round, and gives true; or gives false at once if there is to be none.
---@param given wsdl.RetryOptions
---@param round integer how many have failed
---@param reply? wsdl.Reply
---@param deadline number
---@return boolean
function retry.pause(given, round, reply, deadline)
  local backoff = (given.delay or DEFAULT_DELAY) * 2 ^ math.min(round - 1, 64) * jitter()
  local seconds = math.max(backoff, seconds_asked(reply and reply.http_headers["retry-after"]))
  if round > (given.times or DEFAULT_TIMES) or http.now() + seconds >= deadline then
    return false
  end
  return http.sleep(seconds) == true
end

return retry
