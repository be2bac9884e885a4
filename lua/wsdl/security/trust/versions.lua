-- The two generations of WS-Trust and WS-SecureConversation: that of February 2005, and OASIS's 1.3 and later.

---@class wsdl.TrustVersion
---@field trust string the namespace of WS-Trust, with which its actions and other URIs begin
---@field conversation string the namespace of WS-SecureConversation
---@field bearer string the KeyType of a token that has no key

---@type table<string, wsdl.TrustVersion>
return {
  ["2005"] = {
    trust = "http://schemas.xmlsoap.org/ws/2005/02/trust",
    conversation = "http://schemas.xmlsoap.org/ws/2005/02/sc",
    bearer = "http://schemas.xmlsoap.org/ws/2005/05/identity/NoProofKey",
  },
  ["1.3"] = {
    trust = "http://docs.oasis-open.org/ws-sx/ws-trust/200512",
    conversation = "http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512",
    bearer = "http://docs.oasis-open.org/ws-sx/ws-trust/200512/Bearer",
  },
}
