-- An option that is declared with no trait must be treated in the safest way. Each case declares some in a new process.
local new_context = require("spec.http.support.context")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")

local PRELUDE = [[
local groups = require("wsdl.base.option_table")
groups.http.tenant = { types = "string" }
groups.http.tls.keys.pin = { types = "string" }
groups.http.auth.keys.pin = { types = "string" }
local wsdl = require("wsdl")
local definitions = assert(wsdl.parse(require("spec.support.build").wsdl(require("spec.support.build").root(""))))
]]

local function run(code)
  return process.output({ process.lua, "-e", PRELUDE .. code })
end

describe("a new option with no trait #once", function()
  it("keeps the connections of its values apart", function()
    local t = new_context(peer.folder(), "127.0.0.1")
    local service = t:serve({ { t.ok() } })
    run(([[
      local client = definitions:client({ endpoint = %q })
      local first = { tenant = "a" }
      for _, given in ipairs({ {}, first, { tenant = "b" }, { tls = { pin = "a" } }, first, {} }) do
        assert(client:Echo({}, given))
      end]]):format(service.url))
    local order, numbers = {}, { count = 0 }
    for at, request in ipairs(service.requests()) do
      local key = tostring(request.connection)
      if not numbers[key] then
        numbers.count = numbers.count + 1
        numbers[key] = numbers.count
      end
      order[at] = numbers[key]
    end
    assert.same({ 1, 2, 3, 4, 2, 1 }, order)
  end)

  it("keeps a gateway's cookies from a request that gives it", function()
    local output = run([[
      local mock = definitions:mock()
      local gateway = definitions:gateway({ cookies = true, transport = function(request)
        print(request.headers.cookie)
        local response = mock:handle(request)
        response.headers["set-cookie"] = "id=1"
        return response
      end })
      for _, given in ipairs({ {}, { tenant = "a" }, { timeout = 5 } }) do
        assert(gateway:handle({ method = "POST", url = "/Echo", body = "{}" }, given).status == 200)
      end]])
    assert.equal("nil\nnil\nid=1\n", output)
  end)

  it("is masked in errors, as a key of auth", function()
    local output = run([[
      local function transport()
        return nil, "refused 12345678 of somebody"
      end
      local client = definitions:client({ auth = { user = "somebody", pin = "12345678" }, transport = transport })
      print(select(2, client:Echo({})))]])
    assert.matches("refused %*+ of somebody", output)
  end)
end)
