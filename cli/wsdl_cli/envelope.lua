-- Puts a part of a message, as a vendor's manual shows it, into the envelope that an operation decodes.
-- The text has been validated, so it is well-formed.
local SOAP_11, SOAP_12 = "http://schemas.xmlsoap.org/soap/envelope/", "http://www.w3.org/2003/05/soap-envelope"
local FAULT = "<wrap:Fault><faultcode>wrap:Server</faultcode><faultstring/><detail>"

local envelope = {}

---@param code integer
---@return string
local function utf8_of(code)
  if code < 0x80 then
    return string.char(code)
  end
  local tail, room = "", 0x40
  while code >= room do
    tail, code, room = string.char(0x80 + code % 0x40) .. tail, math.floor(code / 0x40), math.floor(room / 2)
  end
  return string.char(0x100 - 2 * room + code) .. tail
end

---@param xml string
---@return string
local function from_utf16(xml)
  local is_big_endian, lead = xml:byte() == 0 or xml:byte() == 0xFE, 0
  return (
    xml:gsub("..", function(unit)
      local one, other = unit:byte(1, 2)
      local code = is_big_endian and one * 256 + other or other * 256 + one
      if code >= 0xD800 and code < 0xDC00 then
        lead = code
        return ""
      end
      return utf8_of(code >= 0xDC00 and code < 0xE000 and 0x10000 + (lead - 0xD800) * 0x400 + code - 0xDC00 or code)
    end)
  )
end

--- The XML declaration, and the rest in an encoding that has ASCII's bytes, so that tags can be put around it.
---@param xml string
---@return string, string
local function split(xml)
  local is_utf16 = xml:sub(1, 4):find("\0", 1, true)
  local text, marks = (is_utf16 and from_utf16(xml) or xml):gsub("^\239\187\191", "")
  local declaration, rest = text:match("^%s*(<%?xml%s.-%?>)(.*)$")
  return not is_utf16 and marks == 0 and declaration or "", rest or text
end

--- The local name and the namespace of the root element.
---@param text string
---@return string?, string?
local function root_of(text)
  local name, attributes = text:gsub("<!%-%-.-%-%->", ""):gsub("<%?.-%?>", ""):match("<([^%s/>?!]+)([^<]*)")
  local prefix, root = (name or ""):match("^(.-):?([^:]*)$")
  for key, _, value in (attributes or ""):gmatch("([^%s=]+)%s*=%s*([\"'])(.-)%2") do
    if key == (prefix == "" and "xmlns" or "xmlns:" .. prefix) then
      return root, value
    end
  end
  return root
end

--- An envelope as it is, or one around a Body, a Fault, a fault's detail or what a Body holds.
---@param xml string
---@param is_fault boolean
---@return string
function envelope.around(xml, is_fault)
  local declaration, text = split(xml)
  local root, namespace = root_of(text)
  -- A service's own elements may have SOAP's names.
  local is_soaps = namespace == SOAP_11 or namespace == SOAP_12
  if root == "Envelope" and (is_soaps or text:find("[<:]Body[%s/>]")) then
    return xml
  elseif is_fault and not is_soaps and not (root == "Fault" and text:find("[<:]faultcode[%s/>]")) then
    text = FAULT .. text .. "</detail></wrap:Fault>"
  end
  if not (is_soaps and root == "Body") then
    text = "<wrap:Body>" .. text .. "</wrap:Body>"
  end
  local start = ('<wrap:Envelope xmlns:wrap="%s">'):format(is_soaps and namespace or SOAP_11)
  return declaration .. start .. text .. "</wrap:Envelope>"
end

--- An envelope that the library has written, with this one block for its Header.
---@param whole string
---@param xml string
---@return string
function envelope.with_header(whole, xml)
  local declaration, block = split(xml)
  local start, prefix, body = whole:match("(<([^%s<>:]+):Envelope[^>]*>).-(<%2:Body.*)")
  return declaration .. start .. "<" .. prefix .. ":Header>" .. block .. "</" .. prefix .. ":Header>" .. body
end

return envelope
