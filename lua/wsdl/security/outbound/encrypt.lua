-- Encrypts pieces of a draft under one key (SOAP Message Security 1.1, section 9).
local core = require("wsdl.core")
local derived_key = require("wsdl.security.tokens.derived_key")
local encrypted_key = require("wsdl.security.tokens.encrypted_key")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local refusals = require("wsdl.security.refusals")

local element = envelope.element

local encrypt = {}

---@class wsdl.Encrypter
---@field draft wsdl.Draft
---@field terms wsdl.EncryptionTerms
---@field cipher wsdl.Cipher
---@field shared? wsdl.Token the one that the terms name
---@field recipient? wsdl.Key for whom a new secret is made otherwise
---@field token? wsdl.Token whose secret encrypts, from the first piece on
---@field pending? wsdl.NewSecret that token, if its EncryptedKey is to hold the ReferenceList
local Encrypter = {}
Encrypter.__index = Encrypter

---@param draft wsdl.Draft
---@param terms wsdl.EncryptionTerms
---@param tokens table<wsdl.TokenName, wsdl.Token>
---@param recipient? wsdl.Key
---@return wsdl.Encrypter
function encrypt.new(draft, terms, tokens, recipient)
  local shared, cipher = tokens[terms.key], names.CIPHERS[terms.algorithm]
  if terms.key and not (shared and shared.secret) then
    local advice = shared and "security.token_key is missing" or "only the request of a call can give one"
    refusals.unusable("the policy demands encryption with a shared key, and %s", advice)
  elseif shared and not terms.derived and #shared.secret ~= cipher.key_size then
    local format = "the policy demands %s, whose key has %d bytes, and the token's key has %d"
    refusals.unusable(format, cipher.name, cipher.key_size, #shared.secret)
  end
  local encrypter = { draft = draft, terms = terms, cipher = cipher, shared = shared, recipient = recipient }
  return setmetatable(encrypter, Encrypter)
end

--- Makes the key when it is first needed, so that a message with nothing to encrypt has none.
---@return wsdl.Token
function Encrypter:key()
  if not self.token then
    local draft, terms, token = self.draft, self.terms, self.shared
    if not token then
      token = encrypted_key.new(draft, assert(self.recipient), terms, self.cipher.key_size)
      if terms.derived then
        token.add("")
      else
        self.pending = token
      end
    end
    self.token = terms.derived and derived_key.add(draft, token, terms.derived) or token
  end
  return self.token
end

---@param plain string
---@param kind "Element"|"Content"
---@param id string
---@return string
function Encrypter:encrypted_data(plain, kind, id)
  local token, cipher = self:key(), self.cipher
  local bytes = require("wsdl.xmlsec").encrypt(cipher.openssl, token.secret, plain)
    or refusals.unusable("security.encrypt: OpenSSL could not encrypt with %s", cipher.name)
  local start_tag = '<xenc:EncryptedData xmlns:xenc="%s" xmlns:ds="%s" Id="%s" Type="%s%s">'
  -- One concatenation, since each would copy the cipher value.
  return start_tag:format(names.XENC, names.DS, id, names.XENC, kind)
    .. element("xenc:EncryptionMethod", "", (' Algorithm="%s"'):format(cipher.uri))
    .. element("ds:KeyInfo", token.reference(), (' xmlns:wsse="%s"'):format(names.WSSE))
    .. "<xenc:CipherData><xenc:CipherValue>"
    .. core.base64(bytes)
    .. "</xenc:CipherValue></xenc:CipherData></xenc:EncryptedData>"
end

--- The prefixes of the Envelope that a text uses, and the default namespace, as a PrefixList names them. All others are
--- declared where they are used.
---@param root wsdl.Span
---@param xml string
---@return string[]
local function prefixes_used(root, xml)
  local list = { "#default" }
  for prefix in pairs(root.xmlns) do
    if prefix ~= "" and xml:find(prefix .. ":", 1, true) then
      list[#list + 1] = prefix
    end
  end
  table.sort(list)
  return list
end

--- Repeats namespaces that are in scope on the first start tag of a text, which changes no canonical form.
---@param xml string
---@param in_scope table<string, string> by prefix
---@return string
local function with_declarations(xml, in_scope)
  local name_end = xml:match("^%s*<[^%s/>!?]+()")
  local written, at, added = {}, name_end, {}
  while at do
    local name, _, after = xml:match("^%s+([^%s=/>]+)%s*=%s*([\"']).-%2()", at)
    written[name or ""], at = true, after
  end
  for prefix, namespace in pairs(name_end and in_scope or {}) do
    local name = prefix == "" and "xmlns" or "xmlns:" .. prefix
    if not written[name] then
      added[#added + 1] = envelope.attribute(name, namespace)
    end
  end
  table.sort(added)
  return added[1] and xml:sub(1, name_end - 1) .. table.concat(added) .. xml:sub(name_end) or xml
end

--- Of the Body only the content is encrypted, and a header block is wrapped so that it stays one (section 9.3).
---@param piece wsdl.Piece
---@param id string
function Encrypter:encrypt_piece(piece, id)
  local draft, plain = self.draft, piece.content or piece.xml
  if self.terms.before_signing then
    piece.hidden_prefixes = prefixes_used(draft.layout.root, plain)
  end
  -- Under a SymmetricBinding, Mono parses a plaintext outside its context. An issued token declares what it uses.
  if self.shared and piece.level ~= "token" then
    plain = with_declarations(plain, draft:namespaces_around(piece))
  elseif self.shared and piece.words[1] ~= "token" and piece.words[1] ~= "context" then
    plain = with_declarations(plain, { wsse = names.WSSE, wsu = names.WSU })
  end
  if piece.level == "body" then
    piece.content = self:encrypted_data(plain, "Content", id)
    return
  end
  piece.xml = self:encrypted_data(plain, "Element", id)
  if piece.level == "header" then
    piece.id = draft:new_id("header")
    local attributes = (' xmlns:wsse11="%s" xmlns:wsu="%s" wsu:Id="%s"'):format(names.WSSE11, names.WSU, piece.id)
    piece.xml = element("wsse11:EncryptedHeader", piece.xml, attributes .. draft.targeting)
  end
end

--- Encrypts pieces, and gives the ReferenceList that names them; "" if there are none.
---@param pieces wsdl.Piece[]
---@return string
function Encrypter:encrypt(pieces)
  local listed = {}
  for _, piece in ipairs(pieces) do
    if piece.content ~= "" then
      local id = self.draft:new_id("data")
      self:encrypt_piece(piece, id)
      listed[#listed + 1] = element("xenc:DataReference", "", (' URI="#%s"'):format(id))
    end
  end
  if not listed[1] then
    return ""
  end
  return element("xenc:ReferenceList", table.concat(listed), (' xmlns:xenc="%s"'):format(names.XENC))
end

--- Puts the lists of what was encrypted before and after signing into the Security header.
---@param early string
---@param late string
function Encrypter:add_lists(early, late)
  local draft = self.draft
  if self.pending then
    self.pending.add(late)
  elseif late ~= "" then
    draft:add_token(draft.ENCRYPTED_LAST, nil, late)
  end
  if early ~= "" then
    draft:add_token(draft.ENCRYPTED_FIRST, nil, early)
  end
end

return encrypt
