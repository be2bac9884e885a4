-- The LuaLS annotations of a client: its operations, with their arguments, results, options and SOAP headers.
local lists = require("wsdl_cli.lists")
local lua_source = require("wsdl_cli.lua_source")
local new_values = require("wsdl_cli.annotations.values")
local schema = require("wsdl_cli.schema")
local syntax = require("wsdl_cli.annotations.syntax")

--- These repeat the library's main fields, so that they also work where the editor can't see the library.
local COMMON = [[
---@class $.Error: wsdl.Error
---@field kind string
---@field message string
---@field [string] any

---@class $.Reply: wsdl.Reply
---@field status integer
---@field http_headers table<string, string>
---@field soap_headers table
---@field attachments table[]
---@field body string
---@field warnings? string[] ]]

---@class wsdl_cli.ClientAnnotations
---@field name string the client's class
---@field values wsdl_cli.ValueAnnotations
---@field new_name fun(wish: string): string
---@field blocks string[]
---@field header_classes table<string, string> by their fields
local Client = {}

--- The ids of the types that some operations write and read.
---@param choices wsdl_cli.Choice[]
---@return table<wsdl_cli.Direction, string[]>
local function root_types(choices)
  local roots = { request = {}, response = {} }
  for _, choice in ipairs(choices) do
    local operation = choice.description
    table.insert(roots.request, operation.request.type)
    roots.response[#roots.response + 1] = operation.response and operation.response.type
    schema.each_block(operation, function(block, role)
      table.insert(role == "header" and roots.request or roots.response, block.type)
    end)
  end
  return roots
end

--- The class of the arguments or the result, which is that of its type unless it has attachments too.
---@param operation table
---@param direction wsdl_cli.Direction
---@return string
function Client:message_class(operation, direction)
  local message = operation[direction]
  local class = message
    and not schema.is_bare(self.values.types[message.type])
    and self.values.names[direction][message.type]
  if not (message and message.attachments[1]) then
    return class or "table"
  end
  local name = self.new_name(operation.name .. (direction == "request" and "_arguments" or "_result"))
  local lines = { syntax.class(name, { class or nil }) }
  for _, attachment in ipairs(message.attachments) do
    lines[#lines + 1] = syntax.field(attachment.key, true, "string")
  end
  table.insert(self.blocks, table.concat(lines, "\n"))
  return name
end

--- A subclass of `parent` whose `soap_headers` are typed. Operations with the same headers share it.
---@param parent string
---@param wish string
---@param headers table[]
---@param direction wsdl_cli.Direction
---@return string
function Client:with_headers(parent, wish, headers, direction)
  local fields, seen = {}, {}
  for _, header in ipairs(headers) do
    if not seen[header.key] then
      fields[#fields + 1] = syntax.field(header.key, false, self.values:reference(header.type, direction))
      seen[header.key] = true
    end
  end
  fields[#fields + 1] = "---@field [integer] table"
  local key = parent .. table.concat(fields, "\n")
  if not self.header_classes[key] then
    local name = self.new_name(wish)
    local holder = syntax.field("soap_headers", direction == "response", name .. ".Headers")
    table.insert(self.blocks, ("---@class %s.Headers\n%s"):format(name, table.concat(fields, "\n")))
    table.insert(self.blocks, syntax.class(name, { parent }) .. "\n" .. holder)
    self.header_classes[key] = name
  end
  return self.header_classes[key]
end

--- The parameters of a call by position; nil if there are none, or the first is a table and so means a call by name.
---@param operation table
---@return string?
function Client:positional_parameters(operation)
  local types, fields, list, name_for = self.values.types, {}, {}, schema.namer()
  for _, field in ipairs(types[operation.request.type].fields) do
    fields[field.key] = field
  end
  local first = fields[operation.parameters[1]]
  if not first or first.repeats or types[first.type].kind ~= "simple" then
    return nil
  end
  name_for("self")
  for at, key in ipairs(operation.parameters) do
    local name, type, is_required = name_for(key), "string", true
    if fields[key] then
      type, is_required = self.values:field(fields[key], "request")
    end
    -- A table in the first place is never read as a date.
    type = at == 1 and type:gsub("|table$", "") or type
    list[at] = ("%s%s: %s"):format(lua_source.is_name(name) and name or name_for(name), is_required and "" or "?", type)
  end
  return table.concat(list, ", ")
end

--- The declarations of an operation, one for each key that calls it.
---@param operation table
---@param keys string[]
---@return string
function Client:method(operation, keys)
  local request, response_headers = operation.request, operation.response and operation.response.headers or {}
  local arguments, result = self:message_class(operation, "request"), self:message_class(operation, "response")
  local options, reply, err = "wsdl.CallOptions", self.name .. ".Reply", self.name .. ".Error"
  if request.headers[1] then
    options = self:with_headers(options, operation.name .. "_options", request.headers, "request")
  end
  if response_headers[1] then
    reply = self:with_headers(reply, operation.name .. "_reply", response_headers, "response")
  end
  local needs_arguments = request.attachments[1]
    or lists.only(self.values.types[request.type].fields, schema.is_required)[1]
  local positional, lines = self:positional_parameters(operation), {}
  for _, key in ipairs(keys) do
    syntax.add_documentation(lines, operation.documentation)
    lines[#lines + 1] = ("---@param arguments%s %s"):format(needs_arguments and "" or "?", arguments)
    lines[#lines + 1] = "---@param options? " .. options
    -- The reply is declared as present, so that it can be read after wsdl.assert.
    lines[#lines + 1] = ("---@return %s? result\n---@return %s err\n---@return %s reply"):format(result, err, reply)
    if positional then
      lines[#lines + 1] = ("---@overload fun(self: %s, %s): %s?, %s, %s"):format(
        self.name,
        positional,
        result,
        err,
        reply
      )
    end
    if lua_source.is_name(key) then
      lines[#lines + 1] = ("function proxy:%s(arguments, options) end"):format(key)
    else
      lines[#lines + 1] = ("proxy[%s] = function(self, arguments, options) end"):format(lua_source.string(key))
    end
  end
  return table.concat(lines, "\n")
end

--- The annotations for some operations, in blocks that may be dealt out to several files.
---@param name string the client's class, and the prefix of all others
---@param types table<string, table>
---@param choices wsdl_cli.Choice[]
---@param plain? boolean
---@return string[] declarations, string[] methods which need a local `proxy` of that class before them
return function(name, types, choices, plain)
  local name_for = schema.namer()
  local function new_name(wish)
    return name .. "." .. name_for(wish)
  end
  new_name("Error")
  new_name("Reply")
  local values = new_values(types, root_types(choices), new_name, plain)
  ---@type wsdl_cli.ClientAnnotations
  local client = { name = name, values = values, new_name = new_name, blocks = values:blocks(), header_classes = {} }
  setmetatable(client, { __index = Client })
  table.insert(client.blocks, 1, (COMMON:gsub("%$", name):gsub(" $", "")))

  local methods, all_headers = {}, {}
  for at, choice in ipairs(choices) do
    local operation = choice.description
    methods[at] = client:method(operation, { choice.key, choice.key ~= operation.name and operation.name or nil })
    for _, header in ipairs(operation.request.headers) do
      all_headers[#all_headers + 1] = header
    end
  end
  client:with_headers("wsdl.ClientOptions", "ClientOptions", all_headers, "request")
  return client.blocks, methods
end
