-- The HTTP headers that say what a message is.
local media = {}

local byte = string.byte
local LESS_THAN = byte("<")
local VERSIONS = { soap11 = "1.1", soap12 = "1.2" }

--- How documents start that say themselves that they are in UTF-8.
local UTF8_STARTS = {
  "^<%?xml version=.1%.0. encoding=([\"'])[Uu][Tt][Ff]%-8%1",
  "^<%?xml version=.1%.0. ?%?>",
  "^<%a[%w:]",
}

--- Makes the codec read a text as UTF-8, whatever its declaration says.
media.UTF8 = "text/xml; charset=utf-8"

---@param binding wsdl.Binding
---@return "1.1"|"1.2"|nil version of SOAP; none for an HTTP GET or POST binding
function media.version(binding)
  return VERSIONS[binding.protocol]
end

--- The character set to write in, unless that is UTF-8 by default.
---@param options table
---@param binding? wsdl.Binding
---@return string?
function media.charset(options, binding)
  return options.xml and options.xml.charset or binding and binding.charset
end

--- An envelope's Content-Type (SOAP 1.1, 6.1.1; RFC 3902), and in SOAP 1.1 its SOAPAction. Line breaks are left for the
--- sender to refuse.
---@param version? "1.1"|"1.2" none for XML that is no envelope
---@param charset? string
---@param action string
---@return string content_type, string? soap_action
function media.headers(version, charset, action)
  local parameter = "; charset=" .. (charset or "utf-8"):lower()
  local quoted = '"' .. action:gsub('^"(.*)"$', "%1"):gsub('["\\]', "\\%0") .. '"'
  if version == "1.2" then
    return "application/soap+xml" .. parameter .. (action ~= "" and "; action=" .. quoted or "")
  end
  return "text/xml" .. parameter, version and quoted
end

-- A service gives the same type each time, and the pattern is slow beside a small call.
local last_single_type

---@param content_type? string
---@return boolean
function media.is_multipart(content_type)
  if content_type == last_single_type or content_type == nil then
    return false
  elseif content_type:find("^%s*[Mm][Uu][Ll][Tt][Ii][Pp][Aa][Rr][Tt]/") then
    return true
  end
  last_single_type = content_type
  return false
end

--- The boundary that a body starts with, followed by a part's header. No XML document starts so.
---@param body string
---@return string?
function media.opening_boundary(body)
  return body:sub(1, 400):match("^%s*%-%-([%w'()+_,./:=?-][^\r\n]-)[ \t]*\r?\n[%w-]+:")
end

--- Whether a body is a MIME package: by its label, or where a server has lost or mistaken that, by its first line.
---@param content_type? string
---@param body? string
---@return boolean
function media.is_package(content_type, body)
  return media.is_multipart(content_type)
    or body ~= nil and byte(body) ~= LESS_THAN and media.opening_boundary(body) ~= nil
end

--- Whether a body surely has the same reading with its Content-Type and without: a charset there beats the document's
--- own declaration (RFC 7303, 3.2).
---@param content_type? string
---@param body string
---@return boolean
function media.reads_alike_unlabelled(content_type, body)
  local label = (content_type or ""):lower()
  local _, named = label:find("charset", 1, true)
  if not named then
    return true
  elseif label:find("charset", named, true) or not label:find('^="?utf%-8%f[";%s%z]', named + 1) then
    return false
  end
  for _, start in ipairs(UTF8_STARTS) do
    if body:find(start) then
      return true
    end
  end
  return false
end

return media
