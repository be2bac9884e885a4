-- Replies that are not well-formed as they stand, and header blocks that demand to be understood.
local build = require("spec.support.build")
local wsdl = require("wsdl")

local operation, definitions = build.operation(build.root('<element name="s" type="string" maxOccurs="unbounded"/>'))
local UNKNOWN = "\239\191\189"

local function answer(text)
  return build.envelope("<t:Root><t:s>" .. text .. "</t:s></t:Root>")
end

local function fault(text)
  local template = "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>%s</faultstring></soap:Fault>"
  return build.envelope(template:format(text))
end

local function call(body, options, charset, status)
  options = options or {}
  local headers = { ["Content-Type"] = "text/xml; charset=" .. (charset or "utf-8") }
  options.transport = build.transport(body, { headers = headers, status = status })
  return definitions:client(options):Echo({ s = "" })
end

local function assert_read(text, words, result, err, reply)
  assert.same({ s = { text } }, result, tostring(err))
  assert.equal(words and 1, reply.warnings and #reply.warnings)
  assert.matches(words or "", reply.warnings and reply.warnings[1] or "", 1, true)
end

describe("bytes that are not of the stated character set", function()
  local REPLACE = { replace_illegal = true }

  it("are an error that names replace_illegal, which reads them as U+FFFD", function()
    for _, case in ipairs({
      { "utf-8", "a\246b\226\130", "a" .. UNKNOWN .. "b" .. UNKNOWN .. UNKNOWN, "3 times" },
      { "utf-8", "é\237\160\128", "é" .. UNKNOWN:rep(3), "3 times" },
      { "windows-1252", "\128\129", "€" .. UNKNOWN, "1 time" },
    }) do
      assert.matches("replace_illegal", select(2, call(answer(case[2]), nil, case[1])).message)
      assert_read(case[3], case[4], call(answer(case[2]), REPLACE, case[1]))
    end
  end)

  it("cost one character in UTF-16", function()
    local wide = answer("a?b"):gsub(".", "%0\0"):gsub("%?.", "\1\216")
    assert_read("a" .. UNKNOWN .. "b", "1 time", call(wide, REPLACE))
  end)

  it("leave a fault a fault, with or without the option", function()
    for _, options in ipairs({ {}, REPLACE, { strict = true } }) do
      local _, err = call(fault("ung\252ltig &#x1B;"), options, nil, 500)
      assert.same({ "fault", "ung" .. UNKNOWN .. "ltig " .. UNKNOWN }, { err.kind, err.message })
    end
  end)
end)

describe("junk round an envelope", function()
  it("is passed over after it, with a warning that quotes it", function()
    assert_read("x", '"??"', call(answer("x") .. "\r\n\0\0"))
    assert_read("x", '"<br /><b>Fatal', call(answer("x") .. "<br /><b>Fatal error</b>"))
    assert_read("x", 'after it was passed over: "0"', call(answer("x") .. (" "):rep(40000) .. "<!-- a -->0"))
    assert.equal("fault", select(2, call(fault("no") .. "0\r\n", nil, nil, 500)).kind)
  end)

  it("is not what XML allows there", function()
    assert_read("x", nil, call(answer("x") .. "\n<!-- node 3 -->\n<?done?>\n"))
  end)

  it("is passed over in a stream too", function()
    local records = {}
    local function keep(record)
      records[#records + 1] = record
    end
    local _, _, reply = assert(call(answer("x") .. "\0", { stream = { path = "s", each = keep } }))
    assert.same({ { "x" }, 1 }, { records, #reply.warnings })
  end)

  it("is passed over before a declaration", function()
    for _, notice in ipairs({ "Notice: x in a.php\n", "<br />\n<b>Warning</b>: a & b<br />\n" }) do
      assert_read("x", "before it", call(notice .. '<?xml version="1.0"?>\n' .. answer("x") .. "\n"))
      assert.equal("fault", select(2, call(notice .. '<?xml version="1.0"?>' .. fault("no"), nil, nil, 500)).kind)
    end
  end)

  it("is not a second envelope, or a page that quotes one", function()
    assert.matches("second Envelope", select(2, call(answer("x") .. fault("no"))).message)
    local page = '<html><title>Blocked</title><pre><?xml version="1.0"?>' .. answer("x") .. "</pre></html>"
    assert.matches('the HTML page "Blocked"', select(2, call(page)).message)
  end)

  it("is refused in a request", function()
    assert.is_nil(operation:decode_request(answer("x") .. "x"))
    assert.is_nil(operation:decode_request('x<?xml version="1.0"?>' .. answer("x")))
  end)
end)

describe("a header block with mustUnderstand", function()
  local OTHER =
    { ["1.1"] = "http://www.w3.org/2003/05/soap-envelope", ["1.2"] = "http://schemas.xmlsoap.org/soap/envelope/" }

  local function message(version, block)
    block = block:gsub("/>$", (' xmlns:other="%s"/>'):format(OTHER[version]))
    return build.envelope("<t:Root><t:s/></t:Root>", { soap = version, header = block })
  end

  for version, own in pairs({ ["1.1"] = "actor", ["1.2"] = "role" }) do
    local foreign = own == "actor" and "role" or "actor"
    local server = assert(wsdl.parse(build.wsdl(build.root('<element name="s" type="string"/>'), { soap = version })))
    server = assert(server:mock())

    for attributes, is_required in pairs({
      ['soap:mustUnderstand="1"'] = true,
      [('soap:mustUnderstand="1" soap:%s="urn:gate"'):format(own)] = false,
      [('soap:mustUnderstand="1" soap:%s="urn:gate"'):format(foreign)] = true,
      [('soap:mustUnderstand="1" other:%s="urn:gate"'):format(foreign)] = true,
      ['soap:mustUnderstand="1" other:mustUnderstand="0"'] = true,
      ['other:mustUnderstand="1"'] = false,
    }) do
      it(("%s binds a SOAP %s receiver: %s"):format(attributes, version, tostring(is_required)), function()
        local xml = message(version, "<t:Odd " .. attributes .. "/>")
        local content_type = version == "1.1" and "text/xml" or "application/soap+xml"
        local response =
          server:handle({ method = "POST", url = "/", headers = { ["content-type"] = content_type }, body = xml })
        assert.equal(is_required, response.body:find(":MustUnderstand<") ~= nil)
        assert.equal(is_required, operation:decode_response(xml, { strict = true }) == nil)
        assert.equal(is_required, select(3, assert(operation:decode_response(xml))).warnings ~= nil)
      end)
    end
  end

  it("is understood if it is WS-Addressing's or WS-Security's", function()
    for tag, ns in pairs({
      Action = "http://www.w3.org/2005/08/addressing",
      To = "http://schemas.xmlsoap.org/ws/2004/08/addressing",
      Security = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd",
    }) do
      local xml = message("1.1", ('<%s xmlns="%s" soap:mustUnderstand="1"/>'):format(tag, ns))
      assert(operation:decode_response(xml, { strict = true }))
    end
  end)
end)
