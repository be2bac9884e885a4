-- One exchange over the network, by whichever of libcurl and nginx's cosockets suits the place and the options.
local body = require("wsdl.http.body")
local core = require("wsdl.core")
local curl = require("wsdl.http.curl")
local failure = require("wsdl.http.failure")
local headers = require("wsdl.http.headers")
local of_connection = require("wsdl.base.options").OF_CONNECTION
local reuse = require("wsdl.http.reuse")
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
---@field suits_cosockets boolean each setting is one that nginx can honour on a plain connection
---@field suits_cosocket_tls boolean and on a TLS connection
---@field digest? string of the key, once a pool of cosockets has needed it

---@class wsdl.Job
---@field profile wsdl.Profile
---@field options table
---@field url string
---@field address wsdl.Url
---@field method string
---@field headers table<string, string>
---@field spellings table<string, string>
---@field body? string|wsdl.Body
---@field mode wsdl.WaitMode
---@field started number
---@field deadline number
---@field may_keep boolean whether the connection may be kept afterwards
---@field connection? wsdl.Connection for cosockets, recycled with the job

---Calls a function with each option that a connection depends on, or with each key of one such as `tls`.
---@param options table
---@param visit fun(name: string, value: any, rule: wsdl.Declaration, option: string)
local function each_setting(options, visit)
  for key, rule in pairs(of_connection) do
    local value = options[key]
    if value ~= nil and rule.keys then
      for name, item in pairs(value) do
        visit(name, item, rule.keys[name], key)
      end
    elseif value ~= nil then
      visit(key, value, rule, key)
    end
  end
end

---Whatever a connection may carry or depend on, in one flat table for libcurl: who is at this end, what was asked of
---the other, and the way there.
---@param options table
---@return table
function network.settings(options)
  local settings = { keepalive = true, verify = true, scheme = headers.challenge_scheme(options.auth) }
  if settings.scheme then
    settings.user, settings.password = headers.user_of(options.auth) or "", options.auth.password or ""
  end
  each_setting(options, function(name, value)
    settings[name] = value
  end)
  return settings
end

---@param options table
---@return wsdl.Profile
local function new_profile(options)
  local settings, parts = network.settings(options), {}
  for name, value in pairs(settings) do
    local text = tostring(value)
    parts[#parts + 1] = name .. #text .. ":" .. text
  end
  table.sort(parts)
  local profile = { settings = settings, key = table.concat(parts) }
  profile.suits_cosockets, profile.suits_cosocket_tls = not settings.scheme, true
  each_setting(options, function(_, _, rule, option)
    if not rule.on_cosockets then
      profile[option == "tls" and "suits_cosocket_tls" or "suits_cosockets"] = false
    end
  end)
  return profile
end

local USUAL_PROFILE = new_profile({})

---@param options table
---@return wsdl.Profile
function network.profile(options)
  for key in pairs(of_connection) do
    if options[key] ~= nil then
      return new_profile(options)
    end
  end
  return headers.challenge_scheme(options.auth) and new_profile(options) or USUAL_PROFILE
end

-- Clients call the same few addresses again and again, also where each call has options of its own.
local addresses = setmetatable({}, { __mode = "v" })

---@param options table
---@return boolean
local function may_take_rounds(options)
  return headers.challenge_scheme(options.auth) ~= nil or (options.proxy or ""):find("@", 1, true) ~= nil
end

---@param fields table<string, string>
---@param options table
function network.add_usual_headers(fields, options)
  fields["accept-encoding"] = fields["accept-encoding"] or "gzip"
  fields["user-agent"] = fields["user-agent"] or "lua-wsdl"
  fields.accept = fields.accept or "*/*"
  -- NTLM needs all its rounds on one connection, which is then closed without a word (RFC 9112, section 9.6).
  if options.keepalive == false and not may_take_rounds(options) then
    fields.connection = "close"
  end
end

-- These methods announce a body even when it is empty (RFC 9110, section 8.6), and these never have one (section 9.3).
local EXPECTS_BODY = { POST = true, PUT = true, PATCH = true }
local TAKES_NO_BODY = { GET = true, HEAD = true }

---@param request wsdl.Request
---@return string|wsdl.Body|nil
local function body_of(request)
  if EXPECTS_BODY[request.method] then
    return request.body or ""
  end
  return not TAKES_NO_BODY[request.method] and request.body ~= "" and request.body or nil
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
    elseif type(job.body) == "userdata" then
      job.body:rewind()
    end
  end
  return curl.open(job)
end

---@param job wsdl.Job
---@param sink? wsdl.Sink
---@return wsdl.Response?, wsdl.Error?
local function perform(job, sink)
  local source, response = open(job)
  if not source then
    return nil, response
  end
  return body.receive(source, response, job.options.limits.message, sink)
end

-- For a body that is read while it is sent. It is left at its start, with no file open, for a redirect.
---@param job wsdl.Job
---@param sink? wsdl.Sink
---@return wsdl.Response?, wsdl.Error?
local function perform_from_files(job, sink)
  local response, err = perform(job, sink)
  local cause = job.body:rewind()
  if cause and err then
    return failure.file(job.url, err.sent ~= false, cause)
  end
  return response, err
end

-- Finished jobs, emptied of their callers' data. With their connections' tables they would be a quarter of the garbage
-- of a small gateway call, and the collector is that call's largest cost in Lua.
local spare_jobs, MAX_SPARE_JOBS = {}, 256

---@type wsdl.Exchange
function network.exchange(route, request, sink)
  local address, problem = addresses[request.url], nil
  if not address then
    address, problem = url.parse(request.url)
    addresses[request.url] = address
  end
  local mode, reason = wait.mode()
  if not (address and mode) then
    return failure.transport(request.url, false, problem or reason)
  end
  local job, started = table.remove(spare_jobs) or {}, now()
  job.profile, job.options, job.url, job.address = route.profile, route.options, request.url, address
  job.method, job.headers, job.spellings = request.method, request.headers, request.header_names
  job.body, job.mode, job.started, job.deadline = body_of(request), mode, started, started + request.timeout
  -- nginx's master would hold the connection open for as long as it runs.
  job.may_keep = not (ngx and mode ~= "nginx")
  local response, err = (type(job.body) == "userdata" and perform_from_files or perform)(job, sink)
  if #spare_jobs < MAX_SPARE_JOBS then
    job.profile, job.options, job.url, job.address = nil, nil, nil, nil
    job.headers, job.spellings, job.body = nil, nil, nil
    spare_jobs[#spare_jobs + 1] = job
  end
  return response, err
end

return network
