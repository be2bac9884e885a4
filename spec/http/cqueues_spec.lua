-- The manual's transport for cqueues, taken from its page.
local files = require("spec.support.files")
local peer = require("spec.http.support.peer")
local process = require("spec.support.process")

local PROGRAM = [[
-- Debian installs lua-http and the Lua modules that it needs for older versions only, though they run on 5.4.
package.path = package.path .. ";/usr/share/lua/5.1/?.lua"
local assert, cqueues = require("luassert"), require("cqueues")
local t = require("spec.http.support.context")(arg[1], "127.0.0.1")
local transport, loop = dofile(arg[2]), cqueues.new()
local function call(service, options)
  options = options or {}
  options.transport = transport
  return t:client(service.url, options):Echo({ text = ("x"):rep(5000) })
end

-- Each answer is held back until the other request has arrived, which a blocking call would never allow.
local flags, answered = { t:flag(), t:flag() }, 0
for index = 1, 2 do
  local service = t:serve({ { { touch = flags[index] }, { await = flags[3 - index] }, t.ok("ok" .. index) } })
  loop:wrap(function()
    assert.equal("ok" .. index, assert(call(service)).text)
    answered = answered + 1
  end)
end
loop:wrap(function()
  local service = t:serve({ { t.ok("ok", "Set-Cookie: a=1\r\nSet-Cookie: b=2\r\n") } })
  assert.equal("a=1\nb=2", select(3, call(service)).http_headers["set-cookie"])
  assert(call(service))
  assert.is_nil(service.requests()[2].headers.cookie)
  t.fails("transport", false, "", call({ url = t:url("refusing") }))
  t.fails("transport", true, "", call(t:serve({ { t.CLOSE } })))
  t.fails("timeout", true, "", call(t:serve({ { t.STALL } }), { timeout = 0.05 }))
  assert.matches("another origin", select(2, call(t:serve({ { t.redirect(307, t:url("other")) } }))).message)
  answered = answered + 1
end)
assert(loop:loop())
print(answered)
]]

describe("the manual's transport for cqueues #peer #plain", function()
  for _, tag in ipairs({ "#lua54", "#luajit" }) do
    it("lets calls overlap, and reports failures as the others do " .. tag, function()
      local module = files.read("docs/http.md"):match("file: lua_http_transport.lua %-%->\n```lua\n(.-)```")
      local folder = files.tempdir({ ["transport.lua"] = module, ["program.lua"] = PROGRAM })
      local result = process.run({ process.lua, folder .. "/program.lua", peer.folder(), folder .. "/transport.lua" })
      assert.same({ "", "3\n" }, { result.stderr, result.stdout })
    end)
  end
end)
