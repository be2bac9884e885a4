local cjson = require("cjson")
local command = require("spec.cli.command")
local files = require("spec.support.files")
local http = require("socket.http")
local process = require("spec.support.process")
local wsdl = require("wsdl")

local CRM, CONFIG = "examples/crm/crm.wsdl", "examples/crm/gateway.json"

local function config(text)
  return files.tempdir({ ["gateway.json"] = text }) .. "/gateway.json"
end

describe("wsdl gateway", function()
  local SHIPPING = "spec/gateway/shipping.wsdl"

  -- Makes one request of a gateway with fixed arguments, and gives the gateway's log.
  local function ask(endpoint, ...)
    local path = config(([[{
      "prefix": "/v1", "timeout": 120.5, "endpoint": %s,
      "routes": { "GET /last": { "operation": "Track", "status": 203.0, "result": "id" } },
      "fixed_arguments": {
        "number": 9007199254740993, "like.weight": 0.10, "ship.to": "\u00e9\ud83d\ude00", "full": false
      }
    }]]):format(endpoint))
    local gateway = process.serve(command.line({ "gateway", SHIPPING, "--config", path, "--listen", "{port}", ... }))
    local body, status = http.request(gateway.url .. "/v1/last")
    local log = gateway:stop()
    assert.same({ 203, "string" }, { status, type(cjson.decode(body)) })
    assert.matches(gateway.url .. "/v1/\n", log, 1, true)
    return log
  end

  it("serves a configuration in front of a mock, and keeps its fixed values out of the log", function()
    local log = ask("null", "--mock", "-v")
    assert.matches(":number>%*%*%*<.*203 GET ", log)
    assert.not_matches("9007199254740993", log)
  end)

  it("sends a configuration's values with every digit", function()
    local handlers = files.tempdir({
      ["handlers.lua"] = [[return { Track = function(_, context)
        io.stderr:write(context.request.body, "\n")
        return context.operation:sample_response()
      end }]],
    }) .. "/handlers.lua"
    local service = process.serve(command.line({ "mock", SHIPPING, "--handlers", handlers, "--listen", "{port}" }))
    ask(cjson.encode(service.url))
    assert.matches(">9007199254740993<.*>false<.*>0%.10<.*>é😀<", service:stop())
  end)

  it("names the file and the key of a mistake", function()
    for text, message in pairs({
      ['{"routes":{"GET /a":"qery"}}'] = 'gateway.json: option routes["GET /a"]: ',
      ['{"fixed_argument":{}}'] = 'gateway.json: unknown option "fixed_argument"; did you mean "fixed_arguments"?',
      ['{"http_headers":1}'] = "gateway.json: option http_headers must be a table",
      ['{"routes":'] = "gateway.json: invalid JSON at line 1",
      ["[]"] = "gateway.json: expected a JSON object",
    }) do
      for _, name in ipairs({ "gateway", "openapi" }) do
        local result = command.run({ name, CRM, "--config", config(text) })
        assert.equal(2, result.status)
        assert.matches(message, result.stderr, 1, true)
      end
    end
    assert.equal(9, command.run({ "gateway", CRM, "--config", "missing.json" }).status)
  end)

  it("has the document that wsdl openapi prints for the same file", function()
    local gateway = assert(assert(wsdl.load(CRM)):gateway(cjson.decode(files.read(CONFIG))))
    local served = gateway:handle({ method = "GET", url = "/api/openapi.json" }).body
    assert.equal(served .. "\n", command.output({ "openapi", CRM, "--config", CONFIG }))
  end)
end)
