-- Starts an SMTP relay on loopback. It has `url`, and `last()`, which gives the last message or nil.
local cjson = require("cjson")
local files = require("spec.support.files")
local process = require("spec.support.process")

local function byte_of(digits)
  return string.char(tonumber(digits, 16))
end

return function()
  local folder = files.tempdir()
  local relay = process.serve({ process.python, files.root .. "/spec/peers/aiosmtpd/relay.py", "{port}", folder })
  relay.url = "smtp://127.0.0.1:" .. relay.port
  function relay.last()
    local message = files.exists(folder .. "/last.json") and cjson.decode(files.read(folder .. "/last.json")) or nil
    for _, part in ipairs(message and message.parts or {}) do
      part.data = part.hex:gsub("..", byte_of)
    end
    return message
  end
  return relay
end
