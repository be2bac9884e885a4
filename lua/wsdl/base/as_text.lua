-- Makes UTF-8 of any bytes, by writing those that are none as Lua's escapes.

--- Characters of two, three and four bytes (RFC 3629, section 4), less the C1 controls, which terminals obey.
local CHARACTERS = {
  "^\194[\160-\191]",
  "^[\195-\223][\128-\191]",
  "^\224[\160-\191][\128-\191]",
  "^[\225-\236\238\239][\128-\191][\128-\191]",
  "^\237[\128-\159][\128-\191]",
  "^\240[\144-\191][\128-\191][\128-\191]",
  "^[\241-\243][\128-\191][\128-\191][\128-\191]",
  "^\244[\128-\143][\128-\191][\128-\191]",
}

---@param byte string
---@return string
local function escape(byte)
  return ("\\%03d"):format(byte:byte())
end

---@param run string a byte above 127, and the continuation bytes that follow it
---@return string
local function escape_unless_text(run)
  for _, pattern in ipairs(CHARACTERS) do
    local character = run:match(pattern)
    if character then
      return character .. run:sub(#character + 1):gsub(".", escape)
    end
  end
  return (run:gsub(".", escape))
end

---@param bytes string
---@return string
return function(bytes)
  return (bytes:gsub("[\128-\255][\128-\191]*", escape_unless_text))
end
