-- The gateway that nginx.conf serves.
local metrics = require("metrics")
local wsdl = require("wsdl")

-- A copy made by `wsdl vendor`, so that nginx starts while the service is down.
local definitions = wsdl.assert(wsdl.load(ngx.config.prefix() .. "wsdl/calculator.wsdl", { offline = true }))

return wsdl.assert(definitions:gateway({
  -- Without the variable, calls go to the address in the WSDL.
  endpoint = os.getenv("SOAP_ENDPOINT"),
  prefix = "/api",
  -- These are served as POST /api/Add and POST /api/Subtract. Nothing else is exposed but the routes.
  operations = { "Add", "Subtract" },
  routes = {
    ["GET /sum"] = { operation = "Add", result = "Result" },
    ["GET /quotient/{A}/{B}"] = "Divide",
  },
  faults = { DivideByZero = 400 },
  cors = { origins = { "https://app.example" } },
  openapi = { title = "Calculator", security_schemes = { token = { type = "http", scheme = "bearer" } } },
  timeout = 10,
  connect_timeout = 2,
  limits = { message = 8 * 1024 * 1024, depth = 64 },
  -- Name only operations that do no harm when they run twice. Others are sent again only if they surely never left.
  retry = { times = 2, idempotent = { "Add", "Subtract" } },
  observe = metrics.observe,
}))
