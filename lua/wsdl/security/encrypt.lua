-- Encrypts pieces of a draft under one new key (SOAP Message Security 1.1, section 9).
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local references = require("wsdl.security.references")
local refusals = require("wsdl.security.refusals")

local element = envelope.element

local XENC_AND_DS = (' xmlns:xenc="%s" xmlns:ds="%s"'):format(names.XENC, names.DS)

local encrypt = {}

---@class wsdl.Encrypter
---@field draft wsdl.Draft
---@field terms wsdl.EncryptionTerms
---@field recipient wsdl.Key
---@field cipher wsdl.Cipher
---@field secret string
---@field key_id string of the EncryptedKey
local Encrypter = {}
Encrypter.__index = Encrypter

---@param draft wsdl.Draft
---@param terms wsdl.EncryptionTerms
---@param recipient wsdl.Key
---@return wsdl.Encrypter
function encrypt.new(draft, terms, recipient)
  local cipher = names.CIPHERS[terms.algorithm]
  return setmetatable({
    draft = draft,
    terms = terms,
    recipient = recipient,
    cipher = cipher,
    secret = core.random(cipher.key_size),
    key_id = draft:new_id("key"),
  }, Encrypter)
end

---@param bytes string
---@return string
local function cipher_data(bytes)
  return element("xenc:CipherData", element("xenc:CipherValue", core.base64(bytes)))
end

---@param plain string
---@param kind "Element"|"Content"
---@param id string
---@return string
function Encrypter:encrypted_data(plain, kind, id)
  local bytes = require("wsdl.xmlsec").encrypt(self.cipher.openssl, self.secret, plain)
    or refusals.unusable("security.encrypt: OpenSSL could not encrypt with %s", self.cipher.name)
  local link = element("wsse:Reference", "", (' URI="#%s"'):format(self.key_id))
  local content = element("xenc:EncryptionMethod", "", (' Algorithm="%s"'):format(self.cipher.uri))
    .. element("ds:KeyInfo", references.wrap(link, nil, names.ENCRYPTED_KEY), (' xmlns:wsse="%s"'):format(names.WSSE))
    .. cipher_data(bytes)
  return element("xenc:EncryptedData", content, ('%s Id="%s" Type="%s%s"'):format(XENC_AND_DS, id, names.XENC, kind))
end

--- The prefixes of the Envelope that a text uses, and the default namespace, as a PrefixList names them. All others are
--- declared where they are used.
---@param root wsdl.Span
---@param xml string
---@return string[]
local function prefixes_used(root, xml)
  local list = { "#default" }
  for prefix in pairs(root.xmlns) do
    list[#list + 1] = prefix ~= "" and xml:find(prefix .. ":", 1, true) and prefix or nil
  end
  table.sort(list)
  return list
end

--- Of the Body only the content is encrypted, and a header block is wrapped so that it stays one (section 9.3).
---@param piece wsdl.Piece
---@param id string
function Encrypter:hide(piece, id)
  local span, xml = piece.span, piece.xml
  piece.hidden_prefixes = prefixes_used(self.draft.layout.root, xml)
  if piece.level == "token" then
    piece.xml = self:encrypted_data(xml, "Element", id)
  elseif piece.level == "header" then
    piece.id = self.draft:new_id("header")
    local attributes = (' xmlns:wsse11="%s" xmlns:wsu="%s" wsu:Id="%s"'):format(names.WSSE11, names.WSU, piece.id)
    piece.xml =
      element("wsse11:EncryptedHeader", self:encrypted_data(xml, "Element", id), attributes .. self.draft.obligation)
  else
    -- Its start tag may have gained an id, so positions are counted from the end.
    local tag_end, end_tag = span.tag_end - span.last - 1, span.end_tag - span.last - 1
    piece.xml = xml:sub(1, tag_end)
      .. self:encrypted_data(xml:sub(tag_end + 1, end_tag - 1), "Content", id)
      .. xml:sub(end_tag)
  end
end

--- Encrypts pieces, and gives the ReferenceList that names them; "" if there are none.
---@param pieces wsdl.Piece[]
---@return string
function Encrypter:hide_all(pieces)
  local listed = {}
  for _, piece in ipairs(pieces) do
    local span = piece.span
    if piece.level ~= "body" or span.end_tag and span.end_tag > span.tag_end + 1 then
      local id = self.draft:new_id("data")
      self:hide(piece, id)
      listed[#listed + 1] = element("xenc:DataReference", "", (' URI="#%s"'):format(id))
    end
  end
  return listed[1] and element("xenc:ReferenceList", table.concat(listed), (' xmlns:xenc="%s"'):format(names.XENC))
    or ""
end

--- Puts the EncryptedKey into the Security header, after the recipient's certificate if that is carried.
---@param list string the ReferenceList that it holds, or ""
---@param position integer
function Encrypter:add_key(list, position)
  local draft, terms, recipient = self.draft, self.terms, self.recipient
  local transport = names.KEY_TRANSPORTS[terms.key_transport]
  local wrapped = require("wsdl.xmlsec").wrap(recipient.handle, self.secret, transport.digest, "sha1", "")
    or refusals.unusable(
      "security.encrypt: the key of %s can't be used with %s",
      recipient.subject,
      terms.key_transport
    )
  local token_id
  if terms.key_reference == "certificate" then
    token_id = draft:new_id("recipient")
    draft:add_token(nil, references.token(recipient, terms, token_id), token_id, position)
    position = position + 1
  end
  local digest = transport.digest
    and element("ds:DigestMethod", "", (' Algorithm="%s"'):format(names.DIGESTS[transport.digest]))
  local content = element("xenc:EncryptionMethod", digest or "", (' Algorithm="%s"'):format(transport.uri))
    .. element("ds:KeyInfo", references.write(recipient, terms, token_id))
    .. cipher_data(wrapped)
    .. list
  draft:add_token(
    nil,
    element("xenc:EncryptedKey", content, ('%s Id="%s"'):format(XENC_AND_DS, self.key_id)),
    nil,
    position
  )
end

return encrypt
