-- Declares the options of a gateway and of its OpenAPI document, and checks those that need no WSDL.
local errors = require("wsdl.base.errors")
local json = require("wsdl.json")
local options = require("wsdl.base.options")

local gateway_options = {}

---@class wsdl.OpenApiInfo
---@field title? string by default the service's name
---@field version? string by default "1"
---@field url? string where the gateway is; by default its prefix, or else beside the document
---@field security_schemes? table<string, table> OpenAPI's Security Scheme Objects, by name

---@class wsdl.RouteOptions
---@field operation string
---@field status? integer of a successful answer; by default 200
---@field result? string the path of the part of the result to answer with

---@class wsdl.CorsOptions
---@field origins string[] such as "https://app.example", or "*"
---@field credentials? boolean browsers may send cookies and logins

--- The options that decide what a caller sees.
---@class wsdl.ApiOptions
---@field operations? string[] the names to expose; by default all of the port's, or none if there are `routes`
---@field routes? table<string, string|wsdl.RouteOptions> by method and path, such as "GET /invoices/{number}"
---@field prefix? string where the routes, the page and openapi.json start
---@field faults? table<string, integer> the HTTP status for a fault, by its subcode, name or code
---@field request_headers? table<string, string> the path in the SOAP headers that each HTTP header goes to
---@field response_headers? table<string, string> the path in the reply's SOAP headers that each HTTP header comes from

--- All of a client's options apply but `stream`, and `decimal` has no effect.
---@class wsdl.GatewayOptions: wsdl.ClientOptions, wsdl.ApiOptions
---@field cors? wsdl.CorsOptions lets the pages of these origins call it
---@field openapi? wsdl.OpenApiInfo for the document that it serves
---@field page? boolean false turns off the page at its root
---@field log? fun(message: string) for failures behind the gateway; by default nginx's error log

---@class wsdl.OpenApiOptions: wsdl.OpenApiInfo, wsdl.ApiOptions, wsdl.Select
---@field plain? boolean for a gateway that has this option
---@field fixed_arguments? table<string, any> for a gateway that has this option

---@type table<string, wsdl.Declaration>
local INFO = {
  title = { types = "string", shown_default = "the service's name", doc = "The title of the document and the page." },
  version = { types = "string", shown_default = '`"1"`', doc = "The version of your API." },
  url = {
    types = "string",
    shown_default = '`prefix`, or else `"."`',
    doc = "The URL at which callers find the gateway.",
  },
  security_schemes = {
    types = "table",
    annotation = "table<string, table>",
    each = "table",
    doc = "OpenAPI's security schemes by name, any one of which admits a caller. The gateway doesn't enforce them.",
  },
}

---@type table<string, wsdl.Declaration>
local API = {
  operations = {
    types = "table",
    each = "string",
    shown_default = "all, or none with `routes`",
    doc = "The operations to expose as `POST /Name`.",
  },
  routes = {
    types = "table",
    annotation = "table<string, string|wsdl.RouteOptions>",
    doc = "REST routes. Maps a method and a path, such as `GET /invoices/{number}`, to an operation's name or a table.",
    each = {
      types = "string|table",
      needs = { "operation" },
      keys = {
        operation = { types = "string", doc = "The operation that the route calls." },
        status = { types = "number", shown_default = "`200`", doc = "The HTTP status of a successful answer." },
        result = { types = "string", doc = "The path of the part of the result to answer with." },
      },
    },
  },
  prefix = { types = "string", doc = "The path under which the routes, the page and `openapi.json` are served." },
  faults = {
    types = "table",
    annotation = "table<string, integer>",
    each = "number",
    doc = "Maps a SOAP fault's subcode, declared name or code to an HTTP status.",
  },
  request_headers = {
    types = "table",
    annotation = "table<string, string>",
    each = "string",
    doc = "Maps a caller's HTTP header to a path in the request's SOAP headers.",
  },
  response_headers = {
    types = "table",
    annotation = "table<string, string>",
    each = "string",
    doc = "Maps an HTTP header of the answer to a path in the reply's SOAP headers.",
  },
}

--- The options that a gateway has beside a client's.
gateway_options.OWN = options.merge(API, {
  cors = {
    types = "table",
    needs = { "origins" },
    doc = "Cross-origin resource sharing (CORS), for calls from web pages.",
    keys = {
      origins = { types = "table", each = "string", doc = 'The origins that may call, or `"*"` for any.' },
      credentials = { types = "boolean", shown_default = "`false`", doc = "Lets browsers send cookies and logins." },
    },
  },
  openapi = { types = "table", keys = INFO, doc = "What the OpenAPI document says of the API." },
  page = { types = "boolean", shown_default = "`true`", doc = "Serves the page on which to try the operations." },
  log = {
    types = "function",
    annotation = "fun(message: string)",
    shown_default = "nginx's error log",
    doc = "Is given the cause of each failure behind the gateway.",
  },
})

gateway_options.FOR_REQUEST = options.rules({ "common", "http", "values", "calling" })
gateway_options.FOR_GATEWAY =
  options.rules({ "select", "common", "http", "values", "calling" }, options.copy(gateway_options.OWN))
gateway_options.FOR_OPENAPI = options.rules({ "select" }, options.merge(INFO, API))
gateway_options.FOR_OPENAPI.plain = gateway_options.FOR_REQUEST.plain
gateway_options.FOR_OPENAPI.fixed_arguments = gateway_options.FOR_REQUEST.fixed_arguments

--- The keys that each type of security scheme must have (OpenAPI 3.1, section 4.8.27).
local SCHEME_KEYS = {
  apiKey = { "name", "in" },
  http = { "scheme" },
  mutualTLS = {},
  oauth2 = { "flows" },
  openIdConnect = { "openIdConnectUrl" },
}

--- Raises for a mistake in one entry of an option.
---@param option string
---@param key any
---@param format string
---@param ... any
function gateway_options.refuse(option, key, format, ...)
  local shown = type(key) == "string" and '"' .. key .. '"' or tostring(key)
  errors.misuse("option %s[%s]: %s", option, shown, format:format(...))
end

local refuse = gateway_options.refuse

--- The keys of an option that maps names, in order.
---@param option string
---@param map? table
---@return string[]
function gateway_options.names(option, map)
  local names = {}
  for name in pairs(map or {}) do
    if type(name) ~= "string" then
      refuse(option, name, "this option is a table by name, not a list")
    end
    names[#names + 1] = name
  end
  table.sort(names)
  return names
end

--- A status as an integer. JSON and YAML readers may give it as a float.
---@param option string
---@param key string
---@param status number
---@param least integer
---@param most integer
---@return integer
function gateway_options.status(option, key, status, least, most)
  if not (status >= least and status <= most and status % 1 == 0) then
    refuse(option, key, "the status must be a whole number from %d to %d", least, most)
  end
  return math.floor(status)
end

--- Whether a text can be the name of an HTTP header (RFC 9110, section 5.1).
---@param name any
---@return boolean
function gateway_options.is_header_name(name)
  return type(name) == "string" and name:find("^[A-Za-z0-9!#$%%&'*+.^_`|~-]+$") ~= nil
end

---@param option string
---@param schemes? table<string, table>
function gateway_options.check_schemes(option, schemes)
  for _, name in ipairs(gateway_options.names(option, schemes)) do
    local scheme = assert(schemes)[name]
    local _, err = json.encode(scheme)
    if not name:find("^[A-Za-z0-9._-]+$") then
      refuse(option, name, "a name may have only letters, digits, dots, hyphens and underscores")
    elseif not SCHEME_KEYS[scheme.type] then
      refuse(option, name, 'type must be "apiKey", "http", "mutualTLS", "oauth2" or "openIdConnect"')
    elseif err then
      refuse(option, name, "%s", err.message)
    end
    for _, key in ipairs(SCHEME_KEYS[scheme.type]) do
      if scheme[key] == nil then
        refuse(option, name, 'a scheme of the type "%s" needs the key "%s"', scheme.type, key)
      end
    end
    if scheme["in"] == "header" and not gateway_options.is_header_name(scheme.name) then
      refuse(option, name, "name must be the name of an HTTP header")
    end
  end
end

return gateway_options
