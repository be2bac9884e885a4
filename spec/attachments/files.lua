-- What the specs of large files share. It also runs inside nginx.
local assert = require("luassert")
local build = require("spec.support.build")
local files = require("spec.support.files")
-- The module `mime` sets a global, which nginx logs.
local mime = require("mime.core")
local wsdl = require("wsdl")

local support = {}

support.SCHEMA = build.root([[
  <element name="text" type="string" minOccurs="0"/>
  <element name="blob" type="base64Binary" minOccurs="0" maxOccurs="unbounded"/>
  <element name="hex" type="hexBinary" minOccurs="0"/>
  <element name="any" type="anyType" minOccurs="0"/>
  <element name="count" type="int" minOccurs="0"/>]])

--- So many bytes, in a pattern whose period is a prime, so that a piece that is lost, doubled or moved shows.
function support.bytes(size, seed)
  local block, state = {}, seed or 1
  for at = 1, 4099 do
    state = (state * 1103 + 12345) % 65521
    block[at] = string.char(state % 256)
  end
  return table.concat(block):rep(math.ceil(size / 4099)):sub(1, size)
end

--- Base64 by LuaSocket, in lines of `width` digits with `gap` between them if those are given.
function support.base64(bytes, width, gap)
  local text = mime.b64(bytes) or ""
  return width and (text:gsub(("."):rep(width), "%0" .. gap)) or text
end

--- A new file with these bytes, as a value.
function support.file(bytes, fields)
  return wsdl.file(files.write(files.tempdir() .. "/sent.bin", bytes), fields)
end

--- An envelope whose `t:Root` has this content.
function support.envelope(content)
  return build.envelope("<t:Root>" .. content .. "</t:Root>")
end

support.MTOM = 'multipart/related; type="application/xop+xml"; boundary=b0undary'

--- An MTOM body: its start, up to the bytes of the one `t:blob`, and its end.
function support.around_part(content, headers)
  local include = '<x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:part"/>'
  local xml = content and content:gsub("@", include) or support.envelope("<t:blob>" .. include .. "</t:blob>")
  return ('--b0undary\r\nContent-Type: application/xop+xml; type="text/xml"\r\n\r\n%s\r\n'):format(xml)
    .. ("--b0undary\r\nContent-ID: <part>\r\n%s\r\n"):format(headers or ""),
    "\r\n--b0undary--\r\n"
end

--- Asserts that a value is a file in `folder` with these bytes.
function support.assert_file(folder, bytes, value)
  assert.equal("userdata", type(value))
  assert.equal(folder, value.path:match("^(.*)/"))
  assert.equal(#bytes, value.size)
  assert.is_true(bytes == files.read(value.path))
end

return support
