-- Sends requests with a bearer token that changes: one that the user's function gives, or one from `auth.oauth2`.
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failure = require("wsdl.http.failure")
local protected = require("wsdl.base.protected")
local secrets = require("wsdl.http.secrets")

local now = core.http_now

local bearer = {}

---@alias wsdl.TokenSource fun(deadline: number, since?: number): string?, wsdl.Error?

---@param options table
---@return wsdl.TokenSource
local function from_function(options)
  return function()
    local finished, token, reason = protected.call(options.auth.bearer)
    if finished and type(token) == "string" and token:find("^[ -~]+$") then
      return token
    end
    local problem = "must return a token, as one line of ASCII, or nil and a message"
    if not finished then
      problem = "raised an error: " .. errors.text_of(token)
    elseif not token and reason ~= nil then
      problem = "gave no token: " .. errors.text_of(reason)
    end
    local message = "auth.bearer " .. secrets.scrubber(options)(problem)
    return nil, errors.new("transport", message, { sent = false, hook = "bearer" })
  end
end

---@param options table
---@param session table
---@return wsdl.TokenSource
local function from_oauth2(options, session)
  local auth, oauth2 = options.auth, require("wsdl.http.oauth2")
  if auth.bearer or auth.user or auth.username or auth.password or auth.scheme then
    errors.misuse("option auth.oauth2 can't be combined with another key of auth")
  end
  local holder = oauth2.holder(options, session)
  return function(deadline, since)
    return oauth2.token(holder, options, deadline, since)
  end
end

---An Authorization header among the user's own wins over `auth`, so no token is needed then.
---@param http_headers? table
---@return boolean
local function has_authorization(http_headers)
  for name in pairs(http_headers or {}) do
    if tostring(name):lower() == "authorization" then
      return true
    end
  end
  return false
end

---Gives a sender that takes a token for each request. It sends through a sender whose options have that token as a
---fixed one, which so reaches the header and the masking of secrets by the usual way.
---@param options table
---@param session table
---@param new_sender fun(options: table, session: table): wsdl.Send
---@return wsdl.Send
function bearer.sender(options, session, new_sender)
  local grant = options.auth.oauth2
  local take_token = grant and from_oauth2(options, session) or from_function(options)
  local last_token, last_sender

  ---@param token? string
  ---@return wsdl.Send
  local function sender_for(token)
    if not last_sender or token ~= last_token then
      local fixed = copy(options)
      fixed.auth = { bearer = token, oauth2 = grant }
      last_token, last_sender = token, new_sender(fixed, session)
    end
    return last_sender
  end

  ---@param token string
  ---@param deadline number
  ---@param request wsdl.Request
  ---@param ... any
  ---@return wsdl.Response?, wsdl.Error?
  local function send_with(token, deadline, request, ...)
    request.timeout = deadline - now()
    if request.timeout <= 0 then
      return failure.timeout(request.url, false, "timeout")
    end
    local response, err = sender_for(token)(request, ...)
    if response and response.status >= 400 and type(response.body) == "string" then
      -- An error page that quotes the token would otherwise carry it into the error.
      response.body = secrets.hide(response.body, token)
    end
    return response, err
  end

  return function(request, sink, is_checked, amend, own)
    if has_authorization(options.http_headers) or has_authorization(own) then
      return sender_for(nil)(request, sink, is_checked, amend, own)
    end
    local deadline = now() + request.timeout
    local token, err = take_token(deadline)
    if not token then
      return nil, err
    end
    local taken_at = now()
    local response
    response, err = send_with(token, deadline, request, sink, is_checked, amend, own)
    if not (grant and response and response.status == 401) then
      return response, err
    end
    -- A 401 says that the request was not applied (RFC 9110, section 15.5.2), so it may be sent again.
    token, err = take_token(deadline, taken_at)
    local second
    if token then
      second, err = send_with(token, deadline, request, sink, is_checked, amend, own)
    end
    if err then
      err.sent = true
    end
    return second, err
  end
end

return bearer
