-- The APISIX plugin: answers a route's requests with the JSON gateway.
local config = require("wsdl_plugin.config")
local core = require("apisix.core")
local gateways = require("wsdl_plugin.gateways")

--- The keys that APISIX encrypts in etcd. In a map it encrypts each string.
---@return string[]
local function secret_fields()
  local fields = { "fixed_arguments", "soap_headers", "smtp.url" }
  for _, prefix in ipairs({ "", "load." }) do
    for _, key in ipairs({
      "auth.password",
      "auth.bearer",
      "auth.oauth2.client_secret",
      "auth.oauth2.parameters",
      "http_headers",
      "proxy",
      "tls.cert",
      "tls.key",
      "tls.key_password",
    }) do
      fields[#fields + 1] = prefix .. key
    end
  end
  for _, prefix in ipairs({ "security.", "security.sts.security." }) do
    fields[#fields + 1] = prefix .. "password"
    fields[#fields + 1] = prefix .. "token_key"
    for _, use in ipairs({ "sign", "decrypt", "endorse" }) do
      fields[#fields + 1] = prefix .. use .. ".key"
      fields[#fields + 1] = prefix .. use .. ".key_password"
    end
  end
  return fields
end

-- The library checks the gateway's options, so that its messages name the key and suggest the right one.
local schema = {
  type = "object",
  properties = {
    wsdl = { type = "string", minLength = 1, description = "The path or URL of the WSDL." },
    wsdl_text = { type = "string", minLength = 1, description = "The WSDL itself, in place of wsdl." },
    load = { type = "object", description = "The options with which the WSDL is loaded." },
    revision = { type = "string", description = "Change it to load the WSDL again." },
    -- A secret inside a nested value would not be encrypted.
    fixed_arguments = { type = "object", additionalProperties = { type = { "string", "number", "boolean" } } },
  },
  encrypt_fields = secret_fields(),
}

---@param value any
---@return boolean
local function is_reference(value)
  return type(value) == "string" and (value:find("^%$secret://") or value:find("^%$[Ee][Nn][Vv]://")) ~= nil
end

---@type wsdl_plugin.Host
local host = {
  plain = function(conf)
    local plain = config.copy(conf)
    for key in pairs(plain) do
      -- These are APISIX's own, such as `_meta`.
      if tostring(key):find("^_") then
        plain[key] = nil
      end
    end
    return plain
  end,
  -- APISIX leaves a reference that it can't resolve as it is, and it must not go to the service as a password.
  unresolved = function(conf)
    return config.find(conf, function(parent, key)
      return is_reference(parent[key])
    end)
  end,
  read_body = function(most)
    local body, why = core.request.get_body(most)
    if why and not why:find("greater than the maximum", 1, true) then
      error(why)
    end
    return body or not why and "" or nil
  end,
}

-- It ends the request, so it runs after authentication, rate limits and the plugins that change a request.
local plugin = { name = "wsdl", version = 0.1, priority = 503, schema = schema }

---@param conf table
---@return boolean ok, string? why
function plugin.check_schema(conf)
  local ok, why = core.schema.check(schema, conf)
  if not ok then
    return false, why
  end
  return config.check(host.plain(conf), is_reference)
end

---@param conf table
---@return integer status, string body
function plugin.access(conf)
  local response = gateways.answer(host, conf)
  core.response.set_header(response.headers)
  return response.status, response.body
end

return plugin
