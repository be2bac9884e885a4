local hostile = require("spec.safety.hostile")
local process = require("spec.support.process")

local MOST_KIB, MOST_CPU_SECONDS = 800 * 1024, 20

local CHILD = [[
local due, result, err = require("spec.safety.hostile")[os.getenv("CASE")]()
io.write(due, "\n", result and "ok" or err and err.kind .. " " .. err.message or "wrong")]]

describe("a limit error", function()
  it("has sent = false for the request, and not for the reply", function()
    local transport, requests = require("spec.support.build").transport(("x"):rep(2000))
    local definitions = assert(require("wsdl").load("fuzz/service.wsdl"))
    local client = definitions:client({ transport = transport, limits = { message = 1000 } })
    local _, before = client:Literal({ head = ("x"):rep(2000) })
    assert.same({ "limit", false, 0 }, { before.kind, before.sent, #requests })
    local _, after = client:Literal({})
    assert.same({ "limit", nil, 1 }, { after.kind, after.sent, #requests })
  end)
end)

describe("it ends within a cap on memory and time, and says nothing on standard error:", function()
  for name in pairs(hostile) do
    it(name, function()
      -- The sanitizers reserve terabytes of addresses.
      local caps = process.sanitized and "" or ("ulimit -v %d; ulimit -t %d; "):format(MOST_KIB, MOST_CPU_SECONDS)
      local result = process.run(
        { "sh", "-c", caps .. 'exec "$@"', "sh", process.lua, "-e", CHILD },
        { env = { CASE = name } }
      )
      assert.same({ 0, "" }, { result.status, result.stderr })
      local kind, words, outcome = result.stdout:match("^(%a+) ?([^\n]*)\n(.*)")
      assert.equal(kind, outcome:match("%a+"), outcome)
      assert.matches(words, outcome, 1, true)
    end)
  end
end)
