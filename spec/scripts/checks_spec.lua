-- The project's own checks must be able to fail.
local files = require("spec.support.files")
local process = require("spec.support.process")

describe("the lint for dead code #once", function()
  local SOUND = {
    ["lua/wsdl/init.lua"] = 'local used = require("wsdl.used")\nreturn { run = used.run, walk = used.open():walk() }\n',
    ["lua/wsdl/used.lua"] = "local used = {}\nfunction used.run() end\nfunction used.open() end\nreturn used\n",
    ["csrc/a.c"] = 'static const luaL_Reg methods[] = {{"walk", walk}, {NULL, NULL}};\n',
  }

  local function findings(changes)
    local tree, command = {}, { process.lua, files.root .. "/scripts/dead_code.lua" }
    for _, source in ipairs({ SOUND, changes }) do
      for path, text in pairs(source) do
        tree[path] = text
      end
    end
    for path in pairs(tree) do
      command[#command + 1] = path
    end
    local result = process.run(command, { cwd = files.tempdir(tree) })
    assert.same({ result.stdout == "" and 0 or 1, "" }, { result.status, result.stderr })
    return result.stdout
  end

  it("passes code that is all in use", function()
    assert.equal("", findings({}))
  end)

  it("finds modules that only each other require", function()
    assert.equal(
      "lua/wsdl/a.lua: nothing in the product requires wsdl.a\n"
        .. "lua/wsdl/b.lua: nothing in the product requires wsdl.b\n",
      findings({ ["lua/wsdl/a.lua"] = 'return require("wsdl.b")', ["lua/wsdl/b.lua"] = 'return require("wsdl.a")' })
    )
  end)

  it("finds a function that nothing calls, even if a comment or another module has its name", function()
    local used = SOUND["lua/wsdl/used.lua"]:gsub("return", "-- used.walk\nfunction used.walk() end\nreturn")
    assert.equal(
      "lua/wsdl/used.lua: nothing in the product calls used.walk\n",
      findings({ ["lua/wsdl/used.lua"] = used })
    )
  end)

  it("finds what the C offers and nothing calls", function()
    local c = SOUND["csrc/a.c"]:gsub("{NULL", '{"skip", skip}, {NULL')
    assert.equal("csrc/a.c: nothing in the product calls skip\n", findings({ ["csrc/a.c"] = c }))
    local declared = "---@meta wsdl.core\n---@field imagined fun()\n"
    local found = findings({ ["types/wsdl/core.lua"] = declared })
    assert.matches("nothing in the product uses wsdl.core.sha1", found, 1, true)
    assert.matches("wsdl.core.imagined is declared, but the C module lacks it", found, 1, true)
  end)
end)

describe("the report of the type check #once", function()
  local function report(exempt)
    local folder = files.tempdir({ ["old.lua"] = "", exempt = exempt })
    local warning = '[{"code":"undefined-field","message":"Undefined field","range":{"start":{"line":4}}}]'
    files.write(folder .. "/report", ('{"file://%s/old.lua":%s}'):format(folder, warning))
    local result = process.run(
      { "lua5.4", files.root .. "/scripts/type_report.lua", "report", "exempt" },
      { cwd = folder }
    )
    return { result.status, result.stdout }
  end

  it("fails on a warning, unless its file is exempt", function()
    assert.same({ 1, "old.lua:5: Undefined field (undefined-field)\n" }, report(""))
    assert.same({ 0, "" }, report("old.lua\n"))
    assert.same({ 1, "exempt: gone.lua is gone; take it off the list\n" }, report("old.lua\ngone.lua\n"))
  end)
end)

describe("a job of scripts/test #once", function()
  local function run(limit, command)
    local script = "source scripts/jobs.sh; start_jobs %s; queue one sh -c %s; finish_jobs"
    local line = script:format(files.tempdir() .. "/logs", process.quote(command))
    return process.run({ "bash", "-c", line }, { env = { WSDL_SILENCE_LIMIT = limit } })
  end

  it("is ended, and fails, once it has fallen silent", function()
    local result = run(0, "sleep 100; echo woke")
    assert.matches("^ended after printing nothing.*0 passed, 1 failed\n$", result.stdout)
    assert.not_matches("woke", result.stdout)
    assert.equal(1, result.status)
  end)

  it("fails by its status even if its specs passed", function()
    local summary = "echo '2 successes / 0 failures / 0 errors / 0 pending'"
    assert.matches("2 passed, 0 failed\n$", run(600, summary).stdout)
    assert.matches("2 passed, 1 failed\n$", run(600, summary .. "; exit 3").stdout)
  end)
end)
