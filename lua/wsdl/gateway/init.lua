-- definitions:gateway: takes JSON, makes the SOAP call, and answers with JSON.
local clients = require("wsdl.call.client")
local errors = require("wsdl.base.errors")
local exchange = require("wsdl.gateway.exchange")
local failures = require("wsdl.gateway.failures")
local gateway_options = require("wsdl.gateway.options")
local host = require("wsdl.server.host")
local options = require("wsdl.base.options")
local rest = require("wsdl.gateway.rest")
local route_tables = require("wsdl.gateway.routes")
local suggest = require("wsdl.base.suggest")
local wait = require("wsdl.http.wait")

local gateway = {}

---@class wsdl.GatewaySite: wsdl.Site
---@field options table
---@field routes wsdl.Routes
---@field client wsdl.Client
---@field cors? wsdl.Cors
---@field document? wsdl.OpenApiWriter once the OpenAPI document has been asked for

---@param given? table
---@param rules table<string, wsdl.Rule>
local function check(given, rules)
  options.check(given, rules)
  if given and given.stream then
    errors.misuse("a gateway answers with the whole result, so it can't take the option stream")
  end
end

--- The document of a large service takes a while, so nginx serves other requests in between. All who ask for it
--- meanwhile drive the same writer.
---@param site wsdl.GatewaySite
---@return wsdl.ServerResponse
local function answer_openapi(site)
  local writer = site.document or require("wsdl.openapi").writer(site.routes, site.options.openapi or {})
  local gives_way = wait.mode() == "nginx"
  repeat
    -- A step that raises, for lack of memory, leaves a gap in the document, so the next request must start afresh.
    site.document = nil
    local is_finished = writer:step()
    site.document = not writer.err and writer or nil
    if gives_way and not is_finished then
      wait.give_way()
    end
  until is_finished
  if not writer.text then
    return failures.behind("openapi.json", assert(writer.err))
  end
  return host.response(200, "application/json", writer.text)
end

---@param allowed string
---@return wsdl.ServerResponse
local function refuse_method(allowed)
  local response = failures.refusal(405, "the method must be " .. allowed:gsub(", HEAD", ""):gsub(",", " or"))
  response.headers.allow = allowed
  return response
end

---@param routes wsdl.Routes
---@param path string
---@param name? string
---@return wsdl.ServerResponse
local function refuse_path(routes, path, name)
  if not name or routes.declared[1] then
    return failures.refusal(404, ('there is no route "%s"; openapi.json lists them'):format(host.excerpt(path)))
  end
  local nearest = suggest.nearest(name, routes.ids)
  local hint = nearest and routes:find(nearest) and ('did you mean "%s"?'):format(nearest) or "openapi.json lists them"
  return failures.refusal(404, ('there is no operation "%s"; %s'):format(host.excerpt(name), hint))
end

--- Answers a GET of the root, or of the prefix without its closing slash, where the page's links would not work.
---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param target wsdl.Target
---@param query string
---@return wsdl.ServerResponse?
local function answer_page(site, request, target, query)
  if target.is_prefix then
    local response = host.response(308, nil, "")
    response.headers.location = rest.path_of(site.routes.prefix) .. "/"
    return response
  end
  return target.name == "" and require("wsdl.gateway.page").answer(site, request, query) or nil
end

---@param site wsdl.GatewaySite
---@param client wsdl.Client
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse
local function dispatch(site, client, request)
  local path, query = host.target(request)
  local target = site.routes:locate(path, request.method)
  if target.route then
    return exchange.answer(site.routes, client, request, target, query)
  end
  local is_get, is_document = request.method == "GET" or request.method == "HEAD", target.name == "openapi.json"
  if is_get and is_document then
    return answer_openapi(site)
  end
  local methods = is_document and "GET, HEAD" or target.methods and table.concat(target.methods, ", ")
  return is_get and site.options.page ~= false and answer_page(site, request, target, query)
    or site.cors and site.cors:preflight(request, methods)
    or methods and refuse_method(methods)
    or refuse_path(site.routes, path, target.name)
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param response wsdl.ServerResponse
---@return wsdl.ServerResponse
local function with_cors(site, request, response)
  if site.cors then
    site.cors:allow(request, response)
  end
  return response
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param given? wsdl.CallOptions
---@return wsdl.ServerResponse
local function answer(site, request, given)
  local client = site.client
  if given ~= nil then
    check(given, gateway_options.FOR_REQUEST)
    client = exchange.client_for(client, given)
  end
  return with_cors(site, request, dispatch(site, client, request))
end

---@param site wsdl.GatewaySite
---@param request wsdl.ServerRequest
---@param status integer
---@param why string
---@return wsdl.ServerResponse
local function refuse(site, request, status, why)
  return with_cors(site, request, failures.refusal(status, why))
end

---@param definitions wsdl.Definitions
---@param given? wsdl.GatewayOptions
---@return wsdl.Server?, wsdl.Error?
function gateway.new(definitions, given)
  check(given, gateway_options.FOR_GATEWAY)
  local merged = options.merge(options.DEFAULTS, given)
  gateway_options.check_schemes("openapi.security_schemes", merged.openapi and merged.openapi.security_schemes)
  local routes, err = route_tables.new(definitions, merged)
  if not routes then
    return nil, err
  end
  local server = host.new({
    options = merged,
    answer = answer,
    refuse = refuse,
    takes_options = true,
    ignores_origin = true,
    routes = routes,
    cors = merged.cors and require("wsdl.gateway.cors").new(routes),
    client = clients.new(definitions, routes.port, merged, true),
  })
  return server
end

return gateway
