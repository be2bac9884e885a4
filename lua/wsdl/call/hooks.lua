-- Runs the caller's on_request, on_response and observe, and keeps their mistakes from going further.
local errors = require("wsdl.base.errors")
local http = require("wsdl.http")
local protected = require("wsdl.base.protected")

local LONGEST_REASON = 800

local hooks = {}

---@class wsdl.HookInfo
---@field operation string the operation's name

--- What `observe` is given after each call.
---@class wsdl.Event
---@field operation string
---@field url? string the endpoint that was tried last, without its user, password and query
---@field seconds number
---@field attempts integer 0 if the call ended before any
---@field status? integer of the last answer
---@field kind? wsdl.ErrorKind of the error
---@field bytes_sent integer of bodies, over all attempts
---@field bytes_received integer
---@field warnings integer how many `reply.warnings` has

--- The types that the fields must still have when a hook is done.
local MAIL_FIELDS = { url = "string", headers = "table", body = "string", timeout = "number" }
local RESPONSE_FIELDS = { status = "number", headers = "table", body = "string" }

--- Puts a hook's headers back into lower case. One in a new spelling replaces the one that was there.
---@param message wsdl.Request|wsdl.Response
---@return string? what is wrong
local function tidy_headers(message)
  local headers = {}
  for name, value in pairs(message.headers) do
    if type(name) ~= "string" or (type(value) ~= "string" and type(value) ~= "number") then
      return ("left the header %s as a %s; names and values must be strings"):format(tostring(name), type(value))
    elseif name ~= name:lower() or not headers[name] then
      headers[name:lower()] = tostring(value)
    end
  end
  message.headers = headers
end

---@param message wsdl.Request|wsdl.Response as a hook has left it
---@param fields table<string, string>
---@return string? what is wrong
local function check(message, fields)
  for key, wanted in pairs(fields) do
    if type(message[key]) ~= wanted then
      return ("left %s as a %s; it must be a %s"):format(key, type(message[key]), wanted)
    end
  end
  return tidy_headers(message)
end

--- A hook that makes calls which run it again would otherwise quote every one of their errors.
---@param reason any
---@return string
local function quoted(reason)
  local text = errors.text_of(reason)
  return #text > LONGEST_REASON and (text:sub(1, LONGEST_REASON):match("^.*%s") or "") .. "..." or text
end

---@param hook function
---@param message wsdl.Request|wsdl.Response
---@param operation wsdl.Operation
---@return string? what went wrong
local function run(hook, message, operation)
  local finished, verdict, reason = protected.call(hook, message, { operation = operation.name })
  if not finished then
    return "raised an error: " .. quoted(verdict)
  elseif verdict == false or (verdict == nil and reason ~= nil) then
    return "ended the call" .. (reason == nil and "" or ": " .. quoted(reason))
  elseif verdict ~= nil and verdict ~= true and not rawequal(verdict, message) then
    return ("returned a %s; it must change the table that it is given, or return nil and a message"):format(
      type(verdict)
    )
  end
end

---@param problem? string
---@return wsdl.Error?
local function unsent(problem)
  return problem and errors.new("transport", "on_request " .. problem, { sent = false, hook = "on_request" })
end

--- What the sender runs on each final request, if there is an on_request. The sender checks the request again.
---@param hook? function the option on_request
---@param operation wsdl.Operation
---@return wsdl.Amend?
function hooks.amender(hook, operation)
  return hook and function(request)
    return unsent(run(hook, request, operation))
  end
end

--- The same for a request that goes by mail.
---@param hook function the option on_request
---@param operation wsdl.Operation
---@param request wsdl.Request
---@return wsdl.Error?
function hooks.on_mail(hook, operation, request)
  return unsent(run(hook, request, operation) or check(request, MAIL_FIELDS))
end

--- If the hook fails, the response gets its own fields back, for the `reply` that goes with the error.
---@param hook function the option on_response
---@param operation wsdl.Operation
---@param response wsdl.Response
---@return wsdl.Error?
function hooks.on_response(hook, operation, response)
  local status, headers, body = response.status, response.headers, response.body
  local problem = run(hook, response, operation) or check(response, RESPONSE_FIELDS)
  if problem then
    response.status, response.headers, response.body = status, headers, body
    return errors.new("decode", "on_response " .. problem, { sent = true, status = status, hook = "on_response" })
  end
end

--- Keys and tokens travel in the user's part of a URL and in its query.
---@param url string
---@return string
local function without_secrets(url)
  return (url:gsub("^([^:/?#]+://)[^/?#]*@", "%1"):match("^[^?#]*"))
end

---@param hook function the option observe
---@param name string the operation's
---@param progress wsdl.Progress
---@param err? wsdl.Error
---@param reply? wsdl.Reply
function hooks.observe(hook, name, progress, err, reply)
  local finished, raised = protected.call(hook, {
    operation = name,
    url = progress.url and without_secrets(progress.url),
    seconds = http.now() - progress.started,
    attempts = progress.attempts,
    status = reply and reply.status or err and err.status,
    kind = err and err.kind,
    bytes_sent = progress.bytes_sent,
    bytes_received = progress.bytes_received,
    warnings = reply and reply.warnings and #reply.warnings or 0,
  })
  if not finished then
    errors.log("observe raised an error: " .. errors.text_of(raised))
  end
end

return hooks
