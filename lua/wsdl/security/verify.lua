-- Verifies a message's signature and timestamp before anything in it is decoded.
local addressing = require("wsdl.message.addressing")
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local outcome = require("wsdl.message.outcome")
local media = require("wsdl.message.media")
local tokens = require("wsdl.security.tokens")
local x509 = require("wsdl.security.x509")

local name_of, text_of = envelope.name_of, envelope.text_of

local DEFAULT_TOLERANCE = 300
local SIGNATURE = "{" .. names.DS .. "}Signature"
local OUR_ROLES = {
  [""] = true,
  ["http://schemas.xmlsoap.org/soap/actor/next"] = true,
  ["http://www.w3.org/2003/05/soap-envelope/role/next"] = true,
  ["http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver"] = true,
}

---@param block table
---@return boolean
local function is_for_us(block)
  for name, value in pairs(block.attr or {}) do
    if name:find("}actor$") or name:find("}role$") then
      return OUR_ROLES[value] or false
    end
  end
  return true
end

--- Each signature that is meant for us, as its block's position in the Header and its own in that block.
---@param blocks table[]
---@return { block: integer, child: integer }[]
local function find_signatures(blocks)
  local found = {}
  for at, block in ipairs(blocks) do
    local position = 0
    for _, child in ipairs(name_of(block) == parts.SECURITY and is_for_us(block) and block or {}) do
      if type(child) == "table" then
        position = position + 1
        found[#found + 1] = name_of(child) == SIGNATURE and { block = at, child = position } or nil
      end
    end
  end
  return found
end

--- A Timestamp's Created and Expires as Unix seconds, or nil if they are malformed.
---@param timestamp table
---@return { Created?: number, Expires?: number }?
local function read_times(timestamp)
  local times = {}
  for _, child in ipairs(timestamp) do
    if type(child) == "table" and child.ns == names.WSU and (child.tag == "Created" or child.tag == "Expires") then
      local text = text_of(child)
      local seconds = text:find("^%d%d%d%d%-%d%d%-%d%dT") and core.epoch(text)
      if not seconds or times[child.tag] then
        return nil
      end
      times[child.tag] = seconds
    end
  end
  return next(times) and times
end

---@param timestamp table
---@param now number
---@param tolerance number
---@return string? what is wrong
local function judge_timestamp(timestamp, now, tolerance)
  local times = read_times(timestamp)
  if not times then
    return "the Timestamp has no valid Created and Expires"
  end
  local expires, problem = times.Expires or times.Created + tolerance, nil
  if expires < now then
    problem = ("expired %.0f s ago"):format(math.ceil(now - expires))
  elseif times.Created and times.Created > now + tolerance then
    problem = ("was created %.0f s in the future"):format(times.Created - now)
  end
  return problem and ("the Timestamp %s; if a clock is wrong, set security.clock_offset"):format(problem)
end

--- Looks at every depth, so that a signed Timestamp can't be hidden behind a fresh one.
---@param nodes table
---@param now number
---@param tolerance number
---@return string? what is wrong
local function judge_timestamps(nodes, now, tolerance)
  for _, node in ipairs(nodes) do
    if type(node) == "table" then
      local problem = node.tag == "Timestamp" and node.ns == names.WSU and judge_timestamp(node, now, tolerance)
        or judge_timestamps(node, now, tolerance)
      if problem then
        return problem
      end
    end
  end
end

---@param blocks table[]
---@param signed table<string|integer, true> from document:verify
---@param required table<string, true>
---@return string? what is wrong
local function judge_coverage(blocks, signed, required)
  local positions, missing = parts.select(required, blocks)
  for part, name in pairs(parts.FIXED) do
    missing = missing or required[part] and name ~= true and not signed[name] and part
  end
  if missing then
    return ('the signature doesn\'t cover "%s", which security.verify.parts demands'):format(missing)
  end
  for at, block in ipairs(blocks) do
    if not signed[at] and positions[at] then
      return ("the signature doesn't cover the header <%s>, which security.verify.parts demands"):format(block.tag)
    elseif not signed[at] and signed[name_of(block)] then
      return ("the header <%s> is not the one that was signed"):format(block.tag)
    end
  end
end

--- A signed reply to another request, played again, is told by its RelatesTo.
---@param blocks table[]
---@param message_id? string
---@return string? what is wrong
local function judge_relation(blocks, message_id)
  local is_other
  for _, block in ipairs(message_id and blocks or {}) do
    if block.tag == "RelatesTo" and addressing.owns(block) then
      if text_of(block) == message_id then
        return nil
      end
      local relationship = block.attr and block.attr.RelationshipType or "reply"
      is_other = is_other or relationship:lower():find("reply$")
    end
  end
  return is_other and "the reply's RelatesTo is not this request's MessageID" or nil
end

--- Checks the signature, and leaves for the decoder the very text that was checked.
---@param message wsdl.Message
---@param text string
---@param key wsdl.Key
---@param place { block: integer, child: integer }
---@return table?, wsdl.Error?
local function check_signature(message, text, key, place)
  return x509.with_document(
    message,
    text,
    message.pipeline.options.limits.message - #text,
    function(document, has_parts)
      local signed, record = document:verify(key.handle, place.block, place.child)
      if signed and has_parts then
        text, record = document:text()
      end
      message.xml, message.content_type = text, media.UTF8
      return text and signed, record
    end
  )
end

---@param message wsdl.Message
---@param why string
---@return wsdl.Error
local function refuse(message, why)
  return errors.new("security", why, { status = message.http.status })
end

--- An error page or a passed limit is reported as it would be without verification.
---@param message wsdl.Message
---@param record table why the envelope can't be read
---@return wsdl.Error
local function unreadable(message, record)
  local err = outcome.unreadable(message.http, record)
  return err.kind == "decode" and refuse(message, "the message can't be verified: " .. err.message) or err
end

local verifiers = {}

---@param pipeline wsdl.Pipeline
---@return table
function verifiers.new(pipeline)
  local given = pipeline.options.security
  local required, tolerance = parts.set(given.verify.parts or {}, "verify"), given.verify.tolerance or DEFAULT_TOLERANCE
  local get_key, verifier = x509.key(pipeline, "verify"), {}

  ---@return wsdl.Error?
  function verifier.problem()
    return (select(2, get_key()))
  end

  --- Sets `message.verified`: true, or false for what looks like an unsigned fault. An empty body passes.
  ---@param message wsdl.Message
  ---@return wsdl.Error?
  function verifier.open(message)
    local key, err = get_key()
    if not key or not message.xml:find("%S") then
      return err
    end
    local text, record = core.to_utf8(message.xml, message.content_type)
    local peeked
    if text then
      peeked, record = pipeline.codec:peek(text, media.UTF8)
    end
    if not peeked then
      return unreadable(message, record)
    end
    local blocks, signatures = peeked.headers, find_signatures(peeked.headers)
    if #signatures == 0 and ("}" .. (peeked.element or "")):find("}Fault$") then
      message.verified = false
      return nil
    elseif #signatures ~= 1 then
      return refuse(message, #signatures == 0 and "the message is not signed" or "the message has several signatures")
    end
    local signed
    signed, err = check_signature(message, text, key, signatures[1])
    if not signed then
      err.status = message.http.status
      return err
    end
    local problem = judge_coverage(blocks, signed, required)
      or judge_timestamps(blocks, tokens.now(given), tolerance)
      or judge_relation(
        blocks,
        message.request and message.request.addressing and message.request.addressing.message_id
      )
    message.verified = not problem
    return problem and refuse(message, problem)
  end

  ---@param message wsdl.Message
  ---@return wsdl.Error?
  function verifier.finish(message)
    if message.err and message.err.kind == "fault" then
      message.err.verified = message.verified or false
    elseif message.verified == false then
      return refuse(message, "the message is not signed")
    end
  end

  return verifier
end

return verifiers
