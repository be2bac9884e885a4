-- The times in Timestamps and UsernameTokens, written and checked.
local core = require("wsdl.core")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local DEFAULT_TOLERANCE = 300

local times = {}

--- The time by the other side's clock.
---@param given wsdl.CommonSecurityOptions
---@return number
function times.now(given)
  return core.wall_clock() + (given.clock_offset or 0)
end

---@param given wsdl.CommonSecurityOptions
---@return number
function times.tolerance(given)
  return given.verify and given.verify.tolerance or DEFAULT_TOLERANCE
end

--- The one form that every server takes: UTC as "Z", and no finer than milliseconds.
---@param seconds number
---@return string
function times.date(seconds)
  local whole = math.floor(seconds)
  return ("%s.%03dZ"):format(os.date("!%Y-%m-%dT%H:%M:%S", whole), math.floor((seconds - whole) * 1000))
end

--- When something was made, and until when it holds, in Unix seconds.
---@class wsdl.Lifetime
---@field created? number
---@field expires number

---@param token wsdl.Span
---@return { Created?: number, Expires?: number }
local function read(token)
  local found = {}
  for _, name in ipairs({ "Created", "Expires" }) do
    for _, child in ipairs(spans.children(token, names.WSU, name)) do
      local text = spans.text(child)
      local seconds = text:find("^%d%d%d%d%-%d%d%-%d%dT") and core.epoch(text)
      if not seconds or found[name] then
        return {}
      end
      found[name] = seconds
    end
  end
  return found
end

--- Refuses a Timestamp or a UsernameToken that has expired or comes from the future.
---@param token wsdl.Span
---@param given wsdl.CommonSecurityOptions
---@return wsdl.Lifetime
function times.check(token, given)
  local found, now, tolerance = read(token), times.now(given), times.tolerance(given)
  -- A password's digest covers only Created, so anyone could add an Expires to that token.
  local expires = token.tag == "Timestamp" and found.Expires or found.Created and found.Created + tolerance
  local problem
  if not expires then
    refusals.raise("InvalidSecurityToken", "the %s has no valid Created and Expires", token.tag)
  elseif expires < now then
    problem = ("expired %.0f s ago"):format(math.ceil(now - expires))
  elseif found.Created and found.Created > now + tolerance then
    problem = ("was created %.0f s in the future"):format(found.Created - now)
  end
  if problem then
    refusals.raise("MessageExpired", "the %s %s; if a clock is wrong, set security.clock_offset", token.tag, problem)
  end
  return { created = found.Created, expires = expires }
end

return times
