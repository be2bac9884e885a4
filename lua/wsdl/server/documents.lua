-- Serves the WSDL and its imports, with addresses and links that point at this server. No other text is changed.
local core = require("wsdl.core")
local envelope = require("wsdl.envelope")
local host = require("wsdl.server.host")
local url = require("wsdl.http.url")

local documents = {}

--- How markup that holds no tags begins and ends.
local SKIPPED = { ["!-"] = "-->", ["!["] = "]]>", ["?"] = "?>" }
local LINKS = { import = true, include = true, redefine = true }

---@class wsdl.Tag
---@field name string the local name
---@field after integer the position after the attributes
---@field attributes table<string, { first: integer, last: integer }> where each value stands, between its quotes

---@param text string
---@param position integer just after a "<"
---@return wsdl.Tag?
local function read_tag(text, position)
  local name, name_end = text:match("^([^%s<>/!]+)()", position)
  if not name then
    return nil
  end
  local tag = { name = name:match("^.*:(.*)") or name, after = name_end, attributes = {} }
  while true do
    local key, quote, first = text:match("^%s+([^%s<>=]+)%s*=%s*([\"'])()", tag.after)
    local closed = key and text:find(quote, first, true)
    if not closed then
      return tag
    end
    tag.attributes[key], tag.after = { first = first, last = closed - 1 }, closed + 1
  end
end

---@param text string
---@return fun(): wsdl.Tag?
local function start_tags(text)
  local position = 1
  return function()
    local tag
    while position and not tag do
      position = text:match("<()", position)
      local ending = position and (SKIPPED[text:sub(position, position + 1)] or SKIPPED[text:sub(position, position)])
      if ending then
        position = text:find(ending, position + 1, true)
      elseif position then
        tag = read_tag(text, position)
      end
    end
    return tag
  end
end

--- A stretch of a document that gives way to this server's address, between two texts.
---@class wsdl.Gap
---@field first integer
---@field last integer
---@field before? string
---@field after? string

--- An attribute's value as the loader saw it.
---@param site wsdl.SoapSite
---@param text string
---@param span? { first: integer, last: integer }
---@return string
local function value_of(site, text, span)
  local node = span and site.codec:node("<a b=" .. text:sub(span.first - 1, span.last + 1) .. "/>", envelope.UTF8)
  return node and envelope.text_of({ node.attr.b }) or ""
end

---@param site wsdl.SoapSite
---@param text string
---@param tag wsdl.Tag
---@param links table<string, integer>
---@return wsdl.Gap?
local function link_gap(site, text, tag, links)
  local location = tag.attributes.schemaLocation or tag.attributes.location
  local index = links[value_of(site, text, location or tag.attributes.namespace)]
  local query = index and (index == 1 and "?wsdl" or "?wsdl=" .. index)
  if query and location then
    return { first = location.first, last = location.last, after = query }
  end
  -- The option `locations` supplied this import by its namespace, which a client can't know.
  return query and { first = tag.after, last = tag.after - 1, before = ' schemaLocation="', after = query .. '"' }
end

--- The address of a port, which WCF repeats as the text of an endpoint reference.
---@param text string
---@param tag wsdl.Tag
---@return wsdl.Gap?
local function address_gap(text, tag)
  if tag.name == "address" then
    return tag.attributes.location
  end
  local first, after = text:match("^%s*>()[^<]+()</", tag.after)
  return first and { first = first, last = after - 1 }
end

---@param site wsdl.SoapSite
---@param service? string
---@param name string
---@return boolean
local function is_served(site, service, name)
  for _, port in ipairs(site.routes.ports) do
    if port.name == name and port.service == service then
      return port.binding.transport ~= "smtp"
    end
  end
  return false
end

---@param site wsdl.SoapSite
---@param text string
---@param links table<string, integer>
---@return wsdl.Gap[]
local function find_gaps(site, text, links)
  local gaps, service, in_served_port = {}, nil, false
  for tag in start_tags(text) do
    if LINKS[tag.name] then
      gaps[#gaps + 1] = link_gap(site, text, tag, links)
    elseif tag.name == "service" then
      service = value_of(site, text, tag.attributes.name)
    elseif tag.name == "port" then
      in_served_port = is_served(site, service, value_of(site, text, tag.attributes.name))
    elseif in_served_port and tag.name:lower() == "address" then
      gaps[#gaps + 1] = address_gap(text, tag)
    end
  end
  return gaps
end

--- A document in UTF-8, as the texts between which this server's address goes.
---@param site wsdl.SoapSite
---@param document table
---@return string[]
local function make_template(site, document)
  local text = assert(core.to_utf8(document.bytes, document.charset and "text/xml; charset=" .. document.charset))
  -- White space before the declaration stops most parsers, and the declaration may name another charset.
  text = text:gsub("^\239\187\191", ""):gsub("^%s+", ""):gsub("^<%?xml%s.-%?>", "")
  local pieces, rest, carried = {}, 1, '<?xml version="1.0" encoding="UTF-8"?>'
  for at, gap in ipairs(find_gaps(site, text, document.links or {})) do
    pieces[at] = carried .. text:sub(rest, gap.first - 1) .. (gap.before or "")
    rest, carried = gap.last + 1, gap.after or ""
  end
  pieces[#pieces + 1] = carried .. text:sub(rest)
  return pieces
end

--- Where the client reached this server, unless an option says where it is.
---@param site wsdl.SoapSite
---@param request wsdl.Request
---@return string?
local function own_address(site, request)
  local path = host.target(request)
  local is_absolute = request.url:find("^%a[%w+.-]*://")
  local parts =
    url.parse(is_absolute and request.url or ("http://%s%s"):format(request.headers.host or "localhost", path))
  return site.options.address or parts and parts.origin .. parts.path
end

--- The answer to a request for "?wsdl" or "?wsdl=N"; nil for any other request.
---@param site wsdl.SoapSite
---@param request wsdl.Request
---@return wsdl.Response?
function documents.answer(site, request)
  local wanted = select(2, host.target(request)):lower():match("^wsdl=?(%d*)$")
  if not wanted then
    return nil
  end
  local index = wanted == "" and 1 or tonumber(wanted)
  local document, address = site.definitions._documents[index], own_address(site, request)
  if not document then
    return host.text(404, "the WSDL imports no such document")
  elseif not address then
    return host.text(400, "the request names no valid host")
  end
  site.templates[index] = site.templates[index] or make_template(site, document)
  local escaped = envelope.escape(address):gsub('"', "&quot;"):gsub("'", "&apos;")
  return host.response(200, "text/xml; charset=utf-8", table.concat(site.templates[index], escaped))
end

return documents
