---@meta wsdl.xmlsec
-- The functions of the C module wsdl.xmlsec, for the type check. Their contracts are with their code, in csrc/xmlsec/.

---@class wsdl.Xmlsec
---@field key fun(certificate?: string, private_key?: string, password?: string): wsdl.Key?, table
---@field path fun(bytes: string): wsdl.Key?, table
---@field authority fun(bytes: string): userdata?, table
---@field read fun(xml: string): any, table?
---@field encrypt fun(cipher: string, secret: string, bytes: string): string?
---@field decrypt fun(cipher: string, secret: string, bytes: string): string?
---@field wrap fun(key: userdata, secret: string, ...: any): string?
---@field unwrap fun(key: userdata, bytes: string, size: integer, ...: any): string?
---@field digest fun(digest: string, bytes: string, secret?: string): string?
---@field sign fun(key: userdata, digest: string, bytes: string, signature?: string): string?
local xmlsec = {}

return xmlsec
