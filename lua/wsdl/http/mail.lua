-- Hands one message to an SMTP relay, through libcurl, waiting as an HTTP call would.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local failure = require("wsdl.http.failure")
local headers = require("wsdl.http.headers")
local load_libcurl = require("wsdl.http.libcurl")
local network = require("wsdl.http.network")
local secrets = require("wsdl.http.secrets")
local wait = require("wsdl.http.wait")

---@class wsdl.Mail
---@field url string the relay: smtp:// or smtps://
---@field from string
---@field recipients string[]
---@field body string headers and content, with CRLF line ends
---@field timeout number

---@param mail table
---@return wsdl.Error?
local function bad_address(mail)
  for _, address in ipairs({ mail.from, table.concat(mail.recipients, ",") }) do
    if address:find("[%c<>]") then
      return errors.new("encode", "a mail address holds a line break, another control character or an angle bracket")
    end
  end
  return not mail.recipients[1] and errors.new("encode", "the mail has no recipient") or nil
end

---@param mail table
---@param options table
---@return userdata?, string?
local function start(mail, options)
  if not mail.url:lower():find("^smtps?://%C*$") then
    return nil, "smtp.url does not begin with smtp:// or smtps://"
  end
  local libcurl, reason = load_libcurl()
  if not libcurl then
    return nil, reason
  end
  local settings, auth = network.settings(options), options.auth or {}
  settings.scheme, settings.user, settings.password = nil, headers.user_of(auth), auth.password
  -- A password must not go out in clear because someone on the way has struck STARTTLS from the relay's offer.
  local needs_tls = settings.user or mail.url:find("@", 1, true) or options.tls
  local recipients = table.concat(mail.recipients, "\0") .. "\0"
  return libcurl.mail(
    settings,
    mail.url,
    mail.from,
    recipients,
    mail.body,
    mail.timeout,
    options.connect_timeout,
    needs_tls
  )
end

---Honours `auth` (user and password), `tls`, `proxy` and `connect_timeout`. On smtp:// it uses STARTTLS where that is
---offered, and insists on it when there are credentials or `tls` options.
---@param mail wsdl.Mail
---@param options table
---@return true? ok
---@return wsdl.Error? err
return function(mail, options)
  local err = bad_address(mail)
  if err then
    return nil, err
  end
  local started, job = core.http_now(), nil
  local mode, reason = wait.mode()
  if mode then
    job, reason = start(mail, options)
  end
  if not job then
    return failure.transport(mail.url, false, reason)
  end
  while not job:outcome() do
    wait.back_off(mode, started)
  end
  local _, cause, timed_out, sent = job:outcome()
  job:release()
  if timed_out then
    return failure.timeout(mail.url, sent, core.http_now() - started < mail.timeout and "connect_timeout" or "timeout")
  elseif cause then
    return failure.transport(mail.url, sent, secrets.scrubber(options)(cause))
  end
  return true
end
