-- Small stand-ins for APISIX and Kong, which run inside nginx. Each holds one configuration, in the form in which its
-- host gives it to a plugin, and resolves references from `hosts.secrets`.
local files = require("spec.support.files")

local hosts = { secrets = {} }

local function read_body()
  ngx.req.read_body()
  local path = ngx.req.get_body_file()
  return path and files.read(path) or ngx.req.get_body_data()
end

local function send(status, body, headers)
  ngx.status = status
  for name, value in pairs(headers or {}) do
    ngx.header[name] = value
  end
  ngx.print(body)
  return ngx.exit(status)
end

local apisix, kong = { reference = "$env://%s" }, { reference = "{vault://env/%s}" }
hosts.apisix, hosts.kong = apisix, kong

package.loaded["apisix.core"] = {
  schema = {
    check = function()
      return true
    end,
  },
  request = {
    get_body = function(most)
      local body = read_body()
      if body and #body > most then
        return nil, ("request size %d is greater than the maximum size %d allowed"):format(#body, most)
      end
      return body
    end,
  },
  response = {
    set_header = function(headers)
      for name, value in pairs(headers) do
        ngx.header[name] = value
      end
    end,
  },
}

function apisix.configure(conf)
  conf._meta = { priority = 503 }
  local ok, why = require("apisix.plugins.wsdl").check_schema(conf)
  if ok then
    apisix.stored = conf
    apisix.resolve()
  end
  return why
end

-- APISIX makes a new table when a secret changes, and leaves a reference that it can't resolve.
function apisix.resolve()
  local function resolved(value)
    if type(value) ~= "table" then
      return type(value) == "string" and hosts.secrets[value:match("^%$env://(.*)")] or value
    end
    local copy = {}
    for key, item in pairs(value) do
      copy[key] = resolved(item)
    end
    return copy
  end
  apisix.conf = resolved(apisix.stored)
end

function apisix.access()
  return send(require("apisix.plugins.wsdl").access(apisix.conf))
end

package.loaded["kong.db.schema.typedefs"] = { protocols_http = {} }

rawset(_G, "kong", {
  request = {
    get_raw_body = function(most)
      local body = read_body() or ""
      if ngx.req.get_body_file() and #body > most then
        return nil, ("request body file too big: %d > %d"):format(#body, most)
      end
      return body
    end,
  },
  response = { exit = send },
})

-- Makes a record's unset fields null, and notes its references in "$refs". Gives the name of an unknown field.
local function fill(record, fields)
  local known, references = {}, {}
  for _, entry in ipairs(fields) do
    local name, field = next(entry)
    local value = record[name]
    known[name] = true
    if value == nil then
      record[name] = ngx.null
    elseif field.type == "record" then
      local unknown = fill(value, field.fields)
      if unknown then
        return name .. "." .. unknown
      end
    elseif field.referenceable and value:find("^{vault:") then
      references[name] = value
    elseif field.type == "map" and field.values.referenceable then
      for key, item in pairs(value) do
        references[name] = references[name] or {}
        references[name][key] = item:match("^{vault:.*")
      end
    end
  end
  for name in pairs(record) do
    if not known[name] then
      return name
    end
  end
  record["$refs"] = references
end

function kong.configure(conf)
  local schema = require("kong.plugins.wsdl.schema")
  local unknown = fill(conf, schema.fields[2].config.fields)
  if unknown then
    return ('unknown field "%s"'):format(unknown)
  end
  local ok, why = schema.entity_checks[1].custom_entity_check.fn({ config = conf })
  if ok then
    kong.conf, conf.route_id, conf.__seq__ = conf, "route", ngx.now()
    kong.resolve()
  end
  return why
end

-- Kong changes the table in place, and makes a secret that it can't fetch empty.
function kong.resolve(record)
  record = record or kong.conf
  local function fetch(reference)
    return hosts.secrets[reference:match("^{vault://env/(.*)}")] or ""
  end
  for name, value in pairs(record) do
    local reference = record["$refs"][name]
    if type(reference) == "string" then
      record[name] = fetch(reference)
    elseif reference then
      for key, item in pairs(reference) do
        value[key] = fetch(item)
      end
    elseif type(value) == "table" and value["$refs"] then
      kong.resolve(value)
    end
  end
end

function kong.access()
  local handler = require("kong.plugins.wsdl.handler")
  return handler:access(kong.conf)
end

return hosts
