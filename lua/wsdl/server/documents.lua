-- Serves the WSDL and its imports, with addresses and links that point at this server. No other text is changed.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local host = require("wsdl.server.host")
local options = require("wsdl.base.options")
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

--- A stretch of a document that gives way to a location, perhaps with text around it.
---@class wsdl.Gap
---@field first integer
---@field last integer
---@field document? integer the index of the one that it links to; none for a port's address
---@field before? string
---@field after? string

--- What is needed to find the gaps of one document.
---@class wsdl.Scan
---@field text string
---@field links table<string, integer>
---@field ports wsdl.Port[] those whose address is a gap
---@field codec userdata

--- An attribute's value as the loader saw it.
---@param scan wsdl.Scan
---@param span? { first: integer, last: integer }
---@return string
local function value_of(scan, span)
  local quoted = span and scan.text:sub(span.first - 1, span.last + 1)
  local node = quoted and scan.codec:node("<a b=" .. quoted .. "/>", envelope.UTF8)
  return node and envelope.text_of({ node.attr.b }) or ""
end

---@param scan wsdl.Scan
---@param tag wsdl.Tag
---@return wsdl.Gap?
local function link_gap(scan, tag)
  local location = tag.attributes.schemaLocation or tag.attributes.location
  local index = scan.links[value_of(scan, location or tag.attributes.namespace)]
  if index and location then
    return { first = location.first, last = location.last, document = index }
  end
  -- The option `locations` supplied this import by its namespace, which no other reader can know.
  return index
    and { first = tag.after, last = tag.after - 1, document = index, before = ' schemaLocation="', after = '"' }
end

--- The address of a port, which WCF repeats as the text of an endpoint reference.
---@param scan wsdl.Scan
---@param tag wsdl.Tag
---@return wsdl.Gap?
local function address_gap(scan, tag)
  if tag.name == "address" then
    return tag.attributes.location
  end
  local first, after = scan.text:match("^%s*>()[^<]+()</", tag.after)
  return first and { first = first, last = after - 1 }
end

---@param scan wsdl.Scan
---@return wsdl.Gap[]
local function find_gaps(scan)
  local served = {}
  for _, port in ipairs(scan.ports) do
    served[port.service .. " " .. port.name] = port.binding.transport ~= "smtp"
  end
  local gaps, service, in_served_port = {}, "", false
  for tag in start_tags(scan.text) do
    if LINKS[tag.name] then
      gaps[#gaps + 1] = link_gap(scan, tag)
    elseif tag.name == "service" then
      service = value_of(scan, tag.attributes.name)
    elseif tag.name == "port" then
      in_served_port = served[service .. " " .. value_of(scan, tag.attributes.name)]
    elseif in_served_port and tag.name:lower() == "address" then
      gaps[#gaps + 1] = address_gap(scan, tag)
    end
  end
  return gaps
end

--- A document in UTF-8, and its gaps.
---@param definitions wsdl.Definitions
---@param index integer
---@param ports wsdl.Port[]
---@return { text: string, gaps: wsdl.Gap[] }
local function make_template(definitions, index, ports)
  local document = definitions._documents[index]
  local text = assert(core.to_utf8(document.bytes, document.charset and "text/xml; charset=" .. document.charset))
  -- White space before the declaration stops most parsers, and the declaration may name another charset.
  text = text:gsub("^\239\187\191", ""):gsub("^%s+", ""):gsub("^<%?xml%s.-%?>%s*", "")
  text = '<?xml version="1.0" encoding="UTF-8"?>\n' .. text
  local codec = core.codec(definitions._model, options.DEFAULTS)
  return { text = text, gaps = find_gaps({ text = text, links = document.links or {}, ports = ports, codec = codec }) }
end

---@param template { text: string, gaps: wsdl.Gap[] }
---@param location_of fun(document?: integer): string
---@return string
local function fill(template, location_of)
  local pieces, rest = {}, 1
  for at, gap in ipairs(template.gaps) do
    local location = envelope.escape(location_of(gap.document)):gsub('"', "&quot;"):gsub("'", "&apos;")
    pieces[at] = template.text:sub(rest, gap.first - 1) .. (gap.before or "") .. location .. (gap.after or "")
    rest = gap.last + 1
  end
  return table.concat(pieces) .. template.text:sub(rest)
end

--- A document in UTF-8 with new locations for its imports, and its addresses as they are.
---@param definitions wsdl.Definitions
---@param index integer
---@param location_of fun(index: integer): string
---@return string
function documents.relinked(definitions, index, location_of)
  return fill(make_template(definitions, index, {}), location_of)
end

--- Where the client reached this server, unless an option says where it is.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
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
---@param request wsdl.ServerRequest
---@return wsdl.ServerResponse?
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
  site.templates[index] = site.templates[index] or make_template(site.definitions, index, site.routes.ports)
  local text = fill(site.templates[index], function(linked)
    return linked and address:match("^[^?]*") .. (linked == 1 and "?wsdl" or "?wsdl=" .. linked) or address
  end)
  return host.response(200, "text/xml; charset=utf-8", text)
end

return documents
