-- wsdl types: LuaLS annotations for a proxy.
local exit = require("wsdl_cli.exit")
local lists = require("wsdl_cli.lists")
local lua_source = require("wsdl_cli.lua_source")
local schema = require("wsdl_cli.schema")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local text = require("wsdl_cli.text")

local WIDTH = 120

-- Each is what decoding gives, then what else is commonly passed in. All other primitives are strings.
local PRIMITIVES = {
  boolean = "boolean",
  integer = "integer|string",
  decimal = "string|number",
  float = "number",
  double = "number",
  dateTime = "string|number",
  date = "string|number",
}
local SMALL_INTEGERS =
  { int = true, short = true, byte = true, unsignedInt = true, unsignedShort = true, unsignedByte = true }

local PREAMBLE = [[
---@meta
-- Made by `wsdl types`. Use it as:
--   local client = assert(wsdl.client(url)) ---@type $

---@alias $.Error { kind: string, message: string, [string]: any }
---@alias $.Reply { status: integer, http_headers: table, soap_headers: table, attachments: table?, body: string }]]

---@class wsdl_cli.Annotations
---@field types table<string, table>
---@field proxy string the class of the proxy, and the prefix of all others
---@field names table<string, string> by id, for the types that get a class or alias
---@field lines string[]

local types = { summary = "Print LuaLS annotations, so that editors complete operations and fields." }

---@param command table
function types.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("--name", "The proxy's class, and the prefix of the others (the binding's name)."):argname("<name>")
  )
  settings.declare_selection(command)
end

---@param file wsdl_cli.Annotations
---@param format string
---@param ... string
local function add(file, format, ...)
  file.lines[#file.lines + 1] = format:format(...)
end

---@param file wsdl_cli.Annotations
---@param documentation? string
local function add_documentation(file, documentation)
  if (documentation or ""):find("%S") then
    -- At the start of a line these two would make an annotation of the text. The backslash is Markdown's.
    add(file, "%s", (text.paragraph(documentation, "--- ", WIDTH):gsub("%f[^\n%z]%-%-%- ([@|])", "--- \\%1")))
  end
end

--- A string as a literal type; nil if it would need an escape, which annotations lack.
---@param value string
---@return string?
local function literal(value)
  local quoted = lua_source.string(value)
  return not quoted:find("\\", 1, true) and quoted or nil
end

---@param type table
---@return string
local function primitive_type(type)
  return SMALL_INTEGERS[type.builtin] and "integer" or PRIMITIVES[type.primitive] or "string"
end

---@param file wsdl_cli.Annotations
---@param id string
---@return string
local function reference(file, id)
  local type = file.types[id]
  return file.names[id] or type.kind == "simple" and primitive_type(type) or type.kind == "any" and "any" or "table"
end

---@param item string
---@param rank? integer
---@return string
local function list_of(item, rank)
  return (item:find("|", 1, true) and "(" .. item .. ")" or item) .. ("[]"):rep(math.min(rank or 1, 32))
end

---@param file wsdl_cli.Annotations
---@param field table
---@return string
local function field_type(file, field)
  local one = reference(file, field.type) .. (field.nillable and "|lightuserdata" or "")
  return field.repeats and list_of(one) or one
end

---@param file wsdl_cli.Annotations
---@param key string
---@param required boolean
---@param type string
local function add_field(file, key, required, type)
  if lua_source.is_name(key) then
    -- LuaLS would read these four as the field's visibility, unless one is given.
    local is_scope = key == "public" or key == "private" or key == "protected" or key == "package"
    add(file, "---@field %s%s%s %s", is_scope and "public " or "", key, required and "" or "?", type)
  else
    add(file, "---@field [%s] %s%s", literal(key) or "string", type, required and "" or "|nil")
  end
end

--- The base of a complex type, if the type has all of that one's fields.
---@param file wsdl_cli.Annotations
---@param type table
---@return table?
local function parent_of(file, type)
  local base, inherited = file.names[type.base] and file.types[type.base], 0
  for _, field in ipairs(type.fields) do
    inherited = inherited + (field.inherited and 1 or 0)
  end
  return base and base.fields and not schema.is_bare(base) and inherited == #base.fields and base or nil
end

---@param file wsdl_cli.Annotations
---@param type table
local function add_class(file, type)
  local parent = parent_of(file, type)
  add(file, "---@class %s%s", file.names[type.id], parent and ": " .. file.names[parent.id] or "")
  for _, field in ipairs(type.fields) do
    if not (parent and field.inherited) then
      add_documentation(file, field.documentation)
      add_field(file, field.key, schema.is_required(field), field_type(file, field))
    end
  end
  for _, reserved in ipairs({
    { "_value", type.text and reference(file, type.text) or type.mixed and "string" },
    { "_type", not parent and (type.derived or type.base) and "string" },
    { "_any", type.any and "table[]" },
    { "_attrs", type.any_attributes and "table<string, string>" },
    { "_order", type.content and "string[]" },
  }) do
    if reserved[2] then
      add_field(file, reserved[1], false, reserved[2])
    end
  end
end

---@param file wsdl_cli.Annotations
---@param type table
---@return string
local function alias_target(file, type)
  if type.text then
    return reference(file, type.text)
  elseif type.item then
    return list_of(reference(file, type.item), type.rank)
  end
  local choices = {}
  for at, member in ipairs(type.members or {}) do
    choices[at] = reference(file, member)
  end
  for at, value in ipairs(type.primitive == "string" and schema.enumeration(type) or {}) do
    choices[at] = literal(value) or "string"
  end
  return choices[1] and table.concat(choices, "|") or "any"
end

--- Whether a type gets a class or an alias.
---@param type table
---@return any
local function needs_name(type)
  local is_choice = type.members or (type.primitive == "string" and schema.enumeration(type))
  return type.item or is_choice or (type.fields and not type.standard)
end

--- The class of a request or response, which is that of its type unless it has attachments too.
---@param file wsdl_cli.Annotations
---@param message? table
---@param new_name fun(): string
---@return string
local function message_class(file, message, new_name)
  local class = message and not schema.is_bare(file.types[message.type]) and file.names[message.type]
  if not (message and message.attachments[1]) then
    return class or "table"
  end
  local name = new_name()
  add(file, "\n---@class %s%s", name, class and ": " .. class or "")
  for _, attachment in ipairs(message.attachments) do
    add_field(file, attachment.key, true, "string")
  end
  return name
end

--- The parameters of a call by position; nil if there are none, or the first is a table and so means a call by name.
---@param file wsdl_cli.Annotations
---@param operation table
---@return string?
local function positional_parameters(file, operation)
  local fields, list, name_for = {}, {}, schema.namer()
  for _, field in ipairs(file.types[operation.request.type].fields) do
    fields[field.key] = field
  end
  local first = fields[operation.parameters[1]]
  if not first or first.repeats or file.types[first.type].kind ~= "simple" then
    return nil
  end
  name_for("self")
  for at, key in ipairs(operation.parameters) do
    local field, name = fields[key], name_for(key)
    list[at] = ("%s%s: %s"):format(
      lua_source.is_name(name) and name or name_for(name),
      field and not schema.is_required(field) and "?" or "",
      field and field_type(file, field) or "string"
    )
  end
  return table.concat(list, ", ")
end

---@param file wsdl_cli.Annotations
---@param operation table
---@param keys string[] those of the proxy that call it
---@param new_name fun(wish: string): string
local function add_operation(file, operation, keys, new_name)
  local arguments = message_class(file, operation.request, function()
    return new_name(operation.name .. "_arguments")
  end)
  local result = message_class(file, operation.response, function()
    return new_name(operation.name .. "_result")
  end)
  local positional, proxy = positional_parameters(file, operation), file.proxy
  local needs_arguments = operation.request.attachments[1] ~= nil
  for _, field in ipairs(file.types[operation.request.type].fields) do
    needs_arguments = needs_arguments or schema.is_required(field)
  end
  for _, key in ipairs(keys) do
    add(file, "")
    add_documentation(file, operation.documentation)
    add(file, "---@param arguments%s %s\n---@param options? table", needs_arguments and "" or "?", arguments)
    add(file, "---@return %s? result\n---@return %s.Error? err\n---@return %s.Reply? reply", result, proxy, proxy)
    if positional then
      add(file, "---@overload fun(self: %s, %s): %s?, %s.Error?, %s.Reply?", proxy, positional, result, proxy, proxy)
    end
    if lua_source.is_name(key) then
      add(file, "function proxy:%s(arguments, options) end", key)
    else
      add(file, "proxy[%s] = function(self, arguments, options) end", lua_source.string(key))
    end
  end
end

--- The types that some operations lead to, with their bases.
---@param all table<string, table>
---@param choices wsdl_cli.Choice[]
---@return table[]
local function used_types(all, choices)
  local roots = {}
  local function add_root(user)
    roots[#roots + 1] = user and user.type
  end
  for _, choice in ipairs(choices) do
    add_root(choice.description.request)
    add_root(choice.description.response)
    schema.each_block(choice.description, add_root)
  end
  return schema.reach(all, roots, function(type, visit)
    schema.each_value(type, visit)
    visit(type.fields and type.base or type.id)
  end)
end

---@param args table
function types.run(args)
  if args.name and not ("." .. args.name):gsub("%.[A-Za-z_][A-Za-z0-9_]*", ""):find("^$") then
    exit.stop(exit.USAGE, "--name must be letters, digits and underscores, or several such words with dots between")
  end
  local definitions = service.load(args)
  local description = service.describe(definitions)
  local choices, port = service.choose(definitions, description, args)

  local file =
    { types = description.types, proxy = args.name or schema.namer()(port.binding.name), names = {}, lines = {} }
  local name_for = schema.namer()
  local function new_name(wish)
    return file.proxy .. "." .. name_for(wish)
  end
  new_name("Error")
  new_name("Reply")
  add(file, "%s", (PREAMBLE:gsub("%$", file.proxy)))

  local named = lists.only(used_types(description.types, choices), needs_name)
  for _, type in ipairs(named) do
    file.names[type.id] = new_name(schema.name(type))
  end
  for _, type in ipairs(named) do
    add(file, "")
    add_documentation(file, type.documentation)
    if type.fields and not schema.is_bare(type) then
      add_class(file, type)
    else
      add(file, "---@alias %s %s", file.names[type.id], alias_target(file, type))
    end
  end

  add(file, "\n---@class %s\nlocal proxy = {}", file.proxy)
  for _, choice in ipairs(choices) do
    local name = choice.description.name
    add_operation(file, choice.description, { choice.key, choice.key ~= name and name or nil }, new_name)
  end
  terminal.print(table.concat(file.lines, "\n"))
end

return types
