local checks = require("fuzz.checks")
local files = require("spec.support.files")
local mutate = require("fuzz.mutate")
local process = require("spec.support.process")

describe("the fuzzers' seeds and findings, and some changes to each, pass", function()
  for _, file in ipairs(files.list("fuzz/targets")) do
    local name = file:match("%a+")
    it(name, function()
      local target, seeds = require("fuzz.targets." .. name), files.list("fuzz/seeds/" .. name)
      assert.is_true(#seeds > 0)
      for _, seed in ipairs(seeds) do
        local input = files.read(("fuzz/seeds/%s/%s"):format(name, seed))
        target(input)
        for _, ending in ipairs(checks.ENDINGS) do
          target(input .. ending)
        end
        for change = 1, 50 do
          target(mutate(input, change) or "")
        end
      end
    end)
  end
end)

describe("the seeds of the readers that are also fuzzed from C pass #once", function()
  for name, sources in pairs({
    mime = "csrc/mime/*.c",
    json = "csrc/json/read.c",
  }) do
    it(name, function()
      local program = files.tempdir() .. "/replay"
      process.output(table.concat({
        "cc -fsanitize=address,undefined -fno-sanitize-recover=all -Icsrc -o " .. program,
        "-DREADER=fuzz_" .. name,
        ("fuzz/replay.c fuzz/%s.c csrc/base/*.c csrc/schema/simple/binary.c"):format(name),
        sources,
        "$(pkg-config --cflags --libs libxml-2.0) -lm",
      }, " "))
      local seeds = "fuzz/seeds/" .. name
      assert.equal(#files.list(seeds), tonumber(process.output(("%s %s/*"):format(program, seeds))))
    end)
  end
end)
