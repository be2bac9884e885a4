-- The keys of the option `security`, for a client and for a server, and those of wsdl.sign_xml and wsdl.verify_xml.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local options = require("wsdl.base.options")
local sorted_keys = require("wsdl.base.sorted_keys")

-- About a century, which keeps every time within what os.date and xsd:dateTime can write.
local LONGEST = 3e9
-- A shorter shared key could be guessed from one signature.
local MIN_SECRET_BYTES = 16

---@alias wsdl.KeyReference "certificate"|"issuer_serial"|"thumbprint"|"subject_key_id"
---@alias wsdl.CipherName "aes256-gcm"|"aes192-gcm"|"aes128-gcm"|"aes256-cbc"|"aes192-cbc"|"aes128-cbc"|"tripledes-cbc"
---@alias wsdl.KeyTransport "rsa-oaep"|"rsa-oaep-sha256"|"rsa-1_5"

--- A private key and its certificate.
---@class wsdl.KeyOptions
---@field key_file? string PEM, DER or PKCS #12
---@field key? string the bytes of such a file
---@field key_password? string
---@field cert_file? string PEM or DER; not needed if the key comes with it
---@field cert? string the bytes of such a file

---@class wsdl.SignerOptions: wsdl.KeyOptions
---@field algorithm? "sha256"|"sha1"|"sha384"|"sha512"
---@field signer? fun(bytes: string, algorithm: string): string?, any signs in place of a key; it may yield
---@field inclusive_prefixes? string[] the PrefixList of exclusive canonicalization

---@class wsdl.SignOptions: wsdl.SignerOptions
---@field key_reference? wsdl.KeyReference|"x509_data"|"pki_path"|"token"
---@field parts? string[] by default the Body, and any Timestamp and addressing headers

---@class wsdl.SignXmlOptions: wsdl.SignerOptions
---@field id? string of the element to sign; by default the whole document is signed
---@field canonicalization? "exclusive"|"inclusive"
---@field key_reference? "certificate"|"issuer_serial"|"x509_data"
---@field position? "last"|"first"|"after" of the signature, in or after that element

---@class wsdl.TrustOptions
---@field cert_file? string|string[] the signer's own certificate, or any of several
---@field cert? string|string[] the bytes of such files
---@field ca_file? string the authority that has issued the signer's certificate
---@field ca? string the bytes of such a file
---@field subject? string|string[] to whom it must have issued it; "*" for anyone

---@class wsdl.VerifyOptions: wsdl.TrustOptions
---@field parts? string[] what must be signed besides the Body
---@field tolerance? number seconds (300) by which clocks may differ

---@class wsdl.VerifyXmlOptions: wsdl.TrustOptions
---@field id? string of the element that must be signed

---@class wsdl.EncryptOptions
---@field cert_file? string the receiver's certificate; on a server by default the one that signed the request
---@field cert? string the bytes of such a file
---@field parts? string[] by default the Body's content
---@field algorithm? wsdl.CipherName
---@field key_transport? wsdl.KeyTransport
---@field key_reference? wsdl.KeyReference
---@field before_signing? boolean

---@class wsdl.DecryptOptions: wsdl.KeyOptions
---@field required? boolean refuse a Body that was not encrypted
---@field algorithm? wsdl.CipherName accept no other
---@field key_transport? wsdl.KeyTransport "rsa-1_5" accepts that too

--- What clients and servers share.
---@class wsdl.CommonSecurityOptions
---@field policy? boolean the WSDL's policy decides, and the other keys only supply credentials
---@field timestamp? number adds a Timestamp that expires after this many seconds
---@field clock_offset? number seconds by which the other side's clock is ahead of ours
---@field must_understand? boolean
---@field actor? string the SOAP actor or role that the Security header is addressed to
---@field sign? wsdl.SignOptions
---@field verify? wsdl.VerifyOptions
---@field encrypt? wsdl.EncryptOptions
---@field decrypt? wsdl.DecryptOptions

--- A security token service.
---@class wsdl.StsOptions
---@field wsdl? string|wsdl.Definitions
---@field port? string
---@field endpoint? string
---@field security? wsdl.SecurityOptions
---@field applies_to? string

---@class wsdl.SecurityOptions: wsdl.CommonSecurityOptions
---@field username? string
---@field user? string the same as `username`
---@field password? string
---@field digest? boolean|"sha1_password"
---@field nonce? boolean
---@field token? userdata from wsdl.xml, for the Security header
---@field token_key? string the bytes of that token's shared key
---@field endorse? wsdl.KeyOptions for a policy's supporting X.509 token; by default `sign`'s key
---@field ignore? string[] the assertions of the policy to pass over, each as "{namespace}Name"
---@field unsecured_replies? boolean take a reply with no Security header, although the policy demands one
---@field sts? wsdl.StsOptions

---@class wsdl.ServerSecurityOptions: wsdl.CommonSecurityOptions
---@field password? fun(username: string): string?, any gives the user's secret, or nil; it may yield
---@field seen? fun(key: string, seconds: number): boolean?, any whether it knew the key, which it then keeps so long

local security_options = {}

---@param base table<string, wsdl.Rule>
---@param more table<string, wsdl.Rule>
---@return table<string, wsdl.Rule>
local function extended(base, more)
  for key, rule in pairs(base) do
    more[key] = more[key] or rule
  end
  return more
end

---@param types string
---@param doc string
---@param more? table the rest of the declaration
---@return wsdl.Declaration
local function declare(types, doc, more)
  return extended({ types = types, doc = doc }, more or {}) --[[@as wsdl.Declaration]]
end

---@param words string[]
---@param default? string
---@param doc string
---@return wsdl.Declaration
local function one_of(words, default, doc)
  return declare("string", doc, { one_of = words, shown_default = default and ('`"%s"`'):format(default) })
end

local CIPHERS, KEY_TRANSPORTS = sorted_keys(names.CIPHERS), sorted_keys(names.KEY_TRANSPORTS)

local KEY = {
  key_file = declare("string", "The path of the private key, in PEM, DER or PKCS #12."),
  key = declare("string", "The contents of `key_file` as a string, in place of its path."),
  key_password = declare("string", "The password of an encrypted key."),
  cert_file = declare("string", "The path of the key's certificate, in PEM or DER, unless `key_file` holds it."),
  cert = declare("string", "The contents of `cert_file` as a string, in place of its path."),
}

local SIGNER = extended(KEY, {
  algorithm = one_of(sorted_keys(names.DIGESTS), "sha256", "The hash of the digests and of the signature."),
  signer = declare(
    "function",
    "Returns the signature of the bytes, in place of a private key, for an HSM or a vault. It may yield.",
    { annotation = "fun(bytes: string, algorithm: string): string?, any" }
  ),
  inclusive_prefixes = declare("table", "The InclusiveNamespaces PrefixList of exclusive canonicalization.", {
    each = "string",
    shown_default = "the prefixes that values use",
  }),
})

local TRUST = {
  cert_file = declare(
    "string|table",
    "The paths of trusted certificates. Each one in a PEM file counts.",
    { each = "string" }
  ),
  cert = declare("string|table", "The contents of `cert_file` as strings, in place of its paths.", { each = "string" }),
  ca_file = declare("string", "The path of the certificate authority that must have issued the signer's certificate."),
  ca = declare("string", "The contents of `ca_file` as a string, in place of its path."),
  subject = declare(
    "string|table",
    'The subject that a certificate from `ca_file` must have, or `"*"` for any.',
    { each = "string" }
  ),
}

local SIGN = extended(SIGNER, {
  key_reference = one_of(
    { "certificate", "issuer_serial", "thumbprint", "subject_key_id", "x509_data", "pki_path", "token" },
    "certificate",
    "How the signature names its key."
  ),
  parts = declare("table", "The parts of the message to sign.", {
    each = "string",
    shown_default = "the Body, the Timestamp and the addressing headers",
  }),
})

local VERIFY = extended(TRUST, {
  parts = declare("table", "The parts that must be present and signed, besides the Body.", { each = "string" }),
  tolerance = declare("number", "The seconds of clock skew to allow.", { positive = true, shown_default = "`300`" }),
})

local ENCRYPT = {
  cert_file = declare("string", "The path of the receiver's certificate. If the file holds a chain, its leaf is used."),
  cert = KEY.cert,
  parts = declare("table", "The parts of the message to encrypt.", { each = "string", shown_default = "the Body" }),
  algorithm = one_of(CIPHERS, "aes256-gcm", "The cipher."),
  key_transport = one_of(KEY_TRANSPORTS, "rsa-oaep", "How the cipher's key is encrypted."),
  key_reference = one_of(
    { "certificate", "issuer_serial", "thumbprint", "subject_key_id" },
    "issuer_serial",
    "How the message names the certificate."
  ),
  before_signing = declare("boolean", "Encrypts first, and signs the result."),
}

local DECRYPT = extended(KEY, {
  required = declare("boolean", "Refuses a Body that was not encrypted, unless it is a fault."),
  algorithm = one_of(CIPHERS, nil, "The only cipher that is accepted."),
  key_transport = one_of(KEY_TRANSPORTS, nil, 'With `"rsa-1_5"`, that weak algorithm is accepted too.'),
})

local COMMON = {
  policy = declare("boolean", "Follows the WSDL's WS-SecurityPolicy. The other keys then supply credentials."),
  timestamp = declare("number", "Adds a Timestamp that expires after this many seconds.", { positive = true }),
  clock_offset = declare("number", "The seconds by which the other side's clock is ahead of ours."),
  must_understand = declare("boolean", "Marks the Security header with `mustUnderstand`.", {
    shown_default = "`true` under a policy",
  }),
  actor = declare("string", "The SOAP actor, or role, of the Security header that is written and read."),
  sign = declare("table", "Signs the messages that are sent.", { keys = SIGN }),
  verify = declare("table", "Demands a signature on the messages that are received.", { keys = VERIFY }),
  encrypt = declare("table", "Encrypts the messages that are sent.", { keys = ENCRYPT }),
  decrypt = declare(
    "table",
    "Decrypts the messages that are received, by default with the key of `sign`.",
    { keys = DECRYPT }
  ),
}

--- The rules of wsdl.SecurityOptions.
security_options.CLIENT_RULES = extended(COMMON, {
  username = declare("string", "The user name of a UsernameToken."),
  user = declare("string", "The same as `username`."),
  password = declare("string", "The password of the UsernameToken. It is sent as text unless `digest` is set."),
  digest = declare("boolean|string", 'Sends a PasswordDigest. `"sha1_password"` hashes the password first.', {
    shown_type = 'boolean or `"sha1_password"`',
  }),
  nonce = declare("boolean", "Adds Nonce and Created to a UsernameToken that has no digest."),
  token = declare("userdata", "A SAML assertion or other issued token.", { shown_type = "a `wsdl.xml` value" }),
  token_key = declare("string", "The bytes of the symmetric proof key of `token`."),
  endorse = declare("table", "A second key, for a policy's supporting X.509 token.", { keys = KEY }),
  ignore = declare("table", 'The policy assertions to ignore, each as `"{namespace}Name"`.', { each = "string" }),
  unsecured_replies = declare("boolean", "Accepts a reply with no Security header, although the policy demands one."),
  sts = declare("table", "The security token service (STS) that gives the policy's issued token, by WS-Trust.", {
    page = "ws-policy.md",
    keys = {
      wsdl = declare("string|table", "The STS's WSDL: a URL, a path, or definitions that were loaded."),
      port = declare("string", "The STS's port. The default is the first whose policy can be met."),
      endpoint = declare("string", "The STS's address, in place of the one in its WSDL."),
      security = declare("table", "The credentials for the STS, with the same keys as `security`."),
      applies_to = declare(
        "string",
        "The name by which the STS knows the service. The default is the service's endpoint."
      ),
    },
  }),
})

--- What a server has besides the keys that it shares with a client.
security_options.SERVER_ONLY_RULES = {
  password = declare("function", "On a server, returns a user's password or nil. It may yield.", {
    annotation = "fun(username: string): string?, any",
  }),
  seen = declare("function", "A server's replay cache: returns whether it knew the key, and keeps it that long.", {
    annotation = "fun(key: string, seconds: number): boolean?, any",
  }),
}

--- The rules of wsdl.ServerSecurityOptions.
security_options.SERVER_RULES = extended(COMMON, options.copy(security_options.SERVER_ONLY_RULES))

--- The rules of wsdl.SignXmlOptions.
security_options.SIGN_XML_RULES = extended(SIGNER, {
  id = declare("string", "The id of the element to sign.", { shown_default = "the whole document" }),
  canonicalization = one_of({ "exclusive", "inclusive" }, "exclusive", "The canonical form."),
  key_reference = one_of({ "certificate", "issuer_serial", "x509_data" }, "certificate", "What the KeyInfo holds."),
  position = one_of({ "last", "first", "after" }, "last", "Where the signature goes: in that element, or after it."),
})

--- The rules of wsdl.VerifyXmlOptions.
security_options.VERIFY_XML_RULES = extended(TRUST, {
  id = declare("string", "The id of the element that must be signed. It chooses among several signatures."),
})

--- Whether a nested table has a file, such as "key", by its path or as bytes.
---@param given? table
---@param name "key"|"cert"|"ca"
---@return boolean
function security_options.has(given, name)
  local value = given and (given[name] or given[name .. "_file"])
  return value ~= nil and (type(value) == "string" or value[1] ~= nil)
end

local has = security_options.has

--- Whether a nested table has a private key, or a function that signs in its place.
---@param given? table
---@return boolean
function security_options.can_sign(given)
  return has(given, "key") or given ~= nil and given.signer ~= nil
end

---@param is_met any
---@param format string
---@param ... any
local function expect(is_met, format, ...)
  if not is_met then
    errors.misuse("option " .. format, ...)
  end
end

--- The checks of one table of keys, such as `sign`.
---@param nested table
---@param path string its name, with a dot
local function check_nested(nested, path)
  for _, name in ipairs({ "key", "cert", "ca" }) do
    expect(not (nested[name] and nested[name .. "_file"]), "%s has both %s and %s_file", path:sub(1, -2), name, name)
  end
  for key in pairs(nested.parts or {}) do
    expect(type(key) == "number", '%sparts must be a list, such as { "body", "timestamp" }', path)
  end
  for key, prefix in pairs(nested.inclusive_prefixes or {}) do
    local is_prefix = prefix == "#default" or prefix:find("^[%a_\128-\255][%w_.\128-\255-]*$")
    local format = '%sinclusive_prefixes must be a list of up to %d prefixes, such as { "soap", "#default" }'
    expect(type(key) == "number" and key <= names.MAX_PREFIXES and is_prefix, format, path, names.MAX_PREFIXES)
  end
  expect(not (nested.signer and has(nested, "key")), "%s has both a signer and a key", path:sub(1, -2))
  expect(not nested.signer or has(nested, "cert"), "%ssigner needs %scert_file", path, path)
  expect(nested.subject or not has(nested, "ca"), '%sca_file needs %ssubject ("*" for anyone)', path, path)
  expect(has(nested, "ca") or not nested.subject, "%ssubject needs %sca_file", path, path)
end

--- A policy finds what is missing itself, and only where it has a use for it.
---@param given table
---@param is_server boolean
local function check_complete(given, is_server)
  local needs = {
    password = "username",
    nonce = "username",
    digest = "password",
    endorse = "policy",
    ignore = "policy",
    unsecured_replies = "policy",
    sts = "policy",
  }
  for key, needed in pairs(is_server and {} or needs) do
    expect(given[needed] or not given[key], "security.%s needs security.%s", key, needed)
  end
  local sign, verify, encrypt = given.sign, given.verify, given.encrypt
  local by_token = sign and sign.key_reference == "token"
  expect(not by_token or given.token, 'security.sign.key_reference = "token" needs security.token')
  expect(by_token or not given.token_key, 'security.token_key needs security.sign.key_reference = "token"')
  expect(not sign or security_options.can_sign(sign) or given.token_key, "security.sign.key_file is missing")
  expect(not verify or has(verify, "cert") or has(verify, "ca"), "security.verify.cert_file is missing")
  expect(not encrypt or has(encrypt, "cert") or is_server and verify, "security.encrypt.cert_file is missing")
  expect(
    not given.decrypt or has(given.decrypt, "key") or has(sign, "key") or given.token_key,
    "security.decrypt.key_file is missing"
  )
end

--- A token service with a WSDL is taken to have a policy, as that is not known until the WSDL is loaded.
---@param sts table
local function check_sts(sts)
  expect(sts.wsdl or sts.endpoint, "security.sts needs security.sts.wsdl or security.sts.endpoint")
  expect(sts.wsdl or not sts.port, "security.sts.port needs security.sts.wsdl")
  expect(
    type(sts.wsdl) ~= "table" or sts.wsdl._model,
    "security.sts.wsdl must be a URL, a path or what wsdl.load gives"
  )
  local own = options.copy(sts.security or {})
  options.check(own, security_options.CLIENT_RULES, "security.sts.security.")
  if own.policy == nil then
    own.policy = sts.wsdl ~= nil
  end
  security_options.checked(own, false)
end

--- Raises for a mistake. Gives the option with `user` as `username`.
---@param given table
---@param is_server boolean
---@return wsdl.SecurityOptions|wsdl.ServerSecurityOptions
function security_options.checked(given, is_server)
  options.check(given, is_server and security_options.SERVER_RULES or security_options.CLIENT_RULES, "security.")
  expect(
    given.user == nil or given.user == (given.username or given.user),
    "security.user and security.username differ"
  )
  given = options.copy(given)
  given.username = given.username or given.user
  for _, option in ipairs({ "sign", "endorse", "verify", "encrypt", "decrypt" }) do
    check_nested(given[option] or {}, "security." .. option .. ".")
  end
  for key, name in pairs(given.ignore or {}) do
    local is_name = type(key) == "number" and name:find("^{.*}[^{}]+$")
    expect(is_name, 'security.ignore must be a list such as { "{urn:vendor}Name" }')
  end
  if not given.policy then
    check_complete(given, is_server)
  end
  if given.sts then
    check_sts(given.sts)
  end
  local digest, token, secret = given.digest, given.token, given.token_key
  expect(
    type(digest) ~= "string" or digest == "sha1_password",
    'security.digest must be true, false or "sha1_password"'
  )
  expect(not token or select(2, core.literal_text(token)) == "xml", "security.token must be what wsdl.xml gives")
  expect(token or not secret, "security.token_key needs security.token")
  expect(not secret or #secret >= MIN_SECRET_BYTES, "security.token_key must have at least %d bytes", MIN_SECRET_BYTES)
  local is_demanding = (given.verify or {}).parts or (given.decrypt or {}).required
  expect(
    not (given.unsecured_replies and is_demanding),
    "security.unsecured_replies would waive verify.parts and decrypt.required"
  )
  expect(given.actor ~= "", "security.actor must be a URI")
  for _, key in ipairs({ "timestamp", "clock_offset" }) do
    expect(math.abs(given[key] or 0) < LONGEST, "security.%s must be a number of seconds below %d", key, LONGEST)
  end
  return given
end

--- Raises for a mistake in the options of wsdl.sign_xml or wsdl.verify_xml.
---@param given any
---@param name "sign"|"verify"
function security_options.check_standalone(given, name)
  expect(type(given) == "table", "%s must be a table", name)
  options.check(
    given,
    name == "sign" and security_options.SIGN_XML_RULES or security_options.VERIFY_XML_RULES,
    name .. "."
  )
  check_nested(given, name .. ".")
  expect(name ~= "sign" or security_options.can_sign(given), "sign.key_file is missing")
  expect(name ~= "verify" or has(given, "cert") or has(given, "ca"), "verify.cert_file is missing")
  expect(given.position ~= "after" or given.id, 'sign.position = "after" needs sign.id')
  local is_inclusive = given.canonicalization == "inclusive"
  expect(not (is_inclusive and given.inclusive_prefixes), "sign.inclusive_prefixes is for exclusive canonicalization")
end

return security_options
