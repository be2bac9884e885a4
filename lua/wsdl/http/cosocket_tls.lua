-- TLS on a cosocket: client certificates, and the checks on the server's.
local ffi = require("ffi")

local has_ssl, ssl = pcall(require, "ngx.ssl")

-- Under names of our own, since other modules declare these functions with other types.
ffi.cdef([[
void *wsdl_session_peer(void *session) asm("SSL_SESSION_get0_peer");
int wsdl_check_ip(void *certificate, const char *address, unsigned int flags) asm("X509_check_ip_asc");
]])

local TRUST_HINT = " (nginx trusts what lua_ssl_trusted_certificate names, down to lua_ssl_verify_depth)"
local PROTOCOL_HINT = " (nginx's error log has the cause; lua_ssl_protocols may lack the server's version)"

local tls = {}

-- lua-resty-core adds `setclientcert` from ngx_lua 0.10.22, and to the stream subsystem much later.
---@return boolean
local function takes_client_certificates()
  return has_ssl and ngx.socket.tcp().setclientcert ~= nil
end

---Whether nginx's TLS can present the client certificate, if the settings have one.
---@param settings table
---@return boolean
function tls.can_present(settings)
  local file = (settings.cert_file or ""):lower()
  if settings.cert then
    return settings.cert:find("-----BEGIN ", 1, true) ~= nil and takes_client_certificates()
  end
  return not settings.cert_file or not (file:find("%.p12$") or file:find("%.pfx$")) and takes_client_certificates()
end

---The part of a pool's name that keeps connections with other checks or another identity apart.
---@param profile wsdl.Profile
---@return string
function tls.identity(profile)
  local settings = profile.settings
  if not (settings.cert or settings.cert_file) then
    return settings.verify and " verified" or " unverified"
  end
  -- Pool names appear in nginx's debug log.
  profile.digest = profile.digest or " " .. ngx.encode_base64(ngx.sha1_bin(profile.key))
  return profile.digest
end

-- The bytes that the option `name` gives, itself or by its file, and what to call them; or nil and the cause.
---@param settings table
---@param name "cert"|"key"
---@return string?, string
local function read_pem(settings, name)
  local path = settings[name .. "_file"]
  if settings[name] then
    return settings[name], ("cannot use tls.%s: it"):format(name)
  end
  local lead_in = ("cannot use tls.%s_file: "):format(name)
  local file, cause = io.open(path, "rb")
  if not file then
    return nil, lead_in .. cause
  end
  local content = file:read("*a")
  file:close()
  return content, lead_in .. path .. (content and "" or ": not a file")
end

-- `parse_pem_priv_key` takes no password, and on an encrypted key would ask for one on the terminal.
---@param pem string
---@param password? string
---@return ffi.cdata*?
local function parse_key(pem, password)
  if not pem:find("ENCRYPTED", 1, true) then
    return ssl.parse_pem_priv_key(pem)
  end
  local der = ssl.priv_key_pem_to_der(pem, password or "")
  if not der then
    return nil
  end
  local lines = ngx.encode_base64(der):gsub(("."):rep(64), "%0\n"):gsub("\n?$", "\n", 1)
  for _, label in ipairs({ "RSA PRIVATE KEY", "EC PRIVATE KEY", "PRIVATE KEY" }) do
    local key = ssl.parse_pem_priv_key(("-----BEGIN %s-----\n%s-----END %s-----\n"):format(label, lines, label))
    if key then
      return key
    end
  end
end

-- Reads the files for each new connection, as libcurl does, so that a renewed certificate needs no reload.
---@param socket table
---@param settings table
---@return boolean?, string?
local function present_certificate(socket, settings)
  local pem, subject = read_pem(settings, "cert")
  local chain = pem and ssl.parse_pem_cert(pem)
  if not chain then
    return nil, subject .. (pem and " holds no PEM certificate" or "")
  end
  if settings.key or settings.key_file then
    pem, subject = read_pem(settings, "key")
  end
  local key = pem and parse_key(pem, settings.key_password)
  if not key then
    return nil, subject .. (pem and " holds no PEM private key, or tls.key_password is wrong" or "")
  end
  return socket:setclientcert(chain, key)
end

---@param session any
---@param host string
---@return boolean
local function certifies_address(session, host)
  -- The stream subsystem, and ngx_lua before 0.10.22, give a userdata that holds the pointer.
  session = type(session) == "userdata" and ffi.cast("void **", session)[0] or session
  local certificate = type(session) == "cdata" and ffi.C.wsdl_session_peer(session) or nil
  return certificate ~= nil and ffi.C.wsdl_check_ip(certificate, host:match("[^][]+"), 0) == 1
end

---@param cause string
---@return string
local function explain(cause)
  if cause == "timeout" then
    return cause
  elseif cause:find("issuer") or cause:find("self.signed") or cause:find("chain too long") then
    return "TLS: " .. cause .. TRUST_HINT
  end
  return "TLS: " .. cause .. (cause == "handshake failed" and PROTOCOL_HINT or "")
end

---@param socket table newly connected
---@param address wsdl.Url
---@param settings table
---@return boolean? ok
---@return string? cause
function tls.handshake(socket, address, settings)
  local host, is_numeric = address.host, address.is_numeric
  if settings.cert or settings.cert_file then
    local ok, cause = present_certificate(socket, settings)
    if not ok then
      return nil, cause
    end
  end
  -- nginx matches only DNS names. For an address it checks the chain, and the session gives us the certificate.
  local name = not is_numeric and host:gsub("%.$", "") or nil
  local returned, session, cause = pcall(socket.sslhandshake, socket, nil, name, settings.verify)
  -- When a handshake ends without waiting and the certificate is refused, ngx_lua 0.10.23 loses the cause: it
  -- closes the socket, and then raises or reports success.
  if not returned or not (cause or socket:getreusedtimes()) then
    return nil, "TLS: the server's certificate was refused; nginx's error log has the cause" .. TRUST_HINT
  elseif cause then
    return nil, explain(cause)
  elseif is_numeric and settings.verify and not certifies_address(session, host) then
    return nil, "TLS: certificate host mismatch"
  end
  return true
end

return tls
