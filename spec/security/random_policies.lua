-- Makes random policies, in the notation of policies.lua, from all that the library follows.
local policies = require("spec.security.policies")

local random_policies = {}

--- Gives a function that picks one of its arguments. The sequence depends on the seed alone, on every Lua.
function random_policies.picker(seed)
  local state = seed * 7919 + 1
  return function(...)
    state = state * 16807 % 2147483647
    return (select(math.floor(state / 64) % select("#", ...) + 1, ...))
  end
end

local function token(pick, depth)
  local derived, inclusion =
    pick("", "RequireDerivedKeys"), pick("AlwaysToRecipient", "AlwaysToRecipient", "Never", "Always")
  local kind = pick("x509", "x509", "x509", "username", "saml", "issued", depth == 0 and "context" or "x509")
  if kind == "issued" then
    return policies.issued(pick("SymmetricKey", "PublicKey", "Bearer"), { more = derived, inclusion = inclusion })
  elseif kind == "context" then
    return policies.conversation(random_policies.alternative(pick, 1), derived)
  end
  local forms = {
    x509 = ("X509Token(%s)"):format(pick("", "", "RequireThumbprintReference", "WssX509PkiPathV1Token11", derived)),
    username = ("UsernameToken(%s)"):format(pick("", "HashPassword", "NoPassword", "Nonce", "Created")),
    saml = "SamlToken(WssSamlV20Token11)",
  }
  return ("%s[%s]"):format(forms[kind], inclusion)
end

--- The assertions that say what is protected.
function random_policies.parts(pick)
  return pick("", policies.signed("Body"), policies.encrypted("Body"), policies.BODY, policies.signed("Body wsa"))
end

function random_policies.alternative(pick, depth)
  local certificate = "X509Token[AlwaysToRecipient]"
  local options = {
    token = pick(certificate, token(pick, depth or 0)),
    initiator = pick(certificate, certificate, token(pick, depth or 0)),
    suite = pick("Basic256", "Basic128Sha256", "TripleDesRsa15"),
    more = pick("", "EncryptSignature", "EncryptBeforeSigning", "ProtectTokens", "Layout(LaxTsLast)"),
  }
  local text =
    pick(policies.transport(), policies.transport(""), policies.asymmetric(options), policies.symmetric(options), "")
  for _ = 1, pick(0, 1, 1, 2) do
    local kind = pick("", "Signed") .. pick("", "Endorsing") .. pick("", "Encrypted")
    text = text .. (" %sSupportingTokens%s(%s) "):format(kind, pick("", "", "?"), token(pick, depth or 0))
  end
  return text .. pick("", "", " Wss11(RequireSignatureConfirmation) ") .. pick("", random_policies.parts(pick))
end

return random_policies
