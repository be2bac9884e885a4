-- The option `renew`: after a fault, 401 or 403, asks the user's function for new options and sends the call once more.
local errors = require("wsdl.base.errors")
local http = require("wsdl.http")
local options = require("wsdl.base.options")
local protected = require("wsdl.base.protected")
local secrets = require("wsdl.http.secrets")
local sessions = require("wsdl.call.sessions")

local MAX_REASON = 800
-- These span both attempts of a call.
local FIXED_FOR_CALL = { stream = true, renew = true, observe = true }
local RULES = options.rules({ "common", "http", "values", "calling" })

-- What differs between two reports of one failure. Shorter numbers are left alone, since they may be error codes.
local SERIALS = {
  "%x%x%x%x%x%x%x%x%-%x%x%x%x%-%x%x%x%x%-%x%x%x%x%-%x+",
  "%d%d:%d%d:%d%d[.,]?%d*",
  ("%x"):rep(16) .. "+",
}

local renew = {}

---What `renew` is told besides the error.
---@class wsdl.RenewInfo
---@field operation string the name of the one that failed
---@field renewed boolean whether an earlier renewal has returned options since this call was sent

---What `renew` said of one error. Each call holds the verdict that was the latest when it was sent, and finds those
---that came later through `next`. Older ones are left to the collector.
---@class wsdl.Verdict
---@field err? wsdl.Error
---@field options? table what it returned
---@field problem? string why it failed
---@field next? wsdl.Verdict

---@param text string
---@return string
local function without_serials(text)
  for _, pattern in ipairs(SERIALS) do
    text = text:gsub(pattern, "")
  end
  return text
end

---@param a any
---@param b any
---@param depth integer
---@return boolean
local function is_alike(a, b, depth)
  if a == b then
    return true
  elseif type(a) == "string" and type(b) == "string" then
    return without_serials(a) == without_serials(b)
  elseif type(a) ~= "table" or type(b) ~= "table" or depth > 32 then
    return false
  end
  for key, value in pairs(a) do
    if not is_alike(value, b[key], depth + 1) then
      return false
    end
  end
  for key in pairs(b) do
    if a[key] == nil then
      return false
    end
  end
  return true
end

local FAULT_FIELDS =
  { "code", "code_namespace", "subcodes", "name", "message", "detail", "other_detail", "soap_headers", "verified" }

---Whether the verdict on one error holds for another. `renew` vouches that the service did not act, and that it has
---done so for an expired session says nothing of a different fault.
---@param a wsdl.Error
---@param b wsdl.Error
---@return boolean
local function is_same_failure(a, b)
  if a.kind ~= b.kind or a.status ~= b.status then
    return false
  end
  for _, field in ipairs(a.kind == "fault" and FAULT_FIELDS or {}) do
    if not is_alike(a[field], b[field], 0) then
      return false
    end
  end
  return true
end

---@param err wsdl.Error
---@param reply? wsdl.Reply
---@return boolean
local function may_renew(err, reply)
  local status = reply and reply.status or err.status
  return (err.kind == "fault" or status == 401 or status == 403) and not err.hook and (err.delivered or 0) == 0
end

---@param client wsdl.Client
---@param session wsdl.RenewedSession
---@param err wsdl.Error
---@param info wsdl.RenewInfo
---@return table? options
---@return any reason
local function ask(client, session, err, info)
  local renewed, reason = client.options.renew(err, info)
  if not renewed then
    return nil, reason
  elseif type(renewed) ~= "table" or errors.is(renewed) then
    return nil, "it must return a table of options, or nil"
  end
  options.check(renewed, RULES)
  for key in pairs(renewed) do
    if options.READ_BY[key].codec or FIXED_FOR_CALL[key] then
      return nil, ("it can't change the option %s"):format(key)
    end
  end
  sessions.keep(client, session, renewed)
  return renewed
end

---Runs the user's function, and appends its verdict to the session's.
---@param client wsdl.Client the call's
---@param session wsdl.RenewedSession
---@param err wsdl.Error
---@param info wsdl.RenewInfo
---@return wsdl.Verdict
local function consult(client, session, err, info)
  local verdict = { err = options.copy(err) }
  local finished, renewed, reason = protected.call(ask, client, session, err, info)
  if finished and renewed then
    verdict.options = renewed
  elseif not finished or reason ~= nil then
    verdict.problem = errors.text_of(finished and reason or renewed)
  end
  session.latest.next = verdict
  session.latest = verdict
  return verdict
end

---The verdict on an error: that on the same failure since `seen`, or else a new one. Renewals take turns.
---@param client wsdl.Client the call's
---@param session wsdl.RenewedSession
---@param seen wsdl.Verdict
---@param err wsdl.Error
---@param deadline number
---@return wsdl.Verdict?
local function verdict_on(client, session, seen, err, deadline)
  if session.renewal:is_nested() then
    return nil
  elseif not session.renewal:await(deadline) then
    return { problem = "the call timed out while it waited for another call's renewal" }
  end
  local verdict, renewed = seen.next, false
  while verdict do
    if is_same_failure(verdict.err, err) then
      return verdict
    end
    verdict, renewed = verdict.next, renewed or verdict.options ~= nil
  end
  local info = { operation = err.operation, renewed = renewed }
  return session.renewal:perform(deadline, consult, client, session, err, info).value
end

---@param holder table is changed
---@param secret string
---@param seen table<table, true>
local function hide_in(holder, secret, seen)
  seen[holder] = true
  for key, value in pairs(holder) do
    -- In JSON, what could be a number can't be replaced.
    if type(value) == "string" and not (key == "json_detail" and tonumber(secret)) then
      holder[key] = secrets.hide(value, secret)
    elseif type(value) == "table" and not seen[value] then
      hide_in(value, secret, seen)
    end
  end
end

---Services quote the session that they refuse. This takes the values that `renew` has returned out of a failure.
---@param client wsdl.Client that made the attempt
---@param result? table
---@param err? wsdl.Error
---@param reply? wsdl.Reply
---@return table?, wsdl.Error?, wsdl.Reply?
local function redacted(client, result, err, reply)
  for _, secret in ipairs(err and client.options.further_secrets or {}) do
    ---@cast err wsdl.Error
    local quoting = { message = err.message, body = err.body, json_detail = rawget(err, "json_detail") }
    quoting.detail, quoting.other_detail = err.detail, err.other_detail
    hide_in(quoting, secret, {})
    for key, value in pairs(quoting) do
      err[key] = value
    end
  end
  return result, err, reply
end

---Makes a call with the options that its session has kept, and once more if `renew` returns new ones.
---@param client wsdl.Client
---@param operation wsdl.Operation
---@param arguments table
---@param progress wsdl.Progress
---@param send fun(client: wsdl.Client, operation: wsdl.Operation, arguments: table, progress: wsdl.Progress,
---  timeout: number): table?, wsdl.Error?, wsdl.Reply?
---@return table?, wsdl.Error?, wsdl.Reply?
function renew.run(client, operation, arguments, progress, send)
  client = sessions.flatten(client)
  local own, shared = sessions.of(client)
  local current, seen = sessions.current(client, own, shared, operation), own.latest
  local deadline = progress.started + current.options.timeout
  local result, err, reply = redacted(current, send(current, operation, arguments, progress, current.options.timeout))
  if not (err and may_renew(err, reply)) then
    return result, err, reply
  end
  err.operation = operation.name
  local verdict = verdict_on(client, own, seen, err, deadline) or {}
  local problem, left = verdict.problem, deadline - http.now()
  if verdict.options and not sessions.is_overridden(client, verdict.options, operation) then
    if left > 0 then
      current = sessions.current(client, own, shared, operation)
      return redacted(current, send(current, operation, arguments, progress, left))
    end
    problem = "no time was left to send the call again (option timeout)"
  end
  err.renew_error = problem and secrets.scrubber(current.options)(problem):sub(1, MAX_REASON)
  return result, err, reply
end

return renew
