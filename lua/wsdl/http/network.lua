-- One exchange over the network, by whichever of libcurl and nginx's cosockets suits the place and the options.
local body = require("wsdl.http.body")
local core = require("wsdl.core")
local curl = require("wsdl.http.curl")
local failure = require("wsdl.http.failure")
local headers = require("wsdl.http.headers")
local reuse = require("wsdl.http.reuse")
local secrets = require("wsdl.http.secrets")
local url = require("wsdl.http.url")
local wait = require("wsdl.http.wait")

local ngx = package.loaded.ngx
local cosocket = ngx and require("wsdl.http.cosocket")
local now = core.http_now

local network = {}

---What the options mean for a connection.
---@class wsdl.Profile
---@field settings table for `core.http_transfer`
---@field key string equal for profiles that may share connections
---@field spellings table<string, string>
---@field scrub fun(text: string): string

---@class wsdl.Job
---@field profile wsdl.Profile
---@field url string
---@field address wsdl.Url
---@field headers table<string, string>
---@field body? string makes it a POST
---@field mode wsdl.WaitMode
---@field started number
---@field deadline number
---@field may_keep boolean whether the connection may be kept afterwards

---The options that libcurl takes, in one flat table.
---@param options table
---@return table
function network.settings(options)
  local tls, scheme = options.tls or {}, headers.challenge_scheme(options.auth)
  return {
    connect_timeout = options.connect_timeout,
    keepalive = options.keepalive ~= false,
    proxy = options.proxy or nil,
    scheme = scheme,
    user = scheme and (options.auth.user or ""),
    password = scheme and (options.auth.password or ""),
    verify = tls.verify ~= false,
    ca_file = tls.ca_file,
    cert_file = tls.cert_file,
    key_file = tls.key_file,
    key_password = tls.key_password,
    ciphers = tls.ciphers,
  }
end

---@param options table
---@return wsdl.Profile
local function new_profile(options)
  local settings, facts = network.settings(options), {}
  for name, value in pairs(settings) do
    facts[#facts + 1] = ("%s=%q"):format(name, tostring(value))
  end
  table.sort(facts)
  return {
    settings = settings,
    key = table.concat(facts),
    spellings = headers.spellings(options),
    scrub = secrets.scrubber(options),
  }
end

---@param fields table<string, string>
---@param address wsdl.Url
---@param settings table
local function add_usual_headers(fields, address, settings)
  fields["accept-encoding"] = fields["accept-encoding"] or "gzip"
  fields["user-agent"] = fields["user-agent"] or "lua-wsdl"
  fields.accept = fields.accept or "*/*"
  if not settings.keepalive then
    fields.connection = "close"
  end
  if address.user and not (fields.authorization or settings.scheme) then
    fields.authorization = headers.basic(address.user, address.password)
  end
end

---@param job wsdl.Job
---@return wsdl.Source?, wsdl.Response|wsdl.Error
local function open(job)
  if job.may_keep then
    reuse.settle(job.address.origin, job.mode)
  end
  if job.mode == "nginx" and cosocket.can_carry(job) then
    local source, response = cosocket.open(job)
    if response then
      return source, response
    end
  end
  return curl.open(job)
end

---@param options table
---@return wsdl.Exchange
function network.exchange(options)
  local profile, limit = new_profile(options), options.limits.message
  local last_url, last_address
  return function(request, sink)
    local address, problem = last_address, nil
    if request.url ~= last_url then
      address, problem = url.parse(request.url)
      last_url, last_address = address and request.url, address
    end
    local mode, reason = wait.mode()
    if not (address and mode) then
      return failure.transport(request.url, false, problem or reason)
    end
    local fields = request.headers
    add_usual_headers(fields, address, profile.settings)
    local started = now()
    local source, response = open({
      profile = profile,
      url = request.url,
      address = address,
      headers = fields,
      body = request.method ~= "GET" and (request.body or "") or nil,
      mode = mode,
      started = started,
      deadline = started + request.timeout,
      -- nginx's master would hold the connection open for as long as it runs.
      may_keep = not (ngx and mode ~= "nginx"),
    })
    if not source then
      return nil, response
    end
    return body.receive(source, response, limit, sink)
  end
end

return network
