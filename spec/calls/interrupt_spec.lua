-- Ctrl-C, wherever it lands in the user's own functions.
local files = require("spec.support.files")
local process = require("spec.support.process")
local support = require("spec.calls.support")

local PRELUDE = [[
local support, wsdl = require("spec.calls.support"), require("wsdl")
local BANK, pid = support.BANK, io.open("/proc/self/stat"):read("*n")
local function interrupt()
  io.popen("kill -INT " .. pid):close()
  for _ = 1, 10 do tostring(pid) end
end
local function pay(options)
  return support.client({ support.PAID }, options):Pay(support.ARGUMENTS)
end
local function serve(server, options)
  options = options or {}
  options.transport = server
  return BANK:client(options):Pay(support.ARGUMENTS)
end
]]

local PLACES = {
  on_request = "pay({ on_request = interrupt })",
  on_response = "pay({ on_response = interrupt })",
  observe = "pay({ observe = interrupt })",
  convert = "pay({ convert = { decimal = { encode = interrupt } } })",
  bearer = "pay({ auth = { bearer = interrupt } })",
  renew = "support.client({ { status = 401 } }, { renew = interrupt }):Pay(support.ARGUMENTS)",
  trace = "pay({ trace = interrupt })",
  ["a mock's handler"] = "serve(BANK:mock({ Pay = interrupt }))",
  ["a server's password"] = [[serve(BANK:server({}, { security = { password = interrupt } }),
    { security = { username = "ann", password = "secret" } })]],
  ["wsdl.parallel"] = "wsdl.parallel({ interrupt })",
}

describe("Ctrl-C", function()
  for place, code in pairs(PLACES) do
    it("in " .. place .. " ends the script #plain", function()
      local script = files.write(files.tempdir() .. "/script.lua", PRELUDE .. code .. '\nprint("went on")')
      local result = process.run({ "env", "--default-signal=INT", process.lua, script })
      assert.same({ 1, "" }, { result.status, result.stdout })
      assert.matches("^[^\n]*interrupted!\n", result.stderr)
    end)
  end

  it("is not mistaken for an error that quotes its words", function()
    local client = support.client({ support.PAID }, {
      on_request = function()
        error("the bank said: interrupted!")
      end,
    })
    assert.equal("on_request", select(2, client:Pay(support.ARGUMENTS)).hook)
  end)
end)
