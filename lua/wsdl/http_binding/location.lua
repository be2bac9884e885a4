-- The location of an http:operation: its (part) patterns, and how it joins the port's address.
local errors = require("wsdl.base.errors")
local percent = require("wsdl.base.percent")

local PATTERN = "%(([^()]*)%)"

local location = {}

---@param name string
---@param message string
---@return nil, wsdl.Error
local function refuse(name, message)
  return nil, errors.adopt({ kind = "encode", message = message, path = name })
end

---@param url string
---@return string path, string query
function location.split(url)
  return url:match("^([^?#]*)%??([^#]*)")
end

---@param path string
---@return integer how many of its segments are "." or ".."
local function count_dot_segments(path)
  local count = 0
  for segment in path:gmatch("[^/]+") do
    count = count + ((segment == "." or segment == "..") and 1 or 0)
  end
  return count
end

--- Fills in the patterns, for http:urlReplacement. That of a part which is left out becomes empty.
---@param template string
---@param list wsdl.Pair[]
---@param names string[] of all the parts
---@return string?, wsdl.Error?
function location.fill(template, list, names)
  local texts, dotted = {}, nil
  for _, pair in ipairs(list) do
    if texts[pair.name] then
      return refuse(pair.name, "the URL has room for only one value")
    elseif not template:find("(" .. pair.name .. ")", 1, true) then
      return refuse(pair.name, ('the location "%s" has no place for it; wsdl.omit leaves it out'):format(template))
    end
    texts[pair.name] = percent.encode(pair.text)
    dotted = pair.text:find("^%.%.?$") and pair.name or dotted
  end
  for _, name in ipairs(names) do
    texts[name] = texts[name] or ""
  end
  local filled = template:gsub(PATTERN, texts)
  -- Escaping would not help: servers take %2E for a dot before they resolve a path.
  if dotted and count_dot_segments((location.split(filled))) > count_dot_segments((location.split(template))) then
    return refuse(dotted, 'as a segment of the URL, "." or ".." would name another resource')
  end
  return filled
end

--- Finds the pairs that turn one segment or query of a template into `text`. A value ends at the next literal.
---@param template string
---@param text string
---@param is_part table<string, true>
---@param list wsdl.Pair[] is added to
---@return boolean
local function match_piece(template, text, is_part, list)
  local literals, names, from = {}, {}, 1
  for start, name, after in template:gmatch("()" .. PATTERN .. "()") do
    if is_part[name] then
      literals[#literals + 1], names[#names + 1], from = template:sub(from, start - 1), name, after
    end
  end
  literals[#literals + 1] = template:sub(from)
  local at = #literals[1] + 1
  for index, name in ipairs(names) do
    local literal = literals[index + 1]
    local stop = index == #names and #text - #literal + 1 or text:find(literal, at, true)
    if not stop or stop < at or text:sub(stop, stop + #literal - 1) ~= literal then
      return false
    end
    list[#list + 1], at = { name = name, text = percent.decode(text:sub(at, stop - 1)) }, stop + #literal
  end
  return text:sub(1, #literals[1]) == literals[1] and at == #text + 1
end

---@param path string
---@return string[]
local function segments(path)
  local list = {}
  for segment in (path:gsub("^/", "") .. "/"):gmatch("([^/]*)/") do
    list[#list + 1] = segment
  end
  return list
end

--- The reverse of `fill`, if the URL ends in the location. With no `names`, the query is not looked at.
---@param template string
---@param url string
---@param names? string[]
---@return wsdl.Pair[]?
function location.match(template, url, names)
  local is_part, list = {}, {}
  for _, name in ipairs(names or {}) do
    is_part[name] = true
  end
  local template_path, template_query = location.split(template)
  local path, query = location.split(url)
  local wanted, given = template_path == "" and {} or segments(template_path), segments(path)
  for at, segment in ipairs(wanted) do
    local text = given[#given - #wanted + at]
    if not (text and match_piece(segment, text, is_part, list)) then
      return nil
    end
  end
  return (not names or template_query == "" or match_piece(template_query, query, is_part, list)) and list or nil
end

--- The URL of a request. The location is always a path below the address, so it can't change the host.
---@param address string
---@param relative string
---@param query? string
---@return string
function location.join(address, relative, query)
  local base, base_query = location.split(address)
  local path, own_query = location.split(relative)
  if path ~= "" then
    -- Axis2 ends the address and begins the location with the service's name, and means it once.
    local parent, last = base:match("^(.*/)([^/]+)$")
    local is_twice = last and parent:find("^[^/]*//[^/]*/") and path:sub(1, #last + 1) == last .. "/"
    base = is_twice and parent or base
    base = base:gsub("/$", "") .. "/" .. path:gsub("^/", "")
  end
  local queries = {}
  for _, each in ipairs({ base_query, own_query, query }) do
    queries[#queries + 1] = each ~= "" and each or nil
  end
  return queries[1] and base .. "?" .. table.concat(queries, "&") or base
end

return location
