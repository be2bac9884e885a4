-- How Kong holds a plugin's configuration and a request's body.
local config = require("wsdl_plugin.config")

--- What Kong adds to a configuration, beside the keys that start with two underscores.
local ADDED = {
  route_id = true,
  service_id = true,
  consumer_id = true,
  consumer_group_id = true,
  plugin_instance_name = true,
}

---@type wsdl_plugin.Host
return {
  plain = function(conf)
    local plain = config.copy(conf, function(key)
      return key ~= "$refs"
    end)
    for key in pairs(plain) do
      if ADDED[key] or key:find("^__") then
        plain[key] = nil
      end
    end
    return plain
  end,
  -- A record's "$refs" mirrors its fields that came from a vault. Kong makes one that it can't fetch an empty string.
  unresolved = function(conf)
    local missing
    local path = config.find(conf, function(record, key)
      local reference = record["$refs"] and record["$refs"][key]
      for name in pairs(type(reference) == "table" and reference or {}) do
        missing = missing or record[key][name] == "" and "." .. name
      end
      return missing or type(reference) == "string" and record[key] == ""
    end)
    return path and path .. (missing or "")
  end,
  read_body = function(most)
    local body, why = kong.request.get_raw_body(most)
    if why and not why:find("too big", 1, true) then
      error(why)
    end
    return body
  end,
}
