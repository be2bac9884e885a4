-- Usage: scripts/run --lua luajit --sanitize spec/http/support/fuzz.lua SECONDS [FIRST_SEED]
local try = require("spec.http.support.mutation")

local stop, first = os.time() + assert(tonumber(arg[1]), "give a number of seconds"), tonumber(arg[2] or 1)
local count, accepted = 0, 0
while os.time() < stop do
  accepted = accepted + (try(first + count) and 1 or 0)
  count = count + 1
end
print(("%d inputs, %d accepted, no fault"):format(count, accepted))
