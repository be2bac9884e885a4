rockspec_format = "3.0"
package = "wsdl"
version = "dev-1"

-- `luarocks make` builds the checkout and ignores this. scripts/pack puts the repository's real URL in its place.
source = { url = "git+file://." }

description = {
  summary = "Call any SOAP service as a table of Lua functions",
  detailed = [[
    Loads a WSDL 1.1 document and gives a proxy for its operations, with values checked against the schema.
    Runs on Lua 5.1 to 5.5 and LuaJIT, and inside OpenResty without blocking.
  ]],
  license = "MIT",
  labels = { "soap", "wsdl", "xml", "openresty" },
}

supported_platforms = { "unix" }

-- LuaRocks knows LuaJIT as 5.1.
dependencies = { "lua >= 5.1, < 5.6" }

-- CMake finds the headers, which lie in folders that LuaRocks doesn't search.
external_dependencies = {
  CURL = { library = "curl" },
  LIBXML2 = { library = "xml2" },
  ZLIB = { library = "z" },
}

build = {
  type = "cmake",
  variables = {
    CMAKE_PREFIX_PATH = "$(CURL_DIR);$(LIBXML2_DIR);$(ZLIB_DIR)",
    LUA_INCDIR = "$(LUA_INCDIR)",
    WSDL_LIBDIR = "$(LIBDIR)",
    WSDL_LUADIR = "$(LUADIR)",
  },
  copy_directories = { "docs" },
}
