---@meta wsdl.curl
-- The functions of the C module wsdl.curl, for the type check. Their contracts are beside their code, in csrc/curl/.

---@class wsdl.Curl
---@field transfer fun(settings: table): userdata?, string?
---@field wait fun(transfers: userdata[], seconds: number)
---@field mail fun(settings: table, url: string, from: string, recipients: string, ...: any): userdata?, string?
local curl = {}

return curl
