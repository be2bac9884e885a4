-- The option `cors`: cross-origin resource sharing, as the Fetch standard defines it.
local errors = require("wsdl.base.errors")
local failures = require("wsdl.gateway.failures")
local gateway_options = require("wsdl.gateway.options")
local host = require("wsdl.server.host")

local cors = {}

--- The seconds for which a browser may keep the answer to a preflight.
local MAX_AGE = "600"
local DEFAULT_PORTS = { http = ":80", https = ":443" }

---@class wsdl.Cors
---@field origins table<string, true> in lower case; "*" stands for any
---@field credentials? boolean
---@field allowed string the request headers that a page may send
---@field exposed string the response headers that a page may read
local Cors = {}
Cors.__index = Cors

--- The origins as browsers write them.
---@param given wsdl.CorsOptions
---@return table<string, true>
local function origins_of(given)
  local origins = {}
  for at, written in pairs(given.origins) do
    local scheme, authority = written:lower():match("^(%a[%w+.-]*)://([%w._:%[%]-]+)$")
    if written == "*" and given.credentials then
      errors.misuse('option cors.origins can\'t have "*" with cors.credentials, as any site could then act as a user')
    elseif written ~= "*" and not scheme then
      gateway_options.refuse(
        "cors.origins",
        at,
        '"%s" must be "*", or an origin such as "https://app.example"',
        written
      )
    end
    origins[scheme and scheme .. "://" .. authority:gsub((DEFAULT_PORTS[scheme] or "") .. "$", "") or "*"] = true
  end
  return origins
end

---@param routes wsdl.Routes
---@return wsdl.Cors
function cors.new(routes)
  local given, names = routes.options, routes.headers.names
  local allowed, exposed = { "Authorization", "Content-Type" }, { "Retry-After" }
  for _, name in ipairs(names.request) do
    allowed[#allowed + 1] = name
  end
  for _, name in ipairs(names.response) do
    exposed[#exposed + 1] = name
  end
  for _, scheme in pairs(given.openapi and given.openapi.security_schemes or {}) do
    if scheme.type == "apiKey" and scheme["in"] == "header" then
      allowed[#allowed + 1] = scheme.name
    end
  end
  table.sort(allowed)
  return setmetatable({
    origins = origins_of(given.cors),
    credentials = given.cors.credentials,
    allowed = table.concat(allowed, ", "),
    exposed = table.concat(exposed, ", "),
  }, Cors)
end

--- The value of Access-Control-Allow-Origin for a request; nil if its origin may not call.
---@param self wsdl.Cors
---@param request wsdl.ServerRequest
---@return string?
local function allowed_origin(self, request)
  local origin = request.headers.origin
  return self.origins["*"] and "*" or self.origins[origin] and origin or nil
end

--- The answer to a preflight, or nil for any other request.
---@param request wsdl.ServerRequest
---@param methods? string those that the request's path has
---@return wsdl.ServerResponse?
function Cors:preflight(request, methods)
  local headers = request.headers
  if not (methods and request.method == "OPTIONS" and headers.origin and headers["access-control-request-method"]) then
    return nil
  elseif not allowed_origin(self, request) then
    return failures.refusal(403, "this origin may not call the gateway (cors.origins)")
  end
  local response = host.response(204, nil, "")
  response.headers["access-control-allow-methods"] = methods
  response.headers["access-control-allow-headers"] = self.allowed
  response.headers["access-control-max-age"] = MAX_AGE
  return response
end

--- Lets the request's origin read a response, if it may.
---@param request wsdl.ServerRequest
---@param response wsdl.ServerResponse
function Cors:allow(request, response)
  local headers, origin = response.headers, allowed_origin(self, request)
  if origin ~= "*" then
    headers.vary = headers.vary and headers.vary .. ", Origin" or "Origin"
  end
  if origin then
    headers["access-control-allow-origin"], headers["access-control-expose-headers"] = origin, self.exposed
    headers["access-control-allow-credentials"] = self.credentials and "true" or nil
  end
end

return cors
