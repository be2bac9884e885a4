-- Checks tables of options, and lays one over another.
local errors = require("wsdl.base.errors")
local suggest = require("wsdl.base.suggest")

local options = {}

local NONE = {}

--- A rule is a list of Lua types such as "string|table", or a table with `types` and any of: `keys`, the rules for a
--- table's own keys; `each`, the rule for all its values; `needs`, keys that it must have; `one_of`, the strings
--- allowed; `positive` or `not_negative`, for a number.
---@alias wsdl.Rule string|table

---@param keys table<string, wsdl.Rule>
---@param needs? string[]
---@return wsdl.Rule
local function record(keys, needs)
  return { types = "table", keys = keys, needs = needs }
end

---@param ... string
---@return wsdl.Rule
local function one_of(...)
  return { types = "string", one_of = { ... } }
end

local POSITIVE = { types = "number", positive = true }
local NOT_NEGATIVE = { types = "number", not_negative = true }

---@type table<string, table<string, wsdl.Rule>>
local GROUPS = {
  select = { service = "string", port = "string", binding = "string" },
  loading = {
    base = "string",
    locations = { types = "table", each = "string|boolean" },
    offline = "boolean",
  },
  common = {
    strict = "boolean",
    limits = record({
      message = POSITIVE,
      depth = POSITIVE,
      documents = POSITIVE,
      attributes = POSITIVE,
      names = POSITIVE,
      holes = POSITIVE,
      parts = POSITIVE,
    }),
    replace_illegal = "boolean",
  },
  http = {
    timeout = POSITIVE,
    connect_timeout = POSITIVE,
    http_headers = { types = "table", each = "string|number" },
    auth = record({
      user = "string",
      username = "string",
      password = "string",
      scheme = one_of("basic", "digest", "ntlm", "negotiate"),
      bearer = "string",
    }),
    tls = record({
      verify = "boolean",
      ca_file = "string",
      cert_file = "string",
      cert = "string",
      key_file = "string",
      key = "string",
      key_password = "string",
      ciphers = "string",
    }),
    proxy = "string",
    cookies = "boolean",
    keepalive = "boolean",
    transport = "function|table",
    trace = "function",
  },
  values = {
    validate = "boolean",
    decimal = one_of("string", "number"),
    plain = "boolean",
    convert = { types = "table", each = record({ decode = "function", encode = "function" }) },
    xml = record({
      prefixes = { types = "table", each = "string" },
      empty_header = "boolean",
      charset = "string",
      part_names = "boolean",
      wrapper_namespace = "string",
    }),
    mtom = "boolean",
  },
  calling = {
    endpoint = { types = "string|table", each = "string" },
    failover = "boolean",
    soap_headers = "table",
    stream = record({ path = "string", each = "function" }, { "path", "each" }),
    attachments = {
      types = "table",
      each = record({ id = "string", content_type = "string", filename = "string", data = "string" }, { "data" }),
    },
    -- The stages that own these two check their keys.
    addressing = "boolean|table",
    security = "table",
    smtp = record({ url = "string", from = "string" }, { "url", "from" }),
    on_request = "function",
    on_response = "function",
    observe = "function",
    retry = record({ times = NOT_NEGATIVE, delay = NOT_NEGATIVE, idempotent = { types = "table", each = "string" } }),
  },
}

options.DEFAULTS = {
  timeout = 60,
  connect_timeout = 10,
  limits = {
    message = 128 * 1024 * 1024,
    depth = 256,
    documents = 1000,
    attributes = 1000,
    names = 100000,
    holes = 100000,
    parts = 100000,
  },
}

--- The rules of some groups, and any further ones, as one set for `options.check`.
---@param groups string[] of "select", "loading", "common", "http", "values" and "calling"
---@param further? table<string, wsdl.Rule>
---@return table<string, wsdl.Rule>
function options.rules(groups, further)
  local rules = further or {}
  for _, group in ipairs(groups) do
    for key, rule in pairs(GROUPS[group]) do
      rules[key] = rule
    end
  end
  return rules
end

local FOR_CALLS = options.rules({ "common", "http", "values", "calling" })

--- Whether a call takes an option of this name.
---@param key any
---@return boolean
function options.is_for_calls(key)
  return FOR_CALLS[key] ~= nil
end

--- The keys of `security`, whose stage has their rules, that are often given one level too high.
local OF_SECURITY = {
  username = true,
  password = true,
  timestamp = true,
  digest = true,
  sign = true,
  encrypt = true,
  decrypt = true,
  policy = true,
}
local PLACES = {
  select = "it chooses a port, so it is given when a client is made",
  loading = "it is for wsdl.load, wsdl.parse and wsdl.client",
  common = "it is for a client, a call or a server",
  http = "it is for a client or a call",
  values = "it is for a client, a call or a server",
  calling = "it is for a client or a call",
}

--- The end of the message about an unknown option: where that key does belong, or else a near one, or nothing.
---@param key any
---@param rules table<string, wsdl.Rule>
---@param prefix string
---@return string
local function hint_for(key, rules, prefix)
  local homes = {}
  for name, rule in pairs(rules) do
    local holds = type(rule) == "table" and rule.keys and rule.keys[key] or name == "security" and OF_SECURITY[key]
    homes[#homes + 1] = holds and ('"%s%s.%s"'):format(prefix, name, key) or nil
  end
  table.sort(homes)
  if homes[1] then
    return ("; it belongs one level down, as %s"):format(table.concat(homes, " or "))
  end
  for group, place in pairs(PLACES) do
    if GROUPS[group][key] then
      return "; " .. (prefix == "" and place or "it belongs at the top of the options")
    end
  end
  return suggest.hint(key, rules, prefix)
end

--- The Lua types that a list such as "string|table" allows, as a set.
---@type table<string, table<string, true>>
local ALLOWED = setmetatable({}, {
  __index = function(known, list)
    known[list] = {}
    for name in list:gmatch("%a+") do
      known[list][name] = true
    end
    return known[list]
  end,
})

--- Names are put together only for a message, since a call's own options are checked on every call.
---@param value any
---@param rule wsdl.Rule
---@param prefix string
---@param key any
local function check_value(value, rule, prefix, key)
  local types, kind = type(rule) == "string" and rule or rule.types, type(value)
  if not ALLOWED[types][kind] then
    errors.misuse("option %s%s must be a %s, not a %s", prefix, key, (types:gsub("|", " or a ")), kind)
  elseif types == rule then
    return
  elseif rule.positive and (value <= 0 or value ~= value) then
    errors.misuse("option %s%s must be above zero", prefix, key)
  elseif rule.not_negative and (value < 0 or value ~= value) then
    errors.misuse("option %s%s must be zero or more", prefix, key)
  elseif rule.one_of then
    for _, allowed in ipairs(rule.one_of) do
      if value == allowed then
        return
      end
    end
    errors.misuse('option %s%s must be one of "%s"', prefix, key, table.concat(rule.one_of, '", "'))
  elseif kind == "table" then
    local each = rule.each
    if each then
      local simple = type(each) == "string" and ALLOWED[each] or NONE
      for name, item in pairs(value) do
        if not simple[type(item)] then
          check_value(item, each, prefix, ("%s[%s]"):format(key, tostring(name)))
        end
      end
    end
    if rule.keys then
      options.check(value, rule.keys, prefix .. key .. ".")
      for _, needed in ipairs(rule.needs or NONE) do
        if value[needed] == nil then
          errors.misuse("option %s%s.%s is missing", prefix, key, needed)
        end
      end
    end
  end
end

--- Raises unless `given` is nil or a table that meets the rules.
---@param given any
---@param rules table<string, wsdl.Rule>
---@param prefix? string the place of a nested table, such as "security."
function options.check(given, rules, prefix)
  if given ~= nil and type(given) ~= "table" then
    errors.misuse("options must be a table, not a %s", type(given))
  end
  prefix = prefix or ""
  for key, value in pairs(given or NONE) do
    if not rules[key] then
      errors.misuse('unknown option "%s%s"%s', prefix, tostring(key), hint_for(key, rules, prefix))
    end
    check_value(value, rules[key], prefix, key)
  end
end

--- A new table with the same keys and values.
---@param source table
---@return table
function options.copy(source)
  local copy = {}
  for key, value in pairs(source) do
    copy[key] = value
  end
  return copy
end

local copy = options.copy

--- How each option that merges is laid over the earlier one in `merged`. All others replace.
---@type table<string, fun(merged: table, given: table)>
local MERGES = {
  limits = function(merged, given)
    merged.limits = options.merge(merged.limits or NONE, given)
  end,
  http_headers = function(merged, given)
    local values, names = copy(merged.http_headers or NONE), copy(merged.http_header_names or NONE)
    for name, value in pairs(given) do
      name = tostring(name)
      local lower = name:lower()
      values[lower], names[lower] = tostring(value), name
    end
    merged.http_headers, merged.http_header_names = values, names
  end,
  soap_headers = function(merged, given)
    local headers = copy(merged.soap_headers or NONE)
    local nodes = #headers
    for key, value in pairs(given) do
      headers[type(key) == "number" and key + nodes or key] = value
    end
    merged.soap_headers = headers
  end,
}

--- A new table: `given` laid over `base`, which is an earlier result or options.DEFAULTS. `http_headers` is then by
--- lower-case name, and `http_header_names` has the caller's spelling of each.
---@param base table
---@param given? table
---@return table
function options.merge(base, given)
  local merged = copy(base)
  for key, value in pairs(given or NONE) do
    if MERGES[key] then
      MERGES[key](merged, value)
    else
      merged[key] = value
    end
  end
  return merged
end

return options
