-- Gets an access token by OAuth 2.0's client credentials grant (RFC 6749, section 4.4), and keeps it until it expires.
local base_options = require("wsdl.base.options")
local content_cache = require("wsdl.base.content_cache")
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local percent = require("wsdl.base.percent")
local renewals = require("wsdl.http.renewal")
local routes = require("wsdl.http.route")
local secrets = require("wsdl.http.secrets")
local url = require("wsdl.http.url")

local now = core.http_now

-- A token is given up when this share of its lifetime is left, or this many seconds if that is less.
local MARGIN_SHARE, MAX_MARGIN = 0.1, 60
local MAX_ANSWER = 1024 * 1024
local MAX_QUOTE = 300
-- These need a proof with each request, which a bearer token lacks.
local BOUND_TOKEN_TYPES = { dpop = true, mac = true, pop = true }

local oauth2 = {}

---@class wsdl.AccessToken
---@field text string
---@field received number
---@field expires number

---The token of one set of credentials, which all calls that have those share.
---@class wsdl.TokenHolder
---@field token? wsdl.AccessToken
---@field renewal wsdl.Renewal

---@param options table
---@param session table
---@return wsdl.TokenHolder
function oauth2.holder(options, session)
  local lasting = session.parent or session
  lasting.tokens = lasting.tokens or content_cache.new()
  -- A client certificate may be what authenticates the client, and the token may be bound to it (RFC 8705).
  local holder = lasting.tokens:entry({ grant = options.auth.oauth2, tls = options.tls })
  holder.renewal = holder.renewal or renewals.new()
  return holder
end

---@param grant table the option
---@return boolean
local function uses_basic(grant)
  return grant.client_secret ~= nil and grant.client_auth ~= "post"
end

---@param grant table
---@return string
local function form_of(grant)
  local fields = { grant_type = "client_credentials", scope = grant.scope }
  if not uses_basic(grant) then
    fields.client_id, fields.client_secret = grant.client_id, grant.client_secret
  end
  for name, value in pairs(grant.parameters or {}) do
    fields[tostring(name)] = value
  end
  local encoded = {}
  for name, value in pairs(fields) do
    encoded[#encoded + 1] = percent.encode(name) .. "=" .. percent.encode(value)
  end
  table.sort(encoded)
  return table.concat(encoded, "&")
end

---The options for a request to the token endpoint, which gets none of the service's headers or cookies.
---@param options table
---@return table
local function options_for_endpoint(options)
  local grant, trace, own = options.auth.oauth2, options.trace, base_options.copy(options)
  own.http_headers, own.http_header_names, own.cookies = nil, nil, nil
  own.limits = { message = math.min(options.limits.message, MAX_ANSWER) }
  own.auth = { oauth2 = grant, password = grant.client_secret and percent.encode(grant.client_secret) }
  -- Section 2.3.1 has both form-encoded before they go into the header.
  own.auth.user = uses_basic(grant) and percent.encode(grant.client_id) or nil
  own.trace = trace
    and function(request, response, err)
      if response and response.status < 300 then
        response.body = url.MASK
      end
      trace(request, response, err)
    end
  return own
end

---@param options table
---@param response wsdl.Response
---@param problem string
---@return nil, wsdl.Error
local function refuse(options, response, problem)
  local message = ("the OAuth2 token endpoint %s answered %d %s"):format(
    url.mask(options.auth.oauth2.token_url),
    response.status,
    secrets.scrubber(options)(problem):sub(1, MAX_QUOTE)
  )
  return nil, errors.new("http", message, { status = response.status, sent = false })
end

---Reads the endpoint's answer (sections 5.1 and 5.2).
---@param options table
---@param response wsdl.Response
---@param asked_at number
---@return wsdl.AccessToken?, wsdl.Error?
local function read_token(options, response, asked_at)
  local answer = core.json_decode(response.body or "", base_options.DEFAULTS.limits)
  answer = type(answer) == "table" and answer or {}
  local text, kind = answer.access_token, answer.token_type
  if response.status >= 300 or type(text) ~= "string" then
    local code, description = answer.error, answer.error_description
    local problem = type(code) == "string" and "with the error " .. code or "with no access_token"
    return refuse(options, response, type(description) == "string" and problem .. ": " .. description or problem)
  elseif not text:find("^[ -~]+$") then
    return refuse(options, response, "with an access_token that can't go in a header")
  elseif type(kind) == "string" and BOUND_TOKEN_TYPES[kind:lower()] then
    return refuse(options, response, ("with a token of the type %s, which is no bearer token"):format(kind))
  end
  -- Some endpoints write the number as a string, and the JSON reader boxes one that has a fraction.
  local given = answer.expires_in
  local lifetime = tonumber(type(given) == "table" and given[1] or given or "") or math.huge
  local margin = math.min(lifetime * MARGIN_SHARE, MAX_MARGIN)
  return { text = text, received = now(), expires = asked_at + lifetime - margin }
end

---@param holder wsdl.TokenHolder
---@param options table
---@param deadline number
---@return wsdl.AccessToken?, wsdl.Error?
local function fetch(holder, options, deadline)
  local grant, asked_at = options.auth.oauth2, now()
  local route = routes.new(options_for_endpoint(options), {})
  local request = {
    method = "POST",
    url = grant.token_url,
    headers = { ["content-type"] = "application/x-www-form-urlencoded", accept = "application/json" },
    body = form_of(grant),
    timeout = deadline - asked_at,
  }
  local response, err = nil, route:complete(request)
  if not err then
    response, err = route:send(request)
  end
  if not response then
    ---@cast err wsdl.Error
    err.message, err.sent = "no OAuth2 token could be had: " .. err.message, false
    return nil, err
  end
  local token
  token, err = read_token(route.options, response, asked_at)
  holder.token = token or holder.token
  return token, err
end

---A token that has not expired.
---@param holder wsdl.TokenHolder
---@param options table
---@param deadline number
---@param since? number when the token was taken that the service has now refused
---@return string? token
---@return wsdl.Error? err
function oauth2.token(holder, options, deadline, since)
  local token, err = holder.token, nil
  if token and (since and token.received <= since or now() >= token.expires) then
    token, holder.token = nil, nil
  end
  if not token then
    token, err = holder.renewal:run(since or now(), deadline, fetch, holder, options, deadline)
  end
  return token and token.text, err
end

return oauth2
