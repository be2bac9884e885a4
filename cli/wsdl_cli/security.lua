-- The flags for WS-Security, and the library's option `security` that they and the environment stand for.
local exit = require("wsdl_cli.exit")
local settings = require("wsdl_cli.settings")

local security = {}

---@param command table
function security.declare(command)
  local function file_option(name, help)
    return command:option(name, help):argname("<file>")
  end
  command:group(
    "WS-Security",
    command:flag("--policy", "Do as the WSDL's policy says; the flags below then only supply credentials."),
    command
      :option("--ignore-assertion", "Pass over this assertion of the policy, given as {namespace}Name.")
      :argname("<name>")
      :count("*"),
    command:flag("--unsecured-replies", "Take a reply with no Security header, although the policy demands one."),
    command:flag("--wss-digest", "Send WSDL_WSS_PASSWORD as a digest."),
    command
      :option("--wss-timestamp", "Add a timestamp that holds this long.")
      :argname("<seconds>")
      :convert(settings.seconds),
    file_option("--sign-key", "Sign the request with this private key."),
    file_option("--sign-cert", "That key's certificate, unless its file holds it."),
    file_option("--verify-cert", "Demand a reply that is signed by this certificate, or any of these."):count("*"),
    file_option("--encrypt-cert", "Encrypt the request for this certificate."),
    file_option("--decrypt-key", "Decrypt the reply with this private key (that of --sign-key).")
  )
end

--- The option `security`, if a flag or the environment asks for it.
---@param args table
---@return table?
function security.option(args)
  local username, password = settings.variable("WSDL_WSS_USER"), settings.variable("WSDL_WSS_PASSWORD")
  local key_password = settings.variable("WSDL_WSS_KEY_PASSWORD")
  if not username and (password or args.wss_digest) then
    exit.stop(exit.USAGE, "%s needs WSDL_WSS_USER", password and "WSDL_WSS_PASSWORD" or "--wss-digest")
  elseif args.sign_cert and not args.sign_key then
    exit.stop(exit.USAGE, "--sign-cert needs --sign-key")
  elseif not args.policy and (args.ignore_assertion[1] or args.unsecured_replies) then
    exit.stop(exit.USAGE, "%s needs --policy", args.unsecured_replies and "--unsecured-replies" or "--ignore-assertion")
  end
  for _, name in ipairs(args.ignore_assertion) do
    if not name:find("^{.*}[^{}]+$") then
      exit.stop(exit.USAGE, "--ignore-assertion takes a name such as '{urn:vendor}Name', not '%s'", name)
    end
  end
  local option = {
    policy = args.policy,
    ignore = args.ignore_assertion[1] and args.ignore_assertion,
    unsecured_replies = args.unsecured_replies,
    username = username,
    password = username and (password or ""),
    digest = args.wss_digest,
    timestamp = args.wss_timestamp,
    sign = args.sign_key and { key_file = args.sign_key, cert_file = args.sign_cert, key_password = key_password },
    verify = args.verify_cert[1] and { cert_file = args.verify_cert[2] and args.verify_cert or args.verify_cert[1] },
    encrypt = args.encrypt_cert and { cert_file = args.encrypt_cert },
    decrypt = args.decrypt_key and { key_file = args.decrypt_key, key_password = key_password },
  }
  return next(option) and option
end

return security
