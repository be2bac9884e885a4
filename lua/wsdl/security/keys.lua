-- The keys and certificates that the option `security` names, and the optional module wsdl.xmlsec that reads them.
local options = require("wsdl.security.options")
local refusals = require("wsdl.security.refusals")

local can_sign, has = options.can_sign, options.has

--- A certificate, a private key, or both. A key that came with no certificate has only the first three fields.
---@class wsdl.Key
---@field handle any
---@field algorithm "rsa"|"ecdsa"
---@field bits integer
---@field der string
---@field pem string
---@field issuer string as RFC 4514 writes it
---@field subject string as OpenSSL does
---@field subject_by_rfc string
---@field serial string in decimal
---@field subject_key_id string empty if the certificate has none
---@field others string[] the other certificates of its files, in DER
---@field issuers string[] those of them that form its chain, from its own issuer up
---@field signer? fun(bytes: string, algorithm: string): string?, any signs in place of a private key

--- Whose signatures count.
---@class wsdl.Trust
---@field certificates wsdl.Key[] the leaves come first
---@field leaves wsdl.Key[] one for each file
---@field authority? userdata
---@field subjects string[] to whom the authority must have issued a certificate

local keys = {}

--- The files of one option.
---@class wsdl.Keyring
---@field given wsdl.SecurityOptions|wsdl.ServerSecurityOptions
---@field known table<string, any> what has been read, by where it came from
---@field trusted? wsdl.Trust
local Keyring = {}
Keyring.__index = Keyring

---@param option string
---@return table
local function load_xmlsec(option)
  local is_loaded, xmlsec = pcall(require, "wsdl.xmlsec")
  if not is_loaded then
    refusals.unusable(
      "security.%s: signatures and encryption need xmlsec with OpenSSL (Debian: libxmlsec1-dev); install it, then wsdl"
        .. " again (%s)",
      option,
      (tostring(xmlsec):match("^[^\n]*\n?[^\n]*"):gsub("%s+", " "))
    )
  end
  return xmlsec
end

--- The bytes of `key`, `cert` or `ca`. What was given as a path is not repeated unless it looks like one: it may be
--- the key itself.
---@param given table
---@param option string
---@param name string
---@return string?
local function contents(given, option, name)
  local path = given[name .. "_file"]
  if not path then
    return given[name]
  elseif path:find("%c") or path:find("-----BEGIN", 1, true) then
    refusals.unusable(
      "security.%s.%s_file: give the path of a file, not its content, which goes in %s",
      option,
      name,
      name
    )
  end
  local file, reason = io.open(path, "rb")
  local bytes
  if file then
    bytes, reason = file:read("*a")
    reason = reason and path .. ": " .. reason
    file:close()
  end
  return bytes or refusals.unusable("security.%s.%s_file: %s", option, name, reason)
end

--- A file is read once for a client or a server, unless that fails.
---@param option string
---@param given table with one each of `key`, `cert` or `ca`, by path or as bytes
---@return any
function Keyring:read(option, given)
  local fields = {}
  for at, name in ipairs({ "key_file", "key", "key_password", "cert_file", "cert", "ca_file", "ca" }) do
    fields[at] = given[name] and #given[name] .. ":" .. given[name] or ""
  end
  local source = table.concat(fields, ",")
  if not self.known[source] then
    local xmlsec = load_xmlsec(option)
    local found, record
    if has(given, "ca") then
      found, record = xmlsec.authority(contents(given, option, "ca"))
    else
      local key = contents(given, option, "key")
      found, record = xmlsec.key(contents(given, option, "cert"), key, given.key_password)
    end
    if not found then
      local message = record.message:gsub("(%l+)_file", function(name)
        return given[name] and name or nil
      end)
      refusals.unusable("security.%s: %s", option, message)
    end
    self.known[source] = found
  end
  return self.known[source]
end

--- The private key of an option; or its certificate, with the function that signs for it.
---@param option "sign"|"endorse"
---@return wsdl.Key
function Keyring:private_key(option)
  local given = self.given[option]
  if not can_sign(given) then
    refusals.unusable("the signature needs the key of its token: give security.token_key or security.sign.key_file")
  end
  local key = self:read(option, given)
  return given.signer and setmetatable({ signer = given.signer }, { __index = key }) or key
end

--- Our key with its certificate, for signing.
---@param option "sign"|"endorse"
---@return wsdl.Key
function Keyring:signer(option)
  option = has(self.given[option], "key") and option or "sign"
  local key = self:private_key(option)
  if not key.der then
    refusals.unusable("security.%s: key_file holds no certificate for its key; give cert_file", option)
  end
  return key
end

--- Our key for decrypting, if we have one.
---@return wsdl.Key?
function Keyring:decrypter()
  local given = self.given
  local option = has(given.decrypt, "key") and "decrypt" or has(given.sign, "key") and "sign"
  local key = option and self:read(option, given[option])
  if key and key.algorithm ~= "rsa" and given.decrypt then
    refusals.unusable("security.%s: only an RSA key can decrypt", option)
  end
  return key and key.algorithm == "rsa" and key or nil
end

---@param value? string|string[]
---@return string[]
local function listed(value)
  return type(value) == "table" and value or { value }
end

--- A policy has one certificate for the other side, so there `verify` and `encrypt` stand in for each other.
---@return wsdl.Trust?
function Keyring:trust()
  local given = self.given
  local option = (has(given.verify, "cert") or has(given.verify, "ca")) and "verify"
    or given.policy and has(given.encrypt, "cert") and "encrypt"
  if option and not self.trusted then
    local own = given[option]
    local trust = { certificates = {}, leaves = {}, subjects = listed(own.subject) }
    for _, name in ipairs({ "cert_file", "cert" }) do
      for _, value in ipairs(listed(own[name])) do
        table.insert(trust.leaves, self:read(option, { [name] = value }))
        table.insert(trust.certificates, trust.leaves[#trust.leaves])
      end
    end
    -- Whoever issued the certificate that we encrypt for is not trusted to sign for that reason.
    for _, leaf in ipairs(option == "verify" and trust.leaves or {}) do
      for _, der in ipairs(leaf.others) do
        -- One whose key is neither RSA nor ECDSA can't have made a signature that we read.
        trust.certificates[#trust.certificates + 1] = refusals.catch(self.read, self, option, { cert = der })
      end
    end
    trust.authority = has(own, "ca") and self:read(option, { ca = own.ca, ca_file = own.ca_file }) or nil
    self.trusted = trust
  end
  return self.trusted
end

--- The certificate that the options name to encrypt for.
---@return wsdl.Key?
function Keyring:recipient()
  local given, option, key = self.given, "encrypt", nil
  if has(given.encrypt, "cert") then
    key = self:read(option, given.encrypt)
  elseif given.policy then
    local trust = self:trust()
    option, key = "verify", trust and not trust.authority and #trust.leaves == 1 and trust.leaves[1] or nil
  end
  if key and key.algorithm ~= "rsa" then
    refusals.unusable("security.%s: only a certificate with an RSA key can be encrypted for", option)
  end
  return key
end

--- Reads the files now, which in nginx may be before the workers lose their rights. A file that can't be used is
--- reported when it is needed.
---@param given wsdl.SecurityOptions|wsdl.ServerSecurityOptions
---@param session table
---@return wsdl.Keyring
function keys.new(given, session)
  session.keys = session.keys or {}
  local keyring = setmetatable({ given = given, known = session.keys }, Keyring)
  for _, option in ipairs({ "sign", "endorse", "decrypt", "encrypt" }) do
    if option == "encrypt" and has(given.encrypt, "cert") or can_sign(given[option]) then
      refusals.catch(keyring.read, keyring, option, given[option])
    end
  end
  refusals.catch(keyring.trust, keyring)
  return keyring
end

return keys
