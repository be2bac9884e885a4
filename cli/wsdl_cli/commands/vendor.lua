-- wsdl vendor: a copy of a WSDL and its imports that needs no network.
local exit = require("wsdl_cli.exit")
local lfs = require("lfs")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")
local wsdl = require("wsdl")

local LONGEST_STEM = 80

local vendor = { summary = "Save the WSDL and its imports, so that they load offline." }

---@param command table
function vendor.declare(command)
  command:argument("folder", "Where to save them; it is made if need be.")
  command:group("Options", command:flag("--force", "Replace files that are there already."))
end

--- The part of a location that tells it from others: "Calc" of "/Calc.svc?wsdl", and "Calc-xsd0" of "?xsd=xsd0".
---@param location string
---@return string of ASCII letters, digits, "_", "-" and inner dots
local function stem_of(location)
  local path, query = location:match("^%a+://[^/?#]*([^?#]*)%??([^#]*)")
  local stem = ("/" .. (path or location)):match("^.*/([^/]+)") or ""
  stem = stem:gsub("%.%a+$", "")
  -- Other parameters may be secrets.
  for parameter in (query or ""):gmatch("[^&]+") do
    local name, value = parameter:match("^([^=]+)=(.+)")
    if name and (name:lower() == "xsd" or name:lower() == "wsdl") then
      stem = stem .. "-" .. value:gsub("%.xsd$", ""):gsub("%.wsdl$", "")
    end
  end
  stem = stem:gsub("[^A-Za-z0-9_.-]+", "-"):gsub("[.-][.-]+", "-"):gsub("^[.-]", "")
  stem = stem:sub(1, LONGEST_STEM):gsub("[.-]$", "")
  return stem ~= "" and stem or "service"
end

--- A file name for each document, all different even where case doesn't count.
---@param definitions wsdl.Definitions
---@return string[]
local function file_names(definitions)
  local names, uses = {}, {}
  for index, document in ipairs(definitions:documents()) do
    local stem, extension = stem_of(document.location), document.kind == "wsdl" and ".wsdl" or ".xsd"
    while uses[stem:lower() .. extension] do
      local taken = stem:lower() .. extension
      uses[taken] = uses[taken] + 1
      stem = stem .. "-" .. uses[taken]
    end
    names[index], uses[stem:lower() .. extension] = stem .. extension, 1
  end
  return names
end

---@param folder string
local function make_folder(folder)
  for position in (folder .. "/"):gmatch("[^/]()/") do
    local part = folder:sub(1, position - 1)
    if lfs.attributes(part, "mode") ~= "directory" then
      local made, why = lfs.mkdir(part)
      exit.on_error(exit.SYSTEM, made, ("%s: %s"):format(part, why))
    end
  end
end

--- Replaces the file whole, and a link in its place rather than what that points to.
---@param path string
---@param content string
local function save(path, content)
  local draft = path .. ".part"
  os.remove(draft)
  local file = exit.on_error(exit.SYSTEM, io.open(draft, "wb"))
  local written, why = file:write(content)
  local closed, close_error = file:close()
  if not (written and closed) then
    os.remove(draft)
    exit.stop(exit.SYSTEM, "%s: %s", path, why or close_error)
  end
  exit.on_error(exit.SYSTEM, os.rename(draft, path))
end

---@param args table
function vendor.run(args)
  if args.folder == "" then
    exit.stop(exit.USAGE, "the folder's name is empty")
  end
  local definitions = service.load(args)
  local names, paths = file_names(definitions), {}
  for index, name in ipairs(names) do
    paths[index] = args.folder:gsub("/$", "") .. "/" .. name
    if lfs.symlinkattributes(paths[index]) and not args.force then
      exit.stop(exit.SYSTEM, "%s is there already; --force replaces it", paths[index])
    end
  end
  make_folder(args.folder)
  local documents = definitions:documents(function(index)
    return names[index]
  end)
  for index, path in ipairs(paths) do
    save(path, documents[index].text)
    terminal.print(path)
  end
  local copy, err = wsdl.load(paths[1], { offline = true, locations = settings.skipped(args) })
  exit.on_error(exit.LOAD, copy, err and "the copy doesn't load offline: " .. err.message)
end

return vendor
