---@meta
-- The tables of options that each function takes, for editors. The groups that they are made of are in
-- option_annotations.lua. Nothing loads either file; a spec holds them against what the code accepts.

---@alias wsdl.Transport fun(request: wsdl.Request): wsdl.Response?, any

--- Gives a bearer token, or nil and the reason.
---@alias wsdl.TokenFunction fun(): string?, any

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

--- For one call.
---@class wsdl.CallOptions: wsdl.CommonOptions, wsdl.HttpOptions, wsdl.ValueOptions, wsdl.CallingOptions

--- For definitions:client, and for operation:encode_* and decode_*.
---@class wsdl.ClientOptions: wsdl.CallOptions, wsdl.Select

--- For wsdl.load and wsdl.parse.
---@class wsdl.LoadOptions: wsdl.LoadingOptions, wsdl.CommonOptions, wsdl.HttpOptions

--- For wsdl.client, which loads and makes a client.
---@class wsdl.ConnectOptions: wsdl.LoadOptions, wsdl.ClientOptions

--- For definitions:server and definitions:mock.
---@class wsdl.ServerOptions: wsdl.Select, wsdl.CommonOptions, wsdl.ValueOptions
---@field address? string the URL to publish in the WSDL
---@field understands? string[] headers that the handlers deal with, as "{namespace}local"
---@field namespace_aliases? table<string, string> the WSDL's namespace for each that callers use in its place
---@field log? fun(message: string)
---@field observe? fun(event: wsdl.Event)
---@field trace? fun(request: wsdl.ServerRequest, response: wsdl.ServerResponse)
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
