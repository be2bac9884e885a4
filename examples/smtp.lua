-- Sends a one-way operation by mail. Start a relay that prints what it gets, then run this from the checkout:
--   python3 -m aiosmtpd -n -l 127.0.0.1:8025
--   scripts/run examples/smtp.lua
local wsdl = require("wsdl")

local letterbox = assert(wsdl.client("examples/archive.wsdl", {
  port = "Letterbox",
  smtp = { url = "smtp://127.0.0.1:8025", from = "office@example.com" },
}))

local _, _, reply = assert(letterbox:Deposit({ title = "Deed", content = "%PDF-1.7" }))
print(reply.status) --> 250
