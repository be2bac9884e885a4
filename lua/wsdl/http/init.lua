-- Sends calls and fetches documents, and follows their redirects (RFC 9110, section 15.4).
local body = require("wsdl.http.body")
local base_options = require("wsdl.base.options")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failure = require("wsdl.http.failure")
local headers = require("wsdl.http.headers")
local routes = require("wsdl.http.route")
local secrets = require("wsdl.http.secrets")
local url = require("wsdl.http.url")
local wait = require("wsdl.http.wait")

local copy, now, is_redirect = base_options.copy, core.http_now, body.is_redirect

local MOST_REDIRECTS = 10

local http = {}

---Monotonic seconds.
---@type fun(): number
http.now = now

http.check_headers = headers.check

---Sleeps without holding up nginx's other requests or the other functions of `wsdl.parallel`.
---@param seconds number
---@return true? slept
---@return string? reason why nginx cannot wait here
function http.sleep(seconds)
  local mode, reason = wait.mode()
  if not mode then
    return nil, reason
  end
  wait.sleep(mode, seconds)
  return true
end

---@param from string
---@param to string
---@param response wsdl.Response
---@param reason string
---@param option? string the one that the reason advises
---@return nil, wsdl.Error
local function refuse_redirect(from, to, response, reason, option)
  local message = ("%s redirects (HTTP %d) to %s, %s"):format(url.mask(from), response.status, url.mask(to), reason)
  return nil, errors.new("http", message, { status = response.status, body = response.body, option = option })
end

-- The reason, if there is one, not to follow a redirect that is the `count`th in a row.
---@param location string
---@param count integer
---@return string?
local function objection(location, count)
  if not url.parse(location) then
    return "which is no http or https URL"
  end
  return count > MOST_REDIRECTS and ("after %d redirects already"):format(MOST_REDIRECTS) or nil
end

---@param request wsdl.Request
---@param location string
---@param status integer
---@return string? reason, string? option
local function objection_to_call(request, location, status)
  local from = url.parse(request.url)
  if not (from and url.is_same_server(from, url.parse(location))) then
    return "which is another origin; if you trust it, make it the endpoint option", "endpoint"
  elseif status == 303 and request.method ~= "GET" then
    return "and so may have acted on the request, which is not sent again"
  end
end

-- Follows the redirects of a call, with its method and body.
---@param route wsdl.Route
---@param request wsdl.Request as it was completed
---@param sent wsdl.Request as it left
---@param response wsdl.Response
---@param deadline number
---@param sink? wsdl.Sink
---@param amend? wsdl.Amend
---@return wsdl.Response?, wsdl.Error?
local function follow(route, request, sent, response, deadline, sink, amend)
  for count = 1, math.huge do
    local location = url.resolve(sent.url, response.headers.location)
    local reason, option = objection(location, count), nil
    if not reason then
      reason, option = objection_to_call(sent, location, response.status)
    end
    if reason then
      return refuse_redirect(sent.url, location, response, reason, option)
    end
    request = copy(request)
    request.url, request.headers, request.timeout = location, copy(request.headers), deadline - now()
    if request.timeout <= 0 then
      return failure.timeout(location, true, "timeout")
    end
    local err
    response, err, sent = route:send(request, sink, amend)
    if not response then
      -- The request has left once, so no other endpoint may be tried.
      err.sent = err.sent ~= nil or nil
      return nil, err
    elseif not is_redirect(response) then
      return response
    end
  end
end

---Sends a request, which it may change. `is_checked` says that `http.check_headers` has passed the request's headers.
---`own` is the `http_headers` of this call alone, which a trace doesn't know to mask.
---@alias wsdl.Send
---| fun(request: wsdl.Request, sink?: wsdl.Sink, is_checked?: boolean, amend?: wsdl.Amend, own?: table): table?, table?

---@param options table
---@param session table
---@return wsdl.Send
local function call_sender(options, session)
  local route = routes.new(options, session)
  -- With nothing to do around the exchange, a call is spared the asking.
  local send_plainly = not (route.jar or route.scrub) and route.exchange
  return function(request, sink, is_checked, amend, own)
    local refusal = route:complete(request, is_checked, own)
    if refusal then
      return nil, refusal
    end
    local deadline = now() + request.timeout
    local response, err, sent = (not amend and send_plainly or route.send)(route, request, sink, amend)
    if response and response.headers.location and is_redirect(response) then
      response, err = follow(route, request, sent or request, response, deadline, sink, amend)
    end
    if err and own then
      err.message = secrets.scrubber({ http_headers = request.headers })(err.message)
    end
    return response, err
  end
end

-- Gives a sender of the given kind, behind one that gets the bearer token if that is not a fixed one.
---@param new_sender fun(options: table, session: table): wsdl.Send
---@param options table
---@param session table
---@return wsdl.Send
local function with_token(new_sender, options, session)
  local auth = options.auth
  if auth and (auth.oauth2 or type(auth.bearer) == "function") then
    return require("wsdl.http.bearer").sender(options, session, new_sender)
  end
  return new_sender(options, session)
end

---Digests a client's options once, and gives the function that sends its requests.
---@param options table merged, with `timeout`, `connect_timeout` and `limits.message`
---@param session table the client's own, for its cookies and tokens
---@return wsdl.Send
function http.sender(options, session)
  return with_token(call_sender, options, session)
end

-- The options for a fetch from `address`: all of them if it is the server that the user named.
---@param address? wsdl.Url
---@param options table
---@param named? wsdl.Url
---@return table
local function options_for(address, options, named)
  if not (named and address and url.is_same_server(named, address)) then
    return base_options.keeping_http(options, "any_origin")
  elseif named.user and not options.auth then
    options = copy(options)
    options.auth = { user = named.user, password = named.password }
  end
  return options
end

-- A sender that follows no redirect, since each address of a document has options of its own.
---@param options table
---@param session table
---@return wsdl.Send
local function document_sender(options, session)
  local route = routes.new(options, session)
  return function(request)
    local err = route:complete(request)
    if err then
      return nil, err
    end
    return route:send(request)
  end
end

---Gets a WSDL or a schema, following redirects. Credentials, custom headers and the client certificate go to `origin`
---alone.
---@param location string
---@param options table as for `http.sender`
---@param origin? string the URL that the user named
---@param session? table holds the cookies that several fetches share
---@return wsdl.Response? response with `url`, where it came from in the end
---@return wsdl.Error? err
function http.fetch(location, options, origin, session)
  local named, deadline = origin and url.parse(origin), now() + options.timeout
  session = session or {}
  for count = 1, math.huge do
    local timeout = deadline - now()
    if timeout <= 0 then
      return failure.timeout(location, false, "timeout")
    end
    local send = with_token(document_sender, options_for(url.parse(location), options, named), session)
    local response, err = send({ method = "GET", url = location, headers = {}, timeout = timeout })
    if not response then
      return nil, err
    elseif not is_redirect(response) then
      response.url = location
      return response
    end
    local target = url.resolve(location, response.headers.location)
    local reason = objection(target, count)
    if reason then
      return refuse_redirect(location, target, response, reason)
    end
    location = target
  end
end

return http
