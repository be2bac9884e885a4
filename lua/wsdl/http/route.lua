-- What a set of options does to each request: headers, credentials, cookies, a hook and a trace, around the network or
-- the user's transport. A call with options of its own makes one of these, so making one must cost little.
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

local now = core.http_now

local routes = {}

---@class wsdl.Request
---@field method string
---@field url string
---@field headers table<string, string> by lower-case name
---@field header_names? table<string, string> how those names are spelled on the wire, where that differs
---@field body? string
---@field timeout number seconds

---Sends one request, and gives the response whatever its status.
---@alias wsdl.Exchange fun(route: wsdl.Route, request: wsdl.Request, sink: wsdl.Sink?): wsdl.Response?, wsdl.Error?

---Is given a copy of each request just as it would leave, which it may change. It may yield. An error ends the call.
---@alias wsdl.Amend fun(request: wsdl.Request): wsdl.Error?

---@class wsdl.Route
---@field options table
---@field exchange wsdl.Exchange
---@field profile? wsdl.Profile unless there is a transport
---@field fields? table<string, string> the headers that the options add
---@field are_fields_sound? true once they have passed the check
---@field spellings table<string, string>
---@field or_spellings? table a metatable that falls back on them
---@field jar? wsdl.Cookie[]
---@field bare_url? string the last URL that was found to hold no credentials
---@field scrub? fun(text: string): string for the trace
local Route = {}
Route.__index = Route

---@param options table
---@param session table
---@return wsdl.Route
function routes.new(options, session)
  local is_custom = options.transport
  if options.cookies and not session.cookies then
    session.cookies = {}
  end
  return setmetatable({
    options = options,
    exchange = is_custom and custom.exchange or network.exchange,
    profile = not is_custom and network.profile(options),
    fields = headers.from_options(options),
    spellings = headers.spellings(options),
    jar = options.cookies and session.cookies,
    bare_url = false,
    scrub = options.trace and secrets.scrubber(options),
  }, Route)
end

-- A method is a token (RFC 9110, section 9.1). It may come from a WSDL. CONNECT is for proxies alone.
---@param method any
---@return wsdl.Error?
local function check_method(method)
  if type(method) ~= "string" or method == "CONNECT" or not method:find("^[A-Za-z0-9_-]+$") then
    return errors.new("encode", ("'%s' is no HTTP method that a call can have"):format(tostring(method):sub(1, 40)))
  end
end

-- Makes `user:password@` in the URL into Basic credentials, unless there are others.
---@param request wsdl.Request
function Route:add_url_credentials(request)
  if not request.url:find("@", 1, true) then
    self.bare_url = request.url
    return
  end
  local address = not request.headers.authorization and url.parse(request.url)
  if address and address.user and not headers.challenge_scheme(self.options.auth) then
    request.headers.authorization = headers.basic(address.user, address.password)
  end
end

---Adds to a request what the options ask for, and checks it.
---@param request wsdl.Request
---@param is_checked? boolean whether its own headers are known to be sound
---@param own? table<string, string|number> the `http_headers` of this call alone
---@return wsdl.Error?
function Route:complete(request, is_checked, own)
  local fields, added = request.headers, self.fields
  if added then
    local err = not self.are_fields_sound and headers.check_given(added)
    if err then
      return err
    end
    self.are_fields_sound = true
    for name, value in pairs(added) do
      fields[name] = value
    end
  end
  request.header_names = self.spellings
  if own then
    self.or_spellings = self.or_spellings or { __index = self.spellings }
    request.header_names = setmetatable({}, self.or_spellings)
    local err = headers.lay_over(request, own)
    if err then
      return err
    end
  end
  if self.profile then
    network.add_usual_headers(fields, self.options)
  end
  if request.url ~= self.bare_url then
    self:add_url_credentials(request)
  end
  if not is_checked or request.method ~= "POST" then
    return headers.check(fields) or check_method(request.method)
  end
end

local REQUEST_TYPES = { url = "string", headers = "table", header_names = "table", timeout = "number" }

---@param request table as a hook left it
---@return wsdl.Error?
local function check_types(request)
  for key, wanted in pairs(REQUEST_TYPES) do
    if type(request[key]) ~= wanted then
      return errors.new("encode", ("on_request must leave request.%s a %s"):format(key, wanted))
    end
  end
  if request.body ~= nil and type(request.body) ~= "string" then
    return errors.new("encode", "on_request must leave request.body a string")
  end
end

---@param request wsdl.Request
---@param amend wsdl.Amend
---@return wsdl.Error?
function Route:run_hook(request, amend)
  local started = now()
  request.header_names = setmetatable({}, { __index = request.header_names })
  local err = amend(request)
  if err then
    return err
  end
  err = check_types(request)
  if not err then
    headers.normalise(request)
    self:add_url_credentials(request)
    request.timeout = request.timeout - (now() - started)
    err = check_method(request.method) or headers.check_given(request.headers)
  end
  if err then
    err.sent = false
    return err
  end
  return (request.timeout <= 0 or request.timeout ~= request.timeout)
      and select(2, failure.timeout(request.url, false, "timeout"))
    or nil
end

---Sends a completed request once, and leaves it as it is, for any redirect.
---@param request wsdl.Request
---@param sink? wsdl.Sink
---@param amend? wsdl.Amend
---@return wsdl.Response? response
---@return wsdl.Error? err
---@return wsdl.Request? sent the request as it left
function Route:send(request, sink, amend)
  local jar, scrub = self.jar, self.scrub
  if jar or amend then
    request = copy(request)
    request.headers = copy(request.headers)
  end
  if jar then
    cookies.add(jar, request)
  end
  local refusal = amend and self:run_hook(request, amend)
  if refusal then
    return nil, refusal
  end
  local response, err = self:exchange(request, sink)
  if scrub then
    self.options.trace(secrets.mask_message(request, scrub), response and secrets.mask_message(response, scrub), err)
  end
  if jar and response then
    cookies.keep(jar, request.url, response.challenge_cookies)
    cookies.keep(jar, request.url, response.headers["set-cookie"])
  end
  return response, err, request
end

return routes
