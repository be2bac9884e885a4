-- The input is a boundary, a line feed and a multipart body.
local checks = require("fuzz.checks")
local core = require("wsdl.core")

---@param input string
return function(input)
  checks.read_bare_bytes("mime", input)
  local boundary, body = input:match("^([^\n]*)\n?(.*)")
  local reader = core.multipart(boundary, { parts = checks.LIMITS.parts or 100000 })
  return reader ~= nil and reader:feed(body, true) ~= nil
end
