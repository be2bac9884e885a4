-- A gateway's route table: what is exposed, at which method and path, and with which mappings. Dispatch, the OpenAPI
-- document and the page all read it. A route for `POST /Name` is made when it is first asked for, so a gateway to a
-- service with thousands of operations costs little.
local catalogs = require("wsdl.schema.catalog")
local core = require("wsdl.core")
local edit = require("wsdl.schema.edit")
local fixed = require("wsdl.message.fixed_arguments")
local gateway_options = require("wsdl.gateway.options")
local headers = require("wsdl.gateway.headers")
local messages = require("wsdl.message")
local operations = require("wsdl.objects.operation")
local percent = require("wsdl.base.percent")
local ports = require("wsdl.loading.ports")
local rest = require("wsdl.gateway.rest")
local samples = require("wsdl.objects.sample")

local routes = {}

--- In values. That is every field of most requests, and still not too much for a browser's editor.
local SAMPLE_SIZE = 3000

---@class wsdl.Route
---@field id string unique in its table: the operation's name, with a number if that is taken
---@field method string
---@field path string after the prefix, percent-encoded, with its `{parameters}`
---@field operations wsdl.Operation[] one, or the overloads of a name
---@field status integer of a successful answer
---@field parameters wsdl.Path[] the arguments that its path gives, in order
---@field segments? (string|false)[] for one of the option `routes`: its path's, decoded, with false for a parameter
---@field result? wsdl.Path the part of the result that it answers with
---@field result_steps? table<boolean, (string|integer)[]> the same for core.json_part, by the option `plain`

---@class wsdl.Routes
---@field definitions wsdl.Definitions
---@field options table
---@field port wsdl.Port
---@field binding wsdl.Binding
---@field prefix? string[] its segments. Without one, only the last segment of a URL counts
---@field ids table<string, integer|integer[]> by each name that is exposed as `POST /Name`: one operation, or overloads
---@field declared wsdl.Route[] those of the option `routes`, the more specific paths first
---@field fixed_keys string[]
---@field statuses table<string, integer> the option `faults`
---@field headers wsdl.HeaderMap
---@field made table<string, wsdl.Route> by id: the declared routes, and the others that have been asked for
---@field shared_catalog? wsdl.Catalog
local Routes = {}
Routes.__index = Routes

--- The catalog in which the table's paths are resolved. A gateway with no mappings never needs one.
---@return wsdl.Catalog
function Routes:catalog()
  self.shared_catalog = self.shared_catalog or catalogs.new(self.definitions)
  return self.shared_catalog
end

--- The route `POST /Name`, without the overloads that can't be called; or nil.
---@param self wsdl.Routes
---@param name string
---@return wsdl.Route?
local function route_by_name(self, name)
  local ids, usable = self.ids[name], {}
  for _, id in ipairs(type(ids) == "table" and ids or { ids }) do
    local operation = operations.new(self.definitions, self.binding, id --[[@as integer]])
    if not operation._info.problem then
      usable[#usable + 1] = operation
    end
  end
  local path = "/" .. percent.encode(name)
  return usable[1] and { id = name, method = "POST", path = path, operations = usable, status = 200, parameters = {} }
end

---@param id string
---@return wsdl.Route?
function Routes:find(id)
  if not self.made[id] and self.ids[id] then
    self.made[id] = route_by_name(self, id)
  end
  return self.made[id]
end

--- All routes: the declared ones by path, and then the others in the WSDL's order. Nothing of the list is kept.
---@return wsdl.Route[]
function Routes:list()
  local list, is_seen = {}, {}
  for at, route in ipairs(self.declared) do
    list[at] = route
  end
  table.sort(list, function(a, b)
    return a.path .. " " .. a.method < b.path .. " " .. b.method
  end)
  local _, names, input_names = core.operation_names(self.definitions._model, self.binding.index)
  local index = operations.index(self.definitions, self.binding)
  for at, name in ipairs(names) do
    for _, each in ipairs({ name, type(index[name]) == "table" and input_names[at] or nil }) do
      list[#list + 1], is_seen[each] = not is_seen[each] and route_by_name(self, each) or nil, true
    end
  end
  return list
end

--- The paths of an operation's fixed arguments.
---@param operation wsdl.Operation
---@return wsdl.Path[]
function Routes:fixed_in(operation)
  return (fixed.paths_in(self, self.fixed_keys, operation._id))
end

--- The paths of the arguments that the gateway fills in for a route: the fixed ones, and those of its path.
---@param route wsdl.Route
---@param operation wsdl.Operation one of the route's
---@return wsdl.Path[]
function Routes:filled_in(route, operation)
  local list = self:fixed_in(operation)
  for _, path in ipairs(route.parameters) do
    list[#list + 1] = path
  end
  return list
end

--- Setting a value creates the optional tables on its path, whose required fields the caller must then give.
---@param sample any of what is required; it is changed
---@param full any a sample that has optional fields too
---@param path wsdl.Path
local function add_parents(sample, full, path)
  for at = 1, #path - 1 do
    local key, owner = path[at].key, path[at + 1].owner
    if not (key and owner and type(sample) == "table" and type(full) == "table" and type(full[key]) == "table") then
      return
    elseif sample[key] == nil then
      sample[key] = { _type = full[key]._type, _value = full[key]._value }
      for _, field in ipairs(owner.fields) do
        if field.min > 0 then
          sample[key][field.key] = full[key][field.key]
        end
      end
    end
    sample, full = sample[key], full[key]
  end
end

--- A sample of the arguments that are left for a route's body or query.
---@param route wsdl.Route
---@param only_required? boolean
---@return table?, wsdl.Error?
function Routes:sample(route, only_required)
  local operation = route.operations[1]
  local sample, err = samples.message(operation, messages.REQUEST, { required = only_required }, SAMPLE_SIZE)
  local filled = self:filled_in(route, operation)
  local full = only_required and filled[1] and samples.message(operation, messages.REQUEST, nil, SAMPLE_SIZE)
  for _, path in ipairs(filled) do
    add_parents(sample, full, path)
  end
  for _, path in ipairs(filled) do
    edit.remove(sample, path)
  end
  return sample, err
end

-- Callers use the same few paths again and again, and LuaJIT can't compile the pattern that splits one.
local last_segments, known_paths, MAX_PATHS, LONGEST_PATH = {}, 0, 512, 256

---@param path string
---@return string decoded
local function last_segment(path)
  local segment = last_segments[path]
  if not segment then
    segment = percent.decode(path:match("^.*/(.*)") or path)
    if known_paths == MAX_PATHS then
      last_segments, known_paths = {}, 0
    end
    if #path <= LONGEST_PATH then
      last_segments[path], known_paths = segment, known_paths + 1
    end
  end
  return segment
end

--- What a URL's path leads to.
---@class wsdl.Target
---@field name? string the one segment after the prefix, decoded. It is "" for the root
---@field route? wsdl.Route the one for the request's method
---@field values? string[] of that route's parameters
---@field methods? string[] all that the path has routes for, if it has some and the request's is not among them
---@field is_prefix? boolean the path is the prefix itself, without a closing slash

---@param self wsdl.Routes
---@param path string as it came
---@param method string
---@return wsdl.Target
function Routes:locate(path, method)
  local segments = self.prefix and rest.segments_after(self.prefix, path)
  local target = { name = not self.prefix and last_segment(path) or nil }
  if segments then
    target.name, target.is_prefix = not segments[2] and segments[1] or nil, not segments[1]
  end
  local named = self.ids[target.name] and self:find(target.name)
  if named and method == "POST" then
    target.route = named
    return target
  end
  target.methods = named and { "POST" } or nil
  if segments and target.name ~= "openapi.json" then
    rest.match(self.declared, segments, method, target)
  end
  return target
end

--- The ids by the names that are listed, and by the input names of their overloads.
---@param definitions wsdl.Definitions
---@param binding wsdl.Binding
---@param listed string[]
---@return table<string, integer|integer[]>?, wsdl.Error?
local function ids_of(definitions, binding, listed)
  local index, ids = operations.index(definitions, binding), {}
  for _, name in pairs(listed) do
    local overloads = index[name]
    if type(overloads) == "table" then
      for _, id in ipairs(overloads) do
        local alias = operations.new(definitions, binding, id)._info.input_name
        if alias and index[alias] == id then
          ids[alias] = id
        end
      end
    else
      local operation, err = operations.find(definitions, binding, name)
      if not operation then
        return nil, err
      end
    end
    ids[name] = index[name]
  end
  return ids
end

--- Raises for a mistake in the options, except that an unknown port or name in `operations` gives an error.
---@param definitions wsdl.Definitions
---@param given table options that have been checked: those of wsdl.ApiOptions, and a client's
---@return wsdl.Routes?, wsdl.Error?
function routes.new(definitions, given)
  local port, err = ports.select(definitions, given)
  if not port then
    return nil, err
  end
  ---@type table<string, integer|integer[]>?
  local ids = operations.index(definitions, port.binding)
  if given.operations or given.routes then
    ids, err = ids_of(definitions, port.binding, given.operations or {})
  end
  if not ids then
    return nil, err
  end
  local self = setmetatable({
    definitions = definitions,
    port = port,
    binding = port.binding,
    options = given,
    prefix = (given.prefix or given.routes) and rest.prefix_segments(given.prefix or ""),
    ids = ids,
    statuses = {},
    made = {},
  }, Routes)
  for _, name in ipairs(gateway_options.names("faults", given.faults)) do
    self.statuses[name] = gateway_options.status("faults", name, given.faults[name], 400, 599)
  end
  self.fixed_keys = fixed.keys(self)
  self.declared = rest.declare(self)
  self.headers = headers.new(self)
  return self
end

return routes
