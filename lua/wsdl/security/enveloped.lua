-- wsdl.sign_xml and wsdl.verify_xml: an enveloped XML Signature (XML Signature 1.1, section 6.6.4), outside SOAP.
local DEFAULTS = require("wsdl.base.options").DEFAULTS
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local keys = require("wsdl.security.keys")
local names = require("wsdl.security.names")
local options = require("wsdl.security.options")
local refusals = require("wsdl.security.refusals")
local resolver = require("wsdl.security.inbound.resolver")
local signature = require("wsdl.security.outbound.signature")
local spans = require("wsdl.security.spans")
local verify = require("wsdl.security.inbound.verify")
local x509 = require("wsdl.security.tokens.x509")

local DS = names.DS
local ENVELOPED = signature.method("ds:Transform", names.ENVELOPED)

local enveloped = {}

--- The character set that a document declares, unless that is UTF-8.
---@param text string
---@return string?
local function charset_of(text)
  local charset = text:match("^<%?xml%s[^>]-encoding%s*=%s*[\"']([%w._-]+)")
  return charset and not charset:lower():find("^utf%-?8$") and charset or nil
end

--- Runs `work` on a document in UTF-8 and its tree, and gives its result or its refusal. It may yield.
---@param work fun(text: string, tree: wsdl.SpanTree, given: table): string
---@param document string
---@param given table
---@return string?, wsdl.Error?
local function run(work, document, given)
  local charset, tree = charset_of(document), nil
  local result, err = refusals.catch_yielding(function()
    -- Conversion would drop what comes before the root, which a signature of the whole document covers.
    local text = charset
      and refusals.need(nil, core.to_utf8("<a/>" .. document, "text/xml; charset=" .. charset)):sub(5)
    tree = refusals.need(nil, spans.tree(text or document, DEFAULTS.limits))
    return work(text or document, tree, given)
  end)
  if tree then
    tree:close()
  end
  if err then
    return nil, err
  end
  return result
end

--- The text with a signature in it, and the place of that signature.
---@param text string
---@param target wsdl.Span
---@param position string
---@param xml string
---@return string, integer[]
local function inserted(text, target, position, xml)
  local place, first, last = spans.place_of(target), target.last + 1, target.last
  if position == "after" then
    place[#place] = place[#place] + 1
  elseif not target.end_tag then
    place[#place + 1], first, xml = 1, target.last - 1, ">" .. xml .. "</" .. target.qname .. ">"
  else
    place[#place + 1] = position == "first" and 1 or spans.count_children(target) + 1
    first = position == "first" and target.tag_end + 1 or target.end_tag --[[@as integer]]
    last = first - 1
  end
  return spans.edited(text, { { first = first, last = last, xml = xml } }), place
end

---@param text string
---@param tree wsdl.SpanTree
---@param given wsdl.SignXmlOptions
---@return string
local function sign(text, tree, given)
  local signer = {
    key = keys
      .new({
        sign = given --[[@as wsdl.SignOptions]],
      }, {})
      :signer("sign"),
  }
  local form, hash, position =
    given.canonicalization or "exclusive", given.algorithm or "sha256", given.position or "last"
  local target = given.id and tree:with_id(given.id)
    or not given.id and tree.root
    or refusals.unusable("sign.id: no element, or several, have the id %s", refusals.quote(given.id))
  if position == "after" and target == tree.root then
    refusals.unusable("sign.position: nothing can follow the root element")
  end
  local reference = signature.with_document(text, function(document)
    local place = spans.place_of(target)
    local prefixes = given.inclusive_prefixes or form == "exclusive" and document:type_prefixes(place, {}) or nil
    local canonical = signature.canonical(document, given.id and place or nil, form, prefixes)
    local transforms = ENVELOPED .. signature.canonicalization("ds:Transform", form, prefixes)
    return signature.reference(given.id and "#" .. given.id or "", transforms, hash, canonical)
  end)
  local canonicalization = signature.canonicalization("ds:CanonicalizationMethod", form, given.inclusive_prefixes)
  local signed_info = signature.signed_info(canonicalization, signer, hash, { reference })
  -- The canonical SignedInfo may depend on the elements around it.
  local with_template, place = inserted(text, target, position, signature.write(signed_info))
  place[#place + 1] = 1
  local value = signature.value(
    signer,
    hash,
    signature.with_document(with_template, function(document)
      return signature.canonical(document, place, form, given.inclusive_prefixes)
    end)
  )
  local key_info = x509.data(signer.key, given.key_reference or "certificate")
  return (inserted(text, target, position, signature.write(signed_info, value, key_info)))
end

--- The one signature of a document, or the one that refers to an id.
---@param tree wsdl.SpanTree
---@param id? string
---@return wsdl.Span
local function signature_for(tree, id)
  local found = {}
  for _, candidate in ipairs(spans.descendants(tree.root, DS, "Signature")) do
    local is_wanted = not id
    for _, reference in ipairs(id and spans.children(spans.child(candidate), DS, "Reference") or {}) do
      is_wanted = is_wanted or spans.attribute(reference, "URI") == "#" .. id
    end
    if is_wanted then
      found[#found + 1] = candidate
    end
  end
  local of_id = id and " of the id " .. refusals.quote(id) or ""
  if found[2] then
    refusals.raise("InvalidSecurity", "the document has several signatures%s", id and of_id or "; give verify.id")
  end
  return found[1] or refusals.raise("InvalidSecurity", "the document has no signature%s", of_id)
end

---@param text string
---@param tree wsdl.SpanTree
---@param given wsdl.VerifyXmlOptions
---@return string
local function verified(text, tree, given)
  local trust, element =
    assert(keys
      .new({
        verify = given --[[@as wsdl.VerifyOptions]],
      }, {})
      :trust()), signature_for(tree, given.id)
  local key_info = spans.child(element, DS, "KeyInfo")
  local info = resolver.read_reference(spans.child(key_info, names.WSSE, "SecurityTokenReference") or key_info)
  local candidates = x509.candidates(info, trust, core.wall_clock())
  local places = signature.with_document(text, function(document)
    return select(
      2,
      verify.with_any(candidates, function(key)
        return document:verify(key.handle, spans.place_of(element), {}, true)
      end)
    )
  end)
  -- A signature may also cover its own KeyInfo and properties, as in XAdES.
  local wanted, contents = given.id and tree:with_id(given.id), {}
  for _, place in ipairs(places) do
    local span = tree:at(place)
    if span == wanted or not given.id and not spans.within(span, { element }) then
      contents[#contents + 1] = place.content
    end
  end
  if #contents ~= 1 then
    refusals.raise("InvalidSecurity", "the signature covers %d elements outside itself; give verify.id", #contents)
  end
  return contents[1]
end

---@param text string
---@param given wsdl.SignXmlOptions
---@return string?, wsdl.Error?
function enveloped.sign(text, given)
  options.check_standalone(given, "sign")
  local charset, signed, err = charset_of(text), run(sign, text, given)
  if not signed then
    return nil, err
  elseif charset then
    return errors.from_core(core.from_utf8(signed, charset))
  end
  return signed
end

---@param text string
---@param given wsdl.VerifyXmlOptions
---@return string?, wsdl.Error?
function enveloped.verify(text, given)
  options.check_standalone(given, "verify")
  return run(verified, text, given)
end

return enveloped
