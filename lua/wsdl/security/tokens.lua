-- The Timestamp and the UsernameToken.
local core = require("wsdl.core")
local envelope = require("wsdl.message.envelope")
local names = require("wsdl.security.names")

local element, escape = envelope.element, envelope.escape

-- Some servers refuse a longer nonce.
local NONCE_BYTES = 16

local tokens = {}

--- The time by the other side's clock.
---@param given table the option `security`
---@return number
function tokens.now(given)
  return core.wall_clock() + (given.clock_offset or 0)
end

--- The one form that every server takes: UTC as "Z", and no finer than milliseconds.
---@param seconds number
---@return string
function tokens.date(seconds)
  local whole = math.floor(seconds)
  return ("%s.%03dZ"):format(os.date("!%Y-%m-%dT%H:%M:%S", whole), math.floor((seconds - whole) * 1000))
end

---@param given table
---@param nonce string
---@param created string
---@return string
local function password_element(given, nonce, created)
  local text, kind = escape(given.password), "PasswordText"
  if given.digest then
    local secret = given.digest == "sha1_password" and core.sha1(given.password) or given.password
    text, kind = core.base64(core.sha1(nonce .. created .. secret)), "PasswordDigest"
  end
  return element("wsse:Password", text, (' Type="%s%s"'):format(names.USERNAME_PROFILE, kind))
end

---@param given table
---@param created string
---@return string
local function username_content(given, created)
  local nonce = (given.digest or given.nonce) and core.random(NONCE_BYTES)
  local content = element("wsse:Username", escape(given.username))
    .. (given.password and password_element(given, nonce, created) or "")
  if not nonce then
    return content
  end
  return content
    .. element("wsse:Nonce", core.base64(nonce), (' EncodingType="%s"'):format(names.BASE64))
    .. element("wsu:Created", created)
end

--- The tokens that the options ask for. The Timestamp is first, as strict servers demand.
---@param given table the option `security`
---@param id_for? fun(part: string): string gives the id attribute of a part that is to be signed, else ""
---@return string?, wsdl.Error?
function tokens.write(given, id_for)
  local err = envelope.refuse_text(given.username or "", "security.username")
    or envelope.refuse_text(not given.digest and given.password or "", "security.password")
  if err then
    return nil, err
  end
  local now, written = tokens.now(given), ""
  local created = tokens.date(now)
  if given.timestamp then
    local content = element("wsu:Created", created) .. element("wsu:Expires", tokens.date(now + given.timestamp))
    written = element("wsu:Timestamp", content, id_for and id_for("timestamp"))
  end
  if given.username then
    written = written .. element("wsse:UsernameToken", username_content(given, created), id_for and id_for("username"))
  end
  return written
end

return tokens
