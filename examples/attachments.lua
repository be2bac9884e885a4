-- Calls an operation of the MIME binding, whose attachments are ordinary arguments and results.
-- Run it from the checkout: scripts/run examples/attachments.lua
local wsdl = require("wsdl")

local definitions = assert(wsdl.load("examples/archive.wsdl"))
local server = assert(definitions:server({
  Read = function(scan)
    return { text = ("%s has %d bytes"):format(scan.title, #scan.page) }
  end,
}))

local desk = assert(definitions:client({ transport = server }))
print(assert(desk:Read("Deed", "\137PNG\r\n")).text) --> Deed has 6 bytes

local page = { data = "II*\0", content_type = "image/tiff", filename = "will.tif" }
local result, _, reply = assert(desk:Read({ title = "Will", page = page }))
print(result.text, reply.attachments[1].content_type) --> Will has 4 bytes text/plain
