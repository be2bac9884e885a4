-- Which keys of the options a protection needs.
local has = require("wsdl.security.options").has

local credentials = {}

--- A key of the options, and what it is needed for.
---@class wsdl.Need
---@field key string
---@field purpose string
---@field is_met fun(given: table): any

---@param given table
---@return boolean
local function has_trust(given)
  return has(given.verify, "cert") or has(given.verify, "ca") or has(given.encrypt, "cert")
end

---@param given table
---@return boolean
local function has_recipient(given)
  local verify = given.verify or {}
  local named = verify.cert_file or verify.cert
  local is_single = named and not (verify.cert_file and verify.cert) and (type(named) == "string" or #named == 1)
  return has(given.encrypt, "cert") or is_single and not has(verify, "ca") or false
end

---@param key string
---@param purpose string
---@param is_met? fun(given: table): any by default the key must be there
---@return wsdl.Need
local function need(key, purpose, is_met)
  return { key = "security." .. key, purpose = purpose, is_met = is_met or function(given)
    return given[key]
  end }
end

---@param ... string
---@return fun(given: table): boolean
local function key_in(...)
  local choices = { ... }
  return function(given)
    return has(given[choices[1]], "key") or has(given[choices[2]], "key")
  end
end

local USERNAME, PASSWORD = need("username", "a user name"), need("password", "a password")
local TOKEN = need("token", "a SAML assertion")
local SIGN = need("sign.key_file", "a signature", key_in("sign"))
local ENDORSE = need("sign.key_file", "a certificate of the caller's", key_in("sign", "endorse"))
local ENCRYPT = need("encrypt.cert_file", "encryption for the other side's certificate", has_recipient)
local VERIFY = need("verify.cert_file", "that the other side's signature is verified", has_trust)
local DECRYPT = need("decrypt.key_file", "that the other side's messages are decrypted", key_in("decrypt", "sign"))

--- Adds what it takes to write a message.
---@param needs wsdl.Need[]
---@param protection wsdl.Protection
---@param knows_recipient? boolean from the request's signature
---@return wsdl.Need[]
function credentials.to_write(needs, protection, knows_recipient)
  local username = protection.username
  needs[#needs + 1] = username and USERNAME
  needs[#needs + 1] = username and username.password ~= "none" and PASSWORD or nil
  needs[#needs + 1] = protection.token and TOKEN or nil
  for _, signature in ipairs(protection.signatures) do
    needs[#needs + 1] = signature.key == "sign" and SIGN or ENDORSE
  end
  needs[#needs + 1] = protection.supporting_certificate and ENDORSE
  needs[#needs + 1] = protection.encryption and not knows_recipient and ENCRYPT or nil
  return needs
end

--- Adds what it takes to read one.
---@param needs wsdl.Need[]
---@param protection wsdl.Protection
---@param checks_password? boolean
---@return wsdl.Need[]
function credentials.to_read(needs, protection, checks_password)
  local username = protection.username
  needs[#needs + 1] = checks_password and username and username.password ~= "none" and PASSWORD or nil
  needs[#needs + 1] = protection.signatures[1] and VERIFY
  needs[#needs + 1] = protection.encryption and DECRYPT
  return needs
end

--- What is missing from the option `security`, in words.
---@param needs wsdl.Need[]
---@param given table
---@return string[]
function credentials.missing(needs, given)
  local missing, said = {}, {}
  for _, each in ipairs(needs) do
    if not (said[each.key] or each.is_met(given)) then
      missing[#missing + 1], said[each.key] = ("%s, and %s is missing"):format(each.purpose, each.key), true
    end
  end
  return missing
end

return credentials
