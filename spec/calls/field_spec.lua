-- Calls to services whose WSDL doesn't say where or how to call them.
local build = require("spec.support.build")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local SCHEMA = build.root('<element name="n" type="xs:int" minOccurs="0"/>')
local WSA, WSA_2004 = "http://www.w3.org/2005/08/addressing", "http://schemas.xmlsoap.org/ws/2004/08/addressing"

local function definitions(options)
  return assert(wsdl.parse(build.wsdl(SCHEMA, options)))
end

describe("a placeholder in place of an address", function()
  it("is named as one, and nothing is sent", function()
    for _, address in ipairs({
      "REPLACE_WITH_ACTUAL_URL",
      "${service.url}",
      "@ENDPOINT@",
      "No Target Address",
      "https://[host]/soap",
      "http://127.0.0.1:port/soap",
      "http://127.0.0.1:1/{tenant}/soap",
    }) do
      local loaded = definitions({ address = address })
      local _, err = assert(loaded:client()):Echo({})
      assert.same({ "transport", false }, { err.kind, err.sent })
      assert.matches(address .. ": the WSDL has this placeholder", err.message, 1, true)
      assert.matches("option endpoint", err.message)
      assert(assert(loaded:client({ transport = loaded:mock() })):Echo({}))
      assert(assert(loaded:client()):Echo({}, { transport = loaded:mock() }))
    end
  end)

  it("is not taken for a URL relative to the WSDL's, as other addresses are", function()
    local function failure(address)
      local site =
        require("spec.load.support").site({ ["http://127.0.0.1:1/a/b"] = build.wsdl(SCHEMA, { address = address }) })
      return select(2, assert(wsdl.load("http://127.0.0.1:1/a/b", { transport = site })):client():Echo({})).message
    end
    assert.matches("placeholder", failure("REPLACE_WITH_ACTUAL_URL"))
    assert.matches("http://127.0.0.1:1/a/soap.php", failure("soap.php"), 1, true)
    assert.matches("http://127.0.0.1:1/WS", failure("/WS"), 1, true)
  end)
end)

describe("soap_version", function()
  local function sent(request)
    return { xml.parse(request.body).ns, request.headers["content-type"], request.headers.soapaction }
  end
  local AS = {
    ["1.1"] = { xml.namespaces.soap, "text/xml; charset=utf-8", '"urn:test:Echo"' },
    ["1.2"] = { xml.namespaces.soap12, 'application/soap+xml; charset=utf-8; action="urn:test:Echo"' },
  }

  for declared, spoken in pairs({ ["1.1"] = "1.2", ["1.2"] = "1.1" }) do
    it("speaks " .. spoken .. " to a binding of " .. declared .. ", for a client or for one call", function()
      local loaded = definitions({ soap = declared })
      local transport, requests = build.transport(build.envelope("<t:Root><t:n>2</t:n></t:Root>", { soap = spoken }))
      for _, addressing in ipairs({ false, { must_understand = true } }) do
        local client = assert(loaded:client({ transport = transport, soap_version = spoken, addressing = addressing }))
        local result, _, reply = assert(client:Echo({ n = 1 }))
        assert.same({ { n = 2 } }, { result, reply.warnings })
        assert.same(AS[spoken], sent(requests[#requests]))
        assert.is_nil(requests[#requests].body:find(AS[declared][1], 1, true))
        assert(client:Echo({}, { soap_version = declared }))
        assert.same(AS[declared], sent(requests[#requests]))
        assert(client:Echo({}))
        assert.same(AS[spoken], sent(requests[#requests]))
      end
      assert.equal(AS[spoken][1], xml.parse(loaded:operation("Echo"):encode_request({}, { soap_version = spoken })).ns)
    end)
  end

  it("is refused for a port that is not SOAP", function()
    assert.error_matches(function()
      wsdl.client("spec/http_binding/atlas.wsdl", { soap_version = "1.2" })
    end, "soap_version needs a SOAP port")
  end)
end)

describe("an endpoint reference as the endpoint", function()
  local PARAMETERS = '<e:Id xmlns:e="urn:events" kind="a">7</e:Id><Zone xmlns="urn:zones"><n>1</n></Zone>'

  --- The client of a service that answers with a reference, the reference as it was decoded, and the requests.
  local function subscribe(namespace, options, declaration)
    local field = declaration
      or ('<element name="next" type="a:EndpointReferenceType" xmlns:a="%s"/>'):format(namespace)
    local content =
      "<a:Address> http://127.0.0.1:1/sub?id=7 </a:Address><a:ReferenceParameters>%s</a:ReferenceParameters>"
    local body = ('<t:Root><t:next xmlns:a="%s">%s</t:next></t:Root>'):format(namespace, content:format(PARAMETERS))
    local transport, requests = build.transport(build.envelope(body))
    options.transport, options.validate = transport, false
    local client = assert(assert(wsdl.parse(build.wsdl(build.root(field)))):client(options))
    local result = assert(client:Echo({}))
    return client, result.next or result._any[1], requests
  end

  local function assert_parameters(request, mark)
    assert.equal("http://127.0.0.1:1/sub?id=7", request.url)
    local marked = {}
    for _, block in ipairs(assert(wsdl.read_xml(request.body))[1]) do
      if not block.ns:find("addressing") then
        marked[#marked + 1] =
          { block.ns, block.tag, block.attr.kind, block.attr["{" .. WSA .. "}IsReferenceParameter"] }
      end
    end
    assert.same({ { "urn:events", "Id", "a", mark }, { "urn:zones", "Zone", nil, mark } }, marked)
  end

  for form, plain in pairs({ exact = false, plain = true }) do
    for how, declaration in pairs({ typed = false, untyped = "<any/>" }) do
      it(("is called with its parameters, %s and %s"):format(form, how), function()
        local client, reference, requests = subscribe(WSA, { plain = plain }, declaration)
        assert(client:Echo({}, { endpoint = reference }))
        assert_parameters(requests[2], "true")
        assert.equal("http://127.0.0.1:1/sub?id=7", xml.find(requests[2].body, "To").text)
        assert(client:Echo({}))
        assert.is_nil(requests[3].body:find("Header"))
      end)
    end
  end

  it("marks nothing in version 2004/08, and adds only its parameters without addressing", function()
    local client, reference, requests = subscribe(WSA_2004, {})
    assert(client:Echo({}, { endpoint = reference, addressing = { version = "2004/08" } }))
    assert_parameters(requests[2], nil)
    assert(client:Echo({}, { endpoint = reference, addressing = false }))
    assert_parameters(requests[3], "true")
    assert.equal(2, #xml.find(requests[3].body, "Header"))
  end)

  it("may be a client's, which a call's own URL replaces whole", function()
    local transport, requests = build.transport(build.envelope("<t:Root/>"))
    local reference = { Address = { _value = "http://127.0.0.1:1/a" }, ReferenceParameters = { ["{urn:e}Id"] = "7" } }
    local client = assert(definitions():client({ transport = transport, endpoint = reference }))
    assert(client:Echo({}, { soap_headers = { { tag = "Own" } } }))
    assert.same({ "7", "Own" }, { xml.find(requests[1].body, "Id").text, xml.find(requests[1].body, "Own").tag })
    assert(client:Echo({}, { endpoint = "http://127.0.0.1:1/b" }))
    assert.is_nil(requests[2].body:find("Header"))
  end)

  it("sends nothing if it can't be followed", function()
    local transport, requests = build.transport("")
    local client, url = assert(definitions():client({ transport = transport })), "http://127.0.0.1:1/a"
    for path, reference in pairs({
      ["endpoint.Address"] = { Address = WSA .. "/anonymous" },
      ["endpoint.ReferenceParameters.Id"] = { Address = url, ReferenceParameters = { Id = "7" } },
      ["endpoint.ReferenceParameters"] = {
        Address = url,
        ReferenceParameters = { _any = { { ns = WSA, tag = "To" } } },
      },
    }) do
      local _, err = client:Echo({}, { endpoint = reference })
      assert.same({ "encode", path }, { err.kind, err.path })
    end
    for _, endpoint in ipairs({ { address = url }, { Address = "" }, { tag = "ReplyTo" }, { 1 } }) do
      assert.error_matches(function()
        client:Echo({}, { endpoint = endpoint })
      end, "option endpoint")
    end
    assert.equal(0, #requests)
  end)
end)
