local build = require("spec.support.build")
local cjson = require("cjson")
local files = require("spec.support.files")
local keys = require("spec.support.keys")
local process = require("spec.support.process")
local shipping = require("spec.gateway.shipping")
local support = require("spec.gateway.support")
local wsdl = require("wsdl")

local VENDOR = require("spec.gateway.vendor")

local function shipping_options()
  return {
    prefix = "/v1",
    operations = { "Cancel" },
    routes = {
      ["GET /shipments/{number}"] = { operation = "Track", result = "parcel" },
      ["DELETE /shipments/{id}"] = { operation = "Cancel", status = 204 },
      ["POST /shipments"] = { operation = "Ship", status = 201, result = "cost" },
    },
    fixed_arguments = { Login = { Passphrase = "p" }, ["Request.ApiKey"] = "k" },
    faults = { NotFound = 404, EXPIRED = 401 },
    request_headers = { ["X-Session"] = "Session.id", ["X-Depot"] = "Session.depot" },
    response_headers = { ["X-Remaining"] = "Limits.remaining" },
    openapi = { security_schemes = { session = { type = "apiKey", name = "X-Session", ["in"] = "header" } } },
  }
end

local function served(gateway, prefix)
  return gateway:handle({ method = "GET", url = (prefix or "") .. "/openapi.json" }).body
end

describe("the OpenAPI document of routes", function()
  local document

  lazy_setup(function()
    document = cjson.decode(served(select(3, shipping.gateway(shipping_options())), "/v1"))
  end)

  it("lists each route's parameters, and none that the gateway fills in", function()
    assert.same({ "/Cancel", "/shipments", "/shipments/{id}" }, keys(document.paths))
    assert.same({ { { url = "/v1" } }, { { session = {} } } }, { document.servers, document.security })
    local track, listed = document.paths["/shipments/{id}"].get, {}
    for at, parameter in ipairs(track.parameters) do
      listed[at] = ("%s %s %s"):format(parameter["in"], parameter.name, parameter.schema.type)
    end
    assert.same({
      "path id string",
      "query full boolean",
      "query event array",
      "query proof string",
      "query ship.to string",
      "query like.payer string",
      "query like.weight string",
      "query like.tags array",
      "query like.weight.unit string",
      "header X-Depot integer",
    }, listed)
    assert.same({ "number", "Finds a shipment." }, { track.parameters[1]["x-argument"], track.summary })
    assert.is_nil(track.requestBody or document.paths["/shipments/{id}"].delete.requestBody)
    assert.is_false(document.paths["/shipments"].post.requestBody.required)
    assert.is_nil(document.components.schemas.Ship.required)
  end)

  it("lists each route's statuses, headers and part of the result", function()
    local track, ship = document.paths["/shipments/{id}"].get.responses, document.paths["/shipments"].post.responses
    assert.same({ "200", "400", "401", "404", "422", "502", "504", "default" }, keys(track))
    assert.same({ "201", "400", "401", "422", "502", "504", "default" }, keys(ship))
    assert.equal("integer", track["200"].headers["X-Remaining"].schema.type)
    assert.equal("array", track["200"].content["application/json"].schema.type)
    assert.same({ type = "null" }, ship["201"].content["application/json"].schema.anyOf[2])
    assert.is_nil(document.paths["/shipments/{id}"].delete.responses["204"].content)
    assert.same({ "Cancel", "Cancel_2" }, {
      document.paths["/Cancel"].post.operationId,
      document.paths["/shipments/{id}"].delete.operationId,
    })
  end)

  it("refuses a security scheme that OpenAPI would", function()
    for message, scheme in pairs({ ["type must"] = { type = "bearer" }, ['key "scheme"'] = { type = "http" } }) do
      local said = shipping.misuse({ openapi = { security_schemes = { token = scheme } } })
      assert.matches('^option openapi.security_schemes%["token"%]: .*' .. message, said)
    end
  end)
end)

describe("the OpenAPI document of a large service", function()
  it("has only what the routes reach, under the names that describe() gives", function()
    local vendor = assert(wsdl.parse(VENDOR))
    local document = cjson.decode((assert(vendor:openapi({ operations = { "Save7" } }))))
    assert.truthy(assert(vendor:describe()).types["#Entity.audit"])
    assert.truthy(document.components.schemas["Entity.audit"] and document.components.schemas.Save7)
    assert.is_nil(document.components.schemas.Save8)
  end)
end)

describe("an OpenAPI document in outside tools #peer #once", function()
  local ENV = { REDOCLY_TELEMETRY = "off", REDOCLY_SUPPRESS_UPDATE_NOTICE = "true", CI = "true" }
  local folder

  local function run(program, ...)
    local command = { "node", files.root .. "/node_modules/.bin/" .. program, ... }
    local result = process.run(command, { env = ENV, cwd = folder, timeout = 600 })
    assert.equal(0, result.status, (result.stdout .. result.stderr):sub(1, 4000))
  end

  lazy_setup(function()
    local crm = assert(wsdl.load("examples/crm/crm.wsdl"))
    local everything = assert(wsdl.parse(build.wsdl(support.EVERYTHING)))
    folder = files.tempdir({
      ["crm.json"] = served(assert(crm:gateway(cjson.decode(files.read("examples/crm/gateway.json")))), "/api"),
      ["exact.json"] = assert(crm:openapi()),
      ["everything.json"] = assert(everything:openapi()),
      ["shipping.json"] = served(select(3, shipping.gateway(shipping_options())), "/v1"),
      ["vendor.json"] = assert(wsdl.parse(VENDOR):openapi({ fixed_arguments = { Key = "k" } })),
      ["client.ts"] = files.read("spec/gateway/client.ts"),
    })
  end)

  it("passes Redocly's recommended rules", function()
    local documents = { "crm.json", "exact.json", "everything.json", "shipping.json", "vendor.json" }
    run("redocly", "lint", "--extends=recommended", "--format=stylish", table.unpack(documents))
  end)

  it("generates types with which tsc compiles a client, and refuses its mistakes", function()
    for _, name in ipairs({ "crm", "vendor" }) do
      run("openapi-typescript", name .. ".json", "-o", name .. ".ts")
    end
    run("tsc", "--strict", "--noEmit", "--skipLibCheck", "--lib", "es2020", "client.ts")
  end)
end)

describe("the OpenAPI document of a wrapper", function()
  it("says that the plain form answers with an object if extras come", function()
    local list = '<sequence><element name="n" type="int" maxOccurs="unbounded"/></sequence>'
    local _, definitions =
      build.operation(build.root('<element name="list"><complexType>' .. list .. "</complexType></element>"))
    local transport = build.transport(build.envelope('<t:Root><t:list next="2"><t:n>1</t:n></t:list></t:Root>'))
    local gateway = definitions:gateway({ plain = true, transport = transport })
    assert.equal('{"list":{"n":[1],"next":"2"}}', gateway:handle({ url = "/Echo", body = '{"list":[1]}' }).body)
    assert.matches("an object in place of that array", cjson.decode(served(gateway)).info.description)
    assert.is_nil(cjson.decode((definitions:openapi())).info.description)
  end)
end)
