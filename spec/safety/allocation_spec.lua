-- A leak shows in the exit status, under the sanitizers.
local files = require("spec.support.files")
local process = require("spec.support.process")

describe("each allocation that fails gives an error, and the next call works:", function()
  local env

  lazy_setup(function()
    local folder = files.tempdir()
    local compile = "cc -shared -fPIC -fno-builtin $(pkg-config --cflags %s) spec/safety/failing.c -o %s/failing.so"
    process.output(compile:format(jit and "luajit" or "lua5.4", folder))
    env = { LD_PRELOAD = folder .. "/failing.so", ASAN_OPTIONS = "verify_asan_link_order=0", FOLDER = folder }
  end)

  for _, work in ipairs({
    "load",
    "sample",
    "encode Literal",
    "encode Encoded",
    "decode Literal",
    "decode Encoded",
    "stream",
  }) do
    it(work, function()
      local find_module = 'package.cpath = os.getenv("FOLDER") .. "/?.so;" .. package.cpath'
      local result = process.run({ process.lua, "-e", find_module, "spec/safety/allocation.lua", work }, { env = env })
      assert.same({ 0, "" }, { result.status, result.stderr })
      assert.is_true(tonumber(result.stdout) > 40, result.stdout)
    end)
  end
end)
