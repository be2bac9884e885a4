-- Keeps a worker's gateways, one for each distinct configuration, and answers nginx's current request with one.
local cjson = require("cjson")
local config = require("wsdl_plugin.config")
local lrucache = require("resty.lrucache")
local semaphore = require("ngx.semaphore")

local gateways = {}

--- What differs between APISIX and Kong.
---@class wsdl_plugin.Host
---@field plain fun(conf: table): wsdl_plugin.Config copies a configuration without what the host adds to it
---@field unresolved fun(conf: table): string? the name of a key whose secret the host could not fetch
---@field read_body fun(most: number): string? nil if it is over `most` bytes

---@class wsdl_plugin.Entry
---@field config wsdl_plugin.Config
---@field gateway? wsdl.Server
---@field loading? table the semaphore on which requests wait while the WSDL is loaded
---@field status? integer the answer while there is no gateway
---@field retry_at? number when the next request may load it again

local RETRY_SECONDS = 2
--- The library's default for `limits.message`.
local MOST_BYTES = 128 * 1024 * 1024
local FAILURES = {
  [413] = { kind = "limit", message = "the request is too large (limits.message)", sent = false },
  [500] = { kind = "load", message = "the gateway's configuration is wrong; its log says why", sent = false },
  [503] = { kind = "load", message = "the gateway could not load the service's WSDL", sent = false },
}

-- An entry lives as long as the host keeps a configuration that has used it. But hosts make new tables for all routes
-- when one of them changes, so the latest entries are also kept for the new tables to find by their content.
---@type table<table, wsdl_plugin.Entry>
local by_table = setmetatable({}, { __mode = "k" })
---@type table<string, wsdl_plugin.Entry>
local by_content = setmetatable({}, { __mode = "v" })
local latest = assert(lrucache.new(32))

--- A text that is the same for equal data, and only for that.
---@param value any
---@return string
local function content_key(value)
  if type(value) ~= "table" then
    return type(value) == "number" and ("%.17g"):format(value) or type(value) .. ("%q"):format(tostring(value))
  end
  local items = {}
  for key, item in pairs(value) do
    items[#items + 1] = content_key(key) .. "=" .. content_key(item)
  end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end

--- Whether data still has all the values of its copy. Kong changes a configuration in place when a secret is rotated.
---@param copy table
---@param data any
---@return boolean
local function is_unchanged(copy, data)
  if type(data) ~= "table" then
    return false
  end
  for key, value in pairs(copy) do
    if value ~= data[key] and not (type(value) == "table" and is_unchanged(value, data[key])) then
      return false
    end
  end
  return true
end

---@param host wsdl_plugin.Host
---@param conf table
---@return wsdl_plugin.Entry? entry, string? unresolved
local function entry_for(host, conf)
  local known = by_table[conf]
  if known and is_unchanged(known.config, conf) then
    return known
  end
  local unresolved = host.unresolved(conf)
  if unresolved then
    return nil, unresolved
  end
  local plain = host.plain(conf)
  local key = content_key(plain)
  local entry = by_content[key] or { config = plain }
  by_content[key], by_table[conf] = entry, entry
  latest:set(key, entry)
  return entry
end

--- Runs in a timer, so that the others aren't left waiting if nginx aborts the request that came first.
---@param _ boolean
---@param entry wsdl_plugin.Entry
---@param loading table
local function build(_, entry, loading)
  local gateway, why, is_mistake = config.build(entry.config)
  if not gateway then
    ngx.log(ngx.ERR, "wsdl: ", is_mistake and "the configuration is wrong: " or "the WSDL could not be loaded: ", why)
    entry.status, entry.retry_at = is_mistake and 500 or 503, ngx.now() + RETRY_SECONDS
  end
  entry.gateway, entry.loading = entry.gateway or gateway, nil
  if loading:count() < 0 then
    loading:post(-loading:count())
  end
end

---@param entry wsdl_plugin.Entry
---@return wsdl.Server?
local function await_gateway(entry)
  if not entry.loading and ngx.now() >= (entry.retry_at or 0) then
    local loading = assert(semaphore.new())
    local started, why = ngx.timer.at(0, build, entry, loading)
    if not started then
      ngx.log(ngx.ERR, "wsdl: no timer could be started to load the WSDL: ", why)
      return nil
    end
    entry.loading = loading
  end
  local loading = entry.loading
  local timeout = math.min(tonumber(entry.config.load and entry.config.load.timeout) or 60, 3600)
  -- The load ends within its timeout, unless nginx had too many timers running and dropped this one.
  if loading and not loading:wait(math.max(timeout, 0) + 10) and entry.loading == loading then
    entry.loading = nil
  end
  return entry.gateway
end

---@param status integer
---@return wsdl.ServerResponse
local function failure(status)
  local headers =
    { ["content-type"] = "application/json", ["retry-after"] = status == 503 and tostring(RETRY_SECONDS) or nil }
  return { status = status, headers = headers, body = cjson.encode({ error = FAILURES[status] }) }
end

--- The response to the current request, for the host to send, so that its other plugins see it.
---@param host wsdl_plugin.Host
---@param conf table
---@return wsdl.ServerResponse
function gateways.answer(host, conf)
  local entry, unresolved = entry_for(host, conf)
  if not entry then
    ngx.log(ngx.ERR, "wsdl: the secret that ", unresolved, " refers to could not be fetched")
    return failure(500)
  end
  local gateway = entry.gateway or await_gateway(entry)
  if not gateway then
    return failure(entry.status or 503)
  end
  local most = entry.config.limits and entry.config.limits.message or MOST_BYTES
  local body = (tonumber(ngx.var.http_content_length) or 0) <= most and host.read_body(most)
  if not body then
    return failure(413)
  end
  -- The path is as the caller wrote it. The query is as earlier plugins have left it, without a hidden API key.
  local url = ngx.var.request_uri:match("^[^?#]*") .. "?" .. (ngx.var.args or "")
  return gateway:handle({ method = ngx.req.get_method(), url = url, headers = ngx.req.get_headers(0), body = body })
end

return gateways
