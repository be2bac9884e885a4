local attachments = require("spec.attachments.support")
local build = require("spec.support.build")
local files = require("spec.support.files")
local lfs = require("lfs")
local support = require("spec.attachments.files")
local wsdl = require("wsdl")

local BYTES = attachments.AWKWARD

--- The body of the request that a call makes, or its error.
local function sent(arguments, options, schema, wsdl_options)
  local _, definitions = build.operation(schema or support.SCHEMA, wsdl_options)
  local transport, requests = build.transport(support.envelope(""))
  local _, err = definitions:client({ transport = transport }):Echo(arguments, options)
  return requests[1] and requests[1].body, err, requests[1]
end

describe("wsdl.file", function()
  it("has a path, a size, its fields and its bytes", function()
    local file = support.file(BYTES, { content_type = "image/png", filename = "a.png" })
    assert.same({ #BYTES, "image/png", "a.png", BYTES }, { file.size, file.content_type, file.filename, file:read() })
    assert.equal("wsdl.file: " .. file.path, tostring(file))
    assert.equal(('wsdl.file("%s")'):format(file.path), wsdl.dump(file))
    assert.equal("", support.file(""):read())
  end)

  it("leaves the caller's file alone when it is collected", function()
    local path = support.file("x").path
    collectgarbage()
    collectgarbage()
    assert.is_true(files.exists(path))
  end)

  it("is a value even if the file is missing, so that no optional field is left out in silence", function()
    local file = wsdl.file("/nowhere/a.bin")
    assert.is_nil(file.size)
    local _, err = file:read()
    assert.same({ "file", "cannot read /nowhere/a.bin: No such file or directory" }, { err.kind, err.message })
  end)

  it("refuses a misuse", function()
    for _, path in ipairs({ "", "a\0b", 7 }) do
      assert.error_matches(function()
        wsdl.file(path)
      end, "a file's path must be a string")
    end
    assert.error_matches(function()
      wsdl.file("a", { file_name = "b" })
    end, 'did you mean "filename"')
    assert.error_matches(function()
      wsdl.file("a").save("b")
    end, "with a colon")
  end)

  it("is moved by save, also to another file system", function()
    local other = "/dev/shm/" .. files.tempdir():match("[^/]+$")
    finally(function()
      files.remove(other)
    end)
    local bytes = support.bytes(600000)
    local file = support.file(bytes)
    for _, folder in ipairs({ files.tempdir(), files.mkdir(other) }) do
      local before = file.path
      assert.is_true(file:save(files.write(folder .. "/kept", "older")))
      support.assert_file(folder, bytes, file)
      assert.same({ false, { "kept" } }, { files.exists(before), files.list(folder) })
    end
    assert.are_not.equal(lfs.attributes(other, "dev"), lfs.attributes(files.tempdir(), "dev"))
    local _, err = file:save(files.tempdir() .. "/no/folder")
    assert.equal("file", err.kind)
    support.assert_file(other, bytes, file)
  end)
end)

describe("a file in a request", function()
  it("is written as its bytes would be, whatever their number", function()
    for size = 0, 7 do
      local bytes = BYTES:sub(1, size)
      local file = support.file(bytes)
      local expected = sent({ blob = { bytes, "between", bytes }, hex = bytes })
      -- An element with no content has two forms.
      local function plain(xml)
        return (xml:gsub("<([%w:]+)></%1>", "<%1/>"))
      end
      assert.equal(plain(expected), plain(sent({ blob = { file, "between", file }, hex = file })))
    end
  end)

  it("is written in an attribute, in SOAP encoding, and in any character set", function()
    local schema =
      build.root('<element name="blob" type="base64Binary"/>', '<attribute name="mark" type="base64Binary"/>')
    local file = support.file(BYTES)
    for _, charset in ipairs({ "UTF-8", "ISO-8859-1", "UTF-16" }) do
      local options = { xml = { charset = charset } }
      assert.equal(
        sent({ blob = BYTES, mark = BYTES }, options, schema),
        (sent({ blob = file, mark = file }, options, schema))
      )
    end
    local encoded = { style = "rpc", use = "encoded", parts = '<part name="blob" type="xs:base64Binary"/>' }
    assert.equal(sent({ blob = BYTES }, nil, "", encoded), (sent({ blob = file }, nil, "", encoded)))
  end)

  it("is base64Binary under anyType", function()
    for _, plain in ipairs({ false, true }) do
      assert.matches(':base64Binary">YWJj</', (sent({ any = support.file("abc") }, { plain = plain })), 1, true)
    end
  end)

  it("is written by encode_request, and beside addressing and a password", function()
    local operation = build.operation(support.SCHEMA)
    assert.equal(operation:encode_request({ blob = "abc" }), operation:encode_request({ blob = support.file("abc") }))
    local options = { addressing = true, security = { username = "ann", password = "pw" } }
    assert.matches("UsernameToken.*blob>YWJj</", (sent({ blob = support.file("abc") }, options)))
  end)

  it("becomes an MTOM part with its type and name, unless the element has a type", function()
    local file = support.file(BYTES, { content_type = "image/png", filename = "é.png" })
    local client, requests = attachments.answered("Swapper11", "", { mtom = true })
    client:Swap({ file = { _value = file, contentType = "a/b" }, blob = file })
    local parts = attachments.split(requests[1])
    assert.same({ "a/b", "image/png" }, { parts[2].headers["Content-Type"], parts[3].headers["Content-Type"] })
    assert.equal("attachment; filename*=utf-8''%C3%A9.png", parts[3].headers["Content-Disposition"])
    assert.same({ BYTES, BYTES }, { parts[2].content, parts[3].content })
  end)

  it("stays inline under mtom.threshold, as a string does", function()
    local small, large = ("s"):rep(9), ("L"):rep(10)
    local _, _, request = sent(
      { blob = { small, large, support.file(small), support.file(large) } },
      { mtom = { threshold = 10 } }
    )
    local parts = attachments.split(request)
    assert.same({ 3, large, large }, { #parts, parts[2].content, parts[3].content })
    assert.equal(2, select(2, parts[1].content:gsub(support.base64(small), "")))
  end)

  it("is a swaRef, a part of the MIME binding and a loose part", function()
    local file = support.file(BYTES, { content_type = "image/gif" })
    local client, requests = attachments.answered("Album", "")
    local loose = { file, { data = file, id = "own", content_type = "a/b" } }
    client:Store(
      { link = file, photo = file, notes = { data = file, content_type = "text/plain" } },
      { attachments = loose }
    )
    local types = {}
    for at, part in ipairs(attachments.split(requests[1])) do
      types[at] = at > 1 and part.content == BYTES and part.headers["Content-Type"]
    end
    assert.same({ false, "image/gif", "text/plain", "image/gif", "a/b", "image/gif" }, types)
  end)

  it("is held to the type's facets", function()
    local function check(facet, bytes)
      local restriction = '<simpleType><restriction base="base64Binary">' .. facet .. "</restriction></simpleType>"
      local _, err =
        sent({ blob = support.file(bytes) }, nil, build.root('<element name="blob">' .. restriction .. "</element>"))
      return err and err.kind == "encode" and err.message or nil
    end
    assert.is_nil(check('<maxLength value="3"/>', "abc"))
    assert.equal(
      "blob: the file has 4 bytes, but must have at most 3 (maxLength)",
      check('<maxLength value="3"/>', "abcd")
    )
    assert.matches("at least 3 (length)", check('<length value="3"/>', "ab"), 1, true)
    assert.is_nil(check('<pattern value="YW.*"/>', "abc"))
    assert.matches("does not match the pattern", check('<pattern value="YW.*"/>', "xyz"))
  end)

  it("is refused, with its place, if it can't be read or is no binary value", function()
    local missing = wsdl.file("/nowhere/a.bin")
    for message, call in pairs({
      ["blob[2]: cannot read /nowhere/a.bin: No such file"] = { { blob = { "", missing } } },
      ["blob: cannot read /nowhere/a.bin"] = { { blob = missing }, { mtom = true } },
      ["attachments[1]: cannot read /nowhere/a.bin"] = { {}, { attachments = { missing } } },
      ["it is not a regular file"] = { { blob = wsdl.file(files.tempdir()) } },
      ["text: expected a string, got wsdl.file"] = { { text = support.file("a") } },
      ["line break"] = { { blob = support.file("a", { filename = "a\r\nX: 1" }) }, { mtom = true } },
    }) do
      local body, err = sent(call[1], call[2])
      assert.same({ nil, "encode" }, { body, err.kind })
      assert.matches(message, err.message, 1, true)
    end
  end)

  it("is refused over limits.message where the message must be whole", function()
    for _, mtom in ipairs({ false, true }) do
      local body, err = sent({ blob = support.file(support.bytes(5000)) }, { mtom = mtom, limits = { message = 4000 } })
      assert.same({ nil, "limit", false }, { body, err.kind, err.sent })
    end
  end)

  it("can't be named by JSON or by a table", function()
    local operation = build.operation(support.SCHEMA)
    local path = support.file("secret").path
    assert.is_nil(operation:from_json(('{"blob": [{"path": "%s"}]}'):format(path)))
    local body, err = sent({ blob = { { path = path, size = 6 } } })
    assert.same({ nil, "encode" }, { body, err.kind })
  end)
end)
