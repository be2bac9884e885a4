-- A client's cookies, kept and returned by the rules of RFC 6265.
local url = require("wsdl.http.url")

local MOST_COOKIES = 150
local LONGEST_COOKIE = 8192
local MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"

local cookies = {}

---@class wsdl.Cookie
---@field name string
---@field value string
---@field domain string
---@field covers_subdomains boolean
---@field path string
---@field is_secure boolean
---@field expires number

---@param text string
---@return string
local function trim(text)
  return (text:match("%S.*") or ""):match("^.*%S") or ""
end

---@param year integer
---@param month integer
---@param day integer
---@return integer
local function days_since_1970(year, month, day)
  -- Counted from March, the leap day is a year's last.
  year, month = month <= 2 and year - 1 or year, (month + 9) % 12
  local leap_days = math.floor(year / 4) - math.floor(year / 100) + math.floor(year / 400)
  return year * 365 + leap_days + math.floor((153 * month + 2) / 5) + day - 719469
end

-- The forms of section 5.1.1 that servers write.
---@param text string
---@return number?
local function parse_date(text)
  local day, name, year, hour, minute, second = text:match("(%d%d?)[ -](%a%a%a)[ -](%d%d%d?%d?) (%d%d?):(%d%d):(%d%d)")
  local position = day and MONTHS:find(name:lower(), 1, true)
  if position then
    year = tonumber(year)
    year = year + (year < 70 and 2000 or year < 100 and 1900 or 0)
    local days = days_since_1970(year, (position + 3) / 4, tonumber(day))
    return ((days * 24 + tonumber(hour)) * 60 + tonumber(minute)) * 60 + tonumber(second)
  end
end

-- Section 5.1.3.
---@param address wsdl.Url
---@param domain string
---@return boolean
local function is_subdomain(address, domain)
  return not address.is_numeric and address.host:sub(-#domain - 1) == "." .. domain
end

-- Sections 5.2 and 5.3.
---@param line string
---@param address wsdl.Url
---@return table?
local function parse(line, address)
  local name, value, rest = line:match("^([^=;]*)=([^;]*)(.*)")
  if not name or trim(name) == "" or #line > LONGEST_COOKIE or line:find("%c") then
    return nil
  end
  local attributes = {}
  for key, text in rest:gmatch(";([^=;]*)=?([^;]*)") do
    attributes[trim(key):lower()] = trim(text)
  end
  local domain = (attributes.domain or ""):lower():match("^%.?(.*)")
  if domain ~= "" and domain ~= address.host and not (domain:find("%..") and is_subdomain(address, domain)) then
    return nil
  end
  local lifetime = tonumber((attributes["max-age"] or ""):match("^%-?%d+$") or "")
  return {
    name = trim(name),
    value = trim(value),
    domain = domain == "" and address.host or domain,
    covers_subdomains = domain ~= "",
    path = (attributes.path or ""):match("^/.*") or address.path:match("^(/.*)/") or "/",
    is_secure = attributes.secure ~= nil,
    expires = lifetime and os.time() + 0.0 + lifetime or parse_date(attributes.expires or "") or math.huge,
  }
end

---@param jar table[]
---@param cookie table
local function store(jar, cookie)
  local time = os.time()
  for index = #jar, 1, -1 do
    local old = jar[index]
    if old.expires <= time or old.name == cookie.name and old.domain == cookie.domain and old.path == cookie.path then
      table.remove(jar, index)
    end
  end
  if #jar == MOST_COOKIES then
    table.remove(jar, 1)
  end
  jar[#jar + 1] = cookie
end

-- Section 5.4, step 1.
---@param cookie table
---@param address wsdl.Url
---@return boolean
local function is_for(cookie, address)
  local folder = cookie.path:find("/$") and cookie.path or cookie.path .. "/"
  return (address.host == cookie.domain or cookie.covers_subdomains and is_subdomain(address, cookie.domain))
    and (address.path .. "/"):sub(1, #folder) == folder
    and (address.scheme == "https" or not cookie.is_secure)
    and cookie.expires > os.time()
end

---@param jar table[]
---@param address wsdl.Url
---@param own? string
---@return string?
local function header(jar, address, own)
  local chosen = {}
  for _, cookie in ipairs(jar) do
    if is_for(cookie, address) then
      -- Longer paths go first, and among equals the older (section 5.4, step 2).
      local place = #chosen + 1
      while place > 1 and #chosen[place - 1].path < #cookie.path do
        place = place - 1
      end
      table.insert(chosen, place, cookie)
    end
  end
  local sent = { own }
  for _, cookie in ipairs(chosen) do
    sent[#sent + 1] = cookie.name .. "=" .. cookie.value
  end
  return sent[1] and table.concat(sent, "; ")
end

---Adds the cookies in `jar` that are meant for a request to any that it has.
---@param jar wsdl.Cookie[]
---@param request wsdl.Request
function cookies.add(jar, request)
  local address = url.parse(request.url)
  if address then
    request.headers.cookie = header(jar, address, request.headers.cookie)
  end
end

---Keeps the cookies that an answer from `location` sets.
---@param jar wsdl.Cookie[]
---@param location string
---@param lines? string
function cookies.keep(jar, location, lines)
  local address = lines and url.parse(location)
  for line in (address and lines or ""):gmatch("[^\n]+") do
    local cookie = parse(line, address)
    if cookie then
      store(jar, cookie)
    end
  end
end

return cookies
