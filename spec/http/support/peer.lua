-- Makes certificates and starts peer.py, once for all the specs that want it.
local files = require("spec.support.files")
local process = require("spec.support.process")

local CERTIFICATES = [[
set -e
make() {
  openssl req -x509 -nodes -days 2 -subj "/CN=$1" -newkey $2 -keyout $1.key -out $1.pem $3
}
issue() {
  printf 'basicConstraints=CA:FALSE\n%s\n' "$3" > $1.ext
  openssl req -new -nodes -subj "/CN=$1" -newkey $2 -keyout $1.key |
    openssl x509 -req -days 2 -CA ca.pem -CAkey ca.key -CAcreateserial -extfile $1.ext -out $1.pem
}
curve="ec -pkeyopt ec_paramgen_curve:P-256"
names=subjectAltName=DNS:localhost,DNS:service.test,IP:127.0.0.1
make ca "$curve" "-addext keyUsage=keyCertSign"
issue server "$curve" $names
issue rsa rsa:2048 $names
issue small rsa:1024 $names
issue misnamed "$curve" subjectAltName=DNS:elsewhere.test,IP:127.0.0.9
make untrusted "$curve" "-addext $names"
issue ann "$curve"
issue bob "$curve"
cat bob.pem bob.key > bob.both
openssl pkey -in ann.key -aes128 -passout pass:key-secret -out ann.locked
openssl pkey -in rsa.key -aes128 -passout pass:key-secret -out rsa.locked
openssl pkcs12 -export -in ann.pem -inkey ann.key -passout pass:key-secret -out ann.p12
]]

local peer = {}

local folder, child

--- The folder through which the running peer is told what to do.
function peer.folder()
  if not (child and child:is_running()) then
    folder = files.tempdir()
    process.output(CERTIFICATES, { cwd = folder })
    child = process.start({ process.python, files.root .. "/spec/http/support/peer.py", folder })
    process.wait_until(function()
      return files.exists(folder .. "/ports.json") or not child:is_running()
    end)
    assert(child:is_running(), child:log())
  end
  return folder
end

local shim

--- The environment that preloads shim.c, with `go` as the file that ends slow name lookups.
function peer.shim(go)
  if not shim then
    shim = files.tempdir() .. "/shim.so"
    process.output({ "cc", "-shared", "-fPIC", files.root .. "/spec/http/support/shim.c", "-ldl", "-o", shim })
  end
  return { LD_PRELOAD = shim, SHIM_GO = go }
end

return peer
