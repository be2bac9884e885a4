-- Compares distinguished names, in the spellings that tools print them in.
local subjects = {}

local SYNONYMS = { S = "ST", E = "EMAILADDRESS" }

--- The attributes of a name, each as "TYPE=value", in the order written.
---@param name string "CN=a,O=b" (RFC 4514), 'O = b, CN = "a"' or "/O=b/CN=a"
---@return string[]
local function attributes(name)
  local separator = name:sub(1, 1) == "/" and "[/+]" or "[,+]"
  -- What is escaped or quoted is in hexadecimal while the name is split.
  local function hide(character)
    return ("\\%02X"):format(character:byte())
  end
  name = name:gsub("\\(%X)", hide):gsub('"([^"]*)"', function(quoted)
    return (quoted:gsub("[,+/ ]", hide))
  end)
  local list = {}
  for piece in (name:gsub(separator, "\n")):gmatch("[^\n]+") do
    local kind, value = piece:match("^ *([%w.]+) *= *(.*)")
    value = ((value or piece):match("^.*[^ ]") or ""):gsub("\\(%x%x)", function(digits)
      return string.char(tonumber(digits, 16))
    end)
    kind = (kind or ""):upper()
    list[#list + 1] = (SYNONYMS[kind] or kind) .. "=" .. value
  end
  return list
end

--- Tools print a name from either end.
---@param a string
---@param b string
---@return boolean
function subjects.same(a, b)
  local first, second = attributes(a), attributes(b)
  local forwards, backwards = #first == #second, #first == #second
  for at, attribute in ipairs(first) do
    forwards, backwards = forwards and attribute == second[at], backwards and attribute == second[#second + 1 - at]
  end
  return forwards or backwards
end

--- Whether a certificate is of the subject that the option `verify.subject` gives.
---@param key wsdl.Key
---@param wanted string a whole name, a common name alone, or "*"
---@return boolean
function subjects.matches(key, wanted)
  if wanted:find("=", 1, true) then
    return subjects.same(wanted, key.subject) or subjects.same(wanted, key.subject_by_rfc)
  end
  for _, attribute in ipairs(attributes(key.subject)) do
    if attribute == "CN=" .. wanted then
      return true
    end
  end
  return wanted == "*"
end

return subjects
