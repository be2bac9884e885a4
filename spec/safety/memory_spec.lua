-- Memory follows the input. These count Lua's own bytes with the collector stopped, so garbage counts too.
local build = require("spec.support.build")
local times = require("spec.load.support").times

local WSA = 'xmlns:a="http://www.w3.org/2005/08/addressing"'

--- The bytes that a function allocates, and its results.
local function allocated_by(work, ...)
  collectgarbage()
  collectgarbage("stop")
  local before = collectgarbage("count")
  local result, err = work(...)
  local bytes = (collectgarbage("count") - before) * 1024
  collectgarbage("restart")
  return bytes, result, err
end

describe("limits.headers", function()
  local operation, definitions = build.operation(build.root(""))
  local function envelope(count)
    return build.envelope("<t:Root/>", { header = ("<a/>"):rep(count) })
  end

  it("bounds the header blocks of a reply, at 1,000 by default", function()
    assert.equal(1000, #select(3, operation:decode_response(envelope(1000))).soap_headers)
    local _, err = operation:decode_response(envelope(1001))
    assert.matches("^limit error.*limits.headers %(1000%)", tostring(err))
    assert(operation:decode_response(envelope(1001), { limits = { headers = 1001 } }))
  end)

  it("makes a server refuse the request before its handler runs", function()
    local server = assert(definitions:server({ Echo = error }, { limits = { headers = 2 } }))
    assert.matches("Client.*limits.headers %(2%)", server:handle({ body = envelope(3) }).body)
  end)
end)

describe("a server builds nothing of the headers of a request that has no credentials:", function()
  local _, definitions = build.operation(build.root(""))
  local server = assert(definitions:mock({}, { security = { password = function() end }, log = function() end }))
  local many = ("<a/>"):rep(50000)
  for name, header in pairs({
    ["many blocks"] = many,
    ["a large block"] = "<b>" .. many .. "</b>",
    ["a large block of WS-Addressing"] = ("<a:ReplyTo %s>%s</a:ReplyTo>"):format(WSA, many),
  }) do
    it(name, function()
      local body = build.envelope("<t:Root/>", { header = header })
      server:handle({ body = body })
      local bytes, response = allocated_by(server.handle, server, { body = body })
      assert.equal(500, response.status)
      assert.is_true(bytes < 2 * #body, bytes)
    end)
  end

  it("but it still relates its refusal to the request", function()
    local header = ("<a:ReplyTo %s>%s</a:ReplyTo><a:MessageID %s>urn:m1</a:MessageID>"):format(WSA, many, WSA)
    assert.matches(
      "RelatesTo[^>]*>urn:m1<",
      server:handle({ body = build.envelope("<t:Root/>", { header = header }) }).body
    )
  end)

  it("and it echoes every reference parameter of a request that may pass", function()
    local parameters = ("<a:ReferenceParameters>%s</a:ReferenceParameters>"):format(times(400, "<t:p>v#</t:p>"))
    local body = build.envelope("<t:Root/>", { header = ("<a:ReplyTo %s>%s</a:ReplyTo>"):format(WSA, parameters) })
    assert.matches(">v400<", assert(definitions:mock()):handle({ body = body }).body)
  end)
end)

describe("a decoded value's memory", function()
  local lists = times(100, '<element name="l#" type="int" minOccurs="0" maxOccurs="unbounded"/>')
  local operation, definitions = build.operation(
    build.root(
      ('<element name="r" maxOccurs="unbounded"><complexType><sequence>%s</sequence></complexType></element>'):format(
        lists
      )
    )
  )
  local body = build.envelope("<t:Root>" .. ("<t:r/>"):rep(20000) .. "</t:Root>")

  it("stays under 32 times limits.message", function()
    for _, plain in ipairs({ false, true }) do
      local options = { limits = { message = #body }, plain = plain }
      local bytes, _, err = allocated_by(operation.decode_response, operation, body, options)
      assert.matches("^limit error.*memory.*limits.message", tostring(err))
      assert.is_true(bytes < 32 * #body + 2 ^ 20, bytes)
    end
  end)

  it("stays under limits.message and 140 times the message's own size", function()
    local options = { limits = { message = 2 ^ 22 } }
    local bytes, _, err = allocated_by(operation.decode_response, operation, body, options)
    assert.equal("limit", err.kind)
    assert.is_true(bytes < 2 ^ 22 + 140 * #body + 2 ^ 20, bytes)
  end)

  it("is bounded in a gateway's JSON too", function()
    local options = { transport = build.transport(body), validate = false, log = function() end }
    local response = assert(definitions:gateway(options)):handle({ url = "/Echo", body = "{}" })
    assert.matches("^Echo: limit error.*multiply", response.error)
  end)

  it("leaves room for a message of small nodes that fills limits.message", function()
    local open = build.operation(build.root('<any maxOccurs="unbounded" processContents="skip"/>'))
    local nodes = build.envelope("<t:Root>" .. times(20000, "<t:Id>1#</t:Id>") .. "</t:Root>")
    assert.equal(20000, #assert(open:decode_response(nodes, { limits = { message = #nodes } }))._any)
  end)
end)
