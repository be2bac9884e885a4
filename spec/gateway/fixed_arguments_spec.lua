local build = require("spec.support.build")
local cjson = require("cjson")
local shipping = require("spec.gateway.shipping")
local wsdl = require("wsdl")

local gateway, refusal, misuse = shipping.gateway, shipping.refusal, shipping.misuse

local REFUSED = "it is set by fixed_arguments, so a caller can't give it"

local function fixed()
  return {
    Login = { Passphrase = "SECRET-1", Meter = 7654321.0 },
    ["Request.ApiKey"] = "SECRET-2",
    ["Request.@tenant"] = "SECRET-3",
    ["parcel.payer"] = "SECRET-4",
  }
end

local function client(options)
  local calls = shipping.serve(options)
  return assert(shipping.definitions:client(options)), calls
end

describe("a client's fixed_arguments", function()
  it("are set in each operation that has them, and in each item of a list", function()
    local carrier, calls = client({ fixed_arguments = fixed() })
    local arguments = { Request = { Note = "n" }, parcel = { { weight = 1 }, {} } }
    assert(carrier:Ship(arguments))
    assert(carrier:Ship({ parcel = { weight = 2 } }))
    assert(carrier:Ship())
    assert(carrier:Track({ number = 1 }))
    assert(carrier:Cancel("1"))
    assert.same({
      Login = { Passphrase = "SECRET-1", Meter = 7654321 },
      Request = { ApiKey = "SECRET-2", tenant = "SECRET-3", Note = "n", _any = calls[1].arguments.Request._any },
      parcel = { { payer = "SECRET-4", weight = { _value = "1" } }, { payer = "SECRET-4" } },
    }, calls[1].arguments)
    assert.same({ Request = { Note = "n" }, parcel = { { weight = 1 }, {} } }, arguments)
    assert.same({ "SECRET-4", {} }, { calls[2].arguments.parcel[1].payer, calls[3].arguments.parcel })
    assert.same({ "SECRET-1", { id = "1" } }, { calls[4].arguments.Login.Passphrase, calls[5].arguments })
  end)

  it("can name one item, merge with a call's own, and apply without a network", function()
    local carrier, calls = client({ fixed_arguments = { Login = { Passphrase = "p" }, ["parcel[1].payer"] = "us" } })
    local own = { fixed_arguments = { ["Request.ApiKey"] = "k" } }
    assert(carrier:Ship({ parcel = { {}, { payer = "them" } } }, own))
    assert.matches(">p<.*>k<.*>us<.*>them<", calls[1].xml)
    assert.equal("Request", select(2, carrier:Ship({})).path)
    local track = assert(shipping.definitions:operation("Track"))
    assert.matches(">SECRET%-1<", track:encode_request({ number = 1 }, { fixed_arguments = fixed() }))
  end)

  it("find their place in _order, in a wrapper's bare list, in an encoded array and in open content", function()
    local carrier, calls = client({ fixed_arguments = fixed() })
    assert(carrier:Ship({ Request = { Note = "n", _order = { "Note" } } }))
    assert.matches("SECRET%-2.*>n<", calls[1].xml)
    carrier, calls = client({ plain = true, fixed_arguments = { ["Request.Owner"] = "us" } })
    local login = { Passphrase = "p" }
    assert(carrier:Ship({ Login = login, Request = { ApiKey = "k" } }))
    assert.matches("Owner>us<", calls[1].xml)
    assert.equal("Request.OWNER", select(2, carrier:Ship({ Login = login, Request = { OWNER = "x" } })).path)

    local types = [[
      <complexType name="Line"><sequence>
        <element name="key" type="string"/><element name="n" type="int"/></sequence></complexType>
      <complexType name="Lines"><sequence>
        <element name="line" type="t:Line" maxOccurs="unbounded"/></sequence></complexType>
      <complexType name="Array"><complexContent><restriction base="soapenc:Array">
        <attribute ref="soapenc:arrayType" wsdl:arrayType="t:Line[]"/></restriction></complexContent></complexType>]]
    for path, name in pairs({ ["a.line.key"] = "Lines", ["a.key"] = "Array" }) do
      local parts = ('<part name="a" type="t:%s"/>'):format(name)
      local echo = build.operation(types, { style = "rpc", use = "encoded", parts = parts })
      local options = { fixed_arguments = { [path] = "K" } }
      assert.matches(">K<.*>1<.*>K<.*>2<", echo:encode_request({ a = { { n = 1 }, { n = 2 } } }, options))
      assert.matches(REFUSED, select(2, echo:encode_request({ a = { { n = 1, key = "x" } } }, options)).message)
      assert.is_nil((echo:encode_request({ a = { _type = name, _value = { { n = 1, key = "x" } } } }, options)))
    end
  end)

  it("refuse every Lua value that could stand for one", function()
    local carrier, calls = client({ fixed_arguments = fixed() })
    local raw = assert(wsdl.xml('<s:ApiKey xmlns:s="urn:ship">x</s:ApiKey>'))
    for _, case in ipairs({
      { "Login", { Login = { Passphrase = "x" } } },
      { "Login", { Login = wsdl.null } },
      { "Login", { Login = wsdl.omit } },
      { "Login", setmetatable({}, { __index = { Login = {} } }) },
      { "{urn:ship}Request", { ["{urn:ship}Request"] = { ApiKey = "x" } } },
      { "Request", { Request = wsdl.null } },
      { "Request", { Request = assert(wsdl.xml("<Request/>")) } },
      { "Request.ApiKey", { Request = { _type = "UrgentRequest", ApiKey = false } } },
      { "Request._any", { Request = { _any = raw } } },
      { "Request._any", { Request = { _any = { tag = "ApiKey", ns = "urn:ship", "x" } } } },
      { "Request._attrs", { Request = { _attrs = { ["{urn:x}tenant"] = "x" } } } },
      { "parcel[2].payer", { parcel = { {}, { payer = "x" } } } },
    }) do
      local _, err = carrier:Ship(case[2])
      assert.same({ "encode", case[1] }, { err.kind, err.path })
    end
    assert.same({}, calls)
  end)

  it("are checked at the start, and no message quotes a value", function()
    for message, given in pairs({
      ['["Logn"]: no operation has this argument: there is no such field; did you mean "Login"?'] = { Logn = 1 },
      ['["Request.Owner"]: no operation has'] = { ["Request.Owner"] = "SECRET" },
      ['["Login.Meter"] lies inside "Login"'] = { Login = { Passphrase = "p" }, ["Login.Meter"] = 1 },
      ['["parcel[1]"]: one item of a list'] = { ["parcel[1]"] = {} },
      ["[1]: a key must be an argument's path"] = { "SECRET" },
      ['["Login"]: Login.Passphrase: the value doesn\'t fit'] = { Login = { Passphrase = ("SECRET"):rep(9) } },
      ['["Login.Meter"]: Login.Meter: the value doesn\'t fit'] = { ["Login.Meter"] = "SECRET" },
      ['["Login"]: Login.Metre: unknown field'] = { Login = { Passphrase = "SECRET", Metre = 1 } },
      ['["Login"]: Login.Passphrase: it is required'] = { Login = {} },
    }) do
      local said = misuse({ fixed_arguments = given })
      assert.matches("option fixed_arguments" .. message, said, 1, true)
      assert.not_matches("SECRET", said)
    end
    assert.error_matches(function()
      shipping.definitions:client({ fixed_arguments = { Logn = 1 } })
    end, "no operation has this argument")
  end)
end)

describe("a gateway's fixed_arguments", function()
  local ROUTES = { ["POST /ship"] = "Ship", ["GET /track/{number}"] = "Track" }

  it("are in no schema, sample, page or hint", function()
    for _, plain in ipairs({ false, true }) do
      local options = { routes = { ["POST /ship"] = "Ship" }, fixed_arguments = fixed(), plain = plain }
      local request = gateway(options)
      local sample = request("GET /?sample=Ship").body
      assert.equal(200, request("POST /ship", sample).status)
      local document = cjson.decode(request("GET /openapi.json").body)
      -- The reply has a payer of its own.
      assert.truthy(document.components.schemas["Parcel.reply"].properties.payer)
      document.components.schemas["Parcel.reply"] = nil
      for _, text in ipairs({
        sample,
        cjson.encode(document),
        request("GET /", nil, { accept = "text/html" }).body,
        request("GET /?describe=Ship").body:gsub('"Parcel.reply": %b{}', ""),
        request("POST /ship", '{"Logim":1}').body,
        request("POST /ship?Logim=1").body,
        request("POST /ship", '{"Passphrase":1}').body:gsub("Passphrase", ""),
        request("POST /ship", '{"parcel":[{"paier":1}]}').body,
      }) do
        for _, word in ipairs({ "SECRET", "Login", "Passphrase", "Credentials", "ApiKey", "tenant", "payer" }) do
          assert.not_matches(word, text)
        end
      end
    end
  end)

  it("are in no signature of an overload, for a gateway's caller or a client's", function()
    local definitions = assert(wsdl.load("spec/binding/wsdl/overloads.wsdl"))
    local options = { fixed_arguments = { urgent = true }, transport = error }
    local refused = assert(definitions:gateway(options)):handle({ url = "/page", body = '{"number":"x"}' })
    local pager = assert(definitions:client(options))
    for _, message in ipairs({
      cjson.decode(refused.body).error.message,
      select(2, pager:page({ number = "x" })).message,
      select(2, pager:page({ urgen = true })).message,
      select(2, pager:page(1, 2, 3)).message,
      select(2, pager:pageByName(1, 2, 3)).message,
    }) do
      assert.matches("pageByName(name)", message, 1, true)
      assert.not_matches("urgent", message)
    end
  end)

  it("make the rest of an optional table required, in the sample and the document", function()
    local request = gateway({ fixed_arguments = { ["Login.Meter"] = 1 } })
    assert.equal(200, request("POST /Track", request("GET /?sample=Track&required").body).status)
    assert.same(
      { "Login", "number" },
      cjson.decode(request("GET /openapi.json").body).components.schemas.Track.required
    )
  end)

  it("give 400 to a caller who gives one, and 500 for a value of the operator's that doesn't fit", function()
    local logged
    local request = gateway({
      routes = ROUTES,
      fixed_arguments = fixed(),
      log = function(line)
        logged = line
      end,
    })
    assert.same({ 400, "Login: " .. REFUSED }, refusal(request("POST /ship", '{"Login":{"Metre":1}}')))
    assert.same({ 400, "Login: " .. REFUSED }, refusal(request("GET /track/1?Login.Meter=1")))
    assert.same({ 400, "Login: " .. REFUSED }, refusal(request("GET /track/1?Login.Metre=1")))
    local response =
      request("GET /track/1", nil, nil, { fixed_arguments = { Login = { Passphrase = ("SECRET"):rep(9) } } })
    assert.equal(500, response.status)
    assert.equal("Track: encode error: fixed_arguments: Login.Passphrase: the value doesn't fit its type", logged)
  end)

  it("are masked where a fault quotes them, without confirming a guess", function()
    local request = gateway({ routes = ROUTES, fixed_arguments = fixed() }, function(arguments)
      local login = arguments.Login
      local message = arguments["ship.to"] or ("Bad login %s/%d"):format(login.Passphrase, login.Meter)
      return nil, wsdl.fault({ message = message, name = "NotFound", detail = { key = message } })
    end)
    local err = cjson.decode(request("GET /track/1").body).error
    assert.same({ "Bad login ***/***", { key = "Bad login ***/***" } }, { err.message, err.detail })
    assert.equal("SECRET-0 SECRET-1", refusal(request("GET /track/1?ship.to=SECRET-0+SECRET%2D1"))[2])
  end)

  it("can't be set or learned by any spelling of a key, path or parameter", function()
    local seed = 20240229
    local function pick(list)
      seed = seed * 16807 % 2147483647
      return list[seed % #list + 1]
    end
    local CHILDREN = {
      [""] = { "Login", "Request", "Request", "Request", "parcel" },
      Login = { "Passphrase", "Meter" },
      Request = { "ApiKey", "tenant", "Note", "Note", "Extra", "Request" },
      parcel = { "payer", "tags", "tags" },
    }
    local SPELLINGS = { "%s", "%s", "@%s", "{urn:ship}%s", "@{}%s", "{}%s", "{urn:x}%s", "t:%s", "%s ", "%s\0" }
    local function spell(name)
      local cased = pick({ name, name, name:lower(), name:upper() })
      return pick({ true, false }) and name or (pick(SPELLINGS):gsub("%%s", cased))
    end
    local function quote(text)
      local escaped = ("\\u%04x"):format(text:byte()) .. cjson.encode(text:sub(2)):sub(2)
      return pick({ cjson.encode(text), '"' .. escaped })
    end
    local function value_of(name, depth)
      if not CHILDREN[name] or depth > 3 then
        return pick({ '"EVIL"', '"EVIL"', '["EVIL"]', "null", '{"_value":"EVIL"}' })
      end
      local extra = pick({ '"_type":"UrgentRequest"', '"_order":["ApiKey"]', false, false, false, false })
      local members = { name == "Request" and extra or nil }
      for _ = 1, pick({ 1, 1, 1, 2 }) do
        local child = pick(CHILDREN[name])
        members[#members + 1] = (name ~= "Request" or pick({ true, true, false }))
            and quote(spell(child)) .. ":" .. value_of(child, depth + 1)
          or pick({ '"_any":[{"ns":"urn:ship","tag":%s,"children":["EVIL"]}]', '"_attrs":{%s:"EVIL"}' }):format(
            quote(spell(child))
          )
      end
      return pick({ "{%s}", "{%s}", "{%s}", "[{%s}]" }):format(table.concat(members, ","))
    end
    local function parameter()
      local parent = pick(CHILDREN[""])
      local name = spell(parent)
        .. pick({ ".", ".", ".", "[1].", "..", "[01].", "._any." })
        .. spell(pick(CHILDREN[parent]))
      return name:gsub(pick({ "[^%w.]", "." }), function(byte)
        return ("%%%02x"):format(byte:byte())
      end) .. pick({ "=EVIL", "=EVIL", "", "._value=EVIL" })
    end
    -- The values that a lenient service could take for a name: a child or an attribute, in any namespace and case.
    local function values_in(node, name)
      local values = {}
      for key, value in pairs(node.attr or {}) do
        values[#values + 1] = key:match("[^}]*$"):lower() == name and value or nil
      end
      for _, child in ipairs(node) do
        values[#values + 1] = type(child) == "table" and child.tag:lower() == name and child or nil
      end
      return values
    end
    local function only(node, name)
      local values = values_in(node, name)
      assert.equal(1, #values, name)
      return values[1]
    end

    local accepted = 0
    for _, plain in ipairs({ false, true }) do
      local transport, sent = build.transport(build.envelope('<Shipment xmlns="urn:ship"><id/></Shipment>'))
      local options = { routes = ROUTES, fixed_arguments = fixed(), plain = plain, transport = transport }
      local request = gateway(options)
      for round = 1, 3000 do
        options = { validate = round % 2 == 0 }
        local query, body = round % 3 == 0 and parameter() or "", round % 6 == 0 and "" or value_of("", 1):match("{.*}")
        local response = request("POST /ship?" .. query, body, nil, options)
        local case = ("%s %s gave %s"):format(query, body, response.body)
        assert(response.status == (sent[1] and 200 or 400) and not response.body:find("SECRET"), case)
        if sent[1] then
          local ship = assert(wsdl.read_xml(table.remove(sent).body))[1][1]
          local wrapper = only(ship, "request")
          assert.same(
            { "SECRET-1", "SECRET-2", "SECRET-3" },
            { only(only(ship, "login"), "passphrase")[1], only(wrapper, "apikey")[1], only(wrapper, "tenant") },
            case
          )
          for _, parcel in ipairs(values_in(ship, "parcel")) do
            assert.equal("SECRET-4", only(parcel, "payer")[1], case)
          end
          accepted = accepted + 1
        end
      end
    end
    assert.is_true(accepted > 100, accepted .. " requests were accepted")
  end)
end)
