-- An encoded envelope while it is being protected. It is held as pieces that can be signed or encrypted one by one;
-- all that lies between and within them stays byte for byte.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local references = require("wsdl.security.references")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local drafts = {}

--- The Body, a header block, or a child of our Security header.
---@class wsdl.Piece: wsdl.Candidate
---@field xml string
---@field level "body"|"header"|"token"
---@field id? string
---@field span? wsdl.Span where it stood in the envelope, unless it is a token
---@field hidden_prefixes? string[] what its encrypted content may take from the elements around it
---@field token_reference? wsdl.Piece it is signed through this SecurityTokenReference

---@class wsdl.Draft
---@field message wsdl.Message
---@field stem string makes its ids unique
---@field tokens wsdl.Piece[] the children of our Security header, in order
---@field start_tag string of that header
---@field obligation string its mustUnderstand attribute, or ""
---@field certificates table<string, wsdl.Piece> the tokens that carry one, by its DER
---@field layout? wsdl.Layout once the message is encoded
---@field position? integer of our Security header among the blocks
---@field pieces? wsdl.Piece[] the blocks, ours too, and the Body
local Draft = {}
Draft.__index = Draft

---@param message wsdl.Message
---@param must_understand? boolean
---@return wsdl.Draft
function drafts.new(message, must_understand)
  local obligation = must_understand and envelope.must_understand(message.version) or ""
  return setmetatable({
    message = message,
    stem = envelope.uuid(),
    id_count = 0,
    tokens = {},
    certificates = {},
    obligation = obligation,
    start_tag = ('<wsse:Security xmlns:wsse="%s" xmlns:wsu="%s"%s>'):format(names.WSSE, names.WSU, obligation),
  }, Draft)
end

---@param what string
---@return string
function Draft:new_id(what)
  self.id_count = self.id_count + 1
  return ("%s-%d-%s"):format(what, self.id_count, self.stem)
end

---@param word? string the part that it is
---@param xml string
---@param id? string
---@param position? integer by default the last
---@return wsdl.Piece
function Draft:add_token(word, xml, id, position)
  local piece = { words = { word }, xml = xml, id = id, level = "token" }
  table.insert(self.tokens, position or #self.tokens + 1, piece)
  return piece
end

--- Adds the token that carries a certificate. Each is carried once, whatever it is used for.
---@param key wsdl.Key
---@param terms wsdl.CertificateTerms
---@param word string
function Draft:carry(key, terms, word)
  if not self.certificates[key.der] then
    local id = self:new_id("certificate")
    self.certificates[key.der] = self:add_token(nil, references.token(key, terms, id), id)
  end
  local piece = self.certificates[key.der]
  piece.words[#piece.words + 1] = word
end

---@param piece wsdl.Piece
---@return integer
function Draft:position_of(piece)
  local position = 1
  while self.tokens[position] ~= piece do
    position = position + 1
  end
  return position
end

---@return string
function Draft:security_header()
  local texts = {}
  for at, token in ipairs(self.tokens) do
    texts[at] = token.xml
  end
  return self.start_tag .. table.concat(texts) .. "</wsse:Security>"
end

--- Takes the encoded envelope apart. Our Security header comes before any of the caller's.
function Draft:take_envelope()
  local layout, err = envelope.layout(self.message)
  self.layout, self.pieces = layout or refusals.pass_on(err), {}
  local function add(span, level, words)
    local xml, id = layout.text:sub(span.first, span.last), spans.qualified_attribute(span, names.WSU, "Id")
    table.insert(self.pieces, { words = words, xml = xml, id = id, span = span, level = level })
  end
  for at, block in ipairs(layout.blocks) do
    self.position = self.position or parts.is_security(block) and at or nil
    add(block, "header", parts.of_header(block))
  end
  add(layout.body, "body", { "body" })
end

--- The pieces that a list of parts takes in. Refuses if one that is required is not there.
---@param wanted wsdl.Parts
---@param option string
---@return wsdl.Piece[]
function Draft:select(wanted, option)
  local all = {}
  for _, list in ipairs({ self.tokens, self.pieces }) do
    for _, piece in ipairs(list) do
      all[#all + 1] = piece
    end
  end
  local chosen, missing = parts.select(wanted, all)
  -- A fault doesn't have the headers of an answer.
  if (missing or not chosen[1] and wanted.headers == "required") and not self.message.fault then
    local message = ('the message has no header for "%s"'):format(missing or "headers")
    refusals.need(nil, nil, { kind = "encode", path = ("security.%s.parts"):format(option), message = message })
  end
  return chosen
end

--- Gives a header block or the Body a wsu:Id, by a prefix that has no other meaning there.
---@param piece wsdl.Piece
function Draft:identify(piece)
  if piece.id then
    return
  end
  local span, root = piece.span, self.layout.root
  local outer = piece.level == "header" and root[1] or root
  local function meaning_of(prefix)
    return span.xmlns[prefix] or outer.xmlns[prefix] or root.xmlns[prefix] or names.WSU
  end
  local prefix, count = "wsu", 0
  while meaning_of(prefix) ~= names.WSU do
    prefix, count = "wsu" .. count + 1, count + 1
  end
  piece.id = self:new_id(piece.level)
  local declaration = span.xmlns[prefix] and "" or (' xmlns:%s="%s"'):format(prefix, names.WSU)
  local name_end = #span.qname + 1
  piece.xml = piece.xml:sub(1, name_end)
    .. ('%s %s:Id="%s"'):format(declaration, prefix, piece.id)
    .. piece.xml:sub(name_end + 1)
end

--- The envelope as it now is.
---@return string
function Draft:text()
  local edits = {}
  self.pieces[self.position].xml = self:security_header()
  for at, piece in ipairs(self.pieces) do
    edits[at] = { first = piece.span.first, last = piece.span.last, xml = piece.xml }
  end
  return spans.edited(self.layout.text, edits)
end

--- The envelope as a signature sees it, with its MTOM parts in it.
---@return string
function Draft:text_with_parts()
  local text, resolve = self:text(), self.message.context.resolve
  if not (resolve and text:find(names.XOP, 1, true)) then
    return text
  end
  local root = refusals.need(nil, core.spans(text, spans.NO_LIMITS, math.huge))
  return spans.edited(text, spans.inlined_parts(text, root, resolve, math.huge))
end

return drafts
