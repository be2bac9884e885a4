-- PHP's SoapServer on a free loopback port, serving the WSDLs that a spec gives it.
local files = require("spec.support.files")
local process = require("spec.support.process")

local Php = {}
Php.__index = Php

function Php.start()
  local folder = files.tempdir()
  local router = files.root .. "/spec/peers/php/server.php"
  local child = process.serve({ "php", "-S", "127.0.0.1:{port}", router }, { cwd = folder })
  return setmetatable({ child = child, folder = folder, published = 0 }, Php)
end

--- Serves a WSDL, with its address in place of `$address`, and gives that address.
function Php:publish(text)
  self.published = self.published + 1
  local name = "service" .. self.published
  local address = self.child.url .. "/" .. name
  files.write(self.folder .. "/" .. name .. ".wsdl", (text:gsub("%$address", address)))
  return address
end

--- The last request as PHP understood it, in JSON: each handler that it called, with the arguments. Gives it once.
function Php:understood()
  local path = self.folder .. "/understood.json"
  if files.exists(path) then
    local text = files.read(path)
    files.remove(path)
    return text
  end
end

function Php:stop()
  self.child:stop()
end

return Php
