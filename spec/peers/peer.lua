-- A server of another toolkit, on loopback, that prints a line for each call with what it understood.
local files = require("spec.support.files")
local lfs = require("lfs")
local process = require("spec.support.process")

local Peer = {}
Peer.__index = Peer

-- 127.0.0.1 as /proc/net/tcp and tcp6 write it.
local LOOPBACK = { ["0100007F"] = true, ["0000000000000000FFFF00000100007F"] = true }

--- The addresses that a process listens on, by its sockets' inodes.
local function listening_addresses(pid)
  local is_its, addresses = {}, {}
  local folder = ("/proc/%d/fd/"):format(pid)
  for _, descriptor in ipairs(files.list(folder)) do
    is_its[lfs.symlinkattributes(folder .. descriptor, "target") or ""] = true
  end
  for _, path in ipairs({ "/proc/net/tcp", "/proc/net/tcp6" }) do
    local sockets = files.exists(path) and files.read(path) or ""
    for address, inode in sockets:gmatch(": (%x+):%x+ %x+:%x+ 0A %S+ %S+ %S+ +%d+ +%d+ (%d+)") do
      addresses[#addresses + 1] = is_its[("socket:[%s]"):format(inode)] and address or nil
    end
  end
  return addresses
end

--- Starts a command, which is given its port as a last word. One that other hosts could reach is stopped, and raises.
function Peer.start(command)
  command[#command + 1] = "{port}"
  local child = process.serve(command)
  local addresses = listening_addresses(child.pid)
  assert(addresses[1], "no listening socket of the peer was found")
  for _, address in ipairs(addresses) do
    if not LOOPBACK[address] then
      child:stop()
      error("the peer listens beyond loopback, on " .. address)
    end
  end
  return setmetatable({ child = child, url = child.url, read = 0 }, Peer)
end

--- What the peer has understood since it was last asked, a line for each call.
function Peer:understood()
  local log, lines = self.child:log(), {}
  for line in log:sub(self.read + 1):gmatch("understood: ([^\n]*)") do
    lines[#lines + 1] = line
  end
  self.read = #log
  return table.concat(lines, "\n")
end

function Peer:stop()
  self.child:stop()
end

return Peer
