-- Only what Lua 5.4 and LuaJIT both have, and the few names that code picks between at run time.
std = "min"
read_globals = {
  "jit",
  "unpack",
  "setfenv",
  "utf8",
  math = { fields = { "type", "tointeger", "maxinteger", "mininteger" } },
  table = { fields = { "unpack", "pack", "move" } },
  package = { fields = { "searchpath" } },
  coroutine = { fields = { "isyieldable", "close" } },
  ngx = { other_fields = true, read_only = false },
}
max_line_length = 120
codes = true
include_files = { "**/*.lua", "*.rockspec", "cli/*.rockspec", "cli/bin/*", ".busted", ".luacheckrc" }
exclude_files = { "build", "build.luarocks", "**/node_modules" }

files["spec"] = { std = "+busted" }
files["**/*.rockspec"] = { std = "rockspec", globals = { "package" } }
