-- The stage for the option `fixed_arguments`: it sets them in each request, refuses a caller who gives one, and keeps
-- them out of errors.
local catalogs = require("wsdl.schema.catalog")
local core = require("wsdl.core")
local edit = require("wsdl.schema.edit")
local errors = require("wsdl.base.errors")
local messages = require("wsdl.message")
local paths = require("wsdl.schema.path")

local fixed = {}

local REFUSED = "it is set by fixed_arguments, so a caller can't give it"

--- What a binding remembers of the keys that it has been given. They come from the program, so they are few.
---@class wsdl.FixedCache
---@field catalog wsdl.Catalog
---@field paths table<string, wsdl.Path|false> by operation, form and key
---@field first table<string, integer> by form and key, the id of the first operation that has it

--- Its `definitions`, `binding` and `options` say which arguments are fixed.
---@alias wsdl.FixedScope wsdl.Pipeline|wsdl.Routes

---@type table<wsdl.Binding, wsdl.FixedCache>
local caches = setmetatable({}, { __mode = "k" })

---@param scope wsdl.FixedScope
---@return wsdl.FixedCache
local function cache_of(scope)
  local binding = assert(scope.binding)
  caches[binding] = caches[binding] or { catalog = catalogs.new(scope.definitions), paths = {}, first = {} }
  return caches[binding]
end

---@param scope wsdl.FixedScope
---@param id integer an operation's
---@param key string
---@return wsdl.Path?, string?, integer?
local function resolve(scope, id, key)
  local catalog = cache_of(scope).catalog
  catalog.problem = nil
  local request = catalog:operation(id).request
  return paths.resolve(catalog, catalog:type(request and request.type), key, scope.options.plain)
end

--- The id of the first operation that has the path. Raises if none has.
---@param scope wsdl.FixedScope
---@param key string
---@return integer
local function first_operation_with(scope, key)
  local known, name = cache_of(scope).first, tostring(scope.options.plain) .. key
  local best, most = "there is no such field", -1
  for _, id in ipairs(known[name] and {} or core.operation_names(scope.definitions._model, scope.binding.index)) do
    local path, reason, resolved = resolve(scope, id, key)
    if path and path[#path].index then
      errors.misuse('option fixed_arguments["%s"]: one item of a list can\'t be fixed; fix the whole list', key)
    elseif path then
      known[name] = id
      break
    elseif resolved > most or resolved == most and #reason > #best then
      best, most = assert(reason), assert(resolved)
    end
  end
  if not known[name] then
    errors.misuse('option fixed_arguments["%s"]: no operation has this argument: %s', key, best)
  end
  return known[name]
end

--- The keys of the option in order, after checking them.
---@param scope wsdl.FixedScope
---@return string[]
function fixed.keys(scope)
  local keys, given = {}, scope.options.fixed_arguments or {}
  for key in pairs(given) do
    if type(key) ~= "string" then
      errors.misuse("option fixed_arguments[%s]: a key must be an argument's path", tostring(key))
    end
    keys[#keys + 1] = key
  end
  table.sort(keys)
  for _, key in ipairs(keys) do
    first_operation_with(scope, key)
    for length in key:gmatch("()[.[]") do
      if given[key:sub(1, length - 1)] ~= nil then
        errors.misuse('option fixed_arguments["%s"] lies inside "%s", which is fixed too', key, key:sub(1, length - 1))
      end
    end
  end
  return keys
end

--- The fixed arguments that an operation has. It is an error if its types can't tell.
---@param scope wsdl.FixedScope
---@param keys string[] from `fixed.keys`
---@param id integer
---@return wsdl.Path[], wsdl.Error?
function fixed.paths_in(scope, keys, id)
  local found = {}
  for _, key in ipairs(keys) do
    local cache, name = cache_of(scope), id .. tostring(scope.options.plain) .. key
    if cache.paths[name] == nil then
      local path = resolve(scope, id, key)
      if cache.catalog.problem then
        return found, cache.catalog.problem
      end
      cache.paths[name] = path or false
    end
    found[#found + 1] = cache.paths[name] or nil
  end
  return found
end

---@param found wsdl.Path[]
---@param err wsdl.Error
---@return wsdl.Path?
local function covering(found, err)
  for _, path in ipairs(found) do
    if err.path and paths.covers(path, err.path) then
      return path
    end
  end
end

--- Takes the fixed keys out of the hints in an error's message.
---@param found wsdl.Path[]
---@param err wsdl.Error
---@return wsdl.Error
local function without_hints(found, err)
  local hidden = {}
  for _, path in ipairs(found) do
    hidden[path[#path].key or ""] = true
  end
  local place = #(err.path or "")
  local text = err.message:sub(place + 1):gsub('; [%a ]+"([^"]*)"%??', function(key)
    return hidden[key] and "" or nil
  end)
  text = text:gsub("; the fields are (.*)", function(list)
    local kept = {}
    for key in list:gmatch("[^, ]+") do
      kept[#kept + 1] = not hidden[key] and key or nil
    end
    return kept[1] and "; the fields are " .. table.concat(kept, ", ") or ""
  end)
  err.message = err.message:sub(1, place) .. text
  return err
end

--- The error to show for what a caller has given, before the fixed arguments are set.
---@param found wsdl.Path[]
---@param err wsdl.Error
---@return wsdl.Error
function fixed.callers_error(found, err)
  local path = covering(found, err)
  if path then
    return errors.adopt({ kind = "encode", path = path.text, message = REFUSED })
  end
  return found[1] and without_hints(found, err) or err
end

--- Why a fixed value doesn't fit, without the value, which the encoder may have quoted.
---@param err wsdl.Error
---@return string
local function misfit(err)
  local reason = err.message:sub(#err.path + 3)
  local is_safe = reason:find("^unknown field") or not reason:find('["%d]')
  return ("%s: %s"):format(err.path, is_safe and reason or "the value doesn't fit its type")
end

--- The error to show for a request that could not be written after its fixed arguments were set.
---@param found wsdl.Path[]
---@param err wsdl.Error
---@return wsdl.Error
function fixed.conceal(found, err)
  if covering(found, err) then
    return errors.adopt({ kind = "encode", path = "fixed_arguments", message = misfit(err) })
  end
  return without_hints(found, err)
end

---@param found wsdl.Path[]
---@param values table the option
---@param arguments any
---@return any, wsdl.Error?
local function set_all(found, values, arguments)
  for _, path in ipairs(found) do
    local changed, conflict = edit.set(arguments, { path = path, value = values[path.text] })
    if conflict then
      return nil, errors.adopt({ kind = "encode", path = conflict.place, message = conflict.problem or REFUSED })
    end
    arguments = changed
  end
  return arguments
end

--- Raises for a value that doesn't fit its type. Each is tried in a sample of the first operation that has it.
---@param client wsdl.Pipeline
function fixed.check_values(client)
  local keys = fixed.keys(client)
  for _, key in ipairs(keys) do
    local id = first_operation_with(client, key)
    local found = fixed.paths_in(client, { key }, id)
    local sample = found[1] and core.sample(client.definitions._model, id, messages.REQUEST, { required = true })
    if sample then
      edit.remove(sample, found[1])
      local arguments =
        edit.set(sample, { path = found[1], value = client.options.fixed_arguments[key], fills_lists = true })
      local codec = client.codec --[[@as table]]
      local _, record = codec:encode(id, messages.REQUEST, arguments or sample)
      local err = record and errors.adopt(record)
      if err and covering(found, err) then
        errors.misuse('option fixed_arguments["%s"]: %s', key, misfit(err))
      end
    end
  end
end

---@param pipeline wsdl.Pipeline
---@return wsdl.Stage
function fixed.stage(pipeline)
  local keys, values = fixed.keys(pipeline), pipeline.options.fixed_arguments
  return {
    before_encode = function(message)
      if message.direction ~= messages.REQUEST then
        return nil
      end
      local found, err = fixed.paths_in(pipeline, keys, message.operation._id)
      if not err then
        message.value, err = set_all(found, values, message.value)
      end
      message.fixed_paths = not err and found or nil
      return err
    end,
  }
end

return fixed
