local policies = require("spec.security.policies")

local function endorsing(token)
  return policies.transport() .. "EndorsingSupportingTokens(" .. token .. ")"
end

local password = policies.transport() .. "SignedSupportingTokens(UsernameToken)"

return {
  files = {
    ["registry.wsdl"] = policies.wsdl(endorsing(policies.issued("SymmetricKey"))),
    ["inbox.wsdl"] = policies.wsdl(endorsing(policies.conversation(password))),
    ["assertion.xml"] = '<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="a"/>',
    ["assertion.key"] = ("k"):rep(32),
  },
}
