-- The Timestamp (SOAP Message Security 1.1, section 10).
local element = require("wsdl.message.envelope").element
local names = require("wsdl.security.names")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")

--- In seconds, where a policy demands a Timestamp and the options don't say.
local DEFAULT_LIFETIME = 300

local timestamp = {}

---@param given wsdl.CommonSecurityOptions
---@param now number
---@param attributes string
---@return string
function timestamp.write(given, now, attributes)
  local expires = now + (given.timestamp or DEFAULT_LIFETIME)
  local content = element("wsu:Created", times.date(now)) .. element("wsu:Expires", times.date(expires))
  return element("wsu:Timestamp", content, attributes)
end

--- Refuses a Timestamp that has expired. It looks at every depth, so that none can be hidden behind a fresh one.
---@param received wsdl.Received
---@param given wsdl.CommonSecurityOptions
---@return wsdl.Lifetime? that of one that is signed
function timestamp.check(received, given)
  local signed
  for _, span in ipairs(spans.descendants(received.header, names.WSU, "Timestamp")) do
    local lifetime = times.check(span, given)
    if not signed and spans.within(span, received.signed) then
      signed = lifetime
    end
  end
  return signed
end

return timestamp
