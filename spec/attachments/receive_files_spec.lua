local attachments = require("spec.attachments.support")
local build = require("spec.support.build")
local files = require("spec.support.files")
local lfs = require("lfs")
local support = require("spec.attachments.files")
local wsdl = require("wsdl")

local BYTES = support.bytes(30001)
local assert_file, base64, envelope = support.assert_file, support.base64, support.envelope

describe("the option files", function()
  local folder

  before_each(function()
    folder = files.tempdir()
  end)

  --- A call that is answered with `body`. By default, the bytes above can't be in memory as base64.
  local function answered(body, options, response, schema)
    local _, definitions = build.operation(schema or support.SCHEMA)
    options = options or {}
    options.files = options.files or { dir = folder, threshold = 1000 }
    options.limits = options.limits or { message = 20000 }
    options.transport = build.transport(body, response)
    return definitions:client(options):Echo({})
  end

  local function in_mtom(bytes, options, content, headers, status)
    local first, last = support.around_part(content, headers)
    return answered(first .. bytes .. last, options, { status = status, headers = { ["Content-Type"] = support.MTOM } })
  end

  local function assert_fails(kind, words, result, err)
    assert.same({ nil, kind }, { result, err.kind }, err.message)
    assert.matches(words, err.message, 1, true)
    assert.same({}, files.list(folder))
    return err
  end

  it("takes base64 in every layout to a file that only its owner can read", function()
    for _, text in ipairs({
      base64(BYTES),
      base64(BYTES, 76, "\r\n"),
      base64(BYTES, 76, "&#13;\n"),
      base64(BYTES, 64, "&#xD;&#xA;"),
      "\n   " .. base64(BYTES, 61, "\n\t\t") .. "\n  ",
      "<![CDATA[" .. base64(BYTES, 72, "\n") .. "]]>",
    }) do
      local result, _, reply =
        assert(answered(envelope("<t:text>a</t:text><t:blob>" .. text .. "</t:blob>"), { strict = true }))
      assert_file(folder, BYTES, result.blob[1])
      assert.same({ "a", "rw-------" }, { result.text, lfs.attributes(result.blob[1].path, "permissions") })
      assert.same({}, { reply.body, reply.warnings })
    end
  end)

  it("goes by a value's size alone, however it came", function()
    for _, threshold in ipairs({ 1, 10, 6000 }) do
      local options = { files = { dir = folder, threshold = threshold }, limits = { message = 1e6 } }
      for size = threshold - 1, threshold + 2 do
        local bytes = BYTES:sub(1, size)
        local hex = bytes:gsub(".", function(byte)
          return ("%02x"):format(byte:byte())
        end)
        local text = ("<t:blob>%s</t:blob><t:blob>%s</t:blob><t:hex>%s</t:hex>"):format(
          base64(bytes),
          base64(bytes, 4, "\n"),
          hex
        )
        local result = assert(answered(envelope(text), options))
        local part = assert(in_mtom(bytes, options)).blob[1]
        for _, value in ipairs({ result.blob[1], result.blob[2], result.hex, part }) do
          if size < threshold then
            assert.equal(bytes, value)
          else
            assert_file(folder, bytes, value)
          end
        end
      end
    end
  end)

  it("gives back exactly a string or untyped text that only looks like base64", function()
    local options = { limits = { message = 200000 } }
    for _, text in ipairs({
      base64(BYTES),
      base64(BYTES, 76, "\n") .. " and so on.",
      ("word "):rep(3000) .. "QR",
      ("1 22 333 "):rep(3000),
    }) do
      local body = envelope(
        ("<t:text>%s</t:text><t:blob>%s</t:blob><t:any>%s</t:any><!--%s-->"):format(text, base64(BYTES), text, text)
      )
      folder, options.files = files.tempdir(), nil
      local result = assert(answered(body, options))
      assert.is_true(result.text == text and result.any == text)
      assert_file(folder, BYTES, result.blob[1])
      assert.equal(1, #files.list(folder))
    end
    local body = envelope("<t:text>" .. base64(BYTES) .. "</t:text>")
    assert.is_true(body == select(3, answered(body, options)).body)
  end)

  it("holds such a string to limits.message", function()
    assert_fails("limit", "limits.message", answered(envelope("<t:text>" .. base64(BYTES) .. "</t:text>")))
    assert_fails("limit", "limits.message", in_mtom(BYTES, nil, envelope("<t:text>@</t:text>")))
    assert_fails("limit", "limits.message", answered(envelope("<t:text>" .. ("a, b. "):rep(9000) .. "</t:text>")))
    assert_fails("limit", "limits.message", in_mtom("", nil, nil, ("X: y\r\n"):rep(9000)))
    assert_fails("limit", "limits.message", in_mtom(BYTES, { files = { dir = folder, threshold = 1e6 } }))
  end)

  it("refuses broken base64 as it does without files", function()
    local text = base64(BYTES)
    local starred = text:sub(1, 9000) .. "*" .. text:sub(9001)
    for _, broken in ipairs({ text:sub(1, -2), text .. "=", text .. "AAAA", starred }) do
      assert_fails(
        "decode",
        "blob[1]: expected base64",
        answered(envelope("<t:blob>" .. broken .. "</t:blob>"), { limits = { message = 1e6 } })
      )
    end
  end)

  it("reads base64 that a comment or a reference breaks up", function()
    local text = base64(BYTES)
    for _, between in ipairs({ "<!-- -->", "&#32;" }) do
      local body = envelope("<t:blob>" .. text:sub(1, 20000) .. between .. text:sub(20001) .. "</t:blob>")
      assert_file(folder, BYTES, assert(answered(body, { limits = { message = 1e6 } })).blob[1])
    end
  end)

  it("takes an MTOM part to a file, whose name from the wire is only a label", function()
    local headers = 'Content-Type: image/png\r\nContent-Disposition: attachment; filename="../../x.png"\r\n'
    local result, _, reply = assert(in_mtom(BYTES, nil, nil, headers))
    local file = result.blob[1]
    assert_file(folder, BYTES, file)
    assert.same({ "image/png", "../../x.png" }, { file.content_type, file.filename })
    assert.equal(file, reply.attachments[1].data)
    assert_file(
      folder,
      BYTES,
      assert(in_mtom(base64(BYTES, 76, "\r\n"), nil, nil, "Content-Transfer-Encoding: base64\r\n")).blob[1]
    )
  end)

  it("takes the parts of the MIME binding, a swaRef and loose parts to files", function()
    local body = attachments.package(
      { "Content-ID: <photo=1>", BYTES },
      {
        "Content-ID: <root>",
        "Content-Type: text/xml",
        build.envelope(
          "<t:StoreResponse><t:link>cid:l</t:link><t:blob>" .. base64(BYTES) .. "</t:blob></t:StoreResponse>"
        ),
      },
      { "Content-ID: <notes=1>", "short" },
      { "Content-ID: <l>", BYTES:reverse() },
      { "Content-ID: <l>", BYTES:reverse() }
    )
    local options = { files = { dir = folder, threshold = 1000 }, limits = { message = 20000 } }
    local response = { headers = { ["Content-Type"] = attachments.TYPE .. '; start="<root>"' } }
    local result, _, reply =
      assert(attachments.answered("Album", body, options, response):Store({ photo = "", notes = "" }))
    assert_file(folder, BYTES, result.photo)
    assert_file(folder, BYTES, result.blob[1])
    assert_file(folder, BYTES:reverse(), result.link)
    assert.same({ "short", 4 }, { result.notes, #reply.attachments })
  end)

  it("keeps the body of a reply that has no file", function()
    local first, last = support.around_part()
    assert.equal(first .. "short" .. last, select(3, in_mtom("short")).body)
  end)

  it("works on a reply that on_response must see whole, and on decode_response", function()
    local body, seen = envelope("<t:blob>" .. base64(BYTES) .. "</t:blob>"), nil
    local options = { limits = { message = 1e6 } }
    function options.on_response(response)
      seen = response.body
    end
    assert_file(folder, BYTES, assert(answered(body, options)).blob[1])
    assert.is_true(seen == body)
    assert_file(folder, BYTES, assert(in_mtom(BYTES, options)).blob[1])
    local operation = build.operation(support.SCHEMA)
    assert_file(folder, BYTES, assert(operation:decode_response(body, { files = options.files })).blob[1])
  end)

  it("gives files to a stream's records", function()
    local records = {}
    local stream = { path = "blob" }
    function stream.each(record)
      records[#records + 1] = record
    end
    local body = envelope(("<t:blob>" .. base64(BYTES) .. "</t:blob>"):rep(3))
    assert(answered(body, { stream = stream, limits = { message = 60000 } }))
    assert(in_mtom(BYTES, { stream = stream }))
    assert.equal(4, #records)
    for _, record in ipairs(records) do
      assert_file(folder, BYTES, record)
    end
  end)

  it("holds a file to its type's facets under strict", function()
    local function check(facet, limit)
      local restriction = '<simpleType><restriction base="base64Binary">' .. facet .. "</restriction></simpleType>"
      local schema = build.root('<element name="blob" minOccurs="0">' .. restriction .. "</element>")
      return answered(
        envelope("<t:blob>" .. base64(BYTES) .. "</t:blob>"),
        { strict = true, limits = { message = limit } },
        nil,
        schema
      )
    end
    assert_fails("decode", "at most 30000 (maxLength)", check('<maxLength value="30000"/>', 20000))
    assert_fails("decode", "does not match the pattern", check('<pattern value="A.*"/>', 1e6))
    assert_file(folder, BYTES, assert(check('<maxLength value="30001"/>', 20000)).blob)
    assert_file(folder, BYTES, assert(check('<pattern value=".*"/>', 1e6)).blob)
  end)

  it("removes a file when it is collected, unless it was saved", function()
    local result = assert(answered(envelope(("<t:blob>" .. base64(BYTES) .. "</t:blob>"):rep(2))))
    assert(result.blob[1]:save(folder .. "/kept"))
    assert.equal(2, #files.list(folder))
    result.blob = nil
    collectgarbage()
    collectgarbage()
    assert.same({ "kept" }, files.list(folder))
  end)

  it("removes its files at once if the call fails", function()
    collectgarbage("stop")
    finally(function()
      collectgarbage("restart")
    end)
    local blob = "<t:blob>" .. base64(BYTES) .. "</t:blob>"
    assert_fails("decode", "count: expected an integer", answered(envelope(blob .. "<t:count>x</t:count>")))
    assert_fails("decode", "count: expected an integer", answered(envelope("<t:count>x</t:count>" .. blob)))
    assert_fails("decode", "cut short", answered(envelope(blob):sub(1, -200)))
    local cut = support.around_part() .. BYTES
    assert_fails("decode", "cut short", answered(cut, nil, { headers = { ["Content-Type"] = support.MTOM } }))
    local err = assert_fails(
      "limit",
      "limits.files (50000 bytes)",
      answered(envelope(blob .. blob), { limits = { files = 50000 } })
    )
    assert.is_true(err.sent)
    local fault =
      build.envelope("<soap:Fault><faultcode>soap:Server</faultcode><faultstring>No</faultstring></soap:Fault>")
    assert_fails("fault", "No", in_mtom(BYTES, nil, fault, nil, 500))
  end)

  it("keeps the bytes of a fault's detail, in memory", function()
    local detail = "<detail><t:Root><t:blob>" .. base64(BYTES) .. "</t:blob></t:Root></detail>"
    local fault = "<soap:Fault><faultcode>soap:Server</faultcode><faultstring>No</faultstring>"
      .. detail
      .. "</soap:Fault>"
    local options = { limits = { message = 1e6 } }
    local err = assert_fails("fault", "No", answered(build.envelope(fault), options, { status = 500 }))
    options.files = nil
    local operation = build.operation(support.SCHEMA)
    assert.same(select(2, operation:decode_response(build.envelope(fault))).detail, err.detail)
  end)

  it("sends nothing if the folder can't be used", function()
    local _, definitions = build.operation(support.SCHEMA)
    local transport, requests = build.transport(envelope(""))
    local err = assert_fails(
      "file",
      "cannot write a file in /nowhere",
      definitions:client({ transport = transport, files = { dir = "/nowhere" } }):Echo({})
    )
    assert.same({ false, 0 }, { err.sent, #requests })
  end)

  it("has no effect on a gateway, whose JSON holds the bytes", function()
    local _, definitions = build.operation(support.SCHEMA)
    local transport = build.transport(envelope("<t:blob>" .. base64(BYTES) .. "</t:blob>"))
    local gateway = assert(definitions:gateway({ transport = transport, files = { dir = folder, threshold = 1 } }))
    local response = gateway:handle({ url = "/Echo", headers = { ["content-type"] = "application/json" }, body = "{}" })
    assert.is_true(response.body:find(base64(BYTES), 1, true) ~= nil)
    assert.same({}, files.list(folder))
  end)

  it("gives a handler files, which it can send back, and removes them after a fault", function()
    local _, definitions = build.operation(support.SCHEMA)
    local kept
    local function echo(arguments)
      kept = arguments.blob[1]
      assert_file(folder, BYTES, kept)
      return not arguments.text and arguments or nil, arguments.text and wsdl.fault({ message = "No" })
    end
    local server = assert(definitions:server({ Echo = echo }, { files = { dir = folder, threshold = 1000 } }))
    local client = definitions:client({ transport = server })
    for _, mtom in ipairs({ false, true }) do
      assert.is_true(BYTES == assert(client:Echo({ blob = BYTES }, { mtom = mtom })).blob[1])
      assert.equal("No", select(2, client:Echo({ blob = BYTES, text = "fail" }, { mtom = mtom })).message)
      assert.is_false(files.exists(kept.path))
    end
  end)
end)
