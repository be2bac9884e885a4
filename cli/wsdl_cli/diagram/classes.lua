-- A description as UML classes and relations, in no particular language.
local schema = require("wsdl_cli.schema")
local text = require("wsdl_cli.text")
local url = require("wsdl.http.url")

local MOST_LITERALS = 12
local LONGEST_LINE = 80

--- Its texts are single lines, but may hold any mark.
---@class wsdl_cli.Class
---@field id string letters, digits and underscores
---@field stereotype string
---@field name string
---@field attributes string[]
---@field operations { name: string, input: string, output?: string }[]

---@class wsdl_cli.Relation
---@field kind "composition"|"association"|"dependency"|"realization"|"generalization"
---@field from string the id of the whole, the user or the subtype
---@field to string
---@field label? string
---@field multiplicity? string

---@class wsdl_cli.Diagram
---@field classes wsdl_cli.Class[]
---@field relations wsdl_cli.Relation[]

---@class wsdl_cli.Drawing: wsdl_cli.Diagram
---@field types table<string, table>
---@field by_subject table<table, wsdl_cli.Class>
---@field related table<string, boolean>
---@field new_id fun(wish: string): string

---@param source string
---@return string
local function short(source)
  return text.shorten(text.line(source), LONGEST_LINE)
end

---@param list table[]
---@return table<string, table>
local function by_id(list)
  local index = {}
  for _, item in ipairs(list) do
    index[item.id] = item
  end
  return index
end

---@param drawing wsdl_cli.Drawing
---@param subject table what the class stands for
---@param stereotype string
---@param attributes string[]
---@return wsdl_cli.Class
local function add_class(drawing, subject, stereotype, attributes)
  local name = schema.name(subject)
  local class = { id = drawing.new_id(stereotype .. "_" .. name), stereotype = stereotype, name = short(name) }
  class.attributes, class.operations = {}, {}
  for at, attribute in ipairs(attributes) do
    class.attributes[at] = short(attribute)
  end
  drawing.classes[#drawing.classes + 1], drawing.by_subject[subject] = class, class
  return class
end

--- Adds a relation, once, if both of its ends are drawn.
---@param drawing wsdl_cli.Drawing
---@param kind string
---@param from? table
---@param to? table
---@param label? string
---@param multiplicity? string
local function relate(drawing, kind, from, to, label, multiplicity)
  from, to = drawing.by_subject[from], drawing.by_subject[to]
  local key = from and to and table.concat({ kind, from.id, to.id, label }, " ")
  if key and not drawing.related[key] then
    drawing.related[key] = true
    table.insert(
      drawing.relations,
      { kind = kind, from = from.id, to = to.id, label = label and short(label), multiplicity = multiplicity }
    )
  end
end

--- Relates to a type, or through arrays and lists to the type of their items.
---@param drawing wsdl_cli.Drawing
---@param from table
---@param id string
---@param label string
---@param multiplicity? string
local function relate_to_type(drawing, from, id, label, multiplicity)
  local type, seen = drawing.types[id], {}
  while type.item and not drawing.by_subject[type] and not seen[type] do
    seen[type], type, multiplicity = true, drawing.types[type.item], "0..*"
  end
  relate(drawing, "association", from, type, label, multiplicity)
end

---@param field table
---@return string
local function multiplicity_of(field)
  return field.min == field.max and tostring(field.min) or ("%d..%s"):format(field.min, field.max or "*")
end

---@param type table
---@return string[]
local function literals_of(type)
  local values, shown = schema.enumeration(type), {}
  for at = 1, math.min(#values, MOST_LITERALS) do
    shown[at] = values[at]:find("%S") and values[at] or '""'
  end
  shown[#shown + 1] = #values > MOST_LITERALS and ("and %d more"):format(#values - MOST_LITERALS) or nil
  return shown
end

--- The fields that a type's box shows: a base that is drawn shows those that come from it.
---@param type table
---@param has_parent boolean
---@return table[]
local function own_fields(type, has_parent)
  local fields = {}
  for _, field in ipairs(type.fields or {}) do
    fields[#fields + 1] = not (has_parent and field.inherited) and field or nil
  end
  return fields
end

--- The types that values may have, with the bases of those. A base doesn't bring in its other subtypes.
---@param types table<string, table>
---@param roots string[]
---@param depth? integer
---@return table[] list, table<table, boolean> set
local function drawn_types(types, roots, depth)
  local list, set = {}, {}
  for _, type in ipairs(schema.reach(types, roots, schema.each_value, depth)) do
    while type and not set[type] and not type.standard and (type.fields or schema.enumeration(type)) do
      list[#list + 1], set[type] = type, true
      type = type.fields and types[type.base]
    end
  end
  return list, set
end

---@param drawing wsdl_cli.Drawing
---@param roots string[]
---@param depth? integer
local function add_types(drawing, roots, depth)
  local types = drawing.types
  local list, is_drawn = drawn_types(types, roots, depth)
  for _, type in ipairs(list) do
    local lines = type.fields and {} or literals_of(type)
    for at, field in ipairs(own_fields(type, is_drawn[types[type.base]])) do
      lines[at] = schema.field_label(types, field)
    end
    for _, label in ipairs(schema.reserved_labels(types, type)) do
      lines[#lines + 1] = label
    end
    add_class(drawing, type, type.abstract and "abstract" or type.fields and "type" or "enumeration", lines)
  end
  for _, type in ipairs(list) do
    relate(drawing, "generalization", type, types[type.base])
    for _, field in ipairs(own_fields(type, is_drawn[types[type.base]])) do
      relate_to_type(drawing, type, field.type, field.key, multiplicity_of(field))
    end
  end
end

--- Draws the services, ports, bindings and port types.
---@param drawing wsdl_cli.Drawing
---@param description table
local function add_endpoints(drawing, description)
  local bindings, port_types = by_id(description.bindings), by_id(description.port_types)
  local messages = by_id(description.messages)
  for _, port_type in ipairs(description.port_types) do
    local class = add_class(drawing, port_type, "portType", {})
    for at, operation in ipairs(port_type.operations) do
      local input, output = messages[operation.input], messages[operation.output]
      class.operations[at] = {
        name = short(operation.name),
        input = input and short(input.name) or "",
        output = output and short(output.name),
      }
    end
  end
  for _, binding in ipairs(description.bindings) do
    add_class(drawing, binding, "binding", schema.binding_traits(binding))
    relate(drawing, "realization", binding, port_types[binding.port_type])
  end
  for _, service in ipairs(description.services) do
    add_class(drawing, service, "service", {})
    for _, port in ipairs(service.ports) do
      add_class(drawing, port, "port", { port.address and url.mask(port.address) })
      relate(drawing, "composition", service, port)
      relate(drawing, "association", port, bindings[port.binding])
    end
  end
end

--- Draws the messages that the operations use, and gives them.
---@param drawing wsdl_cli.Drawing
---@param description table
---@return table[]
local function add_messages(drawing, description)
  local messages, port_types, used = by_id(description.messages), by_id(description.port_types), {}
  local function use(user, id, role)
    local message = messages[id]
    if message and not drawing.by_subject[message] then
      local lines = {}
      for at, part in ipairs(message.parts) do
        lines[at] = part.name .. ": " .. schema.label(drawing.types, part.type)
      end
      used[#used + 1] = message
      add_class(drawing, message, "message", lines)
    end
    relate(drawing, "dependency", user, message, role)
  end
  for _, port_type in ipairs(description.port_types) do
    for _, operation in ipairs(port_type.operations) do
      use(port_type, operation.input, "input")
      use(port_type, operation.output, "output")
    end
  end
  for _, binding in ipairs(description.bindings) do
    for _, operation in ipairs(binding.operations) do
      schema.each_block(operation, function(block, role)
        use(role == "fault" and port_types[binding.port_type] or binding, block.message, role)
      end)
    end
  end
  return used
end

---@param description table
---@param depth? integer the levels of types to draw
---@return wsdl_cli.Diagram
return function(description, depth)
  local drawing =
    { classes = {}, relations = {}, types = description.types, by_subject = {}, related = {}, new_id = schema.namer() }
  add_endpoints(drawing, description)
  local messages, roots = add_messages(drawing, description), {}
  for _, message in ipairs(messages) do
    for _, part in ipairs(message.parts) do
      roots[#roots + 1] = part.type
    end
  end
  add_types(drawing, roots, depth)
  for _, message in ipairs(messages) do
    for _, part in ipairs(message.parts) do
      relate_to_type(drawing, message, part.type, part.name)
    end
  end
  return drawing
end
