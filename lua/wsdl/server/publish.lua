-- Serves the WSDL and its imports, with addresses and links that point at this server.
local documents = require("wsdl.server.documents")
local host = require("wsdl.server.host")
local url = require("wsdl.http.url")

local XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"

local publish = {}

--- A built-in schema as a document. Its references have no prefix, and the xml: namespace can't be a default one.
---@param namespace string
---@param schema string
---@return wsdl.Document
local function built_in_document(namespace, schema)
  local attributes = (' targetNamespace="%s"'):format(namespace)
  if namespace == XML_NAMESPACE then
    schema = schema:gsub("ref='", "%0xml:")
  else
    attributes = attributes .. (' xmlns="%s"'):format(namespace)
  end
  local start, rest = schema:match("^(%S+)(.*)")
  return { bytes = start .. attributes .. rest, links = {}, built_in = {} }
end

--- Whether a link that was not loaded has a relative location, which a reader would look for on this server.
---@param gap wsdl.Gap
---@return boolean
local function is_dangling(gap)
  local key = gap.link and not gap.document and documents.location_key(gap.link)
  local location = key and documents.value_of(gap.link, key) or ""
  return location ~= "" and not location:find("^#") and not location:lower():find("^https?://")
end

--- The templates of all that is served: the documents that were loaded, and then the built-in schemas that they import
--- by a relative location.
---@param site wsdl.SoapSite
---@return wsdl.Template[]
local function make_templates(site)
  local loaded, templates, indexes = site.definitions._documents, {}, {}
  for index, document in ipairs(loaded) do
    templates[index] = documents.template(document, site.routes.ports)
  end
  for index, document in ipairs(loaded) do
    for _, gap in ipairs(templates[index].gaps) do
      local namespace = is_dangling(gap) and documents.value_of(gap.link, "namespace")
      local schema = document.built_in[namespace]
      if namespace and schema and not indexes[namespace] then
        templates[#templates + 1] = documents.template(built_in_document(namespace, schema), {})
        indexes[namespace] = #templates
      end
      gap.document = gap.document or indexes[namespace]
    end
  end
  return templates
end

--- Takes the location out of an import. An include is nothing without one, so it goes whole.
---@param text string
---@param link wsdl.Span
---@return wsdl.Edit
local function unlink(text, link)
  local key = documents.location_key(link)
  if link.tag ~= "import" or link.ns and link.ns:find("/wsdl", 1, true) then
    return { first = link.first, last = link.last, text = "" }
  elseif not key then
    return { first = link.first, last = link.first - 1, text = "" }
  end
  local value = link.attr[key]
  local before = text:sub(link.first, value.first - 2):match("^(.*)%s" .. key)
  return { first = link.first + #before, last = value.last + 1, text = "" }
end

---@param template wsdl.Template
---@param address string
---@param link_to? fun(index: integer): string none takes out all links to what is served
---@return wsdl.Edit[]
local function edits_of(template, address, link_to)
  local edits = {}
  for _, gap in ipairs(template.gaps) do
    if not gap.link then
      edits[#edits + 1] = documents.fill(gap, address)
    elseif gap.document and link_to then
      edits[#edits + 1] = documents.fill(gap, link_to(gap.document))
    elseif gap.document or is_dangling(gap) then
      edits[#edits + 1] = unlink(template.text, gap.link)
    end
  end
  return edits
end

--- Where the WSDL's first inline schema starts, if all its imports can stand beside that. They can't if one is a WSDL,
--- is redefined, or takes its namespace from the schema that includes it.
---@param templates wsdl.Template[]
---@return integer?
local function place_for_schemas(templates)
  for index, template in ipairs(templates) do
    if index > 1 and (template.root.tag ~= "schema" or documents.value_of(template.root, "targetNamespace") == "") then
      return nil
    end
    for _, gap in ipairs(template.gaps) do
      if gap.document and gap.link.tag == "redefine" then
        return nil
      end
    end
  end
  for _, types in ipairs(templates[1].root) do
    for _, schema in ipairs(types.tag == "types" and types or {}) do
      if schema.tag == "schema" then
        return schema.first
      end
    end
  end
end

--- The WSDL with its schemas inside it, as WCF gives it for "?singleWsdl"; nil if it can't be had so.
---@param templates wsdl.Template[]
---@param address string
---@return string?
local function single_document(templates, address)
  local place, schemas = place_for_schemas(templates), {}
  if not place then
    return nil
  end
  for index = 2, #templates do
    local text, root = templates[index].text, templates[index].root
    local whole = documents.apply(text:sub(1, root.last), edits_of(templates[index], address))
    local name_end = root.first + #root.qname
    -- The WSDL's default namespace must not reach into a schema that had none.
    schemas[index - 1] = whole:sub(root.first, name_end)
      .. (root.xmlns[""] and "" or ' xmlns=""')
      .. whole:sub(name_end + 1)
  end
  local edits, at = edits_of(templates[1], address), 1
  while edits[at] and edits[at].first < place do
    at = at + 1
  end
  table.insert(edits, at, { first = place, last = place - 1, text = table.concat(schemas) })
  return documents.apply(templates[1].text, edits)
end

--- What a query asks for: "single", or a document's number; and the query's other parameters.
---@param query string
---@return string|number|nil wanted, string rest
local function read_query(query)
  local wanted, others = nil, {}
  for parameter in query:gmatch("[^&]+") do
    local number = parameter:lower():match("^wsdl=?(%d*)$")
    if number then
      wanted = tonumber(number) or 1
    elseif parameter:lower():find("^singlewsdl=?$") then
      wanted = "single"
    else
      others[#others + 1] = parameter
    end
  end
  return wanted, table.concat(others, "&")
end

--- Where the client reached this server, unless an option says where it is. Other parameters of the query stay, since a
--- proxy or a framework may route by them.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@param query string
---@return string?
local function own_address(site, request, query)
  local origin = request.url:match("^%a[%w+.-]*://[^/?#]*") or ("http://" .. (request.headers.host or "localhost"))
  local parts = url.parse(origin .. host.target(request) .. (query == "" and "" or "?" .. query))
  return site.pipeline.options.address or parts and parts.origin .. parts.target
end

--- The answer to a request for "?wsdl", "?wsdl=N" or "?singleWsdl"; nil for any other request.
---@param site wsdl.SoapSite
---@param request wsdl.ServerRequest
---@param is_operation boolean the URL is also that of an operation, whose parameter may be called "wsdl"
---@return wsdl.ServerResponse?
function publish.answer(site, request, is_operation)
  local wanted, query = read_query(select(2, host.target(request)))
  if not wanted or is_operation and query ~= "" then
    return nil
  end
  site.templates = site.templates or make_templates(site)
  local template, address = site.templates[wanted == "single" and 1 or wanted], own_address(site, request, query)
  if not template then
    return host.text(404, "the WSDL imports no such document")
  elseif not address then
    return host.text(400, "the request names no valid host")
  end
  local function link_to(index)
    return address .. (address:find("?", 1, true) and "&" or "?") .. (index == 1 and "wsdl" or "wsdl=" .. index)
  end
  local text = wanted == "single" and single_document(site.templates, address)
    or documents.apply(template.text, edits_of(template, address, link_to))
  return host.response(200, "text/xml; charset=utf-8", text)
end

return publish
