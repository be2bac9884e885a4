-- Chooses a port, and says where its calls go.
local endpoint_reference = require("wsdl.message.endpoint_reference")
local errors = require("wsdl.base.errors")
local url = require("wsdl.http.url")

local ports = {}

---@class wsdl.Binding
---@field index integer
---@field name string
---@field namespace? string
---@field protocol? "soap11"|"soap12"|"http"
---@field transport? string "http", "smtp" or a URI
---@field verb? string
---@field charset? string
---@field addressing? "1.0"|"2004/08"

--- For a binding that no port uses, there is only `binding`.
---@class wsdl.Port
---@field service? string
---@field name? string
---@field binding wsdl.Binding nil if `problem` is set
---@field address? string
---@field problem? string

local PROTOCOL_RANKS = { soap11 = 1, soap12 = 2, http = 3 }
local USABLE_TRANSPORTS = { http = true, smtp = true }

--- Lower is better: ports before bare bindings, and those before what can't be called at all.
---@param port wsdl.Port
---@return integer
local function rank(port)
  local binding = port.binding
  if not binding or not binding.protocol then
    return binding and 50 or 40
  end
  local is_foreign = binding.transport and not USABLE_TRANSPORTS[binding.transport]
  return port.name and PROTOCOL_RANKS[binding.protocol] + (is_foreign and 10 or 0) or 45
end

---@param port wsdl.Port
---@return wsdl.Select
local function names_of(port)
  return { service = port.service, port = port.name, binding = port.binding and port.binding.name }
end

---@param definitions wsdl.Definitions
---@return wsdl.Port[]
local function candidates(definitions)
  local list = {}
  for index, port in ipairs(definitions._ports) do
    list[index] = port
  end
  for _, binding in ipairs(definitions._bindings) do
    list[#list + 1] = { binding = binding }
  end
  return list
end

---@param list wsdl.Port[]
---@param key "service"|"port"|"binding"
---@param wanted string
---@return wsdl.Port[]?, string? the ports of that name, or else why there are none
local function narrow(list, key, wanted)
  local kept, others, seen = {}, {}, {}
  for _, port in ipairs(list) do
    local name = names_of(port)[key]
    if name == wanted then
      kept[#kept + 1] = port
    elseif name and not seen[name] then
      others[#others + 1], seen[name] = name, true
    end
  end
  if #kept == 0 then
    local choices = #others > 0 and "choose from " .. table.concat(others, ", ") or "there are none"
    return nil, ('no %s "%s"; %s'):format(key, wanted, choices)
  end
  return kept
end

--- A `load` error about the WSDL as a whole.
---@param definitions wsdl.Definitions
---@param message string
---@return nil, wsdl.Error
function ports.refuse(definitions, message)
  return nil, errors.adopt({ kind = "load", message = message, file = definitions._url and url.mask(definitions._url) })
end

---@param definitions wsdl.Definitions
---@param select? wsdl.Select other keys are ignored
---@return wsdl.Port?, wsdl.Error?
function ports.select(definitions, select)
  local list = candidates(definitions)
  for _, key in ipairs({ "service", "port", "binding" }) do
    if select and select[key] then
      local kept, why = narrow(list, key, select[key])
      if not kept then
        return ports.refuse(definitions, why)
      end
      list = kept
    end
  end
  local best
  for _, port in ipairs(list) do
    best = best and rank(best) <= rank(port) and best or port
  end
  if not best then
    return ports.refuse(definitions, "the WSDL has no binding, so it doesn't say how to call anything")
  elseif best.problem or not best.binding.protocol then
    local unknown = not best.problem and ('binding "%s" is neither SOAP nor HTTP'):format(best.binding.name)
    return ports.refuse(definitions, best.problem or unknown)
  end
  return best
end

--- A port's address. A service behind a TLS terminator often publishes http://, which must not cost the user TLS.
---@param definitions wsdl.Definitions
---@param address string
---@return string
local function callable_address(definitions, address)
  local source = definitions._url
  if not source or not source:lower():find("^https?://") then
    return address
  end
  address = url.resolve(source, address)
  local host, path = address:match("^[Hh][Tt][Tt][Pp]://([^/?#]*)(.*)$")
  local secured = host and "https://" .. host:gsub(":80$", "") .. path
  return secured and url.same_origin(secured, source) and secured or address
end

--- Whether an address is one that its vendor means to be replaced, such as REPLACE_WITH_ACTUAL_URL, ${service.url} or
--- https://[host]/soap. A relative one such as "soap.php" is not.
---@param address string
---@return boolean
local function is_placeholder(address)
  local target = address:match("^[^?#]*")
  if target:find("{[%w_.:-]+}") or target:find("<[^<>]+>") or target:upper():find("REPLACE_?WITH") then
    return true
  elseif address:lower():find("^https?://") then
    return not url.parse(address)
  elseif address:find("^%a[%w+.-]*:") or address:find("^[/.?]") then
    return false
  end
  return not address:find("%l") or target:find("%s") ~= nil or address:find("^[@$%%#[]") ~= nil
end

--- The URLs that the option `endpoint` gives.
---@param endpoint string|table
---@return string[]
local function given_addresses(endpoint)
  if type(endpoint) == "string" then
    return { endpoint }
  elseif endpoint_reference.is(endpoint) then
    local address = endpoint_reference.address(endpoint)
    if not address or address == "" then
      errors.misuse("option endpoint is an endpoint reference with no Address")
    end
    return { address }
  end
  for key, address in pairs(endpoint) do
    if type(key) ~= "number" then
      errors.misuse('option endpoint has the key "%s", but no Address as an endpoint reference has', tostring(key))
    elseif type(address) ~= "string" then
      errors.misuse("option endpoint[%s] must be a string, not a %s", key, type(address))
    end
  end
  return endpoint
end

---@class wsdl.Endpoints
---@field [integer] string the URLs to try, in order
---@field placeholder? string what a port has in place of an address

---@param definitions wsdl.Definitions
---@param port wsdl.Port
---@param options table
---@return wsdl.Endpoints
function ports.endpoints(definitions, port, options)
  local list, seen = {}, {}
  local function add(address)
    if address and not seen[address] then
      list[#list + 1], seen[address] = address, true
    end
  end
  local function add_port(other)
    local address = other.address
    if not address or address == "" then
      return
    -- A transport, such as a mock, needs no real address.
    elseif not options.transport and is_placeholder(address) then
      list.placeholder = list.placeholder or address
    else
      add(callable_address(definitions, address))
    end
  end

  if options.endpoint then
    for _, address in ipairs(given_addresses(options.endpoint)) do
      add(address)
    end
  else
    add_port(port)
  end
  for _, other in ipairs(options.failover and definitions._ports or {}) do
    if other.binding == port.binding and other ~= port then
      add_port(other)
    end
  end
  return list
end

return ports
