-- A description as text to read at a glance.
local schema = require("wsdl_cli.schema")
local text = require("wsdl_cli.text")
local wsdl = require("wsdl")

local WIDTH = 100
local LIMITS = {
  "length",
  "minLength",
  "maxLength",
  "minInclusive",
  "minExclusive",
  "maxInclusive",
  "maxExclusive",
  "totalDigits",
  "fractionDigits",
}

---@class wsdl_cli.View
---@field default_port? wsdl_cli.Port
---@field callable_names table<table, table<table, string>> by binding
---@field in_full boolean whether documentation is shown whole
---@field depth integer the levels of types to show

---@class wsdl_cli.Page: wsdl_cli.View
---@field types table<string, table>
---@field lines string[]

--- Adds a line in which the WSDL's text, given as `...`, can't start another.
---@param page wsdl_cli.Page
---@param format string
---@param ... string
local function add(page, format, ...)
  local words = { ... }
  for at, word in ipairs(words) do
    words[at] = text.line(word)
  end
  page.lines[#page.lines + 1] = format:format((table.unpack or unpack)(words)):match("^.*%S") or ""
end

---@param page wsdl_cli.Page
---@param documentation? string
---@param indent string
local function add_documentation(page, documentation, indent)
  local line = text.line(documentation or "")
  if line ~= "" then
    indent = indent .. "-- "
    page.lines[#page.lines + 1] = page.in_full and text.paragraph(line, indent, WIDTH)
      or indent .. text.shorten(line, WIDTH - #indent)
  end
end

--- Appends `items` to `words`, with commas between them and brackets around them.
---@param words string[]
---@param open string
---@param items string[]
---@param close string
---@return string[]
local function add_items(words, open, items, close)
  for at, item in ipairs(items[1] and items or { "" }) do
    words[#words + 1] = text.line((at == 1 and open or "") .. item .. (items[at + 1] and "," or close))
  end
  return words
end

--- The keys of a request or response with their types, in the order of `keys` if that is given.
---@param page wsdl_cli.Page
---@param message table
---@param keys? string[]
---@return string[]
local function message_items(page, message, keys)
  local type, items, rank = page.types[message.type], {}, {}
  for at, key in ipairs(keys or {}) do
    rank[key] = at - #keys
  end
  local function add_item(key, label)
    items[#items + 1] = { rank = rank[key] or #items + 1, label = label }
  end
  for _, field in ipairs(type.fields) do
    add_item(field.key, schema.field_label(page.types, field))
  end
  for _, attachment in ipairs(message.attachments) do
    add_item(attachment.key, attachment.key .. ": attachment")
  end
  for _, reserved in ipairs(schema.reserved_labels(page.types, type)) do
    add_item(reserved, reserved)
  end
  table.sort(items, function(a, b)
    return a.rank < b.rank
  end)
  for at, item in ipairs(items) do
    items[at] = item.label
  end
  return items
end

---@param page wsdl_cli.Page
---@param operation table
---@param name string
local function add_operation(page, operation, name)
  if operation.problem then
    return add(page, "  %s can't be called: %s", name, operation.problem)
  end
  local words = add_items({}, name .. "(", message_items(page, operation.request, operation.parameters), ")")
  if operation.response then
    local items = message_items(page, operation.response)
    add_items(words, items[1] and "-> { " or "-> {", items, items[1] and " }" or "}")
  else
    words[#words + 1] = "one-way"
  end
  page.lines[#page.lines + 1] = text.wrap(words, "  ", "      ", WIDTH)
  add_documentation(page, operation.documentation, "    ")
  if name ~= operation.name then
    add(page, "    overload of %s", operation.name)
  end
  local roles, by_role = {}, {}
  schema.each_block(operation, function(block, role)
    if not by_role[role] then
      roles[#roles + 1], by_role[role] = role, {}
    end
    table.insert(by_role[role], block.key .. ": " .. schema.label(page.types, block.type))
  end)
  for _, role in ipairs(roles) do
    page.lines[#page.lines + 1] =
      text.wrap(add_items({}, "", by_role[role], ""), "    " .. role .. " ", "      ", WIDTH)
  end
end

---@param page wsdl_cli.Page
---@param bindings table[]
local function add_bindings(page, bindings)
  local lines, first_with = page.lines, {}
  for _, binding in ipairs(bindings) do
    add(page, "\nbinding %s (%s)", binding.name, table.concat(schema.binding_traits(binding), ", "))
    add_documentation(page, binding.documentation, "  ")
    page.lines = {}
    for _, operation in ipairs(binding.operations) do
      add_operation(page, operation, page.callable_names[binding][operation])
    end
    local listing = page.lines[1] and table.concat(page.lines, "\n")
    page.lines = lines
    if first_with[listing] then
      add(page, "  the same operations as %s", first_with[listing])
    elseif listing then
      lines[#lines + 1], first_with[listing] = listing, binding.name
    end
  end
end

---@param page wsdl_cli.Page
---@param description table
local function add_services(page, description)
  local names, default = {}, page.default_port or {}
  for _, binding in ipairs(description.bindings) do
    names[binding.id] = binding.name
  end
  for _, service in ipairs(description.services) do
    add(page, "\nservice %s", service.name)
    add_documentation(page, service.documentation, "  ")
    for _, port in ipairs(service.ports) do
      local is_default = default.service == service.name and default.name == port.name
      add(page, "  port %s" .. (is_default and " (default)" or ""), port.name)
      add_documentation(page, port.documentation, "    ")
      if port.problem then
        add(page, "    can't be used: %s", port.problem)
      else
        local address = port.address and wsdl.mask_url(port.address) or "no address"
        add(page, "    binding %s at %s", names[port.binding], address)
      end
      for _, demand in ipairs(port.security and port.security.demands or {}) do
        page.lines[#page.lines + 1] = text.wrap(text.words(demand), "    policy: ", "      ", WIDTH)
      end
    end
  end
end

---@param page wsdl_cli.Page
---@param type table
local function add_simple_type(page, type)
  local facets, items = type.facets or {}, {}
  for _, name in ipairs(LIMITS) do
    items[#items + 1] = facets[name] and name .. " " .. facets[name]
  end
  for _, pattern in ipairs(facets.patterns or {}) do
    items[#items + 1] = "pattern " .. pattern
  end
  for at, value in ipairs(facets.enumeration or {}) do
    items[#items + 1] = ('%s"%s"'):format(at == 1 and "one of " or "", value)
  end
  table.insert(items, 1, schema.structure_label(page.types, type))
  local words = add_items({}, ("type %s: "):format(schema.name(type)), items, "")
  page.lines[#page.lines + 1] = text.wrap(words, "\n", "    ", WIDTH)
  add_documentation(page, type.documentation, "  ")
end

---@param page wsdl_cli.Page
---@param type table
local function add_complex_type(page, type)
  add(page, "\ntype %s" .. (type.abstract and " (abstract)" or ""), schema.name(type))
  add_documentation(page, type.documentation, "  ")
  for _, field in ipairs(type.fields) do
    local notes = table.concat(schema.field_notes(field), ", ")
    add(page, notes ~= "" and "  %s  (%s)" or "  %s", schema.field_label(page.types, field), notes)
    add_documentation(page, field.documentation, "    ")
  end
  for _, label in ipairs(schema.reserved_labels(page.types, type)) do
    add(page, "  %s", label)
  end
  local concrete = {}
  for _, derived in ipairs(schema.descendants(page.types, type)) do
    concrete[#concrete + 1] = not derived.abstract and schema.name(derived) or nil
  end
  if concrete[1] then
    page.lines[#page.lines + 1] = text.wrap(add_items({}, "", concrete, ""), "  _type may be ", "      ", WIDTH)
  end
end

---@param page wsdl_cli.Page
---@param type table
local function add_type(page, type)
  (type.fields and add_complex_type or add_simple_type)(page, type)
end

---@param page wsdl_cli.Page
---@param bindings table[]
local function add_types(page, bindings)
  local roots = {}
  local function add_root(id)
    roots[#roots + 1] = id
  end
  for _, binding in ipairs(bindings) do
    for _, operation in ipairs(binding.operations) do
      -- The signatures have shown the messages' own fields.
      for _, message in ipairs({ operation.request, operation.response }) do
        schema.each_value(page.types[message.type], add_root)
      end
      schema.each_block(operation, function(block)
        add_root(block.type)
      end)
    end
  end
  for _, type in ipairs(schema.reach(page.types, roots, schema.each_value, page.depth)) do
    if schema.is_detailed(type) then
      add_type(page, type)
    end
  end
end

local overview = {}

--- Some types in full, each with its place in its family, and then the types that they hold, down to `depth`.
---@param types table<string, table>
---@param ids string[]
---@param depth integer
---@return string
function overview.of_types(types, ids, depth)
  local page, is_shown = { types = types, lines = {}, in_full = true }, {}
  for _, id in ipairs(ids) do
    local type, base = types[id], types[types[id].base]
    if not is_shown[type] then
      is_shown[type] = true
      add_type(page, type)
      if type.namespace then
        add(page, "  in the namespace %s", type.namespace)
      end
      if base and not base.standard then
        add(page, "  derives from %s", schema.name(base))
      end
      local derived = {}
      for at, each in ipairs(type.fields and {} or schema.descendants(types, type)) do
        derived[at] = schema.name(each)
      end
      page.lines[#page.lines + 1] = derived[1]
        and text.wrap(add_items({}, "", derived, ""), "  is the base of ", "      ", WIDTH)
    end
  end
  for _, type in ipairs(schema.reach(types, ids, schema.each_value, depth)) do
    if schema.is_detailed(type) and not is_shown[type] then
      add_type(page, type)
    end
  end
  return (table.concat(page.lines, "\n"):gsub("^\n", ""))
end

--- The services, their operations, and the types of those down to the view's depth.
---@param description table
---@param view wsdl_cli.View
---@return string
function overview.of_services(description, view)
  local page = setmetatable({ types = description.types, lines = {} }, { __index = view })
  add_documentation(page, description.documentation, "")
  add_services(page, description)
  add_bindings(page, description.bindings)
  for _, port_type in ipairs(description.bindings[1] and {} or description.port_types) do
    add(page, "\nport type %s (no binding says how to call it)", port_type.name)
    for _, operation in ipairs(port_type.operations) do
      add(page, "  %s", operation.name)
    end
  end
  add_types(page, description.bindings)
  return page.lines[1] and table.concat(page.lines, "\n"):gsub("^\n", "") or "The WSDL has no service or operation."
end

return overview
