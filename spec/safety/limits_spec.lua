local hostile = require("spec.safety.hostile")
local process = require("spec.support.process")

local MOST_KIB, MOST_CPU_SECONDS = 800 * 1024, 20

local CHILD = [[
local due, result, err = require("spec.safety.hostile")[os.getenv("CASE")]()
io.write(due, "\n", result and "ok" or err and err.kind .. " " .. err.message or "wrong")]]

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
