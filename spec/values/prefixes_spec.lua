-- The namespace declarations that a caller gives, for the prefixes in an XPath or a topic.
local build = require("spec.support.build")
local support = require("spec.values.support")
local xml = require("spec.support.xml")

local subject = support.root(
  [[<element name="topic" type="t:Topic" minOccurs="0" maxOccurs="unbounded"/>
    <any namespace="##other" processContents="lax" minOccurs="0" maxOccurs="unbounded"/>]],
  "",
  [[<complexType name="Topic" mixed="true">
      <sequence><element name="part" type="QName" minOccurs="0"/></sequence></complexType>
    <complexType name="Wide" mixed="true"><complexContent><extension base="t:Topic">
      <attribute name="kind" type="QName" form="qualified"/></extension></complexContent></complexType>]]
)

local function root_for(value, options)
  local envelope = assert(subject.operation:encode_request(value, options))
  support.assert_valid(subject.schema, { envelope })
  return xml.find(envelope, "Root")
end

describe("a declaration that the caller gives", function()
  it("is in force at its node, whether or not a value starts with its prefix", function()
    local attr = { ["xmlns:a"] = "urn:a", ["xmlns:b"] = "urn:b" }
    local node =
      root_for({ _any = { tag = "Test", ns = "urn:o", attr = attr, { tag = "x", "count(//a:x|//b:y)" } } })[1][1]
    assert.same({ "urn:a", "urn:b", "count(//a:x|//b:y)" }, { node.scope.a, node.scope.b, node.text })
  end)

  it("may give one prefix other meanings in other elements", function()
    local function node(uri, ...)
      return { tag = "n", ns = "urn:a", attr = { ["xmlns:p"] = uri }, ... }
    end
    local root = root_for({ _any = { node("urn:a"), node("urn:b", node("urn:a")), node("urn:a") } })
    local nodes = { root[1], root[2], root[2][1], root[3] }
    for at, uri in ipairs({ "urn:a", "urn:b", "urn:a", "urn:a" }) do
      assert.same({ uri, "{urn:a}n" }, { nodes[at].scope.p, nodes[at].name })
    end
  end)

  for _, prefix in ipairs({ "ns1", "ns2", "xsi", "soap" }) do
    it("may take the prefix " .. prefix .. ", and the library's names keep their meaning", function()
      local topic = { _type = "Wide", kind = "{urn:test}k", part = "{urn:test}p", _value = prefix .. ":Door" }
      topic._attrs = { ["xmlns:" .. prefix] = "urn:house" }
      local root = root_for({ topic = { topic, { _type = "Wide" } } })
      assert.same({ "urn:house", prefix .. ":Door" }, { root[1].scope[prefix], root[1].text })
      assert.equal("{urn:test}p", xml.qname(root[1][1]))
      for at = 1, 2 do
        assert.equal("{urn:test}Wide", root[at].attr["{" .. xml.namespaces.xsi .. "}type"])
      end
    end)
  end

  it("may do so on the root of a document with no envelope", function()
    local source = build
      .wsdl(build.root('<element name="v" type="string"/>'))
      :gsub("<soap:binding [^>]*>", '<binding xmlns="http://schemas.xmlsoap.org/wsdl/http/" verb="POST"/>')
      :gsub("<soap:operation [^>]*>", '<operation xmlns="http://schemas.xmlsoap.org/wsdl/http/" location="/"/>')
      :gsub("<soap:body [^>]*>", '<mimeXml xmlns="http://schemas.xmlsoap.org/wsdl/mime/"/>')
    local operation = assert(assert(require("wsdl").parse(source)):operation("Echo"))
    local root = xml.parse(assert(operation:encode_response({ v = "ns1:x", _attrs = { ["xmlns:ns1"] = "urn:house" } })))
    assert.same({ "{urn:test}Root", "{urn:test}v", "urn:house" }, { root.name, root[1].name, root.scope.ns1 })
  end)

  it("comes back from a reply", function()
    local value = assert(subject:decode('<t:topic xmlns:ns1="urn:a" xmlns:b="urn:b">ns1:Door|b:Gate</t:topic>'))
    local topic = root_for(value)[1]
    assert.same({ "urn:a", "urn:b" }, { topic.scope.ns1, topic.scope.b })
  end)

  for key, uri in pairs({
    ["xmlns:xml"] = "urn:a",
    ["xmlns:xmlns"] = "urn:a",
    ["xmlns:a b"] = "urn:a",
    ["xmlns:a"] = "",
  }) do
    it("is refused if XML forbids it: " .. key, function()
      subject:refuses({ topic = { _attrs = { [key] = uri } } }, "topic._attrs." .. key, "prefix")
    end)
  end
end)
