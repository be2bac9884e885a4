local header = require("wsdl.attachments.header")
local readers = require("wsdl.attachments.reader")
local support = require("spec.attachments.support")

local package, AWKWARD = support.package, support.AWKWARD
local ROOT = { "<e/>" }

local function read(body, content_type, most)
  local reader, err = readers.new(content_type or support.TYPE, { parts = most or 100000 })
  err = err or reader:feed(body, true)
  return not err and reader:package() or nil, err
end

local function first_attachment(part)
  return assert(read(package(ROOT, part))).attachments[1]
end

local function assert_refused(text, body, content_type)
  local result, err = read(body, content_type)
  assert.is_nil(result)
  assert.equal("decode", err.kind)
  assert.matches(text, err.message, 1, true)
end

describe("the multipart reader", function()
  it("keeps every byte of a part", function()
    for _, data in ipairs({ AWKWARD, "", "\r\n", "\n", "\r", "--" }) do
      assert.equal(data, first_attachment({ "Content-ID: <a>", data }).data)
    end
  end)

  it("skips a preamble, an epilogue and padding", function()
    local found = assert(read("Hello\r\n--b \t\r\n\r\none\r\n--b\r\n\r\ntwo\r\n--b-- \r\n--b\r\n\r\nthree"))
    assert.equal("one", found.xml)
    assert.same({ { data = "two" } }, found.attachments)
  end)

  it("reads bare line feeds, among which a carriage return is content", function()
    local found = assert(read("--b\nContent-Type: text/xml\n\none\n--b\nContent-ID: a\n\ntwo\r\n--b--\n"))
    assert.same({ "one", { { id = "a", data = "two\r" } } }, { found.xml, found.attachments })
  end)

  it("reads mixed line ends", function()
    assert.equal("one", assert(read("--b\r\n\r\none\n--b--")).xml)
    assert.equal("one", assert(read("--b\n\none\r\n--b--\r\n")).xml)
  end)

  it("reads a part that has only headers, or nothing", function()
    local found = assert(read("--b\r\n\r\none\r\n--b\r\nContent-ID: a\r\n\r\n--b\r\n--b--"))
    assert.same({ { id = "a", data = "" }, { data = "" } }, found.attachments)
  end)

  it("reads headers in any case, and folded", function()
    local part = { "X-Other: 1", "content-TYPE :image/png;\r\n\tx=1", "CONTENT-ID:\r\n <a%40b>", "data" }
    assert.same({ id = "a@b", content_type = "image/png;\tx=1", data = "data" }, first_attachment(part))
  end)

  it("reads file names", function()
    local function filename(parameters)
      return first_attachment({ "Content-Disposition: attachment; " .. parameters, "" }).filename
    end
    assert.equal('a "b"; c.pdf', filename([[filename="a \"b\"; c.pdf"]]))
    assert.equal("é.pdf", filename("filename=e.pdf; filename*=UTF-8''%C3%A9.pdf"))
  end)

  it("decodes base64 and quoted-printable", function()
    assert.equal("\0\1\2\255", first_attachment({ "Content-Transfer-Encoding: BASE64", "AAEC\r\n/w==\r\n" }).data)
    local text = "a=3Db =c3=A9 \t\r\nsoft= \r\nbreak=\n = =4=0D=0A="
    assert.equal(
      "a=b é\r\nsoftbreak = =4\r\n",
      first_attachment({ "Content-Transfer-Encoding: quoted-printable", text }).data
    )
  end)

  it("takes as the envelope the part that `start` names, or else the first", function()
    local body = package({ "Content-ID: <a@x>", "one" }, { "Content-ID: <b@x>", "two" })
    for start, xml in pairs({ ['"<b@x>"'] = "two", ["b%40x"] = "two", ['"<c@x>"'] = "one" }) do
      assert.equal(xml, assert(read(body, support.TYPE .. "; start=" .. start)).xml)
    end
  end)

  it("finds SOAP 1.2's action wherever it was put", function()
    local nested = [["application/soap+xml; action=\"urn:a\""]]
    for outer, own in pairs({
      [""] = "; type=" .. nested,
      ["; start-info=" .. nested] = "",
      ['; action="urn:a"'] = '; type="application/soap+xml"',
      ['; start-info="application/soap+xml"'] = '; action="urn:a"',
    }) do
      local body = package({ "Content-Type: application/xop+xml; charset=UTF-16" .. own, "" })
      local found = assert(read(body, support.TYPE .. outer))
      assert.equal('application/soap+xml; charset=UTF-16; action="urn:a"', found.content_type)
      assert.is_true(found.mtom)
    end
  end)

  it("says what is wrong with a broken message", function()
    assert_refused("names no boundary", package(ROOT), "multipart/related")
    assert_refused("1 to 256 bytes", package(ROOT), 'multipart/related; boundary=""')
    assert_refused("is not in the message", package(ROOT), "multipart/related; boundary=c")
    assert_refused("has no parts", "--b--\r\n")
    assert_refused("part 2 has a malformed header", "--b\r\n\r\n\r\n--b\r\n<s:Envelope/>\r\n--b--")
    assert_refused("part 1 is not the base64", package({ "Content-Transfer-Encoding: base64", "a*" }))
    assert_refused('Encoding "x-uuencode"', package({ "Content-Transfer-Encoding: x-uuencode", "" }))
  end)

  it("never takes a message that is cut short for a whole one", function()
    local body = package(ROOT, { "Content-ID: <a>", "data" })
    for length = 0, #body - 3 do
      assert.equal("decode", select(2, read(body:sub(1, length))).kind)
    end
  end)

  it("stops at limits.parts", function()
    assert(read(package(ROOT, ROOT, ROOT), nil, 3))
    local _, err = read(("--b\r\n"):rep(2000000) .. "--b--")
    assert.equal("limit", err.kind)
    assert.matches("more than 100000 MIME parts (limits.parts)", err.message, 1, true)
  end)

  -- Quadratic work on any of these would outlast the suite.
  it("gets through long runs of one thing", function()
    local size = 500000
    for _, run in ipairs({ "\n", "\r\n--b-", "=", " " }) do
      assert(read(package({ "Content-Transfer-Encoding: quoted-printable", run:rep(size) })))
    end
    for _, run in ipairs({ " ", "<", "%", "\r\n ", '"' }) do
      local value = ": a" .. run:rep(size) .. "b; c=" .. run:rep(size) .. "d"
      local part = { "Content-Type" .. value, "Content-ID" .. value, "Content-Disposition" .. value, "" }
      assert(read(package(part, part), support.TYPE .. "; start=a"))
    end
  end)

  it("gives a package or an error for any change of one byte", function()
    local content_type = [[multipart/related; start="<r>"; start-info="a/b; action=\"c\""; boundary=b]]
    local body = package(
      { "Content-ID: <r>", "Content-Transfer-Encoding: quoted-printable", "a=3D=\r\n" },
      { "Content-Disposition: a; filename*=utf-8''%41", "Content-Transfer-Encoding: base64", "AAE=" }
    )
    local whole = content_type .. body
    for at = 1, #whole do
      for byte in ('\0\r\n"\\;=%-: '):gmatch(".") do
        local changed = whole:sub(1, at - 1) .. byte .. whole:sub(at + 1)
        local found, err = read(changed:sub(#content_type + 1), changed:sub(1, #content_type))
        assert(found and found.xml or err.kind == "decode")
      end
    end
  end)
end)

describe("a MIME header's value", function()
  it("is read with quotes, without, and with stray semicolons", function()
    local word, parameters = header.parse([[ Multipart/Related ;; BOUNDARY = a=b:c ;x; Start="<;\\\"d>" ;type=]])
    assert.equal("multipart/related", word)
    assert.same({ boundary = "a=b:c", start = [[<;\"d>]], type = "" }, parameters)
  end)

  it("is read back as it was written", function()
    local inner = header.format("a/b", "action", [[x"; y\]], "charset", nil)
    local _, outer = header.parse(header.format("c/d", "type", inner))
    assert.same({ action = [[x"; y\]] }, select(2, header.parse(outer.type)))
  end)
end)
