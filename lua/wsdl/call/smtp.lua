-- Sends a one-way message by mail, when its address is a mailto: URL.
local core = require("wsdl.core")
local errors = require("wsdl.base.errors")
local header = require("wsdl.attachments.header")
local hooks = require("wsdl.call.hooks")
local mail = require("wsdl.http.mail")
local media = require("wsdl.message.media")
local percent = require("wsdl.base.percent")
local ports = require("wsdl.loading.ports")
local random_token = require("wsdl.files.sending").token
local secrets = require("wsdl.http.secrets")

-- Spelled out, because os.date's names follow the locale.
local DAYS = { "Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat" }
local MONTHS = { "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec" }

local LONGEST_LINE = 998
local BYTES_IN_WORD = 36

-- What a relay answers when it has taken a message.
local ACCEPTED = 250

local smtp = {}

---@param url string
---@return boolean
local function is_mailto(url)
  return url:sub(1, 7):lower() == "mailto:"
end

---@param path string
---@param message string
---@return nil, wsdl.Error
local function refuse(path, message)
  return nil, errors.adopt({ kind = "encode", message = message, path = path })
end

---@param text string
---@return boolean
local function is_address(text)
  return text:find("^[A-Za-z0-9.!#$%%&'*+/=?^_`{|}~-]+@[A-Za-z0-9._:%[%]-]+$") ~= nil
end

--- Free text for a header: as it is if it is short and plain, else in RFC 2047's words, each of whole characters.
---@param text string
---@return string
local function free_text(text)
  if header.is_plain(text) and #text <= 2 * BYTES_IN_WORD and not text:find("=?", 1, true) then
    return text
  end
  local words, at = {}, 1
  while at <= #text do
    local stop = at + BYTES_IN_WORD - 1
    stop = stop + #text:sub(stop + 1, stop + 3):match("^[\128-\191]*")
    words[#words + 1], at = "=?utf-8?B?" .. core.base64_lines(text:sub(at, stop)) .. "?=", stop + 1
  end
  return table.concat(words, "\r\n ")
end

--- The recipients and the headers that a mailto: URL (RFC 6068) asks for.
---@param url string
---@return string[]? recipients, table<string, string>|wsdl.Error fields_or_err
local function read_mailto(url)
  local to, query = url:match("^[^:]*:([^?]*)%??(.*)")
  local recipients, fields = {}, {}
  for field in ("to=" .. to:gsub("&", "%%26") .. "&" .. query):gmatch("[^&]+") do
    local name, value = field:match("^([^=]*)=?(.*)")
    name, value = name:lower(), percent.decode(value)
    if value:find("[%z\r\n]") then
      return refuse("endpoint", "the mailto: address holds a line break")
    elseif name == "to" or name == "cc" then
      for written in value:gmatch("[^,]+") do
        local address = header.trim(written)
        if not is_address(address) then
          return refuse("endpoint", ('"%s" is no mail address'):format(address))
        end
        recipients[#recipients + 1] = address
        fields[name] = fields[name] and fields[name] .. ",\r\n " .. address or address
      end
    elseif name == "subject" or name:find("^x%-[a-z0-9-]+$") then
      fields[name] = free_text(value)
    else
      return refuse("endpoint", 'a mailto: address may set only "to", "cc", "subject" and "X-" headers')
    end
  end
  if not fields.to then
    return refuse("endpoint", "the mailto: address names no recipient")
  end
  return recipients, fields
end

---@return string
local function date()
  local now = os.date("!*t")
  local day = ("%s, %02d %s %d"):format(DAYS[now.wday], now.day, MONTHS[now.month], now.year)
  return ("%s %02d:%02d:%02d +0000"):format(day, now.hour, now.min, now.sec)
end

--- Adds the headers that come from the call.
---@param fields table<string, string>
---@param message wsdl.Message
---@return nil, wsdl.Error?
local function add_fields(fields, message)
  local from = message.pipeline.options.smtp.from
  if not is_address(from) then
    return refuse("smtp.from", 'must be a bare mail address, such as "name@example.org"')
  end
  for name, value in pairs(message.http.headers) do
    if not header.is_plain(value) or #name + #value + 2 > LONGEST_LINE then
      return refuse("", ("in mail, the header %s must be one line of ASCII, of under 1,000 bytes"):format(name))
    end
    fields[name] = value
  end
  fields.from, fields.date, fields["mime-version"] = from, date(), "1.0"
  fields.subject = fields.subject or free_text(message.operation.name)
  fields["message-id"] = "<" .. random_token() .. from:match("@.*") .. ">"
  -- The parts of a package are in base64 already.
  fields["content-transfer-encoding"] = not media.is_multipart(fields["content-type"]) and "base64" or nil
end

local SPELLINGS = { ["message-id"] = "Message-ID", ["mime-version"] = "MIME-Version", soapaction = "SOAPAction" }

---@param fields table<string, string>
---@param body string
---@return string
local function compose(fields, body)
  local lines = {}
  for name, value in pairs(fields) do
    lines[#lines + 1] = (SPELLINGS[name] or name:gsub("%f[a-z].", string.upper)) .. ": " .. value .. "\r\n"
  end
  table.sort(lines)
  local is_encoded = fields["content-transfer-encoding"] ~= nil
  return table.concat(lines) .. "\r\n" .. (is_encoded and core.base64_lines(body) .. "\r\n" or body)
end

---@param message wsdl.Message
---@return string? why the call can't go by mail
local function obstacle(message)
  local auth = message.pipeline.options.auth or {}
  if message.operation._info.response then
    local why = 'operation "%s" has a response, which SMTP can\'t bring back: only one-way operations go by mail'
    return why:format(message.operation.name)
  elseif not message.pipeline.options.smtp then
    return "the address is a mailto: URL, so the option smtp = { url = , from = } must name a relay and a sender"
  elseif auth.oauth2 or type(auth.bearer) == "function" then
    local name = auth.oauth2 and "auth.oauth2" or "a function for auth.bearer"
    return name .. " is not supported for mail: a relay takes auth.user and auth.password"
  end
end

--- A trace shows the envelope alone: in the base64 that is sent, no password could be masked.
---@param message wsdl.Message
---@param fields table<string, string>
---@param response? table
---@param err? wsdl.Error
local function trace(message, fields, response, err)
  local options, request = message.pipeline.options, message.http
  local body = message.xml
  local shown = { method = "MAIL", url = request.url, headers = fields, body = body, timeout = request.timeout }
  options.trace(secrets.mask_message(shown, secrets.scrubber(options)), response, err)
end

---@param message wsdl.Message
---@return table? response, wsdl.Error?
function smtp.send(message)
  local options, request = message.pipeline.options, message.http
  local problem = obstacle(message)
  if problem then
    return ports.refuse(message.pipeline.definitions, problem)
  end
  local refusal = options.on_request and hooks.on_mail(options.on_request, message.operation, request)
  if refusal then
    return nil, refusal
  end
  local recipients, fields = read_mailto(request.url)
  local err = not recipients and fields or select(2, add_fields(fields, message))
  if err then
    return nil, err
  end
  local letter = { url = options.smtp.url, from = options.smtp.from, recipients = recipients }
  letter.body, letter.timeout = compose(fields, request.body), request.timeout
  local accepted
  accepted, err = mail(letter, options)
  local response = accepted and { status = ACCEPTED, headers = {}, body = "" } or nil
  if options.trace then
    trace(message, fields, response, err)
  end
  return response, err
end

--- Whether a request goes by mail. With no relay, a `transport` stands in for that too, so that a mock can serve.
---@param client wsdl.Client
---@param url string
---@return boolean
function smtp.carries(client, url)
  return is_mailto(url) and (client.options.smtp ~= nil or not client.options.transport)
end

return smtp
