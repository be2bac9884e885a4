-- The namespaces and identifiers of WS-Security, XML Signature and XML Encryption.
local WSS10 = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
local WSS11 = "http://docs.oasis-open.org/wss/oasis-wss-"

local names = {
  WSSE = WSS10 .. "wssecurity-secext-1.0.xsd",
  WSSE11 = WSS11 .. "wssecurity-secext-1.1.xsd",
  WSU = WSS10 .. "wssecurity-utility-1.0.xsd",
  DS = "http://www.w3.org/2000/09/xmldsig#",
  DS_MORE = "http://www.w3.org/2001/04/xmldsig-more#",
  XENC = "http://www.w3.org/2001/04/xmlenc#",
  XENC11 = "http://www.w3.org/2009/xmlenc11#",
  CONVERSATION_2005 = "http://schemas.xmlsoap.org/ws/2005/02/sc",
  XOP = "http://www.w3.org/2004/08/xop/include",

  EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#",
  INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315",
  ENVELOPED = "http://www.w3.org/2000/09/xmldsig#enveloped-signature",
  STR_TRANSFORM = WSS10 .. "soap-message-security-1.0#STR-Transform",
  BASE64 = WSS10 .. "soap-message-security-1.0#Base64Binary",
  PASSWORD_TEXT = WSS10 .. "username-token-profile-1.0#PasswordText",
  PASSWORD_DIGEST = WSS10 .. "username-token-profile-1.0#PasswordDigest",
  X509 = WSS10 .. "x509-token-profile-1.0#X509v3",
  X509_PATH = WSS10 .. "x509-token-profile-1.0#X509PKIPathv1",
  SUBJECT_KEY_ID = WSS10 .. "x509-token-profile-1.0#X509SubjectKeyIdentifier",
  THUMBPRINT = WSS11 .. "soap-message-security-1.1#ThumbprintSHA1",
  ENCRYPTED_KEY = WSS11 .. "soap-message-security-1.1#EncryptedKey",
  ENCRYPTED_KEY_SHA1 = WSS11 .. "soap-message-security-1.1#EncryptedKeySHA1",

  --- In bytes, of a derived key that states none.
  DEFAULT_DERIVED_LENGTH = 32,
  --- The certificates of one chain, and the prefixes of one InclusiveNamespaces, that wsdl.xmlsec takes.
  MAX_PATH_LENGTH = 10,
  MAX_PREFIXES = 64,
}

--- The namespaces of WS-SecureConversation.
names.CONVERSATION = {
  [names.CONVERSATION_2005] = true,
  ["http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512"] = true,
}

--- By an assertion's namespace: its id attribute, and how a reference says what it names (SAML Token Profile, 3.4).
names.SAML = {
  ["urn:oasis:names:tc:SAML:1.0:assertion"] = {
    id = "AssertionID",
    value_type = WSS11 .. "saml-token-profile-1.0#SAMLAssertionID",
    token_type = WSS11 .. "saml-token-profile-1.1#SAMLV1.1",
  },
  ["urn:oasis:names:tc:SAML:2.0:assertion"] = {
    id = "ID",
    value_type = WSS11 .. "saml-token-profile-1.1#SAMLID",
    token_type = WSS11 .. "saml-token-profile-1.1#SAMLV2.0",
  },
}

names.DIGESTS = {
  sha1 = names.DS .. "sha1",
  sha256 = names.XENC .. "sha256",
  sha384 = names.DS_MORE .. "sha384",
  sha512 = names.XENC .. "sha512",
}

---@class wsdl.Cipher
---@field name string in the options
---@field uri string
---@field openssl string
---@field key_size integer in bytes
---@field detects_changes? boolean

---@type table<string, wsdl.Cipher>
names.CIPHERS = {
  ["tripledes-cbc"] = {
    name = "tripledes-cbc",
    uri = names.XENC .. "tripledes-cbc",
    openssl = "des-ede3-cbc",
    key_size = 24,
  },
}
for bits, size in pairs({ ["128"] = 16, ["192"] = 24, ["256"] = 32 }) do
  for mode, namespace in pairs({ cbc = names.XENC, gcm = names.XENC11 }) do
    local name = ("aes%s-%s"):format(bits, mode)
    names.CIPHERS[name] = {
      name = name,
      uri = namespace .. name,
      openssl = ("aes-%s-%s"):format(bits, mode),
      key_size = size,
      detects_changes = mode == "gcm",
    }
  end
end

--- `digest` is that of OAEP.
names.KEY_TRANSPORTS = {
  ["rsa-oaep"] = { uri = names.XENC .. "rsa-oaep-mgf1p", digest = "sha1" },
  ["rsa-oaep-sha256"] = { uri = names.XENC .. "rsa-oaep-mgf1p", digest = "sha256" },
  ["rsa-1_5"] = { uri = names.XENC .. "rsa-1_5" },
}

return names
