-- The option `routes`: checks each route against the WSDL, and matches the paths of requests.
local errors = require("wsdl.base.errors")
local gateway_options = require("wsdl.gateway.options")
local json = require("wsdl.json")
local operations = require("wsdl.objects.operation")
local paths = require("wsdl.schema.path")
local percent = require("wsdl.base.percent")
local types = require("wsdl.openapi.types")

local rest = {}

local METHODS = { GET = true, POST = true, PUT = true, PATCH = true, DELETE = true }
local MAX_SEGMENTS = 100

--- nginx resolves "." and "..", also between escaped slashes, before it chooses a location. A path that has them could
--- therefore reach a route past the checks of that route's own location.
---@param decoded string a segment
---@return boolean
local function has_dot_segment(decoded)
  return ("/" .. decoded .. "/"):find("/%.%.?/") ~= nil
end

---@param segment string as it is written in an option
---@return boolean
local function is_literal(segment)
  return segment:find("^[^%s%c{}?#]+$") ~= nil and not has_dot_segment(percent.decode(segment))
end

---@param prefix string the option
---@return string[]
function rest.prefix_segments(prefix)
  local segments, is_valid = {}, prefix == "" or prefix:find("^/") ~= nil
  for segment in prefix:gsub("/$", ""):gmatch("/([^/]*)") do
    segments[#segments + 1], is_valid = percent.decode(segment), is_valid and is_literal(segment)
  end
  if not is_valid then
    errors.misuse('option prefix must be a path such as "/api", with no parameter or query')
  end
  return segments
end

--- The path that some decoded segments stand for.
---@param segments string[]
---@return string
function rest.path_of(segments)
  local encoded = {}
  for at, segment in ipairs(segments) do
    encoded[at] = "/" .. percent.encode(segment)
  end
  return table.concat(encoded)
end

--- The decoded segments of a request's path that follow the prefix; nil if it lies elsewhere.
---@param prefix string[]
---@param path string
---@return string[]?
function rest.segments_after(prefix, path)
  local segments, count = {}, 0
  for written in (path:find("^/") and path or "/" .. path):gmatch("/([^/]*)") do
    local segment = percent.decode(written)
    count = count + 1
    if count > MAX_SEGMENTS or has_dot_segment(segment) or (prefix[count] or segment) ~= segment then
      return nil
    elseif count > #prefix then
      segments[#segments + 1] = segment
    end
  end
  return count >= #prefix and segments or nil
end

--- The values of a route's parameters, if its path matches.
---@param route wsdl.Route
---@param segments string[]
---@return string[]?
local function values_in(route, segments)
  if #route.segments ~= #segments then
    return nil
  end
  local values = {}
  for at, literal in ipairs(route.segments) do
    if not literal and segments[at] ~= "" then
      values[#values + 1] = segments[at]
    elseif literal ~= segments[at] then
      return nil
    end
  end
  return values
end

--- Sets the target's `route` and `values`, or else adds to its `methods`.
---@param declared wsdl.Route[]
---@param segments string[]
---@param method string
---@param target wsdl.Target
function rest.match(declared, segments, method, target)
  local is_listed = { POST = target.methods ~= nil }
  for _, route in ipairs(declared) do
    local values = values_in(route, segments)
    if values and route.method == (method == "HEAD" and "GET" or method) then
      target.route, target.values, target.methods = route, values, nil
      return
    elseif values and not is_listed[route.method] then
      target.methods, is_listed[route.method] = target.methods or {}, true
      table.insert(target.methods, route.method == "GET" and "GET, HEAD" or route.method)
    end
  end
end

---@param key string
---@param format string
---@param ... any
local function refuse(key, format, ...)
  gateway_options.refuse("routes", key, format, ...)
end

---@param routes wsdl.Routes
---@param route wsdl.Route
---@param key string
---@param name string between the braces
local function add_parameter(routes, route, key, name)
  local catalog, operation = routes:catalog(), route.operations[1]
  local request = catalog:type(catalog:operation(operation._id).request.type)
  local path, reason = paths.resolve(catalog, request, name, routes.options.plain)
  if not path then
    return refuse(key, '{%s} is no argument of "%s": %s', name, operation.name, reason)
  elseif not paths.text_type(catalog, path.type, path.repeats) then
    refuse(key, "{%s} has fields, so a segment of a path can't give it", name)
  end
  for _, other in ipairs(routes:fixed_in(operation)) do
    if paths.covers(other, paths.place(path)) then
      refuse(key, "{%s} is set by fixed_arguments", name)
    end
  end
  for _, other in ipairs(route.parameters) do
    if paths.place(other) == paths.place(path) then
      refuse(key, "{%s} comes twice", name)
    end
  end
  table.insert(route.parameters, path)
end

---@param routes wsdl.Routes
---@param route wsdl.Route
---@param key string
---@param text string the route's `result`
local function set_result(routes, route, key, text)
  local catalog, operation, plain = routes:catalog(), route.operations[1], routes.options.plain
  local response = catalog:operation(operation._id).response
  local path, reason = paths.resolve(catalog, catalog:type(response and response.type), text, plain)
  if not path then
    return refuse(key, 'the result of "%s" has no "%s": %s', operation.name, text, reason)
  elseif paths.is_plural(path) then
    refuse(key, 'result "%s" leads through a list, so it must name an item, as in line[1].sku', text)
  elseif route.status == 204 or route.status == 205 then
    refuse(key, "an answer with the status %d has no body, so it can't have a result", route.status)
  end
  route.result, route.result_steps = path, { [false] = {}, [true] = {} }
  for at, step in ipairs(path) do
    local written = step.index or json.encode(step.key) .. ":"
    table.insert(route.result_steps[false], written)
    -- In the plain form a wrapper is its list, unless it is the whole message.
    if not (at > 1 and step.key and types.is_collection(step.owner)) then
      table.insert(route.result_steps[true], written)
    end
  end
end

---@param routes wsdl.Routes
---@param key string
---@param given wsdl.RouteOptions
---@return wsdl.Route
local function new_route(routes, key, given)
  local method, path = key:match("^(%S+) +(/.*)$")
  if not METHODS[method] then
    refuse(key, 'a key is GET, POST, PUT, PATCH or DELETE and then a path, as in "GET /invoices/{number}"')
  end
  local operation, err = operations.find(routes.definitions, routes.binding, given.operation)
  if not operation or operation._info.problem then
    refuse(key, "%s", operation and operation._info.problem or assert(err).message)
  end
  local status = gateway_options.status("routes", key, given.status or 200, 200, 299)
  local route = { method = method, operations = { operation }, status = status, parameters = {}, segments = {} }
  local written = {}
  for segment in path:gmatch("/([^/]*)") do
    local name = segment:match("^{([^{}]+)}$")
    if name then
      add_parameter(routes, route, key, name)
    elseif not (is_literal(segment) or path == "/") then
      refuse(key, 'each segment of the path must be a name or a whole {parameter}, and "%s" is neither', segment)
    end
    table.insert(route.segments, not name and percent.decode(segment))
    written[#written + 1] = "/" .. (name and segment or percent.encode(percent.decode(segment)))
  end
  route.path = table.concat(written)
  if given.result then
    set_result(routes, route, key, given.result)
  end
  return route
end

--- A route's path without the names of its parameters. Two routes with the same shape match the same URLs.
---@param route wsdl.Route
---@return string
function rest.shape(route)
  return (route.path:gsub("%b{}", "{}"))
end

--- The routes of the option, each also entered in `routes.made`. Where two match, a literal segment wins.
---@param routes wsdl.Routes
---@return wsdl.Route[]
function rest.declare(routes)
  local declared, keys, ranks = {}, {}, {}
  for _, key in ipairs(gateway_options.names("routes", routes.options.routes)) do
    local given = routes.options.routes[key]
    local route = new_route(routes, key, type(given) == "string" and { operation = given } or given)
    local shape, only = route.method .. " " .. rest.shape(route), #route.segments == 1 and route.segments[1]
    if keys[shape] then
      refuse(key, 'it matches the same requests as "%s"', keys[shape])
    elseif route.method == "POST" and routes.ids[only] then
      refuse(key, 'it matches the same requests as "%s" in the option operations', only)
    elseif only == "openapi.json" then
      refuse(key, "that is where the OpenAPI document is served")
    elseif shape == "GET /" and routes.options.page ~= false then
      refuse(key, "that is where the page is served, unless page is false")
    end
    local name, count = type(given) == "string" and given or given.operation, 1
    route.id = name
    while routes.made[route.id] or routes.ids[route.id] do
      count = count + 1
      route.id = ("%s_%d"):format(name, count)
    end
    ranks[route] = rest.shape(route):gsub("/[^/{]+", "0"):gsub("/{}", "1") .. " " .. key
    keys[shape], routes.made[route.id], declared[#declared + 1] = key, route, route
  end
  table.sort(declared, function(a, b)
    return ranks[a] < ranks[b]
  end)
  return declared
end

return rest
