local build = require("spec.support.build")
local core = require("wsdl.core")
local process = require("spec.support.process")
local support = require("spec.attachments.support")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local package, AWKWARD = support.package, support.AWKWARD

local function include(href)
  return ('<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="%s"/>'):format(href)
end

local function reply(content)
  return support.root("<t:SwapResponse>" .. content .. "</t:SwapResponse>")
end

local function blob(href)
  return reply("<t:blob>" .. include(href) .. "</t:blob>")
end

local function sent(arguments, options, port)
  local client, requests = support.answered(port or "Swapper11", package(reply("")), options)
  local _, err = client:Swap(arguments)
  return requests[1], err
end

describe("sending MTOM", function()
  it("moves each binary value into a part of its own, unencoded", function()
    local file = { _value = "%PDF", contentType = "application/pdf" }
    local request = sent({ text = "a", file = file, blob = { AWKWARD, "" } }, { mtom = true })
    local parts = support.split(request)
    assert.equal(3, #parts)
    assert.same({ "%PDF", "application/pdf" }, { parts[2].content, parts[2].headers["Content-Type"] })
    assert.same({ AWKWARD, "application/octet-stream" }, { parts[3].content, parts[3].headers["Content-Type"] })
    assert.equal("binary", parts[3].headers["Content-Transfer-Encoding"])
    local id = assert(parts[3].headers["Content-ID"]:match("^<([%w.]+@[%w.]+)>$"))
    xml.assert_same("<t:blob>" .. include("cid:" .. id) .. "</t:blob>", xml.find(parts[1].content, "blob"))
    assert.equal('application/xop+xml; charset=utf-8; type="text/xml"', parts[1].headers["Content-Type"])
    local start = parts[1].headers["Content-ID"]
    local expected = ('multipart/related; type="application/xop+xml"; start="%s"; start-info="text/xml"; '):format(
      start
    )
    assert.equal(expected, request.headers["content-type"]:match("^(.*)boundary="))
    assert.equal('"urn:test:Swap"', request.headers.soapaction)
  end)

  it("keeps SOAP 1.2's action", function()
    local request = sent({}, { mtom = true }, "Swapper12")
    local nested = [["application/soap+xml; action=\"urn:test:Swap\""]]
    assert.matches("start-info=" .. nested .. '; action="urn:test:Swap"', request.headers["content-type"], 1, true)
    assert.matches("type=" .. nested, support.split(request)[1].headers["Content-Type"], 1, true)
    assert.is_nil(request.headers.soapaction)
  end)

  it("is off unless asked for", function()
    local request = sent({ blob = { "abc" } })
    assert.equal("text/xml; charset=utf-8", request.headers["content-type"])
    xml.assert_body("<t:Swap><t:blob>YWJj</t:blob></t:Swap>", request.body)
  end)

  it("picks another boundary if the content holds the first", function()
    local random, draws = core.random, 0
    finally(function()
      core.random = random
    end)
    function core.random(count)
      draws = draws + 1
      return string.char(draws):rep(count)
    end
    local data = "\r\n--MIME_" .. ("02"):rep(16) .. "\r\n"
    local request = sent({ blob = { data } }, { mtom = true })
    assert.matches("MIME_" .. ("03"):rep(16), request.headers["content-type"])
    assert.equal(data, support.split(request)[2].content)
  end)

  it("refuses a content type that would break out of its header", function()
    local request, err = sent({ file = { _value = "a", contentType = "a/b\r\nX-Evil: 1" } }, { mtom = true })
    assert.is_nil(request)
    assert.equal("encode", err.kind)
    assert.matches("contentType.*line break", err.message)
  end)
end)

describe("receiving MTOM", function()
  local function received(body, options, response)
    return support.answered("Swapper11", body, options, response):Swap({})
  end

  it("needs no option, and lists the parts in the reply", function()
    local client = assert(wsdl.parse(build.wsdl(build.root('<element name="a" type="base64Binary"/>')))):client()
    local root = support.root("<t:Root><t:a>" .. include("cid:a@x") .. "</t:a></t:Root>")
    local body = package(root, { "Content-ID: <a@x>", "Content-Type: image/png", AWKWARD })
    local transport = build.transport(body, { headers = { ["Content-Type"] = support.TYPE } })
    local result, _, info = assert(client:Echo({ a = "" }, { transport = transport }))
    assert.same({ a = AWKWARD }, result)
    assert.same({ { id = "a@x", content_type = "image/png", data = AWKWARD } }, info.attachments)
  end)

  it("matches Content-IDs that differ by escapes or angle brackets", function()
    for _, id in ipairs({ "<a@x>", "a@x", "<a%40x>", "<cid:a@x>" }) do
      for _, href in ipairs({ "cid:a@x", "cid:a%40x", "CID:&lt;a@x>", "cid:%3Ca@x%3E", "a@x" }) do
        assert.same({ "data" }, assert(received(package(blob(href), { "Content-ID: " .. id, "data" }))).blob)
      end
    end
  end)

  it("prefers the Content-ID that RFC 2392 means", function()
    local plain, escaped = { "Content-ID: <a@x>", "plain" }, { "Content-ID: <a%40x>", "escaped" }
    assert.same({ "plain" }, assert(received(package(blob("cid:a%40x"), plain, escaped))).blob)
    assert.same({ "escaped" }, assert(received(package(blob("cid:a%2540x"), plain, escaped))).blob)
  end)

  it("names a reference that has no part, or two", function()
    local _, err = received(package(blob("cid:a"), { "Content-ID: <b>", "" }))
    assert.same({ "decode", "blob[1]" }, { err.kind, err.path })
    assert.matches('no attachment "cid:a"', err.message, 1, true)
    _, err = received(package(blob("cid:a"), { "Content-ID: <a>", "1" }, { "Content-ID: <a>", "2" }))
    assert.matches('several attachments "cid:a"', err.message, 1, true)
  end)

  it("fetches nothing from outside the message", function()
    assert.equal("decode", select(2, received(package(blob("file://" .. support.WSDL)))).kind)
  end)

  it("never answers a reply's reference with a part of the request", function()
    local function transport(request)
      local href = "cid:" .. support.split(request)[2].headers["Content-ID"]:sub(2, -2)
      return { status = 200, headers = {}, body = blob(href)[2] }
    end
    local _, err = support.client("Swapper11", { mtom = true, transport = transport }):Swap({ blob = { "mine" } })
    assert.matches("no attachment", err.message)
  end)

  it("takes the envelope's charset from its own part", function()
    local root = { "Content-Type: application/xop+xml; charset=iso-8859-1", reply("<t:text>\233</t:text>")[2] }
    assert.equal("é", assert(received(package(root))).text)
  end)

  it("reads a fault in a package", function()
    local fault = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>Full</faultstring></soap:Fault>"
    local _, err, info = received(package(support.root(fault), { "log" }), nil, { status = 500 })
    assert.same({ "fault", "Full", "log" }, { err.kind, err.message, info.attachments[1].data })
  end)

  it("tells an error page from a broken package", function()
    assert.equal("http", select(2, received("<html>Down</html>", nil, { status = 502 })).kind)
    assert.equal("decode", select(2, received(package(reply("")):sub(1, -8))).kind)
  end)

  it("obeys limits.parts", function()
    local _, err = received(package(reply(""), { "a" }, { "b" }), { limits = { parts = 2 } })
    assert.equal("limit", err.kind)
  end)

  it("hands a stream its records", function()
    local seen = {}
    local stream = {
      path = "blob",
      each = function(record)
        seen[#seen + 1] = record
      end,
    }
    assert(received(package(blob("cid:a"), { "Content-ID: <a>", AWKWARD }), { stream = stream }))
    assert.same({ AWKWARD }, seen)
  end)
end)

describe("MTOM at size", function()
  local function echo(request)
    local body = request.body:gsub(":Swap([ >])", ":SwapResponse%1")
    return { status = 200, headers = request.headers, body = body }
  end

  it("moves thousands of parts", function()
    local blobs = {}
    for at = 1, 3000 do
      blobs[at] = tostring(at)
    end
    local client = support.client("Swapper11", { mtom = true, transport = echo })
    assert.same(blobs, assert(client:Swap({ blob = blobs })).blob)
  end)

  it("moves 100 MB there and back in the memory of a few copies #plain", function()
    local script = [[
      local data = ("0123456789"):rep(1e7)
      local function echo(request)
        assert(#request.body < #data + 2000)
        return { status = 200, headers = request.headers, body = request.body }
      end
      local build = require("spec.support.build")
      local definitions = require("wsdl").parse(build.wsdl(build.root('<element name="a" type="base64Binary"/>')))
      assert(definitions:client({ mtom = true, transport = echo }):Echo({ a = data }).a == data)
      print(io.open("/proc/self/status"):read("*a"):match("VmHWM:%s*(%d+)"))
    ]]
    -- The value, the message and the result; LuaJIT also keeps the buffer in which it builds strings.
    assert.is_true(tonumber(process.output({ process.lua, "-e", script })) < (jit and 450e3 or 350e3))
  end)
end)
