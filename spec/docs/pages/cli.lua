return { files = { ["shop.wsdl"] = require("spec.support.files").read("spec/cli/shop.wsdl") } }
