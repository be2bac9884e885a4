-- Where a WSDL or schema is to be found: from what a user or an import says, to a URL or a local path.
local errors = require("wsdl.base.errors")
local percent = require("wsdl.base.percent")
local url = require("wsdl.http.url")

local location = {}

--- A document that `locations` moved has both: it is read from `path`, and was asked for at `url`.
---@class wsdl.Place
---@field path? string
---@field url? string

---@param text string
---@return string? in lower case; nil for a path, even one that starts with a drive letter
local function scheme_of(text)
  local scheme = text:match("^(%a[%w+.-]+):")
  return scheme and scheme:lower()
end

---@param text string
---@return boolean
local function is_http(text)
  local scheme = scheme_of(text)
  return scheme == "http" or scheme == "https"
end

---@param path string
---@return boolean
local function exists(path)
  local file = io.open(path, "rb")
  return file ~= nil and file:close()
end

--- Without "." and "name/..", so that a file has one name however it is reached.
---@param path string
---@return string
function location.normalize(path)
  local root, kept = path:match("^/?"), {}
  for segment in path:gmatch("[^/]+") do
    if segment == ".." and kept[1] and kept[#kept] ~= ".." then
      kept[#kept] = nil
    elseif segment ~= "." and not (segment == ".." and root == "/") then
      kept[#kept + 1] = segment
    end
  end
  return root .. table.concat(kept, "/")
end

--- The place of a URL or path that the user gave.
---@param text string
---@return wsdl.Place?, string? why it can't be read
function location.of(text)
  local scheme = scheme_of(text)
  if is_http(text) then
    local parts, why = url.parse(text)
    return parts and { url = url.resolve(text, text) }, why
  elseif scheme == "file" then
    local host, path = text:match("^....://([^/]*)([^#]*)")
    if host and host ~= "" and host:lower() ~= "localhost" then
      return nil, "a file: URL can't name another host"
    end
    return { path = percent.decode(path or text:match("^....:([^#]*)")) }
  elseif scheme and text:find("^[^/]*://") then
    return nil, "only http, https and local files can be read"
  end
  return { path = text }
end

--- The place of a WSDL that is given as text. A `base` that is a path may name a folder, or a file in it.
---@param base? string
---@return wsdl.Place?, string? why it is no use
function location.of_base(base)
  if not base then
    return {}
  end
  local place, why = location.of(base)
  if place and place.path and place.path ~= "" and exists(place.path .. "/.") then
    place.path = place.path .. "/"
  end
  return place, why
end

--- The path that a reference in a local file means. It should be a URI, but is often just a file's name.
---@param from string
---@param written string
---@return string
local function resolve_path(from, written)
  written = written:gsub("\\", "/")
  local folder = written:find("^/") and "" or from:match("^.*/") or ""
  local literal = location.normalize(folder .. written)
  local decoded = location.normalize(folder .. percent.decode(written:match("^[^#]*")))
  return decoded ~= literal and not exists(decoded) and exists(literal) and literal or decoded
end

--- Where a reference leads by itself. Only a local file may lead to another.
---@param from wsdl.Place
---@param written string
---@return wsdl.Place?, string? why it can't be read
local function resolve(from, written)
  if is_http(written) or (from.path and scheme_of(written)) then
    return location.of(written)
  end
  local address = from.url and url.resolve(from.url, written)
  if from.path then
    local path = resolve_path(from.path, written)
    return { url = address, path = (not address or exists(path)) and path or nil }
  elseif not address then
    return nil, "a WSDL that is given as text needs the base option to import local files"
  elseif not is_http(address) then
    return nil, "a fetched document can import only http and https URLs, never a local file"
  end
  return { url = address }
end

--- What the `locations` option says of the first of these keys that it has.
---@param locations table<string, string|false>
---@param ... string?
---@return string|false|nil
local function look_up(locations, ...)
  for at = 1, select("#", ...) do
    local key = select(at, ...)
    local value = locations[key or false]
    if value == true then
      errors.misuse("option locations[%s] must be a path or false", url.mask(key))
    elseif value ~= nil then
      return value
    end
  end
end

---@param moved string
---@param original? wsdl.Place
---@return wsdl.Place?, string?
local function move(moved, original)
  local place, why = location.of(moved)
  if place and place.path then
    place.url = original and original.url
  end
  return place, why
end

--- The place of the WSDL itself.
---@param text string
---@param locations table<string, string|false>
---@return wsdl.Place?, string? why it can't be read
function location.of_wsdl(text, locations)
  local place, why = location.of(text)
  local moved = look_up(locations, text)
  if moved then
    return move(moved, place)
  end
  return place, why
end

--- The place of an import or include. Neither result is given for one that is skipped.
---@param link { location: string?, namespace: string?, built_in: boolean? }
---@param from wsdl.Place
---@param locations table<string, string|false>
---@return wsdl.Place?, string? why it can't be read, boolean? is_moved by `locations`
function location.of_link(link, from, locations)
  local place, why
  if link.location then
    place, why = resolve(from, link.location)
  end
  local moved = look_up(locations, link.location, place and place.url, place and place.path, link.namespace)
  if moved then
    place, why = move(moved, place)
    return place, why, true
  elseif moved == nil and not link.built_in then
    return place, why
  end
end

return location
