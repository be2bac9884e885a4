-- The faults with which a server refuses a request. They tell a stranger as little as they can.
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local spans = require("wsdl.security.spans")

--- The fault strings of SOAP Message Security 1.1, section 12.
local FAULT_STRINGS = {
  UnsupportedSecurityToken = "An unsupported token was provided",
  UnsupportedAlgorithm = "An unsupported signature or encryption algorithm was used",
  InvalidSecurity = "An error was discovered processing the <wsse:Security> header",
  InvalidSecurityToken = "An invalid security token was provided",
  FailedAuthentication = "The security token could not be authenticated or authorized",
  FailedCheck = "The signature or decryption was invalid",
  SecurityTokenUnavailable = "Referenced security token could not be retrieved",
  MessageExpired = "The message has expired",
}

local faults = {}

--- Whether a stranger may have changed a ciphertext to learn from our answer how it decrypts.
---@param received? wsdl.Received
---@return boolean
local function may_be_probe(received)
  if not (received and received.has_malleable) then
    return false
  end
  for _, plain in ipairs(received.decrypted) do
    if
      not (
        plain.cipher.detects_changes
        or spans.within(plain, received.signed)
        or spans.within(plain, received.signatures)
      )
    then
      return true
    end
  end
  return not received.is_whole
end

---@param version "1.1"|"1.2"
---@param code wsdl.SecurityCode
---@return wsdl.Error
local function standard_fault(version, code)
  local fields = version == "1.2" and { code = "Client", subcodes = { ("{%s}%s"):format(names.WSSE, code) } }
    or { code = code, code_namespace = names.WSSE }
  return errors.new("fault", FAULT_STRINGS[code], fields)
end

--- The error that refuses a request. Without a code, the fault is ours.
---@param request wsdl.Message
---@param why string for the log
---@param code? wsdl.SecurityCode
---@return wsdl.Error
function faults.refusal(request, why, code)
  request.is_admitted = false
  local answer = code and standard_fault(request.version, may_be_probe(request.received) and "FailedCheck" or code)
    or errors.new("fault", "Internal server error", { code = "Server" })
  return errors.new("security", why, { answer = answer, cause = "a request was refused: " .. why })
end

--- A fault about a request may quote it, and must not give away what came encrypted. This replaces such a fault.
---@param answer wsdl.Message
---@param is_encrypted boolean whether the answer will be
---@return boolean is_probe the request may have tried out a cipher text, and so gets an answer with no protection
function faults.conceal(answer, is_encrypted)
  local request, fault = assert(answer.request), answer.fault
  if not (fault and request.is_admitted and (request.err or not request.value)) then
    return false
  end
  local is_probe = may_be_probe(request.received)
  if is_probe or request.received.decrypted[1] and not is_encrypted then
    local withheld = "The request is not valid. The reason is withheld, as it was encrypted"
    fault.cause, request.fault_headers = fault.cause or ("a request was refused: " .. fault.message), nil
    answer.fault = is_probe and standard_fault(answer.version, "FailedCheck")
      or errors.new("fault", withheld, { code = "Client" })
    answer.http.status = answer.version == "1.2" and 400 or 500
  end
  return is_probe
end

return faults
