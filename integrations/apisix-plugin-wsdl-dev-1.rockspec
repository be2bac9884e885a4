rockspec_format = "3.0"
package = "apisix-plugin-wsdl"
version = "dev-1"

-- `luarocks make`, run at the top of the checkout, builds it as it stands and ignores this.
source = { url = "git+file://." }

description = {
  summary = "A plugin for Apache APISIX that offers a SOAP service as a JSON and REST API",
  license = "MIT",
  labels = { "soap", "wsdl", "apisix" },
}

supported_platforms = { "unix" }

dependencies = { "lua == 5.1", "wsdl >= 1.2" }

build = {
  type = "builtin",
  modules = {
    ["apisix.plugins.wsdl"] = "integrations/apisix/plugins/wsdl.lua",
    ["wsdl_plugin.config"] = "integrations/wsdl_plugin/config.lua",
    ["wsdl_plugin.gateways"] = "integrations/wsdl_plugin/gateways.lua",
  },
}
