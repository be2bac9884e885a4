-- Usage: file.lua WSDL URL upload|download mtom|base64 PATH. Sends the file PATH, or receives it. Prints the bytes of
-- the request as the service counted them, and the process's peak memory.
local memory = require("bench.probes.memory")
local wsdl = require("wsdl")

local is_upload, form, path = arg[3] == "upload", arg[4], arg[5]
local client = assert(wsdl.client(arg[1], { endpoint = arg[2] .. "/" .. (is_upload and "" or form), timeout = 900 }))
local result
if is_upload then
  result = assert(client:Swap({ data = wsdl.file(path) }, { mtom = form == "mtom" }))
else
  result = assert(client:Swap({ data = "" }, { files = { dir = path:match("^.*/") } }))
  assert(result.data:save(path))
end
print(result.name, memory.peak())
