-- A gSOAP server for spec/attachments/files.wsdl. It is built once, into build/, and again when its source changes.
local files = require("spec.support.files")
local process = require("spec.support.process")

local BUILD = [[
set -e
test server -nt "$SOURCE/files.h" && test server -nt "$SOURCE/server.c" && exit
soapcpp2 -c -S -L -x -w -I "$(pkg-config --variable=prefix gsoap)/share/gsoap/import" "$SOURCE/files.h"
cc -I. "$SOURCE/server.c" soapC.c soapServer.c $(pkg-config --cflags --libs gsoap) -o server
]]

return function()
  local folder = files.mkdir(files.root .. "/build/gsoap_mime")
  local env = { SOURCE = files.root .. "/spec/peers/gsoap_mime" }
  process.output({ "flock", "lock", "sh", "-c", BUILD }, { cwd = folder, env = env })
  return process.serve({ folder .. "/server", "{port}" })
end
