---@meta
-- The tables of options, for editors. Nothing loads this file; a spec holds it against what the code accepts.

---@class wsdl.Limits
---@field message? number bytes in one message or document; 128 MiB
---@field depth? number of nesting; 256
---@field documents? number that one WSDL may consist of; 1,000
---@field attributes? number on one element; 1,000
---@field names? number of different names in one document; 100,000
---@field holes? number in the sparse arrays of one message; 100,000
---@field parts? number of one MIME message; 100,000

---@class wsdl.CommonOptions
---@field strict? boolean what differs from the WSDL is an error, not a warning; a server is strict by default
---@field limits? wsdl.Limits
---@field replace_illegal? boolean read what XML or the charset forbids as U+FFFD

---@class wsdl.AuthOptions
---@field user? string
---@field username? string the same as `user`
---@field password? string
---@field scheme? "basic"|"digest"|"ntlm"|"negotiate"
---@field bearer? string a token

---@class wsdl.TlsOptions
---@field verify? boolean false accepts any certificate
---@field ca_file? string the authorities to trust in place of the system's
---@field cert_file? string the client's certificate: PEM or PKCS #12
---@field cert? string its bytes, in place of `cert_file`
---@field key_file? string
---@field key? string its bytes, in place of `key_file`
---@field key_password? string
---@field ciphers? string an OpenSSL cipher list

---@class wsdl.HttpOptions
---@field timeout? number seconds for the whole call; 60
---@field connect_timeout? number seconds for the name lookup, the connection and TLS; 10
---@field http_headers? table<string, string|number>
---@field auth? wsdl.AuthOptions
---@field tls? wsdl.TlsOptions
---@field proxy? string a URL
---@field cookies? boolean keep the service's cookies in this client
---@field keepalive? boolean false opens a connection for each call
---@field transport? wsdl.Transport|wsdl.Server takes the place of the network
---@field trace? fun(request: wsdl.Request, response?: wsdl.Response, err?: wsdl.Error) secrets are masked

---@alias wsdl.Transport fun(request: wsdl.Request): wsdl.Response?, any

---@class wsdl.Converter
---@field decode? fun(value: any): any, string? is given the usual value
---@field encode? fun(value: any): any, string? returns one

---@class wsdl.XmlOptions
---@field prefixes? table<string, string> by namespace; "" makes one the default
---@field empty_header? boolean write a Header even if it holds nothing
---@field charset? string to write in; UTF-8
---@field part_names? boolean whether a part's name is written round it; by default as WSDL 1.1 says
---@field wrapper_namespace? string of the rpc wrapper; "" for none

---@class wsdl.ValueOptions
---@field validate? boolean false skips the checks of facets, required fields and counts when writing
---@field decimal? "string"|"number" how decimals are read; "number" may round them
---@field plain? boolean give and take the plain form of values
---@field convert? table<string, wsdl.Converter> by a simple type's "{namespace}local" or unique local name
---@field xml? wsdl.XmlOptions
---@field mtom? boolean send binary values as MIME parts

---@class wsdl.StreamOptions
---@field path string the keys that lead to the records, joined by "/"
---@field each fun(record: any): boolean? returning false ends the call

---@class wsdl.AttachmentFields
---@field data string
---@field id? string
---@field content_type? string
---@field filename? string

--- A header's key takes a string, or false to leave the header out.
---@class wsdl.AddressingOptions
---@field version? "1.0"|"2004/08"
---@field must_understand? boolean
---@field action? string|false
---@field message_id? string|false
---@field relates_to? string|false
---@field from? string|false
---@field reply_to? string|false
---@field fault_to? string|false
---@field to? string|false

---@class wsdl.SmtpOptions
---@field url string the relay
---@field from string the sender's address

---@class wsdl.RetryOptions
---@field times? number how often a call is tried again; 2
---@field delay? number seconds before the first repeat, which double each time; 0.1
---@field idempotent? string[] the operations that may reach the service twice

--- For one call.
---@class wsdl.CallOptions: wsdl.CommonOptions, wsdl.HttpOptions, wsdl.ValueOptions
---@field endpoint? string|string[] in place of the port's address; a list is tried in order
---@field failover? boolean also try the other ports of the same binding
---@field soap_headers? table declared headers by name, and any others as nodes in the list part
---@field stream? wsdl.StreamOptions
---@field attachments? wsdl.AttachmentFields[] loose MIME parts
---@field addressing? boolean|wsdl.AddressingOptions
---@field security? wsdl.SecurityOptions
---@field smtp? wsdl.SmtpOptions
---@field on_request? fun(request: wsdl.Request, info: wsdl.HookInfo): nil, string? may change the request
---@field on_response? fun(response: wsdl.Response, info: wsdl.HookInfo): nil, string? may change the response
---@field observe? fun(event: wsdl.Event) runs once after each call
---@field retry? wsdl.RetryOptions

--- For definitions:client, and for operation:encode_* and decode_*.
---@class wsdl.ClientOptions: wsdl.CallOptions, wsdl.Select

--- For wsdl.load and wsdl.parse.
---@class wsdl.LoadOptions: wsdl.CommonOptions, wsdl.HttpOptions
---@field base? string where relative imports start
---@field locations? table<string, string|boolean> a local copy for an import's location or namespace
---@field offline? boolean fetch nothing from the network

--- For wsdl.client, which loads and makes a client.
---@class wsdl.ConnectOptions: wsdl.LoadOptions, wsdl.ClientOptions

--- For definitions:server and definitions:mock.
---@class wsdl.ServerOptions: wsdl.Select, wsdl.CommonOptions, wsdl.ValueOptions
---@field address? string the URL to publish in the WSDL
---@field understands? string[] headers that the handlers deal with, as "{namespace}local"
---@field log? fun(message: string)
---@field security? wsdl.ServerSecurityOptions

---@alias wsdl.Handler fun(arguments: table, context: wsdl.Context): table?, wsdl.Error?

--- For wsdl.fault.
---@class wsdl.FaultFields
---@field code? string "Server" by default; "Client" blames the request
---@field code_namespace? string
---@field subcodes? string[] as "{namespace}local"
---@field message? string
---@field actor? string
---@field name? string one of the operation's faults
---@field detail? any that fault's value

--- For wsdl.read_xml.
---@class wsdl.ReadXmlOptions
---@field plain? boolean give the root's content as a table, not a node
---@field limits? wsdl.Limits
---@field replace_illegal? boolean

--- For wsdl.parallel.
---@class wsdl.ParallelOptions
---@field limit? number how many functions run at a time; 16

--- An element: its children and pieces of text are in the list part.
---@class wsdl.Node
---@field tag string
---@field ns? string
---@field attr? table<string, string> by "local" or "{namespace}local"
---@field [integer] wsdl.Node|string
