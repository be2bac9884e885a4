-- Calls a port of the HTTP GET binding, whose arguments travel in the URL.
-- Run it from the checkout: scripts/run examples/http_binding.lua
local wsdl = require("wsdl")

local definitions = assert(wsdl.load("examples/archive.wsdl"))
local server = assert(definitions:server({
  Search = function(query)
    return { title = { "All about " .. query.words } }
  end,
  Cover = function()
    return { image = "\137PNG\r\n" }
  end,
}))

local function show(request)
  print(request.method, request.url)
end
local catalogue = assert(definitions:client({ port = "Catalogue", transport = server, trace = show }))

local found = assert(catalogue:Search("salt & pepper", 5))
--> GET http://127.0.0.1:8080/archive/search?words=salt+%26+pepper&limit=5
print(found.title[1]) --> All about salt & pepper

local cover = assert(catalogue:Cover("AC/DC")) --> GET http://127.0.0.1:8080/archive/covers/AC%2FDC.png
print(#cover.image) --> 6
