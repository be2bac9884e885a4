-- An encoded envelope while it is being protected. It is held as pieces that can be signed or encrypted one by one;
-- all that lies between and within them stays byte for byte.
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")
local parts = require("wsdl.security.parts")
local refusals = require("wsdl.security.refusals")
local spans = require("wsdl.security.spans")

local drafts = {}

--- The Body, a header block, or a child of our Security header.
---@class wsdl.Piece: wsdl.Candidate
---@field xml string of the Body, only its start tag, so that a large one is copied less often
---@field content? string the Body's
---@field level "body"|"header"|"token"
---@field id? string
---@field span? wsdl.Span where it stood in the envelope, unless it is a token
---@field section? integer a token's
---@field hidden_prefixes? string[] what its encrypted content may take from the elements around it
---@field reference_id? string it is signed through the SecurityTokenReference with this id

--- The Security header is written in sections, which give the Strict layout (WS-SecurityPolicy 1.2, section 6.7.1):
--- a reader can work from top to bottom, and meets each token before its first use.
---@class wsdl.Draft
---@field message wsdl.Message
---@field stem string makes its ids unique
---@field id_count integer
---@field tokens wsdl.Piece[] the children of our Security header, in order
---@field targeting string that header's attributes for mustUnderstand and its actor, or ""
---@field certificates table<string, wsdl.Piece> the tokens that carry one
---@field layout wsdl.Layout once the message is encoded
---@field position integer of our Security header among the blocks
---@field pieces wsdl.Piece[] the blocks, ours too, and the Body
local Draft = {
  FIRST = 1, -- the Timestamp
  KEYS = 2, -- the tokens whose keys encrypt
  ENCRYPTED_LAST = 3, -- the list of what was encrypted after signing
  TOKENS = 4,
  SIGNATURES = 5,
  ENCRYPTED_FIRST = 6, -- the list of what was encrypted before
  LAST = 7, -- the Timestamp, where a policy wants it there
}
Draft.__index = Draft

---@param version "1.1"|"1.2"
---@param must_understand? boolean
---@param actor? string
---@return string
local function targeting(version, must_understand, actor)
  local attributes = must_understand and envelope.must_understand(version) or ""
  if not actor then
    return attributes
  end
  local err = envelope.refuse_text(actor, "security.actor")
  if err then
    refusals.pass_on(err)
  end
  return (must_understand and attributes or envelope.attribute("xmlns:soap", envelope.NAMESPACES[version]))
    .. envelope.attribute(version == "1.2" and "soap:role" or "soap:actor", actor)
end

---@param message wsdl.Message
---@param must_understand? boolean
---@param actor? string
---@return wsdl.Draft
function drafts.new(message, must_understand, actor)
  return setmetatable({
    message = message,
    stem = envelope.uuid(),
    id_count = 0,
    tokens = {},
    certificates = {},
    targeting = targeting(message.version, must_understand, actor),
  }, Draft)
end

---@param what string
---@return string
function Draft:new_id(what)
  self.id_count = self.id_count + 1
  return ("%s-%d-%s"):format(what, self.id_count, self.stem)
end

--- Puts a token last in its section.
---@param section integer
---@param word? string the part that it is
---@param xml string
---@param id? string
---@return wsdl.Piece
function Draft:add_token(section, word, xml, id)
  local piece, position = { words = { word }, xml = xml, id = id, level = "token", section = section }, 1
  while self.tokens[position] and self.tokens[position].section <= section do
    position = position + 1
  end
  table.insert(self.tokens, position, piece)
  return piece
end

--- Our Security header, with its tokens or with some other content.
---@param content? string
---@return string
function Draft:security_header(content)
  local texts = { content }
  for at, token in ipairs(content and {} or self.tokens) do
    texts[at] = token.xml
  end
  local start_tag = ('<wsse:Security xmlns:wsse="%s" xmlns:wsu="%s"'):format(names.WSSE, names.WSU) .. self.targeting
  return start_tag .. ">" .. table.concat(texts) .. "</wsse:Security>"
end

--- Takes the encoded envelope apart. Our Security header comes before any of the caller's.
function Draft:take_envelope()
  local layout, err = envelope.layout(self.message)
  self.layout, self.pieces = layout or refusals.pass_on(err), {}
  local text, body = self.layout.text, self.layout.body
  local function add(span, last, level, words)
    local id = spans.qualified_attribute(span, names.WSU, "Id")
    table.insert(self.pieces, { words = words, xml = text:sub(span.first, last), id = id, span = span, level = level })
  end
  for at, block in ipairs(self.layout.blocks) do
    if not self.position and parts.is_security(block) then
      self.position = at
    end
    add(block, block.last, "header", parts.of_header(block))
  end
  add(body, body.tag_end, "body", { "body" })
  self.pieces[#self.pieces].content = body.end_tag and text:sub(body.tag_end + 1, body.end_tag - 1) or ""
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

--- The namespaces that are in scope for a header block, or for the Body's content, by prefix.
---@param piece wsdl.Piece
---@return table<string, string>
function Draft:namespaces_around(piece)
  local root, in_scope = self.layout.root, {}
  for _, outer in ipairs({ root, piece.level == "header" and root[1] or piece.span }) do
    for prefix, namespace in pairs(outer.xmlns) do
      in_scope[prefix] = namespace
    end
  end
  return in_scope
end

--- Gives a header block or the Body a wsu:Id, by a prefix that has no other meaning there.
---@param piece wsdl.Piece
function Draft:identify(piece)
  local span, root = assert(piece.span), self.layout.root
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

--- Where a piece now stands, as wsdl.xmlsec names an element.
---@param piece wsdl.Piece
---@return integer[]
function Draft:place_of(piece)
  local list, position = piece.level == "token" and self.tokens or self.pieces, 1
  while list[position] ~= piece do
    position = position + 1
  end
  return piece.level == "body" and { 2 }
    or piece.level == "header" and { 1, position }
    or { 1, self.position, position }
end

--- The envelope as it now is.
---@param omits_body? boolean leaves the Body empty
---@return string
function Draft:text(omits_body)
  local edits, body = {}, self.pieces[#self.pieces]
  self.pieces[self.position].xml = self:security_header()
  for at, piece in ipairs(self.pieces) do
    edits[at] =
      { first = piece.span.first, last = piece == body and piece.span.tag_end or piece.span.last, xml = piece.xml }
  end
  if body.span.end_tag then
    edits[#edits + 1] =
      { first = body.span.tag_end + 1, last = body.span.end_tag - 1, xml = omits_body and "" or body.content }
  end
  return spans.edited(self.layout.text, edits)
end

--- The envelope as a signature sees it, with its MTOM parts in it.
---@param omits_body boolean
---@return string
function Draft:text_with_parts(omits_body)
  local text, resolve = self:text(omits_body), self.message.context.resolve
  if not (resolve and text:find(names.XOP, 1, true)) then
    return text
  end
  local tree = refusals.need(nil, spans.tree(text, spans.NO_LIMITS))
  local edits = spans.inlined_parts(text, tree, resolve, math.huge)
  tree:close()
  return spans.edited(text, edits)
end

--- An envelope with nothing but some XML in our Security header, and the namespaces that are in scope there.
---@param xml string
---@return string
function Draft:envelope_around(xml)
  local text, root = self.layout.text, self.layout.root
  return text:sub(1, root[1].tag_end) .. self:security_header(xml) .. ("</%s></%s>"):format(root[1].qname, root.qname)
end

return drafts
