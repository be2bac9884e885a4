-- Sets the arguments that a REST route's path and query give.
local core = require("wsdl.core")
local edit = require("wsdl.schema.edit")
local errors = require("wsdl.base.errors")
local host = require("wsdl.server.host")
local paths = require("wsdl.schema.path")
local percent = require("wsdl.base.percent")
local types = require("wsdl.openapi.types")

local parameters = {}

--- Each parameter copies the tables on its path, so their number bounds the work.
local MAX_PARAMETERS = 1000
local TWICE = "it is given twice"

--- The value that a text from a URL or a header stands for. The encoder reads all types from text but the binary ones.
---@param described table a type from `paths.text_type`
---@param text string
---@return string?, string? problem
function parameters.value_of(described, text)
  if described.kind ~= "simple" or types.form(described) ~= "binary" then
    return text
  end
  local bytes = core.read_base64(text)
  return bytes, not bytes and "the text is not base64" or nil
end

---@param place string
---@param problem string
---@return nil, wsdl.Error
local function refuse(place, problem)
  return nil, errors.adopt({ kind = "encode", path = place, message = problem })
end

---@param catalog wsdl.Catalog
---@param arguments table
---@param path wsdl.Path
---@param texts string[]
---@return table?, wsdl.Error?
local function set(catalog, arguments, path, texts)
  local described, is_list = paths.text_type(catalog, path.type, path.repeats)
  if not described then
    return refuse(path.text, "it has fields, so give each of them as a parameter of its own")
  elseif texts[2] and not is_list then
    return refuse(path.text, TWICE)
  end
  local values = {}
  for at, text in ipairs(texts) do
    local value, problem = parameters.value_of(described, text)
    if problem then
      return refuse(path.text, problem)
    end
    values[at] = value
  end
  local setting = { path = path, value = is_list and values or values[1], fills_lists = true }
  local changed, conflict = edit.set(arguments, setting)
  if conflict then
    return refuse(conflict.place, conflict.problem or TWICE)
  end
  return changed
end

--- The names in a query, with the items of a list in rising order, and the texts of each.
---@param query string
---@return string[]?, table<string, string[]>
local function read_query(query)
  local names, texts, ranks, count = {}, {}, {}, 0
  for pair in query:gsub("%+", " "):gmatch("[^&]+") do
    local written, text = pair:match("^([^=]*)=?(.*)")
    local name = percent.decode(written)
    count = count + 1
    if count > MAX_PARAMETERS then
      return nil, texts
    elseif not texts[name] then
      names[#names + 1], texts[name] = name, {}
      ranks[name] = name:gsub("%[(%d+)", function(digits)
        return "[" .. ("0"):rep(6 - #digits) .. digits
      end)
    end
    table.insert(texts[name], percent.decode(text))
  end
  table.sort(names, function(a, b)
    return ranks[a] < ranks[b]
  end)
  return names, texts
end

--- The arguments of the body, with those of the path and the query added.
---@param routes wsdl.Routes
---@param target wsdl.Target with a route
---@param query string
---@param from_body table
---@param plain? boolean
---@return table?, wsdl.Error?
function parameters.add(routes, target, query, from_body, plain)
  local route, catalog = assert(target.route), routes:catalog()
  local names, texts = read_query(query)
  if not names then
    return nil, errors.new("limit", ("the query has over %d parameters"):format(MAX_PARAMETERS))
  end
  local request = names[1] and catalog:type(catalog:operation(route.operations[1]._id).request.type)
  local arguments = from_body
  -- The query goes first, since a parameter of the path may be set in every item of a list that the query gives.
  for at = 1, #names + #route.parameters do
    ---@type string?, wsdl.Path?, string?
    local name, path, reason = names[at], route.parameters[at - #names], nil
    if name then
      path, reason = paths.resolve(catalog, request, name, plain)
    end
    if not path then
      return refuse(host.excerpt(names[at]), assert(reason))
    end
    local changed, err = set(catalog, arguments, path, texts[name] or { target.values[at - #names] })
    if not changed then
      return nil, err
    end
    arguments = changed
  end
  return arguments
end

return parameters
