-- Compares two ports, and two versions of an operation: all but the types of their values.
local changes = require("wsdl_cli.diff.changes")
local lists = require("wsdl_cli.lists")
local schema = require("wsdl_cli.schema")
local wsdl = require("wsdl")

local operations = {}

---@param found wsdl_cli.Changes
---@param place wsdl_cli.Place
---@param what string
---@param old? string
---@param new? string
---@param breaking boolean
local function compare_text(found, place, what, old, new, breaking)
  if (old or "") ~= (new or "") then
    local change = ('%s changed from "%s" to "%s"'):format(what, old or "", new or "")
    found:add(place, change, breaking, { owner = not place.operation and "" or nil })
  end
end

--- An action usually starts with the service's namespace, and takes its new version too.
---@param found wsdl_cli.Changes
---@param place wsdl_cli.Place
---@param what string
---@param old? string
---@param new? string
---@param versions table<string, string> the new version of each namespace
local function compare_action(found, place, what, old, new, versions)
  for from, to in pairs(versions) do
    if old and old:sub(1, #from) == from and to .. old:sub(#from + 1) == new then
      return
    end
  end
  -- The last word names the operation, so a number in it is no version.
  local old_start, old_end = (old or ""):match("^(.-)([^/:#]*)$")
  local new_start, new_end = (new or ""):match("^(.-)([^/:#]*)$")
  if old_end ~= new_end or changes.unversioned(old_start) ~= changes.unversioned(new_start) then
    compare_text(found, place, what, old, new, true)
  end
end

--- Compares the names on the wire of two elements.
---@param found wsdl_cli.Changes
---@param place wsdl_cli.Place
---@param old? string
---@param new? string
local function compare_element(found, place, old, new)
  found:compare_namespaces(place, (old or ""):match("^{(.*)}"), (new or ""):match("^{(.*)}"))
  compare_text(found, place, "element", (old or ""):match("[^}]*$"), (new or ""):match("[^}]*$"), true)
end

--- Pairs the items of two lists by their keys.
---@param old table[]
---@param new table[]
---@param visit fun(key: string, old?: table, new?: table)
local function pair_by_key(old, new, visit)
  local unmatched = {}
  for _, item in ipairs(new) do
    unmatched[item.key] = item
  end
  for _, item in ipairs(old) do
    visit(item.key, item, unmatched[item.key])
    unmatched[item.key] = nil
  end
  for _, item in ipairs(new) do
    if unmatched[item.key] then
      visit(item.key, nil, item)
    end
  end
end

--- Compares the SOAP headers of a message, or the faults of an operation.
---@param types wsdl_cli.TypeComparison
---@param where { operation: string, message: "request"|"response"|"fault", header?: boolean }
---@param old table[]
---@param new table[]
local function compare_blocks(types, where, old, new)
  local found = types.changes
  pair_by_key(old, new, function(key, from, to)
    local place =
      { operation = where.operation, message = where.message, header = where.header, path = key, users = {} }
    local noun = where.header and "header" or "fault"
    local about = { owner = where.message .. "\0" .. key }
    if from and to then
      compare_element(found, place, from.element, to.element)
      types:value(place, from.type, to.type, about)
    elseif from then
      found:add(place, noun .. " was removed", true, about)
    elseif to then
      -- A WSDL can't say that a header is optional. One that may be empty has nothing that the service can need.
      local fields = types.new[to.type].fields
      local is_needed = not fields or types.new[to.type].text or lists.only(fields, schema.is_required)[1]
      found:add(place, noun .. " was added", { request = is_needed }, about)
    end
  end)
end

---@param types wsdl_cli.TypeComparison
---@param name string
---@param message "request"|"response"
---@param old table
---@param new table
local function compare_message(types, name, message, old, new)
  local found, place = types.changes, { operation = name, message = message, path = "", users = {} }
  compare_text(
    found,
    place,
    "use",
    old.encoded and "encoded" or "literal",
    new.encoded and "encoded" or "literal",
    true
  )
  compare_element(found, place, old.element, new.element)
  types:value(place, old.type, new.type)
  pair_by_key(old.attachments, new.attachments, function(key, from, to)
    if not to then
      found:add(place, "attachment was removed", true, { key = key })
    elseif not from then
      found:add(place, "attachment was added", { request = true }, { key = key })
    elseif table.concat(from.content_types, ", ") ~= table.concat(to.content_types, ", ") then
      local gone, added =
        lists.without(from.content_types, to.content_types), lists.without(to.content_types, from.content_types)
      local change = "attachment's media types are now " .. table.concat(to.content_types, ", ")
      found:add(place, change, { request = gone[1], response = added[1] }, { key = key })
    end
  end)
  compare_blocks(types, { operation = name, message = message, header = true }, old.headers, new.headers)
  compare_blocks(types, { operation = name, message = "fault", header = true }, old.header_faults, new.header_faults)
end

--- Compares two versions of an operation.
---@param types wsdl_cli.TypeComparison
---@param name string
---@param old table
---@param new table
---@param uses_addressing boolean
function operations.compare(types, name, old, new, uses_addressing)
  local found, place = types.changes, { operation = name, path = "", users = {} }
  if new.problem and not old.problem then
    return found:add(place, "can no longer be called: " .. new.problem, true)
  elseif old.problem then
    return not new.problem and found:add(place, "can now be called", false)
  end
  local from, to = (old.request.element or ""):match("^{(.*)}"), (new.request.element or ""):match("^{(.*)}")
  local versions = from and to and changes.unversioned(from) == changes.unversioned(to) and { [from] = to } or {}
  compare_text(found, place, "style", old.style, new.style, true)
  compare_text(found, place, "location", old.location, new.location, true)
  compare_action(found, place, "action", old.action, new.action, versions)
  if uses_addressing and (old.request.action ~= old.action or new.request.action ~= new.action) then
    compare_action(found, place, "WS-Addressing action", old.request.action, new.request.action, versions)
  end
  compare_message(types, name, "request", old.request, new.request)
  if old.response and new.response then
    compare_message(types, name, "response", old.response, new.response)
  elseif old.response or new.response then
    found:add(place, new.response and "now has a response" or "no longer has a response", old.response ~= nil)
  end
  compare_blocks(types, { operation = name, message = "fault" }, old.faults, new.faults)
end

--- Compares what two ports say for all their operations.
---@param found wsdl_cli.Changes
---@param old wsdl_cli.Port
---@param new wsdl_cli.Port
function operations.compare_ports(found, old, new)
  local place, about = { path = "", users = {} }, { owner = "" }
  compare_text(
    found,
    place,
    "protocol",
    schema.binding_traits(old.binding)[1],
    schema.binding_traits(new.binding)[1],
    true
  )
  compare_text(found, place, "transport", old.binding.transport, new.binding.transport, true)
  compare_text(found, place, "WS-Addressing version", old.binding.addressing, new.binding.addressing, true)
  compare_text(found, place, "address", wsdl.mask_url(old.address or ""), wsdl.mask_url(new.address or ""), false)
  local from, to =
    old.security or { demands = {}, supported = true }, new.security or { demands = {}, supported = true }
  for _, demand in ipairs(lists.without(to.demands, from.demands)) do
    found:add(place, "the security policy now says: " .. demand, true, about)
  end
  for _, demand in ipairs(lists.without(from.demands, to.demands)) do
    found:add(place, "the security policy no longer says: " .. demand, false, about)
  end
  if from.supported and not to.supported then
    found:add(place, "the library can't meet the new security policy", true, about)
  end
end

return operations
