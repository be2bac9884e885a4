-- Hides passwords and tokens in what is shown to people: error messages and traces.
local core = require("wsdl.core")
local url = require("wsdl.http.url")

local MASK = url.MASK
-- A shorter secret would match too much that is something else.
local SHORTEST_SOUGHT = 6

local SECRET_HEADER_WORDS = { "auth", "cookie", "key", "passw", "secret", "session", "signature", "token" }
local CHALLENGES = { ["www-authenticate"] = true, ["proxy-authenticate"] = true }
local URL_HEADERS = { location = true, ["content-location"] = true, referer = true }

local secrets = {}

local function is_secret_header(name)
  for _, word in ipairs(SECRET_HEADER_WORDS) do
    if name:find(word, 1, true) then
      return true
    end
  end
  return false
end

-- The secrets that the options hold, as patterns.
local function known_secrets(options)
  local patterns = {}
  local function add(secret)
    if type(secret) == "string" and #secret >= SHORTEST_SOUGHT then
      patterns[#patterns + 1] = secret:gsub("%p", "%%%0"):gsub("%z", "%%z")
    end
  end
  local auth = options.auth or {}
  add(auth.password)
  add(auth.bearer)
  add(auth.password and core.http_base64((auth.user or "") .. ":" .. auth.password))
  add(options.tls and options.tls.key_password)
  add(options.security and options.security.password)
  add(options.proxy and options.proxy:match("^(.*)@"))
  for name, value in pairs(options.http_headers or {}) do
    add(is_secret_header(name) and value)
  end
  return patterns
end

---Gives a function that hides, in any text, the options' secrets and those in URLs.
---@param options table
---@return fun(text: string): string
function secrets.scrubber(options)
  local patterns
  return function(text)
    patterns = patterns or known_secrets(options)
    for _, pattern in ipairs(patterns) do
      text = text:gsub(pattern, MASK)
    end
    return (text:gsub("://[^%s<>\"']+", function(rest)
      return url.mask("http" .. rest):sub(#"http" + 1)
    end))
  end
end

-- Where the text that begins at `position` ends: at the next tag outside any CDATA section.
local function end_of_text(xml, position)
  while true do
    position = xml:find("<", position, true) or #xml + 1
    if not xml:find("^<!%[CDATA%[", position) then
      return position
    end
    position = xml:find("]]>", position, true) or #xml + 1
  end
end

local function mask_attributes(tag)
  return (
    tag:gsub("(%s[%w_.:-]+)(%s*=%s*)([\"'])[^<]-%3", function(name, equals, quote)
      return url.names_secret(name) and name .. equals .. quote .. MASK .. quote or nil
    end)
  )
end

-- Works on the text, so that it also covers ill-formed XML, XML inside CDATA, and MIME packages.
local function mask_xml(xml)
  local pieces, copied, position = {}, 0, 1
  while true do
    local first, last, name, rest = xml:find("<([%a_][%w_.:-]*)([^<>]*>?)", position)
    if not first then
      return table.concat(pieces) .. xml:sub(copied + 1)
    end
    local text_end = url.names_secret(name) and not rest:find("/>$") and end_of_text(xml, last + 1) or last + 1
    local has_secret = xml:sub(last + 1, text_end - 1):find("%S")
    if has_secret or rest:find("=", 1, true) then
      pieces[#pieces + 1] = xml:sub(copied + 1, first) .. name .. mask_attributes(rest) .. (has_secret and MASK or "")
      copied = has_secret and text_end - 1 or last
    end
    position = text_end
  end
end

-- Patterns cannot see into UTF-16, so it is shown as ASCII with character references.
local function narrow(text)
  local is_little = text:find("^\255\254") or text:find("^<%z")
  if not (is_little or text:find("^\254\255") or text:find("^%z<")) then
    return text
  end
  local high
  return (
    text:gsub("(.)(.)", function(first, second)
      local unit = is_little and first:byte() + second:byte() * 256 or first:byte() * 256 + second:byte()
      if unit == 0xFEFF or unit >= 0xD800 and unit < 0xDC00 then
        high = unit
        return ""
      elseif high and unit >= 0xDC00 and unit < 0xE000 then
        unit = 0x10000 + (high - 0xD800) * 0x400 + unit - 0xDC00
      end
      return unit < 0x80 and string.char(unit) or ("&#x%X;"):format(unit)
    end)
  )
end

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
