-- Prometheus metrics from the option `observe`, in a dictionary that all workers share.
local metrics = {}

local store = ngx.shared.metrics
local BUCKETS = { "0.01", "0.05", "0.25", "1", "5", "+Inf" } -- seconds

local FAMILIES = {
  { "soap_calls_total", "counter", "Calls, by the kind of error or ok." },
  { "soap_attempts_total", "counter", "Tries to send a request, retries included." },
  { "soap_sent_bytes_total", "counter", "Bytes of requests." },
  { "soap_received_bytes_total", "counter", "Bytes of replies." },
  { "soap_warnings_total", "counter", "Places where a reply differed from the WSDL." },
  { "soap_call_seconds", "histogram", "How long calls took." },
}

---@param name string
---@param labels string
---@param amount number
local function add(name, labels, amount)
  assert(store:incr(("%s{%s}"):format(name, labels), amount, 0))
end

--- Only operations that the gateway exposes are observed, so callers can't multiply the labels.
---@param event wsdl.Event
function metrics.observe(event)
  local labels = ('operation="%s"'):format((event.operation:gsub('[\\"\n]', "_")))
  add("soap_calls_total", ('%s,outcome="%s"'):format(labels, event.kind or "ok"), 1)
  add("soap_attempts_total", labels, event.attempts)
  add("soap_sent_bytes_total", labels, event.bytes_sent)
  add("soap_received_bytes_total", labels, event.bytes_received)
  add("soap_warnings_total", labels, event.warnings)
  for _, bound in ipairs(BUCKETS) do
    local is_within = bound == "+Inf" or event.seconds <= tonumber(bound)
    add("soap_call_seconds_bucket", ('%s,le="%s"'):format(labels, bound), is_within and 1 or 0)
  end
  add("soap_call_seconds_sum", labels, event.seconds)
  add("soap_call_seconds_count", labels, 1)
end

--- The order of samples: by name and labels, with a histogram's buckets rising.
---@param key string
---@return string
local function rank(key)
  return (
    key:gsub('le="%+Inf"', 'le="~"'):gsub('le="([%d.]+)"', function(bound)
      return ('le="%012.4f"'):format(tonumber(bound))
    end)
  )
end

--- All that has been counted, in Prometheus's text format.
---@return string
function metrics.text()
  local keys, lines = store:get_keys(0), {}
  table.sort(keys, function(a, b)
    return rank(a) < rank(b)
  end)
  for _, family in ipairs(FAMILIES) do
    local name, kind, help = family[1], family[2], family[3]
    lines[#lines + 1] = ("# HELP %s %s\n# TYPE %s %s\n"):format(name, help, name, kind)
    for _, key in ipairs(keys) do
      if key:sub(1, #name) == name then
        lines[#lines + 1] = ("%s %.15g\n"):format(key, store:get(key))
      end
    end
  end
  return table.concat(lines)
end

return metrics
