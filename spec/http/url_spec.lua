local url = require("wsdl.http.url")

describe("a URL", function()
  it("is resolved as RFC 3986 says", function()
    for reference, expected in pairs({
      ["types.xsd"] = "http://h/a/b/types.xsd",
      ["./x/../y.xsd#top"] = "http://h/a/b/y.xsd",
      ["../../../../z"] = "http://h/z",
      [".."] = "http://h/a/",
      ["/root//x"] = "http://h/root//x",
      ["?xsd=1"] = "http://h/a/b/c?xsd=1",
      ["d?up=../x"] = "http://h/a/b/d?up=../x",
      [""] = "http://h/a/b/c?wsdl",
      ["//other/x"] = "http://other/x",
      ["https://other/p/../q"] = "https://other/q",
      ["urn:a:b"] = "urn:a:b",
    }) do
      assert.equal(expected, url.resolve("http://h/a/b/c?wsdl", reference))
    end
    assert.equal("http://h/x", url.resolve("http://h?wsdl", "x"))
  end)

  it("is split into what goes on the wire", function()
    local parts = url.parse("HTTPS://a%40b:p:w@[::1]:8443?x=a b#c")
    assert.same(
      { "https://[::1]:8443", "[::1]", 8443, "/?x=a%20b", "a@b", "p:w" },
      { parts.origin, parts.host, parts.port, parts.target, parts.user, parts.password }
    )
  end)

  it("is refused unless its host is beyond doubt", function()
    for _, text in ipairs({
      "http://",
      "http:/h",
      "http://h:0",
      "http://h:65536",
      "http://h:x",
      "http://h\\x",
      "http://%68",
    }) do
      assert.is_nil(url.parse(text), text)
    end
  end)

  it("has an origin of scheme, host and port", function()
    assert.is_true(url.same_origin("http://Host:80/a", "http://user@host/b"))
    for _, other in ipairs({
      "https://host",
      "http://host:81",
      "http://host.x",
      "http://host@x",
      "http://x#@host",
      "/a",
    }) do
      assert.is_false(url.same_origin("http://host", other), other)
    end
  end)

  it("is shown without secrets, on one line", function()
    assert.equal("http://***@h/a@b?wsdl&api_key=***&n=1", url.mask("http://u:p@ss@h/a@b?wsdl&api_key=k&n=1"))
    assert.equal("http://***@h/", url.mask("http://u:p/a?ss@h/"))
    assert.equal("http://h/%0D%0Ax", url.mask("http://h/\r\nx"))
  end)
end)
