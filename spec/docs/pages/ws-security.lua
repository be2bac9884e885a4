local files = require("spec.support.files")
local process = require("spec.support.process")

local folder = files.tempdir()
local command = "openssl req -x509 -nodes -subj /CN=client -newkey ec -pkeyopt ec_paramgen_curve:P-256"
process.output(command .. " -keyout key -out crt", { cwd = folder })

return { files = { ["client.key"] = files.read(folder .. "/key"), ["client.crt"] = files.read(folder .. "/crt") } }
