-- The forms in which stacks write a message's parts, and what hides in a Body.
local build = require("spec.support.build")
local files = require("spec.support.files")
local load = require("spec.load.support")
local process = require("spec.support.process")
local xml = require("spec.support.xml")

local SCHEMA = [[
  <complexType name="Crate"><sequence><element name="kg" type="int"/><element name="tag" type="string" minOccurs="0"/>
  </sequence></complexType>
  <element name="Box" type="t:Crate"/><element name="Count" type="int"/><element name="Label" type="string"/>
  <element name="Done"><complexType><sequence/></complexType></element>]]
local KG = "<t:kg>3</t:kg>"

local function part(name, key, value)
  return ('<part name="%s" %s="%s"/>'):format(name, key, value)
end

local function operation_of(style, parts)
  return (build.operation(SCHEMA, { style = style, parts = parts }))
end

--- The value, and the warnings as one text or nil.
local function read(operation, body, options)
  local value, _, extra = assert(operation:decode_response(build.envelope(body), options))
  return value, extra.warnings and table.concat(extra.warnings, "\n")
end

--- The first form is the WSDL's, and has no warning. Each other comes with words of its warning, if it must have one.
local function it_reads(name, operation, value, own, others)
  it(name, function()
    assert.same({ value }, { read(operation, own, { strict = true }) })
    for body, words in pairs(others) do
      local got, warnings = read(operation, body)
      assert.same(value, got, body)
      assert.matches(words, warnings or "", 1, true)
    end
  end)
end

describe("a reply in document style is read in every form:", function()
  it_reads("a complex type", operation_of("document", part("load", "type", "t:Crate")), { kg = 3 }, KG, {
    ["<load>" .. KG .. "</load>"] = "inside load",
    ["<t:Crate>" .. KG .. "</t:Crate>"] = "inside Crate",
    ["<t:EchoResponse>" .. KG .. "</t:EchoResponse>"] = "xml.part_names",
  })

  local BOX = "<t:Box>" .. KG .. "</t:Box>"
  it_reads("a complex element", operation_of("document", part("load", "element", "t:Box")), { kg = 3 }, BOX, {
    ["<load>" .. BOX .. "</load>"] = "Box stands inside load",
    ["<t:EchoResponse>" .. BOX .. "</t:EchoResponse>"] = "Box stands inside EchoResponse",
    ["<load>" .. KG .. "</load>"] = "load stands in place of Box",
    ["<t:Crate>" .. KG .. "</t:Crate>"] = "Crate stands in place of Box",
    ["<Box>" .. KG .. "</Box>"] = "Box was taken for {urn:test}Box",
    [BOX .. "oops"] = "text beside Box",
    [KG] = "Box is missing",
  })

  it_reads("a simple type", operation_of("document", part("n", "type", "xs:int")), { n = 3 }, "<n>3</n>", {
    ["3"] = "taken for the part n",
    ["<xsd:int>3</xsd:int>"] = "int stands in place of n",
    ["<t:EchoResponse><n>3</n></t:EchoResponse>"] = "as in rpc style",
  })

  local two = operation_of("document", part("n", "element", "t:Count") .. part("s", "element", "t:Label"))
  it_reads("several elements", two, { n = 3, s = "x" }, "<t:Count>3</t:Count><t:Label>x</t:Label>", {
    ["<n>3</n><s>x</s>"] = "by their own names",
    ["<t:EchoResponse><n>3</n><t:Label>x</t:Label></t:EchoResponse>"] = "as in rpc style",
  })

  it_reads("an element that holds nothing", operation_of("document", part("p", "element", "t:Done")), {}, "<t:Done/>", {
    [""] = "taken for success",
  })

  it("but not the answer to something else, nor another form under `strict` or in a request", function()
    local operation = operation_of("document", part("load", "element", "t:Box"))
    for _, body in ipairs({ "", "<t:Error>" .. BOX .. "</t:Error>", KG .. "<t:other/>" }) do
      assert.matches("expected the element", select(2, operation:decode_response(build.envelope(body))).message)
    end
    assert.is_nil(operation:decode_response(build.envelope(KG), { strict = true }))
    assert.is_nil(operation:decode_request(build.envelope(KG)))
  end)
end)

describe("a reply in rpc style is read in every form:", function()
  local function wrapped(content)
    return "<t:EchoResponse>" .. content .. "</t:EchoResponse>"
  end

  local BOX = "<t:Box>" .. KG .. "</t:Box>"
  local by_element = operation_of("rpc", part("load", "element", "t:Box"))
  it_reads("an element", by_element, { load = { kg = 3 } }, wrapped("<load>" .. BOX .. "</load>"), {
    [wrapped(BOX)] = "",
    [wrapped("<load>" .. KG .. "</load>")] = "",
    [wrapped(KG)] = "load has no element of its own",
    [BOX] = "EchoResponse is missing",
    ["<load>" .. BOX .. "</load>"] = "EchoResponse is missing",
  })

  it_reads("a simple type", operation_of("rpc", part("n", "type", "xs:int")), { n = 3 }, wrapped("<n>3</n>"), {
    [wrapped("3")] = "n has no element of its own",
    ["<n>3</n>"] = "EchoResponse is missing",
    ["<t:Other><n>3</n></t:Other>"] = "{urn:test}Other was taken for the wrapper",
    ["<n><n>3</n></n>"] = "n was taken for the wrapper",
  })

  it("an accessor that is called as a field is", function()
    local operation = operation_of("rpc", part("load", "type", "t:Crate"))
    assert.same({ load = { kg = 3 } }, (read(operation, wrapped("<tag>" .. KG .. "</tag>"))))
  end)
end)

describe("a request", function()
  local function assert_writes(body, operation, value, settings)
    local request = assert(operation:encode_request(value, { xml = settings }))
    xml.assert_body(body, request, { o = "urn:other" })
    local back, _, extra = assert(operation:decode_request(request, { xml = settings, strict = true }))
    assert.same({ value }, { back, extra.warnings })
  end

  it("has an element round a document part's type with xml.part_names = true", function()
    local operation = operation_of("document", part("load", "type", "t:Crate"))
    assert_writes("<load>" .. KG .. "</load>", operation, { kg = 3 }, { part_names = true })
    assert_writes(KG, operation, { kg = 3 }, { part_names = false })
  end)

  it("has none round an rpc part's element with xml.part_names = false", function()
    local operation = operation_of("rpc", part("n", "element", "t:Count") .. part("s", "type", "xs:string"))
    local value = { n = 3, s = "x" }
    assert_writes("<t:Echo><t:Count>3</t:Count><s>x</s></t:Echo>", operation, value, { part_names = false })
    assert_writes("<t:Echo><n><t:Count>3</t:Count></n><s>x</s></t:Echo>", operation, value, { part_names = true })
  end)

  it("has its rpc wrapper in xml.wrapper_namespace, which leaves a document's element alone", function()
    local operation = operation_of("rpc", part("n", "type", "xs:int"))
    assert_writes("<o:Echo><n>3</n></o:Echo>", operation, { n = 3 }, { wrapper_namespace = "urn:other" })
    assert_writes("<Echo><n>3</n></Echo>", operation, { n = 3 }, { wrapper_namespace = "" })
    operation = operation_of("document", part("load", "element", "t:Box"))
    assert_writes("<t:Box>" .. KG .. "</t:Box>", operation, { kg = 3 }, { wrapper_namespace = "" })
  end)

  for name, written in pairs({ ['a b="'] = "a_x0020_b_x003D__x0022_", ["2nd"] = "_x0032_nd", ["t:größe"] = "größe" }) do
    it("writes the part " .. name .. " under a name that XML allows", function()
      local text = build.wsdl("", { style = "rpc", parts = part(name:gsub('"', "&quot;"), "type", "xs:int") })
      local operation = assert(load.parse(text, "not allowed in XML"):operation("Echo"))
      assert_writes(("<t:Echo><%s>3</%s></t:Echo>"):format(written, written), operation, { [name] = 3 })
    end)
  end

  it("calls a part with no name after its element or type", function()
    local text = build.wsdl(SCHEMA, { parts = '<part element="t:Count"/><part type="xs:string"/>', output = "" })
    local operation = assert(load.parse(text, '"Count" is assumed', '"string" is assumed'):operation("Echo"))
    assert_writes("<t:Count>3</t:Count><string>x</string>", operation, { Count = 3, string = "x" })
  end)
end)

describe("in either style", function()
  local CIPHER = '<x:EncryptedData xmlns:x="http://www.w3.org/2001/04/xmlenc#"><x:CipherData/></x:EncryptedData>'
  local FAULT = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>no</faultstring></soap:Fault>"

  for wrapper, operation in pairs({
    EchoResponse = operation_of("rpc", part("s", "type", "xs:anyType")),
    Box = operation_of("document", part("load", "element", "t:Box")),
    Crate = operation_of("document", part("load", "type", "t:Crate")),
  }) do
    local function error_of(content)
      local body = content:gsub("WRAPPER", "t:" .. wrapper)
      local value, err = operation:decode_response(build.envelope(body))
      assert.is_nil(value)
      return err
    end

    it("an encrypted Body is an error, with " .. wrapper, function()
      assert.matches("encrypted; the option security.decrypt", error_of(CIPHER).message)
      assert.matches("encrypted", error_of("<WRAPPER>" .. CIPHER .. "</WRAPPER>").message)
    end)

    it("a Fault inside " .. wrapper .. " is a fault", function()
      for _, before in ipairs({ "", KG }) do
        local err = error_of("<WRAPPER>" .. before .. FAULT .. "</WRAPPER>")
        assert.same({ "fault", "Server", "no" }, { err.kind, err.code, err.message })
      end
    end)
  end

  it("a Fault that the schema has a place for is data", function()
    local declared = build.operation(build.root('<element name="Fault" type="anyType"/>'))
    assert.truthy(read(declared, "<t:Root><t:Fault><faultcode>7</faultcode></t:Fault></t:Root>").Fault)
    local open = build.operation(build.root('<any maxOccurs="unbounded"/>'))
    assert.equal(2, #read(open, "<t:Root><t:ok/>" .. FAULT .. "</t:Root>")._any)
  end)
end)

describe("PHP's SoapServer #once #peer", function()
  local SERVER = [[<?php
    class Service { function __call($name, $arguments) { return ["kg" => ($arguments[0]->kg ?? -2) + 1]; } }
    $server = new SoapServer("test.wsdl", ["cache_wsdl" => WSDL_CACHE_NONE]);
    $server->setClass("Service");
    $server->handle(file_get_contents("request.xml"));]]

  --- What a call gives when PHP answers it.
  local function ask(style, parts, value, settings)
    local text = build.wsdl(SCHEMA, { style = style, parts = parts })
    local folder = files.tempdir({ ["test.wsdl"] = text, ["server.php"] = SERVER })
    local function transport(request)
      files.write(folder .. "/request.xml", request.body)
      return { status = 200, headers = {}, body = process.run({ "php", "server.php" }, { cwd = folder }).stdout }
    end
    return load.parse(text):client({ transport = transport, xml = settings }):Echo(value)
  end

  it("needs xml.part_names = true for a document part's type", function()
    local parts = part("load", "type", "t:Crate")
    assert.same({ kg = 4 }, (assert(ask("document", parts, { kg = 3 }, { part_names = true }))))
    assert.are_not.same({ kg = 4 }, (ask("document", parts, { kg = 3 })))
  end)

  it("needs xml.part_names = false for an rpc part's element", function()
    local parts, value = part("load", "element", "t:Box"), { load = { kg = 3 } }
    assert.same({ load = { kg = 4 } }, (assert(ask("rpc", parts, value, { part_names = false }))))
    assert.same({ load = { kg = -1 } }, (assert(ask("rpc", parts, value))))
  end)
end)
