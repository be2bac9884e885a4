-- A loaded document as a template: its text, with gaps where it links to another and where a port has its address.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local url = require("wsdl.http.url")

local documents = {}

local LINKS = { import = true, include = true, redefine = true }
local ADDRESS_NAMESPACES = {
  soap11 = "http://schemas.xmlsoap.org/wsdl/soap/",
  soap12 = "http://schemas.xmlsoap.org/wsdl/soap12/",
  http = "http://schemas.xmlsoap.org/wsdl/http/",
}
--- The deepest gaps are an import in definitions/types/schema, and definitions/service/port/EndpointReference/Address.
local DEEPEST_GAP = 5
--- A document was held to the caller's limits when it was loaded.
local NO_LIMITS = { message = math.huge, depth = math.huge, attributes = math.huge, names = math.huge }

--- A stretch of a document that gives way to a location, perhaps with text around it.
---@class wsdl.Gap
---@field first integer
---@field last integer
---@field link? wsdl.Span the import or include that it belongs to; none for a port's address
---@field document? integer the index of the one that it links to; none for a link that was not loaded
---@field before? string
---@field after? string

---@class wsdl.Template
---@field text string in UTF-8
---@field root wsdl.Span
---@field gaps wsdl.Gap[] in the order of the text

---@param span wsdl.Span
---@param name string
---@return string
function documents.value_of(span, name)
  return span.attr[name] and envelope.text_of({ span.attr[name].value }) or ""
end
local value_of = documents.value_of

--- The gap for an attribute's value. If the element lacks the attribute, it is added.
---@param span wsdl.Span
---@param name string
---@return wsdl.Gap
local function attribute_gap(span, name)
  if span.attr[name] then
    return { first = span.attr[name].first, last = span.attr[name].last }
  end
  local place = span.attr.namespace and span.attr.namespace.last + 2 or span.first + #span.qname + 1
  return { first = place, last = place - 1, before = (' %s="'):format(name), after = '"' }
end

--- The name of the attribute in which an import or include has its location.
---@param span wsdl.Span
---@return string?
function documents.location_key(span)
  return span.attr.schemaLocation and "schemaLocation" or span.attr.location and "location" or nil
end

--- An import with no location has a document if the option `locations` supplied one by its namespace.
---@param span wsdl.Span an import or include
---@param links table<string, integer>
---@return wsdl.Gap
local function link_gap(span, links)
  local key = documents.location_key(span)
  local gap = attribute_gap(span, key or "schemaLocation")
  gap.link, gap.document = span, links[value_of(span, key or "namespace")]
  return gap
end

--- Adds the gaps for the address of a port, which WCF repeats as the text of an endpoint reference.
---@param gaps wsdl.Gap[]
---@param parent wsdl.Span the port, or an element in it
local function add_address_gaps(gaps, parent)
  for _, span in ipairs(parent) do
    if span.tag == "address" then
      gaps[#gaps + 1] = attribute_gap(span, "location")
    elseif span.tag == "Address" and span.end_tag and span.text then
      gaps[#gaps + 1] = { first = span.tag_end + 1, last = span.end_tag - 1 }
    else
      add_address_gaps(gaps, span)
    end
  end
end

--- A port that has no address element is given one.
---@param gaps wsdl.Gap[]
---@param port wsdl.Span
---@param protocol string
local function add_port_gaps(gaps, port, protocol)
  add_address_gaps(gaps, port)
  for _, span in ipairs(port) do
    if span.tag == "address" then
      return
    end
  end
  local start = ('<address xmlns="%s" location="'):format(ADDRESS_NAMESPACES[protocol])
  if port.end_tag then
    gaps[#gaps + 1] = { first = port.end_tag, last = port.end_tag - 1, before = start, after = '"/>' }
  else
    gaps[#gaps + 1] =
      { first = port.last - 1, last = port.last, before = ">" .. start, after = ('"/></%s>'):format(port.qname) }
  end
end

---@param root wsdl.Span
---@param links table<string, integer>
---@param ports wsdl.Port[] those whose address is a gap
---@return wsdl.Gap[]
local function find_gaps(root, links, ports)
  local gaps, protocols = {}, {}
  for _, port in ipairs(ports) do
    protocols[port.service .. " " .. port.name] = port.binding.transport ~= "smtp" and port.binding.protocol
  end
  local function search(parent)
    for _, span in ipairs(parent) do
      local protocol = span.tag == "port" and protocols[value_of(parent, "name") .. " " .. value_of(span, "name")]
      if LINKS[span.tag] then
        gaps[#gaps + 1] = link_gap(span, links)
      elseif protocol then
        add_port_gaps(gaps, span, protocol)
      elseif span.tag ~= "annotation" and span.tag ~= "documentation" then
        search(span)
      end
    end
  end
  search(root)
  return gaps
end

---@param document wsdl.Document
---@param ports wsdl.Port[] those whose address is a gap
---@return wsdl.Template
function documents.template(document, ports)
  -- This leaves out the declaration, which may name another charset.
  local content_type = document.charset and "text/xml; charset=" .. document.charset
  local text = assert(core.to_utf8(document.bytes, content_type, document.replace_illegal))
  text = '<?xml version="1.0" encoding="UTF-8"?>\n' .. text
  local root = assert(core.spans(text, NO_LIMITS, DEEPEST_GAP, true))
  return { text = text, root = root, gaps = find_gaps(root, document.links, ports) }
end

--- A replacement of the bytes from `first` to `last` of a template's text.
---@class wsdl.DocumentEdit
---@field first integer
---@field last integer
---@field text string

---@param gap wsdl.Gap
---@param location string
---@return wsdl.DocumentEdit
function documents.fill(gap, location)
  local escaped = envelope.escape(location):gsub('"', "&quot;"):gsub("'", "&apos;")
  return { first = gap.first, last = gap.last, text = (gap.before or "") .. escaped .. (gap.after or "") }
end

---@param text string
---@param edits wsdl.DocumentEdit[] in the order of the text
---@return string
function documents.apply(text, edits)
  local pieces, rest = {}, 1
  for at, edit in ipairs(edits) do
    pieces[at], rest = text:sub(rest, edit.first - 1) .. edit.text, edit.last + 1
  end
  return table.concat(pieces) .. text:sub(rest)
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
  local list = {}
  for index, document in ipairs(definitions._documents) do
    local template, edits = documents.template(document, {}), {}
    for _, gap in ipairs(template.gaps) do
      if link and gap.document then
        local location = link(gap.document)
        if type(location) ~= "string" then
          errors.misuse("the function given to definitions:documents must return a string, not a %s", type(location))
        end
        edits[#edits + 1] = documents.fill(gap, location)
      end
    end
    list[index] = {
      location = document.location and url.mask(document.location),
      kind = template.root.tag == "schema" and "schema" or "wsdl",
      text = documents.apply(template.text, edits),
    }
  end
  return list
end

return documents
