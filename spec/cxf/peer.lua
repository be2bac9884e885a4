-- Apache CXF as the other party. One JVM serves all the specs of a run; scripts/test-cxf builds it.
local assert = require("luassert")
local fixture = require("spec.security.fixture")
local http = require("socket.http")
local policies = require("spec.security.policies")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local cxf = {}

local MAKE_KEYS = [[
for name in second sts tls; do
  openssl req -x509 -nodes -newkey rsa:2048 -keyout $name.key -out $name.crt -subj /CN=$name \
    -addext subjectAltName=IP:127.0.0.1
done
]]

--- The JVM, which is started on first use. It adds the keys "second" (a caller's), "sts" and "tls" to the fixture's.
function cxf.process()
  -- busted forgets modules between files.
  local kept = debug.getregistry()
  if not kept.cxf then
    process.output(MAKE_KEYS, { cwd = fixture.path("") })
    kept.cxf = process.serve({
      "java",
      "-XX:TieredStopAtLevel=1",
      "-XX:+UseSerialGC",
      "-Djava.net.preferIPv4Stack=true",
      "-Dsun.net.httpserver.nodelay=true",
      "-cp",
      "build/cxf/classes:build/cxf/lib/*",
      "Peer",
      "{port}",
      process.free_port(),
      process.free_port(),
      fixture.path(""),
    })
  end
  return kept.cxf
end

local function ask(path, body)
  local text, status = http.request(cxf.process().url .. path, body)
  assert(status == 200, text or status)
  return text
end

local function publish(kind, text, options)
  local address = ask(("/%s?%s&%s"):format(kind, text:find("TransportBinding") and "tls" or "", options or ""), text)
  return assert(wsdl.parse(fixture.replace(text, "http://127.0.0.1:1/test", address)))
end

--- Publishes `Echo` under a policy, given as for policies.wsdl, and gives its definitions. A TransportBinding is served
--- over HTTPS. `options` is a query such as "lifetime=2".
function cxf.service(policy, options)
  return publish("echo", policies.wsdl(policy), options)
end

--- Publishes a security token service, given as for policies.token_service, and gives its definitions.
function cxf.token_service(policy, options)
  return publish("sts", policies.token_service(policy), options)
end

--- A SAML assertion for "ada" that the services trust. `version` is 1 or 2. `key` is "bearer", "public" (the key
--- "client"), or the bytes of a secret.
function cxf.assertion(version, key)
  if key ~= "bearer" and key ~= "public" then
    key = key:gsub(".", function(byte)
      return ("%02x"):format(byte:byte())
    end)
  end
  return wsdl.xml(ask(("/assertion?version=%d&key=%s"):format(version, key), ""))
end

--- A client that trusts CXF's HTTPS.
function cxf.client(definitions, security, options)
  options = options or {}
  options.security, options.tls = security, { ca_file = fixture.path("tls.crt") }
  return assert(definitions:client(options))
end

local TEXT = "pay 10 €, é <&>"

local function flipped(before, first)
  return before .. (first == "A" and "B" or "A")
end

--- Each changes one thing in an envelope, or nothing if the envelope doesn't have it.
local DAMAGES = {
  header = function(text)
    return (text:gsub("<(%w+:Security) .*</%1>", ""))
  end,
  body = function(text)
    local changed = text:gsub("pay 10", "pay 99")
    return changed ~= text and changed or (text:gsub("(:Body[ >].*CipherValue>[%w+/])([%w+/])", flipped))
  end,
  timestamp = function(text)
    return (text:gsub("(:Expires>)2", "%13", 1))
  end,
  signature = function(text)
    return (text:gsub("(.*<[%w:]*SignatureValue>%s*[%w+/])([%w+/])", flipped))
  end,
  password = function(text)
    return (text:gsub("(:Password [^>]*>)(.)", flipped))
  end,
}

local function damaging(damage)
  return function(message)
    local damaged = DAMAGES[damage](message.body)
    assert(damaged ~= message.body, "there is no " .. damage .. " to damage in " .. message.body)
    message.body = damaged
  end
end

--- Asserts that CXF accepts a client's request and the client CXF's reply, that CXF refuses the request with each of
--- `request_damages`, and that the client refuses the reply with each of `reply_damages`. The damages are words of
--- "header body timestamp signature password". Gives the caller's name as CXF saw it, and the request.
function cxf.assert_exchange(client, request_damages, reply_damages)
  local sent
  local result, err, reply = client:Echo({ text = TEXT }, {
    on_request = function(request)
      sent = request.body
    end,
  })
  assert(result, ("%s\n%s\n%s"):format(tostring(err), sent or "", reply and reply.body or ""))
  assert.equal(TEXT, result.text)
  for damage in request_damages:gmatch("%S+") do
    result, err = client:Echo({ text = TEXT }, { on_request = damaging(damage) })
    assert(not result, "CXF took a request with a damaged " .. damage)
    assert.equal("fault", err.kind, tostring(err))
  end
  for damage in reply_damages:gmatch("%S+") do
    result, err = client:Echo({ text = TEXT }, { on_response = damaging(damage) })
    assert(not result, "we took a reply with a damaged " .. damage)
    assert.equal("security", err.kind, tostring(err))
  end
  return reply.http_headers["x-caller"], sent
end

return cxf
