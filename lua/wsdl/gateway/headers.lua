-- The options `request_headers` and `response_headers`, which map HTTP headers to values in SOAP headers.
local core = require("wsdl.core")
local edit = require("wsdl.schema.edit")
local errors = require("wsdl.base.errors")
local gateway_options = require("wsdl.gateway.options")
local parameters = require("wsdl.gateway.parameters")
local paths = require("wsdl.schema.path")
local types = require("wsdl.openapi.types")

local headers = {}

--- The headers that frame an answer, or that the gateway sets itself.
local RESERVED = {
  ["connection"] = true,
  ["content-encoding"] = true,
  ["content-length"] = true,
  ["content-type"] = true,
  ["transfer-encoding"] = true,
  ["vary"] = true,
  ["x-content-type-options"] = true,
}

---@alias wsdl.Direction "request"|"response"

--- One HTTP header, in an operation that declares its SOAP header.
---@class wsdl.MappedHeader
---@field name string as the option spells it
---@field path wsdl.Path from the table of SOAP headers
---@field type? table of its text
---@field is_list? boolean

---@class wsdl.HeaderMap
---@field routes wsdl.Routes
---@field names table<wsdl.Direction, string[]> of the HTTP headers, in order
---@field mapped table<wsdl.Direction, table<integer, wsdl.MappedHeader[]>> by operation id, once asked for
local HeaderMap = {}
HeaderMap.__index = HeaderMap

---@param self wsdl.HeaderMap
---@param id integer an operation's
---@param direction wsdl.Direction
---@param name string
---@return wsdl.MappedHeader?, string?, integer?
local function resolve(self, id, direction, name)
  local catalog, options = self.routes:catalog(), self.routes.options
  local root = paths.headers_type(catalog:operation(id)[direction])
  local path, reason, resolved = paths.resolve(catalog, root, options[direction .. "_headers"][name], options.plain)
  if not path then
    return nil, reason, resolved
  end
  local described, is_list = paths.text_type(catalog, path.type, path.repeats)
  return { name = name, path = path, type = described, is_list = is_list }
end

--- The headers that are mapped in one message of an operation.
---@param operation wsdl.Operation
---@param direction wsdl.Direction
---@return wsdl.MappedHeader[]
function HeaderMap:of(operation, direction)
  local names, id = self.names[direction], operation._id
  local list = names[1] == nil and names or self.mapped[direction][id]
  if not list then
    list = {}
    for _, name in ipairs(names) do
      list[#list + 1] = resolve(self, id, direction, name)
    end
    self.mapped[direction][id] = list
  end
  return list
end

--- Raises unless an exposed operation has the header's path, and one text can stand for the value there.
---@param self wsdl.HeaderMap
---@param exposed wsdl.Route[]
---@param direction wsdl.Direction
---@param name string
local function check(self, exposed, direction, name)
  local option, best, most = direction .. "_headers", "there is no such field", -1
  local text = self.routes.options[option][name]
  for _, route in ipairs(exposed) do
    for _, operation in ipairs(route.operations) do
      local header, reason, resolved = resolve(self, operation._id, direction, name)
      if header and (not header.type or paths.is_plural(header.path)) then
        gateway_options.refuse(option, name, '"%s" must name one simple value, or a list of them', text)
      elseif header then
        return
      elseif resolved > most or resolved == most and #reason > #best then
        best, most = assert(reason), assert(resolved)
      end
    end
  end
  gateway_options.refuse(
    option,
    name,
    'no exposed operation has "%s" in the SOAP headers of its %s: %s',
    text,
    direction,
    best
  )
end

---@param routes wsdl.Routes
---@return wsdl.HeaderMap
function headers.new(routes)
  local self, exposed = setmetatable({ routes = routes, names = {}, mapped = {} }, HeaderMap), nil
  for _, direction in ipairs({ "request", "response" }) do
    local option, is_taken, givers = direction .. "_headers", {}, {}
    self.names[direction], self.mapped[direction] = gateway_options.names(option, routes.options[option]), {}
    for _, name in ipairs(self.names[direction]) do
      local lower, text = name:lower(), routes.options[option][name]
      if not gateway_options.is_header_name(name) then
        gateway_options.refuse(option, name, "a key must be the name of an HTTP header")
      elseif is_taken[lower] then
        gateway_options.refuse(option, name, "this header comes twice")
      elseif direction == "response" and (RESERVED[lower] or lower:find("^access%-control%-")) then
        gateway_options.refuse(option, name, "the gateway sets this header itself")
      elseif direction == "request" and givers[text] then
        gateway_options.refuse(option, name, '"%s" is given by the header %s already', text, givers[text])
      end
      exposed, is_taken[lower], givers[text] = exposed or routes:list(), true, name
      check(self, exposed, direction, name)
    end
  end
  return self
end

---@param header wsdl.MappedHeader
---@param problem string
---@return wsdl.Error
local function header_error(header, problem)
  return errors.new("encode", ("the header %s: %s"):format(header.name, problem), { path = "" })
end

---@param header wsdl.MappedHeader
---@param text string
---@return any, string? problem
local function value_of(header, text)
  if not header.type then
    return nil, "this operation has no simple value there"
  elseif not header.is_list then
    return parameters.value_of(header.type, text)
  end
  local items = {}
  for item in text:gmatch("[^,]+") do
    local value, problem = parameters.value_of(header.type, item:match("^.*%S", item:find("%S")) or "")
    if problem then
      return nil, problem
    end
    items[#items + 1] = value
  end
  return items
end

--- The SOAP headers that a caller's HTTP headers change, each with what the options already have in it; or nil.
---@param operation wsdl.Operation
---@param given table<string, string> the caller's headers, by lower-case name
---@param configured table the option `soap_headers`
---@return table?, wsdl.Error?
function HeaderMap:to_soap(operation, given, configured)
  local changed
  for _, header in ipairs(self:of(operation, "request")) do
    local text, block = given[header.name:lower()], header.path[1]
    if text then
      changed = changed or {}
      local key = assert(configured[block.key] == nil and configured[block.name] ~= nil and block.name or block.key)
      local value, problem = value_of(header, text)
      local setting = { path = header.path, value = value, replaces = true }
      local whole, conflict = edit.set(changed[key] or configured[key], setting, 2)
      if problem or conflict then
        return nil, header_error(header, problem or "it can't be set in the SOAP header that the gateway has")
      end
      changed[key] = whole
    end
  end
  return changed
end

--- An encoder's error in the caller's terms, if its cause is a mapped header that the caller gave or should have.
---@param operation wsdl.Operation
---@param given table<string, string> the caller's headers
---@param err wsdl.Error
---@return wsdl.Error?
function HeaderMap:callers_error(operation, given, err)
  local first, others = (err.path or ""):match("^soap_headers%.([^.[]*)(.*)")
  for _, header in ipairs(first and self:of(operation, "request") or {}) do
    local block, problem = header.path[1], err.message:sub(#err.path + 3)
    local is_own = (first == block.key or first == block.name) and paths.covers(header.path, block.key .. others)
    if is_own and (given[header.name:lower()] or problem:find("^it is required")) then
      return header_error(header, problem)
    end
  end
end

--- A decoded value as a header's text. Bytes that a header can't carry are percent-encoded.
---@param header wsdl.MappedHeader
---@param value any
---@return string?
local function text_of(header, value)
  if type(value) == "table" and value._value ~= nil then
    return text_of(header, value._value)
  elseif type(value) == "table" then
    local texts, wrapper = {}, header.path.type.wrapper and header.path.type.fields[1].key
    for _, item in ipairs(value[wrapper] or value) do
      texts[#texts + 1] = (type(item) ~= "table" or item._value ~= nil) and text_of(header, item) or nil
    end
    return texts[1] and table.concat(texts, ", ")
  elseif type(value) == "number" or type(value) == "boolean" then
    return type(value) == "number" and core.number_text(value) or tostring(value)
  elseif type(value) ~= "string" then
    return nil
  elseif header.type.kind == "simple" and types.form(header.type) == "binary" then
    return core.base64(value)
  end
  return (value:gsub("[^ -~]", function(byte)
    return ("%%%02X"):format(byte:byte())
  end))
end

--- Sets the HTTP headers that a reply's SOAP headers give.
---@param operation wsdl.Operation
---@param reply wsdl.Reply
---@param response wsdl.ServerResponse
function HeaderMap:from_soap(operation, reply, response)
  for _, header in ipairs(self:of(operation, "response")) do
    local name = header.name:lower()
    local text = header.type and text_of(header, edit.get(reply.soap_headers, header.path))
    response.headers[name] = text or response.headers[name]
  end
end

return headers
