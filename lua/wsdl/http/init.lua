-- Everything between a request table and a response table: headers, cookies, traces and redirects, over the network
-- or the user's transport.
local body = require("wsdl.http.body")
local cookies = require("wsdl.http.cookies")
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local custom = require("wsdl.http.custom")
local errors = require("wsdl.base.errors")
local failure = require("wsdl.http.failure")
local headers = require("wsdl.http.headers")
local network = require("wsdl.http.network")
local secrets = require("wsdl.http.secrets")
local url = require("wsdl.http.url")

local now, check_headers, is_redirect = core.http_now, headers.check, body.is_redirect

local MOST_REDIRECTS = 10

local http = {}

---@class wsdl.Request
---@field method "GET"|"POST"
---@field url string
---@field headers table<string, string> by lower-case name
---@field body? string
---@field timeout number seconds

---Sends one request, whose tables it may change, and gives the response whatever its status.
---@alias wsdl.Exchange fun(request: wsdl.Request, sink: wsdl.Sink?): wsdl.Response?, wsdl.Error?

---Monotonic seconds.
---@type fun(): number
http.now = now

http.check_headers = check_headers

---@param exchange wsdl.Exchange
---@param options table
---@return wsdl.Exchange
local function traced(exchange, options)
  local trace, scrub = options.trace, secrets.scrubber(options)
  return function(request, sink)
    local response, err = exchange(request, sink)
    trace(secrets.mask_message(request, scrub), response and secrets.mask_message(response, scrub), err)
    return response, err
  end
end

---@return wsdl.Exchange
local function new_exchange(options, session)
  local exchange = (options.transport and custom or network).exchange(options)
  if options.trace then
    exchange = traced(exchange, options)
  end
  if options.cookies then
    session.cookies = session.cookies or {}
    exchange = cookies.around(exchange, session.cookies)
  end
  return exchange
end

---@param from string
---@param to string
---@param response wsdl.Response
---@param reason string
---@return nil, wsdl.Error
local function refuse_redirect(from, to, response, reason)
  local message = ("%s redirects (HTTP %d) to %s, %s"):format(url.mask(from), response.status, url.mask(to), reason)
  return nil, errors.new("http", message, { status = response.status, body = response.body })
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
---@return string?
local function objection_to_call(request, location, status)
  local from = url.parse(request.url)
  if not (from and url.is_same_server(from, url.parse(location))) then
    return "which is another origin; if you trust it, make it the endpoint option"
  elseif status == 303 and request.method ~= "GET" then
    return "and so may have acted on the request, which is not sent again"
  end
end

-- Follows the redirects of a call, with its method and body.
---@param exchange wsdl.Exchange
---@param request wsdl.Request
---@param response wsdl.Response
---@param sink? wsdl.Sink
---@param deadline number
---@param own_cookie? string
---@return wsdl.Response?, wsdl.Error?
local function follow(exchange, request, response, sink, deadline, own_cookie)
  for count = 1, math.huge do
    local location = url.resolve(request.url, response.headers.location)
    local reason = objection(location, count) or objection_to_call(request, location, response.status)
    if reason then
      return refuse_redirect(request.url, location, response, reason)
    end
    request = copy(request)
    request.url, request.headers, request.timeout = location, copy(request.headers), deadline - now()
    request.headers.cookie = own_cookie
    if request.timeout <= 0 then
      return failure.timeout(location, true, "timeout")
    end
    local err
    response, err = exchange(request, sink)
    if not response then
      -- The request has left once, so no other endpoint may be tried.
      err.sent = err.sent ~= nil or nil
      return nil, err
    elseif not is_redirect(response) then
      return response
    end
  end
end

---@param fields table<string, string>
---@param extra table<string, string>
local function add_headers(fields, extra)
  for name, value in pairs(extra) do
    fields[name] = value
  end
end

---Digests a client's options once, and gives the function that sends its requests.
---@param options table merged, with `timeout`, `connect_timeout` and `limits.message`
---@param session table the client's own, for its cookies
---@return fun(request: wsdl.Request, sink: wsdl.Sink?, is_checked: boolean?): wsdl.Response?, wsdl.Error?
---  `is_checked` says that `http.check_headers` has passed the request's own headers
function http.sender(options, session)
  local exchange = new_exchange(options, session)
  local extra, refusal = headers.from_options(options)
  refusal = refusal or extra and check_headers(extra)
  return function(request, sink, is_checked)
    local fields = request.headers
    if extra then
      add_headers(fields, extra)
    end
    local err = refusal or not is_checked and check_headers(fields)
    if err then
      return nil, err
    end
    local deadline, own_cookie = now() + request.timeout, fields.cookie
    local response
    response, err = exchange(request, sink)
    if response and is_redirect(response) then
      return follow(exchange, request, response, sink, deadline, own_cookie)
    end
    return response, err
  end
end

-- The options for a fetch from `address`: all of them if it is the server that the user named.
---@param address? wsdl.Url
---@param options table
---@param named? wsdl.Url
---@return table
local function options_for(address, options, named)
  options = copy(options)
  if not (named and address and url.is_same_server(named, address)) then
    local tls = options.tls
    options.auth, options.http_headers = nil, nil
    options.tls = tls and { verify = tls.verify, ca_file = tls.ca_file, ciphers = tls.ciphers }
  elseif named.user and not options.auth then
    options.auth = { user = named.user, password = named.password }
  end
  return options
end

---@param location string
---@param options table
---@param session table
---@param timeout number
---@return wsdl.Response?, wsdl.Error?
local function get(location, options, session, timeout)
  local request = { method = "GET", url = location, headers = {}, timeout = timeout }
  local extra, err = headers.from_options(options)
  add_headers(request.headers, extra or {})
  err = err or check_headers(request.headers)
  if err then
    return nil, err
  end
  return new_exchange(options, session)(request)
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
    local response, err = get(location, options_for(url.parse(location), options, named), session, timeout)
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
