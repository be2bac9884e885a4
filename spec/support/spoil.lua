-- Spoils XML at random, in the ways that people and programs do, and has xmllint judge the result.
local files = require("spec.support.files")
local process = require("spec.support.process")
local sorted_keys = require("spec.support.keys")
local xml = require("spec.support.xml")

local XSI = xml.namespaces.xsi
local TYPE, NIL = "{" .. XSI .. "}type", "{" .. XSI .. "}nil"
local XML = "http://www.w3.org/XML/1998/namespace"
-- stylua: ignore
local TEXTS = {
  "", " ", "x", "0", "1", "-1", "7", "101", "300", "70000", "99999999999999999999", "1.5", "1.234", "1e3", "+5", "true",
  "True", "INF", "Infinity", "2024-02-29", "2023-02-29", "2024-13-01", "2024-01-01T24:00:01", "2024-01-01T10:00:00Z",
  "2024-01-01 10:00:00", "10:00:00", "25:00:00", "P1D", "P", "AB", "ab cd", "QUJD", "0A1", "1 2 3", "1 x", "un:bound",
  ("long"):rep(20),
}

local spoil = {}

local function escape(text)
  return (text:gsub('[<>&"\r]', function(character)
    return ("&#%d;"):format(character:byte())
  end))
end

local function split(name)
  local ns, tag = name:match("^{(.*)}(.*)$")
  return ns or "", tag or name
end

--- A copy of a node of spec.support.xml that can be changed: `{ ns, tag, attr, scope, text, child, ... }`.
function spoil.copy(node)
  local copy = { ns = node.ns, tag = node.tag, scope = node.scope, attr = {}, text = node.text }
  if node[1] and not node.text:find("%S") then
    copy.text = ""
  end
  for name, value in pairs(node.attr) do
    copy.attr[name] = value
  end
  for at, child in ipairs(node) do
    copy[at] = spoil.copy(child)
  end
  return copy
end

--- The node as text, with each element on a line of its own, which is then its `line`.
function spoil.write(root)
  local pieces, prefixes, declarations, line = {}, { [XML] = "xml" }, {}, 1
  local function qualify(ns, tag)
    if ns ~= "" and not prefixes[ns] then
      prefixes[ns] = "spoilt" .. #declarations
      declarations[#declarations + 1] = (' xmlns:%s="%s"'):format(prefixes[ns], escape(ns))
    end
    return ns == "" and tag or prefixes[ns] .. ":" .. tag
  end
  local function add(piece)
    pieces[#pieces + 1], line = piece, line + select(2, piece:gsub("\n", ""))
  end
  local function write(node)
    local name = qualify(node.ns, node.tag)
    add("<" .. name)
    for _, key in ipairs(sorted_keys(node.attr)) do
      local value = key == TYPE and qualify(split(node.attr[key])) or node.attr[key]
      add((' %s="%s"'):format(qualify(split(key)), escape(value)))
    end
    local prefix = node.text:match("^(%w+):")
    if prefix and prefix ~= "xml" and node.scope and node.scope[prefix] then
      add((' xmlns:%s="%s"'):format(prefix, escape(node.scope[prefix])))
    end
    node.line = line
    add(">" .. escape(node.text))
    for _, child in ipairs(node) do
      add("\n")
      write(child)
    end
    add("</" .. name .. ">")
  end
  write(root)
  pieces[1] = pieces[1] .. table.concat(declarations)
  return table.concat(pieces)
end

local function pick(random, list)
  return list[random(#list)]
end

-- Each makes one mistake in `node`, which is child number `at` of `parent`, or gives false. `pool` has the message's
-- nodes, and further `types` and `elements` of the schema.
local WAYS = {}

function WAYS.remove(_, parent, at)
  table.remove(parent, at)
end

function WAYS.duplicate(node, parent, at)
  table.insert(parent, at, spoil.copy(node))
end

function WAYS.move(node, parent, at, random)
  table.remove(parent, at)
  table.insert(parent, random(#parent + 1), node)
  return parent[at] ~= node
end

function WAYS.misspell(node)
  node.tag = node.tag .. "x"
end

function WAYS.rename(node, _, _, random, pool)
  node.ns, node.tag = split(pick(random, pool.elements))
end

function WAYS.insert(_, parent, at, random, pool)
  table.insert(parent, at + random(2) - 1, spoil.copy(pick(random, pool)))
end

function WAYS.stranger(node, _, _, random)
  local ns = pick(random, { "", node.ns, "urn:stranger" })
  table.insert(node, random(#node + 1), { ns = ns, tag = "Stranger", attr = {}, text = "" })
end

function WAYS.namespace(node, parent, _, random)
  node.ns = pick(random, { node.ns == "" and parent.ns or "", "urn:stranger" })
end

function WAYS.text(node, _, _, random)
  node.text = pick(random, TEXTS)
end

function WAYS.empty(node)
  node.text = ""
  for at = #node, 1, -1 do
    node[at] = nil
  end
end

function WAYS.null(node, _, _, random)
  node.attr[NIL] = pick(random, { "true", "true", "1", "false", "yes" })
  if random(3) > 1 then
    WAYS.empty(node)
  end
end

function WAYS.type(node, _, _, random, pool)
  node.attr[TYPE] = random(4) > 1 and pick(random, pool.types) or nil
end

function WAYS.attribute(node, _, _, random, pool)
  node.attr[pick(random, pool.attributes)] = pick(random, TEXTS)
end

function WAYS.attribute_value(node, _, _, random)
  local keys = sorted_keys(node.attr)
  local key = keys[1] and pick(random, keys)
  if not key or key == TYPE then
    return false
  end
  node.attr[key] = random(3) > 1 and pick(random, TEXTS) or nil
end

local WAY_NAMES = sorted_keys(WAYS)

--- Makes one change below `root`, and gives its name. `known` may list further `types`, `elements` and `attributes`.
function spoil.once(root, random, known)
  local places, pool =
    {}, {
      types = { "{urn:stranger}Type", "{" .. xml.namespaces.xsd .. "}string", "{" .. xml.namespaces.xsd .. "}short" },
      elements = { "Stranger" },
      attributes = { "stranger", "{urn:stranger}flag", "{" .. XSI .. "}other", "{" .. root.ns .. "}stranger" },
    }
  for kind, names in pairs(known or {}) do
    for _, name in ipairs(names) do
      table.insert(pool[kind], name)
    end
  end
  local function gather(parent)
    for at, node in ipairs(parent) do
      places[#places + 1], pool[#pool + 1] = { node, parent, at }, node
      table.insert(pool.elements, node.ns == "" and node.tag or "{" .. node.ns .. "}" .. node.tag)
      table.insert(pool.types, node.attr[TYPE] or pool.types[1])
      gather(node)
    end
  end
  gather(root)
  while places[1] do
    local name, place = pick(random, WAY_NAMES), pick(random, places)
    if WAYS[name](place[1], place[2], place[3], random, pool) ~= false then
      return name
    end
  end
end

--- For each text, false if xmllint finds it valid under the schema in this file, and else what it says first.
function spoil.judge(schema_path, texts)
  local folder, command = files.tempdir({}), { "xmllint", "--nonet", "--noout", "--schema", schema_path }
  for at, text in ipairs(texts) do
    files.write(("%s/%d.xml"):format(folder, at), text)
    command[#command + 1] = at .. ".xml"
  end
  local said, complaints, verdicts = process.run(command, { cwd = folder }).stderr, {}, {}
  for line in said:gmatch("[^\n]+") do
    local at, rest = line:match("^(%d+)%.xml(.*)")
    at = tonumber(at)
    if rest == " validates" then
      verdicts[at] = false
    elseif rest == " fails to validate" then
      verdicts[at] = complaints[at] or rest
    elseif at then
      complaints[at] = complaints[at] or rest
    end
  end
  for at = 1, #texts do
    assert(verdicts[at] ~= nil, "xmllint gave no verdict: " .. said:sub(1, 2000))
  end
  return verdicts
end

return spoil
