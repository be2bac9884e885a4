-- definitions:openapi: the gateway's OpenAPI 3.1 document.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local json = require("wsdl.json")
local options = require("wsdl.base.options")
local paths = require("wsdl.gateway.paths")
local percent = require("wsdl.base.percent")
local schemas = require("wsdl.openapi.schemas")

---@class wsdl.OpenApiInfo
---@field title? string by default the service's name
---@field version? string by default "1"
---@field url? string where the gateway is; by default beside the document

---@class wsdl.OpenApiOptions: wsdl.OpenApiInfo
---@field operations? string[] by default all of the port's
---@field plain? boolean for a gateway that has this option
---@field service? string
---@field port? string
---@field binding? string

local openapi = { INFO_RULES = { title = "string", version = "string", url = "string" } }

openapi.RULES =
  options.rules({ "select" }, options.merge(openapi.INFO_RULES, { operations = paths.RULE, plain = "boolean" }))
local UNLIMITED = { message = math.huge, depth = math.huge, attributes = math.huge }

local STRING = { type = "string" }
local ERROR_NAME = "wsdl.Error"
local ERROR = {
  type = "object",
  required = { "error" },
  properties = {
    error = {
      type = "object",
      required = { "kind", "message" },
      properties = {
        kind = STRING,
        message = STRING,
        path = { type = "string", description = "Where the value is that doesn't fit. Lists count from 1." },
        sent = { type = "boolean", description = "False only if the service surely never got the request." },
        code = STRING,
        code_namespace = STRING,
        subcodes = { type = "array", items = STRING },
        actor = STRING,
        name = { type = "string", description = "The name that the WSDL gives the fault." },
        detail = { description = "The fault's detail." },
      },
    },
  },
}
local FAILURES = {
  { status = "400", name = "BadInput", description = "The JSON doesn't fit the operation. Nothing was sent." },
  { status = "422", name = "CallerFault", description = "A SOAP fault that blames the caller.", is_fault = true },
  { status = "502", name = "ServiceFault", description = "Any other fault, or no usable answer.", is_fault = true },
  { status = "504", name = "Timeout", description = "The service did not answer in time." },
  { status = "default", name = "Error", description = "Any other error." },
}

---@param schema table
---@return table
local function content(schema)
  return { ["application/json"] = { schema = schema } }
end

--- The schema of an error whose `detail` has the type of the fault that it names; nil if no fault is declared.
---@param made wsdl.Schemas
---@param overloads table[]
---@return table?
local function fault_schema(made, overloads)
  local cases = {}
  for _, operation in ipairs(overloads) do
    for _, fault in ipairs(operation.faults) do
      cases[#cases + 1] = {
        ["if"] = { required = { "name" }, properties = { name = { const = fault.key } } },
        ["then"] = { properties = { detail = made:of(fault.type) } },
      }
    end
  end
  return cases[1] and { allOf = { schemas.reference(ERROR_NAME), { properties = { error = { allOf = cases } } } } }
end

---@param made wsdl.Schemas
---@param overloads table[]
---@param direction "request"|"response"
---@return table
local function body_content(made, overloads, direction)
  local each = {}
  for at, operation in ipairs(overloads) do
    each[at] = made:message(operation[direction])
  end
  return content(each[2] and { anyOf = each } or each[1])
end

---@param made wsdl.Schemas
---@param name string
---@param overloads table[] from the description
---@return table
local function path_item(made, name, overloads)
  local request = { required = true, content = body_content(made, overloads, "request") }
  local responses = { ["200"] = { description = "The result.", content = body_content(made, overloads, "response") } }
  local faults = fault_schema(made, overloads)
  for _, failure in ipairs(FAILURES) do
    responses[failure.status] = failure.is_fault
        and faults
        and { description = failure.description, content = content(faults) }
      or { ["$ref"] = "#/components/responses/" .. failure.name }
  end
  local documentation = not overloads[2] and overloads[1].documentation or nil
  return { post = { operationId = name, description = documentation, requestBody = request, responses = responses } }
end

---@param description table
---@param port wsdl.Port
---@param given wsdl.OpenApiInfo
---@return table
local function info(description, port, given)
  local documentation = description.documentation
  for _, service in ipairs(description.services) do
    documentation = service.name == port.service and service.documentation or documentation
  end
  local title = given.title or port.service or description.name or port.binding.name
  return { title = title, version = given.version or "1", description = documentation }
end

---@param exposed wsdl.Paths
---@param given wsdl.OpenApiInfo
---@param plain? boolean the gateway has this option
---@return string?, wsdl.Error?
function openapi.write(exposed, given, plain)
  local description, by_id = core.describe(exposed.definitions._model)
  if not description then
    return nil, errors.adopt(by_id)
  end
  local components = { schemas = { [ERROR_NAME] = ERROR }, responses = {} }
  for _, failure in ipairs(FAILURES) do
    components.responses[failure.name] =
      { description = failure.description, content = content(schemas.reference(ERROR_NAME)) }
  end
  local made, items = schemas.new(description.types, components.schemas, plain), {}
  for at, each in ipairs(exposed:list()) do
    local name, overloads = each.name, {}
    for index, operation in ipairs(each.operations) do
      overloads[index] = by_id[operation._id]
    end
    items[2 * at - 1], items[2 * at] = "/" .. percent.encode(name), path_item(made, name, overloads)
  end
  made:finish()
  -- stylua: ignore
  local document = json.members({
    "openapi", "3.1.0",
    "info", info(description, exposed.port, given),
    "servers", { { url = given.url or "." } },
    "paths", json.members(items),
    "components", components,
  })
  return json.encode(document, { indent = true, limits = UNLIMITED })
end

---@param definitions wsdl.Definitions
---@param given? wsdl.OpenApiOptions
---@return string?, wsdl.Error?
function openapi.new(definitions, given)
  options.check(given, openapi.RULES)
  local exposed, err = paths.new(definitions, given or {})
  if not exposed then
    return nil, err
  end
  return openapi.write(exposed, given or {}, given and given.plain)
end

return openapi
