rockspec_format = "3.0"
package = "kong-plugin-wsdl"
version = "dev-1"

-- `luarocks make`, run at the top of the checkout, builds it as it stands and ignores this.
source = { url = "git+file://." }

description = {
  summary = "A plugin for Kong Gateway that offers a SOAP service as a JSON and REST API",
  license = "MIT",
  labels = { "soap", "wsdl", "kong" },
}

supported_platforms = { "unix" }

dependencies = { "lua == 5.1", "wsdl >= 1.2" }

build = {
  type = "builtin",
  modules = {
    ["kong.plugins.wsdl.handler"] = "integrations/kong/plugins/wsdl/handler.lua",
    ["kong.plugins.wsdl.host"] = "integrations/kong/plugins/wsdl/host.lua",
    ["kong.plugins.wsdl.schema"] = "integrations/kong/plugins/wsdl/schema.lua",
    ["wsdl_plugin.config"] = "integrations/wsdl_plugin/config.lua",
    ["wsdl_plugin.gateways"] = "integrations/wsdl_plugin/gateways.lua",
  },
}
