-- URLs: splitting, resolving (RFC 3986), comparing origins, and hiding the secrets in them.
local percent = require("wsdl.base.percent")

local url = {}

local DEFAULT_PORTS = { http = 80, https = 443 }
-- A name that ends in "key" is mostly a database's or a dictionary's, so the secret ones are spelled out.
local SECRET_WORDS = {}
for word in ("password passwd passphrase passcode pwd secret token sessionid signature credential"):gmatch("%S+") do
  SECRET_WORDS[#SECRET_WORDS + 1] = word
end
for kind in
  (
    "access account api app application auth client consumer developer licence license private secret "
    .. "session shared subscription"
  ):gmatch("%S+")
do
  SECRET_WORDS[#SECRET_WORDS + 1] = kind .. "key"
end
local SECRET_PARAMETERS = { key = true, sig = true, assertion = true, client_assertion = true }

url.MASK = "***"

---@class wsdl.Url
---@field scheme "http"|"https"
---@field host string in lower case; an IPv6 address is in brackets
---@field is_numeric boolean whether the host is an IP address
---@field is_ascii boolean whether the host is
---@field port integer
---@field authority string the host, and the port unless it is the default
---@field origin string scheme and authority
---@field path string
---@field target string path and query, as they go on the wire
---@field user? string
---@field password? string

-- Gives scheme, authority, path and query (with its "?"), by appendix B. All but the path may be nil.
---@param text string
---@return string?, string?, string, string?
local function split(text)
  local scheme, rest = text:match("^(%a[%w+.-]*):([^#]*)")
  rest = rest or text:match("^[^#]*")
  local authority, tail = rest:match("^//([^/?]*)(.*)")
  local path, query = (tail or rest):match("^([^?]*)(.*)")
  return scheme, authority, path, query ~= "" and query or nil
end

---@param character string
---@return string
local function escape(character)
  return ("%%%02X"):format(character:byte())
end

---@param text string
---@return string?, integer?
local function split_host(text)
  local host, port = text:match("^(%[[%x:.]+%])(.*)")
  if not host then
    host, port = text:match("^([%w._~\128-\255-]+)(.*)")
  end
  if host and port:find("^:?$") then
    return host
  end
  port = host and tonumber(port:match("^:(%d+)$") or "")
  if port and port >= 1 and port <= 65535 then
    return host, port
  end
end

---Splits an http or https URL. Any other gives nil and the reason.
---@param text string
---@return wsdl.Url? parts
---@return string? reason
function url.parse(text)
  if text:find("%c") then
    return nil, "the URL holds a control character"
  end
  local scheme, authority, path, query = split(text)
  scheme = scheme and scheme:lower()
  if not (DEFAULT_PORTS[scheme] and authority) then
    return nil, "the URL does not begin with http:// or https://"
  end
  local userinfo, address = authority:match("^(.*)@(.*)")
  local host, port = split_host((address or authority):lower())
  if not host then
    return nil, "the URL has no valid host and port"
  end
  local parts = { scheme = scheme, host = host, port = port or DEFAULT_PORTS[scheme] }
  parts.is_numeric = (host:find("^[%d.]+$") or host:find("^%[")) ~= nil
  parts.is_ascii = not host:find("[\128-\255]")
  parts.authority = parts.port == DEFAULT_PORTS[scheme] and host or host .. ":" .. port
  parts.origin = scheme .. "://" .. parts.authority
  parts.path = (path == "" and "/" or path):gsub('[ "<>\\\128-\255]', escape)
  parts.target = parts.path .. (query or ""):gsub('[ "<>\128-\255]', escape)
  if userinfo then
    local user, password = userinfo:match("^([^:]*):?(.*)")
    parts.user, parts.password = percent.decode(user), percent.decode(password)
  end
  return parts
end

-- Section 5.2.4.
---@param path string
---@return string
local function remove_dot_segments(path)
  local root, rest = path:match("^(/?)(.*)")
  local kept, last = {}, nil
  for segment in (rest .. "/"):gmatch("([^/]*)/") do
    if segment == ".." then
      kept[#kept] = nil
    elseif segment ~= "." then
      kept[#kept + 1] = segment
    end
    last = segment
  end
  if last == "." or last == ".." then
    kept[#kept + 1] = ""
  end
  return root .. table.concat(kept, "/")
end

---The URL that `reference` names when it is found at the URL `base`, without any fragment (section 5.2.2).
---@param base string
---@param reference string
---@return string
function url.resolve(base, reference)
  local scheme, authority, path, query = split(reference)
  if not scheme then
    local base_scheme, base_authority, base_path, base_query = split(base)
    scheme = base_scheme
    if not authority then
      authority = base_authority
      if path == "" then
        path, query = base_path, query or base_query
      elseif not path:find("^/") then
        path = (base_path:match("^.*/") or authority and "/" or "") .. path
      end
    end
  end
  local prefix = (scheme and scheme .. ":" or "") .. (authority and "//" .. authority or "")
  return prefix .. remove_dot_segments(path) .. (query or "")
end

---The URL without any `user:password@`.
---@param text string
---@return string
function url.without_credentials(text)
  return (text:gsub("^([^/]*//)[^/?#]*@", "%1"))
end

---Whether both are http or https URLs with the same scheme, host and port (RFC 6454, section 5).
---@param a string
---@param b string
---@return boolean
function url.same_origin(a, b)
  local first, second = url.parse(a), url.parse(b)
  return first ~= nil and second ~= nil and first.origin == second.origin
end

---Whether what is meant for `from` may go to `to`: the same origin, or up to HTTPS on the same host.
---@param from wsdl.Url
---@param to wsdl.Url
---@return boolean
function url.is_same_server(from, to)
  return from.origin == to.origin or from.scheme == "http" and to.scheme == "https" and from.host == to.host
end

---Whether a parameter, element or header of this name is likely to hold a password or a token.
---@param name string
---@return boolean
function url.names_secret(name)
  name = name:lower():gsub("[_.-]", "")
  for _, word in ipairs(SECRET_WORDS) do
    if name:sub(-#word) == word then
      return true
    end
  end
  return false
end

---Hides the values of secret parameters in a query or a form.
---@param query string
---@return string
function url.mask_query(query)
  return (
    query:gsub("[^?&;]+", function(parameter)
      local name = parameter:match("^([^=]*)=")
      return name and (SECRET_PARAMETERS[name] or url.names_secret(name)) and name .. "=" .. url.MASK or nil
    end)
  )
end

---A URL that is fit to be shown: one line, with no user information and no secret parameters.
---@param text string
---@return string
function url.mask(text)
  -- A password with a bare "/", "?" or "#" makes the URL invalid, and is a password all the same.
  local userinfo = url.parse(text) and "^([^/]*//)[^/?#]*@" or "^([^/]*//).*@"
  local address, query = text:gsub(userinfo, "%1" .. url.MASK .. "@"):gsub("%c", escape):match("^([^?]*)(.*)")
  return address .. url.mask_query(query)
end

return url
