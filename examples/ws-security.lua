-- Both ends of a signed call: scripts/run examples/ws-security.lua
-- It needs the openssl command, to make two keys that last as long as it runs.
local wsdl = require("wsdl")

--- A new file that holds a key and its certificate. In real use each side has only the other's certificate.
---@param name string
---@return string path
local function new_identity(name)
  local path = os.tmpname()
  local command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=%s -keyout %s -out %s"
  local openssl = assert(io.popen(command:format(name, path, path) .. " 2>&1"))
  local said = openssl:read("*a")
  assert(openssl:close(), said)
  return path
end

local ours, theirs = new_identity("client"), new_identity("service")
local folder = arg[0]:match("^(.*/)") or ""
local definitions = assert(wsdl.load(folder .. "calculator/calculator.wsdl"))

-- The service, in place of a network: it verifies the request and signs its answer.
local function service(request)
  local add = assert(definitions:operation("Add"))
  local options = { security = { timestamp = 60, sign = { key_file = theirs }, verify = { cert_file = ours } } }
  local operands = assert(add:decode_request(request.body, options))
  return {
    status = 200,
    headers = {},
    body = assert(add:encode_response({ Result = operands.A + operands.B }, options)),
  }
end

local calc = assert(definitions:client({
  transport = service,
  security = {
    username = "ada",
    password = "correct horse",
    digest = true,
    timestamp = 60,
    sign = { key_file = ours },
    verify = { cert_file = theirs, parts = { "timestamp" } },
  },
}))

print(assert(calc:Add(1, 2)).Result) --> 3

local function faulty_network(request)
  local response = service(request)
  response.body = response.body:gsub(">3<", ">4<")
  return response
end

local _, err = calc:Add({ A = 1, B = 2 }, { transport = faulty_network })
print(err) --> security error: <Body> was changed after it was signed: its digest doesn't match

os.remove(ours)
os.remove(theirs)
