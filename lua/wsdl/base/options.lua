-- Checks tables of options, lays one over another, and answers what follows from their declarations.
local copy = require("wsdl.base.copy")
local errors = require("wsdl.base.errors")
local groups = require("wsdl.base.option_table")
local suggest = require("wsdl.base.suggest")

local pairs, type = pairs, type

local options = { copy = copy }

local NONE = {}

--- The rules of some groups of wsdl.base.option_table, and any further ones, as one set for `options.check`.
---@param names string[] of "select", "loading", "common", "http", "values" and "calling"
---@param further? table<string, wsdl.Rule>
---@return table<string, wsdl.Rule>
function options.rules(names, further)
  local rules = further or {}
  for _, name in ipairs(names) do
    for key, rule in pairs(groups[name]) do
      rules[key] = rule
    end
  end
  return rules
end

local FOR_CALLS = options.rules({ "common", "http", "values", "calling" }) --[[@as table<any, wsdl.Declaration>]]

--- Whether a call takes an option of this name.
---@param key any
---@return boolean
function options.is_for_calls(key)
  return FOR_CALLS[key] ~= nil
end

---@param rules table<string, wsdl.Rule>
---@return table? defaults nil if there are none
local function defaults_of(rules)
  local defaults = {}
  for key, rule in pairs(rules) do
    if type(rule) == "table" then
      defaults[key] = rule.keys and defaults_of(rule.keys) or rule.default
    end
  end
  return next(defaults) and defaults or nil
end

options.DEFAULTS = assert(defaults_of(FOR_CALLS))

--- For each option of a call, the set of the parts of a client that depend on it.
---@type table<string, table<wsdl.ClientPart, true>>
options.READ_BY = {}
for key, rule in pairs(FOR_CALLS) do
  options.READ_BY[key] = {}
  for _, part in ipairs(rule.read_by or { "codec", "sender", "stages", "endpoints" }) do
    options.READ_BY[key][part] = true
  end
end

--- Whether each of a call's own options has a trait.
---@param given table options that have been checked
---@param trait "impersonal"|"per_request"
---@return boolean
function options.all_are(given, trait)
  for key in pairs(given) do
    if not FOR_CALLS[key][trait] then
      return false
    end
  end
  return true
end

--- A copy of some options without the HTTP options, and the keys of those, that lack a trait.
---@param merged table
---@param trait "any_origin"
---@return table
function options.keeping_http(merged, trait)
  local kept = copy(merged)
  for key, rule in pairs(groups.http) do
    if not rule[trait] then
      kept[key] = nil
    elseif rule.keys and merged[key] then
      kept[key] = {}
      for name, inner in pairs(rule.keys) do
        if inner[trait] then
          kept[key][name] = merged[key][name]
        end
      end
    end
  end
  return kept
end

--- Appends the strings of an option that are not declared `not_secret`.
---@param secrets string[]
---@param value any
---@param rule wsdl.Rule
local function collect_secrets(secrets, value, rule)
  if rule.not_secret then
    return
  elseif type(value) == "string" then
    secrets[#secrets + 1] = value
  elseif type(value) == "table" then
    for key, inner in pairs(rule.keys or NONE) do
      collect_secrets(secrets, value[key], inner)
    end
  end
end

--- The secrets among the keys of the HTTP options, such as `auth.password`.
---@param merged table
---@return string[]
function options.http_secrets(merged)
  local secrets = {}
  for key, rule in pairs(groups.http) do
    if rule.keys then
      collect_secrets(secrets, merged[key], rule)
    end
  end
  return secrets
end

--- The options that a connection depends on, which are the HTTP options that are not declared `any_connection`.
---@type table<string, wsdl.Declaration>
options.OF_CONNECTION = {}
for key, rule in pairs(groups.http) do
  if not rule.any_connection then
    options.OF_CONNECTION[key] = rule
  end
end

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
    local keys = type(rule) == "table" and (rule.keys or rule.keys_from and rule.keys_from())
    if keys and keys[key] then
      homes[#homes + 1] = ('"%s%s.%s"'):format(prefix, name, key)
    end
  end
  table.sort(homes)
  if homes[1] then
    return ("; it belongs one level down, as %s"):format(table.concat(homes, " or "))
  end
  for group, place in pairs(PLACES) do
    if groups[group][key] then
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

---@param value string
---@param allowed string[]
---@return boolean
local function is_one_of(value, allowed)
  for at = 1, #allowed do
    if value == allowed[at] then
      return true
    end
  end
  return false
end

--- Names are put together only for a message, since a call's own options are checked on every call.
---@param value any
---@param rule wsdl.Rule
---@param prefix string
---@param key any
local function check_value(value, rule, prefix, key)
  -- A string has no field `types`, which makes this quicker than asking for the rule's type.
  ---@cast rule wsdl.Declaration
  local types, kind = rule.types or rule, type(value)
  ---@cast types string
  if not ALLOWED[types][kind] then
    errors.misuse("option %s%s must be a %s, not a %s", prefix, key, (types:gsub("|", " or a ")), kind)
  elseif types == rule then
    return
  elseif kind == "number" then
    if rule.positive and (value <= 0 or value ~= value) then
      errors.misuse("option %s%s must be above zero", prefix, key)
    elseif rule.not_negative and (value < 0 or value ~= value) then
      errors.misuse("option %s%s must be zero or more", prefix, key)
    end
  elseif kind == "string" then
    if rule.one_of and not is_one_of(value, rule.one_of) then
      errors.misuse('option %s%s must be one of "%s"', prefix, key, table.concat(rule.one_of, '", "'))
    end
  elseif kind == "table" then
    local each = rule.each
    if each then
      local simple = each.types and NONE or ALLOWED[each]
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
  if given == nil then
    return
  elseif type(given) ~= "table" then
    errors.misuse("options must be a table, not a %s", type(given))
  end
  prefix = prefix or ""
  for key, value in pairs(given) do
    local rule = rules[key]
    if not rule then
      errors.misuse('unknown option "%s%s"%s', prefix, tostring(key), hint_for(key, rules, prefix))
    end
    check_value(value, rule, prefix, key)
  end
end

--- A new table: `given` laid over `base`, which is an earlier result or options.DEFAULTS. Each option replaces the
--- earlier one, unless it is declared with a `merge` of its own.
---@param base table
---@param given? table
---@return table
function options.merge(base, given)
  local merged = copy(base)
  for key, value in pairs(given or NONE) do
    local rule = FOR_CALLS[key]
    if rule and rule.merge then
      rule.merge(merged, value)
    else
      merged[key] = value
    end
  end
  return merged
end

return options
