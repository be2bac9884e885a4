-- The keys of the option `security`, for a client and for a server.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local options = require("wsdl.base.options")

-- About a century, which keeps every time within what os.date and xsd:dateTime can write.
local LONGEST = 3e9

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

---@class wsdl.SignOptions: wsdl.KeyOptions
---@field algorithm? "sha256"|"sha1"|"sha384"|"sha512"
---@field key_reference? wsdl.KeyReference
---@field parts? string[] by default the Body, and any Timestamp and addressing headers

---@class wsdl.VerifyOptions
---@field cert_file? string|string[] the signer's own certificate, or any of several
---@field cert? string|string[] the bytes of such files
---@field ca_file? string the authority that has issued the signer's certificate
---@field ca? string the bytes of such a file
---@field subject? string|string[] to whom it must have issued it; "*" for anyone
---@field parts? string[] what must be signed besides the Body
---@field tolerance? number seconds (300) by which clocks may differ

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
---@field sign? wsdl.SignOptions
---@field verify? wsdl.VerifyOptions
---@field encrypt? wsdl.EncryptOptions
---@field decrypt? wsdl.DecryptOptions

---@class wsdl.SecurityOptions: wsdl.CommonSecurityOptions
---@field username? string
---@field user? string the same as `username`
---@field password? string
---@field digest? boolean|"sha1_password"
---@field nonce? boolean
---@field token? userdata from wsdl.xml, for the Security header
---@field endorse? wsdl.KeyOptions for a policy's supporting X.509 token; by default `sign`'s key
---@field ignore? string[] the assertions of the policy to pass over, each as "{namespace}Name"

---@class wsdl.ServerSecurityOptions: wsdl.CommonSecurityOptions
---@field password? fun(username: string): string?, any gives the user's secret, or nil; it may yield
---@field seen? fun(key: string, seconds: number): boolean?, any whether it knew the key, which it then keeps so long

local security_options = {}

---@param base table<string, wsdl.Rule>
---@param more table<string, wsdl.Rule>
---@return table<string, wsdl.Rule>
local function extended(base, more)
  for key, rule in pairs(base) do
    more[key] = rule
  end
  return more
end

---@param set table<string, any>
---@return wsdl.Rule
local function one_key_of(set)
  local list = {}
  for name in pairs(set) do
    list[#list + 1] = name
  end
  table.sort(list)
  return { types = "string", one_of = list }
end

local PARTS = { types = "table", each = "string" }
local STRINGS = { types = "string|table", each = "string" }
local SECONDS = { types = "number", positive = true }
local CIPHER, KEY_TRANSPORT = one_key_of(names.CIPHERS), one_key_of(names.KEY_TRANSPORTS)
local KEY_REFERENCE = { types = "string", one_of = { "certificate", "issuer_serial", "thumbprint", "subject_key_id" } }
local KEY = { key_file = "string", key = "string", key_password = "string", cert_file = "string", cert = "string" }

local COMMON = {
  policy = "boolean",
  timestamp = SECONDS,
  clock_offset = "number",
  must_understand = "boolean",
  sign = {
    types = "table",
    keys = extended(KEY, { algorithm = one_key_of(names.DIGESTS), key_reference = KEY_REFERENCE, parts = PARTS }),
  },
  verify = {
    types = "table",
    keys = {
      cert_file = STRINGS,
      cert = STRINGS,
      ca_file = "string",
      ca = "string",
      subject = STRINGS,
      parts = PARTS,
      tolerance = SECONDS,
    },
  },
  encrypt = {
    types = "table",
    keys = {
      cert_file = "string",
      cert = "string",
      parts = PARTS,
      algorithm = CIPHER,
      key_transport = KEY_TRANSPORT,
      key_reference = KEY_REFERENCE,
      before_signing = "boolean",
    },
  },
  decrypt = {
    types = "table",
    keys = extended(KEY, { required = "boolean", algorithm = CIPHER, key_transport = KEY_TRANSPORT }),
  },
}

--- The rules of wsdl.SecurityOptions.
security_options.CLIENT_RULES = extended(COMMON, {
  username = "string",
  user = "string",
  password = "string",
  digest = "boolean|string",
  nonce = "boolean",
  token = "userdata",
  endorse = { types = "table", keys = KEY },
  ignore = { types = "table", each = "string" },
})

--- The rules of wsdl.ServerSecurityOptions.
security_options.SERVER_RULES = extended(COMMON, { password = "function", seen = "function" })

--- Whether a nested table has a file, such as "key", by its path or as bytes.
---@param given? table
---@param name "key"|"cert"|"ca"
---@return boolean
function security_options.has(given, name)
  local value = given and (given[name] or given[name .. "_file"])
  return value ~= nil and (type(value) == "string" or value[1] ~= nil)
end

local has = security_options.has

---@param is_met any
---@param format string
---@param ... any
local function expect(is_met, format, ...)
  if not is_met then
    errors.misuse("option security." .. format, ...)
  end
end

---@param given table
local function check_nested(given)
  for _, option in ipairs({ "sign", "endorse", "verify", "encrypt", "decrypt" }) do
    local nested = given[option] or {}
    for _, name in ipairs({ "key", "cert", "ca" }) do
      expect(not (nested[name] and nested[name .. "_file"]), "%s has both %s and %s_file", option, name, name)
    end
    for key in pairs(nested.parts or {}) do
      expect(type(key) == "number", '%s.parts must be a list, such as { "body", "timestamp" }', option)
    end
  end
  for key, name in pairs(given.ignore or {}) do
    expect(type(key) == "number" and name:find("^{.*}[^{}]+$"), 'ignore must be a list such as { "{urn:vendor}Name" }')
  end
  local verify = given.verify or {}
  expect(verify.subject or not has(verify, "ca"), 'verify.ca_file needs security.verify.subject ("*" for anyone)')
  expect(has(verify, "ca") or not verify.subject, "verify.subject needs security.verify.ca_file")
end

--- A policy finds what is missing itself, and only where it has a use for it.
---@param given table
---@param is_server boolean
local function check_complete(given, is_server)
  for key, needed in pairs(is_server and {} or { password = "username", nonce = "username", digest = "password" }) do
    expect(given[needed] or not given[key], "%s needs security.%s", key, needed)
  end
  for _, key in ipairs({ "endorse", "ignore" }) do
    expect(not given[key], "%s needs security.policy", key)
  end
  expect(not given.sign or has(given.sign, "key"), "sign.key_file is missing")
  expect(not given.verify or has(given.verify, "cert") or has(given.verify, "ca"), "verify.cert_file is missing")
  expect(not given.encrypt or has(given.encrypt, "cert") or is_server and given.verify, "encrypt.cert_file is missing")
  expect(not given.decrypt or has(given.decrypt, "key") or given.sign, "decrypt.key_file is missing")
end

--- Raises for a mistake. Gives the option with `user` as `username`.
---@param given table
---@param is_server boolean
---@return wsdl.SecurityOptions|wsdl.ServerSecurityOptions
function security_options.checked(given, is_server)
  options.check(given, is_server and security_options.SERVER_RULES or security_options.CLIENT_RULES, "security.")
  expect(not (given.user and given.username) or given.user == given.username, "user and security.username differ")
  given = options.copy(given)
  given.username = given.username or given.user
  check_nested(given)
  if not given.policy then
    check_complete(given, is_server)
  end
  local digest = given.digest
  expect(type(digest) ~= "string" or digest == "sha1_password", 'digest must be true, false or "sha1_password"')
  expect(not given.token or select(2, core.literal_text(given.token)) == "xml", "token must be what wsdl.xml gives")
  for _, key in ipairs({ "timestamp", "clock_offset" }) do
    expect(math.abs(given[key] or 0) < LONGEST, "%s must be a number of seconds below %d", key, LONGEST)
  end
  return given
end

return security_options
