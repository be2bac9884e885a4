-- Collects the changes between two WSDLs, each once however many operations and paths lead to it.
local changes = {}

--- Which way of using a value a change breaks: writing it in a request, or reading it in a response or a fault.
---@alias wsdl_cli.Breaks { request?: any, response?: any }

--- Where a comparison stands. Places form a graph, through which a change is traced back to all its operations.
---@class wsdl_cli.Place
---@field operation? string
---@field message? "request"|"response"|"fault"
---@field header? boolean the path starts at a SOAP header
---@field path string
---@field users wsdl_cli.Place[] the places that lead here

---@class wsdl_cli.Change
---@field breaking boolean
---@field change string
---@field place wsdl_cli.Place the first at which it was found
---@field path string
---@field type? string the name of the type that has the changed field
---@field places wsdl_cli.Place[]

---@class wsdl_cli.Changes
---@field list wsdl_cli.Change[]
---@field by_key table<string, wsdl_cli.Change>
---@field versions string[] a line for each namespace that changed only its version
---@field seen_versions table<string, true>
local Changes = {}

---@return wsdl_cli.Changes
function changes.new()
  return setmetatable({ list = {}, by_key = {}, versions = {}, seen_versions = {} }, { __index = Changes })
end

--- A namespace or an action without its version, such as "/v17", "_2024_1" or "/2010/04/01".
---@param uri? string
---@return string
function changes.unversioned(uri)
  return ((uri or ""):gsub("[_/:.-]*[vV]?%d[_%d./-]*", "/"):gsub("/+", "/"):gsub("/$", ""))
end

---@param path string
---@param key? string
---@return string
function changes.join(path, key)
  return not key and path or path == "" and key or path .. "." .. key
end

--- Notes a change. Where one change has several places, one at which it breaks is shown.
---@param place wsdl_cli.Place
---@param change string
---@param breaks wsdl_cli.Breaks|boolean
---@param about? { key?: string, owner?: string, type?: string } its field, and what makes it the same change elsewhere
function Changes:add(place, change, breaks, about)
  about = about or {}
  local breaking = breaks == true or breaks and breaks[place.message == "request" and "request" or "response"]
  local found = {
    breaking = breaking and true or false,
    change = change,
    place = place,
    path = changes.join(place.path, about.key),
    type = about.type,
    places = { place },
  }
  local key = about.owner and about.owner .. "\0" .. change
  local earlier = key and self.by_key[key]
  if not earlier then
    self.list[#self.list + 1], self.by_key[key or ""] = found, found
  elseif found.breaking == earlier.breaking then
    table.insert(earlier.places, place)
  elseif found.breaking then
    for name, value in pairs(found) do
      earlier[name] = value
    end
  end
end

--- Compares two namespaces. A new version of the same one is no change, since the library takes it from the WSDL.
---@param place wsdl_cli.Place
---@param old? string
---@param new? string
---@param key? string
function Changes:compare_namespaces(place, old, new, key)
  if old == new then
    return
  end
  local change = ('namespace changed from "%s" to "%s"'):format(old or "", new or "")
  if changes.unversioned(old) ~= changes.unversioned(new) then
    self:add(place, change, true, { key = key, owner = "" })
  elseif not self.seen_versions[change] then
    self.versions[#self.versions + 1], self.seen_versions[change] = change, true
  end
end

--- The other operations that a change touches, sorted.
---@param change wsdl_cli.Change
---@return string[]
function changes.other_operations(change)
  local queue, seen, names = {}, { [change.place.operation or ""] = true }, {}
  local function visit(places)
    for _, place in ipairs(places) do
      if not seen[place] then
        queue[#queue + 1], seen[place] = place, true
      end
    end
  end
  visit(change.places)
  for _, place in ipairs(queue) do
    if place.operation and not seen[place.operation] then
      names[#names + 1], seen[place.operation] = place.operation, true
    end
    visit(place.users)
  end
  table.sort(names)
  return names
end

return changes
