-- The Kong plugin's configuration. Kong must be told each key, to store it and to resolve its secrets. What the values
-- mean, and which are allowed, is left to the library.
local config = require("wsdl_plugin.config")
local host = require("kong.plugins.wsdl.host")
local typedefs = require("kong.db.schema.typedefs")

local BOOLEAN, NUMBER, STRING = { type = "boolean" }, { type = "number" }, { type = "string" }
local STRING_OR_EMPTY = { type = "string", len_min = 0 }
local REFERENCE = { type = "string", referenceable = true }
local SECRET = { type = "string", referenceable = true, encrypted = true }
local STRINGS = { type = "array", elements = STRING }
--- For a value that may have several types, which Kong's own types can't express.
local JSON = { type = "json", json_schema = { inline = { type = { "object", "array", "string", "boolean", "null" } } } }

---@param values table
---@return table
local function map(values)
  return { type = "map", keys = STRING, values = values }
end

local SECRETS = map({ type = "string", len_min = 0, referenceable = true })

--- A record with the fields of all the given tables. It stays unset unless given, since an empty one has a meaning.
---@param ... table<string, table>
---@return table
local function record(...)
  local by_name, fields = {}, {}
  for _, group in ipairs({ ... }) do
    for name, field in pairs(group) do
      by_name[name] = field
    end
  end
  for name, field in pairs(by_name) do
    fields[#fields + 1] = { [name] = config.copy(field) }
  end
  table.sort(fields, function(a, b)
    return next(a) < next(b)
  end)
  return { type = "record", required = false, fields = fields }
end

local KEY = { cert = REFERENCE, cert_file = STRING, key = SECRET, key_file = STRING, key_password = SECRET }

local SECURITY = {
  actor = STRING,
  clock_offset = NUMBER,
  decrypt = record(KEY, { algorithm = STRING, key_transport = STRING, required = BOOLEAN }),
  digest = JSON,
  encrypt = record({
    algorithm = STRING,
    before_signing = BOOLEAN,
    cert = REFERENCE,
    cert_file = STRING,
    key_reference = STRING,
    key_transport = STRING,
    parts = STRINGS,
  }),
  endorse = record(KEY),
  ignore = STRINGS,
  must_understand = BOOLEAN,
  nonce = BOOLEAN,
  password = SECRET,
  policy = BOOLEAN,
  sign = record(KEY, { algorithm = STRING, inclusive_prefixes = STRINGS, key_reference = STRING, parts = STRINGS }),
  timestamp = NUMBER,
  unsecured_replies = BOOLEAN,
  user = REFERENCE,
  username = REFERENCE,
  verify = record({
    ca = REFERENCE,
    ca_file = STRING,
    cert = REFERENCE,
    cert_file = JSON,
    parts = STRINGS,
    subject = JSON,
    tolerance = NUMBER,
  }),
}

--- The options of both loading and calling.
local SHARED = {
  auth = record({
    bearer = SECRET,
    oauth2 = record({
      client_auth = STRING,
      client_id = REFERENCE,
      client_secret = SECRET,
      parameters = SECRETS,
      scope = STRING,
      token_url = REFERENCE,
    }),
    password = SECRET,
    scheme = STRING,
    user = REFERENCE,
    username = REFERENCE,
  }),
  connect_timeout = NUMBER,
  cookies = BOOLEAN,
  http_headers = SECRETS,
  keepalive = BOOLEAN,
  limits = map(NUMBER),
  proxy = SECRET,
  replace_illegal = BOOLEAN,
  strict = JSON,
  timeout = NUMBER,
  -- This `cert` may hold its key too.
  tls = record(KEY, { ca_file = STRING, cert = SECRET, ciphers = STRING, verify = BOOLEAN }),
}

local PLUGIN = {
  load = record(SHARED, { base = STRING, locations = JSON, offline = BOOLEAN }),
  revision = STRING,
  wsdl = REFERENCE,
  wsdl_text = STRING,
}

local CALLING = {
  addressing = JSON,
  binding = STRING,
  endpoint = REFERENCE,
  failover = BOOLEAN,
  fixed_arguments = SECRETS,
  mtom = JSON,
  plain = BOOLEAN,
  port = STRING,
  retry = record({ delay = NUMBER, idempotent = STRINGS, times = NUMBER }),
  security = record(SECURITY, {
    sts = record({
      applies_to = STRING,
      endpoint = REFERENCE,
      port = STRING,
      security = record(SECURITY),
      wsdl = STRING,
    }),
  }),
  service = STRING,
  smtp = record({ from = STRING, url = SECRET }),
  soap_headers = SECRETS,
  soap_version = STRING,
  validate = BOOLEAN,
  xml = record({
    charset = STRING,
    empty_header = BOOLEAN,
    part_names = BOOLEAN,
    prefixes = map(STRING_OR_EMPTY),
    wrapper_namespace = STRING_OR_EMPTY,
  }),
}

local GATEWAY = {
  cors = record({ credentials = BOOLEAN, origins = STRINGS }),
  faults = map(NUMBER),
  openapi = record({ security_schemes = JSON, title = STRING, url = STRING, version = STRING }),
  operations = STRINGS,
  page = BOOLEAN,
  prefix = STRING,
  request_headers = map(STRING),
  response_headers = map(STRING),
  routes = JSON,
}

---@param value any
---@return boolean
local function is_reference(value)
  return type(value) == "string" and value:find("^{vault://.*}$") ~= nil
end

return {
  name = "wsdl",
  fields = {
    { protocols = typedefs.protocols_http },
    { config = { type = "record", fields = record(PLUGIN, SHARED, CALLING, GATEWAY).fields } },
  },
  entity_checks = {
    {
      custom_entity_check = {
        field_sources = { "config" },
        fn = function(entity)
          return config.check(host.plain(entity.config), is_reference)
        end,
      },
    },
  },
}
