-- Usage: allocation.lua OWNER WORK [ARGUMENT], with failing.c preloaded. Fails each of the owner's allocations in the
-- work in turn, alone and with all that follow it, and prints how many failures were tried.
local failing = require("failing")
local files = require("spec.support.files")
local wsdl = require("wsdl")

local OWNER, WORK, ARGUMENT = ...

if jit then
  jit.off()
end

local WSDL = files.read("fuzz/service.wsdl")
local REPLIES = {
  Literal = files.read("fuzz/seeds/literal/everything.xml"),
  Encoded = files.read("fuzz/seeds/encoded/everything.xml"),
}

-- Each makes what the work needs, afresh, since types are compiled on first use. It gives the work, and a function
-- that tells whether a result is right.
local WORKS = {}

function WORKS.load()
  return function()
    return wsdl.parse(WSDL)
  end, function(definitions)
    return #definitions.warnings == 0 and definitions:operation("Literal"):decode_response(REPLIES.Literal)
  end
end

for name, reply in pairs(REPLIES) do
  local known = assert(wsdl.parse(WSDL):operation(name))
  local value = assert(known:decode_response(reply))
  local written = assert(known:encode_response(value))

  WORKS["encode " .. name] = function()
    local operation = wsdl.parse(WSDL):operation(name)
    return function()
      return operation:encode_response(value)
    end, function(envelope)
      return envelope == written
    end
  end

  WORKS["decode " .. name] = function()
    local operation = wsdl.parse(WSDL):operation(name)
    return function()
      return operation:decode_response(reply)
    end, function(result)
      return known:encode_response(result) == written
    end
  end
end

function WORKS.validate()
  local spoilt = REPLIES.Literal:gsub("<price [^>]*>", "<stray/>%0x", 1)
  local expected = wsdl.parse(WSDL):validate(spoilt).problems
  assert(#expected >= 2)
  local definitions = wsdl.parse(WSDL)
  return function()
    return definitions:validate(spoilt)
  end, function(report)
    return wsdl.dump(report.problems) == wsdl.dump(expected)
  end
end

function WORKS.stream()
  local count
  local function each()
    count = count + 1
  end
  local client = wsdl.parse(WSDL):client({
    stream = { path = "price", each = each },
    transport = function()
      return { status = 200, body = REPLIES.Literal }
    end,
  })
  return function()
    count = 0
    return client:Literal({})
  end, function(result)
    return count == 2 and result.version == 2
  end
end

function WORKS.sample()
  local operation = wsdl.parse(WSDL):operation("Literal")
  return function()
    return operation:sample_request()
  end, function(sample)
    return operation:encode_request(sample)
  end
end

-- The argument is the folder of spec/http/support/peer.py. Each call has a connection of its own, and so a new handle.
for name, replies in pairs({ call = {}, ["call with TLS and Digest"] = { port = "tls", auth = "digest" } }) do
  WORKS[name] = function()
    local t = require("spec.http.support.context")(ARGUMENT, "127.0.0.1")
    replies[1] = { t.ok() }
    local service = t:serve(replies)
    local auth = replies.auth and { scheme = replies.auth, user = "ann", password = "s3cret pass" }
    local client = t:client(service.url, { keepalive = false, auth = auth })
    local calls = 0
    return function()
      calls = calls + 1
      local result, err = client:Echo({ text = "call " .. calls })
      local arrived = 0
      for _, request in ipairs(service.requests()) do
        arrived = arrived + (request.body:find("call " .. calls, 1, true) and 1 or 0)
      end
      assert(arrived <= (err and err.sent == false and 0 or 1), "it was sent twice, or says wrongly that it was not")
      return result, err
    end, function(result)
      return result.text == "ok"
    end
  end
end

-- The argument is the folder of the keys of spec/security/fixture.lua.
function WORKS.verify()
  require("wsdl.xmlsec")
  local operation = wsdl.parse(WSDL):operation("Literal")
  local key = { key_file = ARGUMENT .. "curve.key", cert_file = ARGUMENT .. "curve.crt" }
  local options = { security = { sign = key, verify = { cert_file = key.cert_file } } }
  local value = assert(operation:sample_request({ required = true }))
  return function()
    local signed, err = operation:encode_request(value, options)
    if not signed then
      return nil, err
    end
    return operation:decode_request(signed, options)
  end, function(result)
    return operation:encode_request(result) == operation:encode_request(value)
  end
end

-- The workspace that the last job left would spare the next most of its allocations. A job that raises gives it up.
local spoiler = wsdl.parse(WSDL):operation("Literal")
local function abandon_workspace()
  assert(not pcall(spoiler.encode_request, spoiler, setmetatable({}, { __index = error })))
end

-- False once the work needs no more than `count` allocations.
local function try(count, lasts)
  local work, is_right = WORKS[WORK]()
  abandon_workspace()
  local has_failed, finished, result, err = failing(count, lasts, work, OWNER)
  local place = ("allocation %d: "):format(count + 1)
  if finished and result then
    assert(is_right(result), place .. "the result is wrong")
  else
    local message = tostring(finished and err or result)
    -- libcurl and xmlsec blame some of their failures on other things, such as the host's name.
    local may_mislead = finished and (OWNER == "libcurl" or WORK == "verify")
    assert(has_failed and (may_mislead or message:find("memory")), place .. message)
    assert(is_right(assert(work())), place .. "the next call is wrong")
  end
  return has_failed
end

local tried = 0
for _, lasts in ipairs({ false, true }) do
  local count = 0
  while try(count, lasts) do
    count, tried = count + 1, tried + 1
  end
end
io.write(tried)
