-- Runs busted in the current interpreter, then removes whatever the specs left running or on disk.
local files = require("spec.support.files")
local process = require("spec.support.process")

local exit = os.exit

local function finish(status)
  process.stop_all()
  files.remove_temporaries()
  -- Closing the state runs every finalizer, so whatever LeakSanitizer then finds is a leak.
  exit(status, true)
end

require("busted.compatibility").exit = finish
require("busted.runner")({ standalone = false })
finish(0)
