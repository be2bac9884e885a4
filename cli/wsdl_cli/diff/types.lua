-- Compares the types of two descriptions by their structure, so that a type's name doesn't matter. Each pair of types
-- is compared once for each direction, breadth first: recursion ends, and a change gets its shortest path.
local changes = require("wsdl_cli.diff.changes")
local lists = require("wsdl_cli.lists")
local schema = require("wsdl_cli.schema")
local simple = require("wsdl_cli.diff.simple")
local text = require("wsdl_cli.text")

local REQUEST, RESPONSE = { request = true }, { response = true }
local OPEN_CONTENT = {
  { key = "any", words = "other elements" },
  { key = "any_attributes", words = "other attributes" },
  { key = "mixed", words = "text" },
}

---@class wsdl_cli.TypeComparison
---@field old table<string, table> types by id
---@field new table<string, table>
---@field changes wsdl_cli.Changes
---@field places table<string, wsdl_cli.Place> by pair of types and direction
---@field queue fun()[]
local Comparison = {}

--- The type whose form a value has in Lua: a complex type with only text is that text.
---@param types table<string, table>
---@param id string
---@return table
local function resolve(types, id)
  local type = types[id]
  return schema.is_bare(type) and types[type.text] or type
end

--- The type that declares a field, which its derived types only inherit.
---@param types table<string, table>
---@param type table
---@param key string
---@return table
local function declarer(types, type, key)
  for _ = 1, 100 do
    local base = type.base and types[type.base]
    local has_key = base and lists.only(base.fields or {}, function(field)
      return field.key == key
    end)[1]
    if not has_key then
      break
    end
    type = base
  end
  return type
end

--- A field's key without the version of any namespace in it.
---@param key string
---@return string
local function identity(key)
  return (key:gsub("%b{}", changes.unversioned))
end

--- Whether a content model can be satisfied with only these keys.
---@param term? table
---@param keys table<string, any>
---@return boolean
local function is_satisfiable(term, keys)
  if not term or term.min == 0 or term.kind == "any" then
    return true
  elseif term.kind == "element" then
    return keys[identity(term.key)] ~= nil
  end
  local possible = lists.only(term.terms, function(each)
    return is_satisfiable(each, keys)
  end)
  return #possible >= (term.kind == "choice" and math.min(1, #term.terms) or #term.terms)
end

--- Queues one comparison of a pair of types, unless that has been done from another place.
---@param method fun(self: wsdl_cli.TypeComparison, place: wsdl_cli.Place, old: table, new: table)
---@param from wsdl_cli.Place
---@param key? string
---@param old table
---@param new table
function Comparison:once(method, from, key, old, new)
  local id = table.concat({ tostring(method), tostring(from.message == "request"), old.id, new.id }, "\0")
  local place = self.places[id]
  if not place then
    local path = changes.join(from.path, key)
    place = { operation = from.operation, message = from.message, header = from.header, path = path, users = {} }
    self.places[id] = place
    self.queue[#self.queue + 1] = function()
      method(self, place, old, new)
    end
  end
  table.insert(place.users, from)
end

---@param types table<string, table>
---@param type table
---@return string
local function label(types, type)
  return type.kind == "complex" and (type.name or "a structure") or schema.structure_label(types, type)
end

--- Compares the types of one value.
---@param place wsdl_cli.Place
---@param old_id string
---@param new_id string
---@param about? { key?: string, owner?: string, type?: string } the field that holds it
function Comparison:value(place, old_id, new_id, about)
  local old, new, key = resolve(self.old, old_id), resolve(self.new, new_id), about and about.key
  local function report(change, breaks)
    self.changes:add(place, change, breaks, about)
  end
  local function report_type(breaks)
    report(("type changed from %s to %s"):format(label(self.old, old), label(self.new, new)), breaks)
  end
  if old.kind ~= new.kind or old.rank ~= new.rank then
    -- A request may give just the text for an element whose attributes are optional.
    local takes_text = old.kind == "simple" and new.text and not lists.only(new.fields, schema.is_required)[1]
    report_type({ request = not (takes_text or new.kind == "any"), response = true })
    return takes_text and self:value(place, old_id, new.text, about)
  elseif old.builtin ~= new.builtin then
    report_type(simple.judge_builtin(old, new))
  end
  if old.kind == "complex" then
    self:once(self.fields, place, key, old, new)
    self:once(self.derived, place, key, old, new)
  elseif old.standard or new.standard then
    simple.compare_facets(old.facets or {}, new.facets or {}, report)
  else
    self:once(self.simple, place, key, old, new)
  end
end

--- Compares two of the service's own simple types, lists, unions or arrays.
---@param place wsdl_cli.Place
---@param old table
---@param new table
function Comparison:simple(place, old, new)
  local about = { owner = old.id .. "\0" .. new.id, type = old.name }
  local function report(change, breaks)
    self.changes:add(place, change, breaks, about)
  end
  simple.compare_facets(old.facets or {}, new.facets or {}, report)
  local old_parts, new_parts = old.members or { old.item }, new.members or { new.item }
  for at = 1, math.min(#old_parts, #new_parts) do
    self:value(place, old_parts[at], new_parts[at], about)
  end
  if #old_parts ~= #new_parts then
    local change = ("type changed from %s to %s"):format(label(self.old, old), label(self.new, new))
    report(change, #new_parts < #old_parts and REQUEST or RESPONSE)
  end
end

--- Compares the types that may stand in for two others. Their names do matter, since `_type` holds them.
---@param place wsdl_cli.Place
---@param old table
---@param new table
function Comparison:derived(place, old, new)
  local unmatched, successors = {}, schema.descendants(self.new, new)
  for _, type in ipairs(successors) do
    unmatched[type.name] = unmatched[type.name] or {}
    table.insert(unmatched[type.name], type)
  end
  for _, type in ipairs(schema.descendants(self.old, old)) do
    local namesakes = unmatched[type.name] or {}
    local same = lists.only(namesakes, function(other)
      return changes.unversioned(other.namespace) == changes.unversioned(type.namespace)
    end)
    local successor = same[1] or namesakes[1]
    unmatched[type.name] = lists.without(namesakes, { successor })
    if successor and successor.fields and type.fields then
      self:once(self.fields, place, nil, type, successor)
    elseif not (successor or type.abstract) then
      self.changes:add(place, ("derived type %s was removed"):format(type.name), true, { owner = type.id })
    end
  end
  for _, type in ipairs(successors) do
    if not (type.abstract or lists.without({ type }, unmatched[type.name])[1]) then
      self.changes:add(place, ("derived type %s was added"):format(type.name), false, { owner = type.id })
    end
  end
end

--- Reports the changes of a field that both versions have, other than those of its type.
---@param old table
---@param new table
---@param report fun(change: string, breaks: wsdl_cli.Breaks|boolean)
local function compare_field(old, new, report)
  if old.attribute ~= new.attribute then
    report(new.attribute and "became an attribute" or "became an element", true)
  end
  if old.repeats ~= new.repeats then
    report(new.repeats and "became a list" or "is no longer a list", new.repeats and RESPONSE or true)
  elseif old.repeats and old.max ~= new.max then
    local change = ("maxOccurs changed from %s to %s"):format(old.max or "unbounded", new.max or "unbounded")
    report(change, { request = (new.max or math.huge) < (old.max or math.huge) })
  end
  if old.min == 0 and new.min > 0 then
    report("became required", { request = schema.is_required(new) })
  elseif old.min > 0 and new.min == 0 then
    report("became optional", RESPONSE)
  elseif old.min ~= new.min then
    report(("minOccurs changed from %d to %d"):format(old.min, new.min), new.min > old.min and REQUEST or RESPONSE)
  end
  if old.nillable ~= new.nillable then
    report(new.nillable and "became nillable" or "is no longer nillable", new.nillable and RESPONSE or REQUEST)
  end
  if old.choice ~= new.choice then
    report(new.choice and "became part of a choice" or "is no longer part of a choice", { request = new.choice })
  end
  for _, key in ipairs({ "fixed", "default" }) do
    if old[key] ~= new[key] then
      local from, to = old[key] and '"' .. old[key] .. '"' or "none", new[key] and '"' .. new[key] .. '"' or "none"
      report(("%s value changed from %s to %s"):format(key, from, to), { request = key == "fixed" and new.fixed })
    end
  end
end

--- Reports the changes of a complex type that belong to no one field.
---@param old table
---@param new table
---@param report fun(change: string, breaks: wsdl_cli.Breaks|boolean)
local function compare_traits(old, new, report)
  if new.abstract and not old.abstract then
    report("its type became abstract", REQUEST)
  end
  for _, trait in ipairs(OPEN_CONTENT) do
    local had, has = old[trait.key] ~= nil, new[trait.key] ~= nil
    if had ~= has then
      report((has and "may now hold " or "may no longer hold ") .. trait.words, had)
    end
  end
  if (old.text == nil) ~= (new.text == nil) then
    report(new.text and "now holds a simple value" or "no longer holds a simple value", true)
  end
end

---@param fields table[]
---@param others table<string, table> by identity
---@return string
local function order_of_shared(fields, others)
  local keys = {}
  for _, field in ipairs(fields) do
    local other = others[identity(field.key)]
    if other and not (field.attribute or other.attribute or field.choice or other.choice) then
      keys[#keys + 1] = identity(field.key)
    end
  end
  return table.concat(keys, " ")
end

--- Compares two complex types.
---@param place wsdl_cli.Place
---@param old table
---@param new table
function Comparison:fields(place, old, new)
  local old_fields, new_fields, demands_more = {}, {}, false
  for _, field in ipairs(old.fields) do
    old_fields[identity(field.key)] = field
  end
  for _, field in ipairs(new.fields) do
    new_fields[identity(field.key)] = field
  end
  local function about(types, type, field)
    local owner = field.inherited and declarer(types, type, field.key) or type
    return { key = field.key, owner = owner.id .. "\0" .. field.key, type = owner.name }
  end

  for _, field in ipairs(old.fields) do
    local successor, subject = new_fields[identity(field.key)], about(self.old, old, field)
    if successor then
      demands_more = demands_more or field.min == 0 and successor.min > 0
      self.changes:compare_namespaces(place, field.namespace, successor.namespace, field.key)
      compare_field(field, successor, function(change, breaks)
        self.changes:add(place, change, breaks, subject)
      end)
      self:value(place, field.type, successor.type, subject)
    else
      self.changes:add(place, "was removed", true, subject)
    end
  end
  local added = {}
  for _, field in ipairs(new.fields) do
    if not old_fields[identity(field.key)] then
      local is_required = schema.is_required(field)
      local change = is_required and "was added, and is required" or "was added"
      self.changes:add(place, change, { request = is_required }, about(self.new, new, field))
      added[#added + 1], demands_more = field.key, demands_more or field.min > 0
    end
  end

  local whole = { owner = old.id .. "\0" .. new.id, type = old.name }
  local function report(change, breaks)
    self.changes:add(place, change, breaks, whole)
  end
  compare_traits(old, new, report)
  if not demands_more and not is_satisfiable(new.content, old_fields) then
    report("now requires a choice among " .. text.some(added), REQUEST)
  elseif not demands_more and not is_satisfiable(new.content, {}) and is_satisfiable(old.content, {}) then
    local was_required = lists.only(old.fields, function(field)
      return field.min > 0 and not field.attribute
    end)
    if not was_required[1] then
      report("may no longer be empty", REQUEST)
    end
  end
  if order_of_shared(old.fields, new_fields) ~= order_of_shared(new.fields, old_fields) then
    report("the order of its fields changed", REQUEST)
  end
  if old.text and new.text then
    self:value(place, old.text, new.text, { key = "_value", owner = whole.owner, type = old.name })
  end
end

--- Runs the comparisons that `value` has queued, and those that they lead to.
function Comparison:finish()
  for _, compare in ipairs(self.queue) do
    compare()
  end
  self.queue = {}
end

---@param old table<string, table>
---@param new table<string, table>
---@param found wsdl_cli.Changes
---@return wsdl_cli.TypeComparison
return function(old, new, found)
  return setmetatable({ old = old, new = new, changes = found, places = {}, queue = {} }, { __index = Comparison })
end
