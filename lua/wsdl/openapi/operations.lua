-- The Operation Object of each route: its parameters, its body, and its responses with their errors.
local paths = require("wsdl.schema.path")
local percent = require("wsdl.base.percent")
local rest = require("wsdl.gateway.rest")
local schemas = require("wsdl.openapi.schemas")

local operations = {}

--- Bounds on the optional query parameters that are listed for one route, as a type may contain itself.
local MAX_QUERY_DEPTH, MAX_QUERY_FIELDS = 6, 200
local LONGEST_SUMMARY = 120

local STRING = { type = "string" }
local ERROR_FIELDS = {
  type = "object",
  required = { "kind", "message" },
  properties = {
    kind = STRING,
    message = STRING,
    path = { type = "string", description = "Where the value is that doesn't fit. Lists count from 1." },
    sent = { type = "boolean", description = "False only if the service surely never got the request." },
    status = { type = "integer", description = "The HTTP error that the service answered with, such as 401 or 503." },
    code = STRING,
    code_namespace = STRING,
    subcodes = { type = "array", items = STRING },
    actor = STRING,
    detail_error = { type = "string", description = "Why JSON can't express the detail, which is then absent." },
  },
}
-- Declaring `name` here too lets a generated client tell the faults apart by it.
local UNDECLARED = {
  type = "object",
  properties = {
    name = { type = "null", description = "Absent, since only a fault that the WSDL declares has a name." },
    detail = { description = "The fault's detail." },
  },
}
local FAILURES = {
  ["400"] = { name = "BadInput", description = "The request doesn't fit the operation. Nothing was sent." },
  ["422"] = { name = "CallerFault", description = "A SOAP fault that blames the caller.", is_fault = true },
  ["502"] = { name = "ServiceFault", description = "Any other fault, or no usable answer.", is_fault = true },
  ["504"] = { name = "Timeout", description = "The service did not answer in time." },
  default = { name = "Error", description = "Any other error." },
}

---@class wsdl.OpenApiOperations
---@field routes wsdl.Routes
---@field schemas wsdl.Schemas
---@field responses table<string, table> the components of responses, by name
---@field fault_sets table<string, string> the name of the response for each set of declared faults
---@field set_count integer
---@field is_declared table<string, true> the names of the faults that any route declares
---@field is_credential table<string, true> the lower-case headers that security schemes describe
---@field first_of table<string, wsdl.Route> by shape, the route whose names a path and its parameters have
local Operations = {}
Operations.__index = Operations

---@param routes wsdl.Routes
---@param list wsdl.Route[]
---@param made wsdl.Schemas
---@param info wsdl.OpenApiInfo
---@return wsdl.OpenApiOperations
function operations.new(routes, list, made, info)
  local self = setmetatable({ routes = routes, schemas = made, responses = {}, fault_sets = {} }, Operations)
  self.set_count, self.is_declared, self.is_credential, self.first_of = 0, {}, {}, {}
  for _, route in ipairs(list) do
    self.first_of[rest.shape(route)] = self.first_of[rest.shape(route)] or route
    for _, fault in ipairs(route.operations[1]._info.faults) do
      self.is_declared[fault.name] = true
    end
  end
  for _, scheme in pairs(info.security_schemes or {}) do
    if scheme.type == "apiKey" and scheme["in"] == "header" then
      self.is_credential[scheme.name:lower()] = true
    end
  end
  return self
end

---@param each table[] schemas
---@return table
local function content(each)
  return { ["application/json"] = { schema = each[2] and { anyOf = each } or each[1] } }
end

--- A path of the route table, in this document's catalog.
---@param self wsdl.OpenApiOperations
---@param root table a type
---@param path wsdl.Path
---@return wsdl.Path
local function own_path(self, root, path)
  return assert(paths.resolve(self.schemas.catalog, root, path.text, self.schemas.plain))
end

--- The schema of a value that is written as text in a URL or a header; nil if it has fields.
---@param self wsdl.OpenApiOperations
---@param described table a type
---@param repeats? boolean
---@param is_single? boolean one text is the whole of a list
---@return table?
local function text_schema(self, described, repeats, is_single)
  local simple, is_list = paths.text_type(self.schemas.catalog, described, repeats)
  local schema = simple and (simple.kind == "any" and STRING or self.schemas:of(simple.id))
  return schema and is_list and not is_single and { type = "array", items = schema } or schema
end

--- Lists the fields of a type as query parameters, level by level.
---@param self wsdl.OpenApiOperations
---@param root table a type
---@param filled? wsdl.Filled
---@return { name: string, required: boolean?, field: table }[], boolean is_complete they can give every argument
local function query_fields(self, root, filled)
  local catalog, found, is_complete = self.schemas.catalog, {}, true
  local queue = { { type = root, filled = filled, prefix = "", depth = 1, required = true } }
  for _, place in ipairs(queue) do
    is_complete = is_complete and not (place.type.any or place.type.derived)
    for _, field in ipairs(place.type.fields or {}) do
      local inner, name = place.filled and place.filled.keys[field.key], place.prefix .. field.key
      local required = place.required and self.schemas:is_required(field, place.filled) or nil
      local described, fits = catalog:type(field.type), required or #found + #queue < MAX_QUERY_FIELDS
      if inner ~= "all" then
        local is_text = paths.text_type(catalog, described, field.repeats) ~= nil
        local has_fields = described.fields and not field.repeats and not (is_text and described.wrapper)
        if is_text and fits then
          found[#found + 1] = { name = name, required = required, field = field }
        end
        if has_fields and fits and place.depth < MAX_QUERY_DEPTH then
          local next_place = { type = described, prefix = name .. ".", depth = place.depth + 1, required = required }
          queue[#queue + 1], next_place.filled = next_place, type(inner) == "table" and inner or nil
        else
          is_complete = is_complete and is_text and fits
        end
      end
    end
  end
  return found, is_complete
end

---@param self wsdl.OpenApiOperations
---@param route wsdl.Route
---@param direction wsdl.Direction
---@return table<string|integer, any> the Header Objects by name, and the names in order
local function header_objects(self, route, direction)
  local objects = {}
  for _, operation in ipairs(route.operations) do
    for _, header in ipairs(self.routes.headers:of(operation, direction)) do
      local path =
        own_path(self, paths.headers_type(self.schemas.catalog:operation(operation._id)[direction]), header.path)
      if not objects[header.name] then
        objects[#objects + 1] = header.name
        objects[header.name] = {
          description = path.field.documentation or ("The value of %s in the SOAP headers."):format(path.text),
          schema = text_schema(self, path.type, path.repeats) or STRING,
        }
      end
    end
  end
  return objects
end

--- The first half of a route's Operation Object: `parameters` and `requestBody`. GET lists its arguments as query
--- parameters, and so does DELETE if they all fit there. Other methods list them in the body, and for the page,
--- which edits them as JSON, all do.
---@param route wsdl.Route
---@return table
function Operations:request(route)
  local made, parameters = self.schemas, {}
  local root = made.catalog:type(made.catalog:operation(route.operations[1]._id).request.type)
  local filled = schemas.filled(self.routes:filled_in(route, route.operations[1]))
  -- OpenAPI allows one set of names for the paths of one shape, so `x-argument` says what a parameter stands for.
  for at, first in ipairs(self.first_of[rest.shape(route)].parameters) do
    local path = own_path(self, root, route.parameters[at])
    parameters[at] = { name = first.text, ["in"] = "path", required = true, description = path.field.documentation }
    parameters[at].schema = text_schema(self, path.type, path.repeats, true)
    parameters[at]["x-argument"] = path.text ~= first.text and path.text or nil
  end
  local has_body = route.method ~= "GET" or made.is_for_page
  if (route.method == "GET" or route.method == "DELETE") and not made.is_for_page then
    local fields, is_complete = query_fields(self, root, filled)
    has_body = has_body and not is_complete
    for _, each in ipairs(has_body and {} or fields) do
      local parameter = { name = each.name, ["in"] = "query", required = each.required }
      parameter.schema = text_schema(self, made.catalog:type(each.field.type), each.field.repeats)
      parameters[#parameters + 1], parameter.description = parameter, each.field.documentation
    end
  end
  local headers, bodies = header_objects(self, route, "request"), {}
  for _, name in ipairs(headers) do
    if not self.is_credential[name:lower()] then
      parameters[#parameters + 1], headers[name].name, headers[name]["in"] = headers[name], name, "header"
    end
  end
  for at, operation in ipairs(has_body and route.operations or {}) do
    local request = made.catalog:operation(operation._id).request
    bodies[at] = made:message(request, schemas.filled(self.routes:filled_in(route, operation)))
  end
  local required = not route.segments or made:has_required(root, filled)
  return {
    parameters = parameters[1] and parameters,
    requestBody = bodies[1] and { required = required, content = content(bodies) },
  }
end

--- The schema of an error whose `name` and `detail` are as `own` says.
---@param self wsdl.OpenApiOperations
---@param own table
---@return table
local function error_schema(self, own)
  local fields = self.schemas:shared("wsdl.ErrorFields", ERROR_FIELDS)
  return { type = "object", required = { "error" }, properties = { error = { allOf = { fields, own } } } }
end

--- A reference to the response for a failure, which may be any of these declared faults.
---@param self wsdl.OpenApiOperations
---@param failure { name: string, description: string }
---@param faults table[] from the description
---@return table
local function failure_response(self, failure, faults)
  local made, each, keys = self.schemas, {}, {}
  for at, fault in ipairs(faults) do
    keys[at] = fault.key .. " " .. fault.type
    each[at] = made:component("fault " .. keys[at], fault.key .. ".fault", function()
      local properties = { name = { type = "string", const = fault.key }, detail = made:of(fault.type) }
      return error_schema(self, { type = "object", required = { "name", "detail" }, properties = properties })
    end)
  end
  each[#each + 1] = made:component("wsdl.Error", "wsdl.Error", function()
    return error_schema(self, UNDECLARED)
  end)
  local key = table.concat(keys, " ")
  if faults[1] and not self.fault_sets[key] then
    self.set_count = self.set_count + 1
    self.fault_sets[key] = "Faults" .. self.set_count
  end
  local name = self.fault_sets[key] or failure.name
  local description = faults[1] and "A SOAP fault, or another error." or failure.description
  self.responses[name] = self.responses[name] or { description = description, content = content(each) }
  local is_same = self.responses[name].description == failure.description
  return { ["$ref"] = "#/components/responses/" .. name, description = not is_same and failure.description or nil }
end

--- The responses for a route's errors, by status.
---@param self wsdl.OpenApiOperations
---@param faults table[] those that its operations declare
---@return table<string, table>
local function failure_responses(self, faults)
  local responses, mapped, is_own = {}, {}, {}
  for _, fault in ipairs(faults) do
    is_own[fault.key] = true
  end
  for name, status in pairs(self.routes.statuses) do
    if is_own[name] or not self.is_declared[name] then
      mapped[tostring(status)] = mapped[tostring(status)] or {}
      table.insert(mapped[tostring(status)], name)
    end
  end
  for _, status in ipairs({ "400", "422", "502", "504", "default" }) do
    local failure = FAILURES[status]
    responses[status] = failure_response(self, failure, (failure.is_fault or mapped[status]) and faults or {})
  end
  for status, names in pairs(mapped) do
    table.sort(names)
    local failure = { name = "Error", description = ("The SOAP fault %s."):format(table.concat(names, " or ")) }
    responses[status] = responses[status] or failure_response(self, failure, faults)
  end
  return responses
end

--- The schema of the part of a result that a route answers with, which is null where the reply lacks it.
---@param self wsdl.OpenApiOperations
---@param route wsdl.Route
---@param response table from the description
---@return table
local function part_schema(self, route, response)
  local path, is_certain = own_path(self, self.schemas.catalog:type(response.type), assert(route.result)), true
  for at, step in ipairs(path) do
    local is_list = at == #path and path.repeats ~= nil and not path.field.choice
    is_certain = is_certain and (is_list or step.is_required == true and not (step.index or step.field.nillable))
  end
  local field = { type = path.type.id, repeats = path.repeats, nillable = path.field.nillable, min = 0 }
  local schema = self.schemas:field(field)
  return is_certain and schema or { anyOf = { schema, { type = "null" } } }
end

--- The first sentence of an operation's documentation, if that is short; else its name.
---@param operation wsdl.Operation
---@param documentation? string
---@return string
local function summary_of(operation, documentation)
  local start = (documentation or ""):sub(1, LONGEST_SUMMARY + 1):gsub("%s+", " ") .. " "
  return start:match("^ ?([^<]-%.) ") or operation.name
end

--- Completes what `request` gave, and says under which path it stands.
---@param route wsdl.Route
---@param object table
---@return string path, table object
function Operations:complete(route, object)
  local made, results, faults = self.schemas, {}, {}
  for at, operation in ipairs(route.operations) do
    local described = made.catalog:operation(operation._id)
    results[at] = route.result and part_schema(self, route, described.response)
      or route.status ~= 204 and route.status ~= 205 and made:message(described.response)
      or nil
    for _, fault in ipairs(described.faults) do
      faults[#faults + 1] = fault
    end
  end
  local success, headers = { description = "The result.", content = results[1] and content(results) }, {}
  for name, header in pairs(header_objects(self, route, "response")) do
    headers[name] = type(name) == "string" and header or nil
  end
  success.headers = next(headers) and headers
  object.responses = failure_responses(self, faults)
  object.responses[tostring(route.status)] = success
  object.description = not route.operations[2] and route.operations[1].documentation or nil
  object.summary = summary_of(route.operations[1], object.description)
  object.operationId = percent.encode(route.id):gsub("%%", "_")
  return self.first_of[rest.shape(route)].path, object
end

return operations
