-- Files and temporary folders. Every failure raises.
local lfs = require("lfs")

local files = {}

--- The checkout, as an absolute path.
files.root = os.getenv("WSDL_ROOT") or lfs.currentdir()

local temporaries = {}

function files.read(path)
  local file = assert(io.open(path, "rb"))
  local content = assert(file:read("*a"))
  file:close()
  return content
end

function files.exists(path)
  return lfs.attributes(path) ~= nil
end

--- Makes a folder and any missing parents.
function files.mkdir(path)
  if path ~= "" and not files.exists(path) then
    files.mkdir(path:match("^(.*)/") or "")
    assert(lfs.mkdir(path))
  end
  return path
end

--- Writes a file, making its folder if need be, and returns its path.
function files.write(path, content)
  files.mkdir(path:match("^(.*)/") or "")
  local file = assert(io.open(path, "wb"))
  assert(file:write(content))
  assert(file:close())
  return path
end

--- The sorted names in a folder that match a Lua pattern.
function files.list(folder, pattern)
  local names = {}
  for name in lfs.dir(folder) do
    if name ~= "." and name ~= ".." and name:find(pattern or "") then
      names[#names + 1] = name
    end
  end
  table.sort(names)
  return names
end

--- Removes a file or a whole folder, if it is there. Links are not followed.
function files.remove(path)
  local mode = lfs.symlinkattributes(path, "mode")
  if mode == "directory" then
    for _, name in ipairs(files.list(path)) do
      files.remove(path .. "/" .. name)
    end
  end
  if mode then
    assert(os.remove(path))
  end
end

--- A new folder that holds `contents` (relative path to text), and is removed when the run ends.
function files.tempdir(contents)
  local folder = os.tmpname()
  assert(os.remove(folder))
  assert(lfs.mkdir(folder))
  temporaries[#temporaries + 1] = folder
  for name, content in pairs(contents or {}) do
    files.write(folder .. "/" .. name, content)
  end
  return folder
end

function files.remove_temporaries()
  while #temporaries > 0 do
    files.remove(table.remove(temporaries))
  end
end

return files
