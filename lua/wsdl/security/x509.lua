-- What signing and verifying share: the optional module wsdl.xmlsec, keys, and envelopes as xmlsec reads them.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")

---@class wsdl.Key
---@field handle userdata
---@field algorithm "rsa"|"ecdsa"
---@field der string the certificate
---@field issuer string
---@field serial string
---@field subject_key_id string empty if the certificate has none

local x509 = {}

--- The error for a key or certificate that can't be used.
---@param option string
---@param message string
---@return nil, wsdl.Error
function x509.unusable(option, message)
  return nil, errors.new("security", ("security.%s: %s"):format(option, message), { sent = false })
end

--- It doesn't repeat what was given as a path unless that looks like one: it may be the key itself.
---@param path string
---@return string?, string?
local function read_file(path)
  if path:find("%c") or path:find("-----BEGIN", 1, true) then
    return nil, "give the path of a file, not its content"
  end
  local file, reason = io.open(path, "rb")
  if not file then
    return nil, reason
  end
  local bytes, failure = file:read("*a")
  file:close()
  return bytes, failure and path .. ": " .. failure
end

---@param option "sign"|"verify"
---@param given table that option
---@return wsdl.Key?, wsdl.Error?
local function read_key(option, given)
  local is_loaded, xmlsec = pcall(require, "wsdl.xmlsec")
  if not is_loaded then
    local advice = "X.509 signatures need xmlsec with OpenSSL (Debian: libxmlsec1-dev); install it, then wsdl again"
    return x509.unusable(
      option,
      ("%s (%s)"):format(advice, (tostring(xmlsec):match("^[^\n]*\n?[^\n]*"):gsub("%s+", " ")))
    )
  end
  local contents = {}
  for _, name in ipairs({ "key_file", "cert_file" }) do
    if given[name] then
      local bytes, reason = read_file(given[name])
      if not bytes then
        return x509.unusable(option .. "." .. name, reason)
      end
      contents[name] = bytes
    end
  end
  local handle, key = xmlsec.key(contents.cert_file, contents.key_file, given.key_password)
  if not handle then
    return x509.unusable(option, key.message)
  end
  key.handle = handle
  return key
end

--- Gives a function that gives the key. The files are read now, which in nginx may be before the workers lose their
--- rights, and then not again by this client unless that failed.
---@param pipeline wsdl.Pipeline
---@param option "sign"|"verify"
---@return fun(): wsdl.Key?, wsdl.Error?
function x509.key(pipeline, option)
  local given, session = pipeline.options.security[option], pipeline.session
  local name = ("%q %q %q"):format(given.key_file or "", given.cert_file or "", given.key_password or "")
  session.keys = session.keys or {}
  local function get()
    local key, err = session.keys[name], nil
    if not key then
      key, err = read_key(option, given)
      session.keys[name] = key
    end
    return key, err
  end
  get()
  return get
end

--- A signature covers an MTOM message as if its parts were in base64 in the envelope.
---@param document userdata
---@param resolve fun(href: string, kind: string): string?, string?
---@param room number how many bytes may be put in, since many elements may name one part
---@return integer? count, table? record
local function inline_parts(document, resolve, room)
  return document:inline(function(href)
    local bytes, reason = resolve(href, "xop")
    if not bytes then
      return nil, { kind = "security", message = reason or ('no part is "%s"'):format(href:sub(1, 120)) }
    end
    room = room - #bytes / 3 * 4
    if room < 0 then
      return nil, { kind = "limit", message = "the signed message, with its parts in base64, exceeds limits.message" }
    end
    return core.base64(bytes)
  end)
end

--- Runs `use` on an envelope's tree, which is then freed at once.
---@generic T
---@param message wsdl.Message
---@param text string in UTF-8
---@param room number for the parts of an MTOM message
---@param use fun(document: userdata, has_parts: boolean): T?, table?
---@return T?, wsdl.Error?
function x509.with_document(message, text, room, use)
  local document, record = require("wsdl.xmlsec").read(text)
  local parts, result = 0, nil
  if document then
    if message.context.resolve then
      parts, record = inline_parts(document, message.context.resolve, room)
    end
    if parts then
      result, record = use(document, parts > 0)
    end
    document:close()
  end
  return errors.from_core(result, record)
end

return x509
