-- What the specs of attachments share.
local build = require("spec.support.build")
local files = require("spec.support.files")

local support = {}

support.WSDL = files.root .. "/spec/attachments/files.wsdl"

local bytes = {}
for byte = 0, 255 do
  bytes[byte + 1] = string.char(byte)
end

--- Every byte, and all that a careless reader would trim or take for a delimiter.
support.AWKWARD = "\r\n\r\n--" .. table.concat(bytes) .. "\r\n--b-\r\n--bb\r\n--b--x\n--b\n=20 \r\n\r"

support.TYPE = 'multipart/related; type="text/xml"; boundary=b'

function support.client(port, options)
  options = options or {}
  options.port = port
  return assert(require("wsdl").client(support.WSDL, options))
end

--- A multipart body with the boundary "b". Each part is `{ header, ..., content }`.
function support.package(...)
  local pieces = {}
  for at, part in ipairs({ ... }) do
    local headers = table.concat(part, "\r\n", 1, #part - 1) .. (#part > 1 and "\r\n" or "")
    pieces[at] = "--b\r\n" .. headers .. "\r\n" .. part[#part] .. "\r\n"
  end
  return table.concat(pieces) .. "--b--\r\n"
end

--- The root part for a Body's content.
function support.root(body)
  return { "Content-Type: text/xml", build.envelope(body) }
end

--- A client whose every call is answered with a multipart body, and the requests that it has made.
function support.answered(port, body, options, response)
  response = response or {}
  response.headers = response.headers or { ["Content-Type"] = support.TYPE }
  options = options or {}
  local requests
  options.transport, requests = build.transport(body, response)
  return support.client(port, options), requests
end

--- A request's parts as `{ headers, content }`, found by plain splitting so as not to trust our own reader.
function support.split(request)
  local boundary = assert(request.headers["content-type"]:match('boundary="([%w_]+)"'))
  local body, parts, at = "\r\n" .. request.body, {}, 1
  local delimiter = "\r\n--" .. boundary
  while body:sub(at, at + #delimiter + 1) == delimiter .. "\r\n" do
    local stop = assert(body:find(delimiter, at + 1, true))
    local head, content = body:sub(at + #delimiter + 2, stop - 1):match("^(.-\r\n)\r\n(.*)$")
    local headers = {}
    for name, value in head:gmatch("([^:]+): (.-)\r\n") do
      headers[name] = value
    end
    parts[#parts + 1], at = { headers = headers, content = content }, stop
  end
  assert(body:sub(at) == delimiter .. "--\r\n")
  return parts
end

return support
