-- The flags that several commands share, and the library's options that they and the environment stand for.
local exit = require("wsdl_cli.exit")

local settings = {}

settings.HELP = [[
Credentials come from the environment, so that no process list shows them:
   WSDL_USER, WSDL_PASSWORD           HTTP authentication
   WSDL_AUTH                          its scheme: basic, digest, ntlm or negotiate
   WSDL_BEARER                        a bearer token
   WSDL_WSS_USER, WSDL_WSS_PASSWORD   a WS-Security UsernameToken, for calls
   WSDL_KEY_PASSWORD                  opens the file of --key
   WSDL_WSS_KEY_PASSWORD              opens the files of --sign-key and --decrypt-key]]

--- The variable behind each secret or personal key of the option `auth`.
settings.AUTH_VARIABLES = { user = "WSDL_USER", password = "WSDL_PASSWORD", bearer = "WSDL_BEARER" }

local SCHEMES = { basic = true, digest = true, ntlm = true, negotiate = true }

--- An argparse converter.
---@param word string
---@return number?, string?
function settings.seconds(word)
  local number = tonumber(word)
  if not number or number <= 0 or number >= math.huge or number ~= number then
    return nil, ("'%s' is not a number of seconds above zero"):format(word)
  end
  return number
end

--- An argparse converter.
---@param word string
---@return integer?, string?
function settings.whole_number(word)
  if not word:find("^%d+$") then
    return nil, ("'%s' is not a whole number"):format(word)
  end
  return tonumber(word)
end

---@param word string
---@return string[]?, string?
local function header(word)
  local name, value = word:match("^([^%s:]+):%s*(.*)$")
  if not name then
    return nil, "a header is written as 'Name: value'"
  end
  return { name, value }
end

--- Declares the flags for finding and fetching the WSDL.
---@param command table
function settings.declare_loading(command)
  command:group(
    "Loading",
    command
      :option("--location", "Read the import with this URL or namespace from a local file.")
      :args(2)
      :argname({ "<import>", "<file>" })
      :count("*"),
    command:option("--skip", "Leave out the import with this URL or namespace."):argname("<import>"):count("*"),
    command:flag("--offline", "Fetch nothing."),
    command:flag("--strict", "Make errors of the WSDL's flaws, and of a reply's."),
    command:flag("--replace-illegal", "Read characters that XML forbids as U+FFFD.")
  )
  command:group(
    "HTTP",
    command
      :option("-H --header", "Send a header, written as 'Name: value'.")
      :argname("<header>")
      :count("*")
      :convert(header),
    command:option("--timeout", "The time for each exchange (60)."):argname("<seconds>"):convert(settings.seconds),
    command:option("--proxy", "Go through this proxy."):argname("<url>"),
    command:option("--ca-file", "Trust these certificates."):argname("<file>"),
    command:option("--cert", "Present this client certificate."):argname("<file>"),
    command:option("--key", "The certificate's private key."):argname("<file>"),
    command:flag("--insecure", "Don't verify the server's certificate.")
  )
end

--- Declares the flags that choose among the WSDL's ports.
---@param command table
function settings.declare_selection(command)
  command:group(
    "Choosing a port",
    command:option("--service", "Use this service."):argname("<name>"),
    command:option("--port", "Use this port."):argname("<name>"),
    command:option("--binding", "Use this binding."):argname("<name>")
  )
end

--- Declares the patterns that choose operations.
---@param command table
function settings.declare_patterns(command)
  command
    :argument("pattern", "Keep only the operations with this name, or with this in their name; * is any text.")
    :args("*")
end

--- An environment variable, unless it is empty.
---@param name string
---@return string?
function settings.variable(name)
  local value = os.getenv(name)
  return value ~= "" and value or nil
end

local variable = settings.variable

---@return table?
local function authentication()
  local user, password, bearer = variable("WSDL_USER"), variable("WSDL_PASSWORD"), variable("WSDL_BEARER")
  local scheme = variable("WSDL_AUTH") and variable("WSDL_AUTH"):lower()
  if scheme and not SCHEMES[scheme] then
    exit.stop(exit.USAGE, "WSDL_AUTH must be basic, digest, ntlm or negotiate")
  elseif bearer and (user or scheme) then
    exit.stop(exit.USAGE, "WSDL_BEARER can't be used together with WSDL_USER or WSDL_AUTH")
  elseif not user and (password or (scheme and scheme ~= "negotiate")) then
    exit.stop(exit.USAGE, "%s is set, but WSDL_USER is not", password and "WSDL_PASSWORD" or "WSDL_AUTH")
  end
  if bearer then
    return { bearer = bearer }
  end
  return (user or scheme) and { user = user, password = user and (password or ""), scheme = scheme }
end

--- The options that loading and calling share.
---@param args table
---@return table
function settings.common(args)
  local tls = {
    ca_file = args.ca_file,
    cert_file = args.cert,
    key_file = args.key,
    key_password = args.cert and variable("WSDL_KEY_PASSWORD"),
  }
  if args.insecure then
    tls.verify = false
  end
  local headers = {}
  for _, pair in ipairs(args.header) do
    headers[pair[1]] = pair[2]
  end
  return {
    strict = args.strict,
    replace_illegal = args.replace_illegal,
    timeout = args.timeout,
    proxy = args.proxy,
    auth = authentication(),
    tls = next(tls) and tls,
    http_headers = headers,
  }
end

--- The option `locations` for the imports that are left out.
---@param args table
---@return table<string, string|false>
function settings.skipped(args)
  local locations = {}
  for _, import in ipairs(args.skip) do
    locations[import] = false
  end
  return locations
end

---@param args table
---@return table
function settings.loading(args)
  local options = settings.common(args)
  options.offline, options.locations = args.offline, settings.skipped(args)
  for _, pair in ipairs(args.location) do
    options.locations[pair[1]] = pair[2]
  end
  return options
end

--- Adds the choice of port to a table of options, or to a new one.
---@param args table
---@param options? table
---@return table
function settings.selection(args, options)
  options = options or {}
  options.service, options.port, options.binding = args.service, args.port, args.binding
  return options
end

return settings
