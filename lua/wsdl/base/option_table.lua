-- Declares each option of a client, a call or a server once: its check, default, merge rule, traits and description.
--
-- The lists that the code needs are derived from this table (see wsdl.base.options), and `scripts/generate` writes the
-- reference's rows and the editors' annotations from it. A trait always grants something, so an option that names none
-- is treated in the safest way.
local copy = require("wsdl.base.copy")

--- How a value is checked, and what is said of it. A string such as "string|table" stands for `{ types = ... }`.
---@alias wsdl.Rule string|wsdl.Declaration

---@class wsdl.Declaration
---@field types string the Lua types that are allowed, such as "string|table"
---@field keys? table<string, wsdl.Rule> the rules for a table's own keys
---@field keys_from? fun(): table<string, wsdl.Rule> the same, for a table that its stage checks when it is loaded
---@field each? wsdl.Rule the rule for all of a table's values
---@field needs? string[] the keys that a table must have
---@field one_of? string[] the strings that are allowed
---@field positive? boolean a number must be above zero
---@field not_negative? boolean a number must be zero or more
---@field default? any set before any option is given. For a table, the defaults of its keys
---@field merge? fun(merged: table, given: table) lays a value over the earlier one. By default it replaces it
---@field doc? string whole sentences, in Markdown
---@field page? string the page of the manual that explains it. By default that of the enclosing option
---@field shown_type? string in Markdown, the type for a reader, where Lua's names for it say too little
---@field shown_default? string in Markdown, what holds when the option is absent and has no `default`
---@field class? string the name of a table's class in the annotations
---@field annotation? string its type in the annotations, where `types` says too little
---@field read_by? wsdl.ClientPart[] the parts of a client that are made anew when a call gives it. By default all
---@field per_request? boolean `call.run` applies it to the request itself, which spares a call a client of its own
---@field impersonal? boolean it identifies no caller, so a gateway's request that gives it may share cookies
---@field any_origin? boolean an HTTP option that also applies when a document is fetched from another origin
---@field any_connection? boolean an HTTP option whose requests may share a pooled connection whatever its value
---@field on_cosockets? boolean nginx's cosockets can honour it. Without this, a request that has it uses libcurl
---@field not_secret? boolean a key of an HTTP option, such as `auth.user`, that may appear in traces and errors

---@alias wsdl.ClientPart "codec"|"sender"|"stages"|"endpoints"

-- A stage may read any option that shapes the codec.
local CODEC, CODEC_AND_SENDER = { "codec", "stages" }, { "codec", "stages", "sender" }
local SENDER, STAGES, ENDPOINTS, EACH_CALL = { "sender" }, { "stages" }, { "endpoints" }, {}
-- The sender reads an option that holds secrets, to keep them out of traces.
local STAGES_AND_SENDER = { "stages", "sender" }

local NONE = {}

---@param merged table
---@param given table<string, number>
local function merge_limits(merged, given)
  local limits = copy(merged.limits or NONE)
  for name, value in pairs(given) do
    limits[name] = value
  end
  merged.limits = limits
end

--- Leaves `http_headers` by lower-case name, and the caller's spelling of each in `http_header_names`.
---@param merged table
---@param given table<any, string|number>
local function merge_http_headers(merged, given)
  local values, names = copy(merged.http_headers or NONE), copy(merged.http_header_names or NONE)
  for key, value in pairs(given) do
    local name = tostring(key)
    local lower = name:lower()
    values[lower], names[lower] = tostring(value), name
  end
  merged.http_headers, merged.http_header_names = values, names
end

--- Declared headers replace those of the same name, and nodes are appended.
---@param merged table
---@param given table
local function merge_soap_headers(merged, given)
  local headers = copy(merged.soap_headers or NONE)
  local nodes = #headers
  for key, value in pairs(given) do
    headers[type(key) == "number" and key + nodes or key] = value
  end
  merged.soap_headers = headers
end

---@param merged table
---@param given table<string, any>
local function merge_fixed_arguments(merged, given)
  local values = copy(merged.fixed_arguments or NONE)
  for path, value in pairs(given) do
    values[path] = value
  end
  merged.fixed_arguments = values
end

---@param default number
---@param doc string
---@return wsdl.Declaration
local function limit(default, doc)
  return { types = "number", positive = true, default = default, doc = doc }
end

--- The options by group. A function takes the options of some groups.
---@type table<string, table<string, wsdl.Declaration>>
local groups = {}

groups.select = {
  service = {
    types = "string",
    page = "calling.md#choosing-a-port",
    doc = "Chooses a port by the local name of its service.",
  },
  port = { types = "string", page = "calling.md#choosing-a-port", doc = "Chooses a port by its name." },
  binding = {
    types = "string",
    page = "calling.md#choosing-a-port",
    doc = "Chooses a port by the local name of its binding.",
  },
}

groups.loading = {
  base = {
    types = "string",
    page = "loading.md",
    doc = "The URL or path against which the relative imports of a WSDL in a string are resolved.",
  },
  locations = {
    types = "table",
    each = "string|boolean",
    annotation = "table<string, string|boolean>",
    page = "loading.md#local-copies",
    doc = "Maps an import's location or namespace to a local copy, or to `false` to skip the import.",
  },
  offline = {
    types = "boolean",
    shown_default = "`false`",
    page = "loading.md",
    doc = "Fetches nothing from the network.",
  },
}

groups.common = {
  strict = {
    types = "boolean|string",
    one_of = { "schema" },
    read_by = CODEC_AND_SENDER,
    impersonal = true,
    shown_default = "`false`; `true` for a server",
    page = "calling.md#options",
    doc = "Makes an error, not a warning, of a flaw in the WSDL and of a message that differs from it."
      .. ' `"schema"` also refuses [all that validation lists](testing.md#refusing-invalid-messages).',
  },
  limits = {
    types = "table",
    class = "wsdl.Limits",
    merge = merge_limits,
    read_by = CODEC_AND_SENDER,
    impersonal = true,
    page = "security.md#limits",
    doc = "Bounds what is read and written, against denial of service. Its keys merge with the client's.",
    keys = {
      message = limit(128 * 1024 * 1024, "The bytes of one message or document."),
      depth = limit(256, "The depth to which elements or values may be nested."),
      documents = limit(1000, "The documents that one WSDL may consist of."),
      attributes = limit(1000, "The attributes of one element."),
      names = limit(100000, "The different names in one document."),
      holes = limit(100000, "The holes in the sparse arrays of one message."),
      headers = limit(1000, "The SOAP header blocks of one message."),
      parts = limit(100000, "The parts of one MIME message."),
      files = limit(4 * 1024 * 1024 * 1024, "The bytes that one message may write to disk, under the option `files`."),
    },
  },
  replace_illegal = {
    types = "boolean",
    read_by = CODEC_AND_SENDER,
    impersonal = true,
    shown_default = "`false`",
    page = "calling.md#options",
    doc = "Reads a character that XML or the character set forbids as U+FFFD, in place of an error.",
  },
}

groups.http = {
  timeout = {
    types = "number",
    positive = true,
    default = 60,
    read_by = EACH_CALL,
    per_request = true,
    impersonal = true,
    any_origin = true,
    any_connection = true,
    page = "http.md#timeouts",
    doc = "The seconds that a whole call may take, with its redirects and retries.",
  },
  connect_timeout = {
    types = "number",
    positive = true,
    default = 10,
    read_by = SENDER,
    impersonal = true,
    any_origin = true,
    any_connection = true,
    page = "http.md#timeouts",
    doc = "The seconds that the name lookup, the connection and the TLS handshake may take.",
  },
  http_headers = {
    types = "table",
    each = "string|number",
    annotation = "table<string, string|number>",
    merge = merge_http_headers,
    read_by = SENDER,
    per_request = true,
    any_connection = true,
    page = "http.md#headers-cookies-and-compression",
    doc = "HTTP headers to send, by name. A call's headers merge with the client's.",
  },
  auth = {
    types = "table",
    read_by = SENDER,
    -- A scheme with a challenge authenticates the connection itself, which wsdl.http.network allows for.
    any_connection = true,
    page = "http.md#authentication",
    doc = "HTTP authentication.",
    keys = {
      user = { types = "string", not_secret = true, doc = "The user name." },
      username = { types = "string", not_secret = true, doc = "The same as `user`." },
      password = { types = "string", doc = "The password." },
      scheme = {
        types = "string",
        one_of = { "basic", "digest", "ntlm", "negotiate" },
        not_secret = true,
        shown_default = '`"basic"`',
        doc = "The authentication scheme. Negotiate is SPNEGO with Kerberos.",
      },
      bearer = {
        types = "string|function",
        annotation = "string|wsdl.TokenFunction",
        page = "sessions.md#a-token-from-your-own-function",
        doc = "A bearer token for the `Authorization` header, or a function that gives one for each request.",
      },
      oauth2 = {
        types = "table",
        class = "wsdl.OAuth2Options",
        needs = { "token_url", "client_id" },
        page = "sessions.md#oauth2",
        doc = "Gets bearer tokens by OAuth 2.0's client credentials grant, and refreshes them.",
        keys = {
          token_url = { types = "string", not_secret = true, doc = "The URL of the token endpoint." },
          client_id = { types = "string", not_secret = true, doc = "The client's identifier." },
          client_secret = { types = "string", doc = "The client's secret. Leave it out for mutual TLS." },
          scope = { types = "string", not_secret = true, doc = "The scopes to ask for, with spaces between them." },
          client_auth = {
            types = "string",
            one_of = { "basic", "post" },
            not_secret = true,
            shown_default = '`"basic"`',
            doc = "Whether the identifier and the secret go in a Basic header or in the form.",
          },
          parameters = {
            types = "table",
            each = "string",
            annotation = "table<string, string>",
            doc = "Further fields of the form, such as `audience` or `resource`.",
          },
        },
      },
    },
  },
  tls = {
    types = "table",
    read_by = SENDER,
    any_origin = true,
    page = "http.md#tls",
    doc = "HTTPS settings, and the client certificate for mutual TLS (mTLS).",
    keys = {
      verify = {
        types = "boolean",
        any_origin = true,
        on_cosockets = true,
        shown_default = "`true`",
        doc = "Checks the server's certificate and host name. `false` accepts any certificate.",
      },
      ca_file = {
        types = "string",
        any_origin = true,
        not_secret = true,
        doc = "A PEM file of the certificate authorities to trust in place of the system's.",
      },
      cert_file = {
        types = "string",
        on_cosockets = true,
        not_secret = true,
        doc = "The client certificate, as a PEM or PKCS #12 file.",
      },
      cert = {
        types = "string",
        on_cosockets = true,
        not_secret = true,
        doc = "The contents of `cert_file` as a string, in place of its path.",
      },
      key_file = {
        types = "string",
        on_cosockets = true,
        not_secret = true,
        doc = "The client's private key, as a PEM file, unless it comes with the certificate.",
      },
      key = {
        types = "string",
        on_cosockets = true,
        doc = "The contents of `key_file` as a string, in place of its path.",
      },
      key_password = { types = "string", on_cosockets = true, doc = "The password of the key or PKCS #12 file." },
      ciphers = {
        types = "string",
        any_origin = true,
        not_secret = true,
        doc = "An OpenSSL cipher list, for an old server.",
      },
    },
  },
  proxy = {
    types = "string",
    read_by = SENDER,
    impersonal = true,
    any_origin = true,
    page = "http.md#proxies",
    doc = "The URL of an HTTP or SOCKS proxy.",
  },
  cookies = {
    types = "boolean",
    read_by = SENDER,
    any_origin = true,
    any_connection = true,
    shown_default = "`false`",
    page = "http.md#headers-cookies-and-compression",
    doc = "Keeps the service's cookies in this client's cookie jar, and sends them back.",
  },
  keepalive = {
    types = "boolean",
    read_by = SENDER,
    impersonal = true,
    any_origin = true,
    on_cosockets = true,
    shown_default = "`true`",
    page = "http.md#keep-alive-and-the-connection-pool",
    doc = "Uses the connection pool. `false` opens a connection for each call.",
  },
  transport = {
    types = "function|table",
    annotation = "wsdl.Transport|wsdl.Server|wsdl.Cassette",
    read_by = { "sender", "endpoints" },
    impersonal = true,
    any_origin = true,
    any_connection = true,
    page = "http.md#your-own-transport",
    doc = "Takes the place of the network: a function from a request to a response, a server or a mock.",
  },
  trace = {
    types = "function",
    annotation = "fun(request: wsdl.Request, response?: wsdl.Response, err?: wsdl.Error)",
    read_by = SENDER,
    impersonal = true,
    any_origin = true,
    any_connection = true,
    page = "http.md#tracing",
    doc = "Is given each HTTP exchange, for logging, with secrets redacted.",
  },
}

groups.values = {
  validate = {
    types = "boolean",
    read_by = CODEC,
    impersonal = true,
    shown_default = "`true`",
    page = "calling.md#options",
    doc = "Checks facets, required fields and counts in what is written.",
  },
  decimal = {
    types = "string",
    one_of = { "string", "number" },
    read_by = CODEC,
    impersonal = true,
    shown_default = '`"string"`',
    page = "values.md#simple-types",
    doc = "How decimals are read: as exact strings, or as Lua numbers, which may round them.",
  },
  plain = {
    types = "boolean",
    read_by = CODEC,
    impersonal = true,
    shown_default = "`false`",
    page = "plain.md",
    doc = "Gives and takes the simplest tables, in place of the exact ones.",
  },
  convert = {
    types = "table",
    annotation = "table<string, wsdl.Converter>",
    read_by = CODEC,
    impersonal = true,
    page = "plain.md#your-own-types",
    doc = "Your own converters, by a simple type's `{namespace}local` or unique local name.",
    each = {
      types = "table",
      class = "wsdl.Converter",
      keys = {
        decode = {
          types = "function",
          annotation = "fun(value: any): any, string?",
          doc = "Turns the usual Lua value into yours.",
        },
        encode = {
          types = "function",
          annotation = "fun(value: any): any, string?",
          doc = "Turns your value into the usual one.",
        },
      },
    },
  },
  xml = {
    types = "table",
    read_by = CODEC,
    impersonal = true,
    page = "calling.md#fussy-servers",
    doc = "The form of the XML that is written, for a service that insists on one.",
    keys = {
      prefixes = {
        types = "table",
        each = "string",
        annotation = "table<string, string>",
        doc = 'The prefix for each namespace. `""` makes one the default namespace.',
      },
      empty_header = { types = "boolean", shown_default = "`false`", doc = "Writes a Header even if it is empty." },
      charset = { types = "string", shown_default = "UTF-8", doc = "The character set to write in." },
      part_names = {
        types = "boolean",
        shown_default = "as WSDL 1.1 says",
        doc = "Wraps each part in an element of the part's name.",
      },
      wrapper_namespace = { types = "string", doc = 'The namespace of the rpc wrapper element, or `""` for none.' },
    },
  },
  mtom = {
    types = "boolean|table",
    read_by = CODEC,
    impersonal = true,
    shown_default = "`false`",
    page = "attachments.md#mtom",
    doc = "Sends binary values as MIME parts (MTOM and XOP), in place of base64.",
    keys = {
      threshold = {
        types = "number",
        not_negative = true,
        shown_default = "`1`",
        doc = "Only values of at least this many bytes become parts.",
      },
    },
  },
  files = {
    types = "table",
    read_by = STAGES_AND_SENDER,
    impersonal = true,
    page = "attachments.md#receiving-files",
    doc = "Writes large binary values and attachments to files as they are received, and gives those in their place.",
    keys = {
      dir = { types = "string", shown_default = "`$TMPDIR`, or `/tmp`", doc = "The folder for the files." },
      threshold = {
        types = "number",
        not_negative = true,
        shown_default = "`1048576`",
        doc = "Values of at least this many bytes go to files.",
      },
    },
  },
}

groups.calling = {
  endpoint = {
    types = "string|table",
    annotation = "string|string[]|table",
    read_by = { "endpoints", "stages" },
    impersonal = true,
    shown_default = "the port's address",
    page = "http.md#failover-and-at-most-once-delivery",
    doc = "The URL to call, a list of URLs to try in order, or a decoded WS-Addressing endpoint reference.",
  },
  soap_version = {
    types = "string",
    one_of = { "1.1", "1.2" },
    read_by = STAGES,
    impersonal = true,
    shown_default = "the binding's",
    page = "calling.md#fussy-servers",
    doc = "The version of SOAP to speak, whatever the binding says.",
  },
  failover = {
    types = "boolean",
    read_by = ENDPOINTS,
    impersonal = true,
    shown_default = "`false`",
    page = "http.md#failover-and-at-most-once-delivery",
    doc = "Also tries the other ports of the same binding, if the request surely never left.",
  },
  soap_headers = {
    types = "table",
    merge = merge_soap_headers,
    read_by = EACH_CALL,
    page = "calling.md#soap-headers",
    doc = "SOAP headers to send: declared ones by name, and others as nodes in the list part. "
      .. "A call's headers merge with the client's.",
  },
  fixed_arguments = {
    types = "table",
    annotation = "table<string, any>",
    merge = merge_fixed_arguments,
    read_by = STAGES_AND_SENDER,
    page = "gateway.md#fixed-arguments",
    doc = "Values by argument path, such as credentials, that are set in every operation that has the path, and that "
      .. "a caller can't give. A call's values merge with the client's.",
  },
  stream = {
    types = "table",
    needs = { "path", "each" },
    read_by = EACH_CALL,
    impersonal = true,
    page = "streaming.md",
    doc = "Hands a reply's records to a function as they arrive, in constant memory.",
    keys = {
      path = { types = "string", doc = "The keys that lead to the records, joined by `/`." },
      each = {
        types = "function",
        annotation = "fun(record: any): boolean?",
        doc = "Is given each record. Returning `false` ends the call.",
      },
    },
  },
  attachments = {
    types = "table",
    read_by = STAGES,
    impersonal = true,
    page = "attachments.md#loose-attachments",
    shown_type = "list of tables or [files](#files)",
    doc = "The MIME parts to send that the WSDL doesn't declare (SOAP with Attachments).",
    annotation = "(wsdl.AttachmentFields|wsdl.File)[]",
    each = {
      types = "table|userdata",
      class = "wsdl.AttachmentFields",
      needs = { "data" },
      keys = {
        data = {
          types = "string|userdata",
          annotation = "string|wsdl.File",
          shown_type = "string or file",
          doc = "The part's content.",
        },
        id = { types = "string", doc = "The part's `Content-ID`." },
        content_type = { types = "string", doc = "The part's `Content-Type`." },
        filename = { types = "string", doc = "The file name in the part's `Content-Disposition`." },
      },
    },
  },
  addressing = {
    types = "boolean|table",
    annotation = "boolean|wsdl.AddressingOptions",
    keys_from = function()
      return require("wsdl.message.addressing").RULES
    end,
    read_by = STAGES,
    impersonal = true,
    shown_default = "as the WSDL says",
    page = "addressing.md",
    doc = "Adds the WS-Addressing headers. A table sets their values.",
  },
  security = {
    types = "table",
    annotation = "wsdl.SecurityOptions",
    keys_from = function()
      return require("wsdl.security.options").CLIENT_RULES
    end,
    read_by = STAGES_AND_SENDER,
    page = "ws-security.md",
    doc = "WS-Security: a policy, a user name and password, signatures and encryption.",
  },
  smtp = {
    types = "table",
    needs = { "url", "from" },
    read_by = EACH_CALL,
    impersonal = true,
    page = "other-bindings.md#soap-over-smtp-e-mail",
    doc = "Sends requests by e-mail.",
    keys = {
      url = { types = "string", doc = "The mail relay, as an `smtp://` or `smtps://` URL." },
      from = { types = "string", doc = "The sender's address." },
    },
  },
  on_request = {
    types = "function",
    annotation = "fun(request: wsdl.Request, info: wsdl.HookInfo): nil, string?",
    read_by = EACH_CALL,
    page = "hooks.md#changing-a-request",
    doc = "May change each HTTP request just before it is sent. Returning `nil, reason` ends the call.",
  },
  on_response = {
    types = "function",
    annotation = "fun(response: wsdl.Response, info: wsdl.HookInfo): nil, string?",
    read_by = EACH_CALL,
    impersonal = true,
    page = "hooks.md#changing-a-response",
    doc = "May change each HTTP response before it is decoded. Returning `nil, reason` ends the call.",
  },
  observe = {
    types = "function",
    annotation = "fun(event: wsdl.Event)",
    read_by = EACH_CALL,
    impersonal = true,
    page = "hooks.md#metrics",
    doc = "Runs once after each call, for metrics.",
  },
  renew = {
    types = "function",
    annotation = "fun(err: wsdl.Error, info: wsdl.RenewInfo): wsdl.CallOptions?, any",
    read_by = EACH_CALL,
    page = "sessions.md#logging-in-again-with-renew",
    doc = "Logs in again after a fault, 401 or 403. The options that it returns are kept, and the call is sent again.",
  },
  retry = {
    types = "table",
    read_by = EACH_CALL,
    impersonal = true,
    page = "hooks.md#retries",
    doc = "Retries a call whose request surely never left, with exponential backoff.",
    keys = {
      times = { types = "number", not_negative = true, shown_default = "`2`", doc = "How often a call is retried." },
      delay = {
        types = "number",
        not_negative = true,
        shown_default = "`0.1`",
        doc = "The seconds before the first retry, which double each time.",
      },
      idempotent = {
        types = "table",
        each = "string",
        doc = "The operations that are safe to retry even after their request has been sent.",
      },
    },
  },
}

return groups
