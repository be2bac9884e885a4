---@meta wsdl.xmlsec
-- The functions of the C module wsdl.xmlsec, for the type check. Their contracts are with their code, in csrc/xmlsec/.

---@class wsdl.Xmlsec
---@field key fun(certificate?: string, private_key?: string, password?: string): userdata?, string?
---@field path fun(bytes: string): userdata?, string?
---@field authority fun(bytes: string): userdata?, string?
---@field read fun(xml: string): userdata?, string?
---@field encrypt fun(cipher: string, secret: string, bytes: string): string?, string?
---@field decrypt fun(cipher: string, secret: string, bytes: string): string?, string?
---@field wrap fun(key: userdata, secret: string, ...: any): string?, string?
---@field unwrap fun(key: userdata, bytes: string, size: integer, ...: any): string?, string?
local xmlsec = {}

return xmlsec
