-- The words that name the parts of a message, in the lists of what is signed or encrypted.
--
--   body                                            the Body
--   headers, addressing                             every header but Security; those of WS-Addressing
--   Session, {urn:shop}Session, {urn:shop}*         headers by name
--   timestamp, username, certificate, signature, confirmation, token, context    children of the Security header
local addressing = require("wsdl.message.addressing")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")

local parts = {}

--- By namespace and local name. False for key material, which only leads to other parts.
local TOKEN_KINDS = {
  [names.WSU] = { Timestamp = "timestamp" },
  [names.WSSE] = { UsernameToken = "username", BinarySecurityToken = "certificate", SecurityTokenReference = false },
  [names.WSSE11] = { SignatureConfirmation = "confirmation" },
  [names.DS] = { Signature = "signature" },
  [names.XENC] = { EncryptedKey = false, ReferenceList = false, EncryptedData = false },
}
for namespace in pairs(names.CONVERSATION) do
  TOKEN_KINDS[namespace] = { SecurityContextToken = "context", DerivedKeyToken = false }
end

--- The part that a child of the Security header is.
---@param span wsdl.Span
---@return string|false
function parts.kind_of(span)
  local kind = (TOKEN_KINDS[span.ns] or {})[span.tag]
  return kind == nil and "token" or kind
end

---@param span wsdl.Span
---@return boolean
function parts.is_security(span)
  return span.tag == "Security" and span.ns == names.WSSE
end

--- The words that take in a header block.
---@param block wsdl.Span
---@return string[]
function parts.of_header(block)
  if parts.is_security(block) then
    return {}
  end
  local any_in_namespace = "{" .. (block.ns or "") .. "}*"
  return {
    "headers",
    block.tag,
    envelope.name_of(block),
    any_in_namespace,
    addressing.owns(block) and "addressing" or nil,
  }
end

--- Something that a list of parts may take in, with the words that do so.
---@class wsdl.Candidate
---@field words string[]

--- The candidates that a list takes in, and a required part that none of them is.
---@generic T: wsdl.Candidate
---@param wanted wsdl.Parts
---@param candidates T[]
---@return T[] chosen, string? missing
function parts.select(wanted, candidates)
  local chosen, met = {}, { headers = true }
  for _, candidate in ipairs(candidates) do
    local is_wanted
    for _, word in ipairs(candidate.words) do
      is_wanted, met[word] = is_wanted or wanted[word], wanted[word]
    end
    chosen[#chosen + 1] = is_wanted and candidate or nil
  end
  local missing
  for part, need in pairs(wanted) do
    if need == "required" and not met[part] and (not missing or part < missing) then
      missing = part
    end
  end
  return chosen, missing
end

return parts
