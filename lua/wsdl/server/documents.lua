-- Serves the WSDL and its imports, with addresses and links that point at this server. No other text is changed.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local host = require("wsdl.server.host")
local url = require("wsdl.http.url")

local documents = {}

local LINKS = { import = true, include = true, redefine = true }
--- The deepest gaps are an import in definitions/types/schema, and definitions/service/port/EndpointReference/Address.
local DEEPEST_GAP = 5
--- A document was held to the caller's limits when it was loaded.
local NO_LIMITS = { message = math.huge, depth = math.huge, attributes = math.huge, names = math.huge }

--- A stretch of a document that gives way to a location, perhaps with text around it.
---@class wsdl.Gap
---@field first integer
---@field last integer
---@field document? integer the index of the one that it links to; none for a port's address
---@field before? string
---@field after? string

---@param span wsdl.Span
---@param name string
---@return string
local function value_of(span, name)
  return span.attr[name] and envelope.text_of({ span.attr[name].value }) or ""
end

---@param span wsdl.Span an import or include
---@param links table<string, integer>
---@return wsdl.Gap?
local function link_gap(span, links)
  local key = span.attr.schemaLocation and "schemaLocation" or span.attr.location and "location" or "namespace"
  local index = links[value_of(span, key)]
  if index and key ~= "namespace" then
    return { first = span.attr[key].first, last = span.attr[key].last, document = index }
  elseif index then
    -- The option `locations` supplied this import by its namespace, which no other reader can know.
    local after = span.attr.namespace and span.attr.namespace.last + 2 or span.first + #span.qname + 1
    return { first = after, last = after - 1, document = index, before = ' schemaLocation="', after = '"' }
  end
end

--- Adds the gaps for the address of a port, which WCF repeats as the text of an endpoint reference.
---@param gaps wsdl.Gap[]
---@param parent wsdl.Span the port, or an element in it
local function add_address_gaps(gaps, parent)
  for _, span in ipairs(parent) do
    if span.tag == "address" and span.attr.location then
      gaps[#gaps + 1] = { first = span.attr.location.first, last = span.attr.location.last }
    elseif span.tag == "Address" and (span.text or "") ~= "" then
      gaps[#gaps + 1] = { first = span.tag_end + 1, last = span.end_tag - 1 }
    end
    add_address_gaps(gaps, span)
  end
end

--- The gaps of a document, in its order.
---@param root wsdl.Span
---@param links table<string, integer>
---@param ports wsdl.Port[] those whose address is a gap
---@return wsdl.Gap[]
local function find_gaps(root, links, ports)
  local gaps, served = {}, {}
  for _, port in ipairs(ports) do
    served[port.service .. " " .. port.name] = port.binding.transport ~= "smtp"
  end
  local function search(parent)
    for _, span in ipairs(parent) do
      if LINKS[span.tag] then
        gaps[#gaps + 1] = link_gap(span, links)
      elseif span.tag == "port" and served[value_of(parent, "name") .. " " .. value_of(span, "name")] then
        add_address_gaps(gaps, span)
      else
        search(span)
      end
    end
  end
  search(root)
  return gaps
end

--- A document in UTF-8, and its gaps.
---@param definitions wsdl.Definitions
---@param index integer
---@param ports wsdl.Port[]
---@return { text: string, kind: string, gaps: wsdl.Gap[] }
local function make_template(definitions, index, ports)
  local document = definitions._documents[index]
  -- This leaves out the declaration, which may name another charset.
  local content_type = document.charset and "text/xml; charset=" .. document.charset
  local text = assert(core.to_utf8(document.bytes, content_type, document.replace_illegal))
  text = '<?xml version="1.0" encoding="UTF-8"?>\n' .. text
  local root = assert(core.spans(text, NO_LIMITS, DEEPEST_GAP, true))
  local kind = root.tag == "schema" and "schema" or "wsdl"
  return { text = text, kind = kind, gaps = find_gaps(root, document.links or {}, ports) }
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

--- A document that was loaded.
---@class wsdl.LoadedDocument
---@field location? string its path, or its URL without credentials; nil for a WSDL that was given as text
---@field kind "wsdl"|"schema"
---@field text string in UTF-8

--- The documents in the order of loading, the WSDL first. Addresses stay as they are.
---@param definitions wsdl.Definitions
---@param link? fun(index: integer): string the location to write wherever a document imports that one
---@return wsdl.LoadedDocument[]
function documents.list(definitions, link)
  if link ~= nil and type(link) ~= "function" then
    errors.misuse("definitions:documents takes a function that gives a document's location, not a %s", type(link))
  end
  local function location_of(index)
    local location = link(index)
    if type(location) ~= "string" then
      errors.misuse("the function given to definitions:documents must return a string, not a %s", type(location))
    end
    return location
  end
  local list = {}
  for index, document in ipairs(definitions._documents) do
    local template = make_template(definitions, index, {})
    list[index] = {
      location = document.location and url.mask(document.location),
      kind = template.kind,
      text = link and fill(template, location_of) or template.text,
    }
  end
  return list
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
