-- A leak shows in the exit status, under the sanitizers.
local files = require("spec.support.files")
local fixture = require("spec.security.fixture")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")

describe("each allocation that fails gives an error, and the next call works:", function()
  local env

  lazy_setup(function()
    local folder, lua = files.tempdir(), jit and "luajit" or "lua" .. _VERSION:sub(-3)
    local flags = ("$(pkg-config --cflags %s) $(pkg-config --cflags --libs libxml-2.0 libcurl)"):format(lua)
    process.output(("cc -shared -fPIC -fno-builtin spec/safety/failing.c %s -o %s/failing.so"):format(flags, folder))
    env = { LD_PRELOAD = folder .. "/failing.so", ASAN_OPTIONS = "verify_asan_link_order=0", FOLDER = folder }
  end)

  local function run(owner, work, argument)
    local find_module = 'package.cpath = os.getenv("FOLDER") .. "/?.so;" .. package.cpath'
    local command = { process.lua, "-e", find_module, "spec/safety/allocation.lua", owner, work, argument }
    local result = process.run(command, { env = env, timeout = 90 })
    -- libxml2 prints a line when its own allocation fails, where it has no parser to report that to.
    local said = result.stderr:gsub("[^\n]* error : [^\n]*emory[^\n]*\n+", owner == "libxml2" and "" or "%0")
    assert.same({ 0, "" }, { result.status, said })
    assert.is_true(tonumber(result.stdout) > 40, result.stdout)
  end

  for owner, works in pairs({
    ours = {
      "load",
      "sample",
      "encode Literal",
      "encode Encoded",
      "decode Literal",
      "decode Encoded",
      "stream",
      "validate",
    },
    libxml2 = { "load", "decode Literal", "decode Encoded", "stream" },
  }) do
    for _, work in ipairs(works) do
      it(owner .. ", to " .. work, function()
        run(owner, work)
      end)
    end
  end

  -- xmlsec leaks when some of its allocations fail.
  it("libxml2, to sign and verify #once", function()
    run("libxml2", "verify", fixture.path(""))
  end)

  -- With another malloc in front of ASan's, a process that has used libcurl hangs at its exit.
  for _, work in ipairs({ "call", "call with TLS and Digest" }) do
    it("libcurl, to " .. work .. " #plain", function()
      run("libcurl", work, peer.folder())
    end)
  end
end)
