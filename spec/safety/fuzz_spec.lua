local files = require("spec.support.files")
local mutate = require("fuzz.mutate")

describe("the fuzzers' seeds and findings, and some changes to each, pass", function()
  for _, file in ipairs(files.list("fuzz/targets")) do
    local name = file:match("%a+")
    it(name, function()
      local target, seeds = require("fuzz.targets." .. name), files.list("fuzz/seeds/" .. name)
      assert.is_true(#seeds > 0)
      for _, seed in ipairs(seeds) do
        local input = files.read(("fuzz/seeds/%s/%s"):format(name, seed))
        target(input)
        target(input .. "\n")
        for change = 1, 50 do
          target(mutate(input, change) or "")
        end
      end
    end)
  end
end)

describe("the seeds of the fuzzers that are in C pass #once", function()
  local process = require("spec.support.process")

  it("mime", function()
    local program = files.tempdir() .. "/replay"
    local sources = "spec/safety/replay.c fuzz/mime.c csrc/mime/*.c csrc/base/*.c csrc/schema/simple/binary.c"
    process.output(
      ("cc -fsanitize=address,undefined -fno-sanitize-recover=all -Icsrc %s -o %s"):format(sources, program)
    )
    assert.equal(#files.list("fuzz/seeds/mime"), tonumber(process.output(program .. " fuzz/seeds/mime/*")))
  end)
end)
