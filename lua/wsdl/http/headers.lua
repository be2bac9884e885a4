-- Request headers: the user's, the ones that carry credentials, and their form on the wire.
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local headers = {}

-- Names are case-blind by the standard (RFC 9110, section 5.1), but not to every server.
local USUAL_NAMES = "Accept Accept-Encoding Authorization Connection Content-Type Cookie Host MIME-Version SOAPAction "
  .. "User-Agent"
local USUAL_SPELLINGS = {}
for name in USUAL_NAMES:gmatch("%S+") do
  USUAL_SPELLINGS[name:lower()] = name
end
local OR_USUAL = { __index = USUAL_SPELLINGS }

---Checks that every name is a token and every value one line (RFC 9110, sections 5.1 and 5.5). Never shows a value,
---which may be a secret.
---@param fields table<string, string>
---@return wsdl.Error?
function headers.check(fields)
  local name, problem = core.http_check_headers(fields)
  if name then
    -- What follows a colon or a space in a bad name is likely to be a value.
    local shown = name:match("^[%w_.-]*")
    shown = shown == name and name or shown .. "..."
    return errors.new("encode", ("the HTTP header '%s' %s"):format(shown, problem), { path = "http_headers." .. shown })
  end
end

---@param auth table the option
---@return string?
function headers.user_of(auth)
  return auth.user or auth.username
end

---The credentials of RFC 7617, section 2.
---@param user string
---@param password? string
---@return string
function headers.basic(user, password)
  return "Basic " .. core.base64(user .. ":" .. (password or ""))
end

---The name of an authentication scheme that takes a challenge from the server, if `auth` asks for one.
---@param auth? table
---@return string?
function headers.challenge_scheme(auth)
  return auth and not auth.bearer and auth.scheme ~= "basic" and auth.scheme or nil
end

---Checks the headers that a user has given.
---@param fields table<string, string>
---@return wsdl.Error?
function headers.check_given(fields)
  local name = fields["content-length"] and "content-length" or fields["transfer-encoding"] and "transfer-encoding"
  if name then
    local message = ("the HTTP header '%s' is worked out from the body and cannot be set"):format(name)
    return errors.new("encode", message, { path = "http_headers." .. name })
  end
  return headers.check(fields)
end

---The headers that the options add to each request, by lower-case name; nil if there are none.
---@param options table
---@return table<string, string>?
function headers.from_options(options)
  local auth = options.auth
  local authorization
  local user = auth and headers.user_of(auth)
  if auth and auth.bearer then
    authorization = "Bearer " .. auth.bearer
  elseif user and not headers.challenge_scheme(auth) then
    authorization = headers.basic(user, auth.password)
  else
    return options.http_headers
  end
  local fields = copy(options.http_headers or {})
  fields.authorization = fields.authorization or authorization
  return fields
end

---How each lower-case name is written on the wire: as the caller spelled it. One of our own names given in lower case
---is the key of our header, which keeps its usual spelling.
---@param options table
---@return table<string, string>
function headers.spellings(options)
  if not options.http_header_names then
    return USUAL_SPELLINGS
  end
  local spellings = setmetatable({}, OR_USUAL)
  for name, spelling in pairs(options.http_header_names) do
    if spelling ~= name then
      spellings[name] = spelling
    end
  end
  return spellings
end

---Lays one call's `http_headers` over a request's, and checks the result.
---@param request wsdl.Request whose `header_names` is its own
---@param given table<string, string|number>
---@return wsdl.Error?
function headers.lay_over(request, given)
  local fields, spellings = request.headers, request.header_names
  for key, value in pairs(given) do
    local name = tostring(key)
    local lower = name:lower()
    fields[lower], spellings[lower] = tostring(value), name == lower and USUAL_SPELLINGS[lower] or name
  end
  return headers.check_given(fields)
end

---Puts the headers of a request that a hook has changed back under lower-case names, with text for values. A name with
---capitals is one that the hook has added, so it wins.
---@param request wsdl.Request
function headers.normalise(request)
  local given, fields = request.headers, {}
  for name, value in pairs(given) do
    local key = tostring(name):lower()
    if key ~= name then
      request.header_names[key] = tostring(name)
    end
    if key ~= name or fields[key] == nil then
      fields[key] = type(value) == "number" and tostring(value) or value
    end
  end
  request.headers = fields
end

return headers
