-- Hides passwords and tokens in what is shown to people: error messages and traces.
local core = require("wsdl.core")
local http_secrets = require("wsdl.base.options").http_secrets
local quotes = require("wsdl.message.quotes")
local url = require("wsdl.http.url")
local user_of = require("wsdl.http.headers").user_of

local MASK = url.MASK
-- A shorter secret would match too much that is something else.
local SHORTEST_SOUGHT = 6

local WIDE_ENVELOPE = ("Envelope"):gsub(".", "%0\0")
local SECRET_HEADER_WORDS = { "auth", "cookie", "key", "passw", "secret", "session", "signature", "token" }
local CHALLENGES = { ["www-authenticate"] = true, ["proxy-authenticate"] = true }
-- Names that say nothing themselves, so that an enclosing element decides, as in Session.id and UserCredential.Key.
local GENERIC_NAMES = {}
for name in ("id key value string data text code return out in arg param"):gmatch("%S+") do
  GENERIC_NAMES[name] = true
end
local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }
local URL_HEADERS = { location = true, ["content-location"] = true, referer = true }

local secrets = {}

---@param name string
---@return boolean
local function is_secret_header(name)
  for _, word in ipairs(SECRET_HEADER_WORDS) do
    if name:find(word, 1, true) then
      return true
    end
  end
  return false
end

secrets.is_secret_header = is_secret_header

---Whether an element's name says nothing of what it holds.
---@param name string
---@return boolean
function secrets.is_generic(name)
  return GENERIC_NAMES[name:lower():gsub("%d+$", "")] == true
end

---Whether an element with a generic name is a secret by that of its parent. Traces and cassettes both go by this.
---@param name string a local name
---@param parent string
---@return boolean
function secrets.is_secret_within(name, parent)
  if not secrets.is_generic(name) then
    return false
  end
  parent = parent:lower():gsub("header$", "")
  return url.names_secret((parent:gsub("s$", ""))) or url.names_secret(parent .. name)
end

---Hides one secret wherever it appears in a text.
---@param text string
---@param secret string
---@return string
function secrets.hide(text, secret)
  local pieces, position = {}, 1
  while #secret >= SHORTEST_SOUGHT do
    local first, last = text:find(secret, position, true)
    if not first then
      break
    end
    pieces[#pieces + 1], position = text:sub(position, first - 1) .. MASK, last + 1
  end
  return position == 1 and text or table.concat(pieces) .. text:sub(position)
end

-- The secrets that the options hold. `further_secrets` are those of the headers that `renew` has returned.
---@param options table
---@return string[]
local function known_secrets(options)
  local known = {}
  local function add(secret)
    if type(secret) == "string" then
      known[#known + 1] = secret
    end
  end
  for _, secret in ipairs(options.further_secrets or {}) do
    add(secret)
  end
  for _, secret in ipairs(options.fixed_arguments and quotes.secrets_in(options.fixed_arguments) or {}) do
    add((secret:gsub("[&<>]", ENTITIES)))
    for _, spelling in ipairs(quotes.spellings(secret)) do
      add(spelling)
    end
  end
  for _, secret in ipairs(http_secrets(options)) do
    add(secret)
  end
  local auth = options.auth or {}
  add(auth.password and core.base64((user_of(auth) or "") .. ":" .. auth.password))
  local security = options.security or {}
  add(security.password)
  add(security.token_key)
  add(security.token_key and core.base64(security.token_key))
  add(options.proxy and options.proxy:match("^(.*)@"))
  for name, value in pairs(options.http_headers or {}) do
    add(is_secret_header(name) and value)
  end
  return known
end

---Gives a function that hides, in any text, the options' secrets and those in URLs.
---@param options table
---@return fun(text: string): string
function secrets.scrubber(options)
  local known
  return function(text)
    known = known or known_secrets(options)
    for _, secret in ipairs(known) do
      text = secrets.hide(text, secret)
    end
    return (text:gsub("://[^%s<>\"']+", function(rest)
      return url.mask("http" .. rest):sub(#"http" + 1)
    end))
  end
end

-- Where the text that begins at `position` ends: at the next tag outside any CDATA section.
---@param xml string
---@param position integer
---@return integer
local function end_of_text(xml, position)
  while true do
    position = xml:find("<", position, true) or #xml + 1
    if not xml:find("^<!%[CDATA%[", position) then
      return position
    end
    position = xml:find("]]>", position, true) or #xml + 1
  end
end

---@param xml string
---@return string
local function mask_attributes(xml)
  return (
    xml:gsub("(%s[%w_.:-]+)( ?= ?)([\"'])[^<]-%3", function(name, equals, quote)
      return url.names_secret(name) and name .. equals .. quote .. MASK .. quote or nil
    end)
  )
end

-- Where the text that begins at `position` ends in an XML document that is itself the text of an element.
---@param xml string
---@param position integer
---@return integer
local function end_of_escaped_text(xml, position)
  return xml:find("&lt;", position, true) or #xml + 1
end

-- Replaces the text after each start tag whose name is a secret's. `tag` captures a tag's slash and its name.
---@param xml string
---@param tag string
---@param find_end fun(xml: string, position: integer): integer
---@return string
local function mask_texts(xml, tag, find_end)
  local pieces, copied, position, open = {}, 0, 1, {}
  while true do
    local _, last, slash, name = xml:find(tag, position)
    if not last then
      return table.concat(pieces) .. xml:sub(copied + 1)
    end
    position = last + 1
    local is_empty = xml:sub(last - 1, last) == "/>" or xml:sub(last - 4, last) == "/&gt;"
    local is_start, parent = slash == "" and not is_empty and xml:find("^[>;]", last), open[#open] or ""
    name = name:match("^.*:(.*)") or name
    if is_start then
      open[#open + 1] = name
    elseif slash ~= "" then
      open[#open] = nil
    end
    if is_start and (url.names_secret(name) or secrets.is_secret_within(name, parent)) then
      position = find_end(xml, position)
      if xml:sub(last + 1, position - 1):find("%S") then
        pieces[#pieces + 1] = xml:sub(copied + 1, last) .. MASK
        copied = position - 1
      end
    end
  end
end

-- A SAML assertion is a credential for whoever holds it with its issuer's signature.
---@param xml string
---@return string
local function mask_assertions(xml)
  local pieces, position = {}, 1
  while xml:find("Assertion", position, true) do
    local _, last, qname = xml:find("<([%w_.:-]*Assertion)[%s>]", position)
    if not last then
      break
    end
    local finish = xml:find("</" .. qname, last, true) or #xml + 1
    pieces[#pieces + 1] = xml:sub(position, last)
      .. xml:sub(last + 1, finish - 1):gsub("(<[%w_.:-]*SignatureValue[^<>]*>)[^<]+<", "%1" .. MASK .. "<")
    position = finish
  end
  return table.concat(pieces) .. xml:sub(position)
end

-- Works on the text, so that it also covers ill-formed XML, XML inside a string, and MIME packages.
---@param xml string
---@return string
local function mask_xml(xml)
  xml = mask_texts(mask_attributes(mask_assertions(xml)), "<(/?)([%a_][%w_.:-]*)[^<>]*>?", end_of_text)
  return mask_texts(xml, "&lt;(/?)([%a_][%w_.:-]*)[^&<>]*&?g?t?[;>]?", end_of_escaped_text)
end

---@param text string
---@param is_big_endian boolean
---@return string
local function utf16_to_ascii(text, is_big_endian)
  local high
  return (
    text:gsub("(.)(.)", function(first, second)
      local unit = is_big_endian and first:byte() * 256 + second:byte() or first:byte() + second:byte() * 256
      if unit >= 0xD800 and unit < 0xDC00 then
        high = unit
        return ""
      elseif high and unit >= 0xDC00 and unit < 0xE000 then
        unit = 0x10000 + (high - 0xD800) * 0x400 + unit - 0xDC00
      end
      return unit < 0x80 and string.char(unit) or ("&#x%X;"):format(unit)
    end)
  )
end

-- Patterns cannot see into UTF-16, so such an envelope, bare or in a MIME package, is shown with character references.
---@param text string
---@return string
local function narrow(text)
  if not text:find(WIDE_ENVELOPE, 1, true) then
    return text
  end
  local first = text:find("<%z[%a?]%z") or 1
  local is_big_endian = first > 1 and text:byte(first - 1) == 0
  first = is_big_endian and first - 1 or first
  -- A part ends at a line break that is not in UTF-16.
  local last = (text:find("\r\n--", first, true) or #text + 1) - 1
  local before = text:sub(1, first - 1):gsub(is_big_endian and "\254\255$" or "\255\254$", "")
  return before .. utf16_to_ascii(text:sub(first, last), is_big_endian) .. text:sub(last + 1)
end

---@param headers table<string, string>
---@param scrub fun(text: string): string
---@return table<string, string>
local function mask_headers(headers, scrub)
  local masked = {}
  for name, value in pairs(headers) do
    if CHALLENGES[name] then
      masked[name] = value:gsub("(Negotiate) [^,]+", "%1 " .. MASK):gsub("(NTLM) [^,]+", "%1 " .. MASK)
    elseif is_secret_header(name) then
      masked[name] = (name:find("authorization$") and value:match("^%a+ ") or "") .. MASK
    else
      masked[name] = scrub(URL_HEADERS[name] and url.mask(value) or value)
    end
  end
  return masked
end

---A copy of a request or a response without its secrets.
---@param message table
---@param scrub fun(text: string): string
---@return table
function secrets.mask_message(message, scrub)
  local body = message.body
  if type(body) == "userdata" then
    body = require("wsdl.files.sending").describe(body)
  end
  if body then
    local is_form = (message.headers["content-type"] or ""):find("x-www-form-urlencoded", 1, true)
    body = scrub(is_form and url.mask_query(body) or mask_xml(narrow(body)))
  end
  return {
    method = message.method,
    url = message.url and scrub(url.mask(message.url)),
    timeout = message.timeout,
    status = message.status,
    headers = mask_headers(message.headers, scrub),
    body = body,
  }
end

return secrets
