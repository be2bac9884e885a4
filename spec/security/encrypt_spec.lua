-- Encrypted messages that are damaged, rearranged or hostile. wss4j_spec has those that are sound.
local build = require("spec.support.build")
local core = require("wsdl.core")
local fixture = require("spec.security.fixture")
local wsdl = require("wsdl")

local add_header, cut, replace, without_id = fixture.add_header, fixture.cut, fixture.replace, fixture.without_id
local SESSION = { tag = "Session", ns = "urn:test", "genuine" }

-- Changes the bytes of the last CipherValue, which is the Body's, or of the first, which is the key's.
local function with_cipher_value(text, is_last, change)
  local value = text:match((is_last and ".*" or "") .. "<xenc:CipherValue>([^<]+)")
  return replace(text, value, core.base64(change(core.from_base64(value))))
end

local function flipping(at)
  return function(bytes)
    at = at < 0 and #bytes + 1 + at or at
    return bytes:sub(1, at - 1) .. string.char((bytes:byte(at) + 128) % 256) .. bytes:sub(at + 1)
  end
end

-- Anyone who has the certificate can encrypt any bytes. This has the library do so, in place of the Body's content.
local function with_plaintext(plain, write)
  local xmlsec = require("wsdl.xmlsec")
  local encrypt = xmlsec.encrypt
  function xmlsec.encrypt(cipher, secret)
    return encrypt(cipher, secret, plain)
  end
  local text = write()
  xmlsec.encrypt = encrypt
  return text
end

describe("decryption", function()
  local definitions, operation

  local function respond(encrypt, sign, options)
    options = options or {}
    options.security = { encrypt = fixture.encrypt("client", encrypt), sign = sign and fixture.sign("service", sign) }
    return assert(operation:encode_response({ text = "paid 10" }, options))
  end

  local function decode(text, decrypt, verify, limits)
    local security =
      { decrypt = fixture.sign("client", decrypt), verify = verify and fixture.verify("service", verify) }
    return operation:decode_response(text, { security = security, limits = limits })
  end

  -- Every way to spoil a message that `write` gives.
  local function spoiled(write)
    local text = write()
    local list = { with_cipher_value(text, false, flipping(5)) }
    for _, at in ipairs({ 1, 16, 17, -17, -9, -1 }) do
      list[#list + 1] = with_cipher_value(text, true, flipping(at))
    end
    for _, length in ipairs({ 0, 8, 16, 33 }) do
      list[#list + 1] = with_cipher_value(text, true, function(bytes)
        return bytes:sub(1, length)
      end)
    end
    for _, plain in ipairs({ "<open>", "\255", "</a><a>", "<!DOCTYPE a []><a/>", "&unknown;" }) do
      list[#list + 1] = with_plaintext(plain, write)
    end
    return list
  end

  lazy_setup(function()
    definitions = fixture.definitions()
    operation = definitions:operation("Echo")
  end)

  for _, case in ipairs({ { "aes256-gcm" }, { "aes128-cbc" }, { "tripledes-cbc", "rsa-1_5" } }) do
    it("fails in one way, whatever is wrong with " .. table.concat(case, " and "), function()
      local how = { algorithm = case[1], key_transport = case[2] }
      local server, contexts = fixture.server({ decrypt = fixture.sign("service", how) })
      local messages, answers = {}, {}
      local function write_response()
        local options = { security = { encrypt = fixture.encrypt("client", how) } }
        return operation:encode_response({ text = "pay 10 now" }, options)
      end
      for _, text in ipairs(spoiled(write_response)) do
        messages[fixture.assert_error("security", "can't be decrypted", decode(text, how)).message] = true
      end
      -- CBC can't tell a change to a last block that is all padding, so this text ends within its block.
      local function write_request()
        local options = { security = { encrypt = fixture.encrypt("service", how) } }
        return fixture.request(options, { text = "pay 10 now" }).body
      end
      for _, body in ipairs(spoiled(write_request)) do
        local response = server:handle({ body = body })
        answers[response.status .. response.body] = true
      end
      assert.same({}, { next(messages, (next(messages))), next(answers, (next(answers))), contexts[1] })
      assert.matches("FailedCheck", (next(answers)))
    end)
  end

  it("doesn't tell a stranger that a changed CBC text decrypted and then didn't fit", function()
    local server = fixture.server({ decrypt = fixture.sign("service") })
    local function answer(plain)
      return server:handle({
        body = with_plaintext(plain, function()
          local encrypt = fixture.encrypt("service", { algorithm = "aes128-cbc" })
          return fixture.request({ security = { encrypt = encrypt } }).body
        end),
      }).body
    end
    for _, plain in ipairs({ "<Other/>", '<Root xmlns="urn:test"><secret/></Root>', "text" }) do
      assert.equal(answer("<open>"), answer(plain))
    end
  end)

  it("quotes nothing that came encrypted in a fault that goes out in the clear", function()
    local server = fixture.server({ decrypt = fixture.sign("service") })
    local response = server:handle({
      body = with_plaintext('<Root xmlns="urn:test"><hidden/></Root>', function()
        return fixture.request({ security = { encrypt = fixture.encrypt("service") } }).body
      end),
    })
    assert.same({ false, true }, { response.body:find("hidden") ~= nil, response.error:find("hidden") ~= nil })
  end)

  it("needs the right key, and says so where there is none", function()
    local options = { security = { decrypt = fixture.sign("service") } }
    fixture.assert_error("security", "not for the key", operation:decode_response(respond(), options))
    assert.matches("is encrypted", select(2, operation:decode_response(respond())).message)
  end)

  it("takes a reply in the clear unless it is required, and only the cipher that is named", function()
    assert(decode(fixture.reply("a")))
    fixture.assert_error("security", "was not encrypted", decode(fixture.reply("a"), { required = true }))
    local mixed = replace(respond(), "<soap:Body>", '<soap:Body><Root xmlns="urn:test"><text>paid 90</text></Root>')
    fixture.assert_error("security", "was not encrypted", decode(mixed, { required = true }))
    local weaker = respond({ algorithm = "aes128-cbc" })
    fixture.assert_error("security", "demands aes256-gcm", decode(weaker, { algorithm = "aes256-gcm" }))
  end)

  it("leaves a reply in the clear to the decoder, even one whose Envelope has no namespace", function()
    local bare = '<Envelope><Body><Root xmlns="urn:test"><text>Encrypted</text></Root></Body></Envelope>'
    assert.equal("Encrypted", assert(decode(bare)).text)
  end)

  it("holds what it decrypts to the limits", function()
    local deep = with_plaintext(("<a>"):rep(30) .. ("</a>"):rep(30), respond)
    fixture.assert_error("limit", "limits.depth", decode(deep, nil, nil, { depth = 31 }))
    local wide = with_plaintext('<a a="" b="" c="" d="" e="" f="" g="" h="" i="" j="" k=""/>', respond)
    fixture.assert_error("limit", "limits.attributes", decode(wide, nil, nil, { attributes = 10 }))
  end)

  it("fetches no ciphertext, and bounds the work that a message can ask for", function()
    local text = respond()
    local outside = '<xenc:CipherReference URI="file:///dev/zero"/>'
    fixture.assert_error(
      "security",
      "can't be decrypted",
      decode(replace(text, text:match(".*(<xenc:CipherValue>.-Value>)"), outside))
    )
    local key = cut(text, "EncryptedKey"):gsub(' Id="[^"]*"', "")
    fixture.assert_error(
      "security",
      "over 16",
      decode(replace(text, "</wsse:Security>", key:rep(16) .. "</wsse:Security>"))
    )
  end)

  for order, before_signing in pairs({ ["after signing"] = false, ["before signing"] = true }) do
    describe("of what was encrypted " .. order, function()
      local honest, body

      -- The honest message, with a stranger's key beside its own, and the Body that goes with that key.
      local function with_strangers_key()
        local forged = with_plaintext('<Root xmlns="urn:test"><text>paid 90</text></Root>', respond)
        return replace(honest, "<xenc:EncryptedKey ", cut(forged, "EncryptedKey") .. "<xenc:EncryptedKey "),
          (cut(forged, "Body"))
      end

      lazy_setup(function()
        local parts = { "body", "Session" }
        honest = respond(
          { before_signing = before_signing, parts = parts },
          { parts = parts },
          { soap_headers = { SESSION } }
        )
        body = cut(honest, "Body")
      end)

      it("gives the Body and the header that were signed", function()
        local result, _, extra = assert(decode(honest, { required = true }, { parts = { "Session" } }))
        assert.same({ "paid 10", "genuine" }, { result.text, extra.soap_headers[2][1] })
      end)

      it("refuses a stranger's Body, with the signed one moved or kept", function()
        local text, forged = with_strangers_key()
        local data = cut(forged, "EncryptedData")
        for _, attempt in ipairs({
          add_header(replace(text, body, forged), "<wrapper>" .. body .. "</wrapper>"),
          replace(text, body, replace(forged, data, data .. body)),
          replace(text, "</soap:Body>", data .. "</soap:Body>"),
          add_header(replace(text, (cut(body, "EncryptedData")), data), (cut(body, "EncryptedData"))),
        }) do
          fixture.assert_error("security", "", decode(attempt, nil, {}))
        end
      end)

      it("refuses a prefix or a default namespace that is bound anew around it", function()
        local text = respond(
          { before_signing = before_signing, parts = { "body", "Session" } },
          { parts = { "body", "headers" } },
          { soap_headers = { { tag = "Session", ns = "urn:session", { tag = "id", "genuine" } } } }
        )
        assert(decode(text, nil, {}))
        for _, attempt in ipairs({
          replace(text, '="urn:session"', '="urn:other"'),
          replace(text, '="urn:test"', '="urn:other"'),
          replace(text, "<soap:Header", '<soap:Header xmlns="urn:other"'),
        }) do
          fixture.assert_error("security", "was changed after it was signed", decode(attempt, nil, {}))
        end
      end)

      it("refuses a second Session, in the clear or encrypted, and one that is hidden", function()
        local clear = '<Session xmlns="urn:test">forged</Session>'
        local strangers = respond({ parts = { "Session" } }, nil, { soap_headers = { wsdl.xml(clear) } })
        local keyed = replace(honest, "<xenc:EncryptedKey ", cut(strangers, "EncryptedKey") .. "<xenc:EncryptedKey ")
        fixture.assert_error("security", "not the one that was signed", decode(add_header(honest, clear), nil, {}))
        local doubled = add_header(keyed, without_id((cut(strangers, "EncryptedHeader"))))
        fixture.assert_error("security", "not the one that was signed", decode(doubled, nil, {}))
        local header = cut(honest, "EncryptedHeader")
        fixture.assert_error(
          "security",
          "not where it belongs",
          decode(replace(honest, header, "<a>" .. header .. "</a>"), nil, {})
        )
      end)
    end)
  end

  it("refuses a stranger's key for a signed ciphertext, and a ciphertext that is left unread", function()
    local honest = respond({ before_signing = true }, {})
    local other_key = cut(respond(), "CipherValue")
    fixture.assert_error(
      "security",
      "can't be decrypted",
      decode(replace(honest, (cut(honest, "CipherValue")), other_key), nil, {})
    )
    local with_header = respond({ parts = { "body", "Session" } }, nil, { soap_headers = { SESSION } })
    fixture.assert_error("security", "doesn't list it", decode((with_header:gsub("<xenc:DataReference [^>]*>", "", 1))))
  end)
end)

describe("encryption", function()
  local function security(parts)
    return { username = "ada", password = "hunter22", encrypt = fixture.encrypt("service", { parts = parts }) }
  end

  it("uses a new key each time, and leaves no MTOM part in the clear", function()
    local function write()
      return fixture.request({ security = security(), mtom = true }, { data = "top secret" }).body
    end
    assert.is_nil(write():find("top secret") or write():find(core.base64("top secret"), 1, true))
    assert.are_not.equal(cut(write(), "CipherValue"), (cut(write(), "CipherValue")))
  end)

  it("keeps from a trace what it hides, both ways", function()
    local traced = {}
    local options = security({ "body", "username" })
    options.decrypt = fixture.sign("client")
    local server = fixture.server({
      password = function()
        return "hunter22"
      end,
      decrypt = fixture.sign("service", { required = true }),
      encrypt = fixture.encrypt("client"),
    })
    local client = fixture.definitions():client({
      transport = server,
      security = options,
      trace = function(request, response)
        traced[#traced + 1] = request.body .. response.body
      end,
    })
    assert.equal("top secret", assert(client:Echo({ text = "top secret" })).text)
    assert.equal(2, select(2, traced[1]:gsub("Body><xenc:EncryptedData", "")))
    assert.is_nil(traced[1]:find("top secret") or traced[1]:find("hunter") or traced[1]:find(">ada<"))
  end)

  it("sends nothing for a certificate that can't encrypt, or a part that is not there", function()
    local transport, requests = build.transport("")
    local client = fixture.definitions():client({ transport = transport })
    fixture.assert_error("security", "RSA key", client:Echo({}, { security = { encrypt = fixture.encrypt("curve") } }))
    fixture.assert_error("encode", '"Session"', client:Echo({}, { security = security({ "Session" }) }))
    assert.same({}, requests)
  end)
end)
