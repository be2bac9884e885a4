return { files = { ["archive.wsdl"] = require("spec.support.files").read("examples/archive.wsdl") } }
