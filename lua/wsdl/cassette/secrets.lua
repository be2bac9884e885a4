-- Finds the passwords, tokens and cookies of a recording, and gives each a stand-in that stays the same throughout.
--
-- A secret is "issued" if the service sent it first, as it does a session id or a paging token. A replayed client gets
-- its stand-in and sends that back, so the stand-in must still fit the schema. Any other secret is the client's own.
--
-- Messages are scanned as text, which also covers ill-formed XML, XML in a string, MIME packages, JSON and forms.
local core = require("wsdl.core")
local http_secrets = require("wsdl.http.secrets")
local percent = require("wsdl.base.percent")
local sorted_keys = require("wsdl.base.sorted_keys")
local url = require("wsdl.http.url")

--- From these lengths on, a secret is also replaced under other names: where it is a whole word, and where it is any
--- part of a text. A shorter one would match too much that is something else.
local MIN_WORD, MIN_SUBSTRING = 6, 12
--- A shorter value that the service issues is a page's number, say, which protects nothing.
local MIN_ISSUED = 4

---@param words string
---@return table<string, true>
local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do
    set[word] = true
  end
  return set
end

local LOGINS = set_of("login logon signin authenticate")
local NOT_SECRET = set_of("true false")
--- The children of a WS-Security header that hold no credential, and that a signature needs unchanged.
local PUBLIC_IN_SECURITY = set_of("Signature SignatureConfirmation EncryptedKey Timestamp")
local HEADER_WORDS = { "auth", "key", "passw", "secret", "session", "signature", "token" }
local ENTITIES = { lt = "<", gt = ">", amp = "&", quot = '"', apos = "'" }
local ESCAPES = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;", ["'"] = "&apos;" }

---@class wsdl.Secret
---@field value string
---@field stand_in string
---@field is_issued boolean
---@field names table<string, true> under which it was found; a short secret is replaced only there

---@class wsdl.Secrets
---@field list wsdl.Secret[] in the order found
---@field by_value table<string, wsdl.Secret>
---@field stand_ins table<string, true>
---@field further table<string, true> the user's names, in lower case
---@field is_public fun(value: string): boolean
local Secrets = {}
Secrets.__index = Secrets

--- Is given each value with its name and that of its parent, and returns a replacement or nil.
---@alias wsdl.SecretVisitor fun(value: string, name: string, parent: string): string?

---@param code? number
---@return string?
local function character(code)
  if not code or code > 0x10FFFF then
    return nil
  end
  local tail, room = "", code < 0x80 and 0x80 or 0x40
  while code >= room do
    tail, code, room = string.char(0x80 + code % 64) .. tail, math.floor(code / 64), math.floor(room / 2)
  end
  return string.char(0x100 - 2 * room + code) .. tail
end

---@param text string
---@return string
local function unescape(text)
  return (
    text:gsub("&(#?%w+);", function(name)
      return ENTITIES[name]
        or character(tonumber(name:match("^#(%d+)$") or name:gsub("^#x", "0x"):match("^0x%x+$") or ""))
    end)
  )
end

local rewrite

--- Visits a value, and then the parameters of any URL, form or JSON in it.
---@param text string
---@param name string
---@param parent string
---@param visit wsdl.SecretVisitor
---@return string
local function rewrite_value(text, name, parent, visit)
  local first = text:find("%S")
  if not first then
    return text
  elseif text:find("^<[%a?_]", first) then
    return rewrite(text, visit)
  end
  local value = text:match("^.*%S", first)
  local new = value
  if value:find("=", 1, true) then
    new = new:gsub("%f[%w_]([%w_]+)=([^&;%s\"'<>=][^&;%s\"'<>]*)", function(key, parameter)
      local decoded = percent.decode(parameter)
      local replaced = visit(decoded, key, "")
      return replaced and replaced ~= decoded and key .. "=" .. percent.encode(replaced):gsub("%%00", "\0") or nil
    end)
  end
  if value:find("^[{[]") then
    new = new:gsub('"([%w_-]+)"(%s*:%s*)"([^"]*)"', function(key, colon, member)
      local replaced = visit(member, key, "")
      return replaced and '"' .. key .. '"' .. colon .. '"' .. replaced .. '"'
    end)
  end
  local whole = visit(value, name, parent)
  if whole then
    -- Parameters that were replaced stay so, unless the whole value is a secret.
    new = new ~= value and visit(new, name, parent) or whole
  end
  return text:sub(1, first - 1) .. new .. text:sub(first + #value)
end

--- The same for text in which XML's entities are escaped. What doesn't change keeps its spelling.
---@param raw string
---@param name string
---@param parent string
---@param visit wsdl.SecretVisitor
---@return string
local function rewrite_escaped(raw, name, parent, visit)
  local text = unescape(raw)
  local new = rewrite_value(text, name, parent, visit)
  if new == text then
    return raw
  end
  return text == raw and new or (new:gsub("[<>&\"']", ESCAPES))
end

---@class wsdl.SecretScan
---@field visit wsdl.SecretVisitor
---@field open { name: string, parent: string, is_public?: boolean, label?: string }[] the elements around the place
---@field referrers table<string, table> by id, the element that refers to it in SOAP encoding

--- Follows a tag, and visits its attributes.
---@param scan wsdl.SecretScan
---@param tag string
---@return string
local function rewrite_tag(scan, tag)
  local open = scan.open
  local around, name = open[#open], tag:match("^<([^%s/>]*)"):match("[^:]*$")
  if tag:find("^</") then
    open[math.max(#open, 2)] = nil
    return tag
  end
  local element = { name = name, parent = around.name }
  -- In an entry of a map, the key names the value.
  element.name = name:lower() == "value" and around.label or name
  element.is_public = around.is_public
    or around.name == "Security" and (PUBLIC_IN_SECURITY[name] or tag:find("ValueType=.[^\"']*#X509") ~= nil)
  local new = tag:gsub("(%s)([%w_.:-]+)(%s*=%s*)([\"'])(.-)%4", function(space, qname, equals, quote, raw)
    local key = qname:match("[^:]*$")
    if key == "href" or key == "ref" then
      scan.referrers[raw:gsub("^#", "")] = element
    elseif key == "id" and scan.referrers[raw] then
      element.name, element.parent = scan.referrers[raw].name, scan.referrers[raw].parent
    elseif (key == "name" or key == "key") and url.names_secret(raw) then
      element.name = raw
    elseif not (element.is_public or qname:find("^xmlns") or qname:find(":type$") or qname:find(":Id$")) then
      return space .. qname .. equals .. quote .. rewrite_escaped(raw, key, element.name, scan.visit) .. quote
    end
  end)
  if not tag:find("/>$") then
    open[#open + 1] = element
  end
  return new
end

--- Visits each text and attribute of a message, and gives the message with the replacements.
---@param text string
---@param visit wsdl.SecretVisitor
---@return string
function rewrite(text, visit)
  ---@type wsdl.SecretScan
  local scan = { visit = visit, open = { { name = "", parent = "" } }, referrers = {} }
  local pieces, from = {}, 1
  while from <= #text do
    local element, at = scan.open[#scan.open], text:find("<[%a_/!?\128-\255]", from) or #text + 1
    local piece, new = text:sub(from, at - 1), nil
    if piece ~= "" then
      new = not element.is_public and rewrite_escaped(piece, element.name, element.parent, visit)
      if scan.open[2] and (element.name:lower() == "key" or element.name:lower() == "name") then
        scan.open[#scan.open - 1].label = piece
      end
    elseif text:find("^<!%[CDATA%[", at) then
      local content = text:sub(at + 9, (text:find("]]>", at, true) or #text + 1) - 1)
      piece = "<![CDATA[" .. content
      new = "<![CDATA[" .. rewrite_value(content, element.name, element.parent, visit)
    elseif text:find("^<[!?]", at) then
      piece = "<"
    else
      piece = text:match("^<[^<>]*>?", at)
      new = rewrite_tag(scan, piece)
    end
    pieces[#pieces + 1], from = new or piece, from + #piece
  end
  return table.concat(pieces)
end

---@param name string
---@return string stem in lower case, and without an ending such as "Result"
local function stem_of(name)
  name = name:lower():gsub("[_.-]", "")
  return name:match("^(.+)result$") or name:match("^(.+)return$") or name:match("^(.+)response$") or name
end

--- Whether the names around a value say that it is a secret.
---@param value string
---@param name string
---@param parent string
---@return boolean
function Secrets:is_named(value, name, parent)
  if self.further[name:lower()] or self.further[(parent .. "." .. name):lower()] then
    return true
  end
  local stem, outer = stem_of(name), stem_of(parent)
  local is_generic = http_secrets.is_generic(name)
  local is_result = stem ~= name:lower():gsub("[_.-]", "") and LOGINS[stem]
  if LOGINS[outer] and is_generic and name:find("%d$") then
    -- Generated services name the arguments of a login "in0" and "in1".
    return true
  elseif is_result or LOGINS[outer] and is_generic then
    -- The result of a login is a token, unless it is a word such as "Success".
    return #value >= 10 and not value:find("%s") and not self.is_public(value)
  end
  local is_secret = url.names_secret(stem) or stem == "session" or http_secrets.is_secret_within(name, outer)
  return is_secret and not NOT_SECRET[value] and not self.is_public(value) or false
end

--- A stand-in with the value's length and kinds of characters, so that it fits the same type and pattern.
---@param value string
---@param serial integer
---@return string
local function same_shape(value, serial)
  local body, padding = value:match("^(.*)[%w+/](==?)$")
  local reversed = (body or value):reverse():gsub("[%w+/\128-\255]", function(old)
    local alphabet = old:find("%d") and "123456789" or old:find("%l") and "abcdef" or "ABCDEF"
    local digit = serial % #alphabet
    serial = math.floor(serial / #alphabet)
    return alphabet:sub(digit + 1, digit + 1)
  end)
  -- The last character of base64 has bits that must be zero.
  return reversed:reverse() .. (body and "A" .. padding or "")
end

---@param value string
---@param name string
---@param is_issued boolean
function Secrets:add(value, name, is_issued)
  local secret = self.by_value[value]
  if not secret then
    local is_password = name:lower():find("pass") or name:lower():find("pwd")
    if is_issued and #value < MIN_ISSUED and not is_password then
      return
    end
    -- A program may well keep a password that it was once sent, so any password matches when replaying.
    is_issued = is_issued and not is_password
    local stand_in = ("redacted-%d"):format(#self.list + 1)
    local keeps_shape = is_issued or value:find("^%d+$")
    for serial = #self.list, keeps_shape and 2 * #self.list + 1 or -1 do
      local shaped = same_shape(value, serial)
      if shaped ~= value and not self.stand_ins[shaped] then
        stand_in = shaped
        break
      end
    end
    secret = { value = value, stand_in = stand_in, is_issued = is_issued, names = {} }
    self.list[#self.list + 1], self.by_value[value], self.stand_ins[stand_in] = secret, secret, true
  end
  secret.names[name] = true
end

--- Visits the credentials in an HTTP header, and gives the header with the replacements.
---@param name string
---@param text string
---@param visit fun(value: string, name: string): string?
---@return string? nil if it is not a header for credentials
local function rewrite_credentials(name, text, visit)
  if name == "cookie" or name == "set-cookie" then
    local pair = name == "cookie" and '(="?)([^;"]+)' or '(\n[^=;\n]*="?)([^;\n"]+)'
    return (
      ("\n" .. text)
        :gsub(pair, function(before, value)
          return before .. (visit(value, "cookie") or value)
        end)
        :sub(2)
    )
  end
  for _, word in ipairs(HEADER_WORDS) do
    if name:find(word, 1, true) and not name:find("authenticate$") then
      local scheme = name:find("authorization$") and text:match("^%a+ ") or ""
      local value = text:sub(#scheme + 1)
      local password = scheme == "Basic " and (core.from_base64(value) or ""):match(":(.+)")
      if password then
        visit(password, "password")
      end
      return scheme .. (value ~= "" and visit(value, name) or value)
    end
  end
end

--- Notes the secrets in a request or a response.
---@param message { url?: string, headers: table<string, string>, body?: string }
---@param is_issued fun(value: string): boolean
---@param arguments? wsdl.Argument[] a request's, some of which may be in a MIME part or in the URL's path
function Secrets:learn(message, is_issued, arguments)
  local function add(value, name)
    self:add(value, name, not self.by_value[value] and is_issued(value))
  end
  local function add_if_named(value, name, parent)
    if self:is_named(value, name, parent) then
      add(value, name)
    end
  end
  rewrite(message.body or "", add_if_named)
  rewrite_value(message.url or "", "", "", add_if_named)
  for _, argument in ipairs(arguments or {}) do
    local parent = argument.path:gsub("%b[]", ""):match("([^.]*)%.[^.]*$") or ""
    if argument.bytes and argument.bytes ~= "" then
      rewrite_value(argument.value, argument.name, parent, add_if_named)
    end
  end
  -- Stand-ins are numbered, and must not change from one recording to the next.
  for _, name in ipairs(sorted_keys(message.headers)) do
    if not rewrite_credentials(name, message.headers[name], add) then
      rewrite_value(message.headers[name], name, "", add_if_named)
    end
  end
end

---@param text string
---@param sought string
---@param stand_in string
---@return string
local function replace_within(text, sought, stand_in)
  local pieces, copied, at = {}, 1, text:find(sought, 1, true)
  while at do
    local after = at + #sought
    if #sought >= MIN_SUBSTRING or not (at > 1 and text:find("^%w", at - 1) or text:find("^%w", after)) then
      pieces[#pieces + 1], copied = text:sub(copied, at - 1) .. stand_in, after
    end
    at = text:find(sought, after, true)
  end
  return table.concat(pieces) .. text:sub(copied)
end

--- The visitor that replaces the known secrets.
---@param own? string what replaces a client's own secrets, in place of their stand-ins
---@return wsdl.SecretVisitor
function Secrets:replacer(own)
  local long = {}
  for _, secret in ipairs(self.list) do
    if #secret.value >= MIN_WORD then
      long[#long + 1] = secret
    end
  end
  -- One secret may hold another.
  table.sort(long, function(a, b)
    return #a.value > #b.value or #a.value == #b.value and a.value < b.value
  end)
  return function(value, name)
    local whole = self.by_value[value]
    if whole and #value >= MIN_WORD then
      return not whole.is_issued and own or whole.stand_in
    elseif whole and (whole.names[name] or own and whole.is_issued) then
      -- An argument that equals a short token may be that token, or may equal it by chance. `own` suits both.
      return own or whole.stand_in
    end
    local new = value
    for _, secret in ipairs(long) do
      if #secret.value < #value and new:find(secret.value, 1, true) then
        new = replace_within(new, secret.value, not secret.is_issued and own or secret.stand_in)
      end
    end
    return new ~= value and new or nil
  end
end

--- A response with stand-ins for its secrets.
---@param response { headers: table<string, string>, body: string }
---@return table<string, string> headers, string body
function Secrets:redact(response)
  local replace, headers = self:replacer(), {}
  for name, value in pairs(response.headers) do
    headers[name] = rewrite_credentials(name, value, replace --[[@as function]])
      or rewrite_value(value, name, "", replace)
  end
  return headers, rewrite(response.body, replace)
end

return {
  --- Visits a value that may itself be XML, a URL or JSON.
  rewrite_value = rewrite_value,

  --- Whether a text holds a value, by the same rule as replacing goes by.
  ---@param value string
  ---@param text string
  ---@return boolean
  occurs = function(value, text)
    return text:find(value, 1, true) ~= nil and replace_within(text, value, "") ~= text
  end,

  --- A text together with what it says once its escapes are undone, to search for a value in.
  ---@param text string
  ---@return string
  decode_all = function(text)
    local decoded = percent.decode(unescape(unescape(text)))
    return decoded == text and text or text .. unescape(text) .. decoded
  end,

  ---@param further? string[] more names of secrets, each "name" or "parent.name"
  ---@param is_public fun(value: string): boolean whether everyone knows this value, so that it is no secret
  ---@return wsdl.Secrets
  new = function(further, is_public)
    further = set_of(table.concat(further or {}, " "):lower())
    return setmetatable({ list = {}, by_value = {}, stand_ins = {}, further = further, is_public = is_public }, Secrets)
  end,
}
