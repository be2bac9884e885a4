-- The library's errors name its options. This says what each is called on the command line.

--- How a message names an option, and the flag or variable for it.
local SPELLINGS = {
  { "locations option", "--location or --skip" },
  { "option endpoint", "--endpoint" },
  { "endpoint option", "--endpoint" },
  { "plain = true", "--plain" },
  { "replace_illegal", "--replace-illegal" },
  { "tls.ca_file", "--ca-file" },
  { "tls.cert_file", "--cert" },
  { "tls.key_password", "WSDL_KEY_PASSWORD" },
  { "security.policy", "--policy" },
  { "security.username", "WSDL_WSS_USER" },
  { "security.password", "WSDL_WSS_PASSWORD" },
  { "security.sign.key_file", "--sign-key" },
  { "security.sign.cert_file", "--sign-cert" },
  { "security.sign.key_password", "WSDL_WSS_KEY_PASSWORD" },
  { "security.verify", "--verify-cert" },
  { "security.encrypt", "--encrypt-cert" },
  { "security.decrypt", "--decrypt-key" },
}

--- A line that gives the flags for the options that a message names; nil if it names none.
---@param message string
---@return string?
return function(message)
  local flags = {}
  for _, spelling in ipairs(SPELLINGS) do
    flags[#flags + 1] = message:find(spelling[1], 1, true) and spelling[2] or nil
  end
  return flags[1] and "on the command line, that is " .. table.concat(flags, ", ")
end
