-- Sends binary content as it is, with no base64, to a server in the same process.
-- Run it from the checkout: scripts/run examples/mtom.lua
local wsdl = require("wsdl")

local definitions = assert(wsdl.load("examples/archive.wsdl"))
local server = assert(definitions:server({
  Stamp = function(document)
    return { title = document.title, content = document.content .. "RECEIVED" }
  end,
}))

local desk = assert(definitions:client({ transport = server, mtom = true }))
local stamped, _, reply = assert(desk:Stamp({ title = "Deed", content = ("\0\255"):rep(500000) }))
print(#stamped.content, stamped.content:sub(-8)) --> 1000008 RECEIVED
print(reply.http_headers["content-type"]) --> multipart/related; type="application/xop+xml"; ...
