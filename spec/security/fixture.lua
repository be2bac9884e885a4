-- What the WS-Security specs share: keys, a service description, and zeep as the other party.
local assert = require("luassert")
local build = require("spec.support.build")
local files = require("spec.support.files")
local http = require("socket.http")
local ltn12 = require("ltn12")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local fixture = {}

local WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
fixture.WSSE = WSS .. "wssecurity-secext-1.0.xsd"
fixture.WSU = WSS .. "wssecurity-utility-1.0.xsd"
fixture.WSA = "http://www.w3.org/2005/08/addressing"
fixture.XENC, fixture.XENC11 = "http://www.w3.org/2001/04/xmlenc#", "http://www.w3.org/2009/xmlenc11#"
fixture.MORE = "http://www.w3.org/2001/04/xmldsig-more#"

function fixture.cipher_uri(name)
  return (name:find("gcm") and fixture.XENC11 or fixture.XENC) .. name
end

fixture.SCHEMA = build.root([[
  <element name="text" type="xs:string" minOccurs="0"/>
  <element name="data" type="xs:base64Binary" minOccurs="0"/>
  <element name="extra" type="xs:anyType" minOccurs="0"/>
]])

local MAKE_KEYS = [[
set -e
pair() {
  openssl req -x509 -nodes -set_serial 4660 -keyout $1.key -out $1.crt -subj "/O=A & B/CN=$1" -newkey $2 $3
}
pair client rsa:2048
pair service rsa:2048
curve="-pkeyopt ec_paramgen_curve:P-256"
pair curve ec "$curve"
pair authority ec "$curve"
openssl req -new -key client.key -subj /O=Shop/CN=issued |
  openssl x509 -req -CA authority.crt -CAkey authority.key -CAcreateserial -days 2 -out issued.crt
cp client.key issued.key
openssl req -x509 -key curve.key -out odd.crt -utf8 -multivalue-rdn \
  -subj '/organizationIdentifier=V-1/postalCode=1/SN=Zoë/emailAddress=a@b.example/O=Bücher, "A" <B>+OU=x/CN=odd'
cp curve.key odd.key
]]

--- The path of a file in the folder of keys, each as .key and .crt: client and service (RSA), curve (ECDSA), authority,
--- issued (by that authority), and odd (with a name that is hard to write).
function fixture.path(name)
  -- busted forgets modules between files, and making keys is slow.
  local kept = debug.getregistry()
  if not kept.security_keys then
    kept.security_keys = files.tempdir()
    process.output(MAKE_KEYS, { cwd = kept.security_keys })
  end
  return kept.security_keys .. "/" .. name
end

local function with(settings, more)
  for key, value in pairs(more or {}) do
    settings[key] = value
  end
  return settings
end

--- The option `security.sign` for one of the keys.
function fixture.sign(name, more)
  return with({ key_file = fixture.path(name .. ".key"), cert_file = fixture.path(name .. ".crt") }, more)
end

--- The option `security.verify` for one of the keys.
function fixture.verify(name, more)
  return with({ cert_file = fixture.path(name .. ".crt") }, more)
end

--- The option `security.encrypt` for one of the keys.
fixture.encrypt = fixture.verify

--- A `sign.signer` that has the openssl command sign with one of the keys.
function fixture.signer(name)
  return function(bytes, algorithm)
    local input = files.write(files.tempdir() .. "/bytes", bytes)
    return process.output({
      "openssl",
      "dgst",
      "-" .. algorithm:match("sha%d+"),
      "-sign",
      fixture.path(name .. ".key"),
      input,
    })
  end
end

--- The definitions of `Echo`. Options as for build.wsdl, and `charset` for the binding's preferredEncoding.
function fixture.definitions(options)
  local text = build.wsdl(fixture.SCHEMA, options)
  if options and options.charset then
    local wish =
      '<stk:binding xmlns:stk="http://schemas.microsoft.com/soap-toolkit/wsdl-extension" preferredEncoding="%s"/>'
    text = fixture.replace(text, "<soap:binding ", wish:format(options.charset) .. "<soap:binding ")
  end
  return assert(wsdl.parse(text))
end

--- An unsigned reply, with `header` in its Header.
function fixture.reply(text, header)
  return build.envelope("<t:Root><t:text>" .. text .. "</t:text></t:Root>", { header = header or "" })
end

--- The request that a call with these options makes.
function fixture.request(options, arguments, definitions)
  local transport, requests = build.transport(fixture.reply("ok"))
  local client = assert((definitions or fixture.definitions()):client({ transport = transport }))
  assert(client:Echo(arguments or { text = "pay 10" }, options))
  return requests[1]
end

--- Replaces the first `old`, which must be there.
function fixture.replace(text, old, new)
  local first, last = text:find(old, 1, true)
  assert(first, ("no %s in %s"):format(old, text))
  return text:sub(1, first - 1) .. new .. text:sub(last + 1)
end

--- Asserts that a call gave an error of this kind, whose message holds `words`, and gives it.
function fixture.assert_error(kind, words, result, err)
  assert.is_nil(result)
  assert.equal(kind, err.kind, tostring(err))
  assert.matches(words, err.message, 1, true)
  return err
end

local function post(url, body, content_type)
  local pieces = {}
  assert(http.request({
    url = url,
    method = "POST",
    headers = { ["content-length"] = #body, ["content-type"] = content_type or "text/xml" },
    source = ltn12.source.string(body),
    sink = ltn12.sink.table(pieces),
  }))
  return table.concat(pieces)
end

--- The whole first element with this local name, and its name as written.
function fixture.cut(text, name)
  local first, qname = text:match("()<([%w_-]+:" .. name .. ")[ >]")
  assert(first, ("no %s in %s"):format(name, text))
  return text:sub(first, select(2, text:find("</" .. qname .. ">", first, true))), qname
end

--- The text with one more block at the end of its Header.
function fixture.add_header(text, block)
  return (text:gsub("</[%w_-]+:Header>", function(end_tag)
    return block .. end_tag
  end))
end

function fixture.without_id(element)
  return (element:gsub(' wsu:Id="[^"]*"', "", 1))
end

--- A server of `Echo` with this `security`, and the list of the contexts that its handler has had.
function fixture.server(security, definitions, options)
  local contexts = {}
  local function echo(arguments, context)
    contexts[#contexts + 1] = context
    return arguments
  end
  options = with({ security = security, log = function() end }, options)
  return assert((definitions or fixture.definitions()):server({ Echo = echo }, options)), contexts
end

--- A server's `password` that knows one user.
function fixture.password(username)
  return username == "ada" and "correct horse" or nil
end

--- Starts spec/peers/wss4j/Peer.java. `peer:run(envelope, "timestamp", "sign key=client")` gives the envelope after
--- those steps, and `peer:receive(envelope)` what WSS4J found in it, a line for each thing, and the envelope decrypted.
function fixture.wss4j()
  local jars = ("wss4j xmlsec commons-logging slf4j-api slf4j-nop commons-codec "):gsub(
    "(%S+) ",
    "/usr/share/java/%1.jar:"
  )
  local peer = process.serve({
    "java",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-Djava.net.preferIPv4Stack=true",
    "-Dsun.net.httpserver.nodelay=true",
    "-cp",
    jars,
    "spec/peers/wss4j/Peer.java",
    "{port}",
    fixture.path(""),
  })
  local function ask(envelope, ...)
    return post(peer.url, table.concat({ ... }, "\n") .. "\n\n" .. envelope):match("^(.-)\n\n+(.*)$")
  end
  function peer.run(_, envelope, ...)
    local report, result = ask(envelope, ...)
    assert.is_nil(report:match("^refused.*"))
    return result
  end
  --- "valid" if the JDK's own XML Signature finds that this key made the last signature of any document.
  function peer.validate(_, document, key)
    return (ask(document, "validate key=" .. key))
  end
  function peer.receive(_, envelope, how)
    return ask(envelope, "receive " .. (how or ""))
  end
  return peer
end

--- Starts spec/peers/zeep/security.py. `peer:ask("verify?key=client", envelope)` gives its answer.
function fixture.zeep()
  local peer = process.serve({ process.python, "spec/peers/zeep/security.py", "{port}", fixture.path("") })
  function peer.ask(_, what, body, content_type)
    return post(peer.url .. "/" .. what, body, content_type)
  end
  return peer
end

return fixture
