-- Adds the caller's own demands to a policy alternative. Options such as `verify.parts` ask for more than a policy
-- does, and each of them is either enforced or makes the alternative unusable.
local copy = require("wsdl.base.options").copy

local STRENGTHS = { sha1 = 1, sha256 = 2, sha384 = 3, sha512 = 4 }

local demands = {}

--- A copy of a signature's or an encryption's terms, with more parts.
---@generic T: table
---@param terms T
---@param parts string[]
---@return T
local function with_parts(terms, parts)
  terms = copy(terms)
  terms.parts = copy(terms.parts)
  for _, part in ipairs(parts) do
    terms.parts[part] = "required"
  end
  return terms
end

---@param protection wsdl.Protection
---@return wsdl.Protection
local function changeable(protection)
  protection = copy(protection)
  protection.signatures = copy(protection.signatures)
  return protection
end

--- Notes an option whose value differs from the one that the policy fixes.
---@param conflicts string[]
---@param option string
---@param wanted any
---@param fixed any
local function compare(conflicts, option, wanted, fixed)
  if wanted ~= nil and fixed ~= nil and wanted ~= fixed then
    conflicts[#conflicts + 1] = ("%s for security.%s, which is %s"):format(tostring(fixed), option, tostring(wanted))
  end
end

---@param username wsdl.UsernameTerms
---@param given wsdl.SecurityOptions
---@param conflicts string[]
---@return wsdl.UsernameTerms
local function username_to_write(username, given, conflicts)
  username = copy(username)
  if given.digest and username.password == "text" then
    conflicts[#conflicts + 1] = "a password as text, and security.digest forbids that"
  elseif given.digest == "sha1_password" and username.password == "digest" then
    username.password = "sha1_password"
  end
  if given.nonce then
    username.nonce, username.created = true, true
  end
  return username
end

---@param protection wsdl.Protection
---@param given wsdl.SecurityOptions
---@param conflicts string[]
---@return wsdl.Protection
local function to_write(protection, given, conflicts)
  local sign, encrypt = given.sign or {}, given.encrypt or {}
  protection = changeable(protection)
  for at, terms in ipairs(protection.signatures) do
    terms = with_parts(terms, at == 1 and sign.parts or {})
    if sign.algorithm then
      terms.hash = sign.algorithm
      terms.digest = STRENGTHS[sign.algorithm] > STRENGTHS[terms.digest] and sign.algorithm or terms.digest
    end
    protection.signatures[at] = terms
  end
  if sign.parts and not protection.signatures[1] then
    conflicts[#conflicts + 1] = "no signature, and security.sign.parts asks for one"
  end
  if protection.encryption then
    protection.encryption = with_parts(protection.encryption, encrypt.parts or {})
    for _, key in ipairs({ "algorithm", "key_transport", "before_signing" }) do
      compare(conflicts, "encrypt." .. key, encrypt[key], protection.encryption[key])
    end
  elseif encrypt.parts then
    conflicts[#conflicts + 1] = "no encryption, and security.encrypt.parts asks for it"
  end
  protection.username = protection.username and username_to_write(protection.username, given, conflicts)
  return protection
end

---@param protection wsdl.Protection
---@param given wsdl.SecurityOptions
---@param conflicts string[]
---@return wsdl.Protection
local function to_read(protection, given, conflicts)
  local verify, decrypt = given.verify or {}, given.decrypt or {}
  protection = changeable(protection)
  if verify.parts then
    local terms = with_parts(protection.signatures[1] or { key = "sign", parts = {} }, verify.parts)
    protection.signatures[1] = with_parts(terms, { "body" })
  end
  if decrypt.required or decrypt.algorithm then
    local terms = with_parts(protection.encryption or { parts = {} }, { decrypt.required and "body" or nil })
    compare(conflicts, "decrypt.algorithm", decrypt.algorithm, terms.algorithm)
    terms.algorithm = terms.algorithm or decrypt.algorithm
    protection.encryption = terms
  end
  return protection
end

--- The alternative as one side follows it with these options. `conflicts` lists what the options rule out.
---@param alternative wsdl.PolicyAlternative
---@param given table the option `security` of a client or a server
---@param writes_request boolean
---@return wsdl.PolicyAlternative, string[] conflicts
function demands.add(alternative, given, writes_request)
  local result, conflicts = copy(alternative), {}
  result.request = (writes_request and to_write or to_read)(alternative.request, given, conflicts)
  result.responses = {}
  for at, protection in ipairs(alternative.responses) do
    local own_conflicts = at == 1 and conflicts or {}
    local response = (writes_request and to_read or to_write)(protection, given, own_conflicts)
    response.may_be_unsecured = given.unsecured_replies
    -- A later form of the reply that the options rule out is not accepted.
    if at == 1 or not own_conflicts[1] then
      table.insert(result.responses, response)
    end
  end
  if not writes_request then
    -- A fault's Body has none of the answer's headers, so the parts are left as the policy has them.
    result.fault = to_write(alternative.fault, { sign = { algorithm = (given.sign or {}).algorithm } }, {})
  end
  return result, conflicts
end

return demands
