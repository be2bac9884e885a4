-- The namespaces and identifiers of WS-Security 1.0 and XML Signature.
local WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"

return {
  WSSE = WSS .. "wssecurity-secext-1.0.xsd",
  WSU = WSS .. "wssecurity-utility-1.0.xsd",
  DS = "http://www.w3.org/2000/09/xmldsig#",
  BASE64 = WSS .. "soap-message-security-1.0#Base64Binary",
  USERNAME_PROFILE = WSS .. "username-token-profile-1.0#",
  X509_PROFILE = WSS .. "x509-token-profile-1.0#",
}
