-- Gathers a WSDL and all that it imports, from files and URLs, and has the core compile them.
local copy = require("wsdl.base.options").copy
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local http = require("wsdl.http")
local location = require("wsdl.loading.location")
local outcome = require("wsdl.message.outcome")
local url = require("wsdl.http.url")

local CHUNK = 64 * 1024
--- Relative imports can make each location longer than the last. RFC 9110, section 4.1, asks servers to take this much.
local LONGEST_LOCATION = 8000
local NAMELESS = "(string)"
--- The part of the time that is left which a schema may take if the load can do without it. The W3C's server makes
--- programs wait.
local OPTIONAL_SHARE = 0.25
local MAX_IMPORT_WARNINGS = 100

---@class wsdl.Document
---@field location? string its path or final URL; nil for a WSDL that was given as text
---@field bytes string
---@field charset? string from the HTTP header
---@field replace_illegal? boolean the option that it was read with
---@field links table<string, integer> the documents that it leads to, by their location as written
---@field built_in table<string, string> the built-in schemas that it imports, by namespace

---@class wsdl.Loaded
---@field model userdata
---@field warnings string[]
---@field url? string
---@field documents wsdl.Document[]

--- One load in progress. The lists are parallel, in the order of arrival.
---@class wsdl.Load
---@field options table
---@field loader userdata
---@field origin? string the URL that the user named, which alone gets credentials
---@field deadline number
---@field session table holds cookies between fetches
---@field room number how many more bytes the documents may have
---@field numbers table<string, integer> of the documents, by path or URL
---@field unreachable table<string, table> why an optional document could not be had, by path or URL
---@field warnings table[] about imports, as the core gives its own
---@field documents wsdl.Document[]
---@field places wsdl.Place[]
---@field links table[][] as the core gave them

---@param document wsdl.Document
---@return string
local function name_of(document)
  return document.location and url.mask(document.location) or NAMELESS
end

---@param kind wsdl.ErrorKind
---@param message string
---@return nil, table
local function failure(kind, message)
  return nil, { kind = kind, message = message }
end

---@param state wsdl.Load
---@return nil, table
local function too_large(state)
  return failure(
    "limit",
    ("the documents are larger than limits.message (%.0f bytes)"):format(state.options.limits.message)
  )
end

--- Reads until the end or until there is more than `most`, since a device or a pipe may have no end.
---@param file file*
---@param most number
---@return string?, string?
local function read_up_to(file, most)
  local _, why = file:read(0)
  local size = not why and file:seek("end") or 0
  file:seek("set")
  local chunks, total = {}, 0
  while not why and total <= most do
    local chunk
    chunk, why = file:read(total == 0 and size > 0 and size <= most and size or CHUNK)
    if not chunk then
      break
    end
    chunks[#chunks + 1], total = chunk, total + #chunk
  end
  return not why and (chunks[2] and table.concat(chunks) or chunks[1] or "") or nil, why
end

---@param state wsdl.Load
---@param path string
---@return wsdl.Document?, table?
local function read_file(state, path)
  if path:find("\0", 1, true) then
    return failure("load", "the path holds a zero byte")
  end
  local file, why = io.open(path, "rb")
  local bytes
  if file then
    bytes, why = read_up_to(file, state.room)
    file:close()
  end
  if not bytes then
    return failure("load", why:match("^.*: (.*)$") or why)
  end
  return { location = path, bytes = bytes }
end

--- What to say of a refusal by a server that was not sent the user's credentials, if there are any.
---@param state wsdl.Load
---@param address string that answered
---@return string?
local function withheld_credentials(state, address)
  local options, named, asked = state.options, state.origin and url.parse(state.origin), url.parse(address)
  local has_certificate = options.tls and (options.tls.cert or options.tls.cert_file)
  local has_credentials = options.auth or options.http_headers or has_certificate or named and named.user
  if has_credentials and asked and not asked.user and not (named and url.is_same_server(named, asked)) then
    local only = named and "they go only to " .. named.origin or "they go only to the origin of a WSDL's URL or of base"
    return ("; credentials were withheld from %s, since %s"):format(asked.origin, only)
  end
end

---@param state wsdl.Load
---@param address string
---@param is_optional? boolean
---@return wsdl.Document?, table?
local function fetch(state, address, is_optional)
  if state.options.offline then
    return failure("load", "the offline option forbids fetching it")
  end
  local options = copy(state.options)
  options.timeout = (state.deadline - http.now()) * (is_optional and OPTIONAL_SHARE or 1)
  local response, err = http.fetch(address, options, state.origin, state.session)
  if not response then
    return nil, err
  end
  local body = response.body or ""
  if response.status < 200 or response.status > 299 then
    local title = outcome.html_title(body)
    local page = title and (" with the HTML page %q"):format(title) or ""
    local may_be_endpoint = title and response.status ~= 401 or response.status == 405
    local is_refusal = response.status == 401 or response.status == 403
    local hint = is_refusal and withheld_credentials(state, response.url)
      or may_be_endpoint and not address:find("?", 1, true) and #state.documents == 0 and "; try adding ?wsdl"
    local message = ("the server answered %d%s%s"):format(response.status, page, hint or "")
    return nil, { kind = "load", message = message, status = response.status }
  end
  local charset = (response.headers["content-type"] or ""):lower():match(';%s*charset%s*=%s*"?([%w_.:-]+)')
  return { location = response.url, bytes = body, charset = charset }
end

--- The title of a document that is a web page, and no WSDL or schema.
---@param document wsdl.Document
---@return string?
local function page_title(document)
  local head = document.bytes:sub(1, 16384)
  local is_xml = head:find("<[%w_.:-]*definitions%s") or head:find("<[%w_.:-]*schema%s")
  return not is_xml and outcome.html_title(document.bytes) or nil
end

--- Says so if what the core refused is a web page.
---@param document wsdl.Document
---@param record table
---@param is_first boolean
local function explain_page(document, record, is_first)
  local title = record.kind == "load" and page_title(document)
  if title then
    record.line = nil
    record.message = ("this is an HTML page%s, not a %s"):format(
      title == "" and "" or (" (%q)"):format(title),
      is_first and "WSDL; a service's WSDL is mostly at its URL with ?wsdl added" or "WSDL or XML Schema"
    )
  end
end

--- Hands a document to the core, and gives its number.
---@param state wsdl.Load
---@param document wsdl.Document
---@param place wsdl.Place
---@return integer?, table?
local function add(state, document, place)
  state.room = state.room - #document.bytes
  if state.room < 0 then
    return too_large(state)
  end
  local number = #state.documents + 1
  local links, record = state.loader:add(document.bytes, document.charset)
  if not links then
    explain_page(document, record, number == 1)
    record.file, record.document = name_of(document), nil
    return nil, record
  end
  document.links, document.built_in, document.replace_illegal = {}, {}, state.options.replace_illegal
  for _, link in ipairs(links) do
    if link.schema then
      document.built_in[link.namespace] = link.schema
    end
  end
  state.documents[number], state.places[number], state.links[number] = document, place, links
  return number
end

--- The number of the document at a place, which is read unless it has been.
---@param state wsdl.Load
---@param place wsdl.Place
---@param is_optional? boolean
---@return integer?, table?
local function obtain(state, place, is_optional)
  local key = place.path and location.normalize(place.path) or place.url
  if state.numbers[key] then
    return state.numbers[key]
  elseif is_optional and state.unreachable[key] then
    return nil, state.unreachable[key]
  elseif #state.documents >= state.options.limits.documents then
    return failure("limit", ("there are more documents than limits.documents (%d)"):format(#state.documents))
  end
  local document, record = (place.path and read_file or fetch)(state, place.path or place.url, is_optional)
  if document and is_optional and page_title(document) then
    document, record = failure("load", "it is an HTML page")
  end
  if not document then
    state.unreachable[key] = record
    return nil, record
  end
  local final = key
  if not place.path then
    final, place = document.location, { url = document.location }
  end
  local number = state.numbers[final]
  if not number then
    number, record = add(state, document, place)
  end
  state.numbers[key], state.numbers[final] = number, number
  return number, record
end

--- The error for an import that can't be had. A fault inside a document keeps its own file and line.
---@param importer wsdl.Document
---@param link table
---@param place? wsdl.Place
---@param cause table
---@return table
local function import_failure(importer, link, place, cause)
  local written = url.mask(link.location or link.namespace)
  local hint = "the locations option can map it to a local file, or to false to skip it"
  if cause.file then
    cause.message = ("%s (%s:%d imports it%s)"):format(
      cause.message,
      name_of(importer),
      link.line,
      cause.kind == "load" and "; " .. hint or ""
    )
    cause.option = cause.option or cause.kind == "load" and "locations" or nil
    return cause
  end
  local resolved = place and url.mask(place.path or place.url) or written
  local named = resolved == written and written or ("%s (%s)"):format(written, resolved)
  return {
    kind = cause.kind == "limit" and "limit" or "load",
    message = ("can't import %s: %s%s"):format(named, cause.message, cause.kind == "limit" and "" or "; " .. hint),
    file = name_of(importer),
    line = link.line,
    status = cause.status,
    option = cause.kind ~= "limit" and "locations" or nil,
  }
end

--- Obtains what one link leads to. The W3C's schemas, such as that of XML Signature, are imported by many WSDLs, are
--- seldom needed, and are often out of reach. So the lack of one is only a warning, unless `locations` has moved it.
---@param state wsdl.Load
---@param number integer of the document that has the link
---@param at integer the link's
---@return table? the record of a failure
local function follow_link(state, number, at)
  local document, link = state.documents[number], state.links[number][at]
  local place, why, is_moved = location.of_link(link, state.places[number], state.options.locations or {})
  local is_optional = not is_moved and (link.namespace or ""):find("^https?://www%.w3%.org/") ~= nil
  local target, cause = nil, why and { kind = "load", message = why }
  if place and #(place.path or place.url) > LONGEST_LOCATION then
    local message = ("the location of this import comes to more than %d bytes"):format(LONGEST_LOCATION)
    return { kind = "limit", message = message, file = name_of(document), line = link.line }
  elseif place then
    target, cause = obtain(state, place, is_optional)
  end
  if target then
    state.loader:link(number, at, target)
    document.links[link.location or link.namespace] = target
  elseif cause and is_optional and not cause.file and cause.kind ~= "limit" then
    local message = ("can't import %s: %s; what its elements hold is kept as nodes"):format(
      url.mask(link.location),
      cause.message
    )
    if #state.warnings < MAX_IMPORT_WARNINGS then
      state.warnings[#state.warnings + 1] = { document = number, line = link.line, message = message }
    end
  elseif cause then
    return import_failure(document, link, place, cause)
  end
end

--- Obtains what the documents link to, those that arrive meanwhile included.
---@param state wsdl.Load
---@return table? the record of a failure
local function follow_links(state)
  for number, links in ipairs(state.links) do
    for at = 1, #links do
      local record = follow_link(state, number, at)
      if record then
        return record
      end
    end
  end
end

---@param state wsdl.Load
---@return wsdl.Loaded?, table?
local function compile(state)
  local record = follow_links(state)
  if record then
    return nil, record
  end
  local documents = state.documents
  local function locate(found)
    found.file, found.document = name_of(documents[found.document] or documents[1]), nil
    return found
  end
  local model, found = state.loader:finish()
  if not model then
    return nil, locate(found)
  end
  for _, warning in ipairs(found) do
    state.warnings[#state.warnings + 1] = warning
  end
  local warnings = {}
  for at, warning in ipairs(state.warnings) do
    if state.options.strict and not warning.is_remark then
      warning.kind, warning.message = "load", warning.message .. " (the strict option makes this an error)"
      return nil, locate(warning)
    end
    warnings[at] = ("%s:%d: %s"):format(locate(warning).file, warning.line, warning.message)
  end
  return { model = model, warnings = warnings, url = documents[1].location, documents = documents }
end

---@param options table
---@param place wsdl.Place of the WSDL
---@param text? string the WSDL, if it is not to be read from there
---@return wsdl.Loaded?, table?
local function run(options, place, text)
  local loader, record = core.loader(options.limits, options.replace_illegal)
  if not loader then
    return nil, record
  end
  ---@type wsdl.Load
  local state = {
    options = options,
    loader = loader,
    origin = place.url,
    deadline = http.now() + options.timeout,
    session = {},
    room = options.limits.message,
    numbers = {},
    unreachable = {},
    warnings = {},
    documents = {},
    places = {},
    links = {},
  }
  local number, loaded
  if text then
    number, record = add(state, { bytes = text }, place)
  else
    number, record = obtain(state, place)
  end
  if number then
    loaded, record = compile(state)
  end
  loader:close()
  return loaded, record
end

---@param name string of the WSDL, for a failure that has no file of its own
---@param loaded? wsdl.Loaded
---@param record? table
---@return wsdl.Loaded?, wsdl.Error?
local function conclude(name, loaded, record)
  if loaded then
    return loaded
  elseif errors.is(record) then
    -- The transport's own errors name the URL already.
    record.file = name
    return nil, record
  end
  record.file = record.file or name
  return nil, errors.adopt(record)
end

local load = {}

---@param url_or_path string
---@param options table checked and merged
---@return wsdl.Loaded?, wsdl.Error?
function load.load(url_or_path, options)
  if url_or_path:find("^[%s\239\187\191]*<") then
    return conclude(NAMELESS, failure("load", "this is XML, not a URL or a path; wsdl.parse takes a WSDL's text"))
  end
  local place, why = location.of_wsdl(url_or_path, options.locations or {})
  if not place then
    return conclude(url.mask(url_or_path), failure("load", why))
  end
  return conclude(url.mask(place.path or place.url), run(options, place))
end

---@param xml string
---@param options table checked and merged
---@return wsdl.Loaded?, wsdl.Error?
function load.parse(xml, options)
  local place, why = location.of_base(options.base)
  if not place then
    return conclude(NAMELESS, failure("load", "the base option is no use: " .. why))
  end
  return conclude(NAMELESS, run(options, place, xml))
end

return load
