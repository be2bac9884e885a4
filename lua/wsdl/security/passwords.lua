-- Checks a UsernameToken for a server (UsernameToken Profile 1.1, section 3.1).
local core = require("wsdl.core")
local judge = require("wsdl.security.judge")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")
local times = require("wsdl.security.times")
local tokens = require("wsdl.security.tokens")

local WSSE = names.WSSE

local passwords = {}

--- What a UsernameToken claims.
---@class wsdl.Claim
---@field username string
---@field password? string the text, or the bytes of the digest
---@field is_digest? boolean
---@field nonce? string
---@field created? string as it was written
---@field lifetime? wsdl.Lifetime
---@field is_signed boolean

---@param format string
---@param ... any
local function invalid(format, ...)
  refusals.raise("InvalidSecurityToken", "the UsernameToken " .. format, ...)
end

--- Reads the message's token, if it has one, and refuses one that is malformed or too old.
---@param received wsdl.Received
---@param given wsdl.ServerSecurityOptions
---@return wsdl.Claim?
function passwords.claim(received, given)
  local token = received:tokens_of("username")[1]
  if not token then
    return nil
  end
  local username, password = spans.only_child(token, WSSE, "Username"), spans.only_child(token, WSSE, "Password")
  local nonce, created = spans.only_child(token, WSSE, "Nonce"), spans.only_child(token, names.WSU, "Created")
  local claim = {
    username = username and username.text or invalid("has no Username"),
    nonce = nonce and (spans.bytes(nonce) or invalid("has a Nonce that is not in base64")),
    created = created and spans.text(created),
    lifetime = created and times.judge(token, given),
    is_signed = spans.within(token, received.signed),
  }
  local kind = password and judge.password_type(password)
  if kind == names.PASSWORD_DIGEST then
    -- Without both, the digest is as good as the password to whoever records it.
    if (claim.nonce or "") == "" or not created then
      invalid("has a digest without a Nonce and Created")
    end
    claim.password, claim.is_digest = spans.bytes(password) or invalid("has a digest that is not in base64"), true
  elseif kind == names.PASSWORD_TEXT then
    claim.password = password.text or invalid("has a Password that is no text")
  elseif kind then
    refusals.raise(
      "UnsupportedSecurityToken",
      "the Password is of the type %s, which is not supported",
      refusals.quote(kind)
    )
  end
  return claim
end

--- An unknown user costs the same work as a wrong password.
---@param claim wsdl.Claim
---@param secret? string
---@return boolean
function passwords.is_right(claim, secret)
  local expected = secret or ""
  if claim.is_digest then
    expected = tokens.password_digest(claim.nonce, claim.created, expected)
  end
  return core.same_secret(claim.password, expected) and secret ~= nil
end

return passwords
