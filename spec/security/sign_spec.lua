local build = require("spec.support.build")
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local mime = require("mime")
local process = require("spec.support.process")
local wsdl = require("wsdl")
local xml = require("spec.support.xml")

local WSU_ID = "{" .. fixture.WSU .. "}Id"

local function encode(sign, options)
  options = options or {}
  options.security = options.security or {}
  options.security.sign = sign
  return fixture.definitions():operation("Echo"):encode_request({ text = "a" }, options)
end

-- The sorted local names of the elements that the signature refers to.
local function signed_names(envelope)
  local tags, signed = {}, {}
  local function visit(node)
    tags["#" .. (node.attr[WSU_ID] or "")] = node.tag
    for _, child in ipairs(node) do
      visit(child)
    end
  end
  visit(xml.parse(envelope))
  for _, child in ipairs(xml.find(envelope, "SignedInfo")) do
    signed[#signed + 1] = child.tag == "Reference" and assert(tags[child.attr.URI]) or nil
  end
  table.sort(signed)
  return table.concat(signed, " ")
end

local function openssl(command)
  return process.output("openssl " .. command, { cwd = fixture.path("") })
end

describe("a signature", function()
  local client

  lazy_setup(function()
    client = fixture.sign("client")
  end)

  it("uses SHA-256 unless told otherwise", function()
    local function algorithms(envelope)
      return { xml.find(envelope, "SignatureMethod").attr.Algorithm, xml.find(envelope, "DigestMethod").attr.Algorithm }
    end
    local sha256 = { "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", "http://www.w3.org/2001/04/xmlenc#sha256" }
    assert.same(sha256, algorithms(encode(client)))
    local sha1 = { "http://www.w3.org/2000/09/xmldsig#rsa-sha1", "http://www.w3.org/2000/09/xmldsig#sha1" }
    assert.same(sha1, algorithms(encode(fixture.sign("client", { algorithm = "sha1" }))))
  end)

  it("covers by default the Body, the Timestamp and the addressing headers, and comes after the tokens", function()
    assert.equal("Body", signed_names(encode(client)))
    local envelope = encode(client, { addressing = true, security = { timestamp = 5, username = "me" } })
    assert.equal("Action Body MessageID ReplyTo Timestamp To", signed_names(envelope))
    local security = xml.find(envelope, "Security")
    local order = { security[1].tag, security[2].tag, security[3].tag, security[4].tag }
    assert.same({ "Timestamp", "UsernameToken", "BinarySecurityToken", "Signature" }, order)
  end)

  for expected, parts in pairs({
    ["Timestamp To"] = { "timestamp", "To" },
    ["BinarySecurityToken UsernameToken"] = { "certificate", "username" },
    ["Own"] = { "{urn:test}Own" },
    ["Action MessageID Own ReplyTo Session To"] = { "headers" },
  }) do
    it("covers just " .. table.concat(parts, " and ") .. " on request", function()
      local headers =
        { { tag = "Session", ns = "urn:test" }, { tag = "Own", ns = "urn:test", attr = { [WSU_ID] = "mine" } } }
      local options = { addressing = true, soap_headers = headers, security = { timestamp = 5, username = "me" } }
      local envelope = assert(encode(fixture.sign("client", { parts = parts }), options))
      assert.equal(expected, signed_names(envelope))
      assert.equal("mine", xml.find(envelope, "Own").attr[WSU_ID])
    end)
  end

  it("covers the real Body when a header holds something that looks like it", function()
    local soap = ('xmlns:soap="%s"'):format(xml.namespaces.soap)
    for _, content in ipairs({ "<!-- <soap:Body> -->", "<![CDATA[<soap:Body>]]>", "<soap:Body>x</soap:Body>" }) do
      local envelope = assert(encode(client, { soap_headers = { wsdl.xml(("<h %s>%s</h>"):format(soap, content)) } }))
      local trust = { security = { verify = fixture.verify("client") } }
      assert.equal("a", assert(fixture.definitions():operation("Echo"):decode_request(envelope, trust)).text)
    end
  end)

  it("is not made without a part that was asked for", function()
    fixture.assert_error("encode", '"Session"', encode(fixture.sign("client", { parts = { "body", "Session" } })))
    fixture.assert_error("encode", '"headers"', encode(fixture.sign("client", { parts = { "headers" } })))
  end)

  it("is not made for a namespace that canonical XML forbids", function()
    local headers = { wsdl.xml('<h xmlns="relative"/>') }
    fixture.assert_error("security", "no absolute URI", encode(client, { soap_headers = headers }))
  end)

  it("names the certificate in each of four ways, as openssl reads it", function()
    local function reference(kind)
      local envelope = assert(encode(fixture.sign("client", { key_reference = kind })))
      return xml.find(envelope, "SecurityTokenReference")[1], xml.find(envelope, "BinarySecurityToken")
    end
    local function hex(node)
      return (mime.unb64(node.text):gsub(".", function(byte)
        return (":%02X"):format(byte:byte())
      end)):sub(2)
    end
    local link, token = reference("certificate")
    assert.equal("#" .. token.attr[WSU_ID], link.attr.URI)
    assert.equal(openssl("x509 -in client.crt -outform der"), (mime.unb64(token.text)))
    local data, none = reference("issuer_serial")
    assert.same({ "CN=client,O=A & B", "4660" }, { data[1][1].text, data[1][2].text, none })
    local facts = openssl("x509 -in client.crt -noout -fingerprint -sha1 -ext subjectKeyIdentifier")
    assert.equal(facts:match("=(%S+)"), hex((reference("thumbprint"))))
    assert.equal(facts:match("Identifier:%s+(%S+)"), hex((reference("subject_key_id"))))
  end)
end)

describe("keys", function()
  lazy_setup(function()
    openssl([[pkey -in curve.key -aes128 -passout pass:hunter2 -out locked.key
      openssl pkey -in curve.key -outform der -out key.der && openssl x509 -in curve.crt -outform der -out crt.der
      openssl pkcs12 -export -inkey curve.key -in curve.crt -passout pass:hunter2 -out bundle.p12
      openssl req -x509 -nodes -subj /CN=ed -newkey ed25519 -keyout ed.key -out ed.crt
      openssl req -new -x509v1 -config /dev/null -key curve.key -subj /CN=old -out version1.crt ||
        openssl req -new -key curve.key -subj /CN=old | openssl x509 -req -signkey curve.key -out version1.crt
      openssl pkcs8 -topk8 -in curve.key -passout pass:hunter2 -outform der -out locked.der
      openssl version | grep -q '^OpenSSL 1' || old="-provider legacy -provider default"
      openssl pkcs8 -topk8 -in curve.key -passout pass:hunter2 -v1 PBE-MD5-DES $old -out old.key
      openssl pkcs12 -export -inkey curve.key -in curve.crt -passout pass:hunter2 -certpbe PBE-SHA1-RC2-40 \
        $old -out old.p12
      cat service.crt curve.crt > chain.crt && cat chain.crt curve.key > all.pem]])
  end)

  local function sign_with(key_file, cert_file, key_password)
    return {
      key_file = fixture.path(key_file),
      cert_file = cert_file and fixture.path(cert_file),
      key_password = key_password,
    }
  end

  for name, case in pairs({
    ["PEM with a password"] = { "locked.key", "curve.crt", "hunter2" },
    DER = { "key.der", "crt.der" },
    ["PKCS #12"] = { "bundle.p12", nil, "hunter2" },
    ["encrypted PKCS #8 in DER"] = { "locked.der", "crt.der", "hunter2" },
    ["PKCS #8 under DES"] = { "old.key", "curve.crt", "hunter2" },
    ["PKCS #12 under RC2, as Windows wrote it"] = { "old.p12", nil, "hunter2" },
    ["one PEM file with both"] = { "all.pem" },
    ["a chain"] = { "curve.key", "chain.crt" },
  }) do
    it("are read from " .. name, function()
      local envelope = assert(encode(sign_with(case[1], case[2], case[3])))
      local verify = { cert_file = fixture.path("crt.der") }
      assert(fixture.definitions():operation("Echo"):decode_request(envelope, { security = { verify = verify } }))
      assert.equal(files.read(verify.cert_file), (mime.unb64(xml.find(envelope, "BinarySecurityToken").text)))
    end)
  end

  for words, case in pairs({
    ["none.key: No such file"] = { "none.key", "curve.crt" },
    ["Is a directory"] = { "curve.key", "" },
    ["needs a key_password"] = { "locked.key", "curve.crt" },
    ["key_password is wrong"] = { "bundle.p12", nil, "hunter3" },
    ["key_file holds no private key"] = { "curve.crt", "curve.crt" },
    ["cert_file holds no certificate"] = { "curve.key", "curve.key" },
    ["doesn't belong to the key"] = { "client.key", "service.crt" },
    ["give cert_file"] = { "curve.key" },
    ["neither RSA nor ECDSA"] = { "ed.key", "ed.crt" },
  }) do
    it("that can't be used give an error, and nothing is sent: " .. words, function()
      local transport, requests = build.transport("")
      local options = { transport = transport, security = { sign = sign_with(case[1], case[2], case[3]) } }
      local err = fixture.assert_error("security", words, fixture.definitions():client(options):Echo({}))
      assert.same({ 0, false }, { #requests, err.sent })
      assert.is_nil(err.message:find("hunter"))
    end)
  end

  it("are read from bytes as from a file", function()
    local function bytes(name)
      return files.read(fixture.path(name))
    end
    local operation = fixture.definitions():operation("Echo")
    for _, sign in ipairs({
      { key = bytes("curve.key"), cert = bytes("crt.der") },
      { key = bytes("old.p12"), key_password = "hunter2" },
    }) do
      local verify = { cert = { bytes("service.crt"), bytes("curve.crt") } }
      assert(operation:decode_request(assert(encode(sign)), { security = { verify = verify } }))
    end
    local err = fixture.assert_error("security", "security.sign: key holds no private key", encode({ key = "hunter2" }))
    assert.is_nil(err.message:find("hunter"))
  end)

  it("in an old PKCS #12 file that OpenSSL can't open are given the command that converts them #once", function()
    local script = [[
      local add = require("wsdl").load("examples/calculator/calculator.wsdl"):operation("Add")
      local sign = { key_file = %q, key_password = "hunter2" }
      print(add:encode_request({ A = 1, B = 2 }, { security = { sign = sign } }))]]
    local command = { process.lua, "-e", script:format(fixture.path("old.p12")) }
    local said = process.output(command, { env = { OPENSSL_MODULES = files.tempdir() } })
    assert.matches("password is right.*openssl pkcs12 %-legacy", said)
  end)

  it("can't be named by an identifier that the certificate lacks", function()
    local sign = sign_with("curve.key", "version1.crt")
    sign.key_reference = "subject_key_id"
    fixture.assert_error("security", "no subject key identifier", encode(sign))
  end)

  it("are not shown when one is given in place of its path", function()
    local pem = files.read(fixture.path("curve.key"))
    local err = fixture.assert_error("security", "not its content", encode({ key_file = pem }))
    assert.is_nil(err.message:find(pem:match("\n(..........)"), 1, true))
  end)

  it("stop a call before it is sent if its reply could not be verified", function()
    local transport, requests = build.transport("")
    local client =
      fixture.definitions():client({ transport = transport, security = { verify = fixture.verify("none") } })
    fixture.assert_error("security", "security.verify.cert_file", client:Echo({}))
    assert.equal(0, #requests)
  end)

  it("are read once for a client, when it is made", function()
    local path = files.write(files.tempdir() .. "/all.pem", files.read(fixture.path("all.pem")))
    local options = { transport = build.transport(fixture.reply("ok")), security = { sign = { key_file = path } } }
    local client = fixture.definitions():client(options)
    files.remove(path)
    assert(client:Echo({}))
    assert(client:Echo({}, { timeout = 5 }))
    fixture.assert_error("security", "No such file", fixture.definitions():client(options):Echo({}))
  end)
end)

describe("the module wsdl.xmlsec", function()
  it("is not needed for tokens, and its absence gives a clear error for signatures", function()
    local script = [[
      local wsdl = require("wsdl")
      package.cpath = ""
      local add = wsdl.load("examples/calculator/calculator.wsdl"):operation("Add")
      assert(add:encode_request({ A = 1, B = 2 }, { security = { username = "a", password = "b", digest = true } }))
      print(add:encode_request({ A = 1, B = 2 }, { security = { sign = { key_file = "a.pem" } } }))]]
    assert.matches("^nil\tsecurity error: security.sign: .* need xmlsec", process.output({ process.lua, "-e", script }))
  end)

  it("works in several threads at once, silently, and leaves the process's state as it was #once", function()
    local host = files.tempdir() .. "/host"
    process.output("cc -pthread spec/security/host.c $(pkg-config --cflags --libs lua5.4 libxml-2.0) -o " .. host)
    local script = [[
      local add = require("wsdl").load("examples/calculator/calculator.wsdl"):operation("Add")
      local options = { security = { sign = { key_file = %q, cert_file = %q }, verify = { cert_file = %q } } }
      for count = 1, 20 do
        local signed = assert(add:encode_request({ A = count, B = 1234 }, options))
        assert(add:decode_request(signed, options).A == count)
        for old, new in pairs({ [">1234<"] = ">1<", ["SignatureValue>[^<]"] = "SignatureValue>!" }) do
          assert(select(2, add:decode_request(signed:gsub(old, new), options)).kind == "security")
        end
      end]]
    local certificate = fixture.path("client.crt")
    local result =
      process.run({ process.host, host, script:format(fixture.path("client.key"), certificate, certificate) })
    assert.same({ status = 0, stdout = "", stderr = "" }, result)
  end)
end)
