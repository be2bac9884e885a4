-- What `renew` has returned, and whose it is. A client has one such session for all the calls that speak for it. A call
-- that brings credentials or a `renew` of its own has another, which only calls with the same ones share.
local clients = require("wsdl.call.client")
local content_cache = require("wsdl.base.content_cache")
local core = require("wsdl.core")
local http = require("wsdl.http")
local options = require("wsdl.base.options")
local renewals = require("wsdl.http.renewal")
local secrets = require("wsdl.http.secrets")

local NONE = {}
-- The options whose entries merge one by one. Below, "header" stands for an entry of any of them.
local HEADER_OPTIONS = { http_headers = true, soap_headers = true, fixed_arguments = true }

local sessions = {}

---@class wsdl.RenewedSession
---@field renewal wsdl.Renewal
---@field latest wsdl.Verdict the end of the list of what `renew` has said
---@field kept? table the options that it has returned so far
---@field client? wsdl.Client the client's own session alone: the client with those options
---@field others? wsdl.ContentCache the client's own session alone: the sessions of other callers

---@param option string
---@param name any a key of that option
---@return any
local function header_key(option, name)
  return option == "http_headers" and tostring(name):lower() or name
end

---The part of a call's own options that says who is calling, or nil if the call speaks for the client. A header counts
---if its name is a credential's, if it replaces one of the client's, or if it is a node, which may be anything.
---@param given table
---@param shared table the client's options
---@return table?
local function identity_in(given, shared)
  local identity = {}
  for option, value in pairs(given) do
    if HEADER_OPTIONS[option] then
      for name, header in pairs(value) do
        local key = header_key(option, name)
        if type(key) ~= "string" or secrets.is_secret_header(key:lower()) or (shared[option] or NONE)[key] ~= nil then
          identity[option .. "." .. tostring(key)] = header
        end
      end
    elseif not options.all_are({ [option] = true }, "impersonal") then
      identity[option] = value
    end
  end
  return next(identity) and identity or nil
end

---The session that a call belongs to, and its client's own.
---@param client wsdl.Client the call's, flattened, as in all the functions below
---@return wsdl.RenewedSession own, wsdl.RenewedSession shared
function sessions.of(client)
  local base = client.base or client
  local shared = base.session.renewed or { renewal = renewals.new(), latest = {}, others = content_cache.new() }
  base.session.renewed = shared
  local identity = client.given and identity_in(client.given, (shared.client or base).options)
  if not identity then
    return shared, shared
  end
  local own = shared.others:entry(identity)
  if not own.renewal then
    own.renewal, own.latest = renewals.new(shared.renewal), {}
  end
  return own, shared
end

---@param node any a table, or what wsdl.xml gave
---@return table
local function as_table(node)
  local text = core.literal_text(node)
  node = text and require("wsdl.objects.read_xml")(text) or node
  return type(node) == "table" and node or NONE
end

---The element that an entry of `soap_headers` stands for, as "{namespace}local". An operation's declared header may
---be given by its part's name, by its element's, or as a node.
---@param key any
---@param header any
---@param operation? wsdl.Operation
---@return any
local function element_of(key, header, operation)
  if type(key) == "number" then
    local node = as_table(header)
    return ("{%s}%s"):format(tostring(node.ns or ""), tostring(node.tag))
  end
  local request = operation and operation._info.request or NONE
  for at, name in ipairs(request.headers or NONE) do
    if key == request.header_keys[at] or key == name or key == name:gsub("^{.*}", "") then
      return name:find("^{") and name or "{}" .. name
    end
  end
  return key
end

---The entries of an option that merges, as a set of what they stand for, however they are spelled.
---@param option string
---@param entries? table
---@param operation wsdl.Operation
---@return table<any, true>
local function meanings_of(option, entries, operation)
  local meanings = {}
  for key, value in pairs(entries or NONE) do
    meanings[option == "soap_headers" and element_of(key, value, operation) or header_key(option, key)] = true
  end
  return meanings
end

---Sets `soap_headers` to the later headers, and those earlier ones that stand for other elements.
---@param merged table is changed
---@param earlier? table
---@param later? table
---@param operation wsdl.Operation
local function replace_soap_headers(merged, earlier, later, operation)
  if not (earlier and later) then
    return
  end
  local replaced, kept = meanings_of("soap_headers", later, operation), {}
  for at, node in ipairs(earlier) do
    kept[#kept + 1] = not replaced[element_of(at, node)] and node or nil
  end
  for key, header in pairs(earlier) do
    if type(key) ~= "number" and not replaced[element_of(key, header, operation)] then
      kept[key] = header
    end
  end
  merged.soap_headers = options.merge({ soap_headers = kept }, { soap_headers = later }).soap_headers
end

---Of the nodes in some SOAP headers, drops each that has the name of one of the last `count`, which are newer.
---@param headers table
---@param count integer
local function drop_replaced_nodes(headers, count)
  local replaced = {}
  for at = #headers, 1, -1 do
    local name = element_of(at, headers[at])
    if count > 0 then
      replaced[name], count = true, count - 1
    elseif replaced[name] then
      table.remove(headers, at)
    end
  end
end

---Two tables of options as one, which can be given in their place. A later node replaces an earlier one of its name.
---@param earlier table
---@param later table
---@return table
local function combine(earlier, later)
  local combined = options.merge(options.merge(NONE, earlier), later)
  drop_replaced_nodes(combined.soap_headers or NONE, #(later.soap_headers or NONE))
  if combined.http_header_names then
    -- Merging puts the names into lower case, and keeps their spellings apart.
    local spelled = {}
    for name, value in pairs(combined.http_headers) do
      spelled[combined.http_header_names[name]] = value
    end
    combined.http_headers, combined.http_header_names = spelled, nil
  end
  return combined
end

---A call's client, as if it had been derived from the user's client in one step. A gateway takes several.
---@param client wsdl.Client
---@return wsdl.Client
function sessions.flatten(client)
  if not client.base then
    return client
  end
  local earlier, flat = sessions.flatten(client.base), options.copy(client)
  flat.base, flat.given = earlier.base or earlier, combine(earlier.given or NONE, client.given)
  return flat
end

---@param texts string[]
---@param value any a header, or a part of one
---@param seen table<table, true>
local function collect_texts(texts, value, seen)
  value = type(value) == "userdata" and as_table(value) or value
  if type(value) == "string" then
    texts[#texts + 1] = value
  elseif type(value) == "table" and not seen[value] then
    seen[value] = true
    for key, item in pairs(value) do
      if not (value.tag and (key == "tag" or key == "ns" or key == "attr")) then
        collect_texts(texts, item, seen)
      end
    end
  end
end

---The name under which some options have an Authorization header, which wins over `auth`.
---@param given? table
---@return string?
local function authorization_in(given)
  for name in pairs(given and given.http_headers or NONE) do
    if header_key("http_headers", name) == "authorization" then
      return name
    end
  end
end

---@param base wsdl.Client
---@param kept table
---@return wsdl.Client
local function with_kept(base, kept)
  local client = clients.derive(base, kept)
  local merged = client.options
  drop_replaced_nodes(merged.soap_headers or NONE, #(kept.soap_headers or NONE))
  -- Headers that come from a login are secrets whatever their names, so the sender is made anew to mask them.
  merged.further_secrets = options.copy(merged.further_secrets or NONE)
  collect_texts(merged.further_secrets, { kept.soap_headers, kept.http_headers, kept.fixed_arguments }, {})
  client.send = http.sender(merged, client.session)
  return client
end

---Keeps the options that `renew` has returned. It raises, and keeps nothing, if no client can be made with them.
---@param client wsdl.Client the call's
---@param own wsdl.RenewedSession
---@param renewed table options that have been checked
function sessions.keep(client, own, renewed)
  local base = client.base or client
  local kept = combine(own.kept or NONE, renewed)
  local renewed_client = with_kept(base, kept)
  own.kept, own.client = kept, own == base.session.renewed and renewed_client or nil
end

---Whether a call's own options hide the credentials that the client's `renew` has returned. The call then speaks for
---someone else, who must not be given the client's rights.
---@param client wsdl.Client the call's
---@param renewed table
---@param operation wsdl.Operation
---@return boolean
function sessions.is_overridden(client, renewed, operation)
  local given = client.given or NONE
  if given.renew then
    return false
  elseif given.auth and authorization_in(renewed) or renewed.auth and authorization_in(given) then
    return true
  end
  for option, value in pairs(renewed) do
    if HEADER_OPTIONS[option] then
      local own = meanings_of(option, given[option], operation)
      for meaning in pairs(meanings_of(option, value, operation)) do
        if own[meaning] then
          return true
        end
      end
    elseif given[option] ~= nil and not options.all_are({ [option] = true }, "impersonal") then
      return true
    end
  end
  return false
end

---The client for a call's next attempt, with the options that have been kept. Those of the client's `renew` go under
---the call's own, and those of the call's own `renew` over them.
---@param client wsdl.Client the call's
---@param own wsdl.RenewedSession
---@param shared wsdl.RenewedSession
---@param operation wsdl.Operation
---@return wsdl.Client
function sessions.current(client, own, shared, operation)
  local given, kept = client.given, own ~= shared and own.kept
  if not (given and (shared.client or kept)) then
    return shared.client or client
  end
  local current = shared.client or client.base
  ---@cast current wsdl.Client
  if kept and not given.renew or given.auth and authorization_in(shared.kept) then
    local under = combine(shared.kept or NONE, not given.renew and kept or NONE)
    local hiding_auth = given.auth and authorization_in(under)
    if hiding_auth then
      under.http_headers[hiding_auth] = nil
    end
    current = with_kept(client.base, under)
  end
  local earlier = current.options.soap_headers
  current = clients.derive(current, given, client.session ~= current.session and client.session or nil)
  replace_soap_headers(current.options, earlier, given.soap_headers, operation)
  return kept and given.renew and with_kept(current, kept) or current
end

return sessions
