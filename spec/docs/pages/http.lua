local process = require("spec.support.process")

return { replace = { ["127.0.0.1:9/"] = "127.0.0.1:" .. process.free_port() .. "/" } }
