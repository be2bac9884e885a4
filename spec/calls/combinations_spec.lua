-- Options that must still hold when they are given together, or on a binding that has no envelope.
local build = require("spec.support.build")
local files = require("spec.support.files")
local wsdl = require("wsdl")

local ATLAS = assert(wsdl.load("spec/http_binding/atlas.wsdl"))
local SCHEMA = build.root('<element name="row" type="string" minOccurs="0" maxOccurs="unbounded"/>')
  .. '<element name="Ticket"><complexType><all><element name="id" type="string"/></all></complexType></element>'
local TICKETED = assert(
  wsdl.parse(
    (
      build
        .wsdl(SCHEMA)
        :gsub("<portType ", '<message name="H"><part name="proof" element="t:Ticket"/></message>%0')
        :gsub("<input><soap:body", '<input><soap:header message="t:H" part="proof" use="literal"/><soap:body')
    )
  )
)

--- A service that takes only the ticket "good", and the list of the tickets in each request.
local function ticket_service()
  local seen = {}
  return function(request)
    local ids = {}
    for id in request.body:gmatch("id>(%a+)<") do
      ids[#ids + 1] = id
    end
    seen[#seen + 1] = table.concat(ids, "+")
    local fault = "<soap:Fault><faultcode>soap:Client</faultcode><faultstring>Log in</faultstring></soap:Fault>"
    local is_good = ids[1] == "good"
    return {
      status = is_good and 200 or 500,
      body = build.envelope(is_good and "<t:Root><t:row>1</t:row></t:Root>" or fault),
    }
  end,
    seen
end

local function ticket(spelling, id)
  local node = { ns = "urn:test", tag = "Ticket", { ns = "urn:test", tag = "id", id } }
  return { soap_headers = { [spelling] = spelling == 1 and node or { id = id } } }
end

local function renewing(renewed, options)
  local seen
  options = options or {}
  options.transport, seen = ticket_service()
  function options.renew(err)
    return err.message == "Log in" and renewed or nil
  end
  return options, seen
end

describe("renew", function()
  local SPELLINGS = { "proof", "Ticket", "{urn:test}Ticket", 1 }

  it("never adds the client's header to a caller's own, however either is spelled", function()
    for _, renewed in ipairs(SPELLINGS) do
      for _, own in ipairs(SPELLINGS) do
        local options, seen = renewing(ticket(renewed, "good"))
        local client = assert(TICKETED:client(options))
        assert.equal("Log in", select(2, client:Echo({}, ticket(own, "bad"))).message)
        assert(client:Echo({}))
        assert.equal("Log in", select(2, client:Echo({}, ticket(own, "bad"))).message)
        assert.matches("^bad,,?good,bad$", table.concat(seen, ","))
      end
    end
  end)

  it("nor to a header that a gateway maps", function()
    for _, renewed in ipairs(SPELLINGS) do
      local options, seen = renewing(ticket(renewed, "good"), { request_headers = { ["X-Ticket"] = "Ticket.id" } })
      local gateway = assert(TICKETED:gateway(options))
      assert.equal(200, gateway:handle({ url = "/Echo", body = "{}" }).status)
      assert.equal(422, gateway:handle({ url = "/Echo", body = "{}", headers = { ["X-Ticket"] = "bad" } }).status)
      assert.same({ "", "good", "bad" }, seen)
    end
  end)

  it("is given a fault's own message under stream", function()
    local rows = {}
    local function each(row)
      rows[#rows + 1] = row
    end
    assert(TICKETED:client((renewing(ticket("Ticket", "good")))):Echo({}, { stream = { path = "row", each = each } }))
    assert.same({ "1" }, rows)
  end)

  it("can't return observe, which would never run", function()
    local client = assert(TICKETED:client((renewing({ observe = print }))))
    assert.equal("it can't change the option observe", select(2, client:Echo({})).renew_error)
  end)

  it("that turns cookies on keeps a gateway's callers apart", function()
    local cookies = {}
    local gateway = assert(TICKETED:gateway({
      renew = function()
        return { cookies = true }
      end,
      transport = function(request)
        cookies[#cookies + 1] = request.headers.cookie or ""
        local headers = { ["set-cookie"] = request.headers.authorization and "user=ada" }
        return { status = cookies[2] and 200 or 401, headers = headers, body = build.envelope("<t:Root/>") }
      end,
    }))
    for _, options in ipairs({ {}, { auth = { bearer = "ada" } }, { auth = { bearer = "bob" } }, {} }) do
      assert.equal(200, gateway:handle({ url = "/Echo", body = "{}" }, options).status)
    end
    assert.same({ "", "", "", "", "" }, cookies)
  end)
end)

describe("a call's own security", function()
  it("has its password masked in a trace, as the client's has", function()
    local traced
    local client = assert(TICKETED:client({
      transport = function()
        return { status = 403, body = "correct horse is wrong" }
      end,
      trace = function(_, response)
        traced = response.body
      end,
    }))
    client:Echo({}, { security = { username = "ada", password = "correct horse" } })
    assert.equal("*** is wrong", traced)
  end)
end)

describe("a trace", function()
  local function traced(definitions, call_options, call)
    local shown
    local client = assert(definitions:client({
      transport = function()
        return nil, "down"
      end,
      trace = function(request)
        shown = request.url .. (request.body or "")
      end,
      binding = definitions == ATLAS and "Get" or nil,
    }))
    client[call or "Echo"](client, definitions == ATLAS and { limit = 1 } or {}, call_options)
    return shown
  end

  it("masks fixed arguments, whatever their names", function()
    assert.matches("row>***</", traced(TICKETED, { fixed_arguments = { row = { "a&b<c 77" } } }), 1, true)
    assert.matches("name=***&limit=1", traced(ATLAS, { fixed_arguments = { name = "a&b<c 77" } }, "Find"), 1, true)
  end)

  it("masks the id or key inside a session or a credential, and no other", function()
    local headers = {
      wsdl.xml("<SessionHeader><id>one</id><locale>en</locale></SessionHeader>"),
      wsdl.xml('<v:UserCredential xmlns:v="urn:v"><v:Key>two</v:Key></v:UserCredential>'),
      { tag = "Text", "<Session><a/><b>c</b><id>four</id></Session><id>five</id>" },
      wsdl.xml("<Order><id>three</id></Order>"),
    }
    local shown = traced(TICKETED, { soap_headers = headers })
    assert.matches("<id>%*%*%*</id><locale>en<.*Key>%*%*%*<.*<id>three<", shown)
    assert.same({ nil, "five" }, { shown:match("four"), shown:match("five") })
  end)
end)

describe("an HTTP binding", function()
  it("keeps fixed arguments out of the URL in an error", function()
    local function transport()
      return nil, "down"
    end
    local fixed = { name = "my key/77", layer = "my key/78" }
    local client = assert(ATLAS:client({ binding = "Get", transport = transport, fixed_arguments = fixed }))
    assert.matches("/Find?name=***&limit=1: down", select(2, client:Find({ limit = 1 })).message, 1, true)
    assert.matches("/tiles/***/z1.png: down", select(2, client:Tile({ zone = "1" })).message, 1, true)
  end)

  it('is held to a server\'s strict = "schema"', function()
    local function post(strict)
      local body = '<Place xmlns="urn:test"><height>1</height><name>x</name></Place>'
      return ATLAS:mock({}, { strict = strict }):handle({ url = "/Add", body = body })
    end
    assert.same({ 200, 400 }, { post(true).status, post("schema").status })
    assert.matches("height is out of order", post("schema").body)
  end)

  it("sends files, and a server receives them and removes those of a failed call", function()
    local folder, file, received = files.tempdir(), wsdl.file(files.write(files.tempdir() .. "/a", "\0\255abc")), {}
    local function refuse(arguments)
      local value = arguments.image or arguments.key
      received[#received + 1] = { value = value, bytes = value:read() }
      return nil, wsdl.fault({ code = "Client", message = "No" })
    end
    local function call(binding, name, arguments, options)
      local server = assert(ATLAS:mock({ Paint = refuse, Count = refuse }, options))
      local client = assert(ATLAS:client({ binding = binding, transport = server }))
      return select(2, client[name](client, arguments)).status
    end
    local spooling = { files = { dir = folder, threshold = 0 } }
    assert.equal(400, call("Post", "Paint", { image = file }, spooling))
    local query = { tags = {}, open = true, since = "2020-01-01T00:00:00Z", key = file }
    assert.equal(400, call("Get", "Count", query, spooling))
    assert.same({ "\0\255abc", "\0\255abc" }, { received[1].bytes, received[2].bytes })
    assert.equal(413, call("Post", "Paint", { image = file }, { files = spooling.files, limits = { files = 1 } }))
    assert.equal(500, call("Post", "Paint", { image = file }, { files = { dir = folder .. "/none", threshold = 0 } }))
    assert.same({ 2, {} }, { #received, files.list(folder) })
  end)
end)
