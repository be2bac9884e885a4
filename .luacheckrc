-- Only what Lua 5.1 to 5.4 and LuaJIT all have, and the few names that code picks between at run time.
-- scripts/portable.lua checks what luacheck can't see.
std = "min"
read_globals = {
  "jit",
  "unpack",
  "setfenv",
  math = { fields = { "type", "tointeger", "maxinteger", "mininteger" } },
  table = { fields = { "unpack" } },
  ngx = { other_fields = true, read_only = false },
}
max_line_length = 120
codes = true
include_files = { "**/*.lua", "*.rockspec", "*/*.rockspec", "cli/bin/*", ".busted", ".luacheckrc" }
exclude_files = { "build", "build.luarocks", "**/node_modules" }

-- Specs and benchmarks may be meant for one Lua.
local newer = {
  "utf8",
  table = { fields = { "pack", "move" } },
  package = { fields = { "searchpath" } },
  coroutine = { fields = { "isyieldable", "close" } },
}
files["spec"] = { std = "+busted", read_globals = newer }
files["bench"] = { read_globals = newer }
files["fuzz"] = { read_globals = newer }
files["integrations/kong"] = { read_globals = { "kong" } }
files["**/*.rockspec"] = { std = "rockspec", globals = { "package" } }
