-- Questions about the types and bindings of a description.
local schema = {}

-- An array may hold itself, so a label has to end somewhere.
local DEEPEST_LABEL = 8

local PROTOCOLS = { soap11 = "SOAP 1.1", soap12 = "SOAP 1.2", http = "HTTP" }

--- What people call a type: its local name, or for an anonymous one its place.
---@param type table
---@return string
function schema.name(type)
  return type.name or type.id:sub(2)
end

--- Whether a complex type's value is just its text.
---@param type table
---@return boolean
function schema.is_bare(type)
  return type.text ~= nil and not type.fields[1] and not type.any_attributes
end

---@param type table
---@return string[]?
function schema.enumeration(type)
  return type.facets and type.facets.enumeration
end

--- Whether there is more to say about a type than its label does.
---@param type table
---@return boolean
function schema.is_detailed(type)
  return not type.standard and (type.kind == "complex" or type.facets ~= nil)
end

--- What a type is made of, whatever its name: "int", "Order[]" or "date|string".
---@param types table<string, table>
---@param type table not a complex one
---@param depth? integer
---@return string
function schema.structure_label(types, type, depth)
  if type.item then
    return schema.label(types, type.item, depth) .. ("[]"):rep(math.min(type.rank or 1, DEEPEST_LABEL))
  elseif type.members then
    local labels = {}
    for at, member in ipairs(type.members) do
      labels[at] = schema.label(types, member, types[member].builtin and depth or DEEPEST_LABEL)
    end
    return table.concat(labels, "|")
  end
  return type.builtin or type.name or "anyType"
end

--- A type in a few words: its name if there is more to look up, else what it is made of.
---@param types table<string, table>
---@param id string
---@param depth? integer
---@return string
function schema.label(types, id, depth)
  local type = types[id]
  depth = (depth or 0) + 1
  if type.standard or schema.is_detailed(type) or depth > DEEPEST_LABEL then
    return schema.name(type)
  end
  return schema.structure_label(types, type, depth)
end

---@param field table
---@return boolean
function schema.is_required(field)
  return field.min > 0 and not field.fixed and not field.nillable
end

--- Such as "id: int", "note?: string" or "line: Line[]".
---@param types table<string, table>
---@param field table
---@return string
function schema.field_label(types, field)
  local mark = schema.is_required(field) and "" or "?"
  return ("%s%s: %s%s"):format(field.key, mark, schema.label(types, field.type), field.repeats and "[]" or "")
end

--- What a field's label leaves out.
---@param field table
---@return string[]
function schema.field_notes(field)
  local notes = {}
  notes[#notes + 1] = field.attribute and "attribute" or nil
  notes[#notes + 1] = field.choice and "in a choice" or nil
  notes[#notes + 1] = field.nillable and "nillable" or nil
  notes[#notes + 1] = field.min > 1 and "at least " .. field.min or nil
  notes[#notes + 1] = field.repeats and field.max and "at most " .. field.max or nil
  notes[#notes + 1] = field.fixed and ('always "%s"'):format(field.fixed)
  notes[#notes + 1] = field.default and ('default "%s"'):format(field.default)
  return notes
end

--- The reserved keys that a complex type calls for, labelled as fields are.
---@param types table<string, table>
---@param type table
---@return string[]
function schema.reserved_labels(types, type)
  local labels = {}
  labels[#labels + 1] = type.text and "_value: " .. schema.label(types, type.text) or type.mixed and "_value?: string"
  labels[#labels + 1] = type.any and "_any?: node[]"
  labels[#labels + 1] = type.any_attributes and "_attrs?: table"
  return labels
end

--- Calls `visit(id)` for each type that a value of this one may directly hold.
---@param type table
---@param visit fun(id: string)
function schema.each_content(type, visit)
  for _, field in ipairs(type.fields or {}) do
    visit(field.type)
  end
  for _, member in ipairs(type.members or {}) do
    visit(member)
  end
  if type.item or type.text then
    visit(type.item or type.text)
  end
end

--- The same, and for the types that may stand in its place.
---@param type table
---@param visit fun(id: string)
function schema.each_value(type, visit)
  schema.each_content(type, visit)
  for _, id in ipairs(type.kind == "complex" and type.derived or {}) do
    visit(id)
  end
end

--- All that derive from a type, however far down, nearest first.
---@param types table<string, table>
---@param type table
---@return table[]
function schema.descendants(types, type)
  local found, seen = { type }, { [type] = true }
  for _, each in ipairs(found) do
    for _, id in ipairs(each.derived or {}) do
      found[#found + 1], seen[types[id]] = not seen[types[id]] and types[id] or nil, true
    end
  end
  table.remove(found, 1)
  return found
end

--- The types that some lead to, nearest first. Only a step from a detailed type counts towards `depth`.
---@param types table<string, table>
---@param roots string[] ids, at depth 1
---@param each fun(type: table, visit: fun(id: string)) gives the steps from one type
---@param depth? number
---@return table[]
function schema.reach(types, roots, each, depth)
  local found, seen, level = {}, {}, roots
  for _ = 1, depth or math.huge do
    local current, following = level, {}
    local function add_current(id)
      current[#current + 1] = id
    end
    local function add_following(id)
      following[#following + 1] = id
    end
    for _, id in ipairs(current) do
      if not seen[id] then
        seen[id], found[#found + 1] = true, types[id]
        each(types[id], schema.is_detailed(types[id]) and add_following or add_current)
      end
    end
    if not following[1] then
      break
    end
    level = following
  end
  return found
end

--- Calls `visit(block, role)` for each header and fault of an operation.
---@param operation table
---@param visit fun(block: table, role: "header"|"response header"|"header fault"|"fault")
function schema.each_block(operation, visit)
  local function visit_all(blocks, role)
    for _, block in ipairs(blocks or {}) do
      visit(block, role)
    end
  end
  local request, response = operation.request or {}, operation.response or {}
  visit_all(request.headers, "header")
  visit_all(response.headers, "response header")
  visit_all(request.header_faults, "header fault")
  visit_all(response.header_faults, "header fault")
  visit_all(operation.faults, "fault")
end

--- Such as "SOAP 1.1" and "document/literal".
---@param binding table
---@return string[]
function schema.binding_traits(binding)
  local protocol = PROTOCOLS[binding.protocol] or "unknown protocol"
  local traits, seen = { binding.verb and protocol .. " " .. binding.verb or protocol }, {}
  for _, operation in ipairs(binding.protocol ~= "http" and binding.operations or {}) do
    local form = operation.request and operation.style .. (operation.request.encoded and "/encoded" or "/literal")
    if form and not seen[form] then
      traits[#traits + 1], seen[form] = form, true
    end
  end
  traits[#traits + 1] = binding.transport and binding.transport ~= "http" and "over " .. binding.transport or nil
  traits[#traits + 1] = binding.addressing and "WS-Addressing " .. binding.addressing
  return traits
end

--- Makes a function that gives each thing a name of ASCII letters, digits and underscores, unlike any other's.
---@return fun(wish: string): string
function schema.namer()
  local uses = {}
  return function(wish)
    local name = wish:gsub("[^A-Za-z0-9_]+", "_"):gsub("^%f[%d%z]", "_")
    while uses[name] do
      uses[name] = uses[name] + 1
      name = name .. "_" .. uses[name]
    end
    uses[name] = 1
    return name
  end
end

return schema
