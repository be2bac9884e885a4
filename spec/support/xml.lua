-- Reads and compares XML without the library's own reader, so that a fault there can't hide itself.
--
-- A node is `{ name = "{uri}local", tag = "local", ns = "uri", attr = { ["{uri}local"] = value }, text = "...",
-- child, ... }`. Prefixes are resolved away, in the values of xsi:type and its like too.
local assert = require("luassert")

local xml = {}

--- Prefixes that an expected fragment may use without declaring them.
xml.namespaces = {
  soap = "http://schemas.xmlsoap.org/soap/envelope/",
  soap12 = "http://www.w3.org/2003/05/soap-envelope",
  soapenc = "http://schemas.xmlsoap.org/soap/encoding/",
  enc12 = "http://www.w3.org/2003/05/soap-encoding",
  xsd = "http://www.w3.org/2001/XMLSchema",
  xs = "http://www.w3.org/2001/XMLSchema",
  xsi = "http://www.w3.org/2001/XMLSchema-instance",
  t = "urn:test",
}

local QNAME_ATTRIBUTES = {
  ["{" .. xml.namespaces.xsi .. "}type"] = true,
  ["{" .. xml.namespaces.soapenc .. "}arrayType"] = true,
  ["{" .. xml.namespaces.enc12 .. "}itemType"] = true,
}
local ENTITIES = { lt = "<", gt = ">", amp = "&", quot = '"', apos = "'" }

local function utf8_character(code)
  if code < 0x80 then
    return string.char(code)
  end
  local tail, room = "", 0x40
  while code >= room do
    tail = string.char(0x80 + code % 0x40) .. tail
    code, room = math.floor(code / 0x40), math.floor(room / 2)
  end
  return string.char(0x100 - 2 * room + code) .. tail
end

local function unescape(text)
  return (
    text:gsub("&([^;]*);?", function(name)
      local code = tonumber(name:match("^#(%d+)$") or name:match("^#(x%x+)$") and "0" .. name:sub(2) or "")
      return code and utf8_character(code) or ENTITIES[name] or error("bad reference &" .. name)
    end)
  )
end

local function resolve(qname, scope, default)
  local prefix, tag = qname:match("^([^:]+):(.*)$")
  local ns = prefix and (scope[prefix] or error("undeclared prefix in " .. qname)) or default or ""
  tag = tag or qname
  return ns == "" and tag or "{" .. ns .. "}" .. tag, tag, ns
end

local function read_start_tag(text, position, parent)
  local qname
  qname, position = text:match("^<([^%s/>]+)()", position)
  local scope, written = setmetatable({}, { __index = parent.scope }), {}
  while true do
    local name, _, value, after = text:match("^%s+([^%s=/>]+)%s*=%s*([\"'])([^<]-)%2()", position)
    if not name then
      break
    end
    local prefix = name == "xmlns" and "" or name:match("^xmlns:(.*)")
    local into, key = prefix and scope or written, prefix or name
    if rawget(into, key) then
      error("repeated attribute " .. name)
    end
    into[key], position = unescape((value:gsub("[\t\n]", " "))), after
  end
  local node = { qname = qname, scope = scope, attr = {}, text = "", content = {} }
  node.name, node.tag, node.ns = resolve(qname, scope, scope[""])
  for key, value in pairs(written) do
    local name = resolve(key, scope)
    node.attr[name] = QNAME_ATTRIBUTES[name] and resolve(value, scope, scope[""]) or value
  end
  local slash, after = text:match("^%s*(/?)>()", position)
  return node, after or error("bad start tag <" .. qname), slash == "/"
end

local function add_text(node, text)
  local last = #node.content
  node.text = node.text .. text
  if type(node.content[last]) == "string" then
    node.content[last] = node.content[last] .. text
  elseif text ~= "" then
    node.content[last + 1] = text
  end
end

local function read_content(text, position, node)
  while position <= #text and not text:find("^</", position) do
    local cdata, after = text:match("^<!%[CDATA%[(.-)%]%]>()", position)
    local skipped = text:match("^<!%-%-.-%-%->()", position) or text:match("^<%?.-%?>()", position)
    if cdata or skipped then
      add_text(node, cdata or "")
    elseif text:find("^<", position) then
      local child, is_empty
      child, after, is_empty = read_start_tag(text, position, node)
      if not is_empty then
        local closed
        closed, after = text:match("^</([^%s>]+)%s*>()", read_content(text, after, child))
        if closed ~= child.qname then
          error(("<%s> is not closed"):format(child.qname))
        end
      end
      node[#node + 1], node.content[#node.content + 1] = child, child
    else
      after = text:find("<", position, true) or #text + 1
      add_text(node, unescape(text:sub(position, after - 1)))
    end
    position = skipped or after
  end
  return position
end

local function parse_fragment(text, scope)
  local holder = { scope = setmetatable({ xml = "http://www.w3.org/XML/1998/namespace" }, { __index = scope }) }
  holder.text, holder.content = "", {}
  text = text:gsub("\r\n?", "\n")
  if read_content(text, 1, holder) <= #text then
    error("an end tag closes nothing")
  end
  return holder
end

local function parse_expected(text, namespaces)
  local scope = {}
  for _, source in ipairs({ xml.namespaces, namespaces }) do
    for prefix, uri in pairs(source) do
      scope[prefix] = uri
    end
  end
  return parse_fragment(text, scope)
end

--- The root node of a UTF-8 document. Raises if it is ill-formed or uses an undeclared prefix.
function xml.parse(text)
  local holder = parse_fragment(text)
  return #holder == 1 and holder[1] or error("not one root element: " .. text)
end

--- The first descendant, in document order, with a local name or a "{uri}local" one. Takes a node or a document.
function xml.find(node, name)
  for _, child in ipairs(type(node) == "string" and xml.parse(node) or node) do
    local found = (child.tag == name or child.name == name) and child or xml.find(child, name)
    if found then
      return found
    end
  end
end

--- The "{uri}local" that a node's text names.
function xml.qname(node)
  return (resolve(node.text, node.scope, node.scope[""]))
end

-- One line for each element and text. White space between elements is left out.
local function outline(node, indent, lines)
  for _, item in ipairs(node.content) do
    if type(item) == "table" then
      local attributes = {}
      for name, value in pairs(item.attr) do
        attributes[#attributes + 1] = (" %s=%q"):format(name, value)
      end
      table.sort(attributes)
      lines[#lines + 1] = indent .. item.name .. table.concat(attributes)
      outline(item, indent .. "  ", lines)
    elseif #node == 0 or item:find("%S") then
      lines[#lines + 1] = ("%s%q"):format(indent, item)
    end
  end
  return lines
end

local function assert_content(expected, node, namespaces)
  local wanted = table.concat(outline(parse_expected(expected, namespaces), "", {}), "\n")
  assert.equal("\n" .. wanted, "\n" .. table.concat(outline(node, "", {}), "\n"))
end

--- Asserts that `actual` (text, or a node) is the XML `expected`, whatever its prefixes and order of attributes.
--- `namespaces` adds to the prefixes that `expected` may use.
function xml.assert_same(expected, actual, namespaces)
  local holder = type(actual) == "string" and parse_fragment(actual) or { actual, content = { actual } }
  assert_content(expected, holder, namespaces)
end

--- The same for the content of an envelope's Body.
function xml.assert_body(expected, envelope, namespaces)
  assert_content(expected, xml.find(envelope, "Body") or error("there is no Body"), namespaces)
end

--- The same for the content of its Header.
function xml.assert_header(expected, envelope, namespaces)
  assert_content(expected, xml.find(envelope, "Header") or error("there is no Header"), namespaces)
end

return xml
