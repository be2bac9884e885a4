-- Usage: scripts/fuzz growth [TARGET[/SEED]...]
--
-- Stretches each seed in every single way, and in every pair of a repeated element and a long value. Prints each
-- stretch whose cost grows faster than its size.
local checks = require("fuzz.checks")
local files = require("spec.support.files")
local growth = require("fuzz.growth")

local SUSPECT_SECONDS_PER_BYTE = 30e-9

-- The fuzzers' small limits would end most stretched inputs early.
for key in pairs(checks.LIMITS) do
  checks.LIMITS[key] = nil
end
checks.LIMITS.message, checks.LIMITS.documents = 4 * 2 ^ 20, 4

local findings = 0

local function probe(target, path)
  local seed, count = files.read(path), 0
  local function judge(...)
    local finished, finding = pcall(growth.judge, target, seed, { ... }, SUSPECT_SECONDS_PER_BYTE)
    count = count + 1
    if finding then
      findings = findings + 1
      print(("%s: %s"):format(path, finished and finding or "raised " .. tostring(finding):sub(1, 300)))
    end
    return finding
  end
  for _, stretch in ipairs(growth.lengthened(seed)) do
    judge(stretch)
  end
  for _, many in ipairs(growth.multiplied(seed)) do
    -- Pairs are many, so only those are tried whose repeated piece leaves the seed acceptable.
    if not judge(many) and not many.is_numbered and target(growth.stretch(seed, { many }, 8 * #many.piece)) then
      for _, long in ipairs(growth.padded(seed)) do
        judge(many, long)
      end
    end
  end
  print(("%s: %d stretches"):format(path, count))
  io.stdout:flush()
end

for _, wanted in ipairs(arg[1] and arg or files.list("fuzz/seeds")) do
  local name, seed = wanted:match("^([^/]*)/?(.*)")
  local target = require("fuzz.targets." .. name)
  for _, file in ipairs(seed ~= "" and { seed } or files.list("fuzz/seeds/" .. name)) do
    probe(target, ("fuzz/seeds/%s/%s"):format(name, file))
  end
end
print(findings .. " findings")
os.exit(findings == 0 and 0 or 1)
