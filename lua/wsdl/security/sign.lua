-- Signs an encoded envelope. Only ids and the signature are put into its text, so all else stays byte for byte.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local errors = require("wsdl.base.errors")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local tokens = require("wsdl.security.tokens")
local x509 = require("wsdl.security.x509")

local element = envelope.element

local EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
local MORE = "http://www.w3.org/2001/04/xmldsig-more#"
local THUMBPRINT = "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1"
local DIGESTS = {
  sha1 = names.DS .. "sha1",
  sha256 = "http://www.w3.org/2001/04/xmlenc#sha256",
  sha384 = MORE .. "sha384",
  sha512 = "http://www.w3.org/2001/04/xmlenc#sha512",
}
local WSU_ID = "{" .. names.WSU .. "}Id"
-- As many as verification accepts.
local MOST_PREFIXES = 64

--- What one call's signature is made of.
---@class wsdl.Signing
---@field stem string makes its ids unique
---@field references { id: string, prefixes?: string }[]

---@param name string
---@param algorithm string
---@param content? string
---@return string
local function method(name, algorithm, content)
  return element(name, content or "", (' Algorithm="%s"'):format(algorithm))
end

---@param value_type string
---@return string
local function binary_attributes(value_type)
  return (' EncodingType="%s" ValueType="%s"'):format(names.BASE64, value_type)
end

--- The ways to tell the receiver which certificate to use.
---@type table<string, fun(key: wsdl.Key, stem: string): string>
local KEY_REFERENCES = {
  certificate = function(_, stem)
    return element(
      "wsse:Reference",
      "",
      (' URI="#certificate-%s" ValueType="%sX509v3"'):format(stem, names.X509_PROFILE)
    )
  end,
  issuer_serial = function(key)
    local content = element("ds:X509IssuerName", envelope.escape(key.issuer))
      .. element("ds:X509SerialNumber", key.serial)
    return element("ds:X509Data", element("ds:X509IssuerSerial", content))
  end,
  thumbprint = function(key)
    return element("wsse:KeyIdentifier", core.base64(core.sha1(key.der)), binary_attributes(THUMBPRINT))
  end,
  subject_key_id = function(key)
    local attributes = binary_attributes(names.X509_PROFILE .. "X509SubjectKeyIdentifier")
    return element("wsse:KeyIdentifier", core.base64(key.subject_key_id), attributes)
  end,
}

--- The signature, without its values.
---@param given table the option `security.sign`
---@param key wsdl.Key
---@param signing wsdl.Signing
---@return string
local function template(given, key, signing)
  local digest = given.algorithm or "sha256"
  local algorithm = key.algorithm .. "-" .. digest
  local info = {
    method("ds:CanonicalizationMethod", EXCLUSIVE),
    method("ds:SignatureMethod", (algorithm == "rsa-sha1" and names.DS or MORE) .. algorithm),
  }
  for _, reference in ipairs(signing.references) do
    local prefixes = reference.prefixes
      and element(
        "ec:InclusiveNamespaces",
        "",
        (' xmlns:ec="%s" PrefixList="%s"'):format(EXCLUSIVE, reference.prefixes)
      )
    local content = element("ds:Transforms", method("ds:Transform", EXCLUSIVE, prefixes))
      .. method("ds:DigestMethod", DIGESTS[digest])
      .. "<ds:DigestValue/>"
    local id = envelope.escape(reference.id):gsub('"', "&quot;")
    info[#info + 1] = element("ds:Reference", content, (' URI="#%s"'):format(id))
  end
  local key_reference = KEY_REFERENCES[given.key_reference or "certificate"](key, signing.stem)
  local content = element("ds:SignedInfo", table.concat(info))
    .. "<ds:SignatureValue/>"
    .. element("ds:KeyInfo", element("wsse:SecurityTokenReference", key_reference))
  return element("ds:Signature", content, (' xmlns:ds="%s"'):format(names.DS))
end

--- Exclusive canonical form leaves out the namespaces that only values such as xsi:type use, unless they are listed.
---@param xml string
---@return string?
local function prefixes_in_values(xml)
  local list, seen = {}, {}
  for prefix in xml:gmatch('ype="([%a_][%w_.-]*):') do
    if not seen[prefix] and #list < MOST_PREFIXES then
      list[#list + 1], seen[prefix] = prefix, true
    end
  end
  return list[1] and table.concat(list, " ")
end

--- A prefix for the wsu namespace that has no other meaning anywhere in the text.
---@param text string
---@return string
local function wsu_prefix(text)
  local taken = {}
  for prefix, after in text:gmatch("xmlns:(wsu%d*)%s*=%s*[\"']()") do
    taken[prefix] = taken[prefix]
      or not text:find("^[\"']", after + #names.WSU)
      or text:sub(after, after + #names.WSU - 1) ~= names.WSU
  end
  local prefix, count = "wsu", 0
  while taken[prefix] do
    count = count + 1
    prefix = "wsu" .. count
  end
  return prefix
end

--- Gives ids to the spans that are to be signed, and adds their references.
---@param text string
---@param spans wsdl.Span[] in document order
---@param signing wsdl.Signing
---@return string
local function with_ids(text, spans, signing)
  local prefix, pieces, copied = wsu_prefix(text), {}, 0
  for at, span in ipairs(spans) do
    local id
    for _, attribute in pairs(span.attr) do
      id = envelope.name_of(attribute) == WSU_ID and attribute.value or id
    end
    if not id then
      id = ("%s-%s"):format(span.tag == "Body" and "body" or "header" .. at, signing.stem)
      local is_declared = text:sub(span.first, span.tag_end):find("%sxmlns:" .. prefix .. "%s*=")
      local declaration = is_declared and "" or (' xmlns:%s="%s"'):format(prefix, names.WSU)
      local name_end = span.first + #span.qname
      pieces[#pieces + 1] = ('%s%s %s:Id="%s"'):format(text:sub(copied + 1, name_end), declaration, prefix, id)
      copied = name_end
    end
    table.insert(signing.references, { id = id, prefixes = prefixes_in_values(text:sub(span.first, span.last)) })
  end
  pieces[#pieces + 1] = text:sub(copied + 1)
  return table.concat(pieces)
end

---@param layout wsdl.Layout
---@param wanted table<string, true>
---@return wsdl.Span[] spans, string? missing
local function spans_to_sign(layout, wanted)
  local spans = {}
  local positions, missing = parts.select(wanted, layout.blocks)
  for at, block in ipairs(layout.blocks) do
    spans[#spans + 1] = positions[at] and block or nil
  end
  spans[#spans + 1] = wanted.body and layout.body or nil
  return spans, missing
end

--- Puts the signature last in our Security block, which comes before any of the caller's.
---@param message wsdl.Message
---@param text string
---@param layout wsdl.Layout
---@param unsigned string the template
---@param key wsdl.Key
---@return wsdl.Error?
local function add_signature(message, text, layout, unsigned, key)
  local position = 1
  while envelope.name_of(layout.blocks[position]) ~= parts.SECURITY do
    position = position + 1
  end
  local block = layout.blocks[position]
  local tokens_before = core.spans(layout.text:sub(block.first, block.last), message.pipeline.options.limits, 2)
  local at = text:find("</wsse:Security>", 1, true)
  local before, after = text:sub(1, at - 1), text:sub(at)
  local signature, err = x509.with_document(message, before .. unsigned .. after, math.huge, function(document)
    return document:sign(key.handle, position, #tokens_before + 1)
  end)
  if not signature then
    err.sent = false
    return err
  end
  return envelope.replace(message, before .. signature .. after)
end

---@param given table the option `security`
---@return table<string, true>
local function wanted_parts(given)
  local wanted = parts.set(given.sign.parts or { "body", given.timestamp and "timestamp" or nil }, "sign")
  local has_certificate = (given.sign.key_reference or "certificate") == "certificate"
  for _, part in ipairs({ "timestamp", "username", "certificate" }) do
    if wanted[part] and not (given[part] or part == "certificate" and has_certificate) then
      errors.misuse('option security.sign.parts has "%s", but these options put none in the message', part)
    end
  end
  if not next(wanted) then
    errors.misuse("option security.sign.parts is empty")
  end
  return wanted
end

local signers = {}

---@param pipeline wsdl.Pipeline
---@return table
function signers.new(pipeline)
  local given, wanted = pipeline.options.security.sign, wanted_parts(pipeline.options.security)
  local get_key, signer = x509.key(pipeline, "sign"), {}
  -- By default the addressing headers are signed too, where there are any.
  wanted.addressing = wanted.addressing or not given.parts or nil

  --- The content of the Security block, with ids, up to the signature.
  ---@param message wsdl.Message
  ---@return string?, wsdl.Error?
  function signer.tokens(message)
    local signing = { stem = envelope.uuid(), references = {} }
    local function id_for(part)
      local id = part .. "-" .. signing.stem
      signing.references[#signing.references + 1] = wanted[part] and { id = id } or nil
      return (' wsu:Id="%s"'):format(id)
    end
    local key, err = get_key()
    if not key then
      return nil, err
    elseif given.key_reference == "subject_key_id" and key.subject_key_id == "" then
      return x509.unusable("sign", "the certificate has no subject key identifier")
    end
    message.signing = signing
    local written
    written, err = tokens.write(pipeline.options.security, id_for)
    if written and (given.key_reference or "certificate") == "certificate" then
      local attributes = binary_attributes(names.X509_PROFILE .. "X509v3") .. id_for("certificate")
      return written .. element("wsse:BinarySecurityToken", core.base64(key.der), attributes)
    end
    return written, err
  end

  ---@param message wsdl.Message
  ---@return wsdl.Error?
  function signer.seal(message)
    local layout, err = envelope.layout(message)
    if not layout then
      return err
    end
    local spans, missing = spans_to_sign(layout, wanted)
    local text, key = with_ids(layout.text, spans, message.signing), get_key()
    if given.parts and (missing or not message.signing.references[1]) then
      local why = ('the message has no header for "%s"'):format(missing or "headers")
      return errors.adopt({ kind = "encode", path = "security.sign.parts", message = why })
    end
    return add_signature(message, text, layout, template(given, key, message.signing), key)
  end

  return signer
end

return signers
