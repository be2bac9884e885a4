-- The library's errors advise its options. This says what those are called on the command line.

local FLAGS = {
  endpoint = "--endpoint",
  locations = "--location or --skip",
  plain = "--plain",
  replace_illegal = "--replace-illegal",
}

--- A security error may name several options, or none.
local SECURITY = [[
on the command line, the keys of the option security are --policy, WSDL_WSS_USER and WSDL_WSS_PASSWORD,
  --sign-key, --sign-cert and WSDL_WSS_KEY_PASSWORD, --verify-cert, --encrypt-cert, --decrypt-key,
  --ignore-assertion and --unsecured-replies; those of tls are --cert and --key]]

--- The flags that may cure an error; nil if there are none.
---@param err wsdl.Error
---@return string?
return function(err)
  local option = err.option or ""
  if err.kind == "security" or option:find("^security%.") then
    return SECURITY
  end
  return FLAGS[option] and "on the command line, that is " .. FLAGS[option]
end
