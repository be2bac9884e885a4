local build = require("spec.support.build")
local support = require("spec.calls.support")
local wsdl = require("wsdl")

local ARGUMENTS, PAID = support.ARGUMENTS, support.PAID

describe("a multipart reply with no label", function()
  local DATA = build.root('<element name="data" type="base64Binary" maxOccurs="unbounded"/>')
  local INCLUDE =
    '<t:Root><t:data><Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:a"/></t:data></t:Root>'

  local function package_with(boundary, line_end)
    local parts = "--B\nContent-ID: <root>\n\n" .. build.envelope(INCLUDE) .. "\n--B\nContent-ID: <a>\n\nbytes\n--B--\n"
    return (parts:gsub("%-%-B", "--" .. boundary):gsub("\n", line_end))
  end

  local function call(body, content_type, options)
    local transport = build.transport(body, { headers = { ["Content-Type"] = content_type } })
    return wsdl.parse(build.wsdl(DATA)):client({ transport = transport }):Echo({ data = { "" } }, options)
  end

  it("is read by its first line, with a warning", function()
    for _, body in ipairs({ package_with("uuid:1+id=2", "\r\n"), "\r\n" .. package_with("--=_Part 0.1", "\n") }) do
      for _, label in ipairs({ false, "text/xml; charset=utf-8", "application/octet-stream", "multipart/related" }) do
        local result, err, reply = call(body, label or nil)
        assert.same({ data = { "bytes" } }, result, tostring(err))
        assert.matches("^Content%-Type: ", reply.warnings[1])
      end
    end
  end)

  it("gives its records to a stream", function()
    local records = {}
    local function keep(record)
      records[#records + 1] = record
    end
    assert(call(package_with("b", "\r\n"), "text/xml", { stream = { path = "data", each = keep } }))
    assert.same({ "bytes" }, records)
  end)

  it("is not seen in other text that starts with hyphens", function()
    assert.equal("http", select(2, call("-- Down for repairs --\nBack soon", "text/plain")).kind)
  end)
end)

describe("an empty answer", function()
  local function call(schema, status, body)
    local transport = build.transport(body, { status = status })
    return wsdl.parse(build.wsdl(schema)):client({ transport = transport }):Echo({}, { validate = false })
  end

  it("is a success, with a warning, where the output holds nothing", function()
    for _, status in ipairs({ 200, 202, 204 }) do
      local result, _, reply = call(build.root(""), status, " \r\n")
      assert.same({ {}, 1 }, { result, #reply.warnings })
    end
  end)

  it("is an error where the output holds something, or the status is one", function()
    assert.equal("http", select(2, call(build.root('<element name="a" type="int"/>'), 202, "")).kind)
    assert.equal("http", select(2, call(build.root(""), 500, "")).kind)
  end)
end)

describe("warnings", function()
  local ODD = build.envelope("<t:PayResponse><t:entry><t:id>1</t:id><t:new/></t:entry></t:PayResponse>")

  it("reach the caller by every way of reading a reply", function()
    local stream = { stream = { path = "entry", each = function() end } }
    for _, options in ipairs({ {}, { addressing = true }, { mtom = true }, stream }) do
      assert.matches("^entry%[1%].new: ", select(3, support.client({ ODD }):Pay(ARGUMENTS, options)).warnings[1])
      assert.is_nil(select(3, support.client({ PAID }):Pay(ARGUMENTS, options)).warnings)
    end
    assert.equal(1, #select(3, support.BANK:operation("Pay"):decode_response(ODD)).warnings)
  end)
end)

describe("xml.charset", function()
  it("labels the request that it is given for, and no other", function()
    local client, requests = support.client({ PAID })
    local arguments = { payee = "Zoë", amount = 1 }
    for _, options in ipairs({
      { xml = { charset = "ISO-8859-1" } },
      {},
      { xml = { charset = "ISO-8859-1" }, addressing = { action = "urn:x" } },
    }) do
      assert(client:Pay(arguments, options))
      local request = requests[#requests]
      assert.equal("text/xml; charset=" .. (options.xml and "iso-8859-1" or "utf-8"), request.headers["content-type"])
      assert.truthy(request.body:find(options.xml and "Zo\235" or "Zoë", 1, true))
    end
  end)
end)

describe("a call's own options", function()
  it("take effect, and leave the client as it was", function()
    local client, requests = support.client(
      { PAID },
      { soap_headers = { Branch = 1 }, security = { username = "ada" } }
    )
    for _, case in ipairs({
      { { soap_headers = { Branch = 2 } }, "Branch>2<" },
      { { security = { username = "bob" } }, ">bob<" },
      { { addressing = true }, "MessageID" },
      { { xml = { prefixes = { ["urn:test"] = "bank" } } }, "<bank:Pay" },
      { { mtom = true }, "application/xop" },
    }) do
      assert(client:Pay(ARGUMENTS, case[1]))
      assert.truthy(requests[#requests].body:find(case[2], 1, true), case[2])
      assert(client:Pay(ARGUMENTS))
      assert.equal(requests[2].body, requests[#requests].body)
      assert.falsy(requests[#requests].body:find(case[2], 1, true), case[2])
    end
    assert(client:Pay(ARGUMENTS, { endpoint = "http://127.0.0.1:9/other", timeout = 3, http_headers = { A = 1 } }))
    local request = requests[#requests]
    assert.same({ "http://127.0.0.1:9/other", "1", true }, { request.url, request.headers.a, request.timeout <= 3 })
    assert.equal("limit", select(2, client:Pay(ARGUMENTS, { limits = { depth = 2 } })).kind)
  end)
end)
