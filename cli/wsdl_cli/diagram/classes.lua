-- A description as UML classes and relations, in no particular language.
local schema = require("wsdl_cli.schema")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local MOST_LITERALS = 12
local LONGEST_LINE = 80
-- What one picture can hold and still be read, where the user has given no depth.
local MOST_MESSAGES, MOST_TYPES, MOST_MEMBERS = 12, 20, 40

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
---@field left_out? "messages"|"types"|"members" the first thing that was left out to keep it readable
---@field depth? integer the levels of types that it has, if some were left out

---@class wsdl_cli.Drawing: wsdl_cli.Diagram
---@field types table<string, table>
---@field most_members number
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

--- The first of a list that a box has room for.
---@generic T
---@param drawing wsdl_cli.Drawing
---@param members T[]
---@return T[] shown, string? more says how many are not
local function room_for(drawing, members)
  local shown = {}
  for at = 1, math.min(#members, drawing.most_members) do
    shown[at] = members[at]
  end
  if #shown == #members then
    return shown
  end
  drawing.left_out = drawing.left_out or "members"
  return shown, ("and %d more"):format(#members - #shown)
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
  local shown, more = room_for(drawing, attributes)
  for at, attribute in ipairs(shown) do
    class.attributes[at] = short(attribute)
  end
  class.attributes[#shown + 1] = more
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

--- The most levels of types that stay readable; nil if all do.
---@param types table<string, table>
---@param roots string[]
---@return integer?
local function readable_depth(types, roots)
  if #drawn_types(types, roots) <= MOST_TYPES then
    return nil
  end
  local depth = 0
  while #drawn_types(types, roots, depth + 1) <= MOST_TYPES do
    depth = depth + 1
  end
  return depth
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
    local shown, more = room_for(drawing, port_type.operations)
    local class =
      add_class(drawing, port_type, "portType", { more and ("%d operations"):format(#port_type.operations) })
    for at, operation in ipairs(shown) do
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
      add_class(drawing, port, "port", { port.address and wsdl.mask_url(port.address) })
      relate(drawing, "composition", service, port)
      relate(drawing, "association", port, bindings[port.binding])
    end
  end
end

--- A message as some operations use it.
---@class wsdl_cli.MessageUse
---@field message table
---@field users { user: table, role: string }[] port types and bindings
---@field parts table[]

--- The messages that the operations use. Some services put all of their headers in one message, of which an operation
--- has only a few parts.
---@param description table
---@return wsdl_cli.MessageUse[]
local function message_uses(description)
  local messages, port_types = by_id(description.messages), by_id(description.port_types)
  local uses, use_of, is_used = {}, {}, {}
  local function add_use(user, id, role, header)
    local message = messages[id]
    if not message then
      return
    elseif not use_of[message] then
      use_of[message] = { message = message, users = {}, parts = {} }
      uses[#uses + 1] = use_of[message]
    end
    table.insert(use_of[message].users, { user = user, role = role })
    for _, part in ipairs(message.parts) do
      local is_header = header and (part.name == header.key or part.element == header.element)
      is_used[part] = is_used[part] or is_header or not header
    end
  end
  for _, port_type in ipairs(description.port_types) do
    for _, operation in ipairs(port_type.operations) do
      add_use(port_type, operation.input, "input")
      add_use(port_type, operation.output, "output")
    end
  end
  for _, binding in ipairs(description.bindings) do
    for _, operation in ipairs(binding.operations) do
      schema.each_block(operation, function(block, role)
        local is_fault = role == "fault"
        add_use(is_fault and port_types[binding.port_type] or binding, block.message, role, not is_fault and block)
      end)
    end
  end
  for _, use in ipairs(uses) do
    for _, part in ipairs(use.message.parts) do
      use.parts[#use.parts + 1] = is_used[part] and part or nil
    end
  end
  return uses
end

--- Draws messages, and gives the types of their parts.
---@param drawing wsdl_cli.Drawing
---@param uses wsdl_cli.MessageUse[]
---@return string[]
local function add_messages(drawing, uses)
  local roots = {}
  for _, use in ipairs(uses) do
    local lines = {}
    for at, part in ipairs(use.parts) do
      lines[at], roots[#roots + 1] = part.name .. ": " .. schema.label(drawing.types, part.type), part.type
    end
    add_class(drawing, use.message, "message", lines)
    for _, each in ipairs(use.users) do
      relate(drawing, "dependency", each.user, use.message, each.role)
    end
  end
  return roots
end

---@param description table
---@param depth? integer the levels of types to draw; by default the diagram has as much as stays readable
---@return wsdl_cli.Diagram
return function(description, depth)
  local drawing =
    { classes = {}, relations = {}, types = description.types, by_subject = {}, related = {}, new_id = schema.namer() }
  drawing.most_members = depth and math.huge or MOST_MEMBERS
  add_endpoints(drawing, description)
  local uses, operations = message_uses(description), 0
  for _, port_type in ipairs(description.port_types) do
    operations = operations + #port_type.operations
  end
  if not depth and operations > 1 and #uses > MOST_MESSAGES then
    drawing.left_out = "messages"
    return drawing
  end
  local roots = add_messages(drawing, uses)
  drawing.depth = not depth and readable_depth(drawing.types, roots) or nil
  drawing.left_out = drawing.depth and "types" or drawing.left_out
  add_types(drawing, roots, depth or drawing.depth)
  for _, use in ipairs(uses) do
    for _, part in ipairs(use.parts) do
      relate_to_type(drawing, use.message, part.type, part.name)
    end
  end
  return drawing
end
