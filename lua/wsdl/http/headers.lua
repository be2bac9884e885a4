-- Request headers: the user's, the ones that carry credentials, and their form on the wire.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

local headers = {}

local FRAMING = { ["content-length"] = true, ["transfer-encoding"] = true }

-- Names are case-blind by the standard, but not to every server.
local USUAL_NAMES = "Accept Accept-Encoding Authorization Connection Content-Type Cookie Host MIME-Version SOAPAction "
  .. "User-Agent"
local USUAL_SPELLINGS = {}
for name in USUAL_NAMES:gmatch("%S+") do
  USUAL_SPELLINGS[name:lower()] = name
end

---Checks that every name is a token and every value one line. Never shows a value, which may be a secret.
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

---The headers that the options add to each request, by lower-case name.
---@param options table
---@return table<string, string>? fields nil if there are none
---@return wsdl.Error? err
function headers.from_options(options)
  local fields, auth = {}, options.auth
  if auth and auth.bearer then
    fields.authorization = "Bearer " .. auth.bearer
  elseif auth and auth.user and not headers.challenge_scheme(auth) then
    fields.authorization = headers.basic(auth.user, auth.password)
  end
  for name, value in pairs(options.http_headers or {}) do
    if FRAMING[name] then
      local message = ("the HTTP header '%s' is worked out from the body and cannot be set"):format(name)
      return nil, errors.new("encode", message, { path = "http_headers." .. name })
    end
    fields[name] = value
  end
  return next(fields) and fields or nil
end

---How each lower-case name is written on the wire.
---@param options table
---@return table<string, string>
function headers.spellings(options)
  if not options.http_headers then
    return USUAL_SPELLINGS
  end
  local spellings = {}
  for name in pairs(options.http_headers) do
    spellings[name] = name:gsub("%f[%w]%l", string.upper)
  end
  for name, spelling in pairs(USUAL_SPELLINGS) do
    spellings[name] = spelling
  end
  return spellings
end

return headers
