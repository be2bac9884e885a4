rockspec_format = "3.0"
package = "wsdl-cli"
version = "dev-1"

-- `luarocks make`, run in this folder, builds it as it stands and ignores this.
source = { url = "git+file://..", dir = "wsdl/cli" }

description = {
  summary = "The wsdl command: look inside a SOAP service, call it, mock it",
  detailed = [[
    Describes, samples, calls, checks, vendors and mocks a SOAP service from its WSDL,
    and generates OpenAPI, LuaLS annotations and UML diagrams.
  ]],
  license = "MIT",
  labels = { "soap", "wsdl", "commandline" },
}

supported_platforms = { "unix" }

dependencies = {
  "lua >= 5.1, < 5.6",
  "wsdl >= 1.2",
  "argparse >= 0.7",
  "luafilesystem >= 1.8",
  "luasocket >= 3.0",
}

-- LuaRocks finds the modules in wsdl_cli/ by itself.
build = {
  type = "builtin",
  install = { bin = { wsdl = "bin/wsdl" } },
}
