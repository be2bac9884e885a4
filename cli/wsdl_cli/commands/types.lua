-- wsdl types: LuaLS annotations for a client.
local annotate = require("wsdl_cli.annotations.client")
local exit = require("wsdl_cli.exit")
local lfs = require("lfs")
local schema = require("wsdl_cli.schema")
local service = require("wsdl_cli.service")
local settings = require("wsdl_cli.settings")
local terminal = require("wsdl_cli.terminal")

--- LuaLS skips a file of more than 500 KB (its setting workspace.preloadFileSize).
local MAX_FILE_SIZE, PART_SIZE = 500 * 1000, 400 * 1000

local SIGNATURE = "---@meta\n-- Made by `wsdl types`."
local PREAMBLE = SIGNATURE
  .. [[ Use it as:
--   local client = wsdl.assert(wsdl.client(url%s)) ---@type %s
---@diagnostic disable: undefined-doc-class, undefined-doc-name]]

local types = { summary = "Print LuaLS annotations, so that editors complete operations and fields." }

---@param command table
function types.declare(command)
  settings.declare_patterns(command)
  command:group(
    "Options",
    command:option("--name", "The client's class, and the others' prefix (the binding's name)."):argname("<name>"),
    command:flag("--plain", "Describe the plain form of values, for a client with plain = true."),
    command:option("-o --output", "Write files to this folder, each small enough for LuaLS."):argname("<folder>")
  )
  settings.declare_selection(command)
end

--- Deals the blocks out to texts of about `size` bytes.
---@param preamble string
---@param name string
---@param declarations string[]
---@param methods string[]
---@param size number
---@return string[]
local function split(preamble, name, declarations, methods, size)
  local texts, blocks, used, has_proxy = {}, { preamble }, 0, false
  local function add(block, is_method)
    if used > 0 and used + #block > size then
      texts[#texts + 1], blocks, used, has_proxy = table.concat(blocks, "\n\n") .. "\n", { preamble }, 0, false
    end
    if is_method and not has_proxy then
      blocks[#blocks + 1], has_proxy = ("---@class %s\nlocal proxy = {}"):format(name), true
    end
    blocks[#blocks + 1], used = block ~= "" and block or nil, used + #block
  end
  for _, block in ipairs(declarations) do
    add(block, false)
  end
  for _, block in ipairs(methods[1] and methods or { "" }) do
    add(block, true)
  end
  texts[#texts + 1] = table.concat(blocks, "\n\n") .. "\n"
  return texts
end

--- Whether a file is there. It ends the command if that file is not one of ours, since it would be replaced.
---@param path string
---@return boolean
local function is_earlier_part(path)
  local file = io.open(path, "rb")
  if not file then
    return false
  end
  local start = file:read(#SIGNATURE + 1)
  file:close()
  if (start or ""):gsub("\r", ""):sub(1, #SIGNATURE) ~= SIGNATURE then
    exit.stop(exit.SYSTEM, "%s was not made by 'wsdl types', so it is not replaced; choose another --name", path)
  end
  return true
end

--- Writes NAME.lua, NAME-2.lua and so on, and removes the further parts of an earlier run.
---@param folder string
---@param name string
---@param texts string[]
local function write_parts(folder, name, texts)
  for after in (folder .. "/"):gmatch("[^/]()/") do
    lfs.mkdir(folder:sub(1, after - 1))
  end
  local paths = {}
  for at = 1, math.huge do
    local path = ("%s/%s%s.lua"):format(folder:gsub("/$", ""), name, at > 1 and ("-%d"):format(at) or "")
    if not (is_earlier_part(path) or texts[at]) then
      break
    end
    paths[at] = path
  end
  for at, path in ipairs(paths) do
    if texts[at] then
      local file = exit.on_error(exit.SYSTEM, io.open(path, "wb"))
      exit.on_error(exit.SYSTEM, file:write(texts[at]))
      exit.on_error(exit.SYSTEM, file:close())
      terminal.print(path)
    else
      exit.on_error(exit.SYSTEM, os.remove(path))
    end
  end
end

---@param args table
function types.run(args)
  if args.name and not ("." .. args.name):gsub("%.[A-Za-z_][A-Za-z0-9_]*", ""):find("^$") then
    exit.stop(exit.USAGE, "--name must be letters, digits and underscores, or several such words with dots between")
  end
  local definitions = service.load(args)
  local description = service.describe(definitions)
  local choices, port = service.choose(definitions, description, args)
  local name = args.name or schema.namer()(port.binding.name)
  local declarations, methods = annotate(name, description.types, choices, args.plain)
  local preamble = PREAMBLE:format(args.plain and ", { plain = true }" or "", name)
  local texts = split(preamble, name, declarations, methods, args.output and PART_SIZE or math.huge)
  if args.output then
    return write_parts(args.output, name, texts)
  end
  terminal.print(texts[1])
  if #texts[1] > MAX_FILE_SIZE then
    terminal.note("wsdl: LuaLS skips a file of this size; split it with --output, or name the operations that you use")
  end
end

return types
